"""Giving each column its role."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.reading import headers as known
from bayesrel.reading.cells import is_number
from bayesrel.reading.dates import is_date
from bayesrel.reading.headers import Kind, words
from bayesrel.reading.options import column_option, option
from bayesrel.reading.sheet import Sheet

_STATUS_WORDS = known.FAILURE_WORDS | known.SUSPENSION_WORDS | known.END_WORDS | known.START_WORDS | {"s"}


def find_column(sheet: Sheet, wanted: object) -> int:
    """The column with this header, written exactly or loosely, or with this number."""
    text = str(wanted).strip()
    for spell in (str, str.casefold, words) if isinstance(wanted, str) and text else ():
        found = [key for key, header in sheet.headers.items() if header and spell(header) == spell(text)]
        if len(found) == 1:
            return found[0]
        if found:
            raise BayesrelError(f"{sheet.name}: columns {found} all match {wanted!r}; give one's number.")
    if text in map(str, sheet.headers):
        return int(text)
    raise BayesrelError(
        f"{sheet.name} has no column {wanted!r}; give one of {listed(map(sheet.header, sheet.headers))}, "
        "or its number from 1."
    )


def assign_roles(sheet: Sheet, kind: Kind, reserved: Sequence[int] = ()) -> None:
    """Give columns their roles: as the user says, then by header, then, with no header, by content."""
    taken = set(reserved)
    for role, wanted in sheet.options.get("columns", {}).items():
        if role == "ignore":
            many = wanted if isinstance(wanted, list | tuple) else [wanted]
            taken.update(find_column(sheet, each) for each in many)
        elif role not in kind.patterns:
            roles = listed([*kind.patterns, "ignore"], most=20)
            raise BayesrelError(f"There is no role {role!r} in {kind.name}; choose among {roles}.")
        elif (key := find_column(sheet, wanted)) in sheet.roles.values():
            raise BayesrelError(f"{sheet.name}: column {sheet.header(key)!r} is given two roles; give one.")
        else:
            sheet.roles[role] = key
    sheet.named = set(sheet.roles)
    rivals: dict[str, list[int]] = {}
    for key in [key for key in sheet.headers if key not in taken and key not in sheet.roles.values()]:
        if (found := kind.role_of(sheet.headers[key])) is None:
            sheet.spare.append(key)
        elif found not in sheet.named and not _numbers_rows(sheet, key, found):
            rivals.setdefault(found, []).append(key)
    for role, keys in rivals.items():
        sheet.roles[role] = _choose(sheet, role, keys)
    if kind.unheaded and not sheet.roles and (len(sheet.headers) == 1 or not any(sheet.headers.values())):
        _assign_by_content(sheet, kind)


def _numbers_rows(sheet: Sheet, key: int, role: str) -> bool:
    """Whether a header such as "Failure" or "n" stands over 1, 2, 3, and so does not mean its role."""
    header = sheet.headers[key]
    if len(sheet.rows) < 3 or not re.fullmatch(known.ROW_NUMBER, words(header)) or not sheet.counts_rows(key):
        return False
    if role == "count":
        cure = f"If it counts, give {column_option('count', header)}."
        sheet.doubt("column-ignored", f"column {header!r} seems to number the rows, and was not used. {cure}")
    return True


def _choose(sheet: Sheet, role: str, keys: list[int]) -> int:
    if role == "time" and "start_date" not in sheet.options:
        # A date beside an age is a record of the day, but beside bare "hours" it may be the time axis.
        undated = [key for key in keys if "date" not in words(sheet.headers[key])]
        plain = len(undated) == 1 and not re.fullmatch(known.UNIT, words(sheet.headers[undated[0]]))
        if plain and not is_date(sheet.columns[undated[0]][0]):
            keys = undated
    if len(keys) > 1:
        raise BayesrelError(
            f"{sheet.name}: columns {listed(map(sheet.header, keys))} could each be the {role}. "
            f"Choose one, as in {column_option(role, sheet.header(keys[0]))}."
        )
    return keys[0]


def _assign_by_content(sheet: Sheet, kind: Kind) -> None:
    shape = ""
    for key in sheet.spare:
        cells = list(islice(filter(str.strip, sheet.columns[key]), 200))
        numeric = 2 * sum(is_number(cell) or is_date(cell) for cell in cells) > len(cells)
        said = set(map(words, cells))
        shape += "n" if numeric else "k" if said <= _STATUS_WORDS and said - {"c", "e"} else "t"
    headed = any(sheet.headers.values())
    if shape not in kind.unheaded:
        if headed:
            return
        raise BayesrelError(
            f"{sheet.name} has no header, and its {len(sheet.headers)} columns could mean several things. "
            f"Add one, or name each column by number, as in {column_option(next(iter(kind.patterns)), '1')}. "
            f"If it is one column with decimal commas, give {option('decimal', ',')}."
        )
    sheet.roles = dict(zip(kind.unheaded[shape].split(), sheet.spare, strict=True))
    sheet.spare = []
    if headed or len(shape) > 1:
        read = ", ".join(f"column {sheet.header(key)!r} as {role}" for role, key in sheet.roles.items())
        role, key = next(iter(sheet.roles.items()))
        cure = f"Add headers, or name each column, as in {column_option(role, sheet.header(key))}."
        sheet.doubt("columns-assumed", f"no header is a known one, so bayesrel read {read}. {cure}")
