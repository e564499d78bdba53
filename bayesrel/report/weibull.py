"""The report on life data."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from bayesrel import plots
from bayesrel.analysis.choosing import name_of
from bayesrel.analysis.lives import Estimate, LifeAnalysis
from bayesrel.analysis.stress import StressAnalysis
from bayesrel.core.results import Interval, in_words
from bayesrel.core.table import Table
from bayesrel.core.text import capitalised, exact, number, percent, rounded
from bayesrel.data.clock import Clock
from bayesrel.data.life import LifeData
from bayesrel.data.records import Record
from bayesrel.models.weibull.curves import LifeCurve
from bayesrel.models.weibull.fit import WeibullFit, b10_of
from bayesrel.models.weibull.mle import LikelihoodFit
from bayesrel.models.weibull.posterior import WeibullPosterior
from bayesrel.models.weibull.regression import RegressionFit
from bayesrel.report import bayes
from bayesrel.report.document import (
    Block,
    Detail,
    Document,
    Figure,
    abridged,
    distribution_values,
    interval_values,
    outcome_values,
)
from bayesrel.report.forecasts import add_answer, answer_values
from bayesrel.report.life import add_curves, beyond_the_data, fit_values, life_in_words
from bayesrel.report.overview import add_overview
from bayesrel.report.stress import add_stress
from bayesrel.report.weibull_checks import add_checks

_MOST_LISTED = 100


def weibull_document(analysis: LifeAnalysis) -> Document:
    """The analysis of life data."""
    model, posterior, fits, level = analysis.model, analysis.posterior, analysis.fits, analysis.level
    data = model.data
    document = Document(
        "Weibull analysis" if name_of(model) == "weibull" else capitalised(model.spec.label),
        str(data),
        inputs={"Seed": str(analysis.seed)},
    )
    document.values = {
        "data": {"units": data.n_units, "failures": data.n_failures}
        | ({"failed_at_zero": data.failed_at_zero} if data.failed_at_zero else {}),
        "unit": data.unit,
        "level": level,
        "answer": answer_values(analysis),
        "mle": analysis.mle and _mle_values(analysis.mle, level),
        "regression": analysis.line and _line_values(analysis.line, level),
        "hazard": analysis.hazard_line and _line_values(analysis.hazard_line, level),
        "iec": analysis.printed and _iec_values(analysis.printed),
        "weibayes": analysis.weibayes and _weibayes_values(analysis.weibayes, level),
        "bayes": posterior and bayes.posterior_values(posterior, level),
        "forecast": None,
        "advice": analysis.advice,
        "fit": analysis.classical and fit_values(analysis.classical, level),
    }
    if posterior and data.has_intervals and not posterior.diagnostics:
        document.values["bayes"]["diagnostics"] = bayes.unsampled_values(analysis.seed)
    document.add("The data", more=partial(_data_section, data))
    bayes.add_prior(document, model.prior, getattr(model, "effects", None))
    _add_lives(document, analysis)
    if isinstance(analysis, StressAnalysis):
        add_stress(document, analysis)
    drawn: list[Any] = [*analysis.posteriors.values(), *fits]
    paper = partial(plots.plot_probability, *drawn, level=level)
    document.add("Probability plot", Figure("The data and the fits on Weibull paper.", paper, height=4.6))
    if comparison := analysis.comparison:
        document.answer += (
            [Detail(comparison.prior_effect)] if model.spec.is_informed and analysis.weibull.beta is None else []
        )
        bayes.add_comparison(document, analysis, comparison)
        other = analysis.other_family if isinstance(analysis, StressAnalysis) else None
        if document.main is None:
            add_overview(document, analysis, comparison, {name_of(other.model): other} if other else None)
    else:
        document.add("The classical fits", *(fit.summary(level) for fit in fits))
    if model is analysis.weibull and (fits or not model.prior):
        document.answer.append(Detail(analysis.advice) if posterior else analysis.advice)
    if analysis.forecasts:
        add_answer(document, analysis)
    add_curves(document, analysis)
    add_checks(document, analysis)
    for key in ("three_parameter", "mixture"):
        if curve := analysis.rivals[key]:
            _add_rival(document, key, curve, analysis)
    if posterior:
        bayes.add_sampler(document, analysis)
        bayes.add_sensitivity(document, analysis)
    return document


def _add_rival(document: Document, key: str, curve: LifeCurve, analysis: LifeAnalysis) -> None:
    """The figures that were asked for, by a fit that is not the single Weibull."""
    clock, age, share = analysis.model.data.clock, analysis.options.get("age"), analysis.fraction
    figures = [f"a B10 life of {clock.amount(curve.quantile(0.1), 3)}"]
    if age is not None:
        document.values[key]["reliability"] = 1 - curve.cdf(age)
        figures.append(f"a reliability of {rounded(1 - curve.cdf(age))} at age {clock.amount(age)}")
    if share is not None:
        figures.append(f"a B{number(100 * share, 3)} life of {clock.amount(curve.quantile(share), 3)}")
    sentence = (
        f"The {curve.name} fit gives {' and '.join(figures)}, with no "
        "limits. The other figures are the single Weibull's."
    )
    document.answer.insert(0, sentence)


def _mle_values(fit: LikelihoodFit, level: float) -> Record:
    found = {name: interval_values(interval) for name, interval in fit.estimates(None, level).items()}
    return found | {
        "mttf": fit.mttf,
        "mttf_interval": found["mttf"],
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
    }


def _line_values(fit: RegressionFit, level: float) -> Record:
    return {
        **{"beta": fit.beta, "eta": fit.eta, "b10": b10_of(fit), "r_squared": fit.r_squared},
        "intervals": {name: interval_values(interval) for name, interval in fit.estimates(None, level).items()},
        "fit_test": next(map(outcome_values, fit.tests(level)), None),
    }


def _iec_values(printed: Record) -> Record:
    return {
        "h": printed["fit_test"].statistic,
        "fit_test": outcome_values(printed["fit_test"]),
        **{name: interval_values(printed[name]) for name in ("beta", "eta")},
        "b10_lower": printed["b10"].lower,
    }


def _weibayes_values(fit: WeibullFit, level: float) -> dict[str, float]:
    eta, b10 = fit.eta_interval(level, side="lower"), fit.b_life(level=level, side="lower")
    return {
        "beta": fit.beta,
        "eta": fit.eta,
        "eta_lower": eta.lower,
        "b10": b10.estimate,
        "b10_lower": b10.lower,
    }


def _data_section(data: LifeData) -> list[Block]:
    """The ages in order, on one row for each kind of outcome."""
    units: dict[str, Counter[str]] = {}
    for k in np.lexsort((data.upper, data.lower)).tolist():
        lower, upper, entry = data.lower[k], data.upper[k], data.entry[k]
        kind = "suspension" if upper == np.inf else f"failure {data.modes[k] if data.modes else ''}".strip()
        text = exact(lower) + (f"–{exact(upper)}" if lower < upper < np.inf else "")
        units.setdefault(kind, Counter())[f"{text} from {exact(entry)}" if entry else text] += int(data.counts[k])
    rows = []
    for kind, by_age in units.items():
        ages = [age if count == 1 else f"{age}\u00a0×{count:,}" for age, count in by_age.items()]
        rows.append((kind, by_age.total(), abridged(ages, _MOST_LISTED)))
    return [Table(("outcome", "units", "ages"), rows, notes=data.clock.notes("Ages are"))]


def _add_lives(document: Document, analysis: LifeAnalysis) -> None:
    posterior, level, clock = analysis.posterior, analysis.level, analysis.model.data.clock
    where = analysis.spec.where if isinstance(analysis, StressAnalysis) else ""
    if analysis.b10:
        _add_estimate(document, analysis, analysis.b10, f"The B10 life{where}", clock, is_life=True)
    if life := analysis.b_life:
        values = _add_estimate(
            document, analysis, life, f"The B{number(100 * life.argument, 3)} life{where}", clock, is_life=True
        )
        document.values["b_life"] = {"fraction": life.argument, **values}
    if share := analysis.reliability:
        values = _add_estimate(
            document, analysis, share, f"The reliability at age {clock.amount(share.argument)}{where}", Clock()
        )
        document.values["reliability"] = {"age": share.argument, **values}
    if analysis.model is analysis.weibull:
        beta = posterior.beta.interval(level) if posterior else analysis.fits[0].estimates(None, level)["beta"]
        if beta.lower < beta.upper:
            shape = f"β is {in_words(beta)}"
            document.answer.append(
                Detail(f"{shape}.") if _fits_poorly(analysis) else f"{shape}: {_meaning(beta, posterior)}."
            )
    if plan := analysis.sudden_death:
        document.values["sudden_death"] = asdict(plan)
        document.add("Sudden death", plan, asked=True)


def _add_estimate(
    document: Document, analysis: LifeAnalysis, found: Estimate, subject: str, clock: Clock, is_life: bool = False
) -> Record:
    """Add the sentence, and give the values for JSON."""
    level, method = (
        analysis.level,
        "".join(fit.label if isinstance(fit, WeibullFit) else "MLE" for fit in analysis.fits[:1]),
    )
    words, believed, by = partial(life_in_words, clock=clock), found.bayes and found.bayes.interval(level), ""
    classical = found.classical and words(found.classical)
    if found.floor is not None:
        classical = f"at least {clock.amount(found.floor, 3)}, with {percent(level)} confidence"
    beside = [f"By {method} it is {classical}."] if believed and classical else []
    if believed and analysis.flexible and analysis.flexible is not analysis.posterior and _fits_poorly(analysis):
        other = analysis.flexible.b_life(found.argument) if is_life else analysis.flexible.reliability(found.argument)
        beside, believed, by = (
            [f"By the Weibull it is {words(believed)}.", *beside],
            other.interval(level),
            " by the flexible model",
        )
    sentence = f"{subject} is {words(believed)}{by}." if believed else f"{subject} is {classical}, by {method}."
    if is_life and not isinstance(analysis, StressAnalysis) and (estimate := believed or found.classical):
        sentence += beyond_the_data(estimate.estimate, analysis.model.spec.latest_age)
    is_aside = found is analysis.b10 and analysis.forecasts and not isinstance(analysis, StressAnalysis)
    document.answer.append(Detail(sentence) if is_aside else sentence)
    document.answer += [each if found.floor is not None and not is_aside else Detail(each) for each in beside]
    return {
        "bayes": found.bayes and distribution_values(found.bayes, level),
        "classical": interval_values(found.classical),
    }


def _fits_poorly(analysis: LifeAnalysis) -> bool:
    return any(each.code == "poor-fit" for each in analysis.cautions)


def _meaning(beta: Interval, posterior: WeibullPosterior | None) -> str:
    if posterior and posterior.model.prior and posterior.model.data.n_failures < 2:
        return "that is mostly the prior's opinion, since the data say little of it"
    if beta.lower > 1:
        return "the items wear out"
    return "early failures prevail" if beta.upper < 1 else "a constant hazard is not ruled out"
