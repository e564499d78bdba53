"""What the classical fit has found, in the form that its limits, forecasts and figures need."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bayesrel.data.grouped import RepairData
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import poisson_forecast
from bayesrel.models.likelihood import Windows
from bayesrel.models.profile import Profile
from bayesrel.models.spans import Spans

Procedure = Literal["corrected", "iec", "iec61164"]


@dataclass(frozen=True, eq=False)
class Solution:
    """The estimates of a `ClassicalFit` with their likelihood. `free` counts the failures that ended no observation."""

    data: RepairData
    case: str
    method: Procedure
    beta: float
    beta_mle: float
    profile: Profile
    free: int

    @property
    def has_one_end(self) -> bool:
        """Whether all systems were observed from new to the same age."""
        return self.case in ("1a", "1b")

    @property
    def as_printed(self) -> bool:
        """Whether the standard's formulae are to be followed to the letter."""
        return self.method != "corrected"

    def log_expected(self, age: float) -> float:
        """The log of one system's expected failures by an age."""
        return self.profile.best_log_scale(self.beta) + self.beta * math.log(age / self.data.end)

    def plug_in(self, future: Spans) -> Forecast:
        """The Poisson count in future spans, at the maximum-likelihood estimates."""
        log_mean = self.profile.best_log_scale(self.beta_mle) + Windows.over(future, self.data.end).log_exposure(
            np.array([self.beta_mle])
        )
        return poisson_forecast(np.exp(log_mean.clip(max=700)))
