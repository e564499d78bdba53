"""What happened in each row, and the check that no unused column says otherwise."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.core.validate import Integers
from bayesrel.reading import headers as known
from bayesrel.reading.cells import is_number, tidy
from bayesrel.reading.dates import is_date
from bayesrel.reading.headers import words
from bayesrel.reading.options import column_option
from bayesrel.reading.sheet import Sheet

FAILURE, END, START = 0, 1, 2
_FAILED = dict.fromkeys(known.FAILURE_WORDS, FAILURE)
# "S" is left out of a log's words: some programs write it for a start, others for a suspension.
LOG_WORDS = (
    _FAILED | dict.fromkeys(known.END_WORDS | known.SUSPENSION_WORDS, END) | dict.fromkeys(known.START_WORDS, START)
)
LIFE_WORDS = _FAILED | dict.fromkeys(known.SUSPENSION_WORDS | {"s"}, END)
_FLAGS = dict.fromkeys(("1", "1 0", "true", "yes", "y"), True) | dict.fromkeys(("0", "0 0", "false", "no", "n"), False)
_NO_FAILURE = re.compile(
    r"\b(still (running|working|in service|ok)|surviv\w+|unfailed|not failed|no (failure|fault)|non relevant|nff"
    r"|pm|preventa?t?ive|scheduled|planned)\b"
)
_REMARKS = (
    r"\b(notes?|comments?|remarks?|description|details|costs?|price|action|technician|reported|work order"
    r"|repair|down ?time|outage|labou?r|lead|response|restore|mttr|per)\b"
)


def status_role(sheet: Sheet, plain: str) -> str | None:
    """Which role tells failures from the rest: `plain`, ``failed``, ``censored`` or none."""
    present = [role for role in (plain, "failed", "censored") if role in sheet]
    roles = [role for role in present if role in sheet.named] or present
    if len(roles) > 1:
        raise BayesrelError(
            f"{sheet.name}: columns {listed(map(sheet.header, roles))} could each tell which rows are "
            f"failures. Choose one, as in {column_option(roles[0], sheet.header(roles[0]))}."
        )
    return roles[0] if roles else None


def read_status(sheet: Sheet, column: str | int | None, vocabulary: Mapping[str, int]) -> Integers:
    """FAILURE, END or START for each row. With no such column, every row is a failure."""
    if column is None:
        return np.full(len(sheet.rows), FAILURE)
    cells, meanings = sheet.cells(column), {}
    for cell in dict.fromkeys(cells):
        word = cell if cell in vocabulary else "" if tidy(cell).startswith("-") else words(cell)
        if word in vocabulary:
            meanings[cell] = vocabulary[word]
        elif word in _FLAGS and column in ("failed", "censored"):
            meanings[cell] = FAILURE if _FLAGS[word] == (column == "failed") else END
        elif word in _FLAGS:
            header = sheet.header(column)
            cures = f"{column_option('failed', header)}, or else {column_option('censored', header)}"
            problem = f"could mean a failure or not. If 1 or yes is a failure, give {cures}."
            sheet.refuse(column, cells.index(cell), problem)
        else:
            choices = "failure, start or end" if vocabulary is LOG_WORDS else "failure or suspension"
            cure = f"Write {choices}, or leave the column out: {column_option('ignore', sheet.header(column))}."
            sheet.refuse(column, cells.index(cell), f"does not say what happened. {cure}")
    return np.array([meanings[cell] for cell in cells])


def check_unused(sheet: Sheet, status: str, missing: list[str]) -> None:
    """Refuse an unused column that plainly changes the meaning; doubt one that may fill a `missing` role."""
    lacks_status = status_role(sheet, status) is None
    for key in sheet.spare + ([sheet.key("mode")] if "mode" in sheet and lacks_status else []):
        header, cells = sheet.header(key), sheet.cells(key)
        values = [cell for cell in dict.fromkeys(cells) if cell.strip()]
        said, title = {words(cell) for cell in values[:1000]}, words(sheet.headers[key])
        ignore = f"or leave it out: {column_option('ignore', header)}."
        stops = {word for word in said if len(word) > 1 and LOG_WORDS.get(word)} or (said == {"f", "s"} and {"s"})
        if lacks_status and stops and (key in sheet.spare or "mode" not in sheet.named):
            row = next(row for row, cell in enumerate(cells) if words(cell) in stops)
            cure = f"Add a column {status!r}, use this one, {column_option(status, header)}, {ignore}"
            sheet.refuse(key, row, f"suggests that not every row is a failure. {cure}")
        if key in sheet.spare or ("mode" not in sheet.named and lacks_status):
            _doubt_other_events(sheet, key, values[:1000])
        if key not in sheet.spare or not values or re.search(_REMARKS, title):
            continue
        numeric = all(map(is_number, values[:1000]))
        if numeric and re.search(rf"\b(times?|ages?|(?![sd]\b){known.UNIT})\b", title):
            raise BayesrelError(
                f"{sheet.name}: column {header!r} holds times too, and has no known role. "
                f"Give it one, as in {column_option('time', header)}, {ignore}"
            )
        if sheet.counts_rows(key) and re.fullmatch(f"id|{known.ROW_NUMBER}", title):
            continue
        roles = [role for role in missing if numeric or role != "count"]
        if lacks_status and said <= _FLAGS.keys():
            roles = ["failed", "censored", *roles]
        if roles and (len(set(cells)) > 1 or (numeric and "count" in roles)):
            cure = f"If its role is {' or '.join(roles)}, say so, as in {column_option(roles[0], header)};"
            sheet.doubt("column-ignored", f"column {header!r} was not used. {cure} {ignore}")


def _doubt_other_events(sheet: Sheet, key: int, values: list[str]) -> None:
    """Doubt a column whose words say that some rows are upkeep or survivors."""
    for cell in values:
        if _NO_FAILURE.search(words(cell)) and not is_date(cell) and not re.search(r"\d\s*pm\b", cell.lower()):
            header = sheet.header(key)
            cure = (
                "If such rows are no failures, delete or mark them; "
                f"if they are, give {column_option('ignore', header)}."
            )
            sheet.doubt("column-ignored", f"column {header!r} says {cell.strip()!r}, and that was not heeded. {cure}")
            return
