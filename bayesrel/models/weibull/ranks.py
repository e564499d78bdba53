"""Plotting positions (IEC 61649, 7.2 and 7.3)."""

from __future__ import annotations

from typing import Literal, get_args

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError, quietly
from bayesrel.core.validate import Floats, one_of
from bayesrel.data.life import LifeData
from bayesrel.models.weibull.nonparametric import turnbull

Ranks = Literal["benard", "exact"]
MOST_FAILURES = 2_000_000


def failure_order(data: LifeData) -> tuple[Floats, Floats]:
    """Each failure's age, in order, and its reverse rank: the units at risk just before it.

    At a tie, failures come before suspensions. Suspensions are never expanded into units.
    """
    if data.has_intervals:
        raise InsufficientDataError("Ranks need failure times, and these data have intervals; use maximum likelihood.")
    if data.n_failures > MOST_FAILURES:
        raise InsufficientDataError(
            f"Ranks take at most {MOST_FAILURES:,} failures, and the data have {data.n_failures:,}; "
            "use maximum likelihood."
        )
    ages = np.sort(np.repeat(data.lower[data.failed], data.counts[data.failed]))
    tied_before = np.arange(len(ages)) - ages.searchsorted(ages)
    return ages, _units_below(data.entry, data, ages) - _units_below(data.lower, data, ages) - tied_before


def _units_below(values: Floats, data: LifeData, ages: Floats) -> Floats:
    order = values.argsort()
    return np.append(0.0, data.counts[order].cumsum())[values[order].searchsorted(ages)]


def adjusted_ranks(data: LifeData, at_risk: Floats) -> Floats:
    """Each failure's rank, raised for the suspensions before it (7.2.3)."""
    if data.entry.any():
        raise InsufficientDataError(
            "Median ranks are not defined with late entry; use the hazard plot or maximum likelihood."
        )
    return -(data.n_units + 1) * np.expm1(-np.log1p(1 / at_risk).cumsum())


def median_ranks(ranks: Floats, units: int, method: Ranks) -> Floats:
    """The fraction failed to plot at each rank."""
    if one_of(method, "ranks", get_args(Ranks)) == "benard":
        return (ranks - 0.3) / (units + 0.4)
    return special.betaincinv(ranks, units - ranks + 1, 0.5)


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Ages and fractions failed for a probability plot of any data; Turnbull's for overlapping intervals."""
    if not data.has_intervals and data.n_failures <= MOST_FAILURES:
        ages, at_risk = failure_order(data)
        if data.entry.any():
            return ages, -np.expm1(-(1 / at_risk).cumsum())
        return ages, median_ranks(adjusted_ranks(data, at_risk), data.n_units, "benard")
    failed = data.failed & (data.counts > 0)
    ages, which = np.unique(data.upper[failed], return_inverse=True)
    if (ages.searchsorted(data.lower[failed], side="right") < which).any():
        ages, fractions = quietly(lambda: turnbull(data)) or (np.empty(0), np.empty(0))
        return ages[fractions < 1], fractions[fractions < 1]
    # Inspections in sequence: the product-limit estimate at each.
    at_risk = _units_below(data.entry, data, ages) - _units_below(
        np.where(data.failed, data.upper, data.lower), data, ages
    )
    fractions = 1 - (1 - np.bincount(which, data.counts[failed]) / at_risk).cumprod()
    return ages[fractions < 1], fractions[fractions < 1]
