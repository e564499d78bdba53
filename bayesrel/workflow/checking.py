"""Posterior predictive checks of a fitted model against its own data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Integers, generator
from bayesrel.data.clock import Clock
from bayesrel.models.posterior import Posterior, require_posterior
from bayesrel.models.repairable.specification import Repairable
from bayesrel.models.spans import Cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REPLICATES = 4000


@dataclass(frozen=True, repr=False, eq=False)
class PredictiveCheck(Tabular):
    """The counts in slices of age, beside those that the fitted model produces.

    Attributes
    ----------
    p_value : float
        The share of replicated data that stray further from the model than the real data do. It is
        conservative: a small value is strong evidence.
    system_p_value : float or None
        The same for the counts by system; None for one system or grouped counts.
    rejected : bool
    conclusion : str
    slices : list
        Each slice's last age, its count, and the interval of the replicated counts.
    """

    p_value: float
    system_p_value: float | None
    rejected: bool
    conclusion: str
    slices: list[tuple[float, int, Interval]]
    clock: Clock

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw observed and replicated counts. See `bayesrel.plots.plot_predictive_check`."""
        return door.plot_predictive_check(self, ax=ax)

    def _table(self) -> Table:
        title = f"Posterior predictive check, with {percent(self.slices[0][2].level)} limits"
        return Table(
            ("up_to_age", "observed", "replicated"),
            self.slices,
            title,
            [*self.clock.notes("Ages are"), self.conclusion],
        )


def predictive_check(posterior: Posterior, *, level: float = 0.9, seed: int | None = 0) -> PredictiveCheck:
    """Ask whether the fitted model would produce data like these.

    The discrepancy is Freeman and Tukey's, ``Σ (√observed − √expected)²``.

    Parameters
    ----------
    posterior : Posterior
        For lives, each slice's failures are replicated given its time at risk.
    level : float, default 0.9
    seed : int, default 0
    """
    require_posterior(posterior, "posterior")
    spec, rng, tails = posterior.model.spec, generator(seed), tail_probabilities(level)

    def replicate(cells: Cells) -> tuple[Integers, float]:
        means = posterior.belief.expected(cells, _REPLICATES, rng).clip(max=1e18)
        counts = rng.poisson(means)
        real, copy = (((np.sqrt(x) - np.sqrt(means)) ** 2).sum(axis=1) for x in (cells.counts, counts))
        return counts, float((1 + (copy >= real).sum()) / (1 + len(means)))

    slices = spec.slices
    if len(slices.labels) < 2 and not isinstance(spec, Repairable):
        raise InsufficientDataError("The failures' intervals leave no two slices of age to compare.")
    counts, by_age = replicate(slices)
    by_system = replicate(spec.cells)[1] if isinstance(spec, Repairable) and spec.cells.dimension == "system" else None
    limits = np.quantile(counts, [0.5, *tails], axis=0, method="inverted_cdf").T.tolist()
    rows = [
        (age, seen, Interval(median, lower, upper, level, "posterior predictive"))
        for age, seen, (median, lower, upper) in zip(
            np.array(slices.labels).tolist(), slices.counts.tolist(), limits, strict=True
        )
    ]
    found = {name: p for name, p in (("over age", by_age), ("between systems", by_system)) if p is not None}
    conclusion = " ".join(
        f"The model {'does not reproduce' if p < 1 - level else 'reproduces'} the counts {name} (p = {number(p, 2)})."
        for name, p in found.items()
    )
    return PredictiveCheck(by_age, by_system, min(found.values()) < 1 - level, conclusion, rows, spec.data.clock)
