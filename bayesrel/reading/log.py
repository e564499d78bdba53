"""From the rows of a failure log to a history."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import exact, listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import FailureHistory
from bayesrel.data.observation import ONLY_SYSTEM
from bayesrel.reading.cells import MOST_ROWS
from bayesrel.reading.dates import ages, given_age, uses_dates
from bayesrel.reading.headers import UNIT
from bayesrel.reading.options import column_option, option
from bayesrel.reading.sheet import Sheet
from bayesrel.reading.status import END, FAILURE, LOG_WORDS, START, read_status, status_role

# For each system, the ages at which observation starts (or ends), and the role and row that say so.
Marks = dict[str, dict[float, tuple[str, int]]]
Windows = dict[str, list[tuple[float, float | None]]]


@dataclass(frozen=True)
class Request:
    """What the caller says about the data, beside the file."""

    start: Any
    end: Any
    between: bool
    n_systems: int | None

    def __post_init__(self) -> None:
        if not isinstance(self.between, bool | np.bool_):
            raise BayesrelError(f"between is {self.between!r}; give True or False.")
        for name, value in (("start", self.start), ("end", self.end)):
            if hasattr(value, "keys"):
                raise BayesrelError(f"{name} is one value for all systems. Give each its own in a column {name!r}.")


def failure_history(sheet: Sheet, request: Request) -> FailureHistory:
    """The history in a sheet that has a time column."""
    systems = _systems(sheet)
    names = sheet.stacked or list(dict.fromkeys(systems))
    if request.n_systems not in (None, len(names)):
        raise BayesrelError(
            f"n_systems is {request.n_systems!r}, but {sheet.name} is a log of {len(names)}. Leave it out, "
            "and give every system that has not failed an 'end' row."
        )
    events = read_status(sheet, status_role(sheet, "event"), LOG_WORDS)
    times = ages(sheet, "time", empty=math.nan if "end" in sheet or "system" in sheet else None)
    # Beside an end, a system's only row may have no time: it has not failed.
    if np.isnan(times).any():
        sizes = Counter(systems)
        valid = ~np.isnan(times) | [sizes[system] == 1 for system in systems]
        sheet.require(valid, "time", "is not a time. Give the failure's age, or delete the row.")
        if "end" not in sheet:
            cure = f"If this system has not failed, give {option('end', 'T')}, or make this an 'end' row with its age."
            sheet.require(~np.isnan(times) | (request.end is not None), "time", f"is not a time. {cure}")
            unfailed = listed(systems[row] for row in np.flatnonzero(np.isnan(times)))
            sheet.doubt(
                "time-empty",
                f"system {unfailed} has no time, and was taken not to have failed. An 'end' row confirms that.",
            )
    start = _given(sheet, systems, names, request.start, "start")
    if request.between or "gap" in sheet:
        times = _accumulated(sheet, systems, events, times, start)
    elif not events.any():
        _doubt_order(sheet, systems, times)
    failed = (events == FAILURE) & ~np.isnan(times)
    sheet.require(~failed | (times > 0), "time", "puts a failure at age 0; give the age, however small.")

    starts, ends = (_marks(sheet, systems, times, events, *mark) for mark in (("start", START), ("end", END)))
    is_last = isinstance(request.end, str) and request.end.strip().lower() == "last"
    end = None if is_last else _given(sheet, systems, names, request.end, "end")
    windows = _windows(sheet, names, starts, ends, start, end)
    if is_last and ends:
        sheet.refuse(*min(next(iter(ends.values())).values()), "is an end, so end cannot be 'last'; give an age.")
    if ends and (unended := [name for name, spans in windows.items() if spans[-1][1] is None]):
        sheet.doubt(
            "end-missing",
            f"some observation has an end, but not that of system {listed(unended)}, which was taken to stop "
            f"at its last failure. Add 'end' rows, or give {option('end', 'T')}.",
        )
    if len(names) == len(systems) > 2 and not ends and "system" not in sheet.named and not sheet.stacked:
        header = sheet.header("system")
        cures = f"If it only numbers the failures, give {column_option('ignore', header)}."
        sheet.doubt("one-row-systems", f"by column {header!r}, each row is a system of its own. {cures}")
    observed: dict[str, Any] = {"windows": windows}
    if is_last:
        observed = {"start": {name: spans[0][0] for name, spans in windows.items()}, "end": "last"}

    rows = _failure_rows(sheet, failed)
    modes = sheet.names("mode", required=False) if "mode" in sheet else None
    try:
        return FailureHistory(
            times[rows],
            systems=[systems[row] for row in rows],
            modes=modes and [modes[row] for row in rows],
            cautions=sheet.cautions,
            **observed,
        )
    except BayesrelError as error:
        for row in rows:
            spans = windows[systems[row]]
            if not any(low < times[row] <= (math.inf if high is None else high) for low, high in spans):
                sheet.refuse("time", row, f"cannot be used. {error}")
        raise BayesrelError(f"{sheet.name}: {error}") from None


def _systems(sheet: Sheet) -> list[str]:
    if "system" not in sheet:
        systems = [ONLY_SYSTEM] * len(sheet.rows)
    else:
        systems = sheet.names("system")
        distinct = set(systems)
        units = all(re.fullmatch(UNIT, name.lower()) for name in distinct) and max(map(len, distinct)) > 1
        if units and len(distinct) > 1 and "system" not in sheet.named:
            cure = f"Convert the times to one unit, and give {column_option('ignore', sheet.header('system'))}."
            sheet.refuse("system", 0, f"is a unit of time, not a system. {cure}")
    if "installed" in sheet and uses_dates(sheet):
        dates: dict[str, str] = {}
        pairs = zip(systems, sheet.cells("installed"), strict=True)
        same = [dates.setdefault(system, date.strip()) == date.strip() for system, date in pairs]
        sheet.require(same, "installed", "differs from this system's first row; a system has one such date.")
    return systems


def _given(sheet: Sheet, systems: list[str], names: list[str], value: Any, what: str) -> dict[str, float] | None:
    """An option's age for each system. A date is a different age for systems installed on different days."""
    if value is None:
        return None
    each = given_age(sheet, value, what).tolist()
    return dict.fromkeys(names, each[0]) | dict(zip(systems, each, strict=True))


