"""A failure log with one column a system."""

from __future__ import annotations

import re
from dataclasses import replace
from string import ascii_lowercase

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.reading.columns.roles import assign_roles
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.options import column_option
from bayesrel.reading.values.cells import is_number
from bayesrel.reading.values.vocabulary import LOG_WORDS, Kind, matches, unit_of, words


def looks_wide(sheet: Sheet) -> bool:
    """Whether the headers are a series of systems: A, B, C, or Pump 1, Pump 2."""
    if len(sheet.headers) < 2 or sheet.options.get("columns"):
        return False
    titles = [words(header) for header in sheet.headers.values()]
    if not matches("a|<numbered_system>", titles[1] if titles[1] != "b" else titles[0]):
        return False
    if _label_column(sheet) is not None:
        titles = titles[1:]
    stems = {re.sub(r"\d+$| \w+$", "", title) for title in titles}
    series = len(stems) == 1 and all(matches("<numbered_system>", title) for title in titles)
    return len(titles) > 1 and (series or titles == list(ascii_lowercase[: len(titles)]))


def stacked(wide: Sheet) -> Sheet:
    """The table as a log."""
    if set(wide.options.get("columns", {})) - {"ignore"}:
        raise BayesrelError(f"{wide.name}: with one column a system, 'ignore' is the only role to give.")
    assign_roles(wide, Kind("a wide table"))
    label = _label_column(wide)
    keys = [key for key in wide.spare if key != label]
    names = [wide.headers[key] for key in keys]
    if not all(names) or len(set(names)) < len(names) or not names:
        raise BayesrelError(f"{wide.name}: the systems are {listed(names)}; give each column its own name.")
    units = {unit for name in names if name.endswith((")", "]")) and (unit := unit_of(name))}
    if len(units) > 1:
        raise BayesrelError(f"{wide.name}: columns {listed(names)} differ in unit; convert them to one.")
    if len(wide.rows) > 2 and wide.counts_rows(keys[0]):
        cure = f"If so, head it 'No.', or give {column_option('ignore', names[0])}."
        wide.doubt("columns-assumed", f"column {names[0]!r} was read as a system, but may number rows. {cure}")
    if all(map(is_number, names)):
        wide.doubt("columns-assumed", f"{listed(names)} were read as the systems' names, not as times.")
    marks = [words(cell) for cell in wide.cells(label)] if label else [""] * len(wide.rows)
    events = [mark if mark in LOG_WORDS else "failure" for mark in marks]
    places = [(key, row) for key in keys for row, cell in enumerate(wide.cells(key)) if cell.strip(" -–—")]
    if not places:
        raise BayesrelError(f"{wide.name} has no times under {listed(names)}. Add them.")
    return replace(
        wide,
        headers={1: "system", 2: "time", 3: "event"},
        columns={
            1: [wide.headers[key] for key, _ in places],
            2: [wide.cells(key)[row] for key, row in places],
            3: [events[row] for _, row in places],
        },
        rows=[wide.rows[row] for _, row in places],
        roles={"system": 1, "time": 2, "event": 3},
        units={2: units.pop()} if units else {},
        stacked=names,
        served_as={"times": f"{names[0]} … {names[-1]}"},
        left_out=[wide.header(key) for key in wide.ignored],
        spare=[],
        ignored=[],
    )


def _label_column(sheet: Sheet) -> int | None:
    """The first column, if it numbers the failures and marks the start and end rows."""
    key, header = next(iter(sheet.headers.items()))
    labels = [words(cell) for cell in sheet.cells(key)]
    numbers = [label for label in labels if label and label not in LOG_WORDS]
    counting = numbers == [str(number + 1) for number in range(len(numbers))] or sheet.counts_rows(key)
    marked = any(label in LOG_WORDS for label in labels)
    return key if counting and (marked or matches("<row_number>", header)) else None
