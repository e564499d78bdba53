"""Integration of a peaked function of a few real variables, in logarithms.

On each axis the trapezoid rule is applied in ``v``, where the point is ``centre + width * sinh(v)``. For a smooth
integrand its error falls geometrically as the step is halved, and every second node gives a coarser rule that bounds
that error at no cost. Library integrators return one number; this returns the nodes, which then serve every
expectation over the same density.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.interface import either
from bayesrel.core.validate import Floats
from bayesrel.engines.rows import Rows, floored, stencil

LogFunction = Callable[[Sequence[Floats]], Floats]  # of one flat array for each axis

MOST_HALVINGS = 12
MOST_NODES = 4_000_000
_AT_ONCE = 4000


def not_converged() -> InsufficientDataError:
    """The error for an integral that will not settle."""
    return InsufficientDataError(
        "The exact engine could not reach its accuracy for this question. Ask about an age nearer the data, "
        f"give a less extreme prior, or sample the model: {either('--engine nuts', '.sample()')}."
    )


@dataclass(frozen=True, eq=False)
class Axis:
    """Nodes at equal steps of `v`."""

    centre: float
    width: float
    v: Floats

    @classmethod
    def spanning(cls, first: float, last: float, centre: float, width: float, fractions: Floats) -> Axis:
        """The axis from one point to another, with a node at each of these equally spaced fractions."""
        low, high = math.asinh((first - centre) / width), math.asinh((last - centre) / width)
        return cls(centre, width, low + (high - low) * fractions)

    @property
    def points(self) -> Floats:
        """The nodes on the real line."""
        return self.centre + self.width * np.sinh(self.v)

    @property
    def log_stretch(self) -> Floats:
        """The log of the slope of `points`."""
        return np.log(self.width * np.cosh(self.v))

    @property
    def step(self) -> float:
        """The step in `v`."""
        return float(self.v[-1] - self.v[0]) / (len(self.v) - 1)


def mesh(columns: Sequence[Floats]) -> Sequence[Floats]:
    """Every combination of the values, as flat arrays."""
    return columns if len(columns) < 2 else [each.ravel() for each in np.meshgrid(*columns, indexing="ij")]


@lru_cache(maxsize=8)
def patterns(dimensions: int) -> NDArray[np.bool_]:
    """Every choice of one or more axes. Alternating signs along several at once show a ridge that is missed."""
    return np.arange(1, 2**dimensions)[:, None] >> np.arange(dimensions) & 1 == 1


def alternating_signs(shape: tuple[int, ...], nodes: NDArray[np.intp] | None = None) -> Floats:
    """For each of the `patterns`, the signs that turn a rule into its difference from one with twice the step."""
    flat = np.arange(math.prod(shape)) if nodes is None else nodes
    if not shape:
        return np.empty((0, len(flat)))
    if len(shape) == 1:
        return (1.0 - 2 * (flat & 1))[None]
    return 1.0 - 2 * ((patterns(len(shape)) * 1 @ np.array(np.unravel_index(flat, shape))) & 1)


def axes_to_halve(failed: NDArray[np.bool_], dimensions: int) -> NDArray[np.bool_]:
    """The axes of the simplest `patterns` that failed."""
    choices = patterns(dimensions)[failed]
    sizes = choices.sum(axis=1)
    return choices[sizes == sizes.min()].any(axis=0)


@dataclass(frozen=True, eq=False)
class Grid:
    """A product of axes, with the log of the integrand times the stretch at each node."""

    log_function: LogFunction
    axes: tuple[Axis, ...]
    log_terms: Floats
    _halved: dict[int, Grid] = field(default_factory=dict)

    @classmethod
    def at(cls, log_function: LogFunction, axes: Sequence[Axis]) -> Grid:
        """The rule with these axes."""
        with np.errstate(all="ignore"):
            logs = log_function(mesh([axis.points for axis in axes])) + sum(mesh([axis.log_stretch for axis in axes]))
        return cls(log_function, tuple(axes), logs.reshape([len(axis.v) for axis in axes]))

    @cached_property
    def _peak_and_terms(self) -> tuple[float, Floats]:
        peak = float(self.log_terms.max())
        return peak, np.exp(self.log_terms.ravel() - peak)

    @property
    def log_integral(self) -> float:
        """The log of the integral."""
        peak, terms = self._peak_and_terms
        return peak + math.log(terms.sum() * math.prod(axis.step for axis in self.axes))

    @cached_property
    def weights(self) -> Floats:
        """Each node's share of the integral, flat."""
        terms = self._peak_and_terms[1]
        return terms / terms.sum()

    @property
    def errors(self) -> Floats:
        """The relative errors of the coarser rules, one for each of the `patterns`."""
        return abs(alternating_signs(self.log_terms.shape) @ self.weights)

    def halved(self, axis: int) -> Grid:
        """The rule with half the step on one axis."""
        if axis not in self._halved:
            if 2 * self.log_terms.size > MOST_NODES:
                raise not_converged()
            old, axes = self.axes[axis], list(self.axes)
            axes[axis] = Axis(old.centre, old.width, (old.v[1:] + old.v[:-1]) / 2)
            between = Grid.at(self.log_function, axes)
            v = _interleaved(old.v, axes[axis].v)
            axes[axis] = Axis(old.centre, old.width, v)
            logs = _interleaved(self.log_terms.swapaxes(0, axis), between.log_terms.swapaxes(0, axis))
            self._halved[axis] = Grid(self.log_function, tuple(axes), logs.swapaxes(0, axis))
        return self._halved[axis]

    def refined(self, halvings: Sequence[int]) -> Grid:
        """The rule with each axis halved so many times."""
        grid = self
        for axis, count in enumerate(halvings):
            for _ in range(count):
                grid = grid.halved(axis)
        return grid

    def shares(self, axis: int) -> Floats:
        """The weights summed over all other axes."""
        return (
            np.moveaxis(self.weights.reshape(self.log_terms.shape), axis, 0)
            .reshape(len(self.axes[axis].v), -1)
            .sum(axis=1)
        )

    def share_below(self, axis: int, points: Floats) -> Floats:
        """The share of the integral below each point of one axis, by integrating the nodes' sinc interpolant."""
        line = self.axes[axis]
        v = np.arcsinh((points - line.centre) / line.width)
        inside = (v > line.v[0]) & (v < line.v[-1])
        shares = (v >= line.v[-1]).astype(float)
        sine_integrals = special.sici((v[inside, None] - line.v) * (math.pi / line.step))[0]
        shares[inside] = 0.5 + sine_integrals @ self.shares(axis) / math.pi
        return shares.clip(0, 1)

    def density(self, axis: int, points: Floats) -> Floats:
        """The density of one axis's variable."""
        line = self.axes[axis]
        v = np.arcsinh((points - line.centre) / line.width)
        inside = (v > line.v[0]) & (v < line.v[-1])
        neighbours, weights = stencil((v[inside] - line.v[0]) / line.step, len(line.v))
        logs, density = np.log(self.shares(axis).clip(1e-26)), np.zeros(len(points))
        density[inside] = np.exp((logs[neighbours] * weights).sum(axis=1)) / (
            line.step * line.width * np.cosh(v[inside])
        )
        return density

    def points_at(self, probabilities: Floats) -> list[Floats]:
        """The points with these probabilities, a column an axis, each given the axes before it (Rosenblatt's map)."""
        logs, positions = floored(self.log_terms, axis=None), np.empty(probabilities.shape)
        for k, axis in enumerate(self.axes):
            marginal, steps = special.logsumexp(logs.reshape(*logs.shape[: k + 1], -1), axis=-1), len(axis.v) - 1
            if k == 0:
                positions[:, 0] = steps * Rows.of(marginal[None], 8 * steps).quantiles(probabilities[None, :, 0])[0]
                continue
            for first in range(0, len(probabilities), _AT_ONCE):
                block = slice(first, first + _AT_ONCE)
                rows = Rows.of(_interpolated(marginal, positions[block, :k]), 2 * steps)
                positions[block, k] = steps * rows.quantiles(probabilities[block, k, None])[:, 0]
        return [
            axis.centre + axis.width * np.sinh(axis.v[0] + axis.step * positions[:, k])
            for k, axis in enumerate(self.axes)
        ]


def _interleaved(even: Floats, odd: Floats) -> Floats:
    both = np.empty((len(even) + len(odd), *even.shape[1:]))
    both[::2], both[1::2] = even, odd
    return both


def _interpolated(logs: Floats, positions: Floats) -> Floats:
    """The last axis of an array, at positions along all the others."""
    count, leading = positions.shape
    index, product = [], np.ones((count,) + (1,) * leading)
    for k in range(leading):
        shape = (count, *(6 if axis == k else 1 for axis in range(leading)))
        neighbours, weights = stencil(positions[:, k], logs.shape[k])
        index.append(neighbours.reshape(shape))
        product = product * weights.reshape(shape)
    return np.einsum("nsk,ns->nk", logs[tuple(index)].reshape(count, -1, logs.shape[-1]), product.reshape(count, -1))
