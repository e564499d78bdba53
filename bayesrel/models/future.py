"""A belief carried through a schedule. Every forecast and every wait comes from here."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.interface import either, option_name
from bayesrel.distributions.distribution import Distribution
from bayesrel.engines.counts import Forecast, NoFailures
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import Spans


class Forecaster(Protocol):
    """What a future needs of a belief."""

    def forecast(self, spans: Spans) -> Forecast:
        """The number of failures in spans that are still to be run."""

    def simplified(self, spans: Spans) -> Spans:
        """Spans that give almost the same forecast, and sooner."""


@dataclass(frozen=True, eq=False)
class Future:
    """The failures to come in a schedule. A model that can share work between periods has its own subclass."""

    belief: Forecaster
    schedule: Schedule

    @cached_property
    def total(self) -> Forecast:
        """The failures up to the horizon."""
        return self.belief.forecast(self.schedule.whole)

    def between(self, start: float, end: float) -> Forecast:
        """The failures between two times from now."""
        if (start, end) == (0, self.schedule.horizon):
            return self.total
        spans = self.schedule.spans(start, end)
        return self.belief.forecast(self.belief.simplified(spans)) if len(spans.start) else NoFailures()

    def wait(self, nth: int) -> Distribution:
        """The time from now until the `nth` failure; infinite if it never comes. Only repairable systems have it."""
        raise NotImplementedError

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """What had to be assumed about the future. Reading them issues them."""
        return ()


def require_no_maintenance(schedule: Schedule) -> None:
    """Refuse planned maintenance, for a model in which it has no effect."""
    if schedule.maintenance_every is not None:
        raise BayesrelError(
            f"{option_name('maintenance_every')} needs a model that takes account of maintenance; "
            f"use {either('--model kijima-2', 'ImperfectRepair')}."
        )
