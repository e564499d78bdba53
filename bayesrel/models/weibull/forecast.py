"""Failures among the units still running: one Bernoulli trial each, averaged over the parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError, caution
from bayesrel.core.validate import Floats, positive
from bayesrel.data.life import LifeData
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import Joint, Nodes
from bayesrel.models.likelihood import Windows

MOST_AGES = 400
_AGES_IF_UNSEEN, _SHARES_UNSEEN = 100, 20
NEGLIGIBLE_ERROR = 1e-4
CHEAP, AFFORDABLE = 3e7, 2e9  # complex multiplications
_TOLERANCE = {"rtol": 1e-4, "atol": 1e-8}


class SurvivorForecast(Forecast):
    """The number of survivors that fail within a further time. It cannot exceed their number.

    A unit last seen working at age a, and now of age n, counts with probability ``[R(n) − R(n + h)] / R(a)``.

    Given the parameters, the count is found exactly from its characteristic function. Where that is costly
    and the binomial with the same mean and variance is as good, the binomial serves.
    """

    def __init__(self, joint: Joint, data: LifeData, at: float, horizon: float, method: str = "") -> None:
        running, further = data.running, positive(horizon, "horizon")
        if not running.any():
            raise InsufficientDataError(
                "No unit is still running, so there is nothing to forecast; list the suspensions."
            )
        now = data.age_now[running]
        ages, unseen, counts = _merged(now, now - data.lower[running], data.counts[running] * 1.0, further)
        self._ran_unseen = late = unseen > 0
        self._unseen = Windows.of(ages[late] - unseen[late], unseen[late], at)
        self._joint, self._future, self._units = joint, Windows.of(ages, further, at, counts), int(counts.sum())
        self._sums_by_count: dict[int, Floats] = {}
        self._first = 0
        self._cumulative: Floats | None = None
        if len(ages) > 1:
            self._invert_if_worthwhile()
        self._method = method or f"predictive, {joint.method}"
        if self._cumulative is None and len(ages) > 1:
            self._method += ", matched binomial"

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

        def hazard(log_exposure: Floats) -> Floats:
            return np.exp((log_scales + log_exposure[:, None]).clip(-200, 5))

        future, unseen = self._future.log_each(nodes.beta).T, iter(self._unseen.log_each(nodes.beta).T)
        for log_exposure, units, ran_unseen in zip(future, self._future.weights, self._ran_unseen, strict=True):
            still_working = np.exp(-hazard(next(unseen))) if ran_unseen else 1.0
            yield still_working * -np.expm1(-hazard(log_exposure)), units

    def _sums(self, nodes: Nodes) -> Floats:
        """The sums of the chances, of their squares and of their cubes."""
        if len(nodes.beta) not in self._sums_by_count:
            powers = (units * np.array([p, square := p * p, square * p]) for p, units in self._chances(nodes))
            self._sums_by_count[len(nodes.beta)] = sum(powers, np.zeros(1))
        return self._sums_by_count[len(nodes.beta)]

    @cached_property
    def mean(self) -> float:
        """The expected number of failures."""
        return float(self._joint.expect(lambda nodes: self._sums(nodes)[0] @ self._scale_nodes[1], atol=0))

    @cached_property
    def sd(self) -> float:
        """The standard deviation, from chance and from the doubt about the parameters together."""

        def squares(nodes: Nodes) -> Floats:
            first, second, _ = self._sums(nodes)
            return ((first - self.mean) ** 2 + first - second) @ self._scale_nodes[1]

        return math.sqrt(max(float(self._joint.expect(squares)), 0))

    def _invert_if_worthwhile(self) -> None:
        nodes = self._joint.nodes()
        first, second, third = self._sums(nodes)
        weights = np.outer(nodes.weights, self._scale_nodes[1])
        # The binomial errs in its third cumulant; Edgeworth's series turns that into an error of probability.
        quartiles = np.quantile(first, [0.25, 0.75], weights=weights, method="inverted_cdf")
        variance = max((weights * (first - second)).sum() + np.ptp(quartiles) ** 2 / 1.82, 1)
        error = 0.133 * (weights * (third - second**2 / first)).sum() / variance**1.5
        likely, reach = weights > 1e-14, 8 * np.sqrt((first - second).clip(0)) + 12
        lowest = int(max((first - reach)[likely].min(), 0))
        size = int(min((first + reach)[likely].max(), self._units)) - lowest + 1
        cost = weights.size * size / 2 * np.log2(2 * self._future.weights).sum()
        if cost <= (CHEAP if error < NEGLIGIBLE_ERROR else AFFORDABLE):
            self._first = lowest
            self._cumulative = self._joint.expect(partial(self._inverted, size=size), **_TOLERANCE).clip(0, 1)
        elif error > 10 * NEGLIGIBLE_ERROR:
            message = (
                "The forecast for so many units of such unlike ages is approximate: "
                f"its probabilities may be off by {error:.1g}."
            )
            caution("forecast-approximate", message)

    def _inverted(self, nodes: Nodes, size: int) -> Floats:
        """At each β, the CDF of so many counts from the first likely one on."""
        frequencies, chances, columns = np.arange(size // 2 + 1), list(self._chances(nodes)), []
        for block in np.array_split(frequencies, 1 + len(frequencies) * chances[0][0].size // 100_000):
            steps, product = np.expm1(-2j * np.pi * block / size)[:, None, None], np.ones(1, dtype=complex)
            for chance, units in chances:
                product = product * (1 + chance * steps) ** int(units)
            columns.append(product @ self._scale_nodes[1])
        wrapped = np.fft.irfft(np.concatenate(columns), size, axis=0)
        return np.roll(wrapped, -self._first, axis=0).cumsum(axis=0).T

    def _at_most(self, count: float) -> float:
        if count >= self._units:
            return 1.0
        if self._cumulative is not None:
            place = int(count) - self._first
            return 0.0 if place < 0 else float(self._cumulative[place]) if place < len(self._cumulative) else 1.0

        def binomial(nodes: Nodes) -> Floats:
            first, second, _ = self._sums(nodes)
            chance = (second / first).clip(max=1)
            spare = first / chance - count
            below = np.where(spare > 0, 1 - special.betainc(count + 1, spare.clip(1e-300), chance), 1.0)
            return below @ self._scale_nodes[1]

        return min(float(self._joint.expect(binomial, **_TOLERANCE)), 1.0)

    def _pmf(self, counts: Floats) -> Floats:
        needed, which = np.unique([counts, counts - 1], return_inverse=True)
        upto, before = self._cdf(needed)[which.reshape(2, -1)]
        return (upto - before).clip(0)


def _merged(ages: Floats, unseen: Floats, counts: Floats, horizon: float) -> tuple[Floats, Floats, Floats]:
    """Units of equal age and time run unseen as one, and past 400 kinds neighbours too, at their means."""
    distinct, which = np.unique(ages + 1j * unseen, return_inverse=True)
    if len(distinct) > MOST_AGES:
        logs, steps = np.log(ages + horizon), _AGES_IF_UNSEEN if unseen.any() else MOST_AGES
        by_age = ((logs - logs.min()) / (np.ptp(logs) or 1) * (steps - 1)).round()
        by_share_unseen = np.ceil(_SHARES_UNSEEN * unseen / ages.clip(1e-300))
        which = np.unique(by_age + 1j * by_share_unseen, return_inverse=True)[1]
    units = np.bincount(which, counts) * 1.0
    return np.bincount(which, counts * ages) / units, np.bincount(which, counts * unseen) / units, units
