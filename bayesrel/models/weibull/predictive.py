"""Life data as observed variables: the life of each unit, and the failures in each slice of age."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayesrel.core.validate import Floats, Integers
from bayesrel.data.life import LifeData, has_run
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.likelihood import Windows
from bayesrel.models.spans import Cells, Spans
from bayesrel.models.specification import Pointwise
from bayesrel.models.weibull.likelihood import latest_age, log_fraction_failed, middle_ages

MOST_CELLS = 1000
_SLICES = 10
LIVES, UNIT = "lives", "unit"


def slices_of(data: LifeData) -> Cells:
    """The failures in slices of age, with the time at risk in each."""
    ages = middle_ages(data)
    at_risk = Spans.of(data.entry, ages - data.entry, data.counts)
    edges = _clear_edges(data) if data.has_intervals else np.linspace(0, ages[data.counts > 0].max(), _SLICES + 1)
    counts = [data.counts[data.failed & (ages > lower) & (ages <= upper)].sum() for lower, upper in pairwise(edges)]
    return Cells(
        "slice", edges[1:].tolist(), [at_risk.between(*pair) for pair in pairwise(edges)], np.array(counts), None
    )


def _clear_edges(data: LifeData) -> Floats:
    """Ages that no failure's interval straddles, so that each failure is known to be in its slice."""
    seen = data.failed & (data.counts > 0)
    lower, upper = np.sort(data.lower[seen]), np.sort(data.upper[seen])
    clear = np.unique(upper[lower.searchsorted(upper) <= upper.searchsorted(upper, "right")])
    chosen = (
        clear[np.linspace(len(clear) - 1, 0, _SLICES, endpoint=False).round().astype(int)]
        if len(clear) > _SLICES
        else clear
    )
    return np.unique([0.0, *chosen[chosen < clear[-1]], latest_age(data)])


@dataclass(frozen=True, eq=False)
class Units:
    """A cell for each unit, however the rows group them. Past 1,000 units a cell holds a batch of like ones.

    So many `units` of each of the data's `rows` are in each `cell`. A cell's life is that of its first unit.
    """

    data: LifeData
    at: float
    rows: Integers
    units: Floats
    cell: Integers

    @classmethod
    def of(cls, data: LifeData, at: float) -> Units:
        """Deal the units out. Failures weigh most, so they get up to half of the cells."""
        used = np.flatnonzero((data.counts > 0) & has_run(data))
        order = used[np.lexsort((middle_ages(data)[used], ~data.failed[used]))]
        reached = data.counts[order].cumsum()
        failed, total = data.n_failures, int(reached[-1])
        for_failures = min(failed, max(MOST_CELLS // 2, MOST_CELLS - (total - failed)))
        for_others = min(total - failed, MOST_CELLS - for_failures)
        limits = np.unique(
            [*np.linspace(0, failed, for_failures + 1).round(), *np.linspace(failed, total, for_others + 1).round()]
        )
        cuts = np.union1d(limits, reached)
        rows, cell = order[reached.searchsorted(cuts[1:])], limits.searchsorted(cuts[1:]) - 1
        return cls(data, at, rows, np.diff(cuts) * 1.0, cell)

    @property
    def _firsts(self) -> Integers:
        return np.flatnonzero(np.diff(self.cell, prepend=-1))

    def _windows(self) -> tuple[Windows, Windows, Floats, Floats]:
        """The spans seen working and those of failure, and which entries have the first, and an interval."""
        entry, lower, upper = (each[self.rows] for each in (self.data.entry, self.data.lower, self.data.upper))
        worked, within = lower > entry, (lower < upper) & (upper < np.inf)
        working = Windows.of(entry, np.where(worked, lower - entry, self.at), self.at)
        return working, Windows.of(lower, np.where(within, upper - lower, self.at), self.at), worked * 1.0, within * 1.0

    def lives(self) -> tuple[Floats, Floats, Floats]:
        """Each cell's age, and its entry and the age at which it would have been suspended, relative to `at`."""
        rows, data = self.rows[self._firsts], self.data
        stop = np.where(data.failed[rows], latest_age(data), data.lower[rows])
        if data.failed[data.counts > 0].all():
            stop = stop * np.inf
        return middle_ages(data)[rows], data.entry[rows] / self.at, stop / self.at

    def pointwise(self, beta: Floats, log_scale: Floats, rng: np.random.Generator) -> Pointwise:
        """The lives, for some draws."""
        working, failing, worked, within = self._windows()
        timed = (self.data.lower == self.data.upper)[self.rows]
        terms = np.zeros((self.cell[-1] + 1, len(beta)))
        for block in np.array_split(np.arange(len(self.rows)), 1 + len(self.rows) * len(beta) // 10**6):
            parts = [
                Windows(each.log_end[block], each.log_ratio[block], each.weights[block]) for each in (working, failing)
            ]
            logs = [log_scale[:, None] + part.log_each(beta) for part in parts]
            hazards = (log_scale + np.log(beta / self.at))[:, None] + np.outer(beta - 1, parts[0].log_end)
            each = timed[block] * hazards - worked[block] * np.exp(logs[0].clip(max=700))
            np.add.at(
                terms, self.cell[block], (self.units[block] * (each + within[block] * log_fraction_failed(logs[1]))).T
            )
        ages, entry, stop = self.lives()
        with np.errstate(over="ignore"):
            waits = rng.standard_exponential((len(beta), len(ages))) * np.exp(-log_scale[:, None])
            lives = self.at * np.minimum((entry ** beta[:, None] + waits) ** (1 / beta[:, None]), stop)
        return Pointwise(LIVES, UNIT, range(len(ages)), ages, lives, terms.T)

    def observe(self, build: Builder, beta: Tensor, hazard: Tensor) -> None:
        """The same in PyMC."""
        pm, (working, failing, worked, within) = pymc(), self._windows()
        at = build.numbers("at", self.at * 1.0)
        timed = build.numbers("timed", (self.data.lower == self.data.upper)[self.rows] * 1.0)
        each = timed * (pm.math.log(hazard * beta / at) + (beta - 1) * build.numbers("log_age", working.log_end))
        each -= build.numbers("worked", worked) * hazard * pm.math.exp(working.log_each_in_pymc(build, "working", beta))
        if self.data.has_intervals:
            chances = pm.math.log1mexp(-hazard * pm.math.exp(failing.log_each_in_pymc(build, "failing", beta)))
            each += build.numbers("within", within) * chances
        ages, *limits = self.lives()
        entry, stop = build.numbers("entry", limits[0]), build.numbers("stop", limits[1])
        terms = build.sums("cell_of_entry", build.numbers("units", self.units) * each, self.cell, entry)
        build.observe(LIVES, UNIT, range(len(ages)), ages, terms, _replicated, beta, hazard, at, entry, stop)


def _replicated(beta: Tensor, hazard: Tensor, at: Tensor, entry: Tensor, stop: Tensor) -> Tensor:
    pm = pymc()
    waits = pm.Exponential.dist(hazard * pm.math.ones_like(entry))
    return at * pm.math.minimum((entry**beta + waits) ** (1 / beta), stop)
