"""Forecasts in a report."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from bayesrel import plots
from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.choosing import name_of
from bayesrel.analysis.stress import StressAnalysis
from bayesrel.core.table import Table
from bayesrel.core.text import counted, number, percent
from bayesrel.data.life import LifeData
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import SUMMARY_COLUMNS
from bayesrel.engines.counts import Forecast
from bayesrel.models.repairable.spans import count_in_service
from bayesrel.report.document import Deferred, Document, Figure, distribution_values
from bayesrel.report.schedule import add_schedule, schedule_values
from bayesrel.workflow.scheduling import ScheduleForecast

BAYES, _PLUG_IN = "Bayes", "plug-in MLE"


def forecast_values(forecast: ScheduleForecast) -> Record:
    """The failures over the whole horizon, for JSON."""
    return _values(forecast.total, forecast.level) | {"horizon": forecast.future.schedule.horizon}


def _values(forecast: Forecast, level: float) -> Record:
    return distribution_values(forecast, level) | {"spares": forecast.quantile(level)}


def answer_values(analysis: Analysis) -> Record:
    """What the analysis leads with, for JSON."""
    answer = analysis.answer
    values = {"model": answer.model, "forecast": answer.forecast and forecast_values(analysis.forecasts[answer.model])}
    return values | {"schedule": None, "budget": None} | (schedule_values(answer.schedule) if answer.schedule else {})


def whose_failures(analysis: Analysis) -> str:
    """Whom a forecast or a wait is about."""
    data, asked = analysis.model.data, analysis.options
    if count := asked.get("new_systems"):
        words = "of a new system" if count == 1 else f"among {count:,} new systems"
    elif "system" in asked:
        words = f"of system {asked['system']!r}"
    elif isinstance(data, LifeData):
        ran_unseen = (data.age_now > data.lower)[data.running].any()
        covered = data.running & (data.age_now < asked.get("warranty", math.inf))
        words = f"among the {data.counts[covered].sum():,} units {'last seen' if ran_unseen else 'still'} running"
        words += " below it" if (covered != data.running).any() else ""
        if isinstance(analysis, StressAnalysis):
            words += f", from now on{analysis.spec.where}" if analysis.spec.use else ", each at its own covariates"
    elif (count := count_in_service(data)) == data.n_systems:
        words = "of the system" if count == 1 else f"among the {count:,} systems"
    else:
        words = "of the one system in service" if count == 1 else f"among the {count:,} systems in service"
    if np.ndim(entering := asked.get("new_units", 0)):
        words += f" and {sum(entering):,} new ones"
    elif entering:
        words += f" and {counted(entering, 'new one')}" + (" a period" if asked.get("periods", 1) != 1 else "")
    return f"up to the age of {data.clock.amount(asked['warranty'])} {words}" if "warranty" in asked else words


def add_answer(document: Document, analysis: Analysis, *figures: Figure) -> None:
    """Open the answer with the forecast that leads, and set the others beside it."""
    answer, own = analysis.answer, name_of(analysis.model)
    weibull = "Weibull" if isinstance(analysis, StressAnalysis) else "Weibull (IEC 61649)"
    standard = weibull if own == "weibull" and len(analysis.forecasts) > 1 else BAYES
    name = standard if answer.model == own else answer.model

    def others() -> dict[str, Forecast]:
        found = {standard if name == own else name: each.total for name, each in analysis.forecasts.items()}
        return found | ({_PLUG_IN: analysis.plug_in} if analysis.plug_in else {})

    add_forecast(document, analysis.forecasts[answer.model], name, others, whose_failures(analysis), *figures)
    if answer.schedule:
        add_schedule(document, answer.schedule, model="" if answer.model == own else f", by the {answer.model} model")
    if chosen := analysis.forecasts.get(own):
        document.values["forecast"] = forecast_values(chosen)
        document.values |= schedule_values(chosen) if answer.schedule else {}


def add_forecast(
    document: Document,
    leading: ScheduleForecast,
    name: str,
    others: Callable[[], Mapping[str, Forecast]],
    whose: str,
    *figures: Figure,
) -> None:
    """Add the sentence on one forecast, and a section that has it under its name with some others."""
    schedule, level = leading.future.schedule, percent(leading.level)
    values = _values(leading.total, leading.level)
    mean = ""
    if values["mean"] == math.inf:
        mean = "; the upper tail is too long for a mean"
    elif values["mean"] - values["median"] > max(1, 0.15 * values["median"]):
        mean = f"; the mean is {number(values['mean'], 3)}, as the upper tail is long"
    limits = f"{level} interval: {values['lower']:,} to {values['upper']:,}{mean}"
    further = schedule.clock.further(schedule.horizon)
    document.answer.insert(
        0,
        f"Over {further}, expect about {counted(values['median'], 'failure')} {whose} ({limits}). "
        f"A stock of {counted(values['spares'], 'spare')} suffices with {level} probability.",
    )
    document.add(
        "Forecast",
        Deferred(lambda: _side_by_side({name: leading.total, **others()}, leading.level)),
        *figures,
        Figure(
            "The probability of each count.",
            partial(plots.plot_forecast, leading.total, level=leading.level),
            True,
            2.5,
        ),
        Figure(
            "The probability that a stock suffices.",
            partial(plots.plot_forecast_cdf, leading.total, confidence=leading.level),
            True,
            2.5,
        ),
        leads=True,
    )


def _side_by_side(forecasts: Mapping[str, Forecast], level: float) -> Table:
    rows = [(name, *_values(each, level).values()) for name, each in forecasts.items()]
    notes = []
    if _PLUG_IN in forecasts:
        notes.append("The plug-in forecast takes its estimates as certain, so its limits are too narrow.")
    if any(each.sd == math.inf for each in forecasts.values()):
        notes.append("A mean or SD is ∞ where the upper tail is too long to have one. The other figures hold.")
    return Table(
        ("forecast", *SUMMARY_COLUMNS, "spares"), rows, f"Failures to come, with {percent(level)} limits", notes
    )
