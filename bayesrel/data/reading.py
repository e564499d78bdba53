"""The account of how a table was read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from bayesrel.core.errors import Caution
from bayesrel.core.text import counted, listed


@dataclass(frozen=True, repr=False)
class Reading:
    """How a table was read. It prints as one line.

    Attributes
    ----------
    source : str
        The file, and the sheet of a workbook.
    layout : str
        The layout that was recognised, such as ``"a failure log"``.
    columns : mapping
        The header of the column for each role.
    meanings : mapping
        What each word or code in the rows was taken to mean.
    ignored : sequence of str
        The headers of the columns that were left out.
    counts : mapping
        How many failures, survivors, ends and so on were found.
    notes : sequence of str
        What else was done, such as choosing rows.
    doubts : sequence of Caution
        What had to be assumed.
    options : mapping or None
        The keywords that the reader was given.
    inputs : mapping
        The SHA-256 of each file, by its name.
    """

    source: str
    layout: str
    columns: Mapping[str, str]
    meanings: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    counts: Mapping[str, int] = field(default_factory=dict)
    notes: Sequence[str] = ()
    doubts: Sequence[Caution] = ()
    options: Mapping[str, Any] | None = field(default=None, compare=False)
    inputs: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        as_named = [header for role, header in self.columns.items() if header.casefold() == role]
        others = [f"{role} from {header!r}" for role, header in self.columns.items() if header not in as_named]
        columns = ", ".join([f"{listed(as_named, 4)} as named", *others] if as_named else others)
        counts = ", ".join(counted(count, noun) if count else f"no {noun}s" for noun, count in self.counts.items())
        by_meaning: dict[str, list[str]] = {}
        for word, meaning in self.meanings.items():
            if word.casefold() != meaning:
                by_meaning.setdefault(meaning, []).append(word)
        meanings = ", ".join(f"{listed(words, 4)} = {meaning}" for meaning, words in by_meaning.items())
        if meanings:
            counts += f" ({meanings})"
        left_out = "no column left out"
        if self.ignored:
            left_out = f"{'column' if len(self.ignored) == 1 else 'columns'} {listed(self.ignored, 6)} left out"
        parts = [part for part in (columns, counts, *self.notes, left_out) if part]
        file, separator, sheet = self.source.partition(", sheet ")
        return f"Read {PurePath(file).name}{separator}{sheet} as {self.layout}: {'; '.join(parts)}."

    def __repr__(self) -> str:
        return f"<{self}>"
