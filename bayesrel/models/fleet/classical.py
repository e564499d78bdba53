"""The classical view of a fleet: one shape, and a scale for each system."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import InsufficientDataError, if_supported
from bayesrel.core.results import HypothesisTest, Interval, Side, tail_probabilities
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Floats, frozen
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.scales import exposure_by_system, failures_by_system, scale_test
from bayesrel.models.powerlaw.classical.shapes import shape_statistics, shape_test
from bayesrel.models.profile import log_beta_limit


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
    label = "classical"

    def estimates(self, at: float | None, level: float) -> dict[str, Interval]:
        """The common β. The systems' η have no common value."""
        return {"beta": self.beta_interval(level)}

    def tests(self, level: float) -> list[HypothesisTest]:
        """The tests of equal scales and of equal shapes that the data support."""
        scales = if_supported(partial(scale_test, self.data, level=level), "no-scale-test")
        shapes = if_supported(partial(shape_test, self.data, level=level), "no-shape-test")
        return [test for test in (scales, shapes) if test]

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
        return self.summary()

    def summary(self, level: float = 0.9) -> Table:
        """Each system's η as a table, with the common β and its limits in a note."""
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
        beta = self.beta_interval(level)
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
