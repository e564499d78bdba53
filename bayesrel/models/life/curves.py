"""Life distributions, each as its cumulative hazard. One class gives maximum likelihood, both engines and plots."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Literal

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.distributions.families import LogNormal, Uniform
from bayesrel.engines.arithmetic import NUMPY, Arithmetic, log_fraction, log_softplus, log_sum
from bayesrel.engines.problem import ContinuousPrior, Normal
from bayesrel.engines.pymc_terms import Tensor

Parameters = Mapping[str, Tensor]
Logs = tuple[Tensor, Tensor]  # of the cumulative hazard, and of its slope against the log of the age
WEAK_BETA, SECOND_BETA, _ANY_RATIO = (
    LogNormal(mu=0.3, sigma=1.2),
    LogNormal(mu=0.7, sigma=0.7),
    LogNormal(mu=0, sigma=2.5),
)


class HazardCurve(ABC):
    """A cumulative hazard against `z`, the log of the age over a reference age.

    Its parameters `p` always hold a steepness ``beta``, and ``level``, the log of the cumulative hazard at that age.
    """

    name: ClassVar[str]
    priors: ClassVar[Mapping[str, ContinuousPrior]] = {}  # of its further parameters
    lot_priors: ClassVar[Mapping[str, ContinuousPrior]] = {}  # of those that only lots need
    starts: ClassVar[tuple[Mapping[str, float], ...]] = (
        {},
    )  # factors on beta, and values of the others, to climb from
    beta_prior: ClassVar[LogNormal | None] = None  # with no expert; None is flat in its log
    is_flat_in_life: ClassVar[bool] = (
        False  # with no expert, the prior is flat in the log of the life, not in the level
    )

    @abstractmethod
    def logs(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """The logs of the cumulative hazard and of its slope."""

    def of_lots(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs | None:
        """The same for the part that a lot's factor multiplies, if that is not all of it."""
        return None

    def described(self, p: Parameters, log_age: Floats) -> dict[str, Floats]:
        """Its parameters as textbooks have them, given the log of the reference age."""
        return {"beta": p["beta"]}


