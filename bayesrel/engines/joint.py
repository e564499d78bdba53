"""The joint distribution of a scale and some other parameters, as weighted nodes. Both engines offer this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.problem import Values
from bayesrel.engines.quadrature import MOST_HALVINGS, axes_to_halve, not_converged
from bayesrel.engines.scale import GammaScale, PointScale, TabulatedScale

OfValues = Callable[[Values], Floats]
SCALE_NAME = "scale"


@dataclass(frozen=True, eq=False)
class Nodes:
    """Values of the parameters, with weights and the law of the scale at each.

    Each row of `error_weights` gives an average's difference from that of a coarser rule.
    """

    values: Values
    weights: Floats
    error_weights: Floats
    scale: GammaScale | TabulatedScale | PointScale

    @property
    def log_unit(self) -> Floats:
        """The log of the scale, or of the unit of its gamma. A tabulated scale must be made flat first."""
        assert not isinstance(self.scale, TabulatedScale)
        return self.scale.log_unit

    @property
    def size(self) -> Floats | None:
        """The shape of the scale's gamma, if it has one."""
        return self.scale.size if isinstance(self.scale, GammaScale) else None


@dataclass(frozen=True)
class Formula:
    """The quantity ``exp(log_factor(values)) * scale ** power``. The power's size may depend on the values."""

    log_factor: OfValues
    power: OfValues | float = 1.0

    def powers(self, values: Values, size: int) -> Floats:
        """The power at each row."""
        return self.power(values) if callable(self.power) else np.full(size, self.power)


def _nothing(values: Values) -> Floats:
    return np.zeros(1)


SCALE = Formula(_nothing)


@dataclass(frozen=True)
class Stretch:
    """A parameter times a positive factor or, if `exponential`, the exponential of that."""

    factor: float = 1.0
    exponential: bool = False

    def forward(self, values: Floats) -> Floats:
        """The quantity at values of the parameter."""
        return np.exp(self.factor * values) if self.exponential else self.factor * values

    def backward(self, values: Floats) -> Floats:
        """The reverse."""
        with np.errstate(divide="ignore"):
            return (np.log(values.clip(0)) if self.exponential else values) / self.factor


AS_IT_IS = Stretch()


class JointDistribution(ABC):
    """A prior or a posterior."""

    engine: ClassVar[str]
    method: ClassVar[str]
    dimensions: int = 0  # the axes that `nodes` can refine, besides the scale's
    conjugate: bool = True  # whether counts have a closed form at its nodes

    @property
    def is_costly(self) -> bool:
        """Whether it has thousands of nodes."""
        return self.dimensions > 1 or not self.conjugate

    @abstractmethod
    def marginal(self, name: str, stretch: Stretch = AS_IT_IS) -> Continuous:
        """The distribution of one parameter."""

    @abstractmethod
    def quantity(self, formula: Formula) -> Continuous:
        """The distribution of a function of the parameters and the scale."""

    @abstractmethod
    def nodes(self, halvings: tuple[int, ...] | None = None) -> Nodes:
        """The nodes, with each axis halved so many times. One more entry makes them flat: the scale is an axis too."""

    @abstractmethod
    def few_points(self, most: int) -> Nodes:
        """At most about so many flat nodes that still average a smooth function well, with no check of that."""

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> tuple[Values, Floats]:
        """Random draws of the parameters, and of the log of the scale."""

    @abstractmethod
    def component_weights(self, name: str) -> Floats:
        """The probability of each component of the prior on a parameter, or on `SCALE_NAME`."""


class Average:
    """Averages of bounded functions over a joint's nodes, which are refined until each settles.

    The tolerances bind the rules with twice the step; the error of the result is about the square of that. With `flat`,
    the scale has one value at each node.
    """

    def __init__(
        self, joint: JointDistribution, *, flat: bool = False, rtol: float = 1e-6, atol: float = 1e-11
    ) -> None:
        self._joint, self._halvings = joint, np.zeros(joint.dimensions + flat, dtype=int)
        self._is_costly = len(self._halvings) > 1 or not joint.conjugate
        if joint.is_costly:
            rtol, atol = max(rtol, 2e-3), min(1e4 * atol, 1e-6)
        self._rtol, self._atol = rtol, atol

    @property
    def nodes(self) -> Nodes:
        """The nodes at which the next average starts."""
        return self._joint.nodes(tuple(self._halvings.tolist()))

    def __call__(self, function: Callable[[Nodes], Floats]) -> Floats:
        """The average of a function that gives one row a node."""
        halvings = self._halvings
        while halvings.max(initial=0) <= MOST_HALVINGS:
            nodes = self._joint.nodes(tuple(halvings.tolist()))
            with np.errstate(over="ignore", divide="ignore"):
                values = function(nodes)
            result, errors = _weighted(nodes.weights, values), _weighted(nodes.error_weights, values)
            settled = abs(errors) <= self._rtol * abs(result) + self._atol
            if settled.all():
                if self._is_costly:
                    self._halvings = halvings
                return result
            halvings = halvings + axes_to_halve(
                np.asarray(~settled.reshape(len(settled), -1).all(axis=1)), len(halvings)
            )
        raise not_converged()


def _weighted(weights: Floats, values: Floats) -> Floats:
    # BLAS would wake its threads for a long sum, which costs more than the sum.
    return np.einsum("...n,n->...", weights, values) if values.ndim == 1 and len(values) > 5000 else weights @ values
