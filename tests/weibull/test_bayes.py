import math

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.engines import sums
from bayesrel.engines.arviz_gateway import groups_of, leave_one_out
from tests.support import BruteForce, codes

PRIOR = br.WeibullPrior(beta=br.Gamma(shape=8, rate=4), hazard=br.Gamma(shape=2, rate=5), at=50)
ANNEX_B = br.load_example("iec61649_b1")


def test_against_brute_force():
    posterior, ages = br.Weibull(ANNEX_B, PRIOR).posterior(), ANNEX_B.lower.repeat(ANNEX_B.counts)
    truth = BruteForce(ages[:20], [(0, age) for age in ages], 50, stats.gamma(8, scale=0.25).logpdf, (0, 9), 2, 5)
    assert posterior.beta.median == pytest.approx(truth.beta_quantile(0.5), rel=1e-7)
    b10 = posterior.b_life().quantile(0.05)
    assert truth.scaled_cdf(-math.log(0.9), lambda beta: (b10 / 50) ** beta) == pytest.approx(0.95, rel=1e-7)

    def surviving(units, start, end):
        return truth.mean(
            lambda beta: (1 + units * ((end / 50) ** beta - (start / 50) ** beta) / truth.rate(beta)) ** -truth.size
        )

    reliability, forecast = posterior.reliability(30), posterior.forecast(10)
    assert (reliability.mean, reliability.sd**2) == pytest.approx(
        (surviving(1, 0, 30), surviving(2, 0, 30) - surviving(1, 0, 30) ** 2), rel=1e-6
    )
    assert reliability.cdf(reliability.quantile(0.2)) == pytest.approx(0.2)
    assert (forecast.mean, forecast.pmf(0)) == pytest.approx(
        (20 * (1 - surviving(1, 68, 78)), surviving(20, 68, 78)), rel=1e-6
    )
    assert posterior.eta.mean == math.inf


def test_lives_have_means_if_beta_is_kept_from_zero():
    posterior = br.Weibull(ANNEX_B, br.WeibullPrior(beta=br.Uniform(1, 4), hazard=PRIOR.hazard, at=50)).posterior()
    values, log_hazard = posterior.belief.joint.draw(400_000, np.random.default_rng(1))
    beta = values["beta"]
    eta = 50 * np.exp(-log_hazard / beta)
    assert (posterior.eta.mean, posterior.eta.sd) == pytest.approx((eta.mean(), eta.std()), rel=0.006)


def test_weibayes_is_the_limit_for_a_known_shape():
    model = br.Weibull(ANNEX_B, beta=2)
    assert model.posterior().eta.quantile(0.95) == pytest.approx(model.weibayes().eta_interval().upper, rel=1e-7)
    assert list(br.compare(model.posterior()).intervals["eta"]) == ["posterior", "MLE", "regression", "WeiBayes"]


def test_a_forecast_never_exceeds_the_survivors():
    forecast = br.Weibull(ANNEX_B, PRIOR).posterior().forecast(1e6)
    assert (forecast.quantile(0.999), forecast.pmf(21), forecast.mean) == (20, 0, pytest.approx(20))
    with pytest.raises(br.InsufficientDataError, match="still running"):
        br.Weibull(br.load_example("iec61649_e1")).posterior().forecast(1)


def test_an_old_cohort_among_young_units_against_convolution():
    lives = 1000 * stats.weibull_min.ppf((np.arange(500) + 0.5) / 500, 5)
    fit = br.Weibull(
        br.LifeData([*lives, 1300, 10], failed=[1] * 500 + [0, 0], counts=[1] * 500 + [10, 300])
    ).classical()
    old, young = (1 - (1 - fit.cdf(age + 300)) / (1 - fit.cdf(age)) for age in (1300, 10))
    truth = np.convolve(stats.binom.pmf(range(11), 10, old), stats.binom.pmf(range(301), 300, young))
    assert fit.forecast(300).pmf(range(311)) == pytest.approx(truth, abs=1e-12)


def test_the_matched_binomial_against_the_exact_count(monkeypatch):
    data = br.LifeData([20, 35, 50, 70, 5, 30, 90], failed=[1] * 4 + [0] * 3, counts=[3, 4, 5, 6, 70, 70, 61])
    posterior, counts = br.Weibull(data).posterior(), np.arange(0, 202, 3)
    exact = posterior.forecast(60)
    monkeypatch.setattr(sums, "CHEAP", 0)
    monkeypatch.setattr(sums, "AFFORDABLE", 0)
    assert "matched binomial" in posterior.forecast(60).interval().method
    assert posterior.forecast(60).cdf(counts) == pytest.approx(exact.cdf(counts), abs=2e-4)


