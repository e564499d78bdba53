"""``bayesrel growth``: project the MTBF after delayed fixes."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, cast

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags
from bayesrel.data.history import FailureHistory
from bayesrel.elicitation.statements import is_statement, parse_distribution
from bayesrel.models.growth.modes import Effectiveness
from bayesrel.models.growth.projection import project_growth
from bayesrel.reading import TableOptions, read_effectiveness
from bayesrel.reading.options import for_second_file
from bayesrel.report.growth import projection_document


def growth(
    data: o.Data,
    effectiveness: Annotated[
        str, o.flag("FILE|NUMBER", "A table by mode, one share for all, or such as 'beta(7, 3)'.")
    ],
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Project the MTBF after the fixes delayed to the end of a test (IEC 61164)."""
    with reporting([data, log.assets, effectiveness], level, show, csv) as run:
        history = cast(FailureHistory, log.read(data))  # project_growth refuses grouped counts
        projection = project_growth(history, _effectiveness(effectiveness, log.options))
        run.document = projection_document(projection, level, seed)
        run.write(csv, projection.modes().to_csv)


def _effectiveness(text: str, table: TableOptions) -> Effectiveness | dict[str, float | str]:
    if is_statement(text):
        return parse_distribution(text)
    try:
        return float(text.rstrip("% ")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return read_effectiveness(Path(text), **for_second_file(table))
