"""Finding the table in a file: its header and its rows."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import chain, pairwise

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option
from bayesrel.core.text import listed
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.files.sources import FRAME, read_rows
from bayesrel.reading.options import ALIGNED, Source, TableOptions, checked
from bayesrel.reading.values.cells import Lost, Rows, is_number, require_size, shown, tidy, to_number
from bayesrel.reading.values.dates import is_value
from bayesrel.reading.values.vocabulary import GRID, Kind, matches, words

MOST_TITLE_ROWS = 100


def open_sheet(source: Source | Sheet, kind: Kind, given: Mapping[str, object], *, headed: bool = False) -> Sheet:
    """Read a source as far as its header and columns. With `headed`, even a row of numbers is a header.

    A sheet gives its own cells again, with no roles.
    """
    options = checked(given)
    if isinstance(source, Sheet):
        parts = dict(source.headers), dict(source.columns), source.rows
        return Sheet(source.name, *parts, options, source.delimiter, units=source.units)
    table = read_rows(source, options)
    filled = [row for row, cells in enumerate(table.cells) if "".join(cells).strip()]
    if not filled:
        raise BayesrelError(f"{table.name} is empty. Is it the right file?")
    sideways = kind is GRID and _turn(table, filled)
    if sideways:
        filled = [row for row, cells in enumerate(table.cells) if "".join(cells).strip()]
    top = [table.cells[row] for row in filled[:MOST_TITLE_ROWS]]
    if table.name == FRAME:
        numbered = top[0] == [str(place) for place in range(len(top[0]))]
        header, first = (None if numbered and not headed else 0), 1
    else:
        header, first = _find_header(top, kind, options, headed)
    titles = [] if header is None else top[header]
    above = [] if table.name == FRAME else filled[: first if header is None else header]
    units = {}
    if titles and first < len(top) and _holds_units(top[first]):
        units, first = dict(enumerate(top[first], 1)), first + 1
    spanned = filled[max(first - 1, 0) :] if titles else filled[first:]
    if not (filled := filled[first:]):
        raise BayesrelError(f"{table.name} has no rows of data, only {listed(top[first - 1])}. Add them.")
    body = _rectangle(table, filled, titles, options)
    headers: dict[int, str] = {}
    columns: dict[int, Sequence[str]] = {}
    for place in range(len(body[0])):
        title, cells = "".join(titles[place : place + 1]).strip(), [row[place] for row in body]
        if title or "".join(cells).strip():
            headers[place + 1], columns[place + 1] = title, cells
    numbers = [row if table.name == FRAME else row + 1 for row in filled]
    sheet = Sheet(
        table.name, headers, columns, numbers, options, table.delimiter, [], table.notes, units=units, sideways=sideways
    )
    for title in titles:
        if isinstance(title, Lost):
            raise BayesrelError(f"{table.name}: the header {shown(title)} {title.problem}")
    for doubt in table.cautions:
        sheet.doubt(doubt.code, doubt.message)
    _check_title(sheet, table, above, kind)
    _drop_totals(sheet)
    _refuse_summary(sheet)
    if len(columns) == 1 and (gaps := [row + 2 for row, after in pairwise(spanned) if after > row + 1]):
        sheet.doubt("rows-empty", f"row {gaps[0]} is empty, and was skipped. Fill it in, or delete it.")
    return sheet


def _drop_totals(sheet: Sheet) -> None:
    """A last row that is labelled as a total, and whose numbers are their columns' sums or the number of rows."""
    labels = [
        key for key in list(sheet.columns)[:2] if re.fullmatch("(grand )?totals?|sum", words(sheet.columns[key][-1]))
    ]
    if not labels or len(sheet.rows) < 3 or sheet.columns[labels[0]].count(sheet.columns[labels[0]][-1]) > 1:
        return
    for cells in sheet.columns.values():
        if is_number(cells[-1]):
            read = [np.array([to_number(cell, mark) for cell in cells]) for mark in ".,"]
            if not any(np.isclose(each[-1], [np.nansum(each[:-1]), len(cells) - 1], rtol=1e-4).any() for each in read):
                return
    sheet.notes.append(f"the totals in row {sheet.rows[-1]} left out")
    sheet.columns, sheet.rows = {key: cells[:-1] for key, cells in sheet.columns.items()}, sheet.rows[:-1]


def _refuse_summary(sheet: Sheet) -> None:
    """A row of totals at the foot would pass for a system named Total."""
    for key, cells in list(sheet.columns.items())[:2]:
        for row in range(max(len(cells) - 3, 1), len(cells)):
            summary = re.fullmatch("(grand |sub ?)?totals?|sum|mean|average", words(cells[row]))
            if summary and cells.index(cells[row]) == row:
                sheet.refuse(key, row, "marks a summary, which is not data. Delete the row.")


