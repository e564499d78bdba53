"""The flags that say how to read a table or a log, declared once for every command that reads one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, Literal, cast

from bayesrel.core.errors import BayesrelError
from bayesrel.core.options import Option, Options, refusal
from bayesrel.core.text import listed
from bayesrel.data.grouped import RepairData
from bayesrel.data.life import LifeData
from bayesrel.data.records import Record
from bayesrel.models.life.covariates.design import Laws
from bayesrel.reading import TableOptions, read_failure_groups, read_failures, read_life_data
from bayesrel.reading.failures import Groups
from bayesrel.reading.life import ReturnsAt, read_life_groups

_TABLE, _LOG = "Reading the file", "Reading a log"
AS_OF = Option("WHEN", "Take the data as they stood at this earlier date or age.")


@dataclass(frozen=True)
class TableFlags(Options):
    """How to read any table."""

    needs = "a table to read"

    sheet: Annotated[str | None, Option("NAME", "A workbook's sheet, by name or by number from 1.", _TABLE)] = None
    encoding: Annotated[str | None, Option("NAME", "A text file's encoding, such as cp1251.", _TABLE)] = None
    delimiter: Annotated[str | None, Option("CHAR", "The character between cells, 'tab' or 'space'.", _TABLE)] = None
    decimal: Annotated[str | None, Option("MARK", "The decimal mark: '.' or ','.", _TABLE)] = None
    column: Annotated[
        list[str] | None, Option("ROLE=HEADER", "The column for a role: time=Hours, system=2. Repeatable.", _TABLE)
    ] = None
    means: Annotated[
        list[str] | None,
        Option("WORD=MEANING", "What a word or code means: 2=failure, PM02=maintenance. Repeatable.", _TABLE),
    ] = None
    where: Annotated[
        list[str] | None,
        Option("COLUMN=VALUE", "Choose the systems, or the failures, with this value. Repeatable.", _TABLE),
    ] = None
    strict: Annotated[bool, Option(None, "Refuse the file if anything must be assumed.", _TABLE)] = False
    repeats: Annotated[
        Literal["drop", "keep"] | None, Option(None, "What to do with failures that the table holds twice.", _TABLE)
    ] = None
    start_date: Annotated[str | None, Option("DATE", "The date of age 0, when times are dates.", _TABLE)] = None
    unit: Annotated[
        str | None, Option("UNIT", "What dates become (hours, days, …), or what plain numbers are in.", _TABLE)
    ] = None
    date_order: Annotated[
        str | None, Option("ORDER", "The order in a date such as 03/04/2024: dmy, mdy or ymd.", _TABLE)
    ] = None

    @property
    def options(self) -> TableOptions:
        """The flags that are given, as the readers take them."""
        given = {field.name: value for field in fields(TableFlags) if (value := getattr(self, field.name))}
        if given.pop("column", None):
            columns = pairs(self.column, "--column", "time=Hours")
            given["columns"] = {role: each if role == "ignore" else _one(role, each) for role, each in columns.items()}
        if self.means:
            meanings = pairs(self.means, "--means", "PM02=maintenance")
            given["means"] = {word: _one(word, each) for word, each in meanings.items()}
        if self.where:
            given["where"] = pairs(self.where, "--where", "Site=North")
        return cast(TableOptions, given)


@dataclass(frozen=True)
class LogFlags(TableFlags):
    """How to read a failure log."""

    needs = "a failure log as DATA"

    end: Annotated[
        str | None,
        Option("T", "When observation ended: an age, a date, or 'last'. By default at each system's last row."),
    ] = None
    start: Annotated[str | None, Option("T", "When observation began, if not at age 0: an age or a date.", _LOG)] = None
    assets: Annotated[
        Path | None, Option("FILE", "A register of all systems, with 'installed' and 'retired' dates.", _LOG)
    ] = None
    assets_sheet: Annotated[
        str | None, Option("NAME", "The register's sheet, in that workbook or else in the log's.", _LOG)
    ] = None
    mode: Annotated[str | None, Option("M", "Only this failure mode, with every system's exposure.", _LOG)] = None
    usage: Annotated[
        str | None,
        Option(
            "COLUMN|NUMBER",
            "Operating time per unit of calendar time; horizons are then calendar time.",
            _LOG,
            "a dated log or {horizon}",
        ),
    ] = None
    between: Annotated[bool, Option(None, "The times are between failures, not ages.", _LOG)] = False
    as_of: Annotated[str | None, AS_OF] = None
    wide: Annotated[bool, Option(None, "Each column is a system.", _LOG)] = False
    systems: Annotated[int | None, Option("N", "How many systems grouped counts cover.", _LOG)] = None

    def read(self, path: Path, looks_ahead: bool = False, **columns: Any) -> RepairData:
        """The failure data in a file, for a question that may look ahead in calendar time."""
        data = read_failures(path, **self._keywords(**columns))
        self._require_use(data, looks_ahead)
        return data

    def read_groups(self, path: Path, by: Sequence[str], looks_ahead: bool = False, **columns: Any) -> Groups:
        """The same for each value of some columns."""
        groups = read_failure_groups(path, by, **self._keywords(**columns))
        for data in groups.values():
            if isinstance(data, RepairData):
                self._require_use(data, looks_ahead)
        return groups

    def _keywords(self, covariates: Sequence[str] = (), cost: str | None = None) -> Record:
        options = self.options
        if covariates:
            options["columns"] = {**options.get("columns", {}), "covariates": list(covariates)}
        as_given = {
            name: getattr(self, name)
            for name in ("end", "start", "between", "wide", "assets", "assets_sheet", "mode", "as_of")
        }
        return {**options, **as_given, "n_systems": self.systems, "usage": number_or_name(self.usage), "cost": cost}

    def _require_use(self, data: RepairData, looks_ahead: bool) -> None:
        """A usage turns dates into ages, and a horizon into operating time. With neither it does nothing."""
        if self.usage is not None and not looks_ahead and not data.clock.installed:
            raise refusal(LogFlags, ["usage"])


@dataclass(frozen=True)
class LifeFlags(TableFlags):
    """How to read life data."""

    returns_at: Annotated[
        ReturnsAt, Option(None, "When in its period a Nevada chart's return failed.", _TABLE, "a Nevada chart")
    ] = "interval"
    lots: Annotated[
        str | None, Option("COLUMN", "The column of each row's lot. By default a Nevada chart's shipments.", _TABLE)
    ] = None

    units: Annotated[
        int | None, Option("N", "How many units there are in all, if the table lists only some.", _TABLE, "one group")
    ] = None
    end: Annotated[float | None, Option("AGE", "The age to which the others survived.", _TABLE, "one group")] = None
    as_of: Annotated[str | None, AS_OF] = None

    def read(self, path: Path, covariates: Laws | None) -> LifeData:
        """The life data in a file."""
        return read_life_data(path, units=self.units, end=self.end, **self._keywords(covariates))

    def read_groups(self, path: Path, by: Sequence[str], covariates: Laws | None) -> Mapping[str, LifeData]:
        """The same for each value of some columns."""
        return read_life_groups(path, by, **self._keywords(covariates))

    def _keywords(self, covariates: Laws | None) -> Record:
        return {
            "returns_at": self.returns_at,
            "lots": self.lots,
            "covariates": covariates or (),
            "as_of": self.as_of,
            **self.options,
        }


def pairs(given: list[str] | None, flag: str, example: str) -> dict[str, list[str]]:
    """The values of a repeated ``KEY=VALUE``, by key."""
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
    return {name: _one(name, values) for name, values in pairs(given, flag, example).items()}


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
