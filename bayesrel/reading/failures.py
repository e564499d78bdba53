"""Reading the failures of repairable systems, whatever the layout."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.text import counted
from bayesrel.core.validate import Integers
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory, with_failures
from bayesrel.data.reading import Reading
from bayesrel.reading.account import account_of
from bayesrel.reading.dates import Dates
from bayesrel.reading.events import LOG, refuse_unknown
from bayesrel.reading.history import failure_history
from bayesrel.reading.layouts import recognised
from bayesrel.reading.layouts.counts import grouped_counts
from bayesrel.reading.layouts.logs import LAYOUTS
from bayesrel.reading.layouts.wide import looks_wide, stacked
from bayesrel.reading.log import (
    Division,
    Log,
    Request,
    chosen,
    division,
    open_log,
    refuse_upkeep_alone,
    require_mode_column,
)
from bayesrel.reading.options import Moment, Source, TableOptions
from bayesrel.reading.register import read_register
from bayesrel.reading.roles import assign_roles, find_column, has_column
from bayesrel.reading.selection import conditions, rows_chosen
from bayesrel.reading.sheet import Sheet
from bayesrel.reading.table import open_sheet
from bayesrel.reading.timeline import Timeline
from bayesrel.reading.unused import check_unused
from bayesrel.reading.usage import costs_of, usage_clock, with_usage
from bayesrel.reading.vocabulary import FAILURES, Meaning

Groups = dict[str, RepairData | BayesrelError]
_COUNTED = {Meaning.END: "end", Meaning.START: "start", Meaning.MAINTENANCE: "maintenance action"}


def read_failures(
    source: Source,
    *,
    end: Moment | None = None,
    start: Moment | None = None,
    between: bool = False,
    n_systems: int | None = None,
    wide: bool = False,
    assets: Source | None = None,
    mode: str | None = None,
    usage: float | str | None = None,
    cost: str | None = None,
    **options: Unpack[TableOptions],
) -> FailureHistory | GroupedCounts:
    """Read a failure log, or counts of failures in intervals.

    Parameters
    ----------
    source : str, path or DataFrame
        A log has the column ``time``, and perhaps ``system``, ``event`` and ``mode``; or it has start–stop rows, or
        one column a system. Grouped counts have ``end`` and ``failures``.
    end : float, date or "last", optional
        When observation ended, for systems that have no ``end`` row. By default each was observed to its
        own last row; ``"last"`` is the last row of them all.
    start : float or date, optional
        When observation began, for systems that have no ``start`` row. By default at age 0. A system that was
        installed after this date is observed from new.
    between : bool, default False
        Each time counts from its system's row before, not from age 0.
    n_systems : int, optional
        How many systems grouped counts cover. By default one.
    wide : bool, default False
        Each column is a system. Needed only where the headers do not show it.
    assets : str, path or DataFrame, optional
        A register with a row for each ``system``, failed or not, and perhaps ``installed`` and ``retired``.
    mode : str, optional
        Keep the failures of this mode alone, and all of every system's observation.
    usage : float or str, optional
        Operating time per unit of calendar time: one number, or a column of the register or the log. Dates then become
        operating time, and horizons are calendar time.
    cost : str, optional
        The column with each failure's cost, for a schedule's budget.
    **options
        How to read the table: see `TableOptions`.

    Returns
    -------
    FailureHistory or GroupedCounts
        As the table's columns decide. Its ``reading`` says how the table was read.
    """
    request = Request(start, end, between, n_systems, usage, cost)
    sheet, layout = failure_sheet(source, options, wide=wide, others=request.columns)
    if "time" not in sheet:
        sheet = _counts_chosen(sheet, assets=assets, mode=mode, usage=usage, cost=request.cost)
        counts = grouped_counts(sheet, request)
        reading = account_of(sheet, layout, {"failure": counts.n_failures, "interval": len(counts.edges)})
        return changed(counts, reading=reading)
    log = chosen_log(sheet, assets, mode)
    reader = _LogReader.of(log, request)
    history = reader.history(log)
    reading = _account_of_log(log, layout, history.n_failures, len(history.retired))
    return changed(history, reading=reading, cautions=tuple(reading.doubts))


def read_failure_groups(
    source: Source,
    by: str | int,
    *,
    end: Moment | None = None,
    start: Moment | None = None,
    between: bool = False,
    n_systems: int | None = None,
    assets: Source | None = None,
    mode: str | None = None,
    usage: float | str | None = None,
    **options: Unpack[TableOptions],
) -> Groups:
    """Read a separate data set for each value of a column, such as a part number, a site or the failure mode.

    A column that varies within a system divides the failures, and each group has every system's observation.
    Any other divides the systems.

    Parameters
    ----------
    source, end, start, between, n_systems, assets, mode, usage, **options
        As for `read_failures`.
    by : str or int
        The column, by header or by number from 1.

    Returns
    -------
    dict
        Each group's data, or the error that it raised, in order of appearance. A group's own cautions are
        kept in its data, and not issued as warnings.
    """
    request = Request(start, end, between, n_systems, usage)
    sheet, layout = failure_sheet(source, options, by=by, others=request.columns)
    if "time" not in sheet:
        key = sheet.use(find_column(sheet, by), "group")
        sheet = _counts_chosen(sheet, assets=assets, mode=mode, usage=usage, cost=request.cost)
        members = _members(sheet.names(key))
        groups = dict(
            _each({name: partial(grouped_counts, sheet.take(rows), request) for name, rows in members.items()})
        )
        account_of(sheet, layout, {"failure": _failures_in(groups), "group": len(groups)})
        return groups
    log = chosen_log(sheet, assets, mode, unchecked=True)
    divided = division(log, by, "group", lone_system_splits=True)
    _check_unused(log, may_lack_system=not divided.divides_failures)
    reader = _LogReader.of(log, request)
    groups = reader.by_failures(log, divided) if divided.divides_failures else reader.by_systems(log, divided)
    _account_of_log(log, layout, _failures_in(groups), 0)
    return groups


def failure_sheet(
    source: Source,
    options: TableOptions,
    *,
    wide: bool = False,
    by: str | int | None = None,
    others: Sequence[str] = (),
) -> tuple[Sheet, str]:
    """A table as a log or as counts, and the name of the layout that it had."""
    sheet = open_sheet(source, FAILURES, options, headed=wide)
    if wide or (by is None and looks_wide(sheet)):
        return stacked(sheet), "a column for each system"
    reserved = [] if by is None or not has_column(sheet, by) else [find_column(sheet, by)]
    keeps_role = [key for key in reserved if FAILURES.role_of(sheet.headers[key]) in ("mode", "event")]
    named = [find_column(sheet, name) for name in others if has_column(sheet, name)]
    assign_roles(sheet, FAILURES, reserved=[key for key in (*reserved, *named) if key not in keeps_role])
    sheet.spare = [key for key in sheet.spare if key not in named]
    layout = recognised(sheet, LAYOUTS)
    return layout.read(sheet), layout.name


def chosen_log(sheet: Sheet, assets: Source | None, mode: str | None, *, unchecked: bool = False) -> Log:
    """The log with its register, and the rows that ``where`` and ``mode`` choose."""
    log = open_log(sheet, None if assets is None else read_register(assets, sheet, sheet.options))
    for column, wanted in conditions(sheet.options):
        log = chosen(log, column, wanted)
    if mode is not None:
        log = chosen(log, require_mode_column(sheet), [str(mode)])
    refuse_unknown(log.sheet, log.events, LOG)
    refuse_upkeep_alone(log)
    if not unchecked:
        _check_unused(log, may_lack_system=False)
    return log


def _check_unused(log: Log, may_lack_system: bool) -> None:
    missing = []
    if "system" not in log.sheet:
        missing = ["count"] if may_lack_system else ["system", "count"]
    check_unused(log.sheet, LOG, log.rows_of(Meaning.FAILURE), missing)


def _counts_chosen(sheet: Sheet, **for_logs: object) -> Sheet:
    for name, value in for_logs.items():
        if value is not None:
            raise BayesrelError(f"{sheet.name} holds counts by interval, not a log; leave out {option_name(name)}.")
    sheet = rows_chosen(sheet)
    sheet.spare = []
    return sheet


@dataclass(frozen=True)
class _LogReader:
    """What all parts of one log share."""

    request: Request
    timeline: Timeline
    register_dates: Dates | None
    used: Clock | None

    @classmethod
    def of(cls, log: Log, request: Request) -> _LogReader:
        assets = log.register.sheet if log.register else None
        timeline = Timeline(log.sheet.whole or log.sheet, has_register_dates=bool(assets and "installed" in assets))
        used = None if request.usage is None else usage_clock(log, request.usage, timeline.clock)
        if assets is None or not timeline.dated:
            if assets:
                assets.release("installed")
            return cls(request, timeline, None, used)
        return cls(request, timeline, Dates(assets, ("installed", "retired", "start", "end"), timeline.zones), used)

    def history(self, log: Log) -> FailureHistory:
        history, rows = self._history_and_rows(log)
        return changed(history, costs=costs_of(log.sheet, self.request.cost, rows)) if self.request.cost else history

    def _history_and_rows(self, log: Log) -> tuple[FailureHistory, Integers]:
        history, rows = failure_history(log, self.request, self.timeline, self.register_dates)
        return with_usage(history, self.used) if self.used else history, rows

    def by_failures(self, log: Log, by: Division) -> Groups:
        whole, rows = self._history_and_rows(log)
        values = [by.of_rows[row] for row in rows.tolist()]
        if "" in values:
            log.sheet.refuse(by.key, int(rows[values.index("")]), "leaves a failure in no group; fill it in.")
        log.sheet.notes.append(
            f"{log.sheet.header(by.key)} divides the failures, and each group has every system's exposure"
        )
        groups: Groups = {}
        for name, members in _members(values).items():
            keep = np.zeros(len(values), dtype=bool)
            keep[members] = True
            groups[name] = with_failures(whole, keep)
        return groups

    def by_systems(self, log: Log, by: Division) -> Groups:
        log.sheet.notes.append(f"{by.sheet.header(by.key)} divides the systems")
        if by.of_systems is None:
            rows, systems = _members(log.sheet.names(by.key)), {}
        else:
            if "" in by.of_systems:
                name = log.names[by.of_systems.index("")]
                raise BayesrelError(f"{by.sheet.name}: system {name!r} has no {by.sheet.header(by.key)!r}; fill it in.")
            systems = _members(by.of_systems)
            rows = {name: [] for name in systems} | _members([by.of_systems[place] for place in log.system.tolist()])

        def build(name: str) -> FailureHistory:
            return self.history(log.part(rows[name], systems.get(name, ())))

        return dict(_each({name: partial(build, name) for name in rows}))


def _members(values: list[str]) -> dict[str, list[int]]:
    members: dict[str, list[int]] = {}
    for place, value in enumerate(values):
        members.setdefault(value, []).append(place)
    return members


def _each(builders: dict[str, Callable[[], RepairData]]) -> Iterator[tuple[str, RepairData | BayesrelError]]:
    for name, build in builders.items():
        try:
            with collected_cautions():
                data = build()
        except BayesrelError as error:
            yield name, error.with_traceback(None)
        else:
            yield name, data


def _failures_in(groups: Groups) -> int:
    return sum(data.n_failures for data in groups.values() if not isinstance(data, BayesrelError))


def _account_of_log(log: Log, layout: str, failures: int, retired: int) -> Reading:
    sheet, rows = log.sheet, np.bincount(log.events, minlength=len(Meaning))
    rows[Meaning.END] += rows[Meaning.RETIRED]
    counts = {"failure": failures} | {
        noun: int(rows[meaning]) for meaning, noun in _COUNTED.items() if rows[meaning] or meaning == Meaning.END
    }
    if rows[Meaning.IGNORE]:
        sheet.notes.append(f"{counted(rows[Meaning.IGNORE], 'row')} left out")
    if log.register:
        assets = log.register.sheet
        unlisted = len(log.names) - len(np.unique(log.system))
        kinds = {"with no row in the log": unlisted, "retired": retired}
        assets.notes += [f"{count:,} {kind}" for kind, count in kinds.items() if count]
        sheet.cautions += assets.cautions
    reading = account_of(sheet, layout, counts)
    if log.register:
        account_of(log.register.sheet, "a register", {"asset": len(log.register.rows)})
    return reading
