"""A register of assets: which systems there are, and when each entered and left service."""

from __future__ import annotations

from dataclasses import dataclass

from bayesrel.reading.cells import is_number
from bayesrel.reading.events import LOG
from bayesrel.reading.options import Source, TableOptions, for_second_file
from bayesrel.reading.roles import assign_roles
from bayesrel.reading.sheet import Sheet
from bayesrel.reading.table import open_sheet
from bayesrel.reading.vocabulary import REGISTER, Meaning


@dataclass(frozen=True)
class Register:
    """The register's sheet, and each system's row in it."""

    sheet: Sheet
    rows: dict[str, int]


def read_register(source: Source, log: Sheet, options: TableOptions) -> Register:
    """Read a register. Its systems may stand under the same header as the log's."""
    sheet = open_sheet(source, REGISTER, for_second_file(options))
    same = [key for key, header in sheet.headers.items() if "system" in log and header == log.header("system")]
    if same:
        sheet.options["columns"] = {"system": same[0]}
    assign_roles(sheet, REGISTER)
    if "system" not in sheet:
        sheet.refuse(min(sheet.headers), 0, "is not known to be a system. Head the column of names 'system'.")
    names = sheet.names("system")
    sheet.require_once(names, "system", "is in the register twice; keep one row for each asset.")
    _doubt_retirements_unheeded(sheet)
    return Register(sheet, {name: row for row, name in enumerate(names)})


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
