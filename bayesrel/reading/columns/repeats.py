"""Rows that an export holds twice."""

from __future__ import annotations

import numpy as np

from bayesrel.core.interface import option
from bayesrel.core.text import counted
from bayesrel.core.validate import Integers
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.values.vocabulary import Meaning

_SAMPLE, _MOST_NAMED = 500, 6


def without_repeats(sheet: Sheet, events: Integers) -> Integers:
    """The rows' meanings, with repeated failures left out if that was asked. Unasked, they are doubted."""
    asked = sheet.options.get("repeats")
    if asked == "keep" or "time" not in sheet or not (pairs := _repeats(sheet, events == Meaning.FAILURE, bool(asked))):
        return events
    if asked:
        sheet.notes.append(f"dropped {counted(len(pairs), 'repeated row')}")
        events = events.copy()
        events[list(pairs)] = Meaning.IGNORE
        return events
    named = ", ".join(
        f"{sheet.rows[row]} repeats {sheet.rows[first]}" for row, first in list(pairs.items())[:_MOST_NAMED]
    )
    more = f", and {len(pairs) - _MOST_NAMED:,} more" * (len(pairs) > _MOST_NAMED)
    sheet.doubt(
        "rows-repeated",
        f"row {named}{more}; each was counted as a failure. Give {option('repeats', 'drop')}, or "
        f"{option('repeats', 'keep')} if they are separate failures.",
    )
    return events


def _repeats(sheet: Sheet, failed: np.ndarray, even_ties: bool) -> dict[int, int]:
    """The earlier row of each that has its time, system and mode, and its value in a column that tells rows apart.

    With no such column, equal rows are ties.
    """
    rows = np.flatnonzero(failed).tolist()
    facts = [sheet.cells(role) for role in ("time", "system", "mode") if role in sheet]
    sample = list({tuple(cells[row] for cells in facts): row for row in rows[:: len(rows) // _SAMPLE + 1]}.values())
    others = [
        cells
        for key, cells in sheet.columns.items()
        if key not in sheet.roles.values() or key == sheet.roles.get("system")
    ]
    marks = max(others, key=lambda cells: len({cells[row] for row in sample}), default=None)
    if marks is None or len(sample) < 3 or len({marks[row] for row in sample}) < 0.9 * len(sample):
        if not even_ties:
            return {}
        marks, facts = facts[0], list(sheet.columns.values())
    elif len(set(marks)) == len(marks):
        return {}
    firsts: dict[tuple[str, ...], int] = {}
    entries = list(zip(marks, *facts, strict=True))
    return {row: first for row in rows if (first := firsts.setdefault(entries[row], row)) != row and marks[row].strip()}
