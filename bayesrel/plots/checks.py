"""Figures that check a model."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.results import Interval
from bayesrel.core.text import number, percent
from bayesrel.models.powerlaw.classical.mcf import failure_steps, thinned
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.plots.style import CLASSICAL, DATA, DRIFTING, POSTERIOR, SERIES, axes, finish, takes
from bayesrel.workflow.backtesting import Backtest
from bayesrel.workflow.checking import PredictiveCheck
from bayesrel.workflow.ranking import Ranking

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(PredictiveCheck)
def plot_predictive_check(check: PredictiveCheck, *, ax: Axes | None = None) -> Axes:
    """Draw the count in each slice of age against the range that the model produces.

    Parameters
    ----------
    check : result of `predictive_check`
    ax : Axes, optional
    """
    ax, (ages, observed, limits) = axes(ax), zip(*check.slices, strict=True)
    places, (lower, upper) = np.arange(len(ages)), np.array([tuple(each) for each in limits]).T
    ax.vlines(
        places, lower, upper, color=POSTERIOR, alpha=0.35, linewidth=7, label=f"replicated, {percent(limits[0].level)}"
    )
    ax.plot(places, observed, "o", color=DATA, markersize=4, label=f"observed (p = {number(check.p_value, 2)})")
    shown = thinned(places * 1.0, 5).astype(int)
    ax.set_xticks(shown, [number(ages[k], 3) for k in shown])
    ax.set_ylim(top=1.3 * ax.get_ylim()[1])
    return finish(ax, check.clock.titled("Slice of age, by its end"), "Failures", "upper left")


@takes(Backtest)
def plot_backtest(result: Backtest, *, ax: Axes | None = None) -> Axes:
    """Draw each forecast's interval beside the outcome.

    Parameters
    ----------
    result : result of `backtest`
    ax : Axes, optional
    """
    ax, rows = axes(ax), result.to_table().rows
    for column, shift, colour, label in (
        (2, -0.15, POSTERIOR, "Bayes"),
        (6, 0, DRIFTING, "drifting"),
        (3, 0.15, CLASSICAL, "plug-in MLE"),
    ):
        made = {k + shift: cell for k, row in enumerate(rows) if isinstance(cell := row[column], Interval)}
        ax.vlines(
            list(made),
            [x.lower for x in made.values()],
            [x.upper for x in made.values()],
            color=colour,
            linewidth=4,
            label=label,
        )
    cuts, outcomes = np.array([row[:2] for row in rows], dtype=float).T
    ax.plot(range(len(rows)), outcomes, "_", color=DATA, markersize=40, markeredgewidth=2)
    ax.plot([], [], color=DATA, label="outcome")
    ax.set_xticks(range(len(rows)), [number(cut) for cut in cuts])
    ax.set(xlim=(-0.5, len(rows) - 0.5), ylim=(0, 1.15 * ax.get_ylim()[1]))
    return finish(ax, result.clock.titled("Fitted up to age"), "Failures after that", "upper right")


@takes(Ranking)
def plot_ranking(ranking: Ranking, *, ax: Axes | None = None) -> Axes:
    """Draw each rival model's expected failures on the observed ones, over all systems.

    Parameters
    ----------
    ranking : result of `rank_models`
    ax : Axes, optional
    """
    ax, data = axes(ax), ranking.fits[ranking.best].data
    steps, counts, _ = failure_steps(data)
    ax.plot(thinned(steps), thinned(counts.cumsum()), "o", color=DATA, markersize=3, label="observed")
    seen = spans_observed(data)
    first = seen.start.min()
    ages = first + (data.end - first) * np.linspace(0.005, 1, 120) ** 2
    for (name, fit), colour in zip(ranking.fits.items(), cycle(SERIES)):
        expected = [fit.belief.expected_in(fit.belief.simplified(seen.between(0, age))).mean for age in ages]
        ax.plot(
            ages,
            expected,
            color=colour,
            linewidth=2 if name == ranking.best else 1,
            label=f"{name} (AIC {fit.aic:.1f})",
        )
    return finish(ax, data.clock.titled("Age"), "Cumulative failures")
