"""Reading experts' token grids."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Unpack

import numpy as np

from bayesrel.core.text import exact
from bayesrel.core.validate import Floats
from bayesrel.reading.account import account_of
from bayesrel.reading.columns.roles import assign_roles
from bayesrel.reading.columns.selection import rows_chosen
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.columns.table import open_sheet
from bayesrel.reading.options import Source, TableOptions
from bayesrel.reading.values.cells import folded, is_number, tidy
from bayesrel.reading.values.vocabulary import GRID

MOST_BINS = 1000
_LABELS = (
    r"[(\[\]](.+?)(?:;|, |,(?=[^,]*$)|(?<!e)[-–])(.+)[)\[\]]",
    r"(?:<=?|≤|under|below|up to|less than)()(.+)",
    r"(?:>=?|≥|over|above|more than)(.+)()",
    r"(.+?)(?:\+|or more|and (?:over|above))()",
    r"(.+?)(?:(?<!e)-|[–—…]|to|\.{2,3})(.+)",
)
# The apostrophe that grid.js puts wherever a spreadsheet might start a cell and find a formula.
_GUARD = re.compile(r"""(^|[;\t\n])'(?=[ "]*['=+\-@＝＋－＠])""")


@dataclass(frozen=True)
class GridRows:
    """One expert's grid, as a file gives it.

    Attributes
    ----------
    edges : tuple of float
        The limits of the bins, increasing. The last may be infinite.
    tokens : tuple of float
        The tokens in each bin.
    expert, quantity, date, reasons, unit, equipment : str
        Who judged what, when and why; empty where the file does not say.
    at : float or None
        The age to which the quantity refers.
    """

    edges: tuple[float, ...]
    tokens: tuple[float, ...]
    expert: str = ""
    quantity: str = ""
    date: str = ""
    reasons: str = ""
    at: float | None = None
    unit: str = ""
    equipment: str = ""


def read_grid_rows(source: Source, **options: Unpack[TableOptions]) -> list[GridRows]:
    """Read a token grid for each expert and quantity, in order of appearance.

    Parameters
    ----------
    source : str, path or DataFrame
        A table with ``lower``, ``upper`` and ``tokens``; or with ``bin`` (``0.2-0.3``, ``>0.6``) and
        ``tokens``; or with such bins as headers and a row for each expert.
    **options
        How to read the table: see `TableOptions`.
    """
    sheet = open_sheet(source, GRID, options)
    if len(bins := [key for key, header in sheet.headers.items() if _limits(header)]) > 1:
        sheet = _stacked(sheet, bins)
    else:
        assign_roles(sheet, GRID)
        _find_labels(sheet)
        sheet = rows_chosen(sheet)
    lower, upper, place = _bins(sheet)
    tokens = sheet.numbers("tokens", empty=math.nan)
    sheet.require(~(tokens < 0) & (tokens != math.inf), "tokens", "is no number of tokens; give 0 or more.")
    if np.isnan(tokens).any():
        sheet.doubt("tokens-empty", "a bin with an empty cell was given no tokens. Write 0 to confirm it.")
        tokens = np.nan_to_num(tokens)
    named = "expert" in sheet and any(map(str.strip, sheet.cells("expert")))
    experts: dict[tuple[str, str], list[int]] = {}
    quantities = [cell.strip() for cell in sheet.cells("quantity")] if "quantity" in sheet else [""]
    for row, expert in enumerate(sheet.names("expert") if named else [""] * len(tokens)):
        experts.setdefault((_unguarded(expert), quantities[row] if all(quantities) else ""), []).append(row)
    grids = []
    for (expert, _), rows in experts.items():
        if len(rows) > MOST_BINS:
            sheet.refuse(place, rows[MOST_BINS], f"is past the limit of {MOST_BINS} bins; use wider ones.")
        notes = {role: _note(sheet, role, rows) for role in ("quantity", "date", "reasons", "unit", "equipment")}
        rows.sort(key=lambda row: lower[row])
        for below, row in pairwise(rows):
            if not math.isclose(lower[row], upper[below], rel_tol=1e-12):
                fault = "leaves a gap after" if lower[row] > upper[below] else "overlaps"
                other = f"the bin from {exact(lower[below])} to {exact(upper[below])}"
                cure = "Start each bin where the last ends; tell grids apart by a column 'expert'."
                sheet.refuse(place, row, f"{fault} {other}. {cure}")
        edges = (*lower[rows].tolist(), float(upper[rows[-1]]))
        grids.append(GridRows(edges, tuple(tokens[rows].tolist()), expert, **notes, at=_at(sheet, rows)))
    account_of(sheet, "a token grid", {"expert": len({grid.expert for grid in grids}), "bin": len(tokens)})
    return grids


def _limits(label: str) -> tuple[str, str] | None:
    """The two numbers in a bin's label, as text."""
    for pattern in _LABELS:
        if found := re.fullmatch(pattern, tidy(label[:100]).lower()):
            limits = found[1].strip() or "0", found[2].strip() or "inf"
            if all(map(is_number, limits)):
                return limits
    return None


