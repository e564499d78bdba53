"""What each kind of table means. Rows are written between slashes."""

import datetime as dt
from math import inf

import pytest

import bayesrel as br
from bayesrel.core.errors import BayesrelError
from bayesrel.reading import (
    GridRows,
    read_covariates,
    read_effectiveness,
    read_failure_groups,
    read_failures,
    read_grid_rows,
    read_life_data,
)

DAYS = {"start_date": "2024-01-01", "unit": "days"}


def codes(data):
    return [caution.code for caution in data.cautions]


@pytest.mark.parametrize(
    ("text", "options", "times", "windows"),
    [
        ("time / 5 / 9", {"end": "20", "start": 2}, [5, 9], {"1": [(2, 20)]}),
        ("time,event / 5,F / 20,end", {"end": 20}, [5], {"1": [(0, 20)]}),
        ("unit,time / A,5 / B,9", {"end": "last"}, [5, 9], {"A": [(0, 9)], "B": [(0, 9)]}),
        ("unit,time,event / A,5,F / B,9,end", {"end": 20}, [5], {"A": [(0, 20)], "B": [(0, 9)]}),
        ("time,event / 30,end / 20,start / 25,F / 10,end", {}, [25], {"1": [(0, 10), (20, 30)]}),
        ("time,event / 10,end / 10,start / 25,F / 30,end", {}, [25], {"1": [(0, 30)]}),
        ("unit,time,start,end / A,5,1,20 / A,9,1,20 / B,,0,7", {}, [5, 9], {"A": [(1, 20)], "B": [(0, 7)]}),
        ("time,event / 5,1 / 20,0", {}, [5], {"1": [(0, 20)]}),
        ("time,kind / 5,F / 9,end", {}, [5], {"1": [(0, 9)]}),
        ("time,mode / 5,A / 9,End", {}, [5], {"1": [(0, 9)]}),
        ("time,event / 5,F / 9,pm", {}, [5], {"1": [(0, 9)]}),
        ("ID,Days,Event / 7,5,Repair / 7,9,End", {}, [5], {"7": [(0, 9)]}),
        ("ID,time / 1,5 / 2,9", {}, [5, 9], {"1": [(0, 9)]}),
        ("Engine Number,Days,Event,Count / A,5,Replacement,2 / A,9,End,0", {}, [5, 5], {"A": [(0, 9)]}),
        ("time,Cumulative failures / 5,1 / 9,2", {}, [5, 9], {"1": [(0, 9)]}),
        ("unit,time / P\u00a01,5 / P 1,9", {}, [5, 9], {"P 1": [(0, 9)]}),
        ("time / 5:00:00", {"unit": "hours", "end": dt.timedelta(days=2)}, [5], {"1": [(0, 48)]}),
        ("unit,time,end / A,5:00:00,30:00:00 / B,,7:00:00", {"unit": "h"}, [5], {"A": [(0, 30)], "B": [(0, 7)]}),
        ("unit,time,event / A,5,F / A,9,end / B,0,end", {}, [5], {"A": [(0, 9)]}),
        ("ID,AGE,TIME0,TIME1,E / A,61,5,9,0 / A,61,0,5,1 / A,61,12,20,1", {}, [5, 20], {"A": [(0, 9), (12, 20)]}),
        ("id,age,start,stop,event / A,61,0,5,1 / A,61,5,9,0", {}, [5], {"A": [(0, 9)]}),
        ("Unit  Run hours  Event / A 1   5          F / A 1   9          end", {}, [5], {"A 1": [(0, 9)]}),
        ('"unit" "time" "event" / "1" "A" 5 "F" / "2" "A" 9 "end"', {}, [5], {"A": [(0, 9)]}),
        ("\tunit\ttime\t\tevent / \tA\t5\t\tF / \tA\t9\tend", {}, [5], {"A": [(0, 9)]}),
        ("unit time end / A       5  20 / B           7", {}, [5], {"A": [(0, 20)], "B": [(0, 7)]}),
        ("time,censored / 5,0 / 20,1", {}, [5], {"1": [(0, 20)]}),
        ("time,n / 5,2 / 9,1", {"columns": {"count": "n"}}, [5, 5, 9], {"1": [(0, 9)]}),
        ("date,age (h) / 2024-03-04,5", {}, [5], {"1": [(0, 5)]}),
        ("time / 0.1 / 0.2", {"between": True, "end": 0.3}, [0.1, 0.3], {"1": [(0, 0.3)]}),
        ("unit,TBF / A,5 / B,2 / A,1", {}, [5, 2, 6], {"A": [(0, 6)], "B": [(0, 2)]}),
        ("Time between failures (h),event / 5,F / 2,end", {}, [5], {"1": [(0, 7)]}),
        ("Failure,Time / 1,5 / 2,7 / 3,9", {}, [5, 7, 9], {"1": [(0, 9)]}),
        ("time,tbf / 5,5 / 7,2", {}, [5, 7], {"1": [(0, 7)]}),
        ("A,B,C / 5,2, / 9,,", {"end": 10}, [5, 9, 2], {name: [(0, 10)] for name in "ABC"}),
        (
            "No.,Pump 1,Pump 2 / 1,5,2 / 2,9,- / End,10,7",
            {},
            [5, 9, 2],
            {"Pump 1": [(0, 10)], "Pump 2": [(0, 7)]},
        ),
        ("Log / North,South / 5,2", {"wide": True}, [5, 2], {"North": [(0, 5)], "South": [(0, 2)]}),
        ("date / 03/01/2024 / 13/01/2024", {**DAYS, "end": "01/02/2024"}, [2, 12], {"1": [(0, 31)]}),
        ("date / 01/03/2024", {**DAYS, "date_order": "mdy"}, [2], {"1": [(0, 2)]}),
        ("date / 3 Jan 2024 6:00 PM", {**DAYS, "end": dt.date(2024, 1, 5)}, [2.75], {"1": [(0, 4)]}),
        (
            "unit,installed,date / A,2024-01-01,2024-01-03 / B,2024-01-05,2024-01-06",
            {"unit": "hours", "end": "2024-01-11"},
            [48, 24],
            {"A": [(0, 240)], "B": [(0, 144)]},
        ),
    ],
)
def test_failure_logs(table, text, options, times, windows):
    data = read_failures(table(text), **options)
    assert (data.times.tolist(), data.windows, codes(data)) == (times, windows, [])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("time / 50 / 12 / 80", "times-unsorted"),
        ("time,Pumpe / 5,x / 7,y", "column-ignored"),
        ("unit,time,replaced / A,5,1 / A,7,0", "column-ignored"),
        ("unit,time,event / A,5,F / B,9,end", "end-missing"),
        ("item,time / 1,5 / 2,7 / 3,9", "one-row-systems"),
        ("n,time / 1,5 / 2,7 / 3,9", "column-ignored"),
        ("unit,time / a,5 / A,7", "names-alike"),
        ("unit,time,Order type / A,5,ZM1 / A,7,ZM2", "column-ignored"),
        ("time,event / 5,Failure / 7,Replacement", "meaning-assumed"),
        ("week,failures / 1,2 / 2,2 / 3,4 / 4,7 / 5,9 / 6,12", "counts-rising"),
        ("year,failures / 2019,2 / 2020,1 / 2021,4", "origin-assumed"),
        ("month,failures / 2025-01,2 / 2025-02,1", "origin-assumed"),
    ],
)
def test_doubts_about_a_log(table, text, code):
    assert codes(read_failures(table(text))) == [code]


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("time,event / 5,F / 20,end", {"end": 30}, "row 3.*'20' is the end in the file.*30"),
        ("time,event / 5,F / 20,end", {"end": "last"}, "cannot be 'last'"),
        ("time,event / 2,start / 5,F", {"start": 1}, "is the start in the file"),
        ("time / 5 / 50", {"end": 20}, "row 3.*after the end"),
        ("time / 5", {"end": "soon"}, "end is 'soon'"),
        ("time / 5", {"end": "2024-01-01"}, "not dates"),
        ("time / 5", {"n_systems": 3}, "log of 1"),
        ("time,event / 5,end / 9,end", {}, "row 3.*no start"),
        ("time,event / 5,start / 5,end", {}, "starts at 5 and ends at 5"),
        ("time,event / 5,S", {}, "'S' does not say"),
        ("time,status / 5,1 / 9,0", {}, "If 1 is a failure, give means="),
        ("time,event / 5,1 / 9,2", {}, "could mean a failure or not"),
        ("time,kind / 5,x / 9,end", {}, "rows that say 'end' are no failures"),
        ("time,failures / 5,2 / 9,3", {}, "'count': 'failures'.*'end': 'time'"),
        ("time,hours / 5,2", {}, "could each be the time"),
        ("date,hours / 2024-03-04,2", {}, "could each be the time"),
        ("date,time / 2024-03-04,14:30:00", {"unit": "hours"}, "could each be the time"),
        ("time,hours at last visit / 5,20", {}, "If it is the time"),
        ("system,time / A,5 / ,9", {}, "row 3, column 'system'"),
        ("North,South / 5,2", {}, "wide=True"),
        ("A,B / 5,2 / 9,x", {}, "row 3, column 'B': 'x'"),
        ("date / 03/04/2024", DAYS, "2024-03-04 or 2024-04-03.*date_order="),
        ("date / 13/04/2024 / 04/13/2024", DAYS, "does not fit the order"),
        ("date / 2024-03-04", {}, "start_date="),
        ("date / 2024-03-04", {"start_date": "2024-01-01"}, "unit="),
        ("date / 2023-03-04", DAYS, "before the date of age 0"),
        ("date / 2024-03-04 / 2024-02-30", DAYS, "row 3.*not a date"),
        ("date / 2024-03-04T10:00Z", DAYS, "time zone"),
        ("date / 45355", {}, "not a date"),
        ("end,failures / 5,2 / 9,1.5", {}, "'1.5' is not a count"),
        ("end,failures / 5,2 / 5,1", {}, "twice"),
        ("end,failures / 5,2", {"end": 9}, "end at 5"),
        ("end,Failures (cumulative) / 5,2 / 9,1", {}, "cannot fall"),
        ("T,FC,CFC / 1,2,2 / 2,3,6", {}, "row 3.*not the sum so far"),
        ("time,event / 5,maintenance / 9,end", {}, "usually means upkeep"),
        ("id,start,stop,event / A,0,5,1 / A,4,9,0", {}, "row 3.*overlap"),
        ("time0,time1 / 0,5", {"columns": {"mode": 1}}, "no time column"),
        ("id,tstart,tstop / A,0,5 / A,5,9", {}, "nothing says which"),
        ("Hours / 5", {"unit": "days"}, "is in hours.*not converted"),
        ("unit time event / A 5 F / B end / A 7 F / B 9 end", {"delimiter": "space"}, "row 3.*2 cells where 3"),
        ("start,end,failures / 0,5,2 / 6,9,1", {}, "row 3.*gap"),
        ("system,end,failures / A,5,2 / B,9,1", {}, "every system"),
        ("end,failures,systems / 5,2,3 / 9,1,2", {}, "throughout"),
    ],
)
def test_refused_failure_data(table, text, options, said):
    with pytest.raises(BayesrelError, match=said):
        read_failures(table(text), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("end,failures / 9,1 / 5,3", {"n_systems": 2, "end": 9}),
        ("From,To,No. of failures,Systems / 0,5,3,2 / 5,9,1,2", {}),
        ("system,end,failures / A,5,2 / A,9,0 / B,5,1 / B,9,1", {}),
        ("time,failures / 5,3 / 9,1", {"n_systems": 2, "columns": {"end": "time"}}),
    ],
)
def test_grouped_counts(table, text, options):
    data = read_failures(table(text), **options)
    assert (data.edges.tolist(), data.counts.tolist(), data.n_systems) == ([5, 9], [3, 1], 2)


