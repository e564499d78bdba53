"""Excel's xlsx: values from calamine, and what calamine leaves out from a survey of the XML."""

from __future__ import annotations

import datetime as dt
import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from bayesrel.reading.files.workbooks.book import Grid
from bayesrel.reading.files.workbooks.formats import currency_shown, in_currency
from bayesrel.reading.files.workbooks.xlsx_survey import Survey
from bayesrel.reading.values.cells import as_cell, require_size

# A cell's tag up to its style, and from there past any formula to its number.
_STYLED_NUMBER = re.compile(
    rb"""(<(?:\w+:)?c\b[^>]*?)\ss=["']\d+["']([^>/]*>\s*(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?\s*)?"""
    rb"<(?:\w+:)?v>\s*(-?\d+\.?\d*(?:[eE][-+]?\d+)?))"
)


class XlsxBook:
    """An open xlsx workbook."""

    def __init__(self, name: str, content: bytes, archive: zipfile.ZipFile) -> None:
        from python_calamine import CalamineWorkbook

        self._name = name
        self._archive = archive
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
        workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheets = workbook.findall("{*}sheets/{*}sheet")
        self.parts = {sheet.attrib["name"]: _part(sheet, links) for sheet in sheets}
        self._awaits_calculation = any(
            settings.get("fullCalcOnLoad") in ("1", "true") for settings in workbook.findall("{*}calcPr")
        )
        self.titles = list(self.parts)
        self.visible_titles = [sheet.attrib["name"] for sheet in sheets if sheet.get("state", "visible") == "visible"]

    def grid(self, title: str) -> Grid:
        """Read one sheet, unless it is past the size limits."""
        survey = Survey(self._awaits_calculation, _currencies(self._archive))
        with self._archive.open(self.parts[title]) as xml:
            survey.read(xml)
        # calamine allocates the whole rectangle, so one stray cell in a far corner would end the process.
        require_size(self._name, survey.height, survey.height * survey.width)
        try:
            values = self._values.get_sheet_by_name(title).to_python(skip_empty_area=False)
        except OverflowError:  # a duration that Python cannot hold
            plain = type(self._values).from_filelike(_huge_numbers_unstyled(self._archive, self.parts[title]))
            values = plain.get_sheet_by_name(title).to_python(skip_empty_area=False)
        cells = [list(map(as_cell, row)) for row in values]
        for row, column, currency in survey.money:
            if row < len(cells) and column < len(cells[row]):
                cells[row][column] = in_currency(cells[row][column], currency)
        if survey.lost:
            _pad(cells, survey.height, survey.width)
        for area, lost in survey.lost:
            for row in area.rows:
                for column in area.columns:
                    cells[row][column] = lost
        return Grid(title, cells, survey.merged)


def _part(sheet: ElementTree.Element, links: ElementTree.Element) -> str:
    """Where in the archive a sheet is."""
    link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next((link.attrib["Target"] for link in links if link.get("Id") == link_id), "")
    return posixpath.join("xl", target.removeprefix("/").removeprefix("xl/"))


def _currencies(archive: zipfile.ZipFile) -> dict[str, str]:
    """The currency of each style that shows one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    shown = {
        each.get("numFmtId"): currency_shown(each.get("formatCode", "")) for each in styles.findall("{*}numFmts/*")
    }
    formats = [style.get("numFmtId") for style in styles.findall("{*}cellXfs/{*}xf")]
    return {str(style): shown[key] for style, key in enumerate(formats) if shown.get(key)}


def _huge_numbers_unstyled(archive: zipfile.ZipFile, sheet: str) -> io.BytesIO:
    """The workbook, in which numbers too large for a duration have no format."""

    def unstyled(cell: re.Match[bytes]) -> bytes:
        return cell[1] + cell[2] if abs(float(cell[3])) >= dt.timedelta.max.days else cell[0]

    with zipfile.ZipFile(content := io.BytesIO(), "w") as plain:
        for name in archive.namelist():
            xml = archive.read(name)
            plain.writestr(name, _STYLED_NUMBER.sub(unstyled, xml) if name == sheet else xml)
    content.seek(0)
    return content


def _pad(cells: list[list[str]], height: int, width: int) -> None:
    cells.extend([] for _ in range(height - len(cells)))
    for row in cells:
        row.extend([""] * (width - len(row)))
