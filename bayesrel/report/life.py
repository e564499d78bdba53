"""In the report on life data: the flexible model, the lots, and one unit in service."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from bayesrel import plots
from bayesrel.analysis.lives import LifeAnalysis
from bayesrel.core.results import Interval, figures, in_words
from bayesrel.core.text import chance, percent, rounded
from bayesrel.data.clock import Clock
from bayesrel.data.records import Record
from bayesrel.models.life.posterior import ALLOWS_WEIBULL, LifePosterior
from bayesrel.report.document import (
    Deferred,
    Detail,
    Document,
    Figure,
    distribution_values,
    interval_values,
    prediction_values,
)

_FAR_BEYOND = 2


def fit_values(fit: Any, level: float) -> Record:
    """The model's curve by maximum likelihood, for JSON."""
    return {
        "model": getattr(fit, "name", "weibull"),
        "parameters": getattr(fit, "parameters", None) or {"beta": fit.beta, "eta": fit.eta},
        "b10": interval_values(fit.estimates(None, level).get("b10")),
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
    }


def life_in_words(life: Interval, clock: Clock) -> str:
    """A life with its limits, any of which may never be reached."""
    if life.lower == math.inf:
        return "never reached"
    if life.estimate == math.inf:
        sure = percent((1 + life.level) / 2)
        return f"probably never reached (at least {clock.amount(life.lower, 2)}, with {sure} probability)"
    return in_words(life, clock.label)


def beyond_the_data(life: float, oldest: float) -> str:
    """A sentence to follow a life that lies far beyond the oldest age; else nothing."""
    if not _FAR_BEYOND * oldest < life < math.inf:
        return ""
    return f" That is {rounded(life / oldest, 2)} times the oldest age seen, so it rests on the curve's form."


def add_curves(document: Document, analysis: LifeAnalysis) -> None:
    """What the curves, the lots and a running unit add. They follow the first sentence."""
    leading, level, flexible = analysis.leading, analysis.level, analysis.flexible
    sentences = (
        ["That is by the flexible model, which allows that lives are not Weibull."]
        if len(analysis.forecasts) > 1
        else []
    )
    document.values |= {"flexible": None, "lots": None}
    if flexible:
        document.values["flexible"] = {
            "weights": flexible.weights,
            "weak_share": flexible.weak_share and distribution_values(flexible.weak_share, level),
            "b10": distribution_values(flexible.b_life(), level) if "b10" in flexible.quantities else None,
        }
    if isinstance(leading, LifePosterior):
        if conclusion := leading.conclusion(level):
            is_news = leading.weights.get("weibull", 0) < ALLOWS_WEIBULL
            if is_news:
                sentences.append(conclusion)
            elif not any(each.code == "poor-fit" for each in analysis.cautions):
                sentences.append(Detail(conclusion))
        sentences += _add_lots(document, analysis, leading)
        if leading.model.prior:
            document.add("The prior under each curve", Deferred(partial(leading.prior_by_curve, level)))
    place = 2 if analysis.answer.budget else 1
    document.answer[place:place] = sentences
    if analysis.running:
        document.answer.insert(0, _add_running(document, analysis))


def _add_lots(document: Document, analysis: LifeAnalysis, posterior: LifePosterior) -> list[str]:
    if not (table := posterior.lots(analysis.level)).rows:
        return []
    document.values["lots"] = [
        dict(zip(table.columns, row, strict=True)) | {"factor": interval_values(row[3])} for row in table.rows
    ]
    name, _, _, factor, worse = table.rows[0]
    differ = any(each.code == "lots-differ" for each in posterior.doubts)
    figure = Figure("The returns of each lot against age.", partial(plots.plot_lots, posterior), height=3.4)
    document.add("Each lot", table, figure)
    if not differ:
        return ["The data do not show that the lots differ."]
    estimate, limits = figures(factor.estimate, *factor)
    return [
        f"The worst lot is {name!r}: its hazard is {estimate} times an average lot's ({percent(factor.level)} "
        f"interval: {limits}), and it is worse than average with probability {chance(worse)}."
    ]


def _add_running(document: Document, analysis: LifeAnalysis) -> str:
    assert analysis.running
    age, clock = analysis.options["running"], analysis.model.data.clock
    remaining, probability = analysis.running.interval(analysis.level), analysis.running_probability
    document.values["running"] = {"age": age, "probability": probability, "remaining": prediction_values(remaining)}
    life = (
        "probably never fails"
        if remaining.estimate == math.inf
        else f"lasts a further {in_words(remaining, clock.label)}"
    )
    within = "" if probability is None else f" It fails within the horizon with probability {chance(probability)}."
    return f"One unit that is running at age {clock.amount(age)} {life}.{within}"
