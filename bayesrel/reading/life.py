"""Reading the lives of items that are not repaired, whatever the layout."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import one_of
from bayesrel.data.life import LifeData, laws_by_column, only_failures
from bayesrel.reading.account import account_of
from bayesrel.reading.covariates import covariates_of_rows
from bayesrel.reading.events import LIVES, read_events
from bayesrel.reading.layouts import recognised
from bayesrel.reading.layouts.life_rows import Lives
from bayesrel.reading.layouts.lives import LAYOUTS, START_STOP
from bayesrel.reading.lots import assign_roles_and_lots, lots_of_rows
from bayesrel.reading.options import Source, TableOptions
from bayesrel.reading.roles import find_column
from bayesrel.reading.selection import (
    by_name,
    condition_in_words,
    conditions,
    dividing_columns,
    matching,
    members,
    respelt,
    rows_with,
)
from bayesrel.reading.sheet import Sheet
from bayesrel.reading.table import open_sheet
from bayesrel.reading.vocabulary import LIFE, Meaning

ReturnsAt = Literal["interval", "end"]
_MOST_GROUPS = 100


def read_life_data(
    source: Source,
    *,
    returns_at: ReturnsAt = "interval",
    lots: str | int | None = None,
    covariates: Sequence[str] | Mapping[str, str | None] = (),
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
    **options
        How to read the table: see `TableOptions`.

    Returns
    -------
    LifeData
        Its ``reading`` says how the table was read.
    """
    sheet, later = _units_chosen(source, options, lots, covariates)
    layout = recognised(sheet, LAYOUTS)
    laws = {find_column(sheet, name): law for name, law in laws_by_column(covariates).items()}
    columns = covariates_of_rows(sheet, laws, layout is START_STOP)
    lives = layout.read(sheet)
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
    if not lives.counts.any():
        raise BayesrelError(f"{sheet.name} counts no units; give at least one.")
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
    return changed(data, clock=lives.clock, reading=account_of(sheet, layout.name, counts))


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
        if (key in sheet.roles.values() and key != sheet.roles.get("system")) or sheet.empty(key).any():
            later.append((key, wanted))
        else:
            sheet = rows_with(sheet, key, wanted)
    return sheet, later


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
    matches = matching(sheet, key, sheet.cells(key), wanted)
    keep = matches[lives.rows]
    failed, condition = lives.upper < math.inf, condition_in_words(sheet, key, wanted)
    if key != sheet.roles.get("mode") and not (sheet.empty(key)[lives.rows][~failed].all() and not failed.all()):
        sheet.notes.append(f"chose the {keep.sum():,} of {len(keep):,} rows where {condition}")
        return lives.only(keep), True
    sheet.notes.append(f"chose the failures where {condition}, with the others as suspensions")
    return lives, matches


def read_life_groups(
    source: Source,
    by: str | Sequence[str],
    *,
    returns_at: ReturnsAt = "interval",
    lots: str | int | None = None,
    covariates: Sequence[str] | Mapping[str, str | None] = (),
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
                source, returns_at=returns_at, lots=lots, covariates=covariates, **options | {"where": choice}
            ),
        )
        for values, choice in choices.items()
    )


def _values(sheet: Sheet, key: int) -> list[str]:
    """Each row's group. Survivors have none in a column that describes failures, and belong to all."""
    values = respelt(sheet.names(key, required=False))
    is_mode, empty = key == sheet.roles.get("mode"), sheet.empty(key)
    if not is_mode and all(values):
        return values
    with collected_cautions():
        events = read_events(deepcopy(sheet), LIVES)
    survived = np.isin(events, (Meaning.END, Meaning.RETIRED, Meaning.MAINTENANCE, Meaning.IGNORE))
    if not is_mode and not empty[survived].all():
        survived[:] = False
    sheet.require(survived | list(map(bool, values)), key, "stands where a name is needed; fill it in.")
    return ["" if other else value for value, other in zip(values, survived.tolist(), strict=True)]
