"""What the posterior of any model of repairable systems offers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from bayesrel.core.ages import over_ages
from bayesrel.core.interface import option_name
from bayesrel.core.validate import fraction, positive, whole
from bayesrel.data.grouped import RepairData
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.engines.counts import Forecast
from bayesrel.models.posterior import Posterior, future_of
from bayesrel.models.repairable.process import FailureProcess


@dataclass(frozen=True, repr=False, eq=False)
class RepairablePosterior(Posterior):
    """The posterior of a model of repairable systems."""

    belief: FailureProcess

    @property
    def eta(self) -> Continuous:
        """The distribution of η, one system's expected number of failures by age `at`."""
        return self.quantities["eta"]

    @over_ages
    def expected_failures(self, age: float | None = None) -> Continuous:
        """The distribution of one system's expected number of failures by an age.

        Parameters
        ----------
        age : float or array_like, optional
            By default the end of observation.
        """
        return self.belief.expected_failures(age)

    @over_ages
    def intensity(self, age: float | None = None) -> Continuous:
        """The distribution of one system's failures per unit time at an age.

        Parameters
        ----------
        age : float or array_like, optional
            By default the end of observation.
        """
        return self.quantities["intensity"] if age is None else self.belief.intensity(age)

    @over_ages
    def mtbf(self, age: float | None = None) -> Continuous:
        """The distribution of one system's instantaneous MTBF, the reciprocal of its intensity.

        Parameters
        ----------
        age : float or array_like, optional
            By default the end of observation.
        """
        return self.quantities["mtbf"] if age is None else self.belief.mtbf(age)

    def probability_mtbf_meets(self, requirement: float, age: float | None = None) -> float:
        """The probability that the MTBF is at least `requirement`.

        Parameters
        ----------
        requirement : float
        age : float, optional
            By default the end of observation.
        """
        return float(self.intensity(age).cdf(1 / positive(requirement, "requirement")))

    def forecast(self, horizon: float, *, system: str | None = None, new_systems: int | None = None) -> Forecast:
        """The number of failures in a further period (for the power law, formula C.10 of IEC 61710).

        Parameters
        ----------
        horizon : float
            The further time of each system, from the end of its own observation. For data with a usage it is
            calendar time.
        system : str, optional
            One system alone. By default all those in service together.
        new_systems : int, optional
            Instead, so many new systems from age 0.
        """
        return future_of(self, positive(horizon, option_name("horizon")), system=system, new_systems=new_systems).total

    def spares(
        self, horizon: float, confidence: float = 0.9, *, system: str | None = None, new_systems: int | None = None
    ) -> int:
        """The least stock that covers every failure of a further period with the given probability.

        Parameters
        ----------
        horizon, system, new_systems
            As for `forecast`.
        confidence : float, default 0.9
        """
        forecast = self.forecast(horizon, system=system, new_systems=new_systems)
        return int(forecast.quantile(fraction(confidence, "confidence")))

    def time_to_failure(
        self, nth: int = 1, *, system: str | None = None, new_systems: int | None = None
    ) -> Distribution:
        """The further time until the next failure, or the `nth` from now.

        Parameters
        ----------
        nth : int, default 1
        system, new_systems
            As for `forecast`. Several systems run side by side, each until it retires; so the wait may be infinite.
        """
        return future_of(self, None, system=system, new_systems=new_systems).wait(whole(nth, "nth"))


def repair_data(posterior: RepairablePosterior) -> RepairData:
    """A posterior's data."""
    return cast(RepairData, posterior.model.data)
