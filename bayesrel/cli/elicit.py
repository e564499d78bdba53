"""``bayesrel elicit``: fit distributions to token grids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import TableFlags
from bayesrel.core.errors import BayesrelError
from bayesrel.core.options import Option, Options
from bayesrel.core.validate import positive
from bayesrel.distributions.tokens import QUANTITIES, quantity_of
from bayesrel.elicitation.fitting import FamilyName, Method
from bayesrel.elicitation.grid import read_grids
from bayesrel.elicitation.pooling import PoolMethod, pool
from bayesrel.report.priors import elicitation_document

_SEVERAL = "several experts on one quantity"


@dataclass(frozen=True)
class OpinionFlags(Options):
    """How grids are fitted, and several experts pooled."""

    needs = "a token grid"

    method: Annotated[Method, Option(None, "How to fit a grid.")] = "bins"
    bounds: Annotated[
        tuple[float, float] | None, Option("LOW HIGH", "The range of the beta family. By default the grid's.")
    ] = None
    pool: Annotated[PoolMethod, Option(None, "How to combine several experts.", needs=_SEVERAL)] = "linear"
    weight: Annotated[
        list[str] | None, Option("NAME=W", "An expert's weight. Give one for each, or none.", needs=_SEVERAL)
    ] = None


def elicit(
    grids: Annotated[list[Path], typer.Argument(metavar="GRID...", help="Token grids, of one expert or several.")],
    family: Annotated[FamilyName, Option(None, "The family to fit.")] = "gamma",
    every_fit: Annotated[bool, Option(None, "Also rank every family and method.", flag="--all")] = False,
    level: o.Level = 0.9,
    csv: o.Csv = None,
    *,
    how: OpinionFlags,
    show: OutputFlags,
    table: TableFlags,
) -> None:
    """Fit a distribution to an expert's token grid, and show the error of the fit."""
    with reporting(grids, level, show, csv=csv) as run:
        opinions = [grid for path in grids for grid in read_grids(path, **table.options)]
        fits = [
            grid.fit(how.method, family=family, bounds=None if every_fit and family != "beta" else how.bounds)
            for grid in opinions
        ]
        rivals = [grid.fit_all(bounds=how.bounds) for grid in opinions] if every_fit else []
        is_one_quantity = len({quantity_of(grid) for grid in opinions} & set(QUANTITIES)) < 2
        pooled = pool(fits, weights_by_name(how.weight), method=how.pool) if fits[1:] and is_one_quantity else None
        run.document = elicitation_document(fits, rivals, pooled, level)
        if len(fits) == 1:
            run.write(csv, (rivals or fits)[0].to_csv)


def weights_by_name(pairs: Sequence[str] | None) -> dict[str, float] | None:
    """The weights that --weight gives."""
    if not pairs:
        return None
    if bad := [pair for pair in pairs if "=" not in pair]:
        raise BayesrelError(f"--weight is {bad[0]!r}; write NAME=WEIGHT, such as first=2.")
    return {
        name.strip(): positive(value, f"The weight of {name!r}")
        for name, _, value in (pair.rpartition("=") for pair in pairs)
    }
