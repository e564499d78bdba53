"""Choosing rows by the value in a column."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.reading.columns.roles import find_column
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.options import TableOptions
from bayesrel.reading.values.cells import as_cell, folded

Value = TypeVar("Value", bound=Hashable)
Data = TypeVar("Data")


def conditions(options: TableOptions) -> Iterator[tuple[str, list[str]]]:
    """Each column of the option ``where``, with the values wanted in it."""
    for column, wanted in options.get("where", {}).items():
        many = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        yield column, [as_cell(value) for value in many]


def matching(sheet: Sheet, key: int, values: Sequence[str], wanted: Sequence[str]) -> NDArray[np.bool_]:
    """Which of a column's values are wanted, in any letter case. One that is wanted and absent is refused."""
    spellings = {value: folded(value) for value in dict.fromkeys(values)}
    if absent := [value for value in wanted if folded(value) not in spellings.values()]:
        raise BayesrelError(
            f"{sheet.name}: no row has {listed(absent)} in column {sheet.header(key)!r}; "
            f"its values are {listed(filter(None, spellings), most=12)}."
        )
    sought = set(map(folded, wanted))
    is_wanted = {value: spelling in sought for value, spelling in spellings.items()}
    return np.fromiter(map(is_wanted.__getitem__, values), bool, len(values))


def condition_in_words(sheet: Sheet, key: int, wanted: Sequence[str]) -> str:
    """Such as ``Site is 'North'``."""
    return f"{sheet.header(key)} is {' or '.join(map(repr, map(str, wanted)))}"


def rows_chosen(sheet: Sheet) -> Sheet:
    """The rows that ``where`` chooses, in a table whose rows stand each for itself."""
    for column, wanted in conditions(sheet.options):
        sheet = rows_with(sheet, find_column(sheet, column), wanted)
    return sheet


def rows_with(sheet: Sheet, key: int, wanted: Sequence[str]) -> Sheet:
    """The rows that have one of these values in a column."""
    sheet.use(key, "choice")
    keep = matching(sheet, key, sheet.cells(key), wanted)
    sheet.notes.append(f"chose the {keep.sum():,} of {len(keep):,} rows where {condition_in_words(sheet, key, wanted)}")
    return sheet.take(np.flatnonzero(keep).tolist())


def dividing_columns(by: str | int | Sequence[str | int]) -> list[str | int]:
    """The columns of the option ``by``, which is one or several."""
    columns = list(by) if isinstance(by, Sequence) and not isinstance(by, str) else [by]
    if not columns or len({folded(str(column)) for column in columns}) < len(columns):
        raise BayesrelError(f"{option_name('by')} is {columns!r}; give one column or more, each once.")
    return columns


def respelt(values: Sequence[str]) -> list[str]:
    """The values, with one spelling for those that `matching` takes for the same."""
    firsts: dict[str, str] = {}
    spelling = {value: firsts.setdefault(folded(value), value) for value in dict.fromkeys(values)}
    return list(map(spelling.__getitem__, values))


def members(values: Iterable[Value]) -> dict[Value, list[int]]:
    """The places of each value, in order of appearance."""
    places: dict[Value, list[int]] = {}
    for place, value in enumerate(values):
        places.setdefault(value, []).append(place)
    return places


def by_name(groups: Iterable[tuple[Sequence[str], Data]]) -> dict[str, Data]:
    """Groups under their values joined, such as ``North / Seal``."""
    named: dict[str, Data] = {}
    for values, data in groups:
        if (name := " / ".join(values)) in named:
            raise BayesrelError(f"Two groups would be named {name!r}; take the ' / ' out of the columns' values.")
        named[name] = data
    return named
