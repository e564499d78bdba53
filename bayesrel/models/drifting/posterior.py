"""The posterior of the drifting power law."""

from __future__ import annotations

from dataclasses import dataclass

from bayesrel.distributions.distribution import Continuous
from bayesrel.models.drifting.belief import DriftingBelief
from bayesrel.models.repairable.posterior import RepairablePosterior


@dataclass(frozen=True, repr=False, eq=False)
class DriftingPosterior(RepairablePosterior):
    """The posterior from `DriftingPowerLaw.posterior` or `DriftingPowerLaw.sample`."""

    belief: DriftingBelief

    @property
    def beta(self) -> Continuous:
        """The distribution of the trend's shape β."""
        return self.quantities["beta"]

    @property
    def probability_plain(self) -> float:
        """The probability that the plain power law suffices: there is no drift, and there are no clumps."""
        return self.belief.probability_plain

    @property
    def probability_drift(self) -> float:
        """The probability that the intensity wanders about the power law."""
        return self.belief.probability(drifts=True)

    @property
    def probability_clumping(self) -> float:
        """The probability that failures come in clumps."""
        return self.belief.probability(clumps=True)