@pytest.mark.parametrize(
    ("text", "options", "unit"),
    [
        ("T,FC / 1,3 / 2,0 / 3,2", {}, None),
        ("T,FC,CFC,E / 1,3,3,0.5 / 2,0,3,0.2 / 3,2,5,1", {}, None),
        ("Week,Cumulative faults / 0,0 / 1,3 / 2,3 / 3,5", {}, "weeks"),
        ("Month,Failures / Dec 2024,3 / Jan 2025,0 / Feb 2025,2", {"start_date": "2024-12-01"}, "months"),
    ],
)
def test_counts_by_period(table, text, options, unit):
    data = read_failures(table(text), **options)
    assert (data.edges.tolist(), data.counts.tolist(), data.unit, codes(data)) == ([1, 2, 3], [3, 0, 2], unit, [])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Hours", "hours"),
        ("time_h", "hours"),
        ("Time (min)", "minutes"),
        ("Thousands of Cycles", "thousand cycles"),
        ("Time (1000 h)", "thousand hours"),
        ("Time (10^4 h)", None),
        ("Kilometers", "km"),
        ("T", None),
    ],
)
def test_the_unit_in_a_header(table, header, unit):
    assert read_life_data(table(f"{header} / 5")).unit == unit


def test_a_bad_group_stops_nothing(table):
    path = table("part;time / Z;1,204 / Y;oops / X;2,5 / Z;7 / W;99")
    groups = read_failure_groups(path, "Part", end=10)
    assert list(groups) == ["Z", "Y", "X", "W"]
    assert (groups["Z"].times.tolist(), groups["X"].end, codes(groups["Z"])) == ([1.204, 7], 10, [])
    assert "row 3, column 'time': 'oops'" in str(groups["Y"])
    assert "row 6" in str(groups["W"])


