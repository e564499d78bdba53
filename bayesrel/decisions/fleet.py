"""Each system's own best age for an overhaul, in a fleet whose systems differ."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bayesrel.core.table import Table
from bayesrel.core.validate import Floats
from bayesrel.data.history import in_service
from bayesrel.decisions.cost_curve import AGES
from bayesrel.models.fleet.belief import FleetBelief

_POINTS_FOR_ALL, _FEWEST_POINTS = 200_000, 200  # points times systems, and points


def each_system(belief: FleetBelief, repair: float, overhaul: float) -> Table:
    """The systems in service: first the overdue, by what waiting costs them, and then the soonest due."""
    likelihood, data = belief.likelihood, belief.likelihood.data
    columns, systems = ("name", "age", "age_now", "overdue", "saving"), np.flatnonzero(in_service(data))
    if not len(systems):
        return Table(columns, [], "No system is in service")
    points = belief.joint.few_points(max(_POINTS_FOR_ALL // len(systems), _FEWEST_POINTS))
    sizes, log_units = belief.own_gammas(points.values, points.log_unit, systems)
    log_etas, betas = np.log(sizes) + log_units, likelihood.betas(points.values, systems)

    def repairs(ages: Floats, factor: Floats | float = 1.0) -> Floats:
        """Each system's expected cost of repairs by its age, with a factor at each point."""
        logs = log_etas + betas * np.log(ages / likelihood.at)
        return repair * np.einsum("p,ps->s", points.weights, factor * np.exp(logs.clip(max=600)))

    # The cost rate is convex in the log of the age, and rises where the repairs times β − 1 pass the overhaul.
    low, high = np.log(np.outer([1e-5 * AGES[0], AGES[-1]], np.full(len(systems), data.end)))
    pays = repairs(np.exp(high), betas - 1) > overhaul
    for _ in range(26):
        middle = (low + high) / 2
        low, high = np.where(repairs(np.exp(middle), betas - 1) > overhaul, [low, middle], [middle, high])
    found, now = np.exp((low + high) / 2), data.ends[systems]
    best, rates = np.where(pays, found, math.inf), (overhaul + repairs(found)) / found
    overdue, rates_now = now > best, repairs(now, betas) / now
    savings, urgency = np.where(overdue, 1 - rates / rates_now, 0), np.where(overdue, rates_now - rates, now - best)
    names = [data.names[k] for k in systems]
    rows = list(zip(names, best.tolist(), now.tolist(), overdue.tolist(), savings.tolist(), strict=True))
    saving = "The saving is the share of its present cost of repairs that an overhaul now, and then on time, saves."
    notes = [saving, *data.clock.notes("Ages are")]
    title = "Each system's own best age, the most urgent first"
    return Table(columns, [rows[k] for k in np.argsort(-urgency, kind="stable")], title, notes)


def average_failures(belief: FleetBelief) -> Callable[[float], float]:
    """The expected failures by an age of the fleet's own systems, on average.

    Few systems leave the fleet's mean η with no finite expectation, though each of them has one.
    """
    likelihood, points = belief.likelihood, belief.joint.few_points(_FEWEST_POINTS * 20)
    systems = np.arange(likelihood.data.n_systems)
    sizes, log_units = belief.own_gammas(points.values, points.log_unit, systems)
    log_etas, betas = np.log(sizes) + log_units, likelihood.betas(points.values, systems)
    return lambda age: float(
        points.weights @ np.exp((log_etas + betas * math.log(age / likelihood.at)).clip(max=600)).mean(axis=1)
    )
