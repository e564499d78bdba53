"""How forecasts would have done on many logs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError, caution
from bayesrel.core.files import PathLike
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import counted, percent
from bayesrel.core.validate import Floats, fraction, positive, require_each, vector
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.reading import read_failures
from bayesrel.reading.options import TABLE_SUFFIXES
from bayesrel.workflow.backtesting import Trial

CUTS, HORIZON = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8), 0.2
ALL_LOGS = "all logs"
_FORECASTS = ("plug_in", "power_law", "drifting")
_FEWEST_FAILURES = 5
_LEAST_SCORE = -690.0  # the log of the least probability that a float holds


def backtest_logs(
    logs: PathLike | Mapping[str, RepairData],
    *,
    cuts: Sequence[float] = CUTS,
    horizon: float = HORIZON,
    level: float = 0.9,
    **reading: Any,
) -> Table:
    """Forecast many logs from their earlier parts, and score the plug-in MLE, the power law and the drifting one.

    Each row gives the share of outcomes within the interval, and the mean log probability of the outcome: higher is
    better. The last row is for all logs. A cut needs 5 failures before it, among the systems that run to its horizon.

    Parameters
    ----------
    logs : path of a folder, or a mapping of data by name
        A file that cannot be read is named in a warning and in the notes.
    cuts : sequence of float, default 0.3 to 0.8
    horizon : float, default 0.2
        Both are shares of the median end of a log's systems.
    level : float, default 0.9
    **reading
        How to read the files, as for `read_failures`.
    """
    shares, further, level = vector(cuts, "cuts"), positive(horizon, "horizon"), fraction(level, "level")
    require_each(
        (shares > 0) & (shares + further < 1 + 1e-9),
        shares,
        "cuts",
        "give shares above 0 that leave room for the horizon",
    )
    named, notes = (logs, []) if isinstance(logs, Mapping) else _read_folder(Path(logs), reading)
    scores = {
        name: [found for trial in _trials(data, shares, further) if (found := _scores(trial, level))]
        for name, data in named.items()
    }
    notes += [
        f"{name}: no cut has enough failures before it for every forecast."
        for name, found in scores.items()
        if not found
    ]
    everything = [each for found in scores.values() for each in found]
    if not everything:
        raise InsufficientDataError(f"No log could be back-tested. {' '.join(notes[:3])}")
    rows: list[tuple[Cell, ...]] = [
        (name, len(found), *np.mean(found, axis=0).T.ravel().tolist())
        for name, found in [*scores.items(), (ALL_LOGS, everything)]
        if found
    ]
    columns = ["log", "forecasts", *(f"{name}_{measure}" for measure in ("covered", "score") for name in _FORECASTS)]
    title = f"Back-test of {percent(level)} forecasts on {counted(len(rows) - 1, 'log')}"
    return Table(columns, rows, title, ["The cuts of one log share data, so they are not separate trials.", *notes])


def _read_folder(folder: Path, reading: Mapping[str, Any]) -> tuple[dict[str, RepairData], list[str]]:
    paths = sorted(path for path in folder.glob("*") if path.suffix.lower() in TABLE_SUFFIXES)
    if not paths:
        raise BayesrelError(f"{folder} is not a folder with a table in it; give a folder of failure logs.")
    logs, notes = {}, []
    for path in paths:
        try:
            logs[path.name] = read_failures(path, **reading)
        except BayesrelError as error:
            notes.append(caution("log-left-out", f"{path.name} is left out. {error}").message)
    return logs, notes


def _trials(data: RepairData, shares: Floats, further: float) -> Iterator[Trial]:
    if isinstance(data, GroupedCounts):
        nearest = abs(data.edges - data.end * np.array([shares, shares + further])[..., None]).argmin(axis=-1)
        yield from (Trial.of(data, cut, end) for cut, end in np.unique(data.edges[nearest.T], axis=0) if cut < end)
        return
    usual = float(np.median(data.ends))
    for cut in (shares * usual).tolist():
        end = cut + further * usual
        lasting = data.only_systems(np.array(data.names)[data.ends >= end * (1 - 1e-12)].tolist())
        if lasting.observation.start.min() < cut:
            yield Trial.of(lasting, cut, end)


def _scores(trial: Trial, level: float) -> list[tuple[bool, float]]:
    """Whether each forecast covered the outcome, and its log score; nothing unless all three can be made."""
    if trial.earlier.n_failures < _FEWEST_FAILURES or not len(trial.rest.start):
        return []
    try:
        found = [
            trial.scored(model, level) for model in (None, PowerLaw(trial.earlier), DriftingPowerLaw(trial.earlier))
        ]
    except InsufficientDataError:
        return []
    return [(trial.outcome in interval, max(score, _LEAST_SCORE)) for interval, score in found]
