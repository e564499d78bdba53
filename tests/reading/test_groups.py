"""A group is what `where` chooses, and a column that names systems chooses their exposure. All tables are invented."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.reading import failures, read_failure_groups
from bayesrel.reading.life import read_life_groups
from tests.support import codes

PERIOD = {"unit": "days", "start": "2023-01-01", "end": "2025-01-01"}
REGISTER = pd.DataFrame(
    {
        "Equipment": list("ABCDEF"),
        "Installed": ["2022-01-01", "2022-06-01", "2023-01-01"] * 2,
        "Retired": ["", "2024-12-20", "", "2025-06-01", "", ""],
        "Site": list("NNSSNS"),
        "Make": list("xyxyxx"),
        "Hours per day": [8, 12, 24, 6, 10, 16],
    }
)


def orders(dated=True):
    random = np.random.default_rng(1)
    systems, days = random.choice(list("ABCD"), 40), np.sort(random.integers(1, 700, 40))
    log = pd.DataFrame({"Equipment": systems, "time": days, "mode": random.choice(["seal", "Seal", "fan"], 40)})
    log["Order type"], log["Cause"] = random.choice(["PM01", "PM01", "PM02"], 40), random.choice(["wear", "dirt"], 40)
    log["Site"], log["cost"] = ["N" if name in "AB" else "S" for name in systems], random.integers(50, 99, 40) * 1.0
    log.loc[3, "cost"] = np.nan
    return log.assign(time=pd.Timestamp("2023-01-01") + pd.to_timedelta(days, "D")) if dated else log


def same(group, chosen, word_for_word=True):
    pd.testing.assert_frame_equal(group.to_frame(), chosen.to_frame())
    of_the_whole = set() if word_for_word else {"column-ignored"}  # many groups have their columns judged together
    assert (group.clock, codes(group) - of_the_whole) == (chosen.clock, codes(chosen) - of_the_whole)
    assert group.cautions == chosen.cautions or not word_for_word
    for name in ("windows", "termination", "retired", "costs"):
        assert np.array_equal(getattr(group, name, None), getattr(chosen, name, None))


MEANS = {"means": {"PM01": "failure", "PM02": "maintenance"}}
PLANT = PERIOD | MEANS | {"assets": REGISTER}


@pytest.mark.parametrize("reread", [True, False])
@pytest.mark.parametrize("by", [["Site"], ["Equipment"], ["mode"], ["Cause"], ["Cause", "Site"], ["mode", "Cause"]])
@pytest.mark.parametrize(
    ("dated", "options"),
    [
        (False, {}),
        (False, {"end": "last", "cost": "cost"}),
        (False, MEANS | {"between": True, "usage": 0.5}),
        (False, {"end": 800, "mode": "fan", "where": {"Order type": "PM01"}}),
        (True, {"unit": "weeks", "start_date": "2022-12-01"}),
        (True, PLANT | {"usage": "Hours per day", "cost": "cost"}),
        (True, PLANT | {"where": {"Make": "x"}}),
    ],
)
def test_each_group_is_what_where_chooses(monkeypatch, dated, options, by, reread):
    if not reread:
        monkeypatch.setattr(failures, "_MOST_ROWS_REREAD", -1)
    log = orders(dated)
    groups = read_failure_groups(log, by, **options)
    assert sum(data.n_failures for data in groups.values()) == br.read_failures(log, **options).n_failures
    for name, data in groups.items():
        where = options.get("where", {}) | dict(zip(by, name.split(" / "), strict=True))
        same(data, br.read_failures(log, **options | {"where": where}), word_for_word=reread)


@pytest.mark.parametrize(
    ("text", "by", "options", "ends"),
    [
        ("part,time / X,5 / X,9 / Y,2 / y,4", "part", {}, {"X": 9, "Y": 4}),
        ("part,time / X,5 / Y,2 / X,9 / Y,4", "part", {"between": True}, {"X": 14, "Y": 6}),
        ("A,B / 5,2 / 9,4", "system", {"wide": True}, {"A": 9, "B": 4}),
        ("Year,Hours / 2023,5 / 2023,6 / 2024,9", "Year", {"end": 10}, {"2023": 10, "2024": 10}),
        ("Item,Serial,time / X,1,5 / X,2,6 / Y,3,9", "Item", {"end": 10}, {"X": 10, "Y": 10}),
        ("lot,end,failures / X,5,1 / X,9,2 / Y,4,3 / Y,8,1", "lot", {}, {"X": 9, "Y": 8}),
        (
            "cause,part,unit,time,end / a,X,1,5,9 / b,X,1,6,9 / a,Y,1,2,4",
            ["cause", "part"],
            {},
            {"a / X": 9, "b / X": 9, "a / Y": 4},
        ),
    ],
)
def test_groups_in_other_layouts(table, text, by, options, ends):
    groups = read_failure_groups(table(text), by, **options)
    assert {name: data.end for name, data in groups.items()} == ends
    for name, data in groups.items():
        where = dict(zip(np.atleast_1d(by).tolist(), name.split(" / "), strict=True))
        same(data, br.read_failures(table(text), where=where, **options))


@pytest.mark.parametrize(
    ("where", "names"), [({"Equipment": "B"}, "B"), ({"Equipment": "F"}, "F"), ({"Site": "N"}, "ABE")]
)
def test_a_column_that_names_systems_chooses_their_exposure(where, names):
    data = br.read_failures(orders().drop(columns="mode"), where=where, **PLANT)
    assert (sorted(data.names), codes(data)) == (list(names), set())


def test_systems_whose_value_is_not_known_are_left_out_with_a_caution():
    data = br.read_failures(orders(), where={"Site": "N"}, **PLANT | {"assets": REGISTER.drop(columns="Site")})
    assert (sorted(data.names), codes(data)) == (["A", "B"], {"choice-assumed", "names-alike"})
    assert "none for 'E', 'F'" in str(data.cautions[0])


def test_one_choice_does_not_change_what_another_column_describes(table):
    path = table("unit,time,site,cause / A,1,N,x / A,2,N,x / B,3,N,y / C,4,S,x / C,5,S,y")
    assert br.read_failures(path, where={"site": "N", "cause": "x"}, end=9).names == ("A", "B")


def test_refusals(table):
    with pytest.raises(br.BayesrelError, match="'N' differs from this system's 'S'"):
        br.read_failures(orders(), where={"Site": "N"}, **PLANT | {"assets": REGISTER.assign(Site=list("NSSSNS"))})
    with pytest.raises(br.BayesrelError, match="no system where Site is 'N' and Equipment is 'C'"):
        br.read_failures(orders(), where={"Site": "N", "Equipment": "C"}, **PLANT)
    with pytest.raises(br.BayesrelError, match="With wide, column 'A' is a system"):
        read_failure_groups(table("A,B / 5,2"), "A", wide=True)
    with pytest.raises(br.BayesrelError, match="each once"):
        read_failure_groups(orders(), ["Site", "site"])


@pytest.mark.parametrize(
    ("by", "options", "units"),
    [
        (["site", "lot"], {}, {"N / a": 2, "N / b": 1, "S / a": 3}),
        (["lot"], {"where": {"site": "S"}}, {"a": 3}),
        (["mode", "site"], {}, {"wear / N": 3, "shock / N": 3, "wear / S": 3}),
    ],
)
def test_each_group_of_lives_is_what_where_chooses(table, by, options, units):
    path = table(
        "time,status,mode,site,lot / 5,F,wear,N,a / 6,S,,n,a / 7,F,shock,N,b / 2,F,wear,S,a / 3,S,,S,a / 9,S,,S,a"
    )
    groups = read_life_groups(path, by, **options)
    assert {name: data.n_units for name, data in groups.items()} == units
    for name, data in groups.items():
        where = options.get("where", {}) | dict(zip(by, name.split(" / "), strict=True))
        same(data, br.read_life_data(path, where=where))
