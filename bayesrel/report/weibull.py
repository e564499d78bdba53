"""The report on life data."""

from __future__ import annotations

from collections import Counter
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from functools import partial
from typing import cast

import numpy as np

from bayesrel import plots
from bayesrel.core.errors import InsufficientDataError, caution, collected_cautions, if_supported
from bayesrel.core.results import Interval, in_words
from bayesrel.core.table import Table
from bayesrel.core.text import exact, number, percent, rounded
from bayesrel.core.validate import fraction
from bayesrel.data.clock import Clock
from bayesrel.data.life import LifeData
from bayesrel.data.records import Record
from bayesrel.models.weibull.curves import LifeCurve
from bayesrel.models.weibull.fit import WeibullFit, b10_of
from bayesrel.models.weibull.likelihood import require_spread
from bayesrel.models.weibull.mixtures import Kind
from bayesrel.models.weibull.mle import Bounds, LikelihoodFit
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.posterior import WeibullPosterior
from bayesrel.models.weibull.ranks import Ranks
from bayesrel.models.weibull.regression import Direction, RegressionFit
from bayesrel.models.weibull.sudden_death import plan_sudden_death
from bayesrel.models.weibull.threshold import Criterion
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
from bayesrel.report.forecasts import BAYES, PLUG_IN, add_forecast, forecast_asked
from bayesrel.report.schedule import add_schedule
from bayesrel.report.weibull_checks import add_checks
from bayesrel.workflow.comparison import Comparison, compare

_MOST_LISTED = 100


@dataclass(frozen=True, kw_only=True)
class WeibullQuestions(bayes.Questions):
    """What an analysis of life data can be asked."""

    method: Bounds = "likelihood-ratio"
    ranks: Ranks = "benard"
    direction: Direction = "x-on-y"
    age: float | None = None
    fraction: float | None = None
    three_parameter: Criterion | None = None
    mixture: Kind | None = None
    group_size: int | None = None


def weibull_document(
    model: Weibull, posterior: WeibullPosterior | None, sampled: WeibullPosterior | None, ask: WeibullQuestions
) -> Document:
    """The whole analysis. A part that the data cannot support is None, with a caution."""
    data, level = model.data, ask.level
    mle = if_supported(partial(_mle, model, ask.method), "no-mle")
    line = if_supported(
        partial(model.regression, ranks=ask.ranks, direction=ask.direction, seed=ask.seed), "no-regression"
    )
    hazard = if_supported(partial(model.hazard_regression, seed=ask.seed), "no-regression")
    weibayes = None if model.beta is None else if_supported(model.weibayes, "no-weibayes")
    fits = [fit for fit in (weibayes, mle, line) if fit and not (fit is weibayes and data.has_intervals and mle)]
    if not fits and not posterior:
        model.classical(method=ask.method)  # raises, with the reason and the cure
        raise InsufficientDataError("These data support no estimate. Give β or a prior.")

    document = Document("Weibull analysis", str(data), inputs={"Seed": str(ask.seed)})
    document.values = {
        "data": {"units": data.n_units, "failures": data.n_failures},
        "unit": data.unit,
        "level": level,
        "mle": mle and _mle_values(mle, level),
        "regression": line and _line_values(line, level),
        "hazard": hazard and _line_values(hazard, level),
        "iec": if_supported(partial(_iec_values, model, level), "no-iec-procedures"),
        "weibayes": weibayes and _weibayes_values(weibayes, level),
        "bayes": posterior and bayes.posterior_values(posterior, level),
        "forecast": None,
        "advice": model.advice(),
    }
    if posterior and data.has_intervals and not posterior.diagnostics:
        document.values["bayes"]["diagnostics"] = bayes.unsampled_values(ask.seed)
    bayes.raise_cautions(model, posterior)
    document.add("The data", more=partial(_data_section, data))
    bayes.add_prior(document, model.prior)
    _add_answer(document, posterior, fits, ask, data.clock)
    paper = partial(plots.plot_probability, *filter(None, (posterior, *fits)), level=level)
    document.add("Probability plot", Figure("The data and the fits on Weibull paper.", paper, height=4.6))
    if posterior:
        comparison = _compared(posterior, fits, level)
        document.answer += [comparison.prior_effect] if model.prior and model.beta is None else []
        bayes.add_comparison(document, posterior, comparison, level)
    else:
        document.add("The classical fits", *(fit.summary(level) for fit in fits))
    if fits or not model.prior:
        advice = document.values["advice"]
        document.answer.append(advice if ask.horizon is None else Detail(advice))
    _add_forecast(document, posterior, mle or weibayes, ask)
    rivals = add_checks(document, model, mle, line, hazard, ask.level, ask.three_parameter, ask.mixture)
    if curve := rivals["mixture" if ask.mixture else "three_parameter"]:
        _add_mixture(document, curve, ask, data.clock)
    if posterior:
        bayes.add_sampler(document, posterior, sampled, level)
        bayes.add_sensitivity(document, posterior, ask)
    return document


def _compared(posterior: WeibullPosterior, fits: list[WeibullFit], level: float) -> Comparison:
    with nullcontext() if fits else collected_cautions():  # the missing fits have been explained
        return compare(posterior, *fits, level=level)


