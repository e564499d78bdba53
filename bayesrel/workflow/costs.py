"""What the failures of a forecast will cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.validate import Floats, positive, require_each, vector
from bayesrel.engines.counts import LARGEST_COUNT, Forecast

_DRAWS, _FEWEST_SEEN, _RESAMPLES = 20_000, 3, 200
# Between neighbours in a table of the count's CDF: the step in normal score, and the probability times the step in log.
_WIDEST_STEP, _MOST_MISPLACED = 0.6, 0.01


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
        counts = forecast.interval(level)
        if not np.ptp(self.seen):
            return Interval(
                self.mean * counts.estimate, self.mean * counts.lower, self.mean * counts.upper, level, counts.method
            )
        rng, drawn = np.random.default_rng(1), _even_draws(forecast, counts)
        totals = rng.gamma(drawn * self._shapes) / rng.gamma(len(self.seen) * self._shapes).clip(1e-200)
        limits = self.seen.sum() * np.quantile(totals, [0.5, *tail_probabilities(level)], method="inverted_cdf")
        median, lower, upper = limits.tolist()
        return Interval(median, lower, upper, level, "predictive, compound gamma")


def _even_draws(forecast: Forecast, limits: Interval) -> Floats:
    """The counts at evenly spaced probabilities, from a short table of the CDF that is exact at the median and limits.

    The table grows where the probability lies, whatever the size of the counts. Between its entries the log of the
    count is linear in the normal score.
    """
    faint = (1 - limits.level) / 100
    pinned = {count - less for count in (limits.lower, limits.estimate, limits.upper) for less in (0, 1)}
    table = {count: float(forecast.cdf(count)) for count in pinned}
    while True:
        known = np.array(sorted(table), dtype=float)
        cdf = np.maximum.accumulate([table[count] for count in known])
        logs, scores = np.log(known + 2), special.ndtri(cdf.clip(faint / 10, 1 - faint / 10))
        is_coarse = (np.diff(scores) > _WIDEST_STEP) | (np.diff(cdf) * np.diff(logs) > _MOST_MISPLACED)
        middles = (np.exp((logs[1:] + logs[:-1]) / 2) - 2).round().clip(known[:-1] + 1, known[1:] - 1)
        wanted = middles[is_coarse & (np.diff(known) > 1)].tolist()
        # Each step outward goes half as far again from the median.
        beyond = np.exp(1.5 * logs[[0, -1]] - 0.5 * np.log(limits.estimate + 2)) - 2
        if cdf[0] > faint:
            wanted.append(np.clip(np.floor(beyond[0]), -1, known[0] - 1))
        if cdf[-1] < 1 - faint and known[-1] < LARGEST_COUNT:
            wanted.append(max(np.ceil(min(beyond[1], LARGEST_COUNT)), known[-1] + 1))
        if not wanted:
            break
        table |= dict(zip(wanted, forecast.cdf(wanted), strict=True))
    shares = (np.arange(_DRAWS) + 0.5) / _DRAWS
    above = cdf.searchsorted(shares).clip(1, len(known) - 1)
    return np.ceil(np.exp(np.interp(special.ndtri(shares), scores, logs)) - 2).clip(known[above - 1] + 1, known[above])
