"""``bayesrel elicit``: fit distributions to token grids."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import TableFlags
from bayesrel.core.errors import BayesrelError
from bayesrel.core.validate import positive
from bayesrel.distributions.tokens import QUANTITIES, quantity_of
from bayesrel.elicitation.fitting import FamilyName, Method
from bayesrel.elicitation.grid import read_grids
from bayesrel.elicitation.pooling import PoolMethod, pool
from bayesrel.report.priors import elicitation_document

FitMethod = Annotated[Method, o.flag(None, "How to fit a grid.", None, "--method")]
Bounds = Annotated[
    tuple[float, float] | None,
    o.flag("LOW HIGH", "The range of the beta family. By default the grid's.", None, "--bounds"),
]
Pool = Annotated[PoolMethod, o.flag(None, "How to combine several experts.", None, "--pool")]
Weights = Annotated[
    list[str] | None, o.flag("NAME=W", "An expert's weight. Give one for each, or none.", None, "--weight")
]


def elicit(
    grids: Annotated[list[Path], typer.Argument(metavar="GRID...", help="Token grids, of one expert or several.")],
    method: FitMethod = "bins",
    family: Annotated[FamilyName, o.flag(None, "The family to fit.")] = "gamma",
    bounds: Bounds = None,
    every_fit: Annotated[bool, o.switch("--all", "Also rank every family and method.")] = False,
    pooling: Pool = "linear",
    weight: Weights = None,
    level: o.Level = 0.9,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    table: TableFlags,
) -> None:
    """Fit a distribution to an expert's token grid, and show the error of the fit."""
    with reporting(grids, level, show, csv) as run:
        opinions = [grid for path in grids for grid in read_grids(path, **table.options)]
        fits = [
            grid.fit(method, family=family, bounds=None if every_fit and family != "beta" else bounds)
            for grid in opinions
        ]
        rivals = [grid.fit_all(bounds=bounds) for grid in opinions] if every_fit else []
        is_one_quantity = len({quantity_of(grid) for grid in opinions} & set(QUANTITIES)) < 2
        if not is_one_quantity:
            o.refuse_unused(
                "with grids on several quantities, which are not pooled",
                weight=weight,
                pool=pooling != "linear",
                csv=csv,
            )
        elif len(fits) == 1:
            o.refuse_unused("with one expert", weight=weight, pool=pooling != "linear")
        else:
            o.refuse_unused("with several experts", csv=csv)
        pooled = pool(fits, weights_by_name(weight), method=pooling) if len(fits) > 1 and is_one_quantity else None
        run.document = elicitation_document(fits, rivals, pooled, level)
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
