"""Reading the failures of repairable systems, whatever the layout."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar, Unpack

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, collected_cautions
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.text import counted
from bayesrel.core.validate import Integers
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory, with_failures
from bayesrel.data.reading import Reading
from bayesrel.reading.account import account_of, note_request
from bayesrel.reading.ages.earlier import counted_until
from bayesrel.reading.ages.timeline import Timeline
from bayesrel.reading.columns.events import LOG, refuse_unknown
from bayesrel.reading.columns.roles import assign_roles, find_column, has_column
from bayesrel.reading.columns.selection import by_name, conditions, dividing_columns, members, respelt, rows_chosen
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.columns.table import open_sheet
from bayesrel.reading.layouts import recognised
from bayesrel.reading.layouts.counts import grouped_counts
from bayesrel.reading.layouts.logs import LAYOUTS
from bayesrel.reading.layouts.wide import looks_wide, stacked
from bayesrel.reading.logs.choices import Choice, choices_in, chosen, only_failures, parts
from bayesrel.reading.logs.costs import claim_costs, costs_of
from bayesrel.reading.logs.history import failure_history
from bayesrel.reading.logs.log import Log, Request, open_log, refuse_upkeep_alone, require_mode_column
from bayesrel.reading.logs.register import read_register, refuse_ages_unheeded
from bayesrel.reading.logs.usage import usage_clock, with_usage
from bayesrel.reading.options import Moment, Source, TableOptions, column_option
from bayesrel.reading.trials.unused import judge_columns
from bayesrel.reading.values.dates import Dates
from bayesrel.reading.values.vocabulary import FAILURES, Meaning, matches

Groups = dict[str, RepairData | BayesrelError]
Built = TypeVar("Built")
_MOST_GROUPS_JUDGED = 30  # more share the whole log's doubts about its unused columns
_MOST_ROWS_REREAD = 300_000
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
    assets_sheet: str | int | None = None,
    mode: str | None = None,
    usage: float | str | None = None,
    cost: str | None = None,
    as_of: Moment | None = None,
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
    assets_sheet : str or int, optional
        The register's sheet, by name or by number from 1. Without `assets` it is in the log's own workbook.
    mode : str, optional
        Keep the failures of this mode alone, and all of every system's observation.
    usage : float or str, optional
        Operating time per unit of calendar time: one number, or a column of the register or the log. Dates then become
        operating time, and horizons are calendar time.
    cost : str, optional
        The column with each failure's cost, for a schedule's budget.
    as_of : float or date, optional
        Give the data as they stood at this earlier age or date.
    **options
        How to read the table: see `TableOptions`.

    Returns
    -------
    FailureHistory or GroupedCounts
        As the table's columns decide. Its ``reading`` says how the table was read.
    """
    request = Request(start, end, between, n_systems, usage, cost, as_of)
    sheet, layout = _failure_sheet(source, options, request, wide)
    assets = source if assets is None and assets_sheet is not None else assets
    if not isinstance(source, Sheet):
        note_request(
            sheet, source, wide=wide, assets=assets, assets_sheet=assets_sheet, mode=mode, **vars(request), **options
        )
        sheet.read_again = partial(read_failures, mode=mode, **vars(request))
    if "time" not in sheet:
        sheet = _counts_chosen(sheet, assets=assets, mode=mode, usage=usage, cost=request.cost)
        counts = _counts(sheet, request)
        reading = account_of(sheet, layout, {"failure": counts.n_failures, "interval": len(counts.edges)})
        return changed(counts, reading=reading)
    log, _ = _chosen_log(sheet, request, assets, assets_sheet, mode)
    history = _LogReader.of(log, request).history(_judged(log))
    return changed(history, reading=_account_of_log(log, layout, history.n_failures, len(history.retired)))


