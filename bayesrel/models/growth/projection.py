"""The MTBF to expect once delayed fixes are in (IEC 61164, 7.6, and Crow's extended model)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, caution, collected_cautions
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import counted, number
from bayesrel.core.validate import Floats, generator, keyed, positive
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws, poisson_forecast
from bayesrel.models.growth.modes import (
    Effectiveness,
    GrowthTest,
    checked_effectiveness,
    effectiveness_by_mode,
    fix_times,
    mean_of,
)
from bayesrel.models.growth.rates import UNSTATED, Modes, RateDraws, draw_rates
from bayesrel.models.powerlaw.classical.fit import ENOUGH_FAILURES, fit_classical

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Projection(Tabular):
    """A growth projection, from `project_growth`.

    Attributes
    ----------
    data : FailureHistory
    beta : float
        The unbiased shape of the first occurrences of delayed modes.
    demonstrated_mtbf : float
        The MTBF at the end of the test, before the delayed fixes.
    cautions : tuple of Caution
    """

    data: FailureHistory
    beta: float
    demonstrated_mtbf: float
    cautions: tuple[Caution, ...]
    _test: GrowthTest
    _effectiveness: Sequence[Effectiveness]
    _shared: bool
    _fixed: Floats

    @property
    def intensity(self) -> float:
        """The projected failure intensity."""
        return self._potential + self._unseen

    @property
    def mtbf(self) -> float:
        """The projected MTBF."""
        return 1 / self.intensity if self.intensity > 0 else math.inf

    @property
    def growth_potential_mtbf(self) -> float:
        """The MTBF if every delayed mode were found and fixed as well as those seen."""
        return 1 / self._potential if self._potential > 0 else math.inf

    def modes(self) -> Table:
        """Where the projected intensity comes from, the largest share first."""
        test = self._test
        rows: list[tuple[str, int | None, float | None, float]] = [
            *zip(test.names, test.counts.tolist(), self._means.tolist(), self._remaining.tolist(), strict=True),
            ("A and BC modes" if test.has_corrected_modes else "A modes", len(test.other_times), None, self._unfixed),
            ("modes not yet seen", None, None, self._unseen),
        ]
        return Table(
            ("mode", "failures", "effectiveness", "intensity", "share"),
            [(*row, row[3] / self.intensity) for row in sorted(rows, key=lambda row: -row[3])],
            self.data.clock.titled_rate("What carries the remaining intensity"),
        )

    def sensitivity(self, effectiveness: Sequence[float] = (0.5, 0.6, 0.7, 0.8, 0.9)) -> Table:
        """The projection if every fix had one effectiveness.

        Parameters
        ----------
        effectiveness : sequence of float
            The values to try.
        """
        rows = []
        for value in effectiveness:
            checked = checked_effectiveness(value, "effectiveness")
            other = replace(self, _effectiveness=[checked] * len(self._test.names))
            rows.append((mean_of(checked), other.mtbf, other.growth_potential_mtbf))
        notes = self.data.clock.notes("Each MTBF is")
        return Table(
            ("effectiveness", "mtbf", "growth_potential_mtbf"),
            rows,
            "The standard's projection, by effectiveness",
            notes,
        )

    @property
    def total_time(self) -> float:
        """The time on test of all systems together."""
        return self._test.duration

    def rates(self, seed: int | None) -> RateDraws:
        """Draws of the modes' rates, for the package's own use."""
        if seed is None or seed not in self._drawn:
            test, stated = self._test, dict(zip(self._test.names, self._effectiveness, strict=True))
            common = self._effectiveness[0] if self._shared else UNSTATED
            counts = np.array([len(times) for times in test.by_mode.values()])
            repeats = np.array(
                [np.greater(times, fix).sum() for times, fix in zip(test.by_mode.values(), self._fixed, strict=True)]
            )
            shares = [stated.get(name, common) for name in test.by_mode]
            modes = Modes(
                counts, repeats, self._fixed / test.duration, shares, None if isinstance(common, float) else common
            )
            self._drawn[seed] = draw_rates(modes, len(test.times) - int(counts.sum()), generator(seed))
        return self._drawn[seed]

    @cached_property
    def _drawn(self) -> dict[int | None, RateDraws]:
        return {}

    def posterior_mtbf(self, *, seed: int | None = 0) -> Continuous:
        """The Bayesian distribution of the MTBF once every fix is in, whether or not the modes are running out.

        Parameters
        ----------
        seed : int, default 0
        """
        return Draws(self.total_time / self.rates(seed).intensity_after(0))

    def probability_mtbf_meets(self, requirement: float, *, seed: int | None = 0) -> float:
        """The probability that the MTBF is then at least `requirement`.

        Parameters
        ----------
        requirement : float
        seed : int, default 0
        """
        return 1 - self.posterior_mtbf(seed=seed).cdf(positive(requirement, "requirement"))

    def new_modes(self, horizon: float, *, seed: int | None = 0) -> Forecast:
        """The number of modes that will first be seen in a further total time on test.

        Parameters
        ----------
        horizon : float
        seed : int, default 0
        """
        return poisson_forecast(self.rates(seed).new_modes(positive(horizon, "horizon") / self.total_time)[:5000])

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw what carries the remaining intensity. See `bayesrel.plots.plot_projection`."""
        return door.plot_projection(self, ax=ax)

    @property
    def _means(self) -> Floats:
        return np.array([mean_of(value) for value in self._effectiveness])

    @property
    def _remaining(self) -> Floats:
        return self._test.counts * (1 - self._means) / self._test.duration

    @property
    def _unfixed(self) -> float:
        return _unfixed_intensity(self._test, self.demonstrated_mtbf)

    @property
    def _potential(self) -> float:
        return self._unfixed + float(self._remaining.sum())

    @property
    def _unseen(self) -> float:
        return float(self.beta * self._means.sum() / self._test.duration)

    def _table(self) -> Table:
        test, clock = self._test, self.data.clock
        rows = [
            ("demonstrated", self.demonstrated_mtbf, 1 / self.demonstrated_mtbf),
            ("projected", self.mtbf, self.intensity),
            ("growth potential", self.growth_potential_mtbf, self._potential),
        ]
        note = (
            f"{counted(len(test.names), 'delayed mode')} with {counted(int(test.counts.sum()), 'failure')} in a total "
            f"test time of {clock.amount(test.duration)}; mean effectiveness {number(float(self._means.mean()), 3)}; β "
            f"of their first occurrences {number(self.beta)}."
        )
        notes = [note, *clock.notes("The MTBF is", "the intensity")]
        if any(fix < test.duration and name in test.names for name, fix in zip(test.by_mode, self._fixed, strict=True)):
            notes.append(
                "These figures take every delayed fix as made after the test; the Bayesian one has their ages."
            )
        return Table(("stage", "mtbf", "intensity"), rows, "The standard's growth projection", notes)


