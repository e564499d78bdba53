"""How a curve is placed on the ages, so that what an expert said holds under it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats
from bayesrel.engines.arithmetic import NUMPY, Arithmetic
from bayesrel.engines.problem import Values
from bayesrel.engines.pymc_terms import Tensor
from bayesrel.models.life.covariates.design import Design
from bayesrel.models.life.curves import SECOND_BETA, HazardCurve, Logs, Parameters, WeibullCurve

_DEPTH = 18.0  # in logs of the age, below which a curve of steepness 1 has no hazard to speak of
_BELOW, _WEIGHTS = special.roots_sh_legendre(24)
_FARTHEST = 60.0  # the log of the greatest ratio of ages that a life is sought at


@dataclass(frozen=True, eq=False)
class Law:
    """A curve with its parameters, which in NumPy are columns. `log_age` is the log of its reference age."""

    xp: Arithmetic
    curve: HazardCurve
    parameters: Parameters
    log_age: Tensor
    design: Design | None = None
    shift: Tensor = 0.0  # by which the covariates have moved `log_age`

    def at(self, x: Floats | None) -> Law:
        """The law under some conditions (rows of x), which go with the ages that it is then asked about."""
        if x is None or self.design is None:
            return self
        shift = self.design.shifts(self.xp, self.parameters, x)
        return replace(self, log_age=self.log_age + shift, shift=shift)

    def logs(self, log_ages: Tensor) -> Logs:
        """The logs of the cumulative hazard, and of its slope against the log of the age."""
        return self.curve.logs(self.xp, log_ages - self.log_age, self.parameters)

    def of_lots(self, log_ages: Tensor) -> Logs | None:
        """The same for the part that a lot's factor multiplies, if that is not all of it."""
        return self.curve.of_lots(self.xp, log_ages - self.log_age, self.parameters)

    def described(self) -> dict[str, Floats]:
        """The parameters as textbooks have them."""
        with np.errstate(all="ignore"):
            return {name: each[:, 0] for name, each in self.curve.described(self.parameters, self.log_age).items()}

    def ages_at(self, log_hazards: Floats) -> Floats:
        """The ages at which the cumulative hazard reaches these logs; infinite where it never does."""
        low, high = np.multiply.outer([-1, 1], np.full(log_hazards.shape, math.asinh(_FARTHEST)))
        with np.errstate(all="ignore"):
            is_reached = self.logs(self.log_age + np.sinh(high))[0] >= log_hazards
            for _ in range(24):
                middle = (low + high) / 2
                is_past = self.logs(self.log_age + np.sinh(middle))[0] >= log_hazards
                low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.where(is_reached, np.exp(self.log_age + np.sinh((low + high) / 2)), np.inf)


@dataclass(frozen=True)
class Placing:
    """The engines' parameters are a Weibull's: β, and the scale, which is the cumulative hazard at the age `at`.

    With no expert they are a curve's own steepness and level. If they `are_stated`, the curve goes through the
    Weibull's point at `at`, or at the `fraction` failed whose life was stated; and the failures before that point
    have the mean log age that they would under the Weibull, so that a Weibull fitted to them has that β.
    With a `design` it is the curve at the design's origin.
    """

    at: float
    are_stated: bool = False
    fraction: float | None = None
    design: Design | None = None

    def law(self, xp: Arithmetic, curve: HazardCurve, values: Parameters, log_scale: Tensor) -> Law:
        """The curve under some values of the engines' parameters."""
        own, log_age = {**values, "level": log_scale}, math.log(self.at) + 0 * log_scale
        if not self.are_stated or isinstance(curve, WeibullCurve):
            return Law(xp, curve, own, log_age, self.design)
        if self.fraction is not None:
            own["level"] = math.log(-math.log1p(-self.fraction)) + 0 * log_scale
            log_age = log_age + (own["level"] - log_scale) / values["beta"]
        unit = curve.logs(xp, -_DEPTH * _BELOW, own | {"beta": 1 + 0 * log_scale, "beta_2": 1 + 0 * log_scale})[0]
        own["beta"] = values["beta"] * _DEPTH * xp.total(_WEIGHTS * xp.exp(unit - own["level"]))
        if "beta_2" in curve.priors:
            own["beta_2"] = values["beta"] * values["beta_2"] / SECOND_BETA.median
        return Law(xp, curve, own, log_age, self.design)

    def at_rows(self, curve: HazardCurve, values: Values, log_scale: Floats) -> Law:
        """The same for rows of values."""
        with np.errstate(all="ignore"):
            return self.law(NUMPY, curve, {name: each[:, None] for name, each in values.items()}, log_scale[:, None])
