"""Weibull probability paper, and the hazard plot."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.results import tail_probabilities
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Floats, positive
from bayesrel.data.life import LifeData, without_new_units
from bayesrel.data.records import data_digest
from bayesrel.models.life.covariates.belief import StressBelief
from bayesrel.models.life.covariates.tables import typical_rows
from bayesrel.models.life.model import Life
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.models.powerlaw.classical.mcf import thinned
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.fitted import FittedLife
from bayesrel.models.weibull.likelihood import latest_age
from bayesrel.models.weibull.posterior import SurvivalPosterior
from bayesrel.models.weibull.ranks import failure_order, plotting_positions
from bayesrel.models.weibull.regression import RegressionFit
from bayesrel.plots.style import (
    CLASSICAL,
    DATA,
    POSTERIOR,
    PRIOR,
    SERIES,
    axes,
    finish,
    literal,
    plain_log_ticks,
    takes,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Fitted = FittedLife | SurvivalPosterior
_LABELLED = [m * 10.0**k for k in range(-9, 1) for m in (1, 2, 5)] + [10, 20, 30, 50, 63.2, 80, 90, 99, 99.9]
_MOST_NAMED = 9
_RULED = [m * 10.0**k for k in range(-9, 2) for m in range(1, 10)] + [95]


def _height(percentage: ArrayLike) -> Floats:
    return np.log(-np.log1p(-np.clip(np.asarray(percentage) / 100, 1e-300, 1 - 1e-16)))


def _percentage(height: ArrayLike) -> Floats:
    return -100 * np.expm1(-np.exp(np.clip(np.asarray(height), -700, 5)))


def plot_probability(
    *results: LifeData | Fitted,
    names: Sequence[str] = (),
    level: float | None = 0.9,
    ages: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw Weibull probability paper, with the data and any number of fits. With no arguments it is blank.

    The vertical axis is in percent. Suspensions are marked along the bottom.

    Parameters
    ----------
    *results : LifeData, fits or posteriors
        Results of different data are groups, each with its own points and colour. With covariates each level is.
    names : sequence of str, optional
        Those groups', in order.
    level : float or None, default 0.9
        The level of the limits around a posterior of `Life`, or else the first fit that has them; None draws none.
    ages : (float, float), optional
        The range of the horizontal axis.
    ax : Axes, optional
    """
    ax = axes(ax)
    beliefs = [getattr(result, "belief", None) for result in results]
    if stressed := [each for each in beliefs if isinstance(each, StressBelief)]:
        return _levels(ax, stressed[0], level, ages)
    groups = {data_digest(each): each for each in map(_data_of, results)}
    if len(groups) > 1:
        return _groups(ax, groups, results, names, level, ages)
    data = without_new_units(_data_of(results[0])) if results else None
    x, fractions = plotting_positions(data) if data else (np.empty(0), np.empty(0))
    if ages is None:
        ages = (1.0, 1e4) if data is None else _ages_around(data)
    first, last = (positive(age, "ages") for age in ages)
    _paper(ax, first, last, *_percentages_around(fractions))
    if len(x):
        ax.plot(thinned(x), 100 * thinned(fractions), "o", color=DATA, markersize=4, label="failures", zorder=3)
    if data and not data.failed.all():
        suspended = thinned(np.unique(data.lower[~data.failed]))
        marks = {
            "color": PRIOR,
            "markersize": 5,
            "transform": ax.get_xaxis_transform(),
            "label": "suspensions",
        }
        ax.plot(suspended, np.full(len(suspended), 0.02), ">", **marks)  # type: ignore[arg-type]
    colours = cycle(SERIES[1:])
    leading = next((result for result in results if isinstance(result, LifePosterior)), None)
    for result in sorted(results, key=lambda result: result is not leading):
        if not isinstance(result, LifeData):
            is_first = result is leading if leading else isinstance(result, SurvivalPosterior)
            if _draw_fit(ax, result, first, last, POSTERIOR if is_first else next(colours), level):
                level = None
    return finish(ax, data.clock.titled("Age") if data else "Age", "Failed (%)", "upper left")


