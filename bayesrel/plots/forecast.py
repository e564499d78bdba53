"""Figures of failures to come."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.text import percent
from bayesrel.core.validate import Floats, positive
from bayesrel.engines.counts import Forecast
from bayesrel.models.powerlaw.classical.mcf import failure_steps, thinned
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.repairable.spans import future_spans, spans_observed
from bayesrel.plots.style import DATA, FORECAST, POSTERIOR, axes, band, finish, takes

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


@takes(RepairablePosterior)
def plot_cumulative(
    posterior: RepairablePosterior, horizon: float | None = None, *, level: float = 0.9, ax: Axes | None = None
) -> Axes:
    """Draw the failures so far, the credible band of their expected number, and the forecast fan.

    Counts are of all systems together. In the fan each system in service runs on from its own end.

    Parameters
    ----------
    posterior : RepairablePosterior
    horizon : float, optional
        How far the fan reaches. By default there is none.
    level : float, default 0.9
    ax : Axes, optional
    """
    ax, data = axes(ax), repair_data(posterior)
    seen, belief = spans_observed(data).merged(), posterior.belief.sketch()
    start = seen.start
    ages = start.min() + (data.end - start.min()) * np.linspace(0.02, 1, 30) ** 2
    expected = [belief.expected_in(seen.between(0, age)).interval(level) for age in ages]
    band(ax, ages, expected, POSTERIOR, "expected")
    steps, counts, _ = failure_steps(data)
    x, y = np.concatenate([[start.min()], steps, [data.end]]), np.concatenate([[0], counts, [0]]).cumsum()
    if hasattr(data, "edges"):
        ax.plot(steps, y[1:-1], "o", color=DATA, markersize=4, label="observed")
    else:
        ax.step(thinned(x, 2000), thinned(y, 2000), where="post", color=DATA, linewidth=1.1, label="observed")
    if horizon is not None:
        further = np.linspace(0, positive(horizon, "horizon"), 21)
        tails = [(1 - level) / 2, 0.25, 0.5, 0.75, (1 + level) / 2]
        fan = (
            data.n_failures
            + np.array([[0] * 5, *(belief.forecast(future_spans(data, s)).quantile(tails) for s in further[1:])]).T
        )
        ax.fill_between(data.end + further, fan[0], fan[4], color=FORECAST, alpha=0.18, linewidth=0)
        ax.fill_between(data.end + further, fan[1], fan[3], color=FORECAST, alpha=0.25, linewidth=0)
        ax.plot(
            data.end + further,
            fan[2],
            color=FORECAST,
            label=f"forecast, with 50 % and {percent(level)} limits",
        )
    ax.set_ylim(bottom=0)
    return finish(
        ax,
        data.clock.titled("Age"),
        "Cumulative failures" + (", all systems" if data.n_systems > 1 else ""),
        "upper left",
    )
