"""The table of a fleet's systems: each one's own η, and its part of the forecast."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import percent
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import in_service
from bayesrel.engines.joint import Nodes
from bayesrel.models.fleet.belief import FleetBelief
from bayesrel.models.fleet.members import GammaMixtures
from bayesrel.models.future import require_no_maintenance
from bayesrel.models.posterior import Posterior
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import NEW, Spans

NEW_UNITS = "new units"
_POINTS_FOR_ALL = {"exact": 60_000, "nuts": 400_000}  # points times systems
_FEWEST_POINTS = {"exact": 27, "nuts": 200}
_SYSTEMS_AT_ONCE = 1000


def systems_table(posterior: Posterior, schedule: Schedule | None, level: float) -> Table:
    """A row for each system of a fleet's posterior, the worst first, and a last one for a schedule's new units."""
    belief, engine = cast(FleetBelief, posterior.belief), posterior.engine
    data = belief.likelihood.data
    points = belief.joint.few_points(max(_POINTS_FOR_ALL[engine] // data.n_systems, _FEWEST_POINTS[engine]))
    serving, columns, last = in_service(data), dict[str, list[Cell]](), dict[str, Cell]()
    for systems in _blocks(data.n_systems):
        for name, cells in _ranking(belief, points, systems, level).items():
            columns.setdefault(name, []).extend(cells)
    if schedule is not None:
        require_no_maintenance(schedule)
        spans = schedule.whole
        limits, means = _forecasts(belief, points, spans.only(spans.system != NEW), level)
        for name, cells in {"forecast": _intervals(belief, limits, level), "forecast_mean": means.tolist()}.items():
            columns[name] = [cell if runs else None for cell, runs in zip(cells, serving, strict=True)]
        if (is_new := spans.system == NEW).any():
            new = belief.forecast(spans.only(is_new))
            last = {"name": NEW_UNITS, "forecast": new.interval(level), "forecast_mean": new.mean}
    if data.retired:
        columns["retired"] = (~serving).tolist()
    rows = list(zip(*columns.values(), strict=True))
    medians = [cell.estimate for cell in columns["eta"] if isinstance(cell, Interval)]
    order = np.lexsort((-np.array(medians), -np.array(columns["probability_worse"]).round(6), ~serving))
    rows = [rows[k] for k in order] + ([tuple(map(last.get, columns))] if last else [])
    words = "the worst first and the retired last" if data.retired else "the worst first"
    title = f"Each system, {words}: medians with {percent(level)} limits"
    return Table(list(columns), rows, title, data.clock.notes("Ends are ages"))


def _blocks(count: int) -> list[Integers]:
    return np.array_split(np.arange(count), 1 + count // _SYSTEMS_AT_ONCE) if count else []


def _intervals(belief: FleetBelief, limits: Floats | Integers, level: float) -> list[Cell]:
    return [Interval(median, lower, upper, level, belief.joint.method) for median, lower, upper in limits.T.tolist()]


def _ranking(belief: FleetBelief, points: Nodes, systems: Integers, level: float) -> dict[str, list[Cell]]:
    likelihood, probabilities = belief.likelihood, (0.5, *tail_probabilities(level))
    own = GammaMixtures(points.weights, *belief.own_gammas(points.values, points.log_unit, systems))
    columns: dict[str, list[Cell]] = {
        "name": [likelihood.data.names[k] for k in systems],
        "failures": likelihood.counts[systems].astype(int).tolist(),
        "end": likelihood.data.ends[systems].tolist(),
        "eta": _intervals(belief, np.array([own.quantiles(p) for p in probabilities]), level),
        "probability_worse": own.probability_above(points.log_unit).tolist(),
    }
    if "shape_offsets" in points.values:
        betas = likelihood.betas(belief.joint.nodes().values, systems)
        columns["beta"] = _intervals(belief, np.quantile(betas, probabilities, axis=0), level)
    return columns


def _forecasts(belief: FleetBelief, points: Nodes, known: Spans, level: float) -> tuple[Integers, Floats]:
    """Every system's median and limits (rows), and its mean. Those with no span have zeros."""
    count, probabilities = belief.likelihood.data.n_systems, (0.5, *tail_probabilities(level))
    limits, means = np.zeros((3, count), dtype=np.int64), np.zeros(count)
    for block in _blocks(len(known.start)):
        spans = known.only(block)
        own = GammaMixtures(points.weights, *belief.own_gammas(points.values, points.log_unit, spans.system))
        exposures = belief.likelihood.log_exposures(points.values, spans, np.arange(len(block)))
        counts = replace(own, log_units=own.log_units + exposures)
        limits[:, spans.system] = [counts.count_quantiles(p) for p in probabilities]
        means[spans.system] = counts.count_means()
    return limits, means
