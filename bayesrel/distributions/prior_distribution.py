"""What distributions that can serve as priors have in common, and mixtures of them."""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self, TypeVar

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.solve import log_root
from bayesrel.core.text import listed, number
from bayesrel.core.validate import Floats, generator, positive, same_length, whole
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.reals import Reals
from bayesrel.distributions.tokens import PlacedTokens

PriorKind = TypeVar("PriorKind", bound="PriorDistribution")


@dataclass(frozen=True)
class Origin:
    """How a distribution was arrived at: a fit method or a statement, and what it was applied to."""

    method: str
    grid: PlacedTokens | None = None
    pooled: Mixture | None = None


@dataclass(frozen=True, repr=False)
class PriorDistribution(Continuous):
    """A distribution that can be a prior. It remembers its `origin`, which prior records keep."""

    family: ClassVar[str]
    origin: Origin | None = field(default=None, kw_only=True, compare=False)

    def sample(self, size: int, *, seed: int | np.random.Generator | None = None) -> Floats:
        """Random draws.

        Parameters
        ----------
        size : int
        seed : int or Generator, optional
        """
        return self._draw(whole(size, "size"), generator(seed))

    def widened(self, factor: float = 2.0) -> Self:
        """The distribution with the same centre and `factor` times the spread.

        A bounded distribution has its bounds moved out, though never below 0. A mixture has each
        component widened.

        Parameters
        ----------
        factor : float, default 2
        """
        return with_origin(self._widened(positive(factor, "factor")), f"{self} widened {number(factor)} times")

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""

    @property
    @abstractmethod
    def parts(self) -> list[tuple[float, Family]]:
        """The weighted components; a lone one unless this is a mixture."""

    @abstractmethod
    def _widened(self, factor: float) -> Self: ...

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> Floats: ...

    @cached_property
    def reals(self) -> Reals:
        """The distribution on the real line, for the engines."""
        return Reals(*self.support, self._log_density_on_reals)

    @abstractmethod
    def _log_density_on_reals(self, points: Floats) -> Floats: ...


@dataclass(frozen=True, repr=False)
class Family(PriorDistribution):
    """A member of one parametric family."""

    parameter_names: ClassVar[tuple[str, ...]]

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in self.parameter_names}

    @property
    def parts(self) -> list[tuple[float, Family]]:
        """The distribution itself, with weight 1."""
        return [(1.0, self)]

    def _pdf(self, values: Floats) -> Floats:
        return _density(self, values)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({arguments})"


