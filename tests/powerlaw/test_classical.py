import math

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from tests.support import codes

TIMES = np.array([130.0, 160, 390, 905, 1010, 1200, 1390])
WINDOWS = [(100, 400), (900, 1400)]


def log_likelihood(beta, log_lambda):
    exposure = sum(end**beta - start**beta for start, end in WINDOWS)
    return len(TIMES) * (log_lambda + np.log(beta)) + (beta - 1) * np.log(TIMES).sum() - np.exp(log_lambda) * exposure


def test_windows_against_a_general_optimiser():
    fit = br.PowerLaw(br.FailureHistory(TIMES, windows=WINDOWS)).classical()
    best = optimize.minimize(
        lambda x: -log_likelihood(*x), [1, -5], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14}
    )
    assert (fit.case, fit.beta_unbiased) == ("windows", None)
    assert (fit.beta_mle, math.log(fit.lambda_mle)) == pytest.approx(best.x, rel=1e-5)
    for limit in fit.intensity(3000):
        profile = optimize.minimize_scalar(
            lambda b, z=limit: -log_likelihood(b, math.log(z / b) - (b - 1) * math.log(3000)),
            bounds=(1e-4, 6),
            options={"xatol": 1e-9},
        )
        assert 2 * (profile.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=2e-3)


@pytest.mark.parametrize("name", ["iec61710_b1", "iec61710_b3", "iec61710_b5", "iec61710_b6"])
@pytest.mark.parametrize("quantity", ["beta_interval", "lambda_interval", "intensity", "mtbf", "cumulative_mtbf"])
def test_a_one_sided_limit_is_that_of_the_wider_two_sided_interval(name, quantity):
    limits = getattr(br.PowerLaw(br.load_example(name)).classical(), quantity)
    both = limits(level=0.8)
    assert tuple(limits(level=0.9, side="lower")) == pytest.approx((both.lower, math.inf))
    assert tuple(limits(level=0.9, side="upper")) == pytest.approx((0, both.upper))


def test_multipliers_for_many_failures_tend_to_the_normal_limits():
    for stop in ({"end": 1}, {"failures": 200_000}):
        mtbf = br.PowerLaw(data := br.simulate(lambda_=200_000, beta=0.5, seed=1, **stop)).classical().mtbf()
        assert math.log(mtbf.upper / mtbf.lower) == pytest.approx(
            2 * 1.64485 * math.sqrt(2 / data.n_failures), rel=0.005
        )


def test_few_grouped_failures_fall_back_on_the_profile():
    model = br.PowerLaw(br.GroupedCounts([1, 2, 3], [2, 1, 1]))
    assert (model.classical().intensity().method, model.classical().intensity().upper < 10) == (
        "likelihood ratio",
        True,
    )
    with pytest.warns(br.BayesrelWarning, match="no upper limit"):
        assert model.classical(method="iec").intensity().upper == math.inf


def test_trend_statistics_against_their_formulas():
    data = br.FailureHistory([10, 30, 35, 80], end=100)
    gaps, military = np.array([10, 20, 5, 45]), br.trend_test(data, "mil-hdbk-189")
    assert military.statistic == pytest.approx(2 * np.log(100 / data.times).sum())
    assert military.p_value == pytest.approx(2 * stats.chi2.sf(military.statistic, 8))
    assert br.trend_test(data, "bartlett").statistic == pytest.approx(
        8 * (math.log(20) - np.log(gaps).mean()) / (1 + 5 / 24)
    )
    fleet = br.FailureHistory.from_systems({"A": [10, 30], "B": [5, 45, 50]}, end={"A": 100})
    assert br.trend_test(fleet).statistic == pytest.approx(
        (40 - 100 + 50 - 50) / math.sqrt((2 * 100**2 + 2 * 50**2) / 12)
    )


def test_a_gap_is_cut_out_of_the_trend_tests():
    closed = br.FailureHistory(np.where(TIMES < 500, TIMES - 100, TIMES - 600), end=800)
    for method in ("laplace", "mil-hdbk-189", "bartlett"):
        assert br.trend_test(br.FailureHistory(TIMES, windows=WINDOWS), method).statistic == pytest.approx(
            br.trend_test(closed, method).statistic
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: br.PowerLaw(br.FailureHistory([5])).classical(), "at least 2 failures"),
        (lambda: br.PowerLaw(br.FailureHistory([1, 2, 5])).classical().fit_test(), "at least 4 failures"),
        (lambda: br.trend_test(br.FailureHistory([1, 2], end=3)), "at least 3 failures"),
        (lambda: br.PowerLaw(br.GroupedCounts([1, 2, 3], [3, 3, 3])).classical().fit_test(), "at least 15 failures"),
        (lambda: br.PowerLaw(br.FailureHistory([5, 5])).classical(), "no failure is earlier"),
        (lambda: br.trend_test(br.FailureHistory([1, 2, 2, 4]), "bartlett"), "tied at 2"),
        (lambda: br.PowerLaw(br.load_example("iec61710_b3")).classical().next_failure(), "one system"),
    ],
)
def test_too_little_data_gives_the_number_needed(call, message):
    with pytest.raises(br.InsufficientDataError, match=message):
        call()


def test_the_mean_cumulative_function_against_its_definition():
    data = br.simulate(lambda_=0.05, beta=1.1, end=np.linspace(30, 90, 7), spread=0.6, seed=3)
    found, steps = br.mean_cumulative(data), np.unique(data.times)
    watched = data.ends[:, None] >= steps
    failed = np.array([np.isin(steps, data.system(name).times) for name in data.names])
    rate = failed.sum(axis=0) / watched.sum(axis=0)
    variance = ((watched * (failed - rate) / watched.sum(axis=0)).cumsum(axis=1) ** 2).sum(axis=0)
    assert found.mean == pytest.approx(rate.cumsum())
    assert found.upper == pytest.approx(found.mean * np.exp(stats.norm.ppf(0.95) * np.sqrt(variance) / found.mean))
    assert codes(br.mean_cumulative(br.FailureHistory(TIMES, windows=WINDOWS))) == {"unobserved-ages"}


def test_the_mtbf_pivot_needs_no_unbiased_estimate():
    products = np.random.default_rng(1).gamma([1, 2], size=(2_000_000, 2)).prod(axis=1)
    limits = br.PowerLaw(br.FailureHistory([30, 100])).classical().mtbf()
    assert tuple(limits) == pytest.approx(100 * math.log(100 / 30) / np.quantile(products, [0.95, 0.05]), rel=0.01)
    assert br.PowerLaw(br.FailureHistory([30], end=100)).classical().mtbf().upper == math.inf
