"""From the rows of a failure log to a history."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option, option_name
from bayesrel.core.text import counted, listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.clock import DAY, Clock
from bayesrel.data.history import FailureHistory
from bayesrel.reading.ages.earlier import watched_until
from bayesrel.reading.ages.timeline import Timeline
from bayesrel.reading.columns.events import LOG, refuse_unknown
from bayesrel.reading.logs.log import MARKS, Log, Request
from bayesrel.reading.logs.windows import Columns, Spans, Watch, doubt_missing_ends, watch
from bayesrel.reading.options import column_option
from bayesrel.reading.values.cells import MOST_ROWS
from bayesrel.reading.values.dates import Dates, moment_at
from bayesrel.reading.values.vocabulary import Meaning


def failure_history(
    log: Log, request: Request, timeline: Timeline, register_dates: Dates | None
) -> tuple[FailureHistory, Integers]:
    """The history in a log, and the row of each of its failures."""
    sheet, columns = log.sheet, Columns(log, timeline, register_dates)
    refuse_unknown(sheet, log.events, LOG)
    if request.n_systems not in (None, len(log.names)):
        raise BayesrelError(
            f"{option_name('n_systems')} is {request.n_systems!r}, but {sheet.name} is a log of {len(log.names)}. "
            "Leave it out, and give every system that has not failed an 'end' row."
        )
    origins = columns.origins()
    times = _ages_of_rows(columns, request, origins)
    found = watch(columns, request, times, origins)
    if request.as_of is not None:
        cuts = timeline.given(request.as_of, "as_of", origins)
        times = watched_until(log, found, times, cuts, request.as_of, timeline.dated)
    times = _off_the_first_midnight(log, timeline, times, origins, found)
    failed = log.rows_of(Meaning.FAILURE) & ~np.isnan(times)
    sheet.require(~failed | (times > 0), "time", "puts a failure at age 0; give the age, however small.")
    rows = _failure_rows(log, failed)
    _end_at_last_rows(log, found, times, failed)
    if not request.ends_at_last:
        doubt_missing_ends(log, found, timeline)
    _doubt_lone_rows(log, found)
    windows = _observed_systems(log, found, rows)
    clock = _clock(log, found, timeline, times, origins, windows)
    modes = sheet.names("mode", required=False) if "mode" in sheet else None
    # Only systems of one age can be ended by one failure.
    shares_stop = (
        request.ends_at_last
        and request.as_of is None
        and not found.retired
        and not np.ptp(origins)
        and np.nanmax(times) in times[rows]
    )
    try:
        history = FailureHistory(
            times[rows],
            systems=np.array(log.names)[log.system[rows]],
            modes=None if modes is None else [modes[row] for row in rows.tolist()],
            start={name: spans[0][0] for name, spans in windows.items()} if shares_stop else 0.0,
            end="last" if shares_stop else None,
            windows=None if shares_stop else windows,
            retired=[log.names[place] for place in found.retired if log.names[place] in windows],
            maintenance=_maintenance(log, times, found),
            cautions=sheet.cautions,
        )
    except BayesrelError as error:
        _refuse_unobserved_failure(log, found, times, rows, error)
        raise BayesrelError(f"{sheet.name}: {error}") from None
    retiring = {log.names[place]: age for place, age in found.retiring.items() if log.names[place] in windows}
    return changed(history, clock=replace(clock, retiring=retiring)), rows


def _ages_of_rows(columns: Columns, request: Request, origins: Floats) -> Floats:
    """Each row's age; NaN if it has none, or is left out and not needed for an end."""
    log, sheet, timeline = columns.log, columns.log.sheet, columns.timeline
    are_gaps = request.between or "gap" in sheet
    has_end = request.end is not None and not request.ends_at_last
    needed = ~log.rows_of(Meaning.IGNORE) | are_gaps | (not has_end)
    may_be_empty = "since" not in sheet and ("end" in sheet or "system" in sheet)
    part = sheet if needed.all() else sheet.take(np.flatnonzero(needed).tolist())
    times = np.full(len(needed), math.nan)
    times[needed] = timeline.ages(part, "time", origins[log.system[needed]], empty=math.nan if may_be_empty else None)
    if (empty := np.isnan(times) & needed).any():
        _allow_systems_without_time(columns, request, empty & (are_gaps | ~log.rows_of(Meaning.IGNORE)))
    if are_gaps:
        return _accumulated(log, request, timeline, times, origins)
    if not timeline.dated and "since" not in sheet and not log.rows_of(*MARKS).any():
        _doubt_order(log, times)
    return times


