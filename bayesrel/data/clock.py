"""What ages are measured in, and how to say so."""

from __future__ import annotations

import datetime as dt
import re
from calendar import monthrange
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import number, rounded
from bayesrel.core.validate import Floats

DAY = 86_400
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": DAY,
    "weeks": 7 * DAY,
    "months": 365.25 / 12 * DAY,
    "quarters": 365.25 / 4 * DAY,
    "years": 365.25 * DAY,
}
UNIT_SPELLINGS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?|fh",
    "days": "d|days?",
    "weeks": "wks?|weeks?",
    "months": "months?",
    "quarters": "quarters?",
    "years": "yrs?|years?",
    "cycles": "cycles?",
    "kilocycles": "k ?cycles?|kilocycles?",
    "megacycles": "megacycles?",
    "revolutions": "revs|revolutions?",
    "landings": "landings",
    "operations": "operations",
    "km": "kms?|kilomet(?:er|re)s?",
    "miles": "mi|miles?",
}
CALENDAR_PERIODS = ("week", "month", "quarter", "year")
_LONGEST_UNIT = 40


def unit_named(text: object) -> str | None:
    """A unit in its usual spelling: ``hrs`` is ``hours``. Other words, such as ``rounds``, stay as they are."""
    if text is None:
        return None
    name = " ".join(text.split()) if isinstance(text, str) else ""
    if not 0 < len(name) <= _LONGEST_UNIT or not any(letter.isalpha() for letter in name):
        raise BayesrelError(f"unit is {text!r}; give a word or two, such as hours or km.")
    return next((unit for unit, spelling in UNIT_SPELLINGS.items() if re.fullmatch(spelling, name.lower())), name)


