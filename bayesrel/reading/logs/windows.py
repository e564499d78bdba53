"""When each system of a log was observed: from its rows, its columns, the register and the options."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option, option_name
from bayesrel.core.text import exact, listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.clock import DAY
from bayesrel.reading.ages.timeline import Timeline
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.logs.log import Log, Request
from bayesrel.reading.values.dates import Dates
from bayesrel.reading.values.vocabulary import FLAGS, Meaning, says_none, words

Spans = list[tuple[float, float | None]]


class Mark(NamedTuple):
    """The cell that says when an observation starts or ends."""

    sheet: Sheet
    role: str
    row: int

    def refuse(self, problem: str) -> NoReturn:
        """Raise an error about that cell."""
        self.sheet.refuse(self.role, self.row, problem)


Marks = dict[int, dict[float, Mark]]  # by system and age


@dataclass(eq=False)
class Watch:
    """Each system's windows, in which a last end of None is its last failure, and the systems that retired.

    The `open_ended` systems have no stated end, and stop at a row that is no failure.
    """

    spans: list[Spans]
    has_ends: bool
    retired: set[int] = field(default_factory=set)
    open_ended: set[int] = field(default_factory=set)
    knows_retirements: bool = False
    retiring: dict[int, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns that hold one value for each system, whether they are in the log or in the register."""

    log: Log
    timeline: Timeline
    register_dates: Dates | None

    def holding(self, role: str) -> tuple[Sheet, Integers] | None:
        """The sheet that has this role, and the system of each of its rows."""
        register = self.log.register
        if register and role in register.sheet:
            return register.sheet.take([register.rows[name] for name in self.log.names]), np.arange(len(self.log.names))
        return (self.log.sheet, self.log.system) if role in self.log.sheet else None

    def origins(self) -> Floats:
        """Each system's date of age 0, in seconds; zeros if the log is not dated."""
        origins = np.zeros(len(self.log.names))
        if not self.timeline.dated:
            return origins
        if not (found := self.holding("installed")):
            return origins + self.timeline.start_date()
        sheet, system = found
        dates = self._dates(sheet).column(sheet, "installed")
        origins[system[::-1]] = dates[::-1]
        problem = "differs from this system's first row; a system has one such date."
        sheet.require(dates == origins[system], "installed", problem)
        return origins

    def ages(self, sheet: Sheet, role: str, origins: Floats) -> Floats:
        """A column as ages; NaN where it is empty."""
        return self.timeline.ages(sheet, role, origins, empty=math.nan, dates=self._dates(sheet))

    def _dates(self, sheet: Sheet) -> Dates:
        return self.register_dates if self.register_dates and sheet is not self.log.sheet else self.timeline.dates


def watch(columns: Columns, request: Request, times: Floats, origins: Floats) -> Watch:
    """Settle every system's windows, given each row's age and each system's origin."""
    log, timeline = columns.log, columns.timeline
    start = None if request.start is None else timeline.given(request.start, "start", origins).clip(0)
    end = None if request.end is None or request.ends_at_last else timeline.given(request.end, "end", origins)
    if "since" in log.sheet:
        found = Watch(_joined_spans(columns, times, origins, start, end), has_ends=True)
    else:
        starts = _marks(columns, times, origins, "start", Meaning.START)
        ends = _marks(columns, times, origins, "end", Meaning.END, Meaning.RETIRED)
        if request.ends_at_last and ends:
            mark = next(iter(next(iter(ends.values())).values()))
            mark.refuse(f"is an end, so {option_name('end')} cannot be 'last'; give an age.")
        if request.ends_at_last:
            end = _last_of_all(log, times, origins, timeline)
        found = Watch(_paired(log, starts, ends, start, end), has_ends=bool(ends))
    _retire(found, columns, times, origins, end)
    return found


def _last_of_all(log: Log, times: Floats, origins: Floats, timeline: Timeline) -> Floats:
    if np.isnan(times).all():
        raise BayesrelError(f"{log.sheet.name} has no failure, so {option_name('end')} cannot be 'last'; give an age.")
    shifts = (origins - origins[0]) / timeline.seconds if timeline.dated else origins
    row = int(np.nanargmax(times + shifts[log.system]))
    return times[row] + (shifts[log.system[row]] - shifts)


def _marks(columns: Columns, times: Floats, origins: Floats, role: str, *meanings: Meaning) -> Marks:
    log, marks = columns.log, Marks()
    for row in np.flatnonzero(log.rows_of(*meanings) & ~np.isnan(times)).tolist():
        mark = Mark(log.sheet, "time", row)
        earlier = marks.setdefault(int(log.system[row]), {}).setdefault(float(times[row]), mark)
        if earlier is not mark and log.events[earlier.row] == log.events[row]:
            mark.refuse(f"repeats this system's {role}. Delete it, or name each row's system.")
    if found := columns.holding(role):
        sheet, system = found
        ages = columns.ages(sheet, role, origins[system])
        for row, (place, age) in enumerate(zip(system.tolist(), ages.tolist(), strict=True)):
            if not math.isnan(age) and age not in (own := marks.setdefault(place, {})):
                own[age] = Mark(sheet, role, row)
                if len(own) > 1:
                    own[age].refuse(
                        f"is a second {role} of this system's observation. For several windows, write 'start' and "
                        "'end' rows, or add a column 'event'. If the column is about the repair, rename it."
                    )
    return marks


