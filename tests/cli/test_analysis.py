"""One analysis for Python and the commands, and the same over groups. Data are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.analysis import groups
from tests.support import codes


def test_python_gets_the_model_that_leads_and_the_same_text(command, tmp_path):
    times = np.concatenate([np.linspace(5, 400, 8), np.linspace(401, 450, 40), np.linspace(500, 990, 8)])
    br.FailureHistory(times, end=1000).to_frame().to_csv("log.csv", index=False)
    analysis = br.analyze(br.read_failures("log.csv"), horizon=200, periods=2)
    assert (analysis.answer.model, list(analysis.posteriors)) == ("drifting", ["power-law", "drifting"])
    assert analysis.answer.forecast.median == analysis.posteriors["drifting"].forecast(200).median
    assert "drift-or-clumps" in codes(analysis)
    printed = command("analyze", "log.csv", "--horizon", 200, "--periods", 2)[1]
    assert repr(analysis).split("Warning")[0] == printed.split("Warning")[0]


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"q": 0.5}, "q cannot be used here; it needs a Kijima model"),
        ({"periods": 2}, "periods cannot be used here; it needs horizon"),
        ({"fraction": 0.5}, "fraction cannot be used with a failure log; it needs life data"),
        ({"horizon": 5, "horizont": 5}, "no option 'horizont'"),
        ({"horizon": 5, "cost": "Cost"}, "these data have no costs"),
        ({"engine": "exact", "draws": 10}, "draws cannot be used here; it needs NUTS"),
    ],
)
def test_an_option_with_no_effect_is_refused(question, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.analyze(br.load_example("iec61710_c8"), **question)


def test_a_model_keeps_its_own_prior(c33):
    with pytest.raises(br.BayesrelError, match="prior cannot be used"):
        br.analyze(c33, prior="iec61710_c32")
    with pytest.raises(br.BayesrelError, match="give data, a model or a posterior"):
        br.analyze("log.csv")


def test_advice_names_the_command_that_has_the_flag(as_json):
    times = np.concatenate([np.linspace(401, 450, 30), np.linspace(500, 990, 4)])
    br.FailureHistory.from_systems({"a": times, "b": times + 1}, end=1000).to_frame().to_csv("log.csv", index=False)
    advice = {name: as_json(name, "log.csv")["warnings"][0]["message"] for name in ("analyze", "fleet")}
    assert "with --model drifting" in advice["analyze"]
    assert "`bayesrel analyze --model drifting`" in advice["fleet"]


@pytest.fixture
def lives(command):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"site": ["N", "S"] * 20, "maker": ["x"] * 20 + ["y"] * 20})
    frame["time"] = np.where(frame.site == "N", 100, 130) * rng.weibull(3, 40)
    frame.to_csv("lives.csv", index=False)
    return frame


def test_two_groups_are_compared_at_a_known_shape(as_json, lives):
    found = as_json("weibull", "lives.csv", "--by", "site", "--beta", 4)["comparison"]
    north, south = ((lives.time[lives.site == site] ** 4).mean() for site in "NS")
    statistic = 2 * 20 * np.log(((north + south) / 2) ** 2 / (north * south))
    assert (found["common_beta"], len(found["tests"])) == (4, 1)
    assert found["classical_ratio"] == pytest.approx((north / south) ** 0.25, rel=1e-5)
    assert found["tests"][0]["p_value"] == pytest.approx(stats.chi2.sf(statistic, 1), rel=1e-4)


def test_by_twice_groups_by_both_columns(as_json, lives):
    rows = as_json("weibull", "lives.csv", "--by", "site", "--by", "maker", "--fraction", 0.5)["groups"]
    assert sorted(row["group"] for row in rows) == ["N / x", "N / y", "S / x", "S / y"]
    alone = br.Weibull(br.LifeData(lives.time[:20:2])).posterior()
    assert rows[0]["b_life"] == pytest.approx(alone.b_life(0.5).median)


def test_many_groups_say_that_drift_was_not_checked(monkeypatch):
    monkeypatch.setattr(groups, "MOST_IN_FULL", 2)
    named = {k: br.simulate(lambda_=0.02, beta=1, end=1000, seed=k) for k in range(3)}
    with pytest.warns(br.BayesrelWarning, match="fit-not-checked"):
        table = br.analyze_groups(named, horizon=100, progress=False)
    assert "answer" not in table.columns
    by_period = br.analyze_groups(named, horizon=100, periods=2, progress=False).to_frame()
    assert by_period.groupby("group")["total"].last().tolist() == table.to_frame()["forecast"].tolist()
