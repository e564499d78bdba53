"""Figures of failures to come."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import percent
from bayesrel.core.validate import Floats
from bayesrel.data.clock import SECONDS
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.engines.counts import Forecast
from bayesrel.models.powerlaw.classical.mcf import failure_steps, thinned
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import Spans
from bayesrel.plots.style import DATA, FORECAST, POSTERIOR, axes, band, finish, takes
from bayesrel.workflow.scheduling import ScheduleForecast

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 120


def _counts_to_show(forecast: Forecast, level: float) -> Floats:
    tail = min(0.002, (1 - level) / 4)
    first, last = forecast.quantile([tail, 1 - tail])
    last = max(min(last, 3 * forecast.quantile((1 + level) / 2) + 2), first + 3)
    return np.unique(np.linspace(first, last, int(min(last - first + 1, _MOST_BARS + 1))).round())


def _whole_ticks(ax: Axes) -> Axes:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


@takes(Forecast)
def plot_forecast(forecast: Forecast, *, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw the probability of each number of failures, with the prediction interval in colour.

    Parameters
    ----------
    forecast : result of any ``forecast`` method
    level : float, default 0.9
    ax : Axes, optional
    """
    ax, limits = _whole_ticks(axes(ax)), forecast.interval(level)
    counts = _counts_to_show(forecast, level)
    probabilities, inside = forecast.pmf(counts), (counts >= limits.lower) & (counts <= limits.upper)
    label = f"{percent(level)}: {limits.lower:,} to {limits.upper:,}"
    if len(counts) <= _MOST_BARS:
        ax.bar(counts[inside], probabilities[inside], color=FORECAST, label=label)
        ax.bar(counts[~inside], probabilities[~inside], color=FORECAST, alpha=0.3)
    else:
        ax.plot(counts, probabilities, color=FORECAST)
        ax.fill_between(counts[inside], probabilities[inside], color=FORECAST, alpha=0.4, linewidth=0, label=label)
        ax.set_ylim(bottom=0)
    return finish(ax, "Failures to come", "Probability")


