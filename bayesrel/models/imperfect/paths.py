"""Simulated futures of systems under imperfect repair. Times are in units of the scale's age."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, Integers, finite, positive, require_each
from bayesrel.data.history import FailureHistory
from bayesrel.models.imperfect.ages import Rule, repaired

MOST_EVENTS = 20_000  # of one system
_WORN, _SUBSTEPS = 100, 16  # the cumulative intensity of a virtual age that one failure hardly moves


@dataclass(eq=False)
class Paths:
    """Many systems, each with its parameters, its virtual age after its last event, and the time `since` that.

    A preventive action is `due` at a time, and then at the interval `every`. Each has run up to the time `now`, and has
    met so much cumulative intensity, or `exposure`, on the way.
    """

    rule: Rule
    beta: Floats
    eta: Floats
    q: Floats
    q_maintenance: Floats
    every: Floats
    due: Floats
    age: Floats
    since: Floats
    now: Floats
    exposure: Floats

    def only(self, keep: Integers | NDArray[np.bool_]) -> Paths:
        """A copy of some."""
        return Paths(self.rule, *(getattr(self, each.name)[keep] for each in fields(self)[1:]))

    @property
    def intensity(self) -> Floats:
        """Each one's now."""
        return self.eta * self.beta * (self.age + self.since).clip(1e-300) ** (self.beta - 1)

    def run(
        self, until: Floats, rng: np.random.Generator, work: float = math.inf, most: float = math.inf
    ) -> Iterator[tuple[Integers, Floats]]:
        """Give the paths that fail next and their times, until each is at its end or has `most` more failures.

        After `work` events in all, or `MOST_EVENTS` of one path, it stops. The caller must see to those left short.
        """
        places = np.flatnonzero(self.now < until)
        going, until, failures = self.only(places), until[places], np.zeros(len(places))
        acts = np.ones(len(places), dtype=bool)
        for _ in range(MOST_EVENTS):
            if not len(places) or work < 0:
                break
            exposures = np.ones(len(places))
            exposures[acts] = rng.standard_exponential(acts.sum())
            fails, acts = going.step(until, exposures)
            yield places[fails], going.now[fails]
            work, failures = work - len(places), failures + fails
            # Those that have finished stand still, so it is quicker to drop them a good many at a time.
            until = np.where(failures < most, until, going.now)
            if (acts := acts & (failures < most)).sum() <= 0.7 * len(places):
                self._take(places[~acts], going, ~acts)
                going, places, until, failures = going.only(acts), places[acts], until[acts], failures[acts]
                acts = acts[acts]
        self._take(places, going, slice(None))

    def glide(self, until: float) -> None:
        """Move on without chance those that fail so often that their age runs smoothly, if no action is due.

        Only their exposure is kept, not their failures. A step should no more than double their time.
        """
        with np.errstate(over="ignore"):
            places = np.flatnonzero((self.eta * self.age**self.beta > _WORN) & (self.due >= until) & (self.now < until))
            worn = self.only(places)
            step, worn.age, worn.since = (until - worn.now) / _SUBSTEPS, worn.age + worn.since, 0 * worn.since
            for _ in range(_SUBSTEPS):
                first, rise = worn.intensity, worn.q * step
                if self.rule == "kijima-2":  # the age relaxes to where repairs remove it as fast as it comes
                    removed = (1 - worn.q) * first
                    rise = (1 - removed * worn.age) * step * special.exprel(-worn.beta * removed * step)
                worn.age = worn.age + rise / 2
                middle, worn.age = worn.intensity, worn.age + rise / 2
                worn.exposure += step * (first + 4 * middle + worn.intensity) / 6
        worn.now[:] = until
        self._take(places, worn, slice(None))

    def _take(self, places: Integers, other: Paths, which: NDArray[np.bool_] | slice) -> None:
        for name in ("due", "age", "since", "now", "exposure"):
            getattr(self, name)[places] = getattr(other, name)[which]

    def step(self, until: Floats, met: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Move each through so much exposure, or to an action or its end. Give who failed, and who had any event."""
        virtual, stop = self.age + self.since, np.minimum(self.due, until)
        with np.errstate(over="ignore", invalid="ignore"):
            before = virtual**self.beta
            steps = ((before + met / self.eta) ** (1 / self.beta) - virtual).clip(0)
            fails = self.now + steps < stop
            rest = np.flatnonzero(~fails)
            steps[rest] = stop[rest] - self.now[rest]
            met[rest] = self.eta[rest] * ((virtual[rest] + steps[rest]) ** self.beta[rest] - before[rest])
        is_serviced = ~fails & (self.due < until)
        acts = fails | is_serviced
        self.now, self.since = np.where(fails, self.now + steps, stop), self.since + steps
        after = repaired(self.rule, self.age, self.since, np.where(fails, self.q, self.q_maintenance))
        self.age, self.since = np.where(acts, after, self.age), np.where(acts, 0, self.since)
        self.due[is_serviced] += self.every[is_serviced]
        self.exposure += met
        return fails, acts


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
    paths = Paths(rule, *np.outer([beta, lambda_, *shares, 0, 0, 0, 0, 0, 0], np.ones(len(ends))))
    paths.every[:] = paths.due[:] = every
    systems, times = map(np.concatenate, zip(*paths.run(ends, rng), strict=True))
    if (paths.now < ends).any():
        raise InsufficientDataError(
            f"Some systems would have over {MOST_EVENTS:,} failures or actions, which is the limit. Shorten the end."
        )
    order = systems.argsort(kind="stable")
    by_name = {str(k): end for k, end in enumerate(ends.tolist(), 1)}
    actions = {name: np.arange(every, end, every) for name, end in by_name.items() if every < end}
    return FailureHistory(times[order].clip(1e-300), systems=systems[order] + 1, end=by_name, maintenance=actions)
