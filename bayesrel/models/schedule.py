"""Who runs, for how long, in which period."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import (
    Floats,
    keyed,
    non_negative,
    one_of,
    positive,
    require_each,
    vector,
    whole,
    whole_vector,
)
from bayesrel.data.clock import CALENDAR_PERIODS, Clock
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.data.records import AnyData
from bayesrel.models.repairable.spans import places_in_service
from bayesrel.models.spans import Spans

MOST_PERIODS = 1000


class ScheduleOptions(TypedDict, total=False):
    """The arguments of a posterior's ``schedule`` that say who runs."""

    systems: Iterable[object] | None
    usage: float | Mapping[str, float] | None
    until: Mapping[str, float] | None
    new_units: int | Sequence[int]
    warranty: float | None


@dataclass(frozen=True, eq=False)
class Schedule:
    """Periods between `edges` of time from now, and who runs in them.

    `now` has each one's age now, with its usage as the length. It enters at `first` and leaves at `last`, and its
    failures count up to the age `limit`.
    """

    edges: Floats
    now: Spans
    first: Floats
    last: Floats
    limit: float

    def spans(self, start: float, end: float) -> Spans:
        """The ages that are run between two times."""
        now = self.now
        begin, stop = (np.clip(time, self.first, self.last) - self.first for time in (start, end))
        spans = Spans(now.start + now.length * begin, now.length * (stop - begin), now.weights, now.system, now.since)
        return spans.only((spans.length > 0) & (spans.weights > 0)).between(0, self.limit)


def schedule_of(
    data: AnyData, horizon: float, periods: int | str | Sequence[float], options: ScheduleOptions
) -> Schedule:
    """The schedule that a user's arguments describe."""
    if unknown := options.keys() - ScheduleOptions.__annotations__.keys():
        raise BayesrelError(f"A schedule has no argument {listed(sorted(unknown))}; see its help.")
    edges = _edges(positive(horizon, option_name("horizon")), periods, data.clock)
    now, last = _running(data, options)
    given = options.get("new_units", 0)
    entering = whole_vector(np.atleast_1d(given), option_name("new_units"))
    if len(entering) not in (1, len(edges) - 1):
        raise BayesrelError(
            f"new_units has {len(entering)} numbers; give one, or one for each of the {len(edges) - 1} periods."
        )
    usage, count = options.get("usage"), len(edges) - 1
    usual = data.clock.usual_usage if usage is None or hasattr(usage, "keys") else positive(usage, option_name("usage"))
    everyone = Spans.joined([now, Spans.of(np.zeros(count), usual, entering)])
    warranty = options.get("warranty")
    limit = math.inf if warranty is None else positive(warranty, option_name("warranty"))
    schedule = Schedule(
        edges, everyone, np.append(np.zeros(len(last)), edges[:-1]), np.append(last, np.full(count, np.inf)), limit
    )
    if not len(schedule.spans(0, edges[-1]).start):
        if len(now.start) and now.start.min() >= limit:
            youngest = data.clock.amount(float(now.start.min()))
            reason = f"Every unit is past the limit of {data.clock.amount(limit)}: the youngest is at {youngest}."
        else:
            reason = "Nothing runs in this schedule: all have failed or retired, or have no usage."
        raise InsufficientDataError(f"{reason} To forecast units still to come, give {option_name('new_units')}.")
    return schedule


def _edges(horizon: float, periods: int | str | Sequence[float], clock: Clock) -> Floats:
    name = option_name("periods")
    if isinstance(periods, str):
        edges = clock.calendar_edges(
            horizon, one_of(periods.removesuffix("s"), name, CALENDAR_PERIODS), MOST_PERIODS + 1
        )
    elif np.ndim(periods):
        ends = vector(periods, name)
        require_each(
            (np.diff(ends, prepend=0) > 0) & (ends <= horizon), ends, name, "give rising times up to the horizon"
        )
        edges = np.unique([0.0, *ends, horizon])
    else:
        edges = np.linspace(0, horizon, min(whole(periods, name), MOST_PERIODS + 1) + 1)
    if len(edges) > MOST_PERIODS + 1:
        raise BayesrelError(f"{name} makes over {MOST_PERIODS:,} periods, which is the limit; use longer ones.")
    return edges


def _running(data: AnyData, options: ScheduleOptions) -> tuple[Spans, Floats]:
    """Those in service, with their usage as the length, and the time at which each leaves."""
    systems, usage, until = options.get("systems"), keyed(options.get("usage")), keyed(options.get("until")) or {}
    if not isinstance(data, FailureHistory):
        if systems is not None or until or isinstance(usage, Mapping):
            raise BayesrelError(
                "These data name no systems, so leave out systems and until, and give one usage for all."
            )
        rate = 1.0 if usage is None else positive(usage, option_name("usage"))
        now = Spans.of_survivors(data, rate) if isinstance(data, LifeData) else Spans.of(data.end, rate, data.n_systems)
        return now, np.full(len(now.start), np.inf)
    rates = np.array([data.clock.usage.get(name, 1.0) for name in data.names])
    if isinstance(usage, Mapping):
        for name, rate in usage.items():
            rates[data.place_of(name)] = non_negative(rate, f"The usage of {name!r}")
    elif usage is not None:
        rates[:] = positive(usage, option_name("usage"))
    last = np.full(data.n_systems, np.inf)
    for name, age in data.clock.retiring.items():
        if name in data.names:
            last[data.place_of(name)] = (age - data.ends[data.place_of(name)]) / data.clock.usage.get(name, 1.0)
    for name, time in until.items():
        last[data.place_of(name)] = non_negative(time, f"until[{name!r}]")
    if systems is not None:
        names = [systems] if isinstance(systems, str) else systems
        places = sorted({place for name in names for place in places_in_service(data, name)})
    else:
        places = places_in_service(data) if len(data.retired) < data.n_systems else []
    return Spans(data.ends[places], rates[places], np.ones(len(places)), np.array(places, dtype=np.int64)), last[places]
