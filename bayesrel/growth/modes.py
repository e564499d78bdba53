"""Failure modes of a growth test, and how well each delayed fix will work."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import exact, listed
from bayesrel.core.validate import Floats, Integers, finite
from bayesrel.data.history import FailureHistory
from bayesrel.elicitation.prior_distribution import PriorDistribution
from bayesrel.powerlaw.classical.conditioning import total_time_on_test

Effectiveness = float | PriorDistribution
_MODE = re.compile(r"(A)[ _-]?\d*|(BC|BD|B)[ _-]?(\d+)")


@dataclass(frozen=True, eq=False)
class GrowthTest:
    """A test on one clock, the total time of all its systems, with its failures sorted by kind.

    `names`, `counts` and `first_times` describe the delayed modes; `other_times` the A and BC failures.
    """

    duration: float
    times: Floats
    names: tuple[str, ...]
    counts: Integers
    first_times: Floats
    other_times: Floats
    has_corrected_modes: bool

    @classmethod
    def of(cls, data: FailureHistory) -> GrowthTest:
        """Classify a history's failures."""
        if not isinstance(data, FailureHistory) or data.modes is None:
            raise BayesrelError(
                "A growth projection needs failure times with a mode each: A (never fixed), BD1, BD2, ... (fixed "
                "after the test) or BC1, ... (fixed during it). Add a mode column."
            )
        modes = [_canonical(mode) for mode in data.modes]
        if "" in modes:
            k = modes.index("")
            raise BayesrelError(
                f"The failure at {exact(data.times[k])} has the mode {data.modes[k]!r}. Write A (never fixed), "
                "BD<number> or B<number> (fixed after the test), or BC<number> (fixed during it)."
            )
        times = total_time_on_test(data, data.times)
        delayed: dict[str, list[float]] = {}
        for k in times.argsort():
            if modes[k].startswith("BD"):
                delayed.setdefault(modes[k], []).append(times[k])
        return cls(
            float(total_time_on_test(data, np.array([data.end]))[0]),
            times,
            tuple(delayed),
            np.array([len(own) for own in delayed.values()]),
            np.array([own[0] for own in delayed.values()]),
            times[[not mode.startswith("BD") for mode in modes]] if modes else times,
            any(mode.startswith("BC") for mode in modes),
        )


def _canonical(mode: object) -> str:
    """``A``, ``BC<n>`` or ``BD<n>``; empty if the mode is none of them."""
    found = _MODE.fullmatch(str(mode).strip().upper())
    if not found:
        return ""
    return found[1] or f"{'BC' if found[2] == 'BC' else 'BD'}{int(found[3])}"


def effectiveness_by_mode(
    given: Effectiveness | Mapping[str, Effectiveness], names: Sequence[str]
) -> tuple[list[Effectiveness], list[Caution]]:
    """Each delayed mode's effectiveness, checked."""
    if not isinstance(given, Mapping):
        return [checked_effectiveness(given, "effectiveness")] * len(names), []
    by_mode: dict[str, Effectiveness] = {}
    for mode, value in given.items():
        if (name := _canonical(mode) or str(mode)) in by_mode:
            raise BayesrelError(f"Mode {name!r} has more than one effectiveness; keep one.")
        by_mode[name] = checked_effectiveness(value, f"The effectiveness of mode {str(mode)!r}")
    if missing := [name for name in names if name not in by_mode]:
        raise BayesrelError(f"There is no effectiveness for mode {listed(missing)}; give each delayed mode one.")
    unused = [name for name in by_mode if name not in names]
    message = f"The effectiveness of {listed(unused)} is not used: no delayed mode of that name failed in the test."
    return [by_mode[name] for name in names], [caution("effectiveness-unused", message)] if unused else []


def checked_effectiveness(value: Effectiveness, name: str) -> Effectiveness:
    """A share from 0 to 1, or a distribution on that range."""
    if isinstance(value, PriorDistribution):
        if value._support[1] > 1:
            raise BayesrelError(f"{name} is {value}, which can pass 1; give a Beta or Uniform within 0 to 1.")
        return value
    if not 0 <= (share := finite(value, name)) <= 1:
        raise BayesrelError(f"{name} is {exact(share)}; give a share from 0 to 1 (0.7 for 70 %).")
    return share


def mean_of(effectiveness: Effectiveness) -> float:
    """The number, or the distribution's mean."""
    return effectiveness.mean if isinstance(effectiveness, PriorDistribution) else effectiveness
