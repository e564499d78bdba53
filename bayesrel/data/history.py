"""The failure times of one or many repairable systems, and when each was observed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import counted, exact, listed, number
from bayesrel.core.validate import Floats, Integers, frozen, keyed, require_each, same_length, vector
from bayesrel.data.observation import ONLY_SYSTEM, Observation, PerSystem, Spans, observe


@dataclass(frozen=True, init=False, repr=False, eq=False)
class FailureHistory:
    """The ages at which repairable systems failed, and the ages over which they were observed.

    Parameters
    ----------
    times : array_like
        Each failure's age: the operating time since its system was new, in any one unit and any order.
    end : float, mapping or "last", optional
        The age at which observation ended: one for all systems, or ``{system: age}``, which may name
        systems with no failures. A system with no end was observed to its own last failure.
        ``"last"`` ends every system at the last failure of them all.
    start : float or mapping, default 0
        The age at which observation began, for late entry.
    systems : array_like, optional
        Each failure's system. Names are kept as text.
    modes : sequence of str, optional
        Each failure's mode.
    windows : sequence of (start, end), or a mapping of those by system, optional
        For observation with gaps, in place of `start` and `end`. A last end of None is the last failure.
    cautions : iterable of Caution, optional
        Doubts about the data, to be repeated by every analysis.

    Attributes
    ----------
    times : ndarray
        The failure ages, in the order given.
    names : tuple of str
        The systems.
    system_index : ndarray
        Each failure's place in `names`.
    modes : tuple of str or None
    cautions : tuple of Caution

    Examples
    --------
    >>> FailureHistory([96, 1224, 552], systems=["A", "A", "B"], end={"A": 1850, "B": 1850, "C": 900})
    <3 failures of 3 systems, time-terminated at ages from 900 to 1850>
    """

    times: Floats
    names: tuple[str, ...]
    system_index: Integers
    modes: tuple[str, ...] | None
    cautions: tuple[Caution, ...]
    _observation: Observation

    def __init__(
        self,
        times: ArrayLike,
        *,
        end: PerSystem | Literal["last"] | None = None,
        start: PerSystem = 0.0,
        systems: ArrayLike | None = None,
        modes: Sequence[str] | None = None,
        windows: Spans | Mapping[Any, Spans] | None = None,
        cautions: Iterable[Caution] = (),
    ) -> None:
        ages = vector(times, "times")
        require_each((ages > 0) & (ages < np.inf), ages, "times", "a failure's age must be finite and above 0")
        failed, index = _number_systems(systems, ages)
        start, end = keyed(start), keyed(end)
        if modes is not None:
            same_length(times=ages, modes=modes)
        cautions = [*cautions, *_doubts_about_names(failed, systems is not None, start, end, windows)]
        names, observation = observe(ages, failed, index, start, end, windows)
        if isinstance(end, Mapping) and observation.stopped_by_failure.any():
            unended = listed(np.array(names)[observation.stopped_by_failure])
            message = f"end has no age for system {unended}, which was taken to stop at its last failure."
            cautions = [*cautions, caution("end-missing", message)]
        vars(self).update(
            times=ages,
            names=names,
            system_index=frozen(index),
            modes=None if modes is None else tuple("" if _missing(mode) else str(mode) for mode in modes),
            cautions=tuple(cautions),
            _observation=observation,
        )

    @classmethod
    def from_systems(
        cls,
        times: Mapping[Any, ArrayLike],
        *,
        end: PerSystem | Literal["last"] | None = None,
        start: PerSystem = 0.0,
    ) -> FailureHistory:
        """Build a history from ``{system: failure ages}``.

        Parameters
        ----------
        times : mapping
            Each system's failure ages; empty for one that has not failed.
        end, start
            As for the class.
        """
        times, start = keyed(times), keyed(start)
        if not isinstance(times, Mapping):
            raise BayesrelError(
                f"times is a {type(times).__name__}; give a mapping, such as {{'A': [96, 1224], 'B': []}}."
            )
        ages = {str(name): vector(values, f"times[{name!r}]") for name, values in times.items()}
        if not isinstance(start, Mapping):
            start = dict.fromkeys(ages, start)
        labels = np.repeat(list(ages), [len(values) for values in ages.values()])
        # Naming every system in `start` keeps those that have no failures.
        starts = dict.fromkeys(ages, 0.0) | {str(name): age for name, age in start.items()}
        return cls(np.concatenate([[], *ages.values()]), systems=labels, end=end, start=starts)

    @property
    def n_failures(self) -> int:
        """The number of failures."""
        return len(self.times)

    @property
    def n_systems(self) -> int:
        """The number of systems, with those that have not failed."""
        return len(self.names)

    @cached_property
    def ends(self) -> Floats:
        """The age at which each system's observation ended, in the order of `names`."""
        return frozen(self._observation.end[self._observation.closes_system])

    @cached_property
    def end(self) -> float:
        """The greatest age observed."""
        return float(self._observation.end.max())

    @property
    def termination(self) -> str:
        """What ended observation: ``"time"``, ``"failure"``, or ``"mixed"`` if the systems differ."""
        stopped = self._observation.stopped_by_failure
        if not stopped.any():
            return "time"
        return "failure" if stopped.all() or self._observation.shares_stop else "mixed"

    @property
    def windows(self) -> dict[str, list[tuple[float, float]]]:
        """Each system's spans of observation, as ``(start, end)``."""
        spans: dict[str, list[tuple[float, float]]] = {name: [] for name in self.names}
        seen = self._observation
        for system, start, end in zip(seen.system, seen.start.tolist(), seen.end.tolist(), strict=True):
            spans[self.names[system]].append((start, end))
        return spans

    def system(self, name: object) -> FailureHistory:
        """The history of one system alone.

        Parameters
        ----------
        name : str
            One of `names`.
        """
        place, seen = self._place_of(name), self._observation
        own = seen.system == place
        spans = list(zip(seen.start[own].tolist(), seen.end[own].tolist(), strict=True))
        if seen.stopped_by_failure[place]:
            spans[-1] = (spans[-1][0], None)
        return self._subset(self.system_index == place, {self.names[place]: spans})

    def until(self, age: float) -> FailureHistory:
        """The history as it would stand had observation stopped at `age`.

        Parameters
        ----------
        age : float
            The cut. Systems not yet observed by then are left out.
        """
        windows = {
            name: [(start, min(end, age)) for start, end in spans if start < age]
            for name, spans in self.windows.items()
            if spans[0][0] < age
        }
        if not windows:
            raise BayesrelError(f"Nothing was observed before age {exact(age)}; choose a later one.")
        return self._subset(self.times <= age, windows)

    def _subset(self, keep: NDArray[np.bool_], windows: Mapping[str, Spans]) -> FailureHistory:
        modes = None if self.modes is None else [self.modes[i] for i in np.flatnonzero(keep)]
        labels = np.array(self.names)[self.system_index[keep]]
        return FailureHistory(self.times[keep], systems=labels, modes=modes, windows=windows)

    def _place_of(self, name: object) -> int:
        if str(name) not in self.names:
            raise BayesrelError(f"There is no system {str(name)!r}; the systems are {listed(self.names)}.")
        return self.names.index(str(name))

    def __str__(self) -> str:
        first, last = float(self.ends.min()), self.end
        ages = f"age {number(last, 6)}" if first == last else f"ages from {number(first, 6)} to {number(last, 6)}"
        ended = {
            "time": "time-terminated",
            "failure": "observed to the last failure (no end was given)",
            "mixed": "observed to a given end, or else to the last failure",
        }[self.termination]
        gaps = "" if self._observation.from_new else ", with late entry or gaps"
        size = f"{counted(self.n_failures, 'failure')} of {counted(self.n_systems, 'system')}"
        return f"{size}, {ended} at {ages}{gaps}"

    def __repr__(self) -> str:
        return f"<{self}>"


