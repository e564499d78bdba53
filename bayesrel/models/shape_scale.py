"""What the power law and the Weibull distribution share: a shape β, and a scale at the prior's age."""

from __future__ import annotations

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from bayesrel.core.errors import Caution, InsufficientDataError, caution
from bayesrel.core.text import chance, number
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.exact import ExactJoint
from bayesrel.engines.joint import JointDistribution, OfValues
from bayesrel.engines.problem import LikelihoodAndPriors, NoData, Values
from bayesrel.models.conflict import Conflict, poisson_conflict
from bayesrel.models.likelihood import Likelihood, Windows
from bayesrel.models.spans import Spans
from bayesrel.models.specification import Specification

_ENOUGH_FAILURES = 10


@dataclass(frozen=True)
class PowerCurve:
    """The curve ``(t / at) ** β``: expected failures, or a cumulative hazard, for a scale of 1."""

    at: float

    def exposure(self, spans: Spans) -> OfValues:
        """The log of its weighted rise over spans."""
        return Windows.over(spans, self.at).log_exposure_of

    def log_intensity(self, ages: Floats) -> OfValues:
        """The sum of the logs of its slope at some ages."""
        return partial(_log_slopes, len(ages), float(np.log(ages / self.at).sum()), math.log(self.at))


def _log_slopes(count: int, log_sum: float, log_at: float, values: Values) -> Floats:
    return count * (np.log(values["beta"]) - log_at) + (values["beta"] - 1) * log_sum


def shape_of(joint: JointDistribution) -> Continuous:
    """The distribution of β; in closed form where it is conjugate."""
    if isinstance(joint, ExactJoint) and len(joint.pieces) == 1:
        data, prior = joint.problem.kernel, joint.problem.parameters["beta"]
        if isinstance(data, Likelihood) and data.is_conjugate_in_shape and isinstance(prior, Gamma | None):
            shape, rate = (prior.shape, prior.rate) if prior else (0.0, 0.0)
            return Gamma(shape=shape + data.failures, rate=rate + data.log_sum)
    return joint.marginal("beta")


@lru_cache(maxsize=64)
def exact_prior(beta: PriorDistribution, scale: PriorDistribution) -> ExactJoint:
    """A prior itself, which many analyses of a batch share."""
    return ExactJoint(LikelihoodAndPriors(NoData(), {"beta": beta}, scale))


@dataclass(frozen=True, eq=False)
class ShapeScale(Specification):
    """A model whose one parameter besides the scale is β."""

    @property
    @abstractmethod
    def timed(self) -> Likelihood:
        """The data as failure times or counts, or the nearest to that."""

    @property
    @abstractmethod
    def ends_at_failure(self) -> bool:
        """Whether a failure closed the observation."""

    def twin(self) -> ExactJoint | None:
        """The exact solution. Under a stated prior NUTS can do without it."""
        try:
            return self._exact
        except InsufficientDataError:
            if self.prior is None:
                raise
            return None

    def prior_joint(self) -> JointDistribution:
        """The stated prior, exactly."""
        assert self.prior
        return exact_prior(self.beta_prior, self.prior.scale)

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The check of the count, and of the ages given the count."""
        return poisson_conflict(self.prior_joint(), self.timed)

    def prior_doubts(self) -> list[Caution]:
        """Where a bounded prior on β, or the reference prior, serves badly."""
        doubts: list[Caution] = []
        if (stated := self.beta_prior) is not None:
            return self._shut_out(stated) if self.prior and stated is self.prior.beta else doubts
        if not (self.timed.exposure.log_ratio == np.inf).any():
            message = (
                "Nothing was observed from new, so without a prior the posterior is strictly improper at β = 0. The "
                "data make that region negligible and it is left out, but some means do not exist. A prior on β "
                "removes the doubt."
            )
            doubts.append(caution("posterior-cut-off", message))
        if self.data.n_failures < _ENOUGH_FAILURES and self.ends_at_failure:
            message = (
                f"With no prior, under {_ENOUGH_FAILURES} failures and observation that ends at one of them, the "
                "posterior's β runs high. Give a prior or the true end, or prefer the exact classical or pivotal "
                "limits."
            )
            doubts.append(caution("reference-prior-runs-high", message))
        return doubts

    def _shut_out(self, beta: PriorDistribution) -> list[Caution]:
        lowest, highest = beta.support
        if (lowest, highest) == (0, math.inf) or self.data.n_failures < 3:
            return []
        with suppress(InsufficientDataError):
            alone = shape_of(ExactJoint(LikelihoodAndPriors(self.kernel, {"beta": None}, None)))
            if (outside := 1 - np.diff(alone.cdf([lowest, highest])).item()) > 0.5:
                message = (
                    f"The prior holds β between {number(lowest)} and {number(highest)}, but the data alone put it "
                    f"outside with probability {chance(outside)}. The posterior is piled against the bound, which no "
                    "data can move."
                )
                return [caution("prior-shuts-out", message)]
        return []
