"""A forecast period by period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from bayesrel.core import door
from bayesrel.core.results import Interval
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import percent
from bayesrel.data.records import AnyData
from bayesrel.engines.counts import Forecast
from bayesrel.models.future import Future
from bayesrel.models.posterior import Posterior
from bayesrel.workflow.costs import Costs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class ScheduleForecast(Tabular):
    """The failures in each period, and in all periods to date, from a posterior's ``schedule``.

    Each has its own interval, since intervals do not add.

    Attributes
    ----------
    posterior : Posterior
    level : float
    """

    posterior: Posterior
    level: float
    future: Future
    _costs: Costs | None

    def between(self, start: float, end: float) -> Forecast:
        """The failures between two times from now.

        Parameters
        ----------
        start, end : float
        """
        return self.future.between(start, end)

    @property
    def total(self) -> Forecast:
        """The failures over the whole horizon."""
        return self.future.total

    @cached_property
    def budget(self) -> Interval | None:
        """Their cost; None if no cost was given."""
        return self._costs.interval(self.total, self.level) if self._costs else None

    @cached_property
    def reserve(self) -> float | None:
        """The sum that covers their cost with the probability `level`; None with no cost, or a level up to a half."""
        return self._costs.interval(self.total, 2 * self.level - 1).upper if self._costs and self.level > 0.5 else None

    @cached_property
    def _columns(self) -> dict[str, list[Cell]]:
        edges, level, clock = self.future.schedule.edges.tolist(), self.level, self.future.schedule.clock
        rows: list[dict[str, Cell]] = []
        so_far = 0.0
        for start, end in pairwise(edges):
            own = self.between(start, end)
            to_date = self.between(0, end) if start else own
            limits, so_far = own.interval(level), so_far + own.mean
            row: dict[str, Cell] = {"start": start, "end": end, **clock.period_dates(start, end), "mean": own.mean}
            row |= {
                "lower": limits.lower,
                "median": limits.estimate,
                "upper": limits.upper,
                "spares": own.quantile(level),
            }
            row |= {"total_mean": so_far, "total": to_date.interval(level), "total_spares": to_date.quantile(level)}
            if self._costs:
                row |= {"cost_mean": self._costs.mean * own.mean, "cost": self._costs.interval(own, level)}
                row |= {
                    "total_cost_mean": self._costs.mean * so_far,
                    "total_cost": self._costs.interval(to_date, level),
                }
            rows.append(row)
        return {name: [row[name] for row in rows] for name in rows[0]}

    def plot(self, quantity: str = "failures", *, ax: Axes | None = None) -> Axes:
        """Draw the periods as bars. See `bayesrel.plots.plot_schedule`."""
        return door.plot_schedule(self, quantity, ax=ax)

    def _table(self) -> Table:
        notes = ["A total runs from now to its period's end. Intervals and spares do not add."]
        notes += self.future.schedule.clock.periods.notes("Times are")
        title = f"Failures by period, with {percent(self.level)} limits"
        return Table(list(self._columns), list(zip(*self._columns.values(), strict=True)), title, notes)


def costs_given(data: AnyData, cost: float | Sequence[float] | None) -> Costs | None:
    """The costs given, or else those that were read with the data."""
    seen = getattr(data, "costs", None)
    if cost is None and seen is not None:
        cost = [each for each in seen if each is not None]
    return None if cost is None else Costs.of(cost)
