"""What is known about each system, as columns that scale its intensity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, finite

Covariates = Mapping[str, Mapping[str, float | str] | Mapping[int, float | str]]
MOST_LEVELS = 50


@dataclass(frozen=True)
class Column:
    """A number, standardised over the fleet; or one level of a category, as a centred 0 or 1."""

    covariate: str
    level: str | None
    centre: float
    scale: float

    def coded(self, value: float | str) -> float:
        """A system's entry in this column."""
        raw = finite(value, f"The covariate {self.covariate!r}") if self.level is None else str(value) == self.level
        return (raw - self.centre) / self.scale


@dataclass(frozen=True, eq=False)
class Design:
    """The columns, and the matrix with a row for each system."""

    columns: Sequence[Column]
    matrix: Floats

    @classmethod
    def of(cls, covariates: Covariates, names: Sequence[str]) -> Design:
        """Code every covariate. Each level has a column, so no level's effect is surer than another's."""
        if not hasattr(covariates, "items") or not all(hasattr(given, "keys") for _, given in covariates.items()):
            raise BayesrelError("covariates must be {covariate: {system: value}}, as read_covariates gives.")
        columns, entries = [], []
        for covariate, given in covariates.items():
            by_name = {str(name): value for name, value in given.items()}
            if missing := [name for name in names if by_name.get(name) is None]:
                raise BayesrelError(
                    f"The covariate {covariate!r} has no value for system {listed(missing)}; give each one."
                )
            values = [by_name[name] for name in names]
            levels = list(dict.fromkeys(map(str, values)))
            if len(levels) < 2:
                raise BayesrelError(f"The covariate {covariate!r} is {levels[0]!r} for every system; leave it out.")
            if not any(isinstance(value, str | bool) for value in values):
                numbers = np.array(
                    [
                        finite(x, f"The covariate {covariate!r} of system {n!r}")
                        for n, x in zip(names, values, strict=True)
                    ]
                )
                own = [Column(covariate, None, float(numbers.mean()), float(numbers.std()))]
            elif len(levels) > MOST_LEVELS:
                raise BayesrelError(
                    f"The covariate {covariate!r} has {len(levels)} levels; join some, to at most {MOST_LEVELS}."
                )
            else:
                own = [
                    Column(covariate, level, sum(str(x) == level for x in values) / len(values), 1.0)
                    for level in levels
                ]
            columns += own
            entries += [[column.coded(value) for value in values] for column in own]
        return cls(columns, np.array(entries).reshape(len(columns), len(names)).T)

    @cached_property
    def basis(self) -> Floats:
        """Orthonormal rows that span the combinations of effects which the systems tell apart."""
        if not self.columns:
            return np.empty((0, 0))
        _, lengths, directions = np.linalg.svd(self.matrix, full_matrices=False)
        kept = directions[lengths > 1e-9 * lengths.max()]
        return kept * np.sign(kept[:, -1:] + 1e-12)

    def row(self, values: Mapping[str, float | str]) -> Floats:
        """The row of a new system. A covariate left out takes the fleet's average."""
        for covariate, value in values.items():
            levels = [column.level for column in self.columns if column.covariate == covariate]
            if not levels:
                known = listed(dict.fromkeys(column.covariate for column in self.columns)) or "none"
                raise BayesrelError(f"There is no covariate {covariate!r}; the model's are {known}.")
            if levels != [None] and str(value) not in levels:
                raise BayesrelError(f"The covariate {covariate!r} is {value!r}; its levels are {listed(levels)}.")
        return np.array(
            [column.coded(values[column.covariate]) if column.covariate in values else 0.0 for column in self.columns]
        )

    def log_ratios(self, effects: Floats) -> dict[str, Floats]:
        """Draws of each log intensity ratio: for one unit more of a number, or a level against the first."""
        ratios, first = {}, dict[str, int]()
        for k, column in enumerate(self.columns):
            base = first.setdefault(column.covariate, k)
            if column.level is None:
                ratios[f"{column.covariate}, per unit"] = effects[:, k] / column.scale
            elif base != k:
                ratios[f"{column.covariate}: {column.level} against {self.columns[base].level}"] = (
                    effects[:, k] - effects[:, base]
                )
        return ratios
