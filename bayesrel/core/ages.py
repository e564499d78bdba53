"""Questions that take one age, asked at many."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar, cast, overload

import numpy as np

from bayesrel.core.results import Interval
from bayesrel.core.table import Table, Tabular
from bayesrel.core.validate import Floats, require_each, vector

Answer = TypeVar("Answer")


@dataclass(frozen=True, repr=False, eq=False)
class ByAge(Tabular, Generic[Answer]):
    """One answer for each age: a sequence of them, and a table.

    What one answer has, this has as an array: ``.median``, ``.quantile(0.05)``, or a classical fit's ``.lower``.
    """

    name: str
    ages: Floats
    answers: Sequence[Answer]

    def __len__(self) -> int:
        return len(self.answers)

    def __iter__(self) -> Iterator[Answer]:
        return iter(self.answers)

    def __getitem__(self, place: int) -> Answer:
        return self.answers[place]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not vars(self).get("answers"):
            raise AttributeError(name)
        members = [getattr(answer, name) for answer in self.answers]
        if callable(members[0]):
            return lambda *args, **options: self._gathered([member(*args, **options) for member in members])
        return self._gathered(members)

    def _gathered(self, values: list[object]) -> object:
        return ByAge(self.name, self.ages, values) if isinstance(values[0], Interval) else np.array(values)

    def _table(self) -> Table:
        intervals = [each if isinstance(each, Interval) else cast(Any, each).interval() for each in self.answers]
        return Table(("age", self.name), list(zip(self.ages.tolist(), intervals, strict=True)))


class AtAges(Protocol[Answer]):
    """A method whose first argument is an age, or many."""

    @overload
    def __call__(self, age: float | None = ..., **options: object) -> Answer: ...

    @overload
    def __call__(self, age: Sequence[float] | Floats, **options: object) -> ByAge[Answer]: ...


def over_ages(method: Callable[..., Answer]) -> AtAges[Answer]:
    """Let a method's `age` be an array too."""

    @functools.wraps(method)
    def at_each(self: object, age: Any = None, **options: object) -> Answer | ByAge[Answer]:
        if np.ndim(age) == 0:
            return method(self, age, **options)
        ages = vector(age, "age")
        require_each((ages > 0) & (ages < np.inf), ages, "age", "an age must be finite and above 0")
        return ByAge(method.__name__, ages, [method(self, each, **options) for each in ages.tolist()])

    return cast(AtAges[Answer], at_each)
