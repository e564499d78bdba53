"""Figures of priors, posteriors and their rivals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.results import Interval, figures
from bayesrel.core.table import Table
from bayesrel.core.text import percent
from bayesrel.core.validate import one_of
from bayesrel.models.posterior import Posterior
from bayesrel.plots.style import (
    CLASSICAL,
    DATA,
    POSTERIOR,
    PRIOR,
    axes,
    axis_label,
    finish,
    interval_rows,
    plain_log_ticks,
    takes,
)
from bayesrel.workflow.comparison import Comparison
from bayesrel.workflow.feedback import Feedback
from bayesrel.workflow.sensitivity import SensitivityTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(Posterior)
def plot_posterior(posterior: Posterior, quantity: str = "beta", *, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw the prior and posterior densities of one quantity, with the credible interval shaded.

    Parameters
    ----------
    posterior : Posterior
    quantity : str, default "beta"
        A row of the posterior's summary, such as ``"eta"`` or ``"mtbf"``.
    level : float, default 0.9
    ax : Axes, optional
    """
    after = posterior.quantities[one_of(quantity, "quantity", posterior.quantities)]
    before = posterior.model.spec.prior_belief().quantities.get(quantity) if posterior.model.prior else None
    if (limits := after.interval(level)).upper == np.inf:
        raise BayesrelError(f"{quantity} may be never reached, so it has no density to draw; draw another quantity.")
    ax = axes(ax)
    ranges = np.array([after.quantile([0.001, 0.999]), *([before.quantile([0.02, 0.98])] if before else [])])
    ranges = np.where(ranges < np.inf, ranges, 2 * limits.upper)
    is_positive = ranges.min() >= 0
    if is_positive:
        ranges = ranges.clip(1e-30 * limits.estimate, 1e30 * limits.estimate)
    logarithmic = is_positive and (ranges.max() > 15 * limits.estimate or ranges.min() < limits.estimate / 300)
    space = np.geomspace if logarithmic else np.linspace
    margins = (ranges[:, 1] / ranges[:, 0]) ** 0.03 if is_positive else np.ones(len(ranges))
    grids = [space(low / margin, high * margin, 200) for (low, high), margin in zip(ranges, margins, strict=True)]
    x = np.unique(np.concatenate([*grids, space(ranges.min(), ranges.max(), 100), list(limits)]))
    stretch = x if logarithmic else 1
    if before:
        ax.plot(x, stretch * before.pdf(x), "--", color=PRIOR, label="prior")
    density, inside = stretch * after.pdf(x), (x >= limits.lower) & (x <= limits.upper)
    ax.plot(x, density, color=POSTERIOR, label="posterior")
    label = f"{percent(level)}: {figures(limits.estimate, *limits)[1]}"
    ax.fill_between(x[inside], density[inside], color=POSTERIOR, alpha=0.18, linewidth=0, label=label)
    ax.set(ylim=(0, min(ax.get_ylim()[1], 3 * density.max())), yticks=[])
    if logarithmic:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)
    return finish(ax, axis_label(quantity, posterior.model.spec.units), "Density")


@takes(Comparison)
def plot_comparison(comparison: Comparison, quantity: str = "beta", *, ax: Axes | None = None) -> Axes:
    """Draw one quantity's prior, posterior and classical intervals.

    Parameters
    ----------
    comparison : result of `compare`
    quantity : str, default "beta"
    ax : Axes, optional
    """
    rows = comparison.intervals[one_of(quantity, "quantity", comparison.intervals)]
    colours = [{"prior": PRIOR, "posterior": POSTERIOR}.get(source, CLASSICAL) for source in rows]
    return interval_rows(axes(ax), rows, axis_label(quantity, comparison.units), colours)


@takes(Feedback)
def plot_feedback(feedback: Feedback, *, ax: Axes | None = None) -> Axes:
    """Draw the MTBF under the prior, and after none, few and many failures.

    Parameters
    ----------
    feedback : result of `feedback`
    ax : Axes, optional
    """
    rows = {label: found[feedback.quantity] for label, found in feedback.scenarios.items()}
    clock = feedback.clock
    title = ("\n" if clock.unit else " ").join([clock.titled("MTBF"), f"at age {clock.amount(feedback.age)}"])
    if feedback.quantity == "b10":
        title = clock.titled("B10 life")
    return interval_rows(axes(ax), rows, title, [PRIOR, POSTERIOR])


@takes(Table)
def plot_sensitivity(sensitivity: Table, quantity: str = "beta", *, ax: Axes | None = None) -> Axes:
    """Draw one quantity under each rival prior.

    Parameters
    ----------
    sensitivity : result of a posterior's ``sensitivity``
    quantity : str, default "beta"
        One of its columns.
    ax : Axes, optional
    """
    column = sensitivity.columns.index(one_of(quantity, "quantity", sensitivity.columns[1:]))
    rows = {str(row[0]): cell for row in sensitivity.rows if isinstance(cell := row[column], Interval)}
    ax = axes(ax)
    ax.axvline(next(iter(rows.values())).estimate, color=DATA, linewidth=0.6)
    units = sensitivity.units if isinstance(sensitivity, SensitivityTable) else {}
    return interval_rows(ax, rows, axis_label(quantity, units), [POSTERIOR, PRIOR])
