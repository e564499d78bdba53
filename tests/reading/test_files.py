"""The same table, however it was saved."""

import datetime as dt
import subprocess
import sys
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bayesrel import reading
from bayesrel.cli.reading import TableFlags
from bayesrel.core.errors import BayesrelError
from bayesrel.reading import read_failures

CLEAN = "system,time,event\nÅ,96.5,failure\nÅ,1224,failure\nÅ,1850,end\nB,900,end\n"
ROWS = [["system", "time", "event"], ["Å", 96.5, "failure"], ["Å", "1,224.0", "failure"]]
ROWS += [["Å", 1850, "end"], ["B", "900", "end"]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_failures(path, **options)

    return read


def assert_clean(data, *codes):
    assert sorted(data.times) == [96.5, 1224]
    assert data.windows == {"Å": [(0, 1850)], "B": [(0, 900)]}
    assert [caution.code for caution in data.cautions] == list(codes)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1224", "1.224"),
    "thousands commas": CLEAN.replace("1224", '"1,224"'),
    "thousands spaces": CLEAN.replace("1224", "1\u202f224"),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Failure times\nExported,2024-01-31\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line},,\n,,,\n" for line in CLEAN.splitlines()),
    "extra column": "".join(f"{line},notes;x\n" for line in CLEAN.splitlines()),
    "loose headers": CLEAN.replace("system,time,event", "Unit No., Operating Time (h), STATUS"),
    "units row": CLEAN.replace("event\n", "event\n-,[h],-\n"),
    "loose words": CLEAN.replace("failure", " Failed").replace("end", "END."),
    "unsorted": "\n".join([CLEAN.split()[0], *CLEAN.split()[:0:-1]]),
    "accent apart": CLEAN.replace("Å", "A\u030a", 1),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_text_reads_as_the_clean_file_does(read, content):
    assert_clean(read(content))


def test_what_is_assumed_is_said_and_an_option_settles_it(read):
    assert_clean(read(CLEAN.encode("cp1252")), "encoding-assumed")
    assert_clean(read(CLEAN.encode("cp850"), encoding="cp850"))
    headless = CLEAN.partition("\n")[2]
    assert_clean(read(headless), "columns-assumed")
    assert_clean(read(headless, columns={"system": 1, "time": "2", "event": 3}))
    assert_clean(read(CLEAN.replace("time", "Laufzeit"), columns={"time": "laufzeit"}))


