"""Failures among the units still running: one Bernoulli trial each, averaged over the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats, Integers
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.joint import JointDistribution, Nodes
from bayesrel.engines.lattice import uniforms
from bayesrel.engines.sums import SumForecast, alike
from bayesrel.models.likelihood import Windows
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import NEW, Spans

MOST_AGES = 400


def condensed(schedule: Schedule, most: int = MOST_AGES, lots: Integers | None = None) -> Schedule:
    """The schedule with like units as one row, and if that leaves over `most` ages, with near neighbours too.

    Units of different `lots` stay apart, and each row's system is then its lot.
    """
    now = schedule.now
    since = now.start if now.since is None else now.since
    keys = np.unique(now.start + 1j * since, return_inverse=True)[1]
    if keys.max() >= most:
        # The hazard changes with the log of the age, which the first period raises.
        ages = now.start + now.length * schedule.edges[1]
        near, which = np.unique((np.log(ages) + 1j * (now.start - since) / ages).round(3), return_inverse=True)
        keys = alike(np.column_stack([near.real, near.imag]), most)[which]
    is_past = now.start >= schedule.limit
    lots = np.full(len(keys), NEW) if lots is None else lots
    keys = (2 * keys + is_past) * (lots.max() + 2) + lots
    _, rows, kind = np.unique(keys + 1j * schedule.first, return_index=True, return_inverse=True)
    units = np.bincount(kind, now.weights) * 1.0
    start, seen = (np.bincount(kind, now.weights * each) / units for each in (now.start, since))
    merged = Spans(start, now.length[rows], units, lots[rows], seen)
    return replace(schedule, now=merged, first=schedule.first[rows], last=schedule.last[rows])


def survivor_forecast(joint: JointDistribution, spans: Spans, at: float, method: str = "") -> Forecast:
    """The number of units that fail within their spans. It cannot exceed their number.

    A unit last seen working at age a fails between s and t with probability ``[R(s) − R(t)] / R(a)``.
    """
    start, length, units = spans.start, spans.length, spans.weights
    unseen = start - (start if spans.since is None else spans.since)
    late = unseen > 0
    trials = _Trials(
        Windows.of(start, length, at, units),
        late.tolist(),
        Windows.of((start - unseen).clip(0)[late], unseen[late], at),
    )
    return SumForecast(joint, trials, float(units.sum()), method)


@dataclass(frozen=True, eq=False)
class _Trials:
    future: Windows
    ran_unseen: list[bool]
    unseen: Windows

    def __call__(self, nodes: Nodes) -> Iterator[tuple[Floats, int]]:
        """For each kind of unit, its chance of failing at each node, and the number of them."""
        betas, which = np.unique(nodes.values["beta"], return_inverse=True)

        def hazard(log_exposure: Floats) -> Floats:
            return np.exp((nodes.log_unit + log_exposure[which]).clip(-200, 5))

        future, unseen = self.future.log_each(betas).T, iter(self.unseen.log_each(betas).T)
        for log_exposure, units, ran_unseen in zip(future, self.future.weights, self.ran_unseen, strict=True):
            still_working = np.exp(-hazard(next(unseen))) if ran_unseen else 1.0
            yield still_working * -np.expm1(-hazard(log_exposure)), round(units)


class Survivors:
    """The chances that units fail, at equally likely points, whose `hazards` take ages and the spans' systems.

    The share of a schedule's new units that are dead on arrival has Jeffreys's posterior, and is a step in the hazard.
    """

    def __init__(self, hazards: Callable[[Floats, Integers], Floats], points: int, schedule: Schedule | None) -> None:
        self._of_ages, self._points, self._at_zero = hazards, SampledJoint({}, np.zeros(points)), np.zeros(points)
        self._latest: dict[bytes, Floats] = {}
        if schedule and schedule.arrivals:
            dead, worked = schedule.arrivals
            self._at_zero = -np.log(special.betaincinv(worked + 0.5, dead + 0.5, uniforms(points, 1)[:, 0]))

    def _hazards(self, ages: Floats, systems: Integers) -> Floats:
        """One period's end is the next one's start, so the latest few are kept."""
        key = ages.astype(np.float32).tobytes() + systems.tobytes()
        if (found := self._latest.pop(key, None)) is None:
            found = self._of_ages(ages, systems).T
            found = found + np.outer(ages > 0, self._at_zero) if self._at_zero[0] else found
        self._latest = dict([*self._latest.items()][-4:]) | {key: found}
        return found

    def forecast(self, spans: Spans) -> Forecast:
        """How many fail within their spans."""
        seen = spans.start if spans.since is None else spans.since
        since, start = (self._hazards(ages, spans.system) for ages in (seen, spans.start))
        if (spans.length < 1e-4 * spans.end).any():  # the key would not tell its ends apart
            self._latest = {}
        rises = (self._hazards(spans.end, spans.system) - start).clip(1e-200, 150)
        trials = list(
            zip(np.exp((since - start).clip(-300, 0)) * -np.expm1(-rises), map(round, spans.weights), strict=True)
        )
        return SumForecast(
            self._points, partial(_given, trials), float(spans.weights.sum()), "predictive, equal tails, at points"
        )

    def simplified(self, spans: Spans) -> Spans:
        """They are few already."""
        return spans


def _given(trials: list[tuple[Floats, int]], nodes: Nodes) -> list[tuple[Floats, int]]:
    return trials
