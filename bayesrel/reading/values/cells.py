"""Cells, which are always text, and the numbers written in them."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution

MOST_BYTES = 100_000_000
MOST_ROWS = 3_000_000
MOST_CELLS = 20_000_000
CURRENCY = r"[A-Z]{0,3}[$¢-¥฿\u20a0-\u20c0]|[A-Z]{3}(?![A-Za-z])"

_NUMBER = {
    mark: rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
    r"(?:[eE][-+]?\d+)?"
    for mark, group in (".,", ",.")
}
_EITHER_WAY = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_WRITTEN_WITH = {mark: re.compile(pattern, re.ASCII) for mark, pattern in _NUMBER.items()}
_PROOF_OF = {
    mark: re.compile(rf"^(?=.*[.,])(?!{_EITHER_WAY} *%?$){pattern} *%?$", re.MULTILINE)
    for mark, pattern in _NUMBER.items()
}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_INVISIBLE = str.maketrans("−", "-", "\0\u200b\u200e\u200f\ufeff")
_INFINITE = ("inf", "+inf", "infinity", "∞", "+∞")


class Stored(str):
    """A cell that its workbook or DataFrame holds as a number, so its decimal mark is not in doubt."""

    __slots__ = ()


class Money(Stored):
    """A stored number whose format shows a currency."""

    currency: str


class Lost(str):
    """A workbook's cell that has no value: an error such as ``#N/A``, or ``=`` and an uncalculated formula."""

    __slots__ = ()

    @property
    def problem(self) -> str:
        """What is wrong with the cell, and the cure."""
        if self.startswith("="):
            return "is a formula that was never calculated. Open the workbook in a spreadsheet program, and save it."
        return "is an error value. Correct the cell."


@dataclass
class Rows:
    """A file's cells before any has a meaning.

    The delimiter is None unless the file is text. `notes` say what was done to the cells, such as filling merged ones.
    """

    name: str
    cells: list[list[str]]
    delimiter: str | None = None
    cautions: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def require_size(name: str, rows: int, cells: int) -> None:
    """Refuse a table past the limits."""
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise BayesrelError(
            f"{name} spans {rows:,} rows and {cells:,} cells; the limits are {MOST_ROWS:,} and "
            f"{MOST_CELLS:,}. Delete stray cells and unused columns, or split the table."
        )


def as_cell(value: object) -> str:
    """A typed value as the text that reads back as it."""
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, np.timedelta64):  # before the numbers, since NumPy counts it as an integer
        return _numpy_duration(value)
    if isinstance(value, float | numbers.Real):
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, dt.timedelta):
        nanoseconds = 1000 * value.microseconds + getattr(value, "nanoseconds", 0)  # pandas has them
        return _duration((86_400 * value.days + value.seconds) * 10**9 + nanoseconds)
    return str(value)


def _numpy_duration(value: np.timedelta64) -> str:
    if np.isnat(value) or np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):  # no fixed length
        return str(value)
    seconds = value.astype("timedelta64[s]")
    nanoseconds = (value - seconds).astype("timedelta64[ns]")
    return _duration(int(seconds.astype(np.int64)) * 10**9 + int(nanoseconds.astype(np.int64)))


def _duration(nanoseconds: int) -> str:
    """As h:mm:ss, with as many decimals as it needs."""
    seconds, fraction = divmod(abs(nanoseconds), 10**9)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    sign = "-" if nanoseconds < 0 else ""
    decimals = f".{fraction:09}".rstrip("0") if fraction else ""
    return f"{sign}{hours}:{minutes:02}:{seconds:02}{decimals}"


def tidy(cell: str) -> str:
    """The text without padding, invisible marks or full-width forms."""
    if cell.isascii():
        return cell.strip().strip("\0")
    return unicodedata.normalize("NFKC", cell).translate(_INVISIBLE).strip()


def folded(cell: str) -> str:
    """A value as it is compared with one that the user gave: ``1.0`` is ``1``, and ``north`` is ``North``."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", " ".join(tidy(cell).casefold().split()))


def to_number(cell: str, mark: str) -> float:
    """The number in a cell with this decimal mark, or NaN."""
    if isinstance(cell, Stored) and "/" not in cell:
        return float(cell)
    text = tidy(cell)
    if _WRITTEN_WITH[mark].fullmatch(text):
        return float(text.translate(_TO_PYTHON[mark]))
    return math.inf if text.lower() in _INFINITE else math.nan


def is_number(cell: str) -> bool:
    """Whether the cell is a number or a percentage with either decimal mark."""
    text = tidy(cell).removesuffix("%").rstrip()
    return any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values()) or text.lower() in _INFINITE


def proofs(cells: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, a cell that can be read only with it: ``2,5`` is one, ``1,204`` is not."""
    text = "\n".join(tidy(cell) for cell in cells if ("." in cell or "," in cell) and type(cell) is str)
    return {mark: found[0] for mark, pattern in _PROOF_OF.items() if (found := pattern.search(text))}


def reads_either_way(cell: str) -> bool:
    """Whether the cell's one mark could be a decimal mark or a thousands separator."""
    return type(cell) is str and re.fullmatch(_EITHER_WAY, tidy(cell)) is not None


def shown(cell: str) -> str:
    """A cell for a message."""
    if not cell.strip():
        return "an empty cell"
    return repr(cell[:60].strip() + "…" if len(cell) > 60 else cell.strip())


def thousands_by_size(cells: Sequence[str]) -> str | None:
    """The separator in a column such as 860, 1,258, 1,317, 1,422, which makes no sense as decimals."""
    marked = {tidy(cell) for cell in cells if reads_either_way(cell)}
    plain = [int(cell) for cell in cells if cell.strip().isdecimal() and len(cell) < 20]
    separators = {cell[-4] for cell in marked}
    if len(marked) < 3 or len(separators) > 1 or not plain:
        return None
    as_decimals = max(to_number(cell, cell[-4]) for cell in marked)
    return separators.pop() if max(100, 10 * as_decimals) <= max(plain) < 1000 else None
