import functools

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.engines.sums import SumForecast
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
