"""``bayesrel update``: a saved analysis on newer data, and how its forecast did."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.question import Question
from bayesrel.analysis.update import updated
from bayesrel.cli import options as o
from bayesrel.cli.analyze import show_analysis, show_groups
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LifeFlags, LogFlags, number_or_name
from bayesrel.core.options import Option, handed_on
from bayesrel.data.life import LifeData
from bayesrel.data.records import Record
from bayesrel.workflow.storage import load_saved

SURPRISE = 3


@dataclass(frozen=True)
class AnyFlags(LogFlags, LifeFlags):  # type: ignore[misc]
    """How to read a log or lives. An end may be a date."""

    def changes(self, are_lives: bool) -> Record:
        """The flags that are given, as the readers take them."""
        found = {name: value for name, value in handed_on(self).items() if name != "column"} | self.options
        if "systems" in found:
            found["n_systems"] = found.pop("systems")
        if "usage" in found:
            found["usage"] = number_or_name(self.usage)
        if "end" in found and are_lives:
            found["end"] = number_or_name(self.end)
        return found


def update(
    saved: Annotated[Path, typer.Argument(metavar="SAVED", help="A result written by --save.", show_default=False)],
    data: Annotated[Path, typer.Argument(metavar="DATA", help="The whole history, up to now.", show_default=False)],
    fail_on_surprise: Annotated[
        bool, Option(None, f"End with status {SURPRISE} if what happened is outside the interval.", o.OUTPUT)
    ] = False,
    *,
    question: Question,
    save: o.Save = None,
    csv: o.Csv = None,
    show: OutputFlags,
    table: AnyFlags,
) -> None:
    """Repeat a saved analysis on newer data, and see how its forecast did. Give only the options that change."""
    is_replaced = save is not None and save.resolve() == saved.resolve()
    with reporting(
        [None if is_replaced else saved, data, table, question], question.level, show, save=save, csv=csv
    ) as run:
        before = load_saved(saved)
        found = updated(before, data, handed_on(question) | table.changes(isinstance(before.model.data, LifeData)))
        if isinstance(found, Analysis):
            show_analysis(run, found, save, csv)
        else:
            show_groups(run, found, save, csv)
    if fail_on_surprise and run.document and run.document.values["update"]["surprise"]:
        raise typer.Exit(SURPRISE)
