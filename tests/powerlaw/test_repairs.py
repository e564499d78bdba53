"""Imperfect repair, on simulated data, against likelihoods and paths written out event by event."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from tests.contract.models import FLEET_PRIOR, GROUPED, MAINTAINED, REPAIRED
from tests.support import codes


def events(data, name):
    own = data.system(name)
    actions = [(age, "pm") for age in data.maintenance.get(name, ())]
    return [*sorted([*((age, "failure") for age in own.times), *actions]), (own.end, "end")]


def log_likelihood(data, rule, lambda_, beta, q, q_maintenance=0):
    total = 0
    for name in data.names:
        virtual = last = 0
        for age, kind in events(data, name):
            reached = virtual + age - last
            total = total - lambda_ * (reached**beta - virtual**beta)
            if kind == "failure":
                total = total + np.log(lambda_ * beta * reached ** (beta - 1))
            share = q_maintenance if kind == "pm" else q
            virtual, last = virtual + share * (age - last) if rule == "kijima-1" else share * reached, age
    return total


@pytest.mark.parametrize(
    ("data", "rule"),
    [(REPAIRED, "kijima-1"), (REPAIRED, "kijima-2"), (MAINTAINED, "kijima-1"), (MAINTAINED, "kijima-2")],
)
def test_the_maximum_is_the_global_one(data, rule):
    fit = br.ImperfectRepair(data, kind=rule).classical()
    assert log_likelihood(data, rule, **fit.parameters) == pytest.approx(fit.log_likelihood, abs=1e-8)

    def cost(x):
        return -log_likelihood(data, rule, math.exp(x[0]) / 100 ** x[1], *x[1:])

    best = optimize.differential_evolution(cost, [(-2, 8), (0.2, 8), (0, 1), (0, 1)], seed=1, maxiter=60, popsize=8)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)


def test_profile_limits_and_tests():
    fit = br.ImperfectRepair(REPAIRED, kind="kijima-1").classical()
    found, drop = fit.estimates(), stats.norm.ppf(0.95) ** 2 / 2

    def profile(make, start, bounds):
        return -optimize.minimize(lambda x: -log_likelihood(REPAIRED, "kijima-1", *make(*x)), start, bounds=bounds).fun

    for beta in found["beta"]:
        height = profile(lambda scale, q, beta=beta: (scale / 100**beta, beta, q), [5, 0.3], [(0.01, 1e4), (0, 1)])
        assert height == pytest.approx(fit.log_likelihood - drop, abs=0.01)
    height = profile(lambda scale, beta: (scale / 100**beta, beta, found["q"].lower), [5, 2], [(0.01, 1e4), (0.2, 8)])
    assert height == pytest.approx(fit.log_likelihood - drop, abs=0.01)
    minimal = br.Alternative(REPAIRED, "power-law").classical().log_likelihood
    assert fit.tests()[0].statistic == pytest.approx(2 * (fit.log_likelihood - minimal), abs=1e-5)


def test_the_posterior_and_its_bayes_factor_against_a_grid():
    q, beta, eta = np.ix_((np.arange(300) + 0.5) / 300, np.linspace(0.6, 3.6, 70), np.linspace(0.5, 22, 90))
    prior = FLEET_PRIOR.beta.pdf(beta) * FLEET_PRIOR.eta.pdf(eta)
    weights = prior * np.exp(log_likelihood(REPAIRED, "kijima-1", eta / 100**beta, beta, q))
    model = br.ImperfectRepair(REPAIRED, FLEET_PRIOR, kind="kijima-1")
    for name, values in {"q": q, "beta": beta, "eta": eta}.items():
        assert model.posterior().quantities[name].mean == pytest.approx(
            (weights * values).sum() / weights.sum(), rel=1e-4
        )
    minimal = (prior * np.exp(log_likelihood(REPAIRED, "kijima-1", eta / 100**beta, beta, 1))).sum()
    assert model.spec.bayes_factors()["minimal"] == pytest.approx(minimal / (weights.sum() / 300), rel=1e-3)


def test_minimal_repair_is_the_power_law():
    found, plain = (
        br.ImperfectRepair(REPAIRED, FLEET_PRIOR, q=1).posterior(),
        br.PowerLaw(REPAIRED, FLEET_PRIOR).posterior(),
    )
    counts = plain.forecast(40).quantile([0.05, 0.5, 0.95])
    assert found.forecast(40).cdf(counts) == pytest.approx(plain.forecast(40).cdf(counts), abs=0.01)
    assert found.time_to_failure(3).median == pytest.approx(plain.time_to_failure(3).median, rel=0.02)
    assert found.expected_failures(150).mean == pytest.approx(plain.expected_failures(150).mean, rel=0.02)
    means = [[row["mean"] for row in each.schedule(40, 2, new_units=2).to_records()] for each in (found, plain)]
    assert means[0] == pytest.approx(means[1], rel=0.02)


def test_a_forecast_starts_from_the_virtual_age():
    posterior = br.ImperfectRepair(MAINTAINED, FLEET_PRIOR).posterior()
    draws, virtual, last = posterior.draws(20_000), 0, 0
    for age, kind in events(MAINTAINED, "1"):
        virtual, last = (virtual + age - last) * {"pm": draws.q_maintenance, "failure": draws.q, "end": 1}[kind], age
    none = np.exp(-draws.eta * (((virtual + 20) / 100) ** draws.beta - (virtual / 100) ** draws.beta))
    assert posterior.forecast(20, system="1").pmf(0) == pytest.approx(none.mean(), abs=0.01)


def test_perfect_maintenance_has_the_overhauls_optimum():
    data = br.simulate(lambda_=1e-3, beta=2, end=100, n_systems=60, seed=1)
    plain = br.overhaul(br.PowerLaw(data).posterior(), repair_cost=1, overhaul_cost=1)
    posterior = br.ImperfectRepair(data, q=1, q_maintenance=0).posterior()
    found = br.overhaul(posterior, repair_cost=1, overhaul_cost=1)
    assert (found.age, found.cost_rate) == pytest.approx((plain.age, plain.cost_rate), rel=0.06)
    assert not found.renews
    maintained = posterior.schedule(50, maintenance_every=25).total.mean
    assert maintained == pytest.approx(2 * 60 * br.PowerLaw(data).posterior().expected_failures(25).mean, rel=0.02)


def test_the_answer_in_words_and_in_json(as_json, table):
    clear = br.simulate("kijima-2", lambda_=1e-5, beta=3, q=0.5, end=400, n_systems=10, seed=1)
    assert "against minimal repair, by over 1000 to 1" in br.ImperfectRepair(clear).posterior().conclusion()
    assert br.rank_models(clear).best == "Kijima II"
    flat = br.simulate(lambda_=0.2, beta=1, end=100, seed=2)
    path = table(" / ".join(["time", *map(str, flat.times)]))
    found = as_json(
        "analyze",
        path,
        "--end",
        100,
        "--model",
        "kijima-1",
        "--q",
        "uniform(0, 1)",
        "--horizon",
        20,
        "--report",
        "r.html",
    )
    assert found["bayes"]["cannot_tell"]
    assert {"beta_mle", "q_mle", "log_likelihood", "rival"} <= found["classical"].keys()


def test_tied_failures_are_said():
    posterior = br.ImperfectRepair(br.FailureHistory([10, 25, 25, 40, 62, 62, 70], end=80)).posterior()
    assert "failures-tied" in [each.code for each in posterior.cautions]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (GROUPED, {}, "Grouped counts"),
        (br.FailureHistory([5, 6, 8], start=2, end=9), {}, "System '1' was not observed from new"),
        (REPAIRED, {"q": br.Gamma(shape=2, rate=4)}, "leaves 0 to 1"),
        (REPAIRED, {"kind": "kijima-3"}, "kijima-3"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.ImperfectRepair(data, **options)


def test_maintenance_needs_a_model_that_knows_it():
    for model, message in [(br.PowerLaw(REPAIRED), "ImperfectRepair"), (br.ImperfectRepair(REPAIRED), "q_maintenance")]:
        with pytest.raises(br.BayesrelError, match=message):
            model.posterior().schedule(10, maintenance_every=5)


def test_the_mtbf_is_doubted_where_observation_ends_at_a_repair():
    ended = br.ImperfectRepair(br.load_example("iec61710_b5")).posterior()
    assert ended.mtbf().median > 10 * ended.time_to_failure().median
    assert "just-repaired" in codes(ended)
    assert "just-repaired" not in codes(br.ImperfectRepair(REPAIRED).posterior())
