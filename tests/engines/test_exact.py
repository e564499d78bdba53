import math

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from tests.support import BruteForce, codes

ETA = br.Gamma(shape=2, rate=0.25)
BETAS = {
    "gamma": (br.Gamma(shape=4, rate=4), stats.gamma(4, scale=0.25).logpdf, (0, 12)),
    "uniform": (br.Uniform(0.3, 0.8), lambda beta: 0.0, (0.3, 0.8)),
    "lognormal": (br.LogNormal(mu=0, sigma=0.3), stats.lognorm(0.3).logpdf, (0.05, 12)),
    "beta": (br.Beta(2, 1.5, 0.2, 2), stats.beta(2, 1.5, 0.2, 1.8).logpdf, (0.2, 2)),
}
DATA = {
    "none": ([], [(0, 700)]),
    "one": ([300], [(0, 1500)]),
    "ties and a gap": ([20, 20, 310, 950, 1300], [(0, 400), (900, 1400)]),
}


@pytest.mark.parametrize("family", BETAS)
@pytest.mark.parametrize("case", DATA)
def test_against_brute_force(family, case):
    (prior, log_prior, span), (times, windows) = BETAS[family], DATA[case]
    posterior = br.PowerLaw(
        br.FailureHistory(times, windows=windows), br.PowerLawPrior(beta=prior, eta=ETA, at=1000)
    ).posterior()
    truth, end = BruteForce(times, windows, 1000, log_prior, span, 2, 0.25), windows[-1][1]

    def future(beta):
        return ((end + 300) / 1000) ** beta - (end / 1000) ** beta

    assert posterior.beta.mean == pytest.approx(truth.mean(lambda beta: beta), rel=1e-7)
    assert truth.integral(lambda beta: 1.0, posterior.beta.quantile(0.05)) / truth.total == pytest.approx(
        0.05, rel=1e-7
    )
    assert truth.scaled_cdf(posterior.lambda_.quantile(0.95), lambda beta: 1000.0**-beta) == pytest.approx(
        0.95, rel=1e-7
    )
    assert truth.scaled_cdf(1 / posterior.mtbf(50).median, lambda beta: beta * 0.05**beta / 50) == pytest.approx(
        0.5, rel=1e-7
    )
    forecast = posterior.forecast(300)
    assert forecast.cdf(2) == pytest.approx(truth.count_cdf(2, future), rel=1e-7)
    assert forecast.mean == pytest.approx(
        truth.mean(lambda beta: truth.size * future(beta) / truth.rate(beta)), rel=1e-6
    )


@pytest.mark.parametrize("failures", [0, 1, 30, 1_000_000])
@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_quadrature_against_the_conjugate_form(failures, unit):
    times = unit * np.random.default_rng(1).random(failures) ** 2
    prior = br.PowerLawPrior(beta=br.Gamma(shape=3, rate=5), eta=ETA, at=unit)
    posterior = br.PowerLaw(br.FailureHistory(times, end=unit), prior).posterior()
    shape, rate, size = 3 + failures, 5 + np.log(unit / times).sum(), 2 + failures
    assert posterior.beta.parameters == pytest.approx({"shape": shape, "rate": rate})
    p = [0.001, 0.5, 0.95]
    for found, truth in [
        (posterior.belief.joint.marginal("beta"), stats.gamma(shape, scale=1 / rate)),
        (posterior.eta, stats.gamma(size, scale=1 / 1.25)),
    ]:
        assert (found.mean, found.sd, *found.quantile(p)) == pytest.approx(
            (truth.mean(), truth.std(), *truth.ppf(p)), rel=1e-7
        )
        assert found.pdf(truth.median()) == pytest.approx(truth.pdf(truth.median()), rel=1e-6)
    assert posterior.mtbf().mean == pytest.approx(unit * rate / (shape - 1) * 1.25 / (size - 1), rel=1e-7)
    # The mean at twice the age is the gamma's moment generating function.
    assert posterior.expected_failures(2 * unit).mean == pytest.approx(
        size / 1.25 * math.exp(-shape * math.log1p(-math.log(2) / rate)), rel=1e-7
    )
    new = stats.nbinom(size, 1.25 / 2.25)
    assert posterior.forecast(unit, new_systems=1).quantile(p).tolist() == new.ppf(p).tolist()


