"""The forecast for repairable systems, with the drifting one beside it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from bayesrel import plots
from bayesrel.analysis.logs import DRIFTING, LogAnalysis
from bayesrel.core.text import chance, counted
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.report.document import Document, Figure, attributes
from bayesrel.report.forecasts import add_answer, forecast_values
from bayesrel.report.schedule import schedule_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_forecasts(document: Document, analysis: LogAnalysis) -> None:
    """Add the forecast if one was asked for, and the fitted curve."""
    posterior, drifting, answer, level = analysis.posterior, analysis.drifting, analysis.answer, analysis.level
    is_beside = drifting is not posterior and DRIFTING in analysis.forecasts
    leads, leading = is_beside and answer.model == DRIFTING, analysis.forecasts.get(answer.model)
    is_everyone = not {"system", "new_systems"} & analysis.options.keys()
    curve = partial(plots.plot_cumulative, leading if leading and is_everyone else posterior, level=level)
    figures = [Figure("The failures so far, and what the model expects.", curve)]
    if drifting:
        further = leading.future.schedule.horizon * analysis.data.clock.usual_usage if leading else 0
        rates = partial(_plot_intensities, posterior, drifting, analysis.data.end + further, level)
        figures.append(Figure("One system's intensity over age, if it may drift.", rates))
    if leading:
        add_answer(document, analysis, *figures)
    else:
        document.add("The fitted curve", *figures)
    if drifting:
        own = analysis.forecasts.get(DRIFTING)
        chances = attributes(drifting, "probability_plain", "probability_drift", "probability_clumping")
        document.values["drifting"] = {"forecast": own and forecast_values(own), "leads": leads, **chances}
        if leads and answer.schedule:
            document.values["drifting"] |= schedule_values(answer.schedule)
        if leading:
            place = 2 if answer.budget else 1
            document.answer[place:place] = _beside(analysis, drifting, is_beside, leads)


def _beside(analysis: LogAnalysis, drifting: DriftingPosterior, is_beside: bool, leads: bool) -> list[str]:
    """The sentences on the forecast that does not open the answer."""
    plain = f"probability that the plain power law suffices is {chance(drifting.probability_plain)}."
    if not is_beside:
        return [f"The {plain}"]
    other = forecast_values(next(each for name, each in analysis.forecasts.items() if name != analysis.answer.model))
    figures = f"{other['median']:,} ({other['lower']:,} to {other['upper']:,}) and {counted(other['spares'], 'spare')}"
    if leads:
        belief = drifting.belief
        why = f"{belief.reason}." if belief.speaks_against_plain else f"A test of fit fails, and the {plain}"
        return [
            f"That is the drifting forecast. {why}",
            f"The plain power law (IEC 61710 Annex C) gives {figures}. The figures below are its own.",
        ]
    return [f"A power law that allows for drift and clumps gives {figures}; the {plain}"]


def _plot_intensities(
    posterior: RepairablePosterior, drifting: DriftingPosterior, until: float, level: float, ax: Axes
) -> None:
    for each in dict.fromkeys([posterior, drifting]):
        plots.plot_intensity(each, until=until, level=level, ax=ax)
