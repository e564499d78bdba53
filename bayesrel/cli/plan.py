"""``bayesrel plan``: the test that reaches a target MTBF."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.cli.growth import FixedAt, FromProjection, Phases, read_projection
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags
from bayesrel.decisions.planning import plan_growth
from bayesrel.models.powerlaw.classical.conditioning import on_one_clock
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.report.bayes import add_prior
from bayesrel.report.growth import plan_document


def plan(
    target: Annotated[float, o.flag("MTBF", "The MTBF to reach.")],
    data: Annotated[Path | None, typer.Argument(metavar="[DATA]", help="The test so far, if it has begun.")] = None,
    prior: o.PriorName = None,
    lambda_: Annotated[float | None, o.flag("X", "A known λ, in place of data or a prior.", None, "--lambda")] = None,
    beta: Annotated[float | None, o.flag("X", "A known β, with --lambda.")] = None,
    time: Annotated[
        float | None, o.flag("T", "Give the probability of meeting the target at this total test time.")
    ] = None,
    hours_per_week: Annotated[float | None, o.flag("H", "Test time in a week, for the calendar time.")] = None,
    downtime: Annotated[float, o.flag("H", "The test time that each failure costs.")] = 0.0,
    effectiveness: FromProjection = None,
    phase: Phases = None,
    fixed_at: FixedAt = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    *,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Find the test time, failures and calendar time that reach a target MTBF."""
    with reporting([data, log.assets, prior, effectiveness], level, show) as run:
        source = belief = o.prior_named(prior)
        if effectiveness is None:
            o.refuse_unused("without --effectiveness", phase=phase, fixed_at=fixed_at)
        if data is None:
            o.refuse_unused("without DATA", effectiveness=effectiveness, **asdict(replace(log, unit=None)))
        elif effectiveness is not None:
            o.refuse_unused("with --effectiveness", prior=prior)
            source = read_projection(data, log, effectiveness, phase, fixed_at)
        else:
            source = PowerLaw(on_one_clock(log.read(data)), belief).posterior()
        result = plan_growth(
            target, source, lambda_=lambda_, beta=beta, hours_per_week=hours_per_week, downtime=downtime, seed=seed
        )
        run.document = plan_document(result, level, time)
        run.document.inputs["Seed"] = str(seed)
        if source is not None and effectiveness is None:
            add_prior(run.document, belief)
