"""The law of the scale at each node: a gamma where it is conjugate, a table where it is not, or one value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats
from bayesrel.distributions.reals import Reals
from bayesrel.engines.quadrature import not_converged
from bayesrel.engines.rows import Rows

RowFunction = Callable[[Floats], Floats]  # of some points in each row
_STEPS = 128
_DEPTH = 28.0
_LADDER = np.array([3, 5, 8, 12, 18, 30, 60, 200, 1e3, 1e4, 1e6])
_AROUND = np.array([-1.0, 0.0, 1.0])


def log_gamma_moment(size: Floats | float, power: Floats) -> Floats:
    """The log of ``E[G ** power]`` for a unit-rate gamma of shape `size`; infinite where it diverges."""
    exists, mild = size + power > 0, abs(power) < 20
    with np.errstate(all="ignore"):
        # A difference of log-gammas loses nine digits at a million failures.
        direct = np.log(special.poch(size, np.where(exists & mild, power, 0)))
        return np.where(exists, np.where(mild, direct, special.gammaln(size + power) - special.gammaln(size)), np.inf)


@dataclass(frozen=True, eq=False)
class PointScale:
    """The scale is ``exp(log_unit)``."""

    log_unit: Floats

    def log_mean_and_variance(self) -> tuple[Floats, Floats]:
        """As for `GammaScale`."""
        return self.log_unit, np.zeros(len(self.log_unit))


@dataclass(frozen=True, eq=False)
class GammaScale:
    """The scale is ``exp(log_unit)`` times a gamma variable of shape `size` and rate 1."""

    log_unit: Floats
    size: Floats

    def tail(self, log_scales: Floats, upper: bool) -> Floats:
        """The probability below one log scale at each node, or if `upper` above it."""
        return (special.gammaincc if upper else special.gammainc)(self.size, np.exp(log_scales - self.log_unit))

    def density(self, log_scales: Floats) -> Floats:
        """The density of the log of the scale, at a row of values for each node."""
        size, logs = self.size[:, None], (log_scales - self.log_unit[:, None]).clip(-1e200, 700)
        return np.exp(size * logs - np.exp(logs) - special.gammaln(size))

    def quantiles(self, probabilities: Floats) -> Floats:
        """The log scales with these probabilities: one row of them for all nodes, or a row for each."""
        sizes, which = (self.size, slice(None)) if len(probabilities) > 1 else np.unique(self.size, return_inverse=True)
        return self.log_unit[:, None] + np.log(special.gammaincinv(sizes[:, None], probabilities).clip(1e-300))[which]

    def log_moment(self, power: Floats) -> Floats:
        """The log of the expected power of the scale."""
        return power * self.log_unit + log_gamma_moment(self.size, power)

    def log_mean_and_variance(self) -> tuple[Floats, Floats]:
        """The mean and variance of the log of the scale."""
        return self.log_unit + special.digamma(self.size), special.polygamma(1, self.size)


def log_scale_at(points: Floats, lower: Floats | float, upper: Floats | float) -> Floats:
    """The log of the scale at points of its prior's real line."""
    if np.all(upper == np.inf):
        return points
    with np.errstate(all="ignore"):
        bounded = np.logaddexp(np.log(lower), np.log(upper - lower) + special.log_expit(points))
    return np.where(upper == np.inf, points, bounded)


@dataclass(frozen=True, eq=False)
class TabulatedScale:
    """The scale's point on the real line is ``centre + width * sinh(first + span * x)``, with `rows` the law of x.

    The columns of `places` are those four, and the bounds of the prior.
    """

    places: Floats
    rows: Rows

    @classmethod
    def joined(cls, parts: Sequence[TabulatedScale]) -> TabulatedScale:
        """The nodes of several, one after another."""
        densities = np.concatenate([part.rows.densities for part in parts])
        cumulative = np.concatenate([part.rows.cumulative for part in parts])
        return cls(np.concatenate([part.places for part in parts]), Rows(densities, cumulative))

    def _log_scales(self, shares: Floats) -> Floats:
        centre, width, first, span, lower, upper = self.places.T[..., None]
        return log_scale_at(centre + width * np.sinh(first + span * shares), lower, upper)

    def _cdf_and_density(self, log_scales: Floats) -> tuple[Floats, Floats]:
        centre, width, first, span, lower, upper = self.places.T[..., None]
        points, slope = log_scales.clip(-1e12, 1e12), np.ones(1)
        if (upper < np.inf).any():
            with np.errstate(all="ignore"):
                scales = np.exp(log_scales.clip(-700, 700))
                above, below = (scales - lower).clip(1e-300), (upper - scales).clip(1e-300)
                points = np.where(upper < np.inf, np.log(above) - np.log(below), points)
                slope = np.where(upper < np.inf, (scales / above + scales / below).clip(max=1e200), 1.0)
        v = np.arcsinh((points - centre) / width)
        cdf, density = self.rows.cdf_and_density((v - first) / span)
        return cdf, density * slope / (span * width * np.cosh(v))

    def tail(self, log_scales: Floats, upper: bool) -> Floats:
        """As for `GammaScale`."""
        below = self._cdf_and_density(log_scales[:, None])[0][:, 0]
        return 1 - below if upper else below

    def density(self, log_scales: Floats) -> Floats:
        """As for `GammaScale`."""
        return self._cdf_and_density(log_scales)[1]

    def quantiles(self, probabilities: Floats) -> Floats:
        """As for `GammaScale`."""
        return self._log_scales(self.rows.quantiles(probabilities))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """The log scale at each step of the table, and the log of its share."""
        shares = self.rows.densities / self.rows.densities.sum(axis=1, keepdims=True)
        with np.errstate(divide="ignore"):
            return self._log_scales(np.linspace(0, 1, _STEPS + 1)), np.log(shares)

    def log_moment(self, power: Floats) -> Floats:
        """As for `GammaScale`; NaN where the moment's mass lies beyond the table."""
        logs = power[:, None] * self._table[0] + self._table[1]
        top = logs.max(axis=1)
        total = top + np.log(np.exp(logs - top[:, None]).sum(axis=1))
        return np.where(logs[:, [0, -1]].max(axis=1) < total - 11, total, np.nan)

    def log_mean_and_variance(self) -> tuple[Floats, Floats]:
        """As for `GammaScale`."""
        logs, shares = self._table[0], np.exp(self._table[1])
        mean = np.vecdot(shares, logs)
        return mean, np.vecdot(shares, (logs - mean[:, None]) ** 2)


