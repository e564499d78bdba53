"""The engine for more than three parameters, with no sampler: a fixed lattice, weighted by the true density.

The lattice is mapped through Laplace's approximation at each peak. Where the weights show that to be poor,
more of it is mapped through approximations fitted to the weighted points. Nothing is random.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from bayesrel.core.errors import Caution, InsufficientDataError, caution
from bayesrel.core.validate import Floats, Integers, frozen
from bayesrel.engines.peaks import OfPoints, Peak, climb

_PRIMES = [n for n in range(2, 200) if all(n % k for k in range(2, n))]
_DEGREES = 6  # of Student's t, whose tails cover the true density's
_ROUND, _PARTS, _FITTED = 1200, 4, 1000
_WIDER = 0.3  # a power of the density
_WIDEST = 5.0  # the greatest SD that a peak's curvature is trusted to give
_STEPS_IN_SD = 16
_NEGLIGIBLE = 25.0  # natural logs of evidence
FEWEST_EFFECTIVE = 150


def uniforms(count: int, dimensions: int, first: int = 0) -> Floats:
    """Richtmyer's lattice in the unit cube, from its point `first` on."""
    return (np.arange(first, first + count)[:, None] + 0.5) * np.sqrt(_PRIMES[:dimensions]) % 1


@lru_cache(maxsize=256)
def normal_scores(count: int, dimensions: int) -> Floats:
    """Normal scores from the lattice, in opposite pairs. The first column is stratified."""
    half = count // 2
    scores = special.ndtri(np.column_stack([(np.arange(half) + 0.5) / count, uniforms(half, dimensions - 1)]))
    if len(scores) > 3 * dimensions:
        scores = np.linalg.solve(np.linalg.cholesky(scores.T @ scores / len(scores)), scores.T).T
    return frozen(np.vstack([scores, -scores]))


def evenly_chosen(weights: Floats, count: int) -> Integers:
    """So many places, each as often as its weight deserves."""
    reached = weights.cumsum()
    return reached.searchsorted((np.arange(count) + 0.5) / count * reached[-1])


def doubt_roughness(effective_size: float, fewest: float, model: str) -> list[Caution]:
    """A caution if few points carry a posterior."""
    if effective_size >= fewest:
        return []
    message = (
        f"Only about {effective_size:.0f} points carry the {model} model's posterior, so its limits are rough. "
        "That happens when the prior and the data disagree; check it by sampling."
    )
    return [caution("posterior-rough", message)]


@dataclass(frozen=True, eq=False)
class _Approximation:
    """Student's t about a centre, through which `count` points are mapped."""

    centre: Floats
    root: Floats
    count: int

    def points(self, first: int) -> Floats:
        shares = uniforms(self.count, len(self.centre), first)
        # The radius is stratified, since the weights depend most on it.
        radii = np.sqrt(_DEGREES / 2 / _gamma_quantiles(self.count))
        return self.centre + (special.ndtri(shares) * radii[:, None]) @ self.root.T

    def log_density(self, points: Floats) -> Floats:
        size, scores = len(self.centre), (points - self.centre) @ np.linalg.inv(self.root).T
        constant = (
            math.lgamma((_DEGREES + size) / 2) - math.lgamma(_DEGREES / 2) - size / 2 * math.log(_DEGREES * math.pi)
        )
        spread = np.log1p(np.einsum("ij,ij->i", scores, scores) / _DEGREES)
        return constant - np.log(self.root.diagonal()).sum() - (_DEGREES + size) / 2 * spread


@lru_cache(maxsize=256)
def _gamma_quantiles(count: int) -> Floats:
    return special.gammaincinv(_DEGREES / 2, (np.arange(count) + 0.5) / count)


def _at_peak(peak: Peak, count: int) -> _Approximation:
    """Laplace's approximation, rounded to a small part of each parameter's SD given the others.

    The search's differences leave noise in the last digits, which refining would magnify to the lattice's whole error.
    """
    curvature = peak.curvature + np.eye(len(peak.point)) / _WIDEST**2
    steps = 2 ** np.log2(curvature.diagonal() ** -0.5).round() / _STEPS_IN_SD
    root = np.linalg.cholesky(np.linalg.inv(curvature))
    return _Approximation((peak.point / steps).round() * steps, (root / steps[:, None]).round() * steps[:, None], count)


