"""``bayesrel backtest``: how forecasts would have done on a folder of logs or of life data."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import TableFlags
from bayesrel.core.options import Option
from bayesrel.report.repairable_checks import track_record_document
from bayesrel.workflow.track_record import backtest_logs


def backtest(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="A folder of failure logs, or of life data.", show_default=False)
    ],
    cut: Annotated[
        list[float] | None,
        Option("SHARE", "Cut at this share of a log's length, or of life data's failures. Repeatable."),
    ] = None,
    horizon: Annotated[float | None, Option("SHARE", "Forecast this share of a log's length, by default 0.2.")] = None,
    lives: Annotated[bool, Option(None, "Read every file as life data.")] = False,
    level: o.Level = 0.9,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    table: TableFlags,
) -> None:
    """Forecast your own logs or life data from their earlier parts, and score the forecasts."""
    with reporting([*folder.glob("*")], level, show, csv=csv) as run:
        scores = backtest_logs(folder, cuts=cut or None, horizon=horizon, level=level, lives=lives, **table.options)
        run.document = track_record_document(scores, str(folder), level)
        run.write(csv, scores.to_csv)
