"""The maximum of a smooth function of a few variables that is cheap to evaluate at many points at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from bayesrel.core.validate import Floats

OfPoints = Callable[[Floats], Floats]  # a row a point
_STRIDES = np.array([2, 1, 0.5, 0.2, 0.05, 0.01])[:, None]
_LONGEST_STEP, _FLATTEST = 3.0, 1e-6


@dataclass(frozen=True, eq=False)
class Peak:
    """Where the search ended. `curvature` is minus the Hessian, made positive. It `is_settled` at a true maximum."""

    point: Floats
    height: float
    curvature: Floats
    is_settled: bool


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """Offsets, and the weights on them that give the gradient and the Hessian."""
    unit, (rows, columns) = np.eye(size), np.triu_indices(size, 1)
    offsets = np.vstack([unit, unit[rows] + unit[columns]])
    offsets = np.vstack([np.zeros(size), offsets, -offsets])
    squares = np.einsum("ni,nj->nij", offsets, offsets).reshape(len(offsets), -1) / 2
    gradient = np.hstack(
        [np.zeros((size, 1)), unit / 2, np.zeros((size, len(rows))), -unit / 2, np.zeros((size, len(rows)))]
    )
    # The Hessian is symmetric, so half of the singular values are 0, and rounding must not revive them.
    return offsets, gradient, np.linalg.pinv(squares, 1e-9)


def climb(function: OfPoints, start: Floats, tolerance: float = 1e-9, most_steps: int = 80) -> Peak:
    """Newton's method, with differences for derivatives. It stops when a step would gain less than `tolerance`."""
    point, size = np.array(start, dtype=float), len(start)
    (offsets, to_gradient, to_hessian), widths = _stencil(size), np.full(size, 1e-3)
    curvature, height = np.eye(size), -np.inf
    for _ in range(most_steps):
        heights = function(point + offsets * widths)
        if not np.isfinite(heights).all():
            break
        height, rises = float(heights[0]), heights - heights[0]
        gradient = to_gradient @ rises / widths
        bends, axes = np.linalg.eigh(-(to_hessian @ rises).reshape(size, size) / np.outer(widths, widths))
        is_peak, bends = bends[0] > 0, np.maximum(abs(bends), _FLATTEST)
        curvature, step = (axes * bends) @ axes.T, axes @ (gradient @ axes / bends).clip(-_LONGEST_STEP, _LONGEST_STEP)
        if gradient @ step / 2 < tolerance:
            return Peak(point + step * is_peak * (abs(step).max() < 1e-2), height, curvature, bool(is_peak))
        tried = function(point + _STRIDES * step)
        best = int(np.where(tried > height, tried, -np.inf).argmax())
        if not tried[best] > height:
            return Peak(point, height, curvature, bool(is_peak and gradient @ step < 1e-4))
        point, height = point + _STRIDES[best] * step, float(tried[best])
        widths = (3e-3 / np.sqrt(curvature.diagonal())).clip(1e-5, 3e-3)
    return Peak(point, height, curvature, False)
