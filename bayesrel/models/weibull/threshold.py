"""The three-parameter Weibull distribution (IEC 61649, 5.2, 8.5 and Annex H)."""

from __future__ import annotations

import math
from functools import partial
from typing import Literal, get_args

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import InsufficientDataError, caution, collected_cautions
from bayesrel.core.text import counted
from bayesrel.core.validate import one_of
from bayesrel.data.life import LifeData
from bayesrel.models.weibull.curves import LifeCurve, log_likelihood, weibull_logs
from bayesrel.models.weibull.mle import fit_likelihood
from bayesrel.models.weibull.regression import fit_ranks, fitted_line, ranked_points

Criterion = Literal["regression", "likelihood"]
ENOUGH_FAILURES = 21
_LOG_GAPS = np.linspace(-16, 6, 67)  # from the first failure back to the threshold, in spans of the failures


def fit_threshold(data: LifeData, beta: float | None, method: Criterion) -> LifeCurve:
    """Find the age t₀ before which nothing fails. It may be negative."""
    one_of(method, "method", get_args(Criterion))
    failures = np.unique(data.lower[data.failed & (data.counts > 0)])
    if data.has_intervals or data.entry.any() or len(failures) < 4:
        raise InsufficientDataError(
            "Three parameters need failures at 4 different, known ages at least, of units observed from new."
        )
    line = fit_ranks(data, beta, "benard", "x-on-y", 0)
    ages, _, plotted = ranked_points(data, "benard")

    def threshold_at(log_gap: float) -> float:
        return float(failures[0] - np.ptp(failures) * math.exp(log_gap))

    def fitted(threshold: float) -> tuple[float, float, float]:
        """β, ln η, and the criterion."""
        if method == "regression":
            logs = np.log(ages - threshold)
            slope, log_eta, r_squared = fitted_line(logs, plotted, "x-on-y", beta)
            return (slope, log_eta, 1 - np.var(plotted - slope * logs) / np.var(plotted) if beta else r_squared)
        rows = data.lower > threshold
        with collected_cautions():
            fit = fit_likelihood(
                LifeData(data.lower[rows] - threshold, failed=data.failed[rows], counts=data.counts[rows]),
                beta,
                "fisher",
            )
        return fit.beta, fit.log_eta, fit.log_likelihood

    gaps = _LOG_GAPS[[threshold_at(gap) < failures[0] for gap in _LOG_GAPS]]
    heights = np.array([fitted(threshold_at(gap))[2] for gap in gaps])
    peaks = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    if not len(peaks):
        towards = "the first failure (as it does for β below 1)" if heights[0] > heights[-1] else "minus infinity"
        raise InsufficientDataError(
            f"There is no three-parameter fit by {method}: it keeps improving as t₀ goes to {towards}. "
            "Try the other method, or keep two parameters."
        )
    best = peaks[heights[peaks].argmax()]
    found = optimize.minimize_scalar(
        lambda gap: -fitted(threshold_at(gap))[2], bounds=gaps[[best - 1, best + 1]], options={"xatol": 1e-9}
    )
    threshold = threshold_at(found.x)
    shape, log_eta, criterion = map(float, fitted(threshold))
    logs = partial(weibull_logs, shape, log_eta, threshold=threshold)
    cautions = list(data.cautions)
    if data.n_failures < ENOUGH_FAILURES:
        message = (
            f"Three parameters rest on {counted(data.n_failures, 'failure')}; the standard asks for {ENOUGH_FAILURES}."
        )
        cautions.append(caution("few-failures", message))
    gain = 2 * (criterion - fitted(0.0)[2])
    is_curved = gain > special.chdtri(1, 0.1) if method == "likelihood" else line.fit_test().rejected
    if not is_curved:
        message = (
            "The two-parameter plot is not clearly curved, so t₀ may be chance. Keep it only for a physical reason."
        )
        cautions.append(caution("plot-not-curved", message))
    parameters = {"beta": shape, "eta": math.exp(log_eta), "threshold": threshold}
    if method == "regression":
        parameters["r_squared"] = criterion
    name, free = "three-parameter Weibull", 3 if beta is None else 2
    return LifeCurve(data, name, parameters, log_likelihood(data, logs), tuple(cautions), logs, free)