def _paired(log: Log, starts: Marks, ends: Marks, start: Floats | None, end: Floats | None) -> list[Spans]:
    """Pair each system's starts with its ends. The options fill in a first start and a last end."""
    spans: list[Spans] = []
    for system in range(len(log.names)):
        lows, highs = sorted(starts.get(system, ())), sorted(ends.get(system, ()))
        if not lows or (highs and (lows[0], len(highs)) > (highs[0], len(lows))):
            lows.insert(0, 0.0 if start is None else float(start[system]))
        if len(highs) > len(lows):
            problem = "is an end with no start since the last one. Add the start, or name each row's system."
            ends[system][highs[-1]].refuse(problem)
        if len(lows) > len(highs) + 1:
            starts[system][lows[-1]].refuse("is a start with no end since the last one. Add the end.")
        spans.append(list(zip(lows, [*highs, None if end is None else float(end[system])], strict=False)))
    _require_agreement("start", start, starts, [own[0][0] for own in spans])
    if not log.rows_of(Meaning.RETIRED).any():
        _require_agreement("end", end, ends, [own[-1][1] for own in spans])
    return spans


def _require_agreement(what: str, given: Floats | None, marks: Marks, used: list[float | None] | list[float]) -> None:
    """An option that no system takes must at least agree with the file."""
    if given is None or not all(age in marks.get(system, ()) for system, age in enumerate(used)):
        return
    for system, age in enumerate(used):
        if age is not None and age != given[system]:
            marks[system][age].refuse(
                f"is the {what} in the file, but {option_name(what)} is {exact(given[system])}. "
                "Leave that out, or correct the file."
            )


def _joined_spans(
    columns: Columns, stops: Floats, origins: Floats, start: Floats | None, end: Floats | None
) -> list[Spans]:
    """The windows of start–stop rows. Observation that closes with a failure ended at that failure."""
    log, sheet = columns.log, columns.log.sheet
    if start is not None or end is not None:
        raise BayesrelError(
            f"The rows of {sheet.name} give each system's start and end; leave out "
            f"{option_name('start' if end is None else 'end')}."
        )
    starts = columns.timeline.ages(sheet, "since", origins[log.system])
    sheet.require(starts <= stops, "time", "is before the start of its row; correct one of them.")
    spans: list[Spans] = [[] for _ in log.names]
    closes_with_failure = {}
    for row in np.lexsort((log.rows_of(Meaning.END, Meaning.RETIRED), stops, starts, log.system)).tolist():
        own, first, last = spans[log.system[row]], float(starts[row]), float(stops[row])
        if own and first < (own[-1][1] or 0):
            sheet.refuse("since", row, "starts before this system's row before has stopped; rows must not overlap.")
        if own and first == own[-1][1]:
            own[-1] = (own[-1][0], last)
        elif first < last:
            own.append((first, last))
        closes_with_failure[log.system[row]] = log.events[row] == Meaning.FAILURE
    for system, own in enumerate(spans):
        if not own:
            own.append((0.0, 0.0))
        elif closes_with_failure[system]:
            own[-1] = (own[-1][0], None)
    return spans


def _retire(found: Watch, columns: Columns, times: Floats, origins: Floats, end: Floats | None) -> None:
    """End each retired system's observation at its retirement. One that is still to come is kept for forecasts."""
    log = columns.log
    found.retired.update(log.system[log.rows_of(Meaning.RETIRED)].tolist())
    held = columns.holding("retired")
    found.knows_retirements = bool(found.retired or held)
    if not held:
        return
    sheet, system = held
    cells = sheet.cells("retired")
    if all(says_none(cell) or words(cell) in FLAGS for cell in set(cells)):
        for row in [row for row, cell in enumerate(cells) if FLAGS.get(words(cell))]:
            own_end = found.spans[system[row]][-1][1]
            if own_end is None or (end is not None and own_end == end[system[row]]):
                sheet.refuse("retired", row, "does not say when. Give the date or the age, or an end for this system.")
            found.retired.add(int(system[row]))
        return
    latest = np.zeros(len(log.names))
    np.fmax.at(latest, log.system, times)
    day = DAY / columns.timeline.seconds if columns.timeline.dated else 0.0
    ages = columns.ages(sheet, "retired", origins[system])
    for place, age in {
        place: age for place, age in zip(system.tolist(), ages.tolist(), strict=True) if age >= 0
    }.items():
        if age < latest[place] < age + day:  # it failed on the day that it was scrapped
            age = float(latest[place])
        own = found.spans[place]
        if age <= _today(found, place, origins, columns.timeline, end):
            found.retired.add(place)
            found.spans[place] = [(low, age if high is None else min(high, age)) for low, high in own if low < age]
            found.spans[place] = found.spans[place] or [(age, age)]
        else:
            found.retiring[place] = age


def _today(found: Watch, place: int, origins: Floats, timeline: Timeline, end: Floats | None) -> float:
    """A system's age when the log was closed, as far as that is known."""
    if end is not None:
        return float(end[place])
    own_end = found.spans[place][-1][1]
    if own_end is None or not timeline.dated:
        return math.inf if own_end is None else own_end
    ends = np.array([spans[-1][1] or 0 for spans in found.spans])
    return max(own_end, float((ends + (origins - origins[place]) / timeline.seconds).max()))


def doubt_missing_ends(log: Log, found: Watch, timeline: Timeline) -> None:
    """Doubt systems that stop at their last failure beside others that have an end, or in a dated fleet."""
    unended = [
        name for place, name in enumerate(log.names) if found.spans[place][-1][1] is None or place in found.open_ended
    ]
    if not unended or "since" in log.sheet:
        return
    if found.has_ends or found.retired:
        log.sheet.doubt(
            "end-missing",
            f"some observation has an end, but not that of system {listed(unended)}, which was taken to stop "
            f"at its last row. Add 'end' rows, or give {option('end', 'T')}.",
        )
    elif timeline.dated and len(unended) > 1:
        log.sheet.doubt(
            "end-missing",
            "nothing says when the log was closed, so each system was taken to stop at its last row, and its "
            f"time since then is lost. Give {option('end', 'DATE')}.",
        )
