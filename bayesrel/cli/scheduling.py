"""The flags that turn a forecast into a schedule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from bayesrel.cli import options as o
from bayesrel.cli.reading import number_or_name, numbers_by_name
from bayesrel.core.errors import BayesrelError
from bayesrel.core.validate import positive, whole
from bayesrel.report.schedule import ScheduleQuestions

SCHEDULE = "Schedule and budget"


@dataclass(frozen=True)
class ScheduleFlags:
    """How the horizon is cut up, who runs in it, and what failures cost."""

    periods: Annotated[
        str | None,
        o.flag(
            "N|WORD", "Cut the horizon into N periods, or for dated data by week, month, quarter or year.", SCHEDULE
        ),
    ] = None
    warranty: Annotated[float | None, o.flag("AGE", "Count only the failures up to this age.", SCHEDULE)] = None
    new_units: Annotated[int | None, o.flag("N", "So many new units enter at the start of each period.", SCHEDULE)] = (
        None
    )
    cost: Annotated[str | None, o.flag("COLUMN|NUMBER", "What a failure costs, for a budget.", SCHEDULE)] = None
    until: Annotated[
        list[str] | None, o.flag("NAME=S", "A system runs only this much longer. Repeatable.", SCHEDULE)
    ] = None
    maintenance_every: Annotated[
        float | None, o.flag("T", "With a Kijima model, planned maintenance at this interval.", SCHEDULE)
    ] = None

    @property
    def cost_column(self) -> str | None:
        """The column that --cost names, if it is no number."""
        return self.cost if isinstance(number_or_name(self.cost), str) else None

    def questions(
        self, horizon: float | None, *, usage: float | None = None, systems: list[str] | None = None
    ) -> ScheduleQuestions:
        """What these flags ask."""
        if horizon is None:
            o.refuse_unused("without --horizon", **vars(self), usage=usage)
        periods, cost = number_or_name(self.periods), number_or_name(self.cost)
        if self.new_units is not None and self.new_units < 0:
            raise BayesrelError(f"--new-units is {self.new_units}; give 0 or more.")
        until = numbers_by_name(self.until, "--until", "P-101=180") or None
        return ScheduleQuestions(
            whole(periods, "--periods") if isinstance(periods, float) else periods,
            self.warranty,
            self.new_units,
            usage,
            positive(cost, "--cost") if isinstance(cost, float) else None,
            systems,
            until,
            self.maintenance_every,
        )
