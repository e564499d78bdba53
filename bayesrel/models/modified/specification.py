"""A modification as the engines and the workflow see it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import in_words
from bayesrel.core.solve import log_root
from bayesrel.core.text import chance
from bayesrel.core.validate import Floats
from bayesrel.data.history import FailureHistory
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.joint import SCALE, JointDistribution, OfValues
from bayesrel.engines.problem import Terms, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.scales import EqualScales, exposure_in
from bayesrel.models.profile import LOG_SHAPE_REACH
from bayesrel.models.repairable.cells import cell_of_each_failure
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.repairable.specification import Repairable
from bayesrel.models.shape_scale import PowerCurve
from bayesrel.models.spans import NEW, Cells, Spans
from bayesrel.models.specification import PriorOrPosterior

_NEVER = NEW - 1


@dataclass(frozen=True, eq=False)
class Modification:
    """Each system's age of modification, and the place of the one whose intensity is asked for.

    The last two `ages` are those of a system that is never modified, and of a new one: 0.
    """

    ages: Floats
    place: int

    def split(self, spans: Spans) -> tuple[Spans, Spans]:
        """The parts of some spans before and after the modification."""
        cut = self.ages[spans.system].clip(spans.start, spans.end)
        before, after = replace(spans, length=cut - spans.start), replace(spans, start=cut, length=spans.end - cut)
        return before.only(before.length > 0), after.only(after.length > 0)

    def unnamed(self, spans: Spans) -> Spans:
        """The same spans, marked only as modified or not, so that a fit to other systems can forecast them."""
        parts = zip(self.split(spans), (_NEVER, NEW), strict=True)
        return Spans.joined([Spans.of(part.start, part.length, part.weights, mark) for part, mark in parts])

    def later(self, ages: Floats) -> int:
        """At how many of some ages the system asked about is modified."""
        return int((ages >= self.ages[self.place]).sum())


@dataclass(frozen=True, eq=False)
class ModifiedCurve:
    """The power law, times ``factor`` after each system's age of modification."""

    at: float
    modification: Modification

    def exposure(self, spans: Spans) -> OfValues:
        """The log of its weighted rise over spans."""
        before, after = (Windows.over(part, self.at) for part in self.modification.split(spans))
        return partial(_log_exposure, before, after)

    def log_intensity(self, ages: Floats) -> OfValues:
        """The sum of the logs of the slope at some ages, for the system asked about."""
        return partial(with_factor, PowerCurve(self.at).log_intensity(ages), self.modification.later(ages))


def _log_exposure(before: Windows, after: Windows, values: Values) -> Floats:
    betas, which = np.unique(values["beta"], return_inverse=True)
    return np.logaddexp(before.log_exposure(betas)[which], np.log(values["factor"]) + after.log_exposure(betas)[which])


def with_factor(logs: OfValues, times: int, values: Values) -> Floats:
    """The log of something that holds the factor so many times, given its log without."""
    return logs(values) + times * np.log(values["factor"])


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
class ModifiedBelief(FailureProcess):
    """A prior or posterior of the trend and the factor. `place` is that of the system asked about."""

    place: int

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The factor, β and η, and that system's intensity and MTBF."""
        found = {name: self.joint.marginal(name) for name in ("factor", "beta")} | {"eta": self.joint.quantity(SCALE)}
        return found | {"intensity": self.intensity(), "mtbf": self.mtbf()}

    def expected_failures(self, age: float | None = None) -> Continuous:
        """That system's expected failures by an age."""
        return self.expected_in(Spans.of(0, self._age(age), system=self.place))

    def simplified(self, spans: Spans) -> Spans:
        """The same, since systems were modified at different ages."""
        return spans


