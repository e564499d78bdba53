"""In the report on life data: the covariates' effects, the levels, and how far the use lies beyond them."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from bayesrel import plots
from bayesrel.analysis.choosing import name_of
from bayesrel.analysis.stress import StressAnalysis
from bayesrel.core.results import Interval, figures, in_words
from bayesrel.core.text import capitalised, chance, listed, number, percent, rounded
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import SUMMARY_COLUMNS
from bayesrel.models.life.covariates.covariate import Effect
from bayesrel.models.life.covariates.specification import StressSpec
from bayesrel.models.life.covariates.tables import in_engineers_terms
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.report.document import Detail, Document, Figure, distribution_values, interval_values
from bayesrel.report.life import life_in_words

_IN_WORDS = 4  # effects; more are left to their table


def add_stress(document: Document, analysis: StressAnalysis) -> None:
    """All that covariates add. The lives in use are in the answer already."""
    spec, posterior, level = analysis.spec, analysis.posterior, analysis.level
    if other := analysis.other_family:
        document.answer.append(Detail(_other_family(document, analysis, other)))
    document.answer += _beyond(spec)
    document.values |= {"use": spec.use, "effects": _effect_values(analysis), "levels": _level_values(analysis)}
    if len(analysis.effects.rows) <= _IN_WORDS:
        document.answer += [_in_words(analysis, effect) for effect in spec.design.effects]
        document.answer += [_bound(effect, analysis) for effect in spec.design.unbounded]
    if spec.carried:
        document.answer.append(f"The prior alone carries the effect of {listed(each.name for each in spec.carried)}.")
    document.answer += [
        f"{each.name!r} is taken in {each.scale.symbol}." for each in spec.design.covariates if each.scale
    ]
    stresses = [each.name for each in spec.design.covariates if not each.levels][:_IN_WORDS]
    lines = [
        Figure(f"Life against {name}.", partial(plots.plot_life_stress, posterior, name, level=level), height=3.6)
        for name in stresses
    ]
    document.add("The effects", analysis.effects, asked=len(analysis.effects.rows) > _IN_WORDS)
    document.add("Each level", analysis.levels, *lines)
    document.main = None if spec.use or "horizon" in analysis.options else analysis.levels


def _other_family(document: Document, analysis: StressAnalysis, other: LifePosterior) -> str:
    own, name, life = name_of(analysis.model), name_of(other.model), other.b_life().interval(analysis.level)
    document.values["other_family"] = {"model": name, "b10": distribution_values(other.b_life(), analysis.level)}
    return (
        f"The family is the {own.replace('weibull', 'Weibull')}; by the {name.replace('weibull', 'Weibull')} "
        "the B10 life "
        f"is {life_in_words(life, analysis.model.data.clock)}."
    )


def _beyond(spec: StressSpec) -> list[str]:
    """For each stress, how far the use lies from the levels that had failures."""
    design, data, sentences = spec.design, spec.data, list[str]()
    rows = design.used & data.failed if data.n_failures else design.used
    for place, effect in enumerate(design.effects):
        if spec.use is None or spec.use_x is None or effect.level is not None:
            continue
        x, values, words = design.x[rows, place], design.columns[effect.name][rows], effect.covariate.in_words
        if (gap := abs(spec.use_x[place] - spec.use_x[place].clip(x.min(), x.max()))) > 1e-9 * abs(x).max():
            where = "failures were seen" if data.n_failures else "units ran"
            start = f"The use lies beyond the test: {effect.name} is {words(spec.use[effect.name])}, and {where}"
            sentences.append(
                f"{start} from {words(values.min())} to {words(values.max())}. On the law's scale the gap is "
                f"{rounded(gap / np.ptp(x), 2)} times that range."
                if np.ptp(x)
                else f"{start} only at {words(values[0])}."
            )
    return sentences


def _in_words(analysis: StressAnalysis, effect: Effect) -> str:
    slope, law = analysis.posterior.belief.effects[effect], effect.covariate.law
    stated = in_engineers_terms(effect, slope.interval(analysis.level))
    if law == "arrhenius":
        return f"The activation energy is {in_words(stated, 'eV')}."
    if law == "power":
        return f"Life falls as {effect.name} to the power {in_words(stated)}."
    estimate, limits = figures(stated.estimate, *stated)
    limits = f"({percent(stated.level)} interval: {limits})"
    if effect.level is None:
        return f"Each 1 more of {effect.name} multiplies the life by {estimate} {limits}."
    shorter = float(slope.cdf(0.0))
    return (
        f"{capitalised(effect.covariate.name)} {effect.level} lasts {estimate} times as long as "
        f"{effect.base} {limits}: "
        f"{effect.base if shorter > 0.5 else effect.level} is the better with probability "
        f"{chance(max(shorter, 1 - shorter))}."
    )


def _bound(effect: Effect, analysis: StressAnalysis) -> str:
    least = next(row[3].lower for row in analysis.effects.rows if row[0] == effect.name)
    return (
        f"{capitalised(effect.covariate.name)} {effect.level} had no failures. It lasts at least "
        f"{number(least, 2)} times "
        f"as long as {effect.base}, with {percent(analysis.level)} confidence."
    )


def _effect_values(analysis: StressAnalysis) -> list[Record]:
    slopes = {effect.name: each for effect, each in analysis.posterior.belief.effects.items()}
    fitted = analysis.classical.effects(analysis.level) if analysis.classical else {}
    return [
        {"name": name, "law": law, "mle": fitted[name].estimate if name in fitted else None}
        | (
            distribution_values(slopes[name], analysis.level)
            if name in slopes
            else dict.fromkeys(SUMMARY_COLUMNS, math.inf) | {"lower": slope.lower}
        )
        | {"mle_interval": interval_values(fitted.get(name)), "as_stated": interval_values(stated)}
        for name, law, slope, stated, _ in analysis.effects.rows
    ]


def _level_values(analysis: StressAnalysis) -> list[Record]:
    table = analysis.levels
    return [
        {
            name: interval_values(cell) if isinstance(cell, Interval) else cell
            for name, cell in zip(table.columns, row, strict=True)
        }
        for row in table.rows
    ]
