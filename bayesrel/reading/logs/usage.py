"""How much each system runs, by its log or its register."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.text import exact, listed, number
from bayesrel.core.validate import frozen, positive
from bayesrel.data.clock import DAY, SECONDS, Clock, unit_named
from bayesrel.data.history import FailureHistory
from bayesrel.reading.columns.roles import find_column, has_column
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.logs.log import Log
from bayesrel.reading.lookups import by_system
from bayesrel.reading.values.cells import tidy
from bayesrel.reading.values.vocabulary import matches, unit_of

_PERIODS = {
    "years": "a|y|yrs?|years?|annum|annual(?:ly|i[sz]ed)?|yearly",
    "quarters": "q|qtrs?|quarters?|quarterly",
    "months": "mos?|mths?|months?|monthly",
    "weeks": "w|wks?|weeks?|weekly",
    "days": "d|days?|daily|24 ?h[a-z]*",
}
_NAMES_PERIOD = re.compile(
    r"(?:\b(?:per|each|every)\b|\ba (?=day|week|month|quarter|year)|/|\bp\.? ?(?=[adwy]\b))"
    r"\s*(?:calendar )?(?P<noun>(?:\d+ ?)?[^\W\d]+)|\b(?P<adjective>annual\w*|(?:year|quarter|month|week|dai)ly)\b"
)
_MOST_DAYS = {"months": 31, "quarters": 92, "years": 366}


def usage_clock(log: Log, usage: float | str, clock: Clock) -> Clock:
    """A clock with each system's operating time per unit of calendar time, and the units of both."""
    if not isinstance(usage, str):
        rates = dict.fromkeys(log.names, positive(usage, option_name("usage")))
        if clock.calendar:
            log.sheet.notes.append(f"usage is {exact(usage)} operating units {clock.per}")
            return Clock("operating units", usage=rates, period_unit=clock.unit)
        return Clock(clock.unit, usage=rates)
    holder = log.register.sheet if log.register and has_column(log.register.sheet, usage) else log.sheet
    key = holder.use(find_column(holder, usage), "usage")
    given, header = _rates(log, holder, key), holder.header(key)
    unit, stated = _unit_and_period(holder.header_with_unit(key))
    period, column = clock.unit if clock.calendar and not stated else stated, f"{holder.name}: column {header!r}"
    cure = "Name its period in the header, as in 'Hours per year' or 'km per day'."
    if clock.calendar and period not in SECONDS:
        raise BayesrelError(f"{column} is per {period!r}, which is no period of the calendar. {cure}")
    if not clock.calendar:
        if unit and clock.unit and unit != clock.unit:
            raise BayesrelError(f"{column} is in {unit}, but the ages are in {clock.unit}; convert one.")
        unit = unit or clock.unit
    read_as = f"{unit or 'operating units'} {Clock(period).per or f'per {period}'}"
    if unit in SECONDS and period in SECONDS:
        most = (_MOST_DAYS.get(period, 0) * DAY or SECONDS[period]) / SECONDS[unit]
        problem = f"is more than the {number(most, 4)} {read_as} that there are. {'Correct it.' if stated else cure}"
        holder.require(~(holder.parse(holder.cells(key), key) > most), key, problem)
    if period:
        log.sheet.notes.append(f"usage in {header!r} is {read_as}")
    if not clock.calendar:
        return Clock(unit, usage=given, period_unit=period)
    if not stated and (unit or max(given.values()) > 1):  # a share of the time needs no period
        holder.doubt("usage-period-assumed", f"column {header!r} was read as {read_as}. {cure}")
    factor = SECONDS[str(clock.unit)] / SECONDS[str(period)]
    rates = {name: factor * value for name, value in given.items()}
    return Clock(unit or "operating units", usage=rates, period_unit=clock.unit)


def _rates(log: Log, holder: Sheet, key: int) -> dict[str, float]:
    systems = holder.names("system") if "system" in holder else log.names * len(holder.rows)
    given = by_system(holder, key, systems)
    is_rate = [isinstance(given[name], float) and float(given[name]) > 0 for name in systems]
    holder.require(is_rate, key, "is no usage; give a number above 0.")
    if missing := [name for name in log.names if name not in given]:
        raise BayesrelError(
            f"{holder.name} has no row, and so no {holder.header(key)!r}, for system {listed(missing, 4)}. "
            "Put that column in the register."
        )
    return {name: float(value) for name, value in given.items()}


def _unit_and_period(header: str) -> tuple[str | None, str | None]:
    """What a header such as "Annual hours" or "km/wk" counts, and in what period."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", tidy(header)).casefold()
    text = re.sub(r"\bhp(?=[adwy]\b)", "hours per ", text)
    found = [each for each in _NAMES_PERIOD.finditer(text) if not matches("<system_noun>", each["noun"] or "")]
    nouns = [each["noun"] or each["adjective"] for each in found]
    periods = [next((name for name, form in _PERIODS.items() if re.fullmatch(form, noun)), noun) for noun in nouns]
    # In "Annual average hours per day" the noun is the period.
    pairs = sorted(zip(found, periods, strict=True), key=lambda pair: not pair[0]["noun"])
    counted = text[: pairs[0][0].start()] if pairs and pairs[0][0]["noun"] else text
    unit = unit_of(f"usage {counted}") or unit_of(_NAMES_PERIOD.sub(" ", text))
    return unit, unit_named(pairs[0][1]) if pairs else None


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
