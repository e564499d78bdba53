"""Reading the lives of items that are not repaired."""

from __future__ import annotations

import math
from typing import Unpack

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.reading.dates import ages
from bayesrel.reading.headers import LIFE
from bayesrel.reading.layout import open_sheet
from bayesrel.reading.options import Source, TableOptions, column_option
from bayesrel.reading.roles import assign_roles
from bayesrel.reading.sheet import Sheet
from bayesrel.reading.status import FAILURE, LIFE_WORDS, check_unused, read_status, status_role


def read_life_data(source: Source, **options: Unpack[TableOptions]) -> LifeData:
    """Read failures and suspensions, at known times or between inspections.

    Parameters
    ----------
    source : str, path or DataFrame
        A table with ``time`` and perhaps ``status``, or with ``lower`` and ``upper``, where an empty
        ``upper`` is a suspension. Either may have ``count``, ``mode`` and ``entry``.
    **options
        How to read the table: see `TableOptions`.
    """
    sheet = open_sheet(source, LIFE, options)
    assign_roles(sheet, LIFE)
    inspected = "lower" in sheet or "upper" in sheet
    if inspected and "failures" in sheet and "count" not in sheet:
        sheet.roles["count"] = sheet.roles.pop("failures")
    for role in ("failures", "suspensions", "time")[: 2 + inspected]:
        if role in sheet:
            header = sheet.header(role)
            raise BayesrelError(
                f"{sheet.name}: column {header!r} fits neither 'time, status, count' nor 'lower, upper, "
                f"count'. Rewrite the table as one of them, give the column its role, as in "
                f"{column_option('count', header)}, or leave out what is spare: {column_option('ignore')}."
            )
    status = status_role(sheet, "status")
    lower, upper = _intervals(sheet, status) if inspected else _times(sheet, status)
    check_unused(sheet, "status", ["status"] * (not status and not inspected) + ["count"] * ("count" not in sheet))

    counts = sheet.counts("count") if "count" in sheet else None
    if counts is not None and not counts.any():
        sheet.refuse("count", 0, "and all below it count no units; give at least one.")
    entry = ages(sheet, "entry") if "entry" in sheet else None
    if entry is not None:
        valid = (entry <= lower) & (entry < upper)
        sheet.require(valid, "entry", "is too late; a unit enters observation while it still works.")
    modes = sheet.names("mode", required=False) if "mode" in sheet else None
    if modes and not status and not inspected and any(modes) and not all(modes):
        message = "rows with no mode were read as failures. If they are suspensions, add a column 'status'."
        sheet.doubt("status-missing", message)
    return LifeData.from_intervals(lower, upper, counts=counts, entry=entry, modes=modes, cautions=sheet.cautions)


def _times(sheet: Sheet, status: str | None) -> tuple[Floats, Floats]:
    sheet.key("time")
    times = ages(sheet, "time")
    sheet.require(times > 0, "time", "is age 0; give the age, however small, or delete the row.")
    return times, np.where(read_status(sheet, status, LIFE_WORDS) == FAILURE, times, math.inf)


def _intervals(sheet: Sheet, status: str | None) -> tuple[Floats, Floats]:
    lower, upper = ages(sheet, "lower", empty=0.0), ages(sheet, "upper", empty=math.inf)
    if status:
        failed = read_status(sheet, status, LIFE_WORDS) == FAILURE
        upper = np.where(~failed & (upper == lower), math.inf, upper)
        problem = "contradicts its row: a failure has an upper age, and a suspension has none."
        sheet.require(failed == (upper < math.inf), status, problem)
    sheet.require((upper >= lower) & (upper > 0), "upper", "must be above 0, and no less than the lower age.")
    sheet.require((lower > 0) | (upper < math.inf), "lower", "gives no age for a unit still running; add it.")
    return lower, upper