def _turn(table: Rows, filled: list[int]) -> bool:
    """Transpose a grid whose headers run down its first column."""
    rows = [table.cells[row] for row in filled[:MOST_TITLE_ROWS]]
    roles = {GRID.role_of(next(cell for cell in row if cell.strip())) for row in rows}
    if not {"lower", "upper"} <= roles or not any(map(is_number, chain(*rows))):
        return False
    rows = [row if sum(map(bool, row)) > 1 or any(map(is_number, row)) else [] for row in table.cells]
    width = max(map(len, rows))
    require_size(table.name, width, width * len(rows))
    table.cells = [["".join(row[place : place + 1]) for row in rows] for place in range(width)]
    return True


def _find_header(top: list[list[str]], kind: Kind, options: TableOptions, headed: bool) -> tuple[int | None, int]:
    """The places of the header, if there is one, and of the first row of data."""
    asked = {words(str(header)) for header in options.get("columns", {}).values()}
    widths = [sum(1 for cell in row if cell.strip()) for row in top]
    has_values = [any(map(is_value, row)) and not _heads_chart(row, kind) for row in top]
    scores = [
        0 if values else sum(1 for cell in row if cell and _is_known(cell, kind, asked))
        for row, values in zip(top, has_values, strict=True)
    ]
    if headed:
        place = widths.index(max(widths))
        if place > 0 and not has_values[place - 1] and widths[place - 1] >= max(2, widths[place] - 1):
            place -= 1
        return place, place + 1
    if max(scores):
        place = scores.index(max(scores))
        # A title such as "Failure times" scores too, but a header lies directly above its data.
        for below in range(place + 1, len(top)):
            if has_values[below]:
                break
            wider = widths[below] > widths[place] == 1
            if wider or (scores[below] == scores[place] and widths[below] >= widths[place]):
                place = below
        return place, place + 1
    if not any(has_values):
        return 0, 1
    first = has_values.index(True)
    is_header = first > 0 and (widths[first - 1] >= widths[first] - 1 > 0 or widths[first] == 1)
    if is_header and widths[first - 1] == 1 and widths[first] > 1:
        is_header = is_number(",".join(top[first]))
    return (first - 1 if is_header else None), first


def _is_known(cell: str, kind: Kind, asked: set[str]) -> bool:
    return bool(kind.role_of(cell) or words(cell) in asked or (len(cell) > 1 and kind.role_of(cell, weak=True)))


def _heads_chart(row: list[str], kind: Kind) -> bool:
    """A warranty chart's header holds periods, which may be dates or numbers."""
    return len(row) > 2 and "shipped" in kind.headers and any(kind.role_of(cell) == "shipped" for cell in row[:4])


def _check_title(sheet: Sheet, table: Rows, above: list[int], kind: Kind) -> None:
    for row in above:
        cells = [cell for cell in table.cells[row] if cell.strip()]
        text = shown(" ".join(cells))
        if all(map(is_number, cells)):
            raise BayesrelError(
                f"{table.name}, row {row + 1}: {text} looks like data, but is above the header. "
                "Keep one table in the file, with its header on top."
            )
        label = re.split(r"[:=]|\d", cells[0])[0]
        if kind.role_of(label) in ("start", "end", "systems", "suspensions") and re.search(r"\d", text):
            message = f"{text}, in row {row + 1}, is above the header, and was not used."
            sheet.doubt("title-ignored", f"{message} Give it as a row or an option.")


def _holds_units(row: list[str]) -> bool:
    units = [tidy(cell) for cell in row if tidy(cell).strip("-–")]
    return all(re.fullmatch(r"[(\[][^\d]*[)\]]", cell) or matches("(?![sd]$)<measure>", cell) for cell in units)


def _rectangle(table: Rows, filled: list[int], titles: list[str], options: TableOptions) -> list[list[str]]:
    """The rows of data at one width. In text, a row wider than the header has been split wrongly."""
    body = [table.cells[row] for row in filled]
    widest = max(map(len, body))
    if table.delimiter == "," and "delimiter" not in options and widest > 1:
        mark = options.get("decimal")
        lone = len(titles) == 1 or (not titles and mark and not math.isnan(to_number(",".join(body[0]), mark)))
        if lone:
            # One column needs no delimiter, so these commas are in its numbers.
            return [[",".join(row).rstrip(",")] for row in body]
    if table.delimiter == ALIGNED:
        width = len(titles) or widest
        for row, cells in zip(filled, body, strict=True):
            if len(cells) != width:
                raise BayesrelError(
                    f"{table.name}, row {row + 1}: {shown(' '.join(cells))} has {len(cells)} cells where {width} are "
                    "expected, and spaces do not show which is which. Write * for an empty cell, or save it as CSV."
                )
    if titles and table.delimiter and widest > len(titles):
        for row, cells in zip(filled, body, strict=True):
            if "".join(cells[len(titles) :]).strip():
                raise BayesrelError(
                    f"{table.name}, row {row + 1}: {shown(table.delimiter.join(cells))} has more cells than "
                    f"the header, {listed(titles)}. Give each column a header, put quotes around a value "
                    f"that holds {table.delimiter!r}, or give the delimiter: {option('delimiter', 'tab')}."
                )
    width = max(widest, len(titles))
    require_size(table.name, len(body), len(body) * width)
    for cells in body:
        if len(cells) < width:
            cells.extend([""] * (width - len(cells)))
    return body
