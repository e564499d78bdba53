"""What the posterior of every model offers, from either engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from functools import cached_property
from operator import methodcaller
from typing import TYPE_CHECKING, Protocol, Unpack

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.files import PathLike
from bayesrel.core.interface import option_name
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import percent
from bayesrel.core.validate import Floats, fraction, generator, positive, whole
from bayesrel.data.records import AnyData
from bayesrel.distributions.distribution import SUMMARY_COLUMNS, Continuous, summary_cells
from bayesrel.distributions.prior_distribution import Mixture, holder_of, opinions_of
from bayesrel.elicitation.priors import Prior
from bayesrel.engines.arviz_gateway import Dataset, InferenceData, inference_data
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import SCALE_NAME
from bayesrel.engines.sampling import Diagnostics, SamplerOptions
from bayesrel.models.conflict import Conflict
from bayesrel.models.future import Future
from bayesrel.models.inference_data import groups_from, named_draws
from bayesrel.models.schedule import Periods, Schedule, ScheduleOptions
from bayesrel.models.specification import Fit, PriorOrPosterior, Specification

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from bayesrel.workflow.scheduling import ScheduleForecast

MOST_DRAWS = 5_000_000
_CHAINS = 4
EXTERNAL = "external-draws"


class Modelled(Protocol):
    """What a result knows of its model."""

    @property
    def posterior_type(self) -> type[Posterior]:
        """The class of its posteriors."""

    @property
    def data(self) -> AnyData:
        """The data."""

    @property
    def prior(self) -> Prior | None:
        """The prior, if one was stated."""

    @property
    def spec(self) -> Specification:
        """The specification."""

    def posterior(self) -> Posterior:
        """The exact posterior."""

    def sample(self, **options: Unpack[SamplerOptions]) -> Posterior:
        """The sampled one."""

    def classical(self) -> Fit:
        """The maximum-likelihood fit."""


@dataclass(frozen=True, eq=False)
class SamplerRun:
    """A sampler's checks, and ArviZ's groups as far as they came with the draws."""

    diagnostics: Diagnostics
    groups: Mapping[str, Dataset] = field(default_factory=dict)


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Tabular):
    """What is believed after the data, from any model's ``posterior``, ``sample`` or ``from_draws``.

    Attributes
    ----------
    model : the model
    conflict : Conflict or None
        The check of the prior against the data; None without a prior.
    """

    model: Modelled
    belief: PriorOrPosterior
    conflict: Conflict | None
    doubts: tuple[Caution, ...]
    _run: SamplerRun | None = None

    @property
    def engine(self) -> str:
        """``"exact"`` or ``"nuts"``."""
        return self.belief.joint.engine

    @property
    def at(self) -> float:
        """The age that the scale refers to."""
        return self.model.spec.at

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """Every doubt about the result: of its data, its prior, the model's fit and the sampler."""
        known = {found.code for found in self.doubts}
        return (*self.doubts, *(found for found in self.model.spec.slow_doubts() if found.code not in known))

    @property
    def diagnostics(self) -> Diagnostics | None:
        """The sampler's checks; None from the exact engine."""
        return self._run.diagnostics if self._run else None

    @property
    def quantities(self) -> Mapping[str, Continuous]:
        """The distribution of each row of the `summary`, by name."""
        return self.belief.quantities

    def forecast(self, horizon: float) -> Forecast:
        """The number of failures in a further time.

        Parameters
        ----------
        horizon : float
        """
        return future_of(self, positive(horizon, option_name("horizon"))).total

    def spares(self, horizon: float, confidence: float = 0.9) -> int:
        """The least stock that covers every failure of a further time with the given probability.

        Parameters
        ----------
        horizon : float
        confidence : float, default 0.9
        """
        return int(self.forecast(horizon).quantile(fraction(confidence, "confidence")))

    def schedule(
        self,
        horizon: float,
        periods: int | str | Sequence[float] = 1,
        *,
        cost: float | Sequence[float] | None = None,
        level: float = 0.9,
        **who: Unpack[ScheduleOptions],
    ) -> ScheduleForecast:
        """The failures, spares and cost in each period of a horizon, and their running totals.

        Parameters
        ----------
        horizon : float
        periods : int, str or sequence of float, default 1
            So many equal ones; ``"week"``, ``"month"``, ``"quarter"`` or ``"year"``; or the times at which they end.
        cost : float or sequence of float, optional
            The cost of a failure, or the costs seen of some. By default those that were read with the data.
        level : float, default 0.9

        Other Parameters
        ----------------
        systems : iterable of str
            These alone. By default all in service.
        usage : float or mapping
            Operating time per unit of the horizon, for all or by system. By default the data's, or 1.
        until : mapping
            The time from now at which a system leaves: its own horizon, or its planned retirement.
        new_units : int or sequence of int
            So many enter at the start of each period.
        warranty : float
            Only failures up to this age count.
        maintenance_every : float or "never"
            Under imperfect repair, the operating time between preventive actions, from each system's last. By default
            maintenance goes on as in the log.
        """
        future = future_of(self, positive(horizon, option_name("horizon")), periods, **who)
        return door.ScheduleForecast(self, fraction(level, "level"), future, door.costs_given(self.model.data, cost))

    def summary(self, level: float = 0.9) -> Table:
        """The main quantities as a table.

        Parameters
        ----------
        level : float, default 0.9
        """
        rows = [(name, *summary_cells(quantity, level)) for name, quantity in self.quantities.items()]
        prior = "" if self.model.spec.is_informed else ", reference prior"
        title = f"Posterior ({self.engine}{prior}), with {percent(level)} equal-tailed limits"
        notes = self.model.spec.notes
        if any(math.inf in row[1:3] for row in rows):
            notes.append("∞ marks a moment that does not exist; use the median.")
        return Table(("quantity", *SUMMARY_COLUMNS), rows, title, notes)

    def conclusion(self, level: float = 0.9) -> str:
        """What the model's own parameters say, in plain words: how much a repair or a modification helps. Else empty.

        Parameters
        ----------
        level : float, default 0.9
        """
        return " ".join(self.model.spec.findings(self.belief, fraction(level, "level"))[0])

    def draws(self, n: int = 4000, *, seed: int | None = 0) -> pd.DataFrame:
        """Joint draws of the parameters and the main quantities, a row each.

        Parameters
        ----------
        n : int, default 4000
            The exact engine's are independent. A sampled posterior repeats its own only if it has fewer.
        seed : int, default 0
        """
        import pandas as pd

        spec, rng = self.model.spec, generator(seed)
        values, log_scale = self.belief.joint.draw(how_many(n, "n"), rng)
        columns: dict[str, Floats] = {}

        for name, draws in named_draws(spec, spec.as_sampled(values, rng), log_scale).items():
            if draws.ndim > 1:
                labels = getattr(spec.parameters[name], "labels", ())
                columns |= {f"{name}[{label}]": column for label, column in zip(labels, draws.T, strict=True)}
            elif not name.startswith("scaled_"):
                columns[name] = draws
        return pd.DataFrame(columns)

    def to_arviz(self, draws: int = 1000, *, seed: int | None = 0) -> InferenceData:
        """The posterior for ArviZ, with its log-likelihood, log prior and predictive groups.

        Parameters
        ----------
        draws : int, default 1000
            For the exact engine, the independent draws in each of four chains. A sampled posterior gives its `idata`.
        seed : int, default 0
        """
        if self._run:
            return self.idata
        spec, rng = self.model.spec, generator(seed)
        values, log_scale = self.belief.joint.draw(_CHAINS * how_many(draws, "draws", 100), rng)
        return inference_data(groups_from(spec, spec.as_sampled(values, rng), log_scale, _CHAINS, rng))

    @cached_property
    def idata(self) -> InferenceData:
        """A sampled posterior's draws for ArviZ; None from the exact engine, which has `to_arviz`."""
        if self._run is None:
            return None
        groups, checks = self._run.groups, self._run.diagnostics
        if "posterior" not in groups:
            nodes, rng = self.belief.joint.nodes(), np.random.default_rng([checks.seed, 1])
            groups = {**groups_from(self.model.spec, nodes.values, nodes.log_unit, checks.chains, rng), **groups}
        return inference_data(groups)

    def expert_weights(self) -> Table:
        """Each pooled opinion's weight before and after the data; no rows if the prior has no mixture."""
        spec, rows = self.model.spec, []
        for name, prior in {**spec.parameters, SCALE_NAME: spec.problem.scale}.items():
            if isinstance(prior, Mixture) and opinions_of(prior):
                weights = np.array([prior.weights, self.belief.joint.component_weights(name)])
                holders = np.array(list(map(holder_of, prior.names)))
                shown = spec.scale_name if name == SCALE_NAME else name
                rows += [
                    (shown, who, *weights[:, holders == who].sum(axis=1).tolist())
                    for who in dict.fromkeys(holders.tolist())
                ]
        return Table(("parameter", "expert", "prior", "posterior"), rows, "Weight of each opinion")

    def sensitivity(self, horizon: float | None = None, *, level: float = 0.9, seed: int | None = 0) -> Table:
        """The answer under other defensible priors.

        These are the other fit methods for the grids, each expert alone, twice the spread, and the
        reference prior. A prior that gives no answer has the reason in the table's notes.

        Parameters
        ----------
        horizon : float, optional
            Adds the forecast for this further time.
        level : float, default 0.9
        seed : int, default 0
            For models that need NUTS.
        """
        forecast = None if horizon is None else methodcaller("forecast", positive(horizon, "horizon"))
        return door.sensitivity_table(self, forecast, fraction(level, "level"), seed)

    def save(self, path: PathLike) -> None:
        """Write the result with its data and prior, atomically. `load_result` reads it.

        Parameters
        ----------
        path : str or path
            A ``.json`` file for an exact result, a ``.nc`` (netCDF) file for a sampled one.
        """
        door.save_result(self, path)

    def plot(self, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw a quantity's prior and posterior; by default the first. See `bayesrel.plots.plot_posterior`."""
        return door.plot_posterior(self, quantity or next(iter(self.quantities)), ax=ax)

    def _table(self) -> Table:
        return self.summary()


ForecastOf = Callable[[Posterior], Forecast]  # one question, to put to several posteriors


def future_of(
    posterior: Posterior, horizon: float | None, periods: Periods = 1, **who: Unpack[ScheduleOptions]
) -> Future:
    """The posterior carried through the schedule that a user's arguments describe."""
    future = posterior.belief.future(Schedule.of(posterior.model.data, horizon, periods, **who))
    _ = future.cautions
    return future


def how_many(count: int, name: str, cost: int = 1) -> int:
    """A number of draws, within the limit for their cost."""
    if whole(count, name) > MOST_DRAWS // cost:
        raise BayesrelError(f"{name} is {count:,}; the limit is {MOST_DRAWS // cost:,}.")
    return int(count)


def require_posterior(value: object, name: str) -> None:
    """Refuse anything but a posterior."""
    if not isinstance(value, Posterior):
        raise BayesrelError(f"{name} is a {type(value).__name__}; give model.posterior() or model.sample().")


def with_cautions(posterior: Posterior, cautions: Sequence[Caution]) -> Posterior:
    """The posterior with these cautions, in place of its own of the same codes."""
    codes = {found.code for found in cautions}
    return replace(posterior, doubts=(*cautions, *(found for found in posterior.doubts if found.code not in codes)))


def with_model(posterior: Posterior, model: Modelled) -> Posterior:
    """The posterior as that of a model which differs only in whom its figures are about."""
    return replace(posterior, model=model, belief=model.spec.belief(posterior.belief.joint))


def varied(model: Modelled, **arguments: object) -> Modelled:
    """The same model with some other arguments."""
    assert is_dataclass(model) and not isinstance(model, type)
    return replace(model, **arguments)


def is_external(posterior: Posterior) -> bool:
    """Whether the draws came from a PyMC model that the user may have changed."""
    return any(found.code == EXTERNAL for found in posterior.doubts)


def solved(model: Modelled, seed: int | None = 0) -> Posterior:
    """The exact posterior if there is one, or else a sampled one."""
    return model.sample(seed=seed, progress=False) if model.spec.needs_sampling else model.posterior()
