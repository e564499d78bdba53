"""Straight lines on Weibull paper: rank regression and the hazard plot (IEC 61649, 7)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, get_args

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError, if_supported
from bayesrel.core.results import HypothesisTest, Interval, Side, decide, tail_probabilities
from bayesrel.core.solve import exp
from bayesrel.core.table import Table
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Floats, fraction, generator, one_of
from bayesrel.data.life import LifeData, without_new_units
from bayesrel.models.weibull.fit import OfShapeAndLife, WeibullFit
from bayesrel.models.weibull.ranks import Ranks, adjusted_ranks, failure_order, median_ranks

Direction = Literal["x-on-y", "y-on-x"]
MOST_SIMULATED_FAILURES = 5000
_SIMULATIONS = 40_000
_SIMULATED_CELLS = 10_000_000


@dataclass(frozen=True, repr=False, eq=False)
class RegressionFit(WeibullFit):
    """A fitted line, from `Weibull.regression` or `Weibull.hazard_regression`.

    Its limits are pivotal (11.5): they come from seeded simulations with the same pattern of suspensions.

    Attributes
    ----------
    r_squared : float
        The squared correlation of the plotted points.
    """

    r_squared: float
    _name: str
    _direction: Direction
    _ages: Floats
    _at_risk: Floats
    _heights: Floats
    _seed: int | None

    def fit_test(self, level: float = 0.9) -> HypothesisTest:
        """Test r² against its critical value (7.2.5); a low one rejects the Weibull distribution."""
        if len(self._ages) < 3:
            raise InsufficientDataError(f"The test of r² needs at least 3 failures; the data have {len(self._ages)}.")
        null = self._simulated[2]
        return decide(
            "r²",
            self.r_squared,
            np.quantile(null, 1 - fraction(level, "level")),
            (1 + (null <= self.r_squared).sum()) / (1 + len(null)),
            level,
            kept="The plot is as straight as Weibull data make it.",
            rejected="The plot is too crooked for one Weibull distribution.",
        )

    def points(self, level: float = 0.9) -> Table:
        """The plotted points, with the beta-binomial limits of each as a fraction and as an age (10.3)."""
        tested = without_new_units(self.data)
        n, ranks = tested.n_units, adjusted_ranks(tested, self._at_risk)
        limits = np.array([special.betaincinv(ranks, n - ranks + 1, p) for p in tail_probabilities(level)])
        ages = np.exp(self.log_eta + np.log(-np.log1p(-limits)) / self.beta)
        rows = np.array([self._ages, ranks, -np.expm1(-np.exp(self._heights)), *limits, *ages]).T.tolist()
        columns = ("age", "rank", "fraction", "fraction_lower", "fraction_upper", "age_lower", "age_upper")
        return Table(
            columns,
            rows,
            f"Plotted points, with {percent(level)} beta-binomial limits",
            self.data.clock.notes("Ages are"),
        )

    @property
    def label(self) -> str:
        """The fit's name in tables and legends."""
        return self._name

    @property
    def _notes(self) -> list[str]:
        return [f"r² = {number(self.r_squared)}."]

    @cached_property
    def _simulated(self) -> Floats:
        """β, ln η and r² as fitted to standard samples that lose units as these data do."""
        r = len(self._ages)
        if self.data.entry.any() or r > MOST_SIMULATED_FAILURES:
            raise InsufficientDataError(
                f"Simulated limits and r² need units observed from new, and at most {MOST_SIMULATED_FAILURES:,} "
                "failures; use maximum likelihood."
            )
        rng, batch = generator(self._seed), min(_SIMULATIONS, _SIMULATED_CELLS // r) // 20
        samples = (np.log((rng.standard_exponential((batch, r)) / self._at_risk).cumsum(axis=1)) for _ in range(20))
        shape = 1.0 if self.beta_fixed else None
        return np.concatenate([fitted_line(logs, self._heights, self._direction, shape) for logs in samples], axis=1)

    def _limits(self, log_quantity: OfShapeAndLife, level: float, side: Side) -> Interval:
        # Each simulated error, undone, gives parameters that would have produced these estimates.
        betas = self.beta / self._simulated[0]
        logs = log_quantity(betas, self.log_eta - self._simulated[1] / betas)
        low, high = tail_probabilities(level, side)
        lower = exp(np.quantile(logs, low)) if low else 0.0
        upper = exp(np.quantile(logs, high)) if high < 1 else np.inf
        return Interval(exp(log_quantity(self.beta, self.log_eta)), lower, upper, level, "pivotal, simulated")

    def tests(self, level: float) -> list[HypothesisTest]:
        """The tests of fit that the method has and the data support."""
        test = if_supported(partial(self.fit_test, level), "no-fit-test")
        return [test] if test else []


def fitted_line(log_ages: Floats, heights: Floats, direction: Direction, beta: float | None) -> Floats:
    """β, ln η and r² by least squares, for each row of log ages."""
    x, y = log_ages - log_ages.mean(axis=-1, keepdims=True), heights - heights.mean()
    xx, xy, yy = (x * x).sum(axis=-1), x @ y, y @ y
    if beta:
        slope = np.full_like(xy, beta)
    elif direction == "x-on-y":
        slope = yy / xy
    else:
        slope = xy / xx
    return np.array([slope, log_ages.mean(axis=-1) - heights.mean() / slope, xy**2 / (xx * yy)])


def fit_ranks(
    data: LifeData, beta: float | None, ranks: Ranks, direction: Direction, seed: int | None
) -> RegressionFit:
    """Regress on median ranks."""
    ages, at_risk, heights = ranked_points(data, ranks)
    one_of(direction, "direction", get_args(Direction))
    return _fit(data, beta, "regression", direction, ages, at_risk, heights, seed)


def ranked_points(data: LifeData, ranks: Ranks) -> tuple[Floats, Floats, Floats]:
    """Each failure's age, the units then at risk, and the height of its median rank on Weibull paper."""
    tested = without_new_units(data)
    ages, at_risk = failure_order(tested)
    fractions = median_ranks(adjusted_ranks(tested, at_risk), tested.n_units, ranks)
    return ages, at_risk, np.log(-np.log1p(-fractions))


def fit_hazard(data: LifeData, beta: float | None, seed: int | None) -> RegressionFit:
    """Regress the log cumulative hazard on the log age."""
    ages, at_risk = failure_order(data)
    if without_new_units(data).entry.min() > 0:
        raise InsufficientDataError(
            "The hazard plot needs a unit observed from new, or it misses the early hazard; use maximum likelihood."
        )
    return _fit(data, beta, "hazard plot", "y-on-x", ages, at_risk, np.log((1 / at_risk).cumsum()), seed)


def _fit(
    data: LifeData,
    beta: float | None,
    name: str,
    direction: Direction,
    ages: Floats,
    at_risk: Floats,
    heights: Floats,
    seed: int | None,
) -> RegressionFit:
    if not len(ages) or ages[0] == ages[-1]:
        raise InsufficientDataError(
            f"A line needs failures at 2 different ages at least; the data have {min(len(ages), 1)}."
        )
    slope, log_eta, r_squared = fitted_line(np.log(ages), heights, direction, beta).tolist()
    return RegressionFit(
        data,
        slope,
        log_eta,
        beta is not None,
        data.cautions,
        min(r_squared, 1.0),
        name,
        direction,
        ages,
        at_risk,
        heights,
        seed,
    )
