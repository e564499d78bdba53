"""The drifting power law with a modification."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.joint import JointDistribution, OfValues
from bayesrel.engines.problem import Choice, ContinuousPrior, LikelihoodAndPriors, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.conflict import Conflict
from bayesrel.models.drifting.belief import DriftingBelief
from bayesrel.models.drifting.curve import DriftingCurve, SliceExposures
from bayesrel.models.drifting.solver import DriftProblem, Factor
from bayesrel.models.drifting.specification import DriftingSpec
from bayesrel.models.modified.specification import Modification, Modified, ModifiedBelief, ModifiedSpec, with_factor
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.spans import Spans


@dataclass(frozen=True, eq=False)
class DriftingModifiedCurve(DriftingCurve):
    """The drifting curve, times ``factor`` after each system's age of modification."""

    modification: Modification

    def exposure(self, spans: Spans) -> OfValues:
        """The log of the weighted rise over spans."""
        plain, parts = super().exposure, enumerate(self.modification.split(spans))
        return partial(_log_sum, [partial(with_factor, plain(part), k) for k, part in parts if len(part.start)])

    def log_intensity(self, ages: Floats) -> OfValues:
        """The sum of the logs of the slope at some ages, for the system asked about."""
        return partial(with_factor, super().log_intensity(ages), self.modification.later(ages))


def _log_sum(parts: list[OfValues], values: Values) -> Floats:
    return np.logaddexp.reduce([part(values) for part in parts])


@dataclass(frozen=True, eq=False)
class DriftingModifiedBelief(DriftingBelief, ModifiedBelief):
    """Points of the drifting power law and the factor."""

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The factor, and the drifting power law's."""
        return {"factor": self.joint.marginal("factor"), **super().quantities}


@dataclass(frozen=True, eq=False)
class DriftingModifiedSpec(Modified, DriftingSpec):
    """A slice has one count before the modification and one after. Each clumps, and they share its level."""

    name = "modified-drifting"
    label = "modified drifting power law"

    @property
    def slice_edges(self) -> Floats:
        """The usual ones, but with no sliver that rounding alone leaves between an edge and a modification."""
        edges = super().slice_edges
        inner = edges[1:-1]
        nearest = self.ages[abs(self.ages - inner[:, None]).argmin(axis=1)]
        edges[1:-1] = np.where(abs(nearest - inner) < 1e-12 * inner, nearest, inner)
        return edges

    @cached_property
    def curve(self) -> DriftingModifiedCurve:
        """The curve for an η of 1."""
        return DriftingModifiedCurve(self.at, super().curve.edges, self.modification)

    @cached_property
    def parameters(self) -> dict[str, ContinuousPrior | Choice]:
        """The priors besides that on η."""
        return {**super().parameters, "factor": self.factor}

    @cached_property
    def _plain(self) -> ModifiedSpec:
        return ModifiedSpec(self.data, self.prior, self.ages, self.factor, self.system)

    @property
    def plain_problem(self) -> LikelihoodAndPriors:
        """The modified power law."""
        return replace(self._plain.problem, parameters={"beta": self.beta_prior, "factor": self.factor})

    @cached_property
    def drift_problem(self) -> DriftProblem:
        """What the lattice solves."""
        edges, parts = self.curve.edges, self.modification.split(spans_observed(self.data))
        before, after = (SliceExposures.of(part, edges, self.at) for part in parts)
        exposures = before.followed_by(after)
        is_after = np.arange(len(exposures.used)) >= len(before.used)
        counts = np.zeros((2, len(edges) - 1))
        np.add.at(counts, (self.is_later.astype(int), edges.searchsorted(self.data.times) - 1), 1)
        return replace(
            super().drift_problem,
            counts=counts[is_after * 1, exposures.used],
            exposures=exposures,
            basis=self.curve.basis[exposures.used],
            factor=Factor(self.factor, is_after * 1.0),
        )

    def belief(self, joint: JointDistribution) -> DriftingModifiedBelief:
        """What follows from a distribution of the parameters."""
        return DriftingModifiedBelief(joint, self.curve, self.latest_age, 0.0, self.modification.place)

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The modified power law's check, which is the stricter."""
        return self._plain.prior_conflict()

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Refuse."""
        raise BayesrelError(f"The {self.label} cannot be sampled; use its exact posterior.")
