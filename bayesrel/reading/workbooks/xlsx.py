"""Excel's xlsx: values from calamine, and what calamine leaves out from a survey of the XML."""

from __future__ import annotations

import io
import posixpath
import zipfile
from xml.etree import ElementTree

from bayesrel.reading.cells import as_cell, require_size
from bayesrel.reading.workbooks.book import Grid
from bayesrel.reading.workbooks.xlsx_survey import Survey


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
        survey = Survey(self._awaits_calculation)
        with self._archive.open(self.parts[title]) as xml:
            survey.read(xml)
        # calamine allocates the whole rectangle, so one stray cell in a far corner would end the process.
        require_size(self._name, survey.height, survey.height * survey.width)
        values = self._values.get_sheet_by_name(title).to_python(skip_empty_area=False)
        cells = [list(map(as_cell, row)) for row in values]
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


def _pad(cells: list[list[str]], height: int, width: int) -> None:
    cells.extend([] for _ in range(height - len(cells)))
    for row in cells:
        row.extend([""] * (width - len(row)))
