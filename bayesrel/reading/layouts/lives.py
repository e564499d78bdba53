"""The layouts of life data."""

from __future__ import annotations

import math

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import pairs_option
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.reading.ages.timeline import Timeline
from bayesrel.reading.columns.events import LIVES, read_events, refuse_unknown, status_role
from bayesrel.reading.columns.roles import is_paired
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.layouts import Layout
from bayesrel.reading.layouts.life_rows import Lives
from bayesrel.reading.layouts.nevada import is_chart, read_chart
from bayesrel.reading.options import column_option
from bayesrel.reading.values.vocabulary import FLAGS, LIFE_WORDS, Meaning, matches, says_none, words

_SURVIVORS = (Meaning.END, Meaning.RETIRED, Meaning.MAINTENANCE)


def _events(sheet: Sheet) -> Integers:
    events = read_events(sheet, LIVES)
    refuse_unknown(sheet, events, LIVES)
    return events


def _lives(sheet: Sheet, timeline: Timeline, lower: Floats, upper: Floats, events: Integers) -> Lives:
    """The rows with their counts, entries and retirements."""
    counts = sheet.counts("count") if "count" in sheet else np.ones(len(lower), dtype=np.int64)
    entry = timeline.ages(sheet, "entry", empty=0.0) if "entry" in sheet else np.zeros(len(lower))
    lower = np.where((lower == 0) & (upper < math.inf) & (entry < upper), entry, lower)
    if "entry" in sheet:
        valid = (entry <= lower) & ((entry < upper) | (upper == 0))
        sheet.require(valid, "entry", "is too late; a unit enters observation while it still works.")
    retired = np.isin(events, (Meaning.RETIRED, Meaning.MAINTENANCE))
    if "retired" in sheet:
        says = {cell: FLAGS.get(words(cell), not says_none(cell)) for cell in set(sheet.cells("retired"))}
        retired |= (upper == math.inf) & [says[cell] for cell in sheet.cells("retired")]
    lives = Lives(np.arange(len(lower)), lower, upper, counts, timeline.clock, entry, retired)
    if ignored := int((events == Meaning.IGNORE).sum()):
        sheet.notes.append(f"{ignored:,} of the rows left out")
    return lives.only(events != Meaning.IGNORE)


def _tally_role(sheet: Sheet, plain: str, flag: str) -> str | None:
    """The role of a column of counts, which may stand under the header of a flag."""
    if plain in sheet or flag not in sheet:
        return plain if plain in sheet else None
    cells = set(sheet.cells(flag))
    are_counts = all(cell.strip().isdecimal() for cell in cells)
    return flag if are_counts and ("inspected" in sheet or max(map(int, cells)) > 2) else None


def _is_inspected(sheet: Sheet) -> bool:
    return "inspected" in sheet and "time" in sheet and _tally_role(sheet, "failures", "failed") is not None


def _inspected(sheet: Sheet) -> Lives:
    """Units that were each inspected once, or else the same units inspected until they had failed."""
    timeline, role = Timeline(sheet), str(_tally_role(sheet, "failures", "failed"))
    ages, seen, failed = timeline.ages(sheet, "time"), sheet.counts("inspected"), sheet.counts(role)
    sheet.require(failed <= seen, role, "is more than the number inspected; correct one of them.")
    order = ages.argsort(kind="stable")
    since, survivors = np.zeros(len(ages)), seen - failed
    if len(ages) > 2 and failed.any() and (seen[order[1:]] == survivors[order[:-1]]).all():
        sheet.notes.append("each inspection was of the survivors of the one before")
        since[order[1:]], survivors[order[:-1]] = ages[order[:-1]], 0
    else:
        sheet.notes.append("each unit was inspected once")
        if len(ages) > 2 and len(set(seen.tolist())) == 1 and (np.diff(failed[order]) >= 0).all():
            sheet.doubt(
                "layout-assumed",
                "each row was read as units of its own. If the same units were inspected again and the failures add "
                "up, write the table as 'lower, upper, count'.",
            )
    return Lives.tallied(since, ages, failed, survivors, timeline.clock)


def _is_tallied(sheet: Sheet) -> bool:
    has_tally = _tally_role(sheet, "failures", "failed") is not None
    return "time" in sheet and has_tally and "count" not in sheet and "status" not in sheet


