"""The exact engine: the scale is integrated out in closed form, and the shape by quadrature."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import Family, PriorDistribution
from bayesrel.engines.joint import SHAPE, Formula, Joint, Nodes
from bayesrel.engines.marginals import Quantity, Shape, log_gamma_moment
from bayesrel.engines.quadrature import Rule, integrate, not_converged
from bayesrel.models.likelihood import NO_DATA, Likelihood


@dataclass(frozen=True, eq=False)
class Piece:
    """One component of the prior on β, with one of the prior on the scale, times the likelihood.

    None stands for the reference prior, which is flat in the logarithm.
    """

    beta_prior: Family | None
    scale_prior: Gamma | None
    likelihood: Likelihood

    @property
    def size(self) -> float:
        """The shape of the scale's gamma distribution, given β."""
        return self.likelihood.failures + (self.scale_prior.shape if self.scale_prior else 0.0)

    def beta_at(self, points: Floats) -> Floats:
        """The shape at points of the real line."""
        return self.beta_prior.reals.value_at(points) if self.beta_prior else np.exp(points)

    def points_at(self, beta: Floats) -> Floats:
        """The reverse of `beta_at`."""
        return (self.beta_prior or Gamma(shape=1, rate=1)).reals.point_of(beta)

    def log_rate(self, beta: Floats) -> Floats:
        """The log of the rate of the scale's gamma distribution, given β."""
        exposure = self.likelihood.exposure.log_exposure(beta)
        return np.logaddexp(math.log(self.scale_prior.rate), exposure) if self.scale_prior else exposure

    def log_density(self, points: Floats, formula: Formula | None = None, order: int = 1) -> Floats:
        """The unnormalised log density of β on the real line, times a moment of a formula given β."""
        beta = self.beta_at(points)
        log_rate = self.log_rate(beta)
        total = self.likelihood.shape_term(beta) - self.size * log_rate
        if self.beta_prior:
            total += self.beta_prior.reals.log_density(points)
        if formula:
            powers = order * formula.powers(beta)
            total += order * formula.log_factor(beta) - powers * log_rate + log_gamma_moment(self.size, powers)
        return total

    def rule(self, formula: Formula | None = None, order: int = 1) -> Rule | None:
        """The quadrature rule for `log_density`; None if the integral is infinite."""
        bounded = self.beta_prior is not None and self.beta_prior.support[1] < math.inf
        return integrate(partial(self.log_density, formula=formula, order=order), bounded)

    @property
    def log_constant(self) -> float:
        """What `log_density` leaves out that differs between pieces."""
        prior = self.scale_prior
        return prior.shape * math.log(prior.rate) + math.lgamma(self.size) - math.lgamma(prior.shape) if prior else 0.0


