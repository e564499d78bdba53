"""The age at which to overhaul a system or replace a part: that with the least posterior expected cost."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution, caution, quietly
from bayesrel.core.interface import option_name
from bayesrel.core.results import Interval
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import chance, number
from bayesrel.core.validate import Floats, positive
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.data.life import LifeData
from bayesrel.decisions.cost_curve import CostCurve, best_age, cost_interval, nearly_as_good
from bayesrel.decisions.fleet import average_failures, each_system
from bayesrel.decisions.imperfect import best_interval, best_renewal
from bayesrel.decisions.lives import replacement_curve
from bayesrel.decisions.retiring import doubt_retiring, is_repaid, time_left
from bayesrel.engines.draws import point_joint, values_of
from bayesrel.models.alternative.classical import AlternativeFit
from bayesrel.models.fleet.belief import FleetBelief
from bayesrel.models.imperfect.belief import RepairBelief
from bayesrel.models.imperfect.future import within_reach
from bayesrel.models.imperfect.specification import RepairSpec
from bayesrel.models.life.fit import CurveFit
from bayesrel.models.posterior import Posterior
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.grid_fit import ProfileFit
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.repairable.process import FailureProcess, intensity_formula
from bayesrel.models.shape_scale import PowerCurve
from bayesrel.models.weibull.belief import LifeBelief
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.posterior import SurvivalPosterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAR_BEYOND = 1.5


@dataclass(frozen=True, repr=False, eq=False)
class Policy(Tabular):
    """When to act, from `overhaul` or `replacement`.

    Attributes
    ----------
    action : {"overhaul", "replacement"}
    age : float
        That with the least expected cost; infinite if acting is not expected to pay at any age.
    cost_rate : float
        The expected cost per unit time then.
    good_ages : (float, float)
        The ages that cost at most 5 % more.
    classical_age : float or None
        The optimum if the maximum-likelihood estimates were certain; None if there are none.
    cost_rate_without : float
        That of running to failure; for a repairable system, of no overhaul up to the age `life`.
    life : float or None
    probability_never : float
        That acting never pays, because nothing wears out.
    overdue : tuple of str
        The systems in service that are past the age, the most urgent first. In a `Fleet` each has its own age, and
        preventive maintenance goes by the time since the last. One that will retire too soon to repay it is left out.
    n_overdue : int
        Their number, or that of such units.
    renews : bool
        Whether acting makes it as new. If not, `age` is the interval between actions.
    systems : Table or None
        For a `Fleet`, each system in service, the most urgent first: its ``name``, its own best ``age``, its
        ``age_now``, whether it is ``overdue``, and the ``saving``: the share of its present cost rate that acting now
        saves.
    posterior : Posterior
    cautions : tuple of Caution
    """

    action: str
    age: float
    cost_rate: float
    good_ages: tuple[float, float]
    classical_age: float | None
    cost_rate_without: float
    life: float | None
    probability_never: float
    overdue: tuple[str, ...]
    n_overdue: int
    posterior: Posterior
    cautions: tuple[Caution, ...]
    curve: CostCurve
    renews: bool = True
    due: Table | None = None
    systems: Table | None = None

    @property
    def saving(self) -> float:
        """The share of `cost_rate_without` that acting saves; negative if so short a `life` is cheaper without."""
        return 0.0 if self.age == math.inf else 1 - self.cost_rate / self.cost_rate_without

    def cost_rate_at(self, age: float, level: float = 0.9) -> Interval:
        """The median and limits of the cost per unit time of acting at an age.

        Parameters
        ----------
        age : float
        level : float, default 0.9
        """
        return self.curve.interval(positive(age, "age"), level)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the cost curve. See `bayesrel.plots.plot_policy`."""
        return door.plot_policy(self, ax=ax)

    def _table(self) -> Table:
        ages = {
            "least expected cost": self.age,
            "earliest within 5 %": self.good_ages[0],
            "latest within 5 %": self.good_ages[1],
        }
        rows: list[tuple[Cell, ...]] = [
            (name, age, self.curve.mean(age))
            for name, age in (*ages.items(), ("plug-in optimum", self.classical_age))
            if age is not None and 0 < age < self.curve.reach
        ]
        rows.append(("no overhaul" if self.life else "run to failure", self.life, self.cost_rate_without))
        failure, action = (number(cost, 6) for cost in self.curve.costs)
        notes = [f"Each failure costs {failure}, and each planned {self.action} {action}."]
        notes.append(f"The probability that {self.action} never pays is {chance(self.probability_never)}.")
        notes += self.posterior.model.data.clock.notes("Ages are", "costs")
        return Table(("policy", "age", "cost_rate"), rows, f"The expected cost of {self.action}, per unit time", notes)


