"""The further life of one unit in service."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from bayesrel.core.solve import log_root
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Distribution
from bayesrel.models.weibull.belief import SurvivalBelief

_POINTS, _REACH = 8000, 60.0


class RemainingLife(Distribution):
    """The time until a unit that is running at an `age` fails; infinite if it never does."""

    def __init__(self, belief: SurvivalBelief, age: float, typical: float) -> None:
        self._belief, self._age, self._typical, self._nodes = belief, age, typical, belief.points(_POINTS)
        self._method = f"predictive, {belief.joint.method}"

    def _hazards(self, times: Floats) -> Floats:
        return self._belief.hazards(self._nodes.values, self._nodes.log_unit, self._age + times).clip(max=1e300)

    @cached_property
    def _so_far(self) -> Floats:
        return self._hazards(np.zeros(1))

    def _cdf(self, values: Floats) -> Floats:
        return self._nodes.weights @ -np.expm1((self._so_far - self._hazards(values.clip(0, 1e300))).clip(max=0))

    def _quantile(self, probabilities: Floats) -> Floats:
        def solve(p: float) -> float:
            return log_root(lambda x: self.cdf(self._typical * math.exp(x)) - p, 0.0, 0.5, _REACH)

        return self._typical * np.exp([solve(p) for p in probabilities.tolist()])

    def _moment(self, order: int) -> float:
        """One that the far tail carries is as good as infinite."""
        logs = np.linspace(-12, 25, 371)
        terms = order * np.exp(order * logs) * (1 - self._cdf(self.median * np.exp(logs))).clip(0).round(12)
        return float(self.median**order * terms.sum() / 10) if terms[-100:].sum() < 1e-3 * terms.sum() else math.inf

    @cached_property
    def mean(self) -> float:
        """The expected further life."""
        return self._moment(1) if self.median < math.inf else math.inf

    @cached_property
    def sd(self) -> float:
        """Its standard deviation."""
        return math.sqrt(max(self._moment(2) - self.mean**2, 0)) if self.mean < math.inf else math.inf
