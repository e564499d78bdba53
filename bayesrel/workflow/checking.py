"""Checking a fitted model against its own data: posterior predictive checks and back-tests."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions
from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Floats, generator, require_each, vector
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.engines.counts import Forecast, PoissonForecast
from bayesrel.models.alternative.results import AlternativePosterior
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.powerlaw.posterior import PowerLawPosterior
from bayesrel.models.repairable.cells import Cells, cells_of, slices_of
from bayesrel.models.repairable.spans import spans_observed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REPLICATES = 4000
_CUTS = (0.5, 0.65, 0.8)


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
    """

    p_value: float
    system_p_value: float | None
    rejected: bool
    conclusion: str
    _rows: list[tuple[float, int, Interval]]
    _clock: Clock

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw observed and replicated counts. See `bayesrel.plots.plot_predictive_check`."""
        from bayesrel.plots.checks import plot_predictive_check

        return plot_predictive_check(self, ax=ax)

    def _table(self) -> Table:
        title = f"Posterior predictive check, with {percent(self._rows[0][2].level)} limits"
        return Table(
            ("up_to_age", "observed", "replicated"),
            self._rows,
            title,
            [*self._clock.notes("Ages are"), self.conclusion],
        )


def predictive_check(
    posterior: PowerLawPosterior | AlternativePosterior, *, level: float = 0.9, seed: int | None = 0
) -> PredictiveCheck:
    """Ask whether the fitted model would produce data like these.

    The discrepancy is Freeman and Tukey's, ``Σ (√observed − √expected)²``.

    Parameters
    ----------
    posterior : PowerLawPosterior, or the result of `Alternative.sample`
    level : float, default 0.9
    seed : int, default 0
    """
    if not isinstance(posterior, PowerLawPosterior | AlternativePosterior):
        raise BayesrelError(f"posterior is a {type(posterior).__name__}; give the posterior of a repairable system.")
    data, rng, tails = posterior.model.data, generator(seed), tail_probabilities(level)
    expected = posterior._expected_draws(_REPLICATES, rng)

    def replicate(cells: Cells) -> tuple[Any, float]:
        means = np.stack([expected(*spans) for spans in cells.spans], axis=-1).clip(max=1e18)
        counts = rng.poisson(means)
        real, copy = (((np.sqrt(x) - np.sqrt(means)) ** 2).sum(axis=1) for x in (cells.counts, counts))
        return counts, float((1 + (copy >= real).sum()) / (1 + _REPLICATES))

    slices = slices_of(data)
    counts, by_age = replicate(slices)
    by_system = None if isinstance(data, GroupedCounts) or data.n_systems == 1 else replicate(cells_of(data))[1]
    limits = np.quantile(counts, [0.5, *tails], axis=0, method="inverted_cdf").T.tolist()
    rows = [
        (age, seen, Interval(median, lower, upper, level, "posterior predictive"))
        for age, seen, (median, lower, upper) in zip(slices.labels, slices.counts.tolist(), limits, strict=True)
    ]
    found = {name: p for name, p in (("over age", by_age), ("between systems", by_system)) if p is not None}
    conclusion = " ".join(
        f"The model {'does not reproduce' if p < 1 - level else 'reproduces'} the counts {name} (p = {number(p, 2)})."
        for name, p in found.items()
    )
    return PredictiveCheck(by_age, by_system, min(found.values()) < 1 - level, conclusion, rows, data.clock)


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Tabular):
    """Forecasts made from the earlier part of a log, beside what then happened.

    A log score is the log of the probability given to the outcome; higher is better.

    Attributes
    ----------
    conclusion : str
    """

    conclusion: str
    _result: Table
    _clock: Clock

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the forecasts and the outcomes. See `bayesrel.plots.plot_backtest`."""
        from bayesrel.plots.checks import plot_backtest

        return plot_backtest(self, ax=ax)

    def _table(self) -> Table:
        return self._result


def backtest(
    model: PowerLaw, cuts: Sequence[float] | None = None, *, level: float = 0.9, seed: int | None = 0
) -> Backtest:
    """Fit on the log up to an age, forecast the rest, and see how Bayes and the plug-in MLE did.

    Parameters
    ----------
    model : PowerLaw
    cuts : sequence of float, optional
        The ages to stop at. By default 50, 65 and 80 % of the end. For grouped counts each moves to the
        nearest end of an interval.
    level : float, default 0.9
    seed : int, default 0
        For a prior that needs NUTS.
    """
    if not isinstance(model, PowerLaw):
        raise BayesrelError(f"model is a {type(model).__name__}; give PowerLaw(data, prior).")
    data = model.data
    first = spans_observed(data)[0].min()
    ages = first + (data.end - first) * np.array(_CUTS) if cuts is None else vector(cuts, "cuts")
    require_each((ages > first) & (ages < data.end), ages, "cuts", "give ages inside the observation")
    if isinstance(data, GroupedCounts):
        if len(data.edges) < 2:
            raise InsufficientDataError("A back-test needs at least 2 intervals.")
        ages = data.edges[abs(data.edges[:-1] - ages[:, None]).argmin(axis=1)]
    rows: list[tuple[Cell, ...]] = []
    notes, hits = [], {"Bayes": [0, 0], "the plug-in MLE": [0, 0]}
    for cut in np.unique(ages).tolist():
        earlier = PowerLaw(_until(data, cut), model.prior)
        outcome, intervals, scores = data.n_failures - earlier.data.n_failures, list[Cell](), list[Cell]()
        for name, tally in hits.items():
            try:
                forecast = _forecast_rest(earlier, data, cut, name == "Bayes", seed)
                interval, probability = forecast.interval(level), forecast.pmf(outcome)
                intervals, scores = (
                    [*intervals, interval],
                    [*scores, math.log(probability) if probability else -math.inf],
                )
                tally[:] = tally[0] + (outcome in interval), tally[1] + 1
            except InsufficientDataError as error:
                intervals, scores = [*intervals, None], [*scores, None]
                notes.append(f"At {data.clock.amount(cut, 4)}, {name}: {error}")
        rows.append((cut, outcome, *intervals, *scores))
    tallies = " and ".join(f"{inside} of {made} times for {name}" for name, (inside, made) in hits.items())
    conclusion = f"The outcome fell within the {percent(level)} interval {tallies}."
    columns = ("cut", "observed", "bayes", "plug_in", "bayes_log_score", "plug_in_log_score")
    notes = [
        f"{conclusion} The cuts share data, so they are not separate trials.",
        *data.clock.notes("The cuts are ages"),
        *notes,
    ]
    return Backtest(conclusion, Table(columns, rows, "Back-test: failures after each cut", notes), data.clock)


def _until(data: RepairData, cut: float) -> RepairData:
    if isinstance(data, GroupedCounts):
        return GroupedCounts(data.edges[data.edges <= cut], data.counts[data.edges <= cut], n_systems=data.n_systems)
    return data.until(cut)


def _forecast_rest(earlier: PowerLaw, data: RepairData, cut: float, bayesian: bool, seed: int | None) -> Forecast:
    start, end, weights = spans_observed(data)

    def rest(at: float) -> Windows:
        later: Floats = start.clip(min=cut)
        return Windows.distinct(later[end > cut], (end - later)[end > cut], at, weights[end > cut])

    with collected_cautions():
        if bayesian:
            posterior = earlier._solved(seed)
            return PoissonForecast(posterior._joint, rest(posterior.at).log_exposure)
        return earlier.classical().solution.plug_in(rest(earlier.data.end))
