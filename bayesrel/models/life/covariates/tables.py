"""A posterior with covariates as tables: of its effects, and of the levels tested."""

from __future__ import annotations

import math

import numpy as np

from bayesrel.core.results import Interval
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import number, percent
from bayesrel.models.life.covariates.belief import StressBelief
from bayesrel.models.life.covariates.covariate import Effect

_SHARES = 5


def in_engineers_terms(effect: Effect, slope: Interval) -> Interval:
    """An effect as an activation energy, an exponent or a ratio of lives."""
    estimate, *limits = effect.as_stated(np.array([slope.estimate, *slope])).tolist()
    return Interval(estimate, min(limits), max(limits), slope.level, slope.method)


def meaning_of(effect: Effect) -> str:
    """What those terms are."""
    meanings = {"arrhenius": "activation energy, eV", "power": "inverse power", "linear": "ratio of lives for 1 more"}
    return meanings.get(effect.covariate.law, f"life over that of {effect.base}")


def effects_table(belief: StressBelief, level: float) -> Table:
    """A row an effect. One with no failures has only a lower limit."""
    slopes = {effect: each.interval(level) for effect, each in belief.effects.items()}
    for effect in belief.design.unbounded:
        slopes[effect] = Interval(math.inf, belief.least_effect(effect, level), math.inf, level, "lower bound")
    names = [each.name for each in belief.design.covariates]
    rows = [
        (effect.name, effect.covariate.law, slopes[effect], _stated(effect, slopes[effect]), meaning_of(effect))
        for effect in sorted(slopes, key=lambda each: (names.index(each.covariate.name), _place(each)))
    ]
    title = f"The effects: medians with {percent(level)} limits"
    return Table(("name", "law", "on_log_life", "as_stated", "meaning"), rows, title)


def _place(effect: Effect) -> int:
    return effect.covariate.levels.index(effect.level) if effect.level else 0


def _stated(effect: Effect, slope: Interval) -> Interval:
    if slope.upper < math.inf:
        return in_engineers_terms(effect, slope)
    return Interval(math.inf, math.exp(slope.lower), math.inf, slope.level, slope.method)


def typical_rows(belief: StressBelief) -> list[tuple[int, np.ndarray]]:
    """For each level, the longest-lived first: a row that has its conditions, and all of its rows."""
    groups = belief.design.groups(belief.predictor, _SHARES)
    members = [np.flatnonzero(groups == place) for place in range(groups.max() + 1)]
    found = [(int(rows[belief.predictor[rows].argsort()[len(rows) // 2]]), rows) for rows in members]
    return sorted(found, key=lambda pair: -belief.predictor[pair[0]])


def levels_table(belief: StressBelief, fraction: float, level: float) -> Table:
    """A row for each level: its units, its B-life and, given the conditions of use, its acceleration."""
    design, data, levels = belief.design, belief.data, typical_rows(belief)
    x, has_use = design.x[[row for row, _ in levels]], not belief.shapes.lacks_use
    rows: list[tuple[Cell, ...]] = []
    for (row, members), own, life in zip(levels, x, belief.lives(x, fraction), strict=True):
        counts = int(data.counts[members].sum()), int((data.counts * data.failed)[members].sum())
        factor = [belief.distribution(belief.acceleration(belief.joint.nodes().values, own))] if has_use else []
        rows.append(
            (design.in_words(design.values_in(row)), *counts, *(each.interval(level) for each in (life, *factor)))
        )
    notes = data.clock.notes("Lives are") + ["The acceleration is the life in use over that at the level."] * has_use
    if design.levels is None:
        notes.append("Conditions vary freely, so each row is a fifth of the data, with the conditions of its middle.")
    columns = ("conditions", "units", "failures", f"b{number(100 * fraction, 3)}", *["acceleration"] * has_use)
    return Table(columns, rows, f"Each level: medians with {percent(level)} limits", notes)