@dataclass(frozen=True, eq=False)
class RowIntegrals:
    """A function with one peak in each row, integrated. A row's integral is infinite if it does not die away."""

    log_integrals: Floats
    log_peaks: Floats
    log_terms: Floats
    places: Floats

    @classmethod
    def of(cls, log_function: RowFunction, start: Floats, width: float, offsets: Floats) -> RowIntegrals:
        """Search from each row's `start`. Rows whose integral, plus their offset, is negligible need not settle."""

        def heights(points: Floats) -> Floats:
            return np.nan_to_num(log_function(points), nan=-np.inf, posinf=np.inf, neginf=-np.inf)

        centre, widths, peak = _peaks(heights, start, np.full(len(start), width))
        reaches = []
        for side in (-1, 1):
            is_deep = heights(centre[:, None] + side * widths[:, None] * _LADDER) <= peak[:, None] - _DEPTH
            reaches.append(np.where(is_deep[:, -1], _LADDER[is_deep.argmax(axis=1)], np.inf))
        is_endless = np.isinf(reaches).any(axis=0)
        first, last = -np.arcsinh(reaches[0].clip(max=1e6) / 2), np.arcsinh(reaches[1].clip(max=1e6) / 2)
        for steps in (32, 64, _STEPS):
            v = first[:, None] + (last - first)[:, None] * np.linspace(0, 1, steps + 1)
            logs = heights(centre[:, None] + 2 * widths[:, None] * np.sinh(v)) + np.log(np.cosh(v))
            top = logs.max(axis=1).clip(-1e300, 1e300)
            terms = np.exp(logs - top[:, None])
            integrals = top + np.log(terms.sum(axis=1) * 2 * widths * (last - first) / steps)
            errors = abs(terms[:, ::2].sum(axis=1) - terms[:, 1::2].sum(axis=1)) / terms.sum(axis=1)
            standing = np.nan_to_num(np.where(is_endless, -np.inf, integrals + offsets), nan=-1e300)
            error = np.nan_to_num(errors * np.exp((standing - standing.max() + 5).clip(max=0))).max()
            if error < 1e-4:
                break
        places = np.column_stack([centre, 2 * widths, first, last - first, errors])
        return cls(np.where(is_endless & (peak > -np.inf), np.inf, integrals), peak, logs, places)

    def law(self, line: Reals, weights: Floats | None = None) -> TabulatedScale:
        """The rows as laws of the scale. With the rows' weights, those that matter must have settled."""
        if weights is not None and weights @ np.nan_to_num(self.places[:, -1]) > 3e-3:
            raise not_converged()
        bounds = np.tile([line.lower, line.upper], (len(self.places), 1))
        return TabulatedScale(np.hstack([self.places[:, :-1], bounds]), Rows.of(self.log_terms, _STEPS))


def _peaks(heights: RowFunction, centre: Floats, width: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's peak, its width and its height, by parabolas through three points."""
    for _ in range(30):
        below, middle, above = heights(centre[:, None] + width[:, None] * _AROUND).T
        curvature, slope = 2 * middle - below - above, (above - below) / 2
        is_curved = np.isfinite(curvature) & (curvature > 1e-9)
        uphill = 4 * np.sign(np.nan_to_num(above - below))
        step = np.where(is_curved, (slope / curvature).clip(-4, 4), uphill)
        is_hollow = np.isfinite(middle) & (middle >= np.maximum(above, below)) & ~is_curved & (curvature > 0)
        step[is_hollow] = 0
        change = np.where(is_curved, (curvature**-0.5).clip(0.3, 3), np.where(is_hollow, 0.3, 3))
        # On a steep slope the curvature says little about the peak, so the stride is kept until the peak is near.
        change = np.where(np.maximum(above, below) > middle + 2, np.maximum(change, 1), change)
        step = np.where(np.maximum(above, below) > middle + 2, np.sign(step) * np.maximum(abs(step), 1), step)
        if ((abs(step) < 0.5) & (abs(np.log(change)) < 0.35) | ~np.isfinite(middle)).all():
            break
        centre, width = centre + step * width, (width * change).clip(max=1e3)
    return centre, width, middle
