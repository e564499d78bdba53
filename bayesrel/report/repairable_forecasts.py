"""The forecast for repairable systems, with the drifting one beside it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from bayesrel import plots
from bayesrel.analysis.logs import DRIFTING, LogAnalysis
from bayesrel.core.text import chance
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.report.document import Detail, Document, Figure, attributes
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
            document.answer[place:place] = _beside(drifting, leads)


def _beside(drifting: DriftingPosterior, leads: bool) -> list[str]:
    """Whose forecast opens the answer. A warning says why, if it is not the model that was asked for."""
    plain = Detail(f"The probability that the plain power law suffices is {chance(drifting.probability_plain)}.")
    return ["That is by the drifting power law, which allows for drift and clumps.", plain] if leads else [plain]


def _plot_intensities(
    posterior: RepairablePosterior, drifting: DriftingPosterior, until: float, level: float, ax: Axes
) -> None:
    for each in dict.fromkeys([posterior, drifting]):
        plots.plot_intensity(each, until=until, level=level, ax=ax)
