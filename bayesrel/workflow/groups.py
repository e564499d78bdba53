"""Two groups side by side: which is better, by how much, and how sure that is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, if_supported
from bayesrel.core.results import HypothesisTest, Interval, in_words
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import chance, label, number, percent
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.draws import Draws
from bayesrel.models.posterior import Posterior
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.weibull.posterior import SurvivalPosterior
from bayesrel.workflow.common_shape import classical_comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SCORES, _POINTS = np.linspace(-3.5, 3.5, 29), 600


@dataclass(frozen=True, repr=False, eq=False)
class GroupComparison(Tabular):
    """Two groups, from `compare`. Every ratio is the first's over the second's.

    Attributes
    ----------
    names : (str, str)
    posteriors : (Posterior, Posterior)
    quantity : str
        What is compared: the MTBF at one age, or a B-life.
    estimates : (Interval, Interval)
    ratio : Interval
        From the two posteriors, each with its own β.
    probability_better : float
        That the first has the longer MTBF or life.
    classical_ratio, common_beta : float or None
        By maximum likelihood with one β for both, under which the ratio is the same at every age.
    tests : tuple of HypothesisTest
        By likelihood ratio: of equal scales given one β, and of equal β.
    cautions : tuple of Caution
    """

    names: tuple[str, str]
    posteriors: tuple[Posterior, Posterior]
    quantity: str
    estimates: tuple[Interval, Interval]
    ratio: Interval
    probability_better: float
    classical_ratio: float | None
    common_beta: float | None
    tests: tuple[HypothesisTest, ...]
    cautions: tuple[Caution, ...]

    @property
    def conclusion(self) -> str:
        """The answer in plain words."""
        (first, second), ratio = self.names, self.ratio
        sure = max(self.probability_better, 1 - self.probability_better)
        best = first if self.probability_better >= 0.5 else second
        verdict = f"{best!r} is better, with probability {chance(sure)}"
        if 1 in ratio:
            verdict = f"The data do not show which is better: {best!r} is, with probability {chance(sure)}"
        return f"{verdict}. The {self.quantity} of {first!r} over that of {second!r} is {in_words(ratio)}."

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw both groups. See `bayesrel.plots.plot_groups`."""
        return door.plot_groups(self, ax=ax)

    def _table(self) -> Table:
        rows = [
            (name, found.estimate, *found)
            for name, found in zip((*self.names, "ratio"), (*self.estimates, self.ratio), strict=True)
        ]
        notes = list(map(str, self.tests))
        if self.classical_ratio and self.common_beta:
            notes.insert(
                0,
                f"With a common β of {number(self.common_beta)}, maximum likelihood gives a ratio of "
                f"{number(self.classical_ratio, 3)}, or {number(1 / self.classical_ratio, 3)} the other way.",
            )
        return Table(
            ("group", "median", "lower", "upper"),
            rows,
            f"The {self.quantity}, with {percent(self.ratio.level)} limits",
            notes,
        )


def compare_groups(
    first: Posterior, second: Posterior, names: tuple[str, str], age: float | None, fraction: float, level: float
) -> GroupComparison:
    """Compare the MTBFs at an age that both have reached, or the B-lives."""
    units = {each.model.data.unit for each in (first, second)} - {None}
    if len(units) > 1:
        raise BayesrelError(f"The two groups are in {' and '.join(map(str, units))}; convert them to one unit.")
    if isinstance(first, SurvivalPosterior) and isinstance(second, SurvivalPosterior):
        if age is not None:
            raise BayesrelError("age is for repairable systems; lives are compared at a fraction failed.")
        quantity, both = f"B{number(100 * fraction, 3)} life", (first.b_life(fraction), second.b_life(fraction))
    elif isinstance(first, RepairablePosterior) and isinstance(second, RepairablePosterior):
        age = min(each.belief.age for each in (first, second)) if age is None else age
        quantity = f"{label('mtbf')} at age {first.model.data.clock.amount(age)}"
        both = (first.mtbf(age), second.mtbf(age))
    else:
        raise BayesrelError("One group is of lives and the other of repairable systems; give two of one kind.")
    if any(each.median == np.inf for each in both):
        raise InsufficientDataError(
            f"The {quantity} is probably never reached, so compare at a smaller fraction failed."
        )
    logs = np.subtract.outer(*map(_log_points, both)).ravel()
    classical = if_supported(partial(classical_comparison, first, second, level), "no-classical-fit")
    scale_ratio, beta, tests = classical or (None, None, ())
    ratio = Draws(np.exp(logs.clip(-700, 700)), method=first.belief.joint.method).interval(level)
    estimates, cautions = (both[0].interval(level), both[1].interval(level)), (*first.cautions, *second.cautions)
    return GroupComparison(
        names, (first, second), quantity, estimates, ratio, float((logs > 0).mean()), scale_ratio, beta, tests, cautions
    )


def _log_points(quantity: Continuous) -> Floats:
    """Equally likely values of its logarithm."""
    known = np.log(quantity.quantile(special.ndtr(_SCORES)).clip(1e-300, 1e300))
    return np.interp(special.ndtri((np.arange(_POINTS) + 0.5) / _POINTS), _SCORES, known)
