"""Survivors that have run on since they were last seen."""

from functools import reduce

import numpy as np
import pytest
from scipy import stats

import bayesrel as br

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FAILURES = [20, 35, 48, 60, 71, 90]


def lives(seen, now, counts):
    failed = [True] * len(FAILURES) + [False] * len(seen)
    counts = [1] * len(FAILURES) + list(counts)
    return br.LifeData([*FAILURES, *seen], failed=failed, counts=counts, age_now=[*FAILURES, *now])


def chances(fit, seen, now, horizon):
    survival = stats.weibull_min(fit.beta, scale=fit.eta).sf
    return (survival(now) - survival(np.add(now, horizon))) / survival(seen)


@pytest.mark.parametrize(
    ("seen", "now", "counts"),
    [([50], [80], [12]), ([0], [30], [12]), ([50, 50, 80, 0, 0], [50, 80, 80, 0, 40], [3, 4, 5, 2, 6])],
)
def test_the_plug_in_is_a_sum_of_binomials(seen, now, counts):
    fit = br.Weibull(lives(seen, now, counts)).classical()
    each = [stats.binom.pmf(range(n + 1), n, p) for n, p in zip(counts, chances(fit, seen, now, 25), strict=True)]
    assert fit.forecast(25).pmf(range(sum(counts) + 1)) == pytest.approx(reduce(np.convolve, each), abs=1e-9)


def test_the_posterior_mean_for_a_known_shape():
    posterior = br.Weibull(lives([50], [80], [12]), beta=2).posterior()
    exposure = np.square(FAILURES).sum() + 12 * 50**2

    def survival(age):
        return (1 + (age**2 - 50**2) / exposure) ** -len(FAILURES)

    assert posterior.forecast(25).mean == pytest.approx(12 * (survival(80) - survival(105)), rel=1e-6)
    assert posterior.b_life().median == br.Weibull(lives([50], [50], [12]), beta=2).posterior().b_life().median


@pytest.mark.parametrize("one_age", [False, True])
def test_merging_many_ages_keeps_the_mean(one_age):
    rng = np.random.default_rng(0)
    now = np.full(3000, 100.0) if one_age else rng.uniform(1, 400, 3000)
    seen = now * rng.random(3000)
    fit = br.Weibull(lives(seen, now, [1] * 3000), beta=3).weibayes()
    assert fit.forecast(25).mean == pytest.approx(chances(fit, seen, now, 25).sum(), rel=1e-3)


def test_units_long_past_any_life_add_nothing():
    forecast = br.Weibull(lives([50, 60], [1e6, 1e7], [12, 3]), beta=2).posterior().forecast(25)
    assert (forecast.mean, forecast.quantile(0.999)) == pytest.approx((0, 0))
