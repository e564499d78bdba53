"""Figures of maintenance policies and demonstration tests."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.text import percent, rounded
from bayesrel.decisions.demonstration import Demonstration
from bayesrel.decisions.maintenance import Policy
from bayesrel.plots.style import CLASSICAL, DATA, FORECAST, POSTERIOR, axes, finish, takes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(Policy)
def plot_policy(policy: Policy, *, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw the expected cost per unit time against the age of acting, with its band and both optima.

    Parameters
    ----------
    policy : result of `overhaul` or `replacement`
    level : float, default 0.9
    ax : Axes, optional
    """
    ax, spec, pays = axes(ax), policy.posterior.model.spec, policy.age < math.inf
    middle = policy.age if pays else min(spec.latest_age, policy.curve.reach)
    ages = np.geomspace(0.2 * middle, min(3 * middle, policy.curve.reach), 40)
    lower, upper = np.array([tuple(policy.cost_rate_at(age, level)) for age in ages]).T
    ax.plot(
        ages, [policy.curve.mean(age) for age in ages], color=POSTERIOR, label=f"expected, with {percent(level)} limits"
    )
    ax.fill_between(ages, lower, upper, color=POSTERIOR, alpha=0.18, linewidth=0)
    ax.axhline(policy.cost_rate_without, color=DATA, linewidth=0.8, label=f"with no {policy.action}")
    if pays:
        ax.axvspan(
            policy.good_ages[0],
            min(policy.good_ages[1], ages[-1]),
            color=FORECAST,
            alpha=0.1,
            linewidth=0,
            label="within 5 %",
        )
        ax.axvline(policy.age, color=FORECAST, label=f"best, {rounded(policy.age)}")
    if policy.classical_age and ages[0] < policy.classical_age < ages[-1]:
        ax.axvline(
            policy.classical_age, color=CLASSICAL, linestyle="--", label=f"plug-in, {rounded(policy.classical_age)}"
        )
    if policy.systems is not None:
        own = [row[1] for row in policy.systems.rows]
        ax.plot(
            own,
            np.full(len(own), 0.03),
            "|",
            label="each system's own best",
            color=DATA,
            markersize=9,
            transform=ax.get_xaxis_transform(),
        )
    ax.set(
        xlim=(0, ages[-1]),
        ylim=(0, max(2.6 * policy.cost_rate, 1.15 * min(policy.cost_rate_without, 4 * policy.cost_rate))),
    )
    clock = spec.data.clock
    across = f"Age at {policy.action}" if policy.renews else "Interval between preventive actions"
    cost = "Cost" if policy.systems is None else "Average system's cost"
    return finish(ax, clock.titled(across), f"{cost} {clock.per or 'per unit time'}", "upper right")


@takes(Demonstration)
def plot_demonstration(test: Demonstration, *, ax: Axes | None = None) -> Axes:
    """Draw the operating curve: the probability of passing, against the true MTBF or reliability.

    Parameters
    ----------
    test : result of `demonstrate`
    ax : Axes, optional
    """
    ax, requirement = axes(ax), test.requirement
    rates = requirement.rate * np.append(np.geomspace(0.15, 4, 80), 1)
    values = 1 / rates if requirement.units is None else np.exp(-rates)
    plans = [("classical", test.classical_time, CLASSICAL)]
    if test.probability_met is not None and 0 < test.time < math.inf:
        plans.append(("with the belief", test.time, POSTERIOR))
    for name, time, colour in plans:
        passing = requirement.passing(test.failures, time, rates[:-1])
        ax.plot(values[:-1], passing, color=colour, label=f"{name}, {test.clock.amount(time, 4)}")
    ax.axvline(values[-1], color=DATA, linestyle=":", label="requirement")
    ax.set_ylim(0, 1)
    title = test.clock.titled("True MTBF") if requirement.units is None else "True reliability"
    return finish(ax, title, "Probability of passing")
