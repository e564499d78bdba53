"""Nevada charts: a row for each shipment, and a column for each period's returns."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.clock import Clock
from bayesrel.reading.ages.earlier import periods_back
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.layouts.life_rows import Lives
from bayesrel.reading.options import Moment
from bayesrel.reading.values.cells import as_cell, folded
from bayesrel.reading.values.periods import Periods, period_labels
from bayesrel.reading.values.vocabulary import matches

_OWN_PERIOD = "a shipment's own period is its first"


def is_chart(sheet: Sheet) -> bool:
    """Whether columns of periods stand beside the numbers shipped."""
    _find_shipped(sheet)
    return "shipped" in sheet and _returns(sheet) is not None


def _find_shipped(sheet: Sheet) -> None:
    """Before several periods, a plain "Quantity" is the number shipped."""
    if "shipped" not in sheet and "count" in sheet and len(sheet.headers) > 3 and "status" not in sheet:
        sheet.roles["shipped"] = sheet.roles["count"]
        del sheet.roles["count" if _returns(sheet) else "shipped"]


def _returns(sheet: Sheet) -> tuple[list[int], Periods] | None:
    """The columns whose headers are periods, in order of time."""
    order, others = sheet.options.get("date_order"), (*sheet.roles.values(), *sheet.ignored)
    keys = [key for key, header in sheet.headers.items() if key not in others and period_labels([header], order=order)]
    periods = period_labels([sheet.headers[key] for key in keys], order=order) if keys else None
    if periods is None:
        return None
    keys = [key for _, key in sorted(zip(periods.numbers, keys, strict=True))]
    return keys, replace(periods, numbers=sorted(periods.numbers))


def read_chart(sheet: Sheet, as_of: Moment | None = None) -> Lives:
    """Returns in a shipment's first period are at ages 0 to 1. Survivors are suspended where observation stops."""
    found = _returns(sheet)
    assert found
    keys, periods = found
    if (np.diff(periods.numbers) != 1).any():
        raise BayesrelError(
            f"{sheet.name}: the periods {listed(map(sheet.header, keys))} do not follow one another. "
            "Give each period a column, in order."
        )
    sheet.roles = {"shipped": sheet.key("shipped")}
    lots = {"lots": sheet.also_used["lots"]} if "lots" in sheet.also_used else {}
    sheet.also_used = {f"returns {key}": key for key in keys}
    shipped = sheet.counts("shipped")
    returns = np.column_stack([np.where(sheet.empty(key), np.nan, sheet.counts(key, empty=0)) for key in keys])
    ages, now = _ages(sheet, _shipments(sheet, lots.get("lots")), periods, returns)
    sheet.also_used |= lots
    for key, early in zip(keys, ((ages < 1) & (returns > 0)).T, strict=True):
        sheet.require(~early, key, "is a return before its shipment. Correct it.")
    observed = ~np.isnan(returns) & (ages >= 1)
    last = np.where(observed, ages, 0).max(axis=1)
    _doubt_empty_cells(sheet, keys, ages, observed, last, now)
    if as_of is not None:
        back = _periods_later(sheet, periods, as_of)
        periods, now = replace(periods, numbers=periods.numbers[: len(keys) - back]), now - back
        # A shipment's own period may be its first, and then one of age 0 is yet to come.
        shipped = shipped * (now >= (back > 0 and _OWN_PERIOD in sheet.notes))
        returns, last = np.where(ages <= now[:, None], returns, np.nan), np.minimum(last, now).clip(0)
    survivors = shipped - np.nansum(returns, axis=1).astype(np.int64)
    sheet.require(survivors >= 0, "shipped", "is fewer than its returns. Give each period's own returns, not a total.")
    rows, columns = np.nonzero(returns > 0)
    upper = np.append(ages[rows, columns], np.full(len(last), math.inf))
    lower = np.append(ages[rows, columns] - 1, last) * 1.0
    counts = np.append(returns[rows, columns].astype(np.int64), survivors)
    sheet.served_as = {role: sheet.header(role) for role in sheet.roles}
    sheet.served_as["returns"] = f"{sheet.header(keys[0])} … {sheet.header(keys[-1])}"
    size, age_now = len(counts), np.append(lower[: len(rows)], now).astype(float)
    rows = np.append(rows, np.arange(len(last)))
    lives = Lives(rows, lower, upper, counts, _clock(sheet, periods), np.zeros(size), np.zeros(size, bool), age_now)
    return lives.only(counts > 0)


def _periods_later(sheet: Sheet, periods: Periods, as_of: Moment) -> int:
    """The columns after a date, or after a period as the chart heads it."""
    name, text = option_name("as_of"), as_cell(as_of)
    own = [place for place, key in enumerate(sheet.also_used.values()) if folded(sheet.headers[key]) == folded(text)]
    back = len(periods.numbers) - 1 - own[-1] if own else periods_back(_clock(sheet, periods), as_of)
    if back is None or not 0 <= back < len(periods.numbers):
        raise BayesrelError(f"{name} is {text}; give one of the chart's periods, or a date after the first has ended.")
    sheet.notes.append(f"as of {text}")
    return back


