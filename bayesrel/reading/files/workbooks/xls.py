"""Excel's older xls, through xlrd."""

from __future__ import annotations

import datetime as dt
import io
from typing import Any

from bayesrel.reading.files.workbooks.book import Area, Grid
from bayesrel.reading.files.workbooks.formats import currency_shown, in_currency, shows_duration
from bayesrel.reading.values.cells import Lost, as_cell, require_size

_FIRST_OWN_FORMAT = 50
_MILLISECONDS_A_DAY = 86_400_000
# The author record that xlwt writes. It is malformed, so xlrd does not give it.
_XLWT_AUTHOR = b"\x5c\x00\x70\x00" + b"None".ljust(112)


class XlsBook:
    """An open xls workbook."""

    def __init__(self, name: str, content: bytes) -> None:
        import xlrd

        self._name = name
        self._written_by_xlwt = _XLWT_AUTHOR in content
        # xlrd gives merged areas only with the formatting, and logs to stdout unless told otherwise.
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        codes = {key: shown.format_str or "" for key, shown in self._book.format_map.items()}
        styles = {style.xf_index: codes.get(style.format_key, "") for style in self._book.xf_list}
        self._duration_styles = {style for style, code in styles.items() if shows_duration(code)}
        # The first formats are built in, and xlrd writes the locale's currency in them as a dollar.
        own = {style.xf_index for style in self._book.xf_list if style.format_key >= _FIRST_OWN_FORMAT}
        self._currencies = {style: currency_shown(styles[style]) for style in own}
        self.titles: list[str] = self._book.sheet_names()
        self.visible_titles: list[str] = [sheet.name for sheet in self._book.sheets() if not sheet.visibility]

    def grid(self, title: str) -> Grid:
        """Read one sheet, unless it is past the size limits."""
        sheet = self._book.sheet_by_name(title)
        cells = [self._row(row) for row in sheet.get_rows()]
        while cells and not cells[-1]:
            cells.pop()
        width = max(map(len, cells), default=0)
        require_size(self._name, len(cells), len(cells) * width)
        for row in cells:
            row.extend([""] * (width - len(row)))
        merged = [Area(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        return Grid(title, cells, merged)

    def _row(self, row: list[Any]) -> list[str]:
        """The cells up to the last that is not empty."""
        import xlrd

        cells: list[str] = []
        for cell in row:
            if cell.ctype == xlrd.XL_CELL_ERROR:
                cells.append(Lost(xlrd.error_text_from_code.get(cell.value, "#ERROR")))
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                cells.append(as_cell(bool(cell.value)))
            elif cell.ctype == xlrd.XL_CELL_TEXT:
                cells.append(self._text(cell.value))
            elif cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                cells.append("")
            elif cell.xf_index in self._duration_styles:
                cells.append(as_cell(_duration(cell.value)))
            elif cell.ctype == xlrd.XL_CELL_DATE:
                cells.append(as_cell(self._moment(cell.value)))
            else:
                cells.append(in_currency(as_cell(cell.value), self._currencies.get(cell.xf_index)))
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _text(self, text: str) -> str:
        # An xls formula always has a result. xlwt, which calculates nothing, stores empty text as that
        # result and nowhere else; a spreadsheet program replaces the author when it saves the file.
        if not text and self._written_by_xlwt:
            return Lost("=")
        return text

    def _moment(self, days: float) -> dt.date | dt.time | float:
        """A date, a time of day or both; the number itself if it is outside the calendar."""
        import xlrd

        if days < 0:
            return days
        try:
            moment: dt.datetime = xlrd.xldate_as_datetime(days, self._book.datemode)
        except OverflowError:
            return days
        if days < 1:
            return moment.time()
        return moment.date() if moment.time() == dt.time() else moment


def _duration(days: float) -> dt.timedelta | float:
    """To Excel's own precision of a millisecond; the number itself if it is too large for a duration."""
    try:
        return dt.timedelta(milliseconds=round(days * _MILLISECONDS_A_DAY))
    except OverflowError:
        return days
