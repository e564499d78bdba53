"""Failure modes of a growth test, and how well each delayed fix will work."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import exact, listed
from bayesrel.core.validate import Floats, Integers, finite, require_each, vector
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.models.powerlaw.classical.conditioning import total_time_on_test

Effectiveness = float | PriorDistribution
_MODE = re.compile(r"(A)[ _-]?\d*|(BC|BD|B)[ _-]?(\d+)")


@dataclass(frozen=True, eq=False)
class GrowthTest:
    """A test on one clock, the total time of all its systems, with its failures sorted by kind.

    `names`, `counts` and `first_times` describe the delayed modes; `other_times` the A and BC failures.
    `by_mode` has the failure times of every mode that gets a fix, delayed or not.
    """

    duration: float
    times: Floats
    names: tuple[str, ...]
    counts: Integers
    first_times: Floats
    other_times: Floats
    has_corrected_modes: bool
    by_mode: Mapping[str, Sequence[float]]

    @classmethod
    def of(cls, data: FailureHistory, given: Mapping[str, Effectiveness | str]) -> GrowthTest:
        """Classify a history's failures by what is given for their modes, or else by the modes' names."""
        if not isinstance(data, FailureHistory) or data.modes is None:
            raise BayesrelError(
                "A growth projection needs failure times with a mode each: A (never fixed), BD1, BD2, ... (fixed "
                "after the test) or BC1, ... (fixed during it). Add a mode column."
            )
        names = {mode: _key(mode) for mode in data.modes}
        stated = {_key(mode): _class_of(mode, value) for mode, value in given.items()}
        classes = [stated.get(names[mode]) or _class_in_name(mode) for mode in data.modes]
        if "" in classes:
            k = classes.index("")
            raise BayesrelError(
                f"The failure at {exact(data.times[k])} has the mode {data.modes[k]!r}, whose class is not known. Give "
                "the effectiveness as a table, with that mode and its class: A (never fixed), BC (fixed during the "
                "test) or BD (fixed after it). Or name the modes A, BC<number> and BD<number>."
            )
        times = total_time_on_test(data, data.times)
        by_mode: dict[str, list[float]] = {}
        delayed = {}
        for k in times.argsort():
            name = names[data.modes[k]]
            if classes[k] != "A":
                by_mode.setdefault(name, []).append(times[k])
            if classes[k] == "BD":
                delayed[name] = by_mode[name]
        return cls(
            float(total_time_on_test(data, np.array([data.end]))[0]),
            times,
            tuple(delayed),
            np.array([len(own) for own in delayed.values()]),
            np.array([own[0] for own in delayed.values()]),
            times[np.array(classes) != "BD"],
            "BC" in classes,
            by_mode,
        )


def fix_times(test: GrowthTest, data: FailureHistory, phases: Sequence[float], fixed_at: Mapping[str, float]) -> Floats:
    """When each mode was fixed, on the test's clock.

    That is as stated; or for a BC mode at its first failure; or else at the end of the phase in which it was first
    seen.
    """
    ends = vector(phases, "phases")
    stated = {_key(mode): finite(age, f"The age of the fix of {mode!r}") for mode, age in fixed_at.items()}
    require_each(
        (ends > 0) & (ends <= data.end), ends, "phases", f"give ages within the test, which ends at {exact(data.end)}"
    )
    if unknown := stated.keys() - test.by_mode.keys():
        raise BayesrelError(
            f"A fix is dated for {listed(sorted(unknown))}, but the modes that get one are {listed(test.by_mode)}."
        )
    ends, found = np.append(total_time_on_test(data, np.sort(ends)), np.inf), []
    for name, times in test.by_mode.items():
        time = ends[ends.searchsorted(times[0])] if name in test.names else times[0]
        if name in stated and (time := total_time_on_test(data, np.array([stated[name]]))[0]) < times[0]:
            raise BayesrelError(
                f"Mode {name!r} is said to be fixed at {exact(stated[name])}, before it first failed; give a later age."
            )
        found.append(min(time, test.duration))
    return np.array(found)


def _key(mode: object) -> str:
    """A mode's name, in which ``b7`` and ``BD-07`` are both ``BD7``."""
    found = _MODE.fullmatch(str(mode).strip().upper())
    return f"{_class_in_name(mode)}{int(found[3])}" if found and found[3] else str(mode).strip()


def _class_in_name(mode: object) -> str:
    """``A``, ``BC`` or ``BD``; empty if the name says none of them."""
    found = _MODE.fullmatch(str(mode).strip().upper())
    if not found:
        return ""
    return found[1] or ("BC" if found[2] == "BC" else "BD")


def _class_of(mode: object, value: Effectiveness | str) -> str:
    """A mode with an effectiveness is delayed, unless its name says otherwise."""
    if isinstance(value, str) and value.upper() in ("A", "BC"):
        return value.upper()
    return _class_in_name(mode) or "BD"


def effectiveness_by_mode(
    given: Effectiveness | Mapping[str, Effectiveness | str], names: Sequence[str]
) -> tuple[list[Effectiveness], list[Caution]]:
    """Each delayed mode's effectiveness, checked."""
    if not isinstance(given, Mapping):
        return [checked_effectiveness(given, "effectiveness")] * len(names), []
    by_mode: dict[str, Effectiveness] = {}
    for mode, value in given.items():
        if isinstance(value, str) and _class_of(mode, value) == value.upper():
            continue
        if (name := _key(mode)) in by_mode:
            raise BayesrelError(f"Mode {name!r} has more than one effectiveness; keep one.")
        by_mode[name] = checked_effectiveness(value, f"The effectiveness of mode {str(mode)!r}")
    if missing := [name for name in names if name not in by_mode]:
        raise BayesrelError(f"There is no effectiveness for mode {listed(missing)}; give each delayed mode one.")
    unused = [name for name in by_mode if name not in names]
    message = f"The effectiveness of {listed(unused)} is not used: no delayed mode of that name failed in the test."
    return [by_mode[name] for name in names], [caution("effectiveness-unused", message)] if unused else []


def checked_effectiveness(value: Effectiveness | str, name: str) -> Effectiveness:
    """A share from 0 to 1, or a distribution on that range."""
    if isinstance(value, PriorDistribution):
        if value.support[1] > 1:
            raise BayesrelError(f"{name} is {value}, which can pass 1; give a Beta or Uniform within 0 to 1.")
        return value
    if not 0 <= (share := finite(value, name)) <= 1:
        raise BayesrelError(f"{name} is {exact(share)}; give a share from 0 to 1 (0.7 for 70 %).")
    return share


def mean_of(effectiveness: Effectiveness) -> float:
    """The number, or the distribution's mean."""
    return effectiveness.mean if isinstance(effectiveness, PriorDistribution) else effectiveness
