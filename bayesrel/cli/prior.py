"""``bayesrel prior``: write a prior record, and show what it implies."""

from __future__ import annotations

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.cli.elicit import Bounds, FitMethod, Pool, Weights, weights_by_name
from bayesrel.cli.opinions import Opinions, is_record
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import TableFlags
from bayesrel.core.errors import BayesrelError
from bayesrel.data.clock import unit_named
from bayesrel.data.records import Record
from bayesrel.distributions.prior_distribution import opinions_of
from bayesrel.elicitation.fitting import FamilyName
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import robust
from bayesrel.elicitation.priors import Prior
from bayesrel.elicitation.statements import is_statement
from bayesrel.reading.options import TABLE_SUFFIXES
from bayesrel.report.priors import prior_document
from bayesrel.workflow.storage import load_result

_SCALE, _RECORD, _CARRY = "The scale: give one", "Provenance", "From an earlier result"
Specs = list[str] | None


def prior(
    files: Annotated[
        Specs,
        typer.Argument(
            metavar="[FILE]...", help="The experts' answers, and records to pool with them; or one record to show."
        ),
    ] = None,
    beta: Annotated[
        Specs,
        o.flag("SPEC", "The shape: a grid file, 'uniform(0.5, 1)' or 'p5=0.5, p95=1'. Repeat it for more experts."),
    ] = None,
    at: Annotated[
        float | None, o.flag("T", "The age that the scale refers to. By default the one on its grid.")
    ] = None,
    output: Annotated[Path | None, o.flag("FILE.toml", "The record to write.", None, "--output", "-o")] = None,
    eta: Annotated[Specs, o.flag("SPEC", "Power law: the expected failures by age T.", _SCALE)] = None,
    mtbf: Annotated[Specs, o.flag("SPEC", "Power law: the MTBF at age T.", _SCALE)] = None,
    hazard: Annotated[Specs, o.flag("SPEC", "Weibull: the cumulative hazard at age T.", _SCALE)] = None,
    fraction_failed: Annotated[Specs, o.flag("SPEC", "Weibull: the fraction failed by age T.", _SCALE)] = None,
    b10: Annotated[Specs, o.flag("SPEC", "Weibull: the B10 life.", _SCALE)] = None,
    method: FitMethod = "bins",
    beta_family: Annotated[FamilyName, o.flag(None, "The family to fit to a grid on β.")] = "gamma",
    scale_family: Annotated[FamilyName, o.flag(None, "The family to fit to a grid on the scale.")] = "gamma",
    bounds: Bounds = None,
    pooling: Pool = "linear",
    weight: Weights = None,
    vague: Annotated[
        float | None, o.flag("W", "Mix a vague component of this weight into both parameters.", None, "--robust")
    ] = None,
    who: Annotated[str | None, o.flag("TEXT", "Who stands behind the prior.", _RECORD)] = None,
    when: Annotated[str | None, o.flag("TEXT", "When it was fixed. By default today.", _RECORD)] = None,
    why: Annotated[str | None, o.flag("TEXT", "The reasons for it.", _RECORD)] = None,
    earlier: Annotated[Path | None, o.flag("RESULT", "A result written by --save.", _CARRY, "--from")] = None,
    discount: Annotated[
        float | None, o.flag("D", "The share of its information to give up; by default 0.5, or 0 for a fleet.", _CARRY)
    ] = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    *,
    show: OutputFlags,
    table: TableFlags,
) -> None:
    """Build a prior from grids or statements, show what it implies, and write its record.

    With --unit, the record names the unit of its age, and data in another unit are refused.
    """
    flags = {"beta": beta, "eta": eta, "mtbf": mtbf, "hazard": hazard, "fraction_failed": fraction_failed, "b10": b10}
    specs, files = {name: given for name, given in flags.items() if given}, files or []
    every = [*files, *(spec for given in specs.values() for spec in given)]
    shows = len(files) == 1 and not files[0].lower().endswith(TABLE_SUFFIXES) and not (specs and is_record(files[0]))
    with reporting([earlier, *every], level, show, output) as run:
        built: Prior
        unit = unit_named(table.unit)  # it is the prior's; a grid has no ages to read
        reading = replace(table, unit=None).options
        opinions = Opinions(method, pooling, weights_by_name(weight), reading, beta_family, scale_family, bounds)
        if shows or all(is_statement(spec) or is_record(spec) for spec in every):
            families = {"beta_family": beta_family != "gamma", "scale_family": scale_family != "gamma"}
            o.refuse_unused("without a grid", method=method != "bins", bounds=bounds, **families, **reading)
        if shows:
            unused = {"robust": vague, "who": who, "when": when, "why": why, "discount": discount, "from": earlier}
            o.refuse_unused("when showing a record", at=at, unit=unit, **unused, **specs)
            built = load_prior(files[0])
        elif earlier is not None:
            o.refuse_unused("with --from", files=files or None, **specs)
            built = _carried(earlier, discount, at)
        else:
            o.refuse_unused("without --from", discount=discount)
            answered = opinions.sorted_by_quantity(files)
            built = opinions.prior(
                {name: answered.get(name, []) + specs.get(name, []) for name in answered | specs}, at
            )
        if shows or not any(opinions_of(part) for part in built.distributions.values()):
            o.refuse_unused("without several experts to pool", weight=weight, pool=pooling != "linear")
        if not shows:
            about = {"equipment": "; ".join(sorted(opinions.equipment)), "who": who, "why": why}
            built = _finished(
                built,
                vague,
                {unit, built.unit, *map(unit_named, opinions.units)},
                about | {"when": when or datetime.date.today().isoformat()},
            )
        run.document = prior_document(built, level, seed)
        run.write(output, built.save)


def _carried(path: Path, discount: float | None, at: float | None) -> Prior:
    result = load_result(path)
    if not hasattr(result, "as_prior"):
        raise BayesrelError(
            f"{path} is of the {result.model.spec.label} model, which makes no prior; save a plain analysis or a fleet."
        )
    return result.as_prior(at=at) if discount is None else result.as_prior(discount, at=at)


def _finished(built: Prior, vague: float | None, units: set[str | None], provenance: dict[str, str | None]) -> Prior:
    named = sorted(unit for unit in units if unit)
    if len({unit.casefold() for unit in named}) > 1:
        raise BayesrelError(f"The units given are {' and '.join(named)}; leave --unit out, or ask in one unit.")
    unit = next(iter(named), None)
    parts: Record = {name: part if vague is None else robust(part, vague) for name, part in built.distributions.items()}
    parts |= {
        "at": built.at,
        "unit": built.unit or unit,
        "provenance": {key: text for key, text in provenance.items() if text} | dict(built.provenance),
    }
    return type(built)(**parts)
