"""What every distribution offers, whether it is a prior, a posterior or a prediction."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError
from bayesrel.core.results import Interval, Side, tail_probabilities
from bayesrel.core.table import Cell
from bayesrel.core.text import number
from bayesrel.core.validate import Floats, Numbers, require_each, vector

SUMMARY_COLUMNS = ("mean", "sd", "lower", "median", "upper")


class Distribution(ABC):
    """The distribution of a quantity.

    Methods take a number or an array and answer in kind. A moment that does not exist is infinite.
    """

    _method = "equal tails, exact"
    _least = 0.0

    @property
    @abstractmethod
    def mean(self) -> float:
        """The expected value."""

    @property
    @abstractmethod
    def sd(self) -> float:
        """The standard deviation."""

    @property
    def median(self) -> float:
        """The value with half the probability on each side."""
        return self.quantile(0.5)

    @overload
    def cdf(self, value: float) -> float: ...
    @overload
    def cdf(self, value: Numbers) -> Floats: ...
    def cdf(self, value: float | Numbers) -> float | Floats:
        """The probability of `value` or less.

        Parameters
        ----------
        value : float or array_like
        """
        return elementwise(self._cdf, value, "value")

    @overload
    def quantile(self, probability: float) -> float: ...
    @overload
    def quantile(self, probability: Numbers) -> Floats: ...
    def quantile(self, probability: float | Numbers) -> float | Floats:
        """The least value at which the cumulative probability reaches `probability`.

        Parameters
        ----------
        probability : float or array_like
            Strictly between 0 and 1.
        """

        def checked(each: Floats) -> np.ndarray:
            require_each((each > 0) & (each < 1), each, "probability", "give a fraction between 0 and 1")
            return self._quantile(each)

        return elementwise(checked, probability, "probability")

    def interval(self, level: float = 0.9, *, side: Side = "both") -> Interval:
        """The interval that holds the quantity with probability `level`, around its median.

        Parameters
        ----------
        level : float, default 0.9
        side : {"both", "lower", "upper"}, default "both"
            Two limits with equal tails, or one limit alone.
        """
        low, high = tail_probabilities(level, side)
        asked = [p for p in (low, 0.5, high) if 0 < p < 1]
        found = dict(zip(asked, np.asarray(self._quantile(np.array(asked))).tolist(), strict=True))
        lower, upper = found.get(low, min(0, self._least)), found.get(high, math.inf)
        method = self._method if side == "both" else self._method.replace("equal tails", f"{side} limit")
        return Interval(found[0.5], lower, upper, level, method)

    @abstractmethod
    def _cdf(self, values: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, probabilities: Floats) -> np.ndarray: ...

    def __repr__(self) -> str:
        return f"<mean {number(self.mean)}, SD {number(self.sd)}, median {self.interval()}>"


class Continuous(Distribution):
    """A distribution with a density."""

    @overload
    def pdf(self, value: float) -> float: ...
    @overload
    def pdf(self, value: Numbers) -> Floats: ...
    def pdf(self, value: float | Numbers) -> float | Floats:
        """The probability density.

        Parameters
        ----------
        value : float or array_like
        """

        def on_support(each: Floats) -> Floats:
            inside = (each > self._least) & (each < np.inf)
            density = np.zeros(len(each))
            density[inside] = self._pdf(each[inside])
            return density

        return elementwise(on_support, value, "value")

    @abstractmethod
    def _pdf(self, values: Floats) -> Floats: ...


def summary_cells(distribution: Distribution, level: float) -> tuple[Cell, ...]:
    """The cells under `SUMMARY_COLUMNS`."""
    interval = distribution.interval(level)
    return distribution.mean, distribution.sd, interval.lower, interval.estimate, interval.upper


def elementwise(function: Callable[[Floats], ArrayLike], values: ArrayLike, name: str) -> float | Floats:
    """Apply a function of flat arrays to a number, or to an array of any shape."""
    try:
        given = np.asarray(values)
    except ValueError:
        raise BayesrelError(f"{name} is {values!r}; give a number or a regular array.") from None
    result = np.asarray(function(vector(given.ravel(), name))).reshape(given.shape)
    return result if given.ndim else result.item()
