"""The nonparametric mean cumulative function (Nelson), with robust limits (Lawless and Nadeau)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesrel.core import door
from bayesrel.core.errors import Caution, InsufficientDataError, caution
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Floats, fraction, frozen, require_each, vector
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.models.repairable.spans import require_repair_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_AGES = 500


@dataclass(frozen=True, repr=False, eq=False)
class MeanCumulative(Tabular):
    """The mean number of failures a system by each age, with no model assumed.

    Attributes
    ----------
    ages, mean, lower, upper : ndarray
    level : float
    method : str
    cautions : tuple of Caution
    """

    ages: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    level: float
    method: str
    cautions: tuple[Caution, ...]
    clock: Clock

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the function and its limits. See `bayesrel.plots.plot_mean_cumulative`."""
        return door.plot_mean_cumulative(self, ax=ax)

    def _table(self) -> Table:
        rows = list(zip(self.ages, self.mean, self.lower, self.upper, strict=True))
        title = f"Mean cumulative failures, with {percent(self.level)} limits ({self.method})"
        return Table(("age", "mean", "lower", "upper"), rows, title, self.clock.notes("Ages are"))


def mean_cumulative(data: RepairData, *, ages: ArrayLike | None = None, level: float = 0.9) -> MeanCumulative:
    """Estimate the mean cumulative function without a model.

    For several systems the limits allow for their differing; for one system or grouped counts they assume
    a Poisson process. Either way they are normal on the log scale.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    ages : array_like, optional
        Where to evaluate it. By default at every failure age, or at 500 of them if there are more.
    level : float, default 0.9
    """
    require_repair_data(data)
    z = special.ndtri((1 + fraction(level, "level")) / 2)
    if not data.n_failures:
        raise InsufficientDataError("The mean cumulative function needs at least 1 failure, and there are none.")
    steps, counts, at_risk = failure_steps(data)
    at = thinned(steps) if ages is None else np.unique(vector(ages, "ages"))
    require_each((at >= 0) & (at <= data.end), at, "ages", f"give ages from 0 to the end, {number(data.end, 6)}")

    def running(terms: Floats, until: Floats) -> Floats:
        return np.append(0, terms.cumsum())[steps.searchsorted(until, side="right")]

    mean, variance, method = running(counts / at_risk, at), running(counts / at_risk**2, at), "Poisson"
    if isinstance(data, FailureHistory) and data.n_systems > 1:
        seen, squares, method = data.observation, counts / at_risk**2, "robust"
        opened, closed = running(squares, seen.start), running(squares, seen.end)
        order = data.times.argsort()
        jumps, systems = 1 / at_risk[steps.searchsorted(data.times[order])], data.system_index[order]
        own, done = np.zeros(data.n_systems), 0
        for k, upto in enumerate(data.times[order].searchsorted(at, side="right")):
            own += np.bincount(systems[done:upto], jumps[done:upto], data.n_systems)
            shared = np.bincount(seen.system, variance[k].clip(opened, closed) - opened)
            variance[k], done = ((own - shared) ** 2).sum(), upto
    spread = np.exp(z * np.sqrt(variance) / mean.clip(1e-300))
    return MeanCumulative(
        frozen(at),
        frozen(mean),
        frozen(mean / spread),
        frozen(mean * spread),
        level,
        method,
        _blind_spots(data),
        data.clock,
    )


def failure_steps(data: RepairData) -> tuple[Floats, Floats, Floats]:
    """The distinct failure ages (or interval ends), the failures at each, and the systems then observed."""
    if isinstance(data, GroupedCounts):
        return data.edges, data.counts * 1.0, np.full(len(data.edges), float(data.n_systems))
    steps, counts = np.unique(data.times, return_counts=True)
    at_risk = np.sort(data.observation.start).searchsorted(steps) - np.sort(data.observation.end).searchsorted(steps)
    return steps, counts * 1.0, at_risk * 1.0


def thinned(values: Floats, most: int = MOST_AGES) -> Floats:
    """At most so many of the values, evenly spaced in rank, with the first and the last."""
    return values[np.linspace(0, len(values) - 1, min(len(values), most)).round().astype(int)]


def unobserved_ages(data: RepairData) -> list[tuple[float, float]]:
    """The stretches of age at which no system was observed."""
    if isinstance(data, GroupedCounts):
        return []
    starts, ends = np.sort(data.observation.start), np.append(0, np.sort(data.observation.end)[:-1])
    return list(zip(ends[starts > ends].tolist(), starts[starts > ends].tolist(), strict=True))


def _blind_spots(data: RepairData) -> tuple[Caution, ...]:
    gaps = unobserved_ages(data)
    if not gaps:
        return ()
    start, end = gaps[0]
    message = (
        f"No system was observed from age {number(start, 6)} to {data.clock.amount(end)}, so from there on "
        "the mean cumulative function leaves failures out and runs low."
    )
    return (caution("unobserved-ages", message),)
