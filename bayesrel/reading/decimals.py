"""Telling a decimal mark from a thousands separator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesrel.core.interface import option
from bayesrel.reading.cells import proofs, reads_either_way, shown, thousands_by_size

if TYPE_CHECKING:
    from bayesrel.reading.sheet import Sheet

_NAMING_ROLES = ("system", "mode", "expert", "quantity", "date", "reasons")


def decimal_cure() -> str:
    """The cure for a mark in doubt."""
    return f"Give the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."


def decimal_mark(sheet: Sheet, cells: Sequence[str], column: str | int) -> str:
    """The mark that the cells prove, or else the rest of the file. Ambiguous cells are refused."""
    for first in range(0, len(cells), 100):
        if own := proofs(cells[first : first + 100]):
            return next(iter(own))
    doubtful = [row for row, cell in enumerate(cells) if reads_either_way(cell)]
    if not doubtful:
        return "."
    if len(marks := _proven_marks(sheet.whole or sheet)) == 1:
        return next(iter(marks))
    if not marks and not any("," in cells[row] for row in doubtful):
        if sheet.delimiter == "," and len(sheet.headers) > 1:
            return "."
        # With points between thousands, any number under 1000 would be written without one.
        if sheet.delimiter != ";" and len(doubtful) == len(cells):
            message = f"{shown(cells[0])} was read with a decimal point, not as thousands."
            sheet.doubt("decimal-point-assumed", f"{message} {decimal_cure()}")
            return "."
    if not marks and (separator := thousands_by_size(cells)):
        message = f"{shown(cells[doubtful[0]])} was read as thousands, to match the size of the column's other numbers."
        sheet.doubt("thousands-assumed", f"{message} {decimal_cure()}")
        return "." if separator == "," else ","
    row = doubtful[0] if len(cells) == len(sheet.rows) else 0
    digits = cells[doubtful[0]].strip().replace(",", ".")
    sheet.refuse(column, row, f"could mean {digits} or {digits.replace('.', '')}. {decimal_cure()}")


def _proven_marks(sheet: Sheet) -> set[str]:
    if sheet.proven_marks is None:
        keys = [key for role, key in sheet.roles.items() if role not in _NAMING_ROLES]
        marks = {mark for key in keys for mark in proofs(sheet.columns[key])}
        # An unknown column's 1.2 may be a version or a clause, but its 1,2 is a number.
        others = {
            mark
            for key in sheet.columns.keys() - sheet.roles.values() - {*sheet.ignored}
            for mark in proofs(sheet.columns[key])
        }
        sheet.proven_marks = marks or (others if others == {","} else set())
    return sheet.proven_marks