@dataclass(frozen=True, repr=False)
class Mixture(PriorDistribution):
    """A weighted mixture of distributions: a linear pool of opinions.

    Parameters
    ----------
    components : sequence of distributions
        A component that is itself a mixture is spread out into its own components.
    weights : sequence of float, optional
        Positive, and scaled to sum to 1. Equal by default.
    names : sequence of str, optional
        Whose opinion each component is.

    Examples
    --------
    >>> from bayesrel import Gamma
    >>> Mixture([Gamma(shape=2, rate=1), Gamma(shape=8, rate=1)], weights=[3, 1]).mean
    3.5
    """

    family = "mixture"
    components: Sequence[PriorDistribution]
    weights: Sequence[float] = ()
    names: Sequence[str] = ()

    def __post_init__(self) -> None:
        count = len(self.components)
        if not count or not all(isinstance(part, PriorDistribution) for part in self.components):
            raise BayesrelError(f"components is {self.components!r}; give distributions, such as Gamma.")
        weights = [positive(weight, "A weight") for weight in self.weights] or [1.0] * count
        names = [str(name) for name in self.names] or [f"component {k + 1}" for k in range(count)]
        same_length(components=self.components, weights=weights, names=names)
        # Weights that already sum to 1 are left alone, so that a record's digest survives a round trip.
        total = 1.0 if math.isclose(sum(weights), 1, rel_tol=1e-14) else sum(weights)
        rows = []
        for given, weight, name in zip(self.components, weights, names, strict=True):
            if isinstance(given, Mixture):
                for (share, part), inner_name in zip(given.parts, given.names, strict=True):
                    rows.append((part, weight / total * share, f"{name}: {inner_name}"))
            else:
                rows.append((given.parts[0][1], weight / total, name))
        all_parts, all_weights, all_names = zip(*rows, strict=True)
        object.__setattr__(self, "components", all_parts)
        object.__setattr__(self, "weights", all_weights)
        object.__setattr__(self, "names", all_names)
        if len(set(self.names)) < len(self.names):
            raise BayesrelError(f"The names {listed(self.names)} repeat; give each component its own.")

    @property
    def mean(self) -> float:
        """The expected value."""
        return sum(weight * part.mean for weight, part in self.parts)

    @property
    def sd(self) -> float:
        """The standard deviation."""
        mean = self.mean
        return math.sqrt(sum(w * (part.sd**2 + (part.mean - mean) ** 2) for w, part in self.parts))

    @property
    def parts(self) -> list[tuple[float, Family]]:
        """Each component with its weight."""
        return [(weight, part.parts[0][1]) for weight, part in zip(self.weights, self.components, strict=True)]

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        lowers, uppers = zip(*(part.support for part in self.components), strict=True)
        return (0.0 if max(uppers) == math.inf else min(lowers)), max(uppers)

    def _cdf(self, values: Floats) -> Floats:
        return np.sum([weight * part.cdf(values) for weight, part in self.parts], axis=0)

    def _pdf(self, values: Floats) -> Floats:
        return np.sum([weight * _density(part, values) for weight, part in self.parts], axis=0)

    def _log_density_on_reals(self, points: Floats) -> Floats:
        values = self.reals.value_at(points)
        with np.errstate(divide="ignore"):
            return np.log(self._pdf(values) * self.reals.stretch(values))

    def _quantile(self, probabilities: Floats) -> Floats:
        def solve(p: float) -> float:
            return log_root(lambda x: self._cdf(np.exp([x]))[0] - p, math.log(self.mean), 0.5)

        return np.exp([solve(p) for p in probabilities])

    def _widened(self, factor: float) -> Self:
        return replace(self, components=[replace(part.widened(factor), origin=None) for part in self.components])

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        counts = rng.multinomial(size, self.weights)
        draws = [part.sample(n, seed=rng) for part, n in zip(self.components, counts, strict=True) if n]
        return rng.permutation(np.concatenate(draws))

    def __repr__(self) -> str:
        return " + ".join(f"{number(weight, 3)} × {part}" for weight, part in self.parts)


def with_origin(
    distribution: PriorKind, method: str, grid: PlacedTokens | None = None, pooled: Mixture | None = None
) -> PriorKind:
    """The same distribution, remembering how it was arrived at."""
    return replace(distribution, origin=Origin(method, grid, pooled))


def holder_of(component: str) -> str:
    """Whose opinion a mixture's component is. One opinion may be made of several, named ``part 1`` and so on."""
    return re.sub(r"(?:^|: )part \d+$", "", component)


def opinions_of(distribution: PriorDistribution) -> Mixture | None:
    """The separate opinions, if the distribution is a linear or a logarithmic pool."""
    if isinstance(distribution, Mixture):
        return distribution if any(map(holder_of, distribution.names)) else None
    return distribution.origin.pooled if distribution.origin else None


def grid_fits(distribution: PriorDistribution) -> list[tuple[PriorDistribution, PlacedTokens]]:
    """Each distribution behind this one that was fitted to a grid, with that grid."""
    if opinions := opinions_of(distribution):
        return [fit for part in opinions.components for fit in grid_fits(part)]
    origin = distribution.origin
    return [(distribution, origin.grid)] if origin and origin.grid else []


def _density(member: Family, values: Floats) -> Floats:
    reals = member.reals
    inside = (values > reals.lower) & (values < reals.upper)
    x, density = values[inside], np.zeros(len(values))
    with np.errstate(over="ignore"):
        density[inside] = np.exp(reals.log_density(reals.point_of(x))) / reals.stretch(x)
    return density
