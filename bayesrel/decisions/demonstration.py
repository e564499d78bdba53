"""The test that shows an MTBF, or a reliability at an age, with so many failures allowed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize, special

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.interface import option_name
from bayesrel.core.results import in_words
from bayesrel.core.solve import log_root
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import chance, percent
from bayesrel.core.validate import Floats, fraction, positive, whole
from bayesrel.data.clock import Clock
from bayesrel.decisions.unknowns import Source, Unknowns, about_mtbf, about_reliability, acceleration_of, clock_of
from bayesrel.distributions.distribution import Distribution
from bayesrel.engines.draws import Draws
from bayesrel.models.life.covariates.design import Conditions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_FAILURES = 100
_FEWEST_DRAWS = 100
_LONGEST = 8.0  # the log of the longest test sought, over the classical one


@dataclass(frozen=True, eq=False)
class Requirement:
    """At most the intensity `rate`; or for so many `units`, at most the cumulative hazard `rate` by `age`.

    The test is quicker than use by one of the equally likely `factors`.
    """

    rate: float
    units: int | None = None
    age: float = 1.0
    beta: float = 1.0
    factors: Floats = field(default_factory=lambda: np.ones(1))

    def _exposures(self, time: float, rates: Floats, by: Callable[[float], Floats] | None) -> Floats:
        """A row for each factor."""
        if by:
            return by(time)[None]
        return np.exp((np.log(rates) + self.beta * np.log(self.factors[:, None] * time / self.age)).clip(-700, 700))

    def log_likelihood(self, failures: int, time: float, unknowns: Unknowns) -> Floats:
        """Of so many failures, up to a constant."""
        hazards = self._exposures(time, unknowns.rates, unknowns.by)
        if self.units is None:
            return np.logaddexp.reduce(failures * np.log(hazards) - hazards)
        return np.logaddexp.reduce(failures * np.log(-np.expm1(-hazards)) - (self.units - failures) * hazards)

    def passing(self, failures: int, time: float, rates: Floats, by: Callable[[float], Floats] | None = None) -> Floats:
        """The probability of at most so many failures."""
        if time in (0, math.inf):
            return np.full(len(rates), float(time == 0))
        hazards = self._exposures(time, rates, by)
        if self.units is None:
            return special.pdtr(failures, hazards).mean(axis=0)
        return special.bdtr(failures, self.units, -np.expm1(-hazards)).mean(axis=0)

    def classical_time(self, failures: int, level: float) -> float:
        """The length at which equipment that only just meets it passes with probability `1 - level`."""
        if self.units is None:
            return float(special.gammaincinv(failures + 1, level) / self.rate)
        hazard = -math.log1p(-special.betaincinv(failures + 1, self.units - failures, level))
        time = self.age * (hazard / self.rate) ** (1 / self.beta) / float(np.median(self.factors))
        if len(self.factors) == 1:
            return time

        def excess(log_ratio: float) -> float:
            return 1 - level - self.passing(failures, time * math.exp(log_ratio), np.array([self.rate])).item()

        return time * math.exp(log_root(excess, 0.0, 0.5, 300.0))


@dataclass(frozen=True, repr=False, eq=False)
class Demonstration(Tabular):
    """A test plan, from `demonstrate`. As a table, the plans for other numbers of failures too.

    Attributes
    ----------
    failures : int
        The most that the test allows.
    time : float
        Its length: in all for an MTBF, and each unit's for a reliability. It is infinite if no test can overcome the
        belief.
    classical_time : float
        The length with no belief.
    probability_met : float or None
        That the requirement is met, before any test; None with no belief.
    probability_pass, consumer_risk, producer_risk : float
        The probability of passing, that the requirement is not met given a pass, and that it is met given a fail. With
        no belief the consumer's risk is that of passing when it is only just met, and the other two are at the design
        value.
    level : float
    cautions : tuple of Caution
    """

    failures: int
    time: float
    classical_time: float
    probability_met: float | None
    probability_pass: float
    consumer_risk: float
    producer_risk: float
    level: float
    cautions: tuple[Caution, ...]
    requirement: Requirement
    design_rate: float
    clock: Clock
    _plans: list[tuple[float, ...]]
    _unknowns: Unknowns | None

    def probability_pass_at(self, true_value: float) -> float:
        """The operating curve: the probability of passing if the MTBF, or the reliability, were this.

        Parameters
        ----------
        true_value : float
        """
        is_mtbf = self.requirement.units is None
        rate = 1 / positive(true_value, "true_value") if is_mtbf else -math.log(fraction(true_value, "true_value"))
        return self.requirement.passing(self.failures, self.time, np.array([rate])).item()

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the operating curve. See `bayesrel.plots.plot_demonstration`."""
        return door.plot_demonstration(self, ax=ax)

    def _table(self) -> Table:
        columns = ("failures", "time", "classical_time", "probability_pass", "consumer_risk", "producer_risk")
        risks = (
            "The consumer's risk is that the requirement is not met, given a pass; "
            "the producer's, that it is met, given a fail."
        )
        if self.probability_met is None:
            risks = (
                "The consumer's risk is of a pass at the requirement; the producer's, of a fail at the design value."
            )
        title = f"Tests that show it at {percent(self.level)}, by the failures allowed"
        return Table(columns, self._plans, title, [*self._belief_notes(), risks, *self.clock.notes("Times are")])

    def _belief_notes(self) -> list[str]:
        if self._unknowns is None:
            return []
        rates, weights = self._unknowns.rates, self._unknowns.weights
        if self.requirement.units is None:
            believed = f"MTBF is {in_words(Draws(1 / rates, weights=weights).interval(), self.clock.label)}"
        else:
            believed = f"reliability is {in_words(Draws(np.exp(-rates), weights=weights).interval())}"
        return [f"The belief before the test: the {believed}."]


