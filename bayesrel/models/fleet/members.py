"""Each system's own η and forecast, for a whole fleet at once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats

_FIRST_COUNTS = 48


@dataclass(frozen=True, eq=False)
class GammaMixtures:
    """For each system (columns), gammas of these sizes and units at some points (rows) with `weights`."""

    weights: Floats
    sizes: Floats
    log_units: Floats

    def probability_above(self, log_values: Floats) -> Floats:
        """The probability that each exceeds a value that differs from point to point."""
        return self.weights @ special.gammaincc(self.sizes, np.exp(log_values[:, None] - self.log_units))

    def quantiles(self, probability: float) -> Floats:
        """Each system's quantile, by Newton's method on the normal score against the logarithm."""
        means = np.log(self.sizes) + self.log_units
        centre = self.weights @ means
        spread = np.sqrt(self.weights @ ((means - centre) ** 2 + 1 / self.sizes.clip(0.2)))
        score, log_gammas = special.ndtri(probability), special.gammaln(self.sizes)
        points, open_ones = centre + spread * score, np.arange(len(centre))
        lowest, highest = np.full(len(centre), -700.0), np.full(len(centre), 700.0)
        for _ in range(60):
            sizes, now = self.sizes[:, open_ones], points[open_ones]
            logs = (now - self.log_units[:, open_ones]).clip(-700, 700)
            reached = special.ndtri((self.weights @ special.gammainc(sizes, np.exp(logs))).clip(1e-12, 1 - 1e-12))
            density = self.weights @ np.exp(sizes * logs - np.exp(logs) - log_gammas[:, open_ones])
            lowest[open_ones], highest[open_ones] = np.where(
                reached < score, [now, highest[open_ones]], [lowest[open_ones], now]
            )
            step = (score - reached) * np.exp(-(reached**2) / 2) / np.sqrt(2 * np.pi) / density.clip(1e-300)
            step = step.clip(-3 * spread[open_ones] - 1, 3 * spread[open_ones] + 1)
            is_inside = (now + step >= lowest[open_ones]) & (now + step <= highest[open_ones])
            points[open_ones] = np.where(is_inside, now + step, (lowest + highest)[open_ones] / 2)
            open_ones = open_ones[~is_inside | (abs(step) > 2e-3 * spread[open_ones])]
            if not len(open_ones):
                break
        return np.exp(points)

    def count_means(self) -> Floats:
        """The mean of a Poisson count about each."""
        return self.weights @ (self.sizes * np.exp(self.log_units.clip(max=30)))

    @cached_property
    def _first_cumulative(self) -> Floats:
        """Its CDF at the first few counts (rows), by the ratios of their probabilities, which is quick."""
        chance, each = special.expit(self.log_units), np.exp(self.sizes * special.log_expit(-self.log_units))
        probabilities = []
        for count in range(_FIRST_COUNTS):
            probabilities.append(self.weights @ each)
            each *= (self.sizes + count) * chance / (count + 1)
        return np.cumsum(probabilities, axis=0)

    def count_quantiles(self, probability: float) -> Floats:
        """Its quantile: among those, or else by bisection below Cantelli's bound."""
        means, odds = self.count_means(), np.exp(self.log_units.clip(max=30))
        variances = self.weights @ (self.sizes * odds * (1 + odds) + (self.sizes * odds - means) ** 2)
        short = (self._first_cumulative < probability).sum(axis=0) - 1.0
        enough = np.floor(means + np.sqrt(variances * probability / (1 - probability))).clip(max=1e15)
        enough = np.where(short + 1 < _FIRST_COUNTS, short + 1, enough)
        while len(open_ones := np.flatnonzero(enough - short > 1)):
            middle, chance = (short + enough)[open_ones] // 2, special.expit(self.log_units[:, open_ones])
            reaches = 1 - self.weights @ special.betainc(middle + 1, self.sizes[:, open_ones], chance) >= probability
            short[open_ones], enough[open_ones] = np.where(
                reaches, [short[open_ones], middle], [middle, enough[open_ones]]
            )
        return enough
