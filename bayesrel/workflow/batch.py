"""Many separate analyses, one row each."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, get_args

from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions, if_supported
from bayesrel.core.interface import option
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import percent
from bayesrel.core.validate import fraction, one_of, positive
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import RepairData
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.model import Model
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.reading import Source, read_failure_groups
from bayesrel.reading.account import collected_readings
from bayesrel.workflow.choosing import ModelName, model_named

Group = tuple[str, RepairData | BayesrelError]
Rows = list[dict[str, Cell]]
_CHUNK = 50
_NOTE = "The MTBF is at each group's end. Termination by failure means that no end was given."
_COLUMNS = (
    "group",
    "systems",
    "failures",
    "end",
    "termination",
    "beta_mle",
    "beta",
    "mtbf",
    "forecast",
    "spares",
    "warnings",
    "error",
)


def analyze_groups(
    source: Source | Mapping[Any, RepairData],
    by: str | None = None,
    *,
    model: ModelName = "power-law",
    prior: PowerLawPrior | None = None,
    horizon: float | None = None,
    level: float = 0.9,
    executor: Executor | None = None,
    progress: bool = True,
    **reading: Any,
) -> Table:
    """Fit one model, without sampling, to every group of a table, such as every part number.

    A column that varies within a system, such as the mode, divides the failures, and each group keeps every
    system's exposure. A group that fails has the reason in its row and stops nothing. Nothing is random, so the result
    does not depend on the executor or its workers.

    Parameters
    ----------
    source : path or DataFrame, or a mapping of data by name
    by : str
        The column that names the groups; not needed with a mapping.
    model : str, default "power-law"
        As ``--model`` names them, such as ``"drifting"``.
    prior : PowerLawPrior, optional
        The same for every group.
    horizon : float, optional
        Adds the forecast for this further time, and the spares that suffice at `level`.
    level : float, default 0.9
    executor : concurrent.futures.Executor, optional
        Such as a ``ProcessPoolExecutor``, or a Dask client's ``get_executor()``.
    progress : bool, default True
        Whether to show a progress bar.
    **reading
        How to read the table, as for `read_failures`.
    """
    from rich.console import Console
    from rich.progress import track

    if not isinstance(prior, PowerLawPrior | None):
        raise BayesrelError(f"prior is a {type(prior).__name__}; give a PowerLawPrior, or none.")
    if isinstance(source, Mapping) != (by is None) or (isinstance(source, Mapping) and reading):
        raise BayesrelError("Give a table with the column to split it by, or else a mapping of data alone.")
    further = None if horizon is None else positive(horizon, "horizon")
    work = partial(
        _rows,
        model=one_of(model, "model", get_args(ModelName)),
        prior=prior,
        horizon=further,
        level=fraction(level, "level"),
    )
    with collected_readings() as readings:
        named = source if isinstance(source, Mapping) else read_failure_groups(source, str(by), **reading)
    groups = [(str(name), data) for name, data in named.items()]
    chunks = [groups[first : first + _CHUNK] for first in range(0, len(groups), _CHUNK)]
    columns = [name for name in _COLUMNS if horizon is not None or name not in ("forecast", "spares")]
    with _results(executor, work, chunks) as results:
        console = Console(stderr=True)
        shown = track(results, "Groups", len(chunks), console=console, transient=True, disable=not progress)
        rows = [[row.get(name) for name in columns] for chunk in shown for row in chunk]
    notes = [_NOTE, *map(str, readings)]
    if model == "power-law" and horizon is not None:
        notes.append(f"These forecasts allow for no drift or clumps; {option('model', 'drifting')} does.")
    if unit := clock_of(named).label:
        notes[0] = f"Ends and MTBFs are in {unit}. {_NOTE}"
    return Table(columns, rows, f"Each group: posterior medians with {percent(level)} limits", notes)


def clock_of(groups: Mapping[str, RepairData | BayesrelError]) -> Clock:
    """The unit that the groups share, if they do."""
    clocks = {Clock(data.unit, data.clock.calendar) for data in groups.values() if isinstance(data, RepairData)}
    return clocks.pop() if len(clocks) == 1 else Clock()


def useful_workers(groups: int) -> int:
    """The most processes that so many groups can keep busy on the processors available."""
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(processors, math.ceil(groups / _CHUNK)))


@contextmanager
def _results(
    executor: Executor | None, work: Callable[[list[Group]], Rows], chunks: list[list[Group]]
) -> Iterator[Iterable[Rows]]:
    """Each chunk's rows, in order. Leaving early, as on Ctrl-C, withdraws the chunks that have not begun."""
    if executor is None:
        yield map(work, chunks)
        return
    futures = []
    try:
        for chunk in chunks:
            futures.append(executor.submit(work, chunk))
        yield map(_awaited, futures, chunks)
    finally:
        for future in futures:
            future.cancel()


def _awaited(future: Future[Rows], chunk: list[Group]) -> Rows:
    try:
        return future.result()
    except Exception as error:  # a lost worker must not cost the other groups' results
        return [{"group": name, "error": f"The worker failed: {error!r}"} for name, _ in chunk]


def _rows(
    chunk: list[Group], model: ModelName, prior: PowerLawPrior | None, horizon: float | None, level: float
) -> Rows:
    rows = []
    for name, data in chunk:
        row: dict[str, Cell] = {"group": name}
        try:
            if isinstance(data, BayesrelError):
                raise data
            _fill(row, data, model_named(model, data, prior), horizon, level)
        except Exception as error:  # one group must stop nothing, whatever went wrong in it
            row["error"] = str(error) if isinstance(error, BayesrelError) else repr(error)
        rows.append(row)
    return rows


def _fill(
    row: dict[str, Cell], data: RepairData, model: Model[RepairablePosterior], horizon: float | None, level: float
) -> None:
    row |= {"systems": data.n_systems, "failures": data.n_failures, "end": data.end, "termination": data.termination}
    with collected_cautions() as issued:
        with suppress(InsufficientDataError):
            row["beta_mle"] = PowerLaw(data).classical().beta_mle
        posterior = model.posterior()
        row |= {
            name: posterior.quantities[name].interval(level)
            for name in ("beta", "mtbf")
            if name in posterior.quantities
        }
        if horizon is not None and (forecast := if_supported(partial(posterior.forecast, horizon), "no-forecast")):
            row |= {"forecast": forecast.interval(level), "spares": forecast.quantile(level)}
    row["warnings"] = ", ".join(dict.fromkeys(found.code for found in (*posterior.doubts, *issued))) or None
