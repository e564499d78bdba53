"""Choosing and dividing a log by its columns. A group is the choice of one value, so both take one path."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, groupby

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import counted, listed
from bayesrel.reading.columns.events import LOG, status_role
from bayesrel.reading.columns.roles import find_column, has_column
from bayesrel.reading.columns.selection import condition_in_words, matching, members, respelt
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.logs.log import MARKS, Log, Request
from bayesrel.reading.options import column_option
from bayesrel.reading.values.cells import folded
from bayesrel.reading.values.vocabulary import Meaning, matches

_COINCIDENCE = 0.05


@dataclass(eq=False)
class Choice:
    """A column and the values wanted in it; with None, each value makes a group.

    It `divides` the ``systems``, the ``failures``, or ``rows`` that have their own starts and ends. `of_systems` is
    empty for a system whose value is not known.
    """

    sheet: Sheet
    key: int
    wanted: Sequence[str] | None
    of_rows: list[str]
    of_systems: list[str]
    divides: str = ""


def choices_in(log: Log, asked: Sequence[tuple[str | int, Sequence[str] | None]], request: Request) -> list[Choice]:
    """Find each column and what it divides. The whole log decides, so that one choice does not change another."""
    choices = [_found(log, column, wanted) for column, wanted in asked]
    units: Sequence[Hashable] = log.system.tolist()
    marks = np.flatnonzero(log.rows_of(*MARKS)).tolist() if choices else []
    ends = [cell.strip() for cell in log.sheet.cells("end")] if choices and "end" in log.sheet else []
    unsettled = [choice for choice in choices if not choice.divides]
    if ends:  # first the column that explains why a system has several
        unsettled.sort(key=lambda each: _varies(list(zip(units, each.of_rows, strict=True)), ends))
    for choice in unsettled:
        values = choice.of_rows
        has_own_ends = _varies([units[row] for row in marks], [values[row] for row in marks]) or _varies(units, ends)
        if has_own_ends or _names_systems(log, choice, request):
            choice.divides, units = "rows", list(zip(units, values, strict=True))
    for choice in unsettled:
        choice.divides = choice.divides or _described(log, choice, units, marks)
    for choice in choices:
        _note(log, choice)
    return choices


def _found(log: Log, column: str | int, wanted: Sequence[str] | None) -> Choice:
    """A column of the log or the register, with what it divides if its place or its role says so."""
    sheet, register, purpose = log.sheet, log.register, "group" if wanted is None else "choice"
    of_rows, own = [""] * len(sheet.rows), [""] * len(log.names)
    in_register = register is not None and has_column(register.sheet, column)
    if has_column(sheet, column) or not in_register:
        key = sheet.use(find_column(sheet, column), purpose)
        of_rows = respelt(sheet.names(key, required=False))
        if key == sheet.roles.get("system"):
            if wanted is None:
                sheet.also_used.setdefault(purpose, key)
            return Choice(sheet, key, wanted, of_rows, respelt(log.names), "systems")
        if key in (sheet.also_used.get("type"), *map(sheet.roles.get, ("mode", "event", "failed", "censored"))):
            return Choice(sheet, key, wanted, of_rows, own, "failures")
        if not in_register or str(column) == str(key):  # a number is the log's own
            return Choice(sheet, key, wanted, of_rows, own)
    assert register
    assets, place = register.sheet, find_column(register.sheet, column)
    listing = assets.names(place, required=False)
    own = [listing[register.rows[name]] for name in log.names]
    said = {pair: row for row, pair in enumerate(zip(log.system.tolist(), of_rows, strict=True)) if pair[1]}
    agree = {row: folded(own[system]) == folded(value) for (system, value), row in said.items() if own[system]}
    if said and not any(agree.values()):  # one header over two things
        return Choice(sheet, key, wanted, of_rows, [""] * len(own))
    for (system, value), row in said.items():
        own[system] = own[system] or value
        if folded(own[system]) != folded(value):
            sheet.refuse(key, row, f"differs from this system's {own[system]!r} in {assets.name}. Correct one of them.")
    own = respelt(own)
    return Choice(
        assets, assets.use(place, purpose), wanted, [own[each] for each in log.system.tolist()], own, "systems"
    )


def _varies(units: Sequence[Hashable], values: Sequence[str]) -> bool:
    pairs = {pair for pair in zip(units, values, strict=False) if pair[1]}
    return len(pairs) > len({unit for unit, _ in pairs})


def _names_systems(log: Log, choice: Choice, request: Request) -> bool:
    """Whether the values stand for systems, in a log that names none."""
    sheet, header = log.sheet, log.sheet.header(choice.key)
    # A bare "Type" may as well be a type of machine.
    sorts_orders = matches("(?!(?:type|kind|category)$)<order_type>", header)
    if "system" in sheet or not all(choice.of_rows) or sorts_orders:
        return False
    matters = request.end is None or request.ends_at_last or request.between or "gap" in sheet
    if matters and sum(1 for _ in groupby(choice.of_rows)) > len(set(choice.of_rows)):
        sheet.doubt(
            "choice-assumed",
            f"each value in column {header!r} was taken for a system of its own. If it is, give "
            f"{column_option('system', header)}; if it describes the failure, {column_option('mode', header)}.",
        )
    return True


def _described(log: Log, choice: Choice, units: Sequence[Hashable], marks: list[int]) -> str:
    """Whether a column describes systems or failures."""
    sheet, values = log.sheet, choice.of_rows
    if "system" not in sheet or _varies(units, values):
        return "failures"
    own = {unit: value for unit, value in zip(units, values, strict=True) if value}
    of_systems = {system: own[unit] for system, unit in zip(log.system.tolist(), units, strict=True) if unit in own}
    unknown = [name for system, name in enumerate(log.names) if system not in of_systems]
    repeats, on_marks = sum(map(bool, values)) - len(own), any(values[row] for row in marks)
    header, shares = sheet.header(choice.key), np.array(list(Counter(own.values()).values())) / max(len(own), 1)
    said = f"column {header!r} has one value for each system, and was taken to describe the"
    cure = f"If it describes the failure, give {column_option('mode', header)}"
    # Systems that never failed have no mode either. But modes would seldom repeat so faithfully.
    if unknown and (len(shares) < 2 or not (on_marks or (shares @ shares) ** repeats < _COINCIDENCE)):
        if len(shares) > 1:
            sheet.doubt("choice-assumed", f"{said} failure. {cure}; if the system, give every system its value.")
        return "failures"
    if unknown:
        sheet.doubt(
            "choice-assumed",
            f"{said} system. It has none for {listed(unknown, 4)}, whose time in service was left out, so failures "
            f"may seem too frequent. Give every system its value, in the log or the register. {cure}.",
        )
    elif not repeats and not on_marks:
        sheet.doubt("choice-assumed", f"{said} system. {cure}.")
    choice.of_rows = [own.get(unit, "") for unit in units]
    choice.of_systems = [of_systems.get(system, "") for system in range(len(log.names))]
    return "systems"


def _note(log: Log, choice: Choice) -> None:
    """Say what a column does, and refuse a value that is absent or missing."""
    sheet, key, header = choice.sheet, choice.key, choice.sheet.header(choice.key)
    if choice.wanted is not None:
        condition = condition_in_words(sheet, key, choice.wanted)
        matching(sheet, key, [*choice.of_systems, *choice.of_rows], choice.wanted)
        count = sum(map(_wanted_values(choice).__contains__, choice.of_systems))
        note = {
            "systems": f"chose the {count:,} of {counted(len(log.names), 'system')} where {condition}",
            "rows": f"chose the rows, with their own ends, where {condition}",
            "failures": f"chose the failures where {condition}, and kept every system's exposure",
        }[choice.divides]
    elif choice.divides == "failures":
        note = f"{header} divides the failures, and each group has every system's exposure"
    else:
        note = f"{header} divides the systems"
    log.sheet.notes.append(note)


def _wanted_values(choice: Choice) -> set[str]:
    sought = set(map(folded, choice.wanted or ()))
    return {value for value in {*choice.of_systems, *choice.of_rows} if folded(value) in sought}


def only_failures(log: Log, key: int, keep: np.ndarray) -> Log:
    """The log in which only these rows may be failures, by their value in a column."""
    events = log.events.copy()
    unknown = np.flatnonzero(events == Meaning.UNKNOWN)
    if key == log.sheet.roles.get(status_role(log.sheet, LOG) or "", log.sheet.also_used.get("type")):
        events[unknown[keep[unknown]]] = Meaning.FAILURE
    # A strange word on a row with no value may still be an end, and so must be explained.
    is_other, cells = events == Meaning.FAILURE, log.sheet.cells(key)
    is_other[unknown] = [bool(cells[row].strip()) for row in unknown.tolist()]
    events[is_other & ~keep] = Meaning.IGNORE
    return replace(log, events=events)


def chosen(log: Log, choices: Sequence[Choice]) -> tuple[Log, list[Choice]]:
    """The log with only what is wanted, and the columns that go on to divide it."""
    rows, systems = np.ones(len(log.system), dtype=bool), np.ones(len(log.names), dtype=bool)
    for choice in choices:
        systems &= choice.divides != "rows"
        if choice.wanted is not None:
            is_wanted = _wanted_values(choice).__contains__
            keep = np.fromiter(map(is_wanted, choice.of_rows), bool)
            if choice.divides == "failures":
                log = only_failures(log, choice.key, keep)
            else:
                rows &= keep
                systems &= np.fromiter(map(is_wanted, choice.of_systems), bool)
    dividing = [choice for choice in choices if choice.wanted is None]
    if rows.all() and systems.all():
        return log, dividing
    systems[log.system[rows]] = True
    if not systems.any():
        said = [condition_in_words(each.sheet, each.key, each.wanted) for each in choices if each.wanted]
        raise BayesrelError(f"{log.sheet.name}: there is no system where {' and '.join(said)}; leave one out.")
    dividing = [
        replace(each, of_rows=list(compress(each.of_rows, rows)), of_systems=list(compress(each.of_systems, systems)))
        for each in dividing
    ]
    return log.part(np.flatnonzero(rows).tolist(), np.flatnonzero(systems).tolist()), dividing


def parts(log: Log, by: Sequence[Choice]) -> Iterator[tuple[tuple[str, ...], list[int], list[int]]]:
    """Each combination of values that divides systems or rows, with its rows and its systems."""
    for choice in by:
        if choice.divides == "rows":
            log.sheet.require(list(map(bool, choice.of_rows)), choice.key, "leaves a row in no group; fill it in.")
        elif log.register and choice.sheet is log.register.sheet and "" in choice.of_systems:
            name, header = log.names[choice.of_systems.index("")], choice.sheet.header(choice.key)
            raise BayesrelError(f"{choice.sheet.name}: system {name!r} has no {header!r}; fill it in.")
    rows = members(zip(*(choice.of_rows for choice in by), strict=True))
    whole = all(choice.divides == "systems" for choice in by)
    systems = members(zip(*(choice.of_systems for choice in by), strict=True)) if whole else {}
    for values in systems or rows:
        if all(values):
            yield values, rows.get(values, []), systems.get(values, [])