def test_covariates(table):
    path = table("system,time,Site,duty / A,5,north,0.5 / A,9,,0.50 / B,2,7,1")
    assert read_covariates(path, ["site", "duty"]) == {
        "site": {"A": "north", "B": "7"},
        "duty": {"A": 0.5, "B": 1},
    }
    with pytest.raises(BayesrelError, match=r"row 3.*one value"):
        read_covariates(table("system,time,duty / A,5,1 / A,9,2"), ["duty"])
    with pytest.raises(BayesrelError, match=r"row 3.*no value"):
        read_covariates(table("system,time,duty / A,5,1 / B,9,n/a"), ["duty"])


@pytest.mark.parametrize(
    "text",
    [
        "time,status,count / 5,failure,1 / 9,suspension,4",
        "Cycles,F/S,Qty / 5,f,1 / 9,S,4",
        "time,failed,n / 5,1,1 / 9,0,4",
        "time,censored,n / 5,0,1 / 9,1,4",
        "time,Censored?,n / 5,FALSE,1 / 9,TRUE,4",
        "5,F,1 / 9,S,4",
        "T,E,n / 5,1,1 / 9,0,4",
        "duration,observed,n / 5,True,1 / 9,False,4",
        "Hours,Censoring Indicator,Count / 5,Exact,1 / 9,Right,4",
        "time,outcome,n / 5,F,1 / 9,S,4",
        "Weeks,Failure Mode,n / 5,Seal,1 / 9,Censored,4",
        "time,failures,suspensions / 5,1,0 / 9,0,4",
        "Years Lower,Years Upper,Censoring Indicator,Count / 5,,Failed,1 / 9, ,Right,4",
        "Start,End,Frequency / 5,5,1 / 9,*,4",
        "left,right,n / 5,5,1 / 9,NA,4",
        "Last inspected,State F or S,State end time,Number in state / 5,F,5,1 / 9,S,9,4",
        "lower,upper,count / 5,5,1 / 9,,4",
        "lower,upper,count,status / 5,5,1,F / 9,9,4,S",
    ],
)
def test_life_data(table, text):
    data = read_life_data(table(text))
    assert (data.lower.tolist(), data.upper.tolist(), data.counts.tolist()) == ([5, 9], [5, inf], [1, 4])


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("time,status / 5,Left / 9,Failed", [(0, 5, 1, 0), (9, 9, 1, 0)]),
        ("lower,upper,status / 5,5,Left / 0,7,Left / 5,9,Interval", [(0, 5, 1, 0), (0, 7, 1, 0), (5, 9, 1, 0)]),
        ("lower,upper,entry / ,3,1 / 5,5,2", [(1, 3, 1, 1), (5, 5, 1, 2)]),
        ("time,status / 0,S / 9,F", [(0, inf, 1, 0), (9, 9, 1, 0)]),
        ("hours,inspected,failed / 4,9,0 / 8,5,2", [(0, 8, 2, 0), (4, inf, 9, 0), (8, inf, 3, 0)]),
        ("hours,inspected,failed / 4,9,1 / 8,8,2 / 9,6,0", [(0, 4, 1, 0), (4, 8, 2, 0), (9, inf, 6, 0)]),
        ("id,age,start,stop,event / A,61,1,4,0 / A,61,4,6,1 / B,70,0,9,0", [(6, 6, 1, 1), (9, inf, 1, 0)]),
    ],
)
def test_censored_lives(table, text, rows):
    data = read_life_data(table(text))
    assert list(zip(data.lower, data.upper, data.counts, data.entry, strict=True)) == rows


