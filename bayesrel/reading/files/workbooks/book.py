"""What the readers of the three formats have in common."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol


class Area(NamedTuple):
    """A rectangle of cells, by its rows and columns counted from 0."""

    rows: range
    columns: range


@dataclass
class Grid:
    """A sheet's cells, in rows of one length from A1 to the end of the data, and its merged areas."""

    title: str
    cells: list[list[str]]
    merged: list[Area]


class Book(Protocol):
    """An open workbook."""

    titles: list[str]
    visible_titles: list[str]

    def grid(self, title: str) -> Grid:
        """Read one sheet, unless it is past the size limits."""
