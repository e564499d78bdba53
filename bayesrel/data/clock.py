"""What ages are measured in, and how to say so."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import number

_DAY = 86_400
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "quarters": 365.25 / 4 * _DAY,
    "years": 365.25 * _DAY,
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
    """

    unit: str | None = None
    calendar: bool = False
    today: dt.datetime | None = None
    installed: Mapping[str, dt.datetime] = field(default_factory=dict, hash=False)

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
        shown = number(value, digits)
        return f"{shown} {_singular(self.label) if shown == '1' else self.label}".rstrip()

    def further(self, horizon: float) -> str:
        """A forecast's period: ``a further 500 hours``."""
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


def _singular(unit: str) -> str:
    """Only the units that we know can be inflected; ``thousand cycles`` stays as it is."""
    return unit.removesuffix("s") if unit.removeprefix("calendar ") in UNIT_SPELLINGS else unit
