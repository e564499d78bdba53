"""The posterior of a fleet. A system's own η is gamma given each draw, and is drawn when needed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import percent
from bayesrel.core.validate import Floats, positive
from bayesrel.data.history import in_service
from bayesrel.distributions.distribution import SUMMARY_COLUMNS, Continuous, summary_cells
from bayesrel.engines.arviz_gateway import dataset, inference_data
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws, poisson_forecast
from bayesrel.engines.sampling import Diagnostics, Trace
from bayesrel.models.fleet.classical import failures_by_system
from bayesrel.models.likelihood import Windows
from bayesrel.models.repairable.cells import cell_of_each_system, cells_of
from bayesrel.models.repairable.spans import ages_now, places_in_service

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayesrel.models.fleet.model import Fleet

LEAST_VARIANCE = 1e-6  # keeps the gamma's shape finite, and its log-gammas accurate, as the spread goes to 0
_NEW_SYSTEMS_DRAWN = 500


@dataclass(frozen=True, repr=False, eq=False)
class FleetPosterior(Tabular):
    """The partially pooled posterior, from `Fleet.sample`.

    Attributes
    ----------
    model : Fleet
    cautions : tuple of Caution
    """

    model: Fleet
    cautions: tuple[Caution, ...]
    _trace: Trace

    @property
    def at(self) -> float:
        """The age that every η refers to."""
        return self.model._pooled._at

    @property
    def beta(self) -> Continuous:
        """The distribution of the common β, or with own shapes of their median."""
        return Draws(self._flat("beta"))

    @property
    def eta(self) -> Continuous:
        """The distribution of the fleet's mean η, at average covariates."""
        return Draws(self._flat("eta"))

    @property
    def spread(self) -> Continuous:
        """The distribution of the coefficient of variation of the systems' η; 0 means they are alike."""
        return Draws(self._flat("spread"))

    @property
    def diagnostics(self) -> Diagnostics:
        """The sampler's checks."""
        return self._trace.diagnostics

    @cached_property
    def idata(self) -> Any:
        """The draws, for ArviZ. Predictive counts and the log-likelihood treat each system as a new one."""
        data, rng, size = self.model.data, self._trace.generator(), self._size
        cells, shape = cells_of(data), self._trace.draws["beta"].shape
        counts, pointwise = np.zeros((2, len(cells.labels), len(size)))
        for k, cell in enumerate(cell_of_each_system(data)):
            beta, mean, exposure = self._given(k)
            n, log_sum = self._counts[k], self.model._log_sums[k]
            counts[cell] += rng.poisson((rng.gamma(size, mean / size) * exposure).clip(max=1e15))
            pointwise[cell] += n * np.log(beta * mean / size / self.at) - (beta - 1) * log_sum
            pointwise[cell] += (
                special.gammaln(size + n) - special.gammaln(size) - (size + n) * np.log1p(mean * exposure / size)
            )
        posterior = dataset({name: draws for name, draws in self._trace.draws.items() if draws.ndim == 2})
        for name, dimension, labels in (
            (
                "effects",
                "effect",
                [f"{c.covariate} {c.level or ''}".strip() for c in self.model._design.columns],
            ),
            ("shape_offsets", "member", data.names),
        ):
            if name in self._trace.draws:
                posterior = posterior.merge(dataset({name: self._trace.draws[name]}, {dimension: labels}))
        coords = {"system": cells.labels}
        return inference_data(
            {
                "posterior": posterior,
                "sample_stats": self._trace.statistics,
                "observed_data": dataset({"failures": cells.counts}, coords, sampled=False),
                "posterior_predictive": dataset({"failures": counts.T.astype(int).reshape(*shape, -1)}, coords),
                "log_likelihood": dataset({"failures": pointwise.T.reshape(*shape, -1)}, coords),
            }
        )

    def summary(self, level: float = 0.9) -> Table:
        """The fleet's parameters, and each covariate's ratio of intensities, as a table.

        Parameters
        ----------
        level : float, default 0.9
        """
        rows = [(name, *summary_cells(quantity, level)) for name, quantity in self._quantities.items()]
        note = (
            f"η is a system's expected failures by age {self.model.data.clock.amount(self.at)}; "
            "spread is the SD of the systems' η over their mean."
        )
        return Table(
            ("quantity", *SUMMARY_COLUMNS),
            rows,
            f"The fleet, with {percent(level)} equal-tailed limits",
            [note],
        )

    def systems(self, horizon: float | None = None, *, level: float = 0.9) -> Table:
        """Each system's shrunken η, the worst first, with the probability that it exceeds the fleet's mean.

        Retired systems come last, with no forecast. If there are any, a column ``retired`` marks them.

        Parameters
        ----------
        horizon : float, optional
            Adds each system's forecast for this further time.
        level : float, default 0.9
        """
        data = self.model.data
        rows: list[dict[str, Any]] = []
        for k, serving in enumerate(in_service(data).tolist()):
            beta, eta = self._own(k)
            row: dict[str, Cell] = {
                "name": data.names[k],
                "failures": int(self._counts[k]),
                "end": data.ends[k],
                "eta": Draws(eta).interval(level),
                "probability_worse": float((eta > self._flat("eta")).mean()),
            }
            if self.model.own_shapes:
                row["beta"] = Draws(beta).interval(level)
            if horizon is not None:
                row["forecast"] = (
                    poisson_forecast(self._future(k, horizon, beta, eta)).interval(level) if serving else None
                )
            if data.retired:
                row["retired"] = not serving
            rows.append(row)
        rows.sort(key=lambda row: (row.get("retired", False), -row["probability_worse"], -row["eta"].estimate))
        order = "the worst first and the retired last" if data.retired else "the worst first"
        title = f"Each system, {order}: medians with {percent(level)} limits"
        return Table(list(rows[0]), [list(row.values()) for row in rows], title, data.clock.notes("Ends are ages"))

    def forecast(
        self,
        horizon: float,
        *,
        system: str | None = None,
        new_systems: int | None = None,
        covariates: Mapping[str, float | str] | None = None,
    ) -> Forecast:
        """The number of failures in a further period.

        Parameters
        ----------
        horizon, system, new_systems
            As for `PowerLawPosterior.forecast`.
        covariates : mapping, optional
            Those of the new systems. By default the fleet's average.
        """
        data, further = self.model.data, positive(horizon, "horizon")
        ages_now(data, system, new_systems)  # checks the two
        if new_systems is not None:
            return poisson_forecast(self._new(further, int(new_systems), covariates or {}))
        if covariates:
            raise BayesrelError("covariates describe new systems; give new_systems too, or leave them out.")
        members = places_in_service(data, system)
        return poisson_forecast(sum((self._future(k, further, *self._own(k)) for k in members), np.zeros(1)))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the forest plot. See `bayesrel.plots.plot_forest`."""
        from bayesrel.plots.fleet import plot_forest

        return plot_forest(self, ax=ax)

    def _flat(self, name: str) -> Floats:
        draws = self._trace.draws[name]
        return draws.reshape(-1, *draws.shape[2:])

    @property
    def _quantities(self) -> dict[str, Continuous]:
        names = [name for name in ("beta", "eta", "spread", "shape_spread") if name in self._trace.draws]
        ratios = self.model._design.log_ratios(self._effects)
        return {name: Draws(self._flat(name)) for name in names} | {
            name: Draws(np.exp(logs)) for name, logs in ratios.items()
        }

    @cached_property
    def _size(self) -> Floats:
        return 1 / (self._flat("spread") ** 2 + LEAST_VARIANCE)

    @cached_property
    def _effects(self) -> Floats:
        return self._flat("effects") if "effects" in self._trace.draws else np.empty((len(self._size), 0))

    @cached_property
    def _counts(self) -> Floats:
        return failures_by_system(self.model.data)

    def _given(self, k: int) -> tuple[Floats, Floats, Floats]:
        """For each draw: system k's β, its mean η before its own data, and its exposure."""
        beta, seen = self._flat("beta"), self.model.data.observation
        if self.model.own_shapes:
            beta = beta * np.exp(self._flat("shape_spread") * self._flat("shape_offsets")[:, k])
        own = slice(*seen.system.searchsorted([k, k + 1]))
        exposure = np.exp(Windows.of(seen.start[own], seen.end[own] - seen.start[own], self.at).log_exposure(beta))
        return beta, self._flat("eta") * np.exp(self._effects @ self.model._design.matrix[k]), exposure

    def _own(self, k: int) -> tuple[Floats, Floats]:
        """Draws of system k's β and η, the same at every call."""
        beta, mean, exposure = self._given(k)
        rng = np.random.default_rng([self.diagnostics.seed, 2, k])
        return beta, rng.standard_gamma(self._size + self._counts[k]) / (self._size / mean + exposure)

    def _future(self, k: int, horizon: float, beta: Floats, eta: Floats) -> Floats:
        return eta * np.exp(
            Windows.of(self.model.data.ends[k], positive(horizon, "horizon"), self.at).log_exposure(beta)
        )

    def _new(self, horizon: float, count: int, covariates: Mapping[str, float | str]) -> Floats:
        """Draws of the expected failures of new systems. Past 500 with own shapes, batches share a shape."""
        rng, log_age = np.random.default_rng([self.diagnostics.seed, 3]), math.log(horizon / self.at)
        mean = self._flat("eta") * np.exp(self._effects @ self.model._design.row(covariates))
        batches, total = min(count, _NEW_SYSTEMS_DRAWN) if self.model.own_shapes else 1, np.zeros(len(mean))
        for _ in range(batches):
            beta = self._flat("beta")
            if self.model.own_shapes:
                beta = beta * np.exp(self._flat("shape_spread") * rng.standard_normal(len(beta)))
            total += rng.gamma(self._size * count / batches, mean / self._size) * np.exp((beta * log_age).clip(max=300))
        return total

    def _table(self) -> Table:
        return self.summary()
