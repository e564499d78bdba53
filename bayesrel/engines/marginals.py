"""Distributions of single quantities under the exact engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.solve import LARGEST_LOG, log_quantile, log_root
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.joint import Average, Formula, JointDistribution, Nodes, Stretch
from bayesrel.engines.pieces import Piece
from bayesrel.engines.problem import Values, line_of
from bayesrel.engines.quadrature import Grid, not_converged
from bayesrel.engines.scale import GammaScale, PointScale, TabulatedScale, log_gamma_moment

LogMoment = Callable[[Formula, int], float]


class _Solved(Continuous):
    """A distribution whose quantiles cost a search each, and are kept."""

    @cached_property
    def _known(self) -> dict[float, float]:
        return {}

    def _solve(self, probability: float) -> float:
        raise NotImplementedError

    def _quantile(self, probabilities: Floats) -> Floats:
        for p in probabilities.tolist():
            if p not in self._known:
                self._known[p] = self._solve(p)
        return np.array([self._known[p] for p in probabilities.tolist()])


class Quantity(_Solved):
    """A function of the parameters and the scale: a mixture, over the nodes, of powers of the scale."""

    def __init__(self, joint: JointDistribution, formula: Formula, log_moment: LogMoment) -> None:
        self._joint, self._formula, self._method, self._log_moment = joint, formula, joint.method, log_moment
        self._average = Average(joint)
        self._terms_at: dict[Nodes, tuple[Floats, Floats]] = {}

    def _terms(self, nodes: Nodes) -> tuple[Floats, Floats, GammaScale | TabulatedScale]:
        """At each node, the log of the quantity is ``offset + power * ln(scale)``."""
        if nodes not in self._terms_at:
            with np.errstate(over="ignore", divide="ignore"):
                power = self._formula.powers(nodes.values, len(nodes.weights))
                self._terms_at[nodes] = self._formula.log_factor(nodes.values) + 0 * nodes.weights, power
        assert not isinstance(nodes.scale, PointScale)
        return *self._terms_at[nodes], nodes.scale

    @cached_property
    def _log_mean(self) -> float:
        return self._log_moment(self._formula, 1)

    @property
    def mean(self) -> float:
        """The expected value."""
        return math.exp(self._log_mean) if self._log_mean < LARGEST_LOG else math.inf

    @cached_property
    def sd(self) -> float:
        """The standard deviation."""
        log_ratio = self._log_moment(self._formula, 2) - 2 * self._log_mean if self.mean < math.inf else math.inf
        if not log_ratio < LARGEST_LOG:
            return math.inf
        relative_variance = math.expm1(log_ratio)
        if relative_variance < 0.02 and self._joint.dimensions == 1:
            # Raw moments cancel in a narrow distribution. The centred sum does not, but sees no far tail.
            centred = self._centred_relative_variance()
            relative_variance = centred if abs(centred - relative_variance) < 1e-6 else relative_variance
        return self.mean * math.sqrt(max(relative_variance, 0))

    def _centred_relative_variance(self) -> float:
        nodes = self._joint.nodes((1,))
        offset, power, scale = self._terms(nodes)
        with np.errstate(all="ignore"):
            first = scale.log_moment(power)
            if isinstance(scale, GammaScale):
                log_ratio = log_gamma_moment(scale.size + power, power) - log_gamma_moment(scale.size, power)
            else:
                log_ratio = scale.log_moment(2 * power) - 2 * first
            means = np.exp(offset + first - self._log_mean)
            return float(nodes.weights @ (means**2 * np.expm1(log_ratio) + (means - nodes.weights @ means) ** 2))

    def _tail(self, log_value: float, upper: bool = False) -> float:
        def given(nodes: Nodes) -> Floats:
            offset, power, scale = self._terms(nodes)
            return scale.tail((log_value - offset) / power, upper == (power[0] > 0))

        return min(float(self._average(given)), 1.0)

    def _cdf(self, values: Floats) -> Floats:
        return np.array([self._tail(math.log(x)) if 0 < x < math.inf else float(x > 0) for x in values])

    def _pdf(self, values: Floats) -> Floats:
        def of_log(nodes: Nodes) -> Floats:
            offset, power, scale = self._terms(nodes)
            return scale.density((np.log(values) - offset[:, None]) / power[:, None]) / abs(power[:, None])

        return Average(self._joint, atol=1e-3 if self._joint.is_costly else 1e-7)(of_log) / values

    @cached_property
    def _start(self) -> tuple[float, float]:
        """The rough centre and spread of the log of the quantity, at the likeliest node."""
        nodes = self._joint.nodes()
        (offset, power, scale), typical = self._terms(nodes), int(nodes.weights.argmax())
        if isinstance(scale, GammaScale):
            centre, variance = scale.log_unit[typical] + math.log(scale.size[typical]), 1 / scale.size[typical]
        else:
            centre, variance = (each[typical] for each in scale.log_mean_and_variance())
        return offset[typical] + power[typical] * centre, abs(power[typical]) * math.sqrt(variance)

    def _solve(self, probability: float) -> float:
        centre, spread = self._start
        guess = centre + spread * special.ndtri(probability)
        if self._joint.is_costly and (root := log_quantile(self._tail, probability, guess, spread)) is not None:
            return math.exp(root)
        if probability > 0.5:
            return float(np.exp(log_root(lambda x: 1 - probability - self._tail(x, upper=True), guess, spread / 2)))
        return float(np.exp(log_root(lambda x: self._tail(x) - probability, guess, spread / 2)))


class Marginal(_Solved):
    """One parameter, whose CDF is a partial integral rather than a mixture."""

    def __init__(
        self,
        joint: JointDistribution,
        parts: Sequence[tuple[float, Piece, Grid]],
        name: str,
        stretch: Stretch,
        log_moment: LogMoment,
    ) -> None:
        self._joint, self._name, self._stretch, self._method = joint, name, stretch, joint.method
        self._axis = list(parts[0][1].free).index(name)
        self._parts = [(weight, line_of(piece.free[name]), grid) for weight, piece, grid in parts]
        self._least = float(stretch.forward(np.array(min(line.lower for _, line, _ in self._parts))))
        self._tilted = None
        if joint.dimensions == 1 and self._least >= 0:  # its moments may lie far from its mass
            self._tilted = Quantity(joint, Formula(partial(_log_of, name, stretch), 0.0), log_moment)

    def _on_nodes(self) -> tuple[Floats, Floats]:
        nodes = self._joint.nodes()
        return self._stretch.forward(nodes.values[self._name]), nodes.weights

    @cached_property
    def mean(self) -> float:
        """The expected value."""
        values, weights = self._on_nodes()
        return _finite(self._tilted.mean) if self._tilted else float(weights @ values)

    @cached_property
    def sd(self) -> float:
        """The standard deviation."""
        values, weights = self._on_nodes()
        return _finite(self._tilted.sd) if self._tilted else math.sqrt(weights @ (values - self.mean) ** 2)

    def _cdf_of_parameter(self, values: Floats) -> Floats:
        total = np.zeros(len(values))
        for weight, line, grid in self._parts:
            # The sinc interpolant has the error of the coarser rule.
            fine = grid.halved(0) if len(grid.axes) == 1 else grid
            total += weight * fine.share_below(self._axis, line.point_of(values))
        return total.clip(0, 1)

    def _cdf(self, values: Floats) -> Floats:
        return self._cdf_of_parameter(self._stretch.backward(values))

    def _pdf(self, values: Floats) -> Floats:
        own, density = self._stretch.backward(values), np.zeros(len(values))
        for weight, line, grid in self._parts:
            points = line.point_of(own)
            if (inside := np.isfinite(points)).any():
                if len(grid.axes) == 1:
                    with np.errstate(all="ignore"):
                        on_line = np.exp(grid.log_function([points[inside]]) - grid.log_integral)
                else:
                    on_line = grid.density(self._axis, points[inside])
                density[inside] += weight * on_line / line.stretch(own[inside])
        return density / self._stretch.factor / (values if self._stretch.exponential else 1)

    def _solve(self, probability: float) -> float:
        nodes = self._joint.nodes()
        values, which = np.unique(nodes.values[self._name], return_inverse=True)
        is_signed = self._parts[0][1].lower < 0
        points = values if is_signed else np.log(values)
        near = min(max(int(np.bincount(which, nodes.weights).cumsum().searchsorted(probability)), 1), len(points) - 2)
        step = max(points[near + 1] - points[near - 1], 1e-12) / 2

        def excess(point: float) -> float:
            return self._cdf_of_parameter(np.array([point]) if is_signed else np.exp([point]))[0] - probability

        root = np.array(log_root(excess, points[near], step))
        return float(self._stretch.forward(root if is_signed else np.exp(root)))


def _log_of(name: str, stretch: Stretch, values: Values) -> Floats:
    return np.log(stretch.forward(values[name]))


def _finite(moment: float) -> float:
    """A parameter has every moment, so one that seems infinite lies beyond the search."""
    if moment == math.inf:
        raise not_converged()
    return moment
