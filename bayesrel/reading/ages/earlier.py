"""Data as they stood at an earlier date or age."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats, positive
from bayesrel.data.clock import SECONDS, Clock
from bayesrel.data.grouped import GroupedCounts
from bayesrel.reading.ages.timeline import Timeline
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.layouts.life_rows import Lives
from bayesrel.reading.logs.log import Log
from bayesrel.reading.logs.windows import Watch
from bayesrel.reading.options import Moment
from bayesrel.reading.values.cells import as_cell, is_number
from bayesrel.reading.values.dates import readings
from bayesrel.reading.values.periods import period_labels
from bayesrel.reading.values.vocabulary import Meaning


def _refusal(as_of: Moment, where: str) -> BayesrelError:
    return BayesrelError(f"{option_name('as_of')} is {as_cell(as_of)}, which is {where}; give a time within the data.")


def watched_until(log: Log, found: Watch, times: Floats, cuts: Floats, as_of: Moment, is_dated: bool) -> Floats:
    """Stop each system's observation at its age of `cuts`, and give the rows' ages with NaN for later ones."""
    latest = np.array([spans[-1][1] or 0 for spans in found.spans], dtype=float)
    np.fmax.at(latest, log.system, times)
    if (latest < cuts).all():
        raise _refusal(as_of, "after their end")
    if all(cut <= spans[0][0] for cut, spans in zip(cuts, found.spans, strict=True)):
        raise _refusal(as_of, "before their start")
    for place, (cut, spans) in enumerate(zip(cuts.clip(0).tolist(), found.spans, strict=True)):
        # A dated log that goes on after the cut was still being kept for every system.
        if latest[place] > cut or (spans[-1][1] is None and is_dated):
            kept = [(start, cut if end is None else min(end, cut)) for start, end in spans if start < cut]
            found.spans[place] = [*kept] or [(cut, cut)]
            found.retired.discard(place)
    log.sheet.notes.append(f"as of {as_cell(as_of)}")
    log.events[(times > cuts[log.system]) & log.rows_of(Meaning.MAINTENANCE)] = Meaning.IGNORE
    return np.where(times > cuts[log.system], math.nan, times)


def periods_back(clock: Clock, as_of: Moment) -> int | None:
    """How many whole months, quarters or years of dated periods are later. None if it is a plain number."""
    text = as_cell(as_of)
    if is_number(text) and not (clock.unit == "years" and clock.today and float(text) > 1900):
        return None
    label = period_labels([text], dates=is_number(text))
    moments = {label.start_of(label.numbers[0] + 1)} if label else set(readings(text).values())
    if clock.today is None or len(moments) != 1 or (moment := moments.pop()) is None:
        wanted = (
            "a number, since the periods have no dates" if clock.today is None else "one clear date, as in 2026-07-01"
        )
        raise BayesrelError(f"{option_name('as_of')} is {text!r}; give {wanted}.")
    months = 12 * (clock.today.year - moment.year) + clock.today.month - moment.month
    if months < 0:
        raise _refusal(as_of, "after their end")
    return math.ceil(months / round(SECONDS[str(clock.unit)] / SECONDS["months"]))


def counted_until(counts: GroupedCounts, as_of: Moment) -> GroupedCounts:
    """The intervals that had ended by then."""
    back = periods_back(counts.clock, as_of)
    age = positive(as_of, option_name("as_of")) if back is None else counts.end - back
    if not counts.edges[0] <= age <= counts.end:
        raise _refusal(as_of, "after their end" if age > counts.end else "before the first interval ends")
    keep = counts.edges <= age
    clock = replace(counts.clock, today=counts.clock.date_after(float(counts.edges[keep][-1]) - counts.end))
    return changed(counts, edges=counts.edges[keep], counts=counts.counts[keep], clock=clock)


def lived_until(sheet: Sheet, lives: Lives, as_of: Moment) -> Lives:
    """Later failures become survivors, last seen at the cut or at their last inspection before it."""
    timeline = Timeline(sheet)
    cuts = timeline.given(as_of, "as_of", timeline.origins(sheet))[lives.rows]
    ages = np.where(lives.upper < math.inf, lives.upper, lives.lower)
    if (ages < cuts).all() or (cuts <= lives.entry).all():
        raise _refusal(as_of, "after their end" if (ages < cuts).all() else "before their start")
    is_later, lower = ages > cuts, np.minimum(lives.lower, cuts)
    upper, retired = np.where(is_later, math.inf, lives.upper), lives.retired & ~is_later
    sheet.notes.append(f"as of {as_cell(as_of)}")
    earlier = replace(lives, lower=lower, upper=upper, retired=retired, age_now=np.where(is_later, cuts, lower))
    return earlier.only(cuts >= lives.entry)
