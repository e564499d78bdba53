"""The forecast for repairable systems, with the drifting one beside it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, cast

from bayesrel import plots
from bayesrel.core.errors import if_supported
from bayesrel.core.text import chance, counted
from bayesrel.data.grouped import RepairData
from bayesrel.data.records import Record
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.alternative.classical import AlternativeFit
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.posterior import is_external
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.grid_fit import ProfileFit
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.repairable.spans import count_in_service
from bayesrel.report import bayes
from bayesrel.report.document import Document, Figure, attributes
from bayesrel.report.forecasts import BAYES, DRIFTING, PLUG_IN, add_forecast, forecast_asked
from bayesrel.report.schedule import add_schedule, schedule_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_forecasts(
    document: Document,
    posterior: RepairablePosterior,
    fit: ClassicalFit | AlternativeFit | ProfileFit | None,
    ask: bayes.RepairQuestions,
) -> None:
    """Add the forecast if one was asked for, and the fitted curve."""
    data, level = repair_data(posterior), ask.level
    forecast, schedule = forecast_asked(posterior, ask)
    # The drifting model cannot say what planned maintenance would do.
    is_rival = forecast is not None and ask.schedule.maintenance_every is None
    drifting = _drifting(posterior) if is_rival or isinstance(posterior, DriftingPosterior) else None
    leads = drifting is not None and isinstance(posterior.model, PowerLaw) and _is_doubted(posterior)
    fan = ask.horizon if forecast and not schedule and not ask.whom else None
    curve = partial(plots.plot_cumulative, drifting if drifting and leads else posterior, fan, level=level)
    figures = [Figure("The failures so far, and what the model expects.", curve)]
    if drifting:
        chances = attributes(drifting, "probability_plain", "probability_drift", "probability_clumping")
        document.values["drifting"] = {"forecast": None, "leads": leads, **chances}
        rates = partial(_plot_intensities, posterior, drifting, data.end + (fan or 0) * data.clock.usual_usage, level)
        figures.append(Figure("One system's intensity over age, if it may drift.", rates))
    if ask.horizon is None or forecast is None:
        document.add("The fitted curve", *figures)
        return
    forecasts = {BAYES: forecast, PLUG_IN: fit.forecast(ask.horizon, **ask.whom) if fit and not schedule else None}
    its_schedule = None
    if drifting and drifting is not posterior:
        its_forecast, its_schedule = forecast_asked(drifting, ask)
        rival = {DRIFTING: its_forecast}
        forecasts = rival | forecasts if leads else {BAYES: forecast} | rival | forecasts
    found = add_forecast(document, forecasts, ask, whose_failures(data, ask), data.clock, *figures)
    if drifting:
        document.values["drifting"]["forecast"] = found.get(BAYES if drifting is posterior else DRIFTING)
        document.answer[1:1] = _beside(drifting, found, leads)
    if schedule and its_schedule and leads:
        add_schedule(document, its_schedule, model=", with drift")
        document.values["drifting"] |= {
            key: document.values.pop(key) for key in ("schedule", "budget") if key in document.values
        }
        document.values |= schedule_values(schedule)
    elif schedule:
        add_schedule(document, schedule)


def _is_doubted(posterior: RepairablePosterior) -> bool:
    return any(found.code in ("drift-or-clumps", "poor-fit") for found in posterior.cautions)


def _drifting(posterior: RepairablePosterior) -> DriftingPosterior | None:
    """The drifting power law for the same data and prior."""
    if isinstance(posterior, DriftingPosterior):
        return posterior
    if is_external(posterior):
        return None
    model = DriftingPowerLaw(repair_data(posterior), cast(PowerLawPrior | None, posterior.model.prior))
    return if_supported(model.posterior, "no-posterior")


def _beside(drifting: DriftingPosterior, found: Mapping[str, Record], leads: bool) -> list[str]:
    """The sentences on the forecast that does not open the answer."""
    plain = f"probability that the plain power law suffices is {chance(drifting.probability_plain)}."
    if not {BAYES, DRIFTING} <= found.keys():
        return [f"The {plain}"]
    other = found[BAYES if leads else DRIFTING]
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


def whose_failures(data: RepairData, ask: bayes.RepairQuestions) -> str:
    """Whom a forecast is about."""
    if ask.new_systems is not None:
        return "of a new system" if ask.new_systems == 1 else f"among {ask.new_systems:,} new systems"
    if ask.system is not None:
        return f"of system {ask.system!r}"
    return among_the_systems(data)


def among_the_systems(data: RepairData) -> str:
    """Whose failures a forecast for the whole fleet counts."""
    count = count_in_service(data)
    if count == data.n_systems:
        return "of the system" if count == 1 else f"among the {count:,} systems"
    return "of the one system in service" if count == 1 else f"among the {count:,} systems in service"