def _groups(
    ax: Axes,
    groups: Mapping[str, LifeData],
    results: Sequence[LifeData | Fitted],
    names: Sequence[str],
    level: float | None,
    ages: tuple[float, float] | None,
) -> Axes:
    shown = [without_new_units(data) for data in groups.values()]
    points, ranges = [plotting_positions(data) for data in shown], np.array([_ages_around(data) for data in shown])
    first, last = (ranges.min(), ranges.max()) if ages is None else (positive(age, "ages") for age in ages)
    _paper(ax, first, last, *_percentages_around(np.concatenate([fractions for _, fractions in points])))
    marks = []
    for k, (digest, (x, fractions), colour) in enumerate(zip(groups, points, cycle(SERIES))):
        name = literal(names[k]) if k < len(names) else f"group {k + 1}"
        marks += ax.plot(thinned(x), 100 * thinned(fractions), "o", color=colour, markersize=4, label=name, zorder=3)
        for result in results:
            if not isinstance(result, LifeData) and data_digest(_data_of(result)) == digest:
                _draw_fit(ax, result, first, last, colour, level)
    finish(ax, shown[0].clock.titled("Age"), "Failed (%)")
    ax.legend(handles=marks, edgecolor="none", fontsize="small", loc="upper left")
    return ax


def _levels(ax: Axes, belief: StressBelief, level: float | None, ages: tuple[float, float] | None) -> Axes:
    """Each level's points and line, and the line in use with its limits."""
    design, data, nodes, levels = belief.design, belief.data, belief.points(1000), typical_rows(belief)
    use = belief.shapes.use
    first, last = _ages_around(without_new_units(data))
    if use is not None:
        first, last = min(first, belief.b_life(0.01).median), max(last, min(belief.b_life(0.5).median, 1e6 * last))
    first, last = (first, last) if ages is None else (positive(age, "ages") for age in ages)
    x, lowest = np.geomspace(first, last, 120), 0.02

    def percentages(conditions: Floats) -> Floats:
        hazards = belief.at(conditions).hazards(nodes.values, nodes.log_unit, x)
        return -100 * np.expm1(-np.quantile(hazards, [0.5, *tail_probabilities(level or 0.9)], axis=0))

    for k, ((row, rows), colour) in enumerate(zip(levels, cycle(SERIES))):
        name = literal(design.in_words(design.values_in(row))) if k < _MOST_NAMED else None
        ax.plot(x, percentages(design.x[row])[0], color=colour, linewidth=1.2, label=name)
        # Where conditions vary within a level, its ages are moved to those of its line.
        factors = np.exp(belief.predictor[row] - belief.predictor[rows])
        columns = {each: getattr(data, each)[rows] * factors for each in ("lower", "upper", "entry")}
        if (data.counts * data.failed)[rows].any():
            points, fractions = plotting_positions(LifeData.from_intervals(**columns, counts=data.counts[rows]))
            ax.plot(thinned(points), 100 * thinned(fractions), "o", color=colour, markersize=4, zorder=3)
            lowest = min(lowest, float(fractions.min(initial=1)))
    if use is not None:
        median, *limits = percentages(use)
        ax.plot(x, median, color=DATA, label="in use" + (f", with {percent(level)} limits" if level else ""))
        if level:
            ax.fill_between(x, *limits, color=DATA, alpha=0.12, linewidth=0)
    _paper(ax, first, last, 50 * lowest, 99.9)
    return finish(ax, data.clock.titled("Age"), "Failed (%)", "lower right" if use is None else "upper left")


