"""Labels of successive periods, such as ``2025-07``, ``Jul``, ``Q3 2025`` or ``3``."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

from bayesrel.reading.values.cells import is_number, tidy
from bayesrel.reading.values.dates import MONTHS, full_year, readings

_YEAR, _NAME = r"(?P<year>\d{4}|'?\d\d)", r"(?P<part>[a-z]{3,9})"
_SEPARATOR = r"[-/. ,]*"
_FORMS = {
    "months": (
        r"(?P<year>\d{4})[-/. m]?(?P<part>\d\d)",
        r"(?P<year>\d{4})[-/.m](?P<part>\d)",
        r"(?P<part>\d\d?)[-/.](?P<year>\d{4})",
        _NAME + _SEPARATOR + _YEAR,
        _YEAR + _SEPARATOR + _NAME,
    ),
    "quarters": (rf"{_YEAR}{_SEPARATOR}q(?P<part>[1-4])", rf"q(?P<part>[1-4]){_SEPARATOR}{_YEAR}"),
}
_PARTS_OF_YEAR = {"months": 12, "quarters": 4, "years": 1}
_NUMBERED = {"months": "m|months?|mis", "weeks": "w|wk|weeks?", "quarters": "q|quarters?", "years": "y|years?"}


@dataclass(frozen=True)
class Periods:
    """Each label's number in a count of periods.

    With `dated`, period 0 is the first of year 0, or for weeks and days the first of the calendar. Names of months
    without a year repeat with the `cycle` 12.
    """

    numbers: list[int]
    unit: str | None
    dated: bool = False
    cycle: int | None = None

    def start_of(self, number: int) -> dt.datetime | None:
        """The date on which a period begins, if that is known."""
        if not self.dated or self.unit not in _PARTS_OF_YEAR:
            return None
        year, part = divmod(number, _PARTS_OF_YEAR[self.unit])
        return dt.datetime(year, 1 + part * 12 // _PARTS_OF_YEAR[self.unit], 1)


def period_labels(cells: Sequence[str], *, dates: bool = True, order: str | None = None) -> Periods | None:
    """The periods, if all labels are written one way. With `dates`, full dates and plain numbers count too."""
    if not dates and all(map(is_number, cells)):
        return None
    texts = [tidy(cell).casefold() for cell in cells]
    for unit, forms in _FORMS.items():
        numbers = [_in_year(text, forms, _PARTS_OF_YEAR[unit]) for text in texts]
        if None not in numbers:
            return Periods([number for number in numbers if number is not None], unit, dated=True)
    if all(text in MONTHS for text in texts):
        return Periods(_unwound([MONTHS[text] for text in texts]), "months", cycle=12)
    if not dates:
        return None
    if all(re.fullmatch(r"(19|20)\d\d", text) for text in texts):
        return Periods(list(map(int, texts)), "years", dated=True)
    return _numbered(texts) or _from_dates(cells, order)


def _in_year(text: str, forms: Sequence[str], parts: int) -> int | None:
    for form in forms:
        if found := re.fullmatch(form, text, re.ASCII):
            part = int(found["part"]) if found["part"].isdecimal() else MONTHS.get(found["part"], 0)
            year = int(full_year(found["year"].lstrip("'")))
            if 1 <= part <= parts and 1900 <= year < 2200:
                return year * parts + part - 1
    return None


def _unwound(months: list[int]) -> list[int]:
    numbers = months[:1]
    for month in months[1:]:
        numbers.append(numbers[-1] + (month - numbers[-1]) % 12)
    return numbers


def _numbered(texts: list[str]) -> Periods | None:
    found = [re.fullmatch(r"([a-z]*) ?(\d{1,4}) ?([a-z]*)", text, re.ASCII) for text in texts]
    stems = {each[1] + each[3] for each in found if each}
    if not all(found) or len(stems) > 1:
        return None
    [stem] = stems
    unit = next((unit for unit, spelling in _NUMBERED.items() if re.fullmatch(spelling, stem)), None)
    return Periods([int(each[2]) for each in found if each], unit)


def _from_dates(cells: Sequence[str], order: str | None) -> Periods | None:
    """Dates a month, a quarter, a year or a week apart, in whichever order of day and month makes them so."""
    found = [readings(cell) for cell in cells]
    candidates = []
    for each in [order] if order else ["ymd", "dmy", "mdy"]:
        if all(each in moments for moments in found) and (periods := _spaced([moments[each] for moments in found])):
            candidates.append(periods)
    return candidates[0] if candidates else None


def _spaced(dates: list[dt.datetime]) -> Periods | None:
    months = [12 * date.year + date.month - 1 for date in dates]
    if len(set(months)) == len(set(dates)) and len({min(date.day, 28) for date in dates}) <= 2:
        for unit, parts in reversed(_PARTS_OF_YEAR.items()):
            if len({month % (12 // parts) for month in months}) == 1 and (len(set(months)) > 1 or unit == "months"):
                return Periods([month // (12 // parts) for month in months], unit, dated=True)
    if len({date.weekday() for date in dates}) == 1:
        return Periods([date.toordinal() // 7 for date in dates], "weeks", dated=True)
    return None
