"""The report on any result, for Python users."""

from __future__ import annotations

import io
from typing import cast

from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.analyze import analyze
from bayesrel.analysis.fleets import FleetAnalysis
from bayesrel.analysis.lives import LifeAnalysis
from bayesrel.analysis.logs import LogAnalysis
from bayesrel.core.errors import BayesrelError, Caution, collected_cautions
from bayesrel.core.files import PathLike
from bayesrel.core.validate import fraction, whole
from bayesrel.data.records import Record, data_digest
from bayesrel.decisions.demonstration import Demonstration
from bayesrel.decisions.maintenance import Policy
from bayesrel.decisions.planning import Plan
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.priors import Prior
from bayesrel.models.growth.projection import Projection
from bayesrel.models.posterior import Posterior
from bayesrel.report.bayes import add_prior, shown_summary
from bayesrel.report.decisions import demonstration_document, policy_document
from bayesrel.report.document import Document
from bayesrel.report.fleet import fleet_document
from bayesrel.report.forecasts import BAYES, add_forecast
from bayesrel.report.groups import add_groups
from bayesrel.report.growth import plan_document, projection_document
from bayesrel.report.page import write_page
from bayesrel.report.priors import prior_document
from bayesrel.report.repairable import repairable_document
from bayesrel.report.schedule import add_schedule
from bayesrel.report.terminal import json_values, print_summary
from bayesrel.report.update import add_review, add_track
from bayesrel.report.weibull import weibull_document
from bayesrel.workflow.groups import GroupComparison
from bayesrel.workflow.scheduling import ScheduleForecast


def write_report(
    result: object,
    path: PathLike,
    *,
    horizon: float | None = None,
    level: float = 0.9,
    seed: int = 0,
    title: str | None = None,
) -> None:
    """Write a result as one self-contained HTML page, as ``--report`` does.

    Parameters
    ----------
    result : an analysis, a posterior, a prior, a schedule, a growth projection, or a plan of any kind
    path : str or path
        The file to write, atomically.
    horizon : float, optional
        For a posterior, adds the forecast for this further time.
    level : float, default 0.9
    seed : int, default 0
        For the simulated checks.
    title : str, optional
        The page's heading.
    """
    with collected_cautions() as cautions:
        if isinstance(result, Posterior):
            result = analyze(result, horizon=horizon, level=level, seed=seed)
        elif horizon is not None:
            kind = "a prior" if isinstance(result, Prior) else f"a {type(result).__name__.lower()}"
            cure = "give it to analyze" if isinstance(result, Analysis) else "leave it out"
            raise BayesrelError(f"horizon is {horizon}, but the report on {kind} has no forecast of its own; {cure}.")
        if isinstance(result, Analysis):
            level, seed, horizon = result.level, result.seed, result.options.get("horizon")
        document = _document(result, fraction(level, "level"), whole(seed, "seed", least=0))
    fitted = result if isinstance(result, Analysis) else getattr(result, "posterior", result)
    if data := getattr(getattr(fitted, "model", fitted), "data", None):
        document.inputs["Data digest"] = data_digest(data)
        document.readings = [data.reading] if data.reading else []
    if isinstance(result, Analysis) and (call := _call_of(result)):
        document.inputs = {"Call": call, **document.inputs}
    document.heading = title
    document.inputs |= {"Level": str(level), "Seed": str(seed)} | ({} if horizon is None else {"Horizon": str(horizon)})
    write_page(document, [*getattr(result, "cautions", getattr(fitted, "cautions", ())), *cautions], path)


def _call_of(analysis: Analysis) -> str | None:
    """The Python that makes an analysis of a file again."""
    recipe = analysis.recipe
    if not (recipe.inputs and recipe.chooses_model) or analysis.update:
        return None
    reader = "read_life_data" if isinstance(analysis, LifeAnalysis) else "read_failures"
    reading, question = (
        "".join(f", {name}={_in_a_call(value)}" for name, value in each.items())
        for each in (recipe.reading or {}, analysis.options)
    )
    fleet = ", model='fleet'" * isinstance(analysis, FleetAnalysis)
    return f"br.analyze(br.{reader}({next(iter(recipe.inputs))!r}{reading}){fleet}{question})"


def _in_a_call(value: object) -> str:
    return "<the prior above>" if isinstance(value, Prior | EffectPrior) else repr(value)


def analysis_document(analysis: Analysis) -> Document:
    """The document of any analysis."""
    document = _of_its_kind(analysis)
    if analysis.update:
        add_review(document, analysis.update, analysis.model.spec.units)
    add_track(document, analysis.recipe.track.get("", ()))
    document.inputs |= {f"SHA-256 of {name}": digest for name, digest in analysis.recipe.inputs.items()}
    return document


def _of_its_kind(analysis: Analysis) -> Document:
    if isinstance(analysis, LifeAnalysis):
        return weibull_document(analysis)
    if isinstance(analysis, FleetAnalysis):
        return fleet_document(analysis)
    return repairable_document(cast(LogAnalysis, analysis))


def _shown(analysis: Analysis) -> tuple[Document, list[Caution]]:
    with collected_cautions() as later:
        document = analysis_document(analysis)
    document.readings = [analysis.model.data.reading] if analysis.model.data.reading else []
    return document, list(dict.fromkeys([*analysis.cautions, *later]))


def as_dict(analysis: Analysis) -> Record:
    """An analysis as its command's JSON."""
    return json_values(*_shown(analysis))


def as_text(analysis: Analysis) -> str:
    """An analysis as its command's summary."""
    buffer = io.StringIO()
    print_summary(*_shown(analysis), verbose=False, file=buffer)
    return buffer.getvalue().rstrip()


def _document(result: object, level: float, seed: int) -> Document:
    if isinstance(result, Analysis):
        return analysis_document(result)
    if not isinstance(
        result, Prior | EffectPrior | Projection | Plan | Policy | Demonstration | ScheduleForecast | GroupComparison
    ):
        raise BayesrelError(
            f"There is no report on a {type(result).__name__}; give a posterior, a prior, a schedule, a projection or "
            "a plan."
        )
    if isinstance(result, ScheduleForecast):
        return _schedule_document(result)
    if isinstance(result, GroupComparison):
        document = Document("Two groups", " and ".join(result.names))
        add_groups(document, result)
        return document
    if isinstance(result, Policy):
        return policy_document(result, level)
    if isinstance(result, Demonstration):
        return demonstration_document(result)
    if isinstance(result, Prior | EffectPrior):
        return prior_document(result, level, seed=seed)
    return plan_document(result, level) if isinstance(result, Plan) else projection_document(result, level, seed=seed)


def _schedule_document(schedule: ScheduleForecast) -> Document:
    posterior = schedule.posterior
    document = Document("Forecast by period", str(posterior.model.data))
    add_forecast(document, schedule, BAYES, dict, "in this schedule")
    add_schedule(document, schedule)
    document.add("The fit", shown_summary(posterior, schedule.level))
    add_prior(document, posterior.model.prior, getattr(posterior.model, "effects", None))
    return document
