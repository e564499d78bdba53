"""A modification as the engines and the workflow see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import Caution
from bayesrel.core.results import in_words
from bayesrel.core.text import chance
from bayesrel.core.validate import Floats
from bayesrel.data.history import FailureHistory
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.joint import SCALE, Joint, OfValues
from bayesrel.engines.problem import Terms, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.likelihood import Windows
from bayesrel.models.repairable.cells import cell_of_each_failure
from bayesrel.models.repairable.process import Process
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.repairable.specification import Repairable
from bayesrel.models.shape_scale import PowerCurve
from bayesrel.models.spans import Cells, Spans
from bayesrel.models.specification import Belief


@dataclass(frozen=True, eq=False)
class ModifiedCurve:
    """The power law, times ``factor`` after each system's age of modification.

    The last of `ages` is a new system's: 0.
    """

    at: float
    ages: Floats

    def split(self, spans: Spans) -> tuple[Spans, Spans]:
        """The parts of some spans before and after the modification."""
        cut = self.ages[spans.system].clip(spans.start, spans.end)
        before, after = replace(spans, length=cut - spans.start), replace(spans, start=cut, length=spans.end - cut)
        return before.only(before.length > 0), after.only(after.length > 0)

    def exposure(self, spans: Spans) -> OfValues:
        """The log of its weighted rise over spans."""
        before, after = (Windows.over(part, self.at) for part in self.split(spans))
        return partial(_log_exposure, before, after)

    def log_intensity(self, ages: Floats) -> OfValues:
        """The sum of the logs of a modified system's slope at some ages."""
        return partial(_log_intensity, PowerCurve(self.at).log_intensity(ages), len(ages))


def _log_exposure(before: Windows, after: Windows, values: Values) -> Floats:
    betas, which = np.unique(values["beta"], return_inverse=True)
    return np.logaddexp(before.log_exposure(betas)[which], np.log(values["factor"]) + after.log_exposure(betas)[which])


def _log_intensity(trend: OfValues, later: int, values: Values) -> Floats:
    return trend(values) + later * np.log(values["factor"])


@dataclass(frozen=True, eq=False)
class ModifiedLikelihood:
    """The log of the curve's slopes at the failures, and of its exposure."""

    failures: int
    slopes: OfValues
    exposure: OfValues
    log_at: float
    conjugate = True

    def terms(self, values: Values) -> Terms:
        """The likelihood as the engines take it."""
        return Terms(self.slopes(values) + self.failures * self.log_at, self.exposure(values))


@dataclass(frozen=True, eq=False)
class ModifiedBelief(Process):
    """A prior or posterior of the trend and the factor."""

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The factor, β and η, and a modified system's intensity and MTBF."""
        found = {name: self.joint.marginal(name) for name in ("factor", "beta")} | {"eta": self.joint.quantity(SCALE)}
        return found | {"intensity": self.intensity(), "mtbf": self.mtbf()}

    def simplified(self, spans: Spans) -> Spans:
        """The same, since systems were modified at different ages."""
        return spans


@dataclass(frozen=True, eq=False)
class ModifiedSpec(Repairable):
    """The power law, with one factor on the intensity of every system once it is modified."""

    name = "modified"
    label = "modified power law"
    headline = ("factor", "mtbf")
    data: FailureHistory
    ages: Floats
    factor: PriorDistribution

    @cached_property
    def curve(self) -> ModifiedCurve:
        """The curve for an η of 1."""
        return ModifiedCurve(self.at, np.append(self.ages, 0))

    @property
    def parameters(self) -> dict[str, PriorDistribution | None]:
        """The priors besides that on η."""
        return {"beta": self.beta_prior, "factor": self.factor}

    @cached_property
    def _is_later(self) -> Floats:
        return (self.data.times > self.ages[self.data.system_index]) * 1.0

    @cached_property
    def kernel(self) -> ModifiedLikelihood:
        """The likelihood."""
        slopes = partial(_log_intensity, PowerCurve(self.at).log_intensity(self.data.times), int(self._is_later.sum()))
        return ModifiedLikelihood(
            self.data.n_failures, slopes, self.curve.exposure(spans_observed(self.data)), float(np.log(self.at))
        )

    @property
    def notes(self) -> list[str]:
        """What the quantities are."""
        return [
            *super().notes,
            "The factor multiplies the intensity once a system is modified. η is without it; intensity and MTBF are "
            "with it.",
        ]

    @property
    def variants(self) -> Mapping[str, Mapping[str, object]]:
        """A wider prior on the factor."""
        return {"wider prior on the factor": {"factor": self.factor.widened()}}

    def belief(self, joint: Joint) -> ModifiedBelief:
        """What follows from a distribution of the parameters."""
        return ModifiedBelief(joint, self.curve, self.latest_age, 0.0)

    def _later_in(self, cells: Cells) -> Floats:
        return np.bincount(cell_of_each_failure(self.data, cells), self._is_later, len(cells.labels)) * 1.0

    def log_intensities(self, cells: Cells, values: Values) -> Floats:
        """The sum of the logs of the curve's slope at each cell's failures."""
        return super().log_intensities(cells, values) + np.outer(
            np.log(values["factor"]), self._later_in(cells) - cells.counts
        )

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe the cells."""
        beta, factor, eta = (variables[name] for name in ("beta", "factor", "eta"))
        log, cells, counts = pymc().math.log, self.cells, self.counts_in_pymc(build)
        earlier, later = zip(*map(self.curve.split, cells.spans), strict=True)
        before = self.rises_in_pymc(build, "before", replace(cells, spans=list(earlier)), beta, counts)
        after = self.rises_in_pymc(build, "after", replace(cells, spans=list(later)), beta, counts)
        logs = counts * log(eta) + self.log_slopes_in_pymc(build, beta, counts)
        logs += build.numbers("later", self._later_in(cells)) * log(factor)
        self.observe_counts(build, eta * (before + factor * after), logs)

    def fit_doubts(self) -> list[Caution]:
        """Whether the systems are alike, if all were modified at one age."""
        return [] if np.ptp(self.ages.clip(max=self.latest_age)) else super().fit_doubts()

    def findings(self, belief: Belief, level: float) -> tuple[list[str], Record]:
        """Whether the modification helped."""
        factor = belief.quantities["factor"]
        helped = float(factor.cdf(1.0))
        sentence = (
            f"Apart from ageing, the modification multiplied the failure rate by {in_words(factor.interval(level))}. "
            f"The probability that it helped is {chance(helped)}."
        )
        return [sentence], {"probability_helped": helped}
