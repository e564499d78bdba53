"""The observation cut into cells with a count each: the units of ArviZ's predictive plots and LOO."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.engines.arviz_gateway import dataset
from bayesrel.models.profile import shape_mle
from bayesrel.models.repairable.spans import distinct_spans, likelihood_of

MOST_CELLS = 200
_MOST_SLICES = 20


@dataclass(frozen=True, eq=False)
class Cells:
    """Labelled cells, each with its spans as (start, end, weight) arrays and its failure ages.

    Grouped data have `times` None.
    """

    dimension: str
    labels: list[Any]
    spans: list[tuple[Floats, Floats, Floats]]
    counts: Integers
    times: list[Floats] | None

    def groups(
        self,
        expected: Callable[[Floats, Floats, Floats], Floats],
        log_intensity_sum: Callable[[Floats], Floats],
        shape: tuple[int, ...],
        rng: np.random.Generator,
    ) -> dict[str, Any]:
        """ArviZ's groups, from each draw's expected count in some spans and log intensity at some ages."""
        with np.errstate(over="ignore"):
            means = np.stack([expected(*spans) for spans in self.spans], axis=-1)
        if self.times is None:
            pointwise = special.xlogy(self.counts, means) - special.gammaln(self.counts + 1) - means
        else:
            pointwise = np.stack([log_intensity_sum(times) for times in self.times], axis=-1) - means
        coords = {self.dimension: self.labels}
        return {
            "observed_data": dataset({"failures": self.counts}, coords, sampled=False),
            "posterior_predictive": dataset(
                {"failures": rng.poisson(means.clip(max=1e18)).reshape(*shape, -1)}, coords
            ),
            "log_likelihood": dataset({"failures": pointwise.reshape(*shape, -1)}, coords),
        }


def cells_of(data: RepairData) -> Cells:
    """By system for a fleet, in batches if it is large; by slice of age for one system."""
    if isinstance(data, GroupedCounts) or data.n_systems == 1:
        return slices_of(data)
    seen, count = data.observation, min(data.n_systems, MOST_CELLS)
    cell_of_system = cell_of_each_system(data)
    members = _split(np.array(data.names), cell_of_system, count)
    labels = [str(names[0]) if len(names) == 1 else f"{names[0]} to {names[-1]}" for names in members]
    starts, ends = (_split(ages, cell_of_system[seen.system], count) for ages in (seen.start, seen.end))
    spans = [distinct_spans(start, end) for start, end in zip(starts, ends, strict=True)]
    times = _split(data.times, cell_of_system[data.system_index], count)
    return Cells("system", labels, spans, np.array([len(ages) for ages in times]), times)


def cell_of_each_system(data: FailureHistory) -> Integers:
    """A cell each, or in a large fleet a batch of neighbours each."""
    return np.arange(data.n_systems) * min(data.n_systems, MOST_CELLS) // data.n_systems


def slices_of(data: RepairData) -> Cells:
    """By slice of age, over all systems: the intervals of grouped data, or slices of about equal count."""
    if isinstance(data, GroupedCounts):
        rows = np.array([data.starts, data.edges, np.full(len(data.edges), data.n_systems)]).T
        spans = [(row[:1], row[1:2], row[2:]) for row in rows]
        return Cells("interval", data.edges.tolist(), spans, data.counts, None)
    seen, edges = data.observation, _slice_edges(data)
    by_slice = _split(data.times, edges.searchsorted(data.times) - 1, len(edges) - 1)
    labels, spans, times = [], [], []
    for lower, upper, ages in zip(edges[:-1], edges[1:], by_slice, strict=True):
        start, end = seen.start.clip(min=lower), seen.end.clip(max=upper)
        if (end > start).any():
            labels.append(float(upper))
            spans.append(distinct_spans(start[end > start], end[end > start]))
            times.append(ages)
    return Cells("slice", labels, spans, np.array([len(ages) for ages in times]), times)


def _slice_edges(data: FailureHistory) -> Floats:
    """They depend on the data alone, so that rival models are scored on the same slices."""
    try:
        beta = float(np.clip(shape_mle(likelihood_of(data, data.end)), 0.2, 5)) if data.n_failures > 2 else 1.0
    except InsufficientDataError:
        beta = 1.0
    first = float(data.observation.start.min())
    count = int(np.clip(data.n_failures // 2, 5, _MOST_SLICES))
    edges = data.end * np.linspace((first / data.end) ** beta, 1, count + 1) ** (1 / beta)
    edges[0], edges[-1] = first, data.end
    return edges


def _split(values: Any, cell: Integers, count: int) -> list[Any]:
    order = cell.argsort(kind="stable")
    return np.split(values[order], cell[order].searchsorted(np.arange(1, count)))
