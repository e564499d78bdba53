"""``bayesrel prior``: write a prior record, and show what it implies."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, cast

import typer

from bayesrel.cli import options as o
from bayesrel.cli.opinions import SCALES, FamilyFlags, Opinions, is_record
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import TableFlags, pairs
from bayesrel.core.errors import BayesrelError
from bayesrel.core.options import Option, Options, given
from bayesrel.core.version import today
from bayesrel.data.clock import unit_named
from bayesrel.data.records import Record
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import robust
from bayesrel.elicitation.priors import Prior
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.reading.options import TABLE_SUFFIXES
from bayesrel.report.priors import prior_document
from bayesrel.workflow.storage import load_result

_SCALE, _RECORD, _CARRY = "The scale: give one", "Provenance", "From an earlier result"
Specs = list[str] | None


@dataclass(frozen=True)
class BuildFlags(Options):
    """What a prior is built from."""

    needs = "a prior that is being built from opinions"

    beta: Annotated[
        Specs,
        Option("SPEC", "The shape: a grid file, 'uniform(0.5, 1)' or 'p5=0.5, p95=1'. Repeat it for more experts."),
    ] = None
    at: Annotated[
        float | None,
        Option(
            "T",
            "The age that the scale refers to. By default the one on its grid.",
            needs="a prior that is being built, and not from {b10}",
        ),
    ] = None
    eta: Annotated[Specs, Option("SPEC", "Power law: the expected failures by age T.", _SCALE)] = None
    mtbf: Annotated[Specs, Option("SPEC", "Power law: the MTBF at age T.", _SCALE)] = None
    hazard: Annotated[Specs, Option("SPEC", "Weibull: the cumulative hazard at age T.", _SCALE)] = None
    fraction_failed: Annotated[Specs, Option("SPEC", "Weibull: the fraction failed by age T.", _SCALE)] = None
    b10: Annotated[Specs, Option("SPEC", "Weibull: the B10 life.", _SCALE)] = None
    effect: Annotated[
        Specs,
        Option("COLUMN=SPEC", "A covariate's effect on life: in eV, as an exponent, or as a ratio. Repeatable."),
    ] = None
    vague: Annotated[
        float | None, Option("W", "Mix a vague component of this weight into both parameters.", flag="--robust")
    ] = None
    who: Annotated[str | None, Option("TEXT", "Who stands behind the prior.", _RECORD)] = None
    when: Annotated[str | None, Option("TEXT", "When it was fixed. By default today.", _RECORD)] = None
    why: Annotated[str | None, Option("TEXT", "The reasons for it.", _RECORD)] = None
    earlier: Annotated[Path | None, Option("RESULT", "A result written by --save.", _CARRY, flag="--from")] = None
    discount: Annotated[
        float | None,
        Option("D", "The share of its information to give up; by default 0.5, or 0 for a fleet.", _CARRY, "--from"),
    ] = None


def prior(
    files: Annotated[
        Specs,
        typer.Argument(
            metavar="[FILE]...", help="The experts' answers, and records to pool with them; or one record to show."
        ),
    ] = None,
    output: Annotated[Path | None, Option("FILE.toml", "The record to write.", flag="--output -o")] = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    *,
    build: BuildFlags,
    how: FamilyFlags,
    show: OutputFlags,
    table: TableFlags,
) -> None:
    """Build a prior from grids or statements, show what it implies, and write its record.

    With --unit, the record names the unit of its age, and data in another unit are refused.
    """
    files, stated = files or [], {name: specs for name, specs in given(build).items() if name in ("beta", *SCALES)}
    shows = len(files) == 1 and not files[0].lower().endswith(TABLE_SUFFIXES) and not (stated and is_record(files[0]))
    every = [*files, *(spec for specs in stated.values() for spec in specs)]
    every += [text.partition("=")[2] for text in given(build).get("effect", ())]
    with reporting([build, *every], level, show, output=output) as run:
        built = load_prior(files[0]) if shows else _built(files, build, Opinions(how, table))
        run.document = prior_document(built, level, seed)
        run.write(output, built.save)


def _built(files: list[str], build: BuildFlags, opinions: Opinions) -> Prior | EffectPrior:
    if not build.effect:
        return _of_a_model(files, build, opinions)
    effects = {
        name: opinions.effect(specs)
        for name, specs in pairs(build.effect, "--effect", "'celsius=p5=0.6,p95=0.9'").items()
    }
    effects = {name: each if build.vague is None else robust(each, build.vague) for name, each in effects.items()}
    has_life = files or given(build).keys() & {"beta", "earlier", *SCALES}
    life = _of_a_model(files, build, opinions) if has_life else None
    return EffectPrior(effects, cast(WeibullPrior | None, life), _about(build, opinions))


def _about(build: BuildFlags, opinions: Opinions) -> dict[str, str]:
    when = build.when or today()
    about = {"equipment": "; ".join(sorted(opinions.equipment)), "who": build.who, "why": build.why, "when": when}
    return {key: text for key, text in about.items() if text}


def _of_a_model(files: list[str], build: BuildFlags, opinions: Opinions) -> Prior:
    if not files and build.earlier is not None:
        built = _carried(build.earlier, build.discount, build.at)
    else:
        answered = opinions.sorted_by_quantity(files)
        specs = {name: answered.get(name, []) + (getattr(build, name) or []) for name in ("beta", *SCALES)}
        built = opinions.prior({name: each for name, each in specs.items() if each}, None if specs["b10"] else build.at)
    units = {unit_named(opinions.table.unit), built.unit, *map(unit_named, opinions.units)}
    return _finished(built, build.vague, units, _about(build, opinions))


def _carried(path: Path, discount: float | None, at: float | None) -> Prior:
    result = load_result(path)
    if not hasattr(result, "as_prior"):
        raise BayesrelError(
            f"{path} is of the {result.model.spec.label} model, which makes no prior; save a plain analysis or a fleet."
        )
    return result.as_prior(at=at) if discount is None else result.as_prior(discount, at=at)


def _finished(built: Prior, vague: float | None, units: set[str | None], provenance: dict[str, str]) -> Prior:
    named = sorted(unit for unit in units if unit)
    if len({unit.casefold() for unit in named}) > 1:
        raise BayesrelError(f"The units given are {' and '.join(named)}; leave --unit out, or ask in one unit.")
    unit = next(iter(named), None)
    parts: Record = {name: part if vague is None else robust(part, vague) for name, part in built.distributions.items()}
    parts |= {
        "at": built.at,
        "unit": built.unit or unit,
        "provenance": provenance | dict(built.provenance),
    }
    return type(built)(**parts)
