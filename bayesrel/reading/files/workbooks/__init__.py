"""Rows of cells from one sheet of an xlsx, xls or ods workbook.

`xlsx`, `xls` and `ods` each give a `book.Book`, `choice` picks its sheet, and `merged` fills merged cells.
"""

from __future__ import annotations

import io
import zipfile

from bayesrel.core.errors import BayesrelError
from bayesrel.reading.files.workbooks.book import Book
from bayesrel.reading.files.workbooks.choice import chosen_grid
from bayesrel.reading.files.workbooks.merged import fill_merged
from bayesrel.reading.files.workbooks.ods import OdsBook
from bayesrel.reading.files.workbooks.xls import XlsBook
from bayesrel.reading.files.workbooks.xlsx import XlsxBook
from bayesrel.reading.values.cells import Rows

MOST_UNPACKED_BYTES = 400_000_000


def workbook_rows(name: str, content: bytes, sheet: str | int | None) -> Rows:
    """The chosen sheet, or the only visible one that has data."""
    try:
        grid = chosen_grid(name, _open(name, content), sheet)
    except (BayesrelError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise BayesrelError(
            f"{name} cannot be read as a workbook ({error}). Save it again without a password, or as CSV."
        ) from None
    if grid is None:
        return Rows(name, [])
    rows = Rows(f"{name}, sheet {grid.title!r}", grid.cells)
    if fill_merged(rows.cells, grid.merged):
        rows.notes.append("merged cells were filled in")
    return rows


def _open(name: str, content: bytes) -> Book:
    if not content.startswith(b"PK"):
        return XlsBook(name, content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise BayesrelError(
            f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB; save it as CSV."
        )
    if "content.xml" in archive.namelist():
        return OdsBook(name, archive)
    if "xl/workbook.bin" in archive.namelist():
        raise BayesrelError(f"{name} is a binary workbook (xlsb), whose lost cells cannot be found. Save it as xlsx.")
    return XlsxBook(name, content, archive)
