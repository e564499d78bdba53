"""The options that every reader takes."""

from __future__ import annotations

import codecs
import datetime as dt
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypedDict, cast

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import PathLike
from bayesrel.core.interface import option_name, pairs_option
from bayesrel.core.text import listed
from bayesrel.core.validate import one_of
from bayesrel.data.clock import unit_named

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "PathLike | pd.DataFrame"
Moment: TypeAlias = float | str | dt.date | dt.timedelta
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
ALIGNED = " "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": ALIGNED, "spaces": ALIGNED}
_MAPPINGS = {"columns": {"time": "Hours"}, "means": {"PM02": "maintenance"}, "where": {"Site": "North"}}


class TableOptions(TypedDict, total=False):
    """How to read a table. None is needed where the file itself settles the matter.

    Attributes
    ----------
    sheet : str or int
        A workbook's sheet, by name or by number from 1.
    encoding : str
        A text file's encoding, such as ``"cp1251"``.
    delimiter : str
        The character between cells, ``"tab"``, or ``"space"`` for aligned columns.
    decimal : {".", ","}
        The decimal mark.
    columns : mapping
        The column for a role, by header or by number from 1: ``{"time": "Hours run"}``.
        The role ``"ignore"`` takes one column, or a list of them, to leave out; ``"covariates"`` takes those
        that only describe the systems.
    means : mapping
        What a word or code in the rows means: ``{"PM01": "failure", "PM02": "maintenance"}``. The meanings are
        ``failure``, ``suspension`` or ``end``, ``start``, ``retired``, ``maintenance``, ``left``, ``interval``,
        and ``ignore`` to leave such rows out.
    where : mapping
        The value, or a list of them, to choose in a column: ``{"Site": "North"}``.
    strict : bool
        Refuse the table if anything about it has to be assumed.
    repeats : {"drop", "keep"}
        What to do with failures that a table holds twice, such as a work order. By default they are kept and doubted.
    start_date : str or date
        The date of age 0, when times are dates.
    unit : str
        The unit of the ages. Dates and durations become ``seconds``, ``minutes``, ``hours``, ``days``, ``weeks``,
        ``months``, ``quarters`` or ``years`` (of 365.25 days). Plain numbers are labelled, never converted.
    date_order : {"dmy", "mdy", "ymd"}
        The order in a date such as ``03/04/2024``.
    """

    sheet: str | int
    encoding: str
    delimiter: str
    decimal: str
    columns: Mapping[str, str | int | list[str | int]]
    means: Mapping[str, str] | Mapping[int, str]
    where: Mapping[str, str | float | Sequence[str | float]]
    strict: bool
    repeats: str
    start_date: str | dt.date
    unit: str
    date_order: str


def column_option(role: str, header: str = "HEADER") -> str:
    """The option that names a column, for a message's cure."""
    return pairs_option("columns", {role: header})


def means_option(meanings: dict[str, str]) -> str:
    """The option that says what words mean, for a message's cure."""
    return pairs_option("means", meanings)


def for_second_file(options: TableOptions) -> TableOptions:
    """The options on how files are written, which serve a second file too. Those on the layout do not."""
    shared = ("encoding", "decimal", "date_order", "strict")
    return cast(TableOptions, {name: value for name, value in options.items() if name in shared})


def checked(given: Mapping[str, object]) -> TableOptions:
    """The options that are set, refusing unknown names and impossible values."""
    known = TableOptions.__annotations__
    if unknown := [name for name in given if name not in known]:
        raise BayesrelError(f"There is no option {listed(unknown)}; those for a table are {listed(known, most=20)}.")
    options = cast(TableOptions, {name: value for name, value in given.items() if value is not None})
    if "decimal" in options:
        one_of(options["decimal"], option_name("decimal"), (".", ","))
    if unit := unit_named(options.get("unit")):
        options["unit"] = unit
    if "repeats" in options:
        one_of(options["repeats"], option_name("repeats"), ("drop", "keep"))
    if "date_order" in options:
        one_of(options["date_order"], option_name("date_order"), ("dmy", "mdy", "ymd"))
    if "delimiter" in options:
        delimiter = options["delimiter"] = _DELIMITER_NAMES.get(str(options["delimiter"]), options["delimiter"])
        if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
            raise BayesrelError(
                f"{option_name('delimiter')} is {delimiter!r}; give one character, such as ';', or 'tab' or 'space'."
            )
    try:
        "".encode(codecs.lookup(options.get("encoding", "utf-8")).name)
    except (LookupError, TypeError, ValueError):
        raise BayesrelError(
            f"{option_name('encoding')} is {options['encoding']!r}; give a name such as 'utf-8' or 'cp1252'."
        ) from None
    for name, example in _MAPPINGS.items():
        if not isinstance(given.get(name) or {}, Mapping):
            raise BayesrelError(f"{name} is {given[name]!r}; give a mapping such as {example}.")
    return options