def _add_mixture(document: Document, curve: LifeCurve, ask: WeibullQuestions, clock: Clock) -> None:
    """The figures that were asked for, by a fit that is not the single Weibull."""
    figures = [f"a B10 life of {clock.amount(curve.quantile(0.1), 3)}"]
    key = "mixture" if ask.mixture else "three_parameter"
    if ask.age is not None:
        document.values[key]["reliability"] = 1 - curve.cdf(ask.age)
        figures.append(f"a reliability of {rounded(1 - curve.cdf(ask.age))} at age {clock.amount(ask.age)}")
    if ask.fraction is not None:
        figures.append(f"a B{number(100 * ask.fraction, 3)} life of {clock.amount(curve.quantile(ask.fraction), 3)}")
    sentence = (
        f"The {curve.name} fit gives {' and '.join(figures)}, with no "
        "limits. The other figures are the single Weibull's."
    )
    document.answer.insert(0, sentence)


def _mle(model: Weibull, method: Bounds) -> LikelihoodFit:
    """With a fixed β this part includes the test of that β, so it needs data that could estimate one."""
    if model.prior and model.beta is None and not model.data.n_failures:
        raise InsufficientDataError("There are no failures, so there is no classical fit to set beside the posterior.")
    if model.beta is not None and model.data.n_failures:
        require_spread(model.data)
    return model.classical(method=method)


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


def _iec_values(model: Weibull, level: float) -> Record:
    fit = model.classical(method="iec")
    test = fit.fit_test(level)
    return {
        "h": test.statistic,
        "fit_test": outcome_values(test),
        "beta": interval_values(fit.beta_interval(level)),
        "eta": interval_values(fit.eta_interval(level)),
        "b10_lower": fit.b_life(level=level, side="lower").lower,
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


def _add_answer(
    document: Document, posterior: WeibullPosterior | None, fits: list[WeibullFit], ask: WeibullQuestions, clock: Clock
) -> None:
    level, fit = ask.level, next(iter(fits), None)
    plan = ask.group_size and fit and plan_sudden_death(fit.data.n_failures, ask.group_size, beta=fit.beta)
    share = plan.fraction if plan else None
    if ask.fraction is not None:
        share = fraction(ask.fraction, "--fraction")
    _add_figure(document, posterior, fit, "b_life", 0.1, "The B10 life", level, clock)
    if share:
        values = _add_figure(
            document, posterior, fit, "b_life", share, f"The B{number(100 * share, 3)} life", level, clock
        )
        document.values["b_life"] = {"fraction": share, **values}
    if ask.age is not None:
        subject = f"The reliability at age {clock.amount(ask.age)}"
        values = _add_figure(document, posterior, fit, "reliability", ask.age, subject, level, Clock())
        document.values["reliability"] = {"age": ask.age, **values}
    beta = posterior.beta.interval(level) if posterior else fits[0].estimates(None, level)["beta"]
    if beta.lower < beta.upper:
        document.answer.append(f"β is {in_words(beta)}: {_meaning(beta, posterior)}.")
    if plan:
        document.values["sudden_death"] = asdict(plan)
        document.add("Sudden death", plan, asked=True)


def _add_figure(
    document: Document,
    posterior: WeibullPosterior | None,
    fit: WeibullFit | None,
    method: str,
    argument: float,
    subject: str,
    level: float,
    clock: Clock,
) -> Record:
    """Put one question, by its method's name, to the posterior and to the fit. Give both answers for JSON."""
    believed = posterior and getattr(posterior, method)(argument)
    classical = if_supported(partial(getattr(fit, method), argument, level=level), "no-limits") if fit else None
    parts = [f"{in_words(believed.interval(level), clock.label)} by Bayes"] if believed else []
    if fit and classical and fit.data.n_failures:
        parts.append(f"{in_words(classical, clock.label)} by {fit.label}")
    elif fit:
        floor = getattr(fit, method)(argument, level=level, side="lower").lower
        parts.append(f"at least {clock.amount(floor, 3)}, with {percent(level)} confidence, by {fit.label}")
    document.answer.append(f"{subject} is {', and '.join(parts)}.")
    return {"bayes": believed and distribution_values(believed, level), "classical": interval_values(classical)}


def _meaning(beta: Interval, posterior: WeibullPosterior | None) -> str:
    if posterior and posterior.model.prior and posterior.model.data.n_failures < 2:
        return "that is mostly the prior's opinion, since the data say little of it"
    if beta.lower > 1:
        return "the items wear out"
    return "early failures prevail" if beta.upper < 1 else "a constant hazard is not ruled out"


def _add_forecast(
    document: Document, posterior: WeibullPosterior | None, fit: WeibullFit | None, ask: WeibullQuestions
) -> None:
    if ask.horizon is None:
        return
    if posterior is None:
        caution("no-forecast", "A forecast needs a posterior, and there is none; see the other warnings.")
        return
    forecast, schedule = forecast_asked(posterior, ask)
    if forecast:
        data = cast(LifeData, posterior.model.data)
        plug_in = fit.forecast(ask.horizon) if fit and data.n_failures and not schedule else None
        running = data.running
        ran_unseen = (data.age_now > data.lower)[running].any()
        whose = f"among the {data.counts[running].sum():,} units {'last seen' if ran_unseen else 'still'} running"
        add_forecast(document, {BAYES: forecast, PLUG_IN: plug_in}, ask, whose, data.clock)
    if schedule:
        add_schedule(document, schedule)