@dataclass(frozen=True, eq=False)
class Modified(Repairable):
    """Any trend, with one factor on the intensity of every system once it is modified.

    The intensity and the MTBF are those of `system`, or else of one that is modified from new.
    """

    data: FailureHistory
    ages: Floats
    factor: PriorDistribution
    system: str | None

    @cached_property
    def modification(self) -> Modification:
        """Who is modified, and when."""
        place = NEW if self.system is None else self.data.place_of(self.system)
        return Modification(np.append(self.ages, [np.inf, 0]), place)

    @cached_property
    def is_later(self) -> Floats:
        """1 for each failure that came after its system's modification, and 0 for the others."""
        return (self.data.times > self.ages[self.data.system_index]) * 1.0

    @property
    def _whose(self) -> str:
        if self.system is None:
            return "a modified system"
        age = float(self.ages[self.modification.place])
        if age == math.inf:
            return f"system {self.system!r} (not modified)"
        return f"system {self.system!r} (modified from age {self.data.clock.amount(age)})"

    @property
    def mtbf_age(self) -> str:
        """Whose MTBF it is and when, as words that follow it."""
        return f"of {self._whose} {super().mtbf_age}"

    @property
    def notes(self) -> list[str]:
        """What the quantities are."""
        return [
            *super().notes,
            "The factor multiplies the intensity once a system is modified. η is without it; intensity and MTBF are "
            f"those of {self._whose}.",
        ]

    @property
    def variants(self) -> Mapping[str, Mapping[str, object]]:
        """A wider prior on the factor."""
        return {"wider prior on the factor": {"factor": self.factor.widened()}}

    def _later_in(self, cells: Cells) -> Floats:
        return np.bincount(cell_of_each_failure(self.data, cells), self.is_later, len(cells.labels)) * 1.0

    def log_intensities(self, cells: Cells, values: Values) -> Floats:
        """The sum of the logs of the slope at each cell's failures, each with its own system's factor or none."""
        missing = self._later_in(cells) - [self.modification.later(ages) for ages in cells.times or ()]
        return super().log_intensities(cells, values) + np.outer(np.log(values["factor"]), missing)

    def equal_scales(self, data: FailureHistory) -> EqualScales:
        """Given the failures before and after, which tell the factor, and at the likeliest β."""
        parts, later = self.modification.split(spans_observed(data)), int(self.is_later.sum())
        totals, observed = np.array([data.n_failures - later, later]), np.log(data.times / data.end).sum()
        windows = [Windows.over(part, data.end) for part in parts]

        def excess(log_beta: float) -> float:
            return float(totals @ [each.log_age_mean(math.exp(log_beta)) for each in windows] - observed)

        if not data.n_failures or math.isinf(log_beta := log_root(excess, 0.0, 0.5, LOG_SHAPE_REACH)):
            raise InsufficientDataError("There is no maximum-likelihood estimate of β.")
        exposures = [exposure_in(part, math.exp(log_beta), float(part.end.max()), data.n_systems) for part in parts]
        return EqualScales.in_parts(data, totals, np.array(exposures))

    def findings(self, belief: PriorOrPosterior, level: float) -> tuple[list[str], Record]:
        """Whether the modification helped."""
        factor = belief.quantities["factor"]
        helped = float(factor.cdf(1.0))
        sentence = (
            f"Apart from ageing, the modification multiplied the failure rate by {in_words(factor.interval(level))}. "
            f"The probability that it helped is {chance(helped)}."
        )
        return [sentence], {"probability_helped": helped}


@dataclass(frozen=True, eq=False)
class ModifiedSpec(Modified):
    """The modified power law."""

    name = "modified"
    label = "modified power law"
    headline = ("factor", "mtbf")

    @cached_property
    def curve(self) -> ModifiedCurve:
        """The curve for an η of 1."""
        return ModifiedCurve(self.at, self.modification)

    @property
    def parameters(self) -> dict[str, PriorDistribution | None]:
        """The priors besides that on η."""
        return {"beta": self.beta_prior, "factor": self.factor}

    @cached_property
    def kernel(self) -> ModifiedLikelihood:
        """The likelihood."""
        slopes = partial(with_factor, PowerCurve(self.at).log_intensity(self.data.times), int(self.is_later.sum()))
        return ModifiedLikelihood(
            self.data.n_failures, slopes, self.curve.exposure(spans_observed(self.data)), float(np.log(self.at))
        )

    def belief(self, joint: JointDistribution) -> ModifiedBelief:
        """What follows from a distribution of the parameters."""
        return ModifiedBelief(joint, self.curve, self.latest_age, 0.0, self.modification.place)

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe the cells."""
        beta, factor, eta = (variables[name] for name in ("beta", "factor", "eta"))
        log, cells, counts = pymc().math.log, self.cells, self.counts_in_pymc(build)
        earlier, later = zip(*map(self.modification.split, cells.spans), strict=True)
        before = self.rises_in_pymc(build, "before", replace(cells, spans=list(earlier)), beta, counts)
        after = self.rises_in_pymc(build, "after", replace(cells, spans=list(later)), beta, counts)
        logs = counts * log(eta) + self.log_slopes_in_pymc(build, beta, counts)
        logs += build.numbers("later", self._later_in(cells)) * log(factor)
        self.observe_counts(build, eta * (before + factor * after), logs)
