"""The classical fit of the power law (IEC 61710 clause 7, IEC 61164 clause 7)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, get_args

import numpy as np

from bayesrel.core import door
from bayesrel.core.ages import over_ages
from bayesrel.core.errors import Caution, InsufficientDataError, caution, if_supported
from bayesrel.core.results import HypothesisTest, Interval, Side, opposite
from bayesrel.core.solve import exp
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import counted, number, percent
from bayesrel.core.validate import fraction, one_of, positive, whole
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.engines.counts import Forecast
from bayesrel.models.powerlaw.classical import limits
from bayesrel.models.powerlaw.classical.conditioning import free_failures, require_free
from bayesrel.models.powerlaw.classical.goodness import chi_square, cramer_von_mises
from bayesrel.models.powerlaw.classical.solution import Procedure, Solution
from bayesrel.models.powerlaw.classical.trend import trend_methods, trend_test
from bayesrel.models.profile import Profile, shape_mle
from bayesrel.models.repairable.spans import likelihood_of
from bayesrel.models.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENOUGH_FAILURES = 10


@dataclass(frozen=True, repr=False, eq=False)
class ClassicalFit(Tabular):
    """The classical fit of the power law, from `PowerLaw.classical`.

    Methods that give an `Interval` take ``level`` (0.9) and ``side`` (``"both"``, ``"lower"`` or
    ``"upper"``). An ``age`` is by default the end of observation.

    Attributes
    ----------
    data : FailureHistory or GroupedCounts
    case : str
        ``"1a"`` one system, ``"1b"`` several with one end, ``"1c"`` unequal ends, ``"2"`` grouped counts, or
        ``"windows"`` for late entry and gaps, which the standard does not cover.
    method : str
    beta : float
        The standard's estimate: unbiased in cases 1a and 1b, and otherwise by maximum likelihood.
    beta_mle : float
    cautions : tuple of Caution
    solution : object
        Internal: it may change in any release.
    """

    data: RepairData
    case: str
    method: Procedure
    beta: float
    beta_mle: float
    cautions: tuple[Caution, ...]
    solution: Solution
    label = "classical"

    @property
    def lambda_(self) -> float:
        """The λ that goes with `beta`."""
        return exp(self.solution.log_expected(1.0))

    @property
    def lambda_mle(self) -> float:
        """The λ that goes with `beta_mle`."""
        return exp(self.solution.profile.best_log_scale(self.beta_mle) - self.beta_mle * math.log(self.data.end))

    @cached_property
    def beta_unbiased(self) -> float | None:
        """The unbiased estimate, with each failure measured against its own system's end.

        None for grouped counts, windows and too few failures, which have no such estimate.
        """
        if isinstance(self.data, GroupedCounts) or self.case == "windows" or self.solution.free < 2:
            return None
        log_sum = -float(np.log(free_failures(self.data).fraction).sum())
        return (self.solution.free - 1) / log_sum if log_sum else None

    def beta_interval(self, level: float = 0.9, *, side: Side = "both") -> Interval:
        """Confidence limits for β (7.4)."""
        return limits.beta_limits(self.solution, level, side)

    def lambda_interval(self, level: float = 0.9, *, side: Side = "both") -> Interval:
        """Confidence limits for λ, the expected failures by age 1."""
        return self.expected_failures(1.0, level=level, side=side)

    @over_ages
    def expected_failures(self, age: float | None = None, *, level: float = 0.9, side: Side = "both") -> Interval:
        """One system's expected number of failures by an age."""
        return limits.expected_failure_limits(self.solution, self._age(age), level, side)

    @over_ages
    def mtbf(self, age: float | None = None, *, level: float = 0.9, side: Side = "both") -> Interval:
        """One system's instantaneous MTBF at an age (IEC 61164, 7.5)."""
        return limits.mtbf_limits(self.solution, self._age(age), level, side)

    @over_ages
    def intensity(self, age: float | None = None, *, level: float = 0.9, side: Side = "both") -> Interval:
        """One system's failures per unit time at an age (7.5)."""
        return limits.reciprocal(self.mtbf(age, level=level, side=opposite(side)))

    @over_ages
    def cumulative_mtbf(self, age: float | None = None, *, level: float = 0.9, side: Side = "both") -> Interval:
        """An age over the failures expected by then."""
        return limits.reciprocal(self.expected_failures(age, level=level, side=opposite(side)), self._age(age))

    def next_failure(self, nth: int = 1, *, level: float = 0.9, side: Side = "both") -> Interval:
        """The age (not the wait) at which one system's next failure, or `nth` from now, will come (7.6)."""
        return limits.failure_age_limits(self.solution, whole(nth, "nth"), level, side)

    def forecast(self, horizon: float, *, system: str | None = None, new_systems: int | None = None) -> Forecast:
        """The plug-in forecast: Poisson at the maximum-likelihood estimates.

        It ignores the doubt about those estimates, so its intervals are too narrow. It is here to be set
        beside `PowerLawPosterior.forecast`, whose parameters it takes.
        """
        return self.solution.plug_in(Schedule.of(self.data, horizon, system=system, new_systems=new_systems).whole)

    def fit_test(self, level: float = 0.9) -> HypothesisTest:
        """The goodness-of-fit test: Cramér–von Mises on failure times, chi-square on counts (7.3)."""
        if isinstance(self.data, GroupedCounts):
            return chi_square(self.data, self.beta, fraction(level, "level"))
        printed_beta = self.beta if self.solution.as_printed and self.case == "1c" else None
        return cramer_von_mises(self.data, fraction(level, "level"), printed_beta)

    def trend(self, level: float = 0.9) -> str:
        """The trend in words, which claim no more than the interval for β shows."""
        beta = self.beta_interval(level)
        shown = f"the {percent(level)} interval for β, {number(beta.lower, 3)} to {number(beta.upper, 3)},"
        if beta.upper < 1:
            return f"Reliability growth: {shown} lies below 1."
        if beta.lower > 1:
            return f"Deterioration: {shown} lies above 1."
        return f"No trend is established: {shown} includes 1."

    def summary(self, level: float = 0.9) -> Table:
        """The estimates and their limits at the end of observation, as a table."""
        found = {**self.estimates(None, level), "cumulative_mtbf": self.cumulative_mtbf(level=level)}
        clock = self.data.clock
        unbiased = "" if self.beta_unbiased is None else f" Unbiased: β = {number(self.beta_unbiased)}."
        return Table(
            ("quantity", "estimate", "lower", "upper", "method"),
            [(name, each.estimate, *each, each.method) for name, each in found.items()],
            f"Classical fit (case {self.case}) at age {clock.amount(self.data.end)}, with {percent(level)} limits",
            [
                f"Maximum likelihood: β = {number(self.beta_mle)}, λ = {number(self.lambda_mle)}.{unbiased}",
                *clock.notes("Each MTBF is", "the intensity"),
                self.trend(level),
            ],
        )

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw expected against observed. See `bayesrel.plots.plot_expected_observed`."""
        return door.plot_expected_observed(self, ax=ax)

    def _age(self, age: float | None) -> float:
        return self.data.end if age is None else positive(age, "age")

    def estimates(self, at: float | None, level: float) -> dict[str, Interval]:
        """The main estimates by name; η, the expected failures by age `at`, if that is given."""
        mtbf = self.mtbf(level=level)
        return {
            "beta": self.beta_interval(level),
            **({} if at is None else {"eta": self.expected_failures(at, level=level)}),
            "lambda": self.lambda_interval(level),
            "intensity": limits.reciprocal(mtbf),
            "mtbf": mtbf,
        }

    def tests(self, level: float) -> list[HypothesisTest]:
        """The tests of fit and of trend that the data support."""
        trends = [partial(trend_test, self.data, method, level=level) for method in trend_methods(self.data)]
        found = [if_supported(partial(self.fit_test, level), "no-fit-test")]
        return [test for test in found + [if_supported(trend, "no-trend-test") for trend in trends] if test]

    def _table(self) -> Table:
        return self.summary()


def fit_classical(data: RepairData, method: Procedure) -> ClassicalFit:
    """Estimate β and λ."""
    one_of(method, "method", get_args(Procedure))
    n = data.n_failures
    if not n:
        raise InsufficientDataError("The classical fit needs at least 1 failure, and there are none.")
    case, free = _case_of_times(data) if isinstance(data, FailureHistory) else _case_of_counts(data)
    likelihood = likelihood_of(data, data.end)
    has_closed_form = case in ("1a", "1b") and likelihood.log_sum > 0
    beta_mle = n / likelihood.log_sum if has_closed_form else shape_mle(likelihood)
    beta = (free - 1) / likelihood.log_sum if has_closed_form and free > 1 else beta_mle
    cautions = list(data.cautions)
    if n < ENOUGH_FAILURES:
        message = f"The classical fit rests on {counted(n, 'failure')}; below {ENOUGH_FAILURES} it is very uncertain."
        if has_closed_form and free == 1:
            message += f" The unbiased estimate needs {n + 1}, so β is by maximum likelihood, which runs high."
        cautions.append(caution("few-failures", message))
    solution = Solution(data, case, method, beta, beta_mle, Profile(likelihood, beta_mle), free)
    return ClassicalFit(data, case, method, beta, beta_mle, tuple(cautions), solution)


def _case_of_times(data: FailureHistory) -> tuple[str, int]:
    seen = data.observation
    stopped = int(seen.stopped_by_failure.sum())
    free = data.n_failures - stopped
    if seen.from_new and stopped <= 1 and seen.end.min() == data.end:
        require_free(data, free, 1, "The classical fit")
        return "1a" if data.n_systems == 1 else "1b", free
    return "1c" if seen.from_new else "windows", free


def _case_of_counts(data: GroupedCounts) -> tuple[str, int]:
    if data.n_failures in (data.counts[0], data.counts[-1]):
        where = "first" if data.counts[0] else "last"
        raise InsufficientDataError(f"The classical fit needs a failure outside the {where} interval, which holds all.")
    return "2", data.n_failures
