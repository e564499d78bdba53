"""The cells into which every model of repairable systems cuts the same data, so that their scores can be compared."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.models.profile import shape_mle
from bayesrel.models.repairable.spans import likelihood_of, spans_observed
from bayesrel.models.spans import Cells, Spans

MOST_CELLS = 200
_MOST_SLICES = 20


def cells_of(data: RepairData) -> Cells:
    """By system for a fleet, in batches if it is large; by slice of age for one system."""
    if isinstance(data, GroupedCounts) or data.n_systems == 1:
        return slices_of(data)
    seen, count = spans_observed(data), min(data.n_systems, MOST_CELLS)
    cell_of_system = cell_of_each_system(data)
    members = _split(np.array(data.names), cell_of_system, count)
    labels = [str(names[0]) if len(names) == 1 else f"{names[0]} to {names[-1]}" for names in members]
    spans = [seen.only(rows) for rows in _split(np.arange(len(seen.start)), cell_of_system[seen.system], count)]
    times = _split(data.times, cell_of_system[data.system_index], count)
    return Cells("system", labels, spans, np.array([len(ages) for ages in times]), times)


def cell_of_each_system(data: FailureHistory) -> Integers:
    """A cell each, or in a large fleet a batch of neighbours each."""
    return np.arange(data.n_systems) * min(data.n_systems, MOST_CELLS) // data.n_systems


def cell_of_each_failure(data: FailureHistory, cells: Cells) -> Integers:
    """Each failure's place among cells by system or by slice."""
    if cells.dimension == "system":
        return cell_of_each_system(data)[data.system_index]
    return np.array(cells.labels).searchsorted(data.times)


def slices_of(data: RepairData) -> Cells:
    """By slice of age, over all systems: the intervals of grouped data, or slices of about equal count."""
    return cut_at(data, np.append(0, data.edges) if isinstance(data, GroupedCounts) else _slice_edges(data))


def cut_at(data: RepairData, edges: Floats) -> Cells:
    """By the slices between some ages, without those that nobody ran. Grouped counts are cut at their own edges."""
    if isinstance(data, GroupedCounts):
        spans = [Spans.of(start, end - start, data.n_systems) for start, end in pairwise(edges)]
        counts = np.add.reduceat(data.counts, data.edges.searchsorted(edges[:-1], "right"))
        return Cells("interval", edges[1:].tolist(), spans, counts, None)
    seen = spans_observed(data)
    by_slice = _split(data.times, edges.searchsorted(data.times) - 1, len(edges) - 1)
    labels, spans, times = [], [], []
    for lower, upper, ages in zip(edges[:-1], edges[1:], by_slice, strict=True):
        if len((inside := seen.between(lower, upper)).start):
            labels.append(float(upper))
            spans.append(inside)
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


def _split(values: np.ndarray, cell: Integers, count: int) -> list[np.ndarray]:
    order = cell.argsort(kind="stable")
    return np.split(values[order], cell[order].searchsorted(np.arange(1, count)))
