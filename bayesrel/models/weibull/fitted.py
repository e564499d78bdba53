"""What every fitted life distribution offers."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

import numpy as np

from bayesrel.core import door
from bayesrel.core.table import Tabular
from bayesrel.core.validate import Floats, Numbers
from bayesrel.distributions.distribution import elementwise

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FittedLife(Tabular):
    """A point estimate of the fraction failed by each age. A subclass defines `label` and `_log_survival`."""

    @property
    def label(self) -> str:
        """The fit's name in tables and legends."""
        raise NotImplementedError

    def _log_survival(self, ages: Floats) -> Floats:
        raise NotImplementedError

    @overload
    def cdf(self, age: float) -> float: ...
    @overload
    def cdf(self, age: Numbers) -> Floats: ...
    def cdf(self, age: float | Numbers) -> float | Floats:
        """The estimated fraction failed by an age, or by each of an array of ages."""
        with np.errstate(all="ignore"):
            return elementwise(lambda ages: -np.expm1(self._log_survival(ages.clip(0))), age, "age")

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the probability plot. See `bayesrel.plots.plot_probability`."""
        return door.plot_probability(self, ax=ax)
