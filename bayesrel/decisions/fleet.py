"""Each system's own best age for an overhaul, in a fleet whose systems differ."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bayesrel.core.table import Table
from bayesrel.core.validate import Floats
from bayesrel.data.history import in_service
from bayesrel.decisions.cost_curve import AGES
from bayesrel.decisions.retiring import time_left
from bayesrel.models.fleet.belief import FleetBelief

_POINTS_FOR_ALL, _FEWEST_POINTS = 200_000, 200  # points times systems, and points


def each_system(belief: FleetBelief, repair: float, overhaul: float) -> Table:
    """The systems in service: the overdue by what waiting costs them, the soonest due, and those that retire first."""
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
    # A system that has less than its best age left when it falls due gets one overhaul at most.
    due = np.maximum(now, found)
    left = (now + time_left(data)[systems] - due).clip(1e-9 * found, found)
    without = repairs(due + left) - repairs(due)
    is_last, last_savings = left < found, 1 - (overhaul + repairs(left)) / without.clip(1e-9 * overhaul)
    is_wasted = is_last & (last_savings <= 0)
    overdue, rates_now = (now > best) & ~is_wasted, repairs(now, betas) / now
    savings = np.where(is_last, last_savings, 1 - rates / rates_now).clip(0) * overdue
    urgency = np.select([overdue, is_wasted], [rates_now - rates, -math.inf], now - best)
    names = [data.names[k] for k in systems]
    rows = list(zip(names, best.tolist(), now.tolist(), overdue.tolist(), savings.tolist(), strict=True))
    saving = "The saving is the share of its present cost of repairs that an overhaul now, and then on time, saves."
    notes = [
        saving,
        "The overdue are in the order of what waiting costs, not of that share.",
        *data.clock.notes("Ages are"),
    ]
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
