"""The drifting power law as the engines and the workflow see it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.errors import Caution, caution
from bayesrel.core.interface import of_analyze
from bayesrel.core.validate import Floats
from bayesrel.data.grouped import GroupedCounts
from bayesrel.distributions.families import LogNormal
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.draws import WeightedJoint
from bayesrel.engines.exact import ExactJoint
from bayesrel.engines.joint import JointDistribution
from bayesrel.engines.lattice import FEWEST_EFFECTIVE, doubt_roughness
from bayesrel.engines.problem import Choice, ContinuousPrior, LikelihoodAndPriors, Normal, Values
from bayesrel.engines.pymc_terms import Builder, Tensor, summed_out
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.conflict import Conflict, poisson_conflict
from bayesrel.models.drifting.belief import DriftingBelief, with_clumps
from bayesrel.models.drifting.curve import DriftingCurve, SliceExposures
from bayesrel.models.drifting.solver import DriftProblem, components, log_clumped
from bayesrel.models.likelihood import Likelihood, Windows
from bayesrel.models.repairable.cells import cut_at
from bayesrel.models.repairable.process import expected_counts
from bayesrel.models.repairable.spans import likelihood_of, spans_observed
from bayesrel.models.repairable.specification import FAILURES, Repairable
from bayesrel.models.shape_scale import exact_prior
from bayesrel.models.spans import Cells
from bayesrel.models.specification import Pointwise

DRIFT = Choice((0.0, 0.25, 0.6, 1.2, 2.2), (0.52, 0.05, 0.14, 0.19, 0.10))
CLUMPING = Choice((1.0, 1.5, 2.5, 4.0, 8.0, 20.0), (0.75, 0.11, 0.07, 0.04, 0.02, 0.01))
WEAK_BETA = LogNormal(mu=0, sigma=0.8)
SLICES = 12


@dataclass(frozen=True, eq=False)
class DriftingSpec(Repairable):
    """The power law times a wandering level, with counts that may vary more than Poisson's."""

    name = "drifting"
    label = "drifting power law"
    headline = ("beta", "mtbf")

    @property
    def slice_edges(self) -> Floats:
        """Equal spans of age, or the nearest whole intervals to those."""
        first = 0.0 if isinstance(self.data, GroupedCounts) else float(self.data.observation.start.min())
        edges = np.linspace(first, self.data.end, SLICES + 1)
        if isinstance(self.data, GroupedCounts):
            known = np.append(0, self.data.edges)
            edges = known if len(known) <= SLICES + 1 else np.unique(known[abs(known - edges[:, None]).argmin(axis=1)])
        return edges

    @cached_property
    def cells(self) -> Cells:
        """The slices that have a level each."""
        return cut_at(self.data, self.slice_edges)

    @cached_property
    def curve(self) -> DriftingCurve:
        """The curve for an η of 1."""
        return DriftingCurve(self.at, np.array([self.cells.spans[0].start.min(), *self.cells.labels]))

    @property
    def beta_prior(self) -> PriorDistribution:
        """The stated prior on β, or else a weak one."""
        return self.prior.beta if self.prior else WEAK_BETA

    @cached_property
    def parameters(self) -> dict[str, ContinuousPrior | Choice]:
        """The priors besides that on η."""
        wander = Normal(0, 1, "component", [str(k) for k in range(1, len(self.cells.labels))])
        return {"beta": self.beta_prior, "wander": wander, "ahead": Normal(0, 1), "drift": DRIFT, "clumping": CLUMPING}

    @cached_property
    def kernel(self) -> Likelihood:
        """The plain likelihood, from which chains start."""
        return likelihood_of(self.data, self.at)

    @property
    def notes(self) -> list[str]:
        """What the quantities are."""
        meaning = (
            "β and η are the trend's. Drift is the SD of the log intensity's wander about it over the observed ages; "
            "clumping is a count's variance over its mean."
        )
        return [*super().notes, meaning]

    @property
    def form(self) -> Hashable:
        """Whether the data are grouped."""
        return isinstance(self.data, GroupedCounts)

    @property
    def sampler_defaults(self) -> SamplerOptions:
        """The components' scale changes with the drift."""
        return {"target_accept": 0.95}

    @cached_property
    def drift_problem(self) -> DriftProblem:
        """What the lattice solves."""
        exposures = SliceExposures.of(spans_observed(self.data), self.curve.edges, self.at)
        return DriftProblem(
            self.kernel,
            self.cells.counts * 1.0,
            exposures,
            self.curve.basis,
            self.beta_prior,
            self.problem.scale,
            DRIFT,
            CLUMPING,
        )

    @property
    def plain_problem(self) -> LikelihoodAndPriors:
        """The component with no drift and no clumps, from which the search starts."""
        return replace(self.problem, parameters={"beta": self.beta_prior})

    @cached_property
    def _solution(self) -> tuple[WeightedJoint, float]:
        nodes = ExactJoint(self.plain_problem).nodes()
        points = self.beta_prior.reals.point_of(nodes.values["beta"]).clip(-30, 30)
        centre = float(nodes.weights @ points)
        return self.drift_problem.solve(centre, max(float(np.sqrt(nodes.weights @ (points - centre) ** 2)), 1e-6))

    def _solved(self) -> JointDistribution:
        return self._solution[0]

    @property
    def log_evidence_over_plain(self) -> float:
        """The log of the Bayes factor of this model against its plain component."""
        return self._solution[1]

    def doubt_plain(self) -> list[Caution]:
        """A caution for the plain power law, if the data speak against it."""
        belief = self.belief(self.exact())
        if not belief.speaks_against_plain:
            return []
        cure = of_analyze("--model drifting", "DriftingPowerLaw")
        return [caution("drift-or-clumps", f"{belief.reason}. Its limits and forecasts are too sure; use {cure}.")]

    def solution_doubts(self) -> list[Caution]:
        """Whether few points carry the posterior."""
        return doubt_roughness(self._solution[0].effective_size, FEWEST_EFFECTIVE, "drifting")

    def belief(self, joint: JointDistribution) -> DriftingBelief:
        """What follows from a distribution of the parameters."""
        return DriftingBelief(joint, self.curve, self.latest_age, 0.0)

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe the slices. The drift and the clumping are summed out, each slice given those before it."""
        import pytensor.tensor as pt

        cells, beta, counts = self.cells, variables["beta"], self.counts_in_pymc(build)
        log_rises = pt.log(self.rises_in_pymc(build, "span", cells, beta, counts))
        levels = (build.numbers("basis", self.curve.basis) * variables["wander"]).sum(axis=1)
        drifts, clumpings, priors = components(DRIFT, CLUMPING)
        means = variables["eta"] * pt.exp(log_rises + drifts[:, None] * levels)
        ratios = clumpings.clip(1 + 1e-6)[:, None]  # as good as Poisson's, in one formula
        sizes = means / (ratios - 1)
        terms = pt.gammaln(sizes + counts) - pt.gammaln(sizes) - sizes * np.log(ratios) + counts * np.log1p(-1 / ratios)
        terms, shares = summed_out(terms, np.log(priors))
        terms += self._within(build, beta, counts) - counts * log_rises
        mean, ratio = (shares * means).sum(axis=0), (shares * ratios).sum()
        build.observe(FAILURES, cells.dimension, cells.labels, cells.counts, terms, _replicated, mean, ratio)

    def _within(self, build: Builder, beta: Tensor, counts: Tensor) -> Tensor:
        """Each slice's part of the plain likelihood that the scale does not enter."""
        if isinstance(self.data, GroupedCounts):
            data = self.data
            logs = Windows.of(data.starts, data.edges - data.starts, self.at).log_each_in_pymc(build, "interval", beta)
            terms = build.numbers("counts", data.counts * 1.0) * (
                logs + build.numbers("log_systems", np.log(data.n_systems))
            )
            terms -= build.numbers("log_ways", special.gammaln(data.counts + 1))
            return build.sums("cell_of_interval", terms, self.curve.edges.searchsorted(data.edges) - 1, counts)
        return self.log_slopes_in_pymc(build, beta, counts)

    def completed(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> Values:
        """Each draw's drift and clumping, from their distribution given the rest."""
        if "drift" in values and "clumping" in values:
            return values
        drifts, clumpings, priors = components(DRIFT, CLUMPING)
        trend = self.drift_problem.exposures.logs(values["beta"]) + log_scale[:, None]
        levels, everywhere = values["wander"] @ self.curve.basis.T, np.ones(len(log_scale))
        logs = np.array(
            [
                log_clumped(self.cells.counts, trend + drift * levels, ratio * everywhere).sum(axis=1)
                for drift, ratio in zip(drifts, clumpings, strict=True)
            ]
        )
        chosen = (logs + np.log(priors)[:, None] + rng.gumbel(size=logs.shape)).argmax(axis=0)
        return {**values, "drift": drifts[chosen], "clumping": clumpings[chosen]}

    def in_cells(self, cells: Cells, values: Values, log_scale: Floats, rng: np.random.Generator) -> Pointwise:
        """The failures in any cells of the observation, each with its clumping."""
        poisson = super().in_cells(cells, values, log_scale, rng)
        means = expected_counts(self.curve, cells.spans, values, log_scale).clip(1e-300, 1e17)
        ratios = values["clumping"]
        change = log_clumped(cells.counts, np.log(means), ratios) - (cells.counts * np.log(means) - means)
        assert poisson.log_likelihood is not None
        return replace(
            poisson,
            replicated=rng.poisson(with_clumps(means, ratios, rng)),
            log_likelihood=poisson.log_likelihood + change,
        )

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The plain model's check, which is the stricter."""
        assert self.prior
        return poisson_conflict(exact_prior(self.prior.beta, self.prior.scale), self.kernel)


def _replicated(mean: Tensor, ratio: Tensor) -> Tensor:
    return pymc().NegativeBinomial.dist(mu=mean, alpha=mean / (ratio - 1))
