"""Several opinions as one prior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed, number
from bayesrel.core.validate import fraction, keyed, one_of
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import Mixture, PriorDistribution, grid_fits, with_origin
from bayesrel.distributions.tokens import QUANTITIES, quantity_of
from bayesrel.elicitation.fitting import GridFit
from bayesrel.elicitation.grid import TokenGrid

Opinion = PriorDistribution | GridFit | TokenGrid
PoolMethod = Literal["linear", "log"]
VAGUE = "vague"


def as_distribution(opinion: Opinion, name: str) -> PriorDistribution:
    """The distribution that an opinion stands for; a grid gets the default fit."""
    if isinstance(opinion, TokenGrid):
        opinion = opinion.fit()
    if isinstance(opinion, GridFit):
        return opinion.distribution
    if not isinstance(opinion, PriorDistribution):
        raise BayesrelError(f"{name} is {opinion!r}; give a distribution, such as Gamma(shape=2, rate=1), or a grid.")
    return opinion


def pool(
    opinions: Sequence[Opinion] | Mapping[str, Opinion],
    weights: Sequence[float] | Mapping[str, float] | None = None,
    *,
    method: PoolMethod = "linear",
) -> PriorDistribution:
    """Combine experts' opinions. More tokens buy no more weight.

    Parameters
    ----------
    opinions : sequence, or mapping by name, of distributions, fits or grids
        A grid gets the default fit. In a sequence, the names are those on the grids.
    weights : sequence, or mapping by name, of float, optional
        Equal by default.
    method : {"linear", "log"}, default "linear"
        A linear pool is a `Mixture`: it keeps the disagreement, and the data later reweigh the experts.
        A logarithmic pool, of gammas only, is the one `Gamma` that compromises between them.

    Examples
    --------
    >>> pool([Gamma(shape=2, rate=1), Gamma(shape=8, rate=3)], method="log")
    Gamma(shape=5, rate=2)
    """
    if not isinstance(opinions, Sequence | Mapping):
        raise BayesrelError(f"opinions is a {type(opinions).__name__}; give a list of them, one an expert.")
    weights = keyed(weights)
    given = list(opinions.values() if isinstance(opinions, Mapping) else opinions)
    parts = [as_distribution(opinion, f"Opinion {k + 1}") for k, opinion in enumerate(given)]
    about = {quantity_of(grid) for part in parts for _, grid in grid_fits(part)} & set(QUANTITIES)
    if len(about) > 1:
        raise BayesrelError(f"These grids are about {listed(sorted(about))}; pool those of one quantity.")
    if isinstance(opinions, Mapping):
        names = [str(name) for name in opinions]
    else:
        grids = [part.origin.grid if part.origin else None for part in parts]
        names = [grid.expert if grid and grid.expert else f"expert {k + 1}" for k, grid in enumerate(grids)]
    if isinstance(weights, Mapping):
        if set(weights) != set(names):
            raise BayesrelError(f"The weights are for {listed(weights)}; give one each for {listed(names)}.")
        weights = [weights[name] for name in names]
    mixture = Mixture(parts, () if weights is None else weights, names)
    if one_of(method, "method", ("linear", "log")) == "linear":
        return with_origin(mixture, "linear pool")
    gammas = [part for part in parts if isinstance(part, Gamma)]
    if len(gammas) < len(parts):
        raise BayesrelError(f"A logarithmic pool takes gammas only, not {mixture}. Use the linear pool.")
    shape, rate = np.array(mixture.weights) @ [(part.shape, part.rate) for part in gammas]
    return with_origin(Gamma(shape=shape, rate=rate), "logarithmic pool", pooled=mixture)


def robust(opinion: Opinion, weight: float = 0.1) -> Mixture:
    """Mix in a vague component, which takes over if the data contradict the opinion.

    The vague component is the gamma with the same mean and shape ½.

    Parameters
    ----------
    opinion : distribution, fit or grid
    weight : float, default 0.1
        The prior probability that the opinion is wrong.
    """
    given, weight = as_distribution(opinion, "opinion"), fraction(weight, "weight")
    experts = given if isinstance(given, Mixture) else pool([given])
    assert isinstance(experts, Mixture)
    mixture = Mixture(
        [*experts.components, Gamma(shape=0.5, rate=0.5 / given.mean)],
        [*((1 - weight) * share for share in experts.weights), weight],
        [*experts.names, VAGUE],
    )
    return with_origin(mixture, f"linear pool with a vague component of weight {number(weight)}")
