"""How many processes --workers starts."""

from concurrent.futures import ThreadPoolExecutor

import pytest


@pytest.mark.parametrize(
    ("asked", "processors", "groups", "started"),
    [(10**6, 2, 101, [2]), (10**6, 64, 101, [3]), (2, 64, 101, [2]), (8, 8, 50, [])],
)
def test_no_more_than_the_processors_and_the_chunks(command, table, monkeypatch, asked, processors, groups, started):
    pools = []

    def pool(processes, initializer):
        pools.append(processes)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", pool)
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(processors), raising=False)
    log = table("part,time / " + " / ".join(f"{part},5" for part in range(groups)))
    status, _, _ = command("analyze", log, "--by", "part", "--end", 9, "--prior", "iec61710_c33", "--workers", asked)
    assert (status, pools) == (0, started)
