"""The time until a future failure: it has come by s if the count by s has reached it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from bayesrel.core.solve import log_quantile, log_root
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Distribution
from bayesrel.engines.counts import Forecast
from bayesrel.engines.quadrature import not_converged


class WaitingTime(Distribution):
    """The further time until the `nth` failure, given the forecast for any further time.

    Its tail falls as the power `tail_index` of the wait, which decides what moments it has. If forecasts are
    costly, a `rough` copy starts the search for quantiles.
    """

    def __init__(
        self,
        forecast: Callable[[float], Forecast],
        nth: int,
        typical: float,
        tail_index: float,
        method: str,
        rough: Distribution | None = None,
    ) -> None:
        self._forecast, self._nth, self._typical, self._tail_index = forecast, nth, typical, tail_index
        self._method, self._rough = f"predictive, {method}", rough

    def _tail(self, log_wait: float, arrived: bool) -> float:
        count = self._forecast(math.exp(log_wait))
        return count.sf(self._nth - 1) if arrived else float(count.cdf(self._nth - 1))

    def _cdf(self, values: Floats) -> Floats:
        return np.array([self._tail(math.log(s), True) if 0 < s < math.inf else float(s > 0) for s in values])

    def _quantile(self, probabilities: Floats) -> Floats:
        def solve(p: float) -> float:
            if self._rough and 0 < (near := self._rough.quantile(p)) < math.inf:
                root = log_quantile(partial(self._tail, arrived=True), p, math.log(near), self._nth**-0.5)
                if root is not None:
                    return root
            return log_root(lambda x: self._tail(x, True) - p, math.log(self._typical), 1.0, reach=600)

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
            if not tail:
                return 0.0
            return tail * order * abs(math.expm1(x)) ** (order - 1) * math.exp(x) * (upper - lower)

        return quad(integrand, 0, math.inf, epsabs=0, epsrel=1e-8, limit=200)[0]
