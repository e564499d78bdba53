"""The MTBF to expect once delayed fixes are in (IEC 61164, 7.6, and Crow's extended model)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, caution, collected_cautions
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import counted, number
from bayesrel.core.validate import Floats, generator, keyed
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.draws import Draws
from bayesrel.models.growth.modes import (
    Effectiveness,
    GrowthTest,
    checked_effectiveness,
    effectiveness_by_mode,
    mean_of,
)
from bayesrel.models.powerlaw.classical.fit import ENOUGH_FAILURES, fit_classical

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 100_000
_STRATA = 2000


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
            (
                "A and BC modes" if test.has_corrected_modes else "A modes",
                len(test.other_times),
                None,
                self._unfixed,
            ),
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
        return Table(("effectiveness", "mtbf", "growth_potential_mtbf"), rows, "Sensitivity to effectiveness", notes)

    def posterior_mtbf(self, *, seed: int | None = 0) -> Continuous:
        """The Bayesian distribution of the projected MTBF. The standard gives none; its coverage is approximate.

        Parameters
        ----------
        seed : int, default 0
        """
        test, rng = self._test, generator(seed)
        seen, log_sum = len(test.names), float(np.log(test.duration / test.first_times).sum())
        below_one = special.gammainc(seen, log_sum)
        if below_one < 1e-6:
            raise InsufficientDataError(
                "New modes are appearing ever faster, so the Bayesian projection does not apply."
            )
        strata = special.gammaincinv(seen, (np.arange(_STRATA) + 0.5) / _STRATA * below_one) / log_sum
        beta = np.resize(strata.clip(max=1 - 1e-12), _DRAWS)
        total = rng.gamma(rng.gamma(seen, size=_DRAWS) * beta / (1 - beta), 1 - beta) + self._draw_unfixed(rng)
        # Gammas add, so modes with one effectiveness between them need one draw.
        alike: dict[object, list[int]] = {}
        for k, value in enumerate(self._effectiveness):
            alike.setdefault(value if self._shared or isinstance(value, float) else (k,), []).append(k)
        for modes in alike.values():
            value = self._effectiveness[modes[0]]
            share = value.sample(_DRAWS, seed=rng) if isinstance(value, PriorDistribution) else value
            total += (1 - share) * rng.gamma(test.counts[modes].sum() - len(modes) * beta)
        return Draws(test.duration / total)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw what carries the remaining intensity. See `bayesrel.plots.plot_projection`."""
        from bayesrel.plots.growth import plot_projection

        return plot_projection(self, ax=ax)

    def _draw_unfixed(self, rng: np.random.Generator) -> Floats:
        """The intensity of the A and BC modes, times the test's duration."""
        count = len(self._test.other_times)
        if not self._test.has_corrected_modes:
            return rng.gamma(count + 0.5, size=_DRAWS)
        # The extended model's own figure, with the doubt of a power-law intensity from so many failures.
        mean = max(self._unfixed * self._test.duration, 0.5)
        return mean * rng.gamma(count, 1 / count, (2, _DRAWS)).prod(axis=0)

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
            f"{counted(len(test.names), 'delayed mode')} with {counted(int(test.counts.sum()), 'failure')} "
            "in a total test "
            f"time of {clock.amount(test.duration)}; mean effectiveness {number(float(self._means.mean()), 3)}; "
            f"β of their first occurrences {number(self.beta)}."
        )
        return Table(
            ("stage", "mtbf", "intensity"),
            rows,
            "Growth projection",
            [note, *clock.notes("The MTBF is", "the intensity")],
        )


def project_growth(
    data: FailureHistory, effectiveness: Effectiveness | Mapping[str, Effectiveness | str]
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
    projection = Projection(data, first.beta, demonstrated, (), test, shares, not isinstance(effectiveness, Mapping))
    if projection.intensity <= 0:
        raise InsufficientDataError(
            "The extended model gives a projected intensity below 0: growth during the test was so steep that the "
            "delayed modes cannot have had constant rates. Check which modes were fixed during the test (BC)."
        )
    cautions = [*data.cautions, *unused, *_cautions(projection, test, first.beta_interval(0.9, side="upper").upper)]
    return replace(projection, cautions=tuple(cautions))


def _unfixed_intensity(test: GrowthTest, demonstrated_mtbf: float) -> float:
    """The intensity of the A and BC modes."""
    if test.has_corrected_modes:
        return float(1 / demonstrated_mtbf - test.counts.sum() / test.duration)
    return len(test.other_times) / test.duration


def _cautions(projection: Projection, test: GrowthTest, beta_upper: float) -> list[Caution]:
    found, seen = [], len(test.names)
    if beta_upper >= 1:
        message = (
            f"The first occurrences of new modes show no slowing (β = {number(projection.beta, 3)}, with a 90 % upper "
            f"limit of {number(beta_upper, 3)}). Many modes may still be unseen, and the projection is weak."
        )
        found.append(caution("no-slowing", message))
    if seen < ENOUGH_FAILURES:
        found.append(caution("few-failures", f"The projection rests on {seen} delayed modes, and is very uncertain."))
    if _unfixed_intensity(test, projection.demonstrated_mtbf) < 0:
        message = "The delayed modes alone exceed the demonstrated intensity, so the projection is too hopeful."
        found.append(caution("projection-inconsistent", message))
    elif projection.mtbf < 0.999 * projection.demonstrated_mtbf:
        message = (
            "The projection is below the demonstrated MTBF, since it allows for more unseen modes than the fixes "
            "remove. Take it as no gain."
        )
        found.append(caution("projection-inconsistent", message))
    # Under the model, a share β of the modes seen have failed just once.
    if projection.beta < 1 and special.bdtr(int((test.counts == 1).sum()), seen, projection.beta) < 0.05:
        message = (
            "Few modes have failed just once, so fewer remain unseen than the model assumes. "
            "The projection and its interval are likely too low."
        )
        found.append(caution("modes-running-out", message))
    return found
