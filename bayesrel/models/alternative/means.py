"""Mean functions, each described once for maximum likelihood, PyMC and simulation alike.

A mean function is a scale times a curve. Curves take ``xp``, which is NumPy or PyTensor, and broadcast
over their parameters.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from bayesrel.core.validate import Floats, one_of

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


class MeanFunction(ABC):
    """A curve of expected failures by age. `knots` are the ages at which a new segment begins."""

    parameters: Sequence[Parameter] = ()
    scale_name = "rate"

    @abstractmethod
    def cumulative(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        """The curve at an age."""

    @abstractmethod
    def log_intensity(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        """The log of its slope."""

    @abstractmethod
    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        """Its inverse; infinite where it never gets so high."""

    def rise(self, start: Any, end: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        """How much the curve rises between two ages."""
        return self.cumulative(end, values, knots, xp) - self.cumulative(start, values, knots, xp)

    def log_unit_factor(self, values: Sequence[Any], unit: float) -> Any:
        """The log of what the scale is multiplied by when ages in `unit`s become plain ages."""
        return -math.log(unit)


class _Constant(MeanFunction):
    """The intensity is ``rate``."""

    def cumulative(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        return age

    def log_intensity(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        return 0 * age

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        return cumulative


class _LogLinear(MeanFunction):
    """Cox and Lewis: the intensity is ``rate * exp(slope * age)``."""

    parameters = (Parameter("slope", False, True, 0.0, 5.0, 600.0),)

    def cumulative(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        slope = xp.where(xp.abs(values[0]) < 1e-100, 1e-100, values[0])
        return xp.expm1(slope * age) / slope

    def rise(self, start: Any, end: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        # The difference cancels once a falling curve has levelled off.
        return xp.exp(values[0] * start) * self.cumulative(end - start, values, knots, xp)

    def log_intensity(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        return values[0] * age

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        slope = values[0] or 1e-100
        return np.log1p((slope * cumulative).clip(-1)) / slope


class _Logarithmic(MeanFunction):
    """Musa and Okumoto: the intensity is ``rate / (1 + decay * age)``."""

    parameters = (Parameter("decay", True, True, 1.5, 2.5, 18.0),)

    def cumulative(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        return xp.log1p(values[0] * age) / values[0]

    def log_intensity(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        return -xp.log1p(values[0] * age)

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        return np.expm1(values[0] * cumulative) / values[0]


class _Segments(MeanFunction):
    """``lambda_ * age ** beta``, going on unbroken with a new exponent at each knot."""

    scale_name = "lambda_"

    def __init__(self, knots: int) -> None:
        names = [f"beta_{k + 1}" for k in range(knots + 1)] if knots else ["beta"]
        self.parameters = [Parameter(name, True, False, 0.0, 1.0, 5.0) for name in names]

    def _log_cumulative(self, log_age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        bends = ((values[k + 1] - values[k]) * xp.maximum(log_age - xp.log(knot), 0) for k, knot in enumerate(knots))
        return values[0] * log_age + sum(bends)

    def cumulative(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        return (age > 0) * xp.exp(self._log_cumulative(xp.log(xp.maximum(age, 1e-300)), values, knots, xp))

    def log_intensity(self, age: Any, values: Sequence[Any], knots: Sequence[Any], xp: Any) -> Any:
        beta = values[0] + sum((values[k + 1] - values[k]) * (age > knot) for k, knot in enumerate(knots))
        return xp.log(beta / age) + self._log_cumulative(xp.log(age), values, knots, xp)

    def age_at(self, cumulative: Floats, values: Sequence[float], knots: Sequence[float]) -> Floats:
        heights = [self.cumulative(knot, values, knots, np) for knot in knots]
        return self.cumulative(cumulative, [1 / beta for beta in values], heights, np)

    def log_unit_factor(self, values: Sequence[Any], unit: float) -> Any:
        return -values[0] * math.log(unit)


def mean_function(kind: Kind, knots: int) -> MeanFunction:
    """The description of one kind of model, with so many knots if it is in segments."""
    simple = {"constant": _Constant(), "log-linear": _LogLinear(), "logarithmic": _Logarithmic()}
    return simple.get(one_of(kind, "kind", KINDS)) or _Segments(knots)