def _allow_systems_without_time(columns: Columns, request: Request, empty: np.ndarray) -> None:
    """Beside an end, a system's only row may have no time: it has not failed."""
    log, sheet = columns.log, columns.log.sheet
    is_only_row = np.bincount(log.system)[log.system] == 1
    sheet.require(~empty | is_only_row, "time", "is not a time. Give the failure's age, or delete the row.")
    if empty.any() and not columns.holding("end"):
        cure = f"If this system has not failed, give {option('end', 'T')}, or make this an 'end' row with its age."
        sheet.require(~empty | (request.end is not None), "time", f"is not a time. {cure}")
        unfailed = listed(log.names[place] for place in log.system[empty])
        message = f"system {unfailed} has no time, and was taken not to have failed. An 'end' row confirms that."
        sheet.doubt("time-empty", message)


def _accumulated(log: Log, request: Request, timeline: Timeline, gaps: Floats, origins: Floats) -> Floats:
    sheet = log.sheet
    if timeline.dated:
        sheet.refuse("time", 0, f"is a date, not a time between failures; leave out {option_name('between')}.")
    if "start" in sheet or "since" in sheet or log.rows_of(Meaning.START).any():
        raise BayesrelError(
            f"{sheet.name} has starts, which times between failures cannot place. Give ages, or one "
            f"{option('start', 'T')}."
        )
    clock, totals = timeline.given(request.start or 0, "start", origins).tolist(), []
    for system, gap in zip(log.system.tolist(), gaps.tolist(), strict=True):
        clock[system] += gap
        # Rounded so that 0.1 + 0.2 does not come after an end of 0.3.
        totals.append(float(f"{clock[system]:.13g}"))
    return np.array(totals)


def _doubt_order(log: Log, times: Floats) -> None:
    order = np.argsort(log.system, kind="stable")
    steps = np.diff(times[order])[np.diff(log.system[order]) == 0]
    if (steps < 0).any() and (steps > 0).any():
        log.sheet.doubt(
            "times-unsorted",
            "the times go up and down, and were read as ages. If they are times between failures, give "
            f"{option('between', True)}; if not, sorting them ends this caution.",
        )


def _off_the_first_midnight(log: Log, timeline: Timeline, times: Floats, origins: Floats, found: Watch) -> Floats:
    """A failure dated on the day that observation starts came during that day, so it is put at noon."""
    if not timeline.dated:
        return times
    starts = np.array([spans[0][0] for spans in found.spans])[log.system]
    at_midnight = np.round(origins[log.system] + times * timeline.seconds) % DAY == 0
    moved = log.rows_of(Meaning.FAILURE) & (times == starts) & at_midnight
    if (new := moved & (times == 0)).any():
        log.sheet.doubt(
            "failure-on-first-day",
            f"row {log.sheet.rows[int(new.argmax())]} is a failure on the day of age 0, and was put at noon. So early "
            "a failure pulls β down. If it is the order for the installation, delete it; if not, add the time of day.",
        )
    return times + moved * (DAY / 2 / timeline.seconds)


def _failure_rows(log: Log, failed: np.ndarray) -> Integers:
    """A row's number for each failure in it."""
    sheet, rows = log.sheet, np.flatnonzero(failed)
    if "count" not in sheet:
        return rows
    counts = sheet.counts("count", empty=0)
    is_mark = log.rows_of(*MARKS)
    sheet.require(~is_mark | (counts <= 1), "count", "counts a row that is no failure; give each system its own.")
    sheet.require(~failed | (counts > 0), "count", "counts no failure. Delete the row, or make it an 'end'.")
    sheet.require(counts.cumsum() <= MOST_ROWS, "count", f"passes the limit of {MOST_ROWS:,}; group the counts.")
    return np.repeat(rows, counts[rows])


def _end_at_last_rows(log: Log, found: Watch, times: Floats, failed: np.ndarray) -> None:
    """A system with no end was seen at least until its last row, whether that is a chosen failure or not."""
    others = log.rows_of(Meaning.IGNORE, Meaning.MAINTENANCE)
    if not others.any():
        return
    last_failure, last_other = np.zeros((2, len(log.names)))
    np.fmax.at(last_failure, log.system[failed], times[failed])
    np.fmax.at(last_other, log.system[others], times[others])
    for place in np.flatnonzero(last_other > last_failure).tolist():
        start, end = found.spans[place][-1]
        if end is None:
            found.spans[place][-1] = (start, float(last_other[place]))
            found.open_ended.add(place)


