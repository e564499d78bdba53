"""The covariates of each row of life data."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.reading.columns.selection import respelt
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.values.cells import is_number
from bayesrel.reading.values.vocabulary import LIFE

_OUTCOMES = (("time", "lower", "upper", "end"), ("status", "failed", "censored"), ("count",))


def covariates_of_rows(sheet: Sheet, laws: Mapping[int, str | None], layout_joins_units: bool) -> dict[str, np.ndarray]:
    """Each column by its header: numbers, if its law or most of its cells say so, and else names."""
    found = {}
    for key, law in laws.items():
        _require_no_outcome(sheet, key)
        cells, problem = sheet.cells(key), "stands where a covariate is needed; give every row one, survivors too."
        sheet.require([bool(cell.strip()) for cell in cells], key, problem)
        sample = cells[:: max(len(cells) // 200, 1)]
        is_category = law.lower() == "category" if law else 2 * sum(map(is_number, sample)) < len(sample)
        if is_category:
            values = np.array(respelt(sheet.names(key)))
            sheet.require(~np.isin(np.char.lower(values), ("n/a", "#n/a", "nan", "-", "?")), key, problem)
        else:
            values = sheet.numbers(key)
            sheet.require(np.isfinite(values), key, "is not a finite number; correct it.")
        if layout_joins_units and "system" in sheet:
            firsts: dict[str, object] = {}
            same = [
                firsts.setdefault(unit, each) == each for unit, each in zip(sheet.names("system"), values, strict=True)
            ]
            sheet.require(same, key, "is not that of this unit's earlier rows; a stress that changes is not modelled.")
        unit = sheet.units.get(key, "").strip("()[] ")
        found[sheet.header(key) + (f" ({unit})" if unit else "")] = values
    return found


def _require_no_outcome(sheet: Sheet, key: int) -> None:
    """A covariate is kept from every role, so the status or the age would be lost to it in silence."""
    roles = [role for role, each in sheet.roles.items() if each == key] or [LIFE.role_of(sheet.headers[key]) or ""]
    for family in _OUTCOMES:
        if roles[0] in family and (key in sheet.roles.values() or not any(role in sheet for role in family)):
            raise BayesrelError(
                f"{sheet.name}: column {sheet.header(key)!r} is the {roles[0]}, and cannot be a covariate too. "
                f"Give {option_name('covariates')} a column that says how each unit was made or used."
            )
