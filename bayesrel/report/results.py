"""The report on any result, for Python users."""

from __future__ import annotations

from typing import cast

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.files import PathLike
from bayesrel.core.validate import fraction, whole
from bayesrel.data.records import data_digest
from bayesrel.decisions.demonstration import Demonstration
from bayesrel.decisions.maintenance import Policy
from bayesrel.decisions.planning import Plan
from bayesrel.elicitation.priors import Prior
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.fleet.posterior import FleetPosterior
from bayesrel.models.growth.projection import Projection
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.posterior import WeibullPosterior
from bayesrel.report.bayes import Questions, RepairQuestions, add_prior, shown_summary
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
from bayesrel.report.weibull import WeibullQuestions, weibull_document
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
    result : a posterior, a prior, a schedule, a growth projection, or a plan of any kind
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
        document = _document(result, horizon, fraction(level, "level"), whole(seed, "seed", least=0))
    fitted = getattr(result, "posterior", result)
    if data := getattr(getattr(fitted, "model", fitted), "data", None):
        document.inputs["Data digest"] = data_digest(data)
        document.readings = [data.reading] if data.reading else []
    document.heading = title
    document.inputs |= {"Level": str(level), "Seed": str(seed)} | ({} if horizon is None else {"Horizon": str(horizon)})
    write_page(document, [*getattr(result, "cautions", getattr(fitted, "cautions", ())), *cautions], path)


def _document(result: object, horizon: float | None, level: float, seed: int) -> Document:
    if isinstance(result, WeibullPosterior):
        return weibull_document(
            cast(Weibull, result.model), result, None, WeibullQuestions(horizon=horizon, level=level, seed=seed)
        )
    if isinstance(result, FleetPosterior):
        return fleet_document(
            cast(Fleet, result.model), result, None, Questions(horizon=horizon, level=level, seed=seed)
        )
    if isinstance(result, RepairablePosterior):
        return repairable_document(result.model, result, None, RepairQuestions(horizon=horizon, level=level, seed=seed))
    if not isinstance(result, Prior | Projection | Plan | Policy | Demonstration | ScheduleForecast | GroupComparison):
        raise BayesrelError(
            f"There is no report on a {type(result).__name__}; give a posterior, a prior, a schedule, a projection or "
            "a plan."
        )
    if horizon is not None:
        kind = "prior" if isinstance(result, Prior) else type(result).__name__.lower()
        raise BayesrelError(f"horizon is {horizon}, but the report on a {kind} has no forecast; leave it out.")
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
    if isinstance(result, Prior):
        return prior_document(result, level, seed=seed)
    return plan_document(result, level) if isinstance(result, Plan) else projection_document(result, level, seed=seed)


def _schedule_document(schedule: ScheduleForecast) -> Document:
    posterior, horizon = schedule.posterior, schedule.to_records()[-1]["end"]
    document = Document("Forecast by period", str(posterior.model.data))
    add_forecast(
        document,
        {BAYES: schedule.total},
        Questions(horizon=horizon, level=schedule.level),
        "in this schedule",
        posterior.model.data.clock,
    )
    add_schedule(document, schedule)
    document.add("The fit", shown_summary(posterior, schedule.level))
    add_prior(document, posterior.model.prior)
    return document
