"""Results to and from files, for Python users."""

from __future__ import annotations

from functools import partial
from typing import Any

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.files import PathLike
from bayesrel.core.validate import fraction, whole
from bayesrel.data.records import data_digest
from bayesrel.decisions.planning import Plan
from bayesrel.elicitation.priors import Prior
from bayesrel.models.fleet.posterior import FleetPosterior
from bayesrel.models.growth.projection import Projection
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.powerlaw.posterior import PowerLawPosterior
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.posterior import WeibullPosterior
from bayesrel.report.bayes import Questions
from bayesrel.report.document import Document
from bayesrel.report.fleet import fleet_document
from bayesrel.report.growth import plan_document, projection_document
from bayesrel.report.page import write_page
from bayesrel.report.powerlaw import PowerLawQuestions, powerlaw_document
from bayesrel.report.priors import prior_document
from bayesrel.report.weibull import WeibullQuestions, weibull_document
from bayesrel.workflow.storage import read_result


def load_result(path: PathLike) -> Any:
    """Load a posterior that its ``save`` method, or ``--save``, wrote.

    An exact result is computed again from the data and prior in the file. A sampled one has its own draws.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    PowerLawPosterior or WeibullPosterior
    """
    return read_result(path, {"power-law": PowerLaw, "weibull": Weibull})


def write_report(
    result: Any,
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
    result : a posterior (power law, Weibull or fleet), a prior, a growth projection or a plan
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
    if data := getattr(getattr(result, "model", result), "data", None):
        document.inputs["Data digest"] = data_digest(data)
        document.readings = [data.reading] if data.reading else []
    document.heading = title
    document.inputs |= {"Level": str(level), "Seed": str(seed)} | ({} if horizon is None else {"Horizon": str(horizon)})
    write_page(document, [*getattr(result, "cautions", ()), *cautions], path)


def _document(result: Any, horizon: float | None, level: float, seed: int) -> Document:
    asked: dict[str, Any] = {"horizon": horizon, "level": level, "seed": seed}
    if isinstance(result, PowerLawPosterior):
        return powerlaw_document(result.model, result, None, PowerLawQuestions(**asked))
    if isinstance(result, WeibullPosterior):
        return weibull_document(result.model, result, None, WeibullQuestions(**asked))
    if isinstance(result, FleetPosterior):
        return fleet_document(result.model, result, Questions(**asked))
    builders: dict[type, Any] = {
        Prior: partial(prior_document, seed=seed),
        Projection: partial(projection_document, seed=seed),
        Plan: plan_document,
    }
    for kind, build in builders.items():
        if isinstance(result, kind):
            if horizon is not None:
                raise BayesrelError(
                    f"horizon is {horizon}, but the report on a {kind.__name__.lower()} has no forecast; leave it out."
                )
            return build(result, level)
    raise BayesrelError(
        f"There is no report on a {type(result).__name__}; give a posterior, a prior, a projection or a plan."
    )
