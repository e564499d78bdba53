"""Integration of a peaked function over the real line, in logarithms.

The peak is located by zooming. The trapezoid rule is then applied in ``v``, where the point is
``centre + width * sinh(v)``. For a smooth integrand its error falls geometrically as the step is halved,
and every second node gives a coarser rule that bounds that error at no cost. Library integrators
return one number; this returns the nodes, which then serve every expectation over the same density.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.errors import BayesrelError
from bayesrel.core.validate import Floats

LogFunction = Callable[[Floats], Floats]

MOST_HALVINGS = 12
_DEPTH = 36.0  # what lies this many natural logs under the peak is lost in rounding
_SEARCH = np.sinh(np.linspace(-math.asinh(690), math.asinh(690), 97))
_SEARCH_LOG_SCALE = _SEARCH[_SEARCH < 31]  # beyond e^31 a shape makes every likelihood cancel to noise
_ZOOM = np.linspace(0, 1, 33)
_FIRST_RULE = np.linspace(0, 1, 97)


@dataclass(frozen=True, eq=False)
class Rule:
    """Nodes at equal steps of `v`, with the log of the integrand times the stretch at each."""

    log_function: LogFunction
    centre: float
    width: float
    v: Floats
    log_terms: Floats

    @classmethod
    def at(cls, log_function: LogFunction, centre: float, width: float, v: Floats) -> Rule:
        """The rule with these nodes."""
        with np.errstate(all="ignore"):
            log_terms = log_function(centre + width * np.sinh(v)) + np.log(width * np.cosh(v))
        return cls(log_function, centre, width, v, log_terms)

    @property
    def points(self) -> Floats:
        """The nodes on the real line."""
        return self.centre + self.width * np.sinh(self.v)

    @cached_property
    def _peak_and_terms(self) -> tuple[float, Floats]:
        peak = float(self.log_terms.max())
        return peak, np.exp(self.log_terms - peak)

    @property
    def log_integral(self) -> float:
        """The log of the integral."""
        peak, terms = self._peak_and_terms
        return peak + math.log(terms.sum() * self._step)

    @property
    def _step(self) -> float:
        return (self.v[-1] - self.v[0]) / (len(self.v) - 1)

    @cached_property
    def weights(self) -> Floats:
        """Each node's share of the integral."""
        terms = self._peak_and_terms[1]
        return terms / terms.sum()

    @cached_property
    def error_weights(self) -> Floats:
        """The weights less those of the rule with twice the step."""
        difference = self.weights.copy()
        difference[::2] *= -1
        return difference

    @cached_property
    def halved(self) -> Rule:
        """The rule with half the step."""
        between = Rule.at(self.log_function, self.centre, self.width, (self.v[1:] + self.v[:-1]) / 2)
        v, log_terms = np.empty((2, 2 * len(self.v) - 1))
        v[::2], v[1::2] = self.v, between.v
        log_terms[::2], log_terms[1::2] = self.log_terms, between.log_terms
        return Rule(self.log_function, self.centre, self.width, v, log_terms)

    def share_below(self, points: Floats) -> Floats:
        """The share of the integral below each point, by integrating the nodes' sinc interpolant."""
        v = np.arcsinh((points - self.centre) / self.width)
        inside = (v > self.v[0]) & (v < self.v[-1])
        shares = (v >= self.v[-1]).astype(float)
        sine_integrals = special.sici((v[inside, None] - self.v) * (math.pi / self._step))[0]
        shares[inside] = 0.5 + sine_integrals @ self.weights / math.pi
        return shares.clip(0, 1)


def integrate(log_function: LogFunction, bounded: bool) -> Rule | None:
    """A rule that has converged on the function, or None if its integral is infinite.

    The points are the log of a shape, or if `bounded` its log-odds between two bounds.
    """
    search = points = _SEARCH if bounded else _SEARCH_LOG_SCALE
    with np.errstate(all="ignore"):
        values = log_function(points)
        if not np.isfinite(values.max()):
            return None
        at_ends, first, last = max(values[0], values[-1]), search[0], search[-1]
        for _ in range(40):
            top = int(values.argmax())
            drop = values[top] - values
            alive = np.flatnonzero(drop < _DEPTH)
            first, last = points[max(alive[0] - 1, 0)], points[min(alive[-1] + 1, len(points) - 1)]
            centre, near = points[top], points[drop < 3]
            if len(near) >= 4:
                break
            width = (points[min(top + 1, len(points) - 1)] - points[max(top - 1, 0)]) / 4
            points = centre + width * np.sinh(_spanning(first, last, centre, width, _ZOOM))
            values = log_function(points)
    if at_ends > values.max() - _DEPTH / 1.5:
        return None
    # The steeper side sets the width; sinh stretches the nodes to cover the other.
    width = max(min(centre - near[0], near[-1] - centre), (near[-1] - near[0]) / 6)
    rule = Rule.at(log_function, centre, width, _spanning(first, last, centre, width, _FIRST_RULE))
    for _ in range(MOST_HALVINGS):
        if not np.isfinite(rule.log_terms.max()):
            return None
        if abs(rule.error_weights.sum()) < 1e-8 + 1e-15 * abs(values.max()):
            return rule
        rule = rule.halved
    raise not_converged()


def not_converged() -> BayesrelError:
    """The error for an integral that will not settle."""
    return BayesrelError(
        "The exact engine could not reach its accuracy for this question. Ask about an age nearer the data, "
        "give a less extreme prior, or sample the model with NUTS."
    )


def _spanning(first: float, last: float, centre: float, width: float, fractions: Floats) -> Floats:
    low, high = math.asinh((first - centre) / width), math.asinh((last - centre) / width)
    return low + (high - low) * fractions
