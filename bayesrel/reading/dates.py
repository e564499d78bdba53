"""Ages, written as numbers, as durations or as calendar dates."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Sequence

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, finite
from bayesrel.reading.cells import as_cell, shown, tidy
from bayesrel.reading.headers import unit_of, words
from bayesrel.reading.options import SECONDS, column_option, option
from bayesrel.reading.sheet import Sheet

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:cut]: month for month, name in enumerate(_MONTHS.split(), 1) for cut in (3, 4, 9)}
_PART = r"(\d{1,4}|[a-z]{3,9})"
_DATE = re.compile(
    rf"{_PART}([-/. ]) ?{_PART}(?:\2 ?|, ){_PART}"
    r"(?:(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?)?",
    re.ASCII,
)
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_AGE_ROLES = ("time", "gap", "start", "end", "lower", "upper", "entry")
_ORDERS = ("dmy", "mdy", "ymd")
_ORDER_CURE = f"Give the order: {option('date_order', 'dmy')}, or mdy or ymd."


def _readings(cell: str) -> dict[str, dt.datetime]:
    """The moment that a cell names in each order that makes a real date of it."""
    if not (found := _DATE.fullmatch(tidy(cell).lower())):
        return {}
    first, _, second, third, hour, minute, seconds, half, zone = found.groups()
    hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    clock = f"T{hours:02}:{minute or '00'}:{seconds or '00'}{'Z' if zone in ('z', 'utc') else zone or ''}"
    readings = {}
    for order in _ORDERS:
        part = dict(zip(order, (first, second, third), strict=True))
        year = part["y"] if len(part["y"]) != 2 else ("19" if part["y"] > "68" else "20") + part["y"]
        try:
            text = f"{year}-{_MONTH.get(part['m'], part['m']):0>2}-{part['d']:0>2}{clock}"
            readings[order] = dt.datetime.fromisoformat(text)
        except ValueError:
            continue
    # A year in front or a month's name says nothing about the order in other cells, and fits any.
    if len(readings) == 1 and (len(first) > 2 or second.isalpha()):
        return dict.fromkeys(_ORDERS, *readings.values())
    return readings


def is_date(cell: str) -> bool:
    """Whether a cell holds a date or a duration."""
    return bool(_DURATION.fullmatch(cell.strip()) or _readings(cell))


def uses_dates(sheet: Sheet) -> bool:
    """Whether the ages are written as dates. Options and units that do not fit them are refused."""
    if "dated" not in sheet.settled:
        whole = sheet.whole or sheet
        roles = [role for role in _AGE_ROLES if role in whole]
        sample = [cell for role in roles[:1] for cell in whole.cells(role)[:50] if cell.strip()]
        dated = 2 * sum(bool(_readings(cell)) for cell in sample) >= max(len(sample), 1)
        timed = any(_DURATION.fullmatch(cell.strip()) for cell in sample)
        _check_options(whole, roles, dated, timed)
        sheet.settled.update(dated=dated, timed=timed)
    return sheet.settled["dated"]


def _check_options(sheet: Sheet, roles: list[str], dated: bool, timed: bool) -> None:
    options = sheet.options
    if dated and ("start_date" in options) == ("installed" in sheet):
        sheet.refuse(
            roles[0],
            0,
            f"is a date, so the date of age 0 is needed, once: either {option('start_date', '2024-01-31')} "
            f"or a column of them, {column_option('installed')}; and a unit, {option('unit', 'days')}.",
        )
    if (dated or timed) and "unit" not in options:
        sheet.refuse(roles[0], 0, f"needs a unit to become an age. Give one, as in {option('unit', 'days')}.")
    if dated:
        return
    if unused := [name for name in ("start_date", "unit")[: 2 - timed] if name in options]:
        sheet.refuse(roles[0], 0, f"is not a date, and numbers are not converted; leave out {unused[0]}.")
    if "date" in words(sheet.header(roles[0])).split() and roles[0] not in sheet.named:
        sheet.refuse(roles[0], 0, "is not a date. Write it as 2024-01-31, or head a column of ages 'time'.")
    if len({unit_of(sheet.header(role)) for role in roles} - {None}) > 1:
        raise BayesrelError(
            f"{sheet.name}: columns {listed(map(sheet.header, roles))} differ in unit; convert them to one."
        )


def ages(sheet: Sheet, role: str, *, empty: float | None = None) -> Floats:
    """A column of ages, 0 or more. An empty cell is refused unless `empty` gives its value."""
    if uses_dates(sheet):
        values = _since_origin(sheet, _moments(sheet, role, empty is not None))
        sheet.require(~(values < 0), role, "is before the date of age 0; correct one of them.")
        return values if empty is None else np.where(np.isnan(values), empty, values)
    if sheet.settled["timed"]:
        found = [_DURATION.fullmatch(cell.strip()) for cell in sheet.cells(role)]
        sheet.require(list(map(bool, found)), role, "is not a duration like the others; write h:mm:ss.")
        seconds = np.array([each.groups() for each in found if each], dtype=float) @ [3600, 60, 1]
        return seconds / SECONDS[sheet.options["unit"]]
    values = sheet.numbers(role, empty=empty)
    sheet.require(~(values < 0), role, "is negative; an age counts up from 0. Correct it.")
    if empty != math.inf:
        sheet.require(values != math.inf, role, "is not finite. Give the age, or delete the row.")
    return values


def given_age(sheet: Sheet, value: object, name: str) -> Floats:
    """The age, for each row, that an option means by a number or a date."""
    if not is_date(text := as_cell(value)):
        return np.full(len(sheet.rows), finite(value, name))
    if not uses_dates(sheet):
        raise BayesrelError(f"{name} is {text!r}, but the times in {sheet.name} are not dates; give an age.")
    return _since_origin(sheet, [_given_moment(sheet, text, name)] * len(sheet.rows))


def _since_origin(sheet: Sheet, moments: Sequence[dt.datetime | None]) -> Floats:
    if "installed" in sheet:
        origins = _moments(sheet, "installed", False)
    else:
        origins = [_given_moment(sheet, as_cell(sheet.options["start_date"]), "start_date")] * len(moments)
    try:
        pairs = zip(moments, origins, strict=True)
        seconds = [(then - origin).total_seconds() if then and origin else math.nan for then, origin in pairs]
    except TypeError:
        raise BayesrelError(
            f"{sheet.name}: some dates have a time zone and some have none. Give all or none of them one, "
            "as in 2024-01-31T00:00Z, options included."
        ) from None
    return np.array(seconds) / SECONDS[sheet.options["unit"]]


def _orders(sheet: Sheet) -> set[str]:
    """The orders that fit every date in the file."""
    if "orders" not in sheet.settled:
        whole, orders = sheet.whole or sheet, set(_ORDERS)
        cells = {cell for role in (*_AGE_ROLES, "installed") if role in whole for cell in whole.cells(role)}
        sheet.settled["readings"] = {cell: _readings(cell) for cell in cells}
        for readings in filter(None, sheet.settled["readings"].values()):
            orders &= readings.keys()
        sheet.settled["orders"] = {given} if (given := sheet.options.get("date_order")) else orders
    return sheet.settled["orders"]


def _moments(sheet: Sheet, role: str, may_be_empty: bool) -> list[dt.datetime | None]:
    orders, moments = _orders(sheet), []
    for row, cell in enumerate(sheet.cells(role)):
        readings = sheet.settled["readings"][cell]
        meant = {readings[order] for order in orders if order in readings}
        if not readings and (cell.strip() or not may_be_empty):
            sheet.refuse(role, row, "is not a date. Write it as 2024-01-31, or delete the row.")
        if readings and not meant:
            sheet.refuse(role, row, f"does not fit the order of day and month elsewhere. {_ORDER_CURE}")
        if len(meant) > 1:
            days = " or ".join(sorted(f"{moment.date()}" for moment in meant))
            sheet.refuse(role, row, f"could mean {days}. {_ORDER_CURE}")
        moments.append(meant.pop() if meant else None)
    return moments


def _given_moment(sheet: Sheet, text: str, name: str) -> dt.datetime:
    readings = _readings(text)
    meant = {readings[order] for order in _orders(sheet) if order in readings} or set(readings.values())
    if len(meant) != 1:
        raise BayesrelError(f"{name} is {shown(text)}, which is not one clear date; write it as 2024-01-31.")
    return meant.pop()
