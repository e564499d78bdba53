"""Virtual ages: how old each system effectively was between one repair and the next."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import FailureHistory
from bayesrel.engines.joint import OfValues
from bayesrel.engines.problem import Terms, Values
from bayesrel.models.imperfect.condensed import STEEPEST, Condensed
from bayesrel.models.spans import Spans

Rule = Literal["kijima-1", "kijima-2"]
FAILURE, MAINTENANCE, END = range(3)
_CELLS_AT_ONCE = 1 << 19
_LONG_LOG, _MOST_KEPT = 1000, 2000  # gaps, and condensed rows of them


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
    end: Floats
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
        return cls(rule, at, system, start, times, length, kind, int(tied.sum()))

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
    def _by_rank(self) -> tuple[Integers, list[tuple[slice, Integers]], Integers]:
        """The gaps by rank in their systems; each later rank's place there and its forerunners'; the way back."""
        rank = np.arange(len(self.system)) - self.firsts
        order, edges = rank.argsort(kind="stable"), np.bincount(rank).cumsum().tolist()
        back = order.argsort()
        return order, [(slice(*pair), back[order[slice(*pair)] - 1]) for pair in pairwise(edges)], back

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
        order, ranks, back = self._by_rank
        ages, shares = np.zeros((len(order), len(q))), np.array([q, q_maintenance])
        kind, length = self.kind[order], self.length[order, None]
        for gaps, before in ranks:
            ages[gaps] = shares[kind[before]] * (ages[before] + length[before])
        return ages[back].T

    def at_rows(self, values: Values, function: Callable[[Floats, Floats, Integers], Floats]) -> Floats:
        """A function of β (a column), of distinct rows of virtual ages and of which each β has, a few at a time."""
        pairs, which = np.unique(_pairs(values), return_inverse=True)
        order, step, parts = which.argsort(kind="stable"), max(_CELLS_AT_ONCE // len(self.system), 1), []
        firsts = np.arange(0, len(pairs), step)
        for first, rows in zip(firsts, np.split(order, which[order].searchsorted(firsts[1:])), strict=True):
            ages = self._virtual_ages(pairs[first : first + step].real, pairs[first : first + step].imag)
            for some in np.array_split(rows, math.ceil(len(rows) / step)):
                own = which[some] - first
                parts.append(function(values["beta"][some, None], ages[own[0] : own[-1] + 1], own - own[0]))
        return np.concatenate(parts)[order.argsort()]

    def terms(self, values: Values) -> Terms:
        """The power law's likelihood, with a window for each gap."""
        beta, found = values["beta"], np.empty((len(values["beta"]), 2))
        is_quick = (beta < STEEPEST) & (len(self.system) > _LONG_LOG)
        for rows, sums in ((is_quick, self._quick_sums), (~is_quick, partial(self.at_rows, function=self._sums))):
            if rows.any():
                found[rows] = sums({name: column[rows] for name, column in values.items()})
        return Terms(self.failures * np.log(beta) + (beta - 1) * found[:, 0], found[:, 1])

    def _sums(self, beta: Floats, ages: Floats, which: Integers) -> Floats:
        """Two columns: the sum of the logs of the virtual ages at failure, and the log of the exposure."""
        lasting = self.length > 0
        log_sums = np.log(ages[:, self.is_failure] + self.length[self.is_failure]).sum(axis=1)
        return np.column_stack([log_sums[which], _log_rises(beta, ages[:, lasting], self.length[lasting], which, 1.0)])

    @cached_property
    def _kept(self) -> dict[complex, Condensed]:
        return {}

    def _quick_sums(self, values: Values) -> Floats:
        """The same for a long log. Searches try many β at each q, so the gaps are condensed once for each."""
        pairs, which = np.unique(_pairs(values), return_inverse=True)
        found, step = np.empty((len(which), 2)), max(_CELLS_AT_ONCE // len(self.system), 1)
        rows = np.split(which.argsort(kind="stable"), np.bincount(which).cumsum()[:-1])
        for first in range(0, len(pairs), step):
            some = pairs[first : first + step].tolist()
            known = {pair: kept for pair in some if (kept := self._kept.get(pair))}
            if len(new := np.array([pair for pair in some if pair not in known])):
                for pair, ages in zip(new.tolist(), self._virtual_ages(new.real, new.imag).copy(), strict=True):
                    known[pair] = Condensed.of(ages, self.length, self.is_failure)
            if len(self._kept) > _MOST_KEPT:
                self._kept.clear()
            self._kept.update(known)
            for pair, own in zip(some, rows[first : first + step], strict=True):
                found[own, 0], found[own, 1] = known[pair].log_sum, known[pair].log_exposure(values["beta"][own])
        return found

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
        return self.at_rows(
            values, lambda beta, ages, which: _log_rises(beta, ages[:, gaps] + offsets, lengths, which, weights)
        )

    def ages_in(self, gaps: Integers, offsets: Floats, values: Values) -> Floats:
        """The virtual ages so far into some gaps (columns), at each row of values."""
        return self.at_rows(values, lambda _, ages, which: (ages[:, gaps] + offsets)[which])

    @cached_property
    def lasts(self) -> Integers:
        """Each system's last gap."""
        return np.flatnonzero(self.kind == END)


def _pairs(values: Values) -> NDArray[np.complexfloating]:
    return values["q"] + 1j * values.get("q_maintenance", 0)


def _log_rises(beta: Floats, ages: Floats, lengths: Floats, which: Integers, weights: Floats | float) -> Floats:
    """The log of the weighted sum of ``(age + length) ** β − age ** β``."""
    with np.errstate(divide="ignore", over="ignore"):
        log_ends, log_ratios = np.log(ages + lengths), np.log1p(lengths / ages)
        latest = log_ends.max(axis=1, keepdims=True)
        rises = np.exp(beta * (log_ends - latest)[which]) * -np.expm1(-beta * log_ratios[which])
        return np.log((rises * weights).sum(axis=1)) + (beta * latest[which])[:, 0]
