"""Ages, written as numbers, as durations or as calendar dates."""

from __future__ import annotations

import math

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option, option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, finite
from bayesrel.data.clock import SECONDS, Clock
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.options import column_option
from bayesrel.reading.values.cells import as_cell
from bayesrel.reading.values.dates import Dates, duration, readings
from bayesrel.reading.values.vocabulary import says_none, unit_of, words

_AGE_ROLES = ("time", "gap", "since", "start", "end", "lower", "upper", "entry")


class Timeline:
    """How a file writes its ages. Options and units that do not fit them are refused.

    Its methods take the file's sheet, or any part of it. `origins` are the dates of age 0, in seconds.
    """

    def __init__(self, sheet: Sheet, *, has_register_dates: bool = False) -> None:
        roles = [role for role in _AGE_ROLES if role in sheet]
        sample = [cell for role in roles[:1] for cell in sheet.cells(role)[:50] if not says_none(cell)]
        self.dated = 2 * sum(bool(readings(cell)) for cell in sample) >= max(len(sample), 1)
        self._timed = any(duration(cell) >= 0 for cell in sample)
        self._start_date = sheet.options.get("start_date")
        self.zones: set[bool] = set()
        self.dates = Dates(sheet, (*roles, "installed", "retired") if self.dated else (), self.zones)
        if self.dated:
            _require_one_origin(sheet, roles[0], has_register_dates)
        else:
            _refuse_options_for_dates(sheet, roles[0])
        unit = _unit_to_become(sheet, roles[0]) if self.dated or self._timed else _unit_stated(sheet, roles)
        self.clock = Clock(unit, calendar=self.dated)

    @property
    def seconds(self) -> float:
        """The length of the unit that dates and durations become."""
        return SECONDS[str(self.clock.unit)]

    def origins(self, sheet: Sheet) -> Floats:
        """Each row's date of age 0; zeros if the ages are not dates."""
        if not self.dated:
            return np.zeros(len(sheet.rows))
        if "installed" in sheet:
            return self.dates.column(sheet, "installed")
        return np.full(len(sheet.rows), self.start_date())

    def start_date(self) -> float:
        """The date of age 0 that is given as an option."""
        return self.dates.given(as_cell(self._start_date), option_name("start_date"))

    def ages(
        self,
        sheet: Sheet,
        role: str,
        origins: Floats | None = None,
        *,
        empty: float | None = None,
        dates: Dates | None = None,
    ) -> Floats:
        """A column of ages, 0 or more. A cell that says none is refused unless `empty` gives its value.

        `dates` are those of a second file.
        """
        values: Floats
        if self.dated:
            moments = (dates or self.dates).column(sheet, role, may_be_empty=empty is not None)
            values = (moments - (self.origins(sheet) if origins is None else origins)) / self.seconds
            sheet.require(~(values < 0), role, "is before the date of age 0; correct one of them.")
        elif self._timed:
            values = np.array([duration(cell) for cell in sheet.cells(role)]) / self.seconds
            blank = [empty is not None and says_none(cell) for cell in sheet.cells(role)]
            sheet.require(~np.isnan(values) | blank, role, "is not a duration like the others; write h:mm:ss.")
        else:
            values = sheet.numbers(role, empty=empty)
            sheet.require(~(values < 0), role, "is negative; an age counts up from 0. Correct it.")
            if empty != math.inf:
                sheet.require(values != math.inf, role, "is not finite. Give the age, or delete the row.")
        return values if empty is None else np.where(np.isnan(values), empty, values)

    def given(self, value: object, name: str, origins: Floats) -> Floats:
        """The age that an option means, from each origin. A date before an origin gives a negative age."""
        text, name = as_cell(value), option_name(name)
        if readings(text):
            if not self.dated:
                raise BayesrelError(f"{name} is {text!r}, but the times in the table are not dates; give an age.")
            return (self.dates.given(text, name) - origins) / self.seconds
        if duration(text) >= 0:
            if self.clock.unit not in SECONDS:
                raise BayesrelError(
                    f"{name} is the duration {text}, which needs a unit of time, as in {option('unit', 'hours')}."
                )
            return np.full(len(origins), duration(text) / self.seconds)
        if (age := finite(value, name)) < 0:
            raise BayesrelError(f"{name} is {text}; give an age, 0 or more.")
        return np.full(len(origins), age)


def _require_one_origin(sheet: Sheet, role: str, has_register_dates: bool) -> None:
    if [has_register_dates, "installed" in sheet, "start_date" in sheet.options].count(True) != 1:
        sheet.refuse(
            role,
            0,
            f"is a date, so the date of age 0 is needed, once: {option('start_date', '2024-01-31')}, or a column of "
            f"them, {column_option('installed')}, or a register of assets that has one. A unit is needed too, as in "
            f"{option('unit', 'days')}.",
        )


def _refuse_options_for_dates(sheet: Sheet, role: str) -> None:
    if "start_date" in sheet.options:
        sheet.refuse(role, 0, f"is not a date, and numbers are not converted; leave out {option_name('start_date')}.")
    if "date" in words(sheet.header(role)).split() and role not in sheet.named:
        sheet.refuse(role, 0, "is not a date. Write it as 2024-01-31, or head a column of ages 'time'.")


def _unit_to_become(sheet: Sheet, role: str) -> str:
    unit = sheet.options.get("unit")
    if unit not in SECONDS:
        choices = f"The choices are {', '.join(SECONDS)}."
        sheet.refuse(role, 0, f"needs a unit of time to become an age, as in {option('unit', 'days')}. {choices}")
    return str(unit)


def _unit_stated(sheet: Sheet, roles: list[str]) -> str | None:
    stated = {unit_of(sheet.header_with_unit(role)) for role in roles} - {None}
    if len(stated) > 1:
        raise BayesrelError(
            f"{sheet.name}: columns {listed(map(sheet.header, roles))} differ in unit; convert them to one."
        )
    in_file, given = next(iter(stated), None), sheet.options.get("unit")
    # A header's "Hours" may stand for thousands of them, or for flight hours.
    if in_file and given and in_file not in given:
        raise BayesrelError(
            f"{sheet.name}: column {sheet.header(roles[0])!r} is in {in_file}, but {option_name('unit')} is "
            f"{given!r}, and numbers are not converted. Leave that out, or correct the header."
        )
    return given or in_file
