"""Results of the alternative models."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.errors import Caution
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number, percent
from bayesrel.core.validate import Floats, fraction, positive
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import poisson_forecast
from bayesrel.engines.sampling import Diagnostics
from bayesrel.models.alternative.means import MeanFunction
from bayesrel.models.repairable.spans import ages_now, distinct_spans

if TYPE_CHECKING:
    from bayesrel.models.alternative.model import Alternative

_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Curves:
    """Fitted mean functions, one for each draw. `values` and `knots` have a column a draw, in units of `end`."""

    curve: MeanFunction
    end: float
    eta: Floats
    values: Floats
    knots: Floats

    def _summed(self, method: Any, weights: Floats, *ages: Floats) -> Floats:
        total, step = np.zeros(len(self.eta)), max(_CELLS_AT_ONCE // len(self.eta), 1)
        for first in range(0, len(weights), step):
            rows = slice(first, first + step)
            with np.errstate(over="ignore"):
                terms = method(
                    *(each[rows] / self.end for each in ages),
                    list(self.values[..., None]),
                    list(self.knots[..., None]),
                    np,
                )
            total += terms @ weights[rows]
        return total

    @property
    def _scale(self) -> Floats:
        return self.eta / self._summed(self.curve.cumulative, np.ones(1), np.array([self.end]))

    def expected(self, start: Floats, end: Floats, weights: Floats) -> Floats:
        """Each draw's expected failures in weighted spans of age."""
        return self._scale * self._summed(self.curve.rise, weights, start, end).clip(0)

    def log_intensity_sum(self, ages: Floats) -> Floats:
        """Each draw's sum of the log intensity at these ages."""
        return len(ages) * np.log(self._scale / self.end) + self._summed(
            self.curve.log_intensity, np.ones(len(ages)), ages
        )

    def parameters(self, with_change_point: bool) -> dict[str, Floats]:
        """The parameters in the data's unit of time, named as `simulate` takes them."""
        found = {self.curve.scale_name: self._scale * np.exp(self.curve.log_unit_factor(list(self.values), self.end))}
        for parameter, values in zip(self.curve.parameters, self.values, strict=True):
            found[parameter.name] = values / self.end if parameter.per_time else values
        return found | ({"change_point": self.knots[0] * self.end} if with_change_point else {})

    def chosen(self, size: int, rng: np.random.Generator) -> Curves:
        """So many of the draws, at random."""
        rows = rng.integers(len(self.eta), size=size)
        return replace(self, eta=self.eta[rows], values=self.values[:, rows], knots=self.knots[:, rows])


@dataclass(frozen=True, repr=False, eq=False)
class _Result(Tabular):
    model: Alternative
    _curves: Curves
    cautions: tuple[Caution, ...]

    def forecast(self, horizon: float, *, system: str | None = None, new_systems: int | None = None) -> Forecast:
        """The number of failures in a further period, as for `PowerLawPosterior.forecast`.

        From a maximum-likelihood fit it is a plug-in, whose intervals are too narrow.
        """
        ages, counts = ages_now(self.model.data, system, new_systems)
        return poisson_forecast(
            self._curves.expected(*distinct_spans(ages, ages + positive(horizon, "horizon"), counts))
        )

    @property
    def _unit_notes(self) -> list[str]:
        return self.model.data.clock.notes("The parameters are for ages")


@dataclass(frozen=True, repr=False, eq=False)
class AlternativeFit(_Result):
    """A maximum-likelihood fit, from `Alternative.classical`.

    Attributes
    ----------
    model : Alternative
    log_likelihood : float
    cautions : tuple of Caution
    """

    log_likelihood: float
    _free: int

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates, named as `simulate` takes them."""
        found = self._curves.parameters(self.model._seeks_change)
        return {name: float(f"{values.item():.14g}") for name, values in found.items()}

    @property
    def aic(self) -> float:
        """Akaike's criterion; less is better. An unknown change point counts as three parameters."""
        return 2 * (self._free - self.log_likelihood)

    def _table(self) -> Table:
        note = f"Log-likelihood {number(self.log_likelihood, 6)}; AIC {number(self.aic, 6)}."
        return Table(
            ("parameter", "estimate"),
            list(self.parameters.items()),
            f"Maximum likelihood: {self.model._name}",
            [note, *self._unit_notes],
        )


@dataclass(frozen=True, repr=False, eq=False)
class AlternativePosterior(_Result):
    """A sampled posterior, from `Alternative.sample`.

    Attributes
    ----------
    model : Alternative
    idata : InferenceData or DataTree
        Its posterior group has the parameters in the data's unit of time.
    diagnostics : Diagnostics
    cautions : tuple of Caution
    """

    idata: Any
    diagnostics: Diagnostics

    def summary(self, level: float = 0.9) -> Table:
        """The parameters as a table.

        Parameters
        ----------
        level : float, default 0.9
        """
        tails = [(1 - fraction(level, "level")) / 2, 0.5, (1 + level) / 2]
        rows = [
            (name, *np.quantile(draws, tails))
            for name, draws in self._curves.parameters(self.model._seeks_change).items()
        ]
        return Table(
            ("parameter", "lower", "median", "upper"),
            rows,
            f"Posterior: {self.model._name}, with {percent(level)} equal-tailed limits",
            self._unit_notes,
        )

    def _expected_draws(self, size: int, rng: np.random.Generator) -> Any:
        return self._curves.chosen(size, rng).expected

    def _table(self) -> Table:
        return self.summary()
