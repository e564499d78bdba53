"""The joint distribution of a shape and a scale, as weighted nodes. Both engines offer this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.quadrature import MOST_HALVINGS, not_converged

OfShape = Callable[[Floats], Floats]
Priors = tuple[PriorDistribution | None, PriorDistribution | None]  # on β and the scale; None is the reference prior


@dataclass(frozen=True, eq=False)
class Nodes:
    """Values of β with weights. At each, the scale is ``exp(log_unit)`` times a gamma variable.

    That variable has shape `size` and rate 1. Among draws it is the constant 1, and `size` is None.
    """

    beta: Floats
    weights: Floats
    error_weights: Floats
    log_unit: Floats
    size: Floats | None


@dataclass(frozen=True)
class Formula:
    """The quantity ``exp(log_factor(β)) * scale ** power``. The power may depend on β, but not its sign."""

    log_factor: OfShape
    power: OfShape | float = 1.0

    def powers(self, beta: Floats) -> Floats:
        """The power at each β."""
        return self.power(beta) if callable(self.power) else np.full(len(beta), self.power)


SCALE = Formula(np.zeros_like)
SHAPE = Formula(np.log, 0.0)


class Joint(ABC):
    """A prior or posterior of (β, scale)."""

    engine: ClassVar[str]
    method: ClassVar[str]

    @property
    @abstractmethod
    def beta(self) -> Continuous:
        """The marginal distribution of the shape."""

    @abstractmethod
    def quantity(self, formula: Formula) -> Continuous:
        """The distribution of a function of shape and scale."""

    @abstractmethod
    def nodes(self, halvings: int = 0) -> Nodes:
        """The nodes, with the first step halved so many times."""

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Random draws of β and of the log of the scale."""

    @abstractmethod
    def component_weights(self) -> tuple[Floats, Floats]:
        """The probability of each component of the prior on β, and of the prior on the scale."""

    def expect(self, function: Callable[[Nodes], Floats], rtol: float = 1e-6, atol: float = 1e-11) -> Floats:
        """The average of a bounded function over the nodes, which are refined until it settles.

        The function gives one row a node. The tolerances bind the rule with twice the step; the error of
        the result is about the square of that.
        """
        for halvings in range(MOST_HALVINGS + 1):
            nodes = self.nodes(halvings)
            with np.errstate(over="ignore", divide="ignore"):
                values = function(nodes)
            result = nodes.weights @ values
            if (abs(nodes.error_weights @ values) <= rtol * abs(result) + atol).all():
                return result
        raise not_converged()
