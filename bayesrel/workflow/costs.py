"""What the failures of a forecast will cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.validate import Floats, positive, require_each, vector
from bayesrel.engines.counts import Forecast

_DRAWS, _COUNTS, _FEWEST_SEEN, _RESAMPLES = 20_000, 24, 3, 200


@dataclass(frozen=True, eq=False)
class Costs:
    """One known cost of a failure, or the costs `seen` of some.

    Those are taken as gamma. Its mean has the posterior that they give, and its shape is bootstrapped from them.
    """

    seen: Floats

    @classmethod
    def of(cls, cost: float | Sequence[float]) -> Costs:
        """The user's figure or figures, checked."""
        name = option_name("cost")
        if not np.ndim(cost):
            return cls(np.array([positive(cost, name)]))
        seen = vector(cost, name)
        require_each((seen >= 0) & (seen < np.inf), seen, name, "a cost must be finite, and 0 or more")
        if (seen > 0).sum() < _FEWEST_SEEN:
            raise InsufficientDataError(
                f"A budget needs at least {_FEWEST_SEEN} costs above 0; give more, or one figure as {name}."
            )
        return cls(seen)

    @property
    def mean(self) -> float:
        """The average cost."""
        return float(self.seen.mean())

    @cached_property
    def _shapes(self) -> Floats:
        shares = np.random.default_rng(0).dirichlet(np.ones(min(len(self.seen), 5000)), _RESAMPLES)
        costs = self.seen[np.linspace(0, len(self.seen) - 1, shares.shape[1]).astype(int)] / self.mean
        means = shares @ costs
        return np.resize(means**2 / (shares @ costs**2 - means**2).clip(1e-9), _DRAWS) * (1 - 2 / len(self.seen))

    def interval(self, forecast: Forecast, level: float) -> Interval:
        """The median and limits of the total cost."""
        if not np.ptp(self.seen):
            counts = forecast.interval(level)
            return Interval(
                self.mean * counts.estimate, self.mean * counts.lower, self.mean * counts.upper, level, counts.method
            )
        tails, rng = tail_probabilities(level), np.random.default_rng(1)
        least, most = forecast.quantile([tails[0] / 20, 1 - tails[0] / 20])
        known = np.unique(np.linspace(least - 1, most, _COUNTS).round())
        drawn = np.ceil(np.interp((np.arange(_DRAWS) + 0.5) / _DRAWS, forecast.cdf(known), known)).clip(least)
        totals = self.seen.sum() * rng.gamma(drawn * self._shapes) / rng.gamma(len(self.seen) * self._shapes)
        median, lower, upper = np.quantile(totals, [0.5, *tails]).tolist()
        return Interval(median, lower, upper, level, "predictive, compound gamma")
