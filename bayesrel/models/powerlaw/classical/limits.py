"""Confidence limits of the classical fit: which method applies to which case (IEC 61710, 7.4 to 7.6)."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError, caution
from bayesrel.core.results import Interval, Side, tail_probabilities
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.models.powerlaw.classical.conditioning import require_free
from bayesrel.models.powerlaw.classical.pivots import (
    log_age_ratio_quantile,
    mtbf_multiplier,
    mtbf_pivot,
    printed_log_age_ratio,
)
from bayesrel.models.powerlaw.classical.solution import Solution


def beta_limits(fit: Solution, level: float, side: Side) -> Interval:
    """Limits for β."""
    tails, n = np.array(tail_probabilities(level, side)), fit.data.n_failures
    if isinstance(fit.data, GroupedCounts):
        spread = 1 / math.sqrt(_grouped_information(fit.data, fit.beta) * n)
        limits, method = fit.beta * (1 + spread * special.ndtri(tails)).clip(0), "normal approximation"
    elif fit.method == "iec61164" and fit.has_one_end and fit.free == n - 1 > 1:
        limits = fit.beta * special.gammaincinv(n, tails) * n / (n - 1) / (n - 2)
        method = "chi-square, as printed"
    elif fit.has_one_end:
        limits, method = special.gammaincinv(fit.free, tails) / fit.profile.data.log_sum, "exact chi-square"
    elif fit.as_printed and n > 1:
        limits, method = fit.beta * special.gammaincinv(n, tails) / (n - 1), "chi-square, as printed"
    else:
        return fit.profile.beta_interval(fit.beta, level, side)
    return Interval(fit.beta, float(limits[0]), float(limits[1]), level, method)


def mtbf_limits(fit: Solution, age: float, level: float, side: Side, profile: bool = False) -> Interval:
    """Limits for the instantaneous MTBF. The standard's own hold at the end of observation alone."""
    low, high = tail_probabilities(level, side)
    data, n, log_age = fit.data, fit.data.n_failures, math.log(age / fit.data.end)
    with np.errstate(over="ignore"):
        estimate = float(np.exp(-fit.log_expected(age)) * age / fit.beta)
    standard = not profile and (fit.as_printed or age == data.end)
    if standard and isinstance(data, GroupedCounts):
        spread = math.sqrt((1 / _grouped_information(data, fit.beta) + 1) / n)
        lower, upper = (1 + spread * special.ndtri([low, high])).tolist()
        if lower > 0 or low == 0 or fit.as_printed:
            if lower <= 0 < low:
                caution(
                    "no-upper-intensity", "With so few failures the printed formula gives the intensity no upper limit."
                )
            return Interval(estimate, estimate * max(lower, 0), estimate * upper, level, "normal approximation")
    elif standard and fit.has_one_end and age == data.end:
        total, timed = data.n_systems * data.end * fit.profile.data.log_sum, fit.free == n
        lower, upper = mtbf_pivot(n, low, timed, False), mtbf_pivot(n, high, timed, True)
        return Interval(estimate, total * lower, total * upper, level, "Crow's multipliers")
    elif standard and fit.as_printed and fit.free >= 2:
        timed = fit.free == n or not fit.has_one_end
        lower, upper = mtbf_multiplier(n, low, timed, False), mtbf_multiplier(n, high, timed, True)
        return Interval(estimate, estimate * lower, estimate * upper, level, "Crow's multipliers, as printed")

    def log_mtbf(beta: float, log_scale: float) -> float:
        return math.log(age / beta) - log_scale - beta * log_age

    return fit.profile.interval(log_mtbf, estimate, level, side)


def expected_failure_limits(fit: Solution, age: float, level: float, side: Side) -> Interval:
    """Limits for one system's expected failures. At a common end they follow from the count alone."""
    data, log_age = fit.data, math.log(age / fit.data.end)
    with np.errstate(over="ignore"):
        estimate = float(np.exp(fit.log_expected(age)))
    if age != data.end or not (fit.has_one_end or isinstance(data, GroupedCounts)):
        return fit.profile.interval(lambda beta, log_scale: log_scale + beta * log_age, estimate, level, side)
    n = data.n_failures
    sizes = (n, n + 1) if data.termination == "time" else (n, n)
    lower, upper = (special.gammaincinv(sizes, tail_probabilities(level, side)) / data.n_systems).tolist()
    return Interval(estimate, lower, upper, level, "exact chi-square")


def failure_age_limits(fit: Solution, nth: int, level: float, side: Side) -> Interval:
    """Prediction limits for the age at the `nth` further failure."""
    data = fit.data
    if not isinstance(data, FailureHistory) or fit.case != "1a":
        raise InsufficientDataError(
            "The classical prediction of a failure time needs the failure times of one system observed from new. "
            "The posterior's time to failure has no such limit."
        )
    if data.retired:
        raise InsufficientDataError("The system is retired, so it has no next failure to predict.")
    n, log_sum = data.n_failures, fit.profile.data.log_sum
    start = float(data.times.max()) if fit.as_printed else data.end
    if fit.as_printed:
        require_free(data, n, 2, "The printed prediction")

    def age(p: float) -> float:
        if p in (0, 1):
            return math.inf if p else start
        ratio = printed_log_age_ratio(n, nth, p) if fit.as_printed else log_age_ratio_quantile(n, fit.free, nth, p)
        return start * math.exp(log_sum * ratio) if log_sum * ratio < 700 else math.inf

    lower, upper = map(age, tail_probabilities(level, side))
    return Interval(age(0.5), lower, upper, level, "prediction, as printed" if fit.as_printed else "prediction pivot")


def reciprocal(interval: Interval, numerator: float = 1.0) -> Interval:
    """The interval for `numerator` over the quantity."""
    estimate, lower, upper = (
        numerator / x if x else math.inf for x in (interval.estimate, interval.upper, interval.lower)
    )
    return Interval(estimate, lower, upper, interval.level, interval.method)


def _grouped_information(data: GroupedCounts, beta: float) -> float:
    """The standard's A: the information on ln β in one failure."""
    shares = np.append(0, (data.edges / data.end) ** beta)
    widths = np.diff(shares)
    return float((np.diff(special.xlogy(shares, shares))[widths > 0] ** 2 / widths[widths > 0]).sum())
