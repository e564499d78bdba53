"""A schedule in a report."""

from __future__ import annotations

import math
from functools import partial

from bayesrel.core.results import Interval, in_words
from bayesrel.core.table import Table
from bayesrel.core.text import percent, supported
from bayesrel.data.records import Record
from bayesrel.report.document import Document, Figure, prediction_values
from bayesrel.workflow.scheduling import ScheduleForecast


def schedule_values(schedule: ScheduleForecast) -> Record:
    """A schedule for JSON."""
    rows = schedule.to_records()
    if schedule.budget is None:
        return {"schedule": rows}
    return {"schedule": rows, "budget": {"mean": rows[-1]["total_cost_mean"], **prediction_values(schedule.budget)}}


def add_schedule(document: Document, schedule: ScheduleForecast, *, model: str = "") -> None:
    """The schedule that goes with the forecast that opens the answer. `model` names it, if that is needed."""
    rows, whole, level = schedule.to_records(), schedule.to_table(), schedule.level
    document.table = whole
    has_mean = rows[-1]["total_mean"] < math.inf
    if budget := schedule.budget:
        sentence = f"They will cost about {in_words(budget)}"
        if has_mean:
            sentence += f"; the mean is {supported(rows[-1]['total_cost_mean'], budget.upper - budget.lower)}"
        if schedule.reserve is not None:
            sentence += (
                f". A reserve of {supported(schedule.reserve, budget.upper - budget.lower)} suffices with "
                f"{percent(level)} probability"
            )
        document.answer.insert(1, f"{sentence}.")
    if len(rows) < 2:
        return
    figures = [Figure("The failures in each period.", schedule.plot, height=2.6)]
    if schedule.budget:
        figures.append(Figure("The cost in each period.", partial(schedule.plot, "cost"), height=2.6))
    table = by_period(whole, level, model)
    document.main = document.main or table
    document.add("Schedule", table, *figures, asked=True, leads=True)


def by_period(whole: Table, level: float, model: str) -> Table:
    """The columns of a schedule's table that a person reads."""
    cells = [dict(zip(whole.columns, row, strict=True)) for row in whole.rows]
    for row in cells:
        row["failures"] = Interval(row["median"], row["lower"], row["upper"], level, "")
    when = ["first_day", "last_day"] if "first_day" in whole.columns else ["start", "end"]
    mean = ["mean"] if all(row["mean"] < math.inf for row in cells) else []
    shown = [name for name in ("group", *when, *mean, "failures", "spares", "total", "cost") if name in cells[0]]
    title = f"By period{model}: medians with {percent(level)} limits"
    return Table(shown, [[row[name] for name in shown] for row in cells], title, whole.notes)
