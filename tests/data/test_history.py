import dataclasses

import numpy as np
import pandas as pd
import pytest

import bayesrel as br


def test_a_history_is_immutable_and_keeps_its_own_copy():
    times = np.array([3.0, 1.0])
    history = br.FailureHistory(times, end=5)
    times[0] = 99
    assert history.times.tolist() == [3, 1]
    with pytest.raises(ValueError, match="read-only"):
        history.times[0] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        history.names = ()


@pytest.mark.parametrize(
    ("end", "termination", "ends"),
    [(None, "failure", [4, 9]), (10, "time", [10, 10]), ({"A": 6}, "mixed", [6, 9]), ("last", "failure", [9, 9])],
)
def test_ends(end, termination, ends):
    history = br.FailureHistory([1, 4, 9], systems=["A", "A", "B"], end=end)
    assert (history.termination, history.ends.tolist()) == (termination, ends)


def test_systems_without_failures_are_kept():
    history = br.FailureHistory.from_systems({"A": [1, 1], "B": []}, end=5)
    assert (history.names, history.n_failures) == (("A", "B"), 2)
    assert history.system("B").n_failures == 0


def test_a_misspelt_system_is_doubted():
    with pytest.warns(br.BayesrelWarning, match="spell it alike"):
        br.FailureHistory([1], systems=["Pump"], end={"pump": 5})
    with pytest.raises(br.BayesrelError, match="give systems="):
        br.FailureHistory([1], end={"pump": 5})


def test_touching_windows_are_joined_and_gaps_kept():
    history = br.FailureHistory([5, 25], windows=[(20, None), (0, 5), (5, 10)])
    assert history.windows == {"1": [(0, 10), (20, 25)]}
    assert history.until(22).windows == {"1": [(0, 10), (20, 22)]}
    assert history.until(22).times.tolist() == [5]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [20, -95]}, r"times\[1\] is -95"),
        ({"times": [1, np.nan]}, r"times\[1\] is nan"),
        ({"times": ["a"]}, "sequence of numbers"),
        ({"times": [20200], "end": 20000}, "20200 comes after the end"),
        ({"times": [15], "windows": [(0, 10), (20, 30)]}, "15 is outside"),
        ({"times": [5], "windows": [(0, 10), (8, 30)]}, "overlap"),
        ({"times": [5], "start": 6, "end": 9}, "5 is outside"),
        ({"times": []}, "no failure and no end"),
        ({"times": [1, 2], "systems": ["A"]}, "lengths differ"),
        ({"times": [1, 2], "systems": ["A", None]}, r"systems\[1\] is missing"),
        ({"times": [1], "windows": [(0, 2)], "end": 2}, "Both windows"),
        ({"times": np.array([1], dtype="timedelta64[D]")}, "one unit"),
    ],
)
def test_bad_histories_are_refused_by_value(arguments, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.FailureHistory(**arguments)


def test_bad_counts_and_lives_are_refused_by_value():
    with pytest.raises(br.BayesrelError, match=r"edges\[1\] is 2"):
        br.GroupedCounts([3, 2], [1, 1])
    with pytest.raises(br.BayesrelError, match=r"counts\[0\] is 1.5"):
        br.GroupedCounts([3], [1.5])
    with pytest.raises(br.BayesrelError, match=r"entry\[0\] is 7"):
        br.LifeData([5], entry=[7])
    with pytest.raises(br.BayesrelError, match=r"upper\[0\] is 2"):
        br.LifeData.from_intervals([3], [2])


def test_a_series_of_ends_goes_by_its_index():
    history = br.FailureHistory.from_systems({"A": [1], "B": [2]}, end=pd.Series({"B": 7, "A": 5}))
    assert history.ends.tolist() == [5, 7]


@pytest.mark.parametrize("word", ["PM", "Preventive", "still running today", "No fault found"])
def test_rows_that_may_be_no_failures_are_doubted(word):
    log = br.read_failures(
        pd.DataFrame({"Unit": list("AAB"), "Hours": [1, 2, 3], "Remarks": ["broke", word, "broke"]}), end=9
    )
    assert [word in found.message for found in log.cautions] == [True]


def test_a_system_with_no_time_has_not_failed_if_there_is_an_end():
    table = pd.DataFrame({"system": list("AAB"), "time": [1, 2, None]})
    assert (br.read_failures(table, end=9).n_systems, br.read_failures(table, end=9).cautions[0].code) == (
        2,
        "time-empty",
    )
    with pytest.raises(br.BayesrelError, match="has not failed"):
        br.read_failures(table)


def test_one_mode_keeps_every_systems_exposure():
    data = br.FailureHistory([2, 5, 7], systems=["A", "A", "B"], modes=["Seal", "Fan", "Fan"], unit="hrs")
    seals = data.only_mode("seal")
    assert (seals.times.tolist(), seals.windows) == ([2], {"A": [(0, 5)], "B": [(0, 7)]})
    assert (seals.termination, data.only_mode("Fan").termination, seals.unit) == ("time", "failure", "hours")
    with pytest.raises(br.BayesrelError, match="'Seal', 'Fan'"):
        data.only_mode("rust")


def test_a_system_is_retired_only_once_its_end_is_reached():
    data = br.FailureHistory.from_systems({"A": [2], "B": [3]}, end={"A": 5, "B": 9}, retired=["A"], unit="km")
    assert (data.until(4).retired, data.until(6).retired, data.system("A").retired) == ((), ("A",), ("A",))
    assert str(data.until(6)) == "2 failures of 2 systems (1 retired), time-terminated at ages from 5 to 6 km"
    with pytest.raises(br.BayesrelError, match="no system 'C'"):
        br.FailureHistory([1], systems=["A"], retired=["C"])
    with pytest.raises(br.BayesrelError, match=r"is 7; give an age from 0 to the system's end, 5"):
        br.FailureHistory([1], end=5, maintenance={"1": [7]})


def test_data_cannot_be_changed():
    data = br.GroupedCounts([1], [2])
    for name in ("edges", "n_failures", "anything"):
        with pytest.raises(AttributeError):
            setattr(data, name, 3)


def test_a_unit_found_failed_was_working_when_it_entered():
    data = br.LifeData.from_intervals([0, 4], [3, 4], entry=[1, 2])
    assert data.lower.tolist() == [1, 4]


def test_some_systems_keep_what_ended_their_observation():
    data = br.FailureHistory(
        [1, 2, 3, 4], systems=["A", "A", "B", "C"], windows={"A": [(0, None)], "B": [(0, 9)], "C": [(0, 1), (2, None)]}
    )
    assert data.only_systems(["A", "C"]).termination == "failure"
    assert data.only_systems(["B", "C"]).windows == {"B": [(0, 9)], "C": [(0, 1), (2, 4)]}