def _data_of(result: object) -> LifeData:
    data = getattr(getattr(result, "model", result), "data", result)
    if not isinstance(data, LifeData):
        raise BayesrelError(f"A {type(result).__name__} cannot go on Weibull paper; give life data or a fit of them.")
    return data


def _ages_around(data: LifeData) -> tuple[float, float]:
    earliest = min(data.upper.min(), data.lower[data.lower > 0].min(initial=math.inf))
    return earliest / 1.6, 2 * latest_age(data)


def _percentages_around(fractions: Floats) -> tuple[float, float]:
    if not len(fractions):
        return 0.1, 99.9
    return min(1.0, 50 * float(fractions.min())), 99.9 if fractions.max() > 0.2 else 63.2


def _paper(ax: Axes, first: float, last: float, lowest: float, highest: float) -> None:
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(_height, _percentage))
    labelled = [p for p in _LABELLED if lowest >= 0.02 or p >= 5 or f"{p:e}"[0] == "1"]
    ax.set_yticks(labelled, [number(p) for p in labelled])
    ax.set_yticks(_RULED, [""] * len(_RULED), minor=True)
    ax.set(xlim=(first, last), ylim=(lowest, highest))
    plain_log_ticks(ax.xaxis)
    ax.grid(which="major", color="#c9ced4", linewidth=0.6)
    ax.grid(which="minor", color="#e8ebee", linewidth=0.4)
    ax.axhline(63.2, color=PRIOR, linewidth=0.7, linestyle=":")
    ax.set_axisbelow(True)


def _draw_fit(ax: Axes, result: Fitted, first: float, last: float, colour: str, level: float | None) -> bool:
    """Draw one curve, and say whether it got limits."""
    coarse, limits = np.geomspace(first, last, 25), None
    if isinstance(result, LifePosterior):
        x = coarse = np.geomspace(first, last, 80)
        tails = tail_probabilities(level or 0.9, "both")
        median, *bounds = np.quantile(result.curves(x), [0.5, *tails], axis=0)
        y, label, limits = 1 - median, f"{cast(Life, result.model).kind} posterior", list(np.transpose(bounds))
    elif isinstance(result, SurvivalPosterior):
        limits = [result.reliability(age).interval(level or 0.9) for age in coarse]
        x, y, label = coarse, 1 - np.array([each.estimate for each in limits]), "Weibull posterior"
    else:
        x = np.geomspace(first, last, 200)
        y, label = result.cdf(x), result.label
    if isinstance(result, WeibullFit):
        label += f": β = {number(result.beta, 3)}, η = {result.data.clock.amount(result.eta, 4)}"
        try:
            limits = [result.reliability(age, level=level) for age in coarse] if level else None
        except InsufficientDataError:
            limits = None
    if level and limits:
        label += f", with {percent(level)} limits"
        ax.fill_between(
            coarse, *100 * (1 - np.array([tuple(each) for each in limits]).T), color=colour, alpha=0.15, linewidth=0
        )
    ax.plot(x, 100 * y, color=colour, label=label)
    return bool(level and limits)


@takes(RegressionFit)
def plot_hazard(fit: RegressionFit, *, ax: Axes | None = None) -> Axes:
    """Draw the cumulative hazard against age on logarithmic axes, with the fitted line (IEC 61649, 7.3).

    Parameters
    ----------
    fit : result of `Weibull.hazard_regression`
    ax : Axes, optional
    """
    ax, (ages, at_risk) = axes(ax), failure_order(fit.data)
    ax.loglog(thinned(ages), thinned((1 / at_risk).cumsum()), "o", color=DATA, markersize=4, label="failures")
    ends = ages[[0, -1]]
    label = f"β = {number(fit.beta, 3)}, η = {fit.data.clock.amount(fit.eta, 4)}"
    ax.loglog(ends, np.exp(fit.beta * (np.log(ends) - fit.log_eta)), color=CLASSICAL, label=label)
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    return finish(ax, fit.data.clock.titled("Age"), "Cumulative hazard")