@pytest.mark.parametrize(
    ("content", "options", "times", "codes"),
    [
        ("5\n7.5\n", {}, [5, 7.5], []),
        ("Pump log\n\nHours\n0,5\n7\n1,204\n", {}, [0.5, 7, 1.204], ["times-unsorted"]),
        ("0,5\n7,25\n", {"decimal": ","}, [0.5, 7.25], []),
        ('time\n860\n"1,258"\n"1,317"\n"8,690"\n', {}, [860, 1258, 1317, 8690], ["thousands-assumed"]),
        ("time;system\n860;A\n1.258;A\n1.317;A\n8.690;A\n", {}, [860, 1258, 1317, 8690], ["thousands-assumed"]),
        ("time\n1,204\n", {"decimal": "."}, [1204], []),
        ("time\n1,204\n", {"decimal": ","}, [1.204], []),
        ("time;cost\n1,204;12,5\n", {}, [1.204], []),
        ("time,mode\n1.204,A\n7,A\n", {}, [1.204, 7], []),
        ("time\n1.204\n2.500\n", {}, [1.204, 2.5], ["decimal-point-assumed"]),
        ("Zeit\n5\n7\n", {}, [5, 7], ["columns-assumed"]),
        ("time\n5\n\n7\n", {}, [5, 7], ["rows-empty"]),
        ("time\n\n7\n", {}, [7], ["rows-empty"]),
        ("End of test: 50\ntime\n5\n", {}, [5], ["title-ignored"]),
        ("No.,time\n1,5\n2,7\n", {}, [5, 7], []),
        ("time\n12:30:00\n", {"unit": "hours"}, [12.5], []),
    ],
)
def test_numbers(read, content, options, times, codes):
    data = read(content, **options)
    assert (data.times.tolist(), [caution.code for caution in data.cautions]) == (times, codes)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("time\n20\n-95\n", r"log.csv, row 3, column 'time': '-95' is negative"),
        ("time\n1,204\n", "'1,204' could mean 1.204 or 1204.*decimal='.'"),
        ("time\n860\n1.204\n", "row 3.*could mean"),
        ("time;mode\n1.204;A\n", "could mean"),
        ("time;mode\n1.5;A\n2,5;B\n", "row 3.*'2,5' does not fit"),
        ("time,mode\n5,A\n,B\n", "row 3.*an empty cell"),
        *((f"time\n5\n{cell}\n7\n", f"row 3.*'{cell}'") for cell in ("n/a", "nan", "inf", "1_0", "0", "5 h")),
        ("n/a,A\n5,A\n", "no time column"),
        ("time\n1,204\n2,345\n3,456\n12\n", "could mean"),
        ("system,time\nA,1,224\n", "row 2.*more cells"),
        ("Time, h\n1,5\n2,25\n", "could each be the time"),
        ("1 120\n1 340\n", "one number or two"),
        ("0,2\n4,2\n", "no header.*decimal=','"),
        ('time,mode\n5,"A\n7,B\n', "row 2.*quotation"),
        ("system,time\nA,5\nA,7\nTotal,15\n", "row 4.*summary"),
        ("5\n7\ntime\n9\n", "row 1.*above the header"),
        ("time (h),end (days)\n5,9\n", "differ in unit"),
        ("time,unit\n5,hours\n7,days\n", "unit of time"),
        ("", "empty"),
        ("time\n", "no rows"),
        (CLEAN.encode() + b"\xc5,5,failure", "row 6: byte 0xc5.*encoding="),
        (b"PK\x03\x04 cut short", "as a workbook"),
        ("<html><table>", "not a table"),
        ("\n" * 3_000_001, "limits"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_refusals_give_the_place_and_the_cause(read, content, said):
    with pytest.raises(BayesrelError, match=said):
        read(content)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"sep": ";"}, "no option 'sep'"),
        ({"encoding": "hex"}, "encoding is 'hex'"),
        ({"delimiter": ";;"}, "one character"),
        ({"sheet": 1}, "no sheet"),
        ({"start_date": "2024-01-01"}, "not converted"),
        ({"unit": 5}, "unit is 5"),
        ({"means": {"end": "over"}}, "the meaning 'over'"),
        ({"where": "Site"}, "give a mapping"),
        ({"columns": {"tiem": 1}}, "no role 'tiem'"),
        ({"columns": {"time": "hours"}}, "no column 'hours'"),
        ({"columns": {"time": 2, "mode": 2}}, "two roles"),
    ],
)
def test_bad_options_are_refused(read, options, said):
    with pytest.raises(BayesrelError, match=said):
        read(CLEAN, **options)


def test_workbooks(tmp_path):
    assert_clean(read_failures(workbook(tmp_path / "a.xlsx", notes=[["Read me"]], log=[[], *ROWS])))
    pd.DataFrame(ROWS).to_excel(tmp_path / "a.ods", header=False, index=False)
    assert_clean(read_failures(tmp_path / "a.ods"))
    book = xlwt.Workbook()
    sheet = book.add_sheet("log")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row + 2, column + 1, cell)
    book.save(tmp_path / "a.xls")
    assert_clean(read_failures(tmp_path / "a.xls"))


def test_a_choice_of_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", one=[["time"], [7], [1.204]], two=[["date"], [dt.date(2024, 3, 4)]])
    with pytest.raises(BayesrelError, match=r"'one', 'two'.*sheet=1"):
        read_failures(path)
    assert read_failures(path, sheet="ONE", decimal=",").times.tolist() == [7, 1.204]
    assert read_failures(path, sheet=3, start_date="2024-03-01", unit="days").times.tolist() == [3]


@pytest.mark.parametrize("cell", ["#N/A", "=A2*2"])
def test_a_cell_without_a_value_does_not_vanish(tmp_path, cell):
    with pytest.raises(BayesrelError, match="sheet 'log', row 3") as error:
        read_failures(workbook(tmp_path / "a.xlsx", log=[["time"], [5], [cell]]))
    assert cell in str(error.value)


