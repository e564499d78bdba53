"""The time until a future failure: it has come by s if the count by s has reached it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from bayesrel.core.solve import log_root
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Distribution
from bayesrel.engines.counts import count_tail
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.joint import Joint, Nodes
from bayesrel.engines.quadrature import not_converged
from bayesrel.models.likelihood import Windows


class WaitingTime(Distribution):
    """The further time until the `nth` failure among systems of the given ages."""

    def __init__(self, joint: Joint, at: float, ages: Floats, counts: Floats, nth: int, least_beta: float) -> None:
        self._joint, self._at, self._nth = joint, at, nth
        self._ages, which = np.unique(ages, return_inverse=True)
        self._counts = np.bincount(which, counts)
        self._method = f"predictive, {joint.method}"
        # Given β the tail falls as s^(-β size), so the smallest β that the prior allows decides the moments.
        sizes = ((joint.twin if isinstance(joint, SampledJoint) else None) or joint).nodes().size
        self._tail_index = least_beta and least_beta * (math.inf if sizes is None else float(sizes.min()))

    def _tail(self, log_wait: float, arrived: bool) -> float:
        future = Windows.of(self._ages, math.exp(log_wait), self._at, self._counts)

        def given_beta(nodes: Nodes) -> Floats:
            return count_tail(nodes, future.log_exposure(nodes.beta) + nodes.log_unit, self._nth - 1, upper=arrived)

        return min(float(self._joint.expect(given_beta)), 1.0)

    def _cdf(self, values: Floats) -> Floats:
        return np.array([self._tail(math.log(s), True) if 0 < s < math.inf else float(s > 0) for s in values])

    def _quantile(self, probabilities: Floats) -> Floats:
        def solve(p: float) -> float:
            return log_root(lambda x: self._tail(x, True) - p, math.log(self._at), 1.0, reach=600)

        return np.exp([solve(p) for p in probabilities])

    @cached_property
    def mean(self) -> float:
        """The expected wait. It is infinite if the prior lets β come near 0; use the median then."""
        if self._tail_index <= 1:
            return math.inf
        return self.median * (1 + self._beyond(1, 1) - self._beyond(1, -1))

    @cached_property
    def sd(self) -> float:
        """The standard deviation; infinite if the prior lets β come near 0."""
        if self._tail_index <= 2:
            return math.inf
        about_median = self._beyond(2, 1) + self._beyond(2, -1)
        return math.sqrt(self.median**2 * about_median - (self.mean - self.median) ** 2)

    def _beyond(self, order: int, side: int) -> float:
        """The moment of ``|wait / median − 1|`` over one side of the median."""
        from scipy.integrate import quad

        if self._tail_index - order < 0.06:  # the moment exists, but lies at waits beyond any float
            raise not_converged()
        lower, median, upper = np.log(self.quantile([0.25, 0.5, 0.75]))

        def integrand(steps: float) -> float:
            x = side * steps * (upper - lower)
            tail = self._tail(median + x, side < 0) if abs(x) < 300 else 0.0
            return tail and tail * order * abs(math.expm1(x)) ** (order - 1) * math.exp(x) * (upper - lower)

        return quad(integrand, 0, math.inf, epsabs=0, epsrel=1e-8, limit=200)[0]
