"""Numbers and users' words as text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from numbers import Integral

_SYMBOLS = {"beta": "β", "eta": "η", "lambda": "λ", "b10": "B10"}
_SYMBOLS |= {word: word.upper() for word in ("mtbf", "mttf", "sd", "se", "aic", "loo", "elpd", "ess", "mle", "nuts")}
_MOST_DIGITS = 9
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def exact(value: float) -> str:
    """A number as the user gave it, for messages about input."""
    return f"{value:.12g}"


def number(value: float, digits: int = 4) -> str:
    """A result, to a few significant digits."""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    commas = "," if abs(value) >= 10_000 else ""
    return f"{value:{commas}.0f}" if 10**digits <= abs(value) + 0.5 < 1e9 else f"{value:{commas}.{digits}g}"


def rounded(value: float, digits: int = 3) -> str:
    """An estimate in a sentence, where even a large one keeps only its significant digits."""
    digits = _short_of_one(value, digits)
    return number(float(f"{value:.{digits}g}"), digits)


def supported(value: float, width: float) -> str:
    """A figure with the digits that an interval so wide supports: it resolves the width to two, and has at least two.

    A count keeps all of its digits.
    """
    if isinstance(value, Integral) or not (0 < abs(value) < math.inf and 0 < width < math.inf):
        return number(value)
    digits = _short_of_one(value, min(max(2 + _magnitude(value) - _magnitude(width), 2), _MOST_DIGITS))
    kept = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(kept) < 1e9:
        return f"{kept:.{digits - 1}e}"
    return f"{kept:{',' if abs(kept) >= 10_000 else ''}.{max(digits - 1 - _magnitude(kept), 0)}f}"


def _short_of_one(value: float, digits: int) -> int:
    """More digits, where so few would round to 1: that is a certainty, or the border of a trend."""
    while value != 1 and float(f"{value:.{digits}g}") == 1 and digits < _MOST_DIGITS:
        digits += 1
    return digits


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def percent(fraction: float) -> str:
    """A level that the user chose, such as ``90 %``."""
    return f"{100 * fraction:.6g} %"


def chance(probability: float) -> str:
    """A computed probability, never rounded to a certainty."""
    if probability > 0.999:
        return "over 99.9 %"
    if probability < 0.001:
        return "under 0.1 %"
    return f"{100 * probability:.{0 if 0.1 <= probability <= 0.9 else 1}f} %"


def counted(count: float, noun: str) -> str:
    """A count with its noun: ``1 failure``, ``3 failures``."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def capitalised(text: str) -> str:
    """The text as the start of a sentence. Unlike ``str.capitalize``, it leaves MTBF alone."""
    return text[:1].upper() + text[1:]


def listed(names: Iterable[object], most: int = 8) -> str:
    """Quoted names for a message, cut short if there are many."""
    quoted = [repr(str(name)) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def label(name: str) -> str:
    """A quantity's or column's name as people write it: ``beta`` is β."""
    return " ".join(_SYMBOLS.get(word, word) for word in name.split("_") if word)
