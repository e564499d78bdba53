"""Back-tests: forecasts from the earlier part of a log, beside what then happened."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import percent
from bayesrel.core.validate import require_each, vector
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.engines.counts import Forecast
from bayesrel.models.posterior import Modelled, solved, varied
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.spans import NEW

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CUTS = (0.5, 0.65, 0.8)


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
    clock: Clock

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the forecasts and the outcomes. See `bayesrel.plots.plot_backtest`."""
        from bayesrel.plots.checks import plot_backtest

        return plot_backtest(self, ax=ax)

    def _table(self) -> Table:
        return self._result


def backtest(
    model: Modelled, cuts: Sequence[float] | None = None, *, level: float = 0.9, seed: int | None = 0
) -> Backtest:
    """Fit on the log up to an age, forecast the rest, and see how the model and the power law's plug-in MLE did.

    Parameters
    ----------
    model : any model of repairable systems
    cuts : sequence of float, optional
        The ages to stop at. By default 50, 65 and 80 % of the end. For grouped counts each moves to the
        nearest end of an interval.
    level : float, default 0.9
    seed : int, default 0
        For a model that needs NUTS.
    """
    data = getattr(model, "data", None)
    if not isinstance(data, RepairData) or not hasattr(model, "spec"):
        raise BayesrelError(
            f"model is a {type(model).__name__}; give a model of repairable systems, such as PowerLaw(data, prior). "
            "Life data do not record how long each failed unit would have been watched, which a back-test needs."
        )
    first = spans_observed(data).start.min()
    ages = first + (data.end - first) * np.array(_CUTS) if cuts is None else vector(cuts, "cuts")
    require_each((ages > first) & (ages < data.end), ages, "cuts", "give ages inside the observation")
    if isinstance(data, GroupedCounts):
        if len(data.edges) < 2:
            raise InsufficientDataError("A back-test needs at least 2 intervals.")
        ages = data.edges[abs(data.edges[:-1] - ages[:, None]).argmin(axis=1)]
    rows: list[tuple[Cell, ...]] = []
    notes, hits = [], {"Bayes": [0, 0], "the plug-in MLE": [0, 0]}
    for cut in np.unique(ages).tolist():
        earlier = _until(data, cut)
        outcome, intervals, scores = data.n_failures - earlier.n_failures, list[Cell](), list[Cell]()
        for name, tally in hits.items():
            try:
                forecast = _forecast_rest(model, earlier, data, cut, name == "Bayes", seed)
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


def _forecast_rest(
    model: Modelled, earlier: RepairData, data: RepairData, cut: float, bayesian: bool, seed: int | None
) -> Forecast:
    rest = spans_observed(data).between(cut, math.inf)
    if isinstance(data, FailureHistory) and isinstance(earlier, FailureHistory):
        places = {name: k for k, name in enumerate(earlier.names)}
        rest = replace(rest, system=np.array([places.get(name, NEW) for name in data.names])[rest.system])
    with collected_cautions():
        if not bayesian:
            return PowerLaw(earlier).classical().solution.plug_in(rest)
        try:
            shortened = varied(model, data=earlier)
        except BayesrelError as error:  # such as a phase that begins after the cut
            raise InsufficientDataError(str(error)) from None
        return solved(shortened, seed).belief.forecast(rest)