def _tallied(sheet: Sheet) -> Lives:
    timeline, role = Timeline(sheet), str(_tally_role(sheet, "failures", "failed"))
    ages, failed = timeline.ages(sheet, "time"), sheet.counts(role, empty=0)
    other = next((each for each in ("suspensions", "censored") if each in sheet), None)
    survivors = sheet.counts(other, empty=0) if other else 0 * failed
    if len(ages) > 2 and np.allclose(np.diff(ages), ages[1] - ages[0]):
        sheet.doubt(
            "layout-assumed",
            f"the failures were taken to come at the very times in column {sheet.header('time')!r}. If those end "
            "periods or are inspections, write the table as 'lower, upper, count'.",
        )
    return Lives.tallied(ages, ages, failed, survivors, timeline.clock)


def _has_span(sheet: Sheet) -> bool:
    """Whether the ages are a start and an end, which an age beside them only describes."""
    if "entry" not in sheet or "end" not in sheet or "time" in sheet.named:
        return False
    return "time" not in sheet or (words(sheet.header("time")) == "age" and matches(".*stop.*", sheet.header("end")))


def _span_is_interval(sheet: Sheet) -> bool:
    """A start and an end bracket a failure if a limit is open, or the words say so. Else they are time at risk."""
    if any(map(says_none, (*sheet.cells("entry"), *sheet.cells("end")))):
        return True
    role = status_role(sheet, LIVES)
    if role is None:
        if "count" in sheet or "failures" in sheet:
            return True
    else:
        meanings = [LIFE_WORDS.get(words(cell)) for cell in sheet.cells(role)]
        spans = zip(meanings, sheet.cells("entry"), sheet.cells("end"), strict=True)
        survivors = [start.strip() == end.strip() for meaning, start, end in spans if meaning == Meaning.END]
        if {Meaning.LEFT, Meaning.INTERVAL} & set(meanings) or (survivors and all(survivors)):
            return True
        if survivors or None in meanings or is_paired(sheet):
            return False
    start, end = sheet.header("entry"), sheet.header("end")
    raise BayesrelError(
        f"{sheet.name}: if each failure lies between {start!r} and {end!r}, give "
        f"{pairs_option('columns', {'lower': start, 'upper': end})}. If each unit was watched from the one and "
        f"failed at the other, give {pairs_option('columns', {'entry': start, 'time': end})}."
    )


def _start_stop(sheet: Sheet) -> Lives:
    sheet.release("time")
    sheet.roles["time"] = sheet.roles.pop("end")
    sheet.named.add("time")
    lives = _times(sheet)
    return _joined_by_unit(sheet, lives) if "system" in sheet else lives


def _joined_by_unit(sheet: Sheet, lives: Lives) -> Lives:
    """A unit's rows that follow one another are one life."""
    unit = sheet.numbered("system")[1][lives.rows]
    order = np.lexsort((lives.lower, unit))
    lives, unit = lives.only(order), unit[order]
    goes_on = np.append(unit[1:] == unit[:-1], False)
    if (repaired := goes_on & (lives.upper < math.inf)).any():
        sheet.refuse("system", int(lives.rows[repaired.argmax()]), f"runs on after a failure. {_REPAIRABLE}")
    touches = goes_on & (np.roll(lives.entry, -1) == lives.lower)
    lives.entry[~touches] = lives.entry[np.append(True, ~touches[:-1])]
    lives.retired[goes_on] = True  # what follows a gap is the same unit, and is forecast once
    return lives.only(~touches)


_REPAIRABLE = "That is the log of a repairable system, which belongs to the power law (analyze), not to life data."


def _is_intervals(sheet: Sheet) -> bool:
    return "lower" in sheet or "upper" in sheet or _has_span(sheet)


def _intervals(sheet: Sheet) -> Lives:
    roles = sheet.roles
    if "lower" not in sheet and "upper" not in sheet:
        roles["lower"] = roles.pop("entry")
    for role, other in (("upper", "end"), ("upper", "time"), ("count", "failures")):
        if role not in sheet and other in sheet:
            roles[role] = roles.pop(other)
    for role in {"time", "failures", "suspensions"} & roles.keys():
        if role != "time" or not {"lower", "upper"} <= sheet.named:
            raise BayesrelError(
                f"{sheet.name}: column {sheet.header(role)!r} fits neither 'time, status, count' nor 'lower, upper, "
                "count'. Rewrite the table as one of them."
            )
        sheet.release(role)
    sheet.require_columns("lower", "upper")
    events, timeline = _events(sheet), Timeline(sheet)
    lower, upper = timeline.ages(sheet, "lower", empty=0.0), timeline.ages(sheet, "upper", empty=math.inf)
    said_by = status_role(sheet, LIVES) or ("mode" if (events != Meaning.FAILURE).any() and "mode" in sheet else None)
    if said_by:
        lower, upper = _as_status_says(sheet, said_by, events, lower, upper)
    sheet.require(upper >= lower, "upper", "must be no less than the lower age.")
    blank = [says_none(cell) for cell in sheet.cells("lower")]
    sheet.require(
        ~((upper == math.inf) & blank) | (lower > 0), "lower", "gives no age for a unit still running; add it."
    )
    return _lives(sheet, timeline, lower, upper, events)


