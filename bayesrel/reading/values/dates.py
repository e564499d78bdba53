"""Dates and durations, as seconds."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option
from bayesrel.core.validate import Floats
from bayesrel.reading.values.cells import is_number, shown, tidy
from bayesrel.reading.values.vocabulary import says_none

if TYPE_CHECKING:
    from bayesrel.reading.columns.sheet import Sheet

EPOCH = dt.datetime(1970, 1, 1)
_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:cut]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for cut in (3, 4, 9)}
_PART = r"(\d{1,4}|[a-z]{3,9})"
_DATE = re.compile(
    rf"{_PART}([-/. ]) ?{_PART}(?:\2 ?|, ){_PART}"
    r"(?:(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?)?",
    re.ASCII,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d)?", re.ASCII)
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_ORDERS = ("dmy", "mdy", "ymd")


def readings(cell: str) -> dict[str, dt.datetime]:
    """The moment that a cell names in each order that makes a real date of it."""
    if _ISO.fullmatch(cell):
        with suppress(ValueError):
            return dict.fromkeys(_ORDERS, dt.datetime.fromisoformat(cell))
    if not (found := _DATE.fullmatch(tidy(cell).lower())):
        return {}
    first, _, second, third, hour, minute, seconds, half, zone = found.groups()
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + (12 if half == "pm" else 0)
    clock = f"T{hours:02}:{minute or '00'}:{seconds or '00'}{'Z' if zone in ('z', 'utc') else zone or ''}"
    moments = {}
    for order in _ORDERS:
        part = dict(zip(order, (first, second, third), strict=True))
        with suppress(ValueError):
            text = f"{full_year(part['y'])}-{MONTHS.get(part['m'], part['m']):0>2}-{part['d']:0>2}{clock}"
            moments[order] = dt.datetime.fromisoformat(text)
    # A year in front or a month's name says nothing about the order in other cells, and fits any.
    if len(moments) == 1 and (len(first) > 2 or second.isalpha()):
        return dict.fromkeys(_ORDERS, *moments.values())
    return moments


def full_year(year: str) -> str:
    """A year of two digits lies from 1969 to 2068."""
    if len(year) != 2:
        return year
    return ("19" if year > "68" else "20") + year


def duration(cell: str) -> float:
    """The seconds in ``h:mm:ss``, or NaN."""
    found = _DURATION.fullmatch(cell.strip())
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found else math.nan


def is_date(cell: str) -> bool:
    """Whether a cell holds a date or a duration."""
    return bool(_DURATION.fullmatch(cell.strip()) or readings(cell))


def is_value(cell: str) -> bool:
    """Whether a cell holds one of those, or a number."""
    return is_number(cell) or is_date(cell)


def moment_at(seconds: float) -> dt.datetime:
    """The reverse of what `Dates` gives."""
    return EPOCH + dt.timedelta(seconds=round(seconds, 3))


class Dates:
    """The dates in some columns of one file, which settle the order of day and month between them.

    Files that share `zones` must all have time zones, or none.
    """

    def __init__(self, sheet: Sheet, roles: Iterable[str], zones: set[bool]) -> None:
        cells = {cell for role in roles if role in sheet for cell in sheet.cells(role)}
        self._name, self._zones = sheet.name, zones
        self._readings = {cell: readings(cell) for cell in cells}
        self._orders = set(_ORDERS).intersection(*(found for found in self._readings.values() if found))
        if given := sheet.options.get("date_order"):
            self._orders = {given}

    def column(self, sheet: Sheet, role: str, *, may_be_empty: bool = False) -> Floats:
        """A column as seconds since `EPOCH`; NaN where it may be empty, and is."""
        cells, seconds = sheet.cells(role), {}
        for cell in dict.fromkeys(cells):
            meant = self._meant(self._readings[cell])
            if len(meant) == 1:
                seconds[cell] = self._seconds(meant.pop())
            elif may_be_empty and says_none(cell):
                seconds[cell] = math.nan
            else:
                sheet.refuse(role, cells.index(cell), self._problem(cell))
        return np.fromiter(map(seconds.__getitem__, cells), float, len(cells))

    def given(self, text: str, name: str) -> float:
        """The same for the value of an option."""
        found = readings(text)
        meant = self._meant(found) or set(found.values())
        if len(meant) != 1:
            raise BayesrelError(f"{name} is {shown(text)}, which is not one clear date; write it as 2024-01-31.")
        return self._seconds(meant.pop())

    def _meant(self, found: dict[str, dt.datetime]) -> set[dt.datetime]:
        return {found[order] for order in self._orders if order in found}

    def _problem(self, cell: str) -> str:
        if not self._readings[cell]:
            return "is not a date. Write it as 2024-01-31, or delete the row."
        cure = f"Give the order, as in {option('date_order', 'dmy')}, or mdy or ymd."
        if days := sorted(str(moment.date()) for moment in self._meant(self._readings[cell])):
            return f"could mean {' or '.join(days)}. {cure}"
        return f"does not fit the order of day and month elsewhere. {cure}"

    def _seconds(self, moment: dt.datetime) -> float:
        self._zones.add(moment.tzinfo is not None)
        if len(self._zones) > 1:
            raise BayesrelError(
                f"{self._name}: some dates have a time zone and some have none. Give all or none of them one, "
                "as in 2024-01-31T00:00Z, options included."
            )
        return moment.timestamp() if moment.tzinfo else (moment - EPOCH).total_seconds()
