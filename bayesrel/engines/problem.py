"""What the engines are asked to solve: a likelihood in a scale and a few other parameters, with their priors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.distributions.reals import FLAT_IN_LOG, Reals
from bayesrel.engines.scale import RowFunction

Values: TypeAlias = Mapping[str, Floats]  # of the parameters besides the scale, a row a node or a draw


class Terms(NamedTuple):
    """The log-likelihood is ``log_factor + N ln(scale) − scale · exp(log_exposure) + remainder(ln(scale))``.

    With a remainder, `log_guess` is the log of a scale near the likeliest.
    """

    log_factor: Floats
    log_exposure: Floats
    remainder: RowFunction | None = None
    log_guess: Floats | None = None


class Kernel(Protocol):
    """A likelihood. If it is `conjugate`, its terms have no remainder, and a gamma scale integrates out."""

    @property
    def failures(self) -> int:
        """N, the power of the scale."""

    @property
    def conjugate(self) -> bool:
        """Whether there is no remainder."""

    def terms(self, values: Values) -> Terms:
        """The terms at each row of values."""


def log_likelihood(kernel: Kernel, values: Values, log_scale: Floats) -> Floats:
    """At each row of values, with its scale."""
    terms = kernel.terms(values)
    total = terms.log_factor + kernel.failures * log_scale - np.exp(log_scale + terms.log_exposure)
    return total + terms.remainder(log_scale[:, None])[:, 0] if terms.remainder else total


@dataclass(frozen=True)
class NoData:
    """The likelihood that leaves a prior as it is."""

    failures = 0
    conjugate = True

    def terms(self, values: Values) -> Terms:
        """Nothing, at each row."""
        nothing = np.zeros(len(next(iter(values.values()), [0])))
        return Terms(nothing, nothing - math.inf)


@dataclass(frozen=True)
class Normal:
    """A normal prior. With `labels` it is on a vector, along the dimension `dim`, which only NUTS takes."""

    mean: float
    sd: float
    dim: str | None = None
    labels: Sequence[str] = ()

    @cached_property
    def reals(self) -> Reals:
        """The distribution on the real line."""
        return Reals(-math.inf, math.inf, self._log_density)

    def _log_density(self, points: Floats) -> Floats:
        return -0.5 * ((points - self.mean) / self.sd) ** 2 - math.log(self.sd * math.sqrt(2 * math.pi))

    def quantile(self, probability: Floats) -> Floats:
        """The values with these cumulative probabilities."""
        return self.mean + self.sd * special.ndtri(probability)

    def sample(self, size: int, *, seed: np.random.Generator) -> Floats:
        """Random draws."""
        return seed.normal(self.mean, self.sd, (size, len(self.labels)) if self.dim else size)


@dataclass(frozen=True)
class Choice:
    """A prior on some values, each as likely unless there are `weights`."""

    options: tuple[float, ...]
    weights: tuple[float, ...] | None = None

    @property
    def probabilities(self) -> Floats:
        """The probability of each."""
        weights = np.ones(len(self.options)) if self.weights is None else np.array(self.weights)
        return weights / weights.sum()

    def sample(self, size: int, *, seed: np.random.Generator) -> Floats:
        """Random draws."""
        return seed.choice(self.options, size, p=self.probabilities)


ContinuousPrior: TypeAlias = PriorDistribution | Normal | None  # None is flat in the logarithm
Priors: TypeAlias = Mapping[str, ContinuousPrior | Choice]


def line_of(prior: ContinuousPrior) -> Reals:
    """A prior on the real line."""
    return FLAT_IN_LOG if prior is None else prior.reals


@dataclass(frozen=True, eq=False)
class LikelihoodAndPriors:
    """A likelihood, with independent priors on its `parameters` and on the scale."""

    kernel: Kernel
    parameters: Priors
    scale: PriorDistribution | None

    @property
    def is_proper(self) -> bool:
        """Whether every prior is a distribution."""
        return self.scale is not None and None not in self.parameters.values()

    def draw_prior(self, size: int, rng: np.random.Generator) -> tuple[Values, Floats]:
        """Independent draws from proper priors: the values, and the log of the scale."""
        assert self.scale
        values = {name: prior.sample(size, seed=rng) for name, prior in self.parameters.items() if prior}
        values |= {
            name: values[name].clip(1e-300)
            for name, prior in self.parameters.items()
            if isinstance(prior, PriorDistribution)
        }
        return values, np.log(self.scale.sample(size, seed=rng).clip(1e-300))

    def start(self, rng: np.random.Generator) -> Floats:
        """A chain's first point on the real line: plausible parameters, then a scale that matches the data."""
        values, points = {}, []
        for name, prior in self.parameters.items():
            if isinstance(prior, Choice):
                values[name] = prior.sample(1, seed=rng)
                continue
            shape = (1, len(prior.labels)) if isinstance(prior, Normal) and prior.dim else (1,)
            shares = rng.uniform(0.35, 0.65, shape)
            values[name] = 2 * shares if prior is None else prior.quantile(shares)
            points.append(line_of(prior).point_of(values[name]).ravel())
        return np.concatenate([*points, start_of_scale(self.kernel, self.kernel.terms(values), self.scale)])


def start_of_scale(kernel: Kernel, terms: Terms, prior: PriorDistribution | None) -> Floats:
    """A point of the scale's real line near its peak: where it would be under the gamma with the prior's moments."""
    count = kernel.failures + (0.5 if kernel.conjugate else 1)
    log_exposure = terms.log_exposure if terms.log_guess is None else math.log(count) - terms.log_guess
    if prior is None:
        return math.log(count) - log_exposure
    shape = max((prior.mean / prior.sd) ** 2, 0.1)
    logs = math.log(count + shape) - np.logaddexp(log_exposure, math.log(shape / prior.mean))
    if prior.support[1] == math.inf:
        return logs
    return prior.reals.point_of(np.exp(logs.clip(-700, 700))).clip(-3, 3)
