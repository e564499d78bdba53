"""Whether systems with a common shape fail at the same rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import HypothesisTest, decide
from bayesrel.core.validate import Floats, Integers, fraction
from bayesrel.data.history import FailureHistory
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.shapes import require_fleet
from bayesrel.models.profile import shape_mle
from bayesrel.models.repairable.spans import likelihood_of, spans_observed
from bayesrel.models.spans import Spans

_SIMULATIONS = 10_000
_MOST_SIMULATED_SYSTEMS = 200


def failures_by_system(data: FailureHistory) -> Floats:
    """Each system's number of failures."""
    return np.bincount(data.system_index, minlength=data.n_systems) * 1.0


def exposure_by_system(data: FailureHistory, beta: float, at: float) -> Floats:
    """Each system's expected failures while observed, for an η of 1 at age `at`."""
    return exposure_in(spans_observed(data), beta, at, data.n_systems).clip(1e-300)


def exposure_in(spans: Spans, beta: float, at: float, systems: int) -> Floats:
    """The same in any spans of so many systems."""
    logs = Windows.of(spans.start, spans.length, at).log_each(np.array([beta]))[0]
    return np.bincount(spans.system, np.exp(logs), systems) * 1.0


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
    level = fraction(level, "level")
    return EqualScales.of(data).test(level)


@dataclass(frozen=True, eq=False)
class EqualScales:
    """Each system's failures, and what a common scale expects of them.

    The observation may be in parts that have a scale each, such as before and after a modification. Their `totals` are
    taken as given, and `shares` has a row a part.
    """

    failures: Floats
    totals: Integers
    shares: Floats

    @classmethod
    def of(cls, data: FailureHistory) -> EqualScales:
        """Under the fitted power law."""
        _require_failures(data.n_failures)
        exposures = exposure_by_system(data, shape_mle(likelihood_of(data, data.end)), data.end)
        return cls.in_parts(data, np.array([data.n_failures]), exposures[None])

    @classmethod
    def in_parts(cls, data: FailureHistory, totals: Integers, exposures: Floats) -> EqualScales:
        """From each part's failures, and the systems' exposures in it."""
        _require_failures(data.n_failures)
        totals, exposures = totals[totals > 0], exposures[totals > 0]
        if (exposures > 0).sum(axis=1).max() < 2:
            raise InsufficientDataError("No two systems failed under like conditions, so they cannot be compared.")
        ran = exposures.any(axis=0)
        return cls(failures_by_system(data)[ran], totals, exposures[:, ran] / exposures.sum(axis=1, keepdims=True))

    def _pearson(self, counts: Floats) -> Floats:
        expected = self.totals @ self.shares
        return (counts - expected) ** 2 @ (1 / expected)

    def _chi_square(self) -> tuple[float, float]:
        """The stretch and degrees of a chi-square with the statistic's mean and, for one part, its variance."""
        n, k, expected = self.totals.sum(), len(self.failures), self.totals @ self.shares
        stretch = (2 * (k - 1) + ((n / expected).sum() - k * k - 2 * k + 2) / n) / (2 * (k - 1))
        mean = (self.totals @ (self.shares * (1 - self.shares)) / expected).sum()
        return stretch * mean / (k - 1), (k - 1) / stretch

    @property
    def rough_p_value(self) -> float:
        """The p-value without a simulation."""
        stretch, degrees = self._chi_square()
        return float(special.chdtrc(degrees, self._pearson(self.failures) / stretch))

    def test(self, level: float) -> HypothesisTest:
        """The test that `scale_test` describes."""
        statistic = float(self._pearson(self.failures))
        if len(self.failures) <= _MOST_SIMULATED_SYSTEMS:
            rng = np.random.default_rng(0)
            parts = [rng.multinomial(n, row, _SIMULATIONS) for n, row in zip(self.totals, self.shares, strict=True)]
            null = self._pearson(np.sum(parts, axis=0, dtype=float))
            critical = np.quantile(null, level)
            p_value = (1 + int((null >= statistic - 1e-7).sum())) / (1 + _SIMULATIONS)
        else:
            stretch, degrees = self._chi_square()
            critical, p_value = stretch * special.chdtri(degrees, 1 - level), self.rough_p_value
        verdicts = {
            "kept": "The data do not contradict one failure rate for all systems.",
            "rejected": "The systems fail at different rates.",
        }
        return decide("Equal scales", statistic, float(critical), p_value, level, **verdicts)


def _require_failures(count: int) -> None:
    if count < 3:
        raise InsufficientDataError(f"The test of equal scales needs at least 3 failures; the data have {count}.")
