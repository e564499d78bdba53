"""A power law times a level that wanders over slices of age."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from bayesrel.core.validate import Floats, Integers
from bayesrel.engines.joint import OfValues
from bayesrel.engines.problem import Values
from bayesrel.models.likelihood import Windows
from bayesrel.models.shape_scale import PowerCurve
from bayesrel.models.spans import Spans

# The level is the sum of two processes that forget at an exponential rate: (variance, memory in observed spans).
SWINGS = ((0.45, 1.0), (0.2, 0.1))
_MOST_STEPS, _WIDENING = 16, 1.5
_FIRST_STEPS = (0.02, 0.2)  # of a slice, so that a short horizon has the level just ahead
_WITHIN = (np.arange(4) + 0.5) / 4
_MOST_SUMMED = 40  # spans; beyond that their sum is interpolated in β
_INTERPOLATED = 24


@dataclass(frozen=True, eq=False)
class SliceExposures:
    """The power law's exposure in each of some slices of age. `used` are the places of those that the spans touch."""

    used: Integers
    windows: Windows
    firsts: Integers

    @classmethod
    def of(cls, spans: Spans, edges: Floats, at: float) -> SliceExposures:
        """Cut the spans at the edges."""
        spans = spans.merged()
        first = max(int(edges.searchsorted(spans.start.min(), "right")) - 1, 0)
        last = min(int(edges.searchsorted(spans.end.max())), len(edges) - 1)
        cut = {k: spans.between(edges[k], edges[k + 1]).merged() for k in range(first, last)}
        parts = {k: part for k, part in cut.items() if len(part.start)}
        whole, sizes = Spans.joined(list(parts.values())), [len(part.start) for part in parts.values()]
        windows = Windows.of(whole.start, whole.length, at, whole.weights)
        return cls(np.array(list(parts)), windows, np.cumsum([0, *sizes[:-1]]))

    def followed_by(self, other: SliceExposures) -> SliceExposures:
        """These slices, and then the other's."""
        windows = Windows(*map(np.append, astuple(self.windows), astuple(other.windows)))
        firsts = np.append(self.firsts, other.firsts + len(self.windows.weights))
        return SliceExposures(np.append(self.used, other.used), windows, firsts)

    def logs(self, beta: Floats) -> Floats:
        """The log of each slice's (columns) exposure, for each β."""
        low, high = np.log(beta.min()), np.log(beta.max())
        if len(self.windows.weights) <= _MOST_SUMMED or len(beta) <= _INTERPOLATED or low == high:
            return self._summed(beta)
        latest = np.maximum.reduceat(self.windows.log_end, self.firsts)
        points = chebyshev.chebpts1(_INTERPOLATED)
        known = np.exp(low + (high - low) * (points + 1) / 2)
        series = chebyshev.chebfit(points, self._summed(known) - np.outer(known, latest), _INTERPOLATED - 1)
        wanted = chebyshev.chebvander(2 * (np.log(beta) - low) / (high - low) - 1, _INTERPOLATED - 1)
        return np.einsum("nj,jk->nk", wanted, series) + np.outer(beta, latest)

    def _summed(self, beta: Floats) -> Floats:
        logs = self.windows.log_each(beta) + np.log(self.windows.weights)
        if len(self.firsts) == logs.shape[1]:
            return logs
        tops = np.maximum.reduceat(logs, self.firsts, axis=1)
        shares = np.exp(logs - tops.repeat(np.diff(self.firsts, append=logs.shape[1]), axis=1))
        return tops + np.log(np.add.reduceat(shares, self.firsts, axis=1))