def test_units_that_failed_of_another_mode_are_not_forecast():
    data = br.load_example("iec61649_e6")
    means = [br.Weibull(data.only_mode(mode)).posterior().forecast(1e6).mean for mode in data.mode_names]
    assert sum(means) == pytest.approx(3, rel=0.03)


def test_wide_intervals_at_the_priors_centre_are_no_conflict():
    prior = br.WeibullPrior(beta=br.Uniform(0.4, 0.7), hazard=br.Gamma(shape=10, rate=20), at=1)
    for counts, found in [([79, 25, 16, 80], False), ([5, 45, 70, 80], True)]:
        data = br.LifeData.from_intervals([0, 1, 2, 3], [1, 2, 3, math.inf], counts=counts)
        assert br.Weibull(data, prior).spec.checked()[0].found == found


def test_a_forecast_among_many_survivors_against_simulation():
    data = br.LifeData([12, 30, 41, 50], failed=[1, 1, 1, 0], counts=[1, 1, 1, 90_000])
    posterior, rng = br.Weibull(data).posterior(), np.random.default_rng(1)
    values, log_hazard = posterior.belief.joint.draw(200_000, rng)
    beta = values["beta"]
    counts = rng.binomial(90_000, -np.expm1(-np.exp(log_hazard) * (4**beta - 1)))
    assert posterior.forecast(150).cdf([5, 20, 200]) == pytest.approx(
        [(counts <= m).mean() for m in (5, 20, 200)], abs=0.004
    )


def test_conflict():
    assert codes(br.Weibull(ANNEX_B, PRIOR).posterior()) == set()
    bounded = br.WeibullPrior(beta=br.Uniform(5, 7), hazard=PRIOR.hazard, at=50)
    assert codes(br.Weibull(ANNEX_B, bounded).posterior()) == {"prior-data-conflict", "prior-shuts-out"}
    hopeful = br.WeibullPrior(beta=PRIOR.beta, hazard=br.Gamma.from_mean_sd(0.01, 0.004), at=50)
    assert codes(br.Weibull(ANNEX_B, hopeful).posterior()) == {"prior-data-conflict"}


def test_a_prior_of_the_other_model_is_refused():
    with pytest.raises(br.BayesrelError, match="power-law prior"):
        br.Weibull(ANNEX_B, br.load_prior("iec61710_c33"))


@pytest.mark.nuts
@pytest.mark.slow
def test_nuts_against_exact_with_times_in_the_millions():
    model = br.Weibull(br.load_example("iec61649_e6"), br.WeibullPrior(beta=PRIOR.beta, hazard=PRIOR.hazard, at=1e6))
    sampled = model.sample(seed=1, progress=False)
    assert sampled.diagnostics.converged
    assert br.compare_engines(model.posterior(), sampled).agree
    assert sampled.forecast(5e5).mean == pytest.approx(model.posterior().forecast(5e5).mean, rel=0.02)
    assert leave_one_out(groups_of(sampled.idata)["log_likelihood"]["lives"].values)[0].sum() == pytest.approx(
        model.classical().log_likelihood - 2, abs=2
    )


@pytest.mark.nuts
@pytest.mark.slow
def test_intervals_by_nuts_against_a_grid():
    data = br.LifeData.from_intervals([0, 20, 45, 45, 70], [20, 45, 45, 70, math.inf], counts=[2, 5, 1, 6, 20])
    sampled = br.Weibull(data, PRIOR).sample(seed=1, progress=False)

    def likelihood(beta, hazard):
        life = stats.weibull_min(beta, scale=50 * hazard ** (-1 / beta))
        return (
            life.cdf(20) ** 2
            * (life.cdf(45) - life.cdf(20)) ** 5
            * life.pdf(45)
            * (life.cdf(70) - life.cdf(45)) ** 6
            * life.sf(70) ** 20
        )

    beta, hazard = np.meshgrid(np.linspace(0.2, 6, 300), np.linspace(0.01, 1.2, 300))
    weights = likelihood(beta, hazard) * PRIOR.beta.pdf(beta) * PRIOR.hazard.pdf(hazard)
    assert sampled.beta.mean == pytest.approx(np.average(beta, weights=weights), rel=0.01)
    assert sampled.b_life().mean == math.inf
    groups = groups_of(sampled.idata)
    first = (float(groups["posterior"][name][0, 0]) for name in ("beta", "hazard"))
    assert float(groups["log_likelihood"]["lives"][0, 0].sum()) == pytest.approx(math.log(likelihood(*first)))
