"""Distributions of single quantities under the exact engine."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesrel.core.solve import LARGEST_LOG, log_root
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.joint import SHAPE, Formula, Nodes

if TYPE_CHECKING:
    from bayesrel.engines.exact import ExactJoint


def log_gamma_moment(size: Floats | float, power: Floats) -> Floats:
    """The log of ``E[G ** power]`` for a unit-rate gamma of shape `size`; infinite where it diverges."""
    exists, mild = size + power > 0, abs(power) < 20
    with np.errstate(all="ignore"):
        # A difference of log-gammas loses nine digits at a million failures.
        direct = np.log(special.poch(size, np.where(exists & mild, power, 0)))
        return np.where(exists, np.where(mild, direct, special.gammaln(size + power) - special.gammaln(size)), np.inf)


class Quantity(Continuous):
    """A function of shape and scale: a mixture, over the nodes, of powers of gamma variables."""

    def __init__(self, joint: ExactJoint, formula: Formula) -> None:
        self._joint, self._formula, self._method = joint, formula, joint.method
        self._terms_by_count: dict[int, tuple[Floats, Floats]] = {}

    def _terms(self, nodes: Nodes) -> tuple[Floats, Floats]:
        """At each node, the log of the quantity is ``offset + power * ln(G)``."""
        if len(nodes.beta) not in self._terms_by_count:
            with np.errstate(over="ignore"):
                power = self._formula.powers(nodes.beta)
                offset = self._formula.log_factor(nodes.beta) + power * nodes.log_unit
            self._terms_by_count[len(nodes.beta)] = offset, power
        return self._terms_by_count[len(nodes.beta)]

    @cached_property
    def _log_mean(self) -> float:
        return self._joint.log_moment(self._formula, 1)

    @property
    def mean(self) -> float:
        """The expected value."""
        return math.exp(self._log_mean) if self._log_mean < LARGEST_LOG else math.inf

    @cached_property
    def sd(self) -> float:
        """The standard deviation."""
        log_ratio = self._joint.log_moment(self._formula, 2) - 2 * self._log_mean
        if not log_ratio < LARGEST_LOG:
            return math.inf
        relative_variance = math.expm1(log_ratio)
        if relative_variance < 0.02:
            # Raw moments cancel in a narrow distribution. The centred sum does not, but sees no far tail.
            centred = self._centred_relative_variance()
            relative_variance = centred if abs(centred - relative_variance) < 1e-6 else relative_variance
        return self.mean * math.sqrt(max(relative_variance, 0))

    def _centred_relative_variance(self) -> float:
        nodes = self._joint.nodes(1)
        assert nodes.size is not None
        offset, power = self._terms(nodes)
        first = log_gamma_moment(nodes.size, power)
        with np.errstate(all="ignore"):
            means = np.exp(offset + first - self._log_mean)
            within = means**2 * np.expm1(log_gamma_moment(nodes.size + power, power) - first)
            return float(nodes.weights @ (within + (means - nodes.weights @ means) ** 2))

    def _tail(self, log_value: float, upper: bool = False) -> float:
        def given_beta(nodes: Nodes) -> Floats:
            offset, power = self._terms(nodes)
            gamma_tail = special.gammaincc if upper == (power[0] > 0) else special.gammainc
            return gamma_tail(nodes.size, np.exp((log_value - offset) / power))

        return min(float(self._joint.expect(given_beta)), 1.0)

    def _cdf(self, values: Floats) -> Floats:
        return np.array([self._tail(math.log(x)) if 0 < x < math.inf else float(x > 0) for x in values])

    def _pdf(self, values: Floats) -> Floats:
        def of_log(nodes: Nodes) -> Floats:
            offset, power = (term[:, None] for term in self._terms(nodes))
            size, log_gamma = (
                np.asarray(nodes.size)[:, None],
                ((np.log(values) - offset) / power).clip(-1e200, 700),
            )
            return np.exp(size * log_gamma - np.exp(log_gamma) - special.gammaln(size)) / abs(power)

        return self._joint.expect(of_log, atol=1e-7) / values

    def _quantile(self, probabilities: Floats) -> Floats:
        nodes = self._joint.nodes()
        assert nodes.size is not None
        offset, power = self._terms(nodes)
        typical = int(nodes.weights.argmax())
        start = offset[typical] + power[typical] * math.log(nodes.size[typical])
        step = abs(power[typical]) / math.sqrt(nodes.size[typical])

        def solve(p: float) -> float:
            guess = start + step * special.ndtri(p)
            if p > 0.5:
                return log_root(lambda x: 1 - p - self._tail(x, upper=True), guess, step / 2)
            return log_root(lambda x: self._tail(x) - p, guess, step / 2)

        return np.exp([solve(p) for p in probabilities])


class Shape(Quantity):
    """The shape itself, whose CDF is a partial integral rather than a mixture."""

    def __init__(self, joint: ExactJoint) -> None:
        super().__init__(joint, SHAPE)
        self._parts = list(zip(joint.weights, joint.pieces, joint.rules, strict=True))

    def _cdf(self, values: Floats) -> Floats:
        shares = [w * rule.halved.share_below(piece.points_at(values)) for w, piece, rule in self._parts]
        return np.sum(shares, axis=0).clip(0, 1)

    def _pdf(self, values: Floats) -> Floats:
        density = np.zeros(len(values))
        for weight, piece, rule in self._parts:
            points = piece.points_at(values)
            inside = np.isfinite(points)
            if inside.any():
                stretch = piece.beta_prior.reals.stretch(values[inside]) if piece.beta_prior else values[inside]
                density[inside] += weight * np.exp(piece.log_density(points[inside]) - rule.log_integral) / stretch
        return density

    def _quantile(self, probabilities: Floats) -> Floats:
        nodes = self._joint.nodes()
        order = nodes.beta.argsort()
        logs, below = np.log(nodes.beta[order]), nodes.weights[order].cumsum()

        def solve(p: float) -> float:
            near = min(max(int(below.searchsorted(p)), 1), len(logs) - 2)
            step = max(logs[near + 1] - logs[near - 1], 1e-12) / 2
            return log_root(lambda x: self._cdf(np.exp([x]))[0] - p, logs[near], step)

        return np.exp([solve(p) for p in probabilities])
