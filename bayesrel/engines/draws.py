"""The joint distribution, and single quantities, known through draws."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import number
from bayesrel.core.validate import Floats, frozen
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.counts import Forecast, PoissonForecast
from bayesrel.engines.exact import ExactJoint, exact_prior, is_conjugate
from bayesrel.engines.joint import Formula, Joint, Nodes, Priors

_PRIOR_DRAWS = 20_000
_METHOD = "equal tails, from draws"


class Draws(Continuous):
    """A quantity known through draws.

    Draws always have a mean and an SD; `has_moment` says whether the distribution behind them does.
    """

    def __init__(self, values: Floats, has_moment: Callable[[int], bool] | None = None, method: str = _METHOD) -> None:
        self.values, self._has_moment, self._method = frozen(np.ravel(values)), has_moment, method

    @cached_property
    def mean(self) -> float:
        """The expected value."""
        return float(self.values.mean()) if self._exists(1) else math.inf

    @cached_property
    def sd(self) -> float:
        """The standard deviation."""
        if not self._exists(2):
            return math.inf
        largest = self.values.max() or 1.0
        return float(largest * (self.values / largest).std(ddof=1))

    def _exists(self, order: int) -> bool:
        return float(self.values.max()) < math.inf and (self._has_moment is None or self._has_moment(order))

    def _cdf(self, values: Floats) -> Floats:
        return np.sort(self.values).searchsorted(values, side="right") / len(self.values)

    def _quantile(self, probabilities: Floats) -> Floats:
        return np.quantile(self.values, probabilities, method="inverted_cdf")

    def _pdf(self, values: Floats) -> Floats:
        from scipy.stats import gaussian_kde

        logs = np.log(self.values[(self.values > 0) & (self.values < math.inf)])
        if not np.ptp(logs):
            raise BayesrelError(f"The quantity is fixed at {number(self.values[0])}, so it has no density.")
        inside = (np.log(values) >= logs.min()) & (np.log(values) <= logs.max())
        return inside * gaussian_kde(logs)(np.log(values)) / values * len(logs) / len(self.values)


class SampledJoint(Joint):
    """Draws of β and the log of the scale. An exact twin, where there is one, says which moments exist."""

    engine = "nuts"
    method = _METHOD

    def __init__(
        self, beta: Floats, log_scale: Floats, priors: Priors = (None, None), twin: ExactJoint | None = None
    ) -> None:
        count = beta.size
        self._nodes = Nodes(beta.ravel(), np.full(count, 1 / count), np.zeros(count), log_scale.ravel(), None)
        self._priors, self.twin = priors, twin

    @cached_property
    def beta(self) -> Draws:
        """The marginal distribution of the shape."""
        return Draws(self._nodes.beta.copy())

    def quantity(self, formula: Formula) -> Draws:
        """The distribution of a function of shape and scale."""
        beta, twin = self._nodes.beta, self.twin
        with np.errstate(over="ignore"):
            values = np.exp(formula.log_factor(beta) + formula.powers(beta) * self._nodes.log_unit)
        return Draws(values, None if twin is None else partial(twin.has_moment, formula))

    def nodes(self, halvings: int = 0) -> Nodes:
        """The draws, equally weighted."""
        return self._nodes

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draws taken again at random."""
        chosen = rng.integers(len(self._nodes.beta), size=size)
        return self._nodes.beta[chosen], self._nodes.log_unit[chosen]

    def component_weights(self) -> tuple[Floats, Floats]:
        """The probability of each component of the prior on β, and of the prior on the scale."""
        beta, scale = self._priors
        return _responsibility(beta, self._nodes.beta), _responsibility(scale, np.exp(self._nodes.log_unit))


def _responsibility(prior: PriorDistribution | None, values: Floats) -> Floats:
    if prior is None:
        return np.ones(1)
    densities = np.array([weight * part.pdf(values) for weight, part in prior.parts]).clip(1e-300)
    return (densities / densities.sum(axis=0)).mean(axis=1)


def prior_joint(beta: PriorDistribution, scale: PriorDistribution) -> Joint:
    """The prior as a joint distribution: exact if its scale is conjugate, else from fixed draws."""
    if is_conjugate(scale):
        return exact_prior(beta, scale)
    return SampledJoint(*draw_prior(beta, scale, _PRIOR_DRAWS, np.random.default_rng(0)))


def draw_prior(
    beta: PriorDistribution, scale: PriorDistribution, size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Independent draws of β and of the log of the scale."""
    return beta.sample(size, seed=rng).clip(1e-300), np.log(scale.sample(size, seed=rng).clip(1e-300))


def point_joint(beta: float, log_scale: float) -> SampledJoint:
    """Parameters taken as certain."""
    return SampledJoint(np.full(2, beta), np.full(2, log_scale))


def poisson_forecast(means: Floats) -> Forecast:
    """The count that is Poisson about one of these equally likely means; a lone one is a plug-in."""
    logs = np.log(means.clip(1e-300))
    if means.size == 1:
        return PoissonForecast(point_joint(1.0, logs.item()), np.zeros_like, "plug-in Poisson, equal tails")
    return PoissonForecast(SampledJoint(np.ones(means.size), logs), np.zeros_like)
