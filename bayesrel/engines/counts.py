"""Predicted numbers of failures: negative binomial or Poisson at each node, averaged over the nodes."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.table import Table, Tabular
from bayesrel.core.validate import Floats, Integers, non_negative
from bayesrel.distributions.distribution import Continuous, Distribution, elementwise
from bayesrel.engines.joint import Average, Formula, JointDistribution, Nodes, OfValues
from bayesrel.engines.scale import GammaScale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LARGEST_COUNT = 10**15
MOST_ROWS = 100_000
_LONGEST_HEAD = 256


class Forecast(Distribution, Tabular):
    """The predictive distribution of a number of failures. As a table, the probability of each count.

    Its quantile at a confidence is the number of spares that lasts with that confidence.
    """

    def pmf(self, count: ArrayLike) -> Any:
        """The probability of exactly `count` failures.

        Parameters
        ----------
        count : int or array_like
        """

        def on_support(counts: Floats) -> Floats:
            possible = (counts >= 0) & (counts == np.floor(counts)) & (counts < np.inf)
            probabilities = np.zeros(len(counts))
            if possible.any():
                probabilities[possible] = self._pmf(counts[possible])
            return probabilities

        return elementwise(on_support, count, "count")

    def sf(self, count: float) -> float:
        """The probability of more than `count` failures: that a stock of so many runs out.

        Parameters
        ----------
        count : int
        """
        return self._above(math.floor(non_negative(count, "count")))

    def _above(self, count: float) -> float:
        return 1 - self._at_most(count)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the probability of each count. See `bayesrel.plots.plot_forecast`."""
        return door.plot_forecast(self, ax=ax)

    @abstractmethod
    def _pmf(self, counts: Floats) -> Floats: ...

    @abstractmethod
    def _at_most(self, count: float) -> float: ...

    @property
    def _head(self) -> Floats:
        """The CDF of the first few counts, if that is cheaper than searching."""
        return np.empty(0)

    def _cdf(self, values: Floats) -> Floats:
        return np.array([self._at_most(math.floor(m)) if 0 <= m < math.inf else float(m > 0) for m in values])

    def _quantile(self, probabilities: Floats) -> Integers:
        known = vars(self).setdefault("_quantiles", {})
        for p in probabilities.tolist():
            if p not in known:  # the slack lets a CDF that equals p, but for rounding, reach it
                known[p] = self._least_count_reaching(p * (1 - 1e-12))
        return np.array([known[p] for p in probabilities.tolist()])

    def _near(self, probability: float) -> int:
        """Where the search for a quantile starts."""
        return 0

    def _least_count_reaching(self, probability: float) -> int:
        short = int(self._head.searchsorted(probability)) - 1
        if short + 1 < len(self._head):
            return short + 1
        enough, below, above = math.inf, 0.0, 1.0
        count = max(self._near(probability), short + 1)
        stride, is_first = 1 + math.isqrt(count) // 8, True
        for attempt in itertools.count():
            if (reached := self._at_most(count)) >= probability:
                enough, above = count, reached
            else:
                short, below, is_first = count, reached, False
            if enough - short == 1:
                return int(enough)
            if short >= LARGEST_COUNT:
                break
            if enough == math.inf or (is_first and count - stride > short):  # still bracketing
                count, stride = min(count + (stride if enough == math.inf else -stride), LARGEST_COUNT), 3 * stride
                continue
            share = (probability - below) / (above - below) if attempt % 4 < 3 else 0.5
            count = int(min(max(short + math.ceil(share * (enough - short)), short + 1), enough - 1))
        raise InsufficientDataError(
            f"The forecast passes the limit of {LARGEST_COUNT:.0e} failures: the data say too little about "
            "so long a horizon. Shorten it, or give a prior on β."
        )

    def _table(self) -> Table:
        first, last = self.quantile([1e-6, 1 - 1e-6])
        if last - first > MOST_ROWS:
            raise BayesrelError(
                f"A table of the counts from {first:,} to {last:,} passes the limit of {MOST_ROWS:,} rows. "
                "Use quantile, cdf or pmf for the counts that you need."
            )
        counts = np.arange(first, last + 1)
        probabilities = self.pmf(counts)
        rows = zip(counts.tolist(), probabilities, self.cdf(first - 1) + probabilities.cumsum(), strict=True)
        return Table(("failures", "probability", "cumulative"), list(rows), "Forecast")

    def _repr_html_(self) -> Any:
        return None  # a notebook then shows the one-line summary, not every count