@dataclass(frozen=True)
class Clock:
    """The unit of ages and, for dated data, their place in the calendar.

    Attributes
    ----------
    unit : str or None
    calendar : bool
        Whether ages came from dates, and so run on while a system stands idle.
    today : datetime or None
        When observation ended.
    installed : mapping
        Each system's date of age 0.
    usage : mapping
        Each system's operating time per unit of calendar time, if horizons are in calendar time and ages are not.
    period_unit : str or None
        The unit of that calendar time.
    retiring : mapping
        The age at which each system with a planned retirement will leave.
    """

    unit: str | None = None
    calendar: bool = False
    today: dt.datetime | None = None
    installed: Mapping[str, dt.datetime] = field(default_factory=dict, hash=False)
    usage: Mapping[str, float] = field(default_factory=dict, hash=False)
    period_unit: str | None = None
    retiring: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def periods(self) -> Clock:
        """The clock of horizons and waits."""
        return Clock(self.period_unit, self.period_unit is not None, self.today) if self.usage else self

    @property
    def usual_usage(self) -> float:
        """That of a new system: the average."""
        return sum(self.usage.values()) / len(self.usage) if self.usage else 1.0

    def used_at(self, usage: float) -> Clock:
        """The clock of a question that states a usage, so that its horizon is no longer in the ages' unit."""
        if self.calendar:
            return self
        return replace(self, usage={"": usage}, today=self.today if self.usage else None)

    def date_after(self, time: float) -> dt.datetime | None:
        """The moment at a time from now, if the calendar is known. Whole months are the calendar's own."""
        unit = self.periods.unit
        if self.today is None or unit not in SECONDS:
            return None
        months = time * SECONDS[unit] / SECONDS["months"]
        with suppress(OverflowError, ValueError):
            if SECONDS[unit] >= SECONDS["months"] and abs(months - round(months)) < 1e-9:
                return _months_later(self.today, round(months))
            return self.today + dt.timedelta(seconds=round(time * SECONDS[unit]))
        return None

    def period_dates(self, start: float, end: float) -> dict[str, str]:
        """The first and last day of a period; nothing if the calendar is not known."""
        first, last = self.date_after(start), self.date_after(end)
        if first is None or last is None:
            return {}
        if last - first >= dt.timedelta(days=1):  # a day belongs to the period that has most of it
            first, last = first + dt.timedelta(hours=12), last - dt.timedelta(hours=12)
        return {"first_day": first.date().isoformat(), "last_day": last.date().isoformat()}

    def calendar_edges(self, horizon: float, period: str, most: int) -> Floats:
        """The times from now at which weeks, months, quarters or years begin, between 0 and a horizon."""
        unit, length = self.periods.unit, SECONDS[f"{period}s"]
        if unit not in SECONDS:
            raise BayesrelError(
                f"Periods of a {period} need ages in a unit of time, and these are in {unit or 'none'}; give a number."
            )
        steps = np.arange(1, min(int(horizon * SECONDS[unit] / length) + 3, most + 2))
        times = steps * length / SECONDS[unit]
        if self.today and period != "week":
            months = round(length / SECONDS["months"])
            first = dt.datetime(self.today.year, (self.today.month - 1) // months * months + 1, 1)
            seconds = np.array(
                [(_months_later(first, months * k) - self.today).total_seconds() for k in steps.tolist()]
            )
            if SECONDS[unit] >= SECONDS["months"] and not self.installed:  # a chart counts every month alike
                seconds = np.round(seconds / SECONDS["months"]) * SECONDS["months"]
            times = (seconds / SECONDS[unit]).round(12)
        sliver = 1.01 * DAY / SECONDS[unit]  # a last day joins the period next to it
        return np.array([0.0, *times[(times > sliver) & (times < horizon - sliver)], horizon])

    @property
    def label(self) -> str:
        """The unit as it follows a number; empty if it is not known."""
        return f"calendar {self.unit}" if self.calendar else self.unit or ""

    @property
    def per(self) -> str:
        """The unit of a rate, ``per hour``; empty if it is not known."""
        return f"per {_singular(self.label)}" if self.unit else ""

    def amount(self, value: float, digits: int = 6) -> str:
        """An age or a time, with its unit: ``8690 hours``."""
        shown = rounded(value, digits) if digits < 6 else number(value, digits)
        return f"{shown} {_singular(self.label) if shown == '1' else self.label}".rstrip()

    def further(self, horizon: float) -> str:
        """A forecast's period: ``a further 500 hours``."""
        if self.usage:
            time = (
                self.periods.further(horizon)
                if self.period_unit
                else f"a further calendar time of {number(horizon, 6)}"
            )
            if len(set(self.usage.values())) > 1:
                return time
            return f"{time} ({self.amount(horizon * self.usual_usage)} of use)"
        if self.unit is None:
            return f"a further operating time of {number(horizon, 6)}"
        return f"a further {self.amount(horizon)}"

    def titled(self, name: str) -> str:
        """The title of an axis or a column of times: ``Age (hours)``."""
        return f"{name} ({self.label})" if self.unit else name

    def titled_rate(self, name: str) -> str:
        """The same for a rate: ``Failure intensity (per hour)``."""
        return f"{name} ({self.per})" if self.unit else name

    def notes(self, times: str, rates: str = "") -> list[str]:
        """A table's note on its units, if they are known: ``Ages are in hours.`` for "Ages are"."""
        if self.unit is None:
            return []
        return [f"{times} in {self.label}, and {rates} {self.per}." if rates else f"{times} in {self.label}."]


def _months_later(moment: dt.datetime, months: int) -> dt.datetime:
    year, month = divmod(12 * moment.year + moment.month - 1 + months, 12)
    return moment.replace(year=year, month=month + 1, day=min(moment.day, monthrange(year, month + 1)[1]))


def _singular(unit: str) -> str:
    """Only the units that we know can be inflected; ``thousand cycles`` stays as it is."""
    return unit.removesuffix("s") if unit.removeprefix("calendar ") in UNIT_SPELLINGS else unit
