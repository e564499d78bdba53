"""Lives under any curve, against scipy.stats, grids and simulation. The data are simulated."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import bayesrel as br
from bayesrel.engines.lattice import Lattice, settle
from bayesrel.models.life.curves import KINDS
from bayesrel.models.life.law import Placing
from bayesrel.models.life.likelihood import LifeLikelihood
from tests.calibration.lives import simulated_chart
from tests.support import codes

CURVES = {curve.name: curve for curves in KINDS.values() for curve in curves}
VALUES = {"beta": 1.7, "k": 2.5, "rest": -1.0, "beta_2": 0.8}


def law_of(name):
    return Placing(100.0).at_rows(CURVES[name], {key: np.array([x]) for key, x in VALUES.items()}, np.array([-0.9]))


def censored(size, seed=0):
    """Failure times, suspensions, intervals and late entries together."""
    rng = np.random.default_rng(seed)
    lives, ends = 100 * rng.lognormal(0, 0.7, 2 * size), rng.uniform(60, 200, 2 * size)
    entry = np.where(rng.random(2 * size) < 0.3, rng.uniform(0, 50, 2 * size), 0)
    lives, ends, entry = (each[lives > entry][:size] for each in (lives, ends, entry))
    is_inspected = (rng.random(size) < 0.3) & (lives < ends)
    lower = np.where(is_inspected, np.maximum(lives // 25 * 25, entry), np.minimum(lives, ends))
    upper = np.where(is_inspected, lives // 25 * 25 + 25, np.where(lives < ends, lives, np.inf))
    return br.LifeData.from_intervals(lower, upper, entry=entry)


def plain_log_likelihood(data, sf, pdf):
    terms = np.where(data.lower == data.upper, pdf(data.lower), sf(data.lower) - sf(data.upper) * data.failed)
    return (data.counts * np.log(terms / sf(data.entry))).sum(axis=-1)


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_has_its_level_its_slope_and_its_inverse(name):
    law, logs = law_of(name), np.log([3.0, 40, 100, 250])
    log_hazards, log_slopes = (each[0] for each in law.logs(logs))
    slopes = (np.exp(law.logs(logs + 1e-5)[0]) - np.exp(law.logs(logs - 1e-5)[0]))[0] / 2e-5
    assert log_hazards[2] == pytest.approx(-0.9)
    assert np.exp(log_slopes) == pytest.approx(slopes, rel=1e-4)
    assert law.ages_at(log_hazards[None, :3])[0] == pytest.approx([3, 40, 100], rel=1e-5)


@pytest.mark.parametrize("name", CURVES)
def test_condensing_many_rows_keeps_the_likelihood(name):
    data = censored(20_000)
    exact, condensed = (LifeLikelihood.of(data, condensed=each) for each in (False, True))
    assert len(condensed.log_ages) < 450
    assert condensed.terms(law_of(name))[0] == pytest.approx(exact.terms(law_of(name))[0], rel=2e-5)


FAMILIES = {
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "log-logistic": lambda beta, median_life: stats.fisk(beta, scale=median_life),
}


@pytest.mark.parametrize("kind", FAMILIES)
def test_maximum_likelihood_against_scipy(kind):
    data = censored(60)
    fit = br.Life(data, kind=kind).classical()

    def cost(point):
        family = FAMILIES[kind](*point)
        return -plain_log_likelihood(data, family.sf, family.pdf)

    start = 1.1 * np.array(list(fit.parameters.values()))
    best = optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    assert list(fit.parameters.values()) == pytest.approx(best.x, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert fit.b_life().estimate == pytest.approx(FAMILIES[kind](*best.x).ppf(0.1), rel=1e-4)


def test_the_lognormal_of_complete_data_has_its_closed_forms():
    lives = np.random.default_rng(1).lognormal(3, 0.5, 12)
    model, logs = br.Life(br.LifeData(lives), kind="lognormal"), np.log(lives)
    student = stats.t(11, logs.mean(), logs.std(ddof=1) / math.sqrt(12))
    assert tuple(model.posterior().quantities["mu"].interval()) == pytest.approx(student.ppf([0.05, 0.95]), abs=3e-3)
    wald = logs.mean() + stats.norm.ppf([0.05, 0.95]) * logs.std() / math.sqrt(12)
    assert tuple(model.classical().estimates(None, 0.9)["mu"]) == pytest.approx(wald, abs=1e-3)


def test_the_weibull_on_the_lattice_is_the_exact_one():
    data = censored(80)
    exact, found = br.Weibull(data).posterior(), br.Life(data, kind="weibull").posterior()
    assert tuple(found.b_life().interval()) == pytest.approx(tuple(exact.b_life().interval()), rel=4e-3)
    asked = {"periods": 2, "new_units": 5, "warranty": 220}
    assert found.schedule(60, **asked).total.mean == pytest.approx(exact.schedule(60, **asked).total.mean, rel=3e-3)
    costs = {"failure_cost": 9, "replacement_cost": 1}
    assert br.replacement(found, **costs).age == pytest.approx(br.replacement(exact, **costs).age, rel=0.01)
    plan = {"reliability": 0.92, "age": 30, "units": 30}
    assert br.demonstrate(found, **plan).probability_met == pytest.approx(
        br.demonstrate(exact, **plan).probability_met, abs=0.015
    )


def test_the_lattice_finds_the_evidence_of_a_bent_density_with_two_peaks():
    def log_density(points):
        x, y, z = points.T
        return np.logaddexp(stats.norm.logpdf(z, -3), stats.norm.logpdf(z, 3, 0.5)) + (
            stats.norm.logpdf(x) + stats.norm.logpdf(y, x**2, 0.2)
        )

    lattice = Lattice(log_density, [np.array([0.1, 0, -2]), np.array([0.1, 0, 2])], 1500)
    (weights,) = settle([lattice], 20_000, 40)  # the standard error is one over the root of that
    assert np.exp(special.logsumexp(lattice.log_weights)) == pytest.approx(2, rel=0.015)
    assert weights @ lattice.points[:, 1] == pytest.approx(1, abs=0.03)


def test_the_flexible_weights_against_draws_from_the_prior():
    data, rng, n = br.load_example("iec61649_b1"), np.random.default_rng(0), 200_000
    times, is_failure = data.lower / data.lower.max(), data.failed
    beta, k, beta_2 = (rng.lognormal(*each, (n, 1)) for each in ((0.3, 1.2), (0, 2.5), (0.7, 0.7)))
    r, power = special.expit(rng.normal(-2, 3, (n, 1))), times**beta
    curves = [
        (power, beta * power),
        (np.log1p(k * power) / np.log1p(k), beta * k * power / (1 + k * power) / np.log1p(k)),
        (
            (1 - r) * np.expm1(-k * power) / np.expm1(-k) + r * times**beta_2,
            -(1 - r) * beta * k * power * np.exp(-k * power) / np.expm1(-k) + r * beta_2 * times**beta_2,
        ),
    ]
    evidence = [(slope[:, is_failure] / (g @ data.counts)[:, None]).prod(axis=1).mean() for g, slope in curves]
    weights = np.multiply(evidence, [0.4, 0.3, 0.3])
    assert list(br.Life(data).posterior().weights.values()) == pytest.approx(weights / weights.sum(), abs=0.015)


def test_a_forecast_follows_from_the_curves():
    data = br.LifeData([10, 25, 31, 44, 50], failed=[1, 1, 1, 1, 0], counts=[1, 1, 1, 1, 200])
    posterior = br.Life(data).posterior()
    now, later = posterior.curves([50, 120], 40_000).T
    counts = np.array([3, 10, 30, 100])
    expected = stats.binom.cdf(counts[:, None], 200, 1 - later / now).mean(axis=1)
    assert posterior.forecast(70).cdf(counts) == pytest.approx(expected, abs=0.01)
    assert posterior.remaining_life(50).cdf(70) == pytest.approx(1 - (later / now).mean(), abs=0.005)
    life = posterior.b_life(0.2).median
    assert (posterior.curves([life], 40_000) < 0.8).mean() == pytest.approx(0.5, abs=0.01)
    assert br.Life(data).posterior().summary().rows == posterior.summary().rows


@pytest.mark.parametrize("kind", KINDS)
def test_what_the_expert_said_holds_under_every_curve(kind):
    prior = br.WeibullPrior.from_b_life(beta=br.Gamma.from_mean_sd(2.5, 0.4), life={0.05: 600, 0.95: 1500})
    posterior = br.Life(br.LifeData([1.0], failed=[0]), prior, kind=kind).posterior()
    assert tuple(posterior.b_life().interval()) == pytest.approx((600, 1500), rel=0.025)
    # The shape that the failures before the B10 life would show is one over their mean log distance from it.
    ages = np.geomspace(1, 4000, 1500)
    rows = posterior.curves(ages, 1500)
    hazards = -np.log(rows.clip(1e-300))
    before = np.where(rows >= 0.9, hazards, 0)
    shapes = -math.log(0.9) / integrate.trapezoid(before, np.log(ages))
    assert np.median(shapes) == pytest.approx(prior.beta.median, rel=0.06)
    for row in posterior.prior_by_curve().to_records():
        assert (row["b10_lower"], row["b10_upper"]) == pytest.approx((600, 1500), rel=0.04)


def test_a_share_that_cannot_fail_leaves_the_b10_unreached(tmp_path):
    lives = 30 * np.random.default_rng(2).weibull(0.8, 40)
    data = br.LifeData([*lives, 2000], failed=[1] * 40 + [0], counts=[1] * 40 + [3960])
    fit = br.Life(data, kind="limited").classical()
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    assert fit.parameters == pytest.approx({"share": 0.01, "beta": shape, "eta": scale}, rel=1e-3)
    analysis = br.analyze(data, model="limited", sensitivity=True)
    assert "The B10 life is never reached." in repr(analysis)
    br.write_report(analysis, tmp_path / "page.html")
    with pytest.raises(br.BayesrelError, match="never reached"):
        analysis.posterior.plot("b10")
    assert br.Life(data).posterior().weak_share.median == pytest.approx(0.01, rel=0.1)


def test_a_bad_lot_is_found_and_forecast():
    data, returns = simulated_chart(np.random.default_rng(5), bad=4)
    posterior, alike = br.Life(data).posterior(), br.Life(data, lots=False).posterior()
    worst = posterior.lots().to_records()[0]
    assert (worst["name"], worst["probability_worse"] > 0.99, "lots-differ" in codes(posterior)) == ("15", True, True)
    # A factor is against the average lot, the bad one included, and pooling draws it towards 1.
    by_its_age = np.bincount(np.array(data.lots, dtype=int), data.counts * (data.upper <= 3))[:16]
    assert 1 < worst["factor_lower"] < worst["factor"] < by_its_age[15] / by_its_age.mean() < worst["factor_upper"]
    assert returns in posterior.schedule(12, warranty=24).total.interval()
    assert posterior.forecast(2).median > alike.forecast(2).quantile(0.8)  # while the bad lot's weak units fail
    assert "of units are weak" in posterior.conclusion()


def test_the_noise_of_rounding_does_not_turn_the_lattice():
    def mean(data, unit):
        lives = br.LifeData.from_intervals(data.lower * unit, data.upper * unit, counts=data.counts)
        return br.Life(lives, lots=data.lots).posterior().forecast(6 * unit).mean

    charts = [simulated_chart(np.random.default_rng(seed), bad=4)[0] for seed in range(3)]
    # The median, since a peak now and then lies at the very edge between two roundings.
    assert np.median([abs(mean(data, 1000) / mean(data, 1) - 1) for data in charts]) < 1e-6


def test_lots_that_are_alike_are_said_to_be():
    analysis = br.analyze(simulated_chart(np.random.default_rng(5))[0], horizon=6)
    assert "lots-differ" not in codes(analysis)
    assert "The data do not show that the lots differ." in repr(analysis)
    assert {row["factor"] for row in analysis.flexible.lots().to_records()} == {1}


def test_a_lots_factor_against_quadrature():
    data = br.LifeData([20, 50, 70, 100, 100], failed=[1, 1, 1, 0, 0], counts=[2, 1, 3, 40, 60])
    lots, law = np.array([0, 1, 0, 0, 1]), law_of("weibull")
    found = LifeLikelihood.of(data, lots).terms(law, np.array([[0.5]]))[1].log_gain[0]
    hazards = data.counts * np.exp(-0.9) * (data.lower / 100) ** 1.7
    gains = [
        stats.gamma(4, scale=0.25).expect(lambda f, n=n, e=e: f**n * np.exp((1 - f) * e))
        for n, e in zip([5, 1], np.bincount(lots, hazards), strict=True)
    ]
    assert found.item() == pytest.approx(np.log(gains).sum(), abs=1e-6)


@pytest.mark.parametrize("bad", [4, 8])
def test_lots_make_no_false_peak_in_a_large_chart(bad):
    data, returns = simulated_chart(np.random.default_rng(bad), bad, units=5000)
    posterior = br.Life(data).posterior()
    assert posterior.weak_share.median == pytest.approx(0.03 * (17 + bad) / 18, rel=0.15)  # of an average lot
    assert posterior.schedule(12, warranty=24).total.median == pytest.approx(returns, rel=0.2)


@pytest.mark.parametrize(
    ("times", "failed", "leader"),
    [([9, 9, 9], [1, 1, 1], None), ([5, 9], [1, 0], "flexible"), ([5, 5, 9], [1, 1, 0], "flexible")],
)
def test_the_least_data_get_an_honest_answer_or_none(times, failed, leader):
    data = br.LifeData(times, failed=failed, counts=[1] * (len(times) - 1) + [20])
    if leader is None:
        with pytest.raises(br.InsufficientDataError, match="cannot estimate β"):
            br.Life(data).posterior()
        return
    answer = br.analyze(data, horizon=5).answer
    assert answer.model == leader
    assert 0 <= answer.forecast.interval().lower < answer.forecast.interval().upper <= 20


def test_with_no_failures_a_prior_carries_the_answer():
    prior = br.WeibullPrior.from_b_life(beta=br.Uniform(1.5, 3), life={0.05: 20, 0.95: 45})
    analysis = br.analyze(br.LifeData([10], failed=[0], counts=[30]), prior=prior, horizon=10, running=10)
    assert analysis.answer.model == "flexible"
    assert analysis.answer.forecast.mean == pytest.approx(30 * analysis.to_dict()["running"]["probability"], rel=0.02)


def test_a_failed_approximation_steps_back_to_the_weibull(monkeypatch):
    monkeypatch.setattr("bayesrel.engines.lattice.FEWEST_EFFECTIVE", 10**9)
    for question in ({}, {"model": "flexible"}):
        analysis = br.analyze(br.load_example("iec61649_b1"), horizon=10, **question)
        assert (analysis.answer.model, "no-flexible" in codes(analysis)) == ("weibull", True)


def test_a_poor_fit_is_said_for_a_chart():
    found = br.analyze(simulated_chart(np.random.default_rng(1))[0], horizon=12, periods=2).to_dict()
    assert (found["answer"]["model"], "poor-fit" in codes(found)) == ("flexible", True)
    assert found["forecast"]["median"] > 1.3 * found["answer"]["forecast"]["median"]
    assert found["flexible"]["weak_share"]["median"] == pytest.approx(0.03, rel=0.15)