class NoFailures(Forecast):
    """The count where nothing runs."""

    mean = sd = 0.0

    def _pmf(self, counts: Floats) -> Floats:
        return (counts == 0) * 1.0

    def _at_most(self, count: float) -> float:
        return 1.0


class SimulatedCounts(Forecast):
    """A count known through simulated futures."""

    _method = "predictive, equal tails, simulated"

    def __init__(self, counts: Floats) -> None:
        self._counts = np.sort(counts)

    @property
    def mean(self) -> float:
        """The expected number of failures."""
        return float(self._counts.mean())

    @property
    def sd(self) -> float:
        """The standard deviation, from chance and from the doubt about the parameters together."""
        return float(self._counts.std())

    def _pmf(self, counts: Floats) -> Floats:
        return (self._counts.searchsorted(counts, "right") - self._counts.searchsorted(counts)) / len(self._counts)

    def _at_most(self, count: float) -> float:
        return float(self._counts.searchsorted(count, "right") / len(self._counts))


class PoissonForecast(Forecast):
    """A count that is Poisson with mean ``scale * exp(log_exposure(values))``."""

    def __init__(self, joint: JointDistribution, log_exposure: OfValues, method: str = "") -> None:
        self._joint, self._log_exposure = joint, log_exposure
        self._method = method or f"predictive, {joint.method}"
        self._average = Average(joint, flat=not joint.conjugate)
        self._log_odds_at: dict[Nodes, Floats] = {}

    def _log_odds(self, nodes: Nodes) -> Floats:
        if nodes not in self._log_odds_at:
            with np.errstate(over="ignore", divide="ignore"):
                self._log_odds_at[nodes] = self._log_exposure(nodes.values) + nodes.log_unit
        return self._log_odds_at[nodes]

    def _above(self, count: float) -> float:
        return min(float(self._average(lambda nodes: count_tail(nodes, self._log_odds(nodes), count, upper=True))), 1.0)

    @cached_property
    def _expected(self) -> Continuous:
        return self._joint.quantity(Formula(self._log_exposure))

    @property
    def mean(self) -> float:
        """The expected number of failures."""
        return self._expected.mean

    @property
    def sd(self) -> float:
        """The standard deviation, from chance and from the doubt about the parameters together."""
        return math.hypot(math.sqrt(self.mean), self._expected.sd)

    def _at_most(self, count: float) -> float:
        return min(float(self._average(lambda nodes: count_tail(nodes, self._log_odds(nodes), count))), 1.0)

    def _pmf(self, counts: Floats) -> Floats:
        def average(block: Floats) -> Floats:
            return self._average(lambda nodes: np.exp(count_log_pmf(nodes, self._log_odds(nodes), block)))

        return np.concatenate([average(counts[first : first + 256]) for first in range(0, len(counts), 256)])

    def _near(self, probability: float) -> int:
        nodes = self._average.nodes
        logs = self._log_odds(nodes) + (0 if nodes.size is None else np.log(nodes.size))
        return int(math.exp(np.quantile(logs.clip(max=32), probability, weights=nodes.weights, method="inverted_cdf")))

    @cached_property
    def _head(self) -> Floats:
        nodes = self._average.nodes
        typical = int(nodes.weights.argmax())
        size = 1.0 if nodes.size is None else nodes.size[typical]
        mean = size * math.exp(min(self._log_odds(nodes)[typical], 20))
        if mean > _LONGEST_HEAD / 2 or mean * len(nodes.weights) > 1e6:
            return np.empty(0)
        counts = np.arange(min(int(2 * mean) + 12, _LONGEST_HEAD), dtype=float)
        return self._average(lambda nodes: _first_pmfs(nodes, self._log_odds(nodes), counts).cumsum(axis=1))


