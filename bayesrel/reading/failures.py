"""Reading the failures of repairable systems, whatever the layout."""

from __future__ import annotations

import datetime as dt
import re
from string import ascii_lowercase
from typing import Unpack

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.text import listed
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.reading import headers as known
from bayesrel.reading.cells import is_number
from bayesrel.reading.counts import grouped_counts
from bayesrel.reading.dates import uses_dates
from bayesrel.reading.headers import FAILURES, words
from bayesrel.reading.layout import open_sheet
from bayesrel.reading.log import Request, failure_history
from bayesrel.reading.options import Source, TableOptions, column_option, option
from bayesrel.reading.roles import assign_roles, find_column
from bayesrel.reading.sheet import Sheet
from bayesrel.reading.status import LOG_WORDS, check_unused


def read_failures(
    source: Source,
    *,
    end: float | str | dt.date | None = None,
    start: float | str | dt.date | None = None,
    between: bool = False,
    n_systems: int | None = None,
    wide: bool = False,
    **options: Unpack[TableOptions],
) -> FailureHistory | GroupedCounts:
    """Read a failure log, or counts of failures in intervals.

    Parameters
    ----------
    source : str, path or DataFrame
        A log has the column ``time``, and perhaps ``system``, ``event`` and ``mode``; or it has one column
        a system. Grouped counts have ``end`` and ``failures``.
    end : float, date or "last", optional
        When observation ended, for systems that have no ``end`` row. By default each was observed to its
        own last failure; ``"last"`` is the last failure of them all.
    start : float or date, optional
        When observation began, for systems that have no ``start`` row. By default at age 0.
    between : bool, default False
        Each time counts from its system's row before, not from age 0.
    n_systems : int, optional
        How many systems grouped counts cover. By default one.
    wide : bool, default False
        Each column is a system. Needed only where the headers do not show it.
    **options
        How to read the table: see `TableOptions`.

    Returns
    -------
    FailureHistory or GroupedCounts
        As the table's columns decide.
    """
    sheet = open_sheet(source, FAILURES, options, headed=wide)
    if wide or _looks_wide(sheet):
        sheet = _stacked(sheet)
    else:
        assign_roles(sheet, FAILURES)
    _settle_roles(sheet)
    return _build(sheet, Request(start, end, between, n_systems))


def read_failure_groups(
    source: Source,
    by: str | int,
    *,
    end: float | str | dt.date | None = None,
    start: float | str | dt.date | None = None,
    between: bool = False,
    n_systems: int | None = None,
    **options: Unpack[TableOptions],
) -> dict[str, FailureHistory | GroupedCounts | BayesrelError]:
    """Read a separate data set for each value of a column, such as a part number.

    Parameters
    ----------
    source, end, start, between, n_systems, **options
        As for `read_failures`, and applied to each group as if it were a file of its own.
    by : str or int
        The column, by header or by number from 1.

    Returns
    -------
    dict
        Each group's data, or the error that it raised, in order of appearance. A group's own cautions are
        kept in its data, and not issued as warnings.
    """
    sheet = open_sheet(source, FAILURES, options)
    key = find_column(sheet, by)
    assign_roles(sheet, FAILURES, reserved=[key])
    _settle_roles(sheet)
    members: dict[str, list[int]] = {}
    for row, name in enumerate(sheet.names(key)):
        members.setdefault(name, []).append(row)
    request = Request(start, end, between, n_systems)
    groups: dict[str, FailureHistory | GroupedCounts | BayesrelError] = {}
    for name, rows in members.items():
        try:
            with collected_cautions():
                groups[name] = _build(sheet.take(rows), request)
        except BayesrelError as error:
            groups[name] = error.with_traceback(None)
    return groups


def _build(sheet: Sheet, request: Request) -> FailureHistory | GroupedCounts:
    return failure_history(sheet, request) if "time" in sheet else grouped_counts(sheet, request)


def _settle_roles(sheet: Sheet) -> None:
    """Leave the sheet as a log, with a time, or as grouped counts, with an end and failures."""
    roles = sheet.roles
    tally = next((role for role in ("failures", "count") if role in sheet), None)
    if "gap" in sheet.named and "time" not in sheet.named:
        roles.pop("time", None)
    if tally and "end" in sheet.named and "time" not in sheet.named:
        roles.pop("time", None)
    if "gap" in sheet:
        gap = roles.pop("gap")
        if roles.setdefault("time", gap) == gap:
            roles["gap"] = gap
    if "time" not in sheet and not (tally and "end" in sheet):
        raise BayesrelError(
            f"{sheet.name} has no time column among {listed(map(sheet.header, sheet.headers))}. Name it: "
            f"{column_option('time')}. Grouped counts need 'end' and 'failures'. If each column is a "
            f"system, give {option('wide', True)}."
        )
    if "time" in sheet:
        if re.fullmatch(known.GAP, words(sheet.header("time"))):
            roles["gap"] = roles["time"]
        _settle_tallies(sheet)
    elif tally:
        roles["failures"] = roles.pop(tally)
        for role in {"count", "event", "failed", "censored"} & roles.keys():
            cure = f"Leave it out: {column_option('ignore', sheet.header(role))}."
            sheet.refuse(role, 0, f"has no meaning in grouped counts. {cure}")
    uses_dates(sheet)
    check_unused(sheet, "event", [] if "system" in sheet else ["system", "count"][: 1 + ("time" in sheet)])


