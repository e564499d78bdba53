"""Counts that are sums of independent binomial, or negative binomial, counts at each node."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import InsufficientDataError, caution
from bayesrel.core.validate import Floats, Integers
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import Average, JointDistribution, Nodes
from bayesrel.engines.matched import MatchedCounts
from bayesrel.engines.quadrature import not_converged
from bayesrel.engines.surrogate import interpolated, some_nodes

# At flat nodes, each count's chance p and trials n. Its generating function is (1 + p (z − 1)) ** n, so a negative
# binomial is the same with its odds as −p and its size as −n. Negative binomials may come several at once, a row each.
# If the nodes have values, it may be asked about only some of them.
Summands = Callable[[Nodes], Iterable[tuple[Floats, Floats | int]]]
NEGLIGIBLE_ERROR, _DOUBTFUL_ERROR = 1e-4, 1e-3
CHEAP, AFFORDABLE = 2e6, 2e9  # multiplications
_CELLS_IN_CACHE, _MOST_CELLS = 20_000, 20_000_000
_RESCALED_EVERY = 16
_REFINED = 4  # times the effort, at most, once the nodes are refined
_FEW_KINDS, _FEW_CELLS = 20, 500_000
_TOLERANCES = (2e-3, 1e-2, 0.1)  # for the mean, the variance, and the third cumulant, which only estimates an error
_WIDTHS = 0.5 ** np.arange(2, 9)  # of the bins of nodes, in spreads of the count
_CHECKED_AT = np.array([0.002, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 0.998])


class SumForecast(Forecast):
    """A sum of counts that are independent given the parameters. It cannot exceed `most`.

    It is found exactly: binomials from their characteristic function, negative binomials by recursion. Where that is
    costly beside what it gains, the one count with the same mean and variance serves at each node.
    """

    def __init__(self, joint: JointDistribution, summands: Summands, most: float = math.inf, method: str = "") -> None:
        self._summands, self._most = summands, most
        self._average = Average(joint, flat=True, rtol=1e-4, atol=1e-8)
        self._moments = Average(joint, flat=True, atol=0)
        self._smooth = Average(joint, flat=True, rtol=2e-3)
        self._sums_at: dict[Nodes, Floats] = {}
        self._counts_at: dict[Nodes, MatchedCounts] = {}
        self._matched_at: dict[float, float] = {}
        self._first = 0
        self._kind_of_limits = method or f"predictive, {joint.method}"

    @cached_property
    def _method(self) -> str:  # type: ignore[override]
        if self._kinds == 1 or self._cumulative is not None:
            return self._kind_of_limits
        return self._kind_of_limits + (", matched binomial" if self._most < math.inf else ", matched negative binomial")

    @cached_property
    def _trials(self) -> list[Floats | int]:
        """The trials of each kind of count, at one node."""
        return [trials for _, trials in self._summands(some_nodes(self._average.nodes, np.zeros(1, dtype=np.int64)))]

    @cached_property
    def _kinds(self) -> int:
        return sum(np.size(trials) for trials in self._trials)

    def _is_costly(self, nodes: Nodes) -> bool:
        return bool(nodes.values) and self._kinds > _FEW_KINDS and self._kinds * len(nodes.weights) > _FEW_CELLS

    def _sums(self, nodes: Nodes) -> Floats:
        """The sums of the chances and of their squares, and how far that of their cubes exceeds one count's."""
        if nodes not in self._sums_at:
            if self._is_costly(nodes):
                log_first, log_dispersion, ratio = interpolated(self._smooth_sums, nodes, _TOLERANCES)
                first = np.exp(log_first)
                self._sums_at[nodes] = np.array([first, -first * np.expm1(log_dispersion), first * ratio])
            else:
                self._sums_at[nodes] = self._exact_sums(nodes)
        return self._sums_at[nodes]

    def _exact_sums(self, nodes: Nodes) -> Floats:
        sums = np.zeros((3, len(nodes.weights)))
        for chance, trials in self._summands(nodes):
            terms = trials * chance
            for total in sums:
                total += _added(terms)
                terms = terms * chance
        sums[2] -= sums[1] * (sums[1] / sums[0].clip(1e-300))
        return sums

    def _smooth_sums(self, nodes: Nodes) -> Floats:
        first, second, unevenness = self._exact_sums(nodes)
        return np.array([np.log(first), np.log1p(-(second / first).clip(max=1 - 1e-16)), unevenness / first])

    def _counts(self, nodes: Nodes) -> MatchedCounts:
        if nodes not in self._counts_at:
            first, second, _ = self._sums(nodes)
            self._counts_at[nodes] = MatchedCounts(nodes.weights, first, -second, self._most)
        return self._counts_at[nodes]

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
        first, second, unevenness = self._sums(nodes)
        error = self._counts(nodes).error(2 * unevenness)
        cost = sum(each.bit_length() if isinstance(each, int) else np.size(each) for each in self._trials)
        effort = CHEAP if error < NEGLIGIBLE_ERROR else AFFORDABLE * min(error / _DOUBTFUL_ERROR, 1) ** 2
        if self._most < math.inf:
            reach, likely = 8 * np.sqrt((first - second).clip(0)) + 12, nodes.weights > 1e-14
            self._first = int(max((first - reach)[likely].min(), 0))
            size = int(min((first + reach)[likely].max(), self._most)) - self._first + 1
            exact, cost, is_enough = self._inverted, cost * size // 2, True
        else:
            size = min(2 * self._near(0.999) + 12, _MOST_CELLS // len(nodes.weights))
            exact, cost, is_enough = self._recurred, cost * size, self._near(0.95) < size

        def within_means(nodes: Nodes) -> Floats:
            if len(nodes.weights) * cost > _REFINED * effort or len(nodes.weights) * size > 2 * _MOST_CELLS:
                raise not_converged()
            return exact(nodes, size)

        if is_enough and len(nodes.weights) * cost <= effort:
            with suppress(InsufficientDataError):
                return self._average(within_means).clip(0, 1)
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

    def _recurred(self, nodes: Nodes, size: int) -> Floats:
        """The CDF of the first so many counts, at each node."""
        odds, sizes = (-np.vstack(each) for each in zip(*self._summands(nodes), strict=True))
        count = 1 + odds.size // _CELLS_IN_CACHE
        blocks = zip(np.array_split(odds, count, axis=1), np.array_split(sizes, count, axis=1), strict=True)
        return np.concatenate([_first_probabilities(*block, size).cumsum(axis=0).T for block in blocks])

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
        def log_log(nodes: Nodes) -> Floats:
            logs = sum(_added(trials * np.log1p(-chance)) for chance, trials in self._summands(nodes))
            return np.log(np.zeros((1, len(nodes.weights))) - logs)

        logs = interpolated(log_log, nodes, _TOLERANCES[:1]) if self._is_costly(nodes) else log_log(nodes)
        return np.exp(-np.exp(logs[0]))

    def _near(self, probability: float) -> int:
        draws = self._counts(self._average.nodes).rough_draws
        return int(draws[int(probability * len(draws))])

    @cached_property
    def _mixture(self) -> MatchedCounts:
        """The nodes' matched counts, merged in bins that are narrowed until that makes no difference."""
        checked, doubtful, mixture, error = _CHECKED_AT, _CHECKED_AT[[2, 4, 6]], None, 1.0
        for width in _WIDTHS:
            try:
                self._smooth(partial(self._blurred, width, doubtful))
            except InsufficientDataError:
                if mixture is None:
                    raise
                break  # the nodes have run out, so the last error stands
            mixture = self._counts(self._smooth.nodes).merged(width)
            counts = np.minimum([self._near(p) for p in checked], self._most - 1)
            errors = abs(mixture.at_most(counts) - mixture.merged(2 * width).at_most(counts))
            error, doubtful = errors.max(), checked[errors.argsort()[-3:]]
            if error < 3 * NEGLIGIBLE_ERROR:
                break
            checked = np.append(_CHECKED_AT, np.arange(0.02, 1, 0.04))  # there is detail, which may be a narrow peak
        assert mixture
        if self._cumulative is None:
            nodes = self._smooth.nodes
            error = max(error, self._counts(nodes).error(2 * self._sums(nodes)[2], width / _WIDTHS[0]))
            if error > _DOUBTFUL_ERROR:
                message = f"The forecast for so many units is approximate: its probabilities may be off by {error:.1g}."
                caution("forecast-approximate", message)
        return mixture

    def _blurred(self, width: float, probabilities: Floats, nodes: Nodes) -> Floats:
        return self._counts(nodes).blurred(width, probabilities)

    def _matched(self, count: float) -> float:
        if count not in self._matched_at:
            self._matched_at[count] = float(self._mixture.at_most(np.array([count], dtype=float))[0])
        return self._matched_at[count]

    def _pmf(self, counts: Floats) -> Floats:
        needed, which = np.unique([counts, counts - 1], return_inverse=True)
        upto, before = self._cdf(needed)[which.reshape(2, -1)]
        return (upto - before).clip(0)


def _added(terms: Floats) -> Floats:
    return terms.sum(axis=0) if terms.ndim > 1 else terms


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
    columns = np.ascontiguousarray(features.T).clip(-1e6, 1e6)
    step, rounded = 1e-3, columns
    while True:
        # No sum of whole multiples of these factors is 0, so one number tells rows apart.
        keys = np.sum(rounded * np.exp(np.arange(len(columns)) / len(columns))[:, None], axis=0)
        ordered = np.sort(keys)
        distinct = ordered[np.append(True, ordered[1:] > ordered[:-1])]
        if len(distinct) <= most:
            return distinct.searchsorted(keys)
        rounded, step = np.round(columns / step), 1.5 * step
