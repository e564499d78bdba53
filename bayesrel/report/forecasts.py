"""Forecasts in a report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial

from bayesrel import plots
from bayesrel.core.errors import if_supported
from bayesrel.core.table import Table
from bayesrel.core.text import counted, number, percent
from bayesrel.data.clock import Clock
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import SUMMARY_COLUMNS
from bayesrel.engines.counts import Forecast
from bayesrel.models.posterior import Posterior
from bayesrel.report.bayes import Questions
from bayesrel.report.document import Document, Figure, distribution_values
from bayesrel.workflow.scheduling import ScheduleForecast

BAYES, DRIFTING, PLUG_IN = "Bayes", "drifting", "plug-in MLE"


def forecast_asked(posterior: Posterior, ask: Questions) -> tuple[Forecast | None, ScheduleForecast | None]:
    """The forecast over the horizon, and the schedule behind it if one was asked for."""
    if schedule := ask.scheduled(posterior):
        return schedule.total, schedule
    return None if ask.horizon is None else if_supported(partial(ask.forecast, posterior), "no-forecast"), None


def add_forecast(
    document: Document,
    forecasts: Mapping[str, Forecast | None],
    ask: Questions,
    whose: str,
    clock: Clock,
    *figures: Figure,
) -> dict[str, Record]:
    """Add a section of forecasts, of which the first opens the answer. Give the values of each."""
    assert ask.horizon is not None
    made, level = {name: forecast for name, forecast in forecasts.items() if forecast}, percent(ask.level)
    found: dict[str, Record] = {}
    for name, forecast in made.items():
        if values := if_supported(partial(distribution_values, forecast, ask.level), "no-forecast"):
            found[name] = values | {"horizon": ask.horizon, "spares": forecast.quantile(ask.level)}
    document.values["forecast"] = found.get(BAYES)
    if not found.keys() - {PLUG_IN}:
        return found
    first, values = next(iter(found.items()))
    mean = ""
    if values["mean"] == math.inf:
        mean = "; the upper tail is too long for a mean"
    elif values["mean"] - values["median"] > max(1, 0.15 * values["median"]):
        mean = f"; the mean is {number(values['mean'], 3)}, as the upper tail is long"
    limits = f"{level} interval: {values['lower']:,} to {values['upper']:,}{mean}"
    whose, further = ask.schedule.whose(whose, clock), clock.further(ask.horizon)
    document.answer.insert(
        0,
        f"Over {further}, expect about {counted(values['median'], 'failure')} {whose} ({limits}). "
        f"A stock of {counted(values['spares'], 'spare')} suffices with {level} probability.",
    )
    columns = (*SUMMARY_COLUMNS, "spares")
    rows = [(name, *(values[column] for column in columns)) for name, values in found.items()]
    notes = []
    if PLUG_IN in found:
        notes.append("The plug-in forecast takes its estimates as certain, so its limits are too narrow.")
    if any(each["sd"] == math.inf for each in found.values()):
        notes.append("A mean or SD is ∞ where the upper tail is too long to have one. The other figures hold.")
    document.add(
        "Forecast",
        Table(("forecast", *columns), rows, f"Failures to come, with {level} limits", notes),
        *figures,
        Figure("The probability of each count.", partial(plots.plot_forecast, made[first], level=ask.level), True, 2.5),
        Figure(
            "The probability that a stock suffices.",
            partial(plots.plot_forecast_cdf, made[first], confidence=ask.level),
            True,
            2.5,
        ),
        leads=True,
    )
    return found