def read_failure_groups(
    source: Source,
    by: str | int | Sequence[str | int],
    *,
    end: Moment | None = None,
    start: Moment | None = None,
    between: bool = False,
    n_systems: int | None = None,
    wide: bool = False,
    assets: Source | None = None,
    assets_sheet: str | int | None = None,
    mode: str | None = None,
    usage: float | str | None = None,
    cost: str | None = None,
    as_of: Moment | None = None,
    **options: Unpack[TableOptions],
) -> Groups:
    """Read a separate data set for each value of a column, such as a part number, a site or the failure mode.

    Each group's data are those that `read_failures` gives with that value in ``where``.

    Parameters
    ----------
    source, end, start, between, n_systems, wide, assets, assets_sheet, mode, usage, cost, as_of, **options
        As for `read_failures`.
    by : str, int or a sequence of them
        The column, by header or by number from 1. Several give a group for each combination that occurs, named as
        in ``North / Seal``.

    Returns
    -------
    dict
        Each group's data, or the error that it raised, in order of appearance. A group's own cautions are
        kept in its data, and not issued as warnings.
    """
    request, columns = Request(start, end, between, n_systems, usage, cost, as_of), dividing_columns(by)
    sheet, layout = _failure_sheet(source, options, request, wide, columns)
    assets = source if assets is None and assets_sheet is not None else assets
    if not isinstance(source, Sheet):
        note_request(
            sheet, source, wide=wide, assets=assets, assets_sheet=assets_sheet, mode=mode, **vars(request), **options
        )
        sheet.read_again = partial(_largest_group, by=by, mode=mode, **vars(request))
    if "time" not in sheet:
        keys = [sheet.use(find_column(sheet, column), "group") for column in columns]
        sheet = _counts_chosen(sheet, assets=assets, mode=mode, usage=usage, cost=request.cost)
        places = members(zip(*(respelt(sheet.names(key)) for key in keys), strict=True))
        groups: Groups = by_name(
            (values, _attempt(partial(_counts, sheet.take(rows), request))) for values, rows in places.items()
        )
        account_of(sheet, layout, {"failure": _failures_in(groups), "group": len(groups)})
        return groups
    log, dividing = _chosen_log(sheet, request, assets, assets_sheet, mode, columns)
    reader = _LogReader.of(log, request)
    whole = _judged(_copy(log))
    if len(set(zip(*(choice.of_rows for choice in dividing), strict=True))) > _MOST_GROUPS_JUDGED:
        log = whole
    elif log.sheet.read_again:
        log.sheet.read_again = partial(read_failures, mode=mode, **vars(request))
        reader = replace(reader, judged_by=list(map(str, columns)))
    groups = by_name(reader.groups(log, dividing))
    if not groups:
        raise BayesrelError(f"{sheet.name} has no failure to put in a group; leave out {option_name('by')}.")
    errors = [data for data in groups.values() if isinstance(data, BayesrelError)]
    if len(errors) == len(groups) > 1 and len(set(map(str, errors))) == 1:
        raise errors[0]
    _account_of_log(whole, layout, _failures_in(groups), 0)
    return groups


def _largest_group(source: Source, **arguments: Any) -> RepairData | None:
    sound = [data for data in read_failure_groups(source, **arguments).values() if not isinstance(data, BayesrelError)]
    return max(sound, key=lambda data: data.n_failures, default=None)


def _failure_sheet(
    source: Source, options: TableOptions, request: Request, wide: bool, by: Sequence[str | int] = ()
) -> tuple[Sheet, str]:
    """A table as a log or as counts, and the name of the layout that it had."""
    sheet = open_sheet(source, FAILURES, options, headed=wide)
    choosing = [*by, *sheet.options.get("where", ())]
    keys = [find_column(sheet, column) for column in choosing if has_column(sheet, column)]
    if wide or (not keys and looks_wide(sheet)):
        if keys:
            raise BayesrelError(
                f"With {option_name('wide')}, column {sheet.header(keys[0])!r} is a system, and cannot choose or "
                "divide them. Give 'system', or a column of the register."
            )
        return stacked(sheet), "a column for each system"
    named = [find_column(sheet, name) for name in request.columns if has_column(sheet, name)]
    assign_roles(sheet, FAILURES, reserved=[*named, *(key for key in keys if _gives_way(sheet, key, [*keys, *named]))])
    sheet.spare = [key for key in sheet.spare if key not in named]
    if sheet.roles.get("system") in keys and "system" not in sheet.named:
        _doubt_other_systems(sheet)
    layout = recognised(sheet, LAYOUTS)
    return layout.read(sheet), layout.name


