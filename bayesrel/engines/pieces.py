"""One component of every prior, times the likelihood, with the scale integrated out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.joint import Formula
from bayesrel.engines.problem import ContinuousPrior, Kernel, Values, line_of, start_of_scale
from bayesrel.engines.quadrature import Grid
from bayesrel.engines.scale import GammaScale, RowIntegrals, TabulatedScale, log_gamma_moment, log_scale_at
from bayesrel.engines.search import LOG_REACH, REACH, Guess, integrate_one, integrate_several

_ROWS_AT_ONCE = 1500
_MANY_FAILURES = 200  # enough for a nearly normal posterior
_NEGLIGIBLE = 100.0  # natural logs


@dataclass(frozen=True, eq=False)
class Piece:
    """The `free` parameters have an axis each, and the `fixed` ones one value. None is flat in the logarithm."""

    kernel: Kernel
    free: Mapping[str, ContinuousPrior]
    fixed: Mapping[str, float]
    scale_prior: PriorDistribution | None
    conjugate: bool

    def values_at(self, points: Sequence[Floats], size: int = 1) -> Values:
        """The parameters at points of their real lines."""
        values = {name: line_of(prior).value_at(x) for (name, prior), x in zip(self.free.items(), points, strict=True)}
        size = len(points[0]) if len(points) else size
        return values | {name: np.full(size, value) for name, value in self.fixed.items()}

    @property
    def _gamma(self) -> tuple[float, float]:
        """The shape of the scale's conjugate gamma given the parameters, and the log of its prior's rate."""
        if isinstance(self.scale_prior, Gamma):
            return self.kernel.failures + self.scale_prior.shape, math.log(self.scale_prior.rate)
        return self.kernel.failures, -math.inf

    def scale_given(self, values: Values, weights: Floats) -> GammaScale | TabulatedScale:
        """The law of the scale at each row of values, which have these weights."""
        if not self.conjugate:
            line, parts = line_of(self.scale_prior), []
            for rows in _blocks(len(weights)):
                with np.errstate(all="ignore"):
                    parts.append(self._over_scale(_some(values, rows), len(weights[rows]))[1].law(line, weights[rows]))
            return TabulatedScale.joined(parts)
        size, log_rate = self._gamma
        with np.errstate(over="ignore", divide="ignore"):
            log_unit = -np.logaddexp(log_rate, self.kernel.terms(values).log_exposure)
        return GammaScale(np.resize(log_unit, len(weights)), np.full(len(weights), float(size)))

    def log_density(self, points: Sequence[Floats], formula: Formula | None = None, order: int = 1) -> Floats:
        """The unnormalised log density on the real lines, times a moment of a formula given the parameters."""
        values, count = self.values_at(points), len(points[0]) if len(points) else 1
        powers = order * formula.powers(values, count) if formula else None
        if self.conjugate:
            terms, (size, log_rate) = self.kernel.terms(values), self._gamma
            log_rates = np.logaddexp(log_rate, terms.log_exposure)
            total = terms.log_factor - size * log_rates
            if powers is not None:
                total += log_gamma_moment(size, powers) - powers * log_rates
        else:
            total, peaks = np.empty((2, count))
            for rows in _blocks(count):
                factor, over = self._over_scale(
                    _some(values, rows), len(total[rows]), None if powers is None else powers[rows]
                )
                total[rows] = np.where(factor > -np.inf, factor + over.log_integrals, -np.inf)
                peaks[rows] = factor + over.log_peaks
        priors = sum(
            prior.reals.log_density(line) for prior, line in zip(self.free.values(), points, strict=True) if prior
        )
        if not self.conjugate:  # a row whose peak is negligible need not settle
            best = np.max(total + priors, where=np.isfinite(total), initial=-np.inf)
            total[(total == np.inf) & (peaks + priors < best - _NEGLIGIBLE)] = -np.inf
        total += priors
        return total + order * formula.log_factor(values) if formula else total

    def _over_scale(self, values: Values, count: int, powers: Floats | None = None) -> tuple[Floats, RowIntegrals]:
        """The part of the log-likelihood that the scale does not enter, and the integral of the rest over it."""
        terms, line = self.kernel.terms(values), line_of(self.scale_prior)
        exponents = self.kernel.failures + (np.zeros(count) if powers is None else powers)

        def log_function(points: Floats) -> Floats:
            logs = log_scale_at(points, line.lower, line.upper)
            total = line.log_density(points) + exponents[:, None] * logs - np.exp(logs + terms.log_exposure[:, None])
            return total + terms.remainder(logs) if terms.remainder else total

        start = np.nan_to_num(np.resize(start_of_scale(self.kernel, terms, self.scale_prior), count)).clip(-1e15, 1e15)
        width = 1 / math.sqrt(self.kernel.failures + 1) if line.upper == math.inf else 1.0
        return terms.log_factor, RowIntegrals.of(log_function, start, width, terms.log_factor)

    def grid(self, formula: Formula | None = None, order: int = 1) -> Grid | None:
        """The rule for `log_density`; None if the integral is infinite."""
        function = partial(self.log_density, formula=formula, order=order)
        limits = [
            LOG_REACH if (line.lower, line.upper) == (0, math.inf) else REACH
            for line in map(line_of, self.free.values())
        ]
        if len(limits) == 1:
            return integrate_one(function, limits[0])
        guesses = [_guess(prior, limit) for prior, limit in zip(self.free.values(), limits, strict=True)]
        return integrate_several(function, guesses, sparse=len(guesses) > 2 and self.kernel.failures >= _MANY_FAILURES)

    @property
    def log_constant(self) -> float:
        """What `log_density` leaves out of the marginal likelihood."""
        prior = self.scale_prior
        if not self.conjugate:
            return 0.0
        known = prior.shape * math.log(prior.rate) - math.lgamma(prior.shape) if isinstance(prior, Gamma) else 0.0
        return known + math.lgamma(self._gamma[0])


def _guess(prior: ContinuousPrior, limit: float) -> Guess:
    if prior is None:
        return Guess(0.0, 0.5, limit)
    low, middle, high = prior.reals.point_of(prior.quantile(np.array([0.16, 0.5, 0.84]))).clip(-50, 25)
    return Guess(middle, max((high - low) / 2, 1e-9), limit)


def _blocks(count: int) -> list[slice]:
    return [slice(first, first + _ROWS_AT_ONCE) for first in range(0, count, _ROWS_AT_ONCE)]


def _some(values: Values, rows: slice) -> Values:
    return {name: column[rows] for name, column in values.items()}
