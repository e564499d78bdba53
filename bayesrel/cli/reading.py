"""The flags that say how to read a table or a log, declared once for every command that reads one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, cast

from bayesrel.cli import options as o
from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.data.grouped import RepairData
from bayesrel.data.records import Record
from bayesrel.reading import TableOptions, read_failure_groups, read_failures
from bayesrel.reading.failures import Groups

_TABLE, _LOG = "Reading the file", "Reading a log"


@dataclass(frozen=True)
class TableFlags:
    """How to read any table."""

    sheet: Annotated[str | None, o.flag("NAME", "A workbook's sheet, by name or by number from 1.", _TABLE)] = None
    encoding: Annotated[str | None, o.flag("NAME", "A text file's encoding, such as cp1251.", _TABLE)] = None
    delimiter: Annotated[str | None, o.flag("CHAR", "The character between cells, 'tab' or 'space'.", _TABLE)] = None
    decimal: Annotated[str | None, o.flag("MARK", "The decimal mark: '.' or ','.", _TABLE)] = None
    column: Annotated[
        list[str] | None, o.flag("ROLE=HEADER", "The column for a role: time=Hours, system=2. Repeatable.", _TABLE)
    ] = None
    means: Annotated[
        list[str] | None,
        o.flag("WORD=MEANING", "What a word or code means: 2=failure, PM02=maintenance. Repeatable.", _TABLE),
    ] = None
    where: Annotated[
        list[str] | None,
        o.flag("COLUMN=VALUE", "Choose the systems, or the failures, with this value. Repeatable.", _TABLE),
    ] = None
    strict: Annotated[bool, o.switch("--strict", "Refuse the file if anything must be assumed.", _TABLE)] = False
    start_date: Annotated[str | None, o.flag("DATE", "The date of age 0, when times are dates.", _TABLE)] = None
    unit: Annotated[
        str | None, o.flag("UNIT", "What dates become (hours, days, …), or what plain numbers are in.", _TABLE)
    ] = None
    date_order: Annotated[
        str | None, o.flag("ORDER", "The order in a date such as 03/04/2024: dmy, mdy or ymd.", _TABLE)
    ] = None

    @property
    def options(self) -> TableOptions:
        """The flags that are given, as the readers take them."""
        given = {field.name: value for field in fields(TableFlags) if (value := getattr(self, field.name))}
        if given.pop("column", None):
            columns = _pairs(self.column, "--column", "time=Hours")
            given["columns"] = {role: each if role == "ignore" else _one(role, each) for role, each in columns.items()}
        if self.means:
            meanings = _pairs(self.means, "--means", "PM02=maintenance")
            given["means"] = {word: _one(word, each) for word, each in meanings.items()}
        if self.where:
            given["where"] = _pairs(self.where, "--where", "Site=North")
        return cast(TableOptions, given)


@dataclass(frozen=True)
class LogFlags(TableFlags):
    """How to read a failure log."""

    end: Annotated[
        str | None,
        o.flag("T", "When observation ended: an age, a date, or 'last'. By default at each system's last row."),
    ] = None
    start: Annotated[str | None, o.flag("T", "When observation began, if not at age 0: an age or a date.", _LOG)] = None
    assets: Annotated[
        Path | None, o.flag("FILE", "A register of all systems, with 'installed' and 'retired' dates.", _LOG)
    ] = None
    mode: Annotated[str | None, o.flag("M", "Only this failure mode, with every system's exposure.", _LOG)] = None
    usage: Annotated[
        str | None,
        o.flag("COLUMN|NUMBER", "Operating time per unit of calendar time; horizons are then calendar time.", _LOG),
    ] = None
    between: Annotated[bool, o.switch("--between", "The times are between failures, not ages.", _LOG)] = False
    wide: Annotated[bool, o.switch("--wide", "Each column is a system.", _LOG)] = False
    systems: Annotated[int | None, o.flag("N", "How many systems grouped counts cover.", _LOG)] = None

    def read(self, path: Path, *, covariates: Sequence[str] = (), cost: str | None = None) -> RepairData:
        """The failure data in a file."""
        options = self.options
        if covariates:
            options["columns"] = {**options.get("columns", {}), "covariates": list(covariates)}
        return read_failures(path, wide=self.wide, cost=cost, **self._of_log, **options)

    def read_groups(self, path: Path, by: str) -> Groups:
        """The same for each value of a column."""
        o.refuse_unused("with --by", wide=self.wide)
        return read_failure_groups(path, by, **self._of_log, **self.options)

    @property
    def _of_log(self) -> Record:
        as_given = {name: getattr(self, name) for name in ("end", "start", "between", "assets", "mode")}
        return as_given | {"n_systems": self.systems, "usage": number_or_name(self.usage)}


def _pairs(given: list[str] | None, flag: str, example: str) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for pair in given or ():
        key, _, value = (part.strip() for part in (pair.rpartition if flag == "--means" else pair.partition)("="))
        if not key or not value:
            raise BayesrelError(f"{flag} is {pair!r}; write it like {example}.")
        if value not in values.setdefault(key, []):
            values[key].append(value)
    return values


def number_or_name(text: str | None) -> float | str | None:
    """A flag's value as a number, if it is one."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def texts_by_name(given: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """The values of a repeated ``NAME=TEXT``."""
    return {name: _one(name, values) for name, values in _pairs(given, flag, example).items()}


def numbers_by_name(given: list[str] | None, flag: str, example: str) -> dict[str, float]:
    """The values of a repeated ``NAME=NUMBER``."""
    texts = texts_by_name(given, flag, example)
    try:
        return {name: float(text) for name, text in texts.items()}
    except ValueError:
        raise BayesrelError(f"{flag} is {listed(given or ())}; write each like {example}.") from None


def _one(key: str, values: list[str]) -> str:
    if len(values) > 1:
        raise BayesrelError(f"{key!r} is given as both {values[0]!r} and {values[1]!r}; give one.")
    return values[0]
