"""Simulated futures of systems under imperfect repair. Times are in units of the scale's age."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, Integers, finite, positive, require_each
from bayesrel.data.history import FailureHistory
from bayesrel.models.imperfect.ages import Rule, repaired

_MOST_EVENTS = 20_000  # of one system
_RUNAWAYS = 1e-3  # the share of the paths that may be cut short


@dataclass(eq=False)
class Paths:
    """Many systems, each with its parameters, its virtual age after its last event, and the time `since` that.

    With a finite `every`, a preventive action is `due` at that interval. `run` moves them on from time 0.
    """

    rule: Rule
    beta: Floats
    eta: Floats
    q: Floats
    q_maintenance: Floats
    age: Floats
    since: Floats
    due: Floats
    every: float = math.inf

    def run(self, until: Floats, rng: np.random.Generator, most: float = math.inf) -> Iterator[tuple[Integers, Floats]]:
        """Give the paths that fail next and their times, until each is at its end or has `most` failures."""
        active, now, failures = np.arange(len(until)), np.zeros(len(until)), np.zeros(len(until))
        for count in range(_MOST_EVENTS):
            if not len(active) or (count > 1000 and len(active) < _RUNAWAYS * len(until)):
                return
            beta, virtual = self.beta[active], self.age[active] + self.since[active]
            with np.errstate(over="ignore"):
                waits = (virtual**beta + rng.standard_exponential(len(active)) / self.eta[active]) ** (
                    1 / beta
                ) - virtual
            stops = np.minimum(self.due[active], until[active]) - now[active]
            steps, fails = np.minimum(waits.clip(0), stops), waits < stops
            is_serviced = ~fails & (self.due[active] < until[active])
            now[active] += steps
            self.since[active] += steps
            acting = active[fails | is_serviced]
            shares = np.where(fails[fails | is_serviced], self.q[acting], self.q_maintenance[acting])
            self.age[acting], self.since[acting] = repaired(self.rule, self.age[acting], self.since[acting], shares), 0
            self.due[active[is_serviced]] += self.every
            failures[active[fails]] += 1
            yield active[fails], now[active[fails]]
            active = acting[failures[acting] < most]
        raise InsufficientDataError(
            f"Some systems would have over {_MOST_EVENTS:,} failures or actions, which is the limit. Shorten the "
            "horizon."
        )


def simulate_repairs(
    rule: Rule, ends: Floats, rng: np.random.Generator, parameters: Mapping[str, float]
) -> FailureHistory:
    """A history of new systems with known parameters."""
    needed, planned = {"lambda_", "beta", "q"}, {"maintenance_every", "q_maintenance"}
    if parameters.keys() not in (needed, needed | planned):
        raise BayesrelError(
            f"The parameters given are {listed(parameters) or 'none'}; give {listed(sorted(needed))}, and perhaps "
            f"{listed(sorted(planned))}."
        )
    beta, lambda_ = (positive(parameters[name], name) for name in ("beta", "lambda_"))
    shares = np.array([finite(parameters.get(name, 1), name) for name in ("q", "q_maintenance")])
    require_each((shares >= 0) & (shares <= 1), shares, "The shares q", "give each from 0 to 1")
    every = positive(parameters["maintenance_every"], "maintenance_every") if planned <= parameters.keys() else math.inf
    ones = np.ones(len(ends))
    paths = Paths(
        rule, beta * ones, lambda_ * ones, shares[0] * ones, shares[1] * ones, 0 * ones, 0 * ones, every * ones, every
    )
    systems, times = map(np.concatenate, zip(*paths.run(ends, rng), strict=True))
    order = systems.argsort(kind="stable")
    by_name = {str(k): end for k, end in enumerate(ends.tolist(), 1)}
    actions = {name: np.arange(every, end, every) for name, end in by_name.items() if every < end}
    return FailureHistory(times[order].clip(1e-300), systems=systems[order] + 1, end=by_name, maintenance=actions)