def test_a_stray_far_cell_is_refused_before_it_is_allocated(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(BayesrelError, match="stray cells"):
        read_failures(tmp_path / "a.xlsx")


def test_data_frames():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    assert_clean(read_failures(frame))
    assert_clean(read_failures(frame.set_index("system")))
    assert read_failures(pd.DataFrame([0.1 + 0.2, 1.204])).times.tolist() == [0.1 + 0.2, 1.204]
    spans = pd.DataFrame({"time": pd.to_timedelta([36, 60], unit="h")})
    assert read_failures(spans, unit="days").times.tolist() == [1.5, 2.5]
    with pytest.raises(BayesrelError, match="row 2, column 'time'"):
        read_failures(pd.DataFrame({"time": [5, None]}))


def test_reading_a_file_loads_no_heavy_library(tmp_path):
    (path := tmp_path / "log.csv").write_text(CLEAN, "utf-8")
    code = "import sys, bayesrel.reading as r; r.read_failures(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    assert not {"pandas", "scipy.stats", "python_calamine"} & set(loaded)


def test_flags_become_options():
    flags = TableFlags(
        date_order="dmy", column=["time=a=b", "ignore=c", "ignore=2"], means=["a=b=end"], where=["x=1", "x=2"]
    )
    assert flags.options == {
        "date_order": "dmy",
        "columns": {"time": "a=b", "ignore": ["c", "2"]},
        "means": {"a=b": "end"},
        "where": {"x": ["1", "2"]},
    }


HEADERS = "time system event mode end start failures count status failed lower upper entry tokens bin expert"
HEADERS += " at effectiveness date installed tbf systems A B 0-1 >1 x"
HEADERS += " retired shipped inspected cfc stop time0 time1 Jul Aug 2025-07 2025-08 1 2 id class suspensions"
CELLS = "0 1 2 7 -3 1.5 2,5 1,204 1.204 inf nan 1e400 1e308 50% A B F S end start failure yes 0-1 >1 ' \" ∞"
CELLS += " 2024-03-04 03/04/2024 2024-03-05T10:00Z 1:30:00 lower upper Total"
CELLS += " * Left Right Interval pm retired Censored Jun 2025-06"
cells = st.sampled_from(["", " ", *CELLS.split()]) | st.integers(1, 99).map(str) | st.text(max_size=3)
tables = st.builds(
    lambda header, rows, delimiter: "\n".join(delimiter.join(row[: len(header)]) for row in [header, *rows]),
    st.lists(st.sampled_from(HEADERS.split()), min_size=1, max_size=4),
    st.lists(st.lists(cells, min_size=4, max_size=4), max_size=3),
    st.sampled_from(",;\t "),
).map(str.encode)
table_options = st.sampled_from(
    [
        {},
        {},
        {"decimal": ","},
        {"start_date": "2024-01-01", "unit": "days"},
        {"columns": {"count": 2}},
        {"where": {"1": "A"}},
        {"means": {"1": "end"}},
    ]
)
requests = st.sampled_from([{}, {"end": 50}, {"end": "last"}, {"end": "2025-01-01"}, {"start": 1}, {"between": True}])


@settings(max_examples=400, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(content=tables | st.binary(max_size=40), options=table_options, asked=requests)
@pytest.mark.slow
def test_only_our_own_errors_are_raised(tmp_path, content, options, asked):
    (path := tmp_path / "any.csv").write_bytes(content)
    for attempt in (
        lambda: reading.read_failures(path, **asked, **options),
        lambda: reading.read_failures(path, wide=True, **asked, **options),
        lambda: reading.read_failure_groups(path, 1, **asked, **options),
        lambda: reading.read_failures(path, assets=path, **asked, **options),
        lambda: reading.read_covariates(path, ["2"], **options),
        lambda: reading.read_life_data(path, **options),
        lambda: reading.read_effectiveness(path, **options),
        lambda: reading.read_grid_rows(path, **options),
    ):
        with suppress(BayesrelError):
            attempt()
