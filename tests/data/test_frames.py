import pytest

import bayesrel as br


@pytest.mark.parametrize(
    "data",
    [
        br.load_example("iec61710_c8"),
        br.load_example("simulated_growth"),
        br.FailureHistory([5, 30], systems=["A", "A"], windows={"A": [(2, 10), (20, 40)], "B": [(0, 9)]}),
        br.FailureHistory([5, 7], systems=["A", "B"], end=10, retired=["B"], maintenance={"A": [3]}),
    ],
)
def test_a_logs_frame_reads_back(data):
    again = br.read_failures(data.to_frame())
    assert (again.windows, again.termination, again.retired) == (data.windows, data.termination, data.retired)
    assert (sorted(again.times), again.maintenance.keys()) == (sorted(data.times), data.maintenance.keys())


def test_a_frame_of_counts_reads_back():
    again = br.read_failures(br.GroupedCounts([200, 400, 700], [20, 13, 0], n_systems=3).to_frame())
    assert (again.edges.tolist(), again.counts.tolist(), again.n_systems) == ([200, 400, 700], [20, 13, 0], 3)


def test_a_frame_of_lives_has_every_row():
    frame = br.LifeData([12, 50], failed=[True, False], counts=[1, 400]).to_frame()
    assert frame[["lower", "upper", "count"]].to_numpy().tolist() == [[12, 12, 1], [50, float("inf"), 400]]
