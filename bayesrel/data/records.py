"""Data as plain values, for saved results and digests."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from bayesrel.core.errors import Caution
from bayesrel.core.immutable import changed
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.data.reading import Reading

Record: TypeAlias = dict[str, Any]  # as JSON or TOML gives it
_MOST_MARKED = 200_000
AnyData: TypeAlias = FailureHistory | GroupedCounts | LifeData


def plain(value: object) -> object:
    """The value in JSON's types. An infinity, which JSON lacks, becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, dt.datetime):
        return value.isoformat()
    return None if isinstance(value, float) and math.isinf(value) else value


def data_digest(data: AnyData) -> str:
    """The SHA-256 of what was observed, whatever file it came from. Prior records keep it, so it must not change."""
    return hashlib.sha256(json.dumps(plain(_observed(data))).encode()).hexdigest()


def failure_marks(data: AnyData) -> set[str]:
    """Short digests of the failures that have an age of their own, by which a later export of one log is known."""
    if isinstance(data, FailureHistory):
        entries = [
            (data.names[k], age)
            for k, age in zip(data.system_index[:_MOST_MARKED], data.times[:_MOST_MARKED], strict=True)
        ]
    elif isinstance(data, GroupedCounts):
        entries = [(str(count), edge) for count, edge in zip(data.counts, data.edges, strict=True) if count]
    else:
        entries = [("", age) for age in data.lower[(data.lower == data.upper) & (data.counts > 0)][:_MOST_MARKED]]
    return {hashlib.sha256(f"{name}@{age:.7g}".encode()).hexdigest()[:8] for name, age in entries}


def data_record(data: AnyData) -> Record:
    """The data as the arguments that rebuild them, with their clock and reading."""
    record = _observed(data)
    if isinstance(data, FailureHistory):
        record |= {"retired": data.retired, "maintenance": data.maintenance, "costs": data.costs}
    if isinstance(data, LifeData):
        record |= {
            "age_now": data.age_now,
            "lots": data.lots,
            "failed_at_zero": data.failed_at_zero,
            "other_modes": data.other_modes and data_record(data.other_modes),
        }
    return record | {"clock": asdict(data.clock), "reading": asdict(data.reading) if data.reading else None}


def data_from(record: Record) -> AnyData:
    """The reverse of `data_record`. Records of format 1 have no clock and no reading."""
    arguments = dict(record)
    kind, clock, reading = arguments.pop("kind"), arguments.pop("clock", None), arguments.pop("reading", None)
    costs, others = arguments.pop("costs", None), arguments.pop("other_modes", None)
    data: AnyData
    if kind == "life":
        arguments["upper"] = [math.inf if age is None else age for age in arguments["upper"]]
        lots, dead = arguments.pop("lots", None), arguments.pop("failed_at_zero", 0)
        data = LifeData.from_intervals(**arguments)
        data = changed(data, lots=lots and tuple(lots), failed_at_zero=dead, other_modes=others and data_from(others))
    else:
        data = {"grouped": GroupedCounts, "history": FailureHistory}[kind](**arguments)
    if costs is not None:
        data = changed(data, costs=tuple(costs))
    if clock:
        today = dt.datetime.fromisoformat(clock["today"]) if clock["today"] else None
        installed = {name: dt.datetime.fromisoformat(date) for name, date in clock["installed"].items()}
        data = changed(data, clock=Clock(**clock | {"today": today, "installed": installed}))
    if reading:
        doubts = tuple(Caution(**doubt) for doubt in reading["doubts"])
        lists = {name: tuple(reading[name]) for name in ("ignored", "notes")}
        data = changed(data, reading=Reading(**reading | lists | {"doubts": doubts}))
    return data


def _observed(data: AnyData) -> Record:
    if isinstance(data, GroupedCounts):
        return {"kind": "grouped", "edges": data.edges, "counts": data.counts, "n_systems": data.n_systems}
    if isinstance(data, LifeData):
        names = ("lower", "upper", "counts", "entry", "modes", "retired")
        covariates = {"covariates": data.covariates} if data.covariates else {}
        return {"kind": "life", **{name: getattr(data, name) for name in names}, **covariates}
    systems = np.array(data.names)[data.system_index]
    record: Record = {"kind": "history", "times": data.times, "systems": systems, "modes": data.modes}
    if data.observation.shares_stop:
        return record | {"end": "last", "start": {name: spans[0][0] for name, spans in data.windows.items()}}
    windows: dict[str, list[tuple[float, float | None]]] = {name: [*spans] for name, spans in data.windows.items()}
    for spans, stopped in zip(windows.values(), data.observation.stopped_by_failure, strict=True):
        if stopped:
            spans[-1] = (spans[-1][0], None)
    return record | {"windows": windows}
