"""OpenDocument's ods, read from its XML: calamine gives neither its errors, its merged cells nor long durations."""

from __future__ import annotations

import datetime as dt
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from bayesrel.reading.files.workbooks.book import Area, Grid
from bayesrel.reading.files.workbooks.formats import in_currency
from bayesrel.reading.values.cells import Lost, as_cell, require_size

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

_CELL_TAGS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_SPACING = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_MOST_SPACES = 100
_VALUE_ATTRIBUTES = {
    "float": _OFFICE + "value",
    "percentage": _OFFICE + "value",
    "currency": _OFFICE + "value",
    "date": _OFFICE + "date-value",
    "time": _OFFICE + "time-value",
    "boolean": _OFFICE + "boolean-value",
    "string": _OFFICE + "string-value",
}
_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?")


@dataclass
class _Row:
    """A row as it is stored: the rows that repeat it, and its cells that are not empty with their columns."""

    rows: range
    runs: list[tuple[range, str]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)


class OdsBook:
    """An open ods workbook."""

    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self._name = name
        self._sheets: dict[str, list[_Row]] = {}
        self.visible_titles: list[str] = []
        hidden_styles = set()
        rows: list[_Row] = []
        with archive.open("content.xml") as xml:
            for _, element in iterparse(xml):
                if element.tag == _TABLE + "table-row":
                    rows.append(_stored_row(element, top=rows[-1].rows.stop if rows else 0))
                    element.clear()
                elif element.tag == _TABLE + "table":
                    # A table without a name is the cache of a link, not a sheet.
                    if (title := element.get(_TABLE + "name")) is not None:
                        self._sheets[title] = [row for row in rows if row.runs]
                        if element.get(_TABLE + "style-name") not in hidden_styles:
                            self.visible_titles.append(title)
                    rows = []
                    element.clear()
                elif element.tag == _STYLE + "style" and _hides_sheet(element):
                    hidden_styles.add(element.attrib[_STYLE + "name"])
        self.titles = list(self._sheets)

    def grid(self, title: str) -> Grid:
        """Read one sheet, unless it is past the size limits."""
        stored = self._sheets[title]
        height = max((row.rows.stop for row in stored), default=0)
        width = max((columns.stop for row in stored for columns, _ in row.runs), default=0)
        require_size(self._name, height, height * width)
        grid = Grid(title, [[""] * width for _ in range(height)], [])
        for row in stored:
            for offset, index in enumerate(row.rows):
                for columns, cell in row.runs:
                    grid.cells[index][columns.start : columns.stop] = [cell] * len(columns)
                grid.merged.extend(Area(range(index, area.rows.stop + offset), area.columns) for area in row.merged)
        return grid


def _hides_sheet(style: Element) -> bool:
    return any(each.get(_TABLE + "display") == "false" for each in style.findall(_STYLE + "table-properties"))


def _stored_row(element: Element, top: int) -> _Row:
    row = _Row(range(top, top + _count(element, "number-rows-repeated")))
    left = 0
    for child in element:
        if child.tag not in _CELL_TAGS:
            continue
        columns = range(left, left + _count(child, "number-columns-repeated"))
        if cell := _cell(child):
            row.runs.append((columns, cell))
            height, width = _count(child, "number-rows-spanned"), _count(child, "number-columns-spanned")
            if height > 1 or width > 1:
                # Repeats of a cell that is merged downwards lie side by side, with one value.
                row.merged.append(Area(range(top, top + height), range(left, columns.stop + width - 1)))
        left = columns.stop
    return row


def _count(element: Element, attribute: str) -> int:
    count = int(element.get(_TABLE + attribute, 1))
    if count < 1:
        raise ValueError(f"{attribute} is {count}")
    return count


def _cell(element: Element) -> str:
    kind = element.get(_OFFICE + "value-type", "")
    value = element.get(_VALUE_ATTRIBUTES[kind]) if kind in _VALUE_ATTRIBUTES else None
    if "error" in (kind, element.get(_LIBREOFFICE + "value-type")):
        return Lost(_shown(element) or "#ERROR")
    if (formula := element.get(_TABLE + "formula")) is not None:
        # OpenOffice stores an error as the number 0, and only the text gives it away.
        if _ERROR.fullmatch(shown := _shown(element)):
            return Lost(shown)
        # LibreOffice stores a result of empty text as an empty paragraph with no type.
        result_is_text = kind == "string" or (not kind and not shown)
        if value is None and not (result_is_text and element.find(_TEXT + "p") is not None):
            return Lost("=" + re.sub(r"^(\w+:)?=", "", formula))
    return _shown(element) if value is None else in_currency(_typed(kind, value), element.get(_OFFICE + "currency"))


def _typed(kind: str, value: str) -> str:
    if kind == "string" or not value:
        return value
    if kind == "date":
        return value.replace("T", " ")
    if kind == "time":
        return _duration(value)
    if kind == "boolean":
        return as_cell(value.lower() in ("true", "1"))
    return as_cell(float(value))


def _duration(value: str) -> str:
    """An ISO 8601 duration as h:mm:ss. One in months or years, or too long to hold, stays as it is."""
    if not (found := _DURATION.fullmatch(value)):
        return value
    sign, days, hours, minutes, seconds = found.groups("0")
    try:
        span = dt.timedelta(days=int(days), hours=int(hours), minutes=int(minutes), seconds=float(seconds))
        return as_cell(-span if sign else span)
    except OverflowError:
        return value


def _shown(cell: Element) -> str:
    """The cell's own paragraphs, without those of its comment."""
    return "\n".join(map(_text, cell.findall(_TEXT + "p")))


def _text(element: Element) -> str:
    if element.tag in _SPACING:
        return _SPACING[element.tag] * min(int(element.get(_TEXT + "c", 1)), _MOST_SPACES)
    if not element.tag.startswith(_TEXT):
        return ""
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
