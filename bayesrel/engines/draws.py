"""The joint distribution, and single quantities, known through draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import number
from bayesrel.core.validate import Floats, frozen
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.counts import Forecast, PoissonForecast
from bayesrel.engines.joint import AS_IT_IS, SCALE, SCALE_NAME, Formula, JointDistribution, Nodes, Stretch
from bayesrel.engines.problem import Values
from bayesrel.engines.scale import PointScale

_FEWEST_VALUES = 30  # with no more, a quantity is discrete
_METHOD = "equal tails, from draws"


class Draws(Continuous):
    """A quantity known through draws, or through the `weights` of all its values.

    Draws always have a mean and an SD; `has_moment` says whether the distribution behind them does.
    """

    def __init__(
        self,
        values: Floats,
        has_moment: Callable[[int], bool] | None = None,
        method: str = _METHOD,
        weights: Floats | None = None,
    ) -> None:
        self.values, self._has_moment, self._method = frozen(np.ravel(values).copy()), has_moment, method
        self._weights, self._least = weights, -math.inf if self.values.min() < 0 else 0.0

    @cached_property
    def mean(self) -> float:
        """The expected value."""
        return float(np.average(self.values, weights=self._weights)) if self._exists(1) else math.inf

    @cached_property
    def sd(self) -> float:
        """The standard deviation."""
        if not self._exists(2):
            return math.inf
        if self._weights is not None:
            return math.sqrt(self._weights @ (self.values - self.mean) ** 2)
        largest = abs(self.values).max() or 1.0
        return float(largest * (self.values / largest).std(ddof=1))

    def _exists(self, order: int) -> bool:
        return float(self.values.max()) < math.inf and (self._has_moment is None or self._has_moment(order))

    def _cdf(self, values: Floats) -> Floats:
        if self._weights is not None:
            return (self.values <= values[:, None]) @ self._weights
        return np.sort(self.values).searchsorted(values, side="right") / len(self.values)

    def _quantile(self, probabilities: Floats) -> Floats:
        return np.quantile(self.values, probabilities, weights=self._weights, method="inverted_cdf")

    def _pdf(self, values: Floats) -> Floats:
        from scipy.stats import gaussian_kde

        if len(np.unique(self.values)) <= _FEWEST_VALUES:
            raise BayesrelError(
                f"The quantity takes only set values, such as {number(self.median)}, so it has no density."
            )
        weights = np.full(len(self.values), 1 / len(self.values)) if self._weights is None else self._weights
        if self._least < 0:
            return gaussian_kde(self.values, weights=weights)(values)
        kept = (self.values > 0) & (self.values < math.inf)
        logs = np.log(self.values[kept])
        inside = (np.log(values) >= logs.min()) & (np.log(values) <= logs.max())
        return inside * gaussian_kde(logs, weights=weights[kept])(np.log(values)) / values * weights[kept].sum()


class SampledJoint(JointDistribution):
    """Draws of the parameters and of the log of the scale, a row each.

    An exact twin's `log_moment`, where there is one, says which moments exist.
    """

    engine = "nuts"
    method = _METHOD

    def __init__(
        self,
        values: Values,
        log_scale: Floats,
        priors: Mapping[str, object] | None = None,
        log_moment: Callable[[Formula, int], float] | None = None,
    ) -> None:
        count = len(log_scale)
        self._nodes = Nodes(values, np.full(count, 1 / count), np.empty((0, count)), PointScale(log_scale))
        self._priors, self._log_moment = priors or {}, log_moment

    def marginal(self, name: str, stretch: Stretch = AS_IT_IS) -> Draws:
        """The distribution of one parameter."""
        return Draws(stretch.forward(self._nodes.values[name]))

    def quantity(self, formula: Formula) -> Draws:
        """The distribution of a function of the parameters and the scale."""
        has_moment = None if self._log_moment is None else partial(_is_finite, self._log_moment, formula)
        return Draws(values_of(formula, self._nodes.values, self._nodes.log_unit), has_moment)

    def nodes(self, halvings: tuple[int, ...] | None = None) -> Nodes:
        """The draws, equally weighted."""
        return self._nodes

    def few_points(self, most: int) -> Nodes:
        """Draws at equal steps."""
        step = max(len(self._nodes.weights) // most, 1)
        values = {name: column[::step] for name, column in self._nodes.values.items()}
        return SampledJoint(values, self._nodes.log_unit[::step]).nodes()

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Values, Floats]:
        """Draws taken again at random, and none twice if there are enough."""
        count = len(self._nodes.weights)
        chosen = rng.choice(count, size, replace=size > count)
        return {name: column[chosen] for name, column in self._nodes.values.items()}, self._nodes.log_unit[chosen]

    def component_weights(self, name: str) -> Floats:
        """The probability of each component of the prior on a parameter, or on the scale."""
        prior = self._priors.get(name)
        if not isinstance(prior, PriorDistribution):
            return np.ones(1)
        values = np.exp(self._nodes.log_unit) if name == SCALE_NAME else self._nodes.values[name]
        densities = np.array([weight * part.pdf(values) for weight, part in prior.parts]).clip(1e-300)
        return (densities / densities.sum(axis=0)) @ self._nodes.weights


class WeightedJoint(SampledJoint):
    """Points that are fixed, not drawn, each with a weight."""

    engine = "exact"
    method = "equal tails, lattice rule"

    def __init__(self, values: Values, log_scale: Floats, priors: Mapping[str, object], *, weights: Floats) -> None:
        super().__init__(values, log_scale, priors)
        self._nodes = replace(self._nodes, weights=weights / weights.sum())

    @property
    def effective_size(self) -> float:
        """How many equally weighted points would do as well."""
        return float(1 / (self._nodes.weights**2).sum())

    def marginal(self, name: str, stretch: Stretch = AS_IT_IS) -> Draws:
        """The distribution of one parameter."""
        return Draws(stretch.forward(self._nodes.values[name]), None, self.method, self._nodes.weights)

    def quantity(self, formula: Formula) -> Draws:
        """The distribution of a function of the parameters and the scale."""
        nodes = self._nodes
        return Draws(values_of(formula, nodes.values, nodes.log_unit), None, self.method, nodes.weights)

    def few_points(self, most: int) -> Nodes:
        """Points drawn by their weights."""
        return SampledJoint(*self.draw(most, np.random.default_rng(0))).nodes()

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Values, Floats]:
        """The same, at random."""
        chosen = rng.choice(len(self._nodes.weights), size, p=self._nodes.weights)
        return {name: column[chosen] for name, column in self._nodes.values.items()}, self._nodes.log_unit[chosen]


def values_of(formula: Formula, values: Values, log_scale: Floats) -> Floats:
    """A quantity at each draw."""
    with np.errstate(over="ignore", divide="ignore"):
        return np.exp(formula.log_factor(values) + formula.powers(values, len(log_scale)) * log_scale)


def _is_finite(log_moment: Callable[[Formula, int], float], formula: Formula, order: int) -> bool:
    return log_moment(formula, order) < math.inf


def point_joint(beta: float, log_scale: float) -> SampledJoint:
    """A shape and a scale, taken as certain."""
    return SampledJoint({"beta": np.full(2, beta)}, np.full(2, log_scale))


def poisson_forecast(means: Floats) -> Forecast:
    """The count that is Poisson about one of these equally likely means; a lone one is a plug-in."""
    logs = np.log(means.clip(1e-300))
    if means.size == 1:
        return PoissonForecast(SampledJoint({}, logs.repeat(2)), SCALE.log_factor, "plug-in Poisson, equal tails")
    return PoissonForecast(SampledJoint({}, logs), SCALE.log_factor)
