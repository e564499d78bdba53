"""Which sheet of a workbook holds the data."""

from __future__ import annotations

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option
from bayesrel.core.text import listed
from bayesrel.reading.files.workbooks.book import Book, Grid
from bayesrel.reading.values.cells import Lost, Stored
from bayesrel.reading.values.dates import is_value

_MOST_ROWS_OF_NOTES = 200


def chosen_grid(name: str, book: Book, sheet: str | int | None) -> Grid | None:
    """The sheet asked for, or the only visible one that has data. None if it is empty."""
    titles = book.visible_titles if sheet is None else [_title(name, book.titles, sheet)]
    grids = [grid for grid in map(book.grid, titles) if grid.cells]
    if len(grids) > 1:
        grids = [grid for grid in grids if _may_be_data(grid)] or grids
    if len(grids) > 1:
        candidates = listed([grid.title for grid in grids])
        raise BayesrelError(f"{name} has the sheets {candidates}; choose one, as in {option('sheet', 1)}.")
    return grids[0] if grids else None


def _title(name: str, titles: list[str], sheet: str | int) -> str:
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    by_name = {title.strip().casefold(): title for title in titles}
    choices = by_number if isinstance(sheet, int) else by_number | by_name
    if (title := choices.get(str(sheet).strip().casefold())) is None:
        raise BayesrelError(f"{name} has no sheet {sheet!r}; choose one of {listed(titles)}, or its number from 1.")
    return title


def _may_be_data(grid: Grid) -> bool:
    rows = [row for row in grid.cells if any(row)]
    return len(rows) > _MOST_ROWS_OF_NOTES or any(_is_value(cell) for row in rows for cell in row if cell)


def _is_value(cell: str) -> bool:
    return isinstance(cell, Stored | Lost) or cell in ("True", "False") or is_value(cell)
