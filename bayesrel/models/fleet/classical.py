"""The classical view of a fleet: one shape, a scale for each system, and whether those scales differ."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import InsufficientDataError, caution
from bayesrel.core.results import HypothesisTest, Interval, Side, decide, tail_probabilities
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Floats, fraction, frozen
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.shapes import require_fleet, shape_statistics
from bayesrel.models.profile import log_beta_limit, shape_mle
from bayesrel.models.repairable.spans import likelihood_of

PLAINLY_DIFFERENT = 0.01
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
    level, n, k = fraction(level, "level"), data.n_failures, data.n_systems
    if n < 3:
        raise InsufficientDataError(f"The test of equal scales needs at least 3 failures; the data have {n}.")
    shares = exposure_by_system(data, shape_mle(likelihood_of(data, data.end)), data.end)
    shares /= shares.sum()
    statistic = float(((failures_by_system(data) - n * shares) ** 2 / (n * shares)).sum())
    if k <= _MOST_SIMULATED_SYSTEMS:
        null = np.random.default_rng(0).multinomial(n, shares, _SIMULATIONS) ** 2 @ (1 / (n * shares)) - n
        critical, p_value = (
            np.quantile(null, level),
            (1 + (null >= statistic - 1e-7).sum()) / (1 + _SIMULATIONS),
        )
    else:
        stretch = (2 * (k - 1) + ((1 / shares).sum() - k * k - 2 * k + 2) / n) / (2 * (k - 1))
        critical, p_value = (
            stretch * special.chdtri((k - 1) / stretch, 1 - level),
            special.chdtrc((k - 1) / stretch, statistic / stretch),
        )
    verdicts = {
        "kept": "The data do not contradict one failure rate for all systems.",
        "rejected": "The systems fail at different rates.",
    }
    return decide("Equal scales", statistic, critical, p_value, level, **verdicts)


def warn_if_systems_differ(data: RepairData, level: float) -> HypothesisTest | None:
    """The test of equal scales where it applies, with a caution if pooling is plainly wrong."""
    if isinstance(data, FailureHistory) and data.n_systems > 1:
        with suppress(InsufficientDataError):
            test = scale_test(data, level=level)
            if test.p_value < PLAINLY_DIFFERENT:
                caution(
                    "systems-differ",
                    f"The systems plainly fail at different rates (p = {number(test.p_value, 2)}), and this "
                    "analysis treats them as alike, so its intervals are too narrow. "
                    "Use `bayesrel fleet`, or Fleet in Python.",
                )
            return test
    return None


@dataclass(frozen=True, repr=False, eq=False)
class SeparateScalesFit(Tabular):
    """The classical fit with a common β and a scale for each system, from `Fleet.classical`.

    Attributes
    ----------
    data : FailureHistory
    beta : float
        Unbiased if every system was observed from new, and otherwise by maximum likelihood.
    beta_mle : float
    at : float
    etas : ndarray
        Each system's expected failures by age `at`, from its own failures alone.
    """

    data: FailureHistory
    beta: float
    beta_mle: float
    at: float
    etas: Floats

    def beta_interval(self, level: float = 0.9, *, side: Side = "both") -> Interval:
        """Confidence limits for the common β: exact from new, and otherwise by likelihood ratio."""
        tails = tail_probabilities(level, side)
        if self.data.observation.from_new:
            count, log_sum = (values.sum() for values in shape_statistics(self.data))
            lower, upper = (special.gammaincinv(count, tails) / log_sum).tolist()
            return Interval(self.beta, lower, upper, level, "exact chi-square")
        centre = math.log(self.beta_mle)

        lower, upper = (
            math.exp(log_beta_limit(lambda x: _cost(x, self.data), centre, z, 0.3)) for z in special.ndtri(tails)
        )
        return Interval(self.beta, lower, upper, level, "likelihood ratio")

    def _table(self) -> Table:
        data, serving = self.data, in_service(self.data)
        columns: dict[str, Any] = {
            "system": data.names,
            "failures": failures_by_system(data),
            "end": data.ends,
            "eta": self.etas,
        }
        if data.retired:
            columns["retired"] = (~serving).tolist()
        rows = [tuple(column[k] for column in columns.values()) for k in np.argsort(~serving, kind="stable")]
        beta = self.beta_interval()
        note = f"Common β {number(self.beta)} ({percent(beta.level)}: {number(beta.lower)} to {number(beta.upper)})."
        return Table(
            tuple(columns),
            rows,
            f"Separate scales, at age {data.clock.amount(self.at)}",
            [note, *data.clock.notes("Ends are ages")],
        )


def fit_separate_scales(data: FailureHistory, at: float) -> SeparateScalesFit:
    """Estimate the common β from where failures fall within each system's observation."""
    count, log_sum = (float(values.sum()) for values in shape_statistics(data))
    if count < 2 or not log_sum:
        raise InsufficientDataError(
            f"A common β needs at least 2 failures before their systems' ends; the data have {count:.0f}."
        )
    if data.observation.from_new:
        beta, beta_mle = (count - 1) / log_sum, data.n_failures / log_sum
    else:
        log_beta = optimize.minimize_scalar(_cost, bounds=(-6, 4), args=(data,), options={"xatol": 1e-9}).x
        if not -5.9 < log_beta < 3.9:
            raise InsufficientDataError("With a scale for each system, these windows are too short to estimate β.")
        beta = beta_mle = math.exp(log_beta)
    return SeparateScalesFit(
        data, beta, beta_mle, at, frozen(failures_by_system(data) / exposure_by_system(data, beta, at))
    )


def _cost(log_beta: float, data: FailureHistory) -> float:
    """Minus the log-likelihood of β, with each system's scale at its best."""
    beta, seen = math.exp(log_beta), data.observation
    logs = Windows.of(seen.start, seen.end - seen.start, data.ends[seen.system]).log_each(np.array([beta]))[0]
    exposure = failures_by_system(data) @ np.log(np.bincount(seen.system, np.exp(logs)))
    return float(exposure - data.n_failures * log_beta + beta * np.log(data.ends[data.system_index] / data.times).sum())
