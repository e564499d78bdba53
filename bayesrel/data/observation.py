"""When each system was watched: its windows, checked against its failures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import exact, listed
from bayesrel.core.validate import Floats, Integers, frozen, non_negative, positive

SystemName: TypeAlias = Any  # text or a number; no narrower type will do, since a mapping is invariant in its keys
PerSystem = float | Mapping[SystemName, float]
Spans = Sequence[tuple[float, float | None]]
ONLY_SYSTEM = "1"


@dataclass(frozen=True, eq=False)
class Observation:
    """Windows ``(start, end]``, sorted by system and age, with touching ones joined.

    `stopped_by_failure` has an entry a system. `shares_stop` says that one failure ended them all.
    """

    system: Integers
    start: Floats
    end: Floats
    stopped_by_failure: NDArray[np.bool_]
    shares_stop: bool

    @cached_property
    def closes_system(self) -> NDArray[np.bool_]:
        """Which windows are their system's last."""
        return np.append(self.system[1:] != self.system[:-1], True)

    @cached_property
    def from_new(self) -> bool:
        """Whether every system was watched from age 0 without a gap."""
        return not self.start.any()

    def window_of(self, system: Integers, ages: Floats) -> Integers:
        """For each age of a system, its first window that does not end sooner, or else its last."""
        if self.closes_system.all():
            return system
        # Complex numbers sort by real part, then imaginary: here by system, then age.
        found = np.searchsorted(self.system + 1j * self.end, system + 1j * ages)
        return np.minimum(found, np.flatnonzero(self.closes_system)[system])


def observe(
    ages: Floats,
    failed: list[str],
    index: Integers,
    start: PerSystem,
    end: PerSystem | str | None,
    windows: Spans | Mapping[SystemName, Spans] | None,
) -> tuple[tuple[str, ...], Observation]:
    """Settle every system's windows. The names returned add the systems that have not failed."""
    if windows is not None and (end is not None or isinstance(start, Mapping) or start != 0):
        raise BayesrelError("Both windows and a start or end are given; put every start and end in windows.")
    named = [str(name) for given in (windows, start, end) if isinstance(given, Mapping) for name in given]
    names = tuple(dict.fromkeys(failed + named)) or (ONLY_SYSTEM,)
    last = np.zeros(len(names))
    if len(names) > 1:
        np.maximum.at(last, index, ages)
    elif len(ages):
        last[0] = ages.max()

    shares_stop = isinstance(end, str) and end == "last"
    if windows is None:
        system, starts = np.arange(len(names)), _per_system(start, names, "start", 0.0)
        ends = _per_system(None if shares_stop else end, names, "end", np.nan)
        stopped = np.isnan(ends)
        if shares_stop and len(ages):
            stopped, ends[:] = np.arange(len(names)) == last.argmax(), last.max()
    else:
        system, starts, ends = _listed_windows(windows, names)
        stopped = np.isin(np.arange(len(names)), system[np.isnan(ends)])
    ends = np.where(np.isnan(ends), last[system], ends)

    _check_windows(names, system, starts, ends)
    if len(system) > len(names):  # windows that touch are joined
        opens = np.append(True, (system[1:] != system[:-1]) | (starts[1:] != ends[:-1]))
        system, starts, ends = system[opens], starts[opens], ends[np.append(opens[1:], True)]
    seen = Observation(frozen(system), frozen(starts), frozen(ends), stopped, shares_stop)
    if not seen.from_new or (last > seen.end).any():
        _check_failures_were_observed(names, seen, index, ages)
    return names, seen


def _whose(names: tuple[str, ...], system: int) -> str:
    return "the system" if names == (ONLY_SYSTEM,) else f"system {names[system]!r}"


def _per_system(given: PerSystem | str | None, names: tuple[str, ...], what: str, default: float) -> Floats:
    check = non_negative if what == "start" else positive
    if not isinstance(given, Mapping):
        return np.full(len(names), default if given is None else check(given, what))
    by_name = {str(name): check(age, f"The {what} of system {name!r}") for name, age in given.items()}
    return np.array([by_name.get(name, default) for name in names])


def _listed_windows(
    windows: Spans | Mapping[SystemName, Spans], names: tuple[str, ...]
) -> tuple[Integers, Floats, Floats]:
    if isinstance(windows, Mapping):
        by_name = {str(name): spans for name, spans in windows.items()}
    else:
        by_name = dict.fromkeys(names, windows)
    if unobserved := [name for name in names if not len(by_name.get(name, ()))]:
        raise BayesrelError(f"No window is given for system {listed(unobserved)}; give each at least one.")
    rows = []
    for system, name in enumerate(names):
        for span in by_name[name]:
            place = f"a window of {_whose(names, system)}"
            if not hasattr(span, "__len__") or len(span) != 2:
                raise BayesrelError(f"{span!r} is given as {place}; give pairs, such as [(0, 100), (250, 400)].")
            end = np.nan if span[1] is None else positive(span[1], f"The end of {place}")
            rows.append((system, non_negative(span[0], f"The start of {place}"), end))
    systems, starts, ends = np.array(sorted(rows)).T
    return systems.astype(np.int64), starts, ends


def _first(flags: NDArray[np.bool_]) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _check_windows(names: tuple[str, ...], system: Integers, starts: Floats, ends: Floats) -> None:
    if (row := _first(ends <= starts)) is not None:
        whose = _whose(names, system[row])
        if ends[row] == 0:
            raise BayesrelError(f"There is no failure and no end for {whose}; give the age it was observed to.")
        raise BayesrelError(
            f"Observation of {whose} starts at {exact(starts[row])} and ends at {exact(ends[row])}; "
            "give an end later than the start."
        )
    if (row := _first((system[1:] == system[:-1]) & (starts[1:] < ends[:-1]))) is not None:
        raise BayesrelError(
            f"Two windows of {_whose(names, system[row])} overlap: one ends at {exact(ends[row])} and the "
            f"next starts at {exact(starts[row + 1])}. Join them, or correct one."
        )


def _check_failures_were_observed(names: tuple[str, ...], seen: Observation, index: Integers, ages: Floats) -> None:
    window = seen.window_of(index, ages)
    starts, ends = seen.start[window], seen.end[window]
    if (row := _first((ages <= starts) | (ages > ends))) is not None:
        failure = f"A failure of {_whose(names, index[row])} at {exact(ages[row])}"
        if ages[row] > ends[row]:
            raise BayesrelError(
                f"{failure} comes after the end of its observation, {exact(ends[row])}. "
                "Give a later end, or remove the failure."
            )
        raise BayesrelError(
            f"{failure} is outside its observation, which starts or resumes after {exact(starts[row])}. "
            "Correct the window, or remove the failure."
        )
