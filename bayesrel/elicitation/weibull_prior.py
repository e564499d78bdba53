"""The prior of Weibull life data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np

from bayesrel.core import validate
from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import exact
from bayesrel.data.records import Record
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.matching import ordered_quantiles
from bayesrel.distributions.prior_distribution import Mixture, PriorDistribution, with_origin
from bayesrel.elicitation.pooling import Opinion, as_distribution
from bayesrel.elicitation.priors import Prior, matched_scale
from bayesrel.elicitation.records import distribution_record

Quantiles = Mapping[float, float]
_MATCHED_AT = (0.05, 0.25, 0.5, 0.75, 0.95)


class WeibullPrior(Prior):
    """A prior for Weibull life data.

    Parameters
    ----------
    beta : distribution, fit or grid
        The shape: below 1 early failures, above 1 wear-out.
    hazard : distribution, fit or grid
        The cumulative hazard at age `at`: ``-ln(1 - fraction failed)``.
    at : float
        The age that `hazard` refers to.
    unit : str, optional
        The unit of `at`, such as ``"hours"``. A model then refuses data in another unit.
    provenance : mapping, optional
        Anything to keep with the record; by custom ``who``, ``when`` and ``why``.
    """

    model = "weibull"
    scale_name = "hazard"

    def __init__(
        self,
        *,
        beta: Opinion,
        hazard: Opinion,
        at: float,
        unit: str | None = None,
        provenance: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(beta, hazard, at, unit, provenance)

    @property
    def hazard(self) -> PriorDistribution:
        """The prior on the cumulative hazard at age `at`."""
        return self.scale

    @classmethod
    def from_fraction_failed(
        cls,
        *,
        beta: Opinion,
        fraction: Opinion | Quantiles,
        at: float,
        unit: str | None = None,
        provenance: Mapping[str, object] | None = None,
    ) -> Self:
        """The prior from an opinion on the fraction of units failed by an age.

        Parameters
        ----------
        beta : distribution, fit or grid
        fraction : distribution, fit, grid or ``{probability: fraction}``
            A gamma on the hazard is matched to its quantiles.
        at : float
            The age.
        unit : str, optional
            The unit of `at`.
        provenance : mapping, optional
        """

        def hazard_for(quantiles: Quantiles) -> PriorDistribution:
            probabilities, fractions, statement = ordered_quantiles(quantiles)
            if fractions[-1] >= 1:
                raise BayesrelError(
                    f"The fraction failed reaches {exact(fractions[-1])}; give fractions below 1 (0.1 for 10 %)."
                )
            hazards = dict(zip(probabilities, -np.log1p(-fractions), strict=True))
            return with_origin(Gamma.from_quantiles(hazards), f"fraction failed with {statement}")

        hazard, stated = _matched(fraction, "fraction", hazard_for)
        return cls(beta=beta, hazard=hazard, at=at, unit=unit, provenance={**(provenance or {}), **stated})

    @classmethod
    def from_b_life(
        cls,
        *,
        beta: Opinion,
        life: Opinion | Quantiles,
        fraction: float = 0.1,
        unit: str | None = None,
        provenance: Mapping[str, object] | None = None,
    ) -> Self:
        """The prior from an opinion on a B-life. Its median becomes the age `at`.

        Parameters
        ----------
        beta : distribution, fit or grid
        life : distribution, fit, grid or ``{probability: age}``
            The age by which `fraction` of the units have failed. A gamma on the hazard is matched to its
            quantiles.
        fraction : float, default 0.1
            0.1 is the B10 life.
        unit : str, optional
            The unit of the life.
        provenance : mapping, optional

        Examples
        --------
        >>> from bayesrel import Uniform
        >>> WeibullPrior.from_b_life(beta=Uniform(1.5, 3), life={0.05: 20, 0.95: 45}).at
        30.0
        """
        shape, hazard = as_distribution(beta, "beta"), -math.log1p(-validate.fraction(fraction, "fraction"))
        if isinstance(life, Mapping):
            probabilities, ages, _ = ordered_quantiles(life)
            median = math.exp(np.interp(0.5, probabilities, np.log(ages)))
        else:
            life = as_distribution(life, "life")
            median = life.median
        at = float(f"{median:.4g}")

        def hazard_for(quantiles: Quantiles) -> PriorDistribution:
            probabilities, ages, statement = ordered_quantiles(quantiles)
            words = f"B{100 * fraction:g} life {statement}"
            return matched_scale(shape, lambda betas: hazard * np.power.outer(at / ages, betas), probabilities, words)

        matched, stated = _matched(life, "life", hazard_for)
        return cls(beta=shape, hazard=matched, at=at, unit=unit, provenance={**(provenance or {}), **stated})


def _matched(
    opinion: Opinion | Quantiles, name: str, hazard_for: Callable[[Quantiles], PriorDistribution]
) -> tuple[PriorDistribution, Record]:
    """The hazard that matches an opinion, expert by expert, and that opinion as provenance."""
    if isinstance(opinion, Mapping):
        return hazard_for(opinion), {}
    stated = as_distribution(opinion, name)
    parts = [hazard_for({p: float(f"{part.quantile(p):.6g}") for p in _MATCHED_AT}) for _, part in stated.parts]
    hazard = Mixture(parts, stated.weights, stated.names) if isinstance(stated, Mixture) else parts[0]
    return hazard, {f"stated_{name}": distribution_record(stated)}
