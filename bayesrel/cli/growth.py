"""``bayesrel growth``: project the MTBF after delayed fixes."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Annotated, cast

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags, numbers_by_name
from bayesrel.data.history import FailureHistory
from bayesrel.elicitation.specs import opinion_from
from bayesrel.elicitation.statements import is_statement, states_quantiles
from bayesrel.models.growth.modes import Effectiveness
from bayesrel.models.growth.projection import Projection, project_growth
from bayesrel.reading import TableOptions, read_effectiveness
from bayesrel.reading.options import for_second_file
from bayesrel.report.growth import projection_document

Phases = Annotated[
    list[float] | None, o.flag("T", "An age at which the modes seen so far were fixed. Repeatable.", None, "--phase")
]
FixedAt = Annotated[
    list[str] | None, o.flag("MODE=T", "The age at which one mode was fixed. Repeatable.", None, "--fixed-at")
]
FromProjection = Annotated[
    str | None,
    o.flag("FILE|NUMBER", "Start from the projection of DATA's modes, as `growth` makes it.", None, "--effectiveness"),
]


def growth(
    data: o.Data,
    effectiveness: Annotated[
        str, o.flag("FILE|NUMBER", "A table by mode, one share for all, or such as 'beta(7, 3)'.")
    ],
    requirement: Annotated[float | None, o.flag("MTBF", "Give the probability that the MTBF is at least this.")] = None,
    horizon: Annotated[
        float | None, o.flag("S", "Count the new modes in this further time. By default as long again.")
    ] = None,
    phase: Phases = None,
    fixed_at: FixedAt = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Project the MTBF after the fixes delayed to the end of a test (IEC 61164)."""
    with reporting([data, log.assets, effectiveness], level, show, csv) as run:
        projection = read_projection(data, log, effectiveness, phase, fixed_at)
        run.document = projection_document(projection, level, seed, requirement, horizon)
        run.write(csv, projection.modes().to_csv)


def read_projection(path: Path, log: LogFlags, effectiveness: str, phases: Phases, fixed_at: FixedAt) -> Projection:
    """The projection that a log and these flags give."""
    history = cast(FailureHistory, log.read(path))  # project_growth refuses grouped counts
    ages = numbers_by_name(fixed_at, "--fixed-at", "BD3=250")
    return project_growth(history, _effectiveness(effectiveness, log.options), phases=phases or (), fixed_at=ages)


def _effectiveness(text: str, table: TableOptions) -> Effectiveness | dict[str, float | str]:
    if is_statement(text) or states_quantiles(text) or _is_grid(Path(text)):
        return opinion_from(text, "effectiveness", "beta", (0, 1))
    try:
        return float(text.rstrip("% ")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return read_effectiveness(Path(text), **for_second_file(table))


def _is_grid(path: Path) -> bool:
    """Whether a file is one that the questionnaire saved."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        return b"lower,upper,tokens" in file.readline(200).replace(b'"', b"")
    return False
