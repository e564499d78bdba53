"""A rough answer from any data, by which two readings of one table are compared.

A Weibull hazard and a power-law intensity have one likelihood. A failure within an interval is put at its middle.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bayesrel.core.text import rounded
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData


@dataclass(frozen=True, eq=False)
class Rough:
    """The shape, the likelihood's height, and each group's B10 life, or the MTBF at the greatest age."""

    beta: float
    height: float
    times: Floats
    failures: float
    are_lives: bool

    def differs_from(self, other: Rough, share: float) -> bool:
        """Whether a figure, or the number of failures behind it, is off by more than a share."""
        ours, theirs = (np.log([each.beta, each.times[0], each.failures + 0.5]) for each in (self, other))
        return bool(abs(ours - theirs).max() > math.log1p(share))

    def __str__(self) -> str:
        if not self.failures:
            return "there is no failure"
        if self.are_lives:
            return f"B10 is {rounded(self.times[0])}"
        return f"β is {rounded(self.beta)} and the MTBF {rounded(self.times[0])}"


def rough_fit(data: LifeData | FailureHistory, groups: Integers | None = None) -> Rough:
    """By maximum likelihood, with a scale for each of any groups of lives. Under two failures β is taken as 1."""
    if isinstance(data, LifeData):
        ages = np.where(data.failed, (data.lower + data.upper) / 2, data.lower)
        starts, ends, units, failures = data.entry, ages, data.counts * 1.0, np.where(data.failed, data.counts, 0.0)
    else:
        starts, ends = np.array([span for spans in data.windows.values() for span in spans], dtype=float).T
        ages, units, failures = data.times, np.ones(len(ends)), np.ones(data.n_failures)
    latest = ends.max()
    of_spans, of_failures = (np.zeros(len(each), np.int64) if groups is None else groups for each in (ends, ages))
    counts = np.bincount(of_failures, failures, of_spans.max() + 1)
    log_sum = failures @ np.log((ages / latest).clip(1e-300))

    def rates(beta: float) -> Floats:
        exposures = np.bincount(of_spans, units * ((ends / latest) ** beta - (starts / latest) ** beta))
        return counts.clip(0.5) / exposures.clip(1e-300)

    def depth(log_beta: float) -> float:
        beta = math.exp(log_beta)
        return float(-counts @ (log_beta + np.log(rates(beta))) - beta * log_sum)

    log_beta = optimize.minimize_scalar(depth, bounds=(-3, 4), options={"xatol": 1e-4}).x if counts.sum() > 1 else 0.0
    beta, are_lives = math.exp(log_beta), isinstance(data, LifeData)
    times = latest * ((-math.log(0.9) / rates(beta)) ** (1 / beta) if are_lives else 1 / (beta * rates(beta)))
    return Rough(beta, -depth(log_beta), times.clip(1e-300, 1e300), float(counts.sum()), are_lives)
