"""A register of assets: which systems there are, and when each entered and left service."""

from __future__ import annotations

from dataclasses import dataclass

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option, option_name
from bayesrel.reading.columns.events import LOG
from bayesrel.reading.columns.roles import assign_roles
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.columns.table import open_sheet
from bayesrel.reading.options import Source, for_second_file
from bayesrel.reading.values.cells import is_number
from bayesrel.reading.values.vocabulary import REGISTER, Meaning, matches


@dataclass(frozen=True)
class Register:
    """The register's sheet, and each system's row in it."""

    sheet: Sheet
    rows: dict[str, int]


def read_register(source: Source | Sheet, log: Sheet, name: str | int | None) -> Register:
    """Read a register, or its sheet of that name. Its systems may stand under the same header as the log's."""
    sheet = open_sheet(source, REGISTER, {**for_second_file(log.options), "sheet": name})
    same = [key for key, header in sheet.headers.items() if "system" in log and header == log.header("system")]
    if same:
        sheet.options["columns"] = {"system": same[0]}
    assign_roles(sheet, REGISTER)
    _join_by_values(sheet, log)
    if "system" not in sheet:
        sheet.refuse(min(sheet.headers), 0, "is not known to be a system. Head the column of names 'system'.")
    names = sheet.names("system")
    sheet.require_once(names, "system", "is in the register twice; keep one row for each asset.")
    _doubt_retirements_unheeded(sheet)
    return Register(sheet, {name: row for row, name in enumerate(names)})


def _join_by_values(register: Sheet, log: Sheet) -> None:
    """Where a table has no system by its header, that is the one column whose names the register lists once each."""
    if "system" in register and "system" in log:
        return
    ours, theirs = ([each.key("system")] if "system" in each else each.spare for each in (register, log))
    listing = {key: names for key in ours if len(names := set(register.cells(key))) == len(register.rows)}
    pairs = [(key, other) for other in theirs for key, names in listing.items() if names.issuperset(log.cells(other))]
    for sheet, key in zip((register, log), pairs[0], strict=True) if len(pairs) == 1 else ():
        sheet.roles["system"] = key
        sheet.spare = [each for each in sheet.spare if each != key]


def refuse_ages_unheeded(register: Sheet, log: Sheet) -> None:
    """With one date of age 0 for all, old and new machines would be taken as alike."""
    for key in register.spare if "start_date" in log.options else ():
        cells = set(register.cells(key))
        is_age = matches("<speaks_of_age>", register.headers[key]) and all(map(is_number, cells))
        if len(cells) > 1 and is_age:
            raise BayesrelError(
                f"{register.name}: column {register.header(key)!r} says that the assets differ in age, but "
                f"{option_name('start_date')} takes all as new on that day. Give each one's date of age 0 in a column "
                f"'installed', and {option('start', 'DATE')} for the day on which the log begins."
            )


def _doubt_retirements_unheeded(sheet: Sheet) -> None:
    if "retired" in sheet:
        return
    for key in sheet.spare:
        for cell in dict.fromkeys(sheet.cells(key)):
            if not is_number(cell) and LOG.plain_meaning(cell) == Meaning.RETIRED:
                sheet.doubt(
                    "retirement-unknown",
                    f"column {sheet.header(key)!r} says {cell.strip()!r}, but not when, so such assets were taken to "
                    "be running still. Add a column 'retired' with the dates.",
                )
                return
