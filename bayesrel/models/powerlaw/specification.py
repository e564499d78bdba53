"""The power law's likelihood, and what follows from its two parameters."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from bayesrel.core.errors import Caution, InsufficientDataError
from bayesrel.data.grouped import RepairData
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.joint import SCALE, JointDistribution
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.drifting.specification import DriftingSpec
from bayesrel.models.likelihood import Likelihood
from bayesrel.models.powerlaw.doubts import doubt_fit
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.repairable.spans import likelihood_of
from bayesrel.models.repairable.specification import Repairable
from bayesrel.models.shape_scale import PowerCurve, ShapeScale, shape_of


@dataclass(frozen=True, eq=False)
class PowerLawBelief(FailureProcess):
    """A prior or posterior of the power law."""

    curve: PowerCurve

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """β, η, λ, and the intensity and MTBF at the default age."""
        return {
            "beta": shape_of(self.joint),
            "eta": self.joint.quantity(SCALE),
            "lambda": self.expected_failures(1.0),
            "intensity": self.intensity(),
            "mtbf": self.mtbf(),
        }


@dataclass(frozen=True, eq=False)
class PowerLawSpec(ShapeScale, Repairable):
    """Systems that are alike, with ``η (t / at) ** β`` failures expected by age t."""

    name = "power-law"
    label = "power law"
    headline = ("beta", "mtbf")
    data: RepairData

    @property
    def curve(self) -> PowerCurve:
        """The curve for an η of 1."""
        return PowerCurve(self.at)

    @cached_property
    def kernel(self) -> Likelihood:
        """The sufficient statistics."""
        return likelihood_of(self.data, self.at)

    @property
    def timed(self) -> Likelihood:
        """The same."""
        return self.kernel

    @property
    def ends_at_failure(self) -> bool:
        """Whether a failure closed the observation."""
        return self.data.termination == "failure"

    @property
    def form(self) -> Hashable:
        """Whether the data are grouped."""
        return self.kernel.groups is None

    def belief(self, joint: JointDistribution) -> PowerLawBelief:
        """What follows from a distribution of β and η."""
        return PowerLawBelief(joint, self.curve, self.latest_age, self.prior.beta.support[0] if self.prior else 0.0)

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe the cells. The cost of a draw does not grow with the number of failures."""
        beta, eta, counts = variables["beta"], variables["eta"], self.counts_in_pymc(build)
        logs = None
        if self.cells.times is not None:
            logs = counts * pymc().math.log(eta) + self.log_slopes_in_pymc(build, beta, counts)
        self.observe_counts(build, eta * self.rises_in_pymc(build, "span", self.cells, beta, counts), logs)

    def fit_doubts(self) -> list[Caution]:
        """Whether the power law fits, and whether the systems are alike."""
        return [*doubt_fit(self.data), *super().fit_doubts()]

    def slow_doubts(self) -> list[Caution]:
        """Whether the intensity drifts or failures clump."""
        with suppress(InsufficientDataError):
            return DriftingSpec(self.data, self.prior).doubt_plain()
        return []
