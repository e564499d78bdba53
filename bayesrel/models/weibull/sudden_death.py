"""Plans for sudden-death tests (IEC 61649, 13)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number
from bayesrel.core.validate import Floats, positive, whole
from bayesrel.data.life import LifeData
from bayesrel.engines.quadrature import not_converged
from bayesrel.engines.search import LOG_REACH, integrate_one
from bayesrel.models.weibull.likelihood import log_fraction_failed

MOST_GROUPS = 2_000_000


@dataclass(frozen=True, repr=False)
class SuddenDeathPlan(Tabular):
    """What a sudden-death test measures and saves, against running every unit to failure.

    Attributes
    ----------
    groups, group_size : int
    beta : float
    fraction : float
        The fraction failed whose life the test pins best: the median of the first failures.
    unit_time_saving : float
        The expected share of the units' total running time that is saved.
    duration_saving : float
        The expected share of the calendar time that is saved, if all units start together.
    """

    groups: int
    group_size: int
    beta: float
    fraction: float
    unit_time_saving: float
    duration_saving: float

    def _table(self) -> Table:
        title = f"Sudden death: {self.groups} groups of {self.group_size}, at β = {number(self.beta)}"
        return Table(
            ("fraction", "unit_time_saving", "duration_saving"),
            [(self.fraction, self.unit_time_saving, self.duration_saving)],
            title,
        )


def plan_sudden_death(groups: int, group_size: int, *, beta: float) -> SuddenDeathPlan:
    """Plan a test in which each group stops at its first failure.

    Analyse its result with `LifeData.from_sudden_death`.

    Parameters
    ----------
    groups, group_size : int
    beta : float
        The shape expected.

    Examples
    --------
    >>> round(plan_sudden_death(5, 8, beta=2).fraction, 4)
    0.083
    """
    groups = whole(groups, "groups")
    size = whole(group_size, "group_size", least=2)
    beta = positive(beta, "beta")
    shrink = size ** (-1 / beta)
    duration = shrink * math.exp(_log_expected_longest(groups, beta) - _log_expected_longest(groups * size, beta))
    return SuddenDeathPlan(groups, size, beta, 1 - 0.5 ** (1 / size), 1 - shrink, 1 - duration)


def first_failures(data: LifeData) -> Floats:
    """One age for each group, from data whose counts say how many groups first failed at each age."""
    if data.n_units > MOST_GROUPS:
        raise BayesrelError(
            f"The counts make {data.n_units:,} sudden-death groups; the limit is {MOST_GROUPS:,}. "
            "Check that they count groups."
        )
    return data.lower.repeat(data.counts)


def _log_expected_longest(units: int, beta: float) -> float:
    """Of so many lives with η = 1. The longest has the cumulative hazard of the largest of as many exponentials."""
    rule = integrate_one(
        lambda u: (1 + 1 / beta) * u[0] - np.exp(u[0]) + (units - 1) * log_fraction_failed(u[0]), LOG_REACH
    )
    if rule is None:
        raise not_converged()
    return math.log(units) + rule.log_integral