def _accumulated(
    sheet: Sheet, systems: list[str], events: Integers, gaps: Floats, start: dict[str, float] | None
) -> Floats:
    if uses_dates(sheet):
        sheet.refuse("time", 0, "is a date, not a time between failures; leave out between.")
    if "start" in sheet or (events == START).any():
        raise BayesrelError(
            f"{sheet.name} has starts, which times between failures cannot place. Give ages, or one "
            f"{option('start', 'T')}."
        )
    clock, totals = dict(start or {}), []
    for system, gap in zip(systems, gaps.tolist(), strict=True):
        clock[system] = clock.get(system, 0.0) + gap
        # Rounded so that 0.1 + 0.2 does not come after an end of 0.3.
        totals.append(float(f"{clock[system]:.13g}"))
    return np.array(totals)


def _doubt_order(sheet: Sheet, systems: list[str], times: Floats) -> None:
    if uses_dates(sheet):
        return
    labels = np.fromiter(map(hash, systems), np.int64, len(systems))
    order = np.argsort(labels, kind="stable")
    steps = np.diff(times[order])[labels[order][1:] == labels[order][:-1]]
    if (steps < 0).any() and (steps > 0).any():
        sheet.doubt(
            "times-unsorted",
            "the times go up and down, and were read as ages. If they are times between failures, give "
            f"{option('between', True)}; if not, sorting them ends this caution.",
        )


def _failure_rows(sheet: Sheet, failed: Any) -> list[int]:
    """A row's number for each failure in it."""
    rows = np.flatnonzero(failed)
    if "count" not in sheet:
        return rows.tolist()
    counts = sheet.counts("count")
    sheet.require(failed | (counts <= 1), "count", "counts a row that is no failure; give each system its own.")
    sheet.require(~failed | (counts > 0), "count", "counts no failure. Delete the row, or make it an 'end'.")
    sheet.require(counts.cumsum() <= MOST_ROWS, "count", f"passes the limit of {MOST_ROWS:,}; group the counts.")
    return np.repeat(rows, counts[rows]).tolist()


def _marks(sheet: Sheet, systems: list[str], times: Floats, events: Integers, role: str, event: int) -> Marks:
    marks: Marks = {}
    for row in np.flatnonzero((events == event) & ~np.isnan(times)).tolist():
        if marks.setdefault(systems[row], {}).setdefault(float(times[row]), ("time", row))[1] != row:
            sheet.refuse("time", row, f"repeats this system's {role}. Delete it, or name each row's system.")
    if role in sheet:
        for row, age in enumerate(ages(sheet, role, empty=math.nan).tolist()):
            if not math.isnan(age):
                own = marks.setdefault(systems[row], {})
                own.setdefault(age, (role, row))
                if len(own) > 1:
                    sheet.refuse(
                        role,
                        row,
                        f"is a second {role} of this system's observation. Use 'start' and 'end' rows for "
                        f"several windows, or give {column_option('ignore', sheet.header(role))}.",
                    )
    return marks


def _windows(
    sheet: Sheet,
    names: list[str],
    starts: Marks,
    ends: Marks,
    start: dict[str, float] | None,
    end: dict[str, float] | None,
) -> Windows:
    """Pair each system's starts with its ends. The options fill in a first start and a last end."""
    windows: Windows = {}
    for name in names:
        lows, highs = sorted(starts.get(name, ())), sorted(ends.get(name, ()))
        if not lows or (highs and (lows[0], len(highs)) > (highs[0], len(lows))):
            lows.insert(0, start[name] if start else 0.0)
        if len(highs) > len(lows):
            problem = "is an end with no start since the last one. Add the start, or name each row's system."
            sheet.refuse(*ends[name][highs[-1]], problem)
        if len(lows) > len(highs) + 1:
            sheet.refuse(*starts[name][lows[-1]], "is a start with no end since the last one. Add the end.")
        windows[name] = list(zip(lows, [*highs, end[name] if end else None], strict=False))
    # An option that no system takes must at least agree with the file.
    for what, given, marks, side in (("start", start, starts, 0), ("end", end, ends, -1)):
        used = {name: spans[side][side] for name, spans in windows.items()}
        if given and all(age in marks.get(name, ()) for name, age in used.items()):
            for name, age in used.items():
                if age is not None and age != given[name]:
                    problem = f"is the {what} in the file, but {what} is given as {exact(given[name])}."
                    sheet.refuse(*marks[name][age], f"{problem} Leave that out, or correct the file.")
    return windows
