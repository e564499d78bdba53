"""What a distribution of the parameters says about failures over age."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from bayesrel.core.validate import Floats, positive
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.engines.counts import Forecast, PoissonForecast
from bayesrel.engines.joint import Formula, OfValues
from bayesrel.engines.problem import Values
from bayesrel.models.future import Future, require_no_maintenance
from bayesrel.models.repairable.waiting import WaitingTime
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import Cells, Spans
from bayesrel.models.specification import PriorOrPosterior


class Curve(Protocol):
    """One system's expected failures by age, for a scale of 1."""

    def exposure(self, spans: Spans) -> OfValues:
        """The log of its weighted rise over spans."""

    def log_intensity(self, ages: Floats) -> OfValues:
        """The sum of the logs of its slope at some ages."""


def intensity_formula(curve: Curve, age: float, power: float = 1.0) -> Formula:
    """A power of the intensity at an age: −1 gives the MTBF."""
    return Formula(partial(_times, power, curve.log_intensity(np.array([age]))), power)


def _times(factor: float, function: OfValues, values: Values) -> Floats:
    return factor * function(values)


def expected_counts(curve: Curve, spans: list[Spans], values: Values, log_scale: Floats) -> Floats:
    """Each draw's (rows) expected failures in each set of spans (columns)."""
    with np.errstate(over="ignore", divide="ignore"):
        return np.column_stack([np.exp(log_scale + curve.exposure(each)(values)) for each in spans])


@dataclass(frozen=True, eq=False)
class FailureProcess(PriorOrPosterior):
    """A Poisson process whose mean is the scale times a curve. `age` is the one that questions are about by default.

    The count in a span of length s grows at least as the power `least_growth` of s.
    """

    curve: Curve
    age: float
    least_growth: float

    def _age(self, age: float | None) -> float:
        return self.age if age is None else positive(age, "age")

    def expected_in(self, spans: Spans) -> Continuous:
        """The expected failures in some spans."""
        return self.joint.quantity(Formula(self.curve.exposure(spans)))

    def expected_failures(self, age: float | None = None) -> Continuous:
        """One system's expected failures by an age."""
        return self.expected_in(Spans.of(0, self._age(age)))

    def intensity(self, age: float | None = None) -> Continuous:
        """One system's failures per unit time at an age."""
        return self.joint.quantity(intensity_formula(self.curve, self._age(age)))

    def mtbf(self, age: float | None = None) -> Continuous:
        """The reciprocal of that."""
        return self.joint.quantity(intensity_formula(self.curve, self._age(age), -1.0))

    def forecast(self, spans: Spans) -> Forecast:
        """The number of failures in spans that are still to be run."""
        return PoissonForecast(self.joint, self.curve.exposure(spans))

    def future(self, schedule: Schedule) -> Future:
        """The failures to come in a schedule, and the waits for them."""
        require_no_maintenance(schedule)
        return ProcessFuture(self, schedule)

    def simplified(self, spans: Spans) -> Spans:
        """Few spans with the same number at risk, on average over each of some narrow bins of age."""
        return spans.merged().binned()

    def expected(self, cells: Cells, size: int, rng: np.random.Generator) -> Floats:
        """Draws of the expected count in each cell."""
        return expected_counts(self.curve, cells.spans, *self.joint.draw(size, rng))


@dataclass(frozen=True, eq=False)
class ProcessFuture(Future):
    """The future of repairable systems."""

    belief: FailureProcess

    def wait(self, nth: int) -> Distribution:
        """The time from now until the `nth` failure; infinite if it never comes."""
        belief, joint = self.belief, self.belief.joint
        rough = belief.sketch().future(self.schedule).wait(nth) if joint.is_costly else None
        sizes, tail_index = joint.nodes().size, 0.0
        if belief.least_growth and not self.schedule.runs_out:
            tail_index = belief.least_growth * (math.inf if sizes is None else float(sizes.min()))
        typical = belief.age / self.schedule.clock.usual_usage
        return WaitingTime(partial(self.between, 0), nth, typical, tail_index, joint.method, rough)
