"""The exact engine against sums over a fine grid, with likelihoods written out from their definitions."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln

import bayesrel as br
from tests.contract.models import EXACT, FLEET, INSPECTED, LOG

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")


def cells(lower, upper, count):
    return lower + (upper - lower) * (np.arange(count) + 0.5) / count


def hold(posterior, log_density, quantities, forecast):
    """Compare means and SDs, the mass below a cell's edge on the first axis, and the chance of no failure."""
    weights = np.exp(log_density - log_density.max())
    weights /= weights.sum()
    for name, values in quantities.items():
        mean = (weights * values).sum()
        found = posterior.quantities[name]
        assert (found.mean, found.sd) == pytest.approx(
            (mean, np.sqrt((weights * (values - mean) ** 2).sum())), rel=1e-4
        )
    name, values = next(iter(quantities.items()))
    below, edges = (
        weights.reshape(len(values), -1).sum(axis=1).cumsum(),
        values.ravel() + np.diff(values.ravel())[0] / 2,
    )
    for k in below.searchsorted([0.05, 0.5, 0.95]):
        assert posterior.quantities[name].quantile(below[k]) == pytest.approx(edges[k], rel=1e-4)
    horizon, none = forecast
    assert posterior.forecast(horizon).pmf(0) == pytest.approx((weights * none).sum(), rel=1e-4)


def test_a_lognormal_scale():
    model = EXACT["lognormal scale"]
    eta, beta = np.ix_(cells(10, 100, 2000), cells(0.1, 1.3, 300))
    logs = 52 * np.log(eta * beta) + beta * np.log(LOG.times / 800).sum() - eta * 1.25**beta
    logs += stats.lognorm(0.5, scale=np.exp(3.7)).logpdf(eta) + stats.gamma(12.25, scale=0.04 / 0.7).logpdf(beta)
    quantities = {"eta": eta, "beta": beta, "mtbf": 1000 / (eta * beta * 1.25**beta)}
    hold(model.posterior(), logs, quantities, (80, np.exp(-eta * (1.35**beta - 1.25**beta))))


def test_a_log_linear_intensity():
    eta, slope = np.ix_(cells(15, 110, 2000), cells(-6, 2, 400) / 1000)
    rate = eta * slope / np.expm1(1000 * slope)
    logs = 52 * np.log(rate) + slope * LOG.times.sum() - eta
    logs += stats.gamma((45 / 20) ** 2, scale=400 / 45).logpdf(eta) + stats.norm(0, 0.005).logpdf(slope)
    none = np.exp(-rate * (np.exp(1100 * slope) - np.exp(1000 * slope)) / slope)
    hold(EXACT["log-linear"].posterior(), logs, {"eta": eta, "slope": slope, "rate": rate}, (100, none))


def test_two_segments():
    first, second, eta = np.ix_(cells(0.1, 1.5, 700), cells(0.02, 1.6, 70), cells(15, 110, 60))
    at_knot, early, late = eta * 0.4**second, LOG.times[LOG.times <= 400], LOG.times[LOG.times > 400]
    logs = len(early) * np.log(at_knot * first) + first * np.log(early / 400).sum() - eta
    logs += len(late) * np.log(at_knot * second) + second * np.log(late / 400).sum()
    logs += stats.gamma((45 / 20) ** 2, scale=400 / 45).logpdf(eta)
    logs += stats.lognorm(1).logpdf(first) + stats.lognorm(1).logpdf(second)
    quantities = {"beta_1": first, "beta_2": second, "intensity": eta * second / 1000}
    hold(EXACT["segments"].posterior(), logs, quantities, (100, np.exp(-eta * (1.1**second - 1))))


def test_failures_in_intervals():
    beta, hazard = np.ix_(cells(1, 4, 1500), cells(0.02, 1.5, 400))
    logs = stats.gamma((0.5 / 0.3) ** 2, scale=0.18).logpdf(hazard) + 0 * beta
    for lower, upper, count in zip(INSPECTED.lower, INSPECTED.upper, INSPECTED.counts, strict=True):
        logs += count * np.log(np.exp(-hazard * (lower / 60) ** beta) - np.exp(-hazard * (upper / 60) ** beta))
    none = np.exp(-14 * hazard * (1.5**beta - (80 / 60) ** beta))
    hold(EXACT["intervals"].posterior(), logs, {"beta": beta, "eta": 60 * hazard ** (-1 / beta)}, (10, none))


def test_a_fleet():
    beta, spread, eta = np.ix_(cells(0.4, 3, 700), cells(0, 1.9, 60) ** 2, cells(0.2, 5.5, 60) ** 2)
    logs = stats.gamma((1.3 / 0.4) ** 2, scale=0.16 / 1.3).logpdf(beta) + stats.gamma(4).logpdf(eta)
    logs = logs + stats.gamma(2, scale=1 / 3).logpdf(spread) + np.log(spread * eta) / 2
    logs += FLEET.n_failures * np.log(beta) + beta * np.log(FLEET.times / 100).sum()
    size, log_none = 1 / (spread**2 + 1e-6), 0
    for count, end in zip(np.bincount(FLEET.system_index, minlength=8), FLEET.ends, strict=True):
        rate = size / eta + (end / 100) ** beta
        logs += gammaln(size + count) - gammaln(size) + size * np.log(size / eta) - (size + count) * np.log(rate)
        log_none -= (size + count) * np.log1p((((end + 5) / 100) ** beta - (end / 100) ** beta) / rate)
    hold(EXACT["fleet"].posterior(), logs, {"beta": beta, "spread": spread, "eta": eta}, (5, np.exp(log_none)))


def test_a_fleet_of_a_million_failures():
    ends = np.random.default_rng(1).uniform(500, 1500, 10_000)
    posterior = br.Fleet(br.simulate(lambda_=0.2, beta=0.9, end=ends, spread=0.4, seed=1)).posterior()
    assert 0.9 in posterior.beta.interval(0.99)
    assert 0.4 in posterior.spread.interval(0.99)
