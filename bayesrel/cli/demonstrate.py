"""``bayesrel demonstrate``: the test that shows a requirement."""

from __future__ import annotations

from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.cli.growth import FixedAt, FromProjection, Phases, read_projection
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags, TableFlags
from bayesrel.data.clock import Clock, unit_named
from bayesrel.decisions import demonstration
from bayesrel.decisions.unknowns import Source
from bayesrel.elicitation.specs import opinion_from
from bayesrel.elicitation.statements import parse_quantiles, states_quantiles
from bayesrel.models.weibull.model import Weibull
from bayesrel.reading import read_life_data
from bayesrel.report.decisions import demonstration_document
from bayesrel.workflow.choosing import model_named

_LIVES = "A reliability at an age"


def demonstrate(
    data: Annotated[Path | None, typer.Argument(metavar="[DATA]", help="The failures so far, if any.")] = None,
    mtbf: Annotated[float | None, o.flag("M", "The MTBF to show.")] = None,
    failures: Annotated[int, o.flag("R", "The most failures that the test allows.")] = 0,
    level: o.Level = 0.9,
    belief: Annotated[
        str | None, o.flag("SPEC", "An opinion on the MTBF or the reliability: a grid, or 'p5=250,p50=600'.")
    ] = None,
    prior: o.PriorName = None,
    model: o.ModelFlag = "power-law",
    effectiveness: FromProjection = None,
    phase: Phases = None,
    fixed_at: FixedAt = None,
    design: Annotated[
        float | None, o.flag("X", "With no belief, the true value at which to judge the chance of passing.")
    ] = None,
    reliability: Annotated[float | None, o.flag("P", "The reliability to show, in place of an MTBF.", _LIVES)] = None,
    age: Annotated[float | None, o.flag("T", "The age that the requirement is about.", _LIVES)] = None,
    units: Annotated[int | None, o.flag("N", "How many units are tested.", _LIVES)] = None,
    beta: Annotated[float | None, o.flag("B", "The Weibull shape, if data or a prior do not give it.", _LIVES)] = None,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Plan the test that shows an MTBF, or a reliability at an age."""
    with reporting([data, log.assets, prior, belief, effectiveness], level, show, csv) as run:
        known: Source = o.prior_named(prior)
        if belief is not None:
            o.refuse_unused("with --belief", prior=prior, data=data)
            known = _opinion(belief, about_reliability=reliability is not None)
        if effectiveness is None:
            o.refuse_unused("without --effectiveness", phase=phase, fixed_at=fixed_at)
        if data is None:
            of_data = asdict(replace(log, unit=None)) | {"effectiveness": effectiveness}
            o.refuse_unused("without DATA", model=model != "power-law", **of_data)
        elif effectiveness is not None:
            o.refuse_unused("with --effectiveness", prior=prior, model=model != "power-law")
            known = read_projection(data, log, effectiveness, phase, fixed_at)
        elif reliability is None:
            known = model_named(model, log.read(data), o.prior_named(prior)).posterior()
        else:
            of_logs = asdict(log).keys() - {each.name for each in fields(TableFlags)}
            o.refuse_unused(
                "with life data", model=model != "power-law", **{name: getattr(log, name) for name in of_logs}
            )
            known = Weibull(read_life_data(data, **log.options), o.prior_named(prior), beta=beta).posterior()
            beta = None
        test = demonstration.demonstrate(
            known,
            mtbf=mtbf,
            reliability=reliability,
            age=age,
            units=units,
            beta=beta,
            failures=failures,
            level=level,
            design=design,
        )
        run.document = demonstration_document(
            test if test.clock.unit else replace(test, clock=Clock(unit_named(log.unit)))
        )
        run.write(csv, test.to_csv)


def _opinion(spec: str, about_reliability: bool) -> Source:
    if states_quantiles(spec):
        return parse_quantiles(spec)
    return (
        opinion_from(spec, "reliability", "beta", (0, 1))
        if about_reliability
        else opinion_from(spec, "mtbf", "lognormal")
    )
