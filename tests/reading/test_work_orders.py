"""A plant's dated orders, its register, and choices among them. All are invented."""

import datetime as dt

import pytest

import bayesrel as br
from bayesrel.reading import read_failure_groups
from tests.support import codes

ORDERS = (
    "Asset,Date,Failure mode,PMType / old,2024-01-11,Seal,PM01 / old,2024-01-21,Fan,PM01 / gone,2024-01-06,Fan,PM01"
    " / new,2024-01-26,Seal,PM01 / new,2024-01-28,,PM02"
)
REGISTER = (
    "Asset,Commissioned,Retired,Site / old,2023-12-22,,North / gone,2023-12-22,2024-01-16,North"
    " / new,2024-01-21,2031-01-01,South / quiet,2024-01-11,,South / past,2020-01-01,2022-01-01,South"
)
PERIOD = {"unit": "days", "start": "2024-01-01", "end": "2024-01-31"}
WINDOWS = {"old": [(10, 40)], "gone": [(10, 25)], "new": [(0, 10)], "quiet": [(0, 20)]}


@pytest.fixture
def plant(table):
    return table(ORDERS), PERIOD | {"assets": table(REGISTER, "assets.csv"), "means": {"PM02": "maintenance"}}


def test_a_register_adds_quiet_systems_and_ends_retired_ones(plant):
    data = br.read_failures(plant[0], **plant[1])
    assert (data.times.tolist(), data.windows, data.retired) == ([20, 30, 15, 5], WINDOWS, ("gone",))
    assert (data.maintenance["new"].tolist(), codes(data)) == ([7], set())
    assert (data.clock.label, data.clock.today) == ("calendar days", dt.datetime(2024, 1, 31))
    assert str(data.reading) == (
        "Read table.csv as a failure log: system from 'Asset', time from 'Date', mode from 'Failure mode', type from "
        "'PMType'; 4 failures, no ends, 1 maintenance action ('PM02' = maintenance); left out 1 system with no time in "
        "service ('past'), also from forecasts, to which new_units adds systems; no column left out."
    )


def test_a_saved_result_keeps_the_dates_and_the_reading(plant, tmp_path):
    data = br.read_failures(plant[0], **plant[1])
    br.PowerLaw(data).posterior().save(tmp_path / "r.json")
    loaded = br.load_result(tmp_path / "r.json").model.data
    assert (loaded.clock, loaded.reading, loaded.retired) == (data.clock, data.reading, data.retired)


@pytest.mark.parametrize("choice", [{"mode": "seal"}, {"where": {"Failure mode": "Seal"}}])
def test_a_mode_chooses_failures_and_keeps_all_exposure(plant, choice):
    data = br.read_failures(plant[0], **plant[1], **choice)
    assert (data.times.tolist(), data.windows) == ([20, 5], WINDOWS)
    assert "chose the failures where Failure mode is" in str(data.reading)


def test_an_attribute_chooses_systems(plant):
    data = br.read_failures(plant[0], **plant[1], where={"site": "south"})
    assert (data.times.tolist(), data.names) == ([5], ("new", "quiet"))
    assert "chose the 3 of 5 systems where Site is 'south'" in str(data.reading)


def test_groups_of_failures_and_groups_of_systems(plant):
    modes = read_failure_groups(plant[0], "Failure mode", **plant[1])
    assert {name: (data.times.tolist(), data.windows) for name, data in modes.items()} == {
        "Seal": ([20, 5], WINDOWS),
        "Fan": ([30, 15], WINDOWS),
    }
    sites = read_failure_groups(plant[0], "Site", **plant[1])
    assert {name: data.names for name, data in sites.items()} == {"North": ("old", "gone"), "South": ("new", "quiet")}


def test_groups_with_their_own_ends_stay_apart(table):
    path = table("part,unit,time,event / X,1,5,F / X,1,9,end / Y,1,2,F / Y,1,4,end")
    assert {name: data.end for name, data in read_failure_groups(path, "part").items()} == {"X": 9, "Y": 4}


def test_rows_that_are_left_out_may_hold_anything_but_still_show_a_system_alive(table):
    path = table("unit,time,event,type / A,5,F,x / A,soon,Inspected,y / B,7,F,y / B,8,F,x")
    assert br.read_failures(path, where={"type": "x"}, end=20).times.tolist() == [5, 8]
    data = br.read_failures(table("unit,time,type / A,5,x / A,9,y"), where={"type": "x"})
    assert (data.windows, data.termination) == ({"A": [(0, 9)]}, "time")


def test_covariates_come_from_the_register_too(plant):
    sites = br.read_covariates(plant[0], ["Site"], assets=plant[1]["assets"])["Site"]
    assert (sites["quiet"], sites["old"]) == ("South", "North")


def test_the_last_failure_is_the_last_by_date(table):
    path = table("unit,installed,date / A,2024-01-01,2024-01-11 / B,2024-01-19,2024-01-21")
    assert br.read_failures(path, unit="days", end="last").windows == {"A": [(0, 20)], "B": [(0, 2)]}


def test_failures_on_the_first_and_the_last_day_in_service(table):
    path = table("unit,installed,retired,date / A,2024-01-01,2024-01-11,2024-01-01 / A,2024-01-01,,2024-01-11 06:00")
    data = br.read_failures(path, unit="days", end="2024-02-01")
    assert (data.times.tolist(), data.end, data.retired) == ([0.5, 10.25], 10.25, ("A",))
    assert codes(data) == {"failure-on-first-day"}


@pytest.mark.parametrize(
    ("last_row", "found", "retired"),
    [("end", {"retirement-unknown"}, ()), ("scrapped", set(), ("B",))],
)
def test_dated_ends_that_differ_need_a_reason(table, last_row, found, retired):
    path = table(f"unit,date,event / A,2024-01-05,F / A,2024-03-01,end / B,2024-02-01,{last_row}")
    data = br.read_failures(path, unit="days", start_date="2024-01-01")
    assert (codes(data), data.retired) == (found, retired)


@pytest.mark.parametrize(
    ("register", "options", "said"),
    [
        (REGISTER.replace("old,", "olde,"), PERIOD, "row 2.*'old' is not in the register"),
        (REGISTER + " / old,2020-01-01,,North", PERIOD, "twice"),
        (REGISTER.replace("2024-01-16", "2024-01-03"), PERIOD, "row 4.*after this system's retirement"),
        (REGISTER, {"unit": "days"}, "'quiet'.*how long it was observed"),
        (REGISTER, PERIOD | {"where": {"Site": "East"}}, "no row has 'East'.*'North', 'South'"),
        ("Asset,Installed,Retired / old,2023-01-01,yes / gone,2023-01-01,no / new,2023-01-01,", PERIOD, "not say when"),
    ],
)
def test_refusals(table, register, options, said):
    with pytest.raises(br.BayesrelError, match=said):
        br.read_failures(table(ORDERS), assets=table(register, "assets.csv"), **options)
