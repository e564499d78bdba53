"""The best age under imperfect repair. Failures are simulated outwards until the cost has clearly turned."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.results import Interval
from bayesrel.core.text import number, rounded
from bayesrel.core.validate import Floats
from bayesrel.decisions.cost_curve import AGES, CostCurve, best_age, cost_interval
from bayesrel.models.imperfect.belief import RepairBelief
from bayesrel.models.imperfect.future import within_reach
from bayesrel.models.imperfect.simulation import TooFarError, expectation

_NOISE = 0.005  # a share of the cost that a simulation cannot tell from none
_TURNED, _BEYOND = 1.1, 3.5  # how far the search goes past the best, in cost and in age
_INTERVALS = np.unique(np.geomspace(1, 2**14, 29).round())  # in a life


def best_renewal(belief: RepairBelief, repair: float, action: float) -> tuple[CostCurve, float]:
    """The cost of an overhaul that makes a system as new, and its best age."""
    ages, rates, costs = belief.age * np.append(AGES[0] * np.geomspace(1e-5, 0.5, 8), AGES), [], []
    with suppress(TooFarError):
        for age, failures in zip(ages, belief.simulator.failures_from_new(ages), strict=True):
            if not np.isfinite(failures).all():
                break
            rates.append(failures / age)
            costs.append(action / age + repair * rates[-1].mean())
            if _has_turned(ages, costs):
                break
    is_flat = not costs or costs[-1] < (1 + _NOISE) * min(costs)
    # Short of the end, a cost that still falls may yet fall a long way.
    if len(costs) < 4 or (is_flat and len(costs) < len(ages) and action / ages[len(costs) - 1] > _NOISE * costs[-1]):
        raise InsufficientDataError(
            f"The expected cost still falls at age {rounded(ages[max(len(costs) - 1, 0)], 2)}, and failures beyond it "
            "are too many to simulate. No earlier overhaul is best; give a prior, or decide when systems are older."
        )
    curve = _curve(ages[: len(rates)], rates, repair, action)
    return curve, math.inf if is_flat else best_age(curve, curve.reach / AGES[-1])


def best_interval(
    belief: RepairBelief, repair: float, action: float, life: float | None
) -> tuple[CostCurve, float, float]:
    """The cost of preventive actions over a life, their best interval, and that life.

    A life that is not given is lengthened until it holds two intervals, as far as the simulation can go.
    """
    whole = life or 2 * belief.age
    with within_reach("life", whole):
        curve, age = _best_within(belief, repair, action, whole)
    with suppress(InsufficientDataError):
        while life is None and age > whole / 2 and 2 * whole < AGES[-1] * belief.age:
            (curve, age), whole = _best_within(belief, repair, action, 2 * whole), 2 * whole
    return curve, age, whole


def _best_within(belief: RepairBelief, repair: float, action: float, life: float) -> tuple[CostCurve, float]:
    intervals, rates, costs = life / _INTERVALS, [], []
    for count, every in zip(_INTERVALS, intervals, strict=True):
        rates.append(belief.maintained(every).simulator.failures_by(life) / life)
        if not np.isfinite(rates[-1]).all():
            raise TooFarError(life / 2)
        costs.append(action / every + repair * rates[-1].mean())
        if _has_turned(_INTERVALS, costs) and count > 4:
            break
    if costs[-1] == min(costs):
        raise InsufficientDataError(
            f"The expected cost still falls at an interval of {number(intervals[-1], 2)}, which is the shortest that "
            "can be simulated. Check the costs, or give a shorter life."
        )
    curve = _curve(intervals[: len(rates)][::-1], rates[::-1], repair, action)
    return curve, best_age(curve, life / AGES[-1])


def _has_turned(steps: Floats, costs: list[float]) -> bool:
    best = int(np.argmin(costs))
    return bool(costs[-1] > _TURNED * costs[best] and steps[len(costs) - 1] > _BEYOND * steps[best])


def _curve(ages: Floats, rates: list[Floats], repair: float, action: float) -> CostCurve:
    """Through each row's failures per unit time at some rising ages. Below the first they go on as a power."""
    from scipy.interpolate import CubicSpline

    logs, spline = np.log(ages), CubicSpline(np.log(ages), np.log(rates))

    def rates_at(age: float) -> Floats:
        inside = np.clip(math.log(age), logs[0], logs[-1])
        return np.exp((spline(inside) + min(math.log(age) - inside, 0) * spline(inside, 1)).clip(-690, 690))

    def mean(age: float) -> float:
        return action / min(age, ages[-1]) + repair * float(rates_at(age).mean())

    def interval(age: float, level: float) -> Interval:
        if age > ages[-1] * (1 + 1e-9):
            raise BayesrelError(f"age is {number(age)}; these costs were simulated up to {number(ages[-1])}.")
        return cost_interval(expectation(rates_at(age)), 1, repair, action / age, level)

    return CostCurve((repair, action), mean, interval, float(ages[-1]))
