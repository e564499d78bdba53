"""Rows of cells from one sheet of an xlsx, xls or ods workbook."""

from __future__ import annotations

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import listed
from bayesrel.reading.cells import Rows, as_cell, is_number, require_size
from bayesrel.reading.dates import is_date
from bayesrel.reading.options import option

MOST_UNPACKED_BYTES = 400_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)((?:\s[^>]*)?)/?>")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>]*\bt="e"[^>]*(?<!/)>.*?<v>([^<]*)')
_UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"(?![^>]*t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)


def workbook_rows(name: str, content: bytes, sheet: str | int | None) -> Rows:
    """The chosen sheet, or the only visible one that has data."""
    try:
        return _read(name, content, sheet)
    except (BayesrelError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise BayesrelError(
            f"{name} cannot be read as a workbook ({error}). Save it again without a password, or as CSV."
        ) from None


def _read(name: str, content: bytes, sheet: str | int | None) -> Rows:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive and sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise BayesrelError(
            f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB; save it as CSV."
        )
    is_ods = archive is not None and "content.xml" in archive.namelist()
    cautions = _inspect_ods(name, archive.read("content.xml")) if archive and is_ods else []
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if sheet is None:
        titles = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    else:
        titles = [_title(name, book.sheet_names, sheet)]
    filled = {}
    for title in titles:
        lost = _inspect_xlsx(name, archive, title) if archive else {}
        if (cells := book.get_sheet_by_name(title)).end or lost:
            filled[title] = cells, lost
    if len(filled) > 1:
        filled = {title: found for title, found in filled.items() if _has_values(found[0])} or filled
    if len(filled) > 1:
        raise BayesrelError(f"{name} has the sheets {listed(filled)}; choose one, as in {option('sheet', 1)}.")
    if not filled:
        return Rows(name, [])
    title, (cells, lost) = filled.popitem()
    height, width = cells.end or (0, 0)
    require_size(name, height + 1, (height + 1) * (width + 1))
    values = [[as_cell(value) for value in row] for row in cells.to_python(skip_empty_area=False)]
    for (row, column), text in lost.items():
        values.extend([] for _ in range(row - len(values)))
        values[row - 1].extend([""] * (column - len(values[row - 1])))
        values[row - 1][column - 1] = text
    return Rows(f"{name}, sheet {title!r}", values, cautions=cautions)


def _has_values(sheet: Any) -> bool:
    """Whether a sheet may be data, and is not only notes."""
    if sheet.height > 200:
        return True
    cells = [cell for row in sheet.to_python() for cell in row]
    return any(not isinstance(cell, str) or is_number(cell) or is_date(cell) for cell in cells)


def _title(name: str, titles: list[str], sheet: str | int) -> str:
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    by_name = {title.strip().casefold(): title for title in titles}
    choices = by_number if isinstance(sheet, int) else by_number | by_name
    if (title := choices.get(str(sheet).strip().casefold())) is None:
        raise BayesrelError(f"{name} has no sheet {sheet!r}; choose one of {listed(titles)}, or its number from 1.")
    return title


def _inspect_xlsx(name: str, archive: zipfile.ZipFile, title: str) -> dict[tuple[int, int], str]:
    """Check a sheet's extent, and find the errors and uncalculated formulas that calamine gives as empty.

    calamine allocates the whole rectangle, so one stray cell in a far corner would end the process.
    """
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(each for each in sheets if each.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    xml = archive.read("xl/" + target.removeprefix("/").removeprefix("xl/"))
    height, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    require_size(name, height, height * max(map(_column_number, letters), default=0))
    return {
        (int(row), _column_number(column)): prefix + text.decode()
        for prefix, pattern in (("", _ERROR_CELL), ("=", _UNCALCULATED_CELL))
        for column, row, text in pattern.findall(xml)
    }


def _inspect_ods(name: str, xml: bytes) -> list[Caution]:
    """The same for an ods file, all of whose sheets are allocated when it is opened."""
    row = column = width = 0
    for tag in _ODS_TAG.finditer(xml):
        repeats = int(found[1]) if (found := re.search(rb'-repeated="(\d+)"', tag[2])) else 1
        if tag[1] == b"table":
            row = width = 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in tag[2]:
                width = max(width, column)
                require_size(name, row, row * width)
    if b'-type="error"' not in xml:
        return []
    return [caution("error-cells", f"{name} has errors such as #N/A, which read as empty cells. Correct them.")]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
