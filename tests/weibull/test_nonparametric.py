import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.models.weibull.nonparametric import interval_fit_test, turnbull
from bayesrel.models.weibull.ranks import plotting_positions


def inspected(kind, lives, rng):
    """Lives of about 1, as each way of inspecting sees them."""
    size, entry = len(lives), np.zeros(len(lives))
    if kind == "once":
        ages = rng.choice(np.linspace(0.2, 1.6, 8), size)
        return br.LifeData.from_intervals(np.where(lives < ages, 0, ages), np.where(lives < ages, ages, np.inf))
    if kind == "chart":
        lower, end = np.floor(lives * 16) / 16, rng.integers(1, 13, size) / 16
        return br.LifeData.from_intervals(np.minimum(lower, end), np.where(lower < end, lower + 1 / 16, np.inf))
    if kind == "late":
        entry = rng.uniform(0, 1, size) * (rng.random(size) < 0.7)
    gap = rng.uniform(0.1, 0.5, size)
    lower, end, seen = entry + np.floor((lives - entry) / gap) * gap, entry + 4 * gap, lives > entry
    upper = np.where(lives < end, lower + gap, np.inf)
    return br.LifeData.from_intervals(np.minimum(lower, end)[seen], upper[seen], entry=entry[seen])


def weibull_test(data):
    fit = br.Weibull(data).classical()
    return interval_fit_test(data, lambda ages: -((ages / fit.eta) ** fit.beta), 2, 0.9)


def test_one_shot_inspections_give_the_isotonic_regression():
    ages, failed, seen = np.arange(1.0, 7), np.array([1, 4, 2, 6, 5, 9]), np.array([10, 10, 12, 10, 11, 10])
    data = br.LifeData.from_intervals([0] * 6 + [*ages], [*ages] + [np.inf] * 6, counts=[*failed, *(seen - failed)])
    expected = optimize.isotonic_regression(failed / seen, weights=seen).x
    x, fractions = plotting_positions(data)
    assert x.tolist() == [1, 2, 4, 6]
    assert fractions == pytest.approx(expected[[0, 1, 3, 5]], abs=1e-5)


def test_failure_times_with_late_entry_give_the_product_limit():
    data = br.LifeData([2, 3, 4, 5, 6], failed=[1, 0, 1, 1, 0], counts=[1, 2, 2, 1, 3], entry=[0, 0, 1, 4.5, 2.5])
    x, fractions = turnbull(data)
    assert x.tolist() == [2, 4, 5]
    assert fractions == pytest.approx(1 - np.cumprod([4 / 5, 3 / 5, 3 / 4]), abs=1e-5)


def test_overlapping_intervals_agree_with_self_consistency():
    rng = np.random.default_rng(0)
    lower = rng.integers(0, 8, 60) * 1.0
    upper = np.where(rng.random(60) < 0.8, lower + rng.integers(1, 4, 60), np.inf)
    holds = (lower[:, None] < np.arange(1, 12)) & (np.arange(1, 12) <= upper[:, None])
    masses = np.full(11, 1 / 11)
    for _ in range(5000):  # Turnbull's own iteration
        masses *= (holds / (holds @ masses)[:, None]).mean(axis=0)
    x, fractions = turnbull(br.LifeData.from_intervals(lower, upper))
    assert len(x) > 4
    assert fractions == pytest.approx(masses.cumsum()[x.astype(int) - 1], abs=1e-3)


@pytest.mark.parametrize("kind", ["own", "late"])
def test_many_rows_give_the_true_curve(kind):
    rng = np.random.default_rng(1)
    x, fractions = turnbull(inspected(kind, rng.weibull(2, 100_000), rng))
    assert len(x) > 30
    assert fractions == pytest.approx(-np.expm1(-(x**2)), abs=0.02)
    assert (np.diff(fractions) > 0).all()


def test_a_span_for_each_inspection_gives_the_g_test():
    counts, edges = np.array([12, 30, 14, 25, 40]), np.array([0, 1, 2, 3, 4, np.inf])
    data = br.LifeData.from_intervals(edges[:-1], edges[1:], counts=counts)
    expected = counts.sum() * np.diff(br.Weibull(data).classical().cdf(np.minimum(edges, 1e9)))
    reference, test = stats.power_divergence(counts, expected, ddof=2, lambda_=0), weibull_test(data)
    assert (test.statistic, test.p_value) == pytest.approx(tuple(reference), rel=1e-5)


@pytest.mark.parametrize("kind", ["once", "chart", "own", "late"])
def test_true_weibulls_are_mostly_kept_and_a_weak_share_is_not(kind):
    rng = np.random.default_rng(2)
    assert sum(weibull_test(inspected(kind, rng.weibull(2, 300), rng)).rejected for _ in range(30)) <= 7
    lives = rng.weibull(3, 3000) * np.where(rng.random(3000) < 0.2, 0.2, 1.5)
    assert weibull_test(inspected(kind, lives, rng)).p_value < 1e-4


@pytest.mark.parametrize("counts", [[0, 0, 0, 9], [2, 3, 4, 9], [50, 50, 0, 9]])
def test_too_few_failures_or_spans_are_refused(counts):
    data = br.LifeData.from_intervals([0, 1, 2, 3], [1, 2, 3, np.inf], counts=counts)
    with pytest.raises(br.InsufficientDataError, match="5 failures in each of 3 spans"):
        interval_fit_test(data, lambda ages: -ages, 2, 0.9)
