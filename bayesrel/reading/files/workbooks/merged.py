"""Merged cells, whose value a workbook holds only in the first."""

from __future__ import annotations

from collections import Counter

from bayesrel.reading.files.workbooks.book import Area


def fill_merged(cells: list[list[str]], merged: list[Area]) -> bool:
    """Give the cells of each merged area its value, and say whether any changed.

    A title stays one cell. A row that holds nothing of its own stays blank: it is the lower part of a
    tall row, and filling it would count that record twice.
    """
    if not merged or not cells:
        return False
    within_data = (_clipped(area, len(cells), len(cells[0])) for area in merged)
    areas = [area for area in within_data if area.rows and area.columns and _value(cells, area).strip()]
    areas_in_row = Counter(row for area in areas for row in area.rows)
    blank_rows = {row for row in areas_in_row if _is_blank(cells[row])}
    to_fill = [area for area in areas if not _is_title(cells, area, areas_in_row)]
    changed = False
    for area in to_fill:
        value = _value(cells, area)
        for row in area.rows:
            if row in blank_rows:
                continue
            for column in area.columns:
                changed |= cells[row][column] != value
                cells[row][column] = value
    return changed


def _clipped(area: Area, height: int, width: int) -> Area:
    rows, columns = area
    return Area(range(rows.start, min(rows.stop, height)), range(columns.start, min(columns.stop, width)))


def _value(cells: list[list[str]], area: Area) -> str:
    return cells[area.rows.start][area.columns.start]


def _is_title(cells: list[list[str]], area: Area, areas_in_row: Counter[int]) -> bool:
    """Whether the area runs across columns and is all that its rows hold."""
    left, right = area.columns.start, area.columns.stop
    return len(area.columns) > 1 and all(
        areas_in_row[row] == 1 and _is_blank(cells[row][:left] + cells[row][right:]) for row in area.rows
    )


def _is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()
