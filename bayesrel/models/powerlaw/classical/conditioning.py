"""Failures as fractions of their system's observation, which is what the exact tests condition on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.text import counted
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import FailureHistory


@dataclass(frozen=True, eq=False)
class FreeFailures:
    """The failures whose times are free: all but those that ended an observation.

    Each has its system, the share of that system's observed time that had passed, and that observed time.
    """

    system: Integers
    fraction: Floats
    span: Floats

    def __len__(self) -> int:
        return len(self.system)


def free_failures(data: FailureHistory) -> FreeFailures:
    """Place each failure on its system's clock, which runs only under observation."""
    seen, system = data.observation, data.system_index
    lengths = seen.end - seen.start
    spans = np.bincount(seen.system, lengths) * 1.0
    window = seen.window_of(system, data.times)
    elapsed = data.times - seen.start[window]
    if len(lengths) > len(spans):
        before = lengths.cumsum() - lengths
        elapsed += (before - before[seen.system.searchsorted(seen.system)])[window]
    free = np.ones(data.n_failures, dtype=bool)
    stopping = np.flatnonzero(seen.stopped_by_failure[system] & (data.times == data.ends[system]))
    free[stopping[np.unique(system[stopping], return_index=True)[1]]] = False
    return FreeFailures(system[free], (elapsed / spans[system])[free].clip(max=1), spans[system][free])


def require_free(data: FailureHistory, free: int, needed: int, procedure: str) -> None:
    """Refuse too few failures, saying how many these data would need."""
    if free < needed:
        stopping = data.n_failures - free
        reason = " (a failure that ends an observation does not count)" if stopping else ""
        raise InsufficientDataError(
            f"{procedure} needs at least {counted(needed + stopping, 'failure')} here{reason}; "
            f"the data have {data.n_failures}."
        )


def total_time_on_test(data: FailureHistory, ages: Floats) -> Floats:
    """The time that all systems together had been observed on reaching each age."""

    def passed(edges: Floats) -> Floats:
        edges = np.sort(edges)
        count = edges.searchsorted(ages)
        return count * ages - np.append(0, edges.cumsum())[count]

    return passed(data.observation.start) - passed(data.observation.end)
