"""A prior is what was stated; and what is said when the expert is wrong. The opinions here are invented."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesrel as br
from tests.contract.models import FLEET
from tests.support import EXAMPLES

PROBABILITIES = [0.05, 0.25, 0.5, 0.75, 0.95]
HEADER = "lower,upper,tokens,at,expert,quantity,date,reasons,unit,equipment"


def codes(result):
    return {each.code for each in result.cautions}


def answers(table, expert, **grids):
    rows = [
        f"{low},{high},{count},{at},{expert},{quantity},2026-01-05,,hours,Pump"
        for quantity, (edges, tokens, at) in grids.items()
        for low, high, count in zip(edges, edges[1:], tokens, strict=False)
    ]
    return table(" / ".join([HEADER, *rows]), f"{expert}.csv")


@settings(max_examples=10)
@given(
    st.sampled_from(["mtbf", "life", "fraction"]),
    st.sampled_from([br.Gamma, br.LogNormal]),
    st.floats(3, 8),
    st.floats(1, 3),
)
def test_implied_quantiles_are_those_stated(kind, family, ratio, lowest):
    beta, unit = br.Uniform(lowest, 1.6 * lowest), 0.02 if kind == "fraction" else 800
    stated, rng = family.from_quantiles({0.05: unit, 0.95: unit * ratio}), np.random.default_rng(1)
    prior = {
        "mtbf": lambda: br.PowerLawPrior.from_mtbf(beta=beta, mtbf=stated, at=5000),
        "life": lambda: br.WeibullPrior.from_b_life(beta=beta, life=stated),
        "fraction": lambda: br.WeibullPrior.from_fraction_failed(beta=beta, fraction=stated, at=5000),
    }[kind]()
    betas, scales = (each.sample(400_000, seed=rng) for each in (prior.beta, prior.scale))
    drawn = {
        "mtbf": prior.at / betas / scales,
        "life": prior.at * (-np.log(0.9) / scales) ** (1 / betas),
        "fraction": -np.expm1(-scales),
    }[kind]
    assert np.quantile(drawn, PROBABILITIES) == pytest.approx(stated.quantile(PROBABILITIES), rel=0.03)
    assert [row[2] for row in prior.stated_and_implied().rows] == pytest.approx(
        np.quantile(drawn, PROBABILITIES), rel=0.01
    )


def test_a_b10_life_in_the_record_the_feedback_and_the_sensitivity(as_json):
    found = as_json(
        "prior",
        "--beta",
        "uniform(1.5, 3)",
        "--b10",
        "gamma(p5=800,p95=4000)",
        "-o",
        "prior.toml",
        "--report",
        "r.html",
    )
    assert (found["stated"][0]["implied"], found["stated"][-1]["implied"]) == pytest.approx((800, 4000), rel=0.03)
    before, none = (row["b10"] for row in found["feedback"]["scenarios"][:2])
    assert before == pytest.approx(found["stated"][2]["implied"], rel=1e-3)
    assert none > before
    posterior = br.Weibull(br.LifeData([900, 2500, 2500], failed=[1, 0, 0]), br.load_prior("prior.toml")).posterior()
    assert not posterior.expert_weights().rows
    assert [row[0] for row in posterior.sensitivity().rows] == ["as stated", "twice the spread", "reference prior"]


@pytest.mark.parametrize("flag", ["--eta", "--mtbf", "--hazard", "--fraction-failed", "--b10"])
def test_every_flag_takes_every_form(as_json, table, flag):
    grid = table("lower,upper,tokens / 0.02,0.1,5 / 0.1,0.2,9 / 0.2,0.3,4 / 0.3,0.5,2")
    for spec in ("p5=0.05, p95=0.4", "lognormal(p5=0.05, p95=0.4)", grid):
        assert as_json("prior", "--beta", "p5=1.8, p95=2.2", flag, spec, *([] if flag == "--b10" else ["--at", 1]))[
            "prior"
        ]["digest"]


def test_answers_are_sorted_by_quantity(as_json, table, command):
    shape, mtbf = ([0.5, 0.8, 1, 1.3, 2], [3, 8, 6, 3], ""), ([50, 200, 400, 800, 2000], [3, 8, 6, 3], 5000)
    files = [
        answers(table, name, beta=shape, mtbf=mtbf, q=([0, 0.3, 0.6, 1], [5, 10, 5], ""))
        for name in ("first", "second")
    ]
    prior = as_json("prior", *files, "--weight", "first=3", "--weight", "second=1", "-o", "prior.toml")["prior"]
    assert (prior["at"], prior["unit"], prior["provenance"]["equipment"]) == (5000, "hours", "Pump")
    weights = br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("prior.toml")).posterior().expert_weights()
    assert [row[1:3] for row in weights.rows] == [("first", pytest.approx(0.75)), ("second", pytest.approx(0.25))] * 2
    assert as_json("elicit", files[0])["distribution"] is None
    assert (
        as_json("analyze", EXAMPLES / "iec61710_c8.csv", "--model", "kijima-1", "--q", files[0])["bayes"]["q"]["upper"]
        < 0.95
    )
    assert "is given for eta" in command("prior", "--beta", files[0], "--eta", files[0])[2]
    with pytest.raises(br.BayesrelError, match="pool those of one quantity"):
        br.pool(br.read_grids(files[0]))


def test_a_grid_on_effectiveness_reaches_the_projection(as_json, table):
    path = answers(table, "first", effectiveness=([0.4, 0.6, 0.8, 1], [5, 10, 5], ""))
    found, fixed = (
        as_json("growth", EXAMPLES / "simulated_growth.csv", "--effectiveness", each) for each in (path, 0.7)
    )
    assert found["projection"]["mtbf"] == pytest.approx(fixed["projection"]["mtbf"], rel=0.03)


def test_a_fit_that_ignores_tokens_is_not_called_tolerable(command, table):
    text = " ".join(
        command("elicit", table("lower,upper,tokens / 0,1,0 / 1,2,8 / 2,3,10 / 3,4,0 / 4,5,0 / 5,6,2"))[1].split()
    )
    assert "fit-ignores-tokens" in text
    assert "tolerable" not in text


def test_last_months_failures_are_not_counted_twice_in_silence():
    log = br.load_example("iec61164_a1")
    carried = br.PowerLaw(log.until(800)).posterior().as_prior()
    assert "data-counted-twice" in codes(br.PowerLaw(log, carried).posterior())
    assert "data-counted-twice" not in codes(
        br.PowerLaw(br.FailureHistory(log.times[log.times > 800], start=800), carried).posterior()
    )


def test_annex_c_shuts_out_most_of_what_the_data_support(as_json, c33):
    assert "prior-shuts-out" in codes(c33.posterior())
    found = as_json("analyze", EXAMPLES / "iec61710_c8.csv", "--prior", "iec61710_c33", "--horizon", 6000)
    robust = br.PowerLaw(c33.data, c33.prior.restated(br.robust(c33.prior.beta), br.robust(c33.prior.eta))).posterior()
    assert found["robust"]["forecast"]["mean"] == pytest.approx(robust.forecast(6000).mean)
    assert as_json("analyze", EXAMPLES / "iec61710_c8.csv").get("robust") is None


def test_a_mild_conflict():
    prior = br.PowerLawPrior(beta=br.Gamma(shape=100, rate=100), eta=br.Gamma(shape=1e4, rate=1e3), at=1)
    assert codes(br.PowerLaw(br.GroupedCounts([1], [18]), prior).posterior()) == {"prior-data-tension"}


def test_a_fleet_gives_a_new_system_its_prior(as_json, table, tmp_path):
    fleet = br.Fleet(FLEET).posterior()
    implied, expected = br.feedback(fleet.as_prior(at=100)).failures, fleet.forecast(100, new_systems=1)
    assert implied.cdf([1, 4, 9]) == pytest.approx(expected.cdf([1, 4, 9]), abs=0.04)
    fleet.save(tmp_path / "fleet.json")
    as_json("prior", "--from", "fleet.json", "--at", 100, "-o", "fleet.toml")
    expert = answers(table, "first", beta=([0.5, 1, 1.5, 2], [5, 10, 5], ""), eta=([0, 3, 6, 12], [5, 10, 5], 100))
    assert [each["name"] for each in as_json("prior", expert, "fleet.toml")["prior"]["eta"]["components"]] == [
        "first",
        "fleet",
    ]
