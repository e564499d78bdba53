"""Budgets against a plain compound simulation."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel.engines.counts import NegativeBinomials, NoFailures
from bayesrel.workflow.costs import Costs

RUNS = 400_000
# Equally likely negative binomials: their means, and their sizes.
COUNTS = {
    "ordinary": ([30], [40]),
    "long tail": (np.exp(4 + 3 * np.linspace(-1, 1.5, 60) ** 3), np.full(60, 3)),
    "mostly none": ([0.12], [5]),
    "none or very many": ([400], [0.02]),
    "two humps": ([5, 5, 5e4], [100, 100, 1e4]),
    "a billion": ([1e9], [1e12]),
    "about a billion": ([1e9], [2]),
}


def forecast_of(name):
    means, sizes = (np.array(each, dtype=float) for each in COUNTS[name])
    return NegativeBinomials(np.ones(len(means)), means, means**2 / sizes, "")


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_budget_is_the_compound_sum(name, level):
    """So many costs are seen that their shape is known. Each limit's probability is right to within 3 SE."""
    rng = np.random.default_rng(1)
    seen, (means, sizes) = rng.gamma(2, 50, 2000), np.array(COUNTS[name])[:, rng.choice(len(COUNTS[name][0]), RUNS)]
    counts, shape = rng.poisson(rng.gamma(sizes, means / sizes)), seen.mean() ** 2 / seen.var()
    totals = rng.gamma(counts * shape, seen.sum() / rng.gamma(len(seen) * shape, size=RUNS))
    found = Costs.of(seen).interval(forecast_of(name), level)
    for limit, p in (found.lower, (1 - level) / 2), (found.estimate, 0.5), (found.upper, (1 + level) / 2):
        error = 3 * np.sqrt(p * (1 - p) / 20_000)
        assert (totals < limit).mean() - error <= p <= (totals <= limit).mean() + error


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_nearly_constant_costs_give_the_count_times_the_cost(name, level):
    counts, found = (
        forecast_of(name).interval(level),
        Costs.of([99.99, 100, 100.01] * 5).interval(forecast_of(name), level),
    )
    expected = [100 * count for count in (counts.estimate, *counts)]
    assert [found.estimate, *found] == pytest.approx(expected, rel=0.02)


def test_a_posterior_with_a_long_tail():
    posterior = br.PowerLaw(br.FailureHistory([40, 70, 90], end=100)).posterior()
    schedule = posterior.schedule(3000, cost=[99, 100, 101, 100])
    assert schedule.total.quantile(0.95) > 100 * schedule.total.median
    assert schedule.budget.estimate == pytest.approx(100 * schedule.total.median, rel=0.01)


def test_no_failures_cost_nothing_however_wild_the_costs():
    assert tuple(Costs.of([1, 1, 1e9]).interval(NoFailures(), 0.9)) == (0, 0)
