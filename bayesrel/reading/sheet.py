"""A table whose columns have roles. It gives their values, and says where a bad one is."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.reading.cells import is_number, proofs, reads_either_way, shown, thousands_by_size, tidy, to_number
from bayesrel.reading.options import TableOptions, column_option, option

_NAMING_ROLES = ("system", "mode", "expert", "quantity", "date", "reasons")
_DECIMAL_CURE = f"Give the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."


@dataclass
class Sheet:
    """Columns of cells, keyed by their number in the file, with no blank rows.

    `roles` gives each role's column, `named` holds the roles that the user chose, and `spare` lists the
    columns that nobody has claimed. A sheet cut from another settles ambiguities by that `whole`.
    Messages give places in the file, also if it was `sideways`, or had a column for each of `stacked`.
    """

    name: str
    headers: dict[int, str]
    columns: dict[int, Sequence[str]]
    rows: Sequence[int]
    options: TableOptions
    delimiter: str | None
    cautions: list[Caution]
    sideways: bool = False
    stacked: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    spare: list[int] = field(default_factory=list)
    whole: Sheet | None = None
    settled: dict[object, Any] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def take(self, rows: list[int]) -> Sheet:
        """Some of the rows, as a sheet of their own."""
        columns = {key: [self.columns[key][row] for row in rows] for key in self.roles.values()}
        numbers = [self.rows[row] for row in rows]
        return replace(self, columns=columns, rows=numbers, cautions=list(self.cautions), whole=self)  # type: ignore[arg-type]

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

    def header(self, column: str | int) -> str:
        """A column's header, or its number if it has none."""
        return self.headers[self.key(column)] or str(self.key(column))

    def cells(self, column: str | int) -> Sequence[str]:
        """A column as it was written."""
        return self.columns[self.key(column)]

    def refuse(self, column: str | int, row: int, problem: str) -> NoReturn:
        """Raise an error that gives a cell's place and value, and goes on with `problem`."""
        down, across = ("column", "row") if self.sideways else ("row", "column")
        header = self.cells("system")[row] if self.stacked else self.header(column)
        place = f"{self.name}, {down} {self.rows[row]}, {across} {shown(header)}"
        raise BayesrelError(f"{place}: {shown(self.cells(column)[row])} {problem}")

    def require(self, valid: ArrayLike, column: str | int, problem: str) -> None:
        """Refuse the first row that is not valid."""
        if not (flags := np.asarray(valid)).all():
            self.refuse(column, int(flags.argmin()), problem)

    def doubt(self, code: str, message: str) -> None:
        """Issue a caution once, and keep it for the data."""
        message = f"{self.name}: {message}"
        if Caution(code, message) not in self.cautions:
            self.cautions.append(caution(code, message))

    def names(self, column: str | int, *, required: bool = True) -> list[str]:
        """A column of names, trimmed. Names that differ only in case or spacing get a caution."""
        cells = self.cells(column)
        trimmed = {
            cell: unicodedata.normalize("NFC", cell).strip().strip("\0\u200b\ufeff") for cell in dict.fromkeys(cells)
        }
        names = [trimmed[cell] for cell in cells]
        if required and not all(trimmed.values()):
            self.refuse(column, names.index(""), "stands where a name is needed; fill in every row.")
        spellings: dict[str, str] = {}
        for name in trimmed.values():
            plain = "".join(tidy(name).casefold().split()).rstrip(".")
            if (other := spellings.setdefault(plain, name)) != name:
                message = (
                    f"{other!r} and {name!r} differ only in case or spacing, and may be kept apart. Spell them alike."
                )
                self.doubt("names-alike", f"in column {self.header(column)!r}, {message}")
                break
        return names

    def counts_rows(self, column: str | int) -> bool:
        """Whether a column only numbers the rows, from 0 or 1."""
        cells = self.cells(column)
        first = int(cells[0].strip() != "0")
        return all(cell.strip() == str(number) for number, cell in enumerate(cells, first))

    def counts(self, column: str | int) -> Integers:
        """A column of whole numbers."""
        values = self.numbers(column)
        valid = (values >= 0) & (values < 1e12) & (values == np.floor(values))
        self.require(valid, column, "is not a count; give a whole number, 0 or more.")
        return values.astype(np.int64)

    def numbers(self, column: str | int, *, empty: float | None = None) -> Floats:
        """A column of numbers. An empty cell is refused unless `empty` gives its value."""
        cells = self.cells(column)
        values = self.parse(cells, column)
        valid = ~np.isnan(values)
        for row in np.flatnonzero(~valid).tolist():
            if empty is not None and not cells[row].strip():
                values[row] = empty
            elif is_number(cells[row]) and "%" not in cells[row]:
                self.refuse(column, row, f"does not fit the file's decimal mark. Correct it. {_DECIMAL_CURE}")
            else:
                self.refuse(column, row, "is not a number. Write the number alone, or delete the row.")
        return values

    def parse(self, cells: Sequence[str], column: str | int) -> Floats:
        """The numbers in a column's cells, or in parts cut from them; NaN where there is none."""
        text = "".join(cells)
        mark = self.options.get("decimal") or "."
        if "decimal" not in self.options:
            if "." in text or "," in text or not text.isascii():
                mark = self._decimal_mark(cells, column)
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

    def _decimal_mark(self, cells: Sequence[str], column: str | int) -> str:
        """The mark that the cells prove, or else the rest of the file. Ambiguous cells are refused."""
        if own := proofs(cells[:100]) or proofs(cells):
            return next(iter(own))
        doubtful = [row for row, cell in enumerate(cells) if reads_either_way(cell)]
        if not doubtful:
            return "."
        if len(marks := (self.whole or self)._proven_marks()) == 1:
            return next(iter(marks))
        if not marks and not any("," in cells[row] for row in doubtful):
            if self.delimiter == "," and len(self.headers) > 1:
                return "."
            # With points between thousands, any number under 1000 would be written without one.
            if self.delimiter != ";" and len(doubtful) == len(cells):
                message = f"{shown(cells[0])} was read with a decimal point, not as thousands."
                self.doubt("decimal-point-assumed", f"{message} {_DECIMAL_CURE}")
                return "."
        if not marks and (separator := thousands_by_size(cells)):
            message = (
                f"{shown(cells[doubtful[0]])} was read as thousands, to match the size of the column's other numbers."
            )
            self.doubt("thousands-assumed", f"{message} {_DECIMAL_CURE}")
            return "." if separator == "," else ","
        row = doubtful[0] if len(cells) == len(self.rows) else 0
        digits = cells[doubtful[0]].strip().replace(",", ".")
        self.refuse(column, row, f"could mean {digits} or {digits.replace('.', '')}. {_DECIMAL_CURE}")

    def _proven_marks(self) -> set[str]:
        if "marks" not in self.settled:
            keys = [key for role, key in self.roles.items() if role not in _NAMING_ROLES]
            marks = {mark for key in keys for mark in proofs(self.columns[key])}
            # An unknown column's 1.2 may be a version or a clause, but its 1,2 is a number.
            others = {mark for key in self.spare for mark in proofs(self.columns[key])}
            self.settled["marks"] = marks or (others if others == {","} else set())
        return self.settled["marks"]