def demonstrate(
    belief: Source = None,
    *,
    mtbf: float | None = None,
    reliability: float | None = None,
    age: float | None = None,
    units: int | None = None,
    beta: float | None = None,
    failures: int = 0,
    level: float = 0.9,
    design: float | None = None,
    unit: str | None = None,
    test: Conditions | None = None,
    acceleration: float | Distribution | None = None,
) -> Demonstration:
    """Plan the shortest test whose passing shows a requirement with the probability `level`.

    Parameters
    ----------
    belief : posterior, prior, growth projection, distribution or mapping, optional
        What is known. A distribution, or its quantiles as ``{0.05: 250, 0.5: 600}``, is about the MTBF or the
        reliability itself. With none the plan is the classical one.
    mtbf : float, optional
        The least MTBF, taken as constant during the test.
    reliability : float, optional
        Instead, the least share of units that survive to `age`.
    age : float, optional
        For an MTBF it is the age of the system tested: by default the data's end, or the prior's age.
    units : int
        For a reliability, how many are tested.
    beta : float, optional
        For a reliability, the Weibull shape, unless a posterior or a prior gives it.
    failures : int, default 0
        The most that the test allows.
    level : float, default 0.9
    design : float, optional
        With no belief, the MTBF or reliability at which to judge the chance of passing. By default half the failures.
    unit : str, optional
        That of the times given. It labels the result, and must be that of any prior or data.
    test : mapping, optional
        For a posterior with covariates, the conditions of the test. The requirement is at those of use.
    acceleration : float or distribution, optional
        Instead, the life in use over that in the test. Doubt about it lengthens the test.

    Examples
    --------
    >>> round(demonstrate(mtbf=500, failures=2, level=0.8).time)
    2140
    """
    level, allowed = fraction(level, "level"), whole(failures, option_name("failures"), least=0)
    clock = clock_of(belief, unit)
    if (mtbf is None) == (reliability is None):
        raise BayesrelError(
            f"Give either {option_name('mtbf')} or {option_name('reliability')}: the requirement to show."
        )
    if design is not None and belief is not None:
        raise BayesrelError(f"{option_name('design')} is for a plan with no belief; leave one of them out.")
    if mtbf is not None:
        if test is not None or acceleration is not None:
            name = option_name("acceleration" if test is None else "test")
            raise BayesrelError(f"{name} is for a reliability; leave it out.")
        if units is not None or beta is not None:
            raise BayesrelError(
                f"{option_name('units')} and {option_name('beta')} are for a reliability; leave them out."
            )
        requirement = Requirement(1 / positive(mtbf, option_name("mtbf")))
        unknowns = about_mtbf(belief, requirement.rate, age)
        design_rate = requirement.rate / 2 if design is None else 1 / positive(design, option_name("design"))
    else:
        if age is None or units is None:
            raise BayesrelError(
                f"A reliability needs {option_name('age')}, and {option_name('units')} for the number tested."
            )
        rate, at = -math.log(fraction(reliability, option_name("reliability"))), positive(age, option_name("age"))
        factors = acceleration_of(belief, acceleration, test)
        unknowns, shape = about_reliability(belief, rate, at, beta, factors, test)
        requirement = Requirement(rate, whole(units, option_name("units")), at, shape, factors)
        design_rate = rate / 2 if design is None else -math.log(fraction(design, option_name("design")))
    most = min(MOST_FAILURES, (requirement.units or MOST_FAILURES + 1) - 1)
    if allowed > most:
        raise BayesrelError(f"{option_name('failures')} is {allowed}; this test can allow at most {most}.")
    plans = [_plan(requirement, unknowns, design_rate, count, level) for count in range(min(max(allowed, 3), most) + 1)]
    _, time, classical, passing, consumer, producer = plans[allowed]
    met = None if unknowns is None else float(unknowns.weights[unknowns.rates < requirement.rate].sum())
    cautions = [*getattr(belief, "cautions", ())]
    if passing < 0.5 and time < math.inf:
        cure = (
            "Improve the equipment first" if met is not None and met < 0.5 else "Allow more failures, in a longer test"
        )
        cautions.append(
            caution("test-probably-failed", f"The probability of passing is only {chance(passing)}. {cure}.")
        )
    return Demonstration(
        allowed,
        time,
        classical,
        met,
        passing,
        consumer,
        producer,
        level,
        tuple(cautions),
        requirement,
        design_rate,
        clock,
        plans,
        unknowns,
    )


