"""Unused columns are judged by what they would change. All tables are invented."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.reading.renaming import outcome, renamed, where_advice_leads
from tests.support import EXAMPLES, codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
LOG, LIVES = br.read_failures, br.read_life_data
PUMPS = "P1,300,{0} / P1,1100,{0} / P2,650,{1} / P2,1900,{1} / P2,2400,{1} / P3,820,{2}"
TABLES = [
    (LOG, "system,time,end / " + PUMPS.format(8000, 6500, 7200)),
    (LOG, "system,time,start / " + PUMPS.format(250, 500, 700)),
    (LOG, "system,time,event / A,5,failure / A,7,failure / A,19,end / B,2,failure / B,18,end / C,16,end"),
    (LOG, "time,event,count / 5,failure,1 / 9,failure,3 / 14,failure,2 / 30,end,1"),
    (LIVES, "time,failed / 12,1 / 20,0 / 31,1 / 44,1 / 50,0 / 50,0"),
    (LIVES, "time,status,count / 7,F,1 / 16,F,2 / 25,F,1 / 20,S,60 / 36,S,45"),
    (LIVES, "lower,upper,count / 0,20,2 / 20,40,5 / 40,60,9 / 60,80,4"),
    (LIVES, "lower,upper / 0,20 / 15,40 / 30,55 / 45, / 50,80 / 70,"),
    (LIVES, "entry,time,status / 0,40,F / 30,55,F / 45,70,S / 20,62,F / 50,90,F / 60,75,S"),
]
SHIPPED = [
    (LIVES if "61649" in path.name else LOG, path)
    for path in sorted(EXAMPLES.glob("*.csv"))
    if re.search("iec|fleet|growth|compressor", path.name)
]


@pytest.mark.parametrize(("read", "source"), [*TABLES, *SHIPPED], ids=lambda each: getattr(each, "name", None))
def test_meaningless_headers_give_the_fit_or_advice_that_leads_to_it(table, tmp_path, read, source):
    path = tmp_path / table(source) if isinstance(source, str) else source
    wanted, said = outcome(read, path, {})
    assert "column-ignored" not in said
    assert where_advice_leads(read, *renamed(path, tmp_path, np.random.default_rng(0)), wanted, {}) in (
        "same",
        "advised",
    )


def test_a_doubt_has_both_figures_as_the_fits_give_them(table):
    path = table("time,x / 12,a / 20,b / 31,a / 44,a / 50,b / 50,b")
    ways = {}, {"columns": {"status": "x"}, "means": {"a": "failure", "b": "suspension"}}
    first, second = (br.Weibull(LIVES(path, **each)).classical().b_life().estimate for each in ways)
    message = LIVES(path).cautions[0].message
    assert f"As read, B10 is {first:.3g}." in message
    assert f"If 'b' marks a survivor, B10 is {second:.3g}: give" in message


def test_a_stress_is_doubted_and_noise_and_serial_numbers_are_not():
    rng = np.random.default_rng(1)
    oven = np.tile([70, 100, 130], 3000)
    frame = pd.DataFrame({"time": rng.weibull(2, 9000) * 1e5 / oven**1.5, "status": "F", "a": oven})
    frame = frame.assign(
        b=rng.choice(["north", "south"], 9000), c=np.arange(70_001, 79_001), d=rng.normal(900, 9, 9000)
    )
    for rows in (60, 9000):
        data = LIVES(frame[:rows])
        assert [each.message.split("'")[1] for each in data.cautions] == ["a"]
        assert "covariates=['a']" in data.cautions[0].message
        assert list(data.reading.ignored) == list("abcd")


def test_claims_alone_are_doubted_until_the_survivors_are_given(table):
    path = table("Claim no,km / 7001,4200 / 7002,9100 / 7004,12800 / 7007,17500")
    assert codes(LIVES(path)) == {"survivors-missing"}
    data = LIVES(path, units=300, end=20_000, strict=True)
    assert (data.n_units, data.lower[-1], data.counts[-1]) == (300, 20_000, 296)
    assert LIVES(path, units=4, strict=True).n_units == 4
    for wrong in ({"units": 3, "end": 9}, {"units": 9}, {"end": 9}):
        with pytest.raises(br.BayesrelError, match="units"):
            LIVES(path, **wrong)


@pytest.mark.parametrize(
    ("text", "failures", "doubts"),
    [
        ("time,event / 5,failure / 6,repair / 9,failure / 10,repair / 15,failure / 20,end", 3, set()),
        ("time,event / 5,failure / 9,repair / 12,repair / 15,repair / 20,end", 4, {"meaning-assumed"}),
        ("time,action / 5,inspect / 9,repair / 12,clean / 15,repair", 2, {"meaning-assumed"}),
        ("time,action / 5,adjust / 9,repair / 12,weld / 15,repair", 4, set()),
        ("time,event / 5,1.00 / 9,1.00 / 20,0.00", 2, set()),
        ("Loco No.,time / 1,5 / 1,9 / 2,4 / 2,12", 4, set()),
        ("Crane No.,time / 1,5 / 1,9 / 2,4 / 2,12", 4, set()),
        ("Order,time / 41,5 / 42,9 / 42,9 / 47,12 / 48,12 / 53,20", 6, {"rows-repeated"}),
        ("time / 5 / 9 / 9 / 12", 4, set()),
    ],
)
def test_what_the_rows_of_a_log_mean(table, text, failures, doubts):
    data = LOG(table(text))
    assert (data.n_failures, codes(data)) == (failures, doubts)


def test_repeated_rows_are_named_and_can_be_dropped(table):
    path = table("Order,time / 41,5 / 42,9 / 47,12 / 42,9 / 48,12 / 53,20")
    assert "row 5 repeats 3" in next(each.message for each in LOG(path).cautions if each.code == "rows-repeated")
    assert [LOG(path, repeats=each, end=30).n_failures for each in ("drop", "keep")] == [5, 6]


def test_a_meter_reading_is_refused_with_its_flag(table):
    with pytest.raises(br.BayesrelError, match=r"each system's end, .*columns=\{'end': 'Meter now'\}"):
        LOG(table("system,time,Meter now / " + PUMPS.format(8000, 6500, 7200)))


def test_a_registers_columns_are_judged_too():
    log = pd.DataFrame({"Plant item": list("aabbb"), "time": [300, 1100, 650, 1900, 2400]})
    register = pd.DataFrame({"Kennung": list("ab"), "Meter": [8000, 6500]})
    with pytest.raises(br.BayesrelError, match=r"'Meter' was not used.*head it 'end'"):
        LOG(log, assets=register)
    assert LOG(log, assets=register.rename(columns={"Meter": "end"})).ends.tolist() == [8000, 6500]
    dated = pd.DataFrame({"asset": list("ab"), "date": ["2024-03-01", "2024-05-01"]})
    with pytest.raises(br.BayesrelError, match="'Year built' says that the assets differ in age"):
        LOG(dated, assets=dated[["asset"]].assign(**{"Year built": [2001, 2020]}), start_date="2024-01-01", unit="days")


def test_the_register_on_another_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "plant.xlsx") as book:
        pd.DataFrame({"asset": list("aab"), "time": [3, 9, 5]}).to_excel(book, sheet_name="Log", index=False)
        pd.DataFrame({"asset": [*"abc", "Total"], "end": [10, 20, 30, 60]}).to_excel(
            book, sheet_name="Assets", index=False
        )
    assert LOG(tmp_path / "plant.xlsx", sheet="Log", assets_sheet="Assets").ends.tolist() == [10, 20, 30]


def test_a_chart_with_thousands_and_totals(table):
    data = LIVES(table('Month,Shipped,2025-07,2025-08 / 2025-06,"2,381",2,4 / 2025-07,951,,5 / Total,"3,332",2,9'))
    assert (data.n_units, data.n_failures, codes(data)) == (3332, 11, set())


@pytest.mark.parametrize("last", ["gear", "Suspended", "none"])
def test_choosing_a_cause_keeps_the_others_exposure(table, last):
    rows = f"14,seal,F / 23,seal,F / 29,gear,F / 35,seal,F / 61,{last},{'F' if last == 'gear' else 'S'}"
    text = f"time,Cause,status / {rows}" if last == "none" else "time,Cause / " + re.sub(",[FS]\\b(?!u)", "", rows)
    data = LIVES(table(text), where={"Cause": "seal"}, strict=True)
    assert (data.n_failures, data.n_units) == (3, 5)


@pytest.mark.parametrize("model", [br.Weibull, br.Life])
def test_new_units_may_be_dead_on_arrival(tmp_path, model):
    lives = (100 * np.random.default_rng(0).weibull(2, 60)).round(1)
    data = LIVES(pd.DataFrame({"time": [0] * 6 + [*lives], "status": "F"}))
    assert (data.failed_at_zero, data.n_units, codes(data)) == (6, 60, {"failed-at-zero"})
    model(data).posterior().save(tmp_path / "saved.json")
    posterior = br.load_result(tmp_path / "saved.json")
    schedule, dead = posterior.schedule(40, 2, new_units=[1000, 0]), stats.beta(6.5, 60.5)
    assert schedule.total.mean == pytest.approx(
        1000 * (1 - (1 - dead.mean()) * posterior.reliability(40).mean), rel=0.01
    )
    assert posterior.schedule(1e-3, new_units=10**5).total.sd == pytest.approx(1e5 * dead.std(), rel=0.02)
