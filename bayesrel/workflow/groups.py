"""Two groups side by side: which is better, by how much, and how sure that is."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, if_supported
from bayesrel.core.results import HypothesisTest, Interval, decide, in_words
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import chance, label, number, percent
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.draws import Draws
from bayesrel.engines.problem import Kernel
from bayesrel.models.posterior import Posterior
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.posterior import RepairablePosterior, repair_data
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.posterior import WeibullPosterior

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
        from bayesrel.plots.groups import plot_groups

        return plot_groups(self, ax=ax)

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
    if isinstance(first, WeibullPosterior) and isinstance(second, WeibullPosterior):
        if age is not None:
            raise BayesrelError("age is for repairable systems; lives are compared at a fraction failed.")
        quantity, both = f"B{number(100 * fraction, 3)} life", (first.b_life(fraction), second.b_life(fraction))
    elif isinstance(first, RepairablePosterior) and isinstance(second, RepairablePosterior):
        age = min(each.belief.age for each in (first, second)) if age is None else age
        quantity, both = (
            f"{label('mtbf')} at age {first.model.data.clock.amount(age)}",
            (first.mtbf(age), second.mtbf(age)),
        )
    else:
        raise BayesrelError("One group is of lives and the other of repairable systems; give two of one kind.")
    logs = np.subtract.outer(*map(_log_points, both)).ravel()
    scale_ratio, beta, tests = if_supported(partial(_classical, first, second, level), "no-classical-fit") or (
        None,
        None,
        (),
    )
    ratio = Draws(np.exp(logs.clip(-700, 700)), method=first.belief.joint.method).interval(level)
    estimates, cautions = (both[0].interval(level), both[1].interval(level)), (*first.cautions, *second.cautions)
    return GroupComparison(
        names, (first, second), quantity, estimates, ratio, float((logs > 0).mean()), scale_ratio, beta, tests, cautions
    )


def _log_points(quantity: Continuous) -> Floats:
    """Equally likely values of its logarithm."""
    known = np.log(quantity.quantile(special.ndtr(_SCORES)).clip(1e-300, 1e300))
    return np.interp(special.ndtri((np.arange(_POINTS) + 0.5) / _POINTS), _SCORES, known)


def _log_likelihood(kernel: Kernel, beta: float, log_scale: float) -> float:
    with np.errstate(all="ignore"):
        terms = kernel.terms({"beta": np.array([beta])})
        total = terms.log_factor + kernel.failures * log_scale - np.exp(log_scale + terms.log_exposure)
        total += terms.remainder(np.array([[log_scale]]))[0] if terms.remainder else 0
    return float(np.nan_to_num(total[0], nan=-1e300, neginf=-1e300))


def _classical(first: Posterior, second: Posterior, level: float) -> tuple[float, float, tuple[HypothesisTest, ...]]:
    """The ratio and β of the plain models with one β, and the two tests."""
    if min(each.model.data.n_failures for each in (first, second)) < 2:
        raise InsufficientDataError("The classical comparison needs at least 2 failures in each group.")
    specs = [
        PowerLaw(repair_data(each)).spec if isinstance(each, RepairablePosterior) else Weibull(each.model.data).spec  # type: ignore[arg-type]
        for each in (first, second)
    ]
    shifts = [0.0, math.log(specs[1].at / specs[0].at)]

    def best(shapes: tuple[int, int], scales: tuple[int, int], start: list[float]) -> tuple[float, Floats]:
        """The maximum when each group takes its ln β and its log scale from these places in a point."""

        def cost(point: Floats) -> float:
            betas = np.exp(point[list(shapes)].clip(-5, 5))
            parts = zip(specs, betas, point[list(scales)] + betas * shifts, strict=True)
            return -sum(_log_likelihood(spec.kernel, beta, scale) for spec, beta, scale in parts)

        found = optimize.minimize(
            cost,
            start,
            method="Nelder-Mead",
            options={
                "xatol": 1e-7,
                "fatol": 1e-9,
                "maxfev": 5000,
                "initial_simplex": start + 0.3 * np.eye(len(start) + 1, len(start), -1),
            },
        )
        return -found.fun, found.x

    pooled, point = best((0, 0), (1, 1), [0.0, 0.0])
    common, point = best((0, 0), (1, 2), [*point, point[1]])
    separate, _ = best((0, 3), (1, 2), [*point, point[0]])
    beta = math.exp(point[0])
    ratio = math.exp((point[2] - point[1]) / (beta if isinstance(first, WeibullPosterior) else 1))

    def test(name: str, gain: float, same: str, differ: str) -> HypothesisTest:
        statistic = max(2 * gain, 0)
        return decide(
            name,
            statistic,
            special.chdtri(1, 1 - level),
            special.chdtrc(1, statistic),
            level,
            kept=same,
            rejected=differ,
        )

    return (
        ratio,
        beta,
        (
            test("Equal scales", common - pooled, "The data do not show a difference.", "The groups differ."),
            test(
                "Equal shapes",
                separate - common,
                "The data allow one β for both.",
                "The groups age differently, so the ratio changes with age.",
            ),
        ),
    )
