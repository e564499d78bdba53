"""One pass over the XML of an xlsx sheet, for its extent, its merged areas, its lost cells and its currencies."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from typing import IO
from xml.parsers import expat

from bayesrel.reading.files.workbooks.book import Area
from bayesrel.reading.values.cells import Lost


class Survey:
    """What calamine does not tell of a sheet.

    In a workbook that awaits calculation, a formula's result of 0 is the placeholder of the program that wrote it.
    """

    def __init__(self, awaits_calculation: bool, currencies: dict[str, str]) -> None:
        self.height = 0
        self.width = 0
        self.merged: list[Area] = []
        self.lost: list[tuple[Area, Lost]] = []
        self.money: list[tuple[int, int, str]] = []
        self._currencies = currencies
        self._awaits_calculation = awaits_calculation
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._row_number = 0
        self._column_number = 0
        self._cell: dict[str, str] = {}
        self._formula: dict[str, str] = {}
        self._texts: defaultdict[str, list[str]] = defaultdict(list)

    def read(self, xml: IO[bytes]) -> None:
        """Survey the sheet."""
        self._parser.StartElementHandler = self._start
        self._parser.ParseFile(xml)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        """Called for every element of every cell, so it leaves text and end tags to `_look_closely`."""
        tag = _without_prefix(tag)
        if tag == "c":
            self._cell = attributes
            if "r" in attributes:
                self._row_number, self._column_number = _position(attributes["r"])
            else:
                self._column_number += 1
            if self._currencies and (currency := self._currencies.get(attributes.get("s", "0"))):
                self.money.append((self._row_number - 1, self._column_number - 1, currency))
            if attributes.get("t") == "e":
                self._look_closely()
        elif tag in ("v", "is"):
            if self._row_number > self.height:
                self.height = self._row_number
            if self._column_number > self.width:
                self.width = self._column_number
        elif tag == "row":
            self._row_number = int(attributes.get("r", self._row_number + 1))
            self._column_number = 0
        elif tag == "f":
            self._look_closely()
            self._start_in_cell(tag, attributes)
        elif tag == "mergeCell":
            self.merged.append(_area(attributes["ref"]))
        elif tag == "ext":
            self._skip_extension()

    def _skip_extension(self) -> None:
        """Pass over an extension, where drop-down lists and sparklines have an ``f`` that is no cell's formula."""

        def resume(tag: str) -> None:
            if _without_prefix(tag) == "ext":
                self._parser.StartElementHandler = self._start
                self._parser.EndElementHandler = None

        self._parser.StartElementHandler = None
        self._parser.EndElementHandler = resume

    def _look_closely(self) -> None:
        """Gather the text of each element, up to the end of this cell."""
        self._formula = {}
        self._texts.clear()
        self._parser.StartElementHandler = self._start_in_cell
        self._parser.EndElementHandler = self._end_in_cell

    def _start_in_cell(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _without_prefix(tag)
        if tag == "f":
            self._formula = attributes
        self._parser.CharacterDataHandler = self._texts[tag].append

    def _end_in_cell(self, tag: str) -> None:
        self._parser.CharacterDataHandler = None
        if _without_prefix(tag) == "c":
            self._parser.StartElementHandler = self._start
            self._parser.EndElementHandler = None
            self._judge_cell({name: "".join(pieces).strip() for name, pieces in self._texts.items()})

    def _judge_cell(self, texts: dict[str, str]) -> None:
        row, column = self._row_number, self._column_number
        area = Area(range(row - 1, row), range(column - 1, column))
        if "f" in texts and not self._is_calculated(texts):
            if self._formula.get("t") == "array" and "ref" in self._formula:
                area = _area(self._formula["ref"])  # Only the first of its cells holds the formula.
            self.lost.append((area, Lost("=" + texts["f"].removeprefix("="))))
        elif self._cell.get("t") == "e":
            self.lost.append((area, Lost(texts.get("v") or "#ERROR")))
        self.height = max(self.height, row, area.rows.stop)
        self.width = max(self.width, column, area.columns.stop)

    def _is_calculated(self, texts: dict[str, str]) -> bool:
        if "v" not in texts:
            return "is" in texts
        if not texts["v"]:
            return self._cell.get("t") == "str"
        return not (self._awaits_calculation and _is_zero(texts["v"]))


def _is_zero(text: str) -> bool:
    try:
        return float(text) == 0
    except ValueError:
        return False


@cache
def _without_prefix(tag: str) -> str:
    return tag.rpartition(":")[2]


def _area(reference: str) -> Area:
    """The cells of a reference such as ``B3:C4`` or ``B3``."""
    rows, columns = zip(*map(_position, reference.replace("$", "").split(":")), strict=True)
    return Area(range(min(rows) - 1, max(rows)), range(min(columns) - 1, max(columns)))


def _position(reference: str) -> tuple[int, int]:
    """The row and column of a reference such as ``B3``, counted from 1."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_number(letters)


@cache
def _column_number(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha()):
        raise ValueError(f"{letters!r} names no column")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