def _shipments(sheet: Sheet, lots: int | None) -> Periods | None:
    """The first other column that holds periods. One of numbers must stand before the numbers shipped."""
    # Lots may be months of production, so their column is the last resort unless its header speaks of shipping.
    last = None if lots is None or matches(".*(?:ship|sale|sold|deliver).*", sheet.headers[lots]) else lots
    for key in sorted(sheet.headers, key=lambda key: key == last):
        if key in (sheet.key("shipped"), *sheet.also_used.values(), *sheet.ignored) or _numbers_rows(sheet, key):
            continue
        found = period_labels(sheet.cells(key), order=sheet.options.get("date_order"))
        if found and (found.dated or found.cycle or key < sheet.key("shipped")):
            sheet.roles = {"shipment": key, **sheet.roles}
            return found
    return None


def _numbers_rows(sheet: Sheet, key: int) -> bool:
    return not sheet.headers[key] and sheet.counts_rows(key) and key + 1 < sheet.key("shipped")


def _ages(sheet: Sheet, shipments: Periods | None, periods: Periods, returns: Floats) -> tuple[Integers, Integers]:
    """Each cell's age at the end of its period, and each shipment's age now."""
    columns = np.array(periods.numbers)
    cohorts = np.array(shipments.numbers) if shipments else np.arange(len(returns))
    filled, is_labelled = ~np.isnan(returns), bool(periods.dated or periods.cycle)
    later_ones_start_at_once = len(set(cohorts.tolist())) > 1 and (returns[cohorts > cohorts.min() + 1, 0] > 0).any()
    if (
        not is_labelled
        and columns[0] <= 1
        and (later_ones_start_at_once or (not filled[:, -1].all() and filled[:, 0].sum() > 1))
    ):
        sheet.notes.append("the columns are periods in service")
        ages = np.tile(columns + 1 - columns[0], (len(returns), 1))
        today = (cohorts + np.where(filled, ages, 0).max(axis=1)).max()
        return ages, today - cohorts
    on_one_scale = shipments is not None and (shipments.dated, shipments.cycle) == (periods.dated, periods.cycle)
    if shipments and on_one_scale and is_labelled and shipments.unit != periods.unit:
        raise BayesrelError(f"{sheet.name}: shipments are by {shipments.unit} and returns by {periods.unit}; use one.")
    if periods.cycle and on_one_scale:
        cohorts = cohorts + (columns[0] - cohorts[0]) // 12 * 12
    elif not on_one_scale:
        cohorts = cohorts - cohorts.min() + columns[0] - 1
        sheet.doubt(
            "layout-assumed",
            "the shipments are not labelled as the returns are, and were taken to follow one another from the period "
            "before the first returns. Label both alike, as in 2025-06.",
        )
    ages = columns - cohorts[:, None]
    if ((ages == 0) & (returns > 0)).any():
        sheet.notes.append(_OWN_PERIOD)
        ages += 1
    return ages, ages[:, -1].clip(0)


def _doubt_empty_cells(
    sheet: Sheet, keys: list[int], ages: Integers, observed: np.ndarray, last: Integers, now: Integers
) -> None:
    """Observation stops at one age, where the warranty ends, or today. Other empty cells may stand for 0."""
    if (unseen := (ages[:, 0] > 1)).any():
        sheet.refuse(
            "shipped",
            int(unseen.argmax()),
            f"entered service before {sheet.header(keys[0])!r}, and its first returns are not in the chart. "
            "Add their columns, or delete the row.",
        )
    holes = ~observed & (ages >= 1) & (ages < last[:, None])
    if holes.any():
        row, column = np.argwhere(holes)[0]
        message = (
            f"the empty cell in row {sheet.rows[row]} under {sheet.header(keys[column])!r} was read as no returns."
        )
        sheet.doubt("cells-empty", f"{message} Write 0 to confirm it.")
    if (stops_early := last < np.minimum(now, last.max())).any():
        row = int(stops_early.argmax())
        message = f"row {sheet.rows[row]} was taken as not observed after age {last[row]}, though others were."
        sheet.doubt("cells-empty", f"{message} If it had no returns then, write 0.")


def _clock(sheet: Sheet, periods: Periods) -> Clock:
    given = sheet.options.get("unit")
    if given and periods.unit not in (None, given):
        raise BayesrelError(f"The periods in {sheet.name} are {periods.unit}; leave out {option_name('unit')}.")
    return Clock(periods.unit or given or "periods", bool(periods.unit), periods.start_of(periods.numbers[-1] + 1))
