"""The report on a fleet."""

from __future__ import annotations

import math
from functools import partial

from bayesrel import plots
from bayesrel.analysis.fleets import FleetAnalysis
from bayesrel.core.results import in_words
from bayesrel.core.table import tests_table
from bayesrel.core.text import chance, number, percent
from bayesrel.data.history import in_service
from bayesrel.data.records import Record
from bayesrel.models.powerlaw.classical.scales import failures_by_system
from bayesrel.models.repairable.spans import count_in_service
from bayesrel.report import bayes
from bayesrel.report.document import Document, Figure, distribution_values, interval_values, outcome_values
from bayesrel.report.forecasts import add_answer, answer_values
from bayesrel.report.repairable import data_section, data_values

_MOST_IN_FOREST = 25
_FLEET_QUANTITIES = ("beta", "eta", "spread", "shape_spread", "intensity", "mtbf")


def fleet_document(analysis: FleetAnalysis) -> Document:
    """The classical tests and fit, and the partially pooled posterior if there is one."""
    model, posterior, fit, tests = analysis.model, analysis.posterior, analysis.classical, analysis.checks
    data, level = model.data, analysis.level
    document = Document("Fleet analysis", str(data))
    systems: dict[str, Record] = {
        name: {
            "name": name,
            "failures": int(count),
            "end": data.ends[k],
            "classical_eta": fit and fit.etas[k],
            "retired": not serving,
        }
        for k, (name, count, serving) in enumerate(
            zip(data.names, failures_by_system(data), in_service(data), strict=True)
        )
    }
    document.values = {
        "data": data_values(data),
        "unit": data.unit,
        "level": level,
        "answer": answer_values(analysis),
        "shape_test": outcome_values(analysis.shape_test),
        "scale_test": outcome_values(analysis.scale_test),
        "classical": fit
        and {"beta": interval_values(fit.beta_interval(level)), "beta_mle": fit.beta_mle, "at": fit.at},
        **dict.fromkeys(("bayes", "forecast", "new_system_forecast")),
        "systems": sorted(systems.values(), key=lambda system: system["retired"]),
    }
    document.add("The data", more=partial(data_section, data))
    bayes.add_prior(document, model.prior)
    document.answer += [" ".join(test.conclusion for test in tests)] if tests else []
    if posterior:
        _add_posterior(document, analysis, systems)
    if fit:
        document.answer.append(
            f"The classical β, with each system's rate left free, is {in_words(fit.beta_interval(level))}."
        )
        table = fit.summary(level)
        document.table = document.table or table
        document.add("The classical fit", None if posterior else table, more=lambda: [table if posterior else None])
    document.add("Model checks", tests_table(tests, "Do the systems differ?") if tests else None)
    if posterior:
        bayes.add_sampler(document, analysis)
        bayes.add_sensitivity(document, analysis)
    return document


def _add_posterior(document: Document, analysis: FleetAnalysis, systems: dict[str, Record]) -> None:
    posterior, data, level, ranked = analysis.posterior, analysis.model.data, analysis.level, analysis.systems
    assert ranked
    document.table = ranked
    own = document.values["bayes"] = bayes.posterior_values(posterior, level)
    own["effects"] = {name: own.pop(name) for name in posterior.quantities if name not in _FLEET_QUANTITIES}
    own["diagnostics"] = own["diagnostics"] or bayes.unsampled_values(analysis.seed)
    document.values["systems"] = rows = [systems.get(row["name"], {}) | row for row in ranked.to_records()]
    eta, spread, beta = (in_words(posterior.quantities[name].interval(level)) for name in ("eta", "spread", "beta"))
    document.answer.append(
        f"An average system's expected failures by age {data.clock.amount(posterior.at)} are {eta}. Between systems "
        f"they vary with a coefficient of variation of {spread}. β is {beta}."
    )
    figure = None
    if serving := count_in_service(data):
        document.answer.append(
            f"The worst system {'in service ' if data.retired else ''}is {rows[0]['name']!r}: "
            f"it is worse than the fleet with probability {chance(rows[0]['probability_worse'])}."
        )
        forest = partial(plots.plot_forest, posterior, most=_MOST_IN_FOREST, level=level)
        height = 1.3 + 0.17 * min(serving, _MOST_IN_FOREST)
        figure = Figure("Partial pooling pulls each system towards the fleet.", forest, height=height)
    document.add("The fleet", bayes.shown_summary(posterior, level))
    document.add("Each system", figure, ranked)
    if analysis.forecasts:
        add_answer(document, analysis)
    if forecast := analysis.new_system:
        clock = analysis.schedule.clock if analysis.schedule else data.clock
        found, first = forecast.interval(level), clock.periods.amount(analysis.options["horizon"])
        expected = f"{number(forecast.mean, 2)} on average" if forecast.mean < math.inf else f"about {found.estimate:,}"
        limits = f"{percent(level)} interval: {found.lower:,} to {found.upper:,}"
        counts = "that count " if "warranty" in analysis.options else ""
        document.answer.append(
            f"The number of failures {counts}in a new system's first {first} is {expected} ({limits})."
        )
        document.values["new_system_forecast"] = distribution_values(forecast, level)
