"""The report on an analysis of repairable systems that are taken as alike."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import cast

from bayesrel.core.errors import InsufficientDataError, if_supported
from bayesrel.core.results import in_words
from bayesrel.core.table import Table
from bayesrel.core.text import capitalised, chance, counted
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.data.records import Record
from bayesrel.models.alternative.classical import AlternativeFit
from bayesrel.models.posterior import Modelled, solved
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.models.powerlaw.classical.scales import scale_test
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.grid_fit import ProfileFit
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.repairable.spans import count_in_service
from bayesrel.models.repairable.specification import Repairable
from bayesrel.report import bayes
from bayesrel.report.classical import add_classical
from bayesrel.report.document import (
    Block,
    Detail,
    Document,
    abridged,
    distribution_values,
    outcome_values,
    prediction_values,
)
from bayesrel.report.repairable_checks import add_checks
from bayesrel.report.repairable_forecasts import add_forecasts, whose_failures
from bayesrel.workflow.comparison import compare

_MOST_LISTED = 60


def data_values(data: RepairData) -> Record:
    """A summary of the data for JSON."""
    return {
        "systems": data.n_systems,
        "retired": data.n_systems - count_in_service(data),
        "failures": data.n_failures,
        "end": data.end,
        "termination": data.termination,
    }


def repairable_document(
    model: Modelled,
    posterior: RepairablePosterior | None,
    sampled: RepairablePosterior | None,
    ask: bayes.RepairQuestions,
) -> Document:
    """The whole analysis. A part that the data cannot support is None, with a caution."""
    data, level = cast(RepairData, model.data), ask.level
    classical = partial(model.classical, method=ask.method) if isinstance(model, PowerLaw) else model.classical
    fit = cast(ClassicalFit | AlternativeFit | ProfileFit | None, if_supported(classical, "no-classical-fit"))
    if fit is None and posterior is None:
        solved(model, ask.seed)  # raises, with the reason and the cure
        raise InsufficientDataError("These data support no estimate. Give a prior.")
    name = capitalised(model.spec.label.replace("power law", "power-law"))
    document = Document(f"{name} analysis", str(data), inputs={"Seed": str(ask.seed)})
    document.values = {
        "model": model.spec.label,
        "data": data_values(data),
        "unit": data.unit,
        "level": level,
        "classical": None,
        "bayes": None,
        "forecast": None,
        "drifting": None,
    }
    document.add("The data", more=partial(data_section, data))
    bayes.add_prior(document, model.prior)
    tests = fit.tests(level) if fit else []
    if posterior:
        comparison = compare(posterior, *([fit] if fit else []), level=level)
        bayes.add_comparison(document, posterior, comparison, level)
    classical_answer = add_classical(document, fit, tests, ask, alone=posterior is None) if fit else []
    if posterior:
        _add_posterior(document, posterior, fit, ask)
    document.answer += classical_answer + ([comparison.prior_effect] if posterior and model.prior else [])
    bayes.raise_cautions(model, posterior)
    scales = None
    if isinstance(data, FailureHistory) and data.n_systems > 1:
        with suppress(InsufficientDataError):
            scales = scale_test(data, level=level)
    document.values["scale_test"] = outcome_values(scales)
    add_checks(document, model, posterior, fit, [*tests, *([scales] if scales else [])], ask)
    if posterior:
        bayes.add_sampler(document, posterior, sampled, level)
        bayes.add_sensitivity(document, posterior, ask)
    return document


def data_section(data: RepairData) -> list[Block]:
    """The data as a table, cut short if they are many."""
    if isinstance(data, GroupedCounts):
        return [
            Table(
                ("from", "to", "failures"),
                list(zip(data.starts, data.edges, data.counts.tolist(), strict=True)),
                notes=data.clock.notes("Ages are"),
            )
        ]
    rows = []
    for k, (name, spans) in enumerate(list(data.windows.items())[:_MOST_LISTED]):
        ages = sorted(data.times[data.system_index == k].tolist())
        listing = abridged([f"{age:.10g}" for age in ages[: _MOST_LISTED + 1]], _MOST_LISTED)
        observed = "; ".join(f"{start:.10g} to {end:.10g}" for start, end in spans).replace(" ", "\u00a0")
        retired = ", then retired" if name in data.retired else ""
        rows.append((name, observed.replace(";\u00a0", "; ") + retired, len(ages), listing))
    notes = [f"The first {_MOST_LISTED} systems are listed."] if data.n_systems > _MOST_LISTED else []
    return [
        Table(("system", "observed", "failures", "ages_at_failure"), rows, "", [*data.clock.notes("Ages are"), *notes])
    ]


def _add_posterior(
    document: Document,
    posterior: RepairablePosterior,
    fit: ClassicalFit | AlternativeFit | ProfileFit | None,
    ask: bayes.RepairQuestions,
) -> None:
    level, data, clock = ask.level, repair_data(posterior), posterior.model.data.clock
    values = document.values["bayes"] = bayes.posterior_values(posterior, level)
    spec = cast(Repairable, posterior.model.spec)
    sentences, found = spec.findings(posterior.belief, level)
    values |= found
    document.answer += sentences
    document.answer.append(f"The MTBF {spec.mtbf_age} is {in_words(posterior.mtbf().interval(level), clock.label)}.")
    if "beta" in values:
        growth = values["probability_of_growth"] = float(posterior.quantities["beta"].cdf(1.0))
        lowest, highest = posterior.model.prior.beta.support if posterior.model.prior else (0, math.inf)
        trend = f"The probability that reliability is growing (β < 1) is {chance(growth)}."
        if highest <= 1 or lowest >= 1:
            trend = f"The prior {'assumes' if highest <= 1 else 'rules out'} reliability growth (β < 1)."
        document.answer.append(f"β is {in_words(posterior.quantities['beta'].interval(level))}. {trend}")
    if ask.age is not None:
        later = {"intensity": posterior.intensity(ask.age), "mtbf": posterior.mtbf(ask.age)}
        values["at_age"] = {"age": ask.age} | {name: distribution_values(each, level) for name, each in later.items()}
        mtbf = in_words(later["mtbf"].interval(level), clock.label)
        document.answer.append(f"At age {clock.amount(ask.age)} the MTBF is {mtbf}.")
    if ask.requirement is not None:
        met = posterior.probability_mtbf_meets(ask.requirement, ask.age)
        values["requirement"] = {"mtbf": ask.requirement, "age": ask.age or data.end, "probability": met}
        when = f"at age {clock.amount(ask.age)}" if ask.age else spec.mtbf_age
        least = clock.amount(ask.requirement)
        document.answer.append(f"The probability that the MTBF {when} is at least {least} is {chance(met)}.")
    whose, values["time_to_failure"] = whose_failures(data, ask), None
    if waiting := if_supported(partial(posterior.time_to_failure, ask.nth, **ask.whom), "no-forecast"):
        wait = waiting.interval(level)
        values["time_to_failure"] = {"nth": ask.nth, **prediction_values(wait)}
        which = "the next failure" if ask.nth == 1 else counted(ask.nth, "more failure")
        sentence = f"The wait for {which} {whose} is {in_words(wait, clock.periods.label)}."
        is_wanted = ask.horizon is None or ask.nth > 1 or any(each.code == "just-repaired" for each in posterior.doubts)
        document.answer.append(sentence if is_wanted else Detail(sentence))
    add_forecasts(document, posterior, fit, ask)
