"""Mean functions, each described once for maximum likelihood, PyMC and simulation alike.

A mean function is a scale times a curve. Curves take ``xp``, which is NumPy or PyTensor, and broadcast
over their parameters.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from bayesrel.core.validate import Floats, one_of
from bayesrel.engines.pymc_terms import Tensor

Kind = Literal["constant", "power-law", "log-linear", "logarithmic", "segments"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Parameter:
    """A parameter of a curve, for ages measured in ends of observation.

    `centre` and `spread` are those of a weak normal prior on it, or on its log if it is `positive`, and
    `reach` bounds the search for the maximum likelihood on the same scale.
    """

    name: str
    positive: bool
    per_time: bool
    centre: float
    spread: float
    reach: float

    @property
    def variable(self) -> str:
        """Its name in the engines, which keeps a rate per end of observation apart from the rate per unit of time."""
        return f"scaled_{self.name}" if self.per_time else self.name


class MeanFunction(ABC):
    """A curve of expected failures by age. `knots` are the ages at which a new segment begins."""

    parameters: Sequence[Parameter] = ()
    scale_name = "rate"

    @abstractmethod
    def cumulative(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        """The curve at an age."""

    @abstractmethod
    def log_intensity(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        """The log of its slope."""

    @abstractmethod
    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        """Its inverse; infinite where it never gets so high."""

    def rise(self, start: Tensor, end: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        """How much the curve rises between two ages."""
        return self.cumulative(end, values, knots, xp) - self.cumulative(start, values, knots, xp)

    def log_rise(self, start: Floats, end: Floats, values: Sequence[Floats], knots: Sequence[Tensor]) -> Floats:
        """The log of that, without overflow."""
        return np.log(self.rise(start, end, values, knots, np).clip(0))

    def summarised(self, ages: Floats, counts: Floats, knots: Floats) -> tuple[Floats, Floats]:
        """Fewer ages and counts with the same sum of log intensities, whichever of the knots are used."""
        return ages, counts

    def log_unit_factor(self, values: Sequence[Tensor], unit: float) -> Tensor:
        """The log of what the scale is multiplied by when ages in `unit`s become plain ages."""
        return -math.log(unit)


class _Exponential(MeanFunction):
    """A curve whose log intensity is linear in the age."""

    def summarised(self, ages: Floats, counts: Floats, knots: Floats) -> tuple[Floats, Floats]:
        return (
            (np.array([np.average(ages, weights=counts)]), counts.sum(keepdims=True)) if len(ages) else (ages, counts)
        )


class _Constant(_Exponential):
    """The intensity is ``rate``."""

    def cumulative(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        return age

    def log_intensity(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        return 0 * age

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        return cumulative


class _LogLinear(_Exponential):
    """Cox and Lewis: the intensity is ``rate * exp(slope * age)``."""

    parameters = (Parameter("slope", False, True, 0.0, 5.0, 600.0),)

    def cumulative(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        slope = xp.where(xp.abs(values[0]) < 1e-100, 1e-100, values[0])
        return xp.expm1(slope * age) / slope

    def rise(self, start: Tensor, end: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        # The difference cancels once a falling curve has levelled off.
        return xp.exp(values[0] * start) * self.cumulative(end - start, values, knots, xp)

    def log_rise(self, start: Floats, end: Floats, values: Sequence[Floats], knots: Sequence[Tensor]) -> Floats:
        highest = np.maximum(values[0] * start, values[0] * end)
        return highest + np.log(self.cumulative(end - start, [-abs(values[0])], knots, np))

    def log_intensity(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        return values[0] * age

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        slope = values[0] or 1e-100
        return np.log1p((slope * cumulative).clip(-1)) / slope


class _Logarithmic(MeanFunction):
    """Musa and Okumoto: the intensity is ``rate / (1 + decay * age)``."""

    parameters = (Parameter("decay", True, True, 1.5, 2.5, 18.0),)

    def cumulative(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        return xp.log1p(values[0] * age) / values[0]

    def log_intensity(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        return -xp.log1p(values[0] * age)

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        return np.expm1(values[0] * cumulative) / values[0]


class _Segments(MeanFunction):
    """``lambda_ * age ** beta``, going on unbroken with a new exponent at each knot."""

    scale_name = "lambda_"

    def __init__(self, knots: int) -> None:
        names = [f"beta_{k + 1}" for k in range(knots + 1)] if knots else ["beta"]
        self.parameters = [Parameter(name, True, False, 0.0, 1.0, 5.0) for name in names]

    def _log_cumulative(self, log_age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        bends = ((values[k + 1] - values[k]) * xp.maximum(log_age - xp.log(knot), 0) for k, knot in enumerate(knots))
        return values[0] * log_age + sum(bends)

    def cumulative(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        return (age > 0) * xp.exp(self._log_cumulative(xp.log(xp.maximum(age, 1e-300)), values, knots, xp))

    def log_rise(self, start: Floats, end: Floats, values: Sequence[Floats], knots: Sequence[Tensor]) -> Floats:
        low, high = (self._log_cumulative(np.log(age), values, knots, np) for age in (start, end))
        return high + np.log(-np.expm1((low - high).clip(max=0)))

    def log_intensity(self, age: Tensor, values: Sequence[Tensor], knots: Sequence[Tensor], xp: Tensor) -> Tensor:
        beta = values[0] + sum((values[k + 1] - values[k]) * (age > knot) for k, knot in enumerate(knots))
        return xp.log(beta / age) + self._log_cumulative(xp.log(age), values, knots, xp)

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        heights = [self.cumulative(knot, values, knots, np) for knot in knots]
        return self.cumulative(cumulative, [1 / beta for beta in values], heights, np)

    def summarised(self, ages: Floats, counts: Floats, knots: Floats) -> tuple[Floats, Floats]:
        _, segment = np.unique(knots.searchsorted(ages), return_inverse=True)
        totals = np.bincount(segment, counts) * 1.0
        means = np.exp(np.bincount(segment, counts * np.log(ages)) / totals)
        # Rounding must not carry a failure at a knot across it.
        latest = np.zeros(len(totals))
        np.maximum.at(latest, segment, ages)
        return np.minimum(means, latest), totals

    def log_unit_factor(self, values: Sequence[Tensor], unit: float) -> Tensor:
        return -values[0] * math.log(unit)


def mean_function(kind: Kind, knots: int) -> MeanFunction:
    """The description of one kind of model, with so many knots if it is in segments."""
    simple = {"constant": _Constant(), "log-linear": _LogLinear(), "logarithmic": _Logarithmic()}
    return simple.get(one_of(kind, "kind", KINDS)) or _Segments(knots)
