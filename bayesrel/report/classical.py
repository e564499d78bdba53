"""The classical fit in a report on repairable systems."""

from __future__ import annotations

from functools import partial

from bayesrel.core.errors import if_supported
from bayesrel.core.results import HypothesisTest, in_words
from bayesrel.models.alternative.classical import AlternativeFit
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.models.powerlaw.classical.trend import trend_test
from bayesrel.models.repairable.grid_fit import ProfileFit
from bayesrel.report import bayes
from bayesrel.report.document import (
    Block,
    Detail,
    Document,
    attributes,
    interval_values,
    outcome_values,
    prediction_values,
)


def add_classical(
    document: Document,
    fit: ClassicalFit | AlternativeFit | ProfileFit,
    tests: list[HypothesisTest],
    ask: bayes.RepairQuestions,
    alone: bool,
) -> list[str]:
    """Add the classical values and section, and give the sentences for the answer."""
    if isinstance(fit, ClassicalFit):
        return _add_power_law(document, fit, tests, ask, alone)
    found = fit.estimates(None, ask.level)
    document.values["classical"] = {
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        **{f"{name.rstrip('_')}_mle": value for name, value in fit.parameters.items()},
        "tests": [outcome_values(test) for test in tests],
        "rival": getattr(fit, "rival", None),
        **{name: interval_values(interval) for name, interval in found.items()},
    }
    document.add("The classical fit", fit)
    return [f"Maximum likelihood gives an MTBF of {in_words(found['mtbf'], fit.data.clock.label)}."]


def _add_power_law(
    document: Document, fit: ClassicalFit, tests: list[HypothesisTest], ask: bayes.RepairQuestions, alone: bool
) -> list[str]:
    level, found = ask.level, fit.estimates(None, ask.level)
    fit_test = if_supported(partial(fit.fit_test, level), "no-fit-test")
    due = if_supported(partial(fit.next_failure, ask.nth, level=level), "no-next-failure")
    document.values["classical"] = values = {
        "case": fit.case,
        "method": fit.method,
        **attributes(fit, "beta_mle", "lambda_mle", "beta_unbiased"),
        **{name: interval_values(found[name]) for name in ("beta", "intensity", "mtbf")},
        "lambda": fit.lambda_,
        "lambda_interval": interval_values(found["lambda"]),
        "cumulative_mtbf": interval_values(fit.cumulative_mtbf(level=level)),
        "fit_test": outcome_values(fit_test),
        "trend_test": outcome_values(if_supported(partial(trend_test, fit.data, level=level), "no-trend-test")),
        "tests": [outcome_values(test) for test in tests],
        "trend": fit.trend(level),
        "next_failure": due and {"nth": ask.nth, **prediction_values(due)},
    }
    if ask.age is not None:
        later = {name: interval_values(getattr(fit, name)(ask.age, level=level)) for name in ("intensity", "mtbf")}
        values["at_age"] = {"age": ask.age, **later}

    def blocks() -> list[Block]:
        if due is None:
            return [fit.summary(level)]
        nth, age = fit.data.n_failures + ask.nth, in_words(due, fit.data.clock.label)
        return [fit.summary(level), f"Classically, failure number {nth:,} is due at age {age}. Method: {due.method}."]

    if alone:
        document.add("The classical fit", *blocks())
    else:
        document.add("The classical fit", more=blocks)
    mtbf = f"The classical method gives an MTBF of {in_words(found['mtbf'], fit.data.clock.label)}."
    return [mtbf, fit.trend(level) if alone else Detail(fit.trend(level))]
