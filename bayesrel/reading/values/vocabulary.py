"""The kinds of table, and the words of ``vocabulary.toml`` by which their columns and rows are known."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from pathlib import Path

from bayesrel.data.clock import UNIT_SPELLINGS
from bayesrel.reading.values.cells import tidy

_VOCABULARY = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_PIECES = {"unit": "|".join(UNIT_SPELLINGS.values()), **_VOCABULARY["pieces"]}
_MULTIPLES = {
    "ten": "tens?",
    "hundred": "hundreds?|x? ?100s?",
    "thousand": "thousands?|k|x? ?1000s?",
    "million": "millions?",
}


class Meaning(IntEnum):
    """What happened in a row. An end of observation is a suspension in life data."""

    FAILURE = 0
    END = 1
    START = 2
    RETIRED = 3
    MAINTENANCE = 4
    LEFT = 5
    INTERVAL = 6
    IGNORE = 7
    UNKNOWN = 8


def words(text: str) -> str:
    """A header or keyword as lower-case words, without a remark in brackets that leaves its meaning alone."""
    text = re.sub(r"^([01])[.,]0+$", r"\1", _spaced(text))  # a flag that was saved with decimals
    bare = re.sub(r"[(\[](?![^)\]]*(?:between|since|cum|tbf|inter))[^)\]]*[)\]]", " ", text)
    return " ".join(re.findall(r"[^\W_]+", bare) or re.findall(r"[^\W_]+", text))


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", tidy(text[:200])).casefold().replace("#", " no ")


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    pattern = pattern.replace("\n", "")
    while "<" in pattern:
        pattern = re.sub(r"<(\w+)>", lambda name: f"(?:{_PIECES[name[1]]})", pattern).replace("\n", "")
    return re.compile(pattern)


def matches(pattern: str, text: str) -> bool:
    """Whether the whole text fits a pattern, in which ``<name>`` is a piece of the vocabulary."""
    return _compiled(pattern).fullmatch(words(text)) is not None


@dataclass(frozen=True)
class Kind:
    """A kind of table, as the vocabulary describes it. `span` holds the roles of a start and a stop."""

    name: str
    headers: Mapping[str, str] = field(default_factory=dict)
    weak: Mapping[str, str] = field(default_factory=dict)
    unheaded: Mapping[str, str] = field(default_factory=dict)
    span: Sequence[str] = ()

    @property
    def roles(self) -> list[str]:
        """Every role that a column may have."""
        return list({**self.headers, **self.weak})

    def role_of(self, header: str, *, weak: bool = False) -> str | None:
        """The role that a header names or, if `weak`, suggests."""
        text = words(header)
        texts = {text, _compiled("(?: in)? <measure>$").sub("", text)}
        for role, pattern in (self.weak if weak else self.headers).items():
            if any(map(_compiled(pattern).fullmatch, texts)):
                return role
        return None


def _meanings(*groups: str) -> dict[str, Meaning]:
    lists = [pair for group in groups for pair in _VOCABULARY["words"][group].items()]
    return {word: Meaning[meaning.upper()] for meaning, known in lists for word in known}


FAILURES, LIFE, REGISTER, GRID, EFFECTIVENESS = (
    Kind(**_VOCABULARY[name]) for name in ("failures", "life", "register", "grid", "effectiveness")
)
PAIRS: Mapping[str, str] = _VOCABULARY["pairs"]
LOG_WORDS, LIFE_WORDS = _meanings("any", "log"), _meanings("any", "life")
MAY_BE_UPKEEP, ENDS_OUTAGE, EVERYDAY, _NONE = (
    frozenset(_VOCABULARY["words"]["caveats"][name]) for name in ("may_be_upkeep", "ends_outage", "everyday", "none")
)
FLAGS = dict.fromkeys(("1", "true", "yes", "y"), True) | dict.fromkeys(("0", "false", "no", "n"), False)


def says_none(cell: str) -> bool:
    """Whether a cell is empty, or holds a mark such as ``*`` or ``NA``."""
    return tidy(cell).casefold() in _NONE


def unit_of(header: str) -> str | None:
    """The unit that a header states, such as ``hours`` or ``thousand cycles``."""
    text = _spaced(header)
    parts = re.findall(r"[a-z]+|\d[\d,.^]*s?", text)
    for place, part in reversed(list(enumerate(parts))):
        unit = next((unit for unit, spelling in UNIT_SPELLINGS.items() if re.fullmatch(spelling, part)), None)
        # A letter, or "min", is a unit only at the end of a longer header; "Age min" is a limit even there.
        is_abbreviation = len(part) == 1 or part == "min"
        if unit is None or (is_abbreviation and not 0 < place == len(parts) - 1) or text == "age min":
            continue
        before = [each.replace(",", "") for each in parts[:place] if each != "of"]
        for multiple, spelling in _MULTIPLES.items():
            if any(re.fullmatch(spelling, each) for each in before + parts[place + 1 :]):
                return f"{multiple} {unit}"
        is_scaled = re.search(r"[(\[][^)\]]*\d", text)
        return None if is_scaled else unit
    return None