def overhaul(
    posterior: RepairablePosterior, *, repair_cost: float, overhaul_cost: float, life: float | None = None
) -> Policy:
    """Find the age at which to overhaul a repairable system, making it as new.

    It minimises the expected ``(overhaul_cost + repair_cost · failures by that age) / age``. For a `Fleet` that is an
    average system's, and ``systems`` has each one's own. Under imperfect repair, if the data or `q_maintenance` say
    what a preventive action does, it is the best interval between such actions over the `life`, which is by default
    twice the oldest age, or more if the interval is long.

    Parameters
    ----------
    posterior : the posterior of any model of repairable systems
    repair_cost, overhaul_cost : float
    life : float, optional
        The age to which a system would run with no overhaul, for the saving. By default the oldest age observed, or
        twice the optimum if that is more.

    Examples
    --------
    >>> import bayesrel as br
    >>> data = br.simulate(lambda_=1e-5, beta=2, end=2000, n_systems=50, seed=1)
    >>> round(br.overhaul(br.PowerLaw(data).posterior(), repair_cost=1, overhaul_cost=10).age, -2)
    1000.0
    """
    if not isinstance(posterior, RepairablePosterior):
        raise BayesrelError(
            f"posterior is a {type(posterior).__name__}; give that of a repairable system. Lives take replacement."
        )
    costs = positive(repair_cost, option_name("repair_cost")), positive(overhaul_cost, option_name("overhaul_cost"))
    life = None if life is None else positive(life, option_name("life"))
    data, belief = repair_data(posterior), posterior.belief
    if isinstance(belief, RepairBelief):
        return _under_imperfect_repair(posterior, belief, costs, life)
    curve = _overhaul_curve(belief, *costs)
    age = best_age(curve, data.end)
    whole = life or _usual_life(age, data.end)
    without = curve.mean(whole) - costs[1] / whole
    policy = _policy("overhaul", posterior, curve, age, _classical_overhaul(posterior, *costs), without, whole)
    if not isinstance(belief, FleetBelief):
        return _with_overdue(policy)
    systems = each_system(belief, *costs)
    past = [row for row in systems.to_records() if row["age_now"] > row["age"]]
    overdue = tuple(row["name"] for row in past if row["overdue"])
    cautions = (*policy.cautions, *doubt_retiring([row["name"] for row in past if not row["overdue"]]))
    return replace(policy, overdue=overdue, n_overdue=len(overdue), systems=systems, cautions=cautions)


def _usual_life(best: float, oldest: float) -> float:
    return max(oldest, 2 * best if best < math.inf else 0)


def _under_imperfect_repair(
    posterior: RepairablePosterior, belief: RepairBelief, costs: tuple[float, float], life: float | None
) -> Policy:
    if belief.knows_maintenance:
        curve, age, life = best_interval(belief, *costs, life)
    else:
        curve, age = best_renewal(belief, *costs)
        life = life or _usual_life(age, belief.age)

    def plug_in() -> float:
        certain = cast(RepairBelief, cast(ProfileFit, posterior.model.classical()).belief)
        return (best_interval(certain, *costs, life) if belief.knows_maintenance else best_renewal(certain, *costs))[1]

    with within_reach("life", life):
        without = costs[0] * float(belief.maintained(math.inf).simulator.failures_by(life).mean()) / life
    since = belief.routine.since if belief.knows_maintenance else None
    # The classical fit estimates even a share that was given as known, and would answer another question.
    spec = cast(RepairSpec, posterior.model.spec)
    is_given = any(share.sd < 1e-5 for share in (spec.q, spec.q_maintenance) if share)
    policy = _policy("overhaul", posterior, curve, age, None if is_given else quietly(plug_in), without, life)
    return _with_overdue(replace(policy, renews=since is None), since)


def _overhaul_curve(belief: FailureProcess, repair: float, overhaul: float) -> CostCurve:
    # Each draw from a fleet's posterior passes over all its systems, which costs more than exact limits.
    sketch = belief if isinstance(belief, FleetBelief) else belief.sketch()
    has_no_mean = isinstance(belief, FleetBelief) and belief.expected_failures().mean == math.inf
    failures = (
        average_failures(cast(FleetBelief, belief)) if has_no_mean else lambda age: belief.expected_failures(age).mean
    )
    return CostCurve(
        (repair, overhaul),
        lambda age: (overhaul + repair * failures(age)) / age,
        lambda age, level: cost_interval(sketch.expected_failures(age), age, repair, overhaul / age, level),
    )


def _classical_overhaul(posterior: RepairablePosterior, repair: float, overhaul: float) -> float | None:
    data = repair_data(posterior)
    own, plain = quietly(posterior.model.classical), quietly(PowerLaw(data).classical)
    if isinstance(own, AlternativeFit):
        return best_age(_overhaul_curve(own.belief, repair, overhaul), data.end)
    if plain is None:
        return None
    beta, lambda_ = plain.beta_mle, plain.lambda_mle
    return math.inf if beta <= 1 else (overhaul / (repair * lambda_ * (beta - 1))) ** (1 / beta)


