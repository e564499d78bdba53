"""What a prior or posterior of either model offers, from either engine."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.files import PathLike
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import percent
from bayesrel.core.validate import fraction, positive
from bayesrel.distributions.distribution import SUMMARY_COLUMNS, Continuous, summary_cells
from bayesrel.distributions.prior_distribution import Mixture
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import Formula, Joint
from bayesrel.engines.sampling import Diagnostics
from bayesrel.models.conflict import Conflict
from bayesrel.workflow.carrying import carried_prior
from bayesrel.workflow.sensitivity import sensitivity_table
from bayesrel.workflow.storage import save_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Belief(ABC):
    """A distribution of (β, scale at age `at`), and the quantities that follow from it."""

    _headline: ClassVar[tuple[str, ...]]
    _joint: Joint
    at: float
    _age: float

    @property
    def beta(self) -> Continuous:
        """The distribution of the shape β."""
        return self._joint.beta

    def _log_age(self, age: float | None) -> float:
        return math.log((self._age if age is None else positive(age, "age")) / self.at)

    def _cumulative(self, age: float | None) -> Continuous:
        return self._joint.quantity(Formula(partial(np.multiply, self._log_age(age))))

    @property
    @abstractmethod
    def _quantities(self) -> dict[str, Continuous]:
        """What summaries show, by name."""


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Belief, Tabular):
    """A belief after data."""

    _times: ClassVar[tuple[str, ...]]
    model: Any
    cautions: tuple[Caution, ...]
    conflict: Conflict | None
    idata: Any
    diagnostics: Diagnostics | None

    @property
    def engine(self) -> str:
        """``"exact"`` or ``"nuts"``."""
        return self._joint.engine

    @abstractmethod
    def forecast(self, horizon: float) -> Forecast:
        """The number of failures to come."""

    def summary(self, level: float = 0.9) -> Table:
        """The main quantities as a table.

        Parameters
        ----------
        level : float, default 0.9
        """
        rows = [(name, *summary_cells(quantity, level)) for name, quantity in self._quantities.items()]
        prior = "" if self.model.prior else ", reference prior"
        title = f"Posterior ({self.engine}{prior}), with {percent(level)} equal-tailed limits"
        missing = ["∞ marks a moment that does not exist; use the median."] * any(math.inf in row[1:3] for row in rows)
        return Table(("quantity", *SUMMARY_COLUMNS), rows, title, [*self._notes, *missing])

    def expert_weights(self) -> Table:
        """Each pooled opinion's weight before and after the data; no rows if the prior has no mixture."""
        names = "beta", self.model._prior_type.scale_name
        rows = [
            (name, *row)
            for name, part, after in zip(names, self.model._priors, self._joint.component_weights(), strict=True)
            if isinstance(part, Mixture)
            for row in zip(part.names, part.weights, after.tolist(), strict=True)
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
            For priors that need NUTS.
        """
        return sensitivity_table(self, horizon, fraction(level, "level"), seed)

    def as_prior(self, discount: float = 0.5, *, at: float | None = None) -> Any:
        """Turn the posterior into the prior of the next phase or product.

        A prior's two parameters are independent and of standard families, so this is an approximation.
        The new prior's provenance, and a caution, say how close it is.

        Parameters
        ----------
        discount : float, default 0.5
            The share of the information to give up: each variance is divided by ``1 - discount``.
        at : float, optional
            The new reference age. By default the one at which the two parameters are uncorrelated.

        Returns
        -------
        PowerLawPrior or WeibullPrior
        """
        return carried_prior(self, discount, at)

    def save(self, path: PathLike) -> None:
        """Write the result with its data and prior, atomically. `load_result` reads it.

        Parameters
        ----------
        path : str or path
            A ``.json`` file for an exact result, a ``.nc`` (netCDF) file for a sampled one.
        """
        save_result(self, path)

    def plot(self, quantity: str = "beta", *, ax: Axes | None = None) -> Axes:
        """Draw a quantity's prior and posterior. See `bayesrel.plots.plot_posterior`."""
        from bayesrel.plots.posterior import plot_posterior

        return plot_posterior(self, quantity, ax=ax)

    @property
    @abstractmethod
    def _notes(self) -> list[str]:
        """What a reader needs to understand the quantities."""

    @property
    def _units(self) -> dict[str, str]:
        """The unit of each quantity that has one."""
        clock = self.model.data.clock
        return dict.fromkeys(self._times, clock.label) | {"intensity": clock.per} if clock.unit else {}

    def _table(self) -> Table:
        return self.summary()


def require_posterior(value: object, name: str) -> None:
    """Refuse anything but a posterior."""
    if not isinstance(value, Posterior):
        raise BayesrelError(f"{name} is a {type(value).__name__}; give model.posterior() or model.sample().")
