"""The posterior of the power law."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from bayesrel.core import door
from bayesrel.distributions.distribution import Continuous
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.repairable.posterior import RepairablePosterior


@dataclass(frozen=True, repr=False, eq=False)
class PowerLawPosterior(RepairablePosterior):
    """The posterior of the power law, from `PowerLaw.posterior` or `PowerLaw.sample`."""

    @property
    def beta(self) -> Continuous:
        """The distribution of the shape β."""
        return self.quantities["beta"]

    @property
    def lambda_(self) -> Continuous:
        """The distribution of λ in ``λ t ** β``. It depends on the unit of time."""
        return self.quantities["lambda"]

    @property
    def probability_of_growth(self) -> float:
        """The probability that β is below 1, so that failures thin out with age."""
        return float(self.beta.cdf(1.0))

    def as_prior(self, discount: float = 0.5, *, at: float | None = None) -> PowerLawPrior:
        """Turn the posterior into the prior of the next phase or product.

        A prior's two parameters are independent and of standard families, so this is an approximation.
        The new prior's provenance, and a caution, say how close it is.

        Parameters
        ----------
        discount : float, default 0.5
            The share of the information to give up: each variance is divided by ``1 - discount``.
        at : float, optional
            The new reference age. By default the one at which the two parameters are uncorrelated.
        """
        return cast(PowerLawPrior, door.carried_prior(self, discount, at))
