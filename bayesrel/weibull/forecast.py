"""Failures among the units still running: one Bernoulli trial each, averaged over the parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.validate import Floats, positive
from bayesrel.data.life import LifeData
from bayesrel.inference.counts import Forecast
from bayesrel.inference.joint import Joint, Nodes
from bayesrel.inference.likelihood import Windows

MOST_UNITS_CONVOLVED = 200
MOST_AGES = 400
_TOLERANCE = {"rtol": 1e-4, "atol": 1e-8}


class SurvivorForecast(Forecast):
    """The number of survivors that fail within a further time. It cannot exceed their number.

    Given the parameters the count is found by convolution. For more than 200 units of unequal ages it is
    the binomial with the same mean and variance.
    """

    def __init__(self, joint: Joint, data: LifeData, at: float, horizon: float, method: str = "") -> None:
        running, further = ~data.failed & (data.counts > 0), positive(horizon, "horizon")
        if not running.any():
            raise InsufficientDataError(
                "No unit is still running, so there is nothing to forecast; list the suspensions."
            )
        ages, counts = _merged(data.lower[running], data.counts[running] * 1.0, further)
        self._joint, self._future, self._units = (
            joint,
            Windows.of(ages, further, at, counts),
            int(counts.sum()),
        )
        self._convolved = self._units <= MOST_UNITS_CONVOLVED
        self._method = method or f"predictive, {joint.method}"
        if not self._convolved and len(ages) > 1:
            self._method += ", matched binomial"
        self._sums_by_count: dict[int, tuple[Floats, Floats]] = {}

    @cached_property
    def _scale_nodes(self) -> tuple[Floats, Floats]:
        """Normal scores and weights for the gamma variable, fine enough to resolve the count's own spread."""
        nodes = self._joint.nodes()
        if nodes.size is None:
            return np.zeros(1), np.ones(1)
        log_hazards = self._future.log_each(nodes.beta) + (nodes.log_unit + np.log(nodes.size))[:, None]
        expected = nodes.weights @ (-np.expm1(-np.exp(log_hazards.clip(max=5))) @ self._future.weights)
        step = float(np.clip(0.4 * math.sqrt(nodes.size.min() / (expected + 1)), 0.01, 0.25))
        scores = np.linspace(-6.5, 6.5, int(13 / step) + 1)
        return scores, special.softmax(-(scores**2) / 2)

    def _chances(self, nodes: Nodes) -> Iterator[tuple[Floats, float]]:
        """For each age, a unit's chance of failing at every β (rows) and scale (columns), and the units."""
        log_scales = nodes.log_unit[:, None]
        if nodes.size is not None:
            sizes, which = np.unique(nodes.size, return_inverse=True)
            log_scales = (
                log_scales
                + np.log(special.gammaincinv(sizes[:, None], special.ndtr(self._scale_nodes[0])).clip(1e-300))[which]
            )
        for log_exposure, units in zip(self._future.log_each(nodes.beta).T, self._future.weights, strict=True):
            yield -np.expm1(-np.exp((log_scales + log_exposure[:, None]).clip(-300, 5))), units

    def _sums(self, nodes: Nodes) -> tuple[Floats, Floats]:
        """The sum of the chances, and of their squares."""
        if len(nodes.beta) not in self._sums_by_count:
            first = second = np.zeros(1)
            for chance, units in self._chances(nodes):
                first, second = first + units * chance, second + units * chance**2
            self._sums_by_count[len(nodes.beta)] = first, second
        return self._sums_by_count[len(nodes.beta)]

    @cached_property
    def mean(self) -> float:
        """The expected number of failures."""
        return float(self._joint.expect(lambda nodes: self._sums(nodes)[0] @ self._scale_nodes[1], atol=0))

    @cached_property
    def sd(self) -> float:
        """The standard deviation, from chance and from the doubt about the parameters together."""

        def squares(nodes: Nodes) -> Floats:
            first, second = self._sums(nodes)
            return ((first - self.mean) ** 2 + first - second) @ self._scale_nodes[1]

        return math.sqrt(max(float(self._joint.expect(squares)), 0))

    @cached_property
    def _head(self) -> Floats:
        if not self._convolved:
            return np.empty(0)

        def cumulative(nodes: Nodes) -> Floats:
            weights = self._scale_nodes[1]
            table = np.zeros((self._units + 1, len(nodes.beta), len(weights)))
            table[0], done = 1, 0
            for chance, units in self._chances(nodes):
                for _ in range(int(units)):
                    done += 1
                    failing = table[:done] * chance
                    table[:done] -= failing
                    table[1 : done + 1] += failing
            return (table @ weights).cumsum(axis=0).T

        return np.append(self._joint.expect(cumulative, **_TOLERANCE)[:-1].clip(0, 1), 1.0)

    def _at_most(self, count: float) -> float:
        if count >= self._units or self._convolved:
            return 1.0 if count >= self._units else float(self._head[int(count)])

        def binomial(nodes: Nodes) -> Floats:
            first, second = self._sums(nodes)
            chance = (second / first).clip(max=1)
            spare = first / chance - count
            below = np.where(spare > 0, 1 - special.betainc(count + 1, spare.clip(1e-300), chance), 1.0)
            return below @ self._scale_nodes[1]

        return min(float(self._joint.expect(binomial, **_TOLERANCE)), 1.0)

    def _pmf(self, counts: Floats) -> Floats:
        needed, which = np.unique([counts, counts - 1], return_inverse=True)
        upto, before = self._cdf(needed)[which.reshape(2, -1)]
        return (upto - before).clip(0)


def _merged(ages: Floats, counts: Floats, horizon: float) -> tuple[Floats, Floats]:
    """Equal ages as one, and past 400 of them neighbours too, at their mean age."""
    distinct, which = np.unique(ages, return_inverse=True)
    if len(distinct) > MOST_AGES:
        logs = np.log(ages + horizon)
        which = np.unique(((logs - logs.min()) / np.ptp(logs) * (MOST_AGES - 1)).round(), return_inverse=True)[1]
    units = np.bincount(which, counts) * 1.0
    return np.bincount(which, counts * ages) / units, units
