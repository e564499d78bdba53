"""The failure times of one or many repairable systems, and when each was observed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.immutable import changed
from bayesrel.core.text import counted, exact, listed, number
from bayesrel.core.validate import Floats, Integers, frozen, keyed, require_each, same_length, vector
from bayesrel.data.base import Data, kept, mode_named
from bayesrel.data.observation import ONLY_SYSTEM, Observation, PerSystem, Spans, SystemName, observe

if TYPE_CHECKING:
    import pandas as pd


class FailureHistory(Data):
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
    retired : iterable of str, optional
        The systems that left service at their end. They count in a fit, and in no forecast.
    maintenance : mapping, optional
        ``{system: ages}`` of preventive actions, which are no failures.
    unit : str, optional
        The unit of the ages, such as ``"hours"``.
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
    retired : tuple of str
    maintenance : mapping
    costs : tuple or None
        Each failure's cost, or None for one that has none, if a column of them was read.
    reading : Reading or None
        How the table was read, if the data came from one.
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
    retired: tuple[str, ...]
    maintenance: Mapping[str, Floats]
    costs: tuple[float | None, ...] | None = None
    observation: Observation

    def __init__(
        self,
        times: ArrayLike,
        *,
        end: PerSystem | Literal["last"] | None = None,
        start: PerSystem = 0.0,
        systems: ArrayLike | None = None,
        modes: Sequence[str] | None = None,
        windows: Spans | Mapping[SystemName, Spans] | None = None,
        retired: Iterable[object] = (),
        maintenance: Mapping[str, ArrayLike] | None = None,
        unit: str | None = None,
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
        super().__init__(unit, cautions)
        self.times, self.names, self.system_index, self.observation = ages, names, frozen(index), observation
        self.modes = None if modes is None else tuple("" if _missing(mode) else str(mode) for mode in modes)
        places = {self.place_of(name) for name in ([retired] if isinstance(retired, str) else retired)}
        self.retired = tuple(names[place] for place in sorted(places))
        self.maintenance = {str(name): self._actions(name, ages) for name, ages in (maintenance or {}).items()}

    def _actions(self, name: object, given: ArrayLike) -> Floats:
        ages, what = vector(given, f"maintenance[{name!r}]"), f"maintenance[{name!r}]"
        end = self.ends[self.place_of(name)]
        require_each((ages >= 0) & (ages <= end), ages, what, f"give an age from 0 to the system's end, {exact(end)}")
        return frozen(np.sort(ages))

    @classmethod
    def from_systems(
        cls,
        times: Mapping[SystemName, ArrayLike],
        *,
        end: PerSystem | Literal["last"] | None = None,
        start: PerSystem = 0.0,
        retired: Iterable[object] = (),
        unit: str | None = None,
    ) -> FailureHistory:
        """Build a history from ``{system: failure ages}``.

        Parameters
        ----------
        times : mapping
            Each system's failure ages; empty for one that has not failed.
        end, start, retired, unit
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
        return cls(
            np.concatenate([[], *ages.values()]), systems=labels, end=end, start=starts, retired=retired, unit=unit
        )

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
        return frozen(self.observation.end[self.observation.closes_system])

    @cached_property
    def end(self) -> float:
        """The greatest age observed."""
        return float(self.observation.end.max())

    @property
    def termination(self) -> str:
        """What ended observation: ``"time"``, ``"failure"``, or ``"mixed"`` if the systems differ."""
        stopped = self.observation.stopped_by_failure
        if not stopped.any():
            return "time"
        return "failure" if stopped.all() or self.observation.shares_stop else "mixed"

    @property
    def windows(self) -> dict[str, list[tuple[float, float]]]:
        """Each system's spans of observation, as ``(start, end)``."""
        spans: dict[str, list[tuple[float, float]]] = {name: [] for name in self.names}
        seen = self.observation
        for system, start, end in zip(seen.system, seen.start.tolist(), seen.end.tolist(), strict=True):
            spans[self.names[system]].append((start, end))
        return spans

    def to_frame(self) -> pd.DataFrame:
        """The log as a DataFrame that `read_failures` reads: `system`, `time` and `event`, in order of age.

        `mode`, `cost` and `retired` are added where the data have them.
        """
        import pandas as pd

        failures = pd.DataFrame({"system": np.array(self.names)[self.system_index], "time": self.times})
        failures["event"] = "failure"
        if self.modes is not None:
            failures["mode"] = self.modes
        if self.costs is not None:
            failures["cost"] = self.costs
        marks = [(name, age, "maintenance") for name, ages in self.maintenance.items() for age in ages.tolist()]
        for (name, spans), by_failure in zip(self.windows.items(), self.observation.stopped_by_failure, strict=True):
            marks += [(name, end, "end") for _, end in (spans[:-1] if by_failure else spans)]
            marks += [(name, start, "start") for start, _ in spans if start > 0]
        others = pd.DataFrame(marks, columns=["system", "time", "event"])
        frame = pd.concat([part for part in (failures, others) if len(part)])
        if self.retired:
            frame["retired"] = frame["system"].isin(self.retired)
        return frame.sort_values(["system", "time"], kind="stable", ignore_index=True)

    def system(self, name: object) -> FailureHistory:
        """The history of one system alone.

        Parameters
        ----------
        name : str
            One of `names`.
        """
        return self.only_systems([name])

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

    def only_systems(self, names: Iterable[object]) -> FailureHistory:
        """The history of some of the systems.

        Parameters
        ----------
        names : iterable of str
        """
        places, seen = sorted({self.place_of(name) for name in names}), self.observation
        windows: dict[str, list[tuple[float, float | None]]] = {self.names[place]: [] for place in places}
        is_open = seen.closes_system & seen.stopped_by_failure[seen.system]
        for k in np.flatnonzero(np.isin(seen.system, places)).tolist():
            end = None if is_open[k] else float(seen.end[k])
            windows[self.names[seen.system[k]]].append((float(seen.start[k]), end))
        return self._subset(np.isin(self.system_index, places), windows)

    def only_mode(self, mode: str) -> FailureHistory:
        """The failures of one mode. Every system keeps all of its observation, also if it never failed so.

        Parameters
        ----------
        mode : str
            One of the `modes`, in any letter case.
        """
        if self.modes is None:
            raise BayesrelError("These data have no failure modes; add a mode column.")
        name = mode_named(mode, list(dict.fromkeys(self.modes)))
        return with_failures(self, np.array([each == name for each in self.modes], dtype=bool))

    def _subset(self, keep: NDArray[np.bool_], windows: Mapping[str, Spans]) -> FailureHistory:
        labels, modes = np.array(self.names)[self.system_index[keep]], kept(self.modes, keep)
        ends = {name: spans[-1][1] or self.ends[self.place_of(name)] for name, spans in windows.items()}
        retired = [name for name in self.retired if ends.get(name) == self.ends[self.place_of(name)]]
        actions = {name: ages[ages <= ends[name]] for name, ages in self.maintenance.items() if name in ends}
        part = FailureHistory(
            self.times[keep], systems=labels, modes=modes, windows=windows, retired=retired, maintenance=actions
        )
        is_whole = all(end == self.ends[self.place_of(name)] for name, end in ends.items())
        clock = self.clock if is_whole else replace(self.clock, today=None)
        return changed(part, clock=clock, costs=kept(self.costs, keep))

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def place_of(self, name: object) -> int:
        """A system's position in `names`."""
        if str(name) not in self._places:
            raise BayesrelError(f"There is no system {str(name)!r}; the systems are {listed(self.names)}.")
        return self._places[str(name)]

    def __str__(self) -> str:
        first, last = float(self.ends.min()), self.end
        ages = ("age " if first == last else f"ages from {number(first, 6)} to ") + self.clock.amount(last)
        ended = {
            "time": "time-terminated",
            "failure": "observed to the last failure (no end was given)",
            "mixed": "observed to a given end, or else to the last failure",
        }[self.termination]
        gaps = "" if self.observation.from_new else ", with late entry or gaps"
        size = f"{counted(self.n_failures, 'failure')} of {counted(self.n_systems, 'system')}"
        retired = f" ({len(self.retired):,} retired)" if self.retired else ""
        return f"{size}{retired}, {ended} at {ages}{gaps}"