def _find_labels(sheet: Sheet) -> None:
    """A column of bins is often headed by the quantity's name."""
    if not {"bin", "lower", "upper"} & sheet.roles.keys():
        labelled = [key for key in sheet.spare if _limits(sheet.cells(key)[0])]
        if len(labelled) == 1:
            sheet.roles["bin"] = labelled[0]


def _stacked(wide: Sheet, bins: list[int]) -> Sheet:
    """A table with bins for headers and a row an expert, as one with a row a bin."""
    assign_roles(wide, GRID, reserved=bins)
    wide = rows_chosen(wide)
    if "bin" in wide:
        wide.spare.append(wide.roles.pop("bin"))
    for key in wide.spare:
        if "expert" not in wide and key < bins[0] and (len(wide.rows) > 1 or not is_number(wide.cells(key)[0])):
            if GRID.role_of(wide.cells(key)[0]) != "tokens":
                wide.roles["expert"] = key
        elif any(map(is_number, wide.cells(key))):
            wide.refuse(key, 0, "is not under a bin. Write the header like 0.2-0.3 or >0.6, or delete it.")
    if (
        "expert" not in wide
        and len(wide.rows) > 1
        and (first := min(wide.also_used.values(), default=bins[0])) < bins[0]
    ):
        wide.roles["expert"] = first
    places = [(row, key) for row in range(len(wide.rows)) for key in bins]
    columns = {role: [wide.cells(role)[row] for row, _ in places] for role in wide.roles}
    columns["bin"] = [wide.headers[key] for _, key in places]
    columns["tokens"] = [wide.cells(key)[row] for row, key in places]
    return replace(
        wide,
        headers=dict(enumerate(columns)),
        columns=dict(enumerate(columns.values())),
        rows=[wide.rows[row] for row, _ in places],
        roles={role: key for key, role in enumerate(columns)},
        served_as={role: wide.header(role) for role in wide.roles}
        | {"bins": f"{wide.header(bins[0])} … {wide.header(bins[-1])}"},
        left_out=[wide.header(key) for key in wide.headers if key not in (*bins, *wide.roles.values())],
        also_used={},
        spare=[],
    )


def _bins(sheet: Sheet) -> tuple[Floats, Floats, str]:
    """Each row's limits, and the role to blame for them."""
    if "bin" in sheet and "lower" not in sheet:
        limits = [_limits(cell) for cell in sheet.cells("bin")]
        problem = "is not a bin; write it like 0.2-0.3 or >0.6."
        sheet.require(list(map(bool, limits)), "bin", problem)
        values = sheet.parse([text for pair in limits if pair for text in pair], "bin")
        lower, upper, place = values[::2], values[1::2], "bin"
        sheet.require(~np.isnan(lower + upper), "bin", problem)
    else:
        lower, upper, place = sheet.numbers("lower"), sheet.numbers("upper", empty=math.inf), "lower"
    sheet.require(lower >= 0, place, "is negative; bins start at 0 or above.")
    sheet.require(lower < upper, place, "starts a bin that does not end above it; correct the limits.")
    return lower, upper, place


def _unguarded(cell: str) -> str:
    return _GUARD.sub(r"\1", str(cell))


def _note(sheet: Sheet, role: str, rows: list[int]) -> str:
    """What an expert's rows say in a column: on one row, or on all. Reasons may differ by bin."""
    if role not in sheet:
        return ""
    cells = sheet.cells(role)
    said: dict[str, int] = {}
    for row in rows:
        if cells[row].strip():
            said.setdefault(folded(cells[row]), row)
    if len(said) > 1 and role != "reasons":
        sheet.refuse(role, [*said.values()][1], f"is this expert's second {role}; keep one in each file.")
    return "\n".join(_unguarded(cells[row]) for row in said.values())


def _at(sheet: Sheet, rows: list[int]) -> float | None:
    if not _note(sheet, "at", rows):
        return None
    values = sheet.numbers("at", empty=math.nan)
    sheet.require(~(values <= 0) & (values != math.inf), "at", "is not an age; give a number above 0.")
    return float(np.nanmax(values[rows]))
