"""Reading tables as people save them."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from bayesrel.core.errors import BayesrelError
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.data.reading.options import Source, TableOptions


@dataclass(frozen=True)
class GridRows:
    """One expert's bins and tokens."""

    edges: tuple[float, ...]
    tokens: tuple[float, ...]
    expert: str = ""
    quantity: str = ""
    date: str = ""
    reasons: str = ""
    at: float | None = None


def _rows(source: Any) -> list[dict[str, Any]]:
    if hasattr(source, "to_dict"):
        return source.to_dict("records")
    return list(csv.DictReader(Path(source).read_text("utf-8-sig").splitlines()))


def _history(rows: list[dict[str, Any]], end: Any, start: Any, n: int | None) -> Any:
    if "failures" in rows[0]:
        return GroupedCounts([r["end"] for r in rows], [r["failures"] for r in rows], n_systems=n or 1)
    end = end if end in (None, "last") else float(end)
    failed = [r for r in rows if r.get("event", "failure") == "failure"]
    starts = {r.get("system", "1"): float(start or 0) for r in rows}
    starts |= {r.get("system", "1"): float(r["time"]) for r in rows if r.get("event") == "start"}
    if ends := {r.get("system", "1"): float(r["time"]) for r in rows if r.get("event") == "end"}:
        end = ends
    times, systems = [float(r["time"]) for r in failed], [r.get("system", "1") for r in failed]
    modes = [r["mode"] for r in failed] if "mode" in rows[0] else None
    return FailureHistory(times, systems=systems, modes=modes, start=starts, end=end)


def read_failures(
    source: Source,
    *,
    end: Any = None,
    start: Any = None,
    between: bool = False,
    n_systems: int | None = None,
    wide: bool = False,
    **options: Unpack[TableOptions],
) -> FailureHistory | GroupedCounts:
    """Read a failure log or grouped counts."""
    return _history(_rows(source), end, start, n_systems)


def read_failure_groups(
    source: Source,
    by: str,
    *,
    end: Any = None,
    start: Any = None,
    between: bool = False,
    n_systems: int | None = None,
    **options: Unpack[TableOptions],
) -> dict[str, FailureHistory | GroupedCounts | BayesrelError]:
    """Read one data set for each value of a column."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in _rows(source):
        groups.setdefault(row[by], []).append(row)
    return {name: _history(rows, end, start, n_systems) for name, rows in groups.items()}


def read_covariates(
    source: Source, names: list[str], **options: Unpack[TableOptions]
) -> dict[str, dict[str, float | str]]:
    """Read what is constant for each system."""
    return {name: {row["system"]: row[name] for row in _rows(source)} for name in names}


def read_life_data(source: Source, **options: Unpack[TableOptions]) -> LifeData:
    """Read life data."""
    rows = _rows(source)
    counts = [r.get("count", 1) for r in rows]
    if "lower" in rows[0]:
        upper = [r["upper"] or "inf" for r in rows]
        return LifeData.from_intervals([r["lower"] for r in rows], upper, counts=counts)
    failed = [r.get("status", "f").lower()[0] == "f" for r in rows]
    modes = [r["mode"] for r in rows] if "mode" in rows[0] else None
    return LifeData([r["time"] for r in rows], failed=failed, counts=counts, modes=modes)


def read_effectiveness(source: Source, **options: Unpack[TableOptions]) -> dict[str, float]:
    """Read each mode's fix effectiveness."""
    return {row["mode"]: float(row["effectiveness"]) for row in _rows(source)}


def read_grid_rows(source: Source, **options: Unpack[TableOptions]) -> list[GridRows]:
    """Read token grids, one an expert."""
    experts: dict[str, list[dict[str, Any]]] = {}
    for row in _rows(source):
        experts.setdefault(row.get("expert", ""), []).append(row)
    return [
        GridRows(
            (float(rows[0]["lower"]), *(float(r["upper"] or "inf") for r in rows)),
            tuple(float(r["tokens"]) for r in rows),
            expert,
        )
        for expert, rows in experts.items()
    ]
