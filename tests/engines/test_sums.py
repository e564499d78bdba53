import functools
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

import bayesrel as br
from bayesrel.engines import sums
from bayesrel.engines.sums import SumForecast, alike
from bayesrel.engines.surrogate import interpolated
from tests.contract.models import FLEET


@pytest.mark.parametrize(
    ("sizes", "odds"),
    [([0.4, 3, 12.5], [6, 0.8, 0.1]), ([0.5, 90_000], [150, 0.01])],
    ids=["few failures", "so many that the chance of none underflows"],
)
def test_a_sum_of_negative_binomials_against_convolution(c33, sizes, odds):
    def summands(nodes):
        everywhere = np.ones(len(nodes.weights))
        return [(-each * everywhere, -size * everywhere) for size, each in zip(sizes, odds, strict=True)]

    forecast, counts = SumForecast(c33.posterior().belief.joint, summands), np.arange(6000)
    parts = [stats.nbinom.pmf(counts, size, 1 / (1 + each)) for size, each in zip(sizes, odds, strict=True)]
    truth = functools.reduce(np.convolve, parts)[: len(counts)].cumsum()
    bulk = counts[truth < 0.999]
    assert forecast.cdf(bulk) == pytest.approx(truth[bulk], abs=1e-10)
    further = counts[: 4 * len(bulk) : len(bulk) // 10]
    assert forecast.cdf(further) == pytest.approx(truth[further], abs=1e-4)
    assert (np.diff(forecast.cdf(further)) >= 0).all()


def test_a_small_fleet_with_new_units_against_simulation():
    posterior, rng = br.Fleet(FLEET).posterior(), np.random.default_rng(1)
    forecast, draws = posterior.schedule(50, 1, new_units=3).total, posterior.draws(40_000, seed=1)
    beta, eta, size = (column.to_numpy()[:, None] for column in (draws.beta, draws.eta, draws.spread**-2))
    ends, seen = np.append(FLEET.ends, [0] * 3), np.bincount(FLEET.system_index, minlength=FLEET.n_systems + 3)
    past, until = (ends / posterior.at) ** beta, ((ends + 50) / posterior.at) ** beta
    counts = rng.poisson((rng.gamma(size + seen) / (size / eta + past) * (until - past)).sum(axis=1))
    levels = forecast.quantile([0.05, 0.5, 0.95])
    assert "matched" not in forecast.interval().method
    assert forecast.cdf(levels) == pytest.approx(
        [(counts <= each).mean() for each in levels], abs=3 * 0.5 / len(counts) ** 0.5
    )


@pytest.mark.parametrize("units", [10**3, 10**5, 10**7, 10**9])
@pytest.mark.parametrize("horizon", [50, 1500], ids=["few fail", "most fail"])
def test_any_number_of_new_lives_against_quadrature(units, horizon):
    ages = 1000 * stats.weibull_min.ppf((np.arange(12) + 0.5) / 12, 2)
    prior = br.WeibullPrior(beta=br.Uniform(1.5, 2.5), hazard=br.Gamma(shape=2, rate=2), at=1000)
    forecast = br.Weibull(br.LifeData(ages), prior).posterior().schedule(horizon, new_units=units).total
    betas = np.linspace(1.5, 2.5, 201)[:, None]
    rates = 2 + ((ages / 1000) ** betas).sum(axis=1, keepdims=True)
    density = (betas**12 * (ages / 1000).prod() ** betas / rates**14)[:, 0]
    for count in forecast.quantile([0.01, 0.1, 0.5, 0.9, 0.99]):
        # At most so many fail if the next order statistic of the units' uniform numbers exceeds the chance.
        hazards = -np.log(stats.beta.isf((np.arange(2000) + 0.5) / 2000, units - count, count + 1))
        given = stats.gamma.cdf(hazards * rates / (horizon / 1000) ** betas, 14).mean(axis=1)
        truth = integrate.simpson(density * given) / integrate.simpson(density)
        assert forecast.cdf(count) == pytest.approx(truth, abs=2e-4)


@pytest.mark.parametrize("units", [10**4, 10**9])
def test_any_number_of_new_systems_against_simulation(units):
    posterior, rng = br.Fleet(FLEET).posterior(), np.random.default_rng(1)
    draws, forecast = posterior.draws(40_000, seed=1), posterior.forecast(50, new_systems=units)
    size = draws.spread**-2
    counts = rng.poisson(rng.gamma(units * size) * draws.eta / size * (50 / posterior.at) ** draws.beta)
    probabilities = np.array([0.01, 0.05, 0.5, 0.95, 0.99])
    errors = forecast.cdf(np.quantile(counts, probabilities)) - probabilities
    assert (abs(errors) < 3 * np.sqrt(probabilities * (1 - probabilities) / len(counts))).all()


def test_a_large_fleet_with_a_covariate_against_simulation_and_every_node(monkeypatch):
    rng = np.random.default_rng(1)
    ends, duty = rng.uniform(0.5, 1.5, 120), rng.normal(size=120)
    seen = rng.poisson(5 * rng.gamma(4, 1 / 4, 120) * np.exp(0.3 * duty) * ends**1.3)
    times = {k: end * rng.random(seen[k]) ** (1 / 1.3) for k, end in enumerate(ends)}
    data = br.FailureHistory.from_systems(times, end=dict(enumerate(ends)))
    posterior = br.Fleet(data, covariates={"duty": dict(enumerate(duty))}).posterior()
    forecast, draws = posterior.schedule(0.6, 3).between(0.2, 0.4), posterior.draws(20_000, seed=1)
    beta, spread, effect, eta = (draws[name].to_numpy()[:, None] for name in ("beta", "spread", "effects[duty]", "eta"))
    past, start, end = (((ends + further) / posterior.at) ** beta for further in (0, 0.2, 0.4))
    rates = spread**-2 / (eta * np.exp(effect * stats.zscore(duty))) + past
    counts = rng.poisson((rng.gamma(spread**-2 + seen) / rates * (end - start)).sum(axis=1))
    levels = forecast.quantile([0.05, 0.5, 0.95])
    found = forecast.cdf(levels), forecast.mean
    assert found[0] == pytest.approx([(counts <= each).mean() for each in levels], abs=3 * 0.5 / len(counts) ** 0.5)
    monkeypatch.setattr(sums, "interpolated", lambda function, nodes, tolerances: function(nodes))
    direct = posterior.schedule(0.6, 3).between(0.2, 0.4)
    assert found[0] == pytest.approx(direct.cdf(levels), abs=5e-5)
    assert found[1] == pytest.approx(direct.mean, rel=2e-5)


def test_only_a_smooth_function_is_interpolated():
    nodes, sizes = br.Fleet(FLEET).posterior().belief.joint.nodes((0, 0, 0)), []

    def smooth(nodes):
        sizes.append(len(nodes.weights))
        return np.array([nodes.log_unit * nodes.values["beta"]])

    def stepped(nodes):
        return np.round(4 * smooth(nodes))

    assert interpolated(smooth, nodes, [1e-3])[0] == pytest.approx(nodes.log_unit * nodes.values["beta"], abs=1e-7)
    assert sum(sizes) < len(nodes.weights) / 20
    assert (interpolated(stepped, nodes, [1e-3]) == stepped(nodes)).all()


def test_equal_rows_share_a_group_and_near_ones_only_if_they_must():
    rows = np.array([[1, 2], [2, 1], [1, 2], [1, 2.0001], [0, 3]])
    for most, expected in [(4, [0, 1, 0, 3, 4]), (3, [0, 1, 0, 0, 4])]:
        groups = alike(rows, most).tolist()
        assert [groups.index(each) for each in groups] == expected


def test_a_narrow_peak_of_nearly_certain_failures_is_right_or_warned_of():
    posterior = br.Weibull(br.LifeData(1000 * stats.weibull_min.ppf((np.arange(30) + 0.5) / 30, 2.5))).posterior()
    units, rng = 10**9, np.random.default_rng(1)
    values, log_scale = posterior.belief.joint.draw(40_000, rng)
    half, end = (np.exp(-np.exp(log_scale) * (age / posterior.at) ** values["beta"]) for age in (3000, 6000))
    counts = rng.binomial(units, 1 - half) + rng.binomial(units, half - end)
    levels = np.quantile(counts, np.arange(0.05, 1, 0.1)).round()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = posterior.schedule(6000, 2, new_units=units).between(3000, 6000).cdf(levels)
    is_warned = any("forecast-approximate" in str(each.message) for each in caught)
    assert is_warned or found == pytest.approx([(counts <= each).mean() for each in levels], abs=0.008)
