"""What follows from a fleet's posterior. Given the fleet's parameters, each system's own η is a gamma."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesrel.core.validate import Floats, Integers
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import SCALE, Nodes, Stretch
from bayesrel.engines.problem import Values
from bayesrel.engines.sums import SumForecast, alike
from bayesrel.models.fleet.likelihood import CONTRAST, FleetLikelihood, gamma_size
from bayesrel.models.repairable.process import Process
from bayesrel.models.spans import NEW, Cells, Spans

MOST_KINDS = 400
_NEW_SHAPES = 200
_CELLS_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class FleetBelief(Process):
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
        known = spans.only(spans.system != NEW)
        known = known.only(known.system.argsort(kind="stable"))
        design = self.likelihood.design.row(self.covariates_of_new)
        return SumForecast(
            self.joint, _Summands(self.likelihood, known, self._kinds(known), spans.only(spans.system == NEW), design)
        )

    def _kinds(self, spans: Spans) -> Integers:
        """A kind for each system among the spans. Gammas of one rate add, so like systems are forecast as one."""
        systems, nodes = np.unique(spans.system), self.joint.nodes()
        if "shape_offsets" in nodes.values or len(systems) < 2:
            return np.arange(len(systems))
        usual = {name: column[[nodes.weights.argmax()]] for name, column in nodes.values.items()}
        future = self.likelihood.log_exposures(usual, spans, systems.searchsorted(spans.system))[0]
        ends = np.log(self.likelihood.data.ends[systems])
        features = [self.likelihood.past(usual, systems)[0], future, ends, *self.likelihood.design.matrix[systems].T]
        return alike(np.column_stack(features), MOST_KINDS)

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
    """The negative binomial count of each kind of system. `kinds` has an entry for each system among `known`."""

    likelihood: FleetLikelihood
    known: Spans
    kinds: Integers
    new: Spans
    design_of_new: Floats

    def __call__(self, nodes: Nodes) -> Iterator[tuple[Floats, Floats]]:
        size = gamma_size(nodes.values)
        if len(self.kinds):
            yield from self._of_known(nodes, size)
        log_mean = nodes.log_unit + self.likelihood.effects(nodes.values) @ self.design_of_new
        for start, end, count in zip(self.new.start, self.new.end, self.new.weights, strict=True):
            betas = list(self._new_shapes(nodes.values, count))
            for beta in betas:
                with np.errstate(divide="ignore", over="ignore"):
                    log_rise = beta * math.log(end / self.likelihood.at) + np.log1p(-((start / end) ** beta))
                yield -np.exp((log_mean + log_rise - np.log(size)).clip(-100, 100)), -size * count / len(betas)

    def _new_shapes(self, values: Values, count: float) -> Iterator[Floats]:
        """New systems' β. With shapes of their own they are drawn, and past 200 systems a batch shares one."""
        if "shape_spread" not in values:
            yield values["beta"]
            return
        rng = np.random.default_rng(0)
        for _ in range(int(min(count, _NEW_SHAPES))):
            yield values["beta"] * np.exp(values["shape_spread"] * rng.standard_normal(len(values["beta"])))

    def _of_known(self, nodes: Nodes, size: Floats) -> Iterator[tuple[Floats, Floats]]:
        data, systems = self.likelihood, np.unique(self.known.system)
        members, failures = np.bincount(self.kinds), np.bincount(self.kinds, data.counts[systems])
        past = data.observed.only(np.isin(data.observed.system, systems))
        past_logs, future_logs = (
            self._mean_log_exposures(nodes.values, spans, systems) for spans in (past, self.known)
        )
        design = np.array([np.bincount(self.kinds, column) / members for column in data.design.matrix[systems].T])
        log_rate = np.log(size) - nodes.log_unit
        effects = data.effects(nodes.values)
        for k, count in enumerate(members):
            log_prior_rate = log_rate - effects @ design[:, k] if len(design) else log_rate
            log_odds = future_logs[:, k] - np.logaddexp(log_prior_rate, past_logs[:, k])
            yield -np.exp(log_odds.clip(-100, 100)), -(count * size + failures[k])

    def _mean_log_exposures(self, values: Values, spans: Spans, systems: Integers) -> Floats:
        kind = self.kinds[systems.searchsorted(spans.system)]
        order = kind.argsort(kind="stable")
        shares = replace(spans, weights=spans.weights / np.bincount(self.kinds)[kind])
        return self.likelihood.log_exposures(values, shares.only(order), kind[order])
