"""What every classical two-parameter fit offers. They differ in how they find limits."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from scipy import special

from bayesrel.core import validate
from bayesrel.core.ages import over_ages
from bayesrel.core.errors import Caution, InsufficientDataError
from bayesrel.core.results import HypothesisTest, Interval, Side, opposite
from bayesrel.core.solve import exp
from bayesrel.core.table import Table
from bayesrel.core.text import percent
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import point_joint
from bayesrel.models.schedule import Schedule
from bayesrel.models.weibull.fitted import FittedLife
from bayesrel.models.weibull.forecast import condensed, survivor_forecast

Value = TypeVar("Value", float, Floats)
OfShapeAndLife = Callable[[Any, Any], Any]  # the log of a quantity, from β and ln η


def log_hazard_of(fraction: float) -> float:
    """The height of a fraction failed on Weibull paper: ``ln(−ln(1 − fraction))``."""
    return math.log(-math.log1p(-validate.fraction(fraction, "fraction")))


@dataclass(frozen=True, repr=False, eq=False)
class WeibullFit(ABC, FittedLife):
    """A classical fit of the two-parameter Weibull distribution.

    Methods that give an `Interval` take ``level`` (0.9) and ``side`` (``"both"``, ``"lower"`` or
    ``"upper"``). Limits always lie within the quantity's natural range.

    Attributes
    ----------
    data : LifeData
    beta : float
        The shape.
    log_eta : float
        The natural logarithm of `eta`, which stays finite where that overflows.
    beta_fixed : bool
        Whether β was given, not estimated.
    cautions : tuple of Caution
    """

    data: LifeData
    beta: float
    log_eta: float
    beta_fixed: bool
    cautions: tuple[Caution, ...]

    @property
    def eta(self) -> float:
        """The characteristic life, by which 63.2 % have failed."""
        return exp(self.log_eta)

    @property
    def mttf(self) -> float:
        """The mean time to failure (IEC 61649, 9.7)."""
        return exp(_log_mttf(self.beta, self.log_eta))

    def beta_interval(self, level: float = 0.9, *, side: Side = "both") -> Interval:
        """Confidence limits for β."""
        if self.beta_fixed:
            return Interval(self.beta, self.beta, self.beta, validate.fraction(level, "level"), "fixed")
        return self._beta_limits(level, side)

    def eta_interval(self, level: float = 0.9, *, side: Side = "both") -> Interval:
        """Confidence limits for η."""
        return self._life_limits(0.0, level, side)

    def mttf_interval(self, level: float = 0.9, *, side: Side = "both") -> Interval:
        """Confidence limits for the mean time to failure."""
        return self._limits(_log_mttf, level, side)

    def b_life(self, fraction: float = 0.1, *, level: float = 0.9, side: Side = "both") -> Interval:
        """The age by which a fraction has failed; 0.1 gives the B10 life (9.8)."""
        return self._life_limits(log_hazard_of(fraction), level, side)

    @over_ages
    def reliability(self, age: float, *, level: float = 0.9, side: Side = "both") -> Interval:
        """The probability of surviving to an age (9.9)."""
        hazard = self._hazard_limits(math.log(validate.positive(age, "age")), level, opposite(side))
        return replace(
            hazard, estimate=math.exp(-hazard.estimate), lower=math.exp(-hazard.upper), upper=math.exp(-hazard.lower)
        )

    def _log_survival(self, ages: Floats) -> Floats:
        return -np.exp(self.beta * (np.log(ages) - self.log_eta))

    def forecast(self, horizon: float) -> Forecast:
        """The plug-in forecast of failures among the survivors.

        It takes the estimates as certain, so its intervals are too narrow. Prefer the posterior's.
        """
        at = float(self.data.lower.max())
        known = point_joint(self.beta, self.beta * (math.log(at) - self.log_eta))
        return survivor_forecast(known, condensed(Schedule.of(self.data, horizon)).whole, at, "plug-in, equal tails")

    def summary(self, level: float = 0.9) -> Table:
        """The estimates and their limits, as a table."""
        rows = [(name, each.estimate, *each, each.method) for name, each in self.estimates(None, level).items()]
        title = f"Weibull fit by {self.label}, with {percent(level)} limits"
        notes = [*self.data.clock.notes("η, B10 and MTTF are"), *self._notes]
        return Table(("quantity", "estimate", "lower", "upper", "method"), rows, title, notes)

    @abstractmethod
    def _limits(self, log_quantity: OfShapeAndLife, level: float, side: Side) -> Interval: ...

    @property
    def _notes(self) -> list[str]:
        return []

    def _beta_limits(self, level: float, side: Side) -> Interval:
        return self._limits(lambda beta, log_eta: np.log(beta), level, side)

    def _life_limits(self, log_hazard: float, level: float, side: Side) -> Interval:
        return self._limits(lambda beta, log_eta: log_eta + log_hazard / beta, level, side)

    def _hazard_limits(self, log_age: float, level: float, side: Side) -> Interval:
        return self._limits(lambda beta, log_eta: beta * (log_age - log_eta), level, side)

    def estimates(self, at: float | None, level: float) -> dict[str, Interval]:
        """β, η, B10 and MTTF by name. None of them depends on `at`."""
        try:
            return {
                "beta": self.beta_interval(level),
                "eta": self.eta_interval(level),
                "b10": self.b_life(level=level),
                "mttf": self.mttf_interval(level),
            }
        except InsufficientDataError as error:
            points = {"beta": self.beta, "eta": self.eta, "b10": b10_of(self), "mttf": self.mttf}
            return {name: Interval(x, 0.0, math.inf, level, f"none ({error})") for name, x in points.items()}

    def tests(self, level: float) -> list[HypothesisTest]:
        """The tests of fit that the method has and the data support."""
        return []

    def _table(self) -> Table:
        return self.summary()


def b10_of(fit: WeibullFit) -> float:
    """The B10 life alone, for where its limits are costly or cannot be had."""
    return exp(fit.log_eta + log_hazard_of(0.1) / fit.beta)


def _log_mttf(beta: Value, log_eta: Value) -> Value:
    return log_eta + special.gammaln(1 + 1 / beta)