@dataclass(frozen=True, eq=False)
class DriftingCurve:
    """Each slice between `edges` has a level: the average over it of a Gaussian process, times the parameter ``drift``.

    The levels average 0 up to the age `at`, so the scale keeps the meaning that a prior gives it. Outside the edges the
    process goes on from them, along the one normal score ``ahead``.
    """

    at: float
    edges: Floats

    def _covariance(self, one: Floats, other: Floats) -> Floats:
        """Of the averages over two sets of ranges, each a row of lower ages and a row of upper ones."""
        points = [(lower[:, None] + np.outer(upper - lower, _WITHIN)).ravel() for lower, upper in (one, other)]
        distances = abs(np.subtract.outer(*points)) / (self.edges[-1] - self.edges[0])
        terms = sum(variance * np.exp(-distances / memory) for variance, memory in SWINGS)
        return np.reshape(terms, (one.shape[1], len(_WITHIN), other.shape[1], len(_WITHIN))).mean(axis=(1, 3))

    @cached_property
    def _ranges(self) -> Floats:
        return np.array([self.edges[:-1], self.edges[1:]])

    @cached_property
    def _centring(self) -> Floats:
        """The slices' shares of the ages up to `at`."""
        lengths = np.diff(self.edges.clip(max=max(self.at, self.edges[1])))
        return lengths / lengths.sum()

    @cached_property
    def _own_covariance(self) -> Floats:
        return self._covariance(self._ranges, self._ranges)

    @cached_property
    def basis(self) -> Floats:
        """The levels (rows) for a drift of 1 and a unit of each component of ``wander``, the largest first."""
        centred = np.eye(len(self._centring)) - self._centring
        variances, shapes = np.linalg.eigh(centred @ self._own_covariance @ centred.T)
        variances, shapes = variances[:0:-1].clip(1e-14), shapes[:, :0:-1]
        return shapes * np.sqrt(variances) * np.where(shapes[-1] < 0, -1, 1)

    def _outside(self, ranges: Floats) -> tuple[Floats, Floats]:
        """For the levels in other ranges: their loadings on the components, and the covariance that those leave."""
        across, with_centre = self._covariance(ranges, self._ranges), self._own_covariance @ self._centring
        with_levels = across - with_centre
        with_levels -= (with_levels @ self._centring)[:, None]
        loadings = with_levels @ (self.basis / (self.basis**2).sum(axis=0))
        shared = across @ self._centring
        whole = self._covariance(ranges, ranges) - np.add.outer(shared, shared) + with_centre @ self._centring
        return loadings, whole - loadings @ loadings.T

    def exposure(self, spans: Spans) -> OfValues:
        """The log of the weighted rise over spans."""
        least, most = float(spans.start.min()), float(spans.end.max())
        first, last = self.edges[[0, -1]].tolist()
        edges = np.unique(np.concatenate([self._earlier if least < first else [], self.edges, self._later(most)]))
        slices = SliceExposures.of(spans, edges, self.at)
        ranges = np.array([edges[slices.used], edges[slices.used + 1]])
        loadings = self.basis[self._slice_of(ranges[1])]
        along, left = np.zeros((2, len(slices.used)))
        if (is_outside := (ranges[0] < first) | (ranges[1] > last)).any():
            # Given the levels' weighted average, along `ahead`, each one's factor is taken at its mean.
            loadings[is_outside], covariance = self._outside(ranges[:, is_outside])
            shares = special.softmax(slices.logs(np.ones(1))[0, is_outside])
            along[is_outside] = covariance @ shares / np.sqrt(shares @ covariance @ shares)
            left[is_outside] = covariance.diagonal() - along[is_outside] ** 2
        return partial(_log_exposure, slices, loadings, along, left)

    @property
    def _width(self) -> float:
        return float(self.edges[-1] - self.edges[0]) / (len(self.edges) - 1)

    @property
    def _earlier(self) -> Floats:
        """Edges that cut the ages before the first into slices as wide as the usual one, or wider if they are many."""
        return np.linspace(0, self.edges[0], min(math.ceil(self.edges[0] / self._width), _MOST_STEPS) + 1)

    def _later(self, age: float) -> Floats:
        """The same for those after the last, past an age. Every forecast has the same, so that their means add."""
        reach = max(age - self.edges[-1], 0) / self._width
        wider = math.ceil(math.log(reach / _MOST_STEPS, _WIDENING)) if reach > _MOST_STEPS else 0
        steps = np.append(
            np.arange(min(math.ceil(reach), _MOST_STEPS) + 1), _MOST_STEPS * _WIDENING ** np.arange(1, wider + 1)
        )
        return self.edges[-1] + self._width * np.append(_FIRST_STEPS, steps)

    def _slice_of(self, ages: Floats) -> Integers:
        return (self.edges.searchsorted(ages) - 1).clip(0, len(self.edges) - 2)

    def log_intensity(self, ages: Floats) -> OfValues:
        """The sum of the logs of the slope at some ages. Outside the edges it is averaged over a slice's width."""
        is_outside, along = (ages < self.edges[0]) | (ages > self.edges[-1]), 0.0
        loadings = np.bincount(self._slice_of(ages[~is_outside]), minlength=len(self.basis)) @ self.basis
        if is_outside.any():
            further, covariance = self._outside(ages[is_outside] - [[self.edges[-1] - self.edges[-2]], [0]])
            loadings, along = loadings + further.sum(axis=0), math.sqrt(max(float(covariance.sum()), 0))
        return partial(_log_intensity, PowerCurve(self.at).log_intensity(ages), loadings, along)


def _log_exposure(slices: SliceExposures, loadings: Floats, along: Floats, left: Floats, values: Values) -> Floats:
    """Without ``ahead`` among the values, it is averaged over that."""
    drift = values["drift"][:, None]
    levels = np.einsum("nj,kj->nk", values["wander"], loadings)
    if "ahead" in values:
        levels += np.outer(values["ahead"], along)
    else:
        left = left + along**2
    logs = slices.logs(values["beta"]) + drift * levels + drift**2 / 2 * left
    top = logs.max(axis=1)
    return top + np.log(np.exp(logs - top[:, None]).sum(axis=1))


def _log_intensity(trend: OfValues, loadings: Floats, along: float, values: Values) -> Floats:
    return trend(values) + values["drift"] * (
        np.einsum("nj,j->n", values["wander"], loadings) + along * values["ahead"]
    )
