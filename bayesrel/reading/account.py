"""Giving an account of each table that is read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from bayesrel.data.reading import Reading
from bayesrel.reading.sheet import Sheet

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
    )
    for readings in _collectors.get():
        readings.append(reading)
    return reading
