"""The failures of one mode, where other modes remove units before it can strike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.joint import Nodes
from bayesrel.engines.sums import SumForecast
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import Spans

_DRAWS, _STEPS = 4000, 200


class DrawsHazards(Protocol):
    """A belief about lives."""

    def drawn_hazards(self, ages: Floats, size: int, rng: np.random.Generator) -> Floats:
        """Joint draws (rows) of the cumulative hazard at some ages."""


@dataclass(frozen=True, eq=False)
class Incidence:
    """For some `ages` (rows) and each draw: all modes' cumulative hazard, and the mode's failures still to come.

    The modes are taken as independent, as in IEC 61649, E.4.
    """

    ages: Floats
    hazards: Floats
    to_come: Floats

    @classmethod
    def of(cls, own: DrawsHazards, others: Sequence[DrawsHazards], schedule: Schedule) -> Incidence:
        """The table over the ages that a schedule reaches."""
        if schedule.arrivals:
            raise BayesrelError(
                f"Some units failed at age 0, by no known mode; leave out {option_name('new_units')} or the mode."
            )
        oldest, rng = float(schedule.ages_at(schedule.horizon).max()), np.random.default_rng(0)
        ages = np.unique([*np.linspace(0, oldest, _STEPS), *np.geomspace(oldest * 1e-9, oldest, _STEPS)])
        first, *rest = (each.drawn_hazards(ages, _DRAWS, rng).T.clip(max=600) for each in (own, *others))
        hazards = first + sum(rest)
        rises = np.diff(hazards, axis=0).clip(1e-300)
        steps = np.exp(-hazards[:-1]) * -np.expm1(-rises) * np.diff(first, axis=0) / rises
        return cls(ages, hazards, np.vstack([steps[::-1].cumsum(axis=0)[::-1], np.zeros(_DRAWS)]))

    def _at(self, table: Floats, age: float) -> Floats:
        row = min(int(self.ages.searchsorted(age, "right")), len(self.ages) - 1)
        share = (age - self.ages[row - 1]) / (self.ages[row] - self.ages[row - 1])
        return table[row - 1] + share * (table[row] - table[row - 1])

    def _trials(self, spans: Spans, nodes: Nodes) -> Iterator[tuple[Floats, int]]:
        seen = spans.start if spans.since is None else spans.since
        for start, end, since, units in zip(spans.start, spans.end, seen, spans.weights, strict=True):
            failing = self._at(self.to_come, start) - self._at(self.to_come, end)
            yield (failing * np.exp(self._at(self.hazards, since).clip(max=600))).clip(1e-200, 1), round(units)

    def forecast(self, spans: Spans) -> Forecast:
        """How many units fail by the mode within their spans."""
        draws, method = SampledJoint({}, np.zeros(_DRAWS)), "predictive, equal tails, from draws"
        return SumForecast(draws, partial(self._trials, spans), float(spans.weights.sum()), method)

    def simplified(self, spans: Spans) -> Spans:
        """The same."""
        return spans
