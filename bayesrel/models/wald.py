"""Confidence limits from the curvature of a log-likelihood at its maximum."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.validate import Floats

_STEP = 1e-3


def wald_intervals(
    log_likelihood: Callable[[Floats], Floats],
    best: Floats,
    quantities: Callable[[Floats], dict[str, Floats]],
    level: float,
) -> dict[str, Interval]:
    """Limits for positive quantities, normal on the log scale. Both functions take points as rows.

    Where the maximum is not a peak, the limits are 0 and infinity.
    """
    size, steps = len(best), _STEP * np.eye(len(best))
    corners = [
        log_likelihood((best + a * steps[:, None] + b * steps).reshape(-1, size)) * a * b
        for a in (1, -1)
        for b in (1, -1)
    ]
    information = -np.sum(corners, axis=0).reshape(size, size) / (4 * _STEP**2)
    is_peak = np.isfinite(information).all() and np.linalg.eigvalsh(information).min() > 1e-6
    intervals = {}
    for name, values in quantities(np.vstack([best, best + steps, best - steps])).items():
        lower, upper = 0.0, math.inf
        if is_peak:
            slopes = np.log(values[1 : size + 1] / values[size + 1 :]) / (2 * _STEP)
            spread = math.sqrt(slopes @ np.linalg.solve(information, slopes))
            lower, upper = values[0] * np.exp((spread * special.ndtri(tail_probabilities(level))).clip(-300, 300))
        intervals[name] = Interval(float(values[0]), float(lower), float(upper), level, "Fisher matrix")
    return intervals
