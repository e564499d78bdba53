"""Seeded simulations behind each claim that a printed procedure is wrong."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br

RUNS = 500


def fits(method, **design):
    return [br.PowerLaw(br.simulate(seed=seed, **design)).classical(method=method) for seed in range(RUNS)]


def test_one_end_for_all_systems_rejects_a_true_model():
    design = {"lambda_": 20, "beta": 0.7, "end": np.linspace(0.2, 1, 10)}
    corrected, printed = (
        np.mean([fit.fit_test().rejected for fit in fits(method, **design)]) for method in ("corrected", "iec")
    )
    assert corrected == pytest.approx(0.1, abs=0.04)
    assert printed > 0.8


def test_the_printed_prediction_starts_inside_the_failure_free_stretch():
    design, rng = {"lambda_": 15, "beta": 0.6, "end": 1}, np.random.default_rng(0)
    assert np.mean([fit.next_failure().lower < 1 for fit in fits("iec", **design)]) > 0.9
    actual = (1 + rng.standard_exponential(RUNS) / 15) ** (1 / 0.6)
    covered = [age in fit.next_failure() for age, fit in zip(actual, fits("corrected", **design), strict=True)]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.04)


def test_the_printed_multipliers_fail_away_from_the_end():
    truth = 20 * 1.5 * 3**0.5
    corrected, printed = (
        np.mean([truth in fit.intensity(3) for fit in fits(method, lambda_=20, beta=1.5, end=1)])
        for method in ("corrected", "iec")
    )
    assert corrected == pytest.approx(0.9, abs=0.04)
    assert printed < 0.7


def test_the_printed_median_is_early():
    runs = [br.simulate(lambda_=1, beta=0.6, failures=5, seed=seed).times for seed in range(4 * RUNS)]
    corrected, printed = (
        np.mean(
            [
                times[4] < br.PowerLaw(br.FailureHistory(times[:4])).classical(method=method).next_failure().estimate
                for times in runs
            ]
        )
        for method in ("corrected", "iec")
    )
    assert corrected == pytest.approx(0.5, abs=0.035)
    assert printed < 0.4


def test_the_extra_factor_of_iec_61164_spoils_the_lower_limit():
    corrected, printed = (
        np.mean([fit.beta_interval().lower > 0.6 for fit in fits(method, lambda_=1, beta=0.6, failures=5)])
        for method in ("corrected", "iec61164")
    )
    assert corrected == pytest.approx(0.05, abs=0.03)
    assert printed > 0.15


def test_the_printed_factors_for_unequal_ends():
    fit = br.PowerLaw(br.load_example("iec61710_b5")).classical(method="iec")
    assert tuple(fit.beta_interval()) == pytest.approx(fit.beta_mle * stats.chi2.ppf([0.05, 0.95], 34) / 32)
