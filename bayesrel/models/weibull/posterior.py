"""The posterior of the Weibull distribution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core import door
from bayesrel.core.ages import over_ages
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats, generator, non_negative, require_each, vector
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.models.posterior import Posterior, how_many
from bayesrel.models.weibull.belief import LifeBelief, SurvivalBelief
from bayesrel.models.weibull.remaining import RemainingLife


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalPosterior(Posterior):
    """What the posterior of any model of lives offers."""

    belief: SurvivalBelief

    def b_life(self, fraction: float = 0.1) -> Continuous:
        """The distribution of the age by which a fraction has failed.

        Parameters
        ----------
        fraction : float, default 0.1
            0.1 gives the B10 life.
        """
        return (self.quantities.get("b10") if fraction == 0.1 else None) or self.belief.b_life(fraction)

    @over_ages
    def reliability(self, age: float) -> Distribution:
        """The distribution of the probability of surviving to an age.

        Parameters
        ----------
        age : float or array_like
        """
        return self.belief.reliability(age)

    def curves(self, ages: ArrayLike, n: int = 4000, seed: int | None = 0) -> Floats:
        """Joint draws of the reliability at some ages, a row each, from the same law as the forecasts.

        Parameters
        ----------
        ages : array_like
        n : int, default 4000
        seed : int, default 0
        """
        ages = vector(ages, "ages")
        require_each((ages >= 0) & (ages < np.inf), ages, "ages", "an age must be finite, and 0 or more")
        return np.exp(-self.belief.drawn_hazards(ages, how_many(n, "n", 1 + len(ages) // 20), generator(seed)))

    def remaining_life(self, age: float) -> Distribution:
        """The further life of one unit that is running at an age. Its `cdf` is its chance of failing within a time.

        Parameters
        ----------
        age : float
        """
        return RemainingLife(self.belief, non_negative(age, option_name("running")), self.model.spec.latest_age)


@dataclass(frozen=True, repr=False, eq=False)
class WeibullPosterior(SurvivalPosterior):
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

    def as_prior(self, discount: float = 0.5, *, at: float | None = None) -> WeibullPrior:
        """Turn the posterior into the prior of the next phase or product, as `PowerLawPosterior.as_prior` does."""
        return cast(WeibullPrior, door.carried_prior(self, discount, at))
