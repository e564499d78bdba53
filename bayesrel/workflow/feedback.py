"""What a prior implies, shown to the expert before any data (IEC 61710, C.3, Note 5)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.results import Interval
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import counted, label, number, percent
from bayesrel.core.validate import positive, whole
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import GroupedCounts
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.engines.counts import Forecast
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.powerlaw.specification import PowerLawSpec
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.spans import Spans
from bayesrel.models.weibull.feedback import UNITS, life_scenarios

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Feedback(Tabular):
    """A prior's consequences, for the expert to accept or revise.

    Attributes
    ----------
    age : float
    failures : Forecast
        The number of failures by `age` that the prior predicts.
    scenarios : mapping
        ``scenarios[label][quantity]`` is an `Interval` for ``"beta"``, ``"expected_failures"`` or
        ``"mtbf"``, or for lives ``"beta"``, ``"eta"`` or ``"b10"``: under the prior, then after none, few and many
        failures.
    worth : mapping
        For ``"beta"`` and ``"eta"``, the number of failures that would fix it as closely: (mean / SD)².
    """

    age: float
    failures: Forecast
    scenarios: Mapping[str, Mapping[str, Interval]]
    worth: Mapping[str, float]
    _n_systems: int
    _level: float
    clock: Clock

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the MTBF in each scenario. See `bayesrel.plots.plot_feedback`."""
        return door.plot_feedback(self, ax=ax)

    @property
    def quantity(self) -> str:
        """The one that matters most: ``"mtbf"`` or ``"b10"``."""
        return list(self.scenarios["prior"])[-1]

    @property
    def sentences(self) -> list[str]:
        """What the prior expects, and what it is worth, in words."""
        count = self.failures.interval(self._level)
        noun = "system" if self.quantity == "mtbf" else "unit"
        whose = f"one {noun}" if self._n_systems == 1 else counted(self._n_systems, noun)
        return [
            f"By age {self.clock.amount(self.age)} the prior expects about {counted(count.estimate, 'failure')} of "
            f"{whose} ({percent(self._level)} interval: {count.lower:,} to {count.upper:,}).",
            f"It weighs as much as about {number(self.worth['beta'], 2)} failures on β and "
            f"{number(self.worth['eta'], 2)} on η; with more failures than that, the data outweigh it.",
        ]

    def _table(self) -> Table:
        columns = list(self.scenarios["prior"])
        rows = [(name, *found.values()) for name, found in self.scenarios.items()]
        age = self.clock.amount(self.age)
        title = f"What one would believe after a test to age {age}: medians with {percent(self._level)} limits"
        return Table(
            ("scenario", *columns), rows, title, [*self.clock.notes(f"The {label(self.quantity)} is"), *self.sentences]
        )


def feedback(
    prior: PowerLawPrior | WeibullPrior,
    *,
    age: float | None = None,
    n_systems: int | None = None,
    level: float = 0.9,
    seed: int | None = 0,
) -> Feedback:
    """Show what a prior implies, and how none, few or many failures would change it.

    Few and many are the limits of the prior's own prediction. The scenarios state a count and no failure
    times, so they say little about β.

    Parameters
    ----------
    prior : PowerLawPrior or WeibullPrior
    age : float, optional
        The length of the imagined test. By default the prior's `at`.
    n_systems : int, optional
        By default one system, or 20 units for a Weibull prior.
    level : float, default 0.9
    seed : int, default 0
        Not used: nothing here is random.
    """
    if not isinstance(prior, PowerLawPrior | WeibullPrior):
        raise BayesrelError(f"prior is a {type(prior).__name__}; give a PowerLawPrior or a WeibullPrior.")
    usual = UNITS if isinstance(prior, WeibullPrior) else 1
    end = prior.at if age is None else positive(age, "age")
    systems = whole(usual if n_systems is None else n_systems, "n_systems")
    worth = {name: (part.mean / part.sd) ** 2 for name, part in (("beta", prior.beta), ("eta", prior.scale))}
    if isinstance(prior, WeibullPrior):
        return Feedback(end, *life_scenarios(prior, end, systems, level), worth, systems, level, Clock(prior.unit))

    def after(count: int) -> PowerLaw:
        return PowerLaw(GroupedCounts([end], [count], n_systems=systems), prior)

    def intervals(belief: FailureProcess) -> dict[str, Interval]:
        found = {
            "beta": belief.quantities["beta"],
            "expected_failures": belief.expected_failures(),
            "mtbf": belief.mtbf(),
        }
        return {name: quantity.interval(level) for name, quantity in found.items()}

    spec = PowerLawSpec(after(0).data, prior)
    before = spec.belief(spec.prior_joint())
    failures = before.forecast(Spans.of(0, end, systems))
    few, many = failures.interval(level)
    scenarios = {"prior": intervals(before)}
    with collected_cautions():
        for count in (0, max(int(few), 1), max(int(many), int(few) + 1, 2)):
            scenarios[f"after {counted(count, 'failure')}"] = intervals(after(count).posterior().belief)
    return Feedback(end, failures, scenarios, worth, systems, level, Clock(prior.unit))
