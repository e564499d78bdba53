"""The cost per unit time of acting at an age, and the search for its least."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import Interval
from bayesrel.core.solve import log_root
from bayesrel.distributions.distribution import Distribution

AGES = np.geomspace(1e-4, 100, 73)  # in oldest ages observed
_NEARLY_AS_GOOD = 1.05


@dataclass(frozen=True, eq=False)
class CostCurve:
    """The cost per unit time of acting at an age: its mean, and its interval at a level.

    `costs` are those of a failure and of acting. A simulated curve is known only up to the age `reach`.
    """

    costs: tuple[float, float]
    mean: Callable[[float], float]
    interval: Callable[[float, float], Interval]
    reach: float = math.inf


def cost_interval(failures: Distribution, time: float, repair: float, fixed: float, level: float) -> Interval:
    """The cost per unit time of the failures in a time, on top of a fixed rate."""
    found = failures.interval(level)
    estimate, lower, upper = (fixed + repair * count / time for count in (found.estimate, *found))
    return Interval(estimate, lower, upper, level, found.method)


def best_age(curve: CostCurve, usual: float) -> float:
    """The age of least mean cost; infinite if the cost falls as far as the search goes."""
    logs = np.log(usual * AGES)
    costs = np.array([curve.mean(age) for age in np.exp(logs)])
    if not np.isfinite(costs).any():
        raise InsufficientDataError("These data leave the expected cost infinite at every age. Give a prior.")
    best = int(costs.argmin())
    if costs[best] >= costs[-1] * (1 - 1e-9):
        return math.inf
    bounds = logs[best - 1] if best else logs[0] - 10, logs[best + 1]
    found = optimize.minimize_scalar(
        lambda x: min(curve.mean(math.exp(x)), 1e300), bounds=bounds, options={"xatol": 1e-7}
    )
    return math.exp(found.x)


def nearly_as_good(curve: CostCurve, age: float, side: int) -> float:
    """The furthest age on one side of the best that costs at most 5 % more."""
    most = _NEARLY_AS_GOOD * curve.mean(age)
    steps = log_root(lambda x: min(curve.mean(age * math.exp(side * max(x, 0))), 2 * most) - most, 0.0, 0.1, reach=7)
    return age * math.exp(side * steps)
