"""Whole commands and batches, on simulated data. These need no peer."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import bayesrel as br
from tests.benchmarks.timing import Result, peak_megabytes, race, run_python
from tests.support import EXAMPLES

ANALYZE = ("-m", "bayesrel", "analyze")


def annex_c():
    data, prior = br.load_example("iec61710_c8"), br.load_prior("iec61710_c33")
    [own] = race(lambda: br.PowerLaw(data, prior).posterior().forecast(6000).interval())
    yield Result("Exact posterior and forecast interval, C.3.3", "a budget", own, 0.002, 1)
    command = partial(run_python, *ANALYZE, EXAMPLES / "iec61710_c8.csv", "--prior", "iec61710_c33", "--horizon", 6000)
    times = race(command, partial(run_python, "-c", "import pandas, scipy.stats"))
    yield Result("`bayesrel analyze` on C.3.3, whole process", "`import pandas, scipy.stats`", *times, 1)


def write_log(path, systems, each):
    ends = np.random.default_rng(1).uniform(500, 1500, systems).round(1)
    data = br.simulate(lambda_=each / 1000**0.9, beta=0.9, end=ends, seed=1)
    failures = (
        f"S{system},{max(time, 0.001):.3f},failure\n"
        for system, time in zip(data.system_index.tolist(), data.times.tolist(), strict=True)
    )
    path.write_text(
        "system,time,event\n" + "".join(failures) + "".join(f"S{k},{end},end\n" for k, end in enumerate(ends))
    )
    return path


def large_log():
    with tempfile.TemporaryDirectory() as folder:
        large, small = (
            (*ANALYZE, write_log(Path(folder, f"{n}.csv"), n, 100), "--horizon", 100) for n in (10_000, 1000)
        )
        times, memory = race(partial(run_python, *large), partial(run_python, *small), rounds=3), peak_megabytes(*large)
    yield Result(
        "`analyze`, 1,000,000 failures in 10,000 systems",
        "a tenth of that",
        *times,
        1 / 12,
        f"{memory:.0f} MB",
        memory < 1000,
    )


def many_groups():
    prior = br.load_prior("iec61710_c33")
    with tempfile.TemporaryDirectory() as folder:
        path = write_log(Path(folder, "parts.csv"), 10_000, 5)
        path.write_text(path.read_text().replace("system", "part", 1))
        memory = peak_megabytes(*ANALYZE, path, "--by", "part", "--prior", "iec61710_c33", "--horizon", 500)
    groups = {k: br.simulate(lambda_=0.02, beta=0.8, end=1000, seed=k) for k in range(10_000)}

    def one_by_one():
        for data in groups.values():
            posterior = br.PowerLaw(data, prior).posterior()
            posterior.beta.interval(), posterior.mtbf().interval(), posterior.forecast(500).interval()

    times = race(
        partial(br.analyze_groups, groups, prior=prior, horizon=500, progress=False), one_by_one, rounds=3, warm=False
    )
    yield Result(
        "10,000 small groups in one call",
        "10,000 single fits",
        *times,
        0.8,
        f"{memory:.0f} MB from a file",
        memory < 1000,
    )