def _doubts_about_names(failed: list[str], labelled: bool, *given: object) -> list[Caution]:
    """A misspelt name in a mapping would quietly become one more system that never failed."""
    mappings = [{str(name) for name in mapping} for mapping in given if isinstance(mapping, Mapping)]
    for named in mappings:
        unknown, unnamed = sorted(named.difference(failed)), [name for name in failed if name not in named]
        if unknown and unnamed and not labelled:
            raise BayesrelError(
                f"The failures name no system, but {listed(unknown)} has a start or end; give systems=."
            )
        if unknown and unnamed:
            message = (
                f"{listed(unknown)} has a start or end and no failures, while {listed(unnamed)} has "
                "failures and no such "
                "entry. If they are one system, spell it alike."
            )
            return [caution("names-alike", message)]
    return []


def _missing(value: object) -> bool:
    return value is None or str(value) in ("nan", "<NA>")


def _number_systems(systems: ArrayLike | None, ages: Floats) -> tuple[list[str], Integers]:
    """The names in order of first appearance, and each failure's place among them."""
    if systems is None:
        return [ONLY_SYSTEM] if len(ages) else [], np.zeros(len(ages), dtype=np.int64)
    labels = np.asarray(systems)
    if labels.ndim != 1:
        raise BayesrelError(f"systems is {systems!r}; give one name for each failure.")
    same_length(times=ages, systems=labels)
    if not len(labels):
        return [], np.zeros(0, dtype=np.int64)
    if labels.dtype == object:
        labels = labels.astype(str)
    # Logs mostly come system by system, so only the first label of each run is looked up.
    heads = np.flatnonzero(np.concatenate([[True], labels[1:] != labels[:-1]]))
    places: dict[Any, int] = {}
    numbered = [places.setdefault(label, len(places)) for label in labels[heads].tolist()]
    names = [str(label) for label in places]
    for place, name in enumerate(names):
        if name in ("", "None", "nan", "<NA>"):
            raise BayesrelError(f"systems[{heads[numbered.index(place)]}] is missing; name every failure's system.")
    return names, np.repeat(np.array(numbered, dtype=np.int64), np.diff(heads, append=len(labels)))
