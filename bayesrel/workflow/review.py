"""How a forecast did: what it expected for the time that has really passed, and what happened."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import caution, if_supported
from bayesrel.core.interface import option_name
from bayesrel.core.results import Interval
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import percent
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.data.records import AnyData, Record
from bayesrel.distributions.distribution import SUMMARY_COLUMNS, summary_cells
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import poisson_forecast
from bayesrel.models.life.covariates.belief import StressBelief
from bayesrel.models.posterior import Posterior
from bayesrel.models.schedule import Schedule, maintenance_interval
from bayesrel.models.spans import Cells, Spans
from bayesrel.workflow.continuation import (
    CHANGE_COLUMNS,
    Continuation,
    continued_counts,
    continued_log,
    require_same_kind,
)
from bayesrel.workflow.continued_lives import continued_lives, exposure_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SINGLED_OUT, _DRAWS = 10, 2000


@dataclass(frozen=True, repr=False, eq=False)
class Review(Tabular):
    """How the last forecast did, as an updated analysis has it in `update`. As a table, the track record.

    Attributes
    ----------
    model : str
        The model that led the saved analysis.
    expected : Forecast or None
        Its failures for the time that has passed, among the units that it covered. None if none has passed.
    happened : int
    p_value : float or None
        The probability of a count so far out, on either side.
    surprise : bool
        Whether that is below 1 − `level`, so that the count is outside the interval.
    level : float
    changes : table
        What was added to, changed in or gone from the saved period.
    moved : table
        The main quantities, before and now; first the forecast and budget, if the question is the same.
    worse : table
        The systems or lots with more failures than was expected of them, allowing for their number.
    track : sequence of mapping
        Each forecast so far with its outcome, this one last.
    """

    model: str
    expected: Forecast | None
    happened: int
    p_value: float | None
    surprise: bool
    level: float
    changes: Table
    moved: Table
    worse: Table
    track: Sequence[Record]

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the track record. See `bayesrel.plots.plot_track_record`."""
        return door.plot_track_record(self.track, ax=ax)

    def _table(self) -> Table:
        return track_table(self.track)


def track_table(track: Sequence[Record]) -> Table:
    """Each forecast with its outcome."""
    rows = [(each["until"], each["model"], interval_in(each), each["happened"], each["p_value"]) for each in track]
    return Table(
        ("until", "model", "expected", "happened", "p_value"), rows, "Track record: each forecast, and what came"
    )


def interval_in(entry: Record) -> Interval:
    """What an entry of the track record expected."""
    found = entry["expected"]
    return Interval(found["median"], found["lower"], found["upper"], entry["level"], "predictive")


def reviewed(
    before: Posterior,
    pair: tuple[Posterior, Posterior | None],
    new: AnyData,
    model: str,
    asked: Mapping[str, Any],
    track: Sequence[Record],
) -> Review:
    """Set the posterior that led `before`, with the question that it was asked, against new data.

    What moved is read from a `pair` of one model's posteriors.
    """
    old, level = before.model.data, asked.get("level", 0.9)
    went = _continued(old, new, asked)
    expected = if_supported(lambda: _expected(before, new, went, asked), "no-forecast")
    changes = Table(CHANGE_COLUMNS, went.changes, "Changes to the saved period", old.clock.notes("Ages are"))
    if went.changes:
        caution(
            "history-changed",
            f"The saved period has {len(went.changes):,} change{'s' * (len(went.changes) > 1)}. They are in the "
            "new analysis, and not in what happened since.",
        )
    moved = _moved(*pair, level)
    if expected is None:
        return Review(
            model, None, went.happened, None, False, level, changes, moved, _worse(before, None, asked), track
        )
    p_value = min(2 * min(_tails(expected, went.happened)), 1.0)
    entry = {"until": _until(new), "model": model, "level": level, "happened": went.happened, "p_value": p_value}
    entry["expected"] = dict(zip(SUMMARY_COLUMNS, summary_cells(expected, level), strict=True))
    worse = _worse(before, went, asked)
    return Review(
        model, expected, went.happened, p_value, p_value < 1 - level, level, changes, moved, worse, [*track, entry]
    )


