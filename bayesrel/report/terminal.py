"""A report on standard output, as text or as JSON."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import asdict
from typing import NamedTuple, TextIO, cast

from rich.console import Console
from rich.text import Text

from bayesrel.core.errors import Caution
from bayesrel.core.interface import either
from bayesrel.core.table import text_lines
from bayesrel.core.text import printable
from bayesrel.data.records import Record, plain
from bayesrel.report.document import Document, attributes

SCHEMA = 1
_WIDEST_TEXT, _BRIEF, _MOST_READINGS = 100, 2, 3
_OF_READING = ("source", "layout", "columns", "meanings", "ignored", "counts", "notes")
_ABSENCES = ("no-next-failure", "no-fit-test", "no-trend-test", "no-shape-test", "no-iec-procedures", "no-regression")
_SAME_CAUSE = {
    "poor-fit": "drift-or-clumps",
    "prior-shuts-out": "prior-data-conflict",
    "sampler-divergences": "sampler-not-converged",
}
_WORST_FIRST = (
    *("sampler-not-converged", "engines-disagree", "data-counted-twice", "prior-data-conflict", "history-changed"),
    *("law-doubtful", "drift-or-clumps", "poor-fit", "systems-differ", "prior-shuts-out"),
)
# Set while several commands share a screen: each then prints only its answer and its worst warning.
in_brief: ContextVar[bool] = ContextVar("in_brief", default=False)


class Cautions(NamedTuple):
    """Doubts about how a table was read, warnings about the answer, and notes on why an optional part is absent."""

    doubts: list[Caution]
    warnings: list[Caution]
    absences: list[Caution]


def split_cautions(document: Document, cautions: Sequence[Caution]) -> Cautions:
    """Sort cautions by where they stand: above the answer, below it, or at the end. One cause is shown once."""
    doubts = list(dict.fromkeys(doubt for reading in document.readings for doubt in reading.doubts))
    others = [found for found in cautions if found not in doubts]
    absences, codes = [found for found in others if found.code in _ABSENCES], {found.code for found in others}
    warnings = [found for found in others if found not in absences and _SAME_CAUSE.get(found.code) not in codes]
    warnings.sort(key=lambda found: _WORST_FIRST.index(found.code) if found.code in _WORST_FIRST else len(_WORST_FIRST))
    return Cautions(doubts, warnings, absences)


def print_json(document: Document, cautions: Sequence[Caution]) -> None:
    """Print one JSON object."""
    print(json.dumps(json_values(document, cautions), allow_nan=False))


def json_values(document: Document, cautions: Sequence[Caution]) -> Record:
    """That object."""
    readings = [attributes(reading, *_OF_READING) for reading in document.readings]
    opening = {"title": document.heading, "reading": next(iter(readings), None), "other_readings": readings[1:]}
    values = {"schema": SCHEMA, **opening, **document.values, "warnings": [asdict(found) for found in cautions]}
    return cast(Record, plain(values))


def print_summary(document: Document, cautions: Sequence[Caution], verbose: bool, file: TextIO | None = None) -> None:
    """Print the answer, the warnings and the main table, or all tables. Users' words are never read as markup."""
    console = Console(file=file, soft_wrap=True, force_jupyter=False)

    def show(text: str, style: str = "", wrap: bool = True) -> None:
        text = printable(text)
        if wrap:  # `printable` leaves no NUL, so one can hold a number and its percent sign together
            width = min(console.width, _WIDEST_TEXT)
            text = textwrap.fill(text.replace(" %", "\0%"), width, break_on_hyphens=False).replace("\0", " ")
        console.print(Text(text, style))

    doubts, warnings, absences = split_cautions(document, cautions)
    if document.heading:
        show(document.heading, "bold")
    for found in doubts:
        show(f"Check: {found}", "yellow")
    if in_brief.get():
        show(" ".join(document.sentences(verbose=False)[:_BRIEF]))
        for found in warnings[:1]:
            show(f"Warning: {found}", "yellow")
        return
    if doubts:
        show("")
    show(f"{document.title}: {document.subject}" if document.subject else document.title, "bold")
    show("")
    for sentence in document.sentences(verbose):
        show(sentence)
    if warnings:
        show("")
    for found in warnings:
        show(f"Warning: {found}", "yellow")
    blocks = document.printed(verbose)
    for block in blocks:
        if isinstance(block, str):
            show("")
            show(block)
        else:
            table = block.to_table()
            show("")
            show(table.title, "bold")
            for line in text_lines(table):
                show(line, wrap=False)
            for note in table.notes:
                show(note, "dim")
    last = [f"Left out: {found.message}" for found in absences if verbose]
    readings = list(dict.fromkeys(map(str, document.readings)))
    if not verbose and (absences or len(blocks) < len(document.printed(verbose=True))):
        rest = "--verbose prints the rest, and --report FILE.html", "to_dict() has the rest, and write_report"
        last.append(f"{either(*rest)} adds figures.")
    if readings or last:
        show("")
    for reading in readings if verbose else readings[:_MOST_READINGS]:
        show(reading, "dim", wrap=False)
    for line in last:
        show(line, "dim")
