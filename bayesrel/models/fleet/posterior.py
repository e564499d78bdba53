"""The posterior of a fleet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import percent
from bayesrel.core.validate import Floats, Integers, positive
from bayesrel.data.history import in_service
from bayesrel.distributions.distribution import Continuous
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import Nodes
from bayesrel.models.fleet.belief import FleetBelief
from bayesrel.models.fleet.members import GammaMixtures
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_FOR_ALL = {"exact": 60_000, "nuts": 400_000}  # points times systems
_FEWEST_POINTS = {"exact": 27, "nuts": 200}
_SYSTEMS_AT_ONCE = 1000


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

    def systems(self, horizon: float | None = None, *, level: float = 0.9) -> Table:
        """Each system's shrunken η, the worst first, with the probability that it exceeds the fleet's mean.

        Retired systems come last, with no forecast. If there are any, a column ``retired`` marks them.

        Parameters
        ----------
        horizon : float, optional
            Adds each system's forecast for this further time, and its mean.
        level : float, default 0.9
        """
        data, engine = self.belief.likelihood.data, self.engine
        points = self.belief.joint.few_points(max(_POINTS_FOR_ALL[engine] // data.n_systems, _FEWEST_POINTS[engine]))
        blocks = np.array_split(np.arange(data.n_systems), 1 + data.n_systems // _SYSTEMS_AT_ONCE)
        parts = [self._columns(points, systems, horizon, level) for systems in blocks]
        columns = {name: [cell for part in parts for cell in part[name]] for name in parts[0]}
        serving = in_service(data)
        for name in {"forecast", "forecast_mean"} & columns.keys():
            columns[name] = [cell if runs else None for cell, runs in zip(columns[name], serving, strict=True)]
        if data.retired:
            columns["retired"] = (~serving).tolist()
        rows = list(zip(*columns.values(), strict=True))
        medians = [cell.estimate for cell in columns["eta"] if isinstance(cell, Interval)]
        order = np.lexsort((-np.array(medians), -np.array(columns["probability_worse"]).round(6), ~serving))
        words = "the worst first and the retired last" if data.retired else "the worst first"
        title = f"Each system, {words}: medians with {percent(level)} limits"
        return Table(list(columns), [rows[k] for k in order], title, data.clock.notes("Ends are ages"))

    def _columns(self, points: Nodes, systems: Integers, horizon: float | None, level: float) -> dict[str, list[Cell]]:
        likelihood, values = self.belief.likelihood, points.values
        data, (low, high) = likelihood.data, tail_probabilities(level)
        own = GammaMixtures(points.weights, *self.belief.own_gammas(values, points.log_unit, systems))

        def intervals(limits: list[Floats] | Floats) -> list[Cell]:
            return [
                Interval(median, lower, upper, level, self.belief.joint.method)
                for median, lower, upper in np.column_stack(list(limits)).tolist()
            ]

        columns: dict[str, list[Cell]] = {
            "name": [data.names[k] for k in systems],
            "failures": likelihood.counts[systems].astype(int).tolist(),
            "end": data.ends[systems].tolist(),
            "eta": intervals([own.quantiles(p) for p in (0.5, low, high)]),
            "probability_worse": own.probability_above(points.log_unit).tolist(),
        }
        if "shape_offsets" in values:
            columns["beta"] = intervals(
                np.quantile(likelihood.betas(self.belief.joint.nodes().values, systems), [0.5, low, high], axis=0)
            )
        if horizon is not None:
            schedule = Schedule.of(changed(data, retired=()), horizon)
            lengths = schedule.ages_at(schedule.horizon) - schedule.now.start
            spans = replace(schedule.now, length=lengths.clip(1e-300)).only(systems)
            counts = replace(
                own, log_units=own.log_units + likelihood.log_exposures(values, spans, np.arange(len(systems)))
            )
            columns["forecast"] = intervals([counts.count_quantiles(p).astype(np.int64) for p in (0.5, low, high)])
            columns["forecast_mean"] = counts.count_means().tolist()
        return columns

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
        spans = Schedule.of(self.model.data, positive(horizon, "horizon"), system=system, new_systems=new_systems).whole
        if covariates and new_systems is None:
            raise BayesrelError("covariates describe new systems; give new_systems too, or leave them out.")
        return self.belief.forecast(spans, covariates)

    def as_prior(self, discount: float = 0.0, *, at: float | None = None) -> PowerLawPrior:
        """The prior for a new system like these, with the spread between systems in it.

        Parameters
        ----------
        discount : float, default 0
            The share of the information to give up, for a system that may be less alike.
        at : float, optional
            The prior's age. By default the fleet's.
        """
        from bayesrel.workflow.carrying import new_system_prior

        return cast(PowerLawPrior, new_system_prior(self, discount, at))

    def plot(self, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the forest plot, or one quantity's density. See `bayesrel.plots.plot_forest`."""
        from bayesrel.plots.fleet import plot_forest

        return plot_forest(self, ax=ax) if quantity is None else super().plot(quantity, ax=ax)
