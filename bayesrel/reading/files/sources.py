"""Rows of cells from a text file, a workbook or a DataFrame."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.files import read_bytes
from bayesrel.core.interface import option
from bayesrel.reading.files.aligned import splitter, with_row_names
from bayesrel.reading.files.workbooks import workbook_rows
from bayesrel.reading.options import ALIGNED, Source, TableOptions
from bayesrel.reading.values.cells import MOST_BYTES, Rows, as_cell, require_size

if TYPE_CHECKING:
    import pandas as pd

FRAME = "The DataFrame"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_rows(source: Source, options: TableOptions) -> Rows:
    """Every row of the source. The content decides the format, since extensions are often wrong."""
    if isinstance(source, str | os.PathLike):
        name, content = str(source), read_bytes(source, MOST_BYTES)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return workbook_rows(name, content, options.get("sheet"))
        if "sheet" in options:
            raise BayesrelError(f"{name} is text, and has no sheet {options['sheet']!r}; leave that out.")
        return _text_rows(name, content, options)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _frame_rows(source)
    raise BayesrelError(f"Cannot read a {type(source).__name__}; give a file's path or a pandas DataFrame.")


def _frame_rows(frame: pd.DataFrame) -> Rows:
    labelled = frame.index.dtype.kind not in "iu"
    if any(labelled if name is None else name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    require_size(FRAME, len(frame), frame.size)
    columns = [
        ["" if missing else as_cell(value) for value, missing in zip(column, column.isna(), strict=True)]
        for _, column in frame.items()
    ]
    if len(columns) == 1:
        # Here a missing value would pass for a blank row, and vanish.
        columns = [[cell or "NaN" for cell in columns[0]]]
    return Rows(FRAME, [list(map(str, frame.columns)), *map(list, zip(*columns, strict=True))])


def _text_rows(name: str, content: bytes, options: TableOptions) -> Rows:
    text, cautions = _decode(name, content, options.get("encoding"))
    if text.startswith("```"):
        text = text.rstrip().removesuffix("```")
    head = text[:100_000]
    if re.search(r"[\x01-\x08]", head) or re.match(r"\s*(<[?!a-zA-Z]+[ >]|%PDF|\{\s*\"|\[\s*\{)", head):
        raise BayesrelError(f"{name} is not a table of text. Save it as CSV, xlsx, xls or ods.")
    delimiter = options.get("delimiter") or _delimiter(head)
    lines = max(text.count("\n"), text.count("\r"))
    require_size(name, lines, lines + text.count(delimiter))
    if delimiter == ALIGNED:
        cut, _ = splitter(head.splitlines()[:200])
        rows = with_row_names([cut(line) for line in text.rstrip("\x1a").splitlines()])
        require_size(name, len(rows), sum(map(len, rows)))
        return Rows(name, rows, delimiter, cautions)
    rows = []
    stream = io.StringIO(text.rstrip("\x1a"), newline="")
    try:
        # Strict, or one stray quote would swallow the rows below it.
        rows.extend(csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise BayesrelError(
            f"{name}, row {len(rows) + 1}: cannot split it into cells ({error}). Close or remove the "
            f"quotation mark, or give the character between cells: {option('delimiter', 'tab')}."
        ) from None
    return Rows(name, rows, delimiter, cautions)


def _decode(name: str, content: bytes, given: str | None) -> tuple[str, list[Caution]]:
    marked = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if not marked and max(even, odd) > len(content[:200]) / 4:
        marked = "utf-16-be" if even > odd else "utf-16-le"
    encoding = given or marked or "utf-8"
    cure = f"Save the file as UTF-8, or name its encoding, as in {option('encoding', 'cp1251')}."
    try:
        return content.decode(encoding).lstrip("\ufeff"), []
    except UnicodeError as error:
        place = getattr(error, "start", 0)
    row = len(content[: place + 1].splitlines())
    problem = f"row {row}: byte 0x{content[place : place + 1].hex()} is not {encoding}."
    # In a file that is partly UTF-8, a code page would spell one system's name in two ways.
    if not given and not marked and content.decode("utf-8", "ignore").isascii():
        with suppress(UnicodeError):
            message = f"{problem} It was read as Western European (cp1252), so names may be misspelt. {cure}"
            return content.decode("cp1252"), [Caution("encoding-assumed", message)]
    raise BayesrelError(f"{name}, {problem} {cure}")


def _delimiter(head: str) -> str:
    """The character that splits most rows alike, then gives most headers. A comma loses ties."""
    if declared := re.match(r'"?sep=([^"\r\n])', head, re.IGNORECASE):
        return declared[1]

    def merit(delimiter: str) -> tuple[float, int]:
        rows = list(islice(csv.reader(io.StringIO(head, newline=""), delimiter=delimiter), 200))
        widths = Counter(len(row) for row in rows if "".join(row).strip())
        alike = max((count for width, count in widths.items() if width > 1), default=0)
        if not alike:
            return 0.0, 0
        return alike / widths.total(), sum(not re.search(r"\d", cell) for cell in rows[0])

    best = max("\t;|,", key=merit)
    alike = merit(best)[0]
    # Spaces stand inside the cells of other tables, so they divide only where nothing else could.
    could_be_aligned = best == "\t" or not alike or (best == "," and not re.search(r"\D,|,\D", head))
    if could_be_aligned and alike < 1 and splitter(head.splitlines()[:200])[1] > max(alike, 0.7):
        return ALIGNED
    return best if alike else ","
