"""A quick, seeded part of the calibration. Bounds are three standard errors about the nominal figure."""

import math

import numpy as np
import pytest

from tests.calibration import forecasts, intervals, posteriors, sizes
from tests.calibration.study import KINDS


def margin(runs):
    return 3 * math.sqrt(0.09 / runs)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(
    ("model", "engine", "runs"),
    [
        *((model, "exact", 200 if model in posteriors.SAMPLED else 50) for model in posteriors.MODELS),
        *(pytest.param(model, "NUTS", 40, marks=[pytest.mark.nuts, pytest.mark.slow]) for model in posteriors.SAMPLED),
    ],
)
def test_posteriors_are_calibrated(model, engine, runs, rng):
    for coverage, p_value in posteriors.posterior_ranks(model, engine, runs, rng).values():
        assert coverage == pytest.approx(0.9, abs=margin(runs))
        assert p_value > 0.003


@pytest.mark.parametrize("kind", KINDS)
def test_power_law_intervals_cover(kind, rng):
    found = intervals.power_law_coverage(kind, 30, 150, rng)
    assert found == pytest.approx(dict.fromkeys(found, 0.9), abs=margin(150))
    assert len(found) >= 5


def test_weibull_intervals_cover(rng):
    found = intervals.weibull_coverage("half suspended", 30, 100, rng)
    assert found == pytest.approx(dict.fromkeys(found, 0.9), abs=margin(100))
    assert len(found) == 16


@pytest.mark.parametrize(
    ("study", "kind"),
    [
        *((sizes.power_law_sizes, kind) for kind in KINDS),
        (sizes.fleet_sizes, "2 systems"),
        (sizes.fleet_sizes, "5 systems"),
    ],
)
def test_tests_have_their_size(study, kind, rng):
    found = study(kind, 100, 300, rng)
    assert found == pytest.approx(dict.fromkeys(found, 0.1), abs=margin(300))
    assert len(found) >= 2


def test_the_bayesian_forecast_covers_where_the_plug_in_does_not(rng):
    found = forecasts.count_coverage("time-terminated", 10, 600, rng)
    assert found["Bayes"] > 0.9 - margin(600) > found["plug-in MLE"]


def test_a_good_prior_helps_and_a_wrong_one_hurts(rng):
    good, alone, wrong = (
        forecasts.mtbf_error(kind, 10, 150, rng)["error"] for kind in ("good prior", "MLE", "wrong prior")
    )
    assert good < alone < wrong
