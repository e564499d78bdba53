"""Two more things that a log or its register may say: how much each system runs, and what failures cost."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.validate import frozen, positive
from bayesrel.data.clock import SECONDS, Clock, unit_named
from bayesrel.data.history import FailureHistory
from bayesrel.reading.log import Log
from bayesrel.reading.lookups import by_system
from bayesrel.reading.roles import find_column, has_column
from bayesrel.reading.vocabulary import unit_of

_PER = re.compile(r"(?:\bper\b|/)\s*([a-z]+)", re.IGNORECASE)


def usage_clock(log: Log, usage: float | str, clock: Clock) -> Clock:
    """A clock with each system's operating time per unit of calendar time, and the units of both."""
    if not isinstance(usage, str):
        rates = dict.fromkeys(log.names, positive(usage, option_name("usage")))
        if clock.calendar:
            return Clock("operating units", usage=rates, period_unit=clock.unit)
        return Clock(clock.unit, usage=rates)
    holder = log.register.sheet if log.register and has_column(log.register.sheet, usage) else log.sheet
    key = holder.use(find_column(holder, usage), "usage")
    systems = holder.names("system") if "system" in holder else log.names * len(holder.rows)
    given = by_system(holder, key, systems)
    holder.require(
        [isinstance(given[name], float) and float(given[name]) > 0 for name in systems],
        key,
        "is no usage; give a number above 0.",
    )
    header = holder.header_with_unit(key)
    per = _PER.search(header)
    unit, period = unit_of(header[: per.start()] if per else header), unit_named(per[1]) if per else None
    factor = 1.0
    if clock.calendar:
        if period in SECONDS:
            factor = SECONDS[str(clock.unit)] / SECONDS[str(period)]
        period = clock.unit
    elif unit and clock.unit and unit != clock.unit:
        raise BayesrelError(
            f"{holder.name}: column {holder.header(key)!r} is in {unit}, but the ages are in {clock.unit}; convert one."
        )
    rates = {name: factor * float(value) for name, value in given.items()}
    return Clock(unit or ("operating units" if clock.calendar else clock.unit), usage=rates, period_unit=period)


def with_usage(history: FailureHistory, used: Clock) -> FailureHistory:
    """The history on that clock. Ages that came from dates become operating time."""
    old, rates = history.clock, {name: used.usage[name] for name in history.names}
    clock = replace(old, unit=used.unit, calendar=False, usage=rates, period_unit=used.period_unit)
    if not old.calendar:
        return changed(history, clock=clock)
    each, seen = np.array(list(rates.values())), history.observation
    start, end = frozen(seen.start * each[seen.system]), frozen(seen.end * each[seen.system])
    return changed(
        history,
        times=frozen(history.times * each[history.system_index]),
        observation=replace(seen, start=start, end=end, shares_stop=seen.shares_stop and not np.ptp(each)),
        maintenance={name: frozen(ages * rates[name]) for name, ages in history.maintenance.items()},
        clock=replace(clock, retiring={name: age * rates[name] for name, age in old.retiring.items()}),
    )
