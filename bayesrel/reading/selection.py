"""Choosing rows by the value in a column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.reading.cells import as_cell, folded
from bayesrel.reading.options import TableOptions
from bayesrel.reading.roles import find_column
from bayesrel.reading.sheet import Sheet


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
