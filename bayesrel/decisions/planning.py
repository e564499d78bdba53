"""How long a growth test must run to reach a target MTBF (IEC 61164, clause 6)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.interface import option_name
from bayesrel.core.results import Interval
from bayesrel.core.solve import exp
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import chance, percent
from bayesrel.core.validate import Floats, generator, non_negative, positive
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.decisions.unknowns import clock_of
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.engines.draws import Draws, point_joint
from bayesrel.engines.joint import JointDistribution
from bayesrel.models.growth.projection import Projection
from bayesrel.models.powerlaw.classical.conditioning import total_time_on_test
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.models.powerlaw.posterior import PowerLawPosterior
from bayesrel.models.powerlaw.specification import PowerLawBelief
from bayesrel.models.repairable.posterior import repair_data
from bayesrel.models.repairable.spans import count_in_service
from bayesrel.models.shape_scale import PowerCurve, exact_prior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 200_000


@dataclass(frozen=True, eq=False)
class Basis:
    """What a plan starts from: the MTBF by total test time, which may be taken as certain. `at` is a typical time."""

    mtbf: Callable[[float], Continuous]
    at: float
    is_certain: bool
    clock: Clock


# The basis, the time already run, draws of the further time and of its failures, and the doubts.
_Outlook = tuple[Basis, float, Floats, Floats, list[Caution]]


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Tabular):
    """What it takes to reach a target MTBF, from `plan_growth`.

    The distributions count a target that is never reached as infinite. With known parameters each has
    a single value, its ``median``.

    Attributes
    ----------
    target : float
    start : float
        The test time already run.
    further_time : distribution
        The test time still needed.
    failures : distribution
        The failures expected on the way.
    weeks : distribution or None
        The calendar time; None without `hours_per_week`.
    probability_never : float
        That the target is never reached: β is 1 or more, and the MTBF is short of it now or, for a
        prior, at its age ``at``.
    cautions : tuple of Caution
    """

    target: float
    start: float
    further_time: Distribution
    failures: Distribution
    weeks: Distribution | None
    probability_never: float
    cautions: tuple[Caution, ...]
    basis: Basis

    def probability_met(self, time: float) -> float:
        """The probability that the MTBF meets the target at a total test time.

        Parameters
        ----------
        time : float
            Counted from the start of the test, so it includes `start`.
        """
        return 1 - self.basis.mtbf(positive(time, "time")).cdf(self.target * (1 - 1e-12))

    def summary(self, level: float = 0.9) -> Table:
        """The plan as a table.

        Parameters
        ----------
        level : float, default 0.9
        """
        rows = [
            (name, found.estimate if self.basis.is_certain else found)
            for name, found in plan_intervals(self, level).items()
        ]
        title = f"To reach an MTBF of {self.basis.clock.amount(self.target)}"
        units = self.basis.clock.notes("The total and the further time are")
        if self.basis.is_certain:
            return Table(("quantity", "value"), rows, title, [*units, "The parameters are taken as known."])
        never = f"The probability that the target is never reached is {chance(self.probability_never)}."
        return Table(("quantity", "median"), rows, f"{title}, with {percent(level)} limits", [*units, never])

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the growth curve and the target. See `bayesrel.plots.plot_plan`."""
        return door.plot_plan(self, ax=ax)

    def _table(self) -> Table:
        return self.summary()


def plan_intervals(plan: Plan, level: float) -> dict[str, Interval]:
    """The times and failures of a plan, by name."""
    further = plan.further_time.interval(level)
    estimate, lower, upper = (plan.start + x for x in (further.estimate, *further))
    total = Interval(estimate, lower, upper, level, further.method)
    found = {"total_time": total, "further_time": further, "failures": plan.failures.interval(level)}
    return found | ({"weeks": plan.weeks.interval(level)} if plan.weeks else {})


def plan_growth(
    target_mtbf: float,
    source: PowerLawPrior | PowerLawPosterior | ClassicalFit | Projection | None = None,
    *,
    lambda_: float | None = None,
    beta: float | None = None,
    hours_per_week: float | None = None,
    downtime: float = 0.0,
    unit: str | None = None,
    seed: int | None = 0,
) -> Plan:
    """Plan a growth test up to a target MTBF.

    Parameters
    ----------
    target_mtbf : float
    source : PowerLawPrior, PowerLawPosterior, ClassicalFit or Projection, optional
        What is known. From data, the plan goes on from the end of observation. Several systems run on side by side:
        times are their total time on test, and the MTBF is one system's at the oldest's age. From a projection, new
        modes are fixed as they come, as well as the others were.
    lambda_, beta : float, optional
        Known parameters, in place of `source`.
    hours_per_week : float, optional
        The time on test in a week, of all systems together, in the data's unit.
    downtime : float, default 0
        The part of that time that each failure costs.
    unit : str, optional
        That of the times given. It labels the result, and must be that of any prior or data.
    seed : int, default 0

    Examples
    --------
    >>> round(plan_growth(100, lambda_=1, beta=0.5).further_time.median)
    2500
    """
    target, clock = positive(target_mtbf, "target_mtbf"), clock_of(source, unit)
    if non_negative(downtime, "downtime") and hours_per_week is None:
        raise BayesrelError(
            f"{option_name('downtime')} only enters the calendar time; give {option_name('hours_per_week')} too."
        )
    if isinstance(source, Projection) and lambda_ is None and beta is None:
        basis, start, further, failures, cautions = _from_modes(source, target, clock, seed)
    else:
        basis, start, further, failures, cautions = _from_power_law(source, lambda_, beta, target, clock, seed)
    never = float(np.isinf(further).mean())
    weeks = None
    if hours_per_week is not None:
        with np.errstate(over="ignore"):  # a draw that all but never reaches the target
            weeks = (further + (downtime * failures if downtime else 0)) / positive(hours_per_week, "hours_per_week")
    prior = source.model.prior if isinstance(source, PowerLawPosterior) else source
    # The time grows without bound as β nears 1, however few draws come close.
    bounded = basis.is_certain or (isinstance(prior, PowerLawPrior) and prior.beta.support[1] < 1)
    has_moment = None if bounded else _never
    found = Draws(further, has_moment), Draws(failures, has_moment), None if weeks is None else Draws(weeks, has_moment)
    return Plan(target, start, *found, never, (*getattr(source, "cautions", ()), *cautions), basis)


