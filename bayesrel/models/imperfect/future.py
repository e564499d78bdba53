"""A schedule under imperfect repair. It is simulated once, and every period and total is read from that."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.interface import option_name
from bayesrel.core.text import number, rounded
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Distribution
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws
from bayesrel.models.future import Future
from bayesrel.models.imperfect.paths import MOST_EVENTS
from bayesrel.models.imperfect.simulation import (
    METHOD,
    MOST_IN_ALL,
    MOST_UNITS,
    Counts,
    Failures,
    Futures,
    Simulator,
    TooFarError,
)
from bayesrel.models.spans import NEW


@contextmanager
def within_reach(name: str, value: float, start: float = 0.0) -> Iterator[None]:
    """Refuse, by name, an option that takes the simulation too far."""
    try:
        yield
    except TooFarError as error:
        raise BayesrelError(
            f"{option_name(name)} is {number(value, 6)}, and here its limit is about "
            f"{rounded(start + error.reach, 2)}. {error} Ask for less, or give a prior if the data say little."
        ) from None


@dataclass(frozen=True, eq=False)
class RepairFuture(Future):
    """The failures to come, and the waits for them, from each system's own virtual age."""

    simulator: Simulator

    @cached_property
    def _futures(self) -> Futures:
        schedule, now = self.schedule, self.schedule.now
        stays = np.minimum(now.length.clip(1e-300) * (schedule.last - schedule.first), schedule.limit - now.start)
        weights = now.weights * ((now.length > 0) & (stays > 0))
        if weights.sum() > MOST_UNITS:
            new = weights[now.system == NEW].sum()
            name = f"{option_name('new_units')} or {option_name('new_systems')}" if new else option_name("system")
            raise BayesrelError(
                f"{weights.sum():,.0f} systems would run, {new:,.0f} of them new. Under imperfect repair each is "
                f"simulated, and the limit is {MOST_UNITS:,}; ask about fewer with {name}."
            )
        each = np.arange(len(weights)).repeat(weights.astype(int))
        return Futures(
            self.simulator, now.system[each], schedule.first[each], now.length[each], stays[each], schedule.horizon
        )

    def _run(self, edges: Floats) -> tuple[Floats, Failures]:
        with within_reach("horizon", self.schedule.horizon):
            return self._futures.run(edges)

    @cached_property
    def _simulated(self) -> tuple[Floats, Failures]:
        """The counts by period, and the early failures."""
        return self._run(self.schedule.edges)

    @cached_property
    def total(self) -> Forecast:
        """The failures up to the horizon."""
        return Counts(self._simulated[0].sum(axis=1))

    def between(self, start: float, end: float) -> Forecast:
        """The failures between two times from now."""
        edges, times = self.schedule.edges, np.array([start, max(start, end)])
        if np.isin(times, edges).all():
            return Counts(self._simulated[0][:, slice(*edges.searchsorted(times))].sum(axis=1))
        if end > self.schedule.horizon or self.schedule.horizon == math.inf:
            return replace(self, schedule=replace(self.schedule, edges=np.unique([0, *times]))).between(start, end)
        return Counts(self._run(times)[0][:, 0])

    def wait(self, nth: int) -> Distribution:
        """The time from now until the `nth` failure; infinite if it never comes."""
        early = self._simulated[1] if self.schedule.horizon < math.inf else None
        with within_reach("nth", nth):
            if nth > (most := min(MOST_EVENTS * len(self._futures.systems), MOST_IN_ALL) // 10):
                raise TooFarError(most)
            return Draws(self._futures.waits(nth, early), lambda order: False, f"predictive, {METHOD}")

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The maintenance that was taken to go on, if the log has some and the schedule says nothing."""
        return self.simulator.routine.cautions(self.schedule.now.system)
