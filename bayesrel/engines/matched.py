"""Mixtures of counts that are each known by a mean and a variance."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats, Integers

_SAMPLE = 2000
_EVEN_WITHIN = 4  # spreads of the centre; beyond that, bins widen


@dataclass(frozen=True, eq=False)
class MatchedCounts:
    """Counts of at most `most`, with weights, means, and variances of ``means + excesses``.

    Each is binomial if its excess is below 0, and negative binomial if above.
    """

    weights: Floats
    means: Floats
    excesses: Floats
    most: float

    def at_most(self, counts: Floats) -> Floats:
        """The mixture's CDF."""
        # A negative binomial has no upper limit, so near the limit it stands for those that do not fail.
        spare, variances = self.most - self.means, self.means + self.excesses
        is_mirrored = (self.means > spare) & (variances > spare)
        means = np.where(is_mirrored, spare, self.means).clip(1e-300)
        odds = np.where(is_mirrored, variances - spare, self.excesses) / means
        odds = np.where(abs(odds) < 1e-13, 1e-13, odds).clip(1e-16 - 1)
        beyond = np.where(is_mirrored, self.most - counts[:, None], counts[:, None] + 1).clip(1)
        size = np.where(odds > 0, means / odds, means / -odds - beyond + 1).clip(1e-300)
        # Of the two equal forms, the one whose argument is small keeps its digits.
        is_wide, chance = odds > 1, np.where(odds > 0, np.minimum(odds, 1) / (1 + abs(odds)), -odds)
        tails = special.betainc(np.where(is_wide, size, beyond), np.where(is_wide, beyond, size), chance)
        tails = np.where((odds < 0) & (size <= 1e-300), 0, tails)
        return (np.where(is_wide == is_mirrored, 1 - tails, tails) @ self.weights).clip(0, 1)

    @cached_property
    def sample(self) -> Integers:
        """Some of the counts, each as often as its weight says."""
        return self.weights.cumsum().searchsorted((np.arange(_SAMPLE) + 0.5) / _SAMPLE)

    @cached_property
    def rough_draws(self) -> Floats:
        """Sorted draws, as if each count were normal."""
        means, excesses = self.means[self.sample], self.excesses[self.sample]
        noise = np.random.default_rng(0).standard_normal(_SAMPLE) * np.sqrt((means + excesses).clip(0))
        return np.sort(means + noise).clip(0, min(self.most, 1e14))

    @cached_property
    def _stretched(self) -> tuple[Floats, Floats, float]:
        """Each mean's logarithm, or log odds, less their median; the count to a unit of that; and their SD."""
        means = self.means.clip(1e-100)
        left = (1 - means / self.most).clip(1e-15)
        logs = np.log(means / left)
        low, centre, high = np.quantile(logs[self.sample], [0.16, 0.5, 0.84])
        return logs - centre, means * left, min((high - low) / 2, 1)

    @cached_property
    def _places(self) -> tuple[Floats, Floats]:
        """Those logarithms in units of the mixture's spread, and each count's variance on that scale."""
        logs, units, doubt = self._stretched
        noises = (self.means + self.excesses).clip(0) / units**2
        spread = min(math.sqrt(doubt**2 + np.median(noises[self.sample])) + 1e-12, 1)
        return logs / spread, noises / spread**2

    def error(self, misses: Floats, share: float = 1.0) -> float:
        """The error in probability, by Edgeworth's series, if each count misses the third cumulant by so much.

        The doubt about the mean dilutes it; or only a `share` of that doubt, if the mixture has detail so fine.
        """
        _, units, doubt = self._stretched
        variances = (self.means + self.excesses + (share * doubt * units) ** 2).clip(1)
        return float((self.weights * (abs(misses) / variances / np.sqrt(variances) / 15).clip(max=1)).sum())

    def blurred(self, width: float, probabilities: Floats) -> Floats:
        """For each count (rows), 1 plus a stand-in for its CDF near these quantiles, as smooth as `merged` makes it."""
        places, noises = self._places
        blur = width**2 / 3 * (1 + (places / _EVEN_WITHIN) ** 2)
        points = np.quantile(places[self.sample], probabilities)[:, None] + width / 3  # off the nodes themselves
        return 1 + special.ndtr((points - places) / np.sqrt(noises.clip(max=1) + blur)).T

    def merged(self, width: float) -> MatchedCounts:
        """Few counts, with the same mean and variance in all, from bins about `width` of the mixture's spread wide.

        The bins overlap as cubic B-splines do. So counts whose own noise is far less than the gaps between them, which
        make a staircase, become the smooth distribution that they stand for.
        """
        places, noises = self._places
        positions = _EVEN_WITHIN * np.arcsinh(places / _EVEN_WITHIN) / width
        # Counts share a bin only if their variances, with the bin's own, are within about a tenth.
        bands = (160 * np.log1p(np.log1p(noises / (4 * width) ** 2) / 16)).astype(np.int64)
        steps = np.floor(positions)
        past, ahead = positions - steps, steps + 1 - positions
        first = (steps - steps.min() + bands * (np.ptp(steps) + 4)).astype(np.int64)
        early, late = ahead * ahead * ahead / 6, past * past * past / 6
        middle = 2 / 3 + 3 * late - past * past
        shares = [self.weights * each for each in (early, middle, 1 - early - middle - late, late)]
        size = int(first.max()) + 4

        def summed(terms: Iterable[Floats]) -> Floats:
            return np.sum([np.roll(np.bincount(first, each, size), k) for k, each in enumerate(terms)], axis=0)

        weights = summed(shares).clip(1e-300)
        means = summed(each * self.means for each in shares) / weights
        excesses = summed(
            each * (self.excesses + (self.means - means[k:][first]) ** 2) for k, each in enumerate(shares)
        )
        kept = weights > 1e-15
        return MatchedCounts(weights[kept], means[kept], (excesses / weights)[kept], self.most)
