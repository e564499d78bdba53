"""Saving an analysis, and updating it. All data are simulated or invented."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.calibration.updates import surprises
from tests.support import EXAMPLES, codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
FROZEN = Path(__file__).parents[1] / "frozen"
ORDERS, CHART = EXAMPLES / "simulated_orders.csv", EXAMPLES / "simulated_warranty.csv"
PLANT = ("--assets", EXAMPLES / "simulated_register.csv", "--unit", "days", "--start", "2023-01-01", "--horizon", 90)
END, LOG = ("--end", "2026-01-01"), "unit,time / A,10 / A,40 / A,70 / B,25 / B,90"


def answers(found):
    return {key: found[key] for key in ("answer", "bayes", "data")}


@pytest.mark.parametrize(
    ("verb", "more"),
    [("analyze", ("--cost", "Cost")), ("analyze", ("--model", "drifting")), ("fleet", ("--periods", 2))],
)
def test_an_update_is_the_fresh_analysis(as_json, verb, more):
    before = as_json(verb, ORDERS, *PLANT, *END, *more, "--as-of", "2025-10-03", "--save", "saved.json")
    found, fresh = as_json("update", "saved.json", ORDERS), as_json(verb, ORDERS, *PLANT, *END, *more)
    assert answers(found) == answers(fresh)
    assert found["update"]["happened"] == fresh["data"]["failures"] - before["data"]["failures"]
    assert found["update"]["expected"]["mean"] == pytest.approx(before["answer"]["forecast"]["mean"], rel=1e-3)
    assert found["update"]["changes"] == []
    moved = {row["quantity"]: (row["before"], row["now"]) for row in found["update"]["moved"]}
    assert moved["forecast"] == tuple(each["answer"]["forecast"]["median"] for each in (before, fresh))
    assert ("budget" in moved) == ("--cost" in more)
    longer = as_json("update", "saved.json", ORDERS, "--horizon", 180)
    assert "forecast" not in [row["quantity"] for row in longer["update"]["moved"]]


def test_as_of_is_the_file_that_was_cut_by_hand(as_json):
    orders = pd.read_csv(ORDERS, dtype=str)
    orders[orders.Date <= "2024-06-01"].to_csv("earlier.csv", index=False)
    by_hand = as_json("analyze", "earlier.csv", *PLANT, "--end", "2024-06-01")
    for end in (END, ()):
        assert answers(as_json("analyze", ORDERS, *PLANT, *end, "--as-of", "2024-06-01")) == answers(by_hand)


@pytest.mark.parametrize("when", ["2025-09", "2025-10-01", "2025-10-20"])
def test_a_chart_as_of_is_the_chart_with_fewer_columns(when):
    chart = pd.read_csv(CHART)
    by_hand = br.read_life_data(chart[chart.iloc[:, 0] <= "2025-09"].iloc[:, :10])
    found = br.read_life_data(CHART, as_of=when)
    pd.testing.assert_frame_equal(found.to_frame(), by_hand.to_frame())
    assert found.clock == by_hand.clock


def test_lives_and_counts_as_of(table):
    lives = br.read_life_data(table("lower,upper / 5,5 / 8,14 / 12,12 / 20, / 3,"), as_of=10)
    assert (lives.lower.tolist(), lives.n_failures) == ([5, 8, 10, 10, 3], 1)
    assert br.read_failures(EXAMPLES / "iec61164_a2.csv", as_of=650).counts.tolist() == [20, 13, 5]
    with pytest.raises(br.BayesrelError, match="as_of is 5000, which is after their end"):
        br.read_failures(EXAMPLES / "iec61164_a1.csv", as_of=5000)


def test_a_chart_builds_a_track_record(as_json):
    issued = as_json("weibull", CHART, "--as-of", "2025-10", "--horizon", 1, "--save", "saved.json")["answer"]
    found = as_json("update", "saved.json", CHART, "--as-of", "2025-11", "--save", "saved.json")["update"]
    chart = pd.read_csv(CHART)
    assert found["happened"] == chart["2025-11"][chart.iloc[:, 0] <= "2025-10"].sum()
    assert [found["expected"][key] for key in ("lower", "upper")] == [
        issued["forecast"][key] for key in ("lower", "upper")
    ]
    as_json("update", "saved.json", CHART, "--save", "saved.json")
    track = as_json("weibull", "saved.json", "--report", "alone.html")["track_record"]
    assert [each["until"] for each in track] == ["2025-12-01", "2026-01-01"]
    assert "Track record" in Path("alone.html").read_text(encoding="utf-8")


def test_the_p_value_is_the_negative_binomials(tmp_path):
    prior = br.PowerLawPrior(beta=br.Uniform(0.999999, 1.000001), eta=br.Gamma(shape=4, rate=1), at=100)
    br.PowerLaw(br.FailureHistory([20, 50, 90], end=100), prior).posterior().save(tmp_path / "saved.json")
    review = br.update(tmp_path / "saved.json", br.FailureHistory([20, 50, 90, *range(101, 107)], end=150)).update
    assert review.p_value == pytest.approx(2 * stats.nbinom.sf(5, 7, 2 / 2.5), rel=1e-3)
    assert review.surprise


def test_changed_history_is_listed_apart(command, as_json, table):
    as_json("analyze", table(LOG), "--end", 100, "--save", "saved.json")
    newer = table("unit,time / A,10 / A,42 / A,70 / A,130 / B,25 / B,60 / B,90 / C,20")
    found = as_json("update", "saved.json", newer, "--end", 150)
    assert [(row["change"], row["name"], row["age"]) for row in found["update"]["changes"]] == [
        ("changed", "A", 42),
        ("added", "B", 60),
    ]
    assert (found["update"]["happened"], "history-changed" in codes(found)) == (1, True)
    assert "The saved --end is 100" in command("update", "saved.json", newer)[2]


def test_late_claims_and_new_units_among_lives(tmp_path):
    old = br.LifeData([3, 7, 9, 12, 20], failed=[1, 1, 1, 0, 0], counts=[1, 1, 1, 50, 40])
    new = br.LifeData([3, 7, 9, 8, 13, 22, 1, 16, 24, 4], failed=[1] * 7 + [0] * 3, counts=[1] * 7 + [48, 39, 30])
    br.analyze(old, model="weibull").save(tmp_path / "saved.json")
    review = br.update(tmp_path / "saved.json", new).update
    assert (review.happened, [row[::2] for row in review.changes.rows]) == (2, [("added", 8, None)])
    assert review.expected.mean == pytest.approx(br.Weibull(old).posterior().forecast(4).mean)


def test_units_that_aged_unequally_are_judged_by_their_running(tmp_path):
    rng = np.random.default_rng(0)
    lives, then = rng.exponential(4000, 3000), rng.uniform(50, 200, 3000)
    old, new = (
        br.LifeData(np.minimum(lives, ages), failed=lives < ages) for ages in (then, then + rng.uniform(0, 80, 3000))
    )
    br.analyze(old, model="weibull").save(tmp_path / "saved.json")
    analysis = br.update(tmp_path / "saved.json", new)
    assert analysis.update.happened == new.n_failures - old.n_failures
    assert analysis.update.expected.mean == pytest.approx(30, rel=0.25)
    assert "units-not-followed" in codes(analysis)


@pytest.mark.parametrize(
    ("text", "more", "reason"),
    [
        ("unit,time / X,10 / Y,40", ("--end", 150), "lack the systems"),
        (LOG, ("--end", 95), "end earlier"),
        (LOG, ("--end", 150, "--unit", "km"), "in hours, and these are in km"),
        ("unit,time / A,110 / B,140", ("--end", 150), "5 of the 5 saved failures"),
    ],
)
def test_what_is_no_continuation_is_refused_and_costs_nothing(command, as_json, table, text, more, reason):
    as_json("analyze", table(LOG), "--end", 100, "--unit", "hours", "--save", "saved.json")
    kept = Path("saved.json").read_bytes()
    status, _, message = command("update", "saved.json", table(text), *more, "--save", "saved.json")
    assert (status, reason in message, Path("saved.json").read_bytes()) == (2, True, kept)


def test_a_report_that_fails_leaves_the_old_result(command, as_json, table, monkeypatch):
    as_json("analyze", table(LOG), "--end", 100, "--save", "saved.json")
    kept = Path("saved.json").read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "soon")
    status, _, message = command(
        "update", "saved.json", table(LOG), "--end", 110, "--save", "saved.json", "--report", "r.html"
    )
    assert (status, "SOURCE_DATE_EPOCH" in message, Path("saved.json").read_bytes()) == (2, True, kept)


def test_a_surprise_has_its_own_status_and_names_the_system(command, as_json, table):
    as_json("analyze", table(LOG), "--end", 100, "--save", "saved.json")
    assert command("update", "saved.json", table(LOG), "--end", 110, "--fail-on-surprise")[0] == 0
    status, out, _ = command(
        "update", "saved.json", table(LOG + " / B,102 / B,104 / B,105 / B,109"), "--end", 110, "--fail-on-surprise"
    )
    assert (status, "'B' got worse" in out) == (3, True)


def test_groups_are_updated_as_each_would_be_alone(as_json):
    path, asked = EXAMPLES / "simulated_fleet.csv", ("--as-of", 2500, "--horizon", 500)
    as_json("analyze", path, *asked, "--by", "site", "--save", "groups.json")
    rows = as_json("update", "groups.json", path, "--save", "groups.json")["groups"]
    for row in rows:
        as_json("analyze", path, *asked, "--where", f"site={row['group']}", "--save", "one.json")
        assert row["update"] == as_json("update", "one.json", path)["update"]
    assert list(br.load_result("groups.json")) == [row["group"] for row in rows]
    assert as_json("analyze", "groups.json")["track_record"].keys() == {"coast", "inland"}


@pytest.mark.parametrize(
    ("verb", "name", "age", "more"),
    [
        ("analyze", "simulated_fleet", 2500, ("--model", "kijima-1", "--q", "p5=0.3,p95=0.9")),
        ("analyze", "simulated_fleet", 2500, ("--modified", 1000)),
        ("analyze", "iec61164_a2", 600, ("--model", "log-linear")),
        pytest.param("fleet", "simulated_fleet", 2500, ("--covariate", "site"), marks=pytest.mark.slow),
        ("weibull", "iec61649_b1", 45, ("--beta", 2)),
        ("weibull", "iec61649_e6", 1_400_000, ("--mode", "welding")),
        ("weibull", "simulated_accelerated", 2000, ("--covariate", "Temperature=arrhenius", "--use", "Temperature=70")),
    ],
)
def test_every_kind_of_model_is_updated(as_json, verb, name, age, more):
    path = EXAMPLES / f"{name}.csv"
    before = as_json(verb, path, *more, "--as-of", age, "--save", "saved.json")
    found, fresh = as_json("update", "saved.json", path), as_json(verb, path, *more)
    assert answers(found) == answers(fresh)
    assert found["update"]["happened"] == fresh["data"]["failures"] - before["data"]["failures"]
    assert found["update"]["expected"]["upper"] > 0


@pytest.mark.parametrize(
    ("saver", "verb", "data", "question"),
    [
        ("analyze", "overhaul", (ORDERS, *PLANT[:-2], *END), ("--repair-cost", 2, "--overhaul-cost", 5)),
        (
            "analyze",
            "overhaul",
            (ORDERS, *PLANT[:-2], *END),
            ("--repair-cost", 2, "--overhaul-cost", 5, "--model", "fleet"),
        ),
        ("analyze", "demonstrate", (EXAMPLES / "iec61710_c8.csv", "--prior", "iec61710_c33"), ("--mtbf", 300)),
        ("analyze", "fleet", (ORDERS, *PLANT, *END), ("--periods", 3)),
        ("weibull", "replace", (CHART, "--model", "lognormal"), ("--failure-cost", 90, "--replacement-cost", 1)),
        ("weibull", "weibull", (EXAMPLES / "iec61649_e6.csv", "--mode", "welding"), ("--age", 20)),
        ("weibull", "demonstrate", (EXAMPLES / "iec61649_b1.csv",), ("--reliability", 0.9, "--age", 25, "--units", 9)),
    ],
)
def test_a_saved_result_stands_for_its_files(as_json, saver, verb, data, question):
    as_json(saver, *data, "--save", "saved.json")
    found, direct = as_json(verb, "saved.json", *question), as_json(verb, *data, *question)
    assert all(found[key] == direct[key] for key in direct.keys() - {"reading", "other_readings", "warnings"})


def test_a_released_result_says_which_options_to_give_again(command, table):
    status, _, message = command("update", FROZEN / "result_2_plant.json", table("Asset,Date / a,2024-01-05"))
    assert (status, "Give again --unit" in message) == (2, True)
    br.load_result(FROZEN / "result_1_power_law.json").model.data.to_frame().to_csv("same.csv", index=False)
    assert "[options-not-saved]" in command("update", FROZEN / "result_1_power_law.json", "same.csv")[1]


def test_a_frozen_update_keeps_its_question_and_track_record():
    later = br.update(FROZEN / "result_3_updated.json", CHART)
    saved = json.loads((FROZEN / "result_3_updated.json").read_text())["made"]["track"][""]
    assert (later.options, later.update.track[:-1]) == ({"horizon": 6, "warranty": 12}, saved)
    assert later.update.happened == 154 - 128


def test_a_frozen_analysis_keeps_its_use_and_who_stated_its_effect():
    again = br.update(FROZEN / "result_3_stated.json", EXAMPLES / "simulated_accelerated.csv")
    assert again.model.effects.provenance == br.load_prior(FROZEN / "prior_3.toml").provenance
    assert again.posterior.b_life().median == pytest.approx(18_000, rel=0.03)


def test_frozen_groups_are_updated_each_from_its_own_past(as_json):
    rows = as_json("update", FROZEN / "result_3_groups.json", EXAMPLES / "simulated_fleet.csv")["groups"]
    log = pd.read_csv(EXAMPLES / "simulated_fleet.csv").query("event == 'failure' and time > 2500")
    assert {row["group"]: row["update"]["happened"] for row in rows} == log.groupby("site").size().to_dict()


def test_a_stored_option_is_only_data(command, as_json, table):
    as_json("analyze", table(LOG), "--end", 100, "--save", "saved.json")
    record = json.loads(Path("saved.json").read_text())
    record["made"]["reading"]["report"] = "other.html"
    Path("saved.json").write_text(json.dumps(record))
    assert "damaged" in command("update", "saved.json", table(LOG))[2]
    assert not Path("other.html").exists()


@pytest.mark.slow
def test_the_same_inputs_give_the_same_bytes(tmp_path):
    shutil.copy(ORDERS, tmp_path)
    pages = []
    for seed in "12":
        words = ["analyze", ORDERS.name, *map(str, (*PLANT, *END)), "--report", "r.html", "--save", "s.json"]
        environment = os.environ | {"PYTHONHASHSEED": seed, "SOURCE_DATE_EPOCH": "86400"}
        subprocess.run(
            [sys.executable, "-m", "bayesrel", *words], cwd=tmp_path, env=environment, check=True, capture_output=True
        )
        pages.append([(tmp_path / name).read_bytes() for name in ("r.html", "s.json")])
    assert pages[0] == pages[1]
    assert b"1970-01-02" in pages[0][0]


@pytest.mark.slow
def test_false_alarms_are_rare():
    assert surprises("a fleet's log", 10, 150, np.random.default_rng(0))["false alarms"] < 0.14
