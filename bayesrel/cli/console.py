"""Text for a console whose code page lacks some of its characters."""

from __future__ import annotations

import codecs
import unicodedata

SPELL_OUT = "bayesrel-spell-out"
_PLAIN_SIGNS = {"–": "-", "−": "-", "×": "x", "≤": "<=", "≥": ">=", "±": "+/-", "→": "->", "λ": "lambda", "…": "..."}


def _spelled(character: str) -> str:
    if character in _PLAIN_SIGNS:
        return _PLAIN_SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK SMALL LETTER") and " WITH " not in name:
        return name.split()[-1].lower()
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)
