"""What a model must say about itself. Engines, workflow, storage and reports need nothing else."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Protocol, Self

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, caution, if_supported
from bayesrel.core.interface import either, option_name
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.records import AnyData, Record, data_digest, failure_marks
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.priors import Prior
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import SampledJoint, values_of
from bayesrel.engines.exact import ExactJoint
from bayesrel.engines.joint import Formula, JointDistribution
from bayesrel.engines.problem import Kernel, LikelihoodAndPriors, Priors, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.conflict import Conflict
from bayesrel.models.future import Future, require_no_maintenance
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import Cells, Spans
from bayesrel.models.units import doubts_about_unit, require_one_unit

_PRIOR_DRAWS = 4000


class Fit(Protocol):
    """What a classical fit offers for a comparison."""

    @property
    def data(self) -> AnyData:
        """What was fitted."""

    @property
    def label(self) -> str:
        """The method's short name."""

    def estimates(self, at: float | None, level: float) -> dict[str, Interval]:
        """The estimates by name, with the scale's at age `at`."""

    def tests(self, level: float) -> list[HypothesisTest]:
        """The tests that apply."""


@dataclass(frozen=True, eq=False)
class PriorOrPosterior(ABC):
    """A prior or a posterior, and what follows from it."""

    joint: JointDistribution

    def simplified(self, spans: Spans) -> Spans:
        """Spans that give almost the same forecast, and sooner."""
        return spans

    def future(self, schedule: Schedule) -> Future:
        """The failures to come in a schedule."""
        require_no_maintenance(schedule)
        return Future(self, schedule)

    def sketch(self) -> Self:
        """A copy that is quick to ask many times, and accurate enough to draw."""
        if not self.joint.is_costly:
            return self
        return replace(self, joint=SampledJoint(*self.joint.draw(_PRIOR_DRAWS, np.random.default_rng(0))))

    @property
    @abstractmethod
    def quantities(self) -> Mapping[str, Continuous]:
        """What summaries show, by name."""

    @abstractmethod
    def expected_failures(self, age: float) -> Continuous:
        """One system's expected failures by an age, or a unit's cumulative hazard."""

    @abstractmethod
    def forecast(self, spans: Spans) -> Forecast:
        """The number of failures in spans that are still to be run."""

    @abstractmethod
    def expected(self, cells: Cells, size: int, rng: np.random.Generator) -> Floats:
        """Draws (rows) of the expected count in each cell of the observation (columns)."""


@dataclass(frozen=True, eq=False)
class Pointwise:
    """An observed variable for ArviZ: its cells, and for each draw (rows) a replicate and the log-likelihood."""

    name: str
    dimension: str
    labels: Sequence[object]
    observed: Floats | Integers
    replicated: Floats | Integers
    log_likelihood: Floats | None


