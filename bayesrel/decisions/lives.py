"""What it costs to replace a part at an age or when it fails."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats
from bayesrel.decisions.cost_curve import CostCurve
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import Nodes
from bayesrel.models.weibull.belief import LifeBelief, SurvivalBelief

_POINTS = 1000
_AGES = np.geomspace(1e-6, 1e6, 1201)  # in oldest ages


def replacement_curve(
    belief: SurvivalBelief, oldest: float, failure: float, planned: float
) -> tuple[CostCurve, float | None]:
    """The cost per unit time; and, where β does not tell it, the probability that no age pays."""
    nodes, never = belief.points(_POINTS), None
    ages = np.append(0, oldest * _AGES)
    if not isinstance(belief, LifeBelief):
        surviving = np.exp(-belief.hazards(nodes.values, nodes.log_unit, ages))
        so_far = np.insert(((surviving[:, 1:] + surviving[:, :-1]) / 2 * np.diff(ages)).cumsum(axis=1), 0, 0, axis=1)
        table = (failure - (failure - planned) * surviving[:, 1:]) / so_far[:, 1:]
        never = float(nodes.weights @ (table.min(axis=1) > table[:, -1] * (1 - 1e-6)))

    def rates(age: float) -> Floats:
        if isinstance(belief, LifeBelief):
            hazard, served = _of_weibull(nodes, belief.curve.at, age)
        else:
            age = min(age, ages[-1])
            hazard, k = belief.hazards(nodes.values, nodes.log_unit, np.array([age]))[:, 0], ages.searchsorted(age) - 1
            served = so_far[:, k] + (surviving[:, k] + np.exp(-hazard)) / 2 * (age - ages[k])
        return (planned - (failure - planned) * np.expm1(-hazard)) / served

    return CostCurve(
        (failure, planned),
        lambda age: float(nodes.weights @ rates(age)),
        lambda age, level: Draws(rates(age), weights=nodes.weights).interval(level),
    ), never


def _of_weibull(nodes: Nodes, at: float, age: float) -> tuple[Floats, Floats]:
    """The cumulative hazard by an age, and the time served until then."""
    beta = nodes.values["beta"]
    log_mean_life = math.log(at) - nodes.log_unit / beta + special.gammaln(1 + 1 / beta)
    hazard = np.exp((nodes.log_unit + beta * math.log(age / at)).clip(-690, 690))
    # Where β is tiny the incomplete gamma function underflows, and the life is almost the age times its reliability.
    with np.errstate(divide="ignore", over="ignore"):
        served = np.exp(log_mean_life + np.log(special.gammainc(1 / beta, hazard)))
    return hazard, np.maximum(served, min(age, 1e300) * np.exp(-hazard)).clip(1e-300)