def _continued(old: AnyData, new: AnyData, asked: Mapping[str, Any]) -> Continuation:
    require_same_kind(old, new)
    if isinstance(old, GroupedCounts):
        return continued_counts(old, cast(GroupedCounts, new), asked.get("warranty", math.inf))
    if isinstance(old, FailureHistory):
        return continued_log(old, cast(FailureHistory, new), asked)
    return continued_lives(old, cast(LifeData, new), asked)


def _tails(forecast: Forecast, count: int) -> tuple[float, float]:
    """The probabilities of as few, and of as many."""
    return float(forecast.cdf(count)), 1 - float(forecast.cdf(count - 1)) if count else 1.0


def _forecast(posterior: Posterior, spans: Spans, asked: Mapping[str, Any]) -> Forecast:
    """One period, in which each runs its own length. Units under stress ran on at their own."""
    belief, size = posterior.belief, len(spans.start)
    if isinstance(belief, StressBelief):
        belief = replace(belief, shapes=replace(belief.shapes, use=None))
    every = maintenance_interval(asked.get("maintenance_every"))
    times = np.array([0.0, 1.0]), spans, np.zeros(size), np.full(size, math.inf)
    return belief.future(Schedule(*times, math.inf, every, posterior.model.data.clock)).total


def _expected(before: Posterior, new: AnyData, went: Continuation, asked: Mapping[str, Any]) -> Forecast | None:
    old = before.model.data
    if went.spans and went.spans.length.any():
        return _forecast(before, went.spans.only(went.spans.length > 0), asked)
    if went.spans or not (isinstance(old, LifeData) and isinstance(new, LifeData) and old.running.any()):
        cure = f" If time has passed, give {option_name('end')}." if isinstance(old, FailureHistory) else ""
        caution(
            "nothing-new",
            f"Nothing that the saved result covered has run any further, so there is no forecast to judge.{cure}",
        )
        return None
    message = "The running units did not all age alike, and cannot be followed one by one"
    if old.covariates:
        caution("units-not-followed", f"{message}, so there is no forecast to judge.")
        return None
    caution(
        "units-not-followed", f"{message}. What was expected is for all the running that was added, new units included."
    )
    cells = Cells("reading", ["old", "new"], [exposure_of(old), exposure_of(new)], np.zeros(2, np.int64), None)
    return poisson_forecast(np.diff(before.belief.expected(cells, _DRAWS, np.random.default_rng(0)))[:, 0].clip(0))


def _worse(before: Posterior, went: Continuation | None, asked: Mapping[str, Any]) -> Table:
    """Those with the most failures are each held to their own forecast, by Bonferroni's rule."""
    rows, level = [], asked.get("level", 0.9)
    if went and went.spans and len(set(went.names)) > 1:
        names, which = np.unique(went.names, return_inverse=True)
        counts = np.bincount(which, went.failures).astype(int)
        for place in (-counts).argsort(kind="stable")[:_MOST_SINGLED_OUT].tolist():
            if counts[place] > 1:
                own = _forecast(before, went.spans.only((which == place) & (went.spans.length > 0)), asked)
                if (p_value := _tails(own, counts[place])[1]) < (1 - level) / len(names):
                    rows.append((str(names[place]), own.interval(level), int(counts[place]), p_value))
    rows.sort(key=lambda row: row[-1])
    return Table(("name", "expected", "happened", "p_value"), rows, "Those that got worse")


def _moved(before: Posterior, after: Posterior | None, level: float) -> Table:
    names = [
        name for name in before.model.spec.headline if after and name in after.quantities and name in before.quantities
    ]
    rows = [(name, *(each.quantities[name].interval(level) for each in (before, after) if each)) for name in names]
    return Table(("quantity", "before", "now"), rows, f"What moved: medians with {percent(level)} limits")


def _until(data: AnyData) -> str:
    if data.clock.today:
        return data.clock.today.date().isoformat()
    return "age " + data.clock.amount(float(data.lower.max()) if isinstance(data, LifeData) else data.end)