def project_growth(
    data: FailureHistory,
    effectiveness: Effectiveness | Mapping[str, Effectiveness | str],
    *,
    phases: Sequence[float] = (),
    fixed_at: Mapping[str, float] | None = None,
) -> Projection:
    """Project the MTBF after the fixes that were delayed to the end of a test.

    Parameters
    ----------
    data : FailureHistory
        With modes: ``A`` (never fixed), ``BD<n>`` or ``B<n>`` (fixed after the test), ``BC<n>`` (fixed
        during it). Several systems are put on one clock, their total time on test.
    effectiveness : float, Beta or Uniform, or a mapping of those by mode
        The share of a mode's intensity that its fix removes. One distribution for all modes is one
        unknown value that they share. In a mapping, modes may have any name: one with an effectiveness is
        delayed, and the others take their class, ``"A"`` or ``"BC"``, in its place.
    phases : sequence of float, optional
        Ages at which the delayed modes seen so far were fixed.
    fixed_at : mapping, optional
        The age of single modes' fixes. By default a BC mode is fixed at its first failure. Both of these enter the
        Bayesian figures alone.

    Examples
    --------
    >>> import bayesrel as br
    >>> projection = br.project_growth(br.load_example("simulated_growth"), 0.7)
    >>> projection.demonstrated_mtbf < projection.mtbf < projection.growth_potential_mtbf
    True
    """
    effectiveness = keyed(effectiveness)
    if hasattr(effectiveness, "columns"):
        raise BayesrelError("effectiveness is a table; turn it into a mapping with read_effectiveness.")
    test = GrowthTest.of(data, effectiveness if isinstance(effectiveness, Mapping) else {})
    seen = len(test.names)
    if seen < 2:
        raise InsufficientDataError(f"A growth projection needs at least 2 delayed (BD) modes; the data have {seen}.")
    shares, unused = effectiveness_by_mode(effectiveness, test.names)
    with collected_cautions():
        first = fit_classical(FailureHistory(test.first_times.clip(max=test.duration), end=test.duration), "corrected")
        demonstrated = test.duration / data.n_failures
        if test.has_corrected_modes:
            end = test.duration if data.termination != "failure" else None
            whole = fit_classical(FailureHistory(test.times.clip(max=test.duration), end=end), "corrected")
            demonstrated = test.duration / data.n_failures / whole.beta
    projection = Projection(
        data,
        first.beta,
        demonstrated,
        (),
        test,
        shares,
        not isinstance(effectiveness, Mapping),
        fix_times(test, data, phases, keyed(fixed_at or {})),
    )
    if projection.intensity <= 0:
        raise InsufficientDataError(
            "The extended model gives a projected intensity below 0: growth during the test was so steep that the "
            "delayed modes cannot have had constant rates. Check which modes were fixed during the test (BC)."
        )
    cautions = [*data.cautions, *unused, *_cautions(projection, test)]
    return replace(projection, cautions=tuple(cautions))


def _unfixed_intensity(test: GrowthTest, demonstrated_mtbf: float) -> float:
    """The intensity of the A and BC modes."""
    if test.has_corrected_modes:
        return float(1 / demonstrated_mtbf - test.counts.sum() / test.duration)
    return len(test.other_times) / test.duration


def _cautions(projection: Projection, test: GrowthTest) -> list[Caution]:
    found, seen = [], len(test.names)
    if seen < ENOUGH_FAILURES:
        found.append(
            caution("few-failures", f"The standard's figure rests on {seen} delayed modes, and is very uncertain.")
        )
    if _unfixed_intensity(test, projection.demonstrated_mtbf) < 0:
        message = "The delayed modes alone exceed the demonstrated intensity, so the standard's figure is too hopeful."
        found.append(caution("projection-inconsistent", message))
    elif projection.mtbf < 0.999 * projection.demonstrated_mtbf:
        message = (
            "The standard's figure is below the demonstrated MTBF, since it allows for more unseen modes than the "
            "fixes remove. Prefer the Bayesian one."
        )
        found.append(caution("projection-inconsistent", message))
    return found
