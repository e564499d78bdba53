"""The options that every reader takes."""

from __future__ import annotations

import codecs
import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias, TypedDict

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import PathLike
from bayesrel.core.text import listed
from bayesrel.core.validate import one_of

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "PathLike | pd.DataFrame"
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800, "years": 31557600}


class TableOptions(TypedDict, total=False):
    """How to read a table. None is needed where the file itself settles the matter.

    Attributes
    ----------
    sheet : str or int
        A workbook's sheet, by name or by number from 1.
    encoding : str
        A text file's encoding, such as ``"cp1251"``.
    delimiter : str
        The character between cells, or ``"tab"``.
    decimal : {".", ","}
        The decimal mark.
    columns : mapping
        The column for a role, by header or by number from 1: ``{"time": "Hours run"}``.
        The role ``"ignore"`` takes one column, or a list of them, to leave out.
    start_date : str or date
        The date of age 0, when times are dates.
    unit : {"seconds", "minutes", "hours", "days", "weeks", "years"}
        The unit of the ages that dates become. A year is 365.25 days.
    date_order : {"dmy", "mdy", "ymd"}
        The order in a date such as ``03/04/2024``.
    """

    sheet: str | int
    encoding: str
    delimiter: str
    decimal: str
    columns: Mapping[str, str | int | list[str | int]]
    start_date: str | dt.date
    unit: str
    date_order: str


def option(name: str, value: object) -> str:
    """An option as it is written on the command line and in Python, for a message's cure."""
    flag = "--" + name.replace("_", "-") + ("" if value is True else f" {value}")
    return f"{flag} ({name}={value!r})"


def column_option(role: str, header: str = "HEADER") -> str:
    """The same for naming a column."""
    pair = f"{role}={header}"
    return f"--column {pair if header.isalnum() else repr(pair)} (columns={ {role: header} })"


def checked(given: Mapping[str, object]) -> TableOptions:
    """The options that are set, refusing unknown names and impossible values."""
    known = TableOptions.__annotations__
    if unknown := [name for name in given if name not in known]:
        raise BayesrelError(f"There is no option {listed(unknown)}; those for a table are {listed(known)}.")
    options: TableOptions = {name: value for name, value in given.items() if value is not None}  # type: ignore[assignment]
    if "decimal" in options:
        one_of(options["decimal"], "decimal", (".", ","))
    if "unit" in options:
        one_of(options["unit"], "unit", SECONDS)
    if "date_order" in options:
        one_of(options["date_order"], "date_order", ("dmy", "mdy", "ymd"))
    if options.get("delimiter") in ("tab", "\\t"):
        options["delimiter"] = "\t"
    delimiter = options.get("delimiter", ",")
    if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise BayesrelError(f"delimiter is {delimiter!r}; give one character, such as ';', or 'tab'.")
    try:
        "".encode(codecs.lookup(options.get("encoding", "utf-8")).name)
    except (LookupError, TypeError, ValueError):
        raise BayesrelError(f"encoding is {options['encoding']!r}; give a name such as 'utf-8' or 'cp1252'.") from None
    if not isinstance(options.get("columns", {}), Mapping):
        raise BayesrelError(f"columns is {options['columns']!r}; give a mapping such as {{'time': 'Hours'}}.")
    return options
