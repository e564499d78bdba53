"""The check that no column left out would change the meaning of the rows.

No cure here offers to ignore a column unless another one already says which rows are failures.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import pairs_option
from bayesrel.core.text import capitalised, listed
from bayesrel.reading.cells import is_number
from bayesrel.reading.dates import is_date
from bayesrel.reading.events import Language, status_role
from bayesrel.reading.options import column_option, means_option
from bayesrel.reading.sheet import Sheet
from bayesrel.reading.vocabulary import FLAGS, Meaning, matches, words

_MOST_LOOKED_AT = 1000
_MOST_TYPES = 30


def check_unused(sheet: Sheet, language: Language, failed: NDArray[np.bool_], missing: Sequence[str]) -> None:
    """Refuse an unused column that plainly changes the meaning, and doubt one that may, or may fill a `missing` role.

    Only the rows that count as failures are looked at.
    """
    has_status = status_role(sheet, language) is not None
    for key in sheet.spare:
        values = _distinct(sheet, key, failed)
        if not has_status:
            _refuse_ends(sheet, key, values, language)
        if _doubt_other_events(sheet, key, values, language) or _doubt_types(sheet, key, values, language):
            continue
        if values and not matches("<remarks>", sheet.headers[key]) and not _numbers_rows(sheet, key):
            _refuse_other_times(sheet, key, values, language)
            _doubt_role(sheet, key, values, language, missing)
    if "mode" in sheet and "mode" not in sheet.named and not has_status:
        _doubt_other_events(sheet, sheet.key("mode"), _distinct(sheet, sheet.key("mode"), failed), language)
    for key in [] if has_status else sheet.ignored:
        if stops := _stop_words(_distinct(sheet, key, failed), language):
            sheet.doubt(
                "column-ignored",
                f"column {sheet.header(key)!r} was left out as asked, so its rows that say {stops[0]!r} count as "
                f"failures. If they are none, give {column_option(language.role, sheet.header(key))} instead.",
            )
    sheet.spare = []


def _distinct(sheet: Sheet, key: int, rows: NDArray[np.bool_]) -> list[str]:
    cells = dict.fromkeys(compress(sheet.cells(key), rows.tolist()))
    return list(islice(filter(None, map(str.strip, cells)), _MOST_LOOKED_AT))


def _stop_words(values: list[str], language: Language) -> list[str]:
    return [cell for cell in values if language.plain_meaning(cell) in (Meaning.END, Meaning.START)]


def _numbers_rows(sheet: Sheet, key: int) -> bool:
    return sheet.counts_rows(key) and matches("id|<row_number>", sheet.headers[key])


def _refuse_ends(sheet: Sheet, key: int, values: list[str], language: Language) -> None:
    cells = [cell.strip() for cell in sheet.cells(key)] if 1 < len(values) <= _MOST_TYPES else []
    stops = _stop_words(values, language)
    if not stops and (closing := _closing_word(sheet, cells, language)):
        stops = [closing]
    if stops:
        row = next(row for row, cell in enumerate(sheet.cells(key)) if cell.strip() == stops[0])
        sheet.refuse(
            key,
            row,
            f"suggests that not every row is a failure. If such rows are none, give "
            f"{means_option(dict.fromkeys(stops, language.end_name))}. If they are failures too, delete the column.",
        )


def _closing_word(sheet: Sheet, cells: list[str], language: Language) -> str | None:
    """The word that stands on the last row of each of several systems, and on no other."""
    if not cells or "system" not in sheet or language.role != "event":
        return None
    last = dict(zip(sheet.cells("system"), cells, strict=True))
    closing = set(last.values())
    is_alone = len(last) > 2 and len(closing) == 1 and cells.count(*closing) == len(last)
    return closing.pop() if is_alone else None


def _doubt_other_events(sheet: Sheet, key: int, values: list[str], language: Language) -> bool:
    """Doubt a column whose words say that some failures are upkeep or survivors."""
    for piece, meaning in (("<says_survivor>", language.end_name), ("<says_upkeep>", "maintenance")):
        said = (cell for cell in values if matches(piece, cell) and not is_date(cell))
        if cell := next((cell for cell in said if not matches(r".*\d pm\b.*", cell)), None):
            sheet.doubt(
                "column-ignored",
                f"column {sheet.header(key)!r} says {cell!r}, and that was not heeded. If such rows are no failures, "
                f"give {means_option({cell: meaning})}. If they are, {_way_to_leave_out(sheet, key, language)}.",
            )
            return True
    return False


def _doubt_types(sheet: Sheet, key: int, values: list[str], language: Language) -> bool:
    """Doubt a log's column of order types or states, unless it only describes the systems."""
    header = sheet.header(key)
    if language.role != "event" or not 1 < len(values) <= _MOST_TYPES:
        return False
    if not matches("<order_type>", header) and not all(matches(r"z?[pc]m ?\d\d?", cell) for cell in values):
        return False
    if "system" in sheet:
        pairs = {pair for pair in zip(sheet.cells("system"), sheet.cells(key), strict=True) if pair[1].strip()}
        if len(pairs) == len({system for system, _ in pairs}) and matches("type|kind|category", header):
            return False
    sheet.doubt(
        "column-ignored",
        f"column {header!r} sorts the rows into {listed(values, 4)}, and all were counted as failures. Name those "
        f"that are: {pairs_option('where', {header: 'VALUE'})}.",
    )
    return True


def _refuse_other_times(sheet: Sheet, key: int, values: list[str], language: Language) -> None:
    is_time = matches(r".*\b(?:times?|ages?|(?![sd]\b)<unit>)\b.*", sheet.headers[key]) and all(map(is_number, values))
    if is_time and "time" in sheet and "time" not in sheet.named and not is_date(sheet.cells("time")[0]):
        header, limit = sheet.header(key), "end" if language.role == "event" else "entry"
        raise BayesrelError(
            f"{sheet.name}: column {header!r} holds times too, and has no known role. If it is the time, give "
            f"{column_option('time', header)}; if it is each one's {limit}, {column_option(limit, header)}; "
            f"if neither, {column_option('time', sheet.header('time'))}."
        )


def _doubt_role(sheet: Sheet, key: int, values: list[str], language: Language, missing: Sequence[str]) -> None:
    header = sheet.header(key)
    are_counts = all(cell.removesuffix(".0").isdecimal() for cell in values)
    if status_role(sheet, language) is None and len(values) == 2 and all(words(cell) in FLAGS for cell in values):
        cure = (
            f"If {max(values, key=lambda cell: FLAGS[words(cell)])} marks a failure, give "
            f"{column_option('failed', header)}; if it marks none, {column_option('censored', header)}"
        )
    else:
        roles = [role for role in missing if (are_counts if role == "count" else len(values) > 1)]
        if not roles:
            return
        cure = capitalised("; ".join(f"if it is the {role}, give {column_option(role, header)}" for role in roles))
    leave = _way_to_leave_out(sheet, key, language)
    sheet.doubt("column-ignored", f"column {header!r} was not used. {cure}; otherwise {leave}.")


def _way_to_leave_out(sheet: Sheet, key: int, language: Language) -> str:
    if status_role(sheet, language) is None:
        return "delete the column"
    return f"give {column_option('ignore', sheet.header(key))}"