def _gives_way(sheet: Sheet, key: int, taken: list[int]) -> bool:
    """Whether a column that chooses leaves its role to another, as a "Year" does beside "Hours"."""
    roles = {
        each: FAILURES.role_of(header) or FAILURES.role_of(header, weak=True) for each, header in sheet.headers.items()
    }
    rivals = ("time", "gap", "end") if roles[key] == "time" else (roles[key],)
    others = [sheet.headers[each] for each, role in roles.items() if role and role in rivals and each not in taken]
    if roles[key] != "system":
        return bool(others)
    is_particular = partial(matches, "<particular_noun>.*")
    return any(FAILURES.role_of(other) and is_particular(other) <= is_particular(sheet.header(key)) for other in others)


def _doubt_other_systems(sheet: Sheet) -> None:
    """The column that chooses is taken for the system, but may be the kind or the place of those in another."""
    for key, header in sheet.headers.items():
        if key not in (*sheet.ignored, *sheet.roles.values()) and matches("<system>|id", header):
            pairs = set(zip(sheet.cells("system"), sheet.cells(key), strict=True))
            if len(set(sheet.cells("system"))) < len(pairs) < len(sheet.rows):
                message = f"column {sheet.header('system')!r} was taken for the system, and {header!r} was not."
                sheet.doubt("columns-assumed", f"{message} Say which it is: {column_option('system')}.")


def _chosen_log(
    sheet: Sheet,
    request: Request,
    assets: Source | None,
    assets_sheet: str | int | None,
    mode: str | None,
    by: Sequence[str | int] = (),
) -> tuple[Log, list[Choice]]:
    """The log that ``where`` and ``mode`` choose, and the columns that divide it."""
    log = open_log(sheet, None if assets is None else read_register(assets, sheet, assets_sheet))
    asked: list[tuple[str | int, list[str] | None]] = [*conditions(sheet.options), *((each, None) for each in by)]
    if mode is not None:
        asked.append((require_mode_column(sheet), [str(mode)]))
    choices = choices_in(log, asked, request)
    log, dividing = chosen(log, choices)
    refuse_unknown(log.sheet, log.events, LOG)
    refuse_upkeep_alone(log)
    return log, dividing


