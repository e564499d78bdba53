"""What follows from a prior or posterior of the power law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesrel.core.validate import Floats, fraction, positive, whole
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.engines.counts import Forecast, PoissonForecast
from bayesrel.engines.joint import SCALE, Formula
from bayesrel.models.posterior import Belief, Posterior
from bayesrel.models.repairable.spans import ages_now, expected_in_spans, future_windows
from bayesrel.models.repairable.waiting import WaitingTime


@dataclass(frozen=True, repr=False, eq=False)
class PowerLawBelief(Belief):
    """A prior or posterior of the power law."""

    _headline = ("beta", "mtbf")

    @cached_property
    def eta(self) -> Continuous:
        """The distribution of η, one system's expected number of failures by age `at`."""
        return self._joint.quantity(SCALE)

    @cached_property
    def lambda_(self) -> Continuous:
        """The distribution of λ in ``λ t ** β``. It depends on the unit of time."""
        return self._cumulative(1.0)

    @property
    def probability_of_growth(self) -> float:
        """The probability that β is below 1, so that failures thin out with age."""
        return self.beta.cdf(1.0)

    def expected_failures(self, age: float | None = None) -> Continuous:
        """The distribution of one system's expected number of failures by an age.

        Parameters
        ----------
        age : float, optional
            By default the end of observation.
        """
        return self._cumulative(age)

    def intensity(self, age: float | None = None) -> Continuous:
        """The distribution of one system's failures per unit time at an age.

        Parameters
        ----------
        age : float, optional
            By default the end of observation.
        """
        return self._intensity_to_power(age, 1.0)

    def mtbf(self, age: float | None = None) -> Continuous:
        """The distribution of one system's instantaneous MTBF, the reciprocal of its intensity.

        Parameters
        ----------
        age : float, optional
            By default the end of observation.
        """
        return self._intensity_to_power(age, -1.0)

    def probability_mtbf_meets(self, requirement: float, age: float | None = None) -> float:
        """The probability that the MTBF is at least `requirement`.

        Parameters
        ----------
        requirement : float
        age : float, optional
            By default the end of observation.
        """
        return self.intensity(age).cdf(1 / positive(requirement, "requirement"))

    def _intensity_to_power(self, age: float | None, power: float) -> Continuous:
        return self._joint.quantity(Formula(partial(_log_slope, self._log_age(age), math.log(self.at), power), power))

    @cached_property
    def _quantities(self) -> dict[str, Continuous]:
        return {
            "beta": self.beta,
            "eta": self.eta,
            "lambda": self.lambda_,
            "intensity": self.intensity(),
            "mtbf": self.mtbf(),
        }


@dataclass(frozen=True, repr=False, eq=False)
class PowerLawPosterior(Posterior, PowerLawBelief):
    """The posterior of the power law, from `PowerLaw.posterior` or `PowerLaw.sample`.

    Attributes
    ----------
    model : PowerLaw
    at : float
        The age that η refers to.
    cautions : tuple of Caution
    conflict : Conflict or None
        The check of the prior against the data; None without a prior.
    idata : InferenceData, DataTree or None
        The draws, for ArviZ; None from the exact engine.
    diagnostics : Diagnostics or None
        The sampler's checks; None from the exact engine.
    """

    _times = ("mtbf",)

    def forecast(self, horizon: float, *, system: str | None = None, new_systems: int | None = None) -> Forecast:
        """The number of failures in a further period (IEC 61710, formula C.10).

        Parameters
        ----------
        horizon : float
            The further time of each system, from the end of its own observation.
        system : str, optional
            One system alone. By default all those in service together.
        new_systems : int, optional
            Instead, so many new systems from age 0.
        """
        future = future_windows(self.model.data, horizon, self.at, system, new_systems)
        return PoissonForecast(self._joint, future.log_exposure)

    def spares(
        self,
        horizon: float,
        confidence: float = 0.9,
        *,
        system: str | None = None,
        new_systems: int | None = None,
    ) -> int:
        """The least stock that covers every failure of a further period with the given probability.

        Parameters
        ----------
        horizon, system, new_systems
            As for `forecast`.
        confidence : float, default 0.9
        """
        forecast = self.forecast(horizon, system=system, new_systems=new_systems)
        return int(forecast.quantile(fraction(confidence, "confidence")))

    def time_to_failure(
        self, nth: int = 1, *, system: str | None = None, new_systems: int | None = None
    ) -> Distribution:
        """The further time until the next failure, or the `nth` from now.

        Parameters
        ----------
        nth : int, default 1
        system, new_systems
            As for `forecast`. Several systems run side by side.
        """
        prior = self.model.prior
        least_beta = prior.beta.support[0] if prior else 0.0
        ages, counts = ages_now(self.model.data, system, new_systems)
        return WaitingTime(self._joint, self.at, ages, counts, whole(nth, "nth"), least_beta)

    def _expected_draws(self, size: int, rng: np.random.Generator) -> Any:
        return expected_in_spans(self.at, *self._joint.draw(size, rng))

    @property
    def _notes(self) -> list[str]:
        clock = self.model.data.clock
        return [
            f"η is one system's expected failures by age {clock.amount(self.at)}; "
            f"intensity and MTBF are one system's at age {clock.amount(self._age)}.",
            *clock.notes("The MTBF is", "the intensity"),
        ]


def _log_slope(log_age: float, log_at: float, power: float, beta: Floats) -> Floats:
    """The log of a power of the intensity, for an η of 1."""
    return power * (np.log(beta) + (beta - 1) * log_age - log_at)