def test_retired_units(table):
    data = read_life_data(table("time,status,retired / 5,F, / 6,scrapped, / 7,S,yes / 9,S,no"))
    assert data.retired.tolist() == [False, True, True, False]


def test_a_choice_of_lives_keeps_the_survivors_that_belong_to_it(table):
    path = table("time,status,site,cause / 3,F,N,rust / 5,F,N,wear / 9,S,N, / 4,F,S,wear / 8,S,S,")
    north, worn = read_life_data(path, where={"site": "n"}), read_life_data(path, where={"cause": "wear"})
    assert (north.lower.tolist(), north.n_failures) == ([3, 5, 9], 2)
    assert (worn.upper.tolist(), worn.retired.tolist()) == ([inf, 5, inf, 4, inf], [1, 0, 0, 0, 0])
    with pytest.raises(BayesrelError, match="a fit needs both"):
        read_life_data(path, where={"status": "F"})


def test_life_data_with_modes_and_late_entry(table):
    data = read_life_data(table("time,status,mode,entry / 5,F,wear,2 / 9,S,,0"))
    assert (data.modes, data.entry.tolist(), codes(data)) == (("wear", ""), [2, 0], [])
    assert codes(read_life_data(table("time,mode / 5,wear / 9,"))) == ["status-missing"]
    assert codes(read_life_data(table("time,status,Anzahl / 5,F,1 / 9,S,4"))) == ["column-ignored"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time,status / 5,1 / 9,0", "If 0 is a failure.*If 1 is a failure"),
        ("time,failed,censored / 5,1,1", "could each tell"),
        ("time,failed / 5,-1", "'-1'"),
        ("time,status / 5,F / 9,", "row 3"),
        ("time,outcome / 5,worn / 9,survived", "are no failures"),
        ("lower,upper,failures,suspensions / 1,5,1,3", "fits neither"),
        ("time,status / 5,Interval", "needs two ages"),
        ("start,end / 5,9", "'lower': 'start'.*'entry': 'start'"),
        ("duration,age,event / 5,61,1", "could each be the time"),
        ("time,mode,status / 5,Censored,F", "contradicts column 'status'"),
        ("engine,days,event / A,5,Replacement / A,9,End", "repairable"),
        ("id,start,stop,event / A,0,5,1 / A,5,9,0", "repairable"),
        ("hours,inspected,failed / 5,3,4", "more than the number inspected"),
        ("time,entry / 5,7", "'7' is too late"),
        ("time,count / 5,-2", "'-2'"),
        ("lower,upper / 9,5", "'5' must be"),
        ("lower,upper,status / 5,9,S", "contradicts"),
    ],
)
def test_refused_life_data(table, text, said):
    with pytest.raises(BayesrelError, match=said):
        read_life_data(table(text))