def _plan(
    requirement: Requirement, unknowns: Unknowns | None, design_rate: float, failures: int, level: float
) -> tuple[float, ...]:
    classical = requirement.classical_time(failures, level)
    if unknowns is None:
        passing = requirement.passing(failures, classical, np.array([design_rate])).item()
        return failures, classical, classical, passing, 1 - level, 1 - passing
    is_met = unknowns.rates < requirement.rate

    def shown_by(count: int, time: float) -> float:
        weights = special.softmax(np.log(unknowns.weights) + requirement.log_likelihood(count, time, unknowns))
        if unknowns.by is not None and (weights**2).sum() > 1 / _FEWEST_DRAWS:
            return 0.0  # so long a test would contradict the belief
        return float(weights[is_met].sum())

    def excess(log_ratio: float) -> float:
        # Where the acceleration is in doubt a failure may speak for a high one, so a pass with none can show less.
        counts = {failures, 0} if len(requirement.factors) > 1 else {failures}
        return min(shown_by(count, classical * math.exp(log_ratio)) for count in counts) - level

    # With an unknown shape a longer test is not always a better one, so the first length that will do is sought.
    steps = np.arange(-_LONGEST, _LONGEST, 0.4).tolist()
    enough = next((k for k, step in enumerate(steps) if excess(step) >= 0), None)
    time = math.inf if enough is None else 0.0
    if enough:
        time = classical * math.exp(optimize.brentq(excess, steps[enough - 1], steps[enough]))
    passes = unknowns.weights * requirement.passing(failures, time, unknowns.rates, unknowns.by)
    fails = unknowns.weights - passes
    consumer = passes[~is_met].sum() / max(passes.sum(), 1e-300)
    producer = fails[is_met].sum() / max(fails.sum(), 1e-300)
    return failures, time, classical, min(float(passes.sum()), 1.0), float(consumer), float(producer)