class NegativeBinomials(Forecast):
    """A mixture of negative binomial counts with these weights and means, and variances of `means + excesses`."""

    def __init__(self, weights: Floats, means: Floats, excesses: Floats, method: str) -> None:
        odds = (excesses / means).clip(1e-10)
        self._nodes = Nodes(
            {}, weights / weights.sum(), np.empty((0, len(weights))), GammaScale(np.log(odds), means / odds)
        )
        self._means, self._variances, self._method = means, means + excesses, method

    @property
    def mean(self) -> float:
        """The expected number of failures."""
        return float(self._nodes.weights @ self._means)

    @property
    def sd(self) -> float:
        """The standard deviation, from chance and from the doubt about the parameters together."""
        return math.sqrt(self._nodes.weights @ (self._variances + (self._means - self.mean) ** 2))

    def _at_most(self, count: float) -> float:
        return min(float(self._nodes.weights @ count_tail(self._nodes, self._nodes.log_unit, count)), 1.0)

    def _pmf(self, counts: Floats) -> Floats:
        nodes, blocks = self._nodes, np.array_split(counts, 1 + len(counts) // 256)
        return np.concatenate([nodes.weights @ np.exp(count_log_pmf(nodes, nodes.log_unit, block)) for block in blocks])

    def _near(self, probability: float) -> int:
        return int(
            np.quantile(self._means.clip(max=1e14), probability, weights=self._nodes.weights, method="inverted_cdf")
        )

    @cached_property
    def _head(self) -> Floats:
        nodes, middle = self._nodes, self._near(0.5)
        if middle > _LONGEST_HEAD / 3:
            return np.empty(0)
        return (nodes.weights @ _first_pmfs(nodes, nodes.log_unit, np.arange(3.0 * middle + 12))).cumsum()


def count_tail(nodes: Nodes, log_odds: Floats, count: float, upper: bool = False) -> Floats:
    """At each node, the probability of at most `count` failures, or if `upper` of more."""
    if nodes.size is None:
        return (special.gammainc if upper else special.gammaincc)(count + 1, np.exp(log_odds))
    # Of the two equal forms, use the one whose argument is small, since that keeps its digits.
    small, many = special.expit(-abs(log_odds)), log_odds > 0
    first, second = np.where(many, nodes.size, count + 1), np.where(many, count + 1, nodes.size)
    direct = special.betainc(first, second, small)
    tails, flip = direct.copy(), many == upper
    tails[flip] = 1 - direct[flip]
    if (faint := flip & (direct > 1 - 1e-6)).any():
        tails[faint] = special.betaincc(first[faint], second[faint], small[faint])
    return tails


def count_log_pmf(nodes: Nodes, log_odds: Floats, counts: Floats) -> Floats:
    """The log probability of each count (columns) at each node (rows)."""
    odds = log_odds[:, None].clip(-1e300, 1e300)
    if nodes.size is None:
        return counts * odds - np.exp(odds) - special.gammaln(counts + 1)
    sizes, which = (
        (nodes.size[:1], [0]) if (nodes.size == nodes.size[0]).all() else np.unique(nodes.size, return_inverse=True)
    )
    ways = -np.log(sizes[:, None] + counts) - special.betaln(sizes[:, None], counts + 1)
    return ways[which] + nodes.size[:, None] * special.log_expit(-odds) + counts * special.log_expit(odds)


def _first_pmfs(nodes: Nodes, log_odds: Floats, counts: Floats) -> Floats:
    """The probabilities of 0, 1, 2, ... by their ratios, which costs no special function."""
    if nodes.size is None:
        means = np.exp(log_odds.clip(max=50))
        factors, none = means[:, None] / counts.clip(1), np.exp(-means)
    else:
        factors = (nodes.size[:, None] + (counts - 1)) * (special.expit(log_odds)[:, None] / counts.clip(1))
        none = np.exp(nodes.size * special.log_expit(-log_odds))
    factors[:, 0] = none
    return factors.cumprod(axis=1)