@takes(Forecast)
def plot_forecast_cdf(forecast: Forecast, *, confidence: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw the probability that each stock of spares suffices.

    Parameters
    ----------
    forecast : result of any ``forecast`` method
    confidence : float, default 0.9
        Marks the least stock that reaches it.
    ax : Axes, optional
    """
    ax, spares = _whole_ticks(axes(ax)), forecast.quantile(confidence)
    counts = _counts_to_show(forecast, confidence)
    ax.step(counts, forecast.cdf(counts), where="post", color=FORECAST)
    ax.plot(
        [counts[0], spares, spares],
        [confidence, confidence, 0],
        ":",
        color=DATA,
        label=f"{spares:,} suffice at {percent(confidence)}",
    )
    ax.set_ylim(0, 1.02)
    return finish(ax, "Failures to come", "Probability of so many or fewer", "lower right")


@takes(RepairablePosterior, ScheduleForecast)
def plot_cumulative(
    posterior: RepairablePosterior | ScheduleForecast,
    horizon: float | None = None,
    *,
    level: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """Draw the failures so far, the credible band of their expected number, and the forecast fan.

    Systems of one age are counted together. Those of different ages are drawn against the calendar if it is known, and
    otherwise as the mean per system against age, with no fan.

    Parameters
    ----------
    posterior : RepairablePosterior, or the result of its ``schedule``
        The fan of a schedule follows its usage, retirements, new units and warranty.
    horizon : float, optional
        For a posterior, how far the fan reaches. By default there is none.
    level : float, default 0.9
    ax : Axes, optional
    """
    schedule = None
    if isinstance(posterior, ScheduleForecast):
        if horizon is not None or not isinstance(posterior.posterior, RepairablePosterior):
            raise BayesrelError("Give a schedule of repairable systems alone, or a posterior with a horizon.")
        schedule, posterior = posterior.future.schedule, posterior.posterior
    ax, data, belief = axes(ax), repair_data(posterior), posterior.belief.sketch()
    schedule = schedule if horizon is None else Schedule.of(data, horizon)
    seen, clock = spans_observed(data), data.clock
    if isinstance(data, GroupedCounts):
        ax.plot(data.edges, data.counts.cumsum(), "o", color=DATA, markersize=4, label="observed")
        origins, usage, times = np.zeros(1), np.ones(1), None
    elif not np.ptp(data.ends) and not clock.usage and len(np.unique(seen.start)) <= len(seen.start) // data.n_systems:
        origins, usage, times = np.zeros(1), np.ones(1), data.times
    elif clock.today and clock.installed and clock.periods.unit in SECONDS:
        seconds = np.array([(clock.installed[name] - clock.today).total_seconds() for name in data.names])
        origins = seconds / SECONDS[clock.periods.unit]
        usage = np.array([clock.usage.get(name, 1.0) for name in data.names])
        times = origins[data.system_index] + data.times / usage[data.system_index]
        origins, usage = origins[seen.system], usage[seen.system]
    else:
        return _mean_per_system(
            ax, data, belief, schedule.horizon * schedule.clock.usual_usage if schedule else 0, level
        )
    first, now = (origins + seen.start / usage).min(), (origins + seen.end / usage).max()
    moments = first + (now - first) * np.linspace(0.02, 1, 30) ** 2
    so_far = (replace(seen, length=((moment - origins) * usage).clip(max=seen.end) - seen.start) for moment in moments)
    expected = [belief.expected_in(belief.simplified(spans.only(spans.length > 0))).interval(level) for spans in so_far]
    band(ax, moments, expected, POSTERIOR, "expected")
    if times is not None:
        x, y = np.array([first, *np.sort(times), now]), np.arange(len(times) + 2.0).clip(max=len(times))
        ax.step(thinned(x, 2000), thinned(y, 2000), where="post", color=DATA, linewidth=1.1, label="observed")
    if schedule:
        times_ahead = np.linspace(0, schedule.horizon, 21)
        further = times_ahead * (1 if origins.any() else schedule.clock.usual_usage)
        tails = np.array([(1 - level) / 2, 0.25, 0.5, 0.75, (1 + level) / 2])
        future = belief.future(replace(schedule, edges=times_ahead))
        forecasts = (future.between(0, time) for time in times_ahead[1:])
        fan = data.n_failures + np.array([0 * tails, *(_smooth_quantiles(each, tails) for each in forecasts)]).T
        ax.fill_between(now + further, fan[0], fan[4], color=FORECAST, alpha=0.18, linewidth=0)
        ax.fill_between(now + further, fan[1], fan[3], color=FORECAST, alpha=0.25, linewidth=0)
        ax.plot(now + further, fan[2], color=FORECAST, label=f"forecast, with 50 % and {percent(level)} limits")
    ax.set_ylim(bottom=0)
    across = clock.periods.titled(f"Time from {clock.today:%Y-%m-%d}") if origins.any() else clock.titled("Age")
    return finish(ax, across, "Cumulative failures" + (", all systems" if data.n_systems > 1 else ""), "upper left")


def _smooth_quantiles(forecast: Forecast, probabilities: Floats) -> Floats:
    """The quantiles if each count were spread evenly about itself, so that a fan has no steps."""
    counts = forecast.quantile(probabilities)
    return (counts + 0.5 - (forecast.cdf(counts) - probabilities) / forecast.pmf(counts).clip(1e-300)).clip(0)


def _mean_per_system(ax: Axes, data: RepairData, belief: FailureProcess, further: float, level: float) -> Axes:
    first = float(spans_observed(data).start.min())
    ages = first + (data.end + further - first) * np.linspace(0.02, 1, 30) ** 2
    band(
        ax,
        ages,
        [belief.expected_in(Spans.of(first, age - first)).interval(level) for age in ages],
        POSTERIOR,
        "expected",
    )
    steps, counts, at_risk = failure_steps(data)
    x, y = np.concatenate([[first], steps, [data.end]]), np.concatenate([[0], counts / at_risk, [0]]).cumsum()
    ax.step(thinned(x, 2000), thinned(y, 2000), where="post", color=DATA, linewidth=1.1, label="observed")
    ax.set_ylim(bottom=0)
    return finish(ax, data.clock.titled("Age"), "Mean failures a system", "upper left")