def _counts(sheet: Sheet, request: Request) -> GroupedCounts:
    counts = grouped_counts(sheet, request)
    return counts if request.as_of is None else counted_until(counts, request.as_of)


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
    judged_by: Sequence[str] = ()  # the columns of groups whose unused columns are judged apart

    @classmethod
    def of(cls, log: Log, request: Request) -> _LogReader:
        if request.cost:
            claim_costs(log.sheet, request.cost)
        assets = log.register.sheet if log.register else None
        timeline = Timeline(log.sheet.whole or log.sheet, has_register_dates=bool(assets and "installed" in assets))
        used = None if request.usage is None else usage_clock(log, request.usage, timeline.clock)
        if assets and timeline.dated:
            refuse_ages_unheeded(assets, log.sheet)
        if assets is None or not timeline.dated:
            if assets:
                assets.release("installed")
            return cls(request, timeline, None, used)
        dates = Dates(assets, ("installed", "retired", "start", "end"), timeline.zones)
        return cls(request, timeline, dates, used)

    def history(self, log: Log, group: Sequence[str] = ()) -> FailureHistory:
        if self.judged_by:
            where = {**log.sheet.options.get("where", {}), **dict(zip(self.judged_by, group, strict=True))}
            log.sheet.options = {**log.sheet.options, "where": where}
            _judged(log)
        return self._finished(log, *self._history_and_rows(log))

    def _history_and_rows(self, log: Log) -> tuple[FailureHistory, Integers]:
        history, rows = failure_history(log, self.request, self.timeline, self.register_dates)
        return with_usage(history, self.used) if self.used else history, rows

    def _finished(self, log: Log, history: FailureHistory, rows: Integers) -> FailureHistory:
        costs = costs_of(log.sheet, rows) if self.request.cost else None
        return changed(history, costs=costs, cautions=_doubts(log))

    def groups(self, log: Log, by: list[Choice]) -> Iterator[tuple[Sequence[str], FailureHistory | BayesrelError]]:
        cutting = [choice for choice in by if choice.divides != "failures"]
        sorting = [choice for choice in by if choice.divides == "failures"]
        if not sorting:
            for values, rows, systems in parts(log, cutting):
                yield values, _attempt(partial(self.history, log.part(rows, systems), values))
            return
        failed = log.rows_of(Meaning.FAILURE)
        for choice in sorting:
            has_value = np.fromiter(map(bool, choice.of_rows), bool)
            log.sheet.require(has_value | ~failed, choice.key, "leaves a failure in no group; fill it in.")
        names = list(zip(*(choice.of_rows for choice in by), strict=True))
        everything = [((), list(range(len(names))), list(range(len(log.names))))]
        for _, rows, systems in parts(log, cutting) if cutting else everything:
            kinds = members(names[row] if failed[row] else () for row in rows)
            kinds.pop((), None)
            found = self._of_failures(log.part(rows, systems), sorting[0].key, kinds)
            yield from zip(kinds, found, strict=True)

    def _of_failures(
        self, log: Log, key: int, kinds: Mapping[tuple[str, ...], list[int]]
    ) -> Iterator[FailureHistory | BayesrelError]:
        """A history for each set of rows, with all the log's observation."""
        places = np.full(len(log.system), -1)
        for place, rows in enumerate(kinds.values()):
            places[rows] = place
        if (len(kinds) - 1) * (len(places) + len(log.names)) <= _MOST_ROWS_REREAD:
            for place, group in enumerate(kinds):
                yield _attempt(partial(self.history, only_failures(_copy(log), key, places == place), group))
            return
        # Cutting them from one reading gives the same numbers, but keeps the whole's order of systems and its doubts.
        read = _attempt(lambda: self._history_and_rows(_judged(log) if self.judged_by else log))
        if isinstance(read, BayesrelError):
            yield from [read] * len(kinds)
            return
        whole, sources = read
        whole, places = changed(whole, cautions=_doubts(log)), places[sources]
        for keep in (places == place for place in range(len(kinds))):
            part = with_failures(whole, keep)
            yield _attempt(partial(self._finished, _copy(log), part, sources[keep])) if self.request.cost else part


def _judged(log: Log) -> Log:
    judge_columns(log.sheet, LOG, log.rows_of(Meaning.FAILURE), log.register.sheet if log.register else None)
    return log


def _doubts(log: Log) -> tuple[Caution, ...]:
    return (*log.sheet.cautions, *(log.register.sheet.cautions if log.register else ()))


def _copy(log: Log) -> Log:
    """The same log, to gather doubts of its own."""
    return replace(log, sheet=replace(log.sheet, cautions=list(log.sheet.cautions)))


def _attempt(build: Callable[[], Built]) -> Built | BayesrelError:
    try:
        with collected_cautions():
            return build()
    except BayesrelError as error:
        return error.with_traceback(None)


def _failures_in(groups: Groups) -> int:
    return sum(data.n_failures for data in groups.values() if not isinstance(data, BayesrelError))


def _account_of_log(log: Log, layout: str, failures: int, retired: int) -> Reading:
    sheet, rows = log.sheet, np.bincount(log.events, minlength=len(Meaning))
    rows[Meaning.END] += rows[Meaning.RETIRED]
    counts = {"failure": failures} | {
        noun: int(rows[meaning]) for meaning, noun in _COUNTED.items() if rows[meaning] or meaning == Meaning.END
    }
    if rows[Meaning.IGNORE]:
        in_all = " in all" if sheet.options.get("repeats") == "drop" else ""
        sheet.notes.append(f"{counted(rows[Meaning.IGNORE], 'row')} left out{in_all}")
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