def with_failures(data: FailureHistory, keep: NDArray[np.bool_]) -> FailureHistory:
    """The same systems and observation, with only some of the failures."""
    times, index, seen = frozen(data.times[keep]), frozen(data.system_index[keep]), data.observation
    if seen.stopped_by_failure.any():
        # An observation that ended at a failure of another kind ended, for these, at a time.
        stopped = seen.stopped_by_failure & np.isin(np.arange(data.n_systems), index[times == data.ends[index]])
        seen = replace(seen, stopped_by_failure=stopped, shares_stop=seen.shares_stop and bool(stopped.any()))
    modes, costs = kept(data.modes, keep), kept(data.costs, keep)
    return changed(data, times=times, system_index=index, modes=modes, costs=costs, observation=seen)


def in_service(data: FailureHistory) -> NDArray[np.bool_]:
    """Which systems have not retired."""
    retired = set(data.retired)
    return np.array([name not in retired for name in data.names])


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
                f"{listed(unknown)} has a start or end and no failures, while {listed(unnamed)} has failures and no "
                "such entry. If they are one system, spell it alike."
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
    places: dict[object, int] = {}
    numbered = [places.setdefault(label, len(places)) for label in labels[heads].tolist()]
    names = [str(label) for label in places]
    for place, name in enumerate(names):
        if name in ("", "None", "nan", "<NA>"):
            raise BayesrelError(f"systems[{heads[numbered.index(place)]}] is missing; name every failure's system.")
    return names, np.repeat(np.array(numbered, dtype=np.int64), np.diff(heads, append=len(labels)))
