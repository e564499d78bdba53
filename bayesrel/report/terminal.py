"""A report on standard output, as text or as JSON."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Sequence
from dataclasses import asdict

from rich.console import Console
from rich.text import Text

from bayesrel.core.errors import Caution
from bayesrel.core.table import Tabular
from bayesrel.core.text import printable
from bayesrel.data.records import plain
from bayesrel.report.document import Document

SCHEMA = 1
_WIDEST_TEXT = 100
_ABSENCES = (
    "no-next-failure",
    "no-fit-test",
    "no-trend-test",
    "no-shape-test",
    "no-iec-procedures",
    "no-regression",
    "systems-left-out",
)


def split_cautions(cautions: Sequence[Caution]) -> tuple[list[Caution], list[Caution]]:
    """Warnings about the answer, and notes that merely say why an optional part is absent."""
    return [c for c in cautions if c.code not in _ABSENCES], [c for c in cautions if c.code in _ABSENCES]


def print_json(document: Document, cautions: Sequence[Caution]) -> None:
    """Print one JSON object."""
    values = {"schema": SCHEMA, **document.values, "warnings": [asdict(found) for found in cautions]}
    print(json.dumps(plain(values), allow_nan=False))


def print_summary(document: Document, cautions: Sequence[Caution]) -> None:
    """Print the answer, the warnings and the main tables. Users' words are never read as markup."""
    console = Console(soft_wrap=True)

    def show(text: str, style: str = "", wrap: bool = True) -> None:
        text = printable(text)
        if wrap:  # `printable` leaves no NUL, so one can hold a number and its percent sign together
            width = min(console.width, _WIDEST_TEXT)
            text = textwrap.fill(text.replace(" %", "\0%"), width, break_on_hyphens=False).replace("\0", " ")
        console.print(Text(text, style))

    warnings, absences = split_cautions(cautions)
    show(f"{document.title}: {document.subject}" if document.subject else document.title, "bold")
    show("")
    for sentence in document.answer:
        show(sentence)
    for found in warnings:
        show("")
        show(f"Warning: {found}", "yellow")
    for block in (block for section in document.sections for block in section.blocks):
        if isinstance(block, str):
            show("")
            show(block)
        elif isinstance(block, Tabular):
            table = block._table()
            show("")
            show(table.title, "bold")
            for line in table._lines():
                show(line, wrap=False)
            for note in table.notes:
                show(note, "dim")
    if absences:
        show("")
    for found in absences:
        show(f"Left out: {found.message}", "dim")