@dataclass(frozen=True, eq=False)
class Specification(ABC):
    """A model's likelihood, parameters and priors, for some data."""

    name: ClassVar[str]  # in saved results
    prior_type: ClassVar[type[Prior]]
    times: ClassVar[tuple[str, ...]]  # the quantities that are ages or times
    no_fit_code: ClassVar[str] = "no-classical-fit"
    data: AnyData
    prior: Prior | None

    def __post_init__(self) -> None:
        if not isinstance(self.prior, self.prior_type | None):
            if isinstance(self.prior, EffectPrior):
                raise BayesrelError(f"The prior states effects, so it needs lives with {option_name('covariates')}.")
            given = f"a {self.prior.model} prior" if isinstance(self.prior, Prior) else repr(self.prior)
            wanted = either("", f" ({self.prior_type.__name__}, or a record read by load_prior)")
            raise BayesrelError(f"The prior is {given}; give a {self.prior_type.model} prior{wanted}, or none.")
        require_one_unit(self.prior, self.data.clock)

    @property
    @abstractmethod
    def label(self) -> str:
        """The model's name in a sentence."""

    @property
    @abstractmethod
    def headline(self) -> tuple[str, ...]:
        """The few quantities that reports and sensitivity tables lead with."""

    @property
    @abstractmethod
    def latest_age(self) -> float:
        """The greatest age observed."""

    @property
    @abstractmethod
    def kernel(self) -> Kernel:
        """The likelihood."""

    @property
    @abstractmethod
    def derived(self) -> Mapping[str, Formula]:
        """The quantities that go into the draws beside the parameters."""

    @property
    @abstractmethod
    def notes(self) -> list[str]:
        """What a reader needs to understand the quantities."""

    @property
    @abstractmethod
    def slices(self) -> Cells:
        """The observation by slice of age."""

    @abstractmethod
    def belief(self, joint: JointDistribution) -> PriorOrPosterior:
        """What follows from a distribution of the parameters."""

    @abstractmethod
    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Add the observed variable to a PyMC model, given the free ones."""

    @abstractmethod
    def pointwise(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> list[Pointwise]:
        """The same variable for some draws, and any others that ArviZ should have."""

    @abstractmethod
    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The check of a stated prior against the data."""

    @property
    def at(self) -> float:
        """The age that the scale refers to."""
        return self.prior.at if self.prior else self.latest_age

    @property
    def parameters(self) -> Priors:
        """The prior of each parameter besides the scale."""
        return {"beta": self.beta_prior}

    @property
    def beta_prior(self) -> PriorDistribution | None:
        """The prior on the shape; None for the reference prior."""
        return self.prior.beta if self.prior else None

    @property
    def opinions(self) -> Mapping[str, PriorDistribution]:
        """What experts stated besides the `prior`, by name."""
        return {}

    def with_opinions(self, change: Callable[[PriorDistribution], PriorDistribution] | None) -> dict[str, object]:
        """The model's arguments under which each of those is changed, or there is none."""
        return {}

    @property
    def is_informed(self) -> bool:
        """Whether anything was stated."""
        return bool(self.prior or self.opinions)

    @property
    def scale_name(self) -> str:
        """What the scale is called."""
        return self.prior_type.scale_name

    @cached_property
    def problem(self) -> LikelihoodAndPriors:
        """What NUTS samples, and by default what the exact engine solves."""
        return LikelihoodAndPriors(self.kernel, self.parameters, self.prior.scale if self.prior else None)

    @property
    def form(self) -> Hashable:
        """What a compiled PyMC model depends on, apart from its priors and its numbers."""
        return None

    @property
    def sampler_defaults(self) -> SamplerOptions:
        """The options that suit this model."""
        return {}

    @property
    def needs_sampling(self) -> str | None:
        """Why there is no exact posterior, if there is none."""
        return None

    def exact(self) -> JointDistribution:
        """The posterior without sampling."""
        if self.needs_sampling:
            cure = either("--engine nuts", ".sample()")
            raise InsufficientDataError(f"{self.needs_sampling} Sample the model instead: {cure}.")
        self.require_enough()
        return self._solved()

    @cached_property
    def _exact(self) -> ExactJoint:
        return ExactJoint(self.problem)

    def _solved(self) -> JointDistribution:
        return self._exact

    def require_enough(self) -> None:
        """Refuse data that leave the posterior improper, which NUTS would not notice."""
        if not self.problem.is_proper and not self.data.n_failures:
            raise InsufficientDataError(
                "There are no failures, so without a prior the data cannot bound the failure rate. Give a prior."
            )

    def twin(self) -> ExactJoint | None:
        """The exact solution, if it is cheap. It tells a sampled one which moments exist."""
        return None

    def prior_joint(self) -> JointDistribution:
        """The stated prior itself."""
        return SampledJoint(*self.problem.draw_prior(_PRIOR_DRAWS, np.random.default_rng(0)))

    def prior_belief(self) -> PriorOrPosterior:
        """What follows from the stated prior."""
        return self.belief(self.prior_joint())

    def findings(self, belief: PriorOrPosterior, level: float) -> tuple[list[str], Record]:
        """What this model in particular says: sentences for an answer, and values for JSON."""
        return [], {}

    def other_fits(self) -> list[Fit]:
        """The classical fits that a comparison shows beside the model's own."""
        return []

    def named(self, values: Values, log_scale: Floats) -> dict[str, Floats]:
        """The quantities that go into the draws beside the parameters."""
        return {name: values_of(formula, values, log_scale) for name, formula in self.derived.items()}

    def in_plain_units(self, values: Values) -> Values:
        """The parameters that the engines keep in other units, in the data's."""
        return {}

    def as_sampled(self, values: Values, rng: np.random.Generator) -> Values:
        """The exact engine's values as the PyMC model's free variables."""
        return values

    def completed(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> Values:
        """The PyMC model's free variables, with draws of any parameter that it sums out."""
        return values

    def checked(self) -> tuple[Conflict | None, list[Caution]]:
        """The conflict check, and every doubt that is quick to find."""
        found = if_supported(self.prior_conflict, "conflict-not-checked") if self.is_informed else None
        conflict, cautions = found or (None, [])
        if self.prior and _was_made_from(self.prior, self.data):
            message = (
                "The prior was carried on from failures that are in these data too, so they count twice and the "
                "intervals are too narrow. To update an analysis, give the original prior with the whole log."
            )
            cautions.append(caution("data-counted-twice", message))
        units = doubts_about_unit(self.prior, self.data.clock, self.latest_age)
        return conflict, [*self.data.cautions, *cautions, *units, *self.prior_doubts(), *self.fit_doubts()]

    def prior_doubts(self) -> list[Caution]:
        """Doubts about the posterior that come from its prior, or from the lack of one."""
        return []

    def fit_doubts(self) -> list[Caution]:
        """Doubts that the model suits the data."""
        return []

    def solution_doubts(self) -> list[Caution]:
        """Doubts about the accuracy of `exact`."""
        return []

    def belief_doubts(self, joint: JointDistribution) -> list[Caution]:
        """What the posterior itself warns of, by either engine."""
        return []

    def slow_doubts(self) -> list[Caution]:
        """More of those, which take a simulation and so are only sought when a result's cautions are read."""
        return []

    @property
    def variants(self) -> Mapping[str, Mapping[str, object]]:
        """Other defensible values of the model's own options, for the sensitivity table."""
        return {}

    @property
    def units(self) -> dict[str, str]:
        """The unit of each quantity that has one."""
        clock = self.data.clock
        return dict.fromkeys(self.times, clock.label) | {"intensity": clock.per} if clock.unit else {}


def _was_made_from(prior: Prior, data: AnyData) -> bool:
    if "data_digest" not in prior.provenance:
        return False
    seen = prior.provenance.get("failures_seen")
    marks = set(seen["marks"]) if isinstance(seen, Mapping) else set()
    shares_failures = len(marks & failure_marks(data)) >= max(0.6 * len(marks), 2)
    return shares_failures or prior.provenance["data_digest"] == data_digest(data)
