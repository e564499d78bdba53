"""Forecasts of life data from their earlier ages, scored against what then happened."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel.core.errors import quietly
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.models.life.model import Life
from bayesrel.models.weibull.model import Weibull

LEAST_PROBABILITY = 1e-6  # draws cannot measure less
FEWEST_FAILURES = 3
_DRAWS, _MOST_STOPS = 10_000, 20
_LEAST_SURVIVING = 0.2  # with fewer left, every forecast says that all fail


@dataclass(frozen=True, eq=False)
class LifeTrial:
    """The units working at the first of the `ages`, of which `outcome` were seen to fail by the last.

    `shares` has the chance that a unit's watching would end at each later age, if it did not fail.
    """

    units: int
    outcome: int
    ages: Floats
    shares: Floats

    @classmethod
    def of(cls, data: LifeData, cut: float, end: float) -> LifeTrial:
        """Those that entered after the cut are left out. Watching ends as the reverse Kaplan–Meier estimate has it."""
        last = _last_ages(data)
        cohort = (data.entry < cut) & (last > cut) & (data.counts > 0)
        last, counts, failed = last[cohort], data.counts[cohort], data.failed[cohort]
        ages, which = np.unique(last, return_inverse=True)
        leaving = np.bincount(which, counts * ~failed)
        staying = counts.sum() - np.bincount(which, counts).cumsum()
        early = (leaving > 0) & (ages < end)
        watched = np.append(1.0, (staying[early] / (staying + leaving)[early]).cumprod())
        stops, shares = ages[early], -np.diff(watched)
        if len(stops) > _MOST_STOPS:
            near = np.unique(((stops - cut) / (end - cut) * _MOST_STOPS).astype(int), return_inverse=True)[1]
            stops, shares = np.bincount(near, shares * stops) / np.bincount(near, shares), np.bincount(near, shares)
        outcome = int(counts[failed & (last <= end)].sum())
        return cls(int(counts.sum()), outcome, np.array([cut, *stops, end]), np.append(shares, watched[-1]))

    def scored(self, curves: Floats, level: float) -> tuple[bool, float]:
        """Whether the forecast from these draws of the reliability at `ages` covered the outcome, and its log score."""
        lasting = np.divide(curves[:, 1:], curves[:, :1], out=np.zeros_like(curves[:, 1:]), where=curves[:, :1] > 0)
        chance = ((1 - lasting) @ self.shares).clip(0, 1)
        fewer, at_most = (self._at_most(count, chance) for count in (self.outcome - 1, self.outcome))
        tail = (1 - level) / 2
        return at_most >= tail and fewer < 1 - tail, math.log(max(at_most - fewer, LEAST_PROBABILITY))

    def _at_most(self, count: int, chance: Floats) -> float:
        if not 0 <= count < self.units:
            return float(count >= 0)
        return float(special.betainc(self.units - count, count + 1, 1 - chance).mean())


def life_scores(data: LifeData, shares: Floats, level: float) -> tuple[list[list[tuple[bool, float]]], int]:
    """Each trial's plug-in, Weibull and flexible scores, and how often the Weibull stood in for the flexible."""
    scores, stood_in = [], 0
    for cut, ends in _cuts(data, shares):
        trials = [trial for end in ends if (trial := LifeTrial.of(data, cut, end)).units]
        if not trials or not (curves := _curves(as_at(data, cut), np.concatenate([each.ages for each in trials]))):
            continue
        parts = np.cumsum([len(trial.ages) for trial in trials[:-1]], dtype=int)
        for trial, *own in zip(trials, *(np.split(each, parts, axis=1) for each in curves), strict=True):
            scores.append([trial.scored(each, level) for each in own])
        stood_in += len(trials) * (curves[2] is curves[1])
    return scores, stood_in


def as_at(data: LifeData, cut: float) -> LifeData:
    """The data if no unit had been watched beyond an age, which no failure's interval straddles."""
    entered, upper = data.entry < cut, np.where(data.upper > cut, np.inf, data.upper)
    return LifeData.from_intervals(
        np.minimum(data.lower, cut)[entered], upper[entered], counts=data.counts[entered], entry=data.entry[entered]
    )


def _curves(earlier: LifeData, ages: Floats) -> list[Floats]:
    """The three forecasts' draws of the reliability; nothing unless the first two can be made."""
    plug_in = quietly(lambda: 1 - Weibull(earlier).classical().cdf(ages)[None])
    weibull = quietly(lambda: Weibull(earlier).posterior().curves(ages, _DRAWS))
    if plug_in is None or weibull is None:
        return []
    flexible = quietly(lambda: Life(earlier).posterior().curves(ages, _DRAWS))
    return [plug_in, weibull, weibull if flexible is None else flexible]


def _last_ages(data: LifeData) -> Floats:
    return np.where(data.failed, data.upper, data.lower)


def _total_below(values: Floats, data: LifeData, ages: Floats) -> Floats:
    """The units whose value is below each age."""
    order = values.argsort()
    return np.append(0, data.counts[order].cumsum())[values[order].searchsorted(ages)]


def _cuts(data: LifeData, shares: Floats) -> Iterator[tuple[float, list[float]]]:
    """The first age with each share of the failures before it, and the ages to which it is forecast."""
    failed, last = data.failed & (data.counts > 0), _last_ages(data)
    ages, which = np.unique(data.upper[failed], return_inverse=True)
    if len(ages) < 2:
        return
    failures = np.bincount(which, data.counts[failed])
    at_risk = _total_below(data.entry, data, ages) - _total_below(last, data, ages)
    if data.has_intervals:
        so_far = failures.cumsum()
        is_clear = _total_below(np.where(failed, data.lower, np.inf), data, ages) <= so_far
        possible, so_far = ages[is_clear], so_far[is_clear]
    else:  # between failures, since a cut at one would always end the data with a failure
        possible, so_far = np.sqrt(ages[:-1] * ages[1:]), failures.cumsum()[:-1]
    mostly_failed = ages[(1 - failures / at_risk).cumprod() < _LEAST_SURVIVING + 1e-9].min(initial=np.inf)
    end = float(possible[possible >= mostly_failed].min(initial=last[data.counts > 0].max()))
    usable = (possible >= ages[1]) & (possible < end) & (so_far >= FEWEST_FAILURES)
    for cut in sorted(
        {possible[usable & (so_far >= share * data.n_failures)].min(initial=end) for share in shares} - {end}
    ):
        half = math.sqrt(cut * end)
        if data.has_intervals:
            half = float(possible[possible >= half].min(initial=end))
        yield float(cut), sorted({half, end})
