"""A schedule in a report."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import partial

from bayesrel.core.results import Interval, in_words
from bayesrel.core.table import Table
from bayesrel.core.text import percent, supported
from bayesrel.data.clock import Clock
from bayesrel.data.records import Record
from bayesrel.models.posterior import Posterior
from bayesrel.report.document import Document, Figure, prediction_values
from bayesrel.workflow.scheduling import ScheduleForecast


@dataclass(frozen=True)
class ScheduleQuestions:
    """What a forecast can be asked beyond its horizon, as a posterior's ``schedule`` takes it."""

    periods: int | str | None = None
    warranty: float | None = None
    new_units: int | None = None
    usage: float | None = None
    cost: float | None = None
    systems: list[str] | None = None
    until: dict[str, float] | None = None
    maintenance_every: float | None = None

    def of(self, posterior: Posterior, horizon: float, level: float) -> ScheduleForecast | None:
        """The posterior's schedule, unless there is nothing to ask of one."""
        asked = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) is not None}
        if not asked and getattr(posterior.model.data, "costs", None) is None:
            return None
        return posterior.schedule(horizon, level=level, **asked)

    @property
    def changes_who_runs(self) -> bool:
        """Whether it counts other failures than a plain forecast does."""
        return bool(self.warranty or self.until or self.new_units)

    def whose(self, usual: str, clock: Clock) -> str:
        """Whom the forecast is about, given whom it usually is."""
        words = f"of {', '.join(map(repr, self.systems))}" if self.systems else usual
        if self.new_units:
            words += f" and {self.new_units:,} new ones" + (" a period" if self.periods not in (None, 1) else "")
        return words if self.warranty is None else f"up to the age of {clock.amount(self.warranty)} {words}"


def schedule_values(schedule: ScheduleForecast) -> Record:
    """A schedule for JSON."""
    rows = schedule.to_records()
    if schedule.budget is None:
        return {"schedule": rows}
    return {"schedule": rows, "budget": {"mean": rows[-1]["total_cost_mean"], **prediction_values(schedule.budget)}}


def add_schedule(document: Document, schedule: ScheduleForecast, *, model: str = "") -> None:
    """The schedule that goes with the forecast that opens the answer. `model` names it, if that is needed."""
    rows, whole, level = schedule.to_records(), schedule.to_table(), schedule.level
    document.values |= schedule_values(schedule)
    document.table = whole
    has_mean = rows[-1]["total_mean"] < math.inf
    if budget := schedule.budget:
        sentence = f"They will cost about {in_words(budget)}"
        if has_mean:
            sentence += f"; the mean is {supported(rows[-1]['total_cost_mean'], budget.upper - budget.lower)}"
        document.answer.insert(1, f"{sentence}.")
    if len(rows) < 2:
        return
    shown = ["first_day", "last_day"] if "first_day" in rows[0] else ["start", "end"]
    if has_mean:
        shown.append("mean")
    shown += ["failures", "spares", "total"]
    if budget:
        shown.append("cost")
    cells = [dict(zip(whole.columns, row, strict=True)) for row in whole.rows]
    for row in cells:
        row["failures"] = Interval(row["median"], row["lower"], row["upper"], level, "")
    title = f"By period{model}: medians with {percent(level)} limits"
    figures = [Figure("The failures in each period.", schedule.plot, height=2.6)]
    if schedule.budget:
        figures.append(Figure("The cost in each period.", partial(schedule.plot, "cost"), height=2.6))
    document.main = Table(shown, [[row[name] for name in shown] for row in cells], title, whole.notes)
    document.add("Schedule", document.main, *figures, leads=True)
