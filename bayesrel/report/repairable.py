"""The report on an analysis of repairable systems that are taken as alike."""

from __future__ import annotations

import math
from functools import partial
from typing import cast

from bayesrel.analysis.choosing import name_of
from bayesrel.analysis.logs import LogAnalysis
from bayesrel.core.results import in_words
from bayesrel.core.table import Table
from bayesrel.core.text import capitalised, chance, counted
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.records import Record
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
from bayesrel.report.forecasts import answer_values, whose_failures
from bayesrel.report.overview import add_overview
from bayesrel.report.repairable_checks import add_checks
from bayesrel.report.repairable_forecasts import add_forecasts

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


def repairable_document(analysis: LogAnalysis) -> Document:
    """The analysis of repairable systems that are taken as alike."""
    model, data, posterior, comparison = analysis.model, analysis.data, analysis.posterior, analysis.comparison
    name = capitalised(model.spec.label.replace("power law", "power-law"))
    document = Document(f"{name} analysis", str(data), inputs={"Seed": str(analysis.seed)})
    document.values = {
        "model": model.spec.label,
        "data": data_values(data),
        "unit": data.unit,
        "level": analysis.level,
        "answer": answer_values(analysis),
        "classical": None,
        "bayes": None,
        "forecast": None,
        "drifting": None,
    }
    document.add("The data", more=partial(data_section, data))
    bayes.add_prior(document, model.prior)
    if comparison:
        bayes.add_comparison(document, analysis, comparison)
        add_overview(document, analysis, comparison)
    classical_answer = add_classical(document, analysis) if analysis.classical else []
    if posterior:
        _add_posterior(document, analysis)
        add_forecasts(document, analysis)
    document.answer += map(Detail, classical_answer) if posterior else classical_answer
    document.answer += [Detail(comparison.prior_effect)] if comparison and model.prior else []
    document.values["scale_test"] = outcome_values(analysis.scale_test)
    add_checks(document, analysis)
    if posterior:
        bayes.add_sampler(document, analysis)
        bayes.add_sensitivity(document, analysis)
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


def _add_posterior(document: Document, analysis: LogAnalysis) -> None:
    posterior, level, clock, asked = analysis.posterior, analysis.level, analysis.data.clock, analysis.options
    values = document.values["bayes"] = bayes.posterior_values(posterior, level)
    spec, age = cast(Repairable, analysis.model.spec), asked.get("age")
    sentences, found = analysis.findings
    values |= found
    document.answer += sentences
    # Where another model leads, this one's figures are left to the table.
    own = str if analysis.answer.model == name_of(analysis.model) else Detail
    whose = "The" if own is str else f"By the {spec.label}, the"
    document.answer.append(
        own(f"{whose} MTBF {spec.mtbf_age} is {in_words(posterior.mtbf().interval(level), clock.label)}.")
    )
    if "beta" in values:
        growth = values["probability_of_growth"] = float(posterior.quantities["beta"].cdf(1.0))
        lowest, highest = posterior.model.prior.beta.support if posterior.model.prior else (0, math.inf)
        trend = f"The probability that reliability is growing (β < 1) is {chance(growth)}."
        if highest <= 1 or lowest >= 1:
            trend = f"The prior {'assumes' if highest <= 1 else 'rules out'} reliability growth (β < 1)."
        document.answer.append(own(f"β is {in_words(posterior.quantities['beta'].interval(level))}. {trend}"))
    if later := analysis.at_age:
        values["at_age"] = {"age": age} | {name: distribution_values(each, level) for name, each in later.items()}
        mtbf = in_words(later["mtbf"].interval(level), clock.label)
        document.answer.append(f"At age {clock.amount(asked['age'])} the MTBF is {mtbf}.")
    if (met := analysis.requirement) is not None:
        values["requirement"] = {"mtbf": asked["requirement"], "age": age or analysis.data.end, "probability": met}
        when, least = f"at age {clock.amount(age)}" if age else spec.mtbf_age, clock.amount(asked["requirement"])
        document.answer.append(f"The probability that the MTBF {when} is at least {least} is {chance(met)}.")
    wait, nth = analysis.wait, analysis.nth
    values["time_to_failure"] = wait and {"nth": nth, **prediction_values(wait)}
    if wait:
        which = f"{'the next failure' if nth == 1 else counted(nth, 'more failure')} {whose_failures(analysis)}"
        periods = (clock.used_at(1) if "usage" in asked else clock).periods
        sentence = f"The wait for {which} is {in_words(wait, periods.label)}."
        if wait.estimate == math.inf:
            sentence = f"The wait for {which} is probably endless: the systems leave before that."
        is_wanted = "horizon" not in asked or nth > 1 or any(each.code == "just-repaired" for each in posterior.doubts)
        document.answer.append(sentence if is_wanted else Detail(sentence))
