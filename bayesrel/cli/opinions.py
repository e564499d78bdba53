"""From the SPECs and the experts' files on a command line to one prior."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from bayesrel.cli import options as o
from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.text import exact, listed
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.distributions.tokens import quantity_of
from bayesrel.elicitation.fitting import FamilyName, Method
from bayesrel.elicitation.grid import TokenGrid, grid_of
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import PoolMethod, pool
from bayesrel.elicitation.priors import PowerLawPrior, Prior
from bayesrel.elicitation.specs import grids_about, through_quantiles
from bayesrel.elicitation.statements import is_statement, parse_distribution, parse_quantiles, states_quantiles
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.reading import TableOptions
from bayesrel.reading.grids import read_grid_rows

SCALES = ("eta", "mtbf", "hazard", "fraction_failed", "b10")


def is_record(spec: str) -> bool:
    """Whether a SPEC names a prior record."""
    return spec.lower().endswith(".toml")


@dataclass(frozen=True)
class Opinions:
    """How SPECs become a prior. It notes the ages, units and equipment that their files name."""

    method: Method
    pooling: PoolMethod
    weights: dict[str, float] | None
    table: TableOptions
    beta_family: FamilyName
    scale_family: FamilyName
    bounds: tuple[float, float] | None
    ages: set[float] = field(default_factory=set)
    units: set[str] = field(default_factory=set)
    equipment: set[str] = field(default_factory=set)
    _grids: dict[str, list[TokenGrid]] = field(default_factory=dict)

    def _grids_in(self, path: str) -> list[TokenGrid]:
        if path not in self._grids:
            rows = read_grid_rows(path, **self.table)
            self.units.update(each.unit for each in rows if each.unit)
            self.equipment.update(each.equipment for each in rows if each.equipment)
            self._grids[path] = list(map(grid_of, rows))
        return self._grids[path]

    def sorted_by_quantity(self, files: list[str]) -> dict[str, list[str]]:
        """The files that have an opinion on each quantity of a prior."""
        found: dict[str, list[str]] = {}
        for path in files:
            names = (
                load_prior(path).distributions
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

    def _read(self, name: str, specs: list[str]) -> PriorDistribution:
        family, bounds = (self.beta_family, self.bounds) if name == "beta" else (self.scale_family, None)
        if name == "fraction_failed" and family == "gamma":
            family, bounds = "beta", (0.0, 1.0)
        parts: list[tuple[str, PriorDistribution]] = []
        for spec in specs:
            if is_statement(spec) or states_quantiles(spec):
                parts.append(
                    ("", parse_distribution(spec) if is_statement(spec) else through_quantiles(spec, family, bounds))
                )
            elif is_record(spec):
                parts.append((Path(spec).stem, self._part_of(load_prior(spec), name, spec)))
            else:
                grids = grids_about(name, self._grids_in(spec), spec)
                self.ages.update(grid.at for grid in grids if grid.at and name not in ("beta", "b10"))
                parts += [
                    (grid.expert, grid.fit(self.method, family=family, bounds=bounds).distribution) for grid in grids
                ]
        if len(parts) == 1:
            return parts[0][1]
        named = {who or f"expert {k + 1}": part for k, (who, part) in enumerate(parts)}
        if len(named) < len(parts):
            raise BayesrelError(
                f"The experts on {name} are {listed(who for who, _ in parts)}, which repeat; give each one's latest "
                "answer."
            )
        return pool(named, self.weights, method=self.pooling)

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
            o.refuse_unused("with --b10, whose median is the age", at=at)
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