class ExactJoint(Joint):
    """The posterior under independent priors on β and the scale, or under the reference prior."""

    engine = "exact"
    method = "equal tails, exact"

    def __init__(self, likelihood: Likelihood, beta: PriorDistribution | None, scale: PriorDistribution | None) -> None:
        if scale is not None and not is_conjugate(scale):
            raise BayesrelError(
                f"The exact engine needs a gamma, or a mixture of gammas, on the scale, and the prior has {scale}. "
                "Sample the model instead: .sample() in Python, --engine nuts on the command line."
            )
        if scale is None and not likelihood.failures:
            raise InsufficientDataError(
                "There are no failures, so without a prior the data cannot bound the failure rate. Give a prior."
            )
        betas = beta.parts if beta else [(1.0, None)]
        scales = [(w, part) for w, part in scale.parts if isinstance(part, Gamma)] if scale else [(1.0, None)]
        self._layout = len(betas), len(scales)
        self.pieces = [Piece(b, s, likelihood) for _, b in betas for _, s in scales]
        self.rules = [_proper_rule(piece) for piece in self.pieces]
        logs = np.log([u * w for u, _ in betas for w, _ in scales])
        logs += [piece.log_constant + rule.log_integral for piece, rule in zip(self.pieces, self.rules, strict=True)]
        self._log_weights = logs - np.logaddexp.reduce(logs)
        self.weights = np.exp(self._log_weights)
        self._nodes: dict[int, Nodes] = {}

    @cached_property
    def beta(self) -> Continuous:
        """The marginal distribution of the shape; in closed form where it is conjugate."""
        piece, *others = self.pieces
        data, prior = piece.likelihood, piece.beta_prior
        ends_at_reference = data.exposure.from_new and not data.exposure.log_end.any()
        if others or data.groups is not None or not ends_at_reference or not isinstance(prior, Gamma | None):
            return Shape(self)
        shape, rate = (prior.shape, prior.rate) if prior else (0.0, 0.0)
        return Gamma(shape=shape + data.failures, rate=rate + data.log_sum)

    def quantity(self, formula: Formula) -> Quantity:
        """The distribution of a function of shape and scale."""
        return Quantity(self, formula)

    def nodes(self, halvings: int = 0) -> Nodes:
        """The nodes, with the first step halved so many times."""
        if halvings not in self._nodes:
            columns = []
            for piece, rule, weight in zip(self.pieces, self.rules, self.weights, strict=True):
                for _ in range(halvings):
                    rule = rule.halved
                beta = piece.beta_at(rule.points)
                with np.errstate(over="ignore"):
                    log_unit = -piece.log_rate(beta)
                size = np.full(len(beta), piece.size)
                columns.append((beta, weight * rule.weights, weight * rule.error_weights, log_unit, size))
            self._nodes[halvings] = Nodes(*map(np.concatenate, zip(*columns, strict=True)))
        return self._nodes[halvings]

    def log_moment(self, formula: Formula, order: int) -> float:
        """The log of a raw moment. It has a quadrature of its own, as its mass may lie far from β's."""
        logs = []
        for piece, rule, log_weight in zip(self.pieces, self.rules, self._log_weights, strict=True):
            tilted = piece.rule(formula, order)
            if tilted is None and formula == SHAPE:  # β has every moment, so this one lies beyond the search
                raise not_converged()
            if tilted is None:
                return math.inf
            logs.append(log_weight + tilted.log_integral - rule.log_integral)
        return float(np.logaddexp.reduce(logs))

    def has_moment(self, formula: Formula, order: int) -> bool:
        """Whether that moment is finite."""
        return self.log_moment(formula, order) < math.inf

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Independent draws of β and of the log of the scale."""
        betas, scales = [], []
        for piece, rule, count in zip(self.pieces, self.rules, rng.multinomial(size, self.weights), strict=True):
            fine = rule.halved.halved.halved.halved
            v = np.interp(rng.random(count), fine.weights.cumsum() - fine.weights / 2, fine.v)
            if count:
                betas.append(piece.beta_at(fine.centre + fine.width * np.sinh(v)))
                scales.append(np.log(rng.gamma(piece.size, size=count).clip(1e-300)) - piece.log_rate(betas[-1]))
        order = rng.permutation(size)
        return np.concatenate(betas)[order], np.concatenate(scales)[order]

    def component_weights(self) -> tuple[Floats, Floats]:
        """The probability of each component of the prior on β, and of the prior on the scale."""
        weights = self.weights.reshape(self._layout)
        return weights.sum(axis=1), weights.sum(axis=0)


def is_conjugate(scale: PriorDistribution) -> bool:
    """Whether the scale integrates out under this prior."""
    return all(isinstance(part, Gamma) for _, part in scale.parts)


@lru_cache(maxsize=64)
def exact_prior(beta: PriorDistribution, scale: PriorDistribution) -> ExactJoint:
    """The prior itself, which many analyses of a batch share."""
    return ExactJoint(NO_DATA, beta, scale)


def _proper_rule(piece: Piece) -> Rule:
    if rule := piece.rule():
        return rule
    if piece.beta_prior is None:
        raise InsufficientDataError(
            "Without a prior these data do not bound β: the posterior is improper. That happens with a lone failure "
            "at the end, with all counts in the first or last interval, and with no system observed from new. "
            "Give a prior."
        )
    raise InsufficientDataError(
        f"The prior {piece.beta_prior} on β is too diffuse to integrate: much of it lies beyond 1e-300 or 1e13. "
        "Give a prior that an engineer could believe, or none."
    )
