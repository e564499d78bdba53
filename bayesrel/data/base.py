"""What every kind of data carries beside its numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import TypeVar

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.immutable import Immutable
from bayesrel.core.text import listed
from bayesrel.data.clock import Clock, unit_named
from bayesrel.data.reading import Reading

T = TypeVar("T")


class Data(Immutable):
    """Data with their unit, the account of how they were read, and any doubts about them."""

    cautions: tuple[Caution, ...]
    clock: Clock
    reading: Reading | None

    def __init__(self, unit: str | None, cautions: Iterable[Caution]) -> None:
        self.cautions = tuple(cautions)
        self.clock = Clock(unit_named(unit))
        self.reading = None

    @property
    def unit(self) -> str | None:
        """The unit of the ages, if it is known."""
        return self.clock.unit

    def __repr__(self) -> str:
        return f"<{self}>"


def mode_named(wanted: object, known: Sequence[str]) -> str:
    """The mode with this name, written exactly or in another letter case."""
    name = str(wanted)
    found = [name] if name in known else [each for each in known if each.casefold() == name.casefold()]
    if len(found) != 1:
        raise BayesrelError(f"No failure has the mode {wanted!r}; the modes are {listed(filter(None, known))}.")
    return found[0]


def kept(labels: Sequence[T] | None, keep: Iterable[object]) -> tuple[T, ...] | None:
    """The entries of an optional column in the rows that are kept."""
    return None if labels is None else tuple(compress(labels, keep))
