"""The classical figures of repairable systems."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.text import number, percent
from bayesrel.core.validate import positive
from bayesrel.data.grouped import GroupedCounts
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.models.powerlaw.classical.limits import mtbf_limits, reciprocal
from bayesrel.models.powerlaw.classical.mcf import MeanCumulative, failure_steps, thinned
from bayesrel.models.repairable.cells import cut_at
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.plots.style import CLASSICAL, DATA, DRIFTING, POSTERIOR, axes, band, finish, plain_log_ticks, takes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(ClassicalFit)
def plot_expected_observed(fit: ClassicalFit, *, ax: Axes | None = None) -> Axes:
    """Draw expected against observed failure ages, or counts if grouped (IEC 61710, 7.3).

    Points near the diagonal mean a good fit.

    Parameters
    ----------
    fit : ClassicalFit
    ax : Axes, optional
    """
    ax, data = axes(ax), fit.data
    if isinstance(data, GroupedCounts):
        what, observed = "failures in an interval", data.counts * 1.0
        expected = data.n_failures * np.diff((data.edges / data.end) ** fit.beta, prepend=0)
    else:
        # The expected count over all windows is piecewise linear in age ** β, so interpolation inverts it exactly.
        seen = spans_observed(data)
        start, end = (seen.start / data.end) ** fit.beta, (seen.end / data.end) ** fit.beta
        knots = np.unique([start, end])
        watched = np.sort(start).searchsorted(knots[:-1], "right") - np.sort(end).searchsorted(knots[:-1], "right")
        exposure = np.append(0, (watched * np.diff(knots)).cumsum())
        shares = thinned(np.arange(1.0, data.n_failures + 1)) / data.n_failures
        what, observed = data.clock.titled("age at failure"), thinned(np.sort(data.times))
        expected = data.end * np.interp(shares * exposure[-1], exposure, knots) ** (1 / fit.beta)
    ax.axline((0, 0), slope=1, color=CLASSICAL, linewidth=1, label="perfect fit")
    ax.plot(observed, expected, "o", color=DATA, markersize=4)
    return finish(ax, f"Observed {what}", f"Expected {what}")


@takes(ClassicalFit)
def plot_duane(fit: ClassicalFit, *, ax: Axes | None = None) -> Axes:
    """Draw the cumulative failure rate against age on logarithmic axes, where a power law is straight.

    Parameters
    ----------
    fit : ClassicalFit
    ax : Axes, optional
    """
    ax = axes(ax)
    steps, counts, at_risk = failure_steps(fit.data)
    unseen = np.exp(fit.solution.log_expected(first)) if (first := float(spans_observed(fit.data).start.min())) else 0
    mean = unseen + (counts / at_risk).cumsum()
    ages, rates = thinned(steps[mean > 0]), thinned((mean / steps)[mean > 0])
    ax.loglog(ages, rates, "o", color=DATA, markersize=4, label="observed")
    ends = np.array([ages[0], fit.data.end])
    line = np.exp([fit.solution.log_expected(age) for age in ends]) / ends
    ax.loglog(ends, line, color=CLASSICAL, label=f"power law, β = {number(fit.beta, 3)}")
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    return finish(ax, fit.data.clock.titled("Age"), fit.data.clock.titled_rate("Failures so far / age"))


@takes(ClassicalFit, RepairablePosterior)
def plot_intensity(
    result: ClassicalFit | RepairablePosterior,
    *,
    until: float | None = None,
    level: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """Draw one system's failure intensity against age, with limits. Call it twice on one Axes to compare.

    Parameters
    ----------
    result : ClassicalFit or RepairablePosterior
        A classical band is by likelihood ratio throughout.
    until : float, optional
        The last age. By default the end of observation.
    level : float, default 0.9
    ax : Axes, optional
    """
    return _against_age(axes(ax), result, until, level, as_mtbf=False)


@takes(ClassicalFit, RepairablePosterior)
def plot_mtbf(
    result: ClassicalFit | RepairablePosterior,
    *,
    until: float | None = None,
    level: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """Draw one system's instantaneous MTBF against age, with limits.

    Parameters
    ----------
    result, until, level, ax
        As for `plot_intensity`.
    """
    return _against_age(axes(ax), result, until, level, as_mtbf=True)


def _against_age(
    ax: Axes, result: ClassicalFit | RepairablePosterior, until: float | None, level: float, as_mtbf: bool
) -> Axes:
    data = result.data if isinstance(result, ClassicalFit) else repair_data(result)
    ages = (data.end if until is None else positive(until, "until")) * np.geomspace(0.05, 1, 25)
    if isinstance(result, ClassicalFit):
        mtbfs = [mtbf_limits(result.solution, age, level, "both", profile=True) for age in ages]
        colour = CLASSICAL
        label = "classical"
    elif isinstance(result, DriftingPosterior):
        edges = result.belief.curve.edges
        last, middles = ages[-1], (edges[1:] + edges[:-1]) / 2
        ages = np.unique(
            [
                *middles[middles < last],
                min(last, data.end),
                *(age for age in np.linspace(data.end, last, 7) if age > data.end),
            ]
        )
        mtbfs, colour, label = [result.mtbf(age).interval(level) for age in ages], DRIFTING, "drifting"
        if not as_mtbf:
            _observed_rates(ax, result)
    else:
        belief = result.belief.sketch()
        mtbfs, colour, label = [belief.mtbf(age).interval(level) for age in ages], POSTERIOR, "posterior"
    band(ax, ages, mtbfs if as_mtbf else [reciprocal(each) for each in mtbfs], colour, label)
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    clock = data.clock
    return finish(ax, clock.titled("Age"), clock.titled("MTBF") if as_mtbf else clock.titled_rate("Failure intensity"))


def _observed_rates(ax: Axes, posterior: DriftingPosterior) -> None:
    edges = posterior.belief.curve.edges
    cells = cut_at(repair_data(posterior), edges)
    rates = cells.counts / [spans.weights @ spans.length for spans in cells.spans]
    ax.plot((edges[1:] + edges[:-1]) / 2, rates, "o", color=DATA, markersize=4, label="observed", zorder=3)


@takes(MeanCumulative)
def plot_mean_cumulative(estimate: MeanCumulative, *, fit: ClassicalFit | None = None, ax: Axes | None = None) -> Axes:
    """Draw the nonparametric mean cumulative function with its limits.

    Parameters
    ----------
    estimate : result of `mean_cumulative`
    fit : ClassicalFit, optional
        Adds the fitted power law.
    ax : Axes, optional
    """
    ax = axes(ax)
    ages, mean, lower, upper = (np.append(0, x) for x in (estimate.ages, estimate.mean, estimate.lower, estimate.upper))
    label = f"nonparametric, with {percent(estimate.level)} {estimate.method} limits"
    ax.step(ages, mean, where="post", color=DATA, linewidth=1.1, label=label)
    ax.fill_between(ages, lower, upper, step="post", color=DATA, alpha=0.12, linewidth=0)
    if fit:
        smooth = np.linspace(0, ages[-1], 200)[1:]
        ax.plot(smooth, np.exp([fit.solution.log_expected(age) for age in smooth]), color=CLASSICAL, label="power law")
    return finish(ax, estimate.clock.titled("Age"), "Mean failures a system", "upper left")
