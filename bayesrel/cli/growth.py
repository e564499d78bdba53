"""``bayesrel growth``: project the MTBF after delayed fixes."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from bayesrel.cli import options as o
from bayesrel.cli.output import reporting
from bayesrel.cli.reading import with_table_options
from bayesrel.elicitation.statements import is_statement, parse_distribution
from bayesrel.growth.projection import project_growth
from bayesrel.reading import TableOptions, read_effectiveness, read_failures
from bayesrel.report.growth import projection_document


@with_table_options
def growth(
    data: o.Data,
    effectiveness: Annotated[
        str, o.flag("FILE|NUMBER", "A table by mode, one share for all, or such as 'beta(7, 3)'.")
    ],
    end: o.End = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    as_json: o.Json = False,
    report: o.Report = None,
    csv: o.Csv = None,
    start: o.Start = None,
    between: o.Between = False,
    *,
    table: TableOptions,
) -> None:
    """Project the MTBF after the fixes delayed to the end of a test (IEC 61164)."""
    with reporting([data, effectiveness], level, as_json, report, csv) as run:
        log: Any = read_failures(data, end=end, start=start, between=between, **table)
        projection = project_growth(log, _effectiveness(effectiveness, table))
        run.document = projection_document(projection, level, seed)
        run.write(csv, projection.modes().to_csv)


def _effectiveness(text: str, table: TableOptions) -> Any:
    if is_statement(text):
        return parse_distribution(text)
    try:
        return float(text.rstrip("% ")) / (100 if text.endswith("%") else 1)
    except ValueError:
        # The flags on the file's dialect serve both files; those on its layout are for the log alone.
        dialect: Any = {name: value for name, value in table.items() if name in ("encoding", "decimal")}
        return read_effectiveness(Path(text), **dialect)
