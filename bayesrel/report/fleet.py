"""Reports on a fleet, and on a batch of separate analyses."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from bayesrel import plots
from bayesrel.core.errors import InsufficientDataError, if_supported
from bayesrel.core.results import in_words
from bayesrel.core.table import Table, tests_table
from bayesrel.core.text import chance, counted, number, percent
from bayesrel.data.clock import Clock
from bayesrel.data.history import in_service
from bayesrel.data.records import Record
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.fleet.posterior import FleetPosterior
from bayesrel.models.powerlaw.classical.scales import failures_by_system, scale_test
from bayesrel.models.powerlaw.classical.shapes import shape_test
from bayesrel.models.repairable.spans import count_in_service
from bayesrel.report import bayes
from bayesrel.report.document import Document, Figure, distribution_values, interval_values, outcome_values
from bayesrel.report.forecasts import BAYES, add_forecast, forecast_asked
from bayesrel.report.priors import prior_section
from bayesrel.report.repairable import data_section, data_values
from bayesrel.report.repairable_forecasts import among_the_systems
from bayesrel.report.schedule import add_schedule

_MOST_IN_FOREST = 25
_FLEET_QUANTITIES = ("beta", "eta", "spread", "shape_spread", "intensity", "mtbf")


def fleet_document(
    model: Fleet, posterior: FleetPosterior | None, sampled: FleetPosterior | None, ask: bayes.Questions
) -> Document:
    """The classical tests and fit, and the partially pooled posterior if there is one."""
    data, level = model.data, ask.level
    shapes = if_supported(partial(shape_test, data, level=level), "no-shape-test")
    scales = if_supported(partial(scale_test, data, level=level), "no-scale-test")
    fit = if_supported(model.classical, "no-classical-fit")
    if not (shapes or scales or fit or posterior):
        raise InsufficientDataError(f"There are too few failures to compare the systems ({data}). Give a prior.")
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
        "shape_test": outcome_values(shapes),
        "scale_test": outcome_values(scales),
        "classical": fit
        and {"beta": interval_values(fit.beta_interval(level)), "beta_mle": fit.beta_mle, "at": fit.at},
        **dict.fromkeys(("bayes", "forecast", "new_system_forecast")),
        "systems": sorted(systems.values(), key=lambda system: system["retired"]),
    }
    document.add("The data", more=partial(data_section, data))
    bayes.add_prior(document, model.prior)
    tests = [test for test in (scales, shapes) if test]
    document.answer += [" ".join(test.conclusion for test in tests)] if tests else []
    if posterior:
        _add_posterior(document, posterior, systems, ask)
    if fit:
        document.answer.append(f"The classical common β is {in_words(fit.beta_interval(level))}.")
        document.add("The classical fit", *([] if posterior else [fit]), more=lambda: [fit] if posterior else [])
    document.add("Model checks", tests_table(tests, "Do the systems differ?") if tests else None)
    bayes.raise_cautions(model, posterior)
    if posterior:
        bayes.add_sampler(document, posterior, sampled, level)
        bayes.add_sensitivity(document, posterior, ask)
    return document


def _add_posterior(
    document: Document, posterior: FleetPosterior, systems: dict[str, Record], ask: bayes.Questions
) -> None:
    level, ranked = ask.level, posterior.systems(ask.horizon, level=ask.level)
    data = posterior.belief.likelihood.data
    own = document.values["bayes"] = bayes.posterior_values(posterior, level)
    own["effects"] = {name: own.pop(name) for name in posterior.quantities if name not in _FLEET_QUANTITIES}
    own["diagnostics"] = own["diagnostics"] or bayes.unsampled_values(ask.seed)
    document.values["systems"] = rows = [systems[row["name"]] | row for row in ranked.to_records()]
    eta, spread, beta = (in_words(posterior.quantities[name].interval(level)) for name in ("eta", "spread", "beta"))
    document.answer.append(
        f"An average system's expected failures by age {data.clock.amount(posterior.at)} are {eta}. Between systems "
        f"they vary with a coefficient of variation of {spread}. β is {beta}."
    )
    figure = None
    if serving := count_in_service(data):
        document.answer.append(
            f"The worst system {'in service ' if data.retired else ''}is {rows[0]['name']!r}; "
            f"the probability that it is worse than the fleet is {chance(rows[0]['probability_worse'])}."
        )
        forest = partial(plots.plot_forest, posterior, most=_MOST_IN_FOREST, level=level)
        height = 1.3 + 0.17 * min(serving, _MOST_IN_FOREST)
        figure = Figure("Partial pooling pulls each system towards the fleet.", forest, height=height)
    document.add("The fleet", bayes.shown_summary(posterior, level))
    if ask.schedule.changes_who_runs:
        note = "Each system's forecast is for the whole horizon, with no warranty, early end or new units."
        ranked = replace(ranked, notes=[*ranked.notes, note])
    document.add("Each system", figure, ranked)
    if ask.horizon is not None:
        forecast, schedule = forecast_asked(posterior, ask)
        if forecast:
            add_forecast(document, {BAYES: forecast}, ask, among_the_systems(data), data.clock)
        if schedule:
            add_schedule(document, schedule)
        document.values["new_system_forecast"] = if_supported(
            partial(_add_new_system, document, posterior, ask), "no-forecast"
        )


def _add_new_system(document: Document, posterior: FleetPosterior, ask: bayes.Questions) -> Record:
    assert ask.horizon is not None
    forecast, clock = posterior.forecast(ask.horizon, new_systems=1), posterior.model.data.clock.periods
    found, first = forecast.interval(ask.level), clock.amount(ask.horizon)
    expected = f"{number(forecast.mean, 2)} on average" if forecast.mean < math.inf else f"about {found.estimate:,}"
    limits = f"{percent(ask.level)} interval: {found.lower:,} to {found.upper:,}"
    document.answer.append(f"The number of failures in a new system's first {first} is {expected} ({limits}).")
    return distribution_values(forecast, ask.level)


def batch_document(table: Table, model: str, by: str, prior: PowerLawPrior | None, clock: Clock) -> Document:
    """One row for each group."""
    rows = table.to_records()
    failed, warned = (sum(row[key] is not None for row in rows) for key in ("error", "warnings"))
    document = Document(
        f"{model.capitalize()} analyses",
        f"{counted(len(rows), 'group')} by {by}",
        values={"groups": rows, "unit": clock.unit},
    )
    document.answer = [
        f"{len(rows) - failed:,} of {counted(len(rows), 'group')} were analysed, {warned:,} with a warning; "
        f"{failed:,} failed."
    ]
    if unended := sum(row["termination"] not in ("time", None) for row in rows):
        document.answer.append(
            f"In {counted(unended, 'group')} no end was given, so observation ends at the last failure."
        )
    document.inputs |= {"Prior digest": prior.digest} if prior else {}
    reasons = [f"{row['group']}: {row['error']}" for row in rows if row["error"]]
    notes = reasons[:20] + (
        [f"… and {len(reasons) - 20:,} more; --csv or --json gives them all."] if reasons[20:] else []
    )
    document.add(
        "The groups", Table(table.columns[:-1], [row[:-1] for row in table.rows], table.title, [*table.notes, *notes])
    )
    document.add("The prior", more=partial(prior_section, prior))
    return document
