"""Figures of growth projections and plans."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.decisions.planning import Plan
from bayesrel.models.growth.projection import Projection
from bayesrel.plots.style import CLASSICAL, DATA, POSTERIOR, PRIOR, axes, band, finish, literal, takes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MODES = 12


@takes(Projection)
def plot_projection(projection: Projection, *, ax: Axes | None = None) -> Axes:
    """Draw the shares of the projected intensity, the largest first.

    Parameters
    ----------
    projection : result of `project_growth`
    ax : Axes, optional
    """
    ax, rows = axes(ax), projection.modes().to_records()
    shares = {literal(row["mode"]): 100 * row["share"] for row in rows[:_MOST_MODES]}
    if rest := rows[_MOST_MODES:]:
        shares[f"{len(rest)} more"] = 100 * sum(row["share"] for row in rest)
    delayed = {literal(row["mode"]) for row in rows if row["effectiveness"] is not None}
    colours = [POSTERIOR if name in delayed else PRIOR for name in shares]
    ax.bar_label(ax.barh(list(shares), list(shares.values()), color=colours), fmt="%.1f", fontsize="small", padding=2)
    ax.invert_yaxis()
    ax.tick_params(axis="y", length=0)
    return finish(ax, "Share of the projected intensity (%)", "")


@takes(Plan)
def plot_plan(plan: Plan, *, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw the MTBF against test time, with the target.

    Parameters
    ----------
    plan : result of `plan_growth`
    level : float, default 0.9
    ax : Axes, optional
    """
    ax, due = axes(ax), plan.start + plan.further_time.median
    last = 2 * due if 0 < due < math.inf else 10 * max(plan.start, plan.basis.at)
    ages = plan.start + (last - plan.start) * np.linspace(0 if plan.start else 0.1, 1, 30) ** 2
    intervals = [plan.basis.mtbf(age).interval(level) for age in ages]
    if plan.basis.is_certain:
        ax.plot(ages, [each.estimate for each in intervals], color=POSTERIOR, label="MTBF")
    else:
        band(ax, ages, intervals, POSTERIOR, "MTBF")
    ax.axhline(plan.target, color=CLASSICAL, linestyle="--", label=f"target, {plan.basis.clock.amount(plan.target)}")
    if plan.start:
        ax.axvline(plan.start, color=DATA, linestyle=":", label="now")
    ax.set_ylim(0, min(ax.get_ylim()[1], 3 * max(plan.target, intervals[-1].estimate)))
    return finish(ax, plan.basis.clock.titled("Total test time"), plan.basis.clock.titled("MTBF"))
