"""``bayesrel prior``: write a prior record, and show what it implies."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.cli.elicit import Bounds, FitMethod, Pool, Weights, weights_by_name
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import TableFlags
from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.data.clock import unit_named
from bayesrel.data.records import Record
from bayesrel.distributions.prior_distribution import PriorDistribution, grid_fits, opinions_of
from bayesrel.elicitation.fitting import FamilyName, Method
from bayesrel.elicitation.grid import read_grids
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import PoolMethod, pool, robust
from bayesrel.elicitation.priors import PowerLawPrior, Prior
from bayesrel.elicitation.statements import is_statement, parse_distribution, parse_quantiles
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.reading import TableOptions
from bayesrel.report.priors import prior_document
from bayesrel.workflow.storage import load_result

_SCALE, _RECORD, _CARRY = "The scale: give one", "Provenance", "From an earlier result"
Specs = list[str] | None


@dataclass(frozen=True)
class _Opinions:
    """How SPECs become one distribution."""

    method: Method
    pooling: PoolMethod
    weights: dict[str, float] | None
    table: TableOptions

    def read(
        self, specs: list[str], family: FamilyName = "gamma", bounds: tuple[float, float] | None = None
    ) -> PriorDistribution:
        parts: list[PriorDistribution] = []
        for spec in specs:
            if is_statement(spec):
                parts.append(parse_distribution(spec))
            else:
                parts += [
                    grid.fit(self.method, family=family, bounds=bounds).distribution
                    for grid in read_grids(spec, **self.table)
                ]
        return parts[0] if len(parts) == 1 else pool(parts, self.weights, method=self.pooling)


def prior(
    record: Annotated[
        str | None, typer.Argument(metavar="[RECORD]", help="An existing record, or a shipped name, to show.")
    ] = None,
    beta: Annotated[
        Specs,
        o.flag("SPEC", "The shape: a grid file, or such as 'uniform(0.5, 1)'. Repeat it for more experts."),
    ] = None,
    at: Annotated[
        float | None, o.flag("T", "The age that the scale refers to. By default the one on its grid.")
    ] = None,
    output: Annotated[Path | None, o.flag("FILE.toml", "The record to write.", None, "--output", "-o")] = None,
    eta: Annotated[Specs, o.flag("SPEC", "Power law: the expected failures by age T.", _SCALE)] = None,
    mtbf: Annotated[
        str | None, o.flag("QUANTILES", "Power law: the MTBF at age T, such as 'p5=100, p95=900'.", _SCALE)
    ] = None,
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
        float | None,
        o.flag("W", "Mix a vague component of this weight into both parameters.", None, "--robust"),
    ] = None,
    who: Annotated[str | None, o.flag("TEXT", "Who stands behind the prior.", _RECORD)] = None,
    when: Annotated[str | None, o.flag("TEXT", "When it was fixed. By default today.", _RECORD)] = None,
    why: Annotated[str | None, o.flag("TEXT", "The reasons for it.", _RECORD)] = None,
    earlier: Annotated[Path | None, o.flag("RESULT", "A result written by --save.", _CARRY, "--from")] = None,
    discount: Annotated[
        float | None, o.flag("D", "The share of its information to give up; 0.5 by default.", _CARRY)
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
    scales = {
        "eta": eta,
        "mtbf": [mtbf] if mtbf else None,
        "hazard": hazard,
        "fraction_failed": fraction_failed,
        "b10": b10,
    }
    specs = [spec for given in (beta, *scales.values()) for spec in given or ()]
    with reporting([record, earlier, *specs], level, show, output) as run:
        built: Prior
        unit = unit_named(table.unit)  # it is the prior's; a grid has no ages to read
        reading = replace(table, unit=None).options
        if all(is_statement(spec) or spec == mtbf for spec in specs):
            families = {"beta_family": beta_family != "gamma", "scale_family": scale_family != "gamma"}
            o.refuse_unused("without a grid", method=method != "bins", bounds=bounds, **families, **reading)
        if record is not None:
            unused = {"robust": vague, "who": who, "when": when, "why": why, "discount": discount, "from": earlier}
            o.refuse_unused("when showing a record", beta=beta, at=at, unit=unit, **unused, **scales)
            built = load_prior(record)
        elif earlier is not None:
            o.refuse_unused("with --from", beta=beta, **scales)
            built = load_result(earlier).as_prior(0.5 if discount is None else discount, at=at)
        else:
            o.refuse_unused("without --from", discount=discount)
            opinions = _Opinions(method, pooling, weights_by_name(weight), reading)
            shape = opinions.read(beta, beta_family, bounds) if beta else None
            built = _stated(shape, scales, at, opinions, scale_family)
        if record is not None or not any(opinions_of(part) for part in built.distributions.values()):
            o.refuse_unused("without several experts to pool", weight=weight, pool=pooling != "linear")
        if record is None:
            built = _finished(
                built, vague, unit, {"who": who, "when": when or datetime.date.today().isoformat(), "why": why}
            )
        run.document = prior_document(built, level, seed)
        run.write(output, built.save)


def _finished(built: Prior, vague: float | None, unit: str | None, provenance: dict[str, str | None]) -> Prior:
    if unit and built.unit and unit.casefold() != built.unit.casefold():
        raise BayesrelError(f"--unit is {unit}, but the earlier result is in {built.unit}; leave --unit out.")
    parts: Record = {name: part if vague is None else robust(part, vague) for name, part in built.distributions.items()}
    parts |= {
        "at": built.at,
        "unit": built.unit or unit,
        "provenance": {key: text for key, text in provenance.items() if text} | dict(built.provenance),
    }
    return type(built)(**parts)


def _stated(
    beta: PriorDistribution | None, scales: dict[str, Specs], at: float | None, opinions: _Opinions, family: FamilyName
) -> Prior:
    given = {name: specs for name, specs in scales.items() if specs}
    if beta is None or len(given) != 1:
        flags = listed(map(option_name, scales))
        raise BayesrelError(f"A prior needs --beta and exactly one of {flags}; or name a record to show it.")
    [(name, specs)] = given.items()
    if name == "mtbf":
        return PowerLawPrior.from_mtbf(beta=beta, mtbf=parse_quantiles(specs[0]), at=_required_age(at, name))
    scale = opinions.read(specs, family)
    if name == "b10":
        o.refuse_unused("with --b10, whose median is the age", at=at)
        return WeibullPrior.from_b_life(beta=beta, life=scale)
    if at is None and (fits := grid_fits(scale)):
        _, first_grid = fits[0]
        at = first_grid.at
    at = _required_age(at, name)
    if name == "fraction_failed":
        return WeibullPrior.from_fraction_failed(beta=beta, fraction=scale, at=at)
    return PowerLawPrior(beta=beta, eta=scale, at=at) if name == "eta" else WeibullPrior(beta=beta, hazard=scale, at=at)


def _required_age(at: float | None, scale: str) -> float:
    if at is None:
        raise BayesrelError(f"--at is missing; give the age that {option_name(scale)} refers to.")
    return at
