"""Virtual ages: how old each system effectively was between one repair and the next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import FailureHistory
from bayesrel.engines.joint import OfValues
from bayesrel.engines.problem import Terms, Values
from bayesrel.models.spans import Spans

Rule = Literal["kijima-1", "kijima-2"]
FAILURE, MAINTENANCE, END = range(3)
_CELLS_AT_ONCE = 1 << 19


def repaired(rule: Rule, age: Floats, gap: Floats, q: Floats) -> Floats:
    """The virtual age after a repair, from that after the one before and the time between them."""
    return age + q * gap if rule == "kijima-1" else q * (age + gap)


@dataclass(frozen=True, eq=False)
class Gaps:
    """Each system's life, cut at its failures and preventive actions. Each gap closes with an event of some `kind`.

    Lengths are in units of the age `at`. Failures at the same age as the event before get a small gap of their own.
    """

    rule: Rule
    at: float
    system: Integers
    start: Floats
    length: Floats
    kind: Integers
    ties: int
    conjugate = True

    @classmethod
    def of(cls, data: FailureHistory, rule: Rule, at: float) -> Gaps:
        """The gaps of a history that was observed from new."""
        actions = [(data.place_of(name), age) for name, ages in data.maintenance.items() for age in ages.tolist()]
        owners, ages = np.array(actions).reshape(-1, 2).T
        system = np.concatenate([data.system_index, owners.astype(np.int64), np.arange(data.n_systems)])
        times = np.concatenate([data.times, ages, data.ends]) / at
        kind = np.repeat([FAILURE, MAINTENANCE, END], [data.n_failures, len(ages), data.n_systems])
        order = np.lexsort((kind, times, system))
        system, times, kind = system[order], times[order], kind[order]
        start = np.where(np.diff(system, prepend=-1) > 0, 0, np.roll(times, 1))
        length = times - start
        tied = (length == 0) & (kind == FAILURE)
        length[tied] = length[length > 0].min() / 2
        return cls(rule, at, system, start, length, kind, int(tied.sum()))

    @property
    def failures(self) -> int:
        """N."""
        return int(self.is_failure.sum())

    @cached_property
    def is_failure(self) -> NDArray[np.bool_]:
        """Which gaps close with a failure."""
        return self.kind == FAILURE

    @property
    def has_maintenance(self) -> bool:
        """Whether any closes with a preventive action."""
        return bool((self.kind == MAINTENANCE).any())

    @cached_property
    def firsts(self) -> Integers:
        """For each gap, the place of its system's first."""
        return self.system.searchsorted(self.system)

    @cached_property
    def _by_rank(self) -> list[Integers]:
        """The gaps that are their systems' second, their third, and so on."""
        rank = np.arange(len(self.system)) - self.firsts
        return np.split(rank.argsort(kind="stable"), np.bincount(rank).cumsum()[:-1])[1:]

    def earlier(self, amounts: Floats) -> Floats:
        """For each gap, the sum of some amounts over its system's earlier gaps."""
        before = amounts.cumsum() - amounts
        return (before - before[self.firsts]).clip(0)

    def _virtual_ages(self, q: Floats, q_maintenance: Floats) -> Floats:
        """At the start of each gap (columns)."""
        if self.rule == "kijima-1":
            return np.outer(q, self.earlier(self.length * self.is_failure)) + np.outer(
                q_maintenance, self.earlier(self.length * ~self.is_failure)
            )
        ages, shares = np.zeros((len(self.system), len(q))), np.array([q, q_maintenance])
        for gaps in self._by_rank:
            ages[gaps] = shares[self.kind[gaps - 1]] * (ages[gaps - 1] + self.length[gaps - 1, None])
        return ages.T

    def blocks(self, values: Values) -> Iterator[tuple[Floats, Floats, Integers]]:
        """For a few rows of values at a time: β as a column, distinct rows of virtual ages, and which each row has."""
        pairs = values["q"] + 1j * values.get("q_maintenance", 0)
        step = max(_CELLS_AT_ONCE // len(self.system), 1)
        for first in range(0, len(pairs), step):
            distinct, which = np.unique(pairs[first : first + step], return_inverse=True)
            yield values["beta"][first : first + step, None], self._virtual_ages(distinct.real, distinct.imag), which

    def terms(self, values: Values) -> Terms:
        """The power law's likelihood, with a window for each gap."""
        factors, exposures, lasting = [], [], self.length > 0
        for beta, ages, which in self.blocks(values):
            log_sums = np.log(ages[:, self.is_failure] + self.length[self.is_failure]).sum(axis=1)
            factors.append(self.failures * np.log(beta[:, 0]) + (beta[:, 0] - 1) * log_sums[which])
            exposures.append(_log_rises(beta, ages[:, lasting], self.length[lasting], which, np.ones(1)))
        return Terms(np.concatenate(factors), np.concatenate(exposures))

    def exposure(self, spans: Spans) -> OfValues:
        """The log of the exposure within spans that known systems have run."""
        return partial(self._exposure, *self.pieces(spans))

    def pieces(self, spans: Spans) -> tuple[Integers, Floats, Floats, Floats]:
        """Those spans cut at the events: each piece's gap, how far into it the piece starts, its length and weight."""
        reach = 2 * (self.start.max() + self.length.max())
        keys, start, end = self.system * reach + self.start, spans.start / self.at, spans.end / self.at
        first = keys.searchsorted(spans.system * reach + start, "right") - 1
        counts = (keys.searchsorted(spans.system * reach + end) - first).clip(1)
        span = np.repeat(np.arange(len(first)), counts)
        gaps = first[span] + np.arange(len(span)) - (counts.cumsum() - counts)[span]
        offsets = (start[span] - self.start[gaps]).clip(0)
        lengths = np.minimum(self.length[gaps], end[span] - self.start[gaps]) - offsets
        kept = lengths > 0
        return gaps[kept], offsets[kept], lengths[kept], spans.weights[span][kept]

    def _exposure(self, gaps: Integers, offsets: Floats, lengths: Floats, weights: Floats, values: Values) -> Floats:
        blocks = self.blocks(values)
        return np.concatenate(
            [_log_rises(beta, ages[:, gaps] + offsets, lengths, which, weights) for beta, ages, which in blocks]
        )

    def ages_in(self, gaps: Integers, offsets: Floats, values: Values) -> Floats:
        """The virtual ages so far into some gaps (columns), at each row of values."""
        return np.concatenate([(ages[:, gaps] + offsets)[which] for _, ages, which in self.blocks(values)])

    @cached_property
    def lasts(self) -> Integers:
        """Each system's last gap."""
        return np.flatnonzero(self.kind == END)


def _log_rises(beta: Floats, ages: Floats, lengths: Floats, which: Integers, weights: Floats) -> Floats:
    """The log of the weighted sum of ``(age + length) ** β − age ** β``."""
    with np.errstate(divide="ignore", over="ignore"):
        log_ends, log_ratios = np.log(ages + lengths), np.log1p(lengths / ages)
        latest = log_ends.max(axis=1, keepdims=True)
        rises = np.exp(beta * (log_ends - latest)[which]) * -np.expm1(-beta * log_ratios[which])
        return np.log((rises * weights).sum(axis=1)) + (beta * latest[which])[:, 0]