class Lattice:
    """Weighted points of one density on the real lines. Each is weighed against all the approximations together."""

    def __init__(self, log_density: OfPoints, starts: Sequence[Floats], count: int) -> None:
        self._log_density, self._approximations = log_density, list[_Approximation]()
        self._used, self._rounds, self._is_fitted = 0, 0, False
        self.points, self._heights, self._log_proposed = np.empty((0, len(starts[0]))), np.empty(0), np.empty(0)
        peaks = sorted((climb(log_density, start, 0.02, 25) for start in starts), key=lambda peak: -peak.height)
        kept = peaks[:1]
        for peak in peaks[1:]:
            gaps = [peak.point - other.point for other in kept]
            if peak.height > kept[0].height - 10 and all(gap @ peak.curvature @ gap > 1 for gap in gaps):
                kept.append(peak)
        self._add([_at_peak(peak, count // len(kept)) for peak in kept])

    def _add(self, approximations: Sequence[_Approximation]) -> None:
        def proposed(among: Sequence[_Approximation], points: Floats) -> Floats:
            return np.logaddexp.reduce([math.log(each.count) + each.log_density(points) for each in among])

        firsts = self._used + np.cumsum([0, *(each.count for each in approximations)])
        self._used = int(firsts[-1])
        new = np.vstack([each.points(first) for each, first in zip(approximations, firsts, strict=False)])
        self._approximations += approximations
        earlier = np.logaddexp(self._log_proposed, proposed(approximations, self.points))
        self._log_proposed = np.append(earlier, proposed(self._approximations, new))
        heights = self._log_density(new)
        self.points = np.vstack([self.points, new])
        self._heights = np.append(self._heights, np.where(heights < np.inf, heights, -np.inf))

    @property
    def log_weights(self) -> Floats:
        """Their sum is the density's integral."""
        return self._heights - self._log_proposed

    def renew(self) -> None:
        """Take a fresh part of the lattice. Points to which the approximations were fitted understate the tails."""
        if self._is_fitted:
            approximations, self._approximations, self._is_fitted = self._approximations, [], False
            self.points, self._heights, self._log_proposed = self.points[:0], np.empty(0), np.empty(0)
            self._add(approximations)

    def _followed(self, power: float) -> tuple[Floats, Floats]:
        """Equally likely points of a power of the density, and their covariance."""
        logs, size = power * self._heights - self._log_proposed, self.points.shape[1]
        # While few points have the weight, a flatter density is followed, which more of them share.
        flattened = (np.exp(each * (logs - logs.max())) for each in (1, 0.7, 0.5, 0.3, 0.15, 0.05, 0.01, 1e-3, 1e-9))
        weights = next((each for each in flattened if effective_size(each) > 12 * size), np.isfinite(logs) * 1.0)
        chosen = self.points[evenly_chosen(weights, _FITTED)]
        return chosen, np.cov(chosen.T) + 1e-12 * np.eye(size)

    def refine(self) -> None:
        """Add points where the weights say that they are lacking, and in the tails that none has reached."""
        (chosen, whole), size = self._followed(1), self.points.shape[1]
        self._rounds += 1
        heaviest = self.points[self.log_weights.argmax()]
        gaps = np.unique(chosen, axis=0) - heaviest
        near = gaps[np.einsum("ij,jk,ik->i", gaps, np.linalg.inv(whole), gaps).argsort()[: 8 * size]]
        root = np.linalg.cholesky(near.T @ near / len(near) + 1e-3 * whole)
        self._add(
            [
                *_clusters(chosen, whole, self._rounds % size, _ROUND),
                *_clusters(*self._followed(_WIDER), (self._rounds + 1) % size, _ROUND // 3),
                _Approximation(heaviest, root, _ROUND // 6),
            ]
        )
        self._is_fitted = True


def _clusters(points: Floats, whole: Floats, axis: int, total: int) -> list[_Approximation]:
    """A mixture for `total` points, fitted by expectation and maximisation from equal shares along an axis."""
    order = np.linalg.solve(np.linalg.cholesky(whole), points.T)[axis]
    shares = np.eye(_PARTS)[:, order.argsort().argsort() * _PARTS // len(points)]
    for _ in range(6):
        parts = []
        for share in shares[shares.sum(axis=1) > 10]:
            centre = share @ points / share.sum()
            spread = ((points - centre).T * share) @ (points - centre) / share.sum()
            count = max(round(total * share.mean()), 30)
            parts.append(_Approximation(centre, np.linalg.cholesky(0.9 * spread + 0.003 * whole), count))
        shares = special.softmax([math.log(each.count) + each.log_density(points) for each in parts], axis=0)
    return parts


def effective_size(weights: Floats) -> float:
    """How many equally weighted points would do as well."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def settle(lattices: Sequence[Lattice], wanted: float, most_rounds: int) -> list[Floats]:
    """Refine rival densities until so many points carry them all, and give each one's weights, which sum to 1 in all.

    A result that too few points carry is refused.
    """
    top = max(each.log_weights.max() for each in lattices)
    if top == -np.inf:
        raise InsufficientDataError("There is no posterior: the prior shuts out what the data show.")
    for each in lattices:  # a poor start would hide a rival's evidence
        logs = each.log_weights
        if logs.max() > top - _NEGLIGIBLE and effective_size(np.exp(logs - logs.max())) < len(logs) / 3:
            each.refine()
    for enough in (wanted / 2, wanted / 4, 0):  # another try, if the fresh points find a tail that was missed
        for _ in range(most_rounds):
            if effective_size(np.concatenate(weights := _weights(lattices))) >= wanted:
                break
            lattices[int(np.argmax([each @ each for each in weights]))].refine()
        for each, own in zip(lattices, _weights(lattices), strict=True):
            if own.sum() > 1e-6:
                each.renew()
        if (size := effective_size(np.concatenate(weights := _weights(lattices)))) >= enough:
            break
    if size < FEWEST_EFFECTIVE:
        raise InsufficientDataError(
            f"The posterior could not be found without sampling: only about {size:.0f} points carry it. "
            "Give a prior, or sample the model."
        )
    return weights


def _weights(lattices: Sequence[Lattice]) -> list[Floats]:
    total = special.logsumexp(np.concatenate([each.log_weights for each in lattices]))
    return [np.exp(each.log_weights - total) for each in lattices]
