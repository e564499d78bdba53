"""``bayesrel growth``: project the MTBF after delayed fixes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, cast

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags, numbers_by_name
from bayesrel.core.options import Option, Options
from bayesrel.data.history import FailureHistory
from bayesrel.elicitation.specs import opinion_from
from bayesrel.elicitation.statements import is_statement, states_quantiles
from bayesrel.models.growth.modes import Effectiveness
from bayesrel.models.growth.projection import Projection, project_growth
from bayesrel.reading import TableOptions, read_effectiveness
from bayesrel.reading.options import for_second_file
from bayesrel.report.growth import projection_document


@dataclass(frozen=True)
class FixFlags(Options):
    """When the modes were fixed."""

    needs = "DATA and {effectiveness}"

    phase: Annotated[
        list[float] | None, Option("T", "An age at which the modes seen so far were fixed. Repeatable.")
    ] = None
    fixed_at: Annotated[list[str] | None, Option("MODE=T", "The age at which one mode was fixed. Repeatable.")] = None


@dataclass(frozen=True)
class ProjectionFlags(FixFlags):
    """The projection that a plan may start from."""

    effectiveness: Annotated[
        str | None,
        Option("FILE|NUMBER", "Start from the projection of DATA's modes, as `growth` makes it.", needs="DATA"),
    ] = None


def growth(
    data: o.Data,
    effectiveness: Annotated[
        str, Option("FILE|NUMBER", "A table by mode, one share for all, or such as 'beta(7, 3)'.")
    ],
    requirement: Annotated[float | None, Option("MTBF", "Give the probability that the MTBF is at least this.")] = None,
    horizon: Annotated[
        float | None, Option("S", "Count the new modes in this further time. By default as long again.")
    ] = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    csv: o.Csv = None,
    *,
    fixes: FixFlags,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Project the MTBF after the fixes delayed to the end of a test (IEC 61164)."""
    with reporting([data, log.assets, effectiveness], level, show, csv=csv) as run:
        projection = read_projection(data, log, effectiveness, fixes, looks_ahead=horizon is not None)
        if horizon is not None and projection.data.clock.usage:  # from calendar time to the total time on test
            horizon *= sum(projection.data.clock.usage.values())
        run.document = projection_document(projection, level, seed, requirement, horizon)
        run.write(csv, projection.modes().to_csv)


def read_projection(
    path: Path, log: LogFlags, effectiveness: str, fixes: FixFlags, looks_ahead: bool = False
) -> Projection:
    """The projection that a log and these flags give."""
    history = cast(FailureHistory, log.read(path, looks_ahead))  # project_growth refuses grouped counts
    ages = numbers_by_name(fixes.fixed_at, "--fixed-at", "BD3=250")
    return project_growth(history, _effectiveness(effectiveness, log.options), phases=fixes.phase or (), fixed_at=ages)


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
