"""What follows from a distribution of the parameters of imperfect repair.

Forecasts are simulated, with a fixed seed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats, Integers
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import SCALE, Formula, OfValues
from bayesrel.engines.problem import Values
from bayesrel.models.future import Future
from bayesrel.models.imperfect.ages import Gaps
from bayesrel.models.imperfect.future import RepairFuture, within_reach
from bayesrel.models.imperfect.routine import Routine
from bayesrel.models.imperfect.simulation import MOST_UNITS, Counts, Futures, Simulator, expectation
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import NEW, Spans


@dataclass(frozen=True, eq=False)
class VirtualCurve:
    """The power law at the virtual ages that the systems had.

    Its slope is the mean of the systems at the places `members`, of which those `serving` have a future.
    """

    gaps: Gaps
    members: Integers
    serving: Integers

    def exposure(self, spans: Spans) -> OfValues:
        """The log of its weighted rise over spans that known systems have run."""
        return self.gaps.exposure(spans)

    def log_intensity(self, ages: Floats) -> OfValues:
        """The log of the mean slope of the systems that were observed at one age."""
        places = self.gaps_at(ages.item())
        return partial(self._log_mean_slope, places, ages.item() / self.gaps.at - self.gaps.start[places])

    def gaps_at(self, age: float) -> Integers:
        """The gap that each of those was in."""
        gaps, age = self.gaps, age / self.gaps.at
        places = np.flatnonzero((gaps.start < age) & (age <= gaps.end))
        return places[np.isin(gaps.system[places], self.members)]

    def log_intensity_now(self, values: Values) -> Floats:
        """The same for the systems in service, each at its own end."""
        for known, found in self._latest:  # a summary asks many times at the same nodes
            if known is values:
                return found
        places = self.gaps.lasts[self.serving]
        found = self._log_mean_slope(places, self.gaps.length[places], values)
        self._latest[:] = [(values, found)]
        return found

    @cached_property
    def _latest(self) -> list[tuple[Values, Floats]]:
        return []

    def _log_mean_slope(self, places: Integers, offsets: Floats, values: Values) -> Floats:
        def log_sums(beta: Floats, ages: Floats, which: Integers) -> Floats:
            logs = (beta - 1) * np.log((ages[:, places] + offsets).clip(1e-300))[which]
            greatest = logs.max(axis=1)
            return greatest + np.log(np.exp(logs - greatest[:, None]).sum(axis=1))

        return self.gaps.at_rows(values, log_sums) + np.log(values["beta"] / self.gaps.at / len(places))

    def now(self, power: float) -> Formula:
        """A power of that intensity: −1 gives the MTBF."""
        return Formula(partial(self._powered, power), power)

    def _powered(self, power: float, values: Values) -> Floats:
        return power * self.log_intensity_now(values)


@dataclass(frozen=True, eq=False)
class RepairBelief(FailureProcess):
    """`maintenance` is the prior on preventive actions, and `routine` says when they are to come."""

    curve: VirtualCurve
    maintenance: PriorDistribution | None
    routine: Routine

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

    def maintained(self, every: float | None) -> RepairBelief:
        """The same, with preventive actions to come at this interval: infinite for none, and None as in the log."""
        if every not in (None, math.inf) and not self.knows_maintenance:
            raise BayesrelError(
                f"{option_name('maintenance_every')} is given, but the log has no preventive action to learn from; "
                f"state their effect as {option_name('q_maintenance')}."
            )
        return self if every is None else replace(self, routine=self.routine.at_interval(every))

    @property
    def simulator(self) -> Simulator:
        """What runs systems on."""
        return Simulator(self.joint, self.curve.gaps, self.routine, self.maintenance)

    def future(self, schedule: Schedule) -> Future:
        """The failures to come in a schedule, and the waits for them."""
        return RepairFuture(self, schedule, self.maintained(schedule.maintenance_every).simulator)

    def simplified(self, spans: Spans) -> Spans:
        """The same, since each system has its own virtual age."""
        return spans

    def _further(self, systems: Integers, ages: Floats | float) -> Floats:
        """The time that systems have to run to some ages."""
        gaps = self.curve.gaps
        return ages - (systems != NEW) * gaps.end[gaps.lasts[systems]] * gaps.at

    def forecast(self, spans: Spans) -> Forecast:
        """The number of failures in spans to come. Each system runs on to them from its own virtual age."""
        if spans.weights.sum() > MOST_UNITS:
            raise InsufficientDataError(f"That is too much to simulate: the limit is {MOST_UNITS:,} systems.")
        units = spans.only(np.arange(len(spans.start)).repeat(spans.weights.astype(int)))
        # Each enters so early that its span begins now.
        before, stay = self._further(units.system, units.start), self._further(units.system, units.end)
        futures = Futures(self.simulator, units.system, -before, np.ones(len(stay)), stay, float(units.length.max()))
        return Counts(futures.run(np.array([0, futures.horizon]))[0][:, 0])

    def expected_failures(self, age: float | None = None) -> Continuous:
        """A new system's expected failures by an age, with the fleet's maintenance."""
        with within_reach("age", age := self._age(age)):
            return expectation(self.simulator.failures_by(age))

    def expected_in(self, spans: Spans) -> Continuous:
        """The expected failures in spans that known systems have run, or in a new system's first."""
        return self.expected_failures(spans.end.item()) if (spans.system == NEW).all() else super().expected_in(spans)

    def intensity(self, age: float | None = None) -> Continuous:
        """The mean intensity of those in service now; or at an age, of those that reached it or will run on to it."""
        return self._intensity(age, 1.0)

    def mtbf(self, age: float | None = None) -> Continuous:
        """The reciprocal of that."""
        return self._intensity(age, -1.0)

    def _intensity(self, age: float | None, power: float) -> Continuous:
        curve = self.curve
        if age is None:
            return self.joint.quantity(curve.now(power))
        seen, age = curve.gaps_at(self._age(age)), self._age(age)
        young = np.setdiff1d(curve.serving, curve.gaps.system[seen])
        if not len(young):
            return super().intensity(age) if power > 0 else super().mtbf(age)
        simulator, further = self.simulator, self._further(young, age)
        values = simulator.drawn(int(np.clip(100_000 // len(young), 100, 2000)), np.random.default_rng(0))
        with within_reach("age", age, age - float(further.max())):
            sums = simulator.intensities(young, further, values)
        if not len(seen):
            self.routine.cautions(young)
        else:
            sums += (len(seen) * values["eta"] * np.exp(curve.log_intensity(np.array([age]))(values)))[:, None]
        return expectation(sums / (len(seen) + len(young)), power)
