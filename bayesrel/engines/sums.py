"""Counts that are sums of independent binomial, or negative binomial, counts at each node."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.errors import caution
from bayesrel.core.validate import Floats, Integers
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import Average, Joint, Nodes

# At flat nodes, each count's chance p and trials n. Its generating function is (1 + p (z − 1)) ** n, so a negative
# binomial is the same with its odds as −p and its size as −n.
Summands = Callable[[Nodes], Iterable[tuple[Floats, Floats | int]]]
NEGLIGIBLE_ERROR = 1e-4
CHEAP, AFFORDABLE = 3e7, 2e9  # multiplications
_CELLS_IN_CACHE, _MOST_CELLS = 20_000, 20_000_000
_RESCALED_EVERY = 16


class SumForecast(Forecast):
    """A sum of counts that are independent given the parameters. It cannot exceed `most`.

    It is found exactly: binomials from their characteristic function, negative binomials by recursion. Where that is
    costly, and the one count with the same mean and variance is as good, that count serves.
    """

    def __init__(self, joint: Joint, summands: Summands, most: float = math.inf, method: str = "") -> None:
        self._summands, self._most = summands, most
        self._average = Average(joint, flat=True, rtol=1e-4, atol=1e-8)
        self._moments = Average(joint, flat=True, atol=0)
        self._sums_at: dict[Nodes, Floats] = {}
        self._kinds = self._cost = self._first = 0
        self._kind_of_limits = method or f"predictive, {joint.method}"
        self._matched_at: dict[float, float] = {}

    @cached_property
    def _method(self) -> str:  # type: ignore[override]
        if self._cumulative is not None or self._kinds == 1:
            return self._kind_of_limits
        return self._kind_of_limits + (", matched binomial" if self._most < math.inf else ", matched negative binomial")

    def _sums(self, nodes: Nodes) -> Floats:
        """The sums of the chances, of their squares and of their cubes."""
        if nodes not in self._sums_at:
            sums, self._kinds, self._cost = np.zeros((3, len(nodes.weights))), 0, 0
            for chance, trials in self._summands(nodes):
                first = trials * chance
                sums += first, first * chance, first * chance**2
                self._kinds += 1
                self._cost += trials.bit_length() if isinstance(trials, int) else 1
            self._sums_at[nodes] = sums
        return self._sums_at[nodes]

    @cached_property
    def mean(self) -> float:
        """The expected number of failures."""
        return self._moment(lambda first, second: first)

    @cached_property
    def sd(self) -> float:
        """The standard deviation, from chance and from the doubt about the parameters together."""
        if self.mean == math.inf:
            return math.inf
        return math.sqrt(max(self._moment(lambda first, second: (first - self.mean) ** 2 + first - second), 0))

    def _moment(self, given: Callable[[Floats, Floats], Floats]) -> float:
        """An unbounded count's moment is as good as infinite if the faintest nodes carry it."""
        nodes = self._moments.nodes
        if self._most == math.inf and len(nodes.error_weights):
            terms = nodes.weights * given(*self._sums(nodes)[:2])
            if not terms[nodes.weights < 1e-9].sum() < 0.02 * terms.sum():
                return math.inf
        return float(self._moments(lambda nodes: given(*self._sums(nodes)[:2])))

    @cached_property
    def _cumulative(self) -> Floats | None:
        """The exact CDF from the count `_first` on, if it is worth its cost."""
        nodes = self._average.nodes
        quartiles = np.quantile(self._sums(nodes)[0], [0.25, 0.75], weights=nodes.weights, method="inverted_cdf")
        if self._kinds == 1:
            return None
        for count in np.floor(quartiles).tolist():  # these settle the nodes, and so the cost
            self._matched(count)
        nodes = self._average.nodes
        first, second, third = self._sums(nodes)
        # The matched count errs in its third cumulant; Edgeworth's series turns that into an error of probability.
        usual = nodes.weights * (first <= 10 * quartiles[1] + 10)
        variance = max(usual @ (first - second) + np.ptp(quartiles) ** 2 / 1.82, 1)
        error = 0.133 * (usual @ (third - second**2 / first)) / variance**1.5
        effort = (CHEAP if error < NEGLIGIBLE_ERROR else AFFORDABLE) / (len(nodes.weights) * self._cost)
        if self._most < math.inf:
            reach, likely = 8 * np.sqrt((first - second).clip(0)) + 12, nodes.weights > 1e-14
            lowest = int(max((first - reach)[likely].min(), 0))
            size = int(min((first + reach)[likely].max(), self._most)) - lowest + 1
            if size / 2 <= effort:
                self._first = lowest
                return self._average(partial(self._inverted, size=size)).clip(0, 1)
        else:
            size = min(2 * self._near(0.999) + 12, _MOST_CELLS // len(nodes.weights))
            if self._near(0.95) < size <= effort:
                return self._average(partial(self._recurred, length=size)).clip(0, 1)
        if error > 10 * NEGLIGIBLE_ERROR:
            message = (
                f"The forecast for so many unlike units is approximate: its probabilities may be off by {error:.1g}."
            )
            caution("forecast-approximate", message)
        return None

    def _inverted(self, nodes: Nodes, size: int) -> Floats:
        """The CDF of so many counts from the first likely one on, at each node."""
        frequencies, summands, columns = np.arange(size // 2 + 1), list(self._summands(nodes)), []
        for block in np.array_split(frequencies, 1 + len(frequencies) * len(nodes.weights) // 100_000):
            steps, product = np.expm1(-2j * np.pi * block / size)[:, None], np.ones(1, dtype=complex)
            for chance, trials in summands:
                product = product * (1 + chance * steps) ** trials
            columns.append(product)
        wrapped = np.fft.irfft(np.concatenate(columns), size, axis=0)
        return np.roll(wrapped, -self._first, axis=0).cumsum(axis=0).T

    def _recurred(self, nodes: Nodes, length: int) -> Floats:
        """The CDF of the first so many counts, at each node."""
        odds, sizes = (-np.array(each) for each in zip(*self._summands(nodes), strict=True))
        count = 1 + odds.size // _CELLS_IN_CACHE
        blocks = zip(np.array_split(odds, count, axis=1), np.array_split(sizes, count, axis=1), strict=True)
        return np.concatenate([_first_probabilities(*block, length).cumsum(axis=0).T for block in blocks])

    def _at_most(self, count: float) -> float:
        if count >= self._most:
            return 1.0
        if count == 0:
            return float(self._average(self._none))
        if self._cumulative is not None:
            place = int(count) - self._first
            if 0 <= place < len(self._cumulative):
                return float(self._cumulative[place])
            if self._most == math.inf:  # the far tail, beyond the recursion
                return max(self._matched(count), float(self._cumulative[-1]))
            return 0.0 if place < 0 else 1.0
        return self._matched(count)

    def _none(self, nodes: Nodes) -> Floats:
        return np.exp(sum(trials * np.log1p(-chance) for chance, trials in self._summands(nodes)) + 0 * nodes.weights)

    @cached_property
    def _rough_counts(self) -> Floats:
        nodes, rng = self._average.nodes, np.random.default_rng(0)
        first, second, _ = self._sums(nodes)[:, nodes.weights.cumsum().searchsorted((np.arange(4000) + 0.5) / 4000)]
        return np.sort(first + rng.standard_normal(4000) * np.sqrt((first - second).clip(0))).clip(0, 1e14)

    def _near(self, probability: float) -> int:
        return int(self._rough_counts[int(probability * len(self._rough_counts))])

    def _matched(self, count: float) -> float:
        def matched(nodes: Nodes) -> Floats:
            first, second, _ = self._sums(nodes)
            chance = (second / first).clip(max=1)
            if self._most == math.inf:
                return 1 - special.betainc(count + 1, -first / chance, chance / (chance - 1))
            spare = first / chance - count
            return np.where(spare > 0, 1 - special.betainc(count + 1, spare.clip(1e-300), chance), 1.0)

        if count not in self._matched_at:
            self._matched_at[count] = min(float(self._average(matched)), 1.0)
        return self._matched_at[count]

    def _pmf(self, counts: Floats) -> Floats:
        needed, which = np.unique([counts, counts - 1], return_inverse=True)
        upto, before = self._cdf(needed)[which.reshape(2, -1)]
        return (upto - before).clip(0)


def _first_probabilities(odds: Floats, sizes: Floats, length: int) -> Floats:
    """The probabilities of 0, 1, 2, ... (rows) for a sum of negative binomials (rows) at each node (columns).

    With sizes r and ratios q = odds / (1 + odds), ``n p(n) = Σ r Σ_j q^j p(n − j)``. Each inner sum is carried on.
    """
    ratios, carried = odds / (1 + odds), np.zeros(odds.shape)
    # The recursion runs in a unit of its own, since p(0) underflows at a node that expects over 700 failures.
    log_unit, latest = -(sizes * np.log1p(odds)).sum(axis=0), np.ones(odds.shape[1])
    probabilities = np.empty((length, odds.shape[1]))
    for count in range(length):
        if count % _RESCALED_EVERY == 0:
            factor = latest.clip(1)
            latest, carried, log_unit = latest / factor, carried / factor, log_unit + np.log(factor)
            unit = np.exp(log_unit)
        probabilities[count] = latest * unit
        carried += latest
        carried *= ratios
        latest = np.einsum("kn,kn->n", sizes, carried) / (count + 1)
    return probabilities


def alike(features: Floats, most: int) -> Integers:
    """A group for each row. Equal rows share one, and if that leaves more than `most`, so do near neighbours."""
    step, rounded = 1e-3, features
    while True:
        keys = np.zeros(len(features), dtype=np.int64)
        for column in rounded.T:
            keys = np.unique(keys * len(keys) + np.unique(column, return_inverse=True)[1], return_inverse=True)[1]
        if keys.max() < most:
            return keys
        rounded, step = np.round(features / step), 1.5 * step
