"""Reading values by name: each system's covariates, and each mode's fix effectiveness."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Unpack

import numpy as np

from bayesrel.reading.account import account_of
from bayesrel.reading.columns.roles import assign_roles, find_column, has_column
from bayesrel.reading.columns.selection import rows_chosen
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.columns.table import open_sheet
from bayesrel.reading.logs.register import read_register
from bayesrel.reading.options import Source, TableOptions
from bayesrel.reading.values.cells import is_number, tidy
from bayesrel.reading.values.vocabulary import EFFECTIVENESS, FAILURES, words

_CLASSES = {"a": "A", "bc": "BC", "bd": "BD", "b": "BD"}
_MISSING = ("", "n/a", "#n/a", "nan", "-", "?")


def read_covariates(
    source: Source,
    names: Sequence[str],
    *,
    assets: Source | None = None,
    assets_sheet: str | int | None = None,
    **options: Unpack[TableOptions],
) -> dict[str, dict[str, float | str]]:
    """Read the columns of a failure log that describe its systems, such as site or duty.

    Parameters
    ----------
    source : str, path or DataFrame
        A log with a ``system`` column. A system's value may be on any or all of its rows.
    names : sequence of str
        The columns' headers.
    assets : str, path or DataFrame, optional
        A register of assets, which is asked first for each column.
    assets_sheet : str or int, optional
        Its sheet, in that workbook or else in the log's.
    **options
        How to read the table: see `TableOptions`.

    Returns
    -------
    dict
        ``{column: {system: value}}``. The values are numbers if the whole column is.
    """
    sheet = open_sheet(source, FAILURES, options)
    wanted = [names] if isinstance(names, str) else names
    assign_roles(sheet, FAILURES, reserved=[find_column(sheet, name) for name in wanted if has_column(sheet, name)])
    assets = source if assets is None and assets_sheet is not None else assets
    register = None if assets is None else read_register(assets, sheet, assets_sheet).sheet
    found = {}
    for name in wanted:
        holder = register if register and has_column(register, name) else sheet
        key = holder.use(find_column(holder, name), "covariate")
        found[name] = by_system(holder, key, holder.names("system"))
        holder.refuse_lost_cells()
    return found


def by_system(sheet: Sheet, key: int, systems: list[str]) -> dict[str, float | str]:
    """Each system's one value in a column, given the system of each row."""
    texts = ["" if text.lower() in _MISSING else text for text in sheet.names(key, required=False)]
    distinct = set(texts) - {""}
    wordy = sorted(text for text in distinct if not is_number(text) or "%" in text)
    values: Sequence[float | str] = texts
    if not wordy:
        numbers = sheet.parse(sheet.cells(key), key)
        sheet.require(np.isfinite(numbers) | [not text for text in texts], key, "is not a usable number.")
        values = numbers.tolist()
    elif any(is_number(text) for text in distinct):
        message = f"column {sheet.header(key)!r} has numbers, but was read as categories, since {wordy[0]!r}"
        sheet.doubt("covariate-not-numeric", f"{message} is not a plain one.")
    found: dict[str, float | str] = {}
    for row, (system, text, value) in enumerate(zip(systems, texts, values, strict=True)):
        if text and found.setdefault(system, value) != value:
            sheet.refuse(key, row, f"differs from {found[system]!r}, above; give system {system!r} one value.")
    sheet.require([system in found for system in systems], key, "leaves this system with no value; add one.")
    return found


def read_effectiveness(source: Source, **options: Unpack[TableOptions]) -> dict[str, float | str]:
    """Read the fraction of each failure mode's intensity that its fix removes.

    Parameters
    ----------
    source : str, path or DataFrame
        A table with ``mode`` and ``effectiveness``. A ``%`` may follow each value, or be in the header.
        A column ``class`` may say which modes are never fixed (A), fixed during the test (BC) or after it (BD).
    **options
        How to read the table: see `TableOptions`.

    Returns
    -------
    dict
        Each delayed mode's effectiveness, and ``"A"`` or ``"BC"`` for each mode of those classes.
    """
    sheet = open_sheet(source, EFFECTIVENESS, options)
    assign_roles(sheet, EFFECTIVENESS)
    sheet = rows_chosen(sheet)
    modes = sheet.names("mode")
    sheet.require_once(modes, "mode", "is there twice; keep one row for each mode.")
    classes = _classes(sheet)
    delayed = [row for row, kind in enumerate(classes) if kind == "BD"]
    shares = dict(zip(delayed, _shares(sheet.take(delayed)), strict=True))
    account_of(sheet, "fix effectiveness", {"mode": len(modes)})
    return {mode: shares.get(row, classes[row]) for row, mode in enumerate(modes)}


def _classes(sheet: Sheet) -> list[str]:
    """Each mode's class. With none to be found, every mode is delayed."""
    said = [_CLASSES.get(words(cell), "") for cell in sheet.cells("class")] if "class" in sheet else []
    if not any(said):
        sheet.release("class")
        return ["BD"] * len(sheet.rows)
    sheet.require(
        list(map(bool, said)), "class", "is no class; write A (never fixed), BC (fixed during the test) or BD."
    )
    return said


def _shares(sheet: Sheet) -> list[float]:
    cells = sheet.cells("effectiveness")
    signed = np.array([tidy(cell).endswith("%") for cell in cells], dtype=bool)
    bare = [tidy(cell)[:-1] if sign else cell for cell, sign in zip(cells, signed, strict=True)]
    values = sheet.parse(bare, "effectiveness")
    sheet.require(np.isfinite(values), "effectiveness", "is not a number like the others; write 0.7 or 70%.")
    if re.search("%|percent", sheet.header("effectiveness").lower()) and not signed.all():
        # A spreadsheet shows 70% and stores 0.7, under the same header as a typed 70.
        if 0 < values[~signed].max(initial=-math.inf) <= 1:
            problem = "could be a fraction or a percentage. Take the % off the header, or put it on each value."
            sheet.refuse("effectiveness", int(signed.argmin()), problem)
        signed[:] = True
    return np.where(signed, values / 100, values).tolist()