def test_effectiveness(table):
    for text in ("mode,EF / a,0.7 / b,0.125", "mode;ef / a;70% / b;12,5 %", "Mode,EF (%) / a,70 / b,12.5"):
        assert read_effectiveness(table(text)) == {"a": 0.7, "b": 0.125}
    classes = "mode,class,EF / Seal,BD,0.7 / Fan,A, / Belt,bc,"
    assert read_effectiveness(table(classes)) == {"Seal": 0.7, "Fan": "A", "Belt": "BC"}
    with pytest.raises(BayesrelError, match=r"row 3.*twice"):
        read_effectiveness(table("mode,effectiveness / a,0.7 / a,0.7"))
    with pytest.raises(BayesrelError, match="fraction or a percentage"):
        read_effectiveness(table("mode,effectiveness (%) / a,0.7"))


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,tokens / 0,0.2,3 / 0.2,0.6,6 / 0.6,inf,1",
        "From;To;Chips / 0,6;;1 / 0;0,2;3 / 0,2;0,6;6",
        "0,0.2,3 / 0.2,0.6,6 / 0.6,,1",
        "bin,tokens / <0.2,3 / 2e-1-0.6,6 / >0.6,1",
        "beta;tokens / 0 – 0,2;3 / 0,2 to 0,6;6 / 0,6+;1",
        "0-0.2,0.2-0.6,>0.6 / 3,6,1",
        '"","bins","probs" / "1","(0, 0.2]",3 / "2","(0.2, 0.6]",6 / "3","(0.6, Inf]",1',
        "My grid / bin,0-0.2,0.2-0.6,>0.6 / tokens,3,6,1",
        "My grid / lower,0,0.2,0.6 / upper,0.2,0.6, / tokens,3,6,1",
    ],
)
def test_grid_layouts(table, text):
    assert read_grid_rows(table(text)) == [GridRows((0, 0.2, 0.6, inf), (3, 6, 1))]


