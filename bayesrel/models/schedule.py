"""The future that a question is about: who runs, over which ages, and on which clock."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypedDict, Unpack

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
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.data.life import LifeData, has_run
from bayesrel.data.records import AnyData
from bayesrel.models.spans import Spans

MOST_PERIODS = 1000
MOST_NEW_UNITS = 10**9
Periods = int | str | Sequence[float]


class ScheduleOptions(TypedDict, total=False):
    """What a schedule can be told besides its horizon and periods. None is as good as left out."""

    system: object
    systems: Iterable[object] | None
    new_systems: int | None
    usage: float | Mapping[str, float] | None
    until: Mapping[str, float] | None
    new_units: int | Sequence[int] | None
    warranty: float | None
    maintenance_every: float | str | None


@dataclass(frozen=True, eq=False)
class Schedule:
    """Periods between `edges` of time from now, and who runs in them. A plain horizon is one period.

    Attributes
    ----------
    edges : ndarray
        The last is infinite if there is no horizon, as for a wait.
    now : Spans
        Each one's age as it enters, with its usage as the length.
    first, last : ndarray
        The times at which each enters and leaves.
    limit : float
        The age up to which failures count.
    maintenance_every : float or None
        The operating time between preventive actions: infinite for none, and None to go on as the log did.
    clock : Clock
        That of the ages. Its ``periods`` is that of the times from now.
    arrivals : (int, int) or None
        If new units may be dead on arrival, how many were so, and how many worked.
    """

    edges: Floats
    now: Spans
    first: Floats
    last: Floats
    limit: float
    maintenance_every: float | None
    clock: Clock
    arrivals: tuple[int, int] | None = None

    @classmethod
    def of(
        cls, data: AnyData, horizon: float | None, periods: Periods = 1, **options: Unpack[ScheduleOptions]
    ) -> Schedule:
        """The schedule that a user's arguments describe."""
        if unknown := options.keys() - ScheduleOptions.__annotations__.keys():
            raise BayesrelError(f"A schedule has no argument {listed(sorted(unknown))}; see its help.")
        usage = keyed(options.get("usage"))
        usual = data.clock.usual_usage
        if usage is not None and not isinstance(usage, Mapping):
            usage = usual = positive(usage, option_name("usage"))
        clock = data.clock if usage is None else data.clock.used_at(usual)
        edges = np.array([0, math.inf]) if horizon is None else _edges(horizon, periods, clock)
        now, last = _running(data, usage, options)
        first, entering = np.zeros(len(last)), _entering(len(edges) - 1, options)
        if entering.any():
            now = Spans.joined([now, Spans.of(0, usual, entering[entering > 0])])
            first = np.append(first, edges[:-1][entering > 0])
            last = np.append(last, np.full(len(first) - len(last), np.inf))
        warranty = options.get("warranty")
        limit = math.inf if warranty is None else positive(warranty, option_name("warranty"))
        arrivals = None
        if isinstance(data, LifeData) and data.failed_at_zero and (now.start == 0).any():
            arrivals = data.failed_at_zero, int(data.counts[has_run(data) & (data.entry == 0)].sum())
        schedule = cls(
            edges, now, first, last, limit, maintenance_interval(options.get("maintenance_every")), clock, arrivals
        )
        if not (schedule._stays > 0).any():
            raise InsufficientDataError(_why_nothing_runs(data, schedule))
        return schedule

    @property
    def horizon(self) -> float:
        """The time from now at which the last period ends."""
        return float(self.edges[-1])

    @property
    def _stays(self) -> Floats:
        """The ages that each has left to run."""
        stays = np.minimum(self.now.length.clip(1e-300) * (self.last - self.first), self.limit - self.now.start)
        return np.where((self.now.length > 0) & (self.now.weights > 0), stays, 0)

    @property
    def runs_out(self) -> bool:
        """Whether a time comes after which no failure counts."""
        return bool(self._stays.max() < math.inf)

    def ages_at(self, time: float) -> Floats:
        """Each one's age at a time from now. It stands still before entry, after leaving and at the limit."""
        return self.now.start + self._run_by(time)

    def _run_by(self, time: float) -> Floats:
        run = self.now.length * (np.minimum(np.maximum(time, self.first), self.last) - self.first)
        return run if self.limit == math.inf else np.minimum(run, (self.limit - self.now.start).clip(0))

    def spans(self, start: float, end: float) -> Spans:
        """The ages that are run between two times, without those who run none."""
        before = self._run_by(start) if start else 0.0
        spans = replace(self.now, start=self.now.start + before, length=self._run_by(end) - before)
        runs = (spans.length > 0) & (spans.weights > 0)
        return spans if runs.all() else spans.only(runs)

    @property
    def whole(self) -> Spans:
        """The ages that are run up to the horizon."""
        return self.spans(0, self.horizon)


def _edges(horizon: float, periods: Periods, clock: Clock) -> Floats:
    horizon, name = positive(horizon, option_name("horizon")), option_name("periods")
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
        count = min(whole(periods, name), MOST_PERIODS + 1)
        edges = np.arange(count + 1) / count * horizon
    if len(edges) > MOST_PERIODS + 1:
        raise BayesrelError(f"{name} makes over {MOST_PERIODS:,} periods, which is the limit; use longer ones.")
    return edges


