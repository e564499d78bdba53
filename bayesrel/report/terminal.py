"""A report on standard output, as text or as JSON."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Sequence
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
_WIDEST_TEXT = 100
_OF_READING = ("source", "layout", "columns", "meanings", "ignored", "counts", "notes")
_ABSENCES = ("no-next-failure", "no-fit-test", "no-trend-test", "no-shape-test", "no-iec-procedures", "no-regression")


class Cautions(NamedTuple):
    """Doubts about how a table was read, warnings about the answer, and notes on why an optional part is absent."""

    doubts: list[Caution]
    warnings: list[Caution]
    absences: list[Caution]


def split_cautions(document: Document, cautions: Sequence[Caution]) -> Cautions:
    """Sort cautions by where they stand: above the answer, below it, or at the end."""
    doubts = list(dict.fromkeys(doubt for reading in document.readings for doubt in reading.doubts))
    others = [found for found in cautions if found not in doubts]
    absences = [found for found in others if found.code in _ABSENCES]
    return Cautions(doubts, [found for found in others if found not in absences], absences)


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
    for reading in document.readings:
        show(str(reading), wrap=False)
    for found in doubts:
        show(f"Check: {found}", "yellow")
    if document.readings:
        show("")
    show(f"{document.title}: {document.subject}" if document.subject else document.title, "bold")
    show("")
    for sentence in document.sentences(verbose):
        show(sentence)
    for found in warnings:
        show("")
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
    if absences and verbose:
        show("")
        for found in absences:
            show(f"Left out: {found.message}", "dim")
    elif absences or len(blocks) < len(document.printed(verbose=True)):
        show("")
        rest = "--verbose prints the rest, and --report FILE.html", "to_dict() has the rest, and write_report"
        show(f"{either(*rest)} adds figures.", "dim")
