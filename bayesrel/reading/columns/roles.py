"""Giving each column its role."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby, islice, permutations

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option, pairs_option
from bayesrel.core.text import listed
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.options import column_option
from bayesrel.reading.values.cells import is_number, to_number
from bayesrel.reading.values.dates import is_date, is_value
from bayesrel.reading.values.periods import period_labels
from bayesrel.reading.values.vocabulary import (
    FAILURES,
    FLAGS,
    LIFE,
    LIFE_WORDS,
    LOG_WORDS,
    PAIRS,
    REGISTER,
    Kind,
    matches,
    says_none,
    words,
)

_ROWS_LOOKED_AT, _COLUMNS_LOOKED_AT = 500, 12
_EXCLUSIVE = {"time": ["time", "gap", "end", "lower", "upper"], "failed": ["event", "status", "failed", "censored"]}


def has_column(sheet: Sheet, wanted: object) -> bool:
    """Whether a column has this header or number."""
    return words(str(wanted)) in map(words, sheet.headers.values()) or str(wanted) in map(str, sheet.headers)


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
    for role, wanted in sheet.options.get("columns", {}).items():
        if role == "ignore":
            many = wanted if isinstance(wanted, list | tuple) else [wanted]
            sheet.ignored += [find_column(sheet, each) for each in many]
        elif role == "covariates":
            for each in wanted if isinstance(wanted, list | tuple) else [wanted]:
                if has_column(sheet, each):  # or else it is in the register
                    sheet.use(find_column(sheet, each), "covariate")
        elif role not in kind.roles:
            roles = listed([*kind.roles, "ignore"], most=20)
            raise BayesrelError(f"There is no role {role!r} in {kind.name}; choose among {roles}.")
        elif (key := find_column(sheet, wanted)) in sheet.roles.values():
            raise BayesrelError(f"{sheet.name}: column {sheet.header(key)!r} is given two roles; give one.")
        else:
            sheet.roles[role] = key
    sheet.named = set(sheet.roles)
    taken = {*reserved, *sheet.also_used.values(), *sheet.ignored, *sheet.roles.values()}
    free = [key for key in sheet.headers if key not in taken]
    _assign_pair(sheet, kind, free)
    rivals: dict[str, list[int]] = {}
    for key in free:
        found = kind.role_of(sheet.headers[key])
        if found is None or (found == "shipped" and not any(map(is_number, sheet.columns[key][:5]))):
            sheet.spare.append(key)
        elif found not in sheet and not _numbers_rows(sheet, key, found):
            rivals.setdefault(found, []).append(key)
    _add_weak(sheet, kind, rivals)
    for role, keys in rivals.items():
        # Beside a pair such as TIME0 and TIME1, an age describes the system.
        if role != "time" or not is_paired(sheet):
            sheet.roles[role] = _choose(sheet, role, keys)
    if (
        kind is LIFE
        and any(sheet.headers.values())
        and not {"time", "end", "lower", "upper", "shipped"} & {*sheet.roles}
    ):
        _assign_limits(sheet)
    if kind.unheaded and not sheet.roles and (len(sheet.headers) == 1 or not any(sheet.headers.values())):
        _assign_by_content(sheet, kind)


def _assign_limits(sheet: Sheet) -> None:
    """With no age by name, two columns of which one is never below the other, and is somewhere open, are limits."""
    read = {
        key: [math.inf if says_none(cell) else to_number(cell, ".") for cell in sheet.columns[key][:_ROWS_LOOKED_AT]]
        for key in sheet.spare[:_COLUMNS_LOOKED_AT]
        if not period_labels([sheet.headers[key]])  # a chart's returns
    }
    pairs = [
        (low, high)
        for low, high in permutations(read, 2)
        if len(set(read[low])) > 2 < len(set(read[high]))
        and all(
            first <= second or first == math.inf > second for first, second in zip(read[low], read[high], strict=True)
        )
        and any(second == math.inf > first for first, second in zip(read[low], read[high], strict=True))
    ]
    if len(pairs) == 1:
        sheet.roles |= dict(zip(("lower", "upper"), pairs[0], strict=True))
        sheet.spare = [key for key in sheet.spare if key not in pairs[0]]
        if not any(cell.strip().lower().startswith(("inf", "∞")) for cell in sheet.cells("upper")):
            cure = pairs_option("columns", {role: sheet.header(role) for role in ("lower", "upper")})
            sheet.doubt(
                "columns-assumed", f"two columns were read as the limits of each life. If they are, give {cure}."
            )


def is_paired(sheet: Sheet) -> bool:
    """Whether two columns are a start and a stop by their headers alone."""
    if "end" not in sheet:
        return False
    starts = [sheet.header(role) for role in ("start", "entry") if role in sheet]
    return any(
        matches(first, start) and matches(second, sheet.header("end"))
        for first, second in PAIRS.items()
        for start in starts
    )


def _assign_pair(sheet: Sheet, kind: Kind, free: list[int]) -> None:
    if not kind.span or {"time", *kind.span} & sheet.named:
        return
    for patterns in PAIRS.items():
        found = [[key for key in free if matches(pattern, sheet.headers[key])] for pattern in patterns]
        if all(len(keys) == 1 for keys in found):
            for role, [key] in zip(kind.span, found, strict=True):
                sheet.roles[role] = key
                free.remove(key)
            return


def _add_weak(sheet: Sheet, kind: Kind, rivals: dict[str, list[int]]) -> None:
    """Give a role that is still free to a column whose header suggests it, if its cells agree."""
    for key in list(sheet.spare):
        role = kind.role_of(sheet.headers[key], weak=True)
        if role is None or role in sheet or not _suits(sheet, key, role, kind):
            continue
        others = [other for each in _EXCLUSIVE.get(role, [role]) for other in (rivals.get(each) or ())]
        # In survival data a bare "age" is mostly the subject's, so it does not beat a "duration".
        is_contest = kind is LIFE and role == "time" and [words(sheet.headers[other]) for other in others] == ["age"]
        if is_contest or not (others or sheet.named.intersection(_EXCLUSIVE.get(role, ()))):
            rivals.setdefault(role, []).append(key)
            sheet.spare.remove(key)


def _suits(sheet: Sheet, key: int, role: str, kind: Kind) -> bool:
    cells = sheet.columns[key]
    if role == "system" and kind is FAILURES and words(sheet.headers[key]) != "id":
        blocks = sum(1 for _ in groupby(cells))  # each one's rows stand together
        return 1 < blocks == len(set(cells)) <= len(cells) / 2
    if role == "system":
        return kind is REGISTER or len(set(cells)) < len(cells) or is_paired(sheet)
    if role == "failed":
        return all(words(cell) in FLAGS for cell in set(cells))
    return is_date(cells[0]) or (role == "time" and is_number(cells[0]))


def _numbers_rows(sheet: Sheet, key: int, role: str) -> bool:
    """Whether a header such as "Failure" or "n" stands over 1, 2, 3, and so does not mean its role."""
    header = sheet.headers[key]
    if len(sheet.rows) < 3 or not matches("<row_number>", header) or not sheet.counts_rows(key):
        return False
    if role == "count":
        cure = f"If it counts, give {column_option('count', header)}."
        sheet.doubt("column-ignored", f"column {header!r} seems to number the rows, and was not used. {cure}")
    return True


def _choose(sheet: Sheet, role: str, keys: list[int]) -> int:
    if role == "time" and "start_date" not in sheet.options:
        # A date beside an age is a record of the day, but beside bare "hours" it may be the time axis.
        undated = [key for key in keys if "date" not in words(sheet.headers[key])]
        plain = len(undated) == 1 and not matches("<unit>", sheet.headers[undated[0]])
        if plain and not is_date(sheet.columns[undated[0]][0]):
            keys = undated
    if role == "system" and len(keys) > 1:
        # Beside an "Asset", a "Motor" or a "Station" is its part or its place.
        keys = [key for key in keys if not matches("<particular_noun>.*", sheet.headers[key])] or keys
    if len(keys) > 1:
        raise BayesrelError(
            f"{sheet.name}: columns {listed(map(sheet.header, keys))} could each be the {role}. "
            f"Choose one: {column_option(role)}."
        )
    return keys[0]


def _assign_by_content(sheet: Sheet, kind: Kind) -> None:
    shape = ""
    for key in sheet.spare:
        cells = list(islice(filter(str.strip, sheet.columns[key]), 200))
        numeric = 2 * sum(map(is_value, cells)) > len(cells)
        said = set(map(words, cells))
        if numeric:
            shape += "n"
        elif said <= LOG_WORDS.keys() | LIFE_WORDS.keys() and said - {"c", "e"}:
            shape += "k"
        else:
            shape += "t"
    headed = any(sheet.headers.values())
    if shape not in kind.unheaded:
        if headed:
            return
        raise BayesrelError(
            f"{sheet.name} has no header, and its {len(sheet.headers)} columns could mean several things. "
            f"Add one, or name each column by number, as in {column_option(kind.roles[0], '1')}. "
            f"If it is one column with decimal commas, give {option('decimal', ',')}."
        )
    sheet.roles = dict(zip(kind.unheaded[shape].split(), sheet.spare, strict=True))
    sheet.spare = []
    if headed or len(shape) > 1:
        read = ", ".join(f"column {sheet.header(key)!r} as {role}" for role, key in sheet.roles.items())
        role, key = next(iter(sheet.roles.items()))
        cure = f"Add headers, or name each column, as in {column_option(role, sheet.header(key))}."
        sheet.doubt("columns-assumed", f"no header is a known one, so bayesrel read {read}. {cure}")
