"""Many separate analyses, one row each."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any

from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions, if_supported
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import percent
from bayesrel.core.validate import fraction, positive
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import RepairData
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.reading import Source, read_failure_groups
from bayesrel.reading.account import collected_readings

Group = tuple[str, RepairData | BayesrelError]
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
    prior: PowerLawPrior | None = None,
    horizon: float | None = None,
    level: float = 0.9,
    executor: Executor | None = None,
    progress: bool = True,
    **reading: Any,
) -> Table:
    """Fit the exact power law to every group of a table, such as every part number.

    A column that varies within a system, such as the mode, divides the failures, and each group keeps every
    system's exposure. A group that fails has the reason in its row and stops nothing. Nothing is random, so the result
    does not depend on the executor or its workers.

    Parameters
    ----------
    source : path or DataFrame, or a mapping of data by name
    by : str
        The column that names the groups; not needed with a mapping.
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
    work = partial(_rows, prior=prior, horizon=further, level=fraction(level, "level"))
    with collected_readings() as readings:
        named = source if isinstance(source, Mapping) else read_failure_groups(source, str(by), **reading)
    groups = [(str(name), data) for name, data in named.items()]
    chunks = [groups[first : first + _CHUNK] for first in range(0, len(groups), _CHUNK)]
    results = map(work, chunks) if executor is None else _submitted(executor, work, chunks)
    shown = track(results, "Groups", len(chunks), console=Console(stderr=True), transient=True, disable=not progress)
    columns = [name for name in _COLUMNS if horizon is not None or name not in ("forecast", "spares")]
    rows = [[row.get(name) for name in columns] for chunk in shown for row in chunk]
    notes = [_NOTE, *map(str, readings)]
    if unit := clock_of(named).label:
        notes[0] = f"Ends and MTBFs are in {unit}. {_NOTE}"
    return Table(columns, rows, f"Each group: posterior medians with {percent(level)} limits", notes)


def clock_of(groups: Mapping[str, RepairData | BayesrelError]) -> Clock:
    """The unit that the groups share, if they do."""
    clocks = {Clock(data.unit, data.clock.calendar) for data in groups.values() if isinstance(data, RepairData)}
    return clocks.pop() if len(clocks) == 1 else Clock()


def _submitted(
    executor: Executor, work: Callable[[list[Group]], list[dict[str, Cell]]], chunks: list[list[Group]]
) -> Iterator[list[dict[str, Cell]]]:
    futures = [executor.submit(work, chunk) for chunk in chunks]
    for chunk, future in zip(chunks, futures, strict=True):
        try:
            yield future.result()
        except Exception as error:  # a lost worker must not cost the other groups' results
            yield [{"group": name, "error": f"The worker failed: {error!r}"} for name, _ in chunk]


def _rows(
    chunk: list[Group], prior: PowerLawPrior | None, horizon: float | None, level: float
) -> list[dict[str, Cell]]:
    rows = []
    for name, data in chunk:
        row: dict[str, Cell] = {"group": name}
        try:
            if isinstance(data, BayesrelError):
                raise data
            _fill(row, PowerLaw(data, prior), horizon, level)
        except Exception as error:  # one group must stop nothing, whatever went wrong in it
            row["error"] = str(error) if isinstance(error, BayesrelError) else repr(error)
        rows.append(row)
    return rows


def _fill(row: dict[str, Cell], model: PowerLaw, horizon: float | None, level: float) -> None:
    data = model.data
    row |= {"systems": data.n_systems, "failures": data.n_failures, "end": data.end, "termination": data.termination}
    with collected_cautions() as issued:
        with suppress(InsufficientDataError):
            row["beta_mle"] = model.classical().beta_mle
        posterior = model.posterior()
        row |= {"beta": posterior.beta.interval(level), "mtbf": posterior.mtbf().interval(level)}
        if horizon is not None and (forecast := if_supported(partial(posterior.forecast, horizon), "no-forecast")):
            row |= {"forecast": forecast.interval(level), "spares": forecast.quantile(level)}
    row["warnings"] = ", ".join(dict.fromkeys(found.code for found in (*posterior.cautions, *issued))) or None
