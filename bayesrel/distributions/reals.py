"""A distribution mapped onto the whole real line, where quadrature and NUTS both work."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats


@dataclass(frozen=True)
class Reals:
    """The map from a support to the real line: none, a logarithm or log-odds; and the log density there."""

    lower: float
    upper: float
    log_density: Callable[[Floats], Floats]

    def point_of(self, values: Floats) -> Floats:
        """Where values lie on the line."""
        if self.lower == -math.inf:
            return values
        with np.errstate(divide="ignore"):
            above = np.log(np.maximum(values - self.lower, 0))
            return above if self.upper == math.inf else above - np.log(np.maximum(self.upper - values, 0))

    def value_at(self, points: Floats) -> Floats:
        """The reverse of `point_of`."""
        if self.lower == -math.inf:
            return points
        if self.upper == math.inf:
            return self.lower + np.exp(points)
        return self.lower + (self.upper - self.lower) * special.expit(points)

    def stretch(self, values: Floats) -> Floats:
        """The slope of `value_at` where it gives these values."""
        if self.lower == -math.inf:
            return np.ones_like(values)
        if self.upper == math.inf:
            return values - self.lower
        return (values - self.lower) * (self.upper - values) / (self.upper - self.lower)


FLAT_IN_LOG = Reals(0.0, math.inf, np.zeros_like)
