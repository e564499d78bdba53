"""Arguments and flags that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from bayesrel.analysis.question import LEVEL, SEED
from bayesrel.core.options import Option

OUTPUT = "Output"
Data = Annotated[
    Path,
    typer.Argument(metavar="DATA", help="A CSV, TSV, xlsx, xls or ods file, or a saved result.", show_default=False),
]
Level = Annotated[float, LEVEL]
Seed = Annotated[int, SEED]
Json = Annotated[bool, Option(None, "Print one JSON object.", OUTPUT, flag="--json")]
Save = Annotated[Path | None, Option("FILE", "Save the result: .json if exact, .nc if sampled.", OUTPUT)]
Csv = Annotated[Path | None, Option("FILE.csv", "Write the main table.", OUTPUT)]
