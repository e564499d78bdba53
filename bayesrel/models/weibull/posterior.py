"""The posterior of the Weibull distribution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from bayesrel.core.ages import over_ages
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.models.posterior import Posterior
from bayesrel.models.weibull.belief import LifeBelief
from bayesrel.models.weibull.fit import log_hazard_of


@dataclass(frozen=True, repr=False, eq=False)
class WeibullPosterior(Posterior):
    """The posterior of the Weibull distribution, from `Weibull.posterior` or `Weibull.sample`.

    Its forecast counts failures among the units still running, which are not replaced. A life has no mean if the prior
    lets β come near 0, as a gamma does: use its median.
    """

    belief: LifeBelief

    @property
    def beta(self) -> Continuous:
        """The distribution of the shape β."""
        return self.quantities["beta"]

    @property
    def eta(self) -> Continuous:
        """The distribution of the characteristic life η."""
        return self.quantities["eta"]

    @property
    def mttf(self) -> Continuous:
        """The distribution of the mean time to failure."""
        return self.quantities["mttf"]

    def b_life(self, fraction: float = 0.1) -> Continuous:
        """The distribution of the age by which a fraction has failed.

        Parameters
        ----------
        fraction : float, default 0.1
            0.1 gives the B10 life.
        """
        return self.quantities["b10"] if fraction == 0.1 else self.belief.life(log_hazard_of(fraction))

    @over_ages
    def reliability(self, age: float) -> Distribution:
        """The distribution of the probability of surviving to an age.

        Parameters
        ----------
        age : float or array_like
        """
        return self.belief.reliability(age)

    def as_prior(self, discount: float = 0.5, *, at: float | None = None) -> WeibullPrior:
        """Turn the posterior into the prior of the next phase or product, as `PowerLawPosterior.as_prior` does."""
        from bayesrel.workflow.carrying import carried_prior

        return cast(WeibullPrior, carried_prior(self, discount, at))