def test_a_million_failures_piled_against_the_edge_of_a_uniform_prior():
    times = np.random.default_rng(2).random(1_000_000) ** (1 / 1.2)
    prior = br.PowerLawPrior(beta=br.Uniform(0.5, 1), eta=br.Gamma(shape=1, rate=1e-6), at=1)
    posterior = br.PowerLaw(br.FailureHistory(times, end=1), prior).posterior()
    # The distance from the edge has the density (1 - d)^N exp(S d).
    distance = np.linspace(0, 3e-4, 300_001)[:-1] + 5e-10
    weights = special.softmax(1e6 * np.log1p(-distance) - np.log(times).sum() * distance)
    assert posterior.beta.sd == pytest.approx(math.sqrt(np.cov(distance, aweights=weights, ddof=0)), rel=1e-6)
    assert 1 - posterior.beta.median == pytest.approx(np.interp(0.5, weights.cumsum(), distance + 5e-10), rel=1e-5)
    assert codes(posterior) == {"prior-data-conflict", "drift-or-clumps", "prior-shuts-out"}


def test_moments_that_do_not_exist_are_infinite_and_quantiles_still_come():
    posterior = br.PowerLaw(br.FailureHistory([200, 500, 700], end=1000)).posterior()
    log_sum = np.log(1000 / np.array([200, 500, 700])).sum()
    near, far = (posterior.forecast(1000 * math.expm1(share * log_sum)) for share in (0.7, 1.1))
    assert near.mean == pytest.approx(3 * (0.3**-3 - 1), rel=1e-7)
    assert (near.sd, far.mean) == (math.inf, math.inf)
    huge = far.quantile(0.999)
    assert far.cdf(huge - 1) < 0.999 <= far.cdf(huge) + 1e-12
    assert huge > 100_000
    with pytest.raises(br.BayesrelError, match="limit"):
        far.to_frame()
    with pytest.raises(br.BayesrelError, match="Shorten"):
        posterior.forecast(1e12).quantile(0.99)


def test_a_mixture_is_reweighed_by_marginal_likelihood():
    etas = [br.Gamma(shape=40, rate=4), br.Gamma(shape=3, rate=0.1)]
    prior = br.PowerLawPrior(beta=br.Uniform(0.5, 1), eta=br.pool({"low": etas[0], "high": etas[1]}, [3, 1]), at=1)
    posterior = br.PowerLaw(br.FailureHistory(np.linspace(0.01, 1, 18), end=1), prior).posterior()
    weights = np.array(
        [w * stats.nbinom.pmf(18, g.shape, g.rate / (g.rate + 1)) for w, g in zip([3, 1], etas, strict=True)]
    )
    weights /= weights.sum()
    assert posterior.expert_weights().to_frame()["posterior"].tolist() == pytest.approx(weights)
    assert posterior.eta.mean == pytest.approx(weights @ [(g.shape + 18) / (g.rate + 1) for g in etas])


def test_a_mixture_on_beta_with_unlike_supports():
    mixture = br.Mixture([br.Uniform(0.3, 0.8), br.Gamma(shape=4, rate=4)])
    times, windows = DATA["ties and a gap"]
    posterior = br.PowerLaw(
        br.FailureHistory(times, windows=windows), br.PowerLawPrior(beta=mixture, eta=ETA, at=1000)
    ).posterior()
    beta = np.arange(0.5, 600_000) * 1e-5
    exposure = 0.4**beta + 1.4**beta - 0.9**beta
    weights = mixture.pdf(beta) * beta**5 * np.prod(np.array(times) / 1000) ** beta / (0.25 + exposure) ** 7
    assert posterior.beta.mean == pytest.approx(np.average(beta, weights=weights), rel=1e-7)
    assert posterior.probability_of_growth == pytest.approx(weights[beta < 1].sum() / weights.sum(), rel=1e-7)


def test_draws_follow_the_exact_posterior(c33):
    posterior = c33.posterior()
    values, log_eta = posterior.belief.joint.draw(3000, np.random.default_rng(1))
    beta = values["beta"]
    assert stats.kstest(beta, posterior.beta.cdf).pvalue > 0.01
    assert stats.kstest(np.exp(log_eta), posterior.eta.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "data",
    [
        br.FailureHistory([], end=5),
        br.FailureHistory([5]),
        br.FailureHistory([6, 7, 9], start=5, end=10),
        br.GroupedCounts([1, 2], [4, 0]),
        br.GroupedCounts([1, 2], [0, 4]),
    ],
)
def test_an_improper_posterior_is_refused_by_both_engines(data):
    for solve in (br.PowerLaw(data).posterior, br.PowerLaw(data).sample):
        with pytest.raises(br.InsufficientDataError, match="Give a prior"):
            solve()