def _settle_tallies(sheet: Sheet) -> None:
    """A count beside a time is ties, grouped counts or a running total: only the user knows which."""
    for role in ("failures", "count", "systems"):
        if role not in sheet or (role == "count" and role in sheet.named):
            continue
        header = sheet.header(role)
        if role == "systems":
            cure = f"Name each row's system instead, or give {column_option('ignore', header)}."
            problem = f"cannot be used in a log of times. {cure}"
        else:
            problem = (
                f"may count failures at that very time: {column_option('count', header)}; or in the interval "
                f"up to it: {column_option('end', sheet.header('time'))}; or neither: "
                f"{column_option('ignore', header)}. Say which."
            )
        sheet.require([cell.strip() == "1" for cell in sheet.cells(role)], role, problem)
        del sheet.roles[role]


def _label_column(sheet: Sheet) -> int | None:
    """The first column of a wide table, if it numbers the failures and marks the start and end rows."""
    key, header = next(iter(sheet.headers.items()))
    labels = [words(cell) for cell in sheet.cells(key)]
    numbers = [label for label in labels if label and label not in LOG_WORDS]
    counting = numbers == [str(number + 1) for number in range(len(numbers))] or sheet.counts_rows(key)
    marked = any(label in LOG_WORDS for label in labels)
    return key if counting and (marked or re.fullmatch(known.ROW_NUMBER, words(header))) else None


def _looks_wide(sheet: Sheet) -> bool:
    """Whether the headers are a series of systems: A, B, C, or Pump 1, Pump 2."""
    if len(sheet.headers) < 2 or sheet.options.get("columns"):
        return False
    titles = [words(header) for header in sheet.headers.values()]
    if not re.fullmatch(f"a|{known.NUMBERED_SYSTEM}", titles[1] if titles[1] != "b" else titles[0]):
        return False
    titles = titles[_label_column(sheet) is not None :]
    stems = {re.sub(r"\d+$| \w+$", "", title) for title in titles}
    series = len(stems) == 1 and all(re.fullmatch(known.NUMBERED_SYSTEM, title) for title in titles)
    return len(titles) > 1 and (series or titles == list(ascii_lowercase[: len(titles)]))


def _stacked(wide: Sheet) -> Sheet:
    """A table with one column a system, as a log."""
    if set(wide.options.get("columns", {})) - {"ignore"}:
        raise BayesrelError(f"{wide.name}: with one column a system, 'ignore' is the only role to give.")
    assign_roles(wide, known.Kind("a wide table", {}, {}))
    label = _label_column(wide)
    keys = [key for key in wide.spare if key != label]
    names = [wide.headers[key] for key in keys]
    if not all(names) or len(set(names)) < len(names) or not names:
        raise BayesrelError(f"{wide.name}: the systems are {listed(names)}; give each column its own name.")
    if len({known.unit_of(name) for name in names if name.endswith((")", "]"))} - {None}) > 1:
        raise BayesrelError(f"{wide.name}: columns {listed(names)} differ in unit; convert them to one.")
    if len(wide.rows) > 2 and wide.counts_rows(keys[0]):
        cure = f"If so, head it 'No.', or give {column_option('ignore', names[0])}."
        wide.doubt("columns-assumed", f"column {names[0]!r} was read as a system, but may number rows. {cure}")
    if all(map(is_number, names)):
        wide.doubt("columns-assumed", f"{listed(names)} were read as the systems' names, not as times.")
    marks = [words(cell) for cell in wide.cells(label)] if label else [""] * len(wide.rows)
    events = [mark if mark in LOG_WORDS else "failure" for mark in marks]
    places = [(key, row) for key in keys for row, cell in enumerate(wide.cells(key)) if cell.strip(" -–—")]
    if not places:
        raise BayesrelError(f"{wide.name} has no times under {listed(names)}. Add them.")
    return Sheet(
        wide.name,
        {1: "system", 2: "time", 3: "event"},
        {
            1: [wide.headers[key] for key, _ in places],
            2: [wide.cells(key)[row] for key, row in places],
            3: [events[row] for _, row in places],
        },
        [wide.rows[row] for _, row in places],
        wide.options,
        wide.delimiter,
        wide.cautions,
        roles={"system": 1, "time": 2, "event": 3},
        stacked=names,
    )
