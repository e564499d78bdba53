"""Back-tests: forecasts from the earlier part of a log, beside what then happened."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions
from bayesrel.core.results import Interval
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import percent
from bayesrel.core.validate import require_each, vector
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.models.modified.model import drifting_model
from bayesrel.models.modified.specification import Modified
from bayesrel.models.posterior import Modelled, solved, varied
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.spans import NEW, Spans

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
        return door.plot_backtest(self, ax=ax)

    def _table(self) -> Table:
        return self._result


def backtest(
    model: Modelled, cuts: Sequence[float] | None = None, *, level: float = 0.9, seed: int | None = 0
) -> Backtest:
    """Fit on the log up to an age, forecast the rest, and see how the model did.

    Beside it stand the power law's plug-in MLE and the drifting power law, which has the model's modification if any.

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
    rivals = {
        "Bayes": model,
        "the plug-in MLE": None,
        "the drifting model": drifting_model(model),
    }
    rows: list[tuple[Cell, ...]] = []
    notes, covered = [], {name: list[bool]() for name in rivals}
    for cut in np.unique(ages).tolist():
        trial, intervals, scores = Trial.of(data, cut, data.end), list[Cell](), list[Cell]()
        for name, rival in rivals.items():
            interval = score = None
            try:
                interval, score = trial.scored(rival, level, seed)
                covered[name].append(trial.outcome in interval)
            except InsufficientDataError as error:
                notes.append(f"At {data.clock.amount(cut, 4)}, {name}: {error}")
            intervals.append(interval)
            scores.append(score)
        rows.append((cut, trial.outcome, *intervals[:2], *scores[:2], intervals[2], scores[2]))
    tallies = ", ".join(f"{sum(hits)} of {len(hits)} times for {name}" for name, hits in covered.items())
    conclusion = f"The outcome fell within the {percent(level)} interval {tallies}."
    columns = ["cut", "observed", "bayes", "plug_in", "bayes_log_score", "plug_in_log_score"]
    columns += ["drifting", "drifting_log_score"]
    notes = [
        f"{conclusion} The cuts share data, so they are not separate trials.",
        *data.clock.notes("The cuts are ages"),
        *notes,
    ]
    return Backtest(conclusion, Table(columns, rows, "Back-test: failures after each cut", notes), data.clock)


@dataclass(frozen=True, eq=False)
class Trial:
    """A log, its part up to a cut, the spans that were run after it, and the failures that came in them."""

    data: RepairData
    earlier: RepairData
    rest: Spans
    outcome: int

    @classmethod
    def of(cls, data: RepairData, cut: float, end: float) -> Trial:
        """The forecast from one age to another. For grouped counts both must be ends of intervals."""
        rest = spans_observed(data).between(cut, end)
        if isinstance(data, GroupedCounts):
            known = data.edges <= cut
            counts = GroupedCounts(data.edges[known], data.counts[known], n_systems=data.n_systems)
            return cls(data, counts, rest, int(data.counts[~known & (data.edges <= end)].sum()))
        return cls(data, data.until(cut), rest, int(((data.times > cut) & (data.times <= end)).sum()))

    def scored(self, model: Modelled | None, level: float, seed: int | None = 0) -> tuple[Interval, float]:
        """A model's interval and log score, fitted to the earlier data. None is the power law's plug-in MLE."""
        with collected_cautions():
            if model is None:
                forecast = PowerLaw(self.earlier).classical().solution.plug_in(self.rest)
            else:
                try:
                    shortened, rest = self._as_it_stood(model)
                except BayesrelError as error:  # such as a phase that begins after the cut
                    raise InsufficientDataError(str(error)) from None
                forecast = solved(shortened, seed).belief.forecast(rest)
            probability = forecast.pmf(self.outcome)
            return forecast.interval(level), math.log(probability) if probability else -math.inf

    def _as_it_stood(self, model: Modelled) -> tuple[Modelled, Spans]:
        """The model on the earlier data, and the rest as it knows them: it may not have met every system."""
        spec, data, earlier = model.spec, self.data, self.earlier
        if not isinstance(data, FailureHistory) or not isinstance(earlier, FailureHistory):
            return varied(model, data=earlier), self.rest
        places = {name: k for k, name in enumerate(earlier.names)}
        if isinstance(spec, Modified):
            ages = {name: age for name in places if (age := spec.ages[data.place_of(name)]) < np.inf}
            return varied(model, data=earlier, modified=ages, system=None), spec.modification.unnamed(self.rest)
        systems = np.array([places.get(name, NEW) for name in data.names])[self.rest.system]
        return varied(model, data=earlier), replace(self.rest, system=systems)
