"""A usage has the period that its header names, and no more time than that holds."""

import pandas as pd
import pytest

import bayesrel as br
from tests.support import codes

DATED = {"start_date": "2024-01-01", "end": "2024-02-01", "unit": "days"}


def read(header, value, **options):
    return br.read_failures(pd.DataFrame({"date": ["2024-01-11"], header: [value]}), usage=header, **DATED | options)


@pytest.mark.parametrize(
    ("headers", "value", "period"),
    [
        (
            "Annual hours, Yearly hrs, Hours per year, Hours p.a., h/yr, h/a, hours_per_annum, HoursPerYear",
            2922,
            "year",
        ),
        ("Hours pa, Annual hours per unit, Hours (annual), Usage (h/year), Hours a year", 2922, "year"),
        ("Monthly hours, hrs/mo, Hours per calendar month", 243.5, "month"),
        ("Hours per week, Weekly running hours, h/wk", 56, "week"),
        ("h/d, Daily hours, Hours a day, HPD, Annual mean hours per day, Hours/24h", 8, "day"),
    ],
)
def test_eight_hours_a_day_under_any_header(headers, value, period):
    for header in headers.split(", "):
        data = read(header, value)
        assert (data.times[0], data.unit, data.clock.period_unit, codes(data)) == (
            pytest.approx(80),
            "hours",
            "days",
            set(),
        )
        assert f"usage in {header!r} is hours per {period}" in str(data.reading)
        assert read(header, value, unit="months").times[0] == pytest.approx(80)


@pytest.mark.parametrize(
    ("header", "value", "unit", "said"),
    [
        ("Hours", 2922, "days", "'Hours': '2922' is more than the 24 hours per day.*Name its period"),
        ("Hours", 169, "weeks", "168 hours per week"),
        ("Hours per day", 25, "years", "24 hours per day.*Correct it"),
        ("Days per week", 8, "days", "7 days per week"),
        ("Hours per shift", 8, "days", "per 'shift', which is no period"),
        ("Hours per working day", 8, "days", "no period"),
        ("Hours per 30 days", 8, "days", "no period"),
    ],
)
def test_impossible_usage_is_refused(header, value, unit, said):
    with pytest.raises(br.BayesrelError, match=said):
        read(header, value, unit=unit)


@pytest.mark.parametrize(
    ("header", "value", "found"),
    [("km", 900, {"usage-period-assumed"}), ("Duty", 0.5, set()), ("Annual hours", 8784, set())],
)
def test_a_period_that_is_assumed_is_doubted(header, value, found):
    assert codes(read(header, value)) == found


def test_beside_ages_the_period_is_that_of_horizons(table):
    clock = br.read_failures(table("Age (hours),Annual use / 5,2922"), usage="Annual use").clock
    assert (clock.unit, clock.period_unit, clock.usual_usage) == ("hours", "years", 2922)
    with pytest.raises(br.BayesrelError, match="24 hours per day"):
        br.read_failures(table("Age (hours),Daily use / 5,30"), usage="Daily use")


def test_a_system_with_no_row_has_no_usage_in_the_log(table):
    with pytest.raises(br.BayesrelError, match=r"for system 'B'\. Put that column in the register"):
        br.read_failures(table("unit,time,duty / A,5,1"), assets=table("unit / A / B", "r.csv"), usage="duty", end=9)
