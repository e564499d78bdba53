"""Life distributions other than the two-parameter Weibull, as point estimates."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bayesrel.core import validate
from bayesrel.core.errors import Caution
from bayesrel.core.solve import exp, log_root
from bayesrel.core.table import Table
from bayesrel.core.text import number
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.models.weibull.fitted import FittedLife
from bayesrel.models.weibull.likelihood import latest_age

Logs = tuple[Floats, Floats]  # of the survival probability and of the density
LogsAt = Callable[[Floats], Logs]


@dataclass(frozen=True, repr=False, eq=False)
class LifeCurve(FittedLife):
    """A fitted life distribution, without confidence limits.

    Attributes
    ----------
    data : LifeData
    name : str
    parameters : mapping
    log_likelihood : float
    cautions : tuple of Caution
    """

    data: LifeData
    name: str
    parameters: Mapping[str, float]
    log_likelihood: float
    cautions: tuple[Caution, ...]
    _logs: LogsAt
    _free: int

    @property
    def aic(self) -> float:
        """Akaike's criterion; less is better."""
        return 2 * (self._free - self.log_likelihood)

    def _log_survival(self, ages: Floats) -> Floats:
        return self._logs(ages)[0]

    def quantile(self, fraction: float) -> float:
        """The age by which a fraction has failed; 0 if that many have failed at the start."""
        target = validate.fraction(fraction, "fraction")
        return exp(log_root(lambda x: self.cdf(math.exp(x)) - target, math.log(latest_age(self.data)), 1.0))

    @property
    def label(self) -> str:
        """The fit's name in tables and legends."""
        return self.name

    def _table(self) -> Table:
        note = (
            f"B10 {self.data.clock.amount(self.quantile(0.1), 4)}; log-likelihood {number(self.log_likelihood, 6)}; "
            f"AIC {number(self.aic, 6)}."
        )
        notes = [note, *self.data.clock.notes("The parameters are for ages")]
        return Table(("parameter", "estimate"), list(self.parameters.items()), f"Fit of the {self.name}", notes)


def weibull_logs(beta: float, log_eta: float, ages: Floats, threshold: float = 0.0) -> Logs:
    """The Weibull distribution's logs."""
    ages = ages - threshold
    log_ages = np.log(ages.clip(1e-300))
    log_hazard = beta * (log_ages - log_eta)
    hazard = np.where(ages > 0, np.exp(log_hazard.clip(max=300)), 0)
    return -hazard, math.log(beta) + log_hazard - log_ages - hazard


def log_likelihood(data: LifeData, logs: LogsAt) -> float:
    """The log-likelihood of any distribution, under any censoring and late entry."""
    with np.errstate(all="ignore"):
        survival, density = logs(data.lower)
        terms = np.where(data.lower == data.upper, density, survival)
        if data.has_intervals:
            rows = data.failed & (data.lower < data.upper)
            terms[rows] += np.log((-np.expm1(logs(data.upper[rows])[0] - survival[rows])).clip(1e-300))
        if data.entry.any():
            terms -= np.where(data.entry > 0, logs(data.entry)[0], 0)
    return float(data.counts @ terms)
