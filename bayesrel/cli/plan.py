"""``bayesrel plan``: the test that reaches a target MTBF."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from bayesrel.analysis.choosing import chosen_prior
from bayesrel.analysis.question import PriorChoice
from bayesrel.cli import options as o
from bayesrel.cli.growth import ProjectionFlags, read_projection
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags
from bayesrel.core.options import Option
from bayesrel.decisions.planning import plan_growth
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.report.bayes import add_prior
from bayesrel.report.growth import plan_document


def plan(
    target: Annotated[float, Option("MTBF", "The MTBF to reach.")],
    data: Annotated[Path | None, typer.Argument(metavar="[DATA]", help="The test so far, if it has begun.")] = None,
    lambda_: Annotated[float | None, Option("X", "A known λ, in place of data or a prior.", flag="--lambda")] = None,
    beta: Annotated[float | None, Option("X", "A known β, with --lambda.")] = None,
    time: Annotated[
        float | None, Option("T", "Give the probability of meeting the target at this total test time.")
    ] = None,
    hours_per_week: Annotated[float | None, Option("H", "Test time in a week, for the calendar time.")] = None,
    downtime: Annotated[float, Option("H", "The test time that each failure costs.")] = 0.0,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    *,
    choice: PriorChoice,
    fixes: ProjectionFlags,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Find the test time, failures and calendar time that reach a target MTBF."""
    with reporting([data, log, choice, fixes], level, show) as run:
        source: Any
        if data is not None and fixes.effectiveness is not None:
            source = read_projection(data, log, fixes.effectiveness, fixes)
        else:
            prior = chosen_prior(choice)
            source = prior if data is None else PowerLaw(log.read(data), prior).posterior()
        result = plan_growth(
            target,
            source,
            lambda_=lambda_,
            beta=beta,
            hours_per_week=hours_per_week,
            downtime=downtime,
            unit=None if data else log.unit,
            seed=seed,
        )
        run.document = plan_document(result, level, time)
        run.document.inputs["Seed"] = str(seed)
        if source is not None and fixes.effectiveness is None:
            add_prior(run.document, prior)
