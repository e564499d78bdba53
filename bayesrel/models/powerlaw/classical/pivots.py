"""The sampling distributions behind the exact intervals, for any number of failures and any level."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import special

from bayesrel.core.solve import log_root
from bayesrel.distributions.families import Gamma
from bayesrel.elicitation.implied import averaging_nodes


def mtbf_multiplier(failures: int, probability: float, time_terminated: bool, upper: bool) -> float:
    """Crow's factor from the unbiased MTBF to its limit at this cumulative probability.

    These are the figures of IEC 61710 Tables 3 and 4, and IEC 61164 Tables 2 and 3.
    """
    free = failures if time_terminated else failures - 1
    return failures * (free - 1) * mtbf_pivot(failures, probability, time_terminated, upper)


@lru_cache(maxsize=1024)
def mtbf_pivot(failures: int, probability: float, time_terminated: bool, upper: bool) -> float:
    """That limit over the total time times S. It exists with too few failures for an unbiased estimate."""
    n, step = failures, 1 / math.sqrt(failures)
    if probability in (0, 1) or (time_terminated and upper and n == 1):
        return math.inf if upper else 0.0
    if time_terminated:
        count = n - 1 if upper else n
        log_x = log_root(lambda x: probability - _bessel_cdf(math.exp(x), count), math.log(2 * n), step)
        return 4 * math.exp(-2 * log_x)
    gammas, weights = averaging_nodes(Gamma(shape=n - 1, rate=n))
    log_w = log_root(lambda w: probability - weights @ special.gammaincc(n, n * math.exp(w) / gammas), 0.0, step)
    return math.exp(-log_w) / n**2


def _bessel_cdf(x: float, count: int) -> float:
    """Crow's H(x, count). Its terms sum to I₁(x), so normalising them avoids that function's overflow."""
    reach = 10 * math.sqrt(x) + 30
    j = np.arange(max(int(x / 2 - reach), 1), x / 2 + reach)
    logs = 2 * j * math.log(x / 2) - special.gammaln(j) - special.gammaln(j + 1)
    return float(special.softmax(logs)[j <= count].sum())


def log_age_ratio_quantile(failures: int, free: int, nth: int, probability: float) -> float:
    """The quantile of ``ln(age of the nth further failure / end) / S``.

    That is ``−ln Beta(failures, nth) / Gamma(free)``.
    """
    if nth == 1:
        return math.expm1(-math.log1p(-probability) / free) / failures
    gammas, weights = averaging_nodes(Gamma(shape=free, rate=1))

    def excess(log_ratio: float) -> float:
        return weights @ special.betainc(nth, failures, -np.expm1(-math.exp(log_ratio) * gammas)) - probability

    return math.exp(log_root(excess, math.log(math.log1p(nth / failures) / free), 0.5))


def printed_log_age_ratio(failures: int, nth: int, probability: float) -> float:
    """The same as IEC 61710 7.6 prints it, which approximates it by an F distribution past the next failure."""
    n = failures
    if nth == 1:
        return log_age_ratio_quantile(n, n + 1 if probability == 0.5 else n - 1, 1, probability)
    g = math.log((n + nth - 0.5) / (n - 0.5))
    degrees = round(2 * g * g * (n - 0.5) * (n + nth - 0.5) / nth)
    return g / (n - 1) * special.fdtri(degrees, 2 * (n - 1), probability)
