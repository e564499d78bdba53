"""How forecasts would have done on many logs, or tables of lives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError, caution, collected_cautions
from bayesrel.core.files import PathLike
from bayesrel.core.interface import option_name
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import counted, percent
from bayesrel.core.validate import Floats, fraction, positive, require_each, vector
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.life import LifeData
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.reading import read_failures, read_life_data
from bayesrel.reading.account import unrecorded_readings
from bayesrel.reading.layouts.lives import LAYOUTS
from bayesrel.reading.options import TABLE_SUFFIXES
from bayesrel.workflow.backtesting import Trial
from bayesrel.workflow.life_trials import LEAST_PROBABILITY, life_scores

CUTS, HORIZON = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8), 0.2
LIFE_CUTS = (0.25, 0.5)
_FORECASTS = ("plug_in", "power_law", "drifting")
_LIFE_FORECASTS = ("plug_in", "weibull", "flexible")
_FEWEST_FAILURES = 5
_LEAST_SCORE = -690.0  # the log of the least probability that a float holds


def backtest_logs(
    logs: PathLike | Mapping[str, RepairData] | Mapping[str, LifeData],
    *,
    cuts: Sequence[float] | None = None,
    horizon: float | None = None,
    level: float = 0.9,
    lives: bool = False,
    **reading: Any,
) -> Table:
    """Forecast many logs, or tables of lives, from their earlier parts, and score three forecasts of each.

    For logs they are the plug-in MLE, the power law and the drifting one; for lives the plug-in MLE, the Weibull and
    the flexible one. Each row gives the share of outcomes within the interval, and the mean log probability of the
    outcome: higher is better. The last row is for all together. A log's cut needs 5 failures before it, among the
    systems that run to its horizon, and a cut of lives needs 3.

    Parameters
    ----------
    logs : path of a folder, or a mapping of data by name
        A file that cannot be read is named in a warning and in the notes.
    cuts : sequence of float, optional
        Shares of the median end of a log's systems, by default 0.3 to 0.8. For lives, shares of the failures, by
        default 0.25 and 0.5.
    horizon : float, optional
        A share of the same end, by default 0.2. Lives take none: they are forecast to the oldest age, or to 80 %
        failed, and halfway there in log age.
    level : float, default 0.9
    lives : bool, default False
        Read every file as life data. Otherwise a folder holds lives if more of its files are plainly those than logs.
    **reading
        How to read the files, as for `read_failures` or `read_life_data`.
    """
    level = fraction(level, "level")
    named, notes = (logs, []) if isinstance(logs, Mapping) else _read_folder(Path(logs), lives, reading)
    of_lives = {name: data for name, data in named.items() if isinstance(data, LifeData)}
    of_logs = {name: data for name, data in named.items() if not isinstance(data, LifeData)}
    if of_logs and (of_lives or lives):
        other = f"{next(iter(of_lives))!r} is life data" if of_lives else f"{option_name('lives')} is given"
        raise BayesrelError(f"{next(iter(of_logs))!r} is a failure log, but {other}; back-test each kind by itself.")
    if of_lives or lives:
        if horizon is not None:
            raise BayesrelError(
                f"{option_name('horizon')} cannot be used with life data, which are forecast to their oldest age and "
                "halfway there; leave it out."
            )
        return _of_lives(of_lives, LIFE_CUTS if cuts is None else cuts, level, notes)
    return _of_logs(of_logs, CUTS if cuts is None else cuts, HORIZON if horizon is None else horizon, level, notes)


def _of_logs(
    logs: Mapping[str, RepairData], cuts: Sequence[float], horizon: float, level: float, notes: list[str]
) -> Table:
    shares, further = vector(cuts, "cuts"), positive(horizon, "horizon")
    require_each(
        (shares > 0) & (shares + further < 1 + 1e-9),
        shares,
        "cuts",
        "give shares above 0 that leave room for the horizon",
    )
    scores = {
        name: [found for trial in _trials(data, shares, further) if (found := _scores(trial, level))]
        for name, data in logs.items()
    }
    short = "no cut has enough failures before it for every forecast."
    notes = [*notes, *(f"{name}: {short}" for name, found in scores.items() if not found)]
    return _table(scores, "log", _FORECASTS, level, notes)


def _of_lives(tables: Mapping[str, LifeData], cuts: Sequence[float], level: float, notes: list[str]) -> Table:
    shares, scores, notes = vector(cuts, "cuts"), {}, list(notes)
    require_each((shares > 0) & (shares < 1), shares, "cuts", "give shares of the failures, between 0 and 1")
    for name, data in tables.items():
        scores[name], stood_in = life_scores(data, shares, level)
        if not scores[name]:
            clear = ", and lies in no failure's interval" if data.has_intervals else ""
            notes.append(f"{name}: no cut has enough failures before it and units after it{clear}.")
        if stood_in:
            notes.append(f"{name}: the Weibull stood in for the flexible model in {counted(stood_in, 'forecast')}.")
    if any(data.lots for data in tables.values()):
        notes.append("Lots are pooled, since every unit is cut at the same age.")
    notes.append(f"No score is below {math.log(LEAST_PROBABILITY):.1f}, that of one chance in a million.")
    return _table(scores, "table", _LIFE_FORECASTS, level, notes)


def _table(
    scores: Mapping[str, list[list[tuple[bool, float]]]],
    noun: str,
    forecasts: Sequence[str],
    level: float,
    notes: list[str],
) -> Table:
    everything = [each for found in scores.values() for each in found]
    if not everything:
        raise InsufficientDataError(f"No {noun} could be back-tested. {' '.join(notes[:3])}")
    rows: list[tuple[Cell, ...]] = [
        (name, len(found), *np.mean(found, axis=0).T.ravel().tolist())
        for name, found in [*scores.items(), (f"all {noun}s", everything)]
        if found
    ]
    columns = [noun, "forecasts", *(f"{name}_{measure}" for measure in ("covered", "score") for name in forecasts)]
    title = f"Back-test of {percent(level)} forecasts on {counted(len(rows) - 1, noun)}"
    return Table(columns, rows, title, [f"The cuts of one {noun} share data, so they are not separate trials.", *notes])


def _read_folder(
    folder: Path, lives: bool, reading: Mapping[str, Any]
) -> tuple[dict[str, RepairData | LifeData], list[str]]:
    paths = sorted(path for path in folder.glob("*") if path.suffix.lower() in TABLE_SUFFIXES)
    if not paths:
        raise BayesrelError(f"{folder} is not a folder with a table in it; give a folder of failure logs or life data.")
    logs = [] if lives else _logs_among(paths, reading)
    as_lives = lives or len(logs) < sum(_is_life_table(path, reading) for path in paths if path not in logs)
    named: dict[str, RepairData | LifeData] = {}
    problems = {}
    for path in paths:
        if as_lives and path in logs:
            problems[path] = (
                f"It reads as a failure log, unlike the others. If it is life data, give {option_name('lives')}."
            )
            continue
        try:
            named[path.name] = read_life_data(path, **reading) if as_lives else read_failures(path, **reading)
        except BayesrelError as error:
            problems[path] = str(error)
    return named, [caution("log-left-out", f"{path.name} is left out. {why}").message for path, why in problems.items()]


def _logs_among(paths: Sequence[Path], reading: Mapping[str, Any]) -> list[Path]:
    logs = []
    for path in paths:
        with collected_cautions(), unrecorded_readings(), suppress(BayesrelError):
            read_failures(path, **reading)
            logs.append(path)
    return logs


def _is_life_table(path: Path, reading: Mapping[str, Any]) -> bool:
    """Whether a file has what only lives have. Bare failure times could be a log with a fault in it."""
    with collected_cautions(), unrecorded_readings(), suppress(BayesrelError):
        data = read_life_data(path, **reading)
        return not data.failed.all() or (data.reading is not None and data.reading.layout != LAYOUTS[-1].name)
    return False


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
