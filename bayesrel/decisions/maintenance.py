"""The age at which to overhaul a system or replace a part: that with the least posterior expected cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, caution, quietly
from bayesrel.core.interface import option_name
from bayesrel.core.results import Interval
from bayesrel.core.solve import log_root
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import chance, number
from bayesrel.core.validate import Floats, positive
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.data.life import LifeData
from bayesrel.data.records import AnyData
from bayesrel.engines.draws import Draws, point_joint, values_of
from bayesrel.engines.joint import Nodes
from bayesrel.models.alternative.classical import AlternativeFit
from bayesrel.models.imperfect.belief import RepairBelief
from bayesrel.models.posterior import Posterior
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.grid_fit import ProfileFit
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.repairable.process import Process, intensity_formula
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.posterior import WeibullPosterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AGES = np.geomspace(1e-4, 100, 73)  # in oldest ages observed
_NEARLY_AS_GOOD = 1.05
_FAR_BEYOND = 1.5


@dataclass(frozen=True, eq=False)
class CostCurve:
    """The cost per unit time of acting at an age: its mean, and its interval at a level.

    `costs` are those of a failure and of acting.
    """

    costs: tuple[float, float]
    mean: Callable[[float], float]
    interval: Callable[[float, float], Interval]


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
        The systems in service that are past the age, the oldest first.
    n_overdue : int
        Their number, or that of such units.
    renews : bool
        Whether acting makes it as new. If not, `age` is the interval between actions.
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

    @property
    def saving(self) -> float:
        """The share of `cost_rate_without` that acting saves."""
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
        from bayesrel.plots.decisions import plot_policy

        return plot_policy(self, ax=ax)

    def _table(self) -> Table:
        ages = {
            "least expected cost": self.age,
            "earliest within 5 %": self.good_ages[0],
            "latest within 5 %": self.good_ages[1],
        }
        rows: list[tuple[Cell, ...]] = [
            (name, age, self.curve.mean(age))
            for name, age in (*ages.items(), ("plug-in optimum", self.classical_age))
            if age is not None and 0 < age < math.inf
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

    It minimises the expected ``(overhaul_cost + repair_cost · failures by that age) / age``. For a fleet whose systems
    differ it is an average one's. Under imperfect repair, if the data or `q_maintenance` say what a preventive action
    does, it is the best interval between such actions over the `life`, which is then twice the oldest age by default.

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
    if isinstance(posterior.belief, RepairBelief):
        return _under_imperfect_repair(posterior, posterior.belief, costs, life)
    data, curve = repair_data(posterior), _overhaul_curve(posterior.belief, *costs)
    age = _best_age(curve, data.end)
    whole = positive(life, option_name("life")) if life is not None else max(data.end, 2 * age if age < math.inf else 0)
    without = costs[0] * posterior.belief.expected_failures(whole).mean / whole
    return _policy("overhaul", posterior, curve, age, _classical_overhaul(posterior, *costs), without, whole)


def _under_imperfect_repair(
    posterior: RepairablePosterior, belief: RepairBelief, costs: tuple[float, float], life: float | None
) -> Policy:
    """The costs are simulated, so they are smoothed over the intervals tried before their least is sought."""
    whole = 2 * belief.age if life is None else positive(life, option_name("life"))
    fit = quietly(posterior.model.classical)
    curve, age = _simulated_optimum(belief, whole, *costs)
    classical = (
        _simulated_optimum(cast(RepairBelief, fit.belief), whole, *costs)[1] if isinstance(fit, ProfileFit) else None
    )
    without = costs[0] * belief.expected_failures(whole).mean / whole
    policy = _policy("overhaul", posterior, curve, age, classical, without, whole)
    if not belief.knows_maintenance:
        return policy
    data = cast(FailureHistory, posterior.model.data)
    since = data.ends - [
        data.maintenance[name].max(initial=0) if name in data.maintenance else 0 for name in data.names
    ]
    overdue = tuple(
        data.names[k] for k in np.argsort(-since, kind="stable") if since[k] > age and data.names[k] not in data.retired
    )
    return replace(policy, overdue=overdue, n_overdue=len(overdue), renews=False)


def _simulated_optimum(belief: RepairBelief, life: float, repair: float, action: float) -> tuple[CostCurve, float]:
    from scipy.interpolate import make_smoothing_spline

    def figures(count: int) -> list[float]:
        """The mean and three quantiles of the failures per unit time, with so many intervals in the life."""
        if belief.knows_maintenance:
            found, time = belief.maintained(life / count * (1 + 1e-9)).expected_failures(life), life
        else:
            found, time = belief.expected_failures(life / count), life / count
        return [found.mean / time, *found.quantile(np.array([0.05, 0.5, 0.95])) / time]

    counts = np.unique(np.geomspace(1, 60, 16).round())[::-1]
    logs, table = np.log(life / counts), np.log(np.array([figures(int(count)) for count in counts]).clip(1e-3 / life))
    splines = [make_smoothing_spline(logs, column, lam=0.02) for column in table.T]

    def cost(age: float, column: int) -> float:
        return action / age + repair * math.exp(splines[column](np.clip(math.log(age), logs[0], logs[-1])))

    def interval(age: float, level: float) -> Interval:
        lower, middle, upper = (cost(age, column) for column in (1, 2, 3))
        stretch = special.ndtri((1 + level) / 2) / special.ndtri(0.95)
        return Interval(
            middle, middle * (lower / middle) ** stretch, middle * (upper / middle) ** stretch, level, "simulated"
        )

    curve = CostCurve((repair, action), lambda age: cost(min(age, life), 0), interval)
    return curve, _best_age(curve, life / 50)


def _overhaul_curve(belief: Process, repair: float, overhaul: float) -> CostCurve:
    sketch = belief.sketch()

    def interval(age: float, level: float) -> Interval:
        found = sketch.expected_failures(age).interval(level)
        estimate, lower, upper = ((overhaul + repair * failures) / age for failures in (found.estimate, *found))
        return Interval(estimate, lower, upper, level, found.method)

    return CostCurve(
        (repair, overhaul), lambda age: (overhaul + repair * belief.expected_failures(age).mean) / age, interval
    )


def _classical_overhaul(posterior: RepairablePosterior, repair: float, overhaul: float) -> float | None:
    data = repair_data(posterior)
    own, plain = quietly(posterior.model.classical), quietly(PowerLaw(data).classical)
    if isinstance(own, AlternativeFit):
        return _best_age(_overhaul_curve(own.belief, repair, overhaul), data.end)
    if plain is None:
        return None
    beta, lambda_ = plain.beta_mle, plain.lambda_mle
    return math.inf if beta <= 1 else (overhaul / (repair * lambda_ * (beta - 1))) ** (1 / beta)


def replacement(posterior: WeibullPosterior, *, failure_cost: float, replacement_cost: float) -> Policy:
    """Find the age at which to replace a part that has not failed.

    It minimises the expected cost per unit time, of a part that is replaced at that age or when it fails.

    Parameters
    ----------
    posterior : WeibullPosterior
    failure_cost : float
        The whole cost of a replacement after a failure.
    replacement_cost : float
        That of a planned one.
    """
    if not isinstance(posterior, WeibullPosterior):
        raise BayesrelError(
            f"posterior is a {type(posterior).__name__}; give a Weibull's. Repairable systems take overhaul."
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
    joint, oldest = posterior.belief.joint, posterior.model.spec.latest_age
    nodes = joint.nodes((0,) * (joint.dimensions + 1))
    curve = _replacement_curve(nodes, posterior.at, *costs)
    fit, classical = quietly(posterior.model.classical), None
    if isinstance(fit, WeibullFit):
        classical = _best_age(_replacement_curve(point_joint(fit.beta, 0.0).nodes(), fit.eta, *costs), fit.eta)
    without = curve.mean(math.inf)
    age = _best_age(curve, max(oldest, posterior.quantities["b10"].median))
    pays = curve.mean(age) < without * (1 - 1e-9)
    return _policy("replacement", posterior, curve, age if pays else math.inf, classical, without, None)


def _replacement_curve(nodes: Nodes, at: float, failure: float, planned: float) -> CostCurve:
    beta = nodes.values["beta"]
    log_mean_life = math.log(at) - nodes.log_unit / beta + special.gammaln(1 + 1 / beta)

    def rates(age: float) -> Floats:
        hazard = np.exp((nodes.log_unit + beta * math.log(age / at)).clip(-690, 690))
        # Where β is tiny the incomplete gamma function underflows, and the life is almost the age times its
        # reliability.
        with np.errstate(divide="ignore", over="ignore"):
            served = np.exp(log_mean_life + np.log(special.gammainc(1 / beta, hazard)))
        served = np.maximum(served, min(age, 1e300) * np.exp(-hazard)).clip(1e-300)
        return (planned - (failure - planned) * np.expm1(-hazard)) / served

    return CostCurve(
        (failure, planned),
        lambda age: float(nodes.weights @ rates(age)),
        lambda age, level: Draws(rates(age), weights=nodes.weights).interval(level),
    )


def _best_age(curve: CostCurve, usual: float) -> float:
    """The age of least mean cost; infinite if the cost falls as far as the search goes."""
    logs = np.log(usual * _AGES)
    costs = np.array([curve.mean(age) for age in np.exp(logs)])
    if not np.isfinite(costs).any():
        raise InsufficientDataError("These data leave the expected cost infinite at every age. Give a prior.")
    best = int(costs.argmin())
    if costs[best] >= costs[-1] * (1 - 1e-9):
        return math.inf
    bounds = logs[best - 1] if best else logs[0] - 10, logs[best + 1]
    found = optimize.minimize_scalar(
        lambda x: min(curve.mean(math.exp(x)), 1e300), bounds=bounds, options={"xatol": 1e-7}
    )
    return math.exp(found.x)


def _nearly_as_good(curve: CostCurve, age: float, side: int) -> float:
    most = _NEARLY_AS_GOOD * curve.mean(age)
    steps = log_root(lambda x: min(curve.mean(age * math.exp(side * max(x, 0))), 2 * most) - most, 0.0, 0.1, reach=7)
    return age * math.exp(side * steps)


def _probability_never(posterior: Posterior) -> float:
    """That the intensity, or the hazard, does not rise in the long run."""
    if "beta" in posterior.quantities:
        return float(posterior.quantities["beta"].cdf(1.0))
    assert isinstance(posterior, RepairablePosterior)
    belief = posterior.belief
    drawn = belief.joint.draw(20_000, np.random.default_rng(0))
    now, later = (values_of(intensity_formula(belief.curve, factor * belief.age), *drawn) for factor in (1, 2))
    return float((later <= now * (1 + 1e-12)).mean())


def _past(data: AnyData, age: float) -> tuple[tuple[str, ...], int]:
    if isinstance(data, LifeData):
        return (), int(data.counts[data.running & (data.age_now > age)].sum())
    if not isinstance(data, FailureHistory):
        return (), data.n_systems if data.end > age else 0
    late = (data.ends > age) & in_service(data)
    return tuple(data.names[k] for k in np.argsort(-data.ends, kind="stable") if late[k]), int(late.sum())


def _policy(
    action: str,
    posterior: Posterior,
    curve: CostCurve,
    age: float,
    classical: float | None,
    without: float,
    life: float | None,
) -> Policy:
    spec, cautions, pays = posterior.model.spec, list(posterior.cautions), age < math.inf
    if pays and age > _FAR_BEYOND * spec.latest_age:
        message = (
            f"The best age is {age / spec.latest_age:.2g} times the oldest observed, so it rests on the model's form. "
            "Decide again as the oldest come near it."
        )
        cautions.append(caution("optimum-beyond-data", message))
    good = (_nearly_as_good(curve, age, -1), _nearly_as_good(curve, age, 1)) if pays else (math.inf, math.inf)
    rate, never = curve.mean(age) if pays else without, _probability_never(posterior)
    past = _past(spec.data, age)
    return Policy(action, age, rate, good, classical, without, life, never, *past, posterior, tuple(cautions), curve)
