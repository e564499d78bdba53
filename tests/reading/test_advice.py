"""Following the cure that a message offers gives the right data. All tables are invented."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest

ENDS = "A,5,{0} / A,7,{0} / A,9,{1} / B,2,{0} / B,8,{1} / C,6,{1}"
LIVES = "5,{0} / 7,{0} / 9,{1} / 2,{0} / 8,{1} / 6,{1}"
DATED = "--start-date 2024-01-01 --unit days --end 2024-02-01"


def advice(command, *arguments):
    """The message of a strict reading, which must refuse."""
    status, out, message = command(*arguments, "--strict")
    assert (status, out) == (2, "")
    return message


@pytest.mark.parametrize(
    ("verb", "text", "offered", "filled_in"),
    [
        ("analyze", "unit,time,event / " + ENDS.format("report", "end"), r"Give (.*), where", ("failure",)),
        ("analyze", "unit,time,event / " + ENDS.format("R", "Q"), r"Give (.*), where", ("failure", "end")),
        ("analyze", "unit,time,status / " + ENDS.format(1, 0), r"If 1 is a failure, give (.*)\.", ()),
        ("analyze", "unit,time,Art / " + ENDS.format("Leck", "End"), r"no failures, .*?: give (.*?)\.", ()),
        ("analyze", "unit,time,Art / " + ENDS.format("R", "T"), r"'T' marks an end, .*?: give (.*?)\.", ()),
        ("analyze", "unit,time,x / " + ENDS.format(1, 0), r"marks a failure, .*?: give (.*?)\.", ()),
        ("weibull", "time,status / " + LIVES.format(2, 1), r"If 2 is a failure, give (.*)\.", ()),
        ("weibull", "time,Censor / " + LIVES.format(0, 1), r"If 0 is a failure, give (.*?)\.", ()),
        ("weibull", "time,arrest / " + LIVES.format(1, 0), r"marks a failure, .*?: give (.*?)\.", ()),
        (
            "weibull",
            "time,remarks / " + LIVES.format("leak", "still running today"),
            r"no failures, .*?: give (.*?)\.",
            (),
        ),
        (
            "weibull",
            "time,status / 5,Seal / 7,Fan / 2,Fan / 9,Censored / 8,Censored / 6,Censored",
            r"kinds of failure, give (.*)\.",
            (),
        ),
        (
            "weibull",
            "time,status / 5,Failed / 7,Failed / 2,Failed / 9,Replaced / 8,S / 6,S",
            r"preventive, (.*?)\.",
            (),
        ),
        ("weibull", "time,status,Anzahl / 5,F,2 / 7,F,1 / 9,S,3", r"the count, .*?: give (.*?)\.", ()),
    ],
)
def test_a_cure_gives_three_failures_and_never_ignores_the_ends(
    command, as_json, table, verb, text, offered, filled_in
):
    message = advice(command, verb, table(text))
    assert "ignore=" not in message or "Anzahl" in text
    flags = re.search(offered, message)[1]
    for meaning in filled_in:
        flags = flags.replace("MEANING", meaning, 1)
    found = as_json(verb, table(text), "--strict", *shlex.split(flags))
    assert (found["data"]["failures"], found["data"].get("units", 6), found["data"].get("systems", 3)) == (3, 6, 3)


@pytest.mark.parametrize(
    ("text", "flags", "offered", "expected"),
    [
        ("time,n / 5,2 / 9,1 / 12,4", "", r"very time: (.*?);", {"failures": 7, "termination": "failure"}),
        ("time,n / 5,2 / 9,1 / 12,4", "", r"up to it: (.*?);", {"failures": 7, "termination": "time"}),
        ("time,n / 5,2 / 9,3 / 12,7", "", r"so far: (.*?)\.", {"failures": 7, "termination": "time"}),
        ("week,failures / 1,2 / 2,2 / 3,4 / 4,7 / 5,9 / 6,12", "", r"running total, (.*?)\.", {"failures": 12}),
        ("time / 50 / 12 / 80 / 7", "", r"between failures, give (.*?);", {"end": 149}),
        ("time,hours at last visit / 5,20 / 7,20 / 9,20", "", r"end, .*?: give (.*?)\.", {"end": 20}),
        ("Pumpe,time / x,5 / y,7 / x,9", "", r"the system, .*?: give (.*?)\.", {"systems": 2}),
        ("month,failures / 2025-01,2 / 2025-02,1 / 2025-03,2", "", r"give (.*?)\. With", {"end": 3}),
        (
            "date,WO type / 2024-01-05,VALUE / 2024-01-07,VALUE / 2024-01-09,Z2",
            DATED,
            r"'VALUE' is a failure, .*?: give (.*?)\.",
            {"failures": 2},
        ),
    ],
)
def test_cures_for_a_log(command, as_json, table, text, flags, offered, expected):
    arguments = ["analyze", table(text), *flags.split()]
    cure = re.search(offered, advice(command, *arguments))[1]
    assert expected.items() <= as_json(*arguments, "--strict", *shlex.split(cure))["data"].items()


def test_ignoring_the_ends_is_doubted_above_the_answer(command, table):
    path = table("unit,time,event / " + ENDS.format("failure", "End"))
    status, out, _ = command("analyze", path, "--column", "ignore=event", "--title", "Pumps <b>", "--report", "r.html")
    assert status == 0
    assert out.startswith("Pumps <b>\nCheck: ")
    assert out.index("The MTBF") < out.index("Read table.csv as a failure log: 'time' as named, system from 'unit'")
    page = Path("r.html").read_text(encoding="utf-8")
    places = [page.index(each) for each in ("<h1>Pumps &lt;b&gt;</h1>", "count as", "The MTBF", "Read table.csv")]
    assert places == sorted(places)


def test_the_reading_in_json(as_json, table):
    found = as_json(
        "weibull", table("Hours,Code,Lot / 5,2,a / 7,2,a / 9,1,b"), "--means", "2=failure", "--means", "1=suspension"
    )
    assert (found["unit"], found["reading"]["columns"]) == ("hours", {"time": "Hours", "status": "Code"})
    assert (found["reading"]["meanings"], found["reading"]["ignored"]) == ({"2": "failure", "1": "suspension"}, ["Lot"])


@pytest.mark.parametrize(("column", "refused"), [(0, True), (1, True), (2, False)])
def test_an_error_cell_is_refused_in_any_column_that_is_used(command, column, refused):
    book, last = openpyxl.Workbook(), ["A", 9, "x"]
    last[column] = "#REF!"
    for row in (["unit", "time", "notes"], ["A", 5, "x"], ["A", 7, "x"], last):
        book.active.append(row)
    book.save("log.xlsx")
    status, _, message = command("analyze", "log.xlsx")
    assert (status == 2, "'#REF!' is an error value" in message) == (refused, refused)
