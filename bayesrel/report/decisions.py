"""Reports on maintenance policies and demonstration tests."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from bayesrel import plots
from bayesrel.core.interface import option_name
from bayesrel.core.results import in_words
from bayesrel.core.table import Table
from bayesrel.core.text import capitalised, chance, counted, listed, number, percent, rounded
from bayesrel.data.life import LifeData
from bayesrel.data.observation import ONLY_SYSTEM
from bayesrel.decisions.demonstration import Demonstration
from bayesrel.decisions.maintenance import Policy
from bayesrel.engines.draws import Draws
from bayesrel.report import bayes
from bayesrel.report.document import Document, Figure, attributes, interval_values

_MOST_URGENT = 5


def policy_document(policy: Policy, level: float) -> Document:
    """When to overhaul or replace."""
    posterior, data = policy.posterior, policy.posterior.model.data
    document = Document(
        f"{policy.action.capitalize()} plan", str(data), [*_first_in_words(policy), *_policy_in_words(policy)]
    )
    limits = interval_values(policy.cost_rate_at(policy.age, level)) if policy.age < math.inf else None
    values = attributes(policy, "age", "cost_rate", "good_ages", "classical_age", "cost_rate_without", "life", "saving")
    values |= attributes(policy, "probability_never", "overdue", "n_overdue", "renews") | {"cost_rate_interval": limits}
    document.values = {"unit": data.unit, "level": level, policy.action: values}
    document.values["bayes"] = bayes.posterior_values(posterior, level)
    document.main = policy
    if policy.systems is not None:
        document.values["systems"] = policy.systems.to_records()
        document.main = document.table = whole = policy.systems
        if len(whole.rows) > _MOST_URGENT:
            rest = f"These are the {_MOST_URGENT} most urgent of {len(whole.rows):,}."
            document.main = Table(whole.columns, whole.rows[:_MOST_URGENT], whole.title, [*whole.notes, rest])
            document.add("The most urgent", document.main)
        document.add("Each system", whole)
    document.add(
        "The cost",
        policy,
        Figure("The cost against the age of acting.", partial(plots.plot_policy, policy, level=level)),
    )
    if policy.overdue and policy.overdue != (ONLY_SYSTEM,) and policy.due:
        document.add("Due now", policy.due)
    document.add("The fit", bayes.shown_summary(posterior, level))
    bayes.add_prior(document, posterior.model.prior, getattr(posterior.model, "effects", None))
    return document


def _first_in_words(policy: Policy) -> list[str]:
    """Which system to overhaul first, if each has its own age."""
    if policy.systems is None or not policy.systems.rows or policy.systems.rows[0][1] == math.inf:
        return []
    (name, age, now, is_overdue, _), clock = policy.systems.rows[0], policy.posterior.model.data.clock
    ages = f"it is at age {clock.amount(now, 3)}, and its own best age is {clock.amount(age, 3)}."
    if not is_overdue and name in clock.retiring:
        return ["No system is overdue."]
    if not is_overdue:
        return [f"No system is overdue. {name} is due first: {ages}"]
    doubt = "If wear is to be guarded against, overhaul" if policy.probability_never > 0.5 else "Overhaul"
    return [f"{doubt} {name} first: {ages}", _overdue_in_words(policy)]


def _overdue_in_words(policy: Policy) -> str:
    who = counted(policy.n_overdue, "running unit" if isinstance(policy.posterior.model.data, LifeData) else "system")
    names = f": {listed(policy.overdue)}" if policy.overdue and policy.overdue != (ONLY_SYSTEM,) else ""
    past = "the best age" if policy.renews else "the best interval since maintenance"
    if policy.systems is not None:
        past = "its own best age" if policy.n_overdue == 1 else "their own best ages"
    return f"{who} {'is' if policy.n_overdue == 1 else 'are'} already past {past}{names}."


def _saving_in_words(saving: float) -> str:
    if saving == 1:
        return "that cost has too long a tail for a saving to be stated"
    if abs(saving) < 0.005:
        return "so it saves next to nothing"
    return f"a saving of {100 * saving:.0f} %" if saving > 0 else f"so it costs {-100 * saving:,.0f} % more"


def _policy_in_words(policy: Policy) -> list[str]:
    data, verb = policy.posterior.model.data, "overhaul" if policy.action == "overhaul" else "replace"
    verb += "" if policy.systems is None else " an average system"
    clock, never = data.clock, chance(policy.probability_never)
    without = f"with no overhaul up to age {clock.amount(policy.life, 3)}" if policy.life else "for running to failure"
    cost = f"{rounded(policy.cost_rate)} {clock.per or 'per unit time'}"
    if policy.age == math.inf:
        nothing = "no age is expected to pay" if policy.renews else "no interval is expected to pay within the life"
        return [
            f"Do not {verb} by age: {nothing}. The probability that nothing wears out is {never}.",
            f"The expected cost is {cost} {without}.",
        ]
    low, high = policy.good_ages
    ages = f"from {rounded(low)} " + (f"to {rounded(high)}" if high < math.inf else "on")
    best = f"{verb} at age {clock.amount(policy.age, 3)}; any age {ages} costs at most 5 % more."
    if not policy.renews:
        best = f"maintain every {clock.amount(policy.age, 3)}; any interval {ages} costs at most 5 % more."
    change = _saving_in_words(policy.saving)
    sentences = [
        capitalised(best),
        f"That is expected to cost {cost}, against {rounded(policy.cost_rate_without)} {without}: {change}.",
        f"The probability that {policy.action} never pays is {never}.",
    ]
    if policy.probability_never > 0.5:
        headline = (
            f"{policy.action.capitalize()} probably does not pay: the probability that nothing wears out is {never}."
        )
        sentences = [headline, f"To guard against wear all the same, {best}", sentences[1]]
    elif policy.saving < 0.005:
        within = (
            f"within a life of {clock.amount(policy.life, 3)} ({option_name('life')})" if policy.life else "by much"
        )
        whose = "" if policy.systems is None else " on average"
        sentences[0] = f"{policy.action.capitalize()} is not expected to pay{whose} {within}. For the long run, {best}"
    if policy.classical_age is not None:
        found = f"the {'age' if policy.renews else 'interval'} {clock.amount(policy.classical_age, 3)}"
        plug_in = "never to act" if policy.classical_age == math.inf else found
        sentences.append(f"Taking the estimates as certain gives {plug_in}.")
    if policy.n_overdue and policy.systems is None:
        sentences.append(_overdue_in_words(policy))
    return sentences


def demonstration_document(test: Demonstration) -> Document:
    """A demonstration plan."""
    requirement, clock, level = test.requirement, test.clock, percent(test.level)

    def value(rate: float) -> str:
        if requirement.units is None:
            return f"an MTBF of {clock.amount(1 / rate)}"
        return f"a reliability of {number(math.exp(-rate))}"

    age = "" if requirement.units is None else f" at age {clock.amount(requirement.age)}"
    subject = value(requirement.rate) + age
    document = Document("Demonstration plan", f"{subject}, at {level}", main=test)
    values = attributes(test, "failures", "time", "classical_time", "probability_met", "probability_pass")
    values |= attributes(test, "consumer_risk", "producer_risk")
    document.values = {"unit": clock.unit, "level": test.level, "test": values, "plans": test.to_records()}
    what = "for" if requirement.units is None else f"{counted(requirement.units, 'unit')}, each for"
    allowed = "no failure" if not test.failures else f"at most {counted(test.failures, 'failure')}"
    length = clock.amount(test.time, 4) if clock.unit else f"a time of {number(test.time)}"
    plan = f"Test {what} {length}, and pass with {allowed}."
    classical = f"With no belief the test would last {clock.amount(test.classical_time, 4)}."
    if test.probability_met is None:
        document.answer = [
            plan,
            f"Equipment that only just meets the requirement passes with probability {chance(test.consumer_risk)}. "
            f"With {value(test.design_rate)} it passes with probability {chance(test.probability_pass)}.",
        ]
    else:
        known = f"the requirement is met with probability {chance(test.probability_met)}"
        risks = (
            f"The probability of passing is {chance(test.probability_pass)}. "
            f"After a pass, the risk that the requirement is not met is {chance(test.consumer_risk)}; "
            f"after a fail, the risk that it is met is {chance(test.producer_risk)}."
        )
        document.answer = [plan, classical, risks, f"Before any test, {known}."]
        if test.time == math.inf:
            few = " of so few units" if requirement.units else ""
            document.answer = [f"No test{few} can show it against this belief, on which {known}.", classical]
        elif test.probability_met >= test.level:
            anyway = [f"If a test is wanted all the same: t{plan[1:]}", risks] if test.time else []
            document.answer = [f"No test is needed: on what is known already, {known}.", *anyway, classical]
    if (requirement.factors != 1).any():
        factor = Draws(requirement.factors.repeat(2)).interval(test.level)
        document.values["test"]["acceleration"] = interval_values(factor)
        doubt = (
            f"{in_words(factor)}, and the plan allows for that doubt"
            if np.ptp(requirement.factors)
            else number(factor.estimate)
        )
        nearer = " A test nearer the use would tell more." if test.time == math.inf else ""
        document.answer.insert(1, f"The test's acceleration over use is {doubt}.{nearer}")
    document.add("The trade-off", test, Figure("The operating curve.", test.plot))
    return document