def _entering(periods: int, options: ScheduleOptions) -> Floats:
    """The new units at the start of each period."""
    entering, new_units, new_systems = np.zeros(periods), options.get("new_units"), options.get("new_systems")
    if new_units is not None:
        name = option_name("new_units")
        given = whole_vector(new_units, name) if np.ndim(new_units) else np.array([whole(new_units, name, 0) * 1.0])
        if len(given) not in (1, periods):
            raise BayesrelError(f"{name} has {len(given)} numbers; give one, or one for each of the {periods} periods.")
        _within_limit(float(given.max()), name)
        entering += given
    if new_systems is not None:
        entering[0] += _within_limit(whole(new_systems, option_name("new_systems")), option_name("new_systems"))
    return entering


def _within_limit(count: float, name: str) -> float:
    if count > MOST_NEW_UNITS:
        raise BayesrelError(f"{name} is {count:,.0f}; the limit is {MOST_NEW_UNITS:,}. Forecast a share of them.")
    return count


def maintenance_interval(every: float | str | None) -> float | None:
    """The time between preventive actions that an option states: infinite for none."""
    if every in (0, math.inf, "never", "none"):
        return math.inf
    return None if every is None else positive(every, option_name("maintenance_every"))


def _running(
    data: AnyData, usage: float | Mapping[str, float] | None, options: ScheduleOptions
) -> tuple[Spans, Floats]:
    """Those in service whom the question is about, with their usage as the length, and when each leaves."""
    given = [name for name in ("system", "systems", "new_systems") if options.get(name) is not None]
    if len(given) > 1:
        raise BayesrelError(f"Both {option_name(given[0])} and {option_name(given[1])} are given; ask about one.")
    until = keyed(options.get("until")) or {}
    if given == ["new_systems"]:
        if until:
            raise BayesrelError(f"{option_name('until')} is for systems in service, not {option_name('new_systems')}.")
        return Spans.of(np.empty(0), 1), np.empty(0)
    if not isinstance(data, FailureHistory):
        if named := given + ["until"] * bool(until) + ["usage"] * isinstance(usage, Mapping):
            kind = "life data" if isinstance(data, LifeData) else "grouped counts"
            raise BayesrelError(f"{option_name(named[0])} names a system, but {kind} name none; leave it out.")
        rate = usage if isinstance(usage, float) else 1.0
        now = Spans.of_survivors(data, rate) if isinstance(data, LifeData) else Spans.of(data.end, rate, data.n_systems)
        return now, np.full(len(now.start), np.inf)

    usual = np.array([data.clock.usage[name] for name in data.names]) if data.clock.usage else np.ones(data.n_systems)
    rates, last = usual.copy(), np.full(data.n_systems, np.inf)
    if isinstance(usage, Mapping):
        for name, rate in usage.items():
            rates[data.place_of(name)] = non_negative(rate, f"The usage of {name!r}")
    elif usage is not None:
        rates[:] = usage
    for name in data.clock.retiring.keys() & set(data.names) if data.clock.retiring else ():
        place = data.place_of(name)
        last[place] = max(data.clock.retiring[name] - data.ends[place], 0) / usual[place]
    for name, time in until.items():
        last[_place_in_service(data, name)] = non_negative(time, f"{option_name('until')} for {name!r}")
    places = np.flatnonzero(in_service(data)) if data.retired else np.arange(data.n_systems)
    if given:
        chosen = options.get("systems")
        names = [options.get("system")] if chosen is None else [chosen] if isinstance(chosen, str) else chosen
        places = np.array(sorted({_place_in_service(data, name) for name in names}), dtype=np.int64)
        if idle := [name for name in until if data.place_of(name) not in places]:
            raise BayesrelError(
                f"{option_name('until')} names {listed(idle)}, which {option_name(given[0])} leaves out."
            )
    return Spans(data.ends[places], rates[places], np.ones(len(places)), places), last[places]


def _place_in_service(data: FailureHistory, system: object) -> int:
    place = data.place_of(system)
    if data.names[place] in data.retired:
        raise BayesrelError(
            f"System {str(system)!r} was retired at age {data.clock.amount(data.ends[place])}, so it has no failures "
            "to come. Name one in service, or ask about new systems."
        )
    return place


def _why_nothing_runs(data: AnyData, schedule: Schedule) -> str:
    ages, cure = schedule.now.start, f"To forecast units still to come, give {option_name('new_units')}."
    if not len(ages) and isinstance(data, LifeData):
        return f"No unit is still running, so there is nothing to forecast; list the suspensions. {cure}"
    if not len(ages) and isinstance(data, FailureHistory) and len(data.retired) == data.n_systems:
        return "Every system is retired, so no failure is to come. Ask about new systems instead."
    if len(ages) and ages.min() >= schedule.limit:
        limit, youngest = data.clock.amount(schedule.limit), data.clock.amount(float(ages.min()))
        reason = f"Every unit is past the limit of {limit} that {option_name('warranty')} sets"
        return f"{reason}: the youngest is at {youngest}. {cure}"
    return f"Nothing runs in this schedule: all have left, or have no usage. {cure}"
