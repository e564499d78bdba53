"""The procedures that IEC 61649 prints for complete or singly censored data (9.5, 10.1, 10.2, 10.5, 10.6)."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import HypothesisTest, Interval, Side, decide, tail_probabilities
from bayesrel.core.solve import exp
from bayesrel.core.text import percent
from bayesrel.data.life import LifeData
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.ranks import failure_order

LEAST_FAILURES = 10
_METHOD = "IEC 61649 (Bain and Engelhardt)"


def require_single_censoring(data: LifeData) -> None:
    """Refuse data that these procedures do not cover."""
    used = data.counts > 0
    suspended, failed = data.lower[used & ~data.failed], data.lower[used & data.failed]
    if data.n_failures < LEAST_FAILURES:
        reason = f"need at least {LEAST_FAILURES} failures; the data have {data.n_failures}"
    elif (
        data.has_intervals
        or data.entry.any()
        or (len(suspended) and not failed.max() <= suspended.min() == suspended.max())
    ):
        reason = "need known failure times, with every survivor suspended at one age after them"
    else:
        return
    raise InsufficientDataError(f"The standard's own test and limits {reason}.")


def fit_test(data: LifeData, level: float) -> HypothesisTest:
    """Mann, Scheuer and Fertig's test: the later spacings of the log ages against the earlier."""
    require_single_censoring(data)
    ages, _ = failure_order(data)  # first, since it refuses more failures than memory holds
    n, r = data.n_units, data.n_failures
    heights = np.log(-np.log1p(-(4 * np.arange(1, r + 1) - 2) / (4 * n + 1)))
    spacings = np.diff(np.log(ages)) / np.diff(heights)
    early, late = spacings[: r // 2].mean(), spacings[r // 2 :].mean()
    if not early:
        raise InsufficientDataError("The standard's test of fit needs the first half of the failures not all tied.")
    degrees = 2 * ((r - 1) // 2), 2 * (r // 2)
    return decide(
        "Mann–Scheuer–Fertig",
        late / early,
        special.fdtri(*degrees, level),
        special.fdtrc(*degrees, late / early),
        level,
        kept="The data do not contradict the Weibull distribution.",
        rejected="The two-parameter Weibull distribution does not fit these data.",
    )


def beta_limits(fit: WeibullFit, level: float, side: Side) -> Interval:
    """Limits for β."""
    r, q = fit.data.n_failures, fit.data.n_failures / fit.data.n_units
    c = 2.14628 - 1.361119 * q
    chi_squares = 2 * special.gammaincinv((r - 1) * c / 2, tail_probabilities(level, side))
    lower, upper = (fit.beta * (chi_squares / (r * c)) ** (1 / (1 + q * q))).tolist()
    return Interval(fit.beta, lower, upper, level, _METHOD)


def life_limits(fit: WeibullFit, h: float, level: float, side: Side) -> Interval:
    """Limits for the age at which the log cumulative hazard is `h`: η for 0, and otherwise a B-life."""
    n, r = fit.data.n_units, fit.data.n_failures
    a4, a5, a6 = _constants(r / n)

    def limit(p: float) -> float:
        u = -special.ndtri(p)
        if math.isinf(u):
            return math.inf if p else 0.0
        if r == n and h == 0:
            return exp(fit.log_eta + 1.053 * special.stdtrit(n - 1, p) / (fit.beta * math.sqrt(n - 1)))
        radicand = (a6**2 - a4 * a5) * u * u + r * a4 + 2 * r * h * a6 + r * a5 * h * h
        if r <= a5 * u * u or radicand < 0:
            raise InsufficientDataError(
                f"The standard's formula breaks down at {percent(level)} with {r} failures; "
                "use likelihood-ratio limits."
            )
        delta = (-a6 * u * u - r * h + u * math.sqrt(radicand)) / (r - a5 * u * u)
        return exp(fit.log_eta - delta / fit.beta)

    lower, upper = map(limit, tail_probabilities(level, side))
    return Interval(exp(fit.log_eta + h / fit.beta), lower, upper, level, _METHOD)


def hazard_limits(fit: WeibullFit, log_age: float, level: float, side: Side) -> Interval:
    """Limits for the cumulative hazard, from which those for the reliability follow."""
    r, c = fit.data.n_failures, fit.beta * (fit.log_eta - log_age)
    a4, a5, a6 = _constants(r / fit.data.n_units)
    if (variance := (a4 + c * c * a5 - 2 * c * a6) / r) <= 0:
        raise InsufficientDataError(
            "The standard's formula breaks down under such heavy censoring; use likelihood-ratio limits."
        )
    lower, upper = (exp(u * math.sqrt(variance) - c) for u in special.ndtri(tail_probabilities(level, side)))
    return Interval(exp(-c), lower, upper, level, _METHOD)


def _constants(q: float) -> tuple[float, float, float]:
    return 0.49 * q - 0.134 + 0.622 / q, 0.2445 * (1.78 - q) * (2.25 + q), 0.029 - 1.083 * math.log(1.325 * q)
