"""What follows from a prior or posterior of the Weibull distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import Formula, Joint, Nodes
from bayesrel.models.posterior import Belief, Posterior
from bayesrel.models.weibull.fit import log_hazard_of
from bayesrel.models.weibull.forecast import SurvivorForecast


class Reliability(Distribution):
    """The distribution of a survival probability: the exponential of minus a cumulative hazard."""

    def __init__(self, joint: Joint, hazard: Continuous, log_age: float) -> None:
        self._joint, self._hazard, self._log_age, self._method = joint, hazard, log_age, joint.method

    def _log_moment_given_beta(self, nodes: Nodes, order: int) -> Floats:
        log_unit = nodes.log_unit + nodes.beta * self._log_age + math.log(order)
        return -np.exp(log_unit.clip(max=700)) if nodes.size is None else nodes.size * special.log_expit(-log_unit)

    @cached_property
    def mean(self) -> float:
        """The probability that a new unit survives."""
        return float(self._joint.expect(lambda nodes: np.exp(self._log_moment_given_beta(nodes, 1))))

    @cached_property
    def sd(self) -> float:
        """The standard deviation."""

        def squares(nodes: Nodes) -> Floats:
            first, second = (self._log_moment_given_beta(nodes, order) for order in (1, 2))
            return (np.exp(first) - self.mean) ** 2 - np.exp(second) * np.expm1((2 * first - second).clip(max=0))

        return math.sqrt(self._joint.expect(squares, atol=1e-24))

    def _cdf(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 - self._hazard._cdf(-np.log(values.clip(0)))

    def _quantile(self, probabilities: Floats) -> Floats:
        return np.exp(-self._hazard._quantile(1 - probabilities))


@dataclass(frozen=True, repr=False, eq=False)
class WeibullBelief(Belief):
    """A prior or posterior of the Weibull distribution.

    A life has no mean if the prior lets β come near 0, as a gamma does. Use its median.
    """

    _headline = ("beta", "b10")

    @cached_property
    def eta(self) -> Continuous:
        """The distribution of the characteristic life η."""
        return self._life(0.0)

    @cached_property
    def mttf(self) -> Continuous:
        """The distribution of the mean time to failure."""
        return self._life(None)

    def b_life(self, fraction: float = 0.1) -> Continuous:
        """The distribution of the age by which a fraction has failed.

        Parameters
        ----------
        fraction : float, default 0.1
            0.1 gives the B10 life.
        """
        return self._life(log_hazard_of(fraction))

    def reliability(self, age: float) -> Distribution:
        """The distribution of the probability of surviving to an age.

        Parameters
        ----------
        age : float
        """
        return Reliability(self._joint, self._cumulative(age), self._log_age(age))

    def _life(self, log_hazard: float | None) -> Continuous:
        return self._joint.quantity(Formula(partial(_log_life, math.log(self.at), log_hazard), partial(np.divide, -1)))

    @cached_property
    def _quantities(self) -> dict[str, Continuous]:
        return {"beta": self.beta, "eta": self.eta, "b10": self.b_life(), "mttf": self.mttf}


@dataclass(frozen=True, repr=False, eq=False)
class WeibullPosterior(Posterior, WeibullBelief):
    """The posterior of the Weibull distribution, from `Weibull.posterior` or `Weibull.sample`.

    It has the attributes of `PowerLawPosterior`: `model`, `at`, `cautions`, `conflict`, `idata` and
    `diagnostics`.
    """

    _times = ("eta", "b10", "mttf")

    @property
    def beta(self) -> Continuous:
        """The distribution of the shape β."""
        return self._joint.beta if self.model.beta is None else Draws(np.full(2, self.model.beta), method="fixed")

    def forecast(self, horizon: float) -> Forecast:
        """How many of the units still running will fail within a further time. They are not replaced.

        Parameters
        ----------
        horizon : float
            The further time of each, from its `age_now`. Every suspension that is not retired counts as running,
            less the chance that it has failed since it was last seen.
        """
        return SurvivorForecast(self._joint, self.model.data, self.at, horizon)

    @property
    def _notes(self) -> list[str]:
        return [
            "η is the age by which 63.2 % have failed, and B10 the age for 10 %.",
            *self.model.data.clock.notes("η, B10 and MTTF are"),
        ]


def _log_life(log_at: float, log_hazard: float | None, beta: Floats) -> Floats:
    """For a hazard of 1 at age `at`, the log of the age at another log hazard, or for None of the mean life."""
    return log_at + (special.gammaln(1 + 1 / beta) if log_hazard is None else log_hazard / beta)
