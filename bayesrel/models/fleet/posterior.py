"""The posterior of a fleet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Unpack, cast

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.table import Table
from bayesrel.core.validate import positive
from bayesrel.distributions.distribution import Continuous
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.engines.counts import Forecast
from bayesrel.models.fleet.belief import FleetBelief
from bayesrel.models.fleet.ranking import systems_table
from bayesrel.models.posterior import future_of
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.schedule import Schedule, ScheduleOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class FleetPosterior(RepairablePosterior):
    """The partially pooled posterior, from `Fleet.posterior` or `Fleet.sample`.

    Its `eta`, `intensity`, `mtbf` and `expected_failures` are those of an average system.
    """

    belief: FleetBelief

    @property
    def beta(self) -> Continuous:
        """The distribution of the common β, or with own shapes of their median."""
        return self.quantities["beta"]

    @property
    def spread(self) -> Continuous:
        """The distribution of the coefficient of variation of the systems' η; 0 means they are alike."""
        return self.quantities["spread"]

    def systems(self, horizon: float | None = None, *, level: float = 0.9, **who: Unpack[ScheduleOptions]) -> Table:
        """Each system's shrunken η, the worst first, with the probability that it exceeds the fleet's mean.

        Retired systems follow, with no forecast. If there are any, a column ``retired`` marks them. New units share
        one last row, so the means add up to the fleet's.

        Parameters
        ----------
        horizon : float, optional
            Adds each system's forecast for this further time, and its mean.
        level : float, default 0.9
        **who
            Who runs, as for `schedule`: ``systems``, ``usage``, ``until``, ``new_units`` and ``warranty``.
        """
        if horizon is None and (given := [name for name, value in who.items() if value is not None]):
            raise BayesrelError(f"{option_name(given[0])} is for a forecast; give {option_name('horizon')} too.")
        return systems_table(self, None if horizon is None else Schedule.of(self.model.data, horizon, **who), level)

    def forecast(
        self,
        horizon: float,
        *,
        system: str | None = None,
        new_systems: int | None = None,
        covariates: Mapping[str, float | str] | None = None,
    ) -> Forecast:
        """The number of failures in a further period.

        Parameters
        ----------
        horizon, system, new_systems
            As for `PowerLawPosterior.forecast`.
        covariates : mapping, optional
            Those of the new systems. By default the fleet's average.
        """
        if covariates and new_systems is None:
            raise BayesrelError("covariates describe new systems; give new_systems too, or leave them out.")
        posterior = replace(self, belief=replace(self.belief, covariates_of_new=covariates or {}))
        horizon = positive(horizon, option_name("horizon"))
        return future_of(posterior, horizon, system=system, new_systems=new_systems).total

    def as_prior(self, discount: float = 0.0, *, at: float | None = None) -> PowerLawPrior:
        """The prior for a new system like these, with the spread between systems in it.

        Parameters
        ----------
        discount : float, default 0
            The share of the information to give up, for a system that may be less alike.
        at : float, optional
            The prior's age. By default the fleet's.
        """
        return cast(PowerLawPrior, door.new_system_prior(self, discount, at))

    def plot(self, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the forest plot, or one quantity's density. See `bayesrel.plots.plot_forest`."""
        return door.plot_forest(self, ax=ax) if quantity is None else super().plot(quantity, ax=ax)
