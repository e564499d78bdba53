"""Reading the lives of items that are not repaired, whatever the layout."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.immutable import changed
from bayesrel.core.interface import either, option_name
from bayesrel.core.text import counted, listed
from bayesrel.core.validate import one_of, positive, whole
from bayesrel.data.life import LifeData, laws_by_column, only_failures
from bayesrel.reading.account import account_of, note_request
from bayesrel.reading.ages.earlier import lived_until
from bayesrel.reading.columns.events import LIVES, read_events, status_role
from bayesrel.reading.columns.roles import find_column
from bayesrel.reading.columns.selection import (
    by_name,
    condition_in_words,
    conditions,
    dividing_columns,
    matching,
    members,
    respelt,
    rows_with,
)
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.columns.table import open_sheet
from bayesrel.reading.layouts import recognised
from bayesrel.reading.layouts.life_rows import Lives
from bayesrel.reading.layouts.lives import LAYOUTS, START_STOP
from bayesrel.reading.layouts.nevada import is_chart, read_chart
from bayesrel.reading.lives.covariates import covariates_of_rows
from bayesrel.reading.lives.lots import assign_roles_and_lots, lots_of_rows
from bayesrel.reading.options import Moment, Source, TableOptions, column_option
from bayesrel.reading.trials.unused import judge_columns
from bayesrel.reading.values.cells import is_number
from bayesrel.reading.values.vocabulary import LIFE, Meaning, matches, says_none

ReturnsAt = Literal["interval", "end"]
_MOST_GROUPS = 100


def read_life_data(
    source: Source,
    *,
    returns_at: ReturnsAt = "interval",
    lots: str | int | None = None,
    covariates: Sequence[str] | Mapping[str, str | None] = (),
    units: int | None = None,
    end: float | None = None,
    as_of: Moment | None = None,
    **options: Unpack[TableOptions],
) -> LifeData:
    """Read failures and suspensions, at known times or between inspections.

    Parameters
    ----------
    source : str, path or DataFrame
        A table with ``time`` and perhaps ``status``, or with ``lower`` and ``upper``, where an empty
        ``upper`` is a suspension. Either may have ``count``, ``mode`` and ``entry``. Start–stop rows, counts of
        the inspected and the failed, and Nevada charts are recognised too.
    returns_at : {"interval", "end"}, default "interval"
        Whether a Nevada chart's returns failed within their period, or at its end.
    lots : str or int, optional
        The column of each row's lot, by header or by number from 1. Without it, a chart's shipments are its lots.
    covariates : sequence of str, optional
        The columns of a stress, a supplier or the like. Each may have its law, as `Life` takes them.
    units : int, optional
        How many there are in all, where the table lists only some, such as the claims.
    end : float, optional
        The age to which those that it does not list survived.
    as_of : float or date, optional
        Give the data as they stood at this earlier age or date; a chart's, at the end of this period.
    **options
        How to read the table: see `TableOptions`.

    Returns
    -------
    LifeData
        Its ``reading`` says how the table was read.
    """
    sheet, later = _units_chosen(source, options, lots, covariates)
    if not isinstance(source, Sheet):
        asked: dict[str, Any] = {
            "lots": lots,
            "covariates": covariates or None,
            "units": units,
            "end": end,
            "as_of": as_of,
        }
        asked = {
            name: each for name, each in (asked | {"returns_at": returns_at}).items() if each not in (None, "interval")
        }
        sheet.read_again = partial(read_life_data, **asked)
        note_request(sheet, source, **asked, **options)
    layout = recognised(sheet, LAYOUTS)
    laws = {find_column(sheet, name): law for name, law in laws_by_column(covariates).items()}
    columns = covariates_of_rows(sheet, laws, layout is START_STOP)
    lives = read_chart(sheet, as_of) if layout.fits is is_chart else layout.read(sheet)
    if layout.fits is not is_chart:
        lives = lives if as_of is None else lived_until(sheet, lives, as_of)
        judge_columns(sheet, LIVES, np.bincount(lives.rows, lives.upper < math.inf, len(sheet.rows)) > 0)
    sheet.served_as |= {f"covariate {k}": name for k, name in enumerate(columns, 1) if sheet.served_as}
    if one_of(returns_at, option_name("returns_at"), ("interval", "end")) == "end":
        if "shipped" not in sheet:
            raise BayesrelError(f"{sheet.name} is no Nevada chart; leave out {option_name('returns_at')}.")
        lives = replace(lives, lower=np.where(lives.upper < math.inf, lives.upper, lives.lower))
        sheet.notes.append("each return is put at the end of its period")
    own = np.ones(len(sheet.rows), dtype=bool)
    for key, wanted in later:
        lives, failures = _chosen(sheet, lives, key, wanted)
        own &= failures
    lives, dead = _set_apart_at_zero(sheet, lives)
    if not lives.counts.any():
        raise BayesrelError(f"{sheet.name} counts no units that ran; give at least one.")
    if units is not None or end is not None:
        if columns or lots is not None:
            raise BayesrelError(
                f"The units that {option_name('units')} adds have no value for "
                f"{option_name('covariates' if columns else 'lots')}; list the survivors in the table."
            )
        end = end if as_of is None or end is None else min(end, positive(as_of, option_name("as_of")))
        lives = _with_survivors(sheet, lives, dead, units, end)
    elif (lives.upper < math.inf).all() and status_role(sheet, LIVES) is None:
        _say_all_failed(sheet)
    modes, row_lots = _modes(sheet, lives), lots_of_rows(sheet, layout is START_STOP)
    if layout is LAYOUTS[-1]:
        sheet.release("system")
    data = LifeData.from_intervals(
        lives.lower,
        lives.upper,
        counts=lives.counts,
        entry=lives.entry,
        modes=modes,
        retired=lives.retired,
        age_now=lives.age_now,
        covariates={name: column[lives.rows] for name, column in columns.items()},
        cautions=sheet.cautions,
    )
    if row_lots:
        data = changed(data, lots=tuple(map(row_lots.__getitem__, lives.rows.tolist())))
    if not own.all():
        data = only_failures(data, own[lives.rows], keep_modes=True)
    if retired := int(data.counts[data.retired].sum()):
        sheet.notes.append(f"{retired:,} of the survivors are out of service")
    counts = {"failure": data.n_failures, "survivor": data.n_units - data.n_failures}
    return changed(data, failed_at_zero=dead, clock=lives.clock, reading=account_of(sheet, layout.name, counts))


def _set_apart_at_zero(sheet: Sheet, lives: Lives) -> tuple[Lives, int]:
    """The units that ran, and the number that were dead on arrival."""
    if dead := int(lives.counts[lives.upper == 0].sum()):
        sheet.doubt(
            "failed-at-zero",
            f"{counted(dead, 'unit')} of {lives.counts.sum():,} failed at age 0, first in row "
            f"{sheet.rows[lives.rows[(lives.upper == 0).argmax()]]}, and were set apart as dead on arrival. Lives are "
            "those of the others; a forecast for new units allows for both. If they ran a little, give that age.",
        )
    return (lives.only(lives.upper > 0) if (lives.upper == 0).any() else lives), dead


def _with_survivors(sheet: Sheet, lives: Lives, dead: int, units: int | None, end: float | None) -> Lives:
    in_table, names = int(lives.counts.sum()) + dead, (option_name("units"), option_name("end"))
    if "shipped" in sheet:
        raise BayesrelError(f"{sheet.name} is a chart, which gives its own survivors; leave out {' and '.join(names)}.")
    if units is None or (end is None and units != in_table):
        raise BayesrelError(
            f"{names[0]} and {names[1]} go together: so many in all, and the age that the others reached."
        )
    if (others := whole(units, names[0]) - in_table) < 0:
        raise BayesrelError(f"{names[0]} is {units}, but {sheet.name} lists {in_table:,}; give the number in all.")
    if end is None:
        return lives
    sheet.notes.append(
        f"{others:,} units that are not listed survived to {lives.clock.amount(positive(end, names[1]))}"
    )
    added = {"rows": 0, "lower": end, "upper": math.inf, "counts": others, "entry": 0, "retired": False}
    return replace(lives, **{name: np.append(getattr(lives, name), value) for name, value in added.items()})  # type: ignore[arg-type]


def _say_all_failed(sheet: Sheet) -> None:
    """A list of claims has no survivors, and a fit of it alone is far too short."""
    cure = either("--units N --end AGE", "units= and end=")
    if named := [header for header in sheet.headers.values() if matches("<speaks_of_claims>", header)]:
        message = f"every unit was taken to have failed, but {named[0]!r} suggests that only the failures are listed."
        sheet.doubt(
            "survivors-missing", f"{message} Give the number in all, and the age that the others reached: {cure}."
        )
    else:
        sheet.notes.append(f"all failed (if others survived, give {cure})")


def _units_chosen(
    source: Source, options: TableOptions, lots: str | int | None, covariates: Sequence[str] | Mapping[str, str | None]
) -> tuple[Sheet, list[tuple[int, list[str]]]]:
    """The rows that ``where`` chooses outright, and its conditions that must wait for the layout."""
    sheet = open_sheet(source, LIFE, options)
    for name in laws_by_column(covariates):
        sheet.use(find_column(sheet, name), "covariate")
    assign_roles_and_lots(sheet, lots)
    later = []
    for column, wanted in conditions(sheet.options):
        key = sheet.use(find_column(sheet, column), "choice")
        is_system = key == sheet.roles.get("system")
        if (
            (key in sheet.roles.values() and not is_system)
            or sheet.empty(key).any()
            or (not is_system and _may_be_modes(sheet, key))
        ):
            later.append((key, wanted))
        else:
            sheet = rows_with(sheet, key, wanted)
    return sheet, later


def _may_be_modes(sheet: Sheet, key: int) -> bool:
    """Words in a column that no header shows to describe the units."""
    header = sheet.headers[key]
    if matches("<speaks_of_failure>", header):
        return True
    has_status = status_role(sheet, LIVES) or "upper" in sheet or "shipped" in sheet
    return not (has_status or "mode" in sheet or matches("<speaks_of_units>", header) or is_number(sheet.cells(key)[0]))


def _describes_failures(sheet: Sheet, key: int, of_survivors: set[str], of_failures: set[str]) -> bool:
    """Whether survivors have no value in a column, or only one that no failure has."""
    if key == sheet.roles.get("mode") or not of_survivors:
        return key == sheet.roles.get("mode") or matches("<speaks_of_failure>", sheet.headers[key])
    is_apart = len(of_survivors) == 1 and not of_survivors & of_failures
    return all(map(says_none, of_survivors)) or (is_apart and matches("<speaks_of_failure>", sheet.headers[key]))


def _modes(sheet: Sheet, lives: Lives) -> list[str] | None:
    if "mode" not in sheet:
        return None
    names = sheet.names("mode", required=False)
    return [
        names[row] if failed else "" for row, failed in zip(lives.rows.tolist(), lives.upper < math.inf, strict=True)
    ]


def _chosen(sheet: Sheet, lives: Lives, key: int, wanted: list[str]) -> tuple[Lives, NDArray[np.bool_] | bool]:
    """The units that are chosen and, if the column describes failures, the rows whose failures are."""
    if key in (sheet.roles.get(role) for role in ("status", "failed", "censored")):
        sheet.refuse(
            key, 0, f"tells failures from survivors, and a fit needs both; leave it out of {option_name('where')}."
        )
    wanted_rows, cells = matching(sheet, key, sheet.cells(key), wanted), np.array(sheet.cells(key))[lives.rows]
    failed, condition = lives.upper < math.inf, condition_in_words(sheet, key, wanted)
    if _describes_failures(sheet, key, set(cells[~failed].tolist()), set(cells[failed].tolist())):
        sheet.notes.append(f"chose the failures where {condition}, with the others as suspensions")
        return lives, wanted_rows
    if failed.all() and _may_be_modes(sheet, key):
        header = sheet.header(key)
        sheet.doubt(
            "choice-assumed",
            f"column {header!r} was taken to describe the units, so the others were left out. If it names how each "
            f"failed, they are suspensions: give {column_option('mode', header)}; if not, "
            f"{column_option('system', header)}.",
        )
    keep = wanted_rows[lives.rows]
    sheet.notes.append(f"chose the {keep.sum():,} of {len(keep):,} rows where {condition}")
    return lives.only(keep), True


def read_life_groups(
    source: Source,
    by: str | Sequence[str],
    *,
    returns_at: ReturnsAt = "interval",
    lots: str | int | None = None,
    covariates: Sequence[str] | Mapping[str, str | None] = (),
    as_of: Moment | None = None,
    **options: Unpack[TableOptions],
) -> dict[str, LifeData]:
    """Read separate life data for each value of a column, or each combination that occurs in several.

    Each group's data are those that `read_life_data` gives with its values in ``where``.
    """
    sheet, _ = _units_chosen(source, options, lots, covariates)
    columns, where = [str(column) for column in dividing_columns(by)], dict(options.get("where") or {})
    keys = [find_column(sheet, column) for column in columns]
    if twice := [column for column in where if find_column(sheet, column) in keys]:
        raise BayesrelError(f"Column {twice[0]!r} both chooses the rows and divides them; leave one out.")
    found = [values for values in members(zip(*(_values(sheet, key) for key in keys), strict=True)) if all(values)]
    if len(found) > _MOST_GROUPS:
        raise BayesrelError(
            f"{sheet.name}: column {listed(columns)} has {len(found):,} values; at most {_MOST_GROUPS} make groups."
        )
    choices = {values: where | dict(zip(columns, values, strict=True)) for values in found}
    return by_name(
        (
            values,
            read_life_data(
                source,
                returns_at=returns_at,
                lots=lots,
                covariates=covariates,
                as_of=as_of,
                **options | {"where": choice},
            ),
        )
        for values, choice in choices.items()
    )


def _values(sheet: Sheet, key: int) -> list[str]:
    """Each row's group. Survivors have none in a column that describes failures, and belong to all."""
    values = respelt(sheet.names(key, required=False))
    if key != sheet.roles.get("mode") and all(values) and not matches("<speaks_of_failure>", sheet.headers[key]):
        return values
    with collected_cautions():
        events = read_events(deepcopy(sheet), LIVES)
    survived = np.isin(events, (Meaning.END, Meaning.RETIRED, Meaning.MAINTENANCE, Meaning.IGNORE))
    cells = np.array(sheet.cells(key))
    if not _describes_failures(sheet, key, set(cells[survived].tolist()), set(cells[~survived].tolist())):
        survived[:] = False
    sheet.require(survived | list(map(bool, values)), key, "stands where a name is needed; fill it in.")
    return ["" if other else value for value, other in zip(values, survived.tolist(), strict=True)]
