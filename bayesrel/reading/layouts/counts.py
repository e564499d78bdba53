"""From rows of interval ends and failures to grouped counts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option, option_name
from bayesrel.core.text import exact
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts
from bayesrel.reading.ages.timeline import Timeline
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.logs.log import Request
from bayesrel.reading.options import column_option
from bayesrel.reading.values.cells import as_cell
from bayesrel.reading.values.dates import moment_at, readings
from bayesrel.reading.values.periods import Periods, period_labels

_LEAST_FOR_A_TOTAL = 5


def grouped_counts(sheet: Sheet, request: Request) -> GroupedCounts:
    """The counts in a sheet that has ``end`` and ``failures`` or their ``total``, added up over its systems."""
    if request.between:
        raise BayesrelError(f"{sheet.name} holds grouped counts, not times; leave out {option_name('between')}.")
    ends, clock = _ends(sheet, request)
    system = sheet.numbered("system")[1] if "system" in sheet else np.zeros(len(ends), dtype=np.int64)
    failures = _failures(sheet, system, ends)
    sheet.require((ends > 0) | (failures == 0), "end", "ends an interval at age 0; give each one's end, not its start.")
    edges, interval = np.unique(ends, return_inverse=True)
    sheet.require_once(
        zip(system, interval, strict=True), "end", "is there twice. Add the two counts, or name each row's system."
    )
    shared = np.bincount(interval)[interval] == system.max() + 1
    sheet.require(shared, "end", "is not an end for every system; count them all in the same intervals.")
    if "start" in sheet:
        follows = Timeline(sheet).ages(sheet, "start") == np.append(0.0, edges)[interval]
        sheet.require(follows, "start", "leaves a gap or an overlap; intervals follow one another from 0.")
    elif len(edges) > 2 and np.allclose(np.diff(edges), edges[1] - edges[0]) and edges[0] > 2 * (edges[1] - edges[0]):
        sheet.doubt(
            "origin-assumed",
            f"the first count was taken to cover ages 0 to {exact(edges[0])}, far more than each of the others. If it "
            "does, add a column 'start'; if not, number the periods from 1.",
        )
    totals = np.bincount(interval, weights=failures)
    n_systems = _n_systems(sheet, request, int(system.max()) + 1)
    return changed(
        GroupedCounts(edges[edges > 0], totals[edges > 0], n_systems=n_systems, cautions=sheet.cautions), clock=clock
    )


def _ends(sheet: Sheet, request: Request) -> tuple[Floats, Clock]:
    if periods := period_labels(sheet.cells("end"), dates=False):
        if request.start is not None or request.end is not None:
            raise BayesrelError(f"The periods in {sheet.name} say when observation started and ended; leave both out.")
        return _ends_of_periods(sheet, periods)
    timeline = Timeline(sheet)
    origins = timeline.origins(sheet)
    ends = timeline.ages(sheet, "end", origins)
    for what, given, age in (("start", request.start, 0.0), ("end", request.end, float(ends.max()))):
        if given is not None and (given == "last" or (timeline.given(given, what, origins) != age).any()):
            raise BayesrelError(
                f"{option_name(what)} is {given}, but the counts in {sheet.name} {what} at {exact(age)}. Leave it "
                "out; a last interval with no failures is a row with 0."
            )
    today = moment_at((origins + ends * timeline.seconds).max()) if timeline.dated else None
    return ends, replace(timeline.clock, today=today)


def _ends_of_periods(sheet: Sheet, periods: Periods) -> tuple[Floats, Clock]:
    """Months or quarters of the calendar count from the first of them."""
    first, last = min(periods.numbers), max(periods.numbers)
    begins, label = periods.start_of(first), sheet.cells("end")[periods.numbers.index(first)]
    if len(set(periods.numbers)) <= last - first:
        raise BayesrelError(f"{sheet.name}: some period after {label!r} has no row. Add it, with 0 if nothing failed.")
    if sheet.options.get("unit", periods.unit) != periods.unit:
        raise BayesrelError(f"The periods in {sheet.name} are {periods.unit}; leave out {option_name('unit')}.")
    if "start_date" not in sheet.options:
        cure = (
            f"To confirm it, give {option('start_date', str(begins.date()))}."
            if begins
            else "Number them from 1 to confirm it."
        )
        sheet.doubt("origin-assumed", f"ages were counted from the start of {label!r}, as if all was new then. {cure}")
    elif begins not in readings(as_cell(sheet.options["start_date"])).values():
        raise BayesrelError(
            f"{sheet.name}: counts must cover every age from 0, but the first period, {label!r}, does not begin at "
            f"{option_name('start_date')}. Give the failures' dates instead, with {option_name('start')}."
        )
    return np.array(periods.numbers) - first + 1.0, Clock(periods.unit, True, periods.start_of(last + 1))


def _failures(sheet: Sheet, system: Integers, ends: Floats) -> Integers:
    """Each row's own failures, checked against a running total, or taken from it."""
    order = np.lexsort((ends, system))
    opens = np.append(True, np.diff(system[order]) != 0)
    if "total" not in sheet:
        failures = sheet.counts("failures")
        steps = np.diff(failures[order])[~opens[1:]]
        if len(steps) >= _LEAST_FOR_A_TOTAL and (steps >= 0).all() and steps.any() and "failures" not in sheet.named:
            header = sheet.header("failures")
            sheet.doubt(
                "counts-rising",
                f"column {header!r} never falls, and was read as each interval's own failures. If it is that, give "
                f"{column_option('failures', header)}; if it is a running total, {column_option('total', header)}.",
            )
        return failures
    totals = sheet.counts("total")[order]
    failures = np.empty_like(totals)
    failures[order] = np.where(opens, totals, np.diff(totals, prepend=0))
    sheet.require(failures >= 0, "total", "is less than the total before it; a running total cannot fall.")
    if "failures" in sheet:
        problem = f"is not the sum so far of column {sheet.header('failures')!r}. Correct one of them."
        sheet.require(failures == sheet.counts("failures"), "total", problem)
    return failures


def _n_systems(sheet: Sheet, request: Request, named: int) -> int:
    stated = {named} if "system" in sheet else set()
    if "systems" in sheet:
        sizes = sheet.counts("systems")
        steady = (sizes == sizes[0]) & (sizes > 0)
        sheet.require(steady, "systems", "cannot be used; the same systems must be observed throughout.")
        stated.add(int(sizes[0]))
    if request.n_systems is not None:
        stated.add(request.n_systems)
    if len(stated) > 1:
        sizes_given = " and as ".join(sorted(map(str, stated)))
        raise BayesrelError(f"{sheet.name}: the number of systems is given as {sizes_given}; give one.")
    return stated.pop() if stated else 1
