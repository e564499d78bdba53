"""Reports on growth projections and plans."""

from __future__ import annotations

import math
from functools import partial

from bayesrel import plots
from bayesrel.core.errors import if_supported
from bayesrel.core.results import in_words
from bayesrel.core.table import tests_table
from bayesrel.core.text import chance, counted, percent
from bayesrel.data.clock import Clock
from bayesrel.decisions.planning import Plan, plan_intervals
from bayesrel.models.growth.projection import Projection
from bayesrel.models.powerlaw.classical.trend import trend_test
from bayesrel.report.document import (
    Document,
    Figure,
    attributes,
    distribution_values,
    outcome_values,
    prediction_values,
)
from bayesrel.report.repairable import data_values

_TREND_LEVEL = 0.8  # IEC 61164, 7.2.1


def projection_document(
    projection: Projection, level: float, seed: int, requirement: float | None = None, horizon: float | None = None
) -> Document:
    """A growth projection."""
    document = Document("Growth projection", str(projection.data), inputs={"Seed": str(seed)})
    posterior = projection.posterior_mtbf(seed=seed)
    further = projection.total_time if horizon is None else horizon
    new_modes = distribution_values(projection.new_modes(further, seed=seed), level)
    trend = if_supported(partial(trend_test, projection.data, level=_TREND_LEVEL), "no-trend-test")
    modes, sensitivity, clock = projection.modes(), projection.sensitivity(), projection.data.clock
    document.values = {
        "data": data_values(projection.data),
        "unit": clock.unit,
        "projection": attributes(projection, "beta", "intensity", "mtbf", "demonstrated_mtbf", "growth_potential_mtbf"),
        "bayes": {"mtbf": distribution_values(posterior, level)},
        "new_modes": new_modes | {"horizon": further},
        "trend_test": outcome_values(trend),
        "modes": modes.to_records(),
        "sensitivity": sensitivity.to_records(),
    }
    document.answer = [
        f"Once the fixes are in, the MTBF is {in_words(posterior.interval(level), clock.label)}, against "
        f"{clock.amount(projection.demonstrated_mtbf, 3)} in the test.",
        f"The standard, which assumes that new modes never run out, gives {clock.amount(projection.mtbf, 3)}. Its "
        "growth potential, with every mode found and fixed as well as these, is "
        f"{clock.amount(projection.growth_potential_mtbf, 3)}.",
        f"A further {clock.amount(further)} of testing would show about {counted(new_modes['median'], 'new mode')} "
        f"({percent(level)} interval: {new_modes['lower']:,} to {new_modes['upper']:,}).",
    ]
    if requirement is not None:
        met = projection.probability_mtbf_meets(requirement, seed=seed)
        document.values["bayes"]["requirement"] = {"mtbf": requirement, "probability": met}
        document.answer.insert(1, f"The probability that it is at least {clock.amount(requirement)} is {chance(met)}.")
    document.add("Projection", projection)
    document.add("Failure modes", modes, Figure("Where the projected intensity comes from.", projection.plot))
    document.add("Sensitivity", sensitivity)
    document.add("Model checks", more=lambda: [tests_table([trend], "Trend during the test")] if trend else [])
    return document


def plan_document(plan: Plan, level: float, time: float | None = None) -> Document:
    """A growth plan."""
    clock = plan.basis.clock
    document = Document("Growth plan", f"a target MTBF of {clock.amount(plan.target)}", values={"unit": clock.unit})
    found = plan_intervals(plan, level)

    def amount(name: str) -> str:
        own = clock if name == "further_time" else Clock()
        return own.amount(found[name].estimate, 3) if plan.basis.is_certain else in_words(found[name], own.label)

    likely = "" if plan.basis.is_certain else "more likely than not "
    if found["further_time"].estimate == math.inf:
        document.answer.append(f"It is {likely or 'certain '}that no amount of testing raises the MTBF to the target.")
    elif found["further_time"].estimate == 0:
        document.answer.append(f"The target is {likely}met already.")
    else:
        needed = "further test time" if plan.start else "test time"
        document.answer.append(f"Reaching the target takes a {needed} of {amount('further_time')}.")
        document.answer.append(f"The number of failures to expect on the way is {amount('failures')}.")
        if plan.weeks:
            document.answer.append(f"In calendar weeks, that is {amount('weeks')}.")
    met = None if time is None else plan.probability_met(time)
    if time is not None and met is not None:
        verdict = f"is met with probability {chance(met)}"
        if plan.basis.is_certain:
            verdict = "is met" if met else "is not met"
        document.answer.append(f"At a total test time of {clock.amount(time)} the target {verdict}.")
    document.values["plan"] = {
        "target_mtbf": plan.target,
        "start": plan.start,
        "weeks": None,
        **{name: prediction_values(each) for name, each in found.items()},
        "probability_never": plan.probability_never,
        "time": time,
        "probability_met": met,
    }
    document.add(
        "The plan",
        plan.summary(level),
        Figure("The MTBF against test time, and the target.", partial(plots.plot_plan, plan, level=level)),
    )
    return document
