"""The two small results that every method shares: an interval and a test."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from scipy import special

from bayesrel.core.text import number, percent, supported
from bayesrel.core.validate import fraction, one_of

Side = Literal["both", "lower", "upper"]


@dataclass(frozen=True, repr=False)
class Interval:
    """An estimate with its limits. It unpacks as ``lower, upper``.

    Attributes
    ----------
    estimate : float
        The point estimate; the median for a posterior or a prediction.
    lower, upper : float
        The limits. A side with no limit is the end of the natural range, such as 0 or infinity.
    level : float
        The confidence or credibility, such as 0.9.
    method : str
        How the limits were found.
    """

    estimate: float
    lower: float
    upper: float
    level: float
    method: str

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> float:
        return (self.lower, self.upper)[index]

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def __repr__(self) -> str:
        limits = f"{number(self.lower)} to {number(self.upper)}"
        return f"{number(self.estimate)} ({percent(self.level)}: {limits}; {self.method})"


def figures(estimate: float, lower: float, upper: float) -> tuple[str, str]:
    """An estimate, and its limits as ``240 to 460``, with the digits that they deserve."""
    width = upper - lower if upper < math.inf else abs(estimate)
    return supported(estimate, width), f"{supported(lower, width)} to {supported(upper, width)}"


def in_words(interval: Interval, unit: str = "") -> str:
    """An interval within a sentence: ``320 hours (90 % interval: 240 to 460)``."""
    estimate, limits = figures(interval.estimate, *interval)
    return f"{estimate} {unit}".rstrip() + f" ({percent(interval.level)} interval: {limits})"


def opposite(side: Side) -> Side:
    """The side of a quantity that gives this side of a quantity that falls as it rises."""
    opposites: dict[Side, Side] = {"lower": "upper", "upper": "lower"}
    return opposites.get(side, side)


def tail_probabilities(level: float, side: Side = "both") -> tuple[float, float]:
    """The cumulative probabilities at an interval's two limits; 0 or 1 on an open side.

    ``side="lower"`` asks for a lower limit alone, and ``"upper"`` for an upper one.
    """
    level = fraction(level, "level")
    tails = {"both": ((1 - level) / 2, (1 + level) / 2), "lower": (1 - level, 1.0), "upper": (0.0, level)}
    return tails[one_of(side, "side", tails)]


@dataclass(frozen=True, repr=False)
class HypothesisTest:
    """The outcome of a significance test.

    Attributes
    ----------
    name : str
        The test's name.
    statistic : float
        The observed statistic.
    critical : float
        The critical value. For a two-sided test, the one on the side where the statistic lies.
    p_value : float
        The probability, if the hypothesis holds, of a statistic at least as extreme.
    significance : float
        The size of the test: 0.1 at level 0.9.
    rejected : bool
        Whether the hypothesis is rejected.
    conclusion : str
        What that means, in one plain sentence.
    """

    name: str
    statistic: float
    critical: float
    p_value: float
    significance: float
    rejected: bool
    conclusion: str

    def __repr__(self) -> str:
        return (
            f"{self.name}: {number(self.statistic)} (critical {number(self.critical)} at "
            f"{percent(self.significance)}, p = {number(self.p_value, 2)}). {self.conclusion}"
        )


def decide(
    name: str, statistic: float, critical: float, p_value: float, level: float, *, kept: str, rejected: str
) -> HypothesisTest:
    """A test's outcome at `level`, concluding with the sentence `kept` or `rejected`."""
    significance, p_value = round(1 - level, 15), min(float(p_value), 1.0)
    is_rejected = p_value < significance
    conclusion = rejected if is_rejected else kept
    return HypothesisTest(name, float(statistic), float(critical), p_value, significance, is_rejected, conclusion)


def chi_square_test(
    name: str, statistic: float, degrees: int, level: float, *, kept: str, rejected: str
) -> HypothesisTest:
    """The same for a statistic that is chi-square under the hypothesis, and large against it."""
    statistic = max(statistic, 0)  # a likelihood ratio may fall below 0 by rounding
    critical, p_value = special.chdtri(degrees, 1 - level), special.chdtrc(degrees, statistic)
    return decide(name, statistic, critical, p_value, level, kept=kept, rejected=rejected)
