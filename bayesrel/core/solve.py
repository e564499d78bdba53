"""Root finding on a logarithmic scale, where no bracket is known beforehand."""

from __future__ import annotations

import math
from collections.abc import Callable

from scipy.optimize import brentq
from scipy.special import ndtri

LARGEST_LOG = 709.0


def log_root(rising: Callable[[float], float], start: float, step: float, reach: float = LARGEST_LOG) -> float:
    """The zero of an increasing function, searched for outwards from `start`.

    Gives an infinity if the sign does not change within ``±reach``, so that the exponential of the
    result is 0 or infinity.
    """
    known: dict[float, float] = {}

    def value(x: float) -> float:
        if x not in known:
            known[x] = rising(x)
        return known[x]

    near = min(max(start, -reach), reach)
    direction = -1 if value(near) > 0 else 1
    while value(near) != 0:
        far = min(max(near + direction * step, -reach), reach)
        if direction * value(far) >= 0:
            return float(brentq(value, near, far, xtol=1e-13, rtol=1e-14, maxiter=500))
        if far == direction * reach:
            return direction * math.inf
        near, step = far, 3 * step
    return near


def log_quantile(cdf: Callable[[float], float], probability: float, point: float, slope: float) -> float | None:
    """A quantile to about six digits, in few steps from a near one, or None if those do not settle.

    `cdf` takes logs, against which its normal score is almost a line: `slope` is the rough SD of the log.
    """
    if not 1e-4 < probability < 1 - 1e-4:
        return None
    wanted, last = ndtri(probability), None
    for _ in range(8):
        score = ndtri(cdf(point))
        if last:
            slope = (point - last[0]) / (score - last[1]) if score != last[1] else math.nan
        if not (math.isfinite(score) and 0 < slope < math.inf):
            break
        last, point = (point, score), point + slope * (wanted - score)
        if abs(point) > LARGEST_LOG:
            break
        if abs(wanted - score) < 1e-4:
            return point
    return None


def exp(log: float) -> float:
    """The exponential, which overflows to infinity."""
    return math.exp(log) if log < LARGEST_LOG else math.inf