def _from_modes(projection: Projection, target: float, clock: Clock, seed: int | None) -> _Outlook:
    rates, start = projection.rates(seed), projection.total_time
    further, failures = rates.to_reach(start / target)

    def mtbf(time: float) -> Continuous:
        return Draws(start / rates.intensity_after(max(time / start - 1, 0)))

    cautions = []
    if (never := np.isinf(further).mean()) > 0.05:
        message = (
            f"The target is never reached with probability {chance(never)}: it lies beyond what such fixes can give."
        )
        cautions.append(caution("target-may-not-be-reached", message))
    return Basis(mtbf, start, False, clock), start, start * further, failures, cautions


def _from_power_law(
    source: object, lambda_: float | None, beta: float | None, target: float, clock: Clock, seed: int | None
) -> _Outlook:
    joint, at, certain, data = _known(source, lambda_, beta)
    ages, totals = _time_on_test(data)
    start, running = float(ages[-1]), 1 if data is None else count_in_service(data) or data.n_systems
    values, log_eta = joint.draw(2 if certain else _DRAWS, generator(seed))
    shape = values["beta"]
    with np.errstate(all="ignore"):
        log_shortfall = math.log(target / at) + log_eta + np.log(shape)  # target over the MTBF at age `at`
        log_start = np.log(start / at)
        # Without growth the MTBF only falls, so from new it is judged at the prior's own age.
        met_now = log_shortfall + (shape - 1) * log_start <= 0 if start else (shape >= 1) & (log_shortfall <= 0)
        if certain and not start:
            met_now &= shape == 1
        never = ~met_now & (shape >= 1)
        log_age = np.select([met_now, never], [log_start, np.inf], log_shortfall / (1 - shape))
        further = np.where(met_now, 0, at * np.exp(log_age) - start).clip(0, np.where(never, np.inf, 1e308))
        failures = (np.exp(log_eta + shape * log_age) - np.exp(log_eta + shape * log_start)).clip(0)
    cautions = []
    if never.mean() > 0.05:
        odds = (
            "cannot be reached by testing" if certain else f"is never reached with probability {chance(never.mean())}"
        )
        message = f"The target {odds}: with β of 1 or more there is no growth."
        if certain and not start and shape[0] > 1:
            lost = at * exp(log_shortfall[0] / (1 - shape[0]))
            message += f" The MTBF starts above it, and falls below for good at age {clock.amount(lost, 3)}."
        cautions.append(caution("target-may-not-be-reached", message))
    if (fading := (met_now & (shape > 1)).mean()) > 0.05:
        odds = "" if certain else f" with probability {chance(fading)}"
        message = f"The target is met now but will be lost{odds}: with β above 1 the MTBF falls as the system ages."
        cautions.append(caution("target-will-be-lost", message))
    belief, run = PowerLawBelief(joint, PowerCurve(at), at, 0.0), float(totals[-1])

    mtbf = partial(_mtbf_by_total_time, belief, totals, ages, start, running)
    with np.errstate(over="ignore"):
        further = np.where(never, np.inf, (running * further).clip(max=1e308))
        return Basis(mtbf, running * at, certain, clock), run, further, running * failures, cautions


def _mtbf_by_total_time(
    belief: PowerLawBelief, totals: Floats, ages: Floats, start: float, running: float, total: float
) -> Continuous:
    run = float(totals[-1])
    return belief.mtbf(start + (total - run) / running if total >= run else float(np.interp(total, totals, ages)))


def _time_on_test(data: RepairData | None) -> tuple[Floats, Floats]:
    """The ages at which the number on test changed, and the total time on test by each."""
    if data is None:
        return np.zeros(1), np.zeros(1)
    if isinstance(data, GroupedCounts):
        return np.array([0, data.end]), np.array([0, data.end * data.n_systems])
    ages = np.unique([0, *data.observation.start, *data.observation.end])
    # One system's time is its age, whatever part of it was watched.
    return ages, ages if data.n_systems == 1 else total_time_on_test(data, ages)


def _known(
    source: object, lambda_: float | None, beta: float | None
) -> tuple[JointDistribution, float, bool, RepairData | None]:
    """One system's parameters, their scale's age, whether they are certain, and the test so far."""
    if source is None and lambda_ is not None and beta is not None:
        return point_joint(positive(beta, "beta"), math.log(positive(lambda_, "lambda"))), 1.0, True, None
    if lambda_ is None and beta is None:
        if isinstance(source, PowerLawPrior):
            return exact_prior(source.beta, source.eta), source.at, False, None
        if isinstance(source, PowerLawPosterior):
            return source.belief.joint, source.at, False, repair_data(source)
        if isinstance(source, ClassicalFit):
            end = source.data.end
            return point_joint(source.beta, source.solution.log_expected(end)), end, True, source.data
    raise BayesrelError(
        f"A plan starts from {option_name('lambda')} and {option_name('beta')} together, or else from a power-law "
        "prior, posterior or fit, or a projection."
    )


def _never(order: int) -> bool:
    return False
