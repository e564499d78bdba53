"""The rows of a failure log: whose each is, what happened in it, and which are chosen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import Integers
from bayesrel.data.observation import ONLY_SYSTEM
from bayesrel.reading.columns.events import LOG, read_events, status_role
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.logs.register import Register
from bayesrel.reading.options import Moment, column_option, means_option
from bayesrel.reading.values.vocabulary import Meaning, matches

MARKS = (Meaning.START, Meaning.END, Meaning.RETIRED)


@dataclass(frozen=True)
class Request:
    """What the caller says about the data, beside the file."""

    start: Moment | None = None
    end: Moment | None = None
    between: bool = False
    n_systems: int | None = None
    usage: float | str | None = None
    cost: str | None = None
    as_of: Moment | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.between, bool | np.bool_):
            raise BayesrelError(f"between is {self.between!r}; give True or False.")
        for name, value in (("start", self.start), ("end", self.end)):
            if hasattr(value, "keys"):
                raise BayesrelError(f"{name} is one value for all systems. Give each its own in a column {name!r}.")

    @property
    def columns(self) -> list[str]:
        """The columns that it names."""
        return [name for name in (self.usage, self.cost) if isinstance(name, str)]

    @property
    def ends_at_last(self) -> bool:
        """Whether all observation ends with the last row."""
        return isinstance(self.end, str) and self.end.strip().lower() == "last"


@dataclass(frozen=True, eq=False)
class Log:
    """A log's sheet, its systems, and for each row its system's place in `names` and its `Meaning`."""

    sheet: Sheet
    names: list[str]
    system: Integers
    events: Integers
    register: Register | None

    def rows_of(self, *meanings: Meaning) -> NDArray[np.bool_]:
        """Which rows have one of these meanings."""
        return np.isin(self.events, meanings)

    def part(self, rows: Sequence[int], systems: Sequence[int] = ()) -> Log:
        """Some of the rows, with their systems and perhaps others, as a log of its own."""
        kept = np.union1d(self.system[rows], systems).astype(np.int64)
        names = [self.names[place] for place in kept.tolist()]
        return Log(self.sheet.take(rows), names, kept.searchsorted(self.system[rows]), self.events[rows], self.register)


def open_log(sheet: Sheet, register: Register | None) -> Log:
    """Find each row's system and meaning. A register adds the systems that have no row."""
    names, system = [ONLY_SYSTEM], np.zeros(len(sheet.rows), dtype=np.int64)
    if "system" in sheet:
        names, system = sheet.numbered("system", first=sheet.stacked)
        _refuse_units_as_systems(sheet, names)
    if register:
        sheet.require_columns("system")
        if strangers := [name for name in names if name not in register.rows]:
            sheet.refuse(
                "system",
                int(np.argmax(system == names.index(strangers[0]))),
                f"is not in the register, {register.sheet.name}. Add {listed(strangers)} to it, or spell them alike.",
            )
        names = list(dict.fromkeys([*names, *register.rows]))
    return Log(sheet, names, system, read_events(sheet, LOG), register)


def refuse_upkeep_alone(log: Log) -> None:
    """In many logs every repair is called maintenance."""
    upkeep, role = np.flatnonzero(log.rows_of(Meaning.MAINTENANCE)), status_role(log.sheet, LOG)
    if role and len(upkeep) and not log.rows_of(Meaning.FAILURE).any() and not log.sheet.options.get("means"):
        word = log.sheet.cells(role)[upkeep[0]].strip()
        log.sheet.refuse(
            role,
            int(upkeep[0]),
            f"usually means upkeep, but then this log has no failure. If such rows are failures, give "
            f"{means_option({word: 'failure'})}; if not, {means_option({word: 'maintenance'})}.",
        )


def _refuse_units_as_systems(sheet: Sheet, names: list[str]) -> None:
    could_be = "system" not in sheet.named and len(names) > 1 and max(map(len, names)) > 1
    if could_be and all(matches("<unit>", name) for name in names):
        cure = f"Convert the times to one unit, and give {column_option('ignore', sheet.header('system'))}."
        sheet.refuse("system", 0, f"is a unit of time, not a system. {cure}")


def require_mode_column(sheet: Sheet) -> int:
    """The column that the option ``mode`` chooses from."""
    if "mode" not in sheet:
        raise BayesrelError(
            f"{option_name('mode')} is given, but {sheet.name} has no column of modes. Name it: "
            f"{column_option('mode')}."
        )
    return sheet.key("mode")
