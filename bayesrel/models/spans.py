"""Spans of age that systems or units run through, and cells of them with a count each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.validate import Floats, Integers
from bayesrel.data.life import LifeData

NEW = -1
_BINS = 120


@dataclass(frozen=True, eq=False)
class Spans:
    """Spans ``(start, start + length]``, each run by `weights` systems or units.

    `system` is the place of each span's system, or `NEW`; a model whose systems are alike ignores it. For lives,
    `since` is the age at which each was last seen working, if that is before its start.
    """

    start: Floats
    length: Floats
    weights: Floats
    system: Integers
    since: Floats | None = None

    @classmethod
    def of(
        cls,
        start: Floats | float,
        length: Floats | float,
        weights: Floats | Integers | float = 1.0,
        system: Integers | list[int] | int = NEW,
    ) -> Spans:
        """The spans, with single values repeated to match the others."""
        zeros = np.zeros(np.broadcast(start, length, weights, system).shape or 1)
        return cls(zeros + start, zeros + length, zeros + weights, (zeros + system).astype(np.int64))

    @classmethod
    def joined(cls, parts: Sequence[Spans]) -> Spans:
        """Several sets of spans, one after another."""
        columns = zip(*((part.start, part.length, part.weights, part.system) for part in parts), strict=True)
        start, length, weights, system = map(np.concatenate, columns)
        if all(part.since is None for part in parts):
            return cls(start, length, weights, system)
        since = np.concatenate([part.start if part.since is None else part.since for part in parts])
        return cls(start, length, weights, system, since)

    @classmethod
    def of_survivors(cls, data: LifeData, length: float) -> Spans:
        """A further length for every unit that is still running. Its system is its row."""
        rows = np.flatnonzero(data.running)
        return replace(cls.of(data.age_now[rows], length, data.counts[rows], rows), since=data.lower[rows])

    @property
    def end(self) -> Floats:
        """The age at which each ends."""
        return self.start + self.length

    def only(self, keep: NDArray[np.bool_] | Integers | slice) -> Spans:
        """Some of the spans."""
        since = None if self.since is None else self.since[keep]
        return Spans(self.start[keep], self.length[keep], self.weights[keep], self.system[keep], since)

    def between(self, lower: float, upper: float) -> Spans:
        """The parts of the spans that lie between two ages."""
        start, end = self.start.clip(min=lower), self.end.clip(max=upper)
        return Spans(start, end - start, self.weights, self.system, self.since).only(end > start)

    def merged(self) -> Spans:
        """Equal spans as one, whoever runs them, so that a fleet with one end costs one span."""
        if len(self.start) < 2:
            return self
        keys = self.start + 1j * self.length if self.start.any() else self.length
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        return Spans.of(self.start[first], self.length[first], np.bincount(which, self.weights))

    def binned(self) -> Spans:
        """If they are many, narrow bins of age instead, each weighted by the average number that run in it."""
        if len(self.start) <= 3 * _BINS:
            return self
        ages, changes = np.append(self.start, self.end), np.append(self.weights, -self.weights)
        order = ages.argsort()
        ages, running = ages[order], changes[order].cumsum()
        passed = np.append(0, (running[:-1] * np.diff(ages)).cumsum())
        spread = np.geomspace(ages[ages > 0][0], ages[-1], _BINS), np.linspace(ages[0], ages[-1], _BINS)
        edges = np.unique(np.concatenate([ages[:: len(ages) // _BINS], *spread]))
        weights = np.diff(np.interp(edges, ages, passed)) / np.diff(edges)
        return Spans.of(edges[:-1], np.diff(edges), weights).only(weights > 1e-9)


@dataclass(frozen=True, eq=False)
class Cells:
    """The observation cut into labelled cells, each with its spans and its count.

    They are the units of predictive checks and of leave-one-out. `times` are each one's failure ages, if known.
    """

    dimension: str
    labels: list[str] | list[float]
    spans: list[Spans]
    counts: Integers
    times: list[Floats] | None

    def flat(self) -> tuple[Spans, Integers]:
        """All the cells' distinct spans together, and the cell of each."""
        parts = [spans.merged() for spans in self.spans]
        return Spans.joined(parts), np.repeat(np.arange(len(parts)), [len(part.start) for part in parts])
