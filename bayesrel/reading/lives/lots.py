"""The lot of each row of life data: a column's value, or a chart's shipment."""

from __future__ import annotations

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.reading.columns.events import LIVES
from bayesrel.reading.columns.roles import assign_roles, find_column
from bayesrel.reading.columns.selection import respelt
from bayesrel.reading.columns.sheet import Sheet, plain_name
from bayesrel.reading.values.periods import period_labels
from bayesrel.reading.values.vocabulary import LIFE, Meaning

_KNOWN_BEFOREHAND = ("system", "installed", "entry")


def assign_roles_and_lots(sheet: Sheet, column: str | int | None) -> None:
    """Give the columns their roles, and claim that of the lots, which must not tell what became of the units."""
    if column is None:
        assign_roles(sheet, LIFE)
        return
    key = find_column(sheet, column)
    # Beside the ages, a column headed "Month" or "Week" would be a rival for the time.
    is_rival = LIFE.role_of(sheet.headers[key]) == "time" or not sheet.headers[key]
    assign_roles(sheet, LIFE, [key] if is_rival else [])
    roles = [role for role, each in sheet.roles.items() if each == key and role not in _KNOWN_BEFOREHAND]
    if {Meaning.END, Meaning.FAILURE} <= set(map(LIVES.plain_meaning, set(sheet.cells(key)))):
        roles.append("status")
    if roles:
        raise BayesrelError(
            f"{sheet.name}: column {sheet.header(key)!r} is the {roles[0]}, and cannot name the lots too. "
            f"Give {option_name('lots')} a column that says where or when each unit was made."
        )
    sheet.also_used["lots"] = sheet.use(key, "lots")


def lots_of_rows(sheet: Sheet, layout_joins_units: bool) -> list[str] | None:
    """Each row's lot, once the layout is read; None if the table has no lots."""
    if (key := sheet.also_used.get("lots")) is None:
        return _shipments(sheet) if "returns" in sheet.served_as else None
    lots = respelt(sheet.names(key, required=False))
    sheet.require(list(map(bool, lots)), key, "stands where a lot is needed; give every row one, survivors too.")
    if layout_joins_units and "system" in sheet:
        firsts: dict[str, str] = {}
        same = [firsts.setdefault(unit, lot) == lot for unit, lot in zip(sheet.names("system"), lots, strict=True)]
        sheet.require(same, key, "is not the lot of this unit's earlier rows; give each unit one lot.")
    if sheet.served_as:
        sheet.served_as["lots"] = sheet.header(key)
    return _periods(sheet, key) if key == sheet.roles.get("shipment") else lots


def _shipments(sheet: Sheet) -> list[str]:
    """A chart's shipments by their periods, by the first column that tells them apart, or by their rows."""
    if "shipment" in sheet:
        return _periods(sheet, sheet.key("shipment"))
    for key in sheet.headers:
        if key < sheet.key("shipped") and key not in (*sheet.ignored, *sheet.also_used.values()):
            names = list(map(plain_name, sheet.cells(key)))
            if all(names) and len(set(names)) == len(names):
                return names
    return [f"row {row}" for row in sheet.rows]


def _periods(sheet: Sheet, key: int) -> list[str]:
    """Months as in 2026-09, and other periods as they are written."""
    periods = period_labels(sheet.cells(key), order=sheet.options.get("date_order"))
    assert periods
    if periods.dated and periods.unit == "months":
        return [f"{periods.start_of(number):%Y-%m}" for number in periods.numbers]
    names: dict[int, str] = {}
    for number, cell, row in zip(periods.numbers, map(plain_name, sheet.cells(key)), sheet.rows, strict=True):
        names.setdefault(number, f"{cell} (row {row})" if cell in names.values() else cell)  # "Jan" comes again
    return [names[number] for number in periods.numbers]