def replacement(posterior: SurvivalPosterior, *, failure_cost: float, replacement_cost: float) -> Policy:
    """Find the age at which to replace a part that has not failed.

    It minimises the expected cost per unit time, of a part that is replaced at that age or when it fails.

    Parameters
    ----------
    posterior : the posterior of any model of lives
    failure_cost : float
        The whole cost of a replacement after a failure.
    replacement_cost : float
        That of a planned one.
    """
    if not isinstance(posterior, SurvivalPosterior):
        raise BayesrelError(
            f"posterior is a {type(posterior).__name__}; give that of lives. Repairable systems take overhaul."
        )
    costs = (
        positive(failure_cost, option_name("failure_cost")),
        positive(replacement_cost, option_name("replacement_cost")),
    )
    if costs[0] <= costs[1]:
        raise BayesrelError(
            f"{option_name('failure_cost')} is no more than {option_name('replacement_cost')}, so replacing early "
            "never pays. Run to failure; or give the whole cost of a failure, the new part included."
        )
    oldest, fit, classical = posterior.model.spec.latest_age, quietly(posterior.model.classical), None
    curve, never = replacement_curve(posterior.belief, oldest, *costs)
    if isinstance(fit, WeibullFit):
        certain = LifeBelief(point_joint(fit.beta, 0.0), PowerCurve(fit.eta), None)
        classical = best_age(replacement_curve(certain, oldest, *costs)[0], fit.eta)
    elif isinstance(fit, CurveFit):
        classical = _age_that_pays(replacement_curve(fit.belief, oldest, *costs)[0], oldest)
    life = posterior.quantities["b10"].median
    age = _age_that_pays(curve, max(oldest, life) if life < math.inf else oldest)
    return _with_overdue(_policy("replacement", posterior, curve, age, classical, curve.mean(math.inf), None, never))


def _age_that_pays(curve: CostCurve, usual: float) -> float:
    age = best_age(curve, usual)
    return age if curve.mean(age) < curve.mean(math.inf) * (1 - 1e-9) else math.inf


def _probability_never(posterior: Posterior) -> float:
    """That the intensity, or the hazard, does not rise in the long run."""
    if "beta" in posterior.quantities:
        return float(posterior.quantities["beta"].cdf(1.0))
    assert isinstance(posterior, RepairablePosterior)
    belief = posterior.belief
    drawn = belief.joint.draw(20_000, np.random.default_rng(0))
    now, later = (values_of(intensity_formula(belief.curve, factor * belief.age), *drawn) for factor in (1, 2))
    return float((later <= now * (1 + 1e-12)).mean())


def _with_overdue(policy: Policy, since: Floats | None = None) -> Policy:
    """With the systems in service that are past its age, or have gone so long `since` maintenance."""
    data, age = policy.posterior.model.data, policy.age
    if isinstance(data, LifeData):
        return replace(policy, n_overdue=int(data.counts[data.running & (data.age_now > age)].sum()))
    if not isinstance(data, FailureHistory):
        return replace(policy, n_overdue=data.n_systems if data.end > age else 0)
    times, column = (data.ends, "age") if since is None else (since, "since_maintenance")
    is_late, left = (times > age) & in_service(data), time_left(data)
    late = {k: is_repaid(policy.curve, age, times[k], left[k]) for k in np.argsort(-times, kind="stable") if is_late[k]}
    rows = [(data.names[k], float(times[k])) for k, repaid in late.items() if repaid]
    return replace(
        policy,
        overdue=tuple(name for name, _ in rows),
        n_overdue=len(rows),
        due=Table(("system", column), rows, "The most overdue first", data.clock.notes("Times are")),
        cautions=(*policy.cautions, *doubt_retiring([data.names[k] for k, repaid in late.items() if not repaid])),
    )


def _policy(
    action: str,
    posterior: Posterior,
    curve: CostCurve,
    age: float,
    classical: float | None,
    without: float,
    life: float | None,
    never: float | None = None,
) -> Policy:
    spec, cautions, pays = posterior.model.spec, list(posterior.cautions), age < math.inf
    if pays and age > _FAR_BEYOND * spec.latest_age:
        message = (
            f"The best age is {age / spec.latest_age:.2g} times the oldest observed, so it rests on the model's form. "
            "Decide again as the oldest come near it."
        )
        cautions.append(caution("optimum-beyond-data", message))
    good = (nearly_as_good(curve, age, -1), nearly_as_good(curve, age, 1)) if pays else (math.inf, math.inf)
    rate, never = curve.mean(age) if pays else without, _probability_never(posterior) if never is None else never
    return Policy(action, age, rate, good, classical, without, life, never, (), 0, posterior, tuple(cautions), curve)
