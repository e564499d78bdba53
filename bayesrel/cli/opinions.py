"""From the SPECs and the experts' files on a command line to one prior."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from bayesrel.cli.elicit import OpinionFlags, weights_by_name
from bayesrel.cli.reading import TableFlags
from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.options import Option
from bayesrel.core.text import exact, listed
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.distributions.tokens import EFFECT_QUANTITIES, quantity_of
from bayesrel.elicitation.fitting import FamilyName
from bayesrel.elicitation.grid import TokenGrid, grid_of
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import pool
from bayesrel.elicitation.priors import PowerLawPrior, Prior
from bayesrel.elicitation.specs import grids_about, through_quantiles
from bayesrel.elicitation.statements import is_statement, parse_distribution, parse_quantiles, states_quantiles
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.reading.grids import read_grid_rows

SCALES = ("eta", "mtbf", "hazard", "fraction_failed", "b10")


def is_record(spec: str) -> bool:
    """Whether a SPEC names a prior record."""
    return spec.lower().endswith(".toml")


def _of_a_model(path: str) -> Prior:
    if not isinstance(record := load_prior(path), Prior):
        raise BayesrelError(f"{path} states effects, and such a record is not pooled; give its opinions again.")
    return record


@dataclass(frozen=True)
class FamilyFlags(OpinionFlags):
    """The same, with a family for each of a prior's two parameters."""

    beta_family: Annotated[FamilyName, Option(None, "The family to fit to a grid on β.")] = "gamma"
    scale_family: Annotated[FamilyName, Option(None, "The family to fit to a grid on the scale.")] = "gamma"


@dataclass(frozen=True)
class Opinions:
    """How SPECs become a prior. It notes the ages, units and equipment that their files name."""

    how: FamilyFlags
    table: TableFlags
    ages: set[float] = field(default_factory=set)
    units: set[str] = field(default_factory=set)
    equipment: set[str] = field(default_factory=set)
    _grids: dict[str, list[TokenGrid]] = field(default_factory=dict)

    def _grids_in(self, path: str) -> list[TokenGrid]:
        if path not in self._grids:
            options = self.table.options
            options.pop("unit", None)  # it is the prior's; a grid has no ages to read
            rows = read_grid_rows(path, **options)
            self.units.update(each.unit for each in rows if each.unit)
            self.equipment.update(each.equipment for each in rows if each.equipment)
            self._grids[path] = list(map(grid_of, rows))
        return self._grids[path]

    def sorted_by_quantity(self, files: list[str]) -> dict[str, list[str]]:
        """The files that have an opinion on each quantity of a prior."""
        found: dict[str, list[str]] = {}
        for path in files:
            names = (
                _of_a_model(path).distributions
                if is_record(path)
                else dict.fromkeys(map(quantity_of, self._grids_in(path)))
            )
            if not names.keys() & {"beta", *SCALES}:
                raise BayesrelError(
                    f"{path} is about {listed(names)}, and not a prior's β or scale; give it to the flag that it is "
                    "for."
                )
            for name in names.keys() & {"beta", *SCALES}:
                found.setdefault(name, []).append(path)
        return found

    def _family(self, name: str) -> tuple[FamilyName, tuple[float, float] | None]:
        if name == "beta":
            return self.how.beta_family, self.how.bounds
        is_share = name == "fraction_failed" and self.how.scale_family == "gamma"
        return ("beta", (0.0, 1.0)) if is_share else (self.how.scale_family, None)

    def _read(self, name: str, specs: list[str]) -> PriorDistribution:
        parts: list[tuple[str, PriorDistribution]] = []
        for spec in specs:
            if is_statement(spec) or states_quantiles(spec):
                parts.append(
                    (
                        "",
                        parse_distribution(spec)
                        if is_statement(spec)
                        else through_quantiles(spec, *self._family(name)),
                    )
                )
            elif is_record(spec):
                parts.append((Path(spec).stem, self._part_of(_of_a_model(spec), name, spec)))
            else:
                grids = grids_about(name, self._grids_in(spec), spec)
                self.ages.update(grid.at for grid in grids if grid.at and name not in ("beta", "b10"))
                family, bounds = self._family(name)
                parts += [
                    (grid.expert, grid.fit(self.how.method, family=family, bounds=bounds).distribution)
                    for grid in grids
                ]
        if len(parts) == 1:
            return parts[0][1]
        named = {who or f"expert {k + 1}": part for k, (who, part) in enumerate(parts)}
        if len(named) < len(parts):
            raise BayesrelError(
                f"The experts on {name} are {listed(who for who, _ in parts)}, which repeat; give each one's latest "
                "answer."
            )
        return pool(named, weights_by_name(self.how.weight), method=self.how.pool)

    def effect(self, specs: list[str]) -> PriorDistribution:
        """The belief about one covariate's effect. Its law is not known yet, so a grid says what it is about."""
        grids = [
            grid
            for spec in specs
            if not (is_statement(spec) or states_quantiles(spec))
            for grid in self._grids_in(spec)
        ]
        about = [name for name in EFFECT_QUANTITIES if name in map(quantity_of, grids)]
        if len(about) > 1:
            raise BayesrelError(f"{listed(specs)} is about {listed(about)}; give one effect's grids in a file.")
        return self._read(about[0] if about else "an effect", specs)

    def _part_of(self, record: Prior, name: str, path: str) -> PriorDistribution:
        if name not in record.distributions:
            raise BayesrelError(f"{path} is a prior on {listed(record.distributions)}, and cannot be given for {name}.")
        self.ages.update([record.at] if name != "beta" else [])
        self.units.update([record.unit] if record.unit else [])
        return record.distributions[name]

    def prior(self, specs: dict[str, list[str]], at: float | None) -> Prior:
        """The prior that the SPECs on β and on one scale make."""
        scales = [name for name in SCALES if name in specs]
        if "beta" not in specs or len(scales) != 1:
            raise BayesrelError(
                f"A prior needs --beta and exactly one of {listed(map(option_name, SCALES))}, or the experts' files "
                f"with those; there are opinions on {listed(specs) or 'nothing'}. Or name a record to show it."
            )
        beta, (name,) = self._read("beta", specs["beta"]), scales
        is_bare = (
            name in ("mtbf", "b10", "fraction_failed") and len(specs[name]) == 1 and states_quantiles(specs[name][0])
        )
        scale = parse_quantiles(specs[name][0]) if is_bare else self._read(name, specs[name])
        if name == "b10":
            return WeibullPrior.from_b_life(beta=beta, life=scale)
        age = self._age(at, name)
        if name == "mtbf":
            return PowerLawPrior.from_mtbf(beta=beta, mtbf=scale, at=age)
        if name == "fraction_failed":
            return WeibullPrior.from_fraction_failed(beta=beta, fraction=scale, at=age)
        assert isinstance(scale, PriorDistribution)
        return (
            PowerLawPrior(beta=beta, eta=scale, at=age)
            if name == "eta"
            else WeibullPrior(beta=beta, hazard=scale, at=age)
        )

    def _age(self, at: float | None, scale: str) -> float:
        ages = self.ages | ({at} if at is not None else set())
        if not ages:
            raise BayesrelError(f"--at is missing; give the age that {option_name(scale)} refers to.")
        if len(ages) > 1:
            given = f", but at is {exact(at)}" if at is not None else ""
            about = " and ".join(map(exact, sorted(self.ages)))
            raise BayesrelError(
                f"The opinions on {scale} are about age {about}{given}. Use the age that the expert was asked about."
            )
        return ages.pop()
