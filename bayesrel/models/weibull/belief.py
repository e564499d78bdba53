"""What follows from a prior or posterior of the Weibull distribution."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats, positive
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import Average, Formula, JointDistribution, Nodes
from bayesrel.engines.problem import Values
from bayesrel.models.future import Future, require_no_maintenance
from bayesrel.models.repairable.process import expected_counts
from bayesrel.models.schedule import Schedule
from bayesrel.models.shape_scale import PowerCurve, shape_of
from bayesrel.models.spans import Cells, Spans
from bayesrel.models.specification import PriorOrPosterior
from bayesrel.models.weibull.competing import Incidence
from bayesrel.models.weibull.fit import log_hazard_of
from bayesrel.models.weibull.forecast import Survivors, condensed, survivor_forecast

_DRAWS = 8000


def life_formula(at: float, log_hazard: float | None) -> Formula:
    """The age at which the log of the cumulative hazard is this, or for None the mean life."""
    return Formula(partial(_log_life, math.log(at), log_hazard), _minus_reciprocal)


def _log_life(log_at: float, log_hazard: float | None, values: Values) -> Floats:
    beta = values["beta"]
    return log_at + (special.gammaln(1 + 1 / beta) if log_hazard is None else log_hazard / beta)


def _minus_reciprocal(values: Values) -> Floats:
    return -1 / values["beta"]


@dataclass(frozen=True, eq=False)
class SurvivalBelief(PriorOrPosterior):
    """A belief about lives, under any curve."""

    @abstractmethod
    def hazards(self, values: Values, log_scale: Floats, ages: Floats) -> Floats:
        """The cumulative hazard at some ages (columns), for rows of the parameters."""

    @abstractmethod
    def b_life(self, fraction: float) -> Continuous:
        """The age by which a fraction has failed."""

    @abstractmethod
    def reliability(self, age: float) -> Distribution:
        """The probability of surviving to an age."""

    def points(self, most: int) -> Nodes:
        """Weighted points of the parameters and the scale: about so many, or the quadrature's own."""
        return self.joint.nodes((0,) * (self.joint.dimensions + 1))

    def drawn_hazards(self, ages: Floats, size: int, rng: np.random.Generator) -> Floats:
        """Joint draws (rows) of the cumulative hazard at some ages."""
        return self.hazards(*self.joint.draw(size, rng), ages)


@dataclass(frozen=True, eq=False)
class LifeBelief(SurvivalBelief):
    """A distribution of β and of the cumulative hazard at the curve's age. β may be `known`.

    `other_modes` gives the beliefs about the modes that compete with this one.
    """

    curve: PowerCurve
    known: float | None
    other_modes: Callable[[], Sequence[LifeBelief]] = tuple

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """β, η, the B10 life and the mean life."""
        beta = shape_of(self.joint) if self.known is None else Draws(np.full(2, self.known), method="fixed")
        return {"beta": beta, "eta": self.life(0.0), "b10": self.life(log_hazard_of(0.1)), "mttf": self.life(None)}

    def life(self, log_hazard: float | None) -> Continuous:
        """See `life_formula`."""
        return self.joint.quantity(life_formula(self.curve.at, log_hazard))

    def expected_failures(self, age: float) -> Continuous:
        """The cumulative hazard at an age."""
        return self.joint.quantity(Formula(self.curve.exposure(Spans.of(0, positive(age, "age")))))

    def reliability(self, age: float) -> Distribution:
        """The probability of surviving to an age."""
        return Reliability(self.joint, self.expected_failures(age), math.log(age / self.curve.at))

    def b_life(self, fraction: float) -> Continuous:
        """The age by which a fraction has failed."""
        return self.life(log_hazard_of(fraction))

    def hazards(self, values: Values, log_scale: Floats, ages: Floats) -> Floats:
        """The cumulative hazard at some ages (columns), for rows of the parameters."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(log_scale[:, None] + values["beta"][:, None] * np.log(ages / self.curve.at))

    def future(self, schedule: Schedule) -> Future:
        """The failures to come among the units that run."""
        require_no_maintenance(schedule)
        schedule, others = condensed(schedule), self.other_modes()
        if schedule.arrivals and not others:
            drawn = self.joint.draw(_DRAWS, np.random.default_rng(0))
            return Future(Survivors(lambda ages, _: self.hazards(*drawn, ages), _DRAWS, schedule), schedule)
        return Future(Incidence.of(self, others, schedule) if others else self, schedule)

    def forecast(self, spans: Spans) -> Forecast:
        """How many units fail within their spans."""
        return survivor_forecast(self.joint, spans, self.curve.at)

    def expected(self, cells: Cells, size: int, rng: np.random.Generator) -> Floats:
        """Draws of the expected failures in each cell, given its time at risk."""
        return expected_counts(self.curve, cells.spans, *self.joint.draw(size, rng))


class Reliability(Distribution):
    """The distribution of a survival probability: the exponential of minus a cumulative hazard."""

    def __init__(self, joint: JointDistribution, hazard: Continuous, log_age: float) -> None:
        self._joint, self._hazard, self._log_age, self._method = joint, hazard, log_age, joint.method

    def _log_moment(self, nodes: Nodes, order: int) -> Floats:
        log_unit = nodes.log_unit + nodes.values["beta"] * self._log_age + math.log(order)
        return -np.exp(log_unit.clip(max=700)) if nodes.size is None else nodes.size * special.log_expit(-log_unit)

    @cached_property
    def mean(self) -> float:
        """The probability that a new unit survives."""
        average = Average(self._joint, flat=not self._joint.conjugate)
        return float(average(lambda nodes: np.exp(self._log_moment(nodes, 1))))

    @cached_property
    def sd(self) -> float:
        """The standard deviation."""

        def squares(nodes: Nodes) -> Floats:
            first, second = (self._log_moment(nodes, order) for order in (1, 2))
            return (np.exp(first) - self.mean) ** 2 - np.exp(second) * np.expm1((2 * first - second).clip(max=0))

        return math.sqrt(Average(self._joint, flat=not self._joint.conjugate, atol=1e-24)(squares))

    def _cdf(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 - self._hazard.cdf(-np.log(values.clip(0)))

    def _quantile(self, probabilities: Floats) -> Floats:
        return np.exp(-self._hazard.quantile((1 - probabilities).clip(max=1 - 1e-16)))
