"""Partial pooling as the engines and the workflow see it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.core.errors import Caution
from bayesrel.core.validate import Floats
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.exact import ExactJoint
from bayesrel.engines.joint import JointDistribution
from bayesrel.engines.problem import ContinuousPrior, Normal, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.conflict import Conflict, poisson_conflict
from bayesrel.models.fleet.belief import FleetBelief
from bayesrel.models.fleet.covariates import Design
from bayesrel.models.fleet.likelihood import CONTRAST, LEAST_VARIANCE, FleetLikelihood, gamma_size
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.scales import exposure_by_system
from bayesrel.models.powerlaw.doubts import doubt_fit
from bayesrel.models.powerlaw.specification import PowerLawSpec
from bayesrel.models.repairable.cells import cell_of_each_system
from bayesrel.models.repairable.specification import FAILURES, Repairable
from bayesrel.models.shape_scale import PowerCurve
from bayesrel.models.specification import Pointwise

_SHAPE_SPREAD = Gamma(shape=2, rate=8)


@dataclass(frozen=True, eq=False)
class FleetSpec(Repairable):
    """Systems whose η come from one gamma, with mean η and the coefficient of variation ``spread``."""

    name = "fleet"
    label = "fleet model"
    headline = ("beta", "spread", "eta")
    data: FailureHistory
    own_shapes: bool
    design: Design
    spread: PriorDistribution

    @property
    def curve(self) -> PowerCurve:
        """An average system's curve."""
        return PowerCurve(self.at)

    @cached_property
    def _pooled(self) -> PowerLawSpec:
        return PowerLawSpec(self.data, self.prior)

    @cached_property
    def parameters(self) -> dict[str, ContinuousPrior]:
        """The priors besides that on the mean η."""
        priors: dict[str, ContinuousPrior] = {"beta": self.beta_prior, "spread": self.spread}
        if self.design.columns:
            labels = [f"{column.covariate} {column.level or ''}".strip() for column in self.design.columns]
            priors["effects"] = Normal(0, 1, "effect", labels)
        if self.own_shapes:
            priors |= {"shape_spread": _SHAPE_SPREAD, "shape_offsets": Normal(0, 1, "member", self.data.names)}
        return priors

    @cached_property
    def kernel(self) -> FleetLikelihood:
        """The likelihood, with the systems' own η integrated out."""
        return FleetLikelihood(self.data, self.at, self.design)

    @property
    def notes(self) -> list[str]:
        """What the quantities are."""
        clock = self.data.clock
        return [
            f"η is a system's expected failures by age {clock.amount(self.at)}; spread is the SD of the systems' η "
            f"over their mean. Intensity and MTBF are an average system's at age {clock.amount(self.latest_age)}.",
            *clock.notes("The MTBF is", "the intensity"),
        ]

    @property
    def form(self) -> Hashable:
        """Whether a system has several windows, and whether cells hold several systems."""
        return len(self.kernel.observed.start) > self.data.n_systems, len(self.cells.labels) < self.data.n_systems

    @property
    def sampler_defaults(self) -> SamplerOptions:
        """Few systems leave the spread open, and η then has a funnel. Many mix well, and their draws cost more."""
        options: SamplerOptions = {"target_accept": 0.99 if self.data.n_systems < 20 else 0.95}
        if self.data.n_systems > 500:
            options["draws"] = 1000
        return options

    @property
    def needs_sampling(self) -> str | None:
        """Why there is no exact posterior, if there is none."""
        if self.own_shapes:
            return "A shape for each system makes too many parameters for the exact engine."
        if len(self.design.basis) > 1:
            return "The exact engine takes one covariate that is a number or has two levels, and these make more."
        return None

    @property
    def variants(self) -> Mapping[str, Mapping[str, object]]:
        """A wider prior on the spread."""
        return {"wider prior on the spread": {"spread": self.spread.widened()}}

    def require_enough(self) -> None:
        """Refuse what complete pooling would."""
        self._pooled.twin()

    def _solved(self) -> JointDistribution:
        priors = {name: prior for name, prior in self.parameters.items() if name != "effects"}
        if self.design.columns:
            priors[CONTRAST] = Normal(0, 1)
        return ExactJoint(replace(self.problem, parameters=priors))

    def as_sampled(self, values: Values, rng: np.random.Generator) -> Values:
        """The effects in place of their one contrast. What the data cannot tell of them keeps its prior."""
        if CONTRAST not in values:
            return values
        unseen = rng.standard_normal((len(values[CONTRAST]), len(self.design.columns)))
        unseen -= unseen @ self.design.basis.T @ self.design.basis
        return {"beta": values["beta"], "spread": values["spread"], "effects": self.kernel.effects(values) + unseen}

    def belief(self, joint: JointDistribution) -> FleetBelief:
        """What follows from a distribution of the fleet's parameters."""
        return FleetBelief(joint, self.curve, self.latest_age, 0.0, self.kernel)

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe each system as a new one from the fleet."""
        import pytensor.tensor as pt

        data, seen, cells = self.kernel, self.kernel.observed, self.cells
        has_gaps, is_batched = len(seen.start) > self.data.n_systems, len(cells.labels) < self.data.n_systems
        beta, size = variables["beta"], 1 / (variables["spread"] ** 2 + LEAST_VARIANCE)
        counts, log_mean = build.numbers("failures_by_system", data.counts), pt.log(variables["eta"])
        if "effects" in variables:
            log_mean += (build.numbers("design", self.design.matrix) * variables["effects"]).sum(axis=1)
        by_window = beta
        if self.own_shapes:
            beta = beta * pt.exp(variables["shape_spread"] * variables["shape_offsets"])
            by_window = beta[build.numbers("owner", seen.system)] if has_gaps else beta
        exposure = pt.exp(Windows.of(seen.start, seen.length, self.at).log_each_in_pymc(build, "window", by_window))
        if has_gaps:
            exposure = build.sums("system_of_window", exposure, seen.system, counts)
        expected, log_at = pt.exp(log_mean) * exposure, build.numbers("log_at", np.log(self.at))
        terms = counts * (pt.log(beta) + log_mean - log_at) - (beta - 1) * build.numbers("log_sums", data.log_sums)
        distinct, which = np.unique(data.counts, return_inverse=True)
        sizes = build.numbers("distinct_counts", distinct)
        ways = pt.gammaln(size + sizes) - pt.gammaln(size) - sizes * pt.log(size)
        terms += ways[build.numbers("count_of_system", which)] - (size + counts) * pt.log1p(expected / size)
        if is_batched:  # a batch's count is matched in mean and variance
            like = build.numbers("failures_in_cell", cells.counts)
            terms, expected, squares = (
                build.sums(f"cell_of_system_{k}", each, cell_of_each_system(self.data), like)
                for k, each in enumerate((terms, expected, expected**2))
            )
            size = size * expected**2 / squares
        build.observe(FAILURES, cells.dimension, cells.labels, cells.counts, terms, _replicated, expected, size)

    def pointwise(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> list[Pointwise]:
        """The same for some draws."""
        cells, size, cell = self.cells, gamma_size(values)[:, None], cell_of_each_system(self.data)
        counts, terms = np.zeros((2, len(log_scale), len(cells.labels)))
        for k in range(len(cells.labels)):
            expected, own = self.kernel.by_system(values, log_scale, np.flatnonzero(cell == k))
            counts[:, k] = rng.poisson(rng.gamma(size, expected / size).sum(axis=1).clip(max=1e15))
            terms[:, k] = own.sum(axis=1)
        return [Pointwise(FAILURES, cells.dimension, cells.labels, cells.counts, counts.astype(np.int64), terms)]

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The pooled check, with the prior's scale widened by the chance of an unusual set of systems."""
        assert self.prior
        rng, exposure = np.random.default_rng(0), exposure_by_system(self.data, self.prior.beta.median, self.data.end)
        values, log_eta = self._pooled.problem.draw_prior(20_000, rng)
        spreads = {"spread": self.spread.sample(len(log_eta), seed=rng)}
        size = exposure.sum() ** 2 / (exposure @ exposure) * gamma_size(spreads)
        widened = SampledJoint(values, log_eta + np.log(rng.gamma(size, 1 / size).clip(1e-300)))
        return poisson_conflict(widened, self._pooled.kernel)

    def fit_doubts(self) -> list[Caution]:
        """Whether a common power law fits. Its test takes each system's count as given."""
        return [] if self.own_shapes else doubt_fit(self.data)


def _replicated(mean: Tensor, size: Tensor) -> Tensor:
    return pymc().NegativeBinomial.dist(mu=mean, alpha=size)
