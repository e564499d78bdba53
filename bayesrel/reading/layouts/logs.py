"""The layouts of failure data. Each leaves a sheet as a log, with a time, or as counts, with an end and failures."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option, pairs_option
from bayesrel.core.text import listed
from bayesrel.reading.columns.roles import is_paired
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.layouts import Layout
from bayesrel.reading.options import column_option
from bayesrel.reading.values.cells import is_number
from bayesrel.reading.values.dates import is_date
from bayesrel.reading.values.periods import period_labels
from bayesrel.reading.values.vocabulary import matches, words

_STATUS_ROLES = ("event", "failed", "censored")
_TALLY_ROLES = ("failures", "count", "total")


def _has(sheet: Sheet, roles: tuple[str, ...]) -> bool:
    return any(role in sheet for role in roles)


def _is_start_stop(sheet: Sheet) -> bool:
    if "start" not in sheet or "end" not in sheet or "time" in sheet.named or "gap" in sheet:
        return False
    if not _has(sheet, _STATUS_ROLES):
        return is_paired(sheet) and not _has(sheet, _TALLY_ROLES)
    if "time" not in sheet:
        return True
    # A log may also have each system's one start and end as columns, beside its times.
    systems = sheet.cells("system") if "system" in sheet else [""] * len(sheet.rows)
    has_several = len({pair for pair in zip(systems, sheet.cells("end"), strict=True) if pair[1]}) > len(set(systems))
    return words(sheet.header("time")) == "age" and (has_several or matches(".*stop.*", sheet.header("end")))


def _start_stop(sheet: Sheet) -> Sheet:
    if not _has(sheet, _STATUS_ROLES):
        raise BayesrelError(
            f"{sheet.name}: nothing says which of the rows from {sheet.header('start')!r} to {sheet.header('end')!r} "
            f"stop at a failure. Name that column: {column_option('event')}."
        )
    sheet.release("time")
    sheet.roles["since"], sheet.roles["time"] = sheet.roles.pop("start"), sheet.roles.pop("end")
    sheet.named.add("time")
    return sheet


def _is_grouped(sheet: Sheet) -> bool:
    if "end" in sheet.named and not {"time", "gap"} & sheet.named:
        return _has(sheet, _TALLY_ROLES)
    return "end" in sheet and _has(sheet, _TALLY_ROLES) and not _has(sheet, ("time", "gap"))


def _grouped(sheet: Sheet) -> Sheet:
    sheet.release("time")
    if "count" in sheet and "failures" not in sheet:
        sheet.roles["failures"] = sheet.roles.pop("count")
    for role in {"count", *_STATUS_ROLES} & sheet.roles.keys():
        if role in sheet.named or not all(map(is_number, sheet.cells(role))) or len(sheet.header(role)) > 1:
            sheet.refuse(role, 0, "has no meaning among counts by interval. If it has no bearing, delete the column.")
        sheet.release(role)
    return sheet


def _is_by_period(sheet: Sheet) -> bool:
    """Counts beside times are ties in a log, unless the times are periods or the counts say otherwise."""
    if "time" not in sheet or "count" in sheet.named or "event" in sheet or "end" in sheet:
        return False
    if "total" in sheet:
        return "failures" in sheet or not _counts_one_by_one(sheet)
    if "failures" not in sheet:
        return False
    counts = {cell.strip() for cell in sheet.cells("failures")}
    return counts != {"1"} and ("0" in counts or _are_periods(sheet))


def _counts_one_by_one(sheet: Sheet) -> bool:
    systems = sheet.cells("system") if "system" in sheet else [""] * len(sheet.rows)
    so_far: dict[str, int] = {}
    for system, cell in zip(systems, sheet.cells("total"), strict=True):
        so_far[system] = so_far.get(system, 0) + 1
        if cell.strip() != str(so_far[system]):
            return False
    return True


def _are_periods(sheet: Sheet) -> bool:
    if matches("period|interval", sheet.header("time")):
        return True
    cells = list(dict.fromkeys(sheet.cells("time")))
    if all(map(is_number, cells)):
        steps = np.diff(np.unique(sheet.numbers("time")))
        return len(steps) > 1 and bool(np.allclose(steps, steps[0]))
    return period_labels(cells, dates=False) is not None


def _by_period(sheet: Sheet) -> Sheet:
    sheet.roles["end"] = sheet.roles.pop("time")
    return _grouped(sheet)


def _log(sheet: Sheet) -> Sheet:
    roles = sheet.roles
    if "gap" in sheet.named and "time" not in sheet.named:
        sheet.release("time")
    if "gap" in sheet and roles.setdefault("time", roles["gap"]) != roles["gap"]:
        sheet.release("gap")
    if "time" not in sheet:
        dated = [key for key in sheet.spare if is_date(sheet.cells(key)[0])]
        if len(dated) == 1:
            raise BayesrelError(
                f"{sheet.name} has no time column by name. If the failures' dates are in {sheet.header(dated[0])!r}, "
                f"give {column_option('time', sheet.header(dated[0]))}."
            )
        raise BayesrelError(
            f"{sheet.name} has no time column among {listed(map(sheet.header, sheet.headers))}. Name it: "
            f"{column_option('time')}. For counts by interval, give "
            f"{pairs_option('columns', dict.fromkeys(('end', 'failures'), 'HEADER'))}. If each column is a "
            f"system, give {option('wide', True)}."
        )
    if matches("<gap>(?: (?:in )?<measure>)?", sheet.header("time")):
        roles["gap"] = roles["time"]
    sheet.release("total")
    if "systems" in sheet:
        problem = "cannot be used in a log of times. Name each row's system instead, and delete this column."
        sheet.require([cell.strip() == "1" for cell in sheet.cells("systems")], "systems", problem)
        sheet.release("systems")
    for role in ("count", "failures"):
        if role in sheet and not (role == "count" and role in sheet.named):
            _settle_tally(sheet, role)
    return sheet


def _settle_tally(sheet: Sheet, role: str) -> None:
    """A count beside a time is ties, counts by interval or a running total. Events or the user must say which."""
    cells = [cell.strip() for cell in sheet.cells(role)]
    if set(cells) == {"1"} or "count" in sheet.named:
        sheet.release(role)
        return
    numbers = [int(cell) for cell in cells if cell.isdecimal() and int(cell)]
    steps_up = sum(later == earlier + 1 for earlier, later in pairwise(numbers))
    if "event" in sheet and 3 * steps_up <= len(numbers) and (role == "count" or "count" not in sheet):
        sheet.roles["count"] = sheet.roles.pop(role)
        return
    header = sheet.header(role)
    by_interval = pairs_option("columns", {"end": sheet.header("time")})
    sheet.require(
        [cell == "1" for cell in cells],
        role,
        f"may count failures at that very time: {column_option('count', header)}; or in the interval up to it: "
        f"{by_interval}; or all so far: {column_option('total', header)}. Say which.",
    )


LAYOUTS: list[Layout[Sheet]] = [
    Layout("start–stop rows", _is_start_stop, _start_stop),
    Layout("counts by interval", _is_grouped, _grouped),
    Layout("counts by period", _is_by_period, _by_period),
    Layout("a failure log", lambda sheet: True, _log),
]
