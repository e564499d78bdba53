"""The prior of Weibull life data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from bayesrel.core import validate
from bayesrel.distributions.matching import ordered_quantiles
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.implied import Quantiles, Stated
from bayesrel.elicitation.pooling import Opinion, as_distribution
from bayesrel.elicitation.priors import Prior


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
            The hazard is matched to its quantiles.
        at : float
            The age.
        unit : str, optional
            The unit of `at`.
        provenance : mapping, optional
        """
        beta = as_distribution(beta, "beta")
        hazard, stated = Stated("fraction", validate.positive(at, "at")).matched(beta, fraction)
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
            The age by which `fraction` of the units have failed. The hazard is matched to its quantiles.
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
        shape, share = as_distribution(beta, "beta"), validate.fraction(fraction, "fraction")
        if isinstance(life, Mapping):
            probabilities, ages, _ = ordered_quantiles(life)
            median = math.exp(np.interp(0.5, probabilities, np.log(ages)))
        else:
            life = as_distribution(life, "life")
            median = life.median
        at = float(f"{median:.4g}")
        matched, stated = Stated("life", at, share).matched(shape, life)
        return cls(beta=shape, hazard=matched, at=at, unit=unit, provenance={**(provenance or {}), **stated})
