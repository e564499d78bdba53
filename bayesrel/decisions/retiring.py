"""Systems that will retire before an overhaul has repaid its cost."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bayesrel.core.errors import Caution, caution
from bayesrel.core.text import counted, listed
from bayesrel.core.validate import Floats
from bayesrel.data.history import FailureHistory
from bayesrel.decisions.cost_curve import CostCurve


def time_left(data: FailureHistory) -> Floats:
    """How much further each system will age; infinite with no planned retirement."""
    return (np.array([data.clock.retiring.get(name, math.inf) for name in data.names]) - data.ends).clip(0)


def is_repaid(curve: CostCurve, best: float, now: float, left: float) -> bool:
    """Whether acting on a system that is past the best age spares it more in repairs than it costs.

    Where the intensity rises, that is always so if it has as long as the best age left.
    """
    if left >= best or left == 0:
        return left > 0

    def repairs(age: float) -> float:
        return age * curve.mean(age) - curve.costs[1]

    now = min(now, curve.reach - left)
    return repairs(now + left) - repairs(now) - repairs(left) > curve.costs[1]


def doubt_retiring(names: Sequence[str]) -> list[Caution]:
    """A caution that names those that are past the best age, but are not called overdue."""
    if not names:
        return []
    message = (
        f"Not counted as overdue: {counted(len(names), 'system')} past the best age that will retire too soon to "
        f"repay the cost ({listed(names)})."
    )
    return [caution("retires-too-soon", message)]