def _doubt_lone_rows(log: Log, found: Watch) -> None:
    sheet = log.sheet
    is_meant = found.has_ends or log.register or sheet.stacked or "system" in sheet.named
    if len(log.names) == len(sheet.rows) > 2 and not is_meant:
        header = sheet.header("system")
        cure = f"If it only numbers the failures, give {column_option('ignore', header)}."
        sheet.doubt("one-row-systems", f"by column {header!r}, each row is a system of its own. {cure}")


def _observed_systems(log: Log, found: Watch, rows: Integers) -> dict[str, Spans]:
    """The windows by name, without the systems that were never in service while the log was kept."""
    has_failed = np.bincount(log.system[rows], minlength=len(log.names)) > 0
    windows, idle = {}, []
    for name, spans, failed in zip(log.names, found.spans, has_failed.tolist(), strict=True):
        start, end = spans[-1]
        if end is None and not failed and log.register:
            raise BayesrelError(
                f"System {name!r} of {log.register.sheet.name} has no failure, and nothing says how long it was "
                f"observed. Give {option('end', 'T')}: the date on which the log was closed."
            )
        if len(spans) == 1 and end is not None and end <= start and not failed:
            idle.append(name)
        else:
            windows[name] = spans
    if not windows:
        return dict(zip(log.names, found.spans, strict=True))  # for the history to refuse
    if idle:
        log.sheet.notes.append(
            f"left out {counted(len(idle), 'system')} with no time in service ({listed(idle, 4)}), also from "
            f"forecasts, to which {option_name('new_units')} adds systems"
        )
    return windows


def _clock(
    log: Log, found: Watch, timeline: Timeline, times: Floats, origins: Floats, windows: dict[str, Spans]
) -> Clock:
    """The timeline's clock, with the dates of a dated log. Ends that differ for no stated reason are doubted."""
    if not timeline.dated:
        return timeline.clock
    ends = np.zeros(len(log.names))
    np.fmax.at(ends, log.system, times)
    places = [place for place, name in enumerate(log.names) if name in windows]
    stated = [place for place in places if found.spans[place][-1][1] is not None]
    ends[stated] = [found.spans[place][-1][1] for place in stated]
    dates = origins + ends * timeline.seconds
    today = dates[places].max()
    early = [place for place in stated if dates[place] < today - DAY and place not in found.open_ended]
    if early and not found.knows_retirements:
        log.sheet.doubt(
            "retirement-unknown",
            f"system {listed((log.names[place] for place in early), 4)} ended before {moment_at(today).date()}, and "
            "nothing says who retired, so all are forecast as running. Write 'retired' for 'end' on the rows of those "
            "that left service, or add a column 'retired' that says yes or no.",
        )
    installed = {log.names[place]: moment_at(origins[place]) for place in places}
    return replace(timeline.clock, today=moment_at(today), installed=installed)


def _maintenance(log: Log, times: Floats, found: Watch) -> dict[str, list[float]]:
    """The preventive actions up to each system's end. Later ones are planned, and are no data."""
    actions: dict[str, list[float]] = {}
    for row in np.flatnonzero(log.rows_of(Meaning.MAINTENANCE) & ~np.isnan(times)).tolist():
        start, end = found.spans[log.system[row]][-1]
        if end is None or (start < end and times[row] <= end):
            actions.setdefault(log.names[log.system[row]], []).append(float(times[row]))
        else:
            log.sheet.notes.append("left out maintenance after a system's end")
    return actions


def _refuse_unobserved_failure(log: Log, found: Watch, times: Floats, rows: Integers, error: BayesrelError) -> None:
    for row in rows.tolist():
        spans = found.spans[log.system[row]]
        if not any(low < times[row] <= (math.inf if high is None else high) for low, high in spans):
            if log.system[row] in found.retired and times[row] > (spans[-1][1] or 0):
                log.sheet.refuse("time", row, "is after this system's retirement. Correct one of them.")
            log.sheet.refuse("time", row, f"cannot be used. {error}")
