"""What follows from a fleet's posterior. Given the fleet's parameters, each system's own η is a gamma."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesrel.core.validate import Floats, Integers
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import SCALE, Nodes, Stretch
from bayesrel.engines.problem import Values
from bayesrel.engines.sums import SumForecast, alike
from bayesrel.models.fleet.likelihood import CELLS_IN_CACHE, CONTRAST, FleetLikelihood, distinct_shapes, gamma_size
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.spans import NEW, Cells, Spans

_NEW_SHAPES = 200
_CELLS_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class FleetBelief(FailureProcess):
    """The fleet's parameters. Its curve, with the mean η, is that of an average system."""

    likelihood: FleetLikelihood
    covariates_of_new: Mapping[str, float | str] = field(default_factory=dict)

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The fleet's parameters, an average system's intensity and MTBF, and each covariate's ratio of intensities."""
        joint, values = self.joint, self.joint.nodes().values
        found = {"beta": joint.marginal("beta"), "eta": joint.quantity(SCALE), "spread": joint.marginal("spread")}
        if "shape_spread" in values:
            found["shape_spread"] = joint.marginal("shape_spread")
        found |= {"intensity": self.intensity(), "mtbf": self.mtbf()}
        design = self.likelihood.design
        if CONTRAST in values:
            factors = design.log_ratios(design.basis)
            return found | {
                name: joint.marginal(CONTRAST, Stretch(each.item(), True)) for name, each in factors.items()
            }
        return found | {
            name: Draws(np.exp(logs)) for name, logs in design.log_ratios(self.likelihood.effects(values)).items()
        }

    def own_gammas(self, values: Values, log_eta: Floats, systems: Integers) -> tuple[Floats, Floats]:
        """The size, and the log of the unit, of these systems' own η (columns) at each row of values."""
        size, data = gamma_size(values)[:, None], self.likelihood
        log_prior_rate = np.log(size) - log_eta[:, None] - data.log_factors(values, systems)
        return size + data.counts[systems], -np.logaddexp(log_prior_rate, data.past(values, systems))

    def forecast(self, spans: Spans) -> Forecast:
        """The failures in spans to come, of known systems and of new ones."""
        known, design = spans.only(spans.system != NEW), self.likelihood.design.row(self.covariates_of_new)
        kinds = self._kinds(known.only(known.system.argsort(kind="stable")))
        return SumForecast(self.joint, _Summands(self.likelihood, *kinds, spans.only(spans.system == NEW), design))

    def _kinds(self, spans: Spans) -> tuple[Spans, Floats, Floats]:
        """The spans of one system of each kind, and each kind's systems and failures. Gammas of one rate add."""
        data, (systems, groups) = self.likelihood, np.unique(spans.system, return_inverse=True)
        kinds = np.arange(len(systems))
        if "shape_offsets" not in self.joint.nodes().values and len(systems) > 1:
            shapes = {"beta": np.array([0.7, 1.9])}
            features = [data.past(shapes, systems), data.log_exposures(shapes, spans, groups)]
            kinds = alike(np.column_stack([np.vstack(features).T.round(12), data.design.matrix[systems]]), len(kinds))
        firsts = np.unique(kinds, return_index=True)[1]
        members, failures = (np.bincount(kinds, each)[firsts.argsort()] for each in (None, data.counts[systems]))
        return spans.only(np.isin(groups, firsts)), members * 1.0, failures * 1.0

    def simplified(self, spans: Spans) -> Spans:
        """The same, since each system has its own η."""
        return spans

    def expected(self, cells: Cells, size: int, rng: np.random.Generator) -> Floats:
        """Draws of the expected count in each cell, with each system's own η."""
        everyone = np.arange(self.likelihood.data.n_systems)
        values, log_eta = self.joint.draw(min(size, max(_CELLS_AT_ONCE // len(everyone), 200)), rng)
        sizes, log_units = self.own_gammas(values, log_eta, everyone)
        etas, columns = rng.standard_gamma(sizes) * np.exp(log_units), []
        for spans in cells.spans:
            systems, groups = np.unique(spans.system, return_inverse=True)
            columns.append(
                (etas[:, systems] * np.exp(self.likelihood.log_exposures(values, spans, groups))).sum(axis=1)
            )
        return np.column_stack(columns)


@dataclass(frozen=True, eq=False)
class _Summands:
    """The negative binomial count of each kind of system. `known` has the spans of one system of each kind."""

    likelihood: FleetLikelihood
    known: Spans
    members: Floats
    failures: Floats
    new: Spans
    design_of_new: Floats

    def __call__(self, nodes: Nodes) -> Iterator[tuple[Floats, Floats]]:
        size = gamma_size(nodes.values)
        if len(self.members):
            yield from self._of_known(nodes, size)
        if len(self.new.start):
            yield from self._of_new(nodes, size)

    def _of_new(self, nodes: Nodes, size: Floats) -> Iterator[tuple[Floats, Floats]]:
        data, new, values = self.likelihood, self.new, nodes.values
        log_units = nodes.log_unit + data.effects(values) @ self.design_of_new - np.log(size)
        (shapes, which), has_own_shapes = distinct_shapes(values), "shape_spread" in values
        rng = np.random.default_rng(0)
        for start, end, count in zip(new.start, new.end, new.weights, strict=True):
            # Shapes of their own are drawn, and past so many systems a batch shares one.
            batches = int(min(count, _NEW_SHAPES)) if has_own_shapes else 1
            for _ in range(batches):
                beta = shapes["beta"]
                if has_own_shapes:
                    beta = beta * np.exp(values["shape_spread"] * rng.standard_normal(len(beta)))
                with np.errstate(divide="ignore", over="ignore"):
                    log_rise = beta * math.log(end / data.at) + np.log1p(-((start / end) ** beta))
                yield -np.exp((log_units + log_rise[which]).clip(-100, 100)), size * (-count / batches)

    def _of_known(self, nodes: Nodes, size: Floats) -> Iterator[tuple[Floats, Floats]]:
        data, (systems, groups) = self.likelihood, np.unique(self.known.system, return_inverse=True)
        shapes, which = distinct_shapes(nodes.values)
        log_pasts = data.past(shapes, systems).T
        ratios = np.exp((data.log_exposures(shapes, self.known, groups).T - log_pasts).clip(-100, 100))
        log_rate, effects = np.log(size) - nodes.log_unit, data.effects(nodes.values).T
        step = max(CELLS_IN_CACHE // len(size), 1)
        for rows in (slice(first, first + step) for first in range(0, len(systems), step)):
            log_prior_shares = log_rate - log_pasts[rows][:, which]
            if len(effects):
                log_prior_shares -= data.design.matrix[systems[rows]] @ effects
            odds = ratios[rows][:, which] / (1 + np.exp(log_prior_shares.clip(max=100)))
            yield -odds, np.outer(-self.members[rows], size) - self.failures[rows, None]
