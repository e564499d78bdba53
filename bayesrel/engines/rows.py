"""Many densities of one variable at once, each known by its logarithm at equal steps."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.polynomial.polynomial import polyvander

from bayesrel.core.validate import Floats, Integers

_STENCIL = np.arange(6)
_LAGRANGE = np.linalg.inv(polyvander(_STENCIL - 2.0, 5))  # from the powers of an offset to each neighbour's weight
_RANGE = 30.0
_FLOOR = 60.0  # natural logs below the peak; a deeper cliff would make the interpolation ring


def stencil(positions: Floats, size: int) -> tuple[Integers, Floats]:
    """For each position among `size` equal steps, six neighbours and their weights in Lagrange's interpolation."""
    first = np.clip(np.floor(positions).astype(np.int64) - 2, 0, size - len(_STENCIL))
    return first[..., None] + _STENCIL, polyvander(positions - first - 2, len(_STENCIL) - 1) @ _LAGRANGE


def condensed(
    positions: Floats, *weights: Floats, reach: float = math.pi / 2, error: float = 1e-6
) -> tuple[Floats, ...]:
    """Few points in each row, and weights on them, that sum a smooth function of the position as the many would.

    The function must die away below the greatest position, and be analytic within `reach` of the real line. The points
    are Chebyshev's, and enough for each sum to be within `error`.
    """
    top = np.nan_to_num(positions).max(axis=1, keepdims=True).clip(-1e15, 1e15)
    below = np.nan_to_num(top - positions, nan=_RANGE).clip(0, _RANGE)
    half = below.max(axis=1, keepdims=True).clip(0.01) / 2
    columns = np.column_stack([np.broadcast_to(each, positions.shape[1]) for each in weights])
    size = 2 + int(math.log1p(columns.sum() / error) / math.asinh(reach / half.max()))
    if size >= positions.shape[1]:
        return positions, *(np.broadcast_to(each, positions.shape) for each in weights)
    twice = 2 * (below / half - 1)
    before, latest, moments = twice / 2, np.ones(below.shape), []
    for _ in range(size):
        moments.append(latest @ columns)
        before, latest = latest, twice * latest - before
    points = chebyshev.chebpts1(size)
    sums = np.transpose(moments) @ np.linalg.inv(chebyshev.chebvander(points, size - 1))
    return top - half * (points + 1), *sums


@lru_cache(maxsize=32)
def _resampling(size: int, fine: int) -> tuple[Integers, Floats]:
    return stencil(np.linspace(0, size - 1, fine), size)


def floored(logs: Floats, axis: int | None = -1) -> Floats:
    """Logs relative to their greatest, and no lower than matters."""
    with np.errstate(invalid="ignore"):
        return np.fmax(logs - logs.max(axis=axis, keepdims=True), -_FLOOR)


@dataclass(frozen=True, eq=False)
class Rows:
    """A distribution on 0 to 1 in each row: its density and CDF at equal steps, with cubics between them."""

    densities: Floats
    cumulative: Floats

    @classmethod
    def of(cls, logs: Floats, steps: int) -> Rows:
        """The distributions with these log densities, up to a constant, tabulated in so many steps."""
        neighbours, weights = _resampling(logs.shape[1], steps + 1)
        densities = np.exp(np.einsum("nfk,fk->nf", floored(logs)[:, neighbours], weights))
        # The trapezoid rule, with Euler and Maclaurin's correction.
        slopes = np.gradient(densities, axis=1)
        areas = ((densities[:, 1:] + densities[:, :-1]) / 2 - np.diff(slopes, axis=1) / 12).clip(0)
        cumulative = np.concatenate([np.zeros((len(logs), 1)), areas.cumsum(axis=1)], axis=1)
        return cls(densities / cumulative[:, -1:], cumulative / cumulative[:, -1:])

    @property
    def steps(self) -> int:
        """How many steps the table has."""
        return self.cumulative.shape[1] - 1

    def _cubic(self, step: Integers) -> tuple[Floats, Floats, Floats, Floats]:
        """The CDF's coefficients within these steps, a row of them for each row."""
        rows = np.arange(len(step))[:, None]
        below, first, last = self.cumulative[rows, step], self.densities[rows, step], self.densities[rows, step + 1]
        rise = self.cumulative[rows, step + 1] - below
        return below, first, 3 * rise - 2 * first - last, first + last - 2 * rise

    def cdf_and_density(self, shares: Floats) -> tuple[Floats, Floats]:
        """Both at some points in each row."""
        positions = (shares * self.steps).clip(0, self.steps)
        step = np.minimum(positions.astype(np.int64), self.steps - 1)
        x, (a, b, c, d) = positions - step, self._cubic(step)
        density = (b + x * (2 * c + 3 * x * d)).clip(0) * self.steps * ((shares > 0) & (shares < 1))
        return (a + x * (b + x * (c + x * d))).clip(0, 1), density

    def quantiles(self, probabilities: Floats) -> Floats:
        """The points at which each row reaches its probabilities."""
        count, width = self.cumulative.shape
        probabilities = np.broadcast_to(probabilities, (count, probabilities.shape[-1]))
        rows = np.arange(count)[:, None]
        found = (self.cumulative + 2 * rows).ravel().searchsorted(probabilities + 2 * rows, side="right")
        step = (found - rows * width - 1).clip(0, self.steps - 1)
        a, b, c, d = self._cubic(step)
        x = ((probabilities - a) / (b + c + d).clip(1e-300)).clip(0, 1)
        for _ in range(3):
            excess, slope = a + x * (b + x * (c + x * d)) - probabilities, b + x * (2 * c + 3 * x * d)
            x = (x - excess / np.maximum(slope, 0.1 * (b + c + d) + 1e-300)).clip(0, 1)
        return (step + x) / self.steps
