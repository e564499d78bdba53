"""Giving an account of each table that is read."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from bayesrel.core.files import checksum
from bayesrel.data.reading import Reading
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.values.cells import as_cell

_collectors: ContextVar[tuple[list[Reading], ...]] = ContextVar("collectors", default=())


@contextmanager
def collected_readings() -> Iterator[list[Reading]]:
    """Gather the account of every table that is read inside the block."""
    readings: list[Reading] = []
    token = _collectors.set((*_collectors.get(), readings))
    try:
        yield readings
    finally:
        _collectors.reset(token)


@contextmanager
def unrecorded_readings() -> Iterator[None]:
    """Keep the tables that are only tried inside the block out of every account."""
    token = _collectors.set(())
    try:
        yield
    finally:
        _collectors.reset(token)


def note_request(sheet: Sheet, source: object, /, **options: object) -> None:
    """Keep the reader's keywords as plain data, with each file's checksum. A register that is no file has no name."""
    files = [Path(each) for each in (source, options.get("assets")) if isinstance(each, str | os.PathLike)]
    sheet.inputs = {path.name: checksum(path) for path in files if path.is_file()}
    if options.get("assets") is source:
        del options["assets"]
    elif hasattr(options.get("assets"), "iloc"):
        options["assets"] = ""
    sheet.asked = {name: _plain(value) for name, value in options.items() if value is not None and value is not False}


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(as_cell(key)): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set):
        return [_plain(each) for each in (sorted(value, key=str) if isinstance(value, set) else value)]
    return value if value is None or type(value) in (int, float, bool) else str(as_cell(value))


def account_of(sheet: Sheet, layout: str, counts: Mapping[str, int]) -> Reading:
    """Close the reading of a sheet, and say how it went."""
    sheet.refuse_lost_cells()
    used = {**sheet.roles, **sheet.also_used}
    reading = Reading(
        sheet.name,
        layout,
        sheet.served_as or {role: sheet.header(key) for role, key in used.items()},
        dict(sheet.meanings),
        (*sheet.left_out, *(sheet.header(key) for key in sheet.headers if key not in used.values())),
        dict(counts),
        tuple(dict.fromkeys(sheet.notes)),
        tuple(sheet.cautions),
        sheet.asked,
        sheet.inputs,
    )
    for readings in _collectors.get():
        readings.append(reading)
    return reading