def test_a_grid_for_each_expert(table):
    both = [GridRows((0, 1, 2), (3, 6), "Ann"), GridRows((0, 1, 2), (5, 0), "Bo")]
    assert read_grid_rows(table("who,0-1,1-2 / Ann,3,6 / Bo,5,0")) == both
    assert read_grid_rows(table('"","(0-1]","(1-2]" / "Ann",3,6 / "Bo",5,0')) == both
    text = "expert,lower,upper,tokens / Ann,0,1,3 / Bo,0,1,5 / Ann,1,2,6 / Bo,1,2,0"
    assert read_grid_rows(table(text)) == both


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("lower,upper,tokens / 0,1,3 / 2,3,6", "row 3.*gap"),
        ("lower,upper,tokens / 0,2,3 / 1,3,6", "row 3.*overlaps"),
        ("lower,upper,tokens / 0,,3 / 1,3,6", "row 3.*overlaps"),
        ("lower,upper,tokens / 0,1,-3", "'-3'"),
        ("lower,0,1 / upper,1,2 / tokens,3,x", "column 3, row 'tokens': 'x'"),
        ("lower / upper", "no rows"),
        ("bin,tokens / 0-1,3 / 01-Feb,6", "'01-Feb' is not a bin"),
        ("0-1,1-2,more / 3,6,1", "not under a bin"),
        ("least,1-2,2-3 / 3,6,1", "not under a bin"),
        ("lower,upper,tokens,at / 0,1,3,50 / 1,2,6,60", "second at"),
        pytest.param("lower,upper,tokens" + "".join(f" / {i},{i + 1},1" for i in range(1001)), "limit", id="big"),
    ],
)
def test_refused_grids(table, text, said):
    with pytest.raises(BayesrelError, match=said):
        read_grid_rows(table(text))


def test_a_grids_notes_may_differ_in_case_and_spacing_alone(table):
    rows = "lower,upper,tokens,unit,date / 0,1,2,hours,May / 1,2,5,Hours ,May / 2,3,3,hours,"
    assert br.read_grid(table(rows)).date == "May"
    with pytest.raises(br.BayesrelError, match="second unit"):
        br.read_grid(table(rows.replace("Hours", "days")))
