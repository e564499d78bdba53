"""Tests of a constant intensity. They say nothing of whether the power law fits."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import HypothesisTest, decide
from bayesrel.core.text import exact
from bayesrel.core.validate import fraction, one_of
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.models.powerlaw.classical.conditioning import free_failures, require_free, total_time_on_test
from bayesrel.models.powerlaw.classical.goodness import pearson
from bayesrel.models.repairable.spans import require_repair_data

TrendMethod = Literal["laplace", "mil-hdbk-189", "bartlett", "grouped"]
_NO_TREND = "The data do not contradict a constant intensity."


def trend_test(data: RepairData, method: TrendMethod | None = None, *, level: float = 0.9) -> HypothesisTest:
    """Test whether the failure intensity is constant.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    method : {"laplace", "mil-hdbk-189", "bartlett", "grouped"}, optional
        By default Laplace's test for failure times and the grouped test for counts (IEC 61164, 7.2).
        The first three are two-sided.
    level : float, default 0.9
        One less the size of the test. IEC 61164 uses 0.8 before it estimates growth.

    Examples
    --------
    >>> import bayesrel as br
    >>> round(br.trend_test(br.load_example("iec61164_a1")).statistic, 3)
    -3.713
    """
    require_repair_data(data)
    level = fraction(level, "level")
    tests = {"laplace": _laplace, "mil-hdbk-189": _military, "bartlett": _bartlett}
    if method is not None and one_of(method, "method", [*tests, "grouped"]) not in trend_methods(data):
        raise InsufficientDataError(f"The {method} test does not apply to {data}; use {trend_methods(data)[0]!r}.")
    return _grouped(data, level) if isinstance(data, GroupedCounts) else tests[method or "laplace"](data, level)


def trend_methods(data: RepairData) -> tuple[TrendMethod, ...]:
    """The tests that suit this kind of data, the standard's own first."""
    return ("grouped",) if isinstance(data, GroupedCounts) else ("laplace", "mil-hdbk-189", "bartlett")


def _direction(improving: bool) -> str:
    return f"The intensity {'falls' if improving else 'rises'} with age."


def _laplace(data: FailureHistory, level: float) -> HypothesisTest:
    free = free_failures(data)
    require_free(data, len(free), 3, "Laplace's test")
    span = free.span / data.end
    u = float((free.fraction - 0.5) @ span / math.sqrt(span @ span / 12))
    critical, p_value = special.ndtri((1 + level) / 2), 2 * special.ndtr(-abs(u))
    return decide("Laplace", u, critical, p_value, level, kept=_NO_TREND, rejected=_direction(u < 0))


def _two_sided_chi_square(
    name: str, statistic: float, degrees: int, level: float, low: str, high: str
) -> HypothesisTest:
    below, above = special.chdtr(degrees, statistic), special.chdtrc(degrees, statistic)
    critical = special.chdtri(degrees, (1 - level) / 2 if above < below else (1 + level) / 2)
    finding = high if above < below else low
    return decide(name, statistic, critical, 2 * min(below, above), level, kept=_NO_TREND, rejected=finding)


def _military(data: FailureHistory, level: float) -> HypothesisTest:
    free = free_failures(data)
    require_free(data, len(free), 1, "The MIL-HDBK-189 test")
    statistic = 2 * abs(float(np.log(free.fraction).sum()))
    return _two_sided_chi_square("MIL-HDBK-189", statistic, 2 * len(free), level, _direction(False), _direction(True))


def _bartlett(data: FailureHistory, level: float) -> HypothesisTest:
    n, ages = data.n_failures, np.sort(data.times)
    require_free(data, n, 3, "Bartlett's test")
    gaps = np.diff(total_time_on_test(data, ages), prepend=0)
    if (gaps <= 0).any():
        raise InsufficientDataError(
            f"Bartlett's test takes logarithms of the gaps between failures, and two are tied at "
            f"{exact(ages[(gaps <= 0).argmax()])}. Use Laplace's test."
        )
    statistic = max(2 * n * (math.log(gaps.mean()) - np.log(gaps).mean()) / (1 + (n + 1) / (6 * n)), 0)
    low, high = (f"The gaps between failures vary {how} than a constant intensity allows." for how in ("less", "more"))
    return _two_sided_chi_square("Bartlett", statistic, n - 1, level, low, high)


def _grouped(data: GroupedCounts, level: float) -> HypothesisTest:
    expected = data.n_failures * (data.edges - data.starts) / data.end
    rejected = "The counts are not those of a constant intensity."
    return pearson("Grouped trend", data, expected, 1, level, kept=_NO_TREND, rejected=rejected)
