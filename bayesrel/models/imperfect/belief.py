"""What follows from a distribution of the parameters of imperfect repair.

Forecasts are simulated, with a fixed seed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats, Integers, positive
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.counts import Forecast, SimulatedCounts
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import SCALE, Formula, OfValues
from bayesrel.engines.problem import Values
from bayesrel.models.future import Future
from bayesrel.models.imperfect.ages import MAINTENANCE, Gaps
from bayesrel.models.imperfect.paths import Paths
from bayesrel.models.repairable.process import Process
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import NEW, Spans

_FUTURES, _FEWEST_FUTURES, _MOST_PATHS, _USUAL_PATHS = 20_000, 500, 10_000_000, 500_000
_VALUES, _REPEATS = 400, 25  # for an expectation given the parameters
_METHOD = "equal tails, simulated"


@dataclass(frozen=True, eq=False)
class VirtualCurve:
    """The power law at the virtual ages that the systems had. `serving` are the places of those still running."""

    gaps: Gaps
    serving: Integers

    def exposure(self, spans: Spans) -> OfValues:
        """The log of its weighted rise over spans that known systems have run."""
        return self.gaps.exposure(spans)

    def log_intensity(self, ages: Floats) -> OfValues:
        """The log of the mean slope of the systems that were observed at one age."""
        gaps, age = self.gaps, ages.item() / self.gaps.at
        places = np.flatnonzero((gaps.start < age) & (age <= (gaps.start + gaps.length) * (1 + 1e-12)))
        return partial(self._log_mean_slope, places, age - gaps.start[places])

    def log_intensity_now(self, values: Values) -> Floats:
        """The same for the systems in service, each at its own end."""
        places = self.gaps.lasts[self.serving]
        return self._log_mean_slope(places, self.gaps.length[places], values)

    def _log_mean_slope(self, places: Integers, offsets: Floats, values: Values) -> Floats:
        beta, log_ages = values["beta"], np.log(self.gaps.ages_in(places, offsets, values).clip(1e-300))
        return special.logsumexp((beta[:, None] - 1) * log_ages, axis=1) + np.log(beta / self.gaps.at / len(places))

    def now(self, power: float) -> Formula:
        """A power of that intensity: −1 gives the MTBF."""
        return Formula(partial(self._powered, power), power)

    def _powered(self, power: float, values: Values) -> Floats:
        return power * self.log_intensity_now(values)


@dataclass(frozen=True, eq=False)
class RepairBelief(Process):
    """`maintenance` is the prior on preventive actions, and `every` the interval of those that are planned."""

    curve: VirtualCurve
    maintenance: PriorDistribution | None
    every: float = math.inf

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """β, the shares of age that are kept, η, and the intensity and MTBF now."""
        names = ("beta", "q", "q_maintenance") if self.curve.gaps.has_maintenance else ("beta", "q")
        found = {name: self.joint.marginal(name) for name in names} | {"eta": self.joint.quantity(SCALE)}
        return found | {"intensity": self.intensity(), "mtbf": self.mtbf()}

    @property
    def knows_maintenance(self) -> bool:
        """Whether the data or a prior say what a preventive action does."""
        return self.curve.gaps.has_maintenance or self.maintenance is not None

    def maintained(self, every: float) -> RepairBelief:
        """The same, with preventive actions to come at this interval."""
        if not self.knows_maintenance:
            raise BayesrelError(
                f"The log has no preventive action to learn from; state their effect as {option_name('q_maintenance')}."
            )
        return replace(self, every=positive(every, option_name("maintenance_every")))

    def future(self, schedule: Schedule) -> Future:
        """The failures to come in a schedule, and the waits for them."""
        every = schedule.maintenance_every
        return RepairFuture(self if every in (None, math.inf) else self.maintained(every), schedule)

    def simplified(self, spans: Spans) -> Spans:
        """The same, since each system has its own virtual age."""
        return spans

    def _drawn(self, count: int, rng: np.random.Generator) -> tuple[Values, Floats]:
        """Parameters at the nodes, in proportion to their weights, which is much quicker than `Joint.draw`."""
        nodes = self.joint.nodes(None if self.joint.conjugate else (0,) * (self.joint.dimensions + 1))
        chosen = nodes.weights.cumsum().searchsorted((rng.permutation(count) + 0.5) / count)
        values = {name: column[chosen] for name, column in nodes.values.items()}
        etas = np.exp(nodes.log_unit[chosen]) * (1 if nodes.size is None else rng.standard_gamma(nodes.size[chosen]))
        if "q_maintenance" not in values:
            values["q_maintenance"] = self.maintenance.sample(count, seed=rng) if self.maintenance else np.ones(count)
        return values, etas.clip(1e-300)

    def _paths(self, systems: Integers, values: Values, etas: Floats) -> Paths:
        """Each of these systems under each row of values, as it stands at its end."""
        gaps, is_known = self.curve.gaps, systems != NEW
        lasts, ages = gaps.lasts[systems], np.zeros((len(etas), len(systems)))
        if is_known.any():
            ages[:, is_known] = gaps.ages_in(lasts[is_known], np.zeros(1), values)
        serviced = np.zeros(len(gaps.lasts))
        np.maximum.at(serviced, gaps.system, (gaps.start + gaps.length) * (gaps.kind == MAINTENANCE))
        due = (self.every / gaps.at - is_known * (self._ends[systems] - serviced[systems])).clip(0)
        beta, q, q_maintenance, eta = (
            each.repeat(len(systems)) for each in (values["beta"], values["q"], values["q_maintenance"], etas)
        )
        since, due = np.tile(is_known * gaps.length[lasts], len(etas)), np.tile(due, len(etas))
        return Paths(gaps.rule, beta, eta, q, q_maintenance, ages.ravel(), since, due, self.every / gaps.at)

    @property
    def _ends(self) -> Floats:
        gaps = self.curve.gaps
        return (gaps.start + gaps.length)[gaps.lasts]

    def _futures(self, spans: Spans, events: int = 1) -> tuple[Spans, Paths, int, np.random.Generator]:
        """A span for each single system, their paths in some futures, and how many futures there are."""
        total = int(spans.weights.sum()) * events
        if total * _FEWEST_FUTURES > _MOST_PATHS:
            raise InsufficientDataError(
                f"That is too much to simulate: the limit is {_MOST_PATHS // _FEWEST_FUTURES:,} systems."
            )
        units, rng = spans.only(np.arange(len(spans.start)).repeat(spans.weights.astype(int))), np.random.default_rng(0)
        count = int(np.clip(_USUAL_PATHS // total, _FEWEST_FUTURES, _FUTURES))
        return units, self._paths(units.system, *self._drawn(count, rng)), count, rng

    def forecast(self, spans: Spans) -> Forecast:
        """The number of failures in spans to come. Each system runs on to them from its own virtual age."""
        units, paths, count, rng = self._futures(spans)
        now = np.where(units.system == NEW, 0, self._ends[units.system])
        first, last = (np.tile(ages / self.curve.gaps.at - now, count) for ages in (units.start, units.end))
        counts = np.zeros(len(last))
        for failed, times in paths.run(last, rng):
            counts[failed] += times >= first[failed]
        return SimulatedCounts(counts.reshape(count, -1).sum(axis=1))

    def waiting_time(self, spans: Spans, nth: int) -> Distribution:
        """The time until the `nth` failure, as these spans are drawn out side by side."""
        units, paths, count, rng = self._futures(spans, nth)
        times = np.full((len(paths.age), nth), np.inf)
        for k, (failed, when) in enumerate(paths.run(np.full(len(times), np.inf), rng, nth)):
            times[failed, k] = when
        waits = (times.reshape(count, -1, nth) * self.curve.gaps.at / units.length[:, None]).reshape(count, -1)
        return Draws(np.partition(waits, nth - 1, axis=1)[:, nth - 1], lambda order: False, f"predictive, {_METHOD}")

    def _from_new(self, age: float) -> tuple[Paths, Floats]:
        """New systems run to an age, several under each row of values, and their failures."""
        rng = np.random.default_rng(0)
        paths = self._paths(np.full(_REPEATS, NEW), *self._drawn(_VALUES, rng))
        counts = np.zeros(len(paths.age))
        for failed, _ in paths.run(np.full(len(counts), age / self.curve.gaps.at), rng):
            counts[failed] += 1
        return paths, counts.reshape(_VALUES, _REPEATS)

    def expected_failures(self, age: float | None = None) -> Continuous:
        """A new system's expected failures by an age."""
        counts = self._from_new(self._age(age))[1]
        means, noise = counts.mean(axis=1), float(counts.var(axis=1, ddof=1).mean()) / _REPEATS
        # The simulation's own noise would widen the distribution, so it is taken out again.
        kept = math.sqrt(max(1 - noise / max(float(means.var()), 1e-300), 0))
        return Draws(means.mean() + kept * (means - means.mean()), method=_METHOD)

    def expected_in(self, spans: Spans) -> Continuous:
        """The expected failures in spans that known systems have run, or in a new system's first."""
        return self.expected_failures(spans.end.item()) if (spans.system == NEW).all() else super().expected_in(spans)

    def intensity(self, age: float | None = None) -> Continuous:
        """The mean intensity of those in service now; or at an age, of those that reached it, or else of a new one."""
        return self._intensity(age, 1.0)

    def mtbf(self, age: float | None = None) -> Continuous:
        """The reciprocal of that."""
        return self._intensity(age, -1.0)

    def _intensity(self, age: float | None, power: float) -> Continuous:
        if age is None:
            return self.joint.quantity(self.curve.now(power))
        if self._age(age) <= self.age:
            return super().intensity(age) if power > 0 else super().mtbf(age)
        paths = self._from_new(age)[0]
        slopes = paths.eta * paths.beta * (paths.age + paths.since) ** (paths.beta - 1) / self.curve.gaps.at
        return Draws(slopes.reshape(_VALUES, _REPEATS).mean(axis=1) ** power, method=_METHOD)


@dataclass(frozen=True, eq=False)
class RepairFuture(Future):
    """The future under imperfect repair."""

    belief: RepairBelief

    def wait(self, nth: int) -> Distribution:
        """The time from now until the `nth` failure."""
        return self.belief.waiting_time(self.schedule.now, nth)