class WeibullCurve(HazardCurve):
    """The fraction failed is ``1 − exp(−(t / eta) ** beta)``."""

    name = "weibull"

    def logs(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """See `HazardCurve`."""
        log_hazard = p["level"] + p["beta"] * z
        return log_hazard, log_hazard + xp.log(p["beta"])

    def described(self, p: Parameters, log_age: Floats) -> dict[str, Floats]:
        """See `HazardCurve`."""
        return {"beta": p["beta"], "eta": np.exp(log_age - p["level"] / p["beta"])}


class LogLogisticCurve(HazardCurve):
    """The odds of having failed are ``(t / median) ** beta``."""

    name, is_flat_in_life = "log-logistic", True

    def _log_odds(self, xp: Arithmetic, p: Parameters) -> Tensor:
        return xp.exp(p["level"]) + log_fraction(xp, p["level"])

    def logs(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """See `HazardCurve`."""
        odds = self._log_odds(xp, p) + p["beta"] * z
        return log_softplus(xp, odds), xp.log(p["beta"]) - xp.softplus(-odds)

    def described(self, p: Parameters, log_age: Floats) -> dict[str, Floats]:
        """See `HazardCurve`."""
        return {"beta": p["beta"], "median_life": np.exp(log_age - self._log_odds(NUMPY, p) / p["beta"])}


class LognormalCurve(HazardCurve):
    """The log of the life is normal, with mean ``mu`` and SD ``sigma``."""

    name, is_flat_in_life = "lognormal", True

    def logs(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """See `HazardCurve`."""
        score = p["beta"] * z - xp.ndtri_exp(-xp.exp(p["level"]))
        hazard = -xp.log_ndtr(-xp.maximum(score, -30))
        return xp.log(hazard), xp.log(p["beta"] / math.sqrt(2 * math.pi)) - score**2 / 2 + hazard

    def described(self, p: Parameters, log_age: Floats) -> dict[str, Floats]:
        """See `HazardCurve`."""
        return {"sigma": 1 / p["beta"], "mu": log_age + NUMPY.ndtri_exp(-np.exp(p["level"])) / p["beta"]}


class LimitedCurve(HazardCurve):
    """Only a ``share`` can fail, by a Weibull. At the reference age their own hazard exceeds that of all by ``k``."""

    name, beta_prior = "limited", WEAK_BETA
    priors: ClassVar = {"k": _ANY_RATIO}
    starts = ({"k": 0.5}, {"k": 4, "beta": 1.8})

    def _own_and_share(self, xp: Arithmetic, p: Parameters) -> Logs:
        own = xp.log(xp.exp(p["level"]) + p["k"])
        return own, log_fraction(xp, p["level"]) - log_fraction(xp, own)

    def logs(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """See `HazardCurve`."""
        own, share = self._own_and_share(xp, p)
        own = xp.minimum(own + p["beta"] * z, 300)
        hazard = -xp.log1p(-xp.exp(xp.clip(share + log_fraction(xp, own), -600, -1e-15)))
        return xp.log(hazard), share + xp.log(p["beta"]) + own - xp.exp(own) + hazard

    def described(self, p: Parameters, log_age: Floats) -> dict[str, Floats]:
        """See `HazardCurve`."""
        own, share = self._own_and_share(NUMPY, p)
        return {"share": np.exp(share), "beta": p["beta"], "eta": np.exp(log_age - own / p["beta"])}


class UnlikeUnitsCurve(HazardCurve):
    """Burr's twelfth: Weibull units whose hazards differ by a gamma factor, so that the frail go first."""

    name = "unlike_units"
    priors: ClassVar = {"k": _ANY_RATIO}
    starts = ({"k": 1},)

    def logs(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """See `HazardCurve`."""
        unit, x = p["level"] - xp.log(xp.log1p(p["k"])), xp.log(p["k"]) + p["beta"] * z
        return unit + log_softplus(xp, x), unit + xp.log(p["beta"]) - xp.softplus(-x)


class WeakShareCurve(HazardCurve):
    """A weak share that runs out, and a Weibull mode of all, whose odds in the hazard have the log ``rest``.

    A lot's factor multiplies the first, and the share ``lot_reach`` of the second.
    """

    name = "weak_share"
    priors: ClassVar = {"k": _ANY_RATIO, "rest": Normal(-2, 3), "beta_2": SECOND_BETA}
    lot_priors: ClassVar = {"lot_reach": Uniform(0, 1)}
    starts = (
        {"k": 0.3, "rest": -3, "beta_2": 2},
        {"k": 8, "rest": -1.5, "beta_2": 1.5, "beta": 1.6},
        {"k": 8, "rest": 2, "beta_2": 3},
    )

    def _weak(self, xp: Arithmetic, p: Parameters) -> Tensor:
        """The log of all the hazard that the weak share has."""
        return p["level"] - xp.softplus(p["rest"]) - log_fraction(xp, xp.log(p["k"]))

    def _with(self, xp: Arithmetic, z: Tensor, p: Parameters, log_reach: Tensor) -> Logs:
        weak, x = self._weak(xp, p), xp.minimum(xp.log(p["k"]) + p["beta"] * z, 6)
        rest = p["level"] - xp.softplus(-p["rest"]) + log_reach + p["beta_2"] * z
        slope = log_sum(xp, rest + xp.log(p["beta_2"]), weak + xp.log(p["beta"]) + x - xp.exp(x))
        return log_sum(xp, rest, weak + log_fraction(xp, x)), slope

    def logs(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """See `HazardCurve`."""
        return self._with(xp, z, p, 0)

    def of_lots(self, xp: Arithmetic, z: Tensor, p: Parameters) -> Logs:
        """See `HazardCurve`."""
        return self._with(xp, z, p, xp.log(p["lot_reach"]))

    def described(self, p: Parameters, log_age: Floats) -> dict[str, Floats]:
        """Also the weak share, and the age by which half of them have failed."""
        half = np.exp(log_age + np.log(math.log(2) / p["k"]) / p["beta"])
        return {"beta": p["beta"], "weak_share": -np.expm1(-np.exp(self._weak(NUMPY, p))), "weak_median": half}


Kind = Literal["flexible", "weibull", "lognormal", "log-logistic", "limited"]
# Each kind's curves, with their prior weights.
KINDS: Mapping[str, Mapping[HazardCurve, float]] = {
    "flexible": {WeibullCurve(): 0.4, UnlikeUnitsCurve(): 0.3, WeakShareCurve(): 0.3},
    **{curve.name: {curve: 1.0} for curve in (WeibullCurve(), LognormalCurve(), LogLogisticCurve(), LimitedCurve())},
}
