"""The figure of a forecast by period."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.text import percent
from bayesrel.core.validate import one_of
from bayesrel.models.powerlaw.classical.mcf import thinned
from bayesrel.plots.style import DATA, FORECAST, axes, finish, takes
from bayesrel.workflow.scheduling import ScheduleForecast

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUANTITIES = {
    "failures": ("Failures in the period", "mean", "median", "lower", "upper"),
    "total": ("Failures to date", "total_mean", "total", "total_lower", "total_upper"),
    "cost": ("Cost in the period", "cost_mean", "cost", "cost_lower", "cost_upper"),
    "total_cost": ("Cost to date", "total_cost_mean", "total_cost", "total_cost_lower", "total_cost_upper"),
}


@takes(ScheduleForecast)
def plot_schedule(schedule: ScheduleForecast, quantity: str = "failures", *, ax: Axes | None = None) -> Axes:
    """Draw each period's mean as a bar, with its limits; or its median, where a mean is infinite.

    Parameters
    ----------
    schedule : result of a posterior's ``schedule``
    quantity : {"failures", "total", "cost", "total_cost"}, default "failures"
    ax : Axes, optional
    """
    rows = schedule.to_records()
    offered = [name for name, columns in _QUANTITIES.items() if columns[1] in rows[0]]
    title, *columns = _QUANTITIES[one_of(quantity, "quantity", offered)]
    cells = np.array([[row[name] for name in ("start", "end", *columns)] for row in rows])
    start, end, mean, median, lower, upper = cells.T
    heights, label = (mean, "mean") if np.isfinite(mean).all() else (median, "median")
    ax, middle = axes(ax), (start + end) / 2
    ax.bar(middle, heights, 0.85 * (end - start), color=FORECAST, alpha=0.55, label=label)
    ax.vlines(middle, lower, upper, color=DATA, linewidth=1, label=f"{percent(schedule.level)} limits")
    ax.set_ylim(0, 1.25 * max(upper.max(), heights.max(), 1))
    if "first_day" not in rows[0]:
        return finish(ax, schedule.future.schedule.clock.periods.titled("Time from now"), title, "upper left")
    shown = thinned(np.arange(len(rows)) * 1.0, 6).astype(int)
    ax.set_xticks(middle[shown], [rows[k]["first_day"] for k in shown])
    return finish(ax, "Period, by its first day", title, "upper left")
