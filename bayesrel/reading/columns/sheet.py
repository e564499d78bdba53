"""A table whose columns have roles. It gives their values, and says where a bad one is."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.interface import option, option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.reading.options import TableOptions, column_option
from bayesrel.reading.values.cells import (
    Lost,
    is_number,
    proofs,
    reads_either_way,
    shown,
    thousands_by_size,
    tidy,
    to_number,
)
from bayesrel.reading.values.vocabulary import says_none

_NAMING_ROLES = ("system", "mode", "expert", "quantity", "date", "reasons")


@dataclass(eq=False)
class Sheet:
    """Columns of cells, keyed by their number in the file, with no blank rows.

    `roles` gives each role's column, and `named` holds the roles that the user chose. `also_used` has the columns
    that serve in other ways, `ignored` those that the user left out, and `spare` those that nobody has claimed.
    A sheet cut from another settles ambiguities by that `whole`. Messages give places in the file, also if it was
    `sideways`, or had a column for each of `stacked`. A sheet that was rearranged says what the file's columns
    `served_as`, and which were `left_out`. `read_again` reads a sheet with other options, as this one is being read; a
    sheet that is only being tried has none. `asked` and `inputs` are for the account.
    """

    name: str
    headers: dict[int, str]
    columns: dict[int, Sequence[str]]
    rows: Sequence[int]
    options: TableOptions
    delimiter: str | None
    cautions: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    meanings: dict[str, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    sideways: bool = False
    stacked: list[str] = field(default_factory=list)
    served_as: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    also_used: dict[str, int] = field(default_factory=dict)
    ignored: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)
    whole: Sheet | None = None
    proven_marks: set[str] | None = None
    read_again: Callable[..., object] | None = None
    asked: dict[str, object] | None = None
    inputs: dict[str, str] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def take(self, rows: Sequence[int]) -> Sheet:
        """Some of the rows, as a sheet of their own."""
        columns: dict[int, Sequence[str]] = {key: [cells[row] for row in rows] for key, cells in self.columns.items()}
        numbers = [self.rows[row] for row in rows]
        return replace(self, columns=columns, rows=numbers, cautions=list(self.cautions), whole=self.whole or self)

    def use(self, key: int, purpose: str) -> int:
        """Claim a column for a purpose that is no role, such as choosing rows."""
        if key in self.spare:
            self.spare.remove(key)
        if key not in (*self.roles.values(), *self.also_used.values()):
            self.also_used[f"{purpose} {len(self.also_used) + 1}" if purpose in self.also_used else purpose] = key
        return key

    def release(self, role: str) -> None:
        """Take a role from its column, which the layout has no use for."""
        if role in self.roles:
            self.ignored.append(self.roles.pop(role))

    def key(self, column: str | int) -> int:
        """The number of a column, given that or its role."""
        if isinstance(column, int):
            return column
        if column not in self.roles:
            raise BayesrelError(
                f"{self.name} has no {column} column among {listed(map(self.header, self.headers))}. "
                f"Give one that header, or name it: {column_option(column)}."
            )
        return self.roles[column]

    def require_columns(self, *roles: str) -> None:
        """Refuse a sheet that lacks one of these roles."""
        for role in roles:
            self.key(role)

    def header(self, column: str | int) -> str:
        """A column's header, or its number if it has none."""
        return self.headers[self.key(column)] or str(self.key(column))

    def header_with_unit(self, column: str | int) -> str:
        """The same, with what a row of units says below it."""
        return f"{self.header(column)} {self.units.get(self.key(column), '')}"

    def cells(self, column: str | int) -> Sequence[str]:
        """A column as it was written."""
        return self.columns[self.key(column)]

    def refuse(self, column: str | int, row: int, problem: str) -> NoReturn:
        """Raise an error that gives a cell's place and value, and goes on with `problem`."""
        down, across = ("column", "row") if self.sideways else ("row", "column")
        header = self.cells("system")[row] if self.stacked else self.header(column)
        place = f"{self.name}, {down} {self.rows[row]}, {across} {shown(header)}"
        cell = self.cells(column)[row]
        raise BayesrelError(f"{place}: {shown(cell)} {cell.problem if isinstance(cell, Lost) else problem}")

    def refuse_lost_cells(self) -> None:
        """Refuse an error or an uncalculated formula in any column that is used. Only workbooks have them."""
        for key in [] if self.delimiter else [*self.roles.values(), *self.also_used.values()]:
            self.require([not isinstance(cell, Lost) for cell in self.columns[key]], key, "has no value.")

    def require(self, valid: ArrayLike, column: str | int, problem: str) -> None:
        """Refuse the first row that is not valid."""
        if not (flags := np.asarray(valid)).all():
            self.refuse(column, int(flags.argmin()), problem)

    def require_once(self, entries: Iterable[Hashable], column: str | int, problem: str) -> None:
        """Refuse the first row whose entry an earlier row has too."""
        firsts: dict[Hashable, int] = {}
        self.require([firsts.setdefault(entry, row) == row for row, entry in enumerate(entries)], column, problem)

    def doubt(self, code: str, message: str) -> None:
        """Issue a caution once and keep it for the data, or in a strict reading refuse."""
        message = f"{self.name}: {message}"
        if self.options.get("strict"):
            self.refuse_lost_cells()
            raise BayesrelError(f"{message} With {option_name('strict')}, that is not assumed.")
        if Caution(code, message) not in self.cautions:
            self.cautions.append(caution(code, message))

    def names(self, column: str | int, *, required: bool = True) -> list[str]:
        """A column of names, trimmed. Names that differ only in case or spacing get a caution."""
        trimmed = self._trimmed(column, required)
        return list(map(trimmed.__getitem__, self.cells(column)))

    def numbered(self, column: str | int, first: Sequence[str] = ()) -> tuple[list[str], Integers]:
        """The names in a column, in order of appearance after those that come `first`, and each row's place."""
        trimmed, cells = self._trimmed(column, required=True), self.cells(column)
        places = {name: place for place, name in enumerate(dict.fromkeys([*map(plain_name, first), *trimmed.values()]))}
        by_cell = {cell: places[name] for cell, name in trimmed.items()}
        return list(places), np.fromiter(map(by_cell.__getitem__, cells), np.int64, len(cells))

    def _trimmed(self, column: str | int, required: bool) -> dict[str, str]:
        cells = self.cells(column)
        trimmed = {cell: plain_name(cell) for cell in dict.fromkeys(cells)}
        if required and not all(trimmed.values()):
            self.require(
                [bool(trimmed[cell]) for cell in cells], column, "stands where a name is needed; fill in every row."
            )
        spellings: dict[str, str] = {}
        for name in trimmed.values():
            plain = "".join(tidy(name).casefold().split()).rstrip(".")
            if (other := spellings.setdefault(plain, name)) != name:
                message = f"{other!r} and {name!r} differ only in case or spacing, and may be kept apart."
                self.doubt("names-alike", f"in column {self.header(column)!r}, {message} Spell them alike.")
                break
        return trimmed

    def empty(self, column: str | int) -> NDArray[np.bool_]:
        """Which cells are empty, or say none."""
        cells = self.cells(column)
        is_empty = {cell: says_none(cell) for cell in set(cells)}
        return np.fromiter(map(is_empty.__getitem__, cells), bool, len(cells))

    def counts_rows(self, column: str | int) -> bool:
        """Whether a column only numbers the rows, from 0 or 1."""
        cells = self.cells(column)
        first = int(cells[0].strip() != "0")
        return all(cell.strip() == str(number) for number, cell in enumerate(cells, first))

    def counts(self, column: str | int, *, empty: int | None = None) -> Integers:
        """A column of whole numbers."""
        cells, key = self.cells(column), self.key(column)
        marked = {cell.strip() for cell in set(cells) if len(cell) > 4 and reads_either_way(cell)}
        # A count has no decimals, so 2,381 is in thousands. A column of 1.000 and 2.000 could be either.
        has_thousands = any(not cell.endswith("000") for cell in marked) or any(map(str.isdecimal, cells))
        if marked and has_thousands and "decimal" not in self.options:
            plain = [re.sub("[.,]", "", cell) if cell.strip() in marked else cell for cell in cells]
            values = replace(self, columns={**self.columns, key: plain}).numbers(key, empty=empty)
        else:
            values = self.numbers(column, empty=empty)
        valid = (values >= 0) & (values < 1e12) & (values == np.floor(values))
        self.require(valid, column, "is not a count; give a whole number, 0 or more.")
        return values.astype(np.int64)

    def numbers(self, column: str | int, *, empty: float | None = None) -> Floats:
        """A column of numbers. A cell that says none is refused unless `empty` gives its value."""
        cells = self.cells(column)
        values = self.parse(cells, column)
        valid = ~np.isnan(values)
        for row in np.flatnonzero(~valid).tolist():
            if empty is not None and says_none(cells[row]):
                values[row] = empty
            elif is_number(cells[row]) and "%" not in cells[row]:
                self.refuse(column, row, f"does not fit the file's decimal mark. Correct it. {_decimal_cure()}")
            else:
                self.refuse(column, row, "is not a number. Write the number alone, or delete the row.")
        return values

    def parse(self, cells: Sequence[str], column: str | int) -> Floats:
        """The numbers in a column's cells, or in parts cut from them; NaN where there is none."""
        text = "".join(cells)
        mark = self.options.get("decimal") or "."
        if "decimal" not in self.options:
            if "." in text or "," in text or not text.isascii():
                mark = _decimal_mark(self, cells, column)
            elif " " in text and self.delimiter and len(self.headers) == 1:
                self._refuse_spaced(cells, column)
        if mark == "." and "_" not in text:
            with suppress(ValueError):
                return np.fromiter(map(float, cells), float, len(cells))
        return np.array([to_number(cell, mark) for cell in cells], dtype=float)

    def _refuse_spaced(self, cells: Sequence[str], column: str | int) -> None:
        self.require(
            [not (" " in cell.strip() and is_number(cell)) for cell in cells],
            column,
            f"may be one number or two columns. Give {option('decimal', '.')} for one, or a delimiter.",
        )


def plain_name(cell: str) -> str:
    """A name without padding or invisible marks, and with an ordinary space for any other kind."""
    return re.sub(r"[^\S\n]", " ", unicodedata.normalize("NFC", cell)).strip().strip("\0\u200b\ufeff")


def _decimal_cure() -> str:
    """The cure for a mark in doubt."""
    return f"Give the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."


def _decimal_mark(sheet: Sheet, cells: Sequence[str], column: str | int) -> str:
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
            sheet.doubt("decimal-point-assumed", f"{message} {_decimal_cure()}")
            return "."
    if not marks and (separator := thousands_by_size(cells)):
        message = f"{shown(cells[doubtful[0]])} was read as thousands, to match the size of the column's other numbers."
        sheet.doubt("thousands-assumed", f"{message} {_decimal_cure()}")
        return "." if separator == "," else ","
    row = doubtful[0] if len(cells) == len(sheet.rows) else 0
    digits = cells[doubtful[0]].strip().replace(",", ".")
    sheet.refuse(column, row, f"could mean {digits} or {digits.replace('.', '')}. {_decimal_cure()}")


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