def _as_status_says(sheet: Sheet, role: str, events: Integers, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Where a row has one age, it may stand under either limit or under both."""
    has_one = (lower == upper) | (lower == 0) | (upper == math.inf)
    age = np.where(upper == math.inf, lower, upper)
    survived, left = np.isin(events, _SURVIVORS), events == Meaning.LEFT
    # An upper limit of 0 is how some programs write none.
    has_one |= survived & (upper == 0)
    age = np.where(survived & (upper == 0), lower, age)
    valid = np.where(events == Meaning.INTERVAL, upper < math.inf, has_one | ~(survived | left))
    sheet.require(valid, role, "contradicts its row: only a failure within an interval has two different ages.")
    timed = (events == Meaning.FAILURE) & (upper == math.inf)
    lower = np.select([left, survived], [0.0, age], lower)
    return lower, np.select([survived, left | timed], [math.inf, age], upper)


def _times(sheet: Sheet) -> Lives:
    if "time" not in sheet and "end" in sheet and "entry" not in sheet and status_role(sheet, LIVES):
        sheet.roles["time"] = sheet.roles.pop("end")
    if "time" not in sheet:
        raise BayesrelError(
            f"{sheet.name} has no time column among {listed(map(sheet.header, sheet.headers))}. Name it: "
            f"{column_option('time')}. If two columns bracket each failure, give "
            f"{pairs_option('columns', dict.fromkeys(('lower', 'upper'), 'HEADER'))}."
        )
    for role in {"failures", "suspensions", "inspected", "shipped"} & sheet.roles.keys():
        if role in ("inspected", "shipped"):
            sheet.spare.append(sheet.roles.pop(role))
        else:
            header = sheet.header(role)
            cure = f"If it gives each row's units, say so: {column_option('count', header)}."
            raise BayesrelError(
                f"{sheet.name}: column {header!r} fits neither 'time, status, count' nor 'time, failures, "
                f"suspensions'. {cure}"
            )
    if "end" in sheet:
        sheet.spare.append(sheet.roles.pop("end"))
    events, timeline = _events(sheet), Timeline(sheet)
    said_by = status_role(sheet, LIVES) or "time"
    sheet.require(events != Meaning.INTERVAL, said_by, "needs two ages. Head their columns 'lower' and 'upper'.")
    _refuse_repairable(sheet, events)
    ages, survived = timeline.ages(sheet, "time"), np.isin(events, (*_SURVIVORS, Meaning.IGNORE))
    if (
        "mode" in sheet
        and said_by == "time"
        and not survived.any()
        and len(set(map(says_none, sheet.cells("mode")))) > 1
    ):
        message = "rows with no mode were read as failures. If they are suspensions, add a column 'status'."
        sheet.doubt("status-missing", message)
    return _lives(
        sheet, timeline, np.where(events == Meaning.LEFT, 0, ages), np.where(survived, math.inf, ages), events
    )


def _refuse_repairable(sheet: Sheet, events: Integers) -> None:
    """Units that fail and then reach an "end" were repaired."""
    if "system" in sheet and "end" in map(words, sheet.meanings) and "entry" not in sheet:
        ended = {name for name, event in zip(sheet.cells("system"), events, strict=True) if event == Meaning.END}
        alone = [
            event != Meaning.FAILURE or name not in ended
            for name, event in zip(sheet.cells("system"), events, strict=True)
        ]
        sheet.require(alone, "system", f"has a failure and an end. {_REPAIRABLE}")


START_STOP = Layout("start–stop rows", lambda sheet: _has_span(sheet) and not _span_is_interval(sheet), _start_stop)
LAYOUTS: list[Layout[Lives]] = [
    Layout("a Nevada chart", is_chart, read_chart),
    Layout("inspected and failed counts", _is_inspected, _inspected),
    Layout("counts at each age", _is_tallied, _tallied),
    START_STOP,
    Layout("lives within intervals", _is_intervals, _intervals),
    Layout("lives", lambda sheet: True, _times),
]
