"""What every layout of life data is read into."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.validate import Floats, Integers
from bayesrel.data.clock import Clock


@dataclass(frozen=True, eq=False)
class Lives:
    """The arguments of `LifeData.from_intervals`, with the sheet's row that each entry came from."""

    rows: Integers
    lower: Floats
    upper: Floats
    counts: Integers
    clock: Clock
    entry: Floats
    retired: NDArray[np.bool_]
    age_now: Floats | None = None

    @classmethod
    def tallied(cls, since: Floats, ages: Floats, failed: Integers, survivors: Integers, clock: Clock) -> Lives:
        """Rows that each count the failures between two ages, and the survivors at the second."""
        size = len(ages)
        lower, upper = np.append(since, ages), np.append(ages, np.full(size, math.inf))
        rows, counts = np.tile(np.arange(size), 2), np.append(failed, survivors)
        return cls(rows, lower, upper, counts, clock, np.zeros(2 * size), np.zeros(2 * size, dtype=bool)).only(
            counts > 0
        )

    def only(self, keep: NDArray[np.bool_] | Integers) -> Lives:
        """Some of the entries."""
        age_now = None if self.age_now is None else self.age_now[keep]
        rows, lower, upper, counts = self.rows[keep], self.lower[keep], self.upper[keep], self.counts[keep]
        return Lives(rows, lower, upper, counts, self.clock, self.entry[keep], self.retired[keep], age_now)
