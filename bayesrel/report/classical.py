"""The classical fit in a report on repairable systems."""

from __future__ import annotations

from bayesrel.analysis.logs import LogAnalysis
from bayesrel.core.results import in_words
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.report.document import (
    Block,
    Detail,
    Document,
    attributes,
    interval_values,
    outcome_values,
    prediction_values,
)


def add_classical(document: Document, analysis: LogAnalysis) -> list[str]:
    """Add the classical values and section, and give the sentences for the answer."""
    fit, tests = analysis.classical, analysis.fit_tests
    if isinstance(fit, ClassicalFit):
        return _add_power_law(document, analysis, fit)
    found = fit.estimates(None, analysis.level)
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


def _add_power_law(document: Document, analysis: LogAnalysis, fit: ClassicalFit) -> list[str]:
    level, due, alone = analysis.level, analysis.next_failure, analysis.posterior is None
    found = fit.estimates(None, level)
    document.values["classical"] = values = {
        "case": fit.case,
        "method": fit.method,
        **attributes(fit, "beta_mle", "lambda_mle", "beta_unbiased"),
        **{name: interval_values(found[name]) for name in ("beta", "intensity", "mtbf")},
        "lambda": fit.lambda_,
        "lambda_interval": interval_values(found["lambda"]),
        "cumulative_mtbf": interval_values(fit.cumulative_mtbf(level=level)),
        **{name: outcome_values(test) for name, test in analysis.classical_tests.items()},
        "tests": [outcome_values(test) for test in analysis.fit_tests],
        "trend": fit.trend(level),
        "next_failure": due and {"nth": analysis.nth, **prediction_values(due)},
    }
    if (at := analysis.options.get("age")) is not None:
        later = {name: interval_values(getattr(fit, name)(at, level=level)) for name in ("intensity", "mtbf")}
        values["at_age"] = {"age": at, **later}

    def blocks() -> list[Block]:
        if due is None:
            return [fit.summary(level)]
        nth, age = fit.data.n_failures + analysis.nth, in_words(due, fit.data.clock.label)
        return [fit.summary(level), f"Classically, failure number {nth:,} is due at age {age}. Method: {due.method}."]

    if alone:
        document.add("The classical fit", *blocks())
    else:
        document.add("The classical fit", more=blocks)
    mtbf = f"The classical method gives an MTBF of {in_words(found['mtbf'], fit.data.clock.label)}."
    return [mtbf, fit.trend(level) if alone else Detail(fit.trend(level))]
