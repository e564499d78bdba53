"""Placing a grid where a function's mass is, and refining it until its integral has settled."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats
from bayesrel.engines.quadrature import MOST_HALVINGS, Axis, Grid, LogFunction, axes_to_halve, not_converged

REACH = 690.0
LOG_REACH = 31.0  # beyond e^31 a shape makes every likelihood cancel to noise
_DEPTH = 36.0  # what lies this many natural logs under the peak is lost in rounding
_DEPTH_OF_SEVERAL = 22.0
_SEARCH = np.sinh(np.linspace(-math.asinh(REACH), math.asinh(REACH), 97))
_ZOOM, _FIRST_RULE, _FIRST_OF_SEVERAL, _FIRST_SPARSE = (np.linspace(0, 1, size) for size in (33, 97, 17, 13))


class Guess(NamedTuple):
    """Where to start looking on one axis, and the greatest point that it may reach."""

    centre: float
    width: float
    limit: float


def integrate_one(log_function: LogFunction, limit: float) -> Grid | None:
    """A rule that has converged on a function of one variable, or None if its integral is infinite."""
    points = _SEARCH[: _SEARCH.searchsorted(limit + 1e-6)]
    with np.errstate(all="ignore"):
        values = log_function([points])
        if not np.isfinite(values.max()):
            return None
        at_ends = max(values[0], values[-1])
        for _ in range(40):
            first, last, centre, width, is_resolved = _placed(points, values, _DEPTH)
            if is_resolved:
                break
            points = Axis.spanning(first, last, centre, width, _ZOOM).points
            values = log_function([points])
    if at_ends > values.max() - _DEPTH / 1.5:
        return None
    grid = Grid.at(log_function, [Axis.spanning(first, last, centre, width, _FIRST_RULE)])
    return _settled(grid, 1e-8 + 1e-15 * abs(float(values.max())))


def integrate_several(log_function: LogFunction, guesses: Sequence[Guess], sparse: bool = False) -> Grid | None:
    """The same for any number of variables, to a lesser accuracy. Each axis follows its marginal density.

    A `sparse` rule suits a function that is nearly normal. Its error is about 1e-6, the square of its tolerance.
    """
    rule, tolerance = (_FIRST_SPARSE, 1e-3) if sparse else (_FIRST_OF_SEVERAL, 3e-5)
    axes = [
        Axis.spanning(centre - 9 * width, min(centre + 9 * width, limit), centre, 1.5 * width, rule)
        for centre, width, limit in guesses
    ]
    for attempt in range(60):
        grid = Grid.at(log_function, axes)
        if not np.isfinite(grid.log_terms.max()):
            return None
        moves = [_moved(grid, k, guess.limit, rule) for k, guess in enumerate(guesses)]
        if all(is_placed or (attempt > 12 and is_covered) for _, is_covered, is_placed in moves):
            settled = _settled(grid, tolerance + 1e-14 * abs(float(grid.log_terms.max())))
            if settled is None:
                return None
            # A ridge may have passed between the coarser nodes, and run on beyond the ends.
            moves = [
                _moved(settled, k, guess.limit, rule, depth=0.7 * _DEPTH_OF_SEVERAL) for k, guess in enumerate(guesses)
            ]
            if all(is_covered for _, is_covered, _ in moves):
                return settled
        if any(axis is None for axis, _, _ in moves):
            return None
        axes = [axis for axis, _, _ in moves if axis]
    raise not_converged()


def _placed(points: Floats, values: Floats, depth: float) -> tuple[float, float, float, float, bool]:
    """The range that matters, the peak, a width, and whether the nodes were close enough to tell that width."""
    top = int(values.argmax())
    drop, end = values[top] - values, len(points) - 1
    alive, centre, near = np.flatnonzero(drop < depth), points[top], points[drop < 3]
    first, last = points[max(alive[0] - 1, 0)], points[min(alive[-1] + 1, end)]
    if len(near) < 4:
        return first, last, centre, (points[min(top + 1, end)] - points[max(top - 1, 0)]) / 4, False
    # The steeper side sets the width; sinh stretches the nodes to cover the other.
    return first, last, centre, max(min(centre - near[0], near[-1] - centre), (near[-1] - near[0]) / 6), True


def _moved(
    grid: Grid, k: int, limit: float, rule: Floats, depth: float = _DEPTH_OF_SEVERAL
) -> tuple[Axis | None, bool, bool]:
    """A better axis, or None if the mass runs past the limits; whether this one covers the mass; and if it will do."""
    axis, points = grid.axes[k], grid.axes[k].points
    logs = np.moveaxis(grid.log_terms, k, 0).reshape(len(points), -1)
    values = special.logsumexp(logs, axis=1) - axis.log_stretch
    first, last, centre, width, is_resolved = _placed(points, values, _DEPTH_OF_SEVERAL)
    open_below, open_above = values[[0, -1]] > values.max() - depth
    if (open_below and first <= 1 - REACH) or (open_above and last >= limit - 1e-6):
        return None, False, False
    span, is_covered = last - first, not (open_below or open_above)
    is_placed = is_covered and is_resolved and span > 0.45 * (points[-1] - points[0])
    if open_below:
        first = max(first - span, -REACH)
    if open_above:
        last = min(last + span, limit)
    return Axis.spanning(first, last, centre, width, rule), is_covered, is_placed


def _settled(grid: Grid, tolerance: float) -> Grid | None:
    for _ in range(MOST_HALVINGS):
        if not np.isfinite(grid.log_terms.max()):
            return None
        failed = grid.errors >= tolerance
        if not failed.any():
            return grid
        grid = grid.refined(axes_to_halve(failed, len(grid.axes)).astype(int).tolist())
    raise not_converged()
