"""``bayesrel demonstrate``: the test that shows a requirement."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, cast

import typer

from bayesrel.analysis.choosing import chosen_prior, life_model, log_model
from bayesrel.analysis.question import STRESS, LifeModelChoice, LogModel, LogModelChoice, StressChoice
from bayesrel.cli import options as o
from bayesrel.cli.growth import ProjectionFlags, read_projection
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags, number_or_name, texts_by_name
from bayesrel.cli.saved import saved_posterior
from bayesrel.core.options import Option, Options, declarations, refuse_unused
from bayesrel.core.validate import one_of
from bayesrel.decisions import demonstration
from bayesrel.decisions.unknowns import Source
from bayesrel.distributions.distribution import Distribution
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.specs import opinion_from
from bayesrel.elicitation.statements import parse_quantiles, states_quantiles
from bayesrel.models.life.covariates.acceleration import believed_acceleration
from bayesrel.models.life.covariates.design import Conditions
from bayesrel.models.life.curves import KINDS
from bayesrel.models.life.curves import Kind as LifeKind
from bayesrel.reading import read_life_data
from bayesrel.report.decisions import demonstration_document
from bayesrel.workflow.storage import is_saved

_LIVES = "A reliability at an age"


@dataclass(frozen=True)
class StartFlags(Options):
    """An opinion to start from."""

    belief: Annotated[
        str | None,
        Option(
            "SPEC",
            "An opinion on the MTBF or the reliability: a grid, or 'p5=250,p50=600'.",
            needs="a plan with no DATA",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class AnyModelChoice(LogModelChoice, StressChoice):
    """Which model to fit: of a log for an MTBF, and of lives for a reliability."""

    model: Annotated[Literal[LogModel, LifeKind], Option(None, "The model of DATA.", needs="DATA")] = "power-law"  # type: ignore[assignment]


def demonstrate(
    data: Annotated[Path | None, typer.Argument(metavar="[DATA]", help="The failures so far, if any.")] = None,
    mtbf: Annotated[float | None, Option("M", "The MTBF to show.")] = None,
    failures: Annotated[int, Option("R", "The most failures that the test allows.")] = 0,
    level: o.Level = 0.9,
    design: Annotated[
        float | None, Option("X", "With no belief, the true value at which to judge the chance of passing.")
    ] = None,
    reliability: Annotated[float | None, Option("P", "The reliability to show, in place of an MTBF.", _LIVES)] = None,
    age: Annotated[float | None, Option("T", "The age that the requirement is about.", _LIVES)] = None,
    units: Annotated[int | None, Option("N", "How many units are tested.", _LIVES)] = None,
    beta: Annotated[float | None, Option("B", "The Weibull shape, if data or a prior do not give it.", _LIVES)] = None,
    test: Annotated[
        list[str] | None, Option("COLUMN=VALUE", "The conditions of the test, if not those of use. Repeatable.", STRESS)
    ] = None,
    acceleration: Annotated[
        str | None, Option("SPEC", "Instead, the life in use over that in the test: a number or a belief.", STRESS)
    ] = None,
    csv: o.Csv = None,
    *,
    start: StartFlags,
    choice: AnyModelChoice,
    fixes: ProjectionFlags,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Plan the test that shows an MTBF, or a reliability at an age."""
    with reporting([data, log, start, choice, fixes], level, show, csv=csv) as run:
        known: Source
        conditions: Conditions | None = texts_by_name(test, "--test", "celsius=120") or None
        factor = number_or_name(acceleration)
        quicker: float | Distribution | None
        quicker = opinion_from(factor, "acceleration", "lognormal") if isinstance(factor, str) else factor
        if data is None:
            known = chosen_prior(choice) if start.belief is None else _opinion(start.belief, reliability is not None)
            if conditions and quicker is None and choice.covariates:
                effects = dict(choice.effects or {})
                if isinstance(known, EffectPrior):
                    effects, known = {**known.effects, **effects}, known.life
                quicker, conditions = believed_acceleration(choice.covariates, effects, choice.use, conditions), None
        elif fixes.effectiveness is not None:
            known = read_projection(data, log, fixes.effectiveness, fixes)
        elif reliability is None or mtbf is not None:
            known = (
                saved_posterior(data, False, choice, log_model)
                if is_saved(data)
                else log_model(log.read(data), choice).posterior()
            )
        else:
            kind = None if choice.model == "power-law" else one_of(choice.model, "--model", KINDS)
            stress = {name: getattr(choice, name) for name in declarations(StressChoice)}
            of_lives = LifeModelChoice(model=cast(LifeKind | None, kind), beta=beta, **stress)
            if is_saved(data):
                known, beta = saved_posterior(data, True, of_lives, life_model), None
            else:
                lives = read_life_data(data, covariates=choice.covariates or (), as_of=log.as_of, **log.options)
                known, beta = life_model(lives, of_lives).posterior(), None
            refuse_unused(of_lives)
        plan = demonstration.demonstrate(
            known,
            mtbf=mtbf,
            reliability=reliability,
            age=age,
            units=units,
            beta=beta,
            failures=failures,
            level=level,
            design=design,
            unit=None if data else log.unit,
            test=conditions,
            acceleration=quicker,
        )
        run.document = demonstration_document(plan)
        run.write(csv, plan.to_csv)


def _opinion(spec: str, about_reliability: bool) -> Source:
    if states_quantiles(spec):
        return parse_quantiles(spec)
    return (
        opinion_from(spec, "reliability", "beta", (0, 1))
        if about_reliability
        else opinion_from(spec, "mtbf", "lognormal")
    )
