"""Stage 3: the layouts of tables. Each is a recogniser and a reader, and is one entry in its kind's list."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from bayesrel.reading.columns.sheet import Sheet

T = TypeVar("T")


@dataclass(frozen=True)
class Layout(Generic[T]):
    """A layout's name, whether a sheet with roles has it, and how to read such a sheet."""

    name: str
    fits: Callable[[Sheet], bool]
    read: Callable[[Sheet], T]


def recognised(sheet: Sheet, layouts: Sequence[Layout[T]]) -> Layout[T]:
    """The first layout that fits. The last is the plain one, which says what is missing."""
    return next((layout for layout in layouts if layout.fits(sheet)), layouts[-1])
