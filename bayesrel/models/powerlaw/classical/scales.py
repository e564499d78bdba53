"""Whether systems with a common shape fail at the same rate."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import HypothesisTest, decide
from bayesrel.core.validate import Floats, fraction
from bayesrel.data.history import FailureHistory
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.shapes import require_fleet
from bayesrel.models.profile import shape_mle
from bayesrel.models.repairable.spans import likelihood_of

_SIMULATIONS = 10_000
_MOST_SIMULATED_SYSTEMS = 200


def failures_by_system(data: FailureHistory) -> Floats:
    """Each system's number of failures."""
    return np.bincount(data.system_index, minlength=data.n_systems) * 1.0


def exposure_by_system(data: FailureHistory, beta: float, at: float) -> Floats:
    """Each system's expected failures while observed, for an η of 1 at age `at`."""
    seen = data.observation
    logs = Windows.of(seen.start, seen.end - seen.start, at).log_each(np.array([beta]))[0]
    return np.bincount(seen.system, np.exp(logs)).clip(1e-300)


def scale_test(data: FailureHistory, *, level: float = 0.9) -> HypothesisTest:
    """Test whether systems fail at the same rate, given a common β.

    The statistic is Pearson's, on the systems' counts given their total. Its null law is simulated, seeded,
    or past 200 systems matched by its exact mean and variance, so small counts do no harm.

    Parameters
    ----------
    data : FailureHistory
    level : float, default 0.9
        One less the size of the test.
    """
    require_fleet(data)
    level, n = fraction(level, "level"), data.n_failures
    statistic, shares, stretch, degrees = _pearson(data)
    if data.n_systems <= _MOST_SIMULATED_SYSTEMS:
        null = np.random.default_rng(0).multinomial(n, shares, _SIMULATIONS) ** 2 @ (1 / (n * shares)) - n
        critical, p_value = np.quantile(null, level), (1 + (null >= statistic - 1e-7).sum()) / (1 + _SIMULATIONS)
    else:
        critical, p_value = stretch * special.chdtri(degrees, 1 - level), special.chdtrc(degrees, statistic / stretch)
    verdicts = {
        "kept": "The data do not contradict one failure rate for all systems.",
        "rejected": "The systems fail at different rates.",
    }
    return decide("Equal scales", statistic, critical, p_value, level, **verdicts)


def rough_scale_p_value(data: FailureHistory) -> float:
    """The test's p-value without a simulation."""
    statistic, _, stretch, degrees = _pearson(data)
    return float(special.chdtrc(degrees, statistic / stretch))


def _pearson(data: FailureHistory) -> tuple[float, Floats, float, float]:
    """The statistic, each system's expected share, and the stretched chi-square with its exact mean and variance."""
    n, k = data.n_failures, data.n_systems
    if n < 3:
        raise InsufficientDataError(f"The test of equal scales needs at least 3 failures; the data have {n}.")
    shares = exposure_by_system(data, shape_mle(likelihood_of(data, data.end)), data.end)
    shares /= shares.sum()
    statistic = float(((failures_by_system(data) - n * shares) ** 2 / (n * shares)).sum())
    stretch = (2 * (k - 1) + ((1 / shares).sum() - k * k - 2 * k + 2) / n) / (2 * (k - 1))
    return statistic, shares, stretch, (k - 1) / stretch
