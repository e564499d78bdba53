"""The one likelihood behind the power law and the Weibull distribution.

With the cumulative intensity or hazard ``scale * (t / at) ** beta``, it is
``scale ** N * exp(shape_term(beta) - scale * exposure(beta))``.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.validate import Floats
from bayesrel.engines.problem import Terms, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.spans import Spans

_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Windows:
    """Weighted spans of age ``(start, end]``, as ``ln(end / at)`` and ``ln(end / start)``."""

    log_end: Floats
    log_ratio: Floats
    weights: Floats

    @classmethod
    def of(cls, start: ArrayLike, length: ArrayLike, at: float | Floats, weights: ArrayLike = 1.0) -> Windows:
        """The spans with these starts and lengths, in the order given."""
        starts, lengths, counts = np.broadcast_arrays(*(np.atleast_1d(x) * 1.0 for x in (start, length, weights)))
        with np.errstate(divide="ignore"):
            return cls(np.log((starts + lengths) / at), np.log1p(lengths / starts), counts)

    @classmethod
    def over(cls, spans: Spans, at: float) -> Windows:
        """The distinct ones among some spans, without those that nobody runs."""
        spans = spans.merged()
        spans = spans if spans.weights.all() else spans.only(spans.weights > 0)
        with np.errstate(divide="ignore"):
            return cls(np.log(spans.end / at), np.log1p(spans.length / spans.start), spans.weights)

    @cached_property
    def from_new(self) -> bool:
        """Whether every span starts at age 0."""
        return bool((self.log_ratio == math.inf).all())

    def log_each(self, beta: Floats) -> Floats:
        """The log of ``(end/at)^β − (start/at)^β``, unweighted: a row for each β, a column for each span."""
        logs = np.multiply.outer(beta, self.log_end)
        return logs if self.from_new else logs + np.log(-np.expm1(np.multiply.outer(-beta, self.log_ratio)))

    def log_exposure(self, beta: Floats) -> Floats:
        """The log of the weighted sum over the spans, for each β."""
        if len(self.weights) < 2:
            return self.log_each(beta)[:, 0] + math.log(self.weights[0]) if len(self.weights) else beta - math.inf
        latest, rows = self.log_end.max(), max(_CELLS_AT_ONCE // len(self.weights), 1)
        totals = []
        for first in range(0, len(beta), rows):
            block = beta[first : first + rows, None]
            terms = np.exp(block * self._below_latest)
            if not self.from_new:
                terms *= -np.expm1(-block * self.log_ratio)
            totals.append(np.einsum("ij,j", terms, self.weights))
        return beta * latest + np.log(np.concatenate(totals))

    def log_exposure_of(self, values: Values) -> Floats:
        """The same as a function of a model's parameters."""
        return self.log_exposure(values["beta"])

    def log_each_in_pymc(self, build: Builder, name: str, beta: Tensor) -> Tensor:
        """`log_each` for one β, or one for each span, in PyTensor."""
        import pytensor.tensor as pt

        # A huge number stands for an infinite ln(end / start), whose gradient would be NaN.
        log_ratio = build.numbers(f"{name}_log_ratio", np.minimum(self.log_ratio, 1e100))
        return beta * build.numbers(f"{name}_log_end", self.log_end) + pt.log1mexp(-beta * log_ratio)

    def log_age_mean(self, beta: float) -> float:
        """The first of `log_age_moments` alone, which is much cheaper for spans from new."""
        if not self.from_new:
            return self.log_age_moments(beta)[0]
        shares = np.exp(beta * self._below_latest)
        return inner(shares, self._weighted_log_end) / inner(shares, self.weights) - 1 / beta

    @cached_property
    def _below_latest(self) -> Floats:
        return self.log_end - self.log_end.max()

    @cached_property
    def _weighted_log_end(self) -> Floats:
        return self.weights * self.log_end

    def log_age_moments(self, beta: float) -> tuple[float, float]:
        """The mean and variance of ``ln(t / at)`` for one failure that falls somewhere in the spans."""
        shares = self.weights * np.exp(beta * self._below_latest)
        means, variances = self.log_end - 1 / beta, np.array(1 / beta**2)
        if not self.from_new:
            kept, below, spread = truncated_exponential(np.minimum(beta * self.log_ratio, 700))
            shares, means, variances = shares * kept, self.log_end - below / beta, spread / beta**2
        shares /= shares.sum()
        mean = float(shares @ means)
        return mean, float(shares @ ((means - mean) ** 2 + variances))


def inner(one: Floats, other: Floats) -> float:
    """The inner product without BLAS, whose threads make it many times slower on a busy machine."""
    return float(np.einsum("i,i", one, other))


def truncated_exponential(cut: Floats) -> tuple[Floats, Floats, Floats]:
    """The probability that a unit exponential is below `cut`, and its mean and variance if it is."""
    small = cut < 1e-3  # where the closed forms cancel
    x = np.where(small, 1.0, cut)
    ratio = x / np.expm1(x)
    mean = np.where(small, cut / 2 - cut**2 / 12, 1 - ratio)
    return -np.expm1(-cut), mean, np.where(small, cut**2 / 12, 1 - ratio * (ratio + x))


@dataclass(frozen=True, eq=False)
class Likelihood:
    """All that the data say about the shape and the scale, relative to one reference age.

    Attributes
    ----------
    failures : int
        N, whether timed or grouped.
    log_sum : float
        S, the sum of ``ln(at / t)`` over the timed failures.
    exposure : Windows
        What was observed.
    groups : Windows or None
        For grouped data, the intervals, weighted by their counts.
    stopped : bool
        Whether a failure ended all observation, so that its age is not free.
    """

    failures: int
    log_sum: float
    exposure: Windows
    groups: Windows | None = None
    stopped: bool = False
    conjugate = True

    @property
    def is_conjugate_in_shape(self) -> bool:
        """Whether a gamma on β stays one: failure times, all watched from new to the reference age."""
        return self.groups is None and self.exposure.from_new and not self.exposure.log_end.any()

    def shape_term(self, beta: Floats) -> Floats:
        """The part of the log-likelihood that the scale does not enter."""
        if self.groups is not None:
            return self.groups.log_each(beta) @ self.groups.weights
        return self.failures * np.log(beta) - beta * self.log_sum

    def terms(self, values: Values) -> Terms:
        """The likelihood as the engines take it."""
        return Terms(self.shape_term(values["beta"]), self.exposure.log_exposure(values["beta"]))
