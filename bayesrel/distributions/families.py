"""The families that a prior can come from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy import special

from bayesrel.core.errors import BayesrelError
from bayesrel.core.solve import log_root
from bayesrel.core.text import exact
from bayesrel.core.validate import Floats, finite, non_negative, positive
from bayesrel.distributions.matching import match_quantiles
from bayesrel.distributions.prior_distribution import Family, with_origin


@dataclass(frozen=True, repr=False)
class _Unbounded(Family):
    """A family on the positive numbers, which any mean and SD fix."""

    @classmethod
    def from_mean_sd(cls, mean: float, sd: float) -> Self:
        """The distribution with this mean and standard deviation.

        Parameters
        ----------
        mean, sd : float
        """
        matched = cls._matching(positive(mean, "mean"), positive(sd, "sd"))
        return with_origin(matched, f"mean {exact(mean)}, SD {exact(sd)}")

    @classmethod
    def from_mean_range(cls, mean: float, lower: float, upper: float) -> Self:
        """The distribution for "about `mean`; I would be surprised outside `lower` to `upper`".

        The SD is a quarter of the range (IEC 61710, C.3.3).

        Parameters
        ----------
        mean, lower, upper : float
        """
        lower, upper = _bounds(lower, upper)
        statement = f"mean {exact(positive(mean, 'mean'))}, surprised outside {exact(lower)} to {exact(upper)}"
        if not lower < mean < upper:
            raise BayesrelError(f"The statement is {statement}; the mean must lie inside the range.")
        return with_origin(cls._matching(mean, (upper - lower) / 4), statement)

    @classmethod
    def from_quantiles(cls, quantiles: Mapping[float, float]) -> Self:
        """The distribution with two given quantiles, or the nearest to more by least squares.

        Parameters
        ----------
        quantiles : mapping
            ``{probability: value}``, such as ``{0.05: 10, 0.95: 60}``.
        """
        return match_quantiles(cls._matching, quantiles, through=cls._through)

    @classmethod
    def _matching(cls, mean: float, sd: float) -> Self:
        raise NotImplementedError

    @classmethod
    def _through(cls, probabilities: Floats, values: Floats) -> Self:
        """The member with these two quantiles."""
        raise NotImplementedError

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return 0.0, math.inf

    def _widened(self, factor: float) -> Self:
        return self._matching(self.mean, factor * self.sd)


@dataclass(frozen=True, repr=False, kw_only=True)
class Gamma(_Unbounded):
    """The gamma distribution, with mean ``shape / rate``.

    The parameters are keyword-only because the literature, and IEC 61710 itself, mixes rate and scale.

    Parameters
    ----------
    shape, rate : float

    Examples
    --------
    >>> Gamma.from_mean_range(30, 5, 85)
    Gamma(shape=2.25, rate=0.075)
    """

    family = "gamma"
    parameter_names = ("shape", "rate")
    shape: float
    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", positive(self.shape, "shape"))
        object.__setattr__(self, "rate", positive(self.rate, "rate"))

    @classmethod
    def _matching(cls, mean: float, sd: float) -> Gamma:
        return gamma_matching(mean, sd)

    @classmethod
    def _through(cls, probabilities: Floats, values: Floats) -> Self:
        def narrowness(log_shape: float) -> float:
            lower, upper = np.log(special.gammaincinv(math.exp(log_shape), probabilities).clip(1e-300))
            return math.log(values[1] / values[0]) - (upper - lower)

        shape = math.exp(log_root(narrowness, 0.0, 0.5, reach=60))
        if not 0 < shape < math.inf:
            raise BayesrelError(
                f"No gamma has quantiles as far apart, or as close, as {exact(values[0])} and {exact(values[1])}."
            )
        return cls(shape=shape, rate=special.gammaincinv(shape, probabilities[1]) / values[1])

    @property
    def mean(self) -> float:
        """The expected value."""
        return self.shape / self.rate

    @property
    def sd(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.shape) / self.rate

    def _cdf(self, values: Floats) -> Floats:
        return special.gammainc(self.shape, self.rate * np.maximum(values, 0))

    def _quantile(self, probabilities: Floats) -> Floats:
        return special.gammaincinv(self.shape, probabilities) / self.rate

    def _log_density_on_reals(self, points: Floats) -> Floats:
        a, centred = self.shape, points - math.log(self.mean)
        return a * (centred - np.expm1(centred)) + (a * math.log(a) - a - math.lgamma(a))

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, 1 / self.rate, size)


@dataclass(frozen=True, repr=False, kw_only=True)
class LogNormal(_Unbounded):
    """The distribution whose natural logarithm is normal.

    Parameters
    ----------
    mu, sigma : float
        The mean and standard deviation of the logarithm.
    """

    family = "lognormal"
    parameter_names = ("mu", "sigma")
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mu", finite(self.mu, "mu"))
        object.__setattr__(self, "sigma", positive(self.sigma, "sigma"))
        if abs(self.mu) + self.sigma**2 > 300:
            raise BayesrelError(f"{self} is out of range; mu and sigma describe the natural logarithm.")

    @classmethod
    def _matching(cls, mean: float, sd: float) -> LogNormal:
        return lognormal_matching(mean, sd)

    @classmethod
    def _through(cls, probabilities: Floats, values: Floats) -> Self:
        sigma, mu = np.polyfit(special.ndtri(probabilities), np.log(values), 1)
        return cls(mu=mu, sigma=sigma)

    @property
    def mean(self) -> float:
        """The expected value."""
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def sd(self) -> float:
        """The standard deviation."""
        return self.mean * math.sqrt(math.expm1(self.sigma**2))

    def _cdf(self, values: Floats) -> Floats:
        return special.ndtr((self.reals.point_of(values) - self.mu) / self.sigma)

    def _quantile(self, probabilities: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * special.ndtri(probabilities))

    def _log_density_on_reals(self, points: Floats) -> Floats:
        return -0.5 * ((points - self.mu) / self.sigma) ** 2 - math.log(self.sigma * math.sqrt(2 * math.pi))

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)


@dataclass(frozen=True, repr=False)
class _Bounded(Family):
    """A beta distribution between two bounds; the subclass says which parameters are free."""

    if TYPE_CHECKING:
        a: float = field(init=False)
        b: float = field(init=False)
        lower: float = field(init=False)
        upper: float = field(init=False)

    @property
    def mean(self) -> float:
        """The expected value."""
        return self.lower + (self.upper - self.lower) * self.a / (self.a + self.b)

    @property
    def sd(self) -> float:
        """The standard deviation."""
        total = self.a + self.b
        return (self.upper - self.lower) * math.sqrt(self.a * self.b / (total + 1)) / total

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return self.lower, self.upper

    def _cdf(self, values: Floats) -> Floats:
        return special.betainc(self.a, self.b, np.clip((values - self.lower) / (self.upper - self.lower), 0, 1))

    def _quantile(self, probabilities: Floats) -> Floats:
        return self.lower + (self.upper - self.lower) * special.betaincinv(self.a, self.b, probabilities)

    def _log_density_on_reals(self, points: Floats) -> Floats:
        return (self.a + self.b) * special.log_expit(points) - self.b * points - special.betaln(self.a, self.b)

    def _widened(self, factor: float) -> Self:
        lower, upper = (self.mean + factor * (bound - self.mean) for bound in self.support)
        return type(self)(**self.parameters | {"lower": max(lower, 0.0), "upper": upper})  # type: ignore[arg-type]

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self.lower + (self.upper - self.lower) * rng.beta(self.a, self.b, size)


@dataclass(frozen=True, repr=False)
class Uniform(_Bounded):
    """Every value from `lower` to `upper` equally likely.

    Parameters
    ----------
    lower, upper : float
    """

    family = "uniform"
    parameter_names = ("lower", "upper")
    lower: float
    upper: float

    def __post_init__(self) -> None:
        lower, upper = _bounds(self.lower, self.upper)
        object.__setattr__(self, "a", 1.0)
        object.__setattr__(self, "b", 1.0)
        object.__setattr__(self, "lower", lower)
        object.__setattr__(self, "upper", upper)


@dataclass(frozen=True, repr=False)
class Beta(_Bounded):
    """The beta distribution, stretched from `lower` to `upper`.

    Parameters
    ----------
    a, b : float
        The two shapes.
    lower, upper : float, default 0 and 1
    """

    family = "beta"
    parameter_names = ("a", "b", "lower", "upper")
    a: float
    b: float
    lower: float = 0.0
    upper: float = 1.0

    def __post_init__(self) -> None:
        lower, upper = _bounds(self.lower, self.upper)
        object.__setattr__(self, "a", positive(self.a, "a"))
        object.__setattr__(self, "b", positive(self.b, "b"))
        object.__setattr__(self, "lower", lower)
        object.__setattr__(self, "upper", upper)

    @staticmethod
    def from_mean_sd(mean: float, sd: float, lower: float = 0.0, upper: float = 1.0) -> Beta:
        """The distribution with this mean and standard deviation.

        Parameters
        ----------
        mean, sd : float
        lower, upper : float, default 0 and 1
        """
        lower, upper = _bounds(lower, upper)
        below, above = positive(mean, "mean") - lower, upper - mean
        concentration = below * above / positive(sd, "sd") ** 2 - 1
        statement = f"mean {exact(mean)}, SD {exact(sd)}"
        if concentration <= 0:
            raise BayesrelError(
                f"No distribution from {exact(lower)} to {exact(upper)} has {statement}; "
                "give wider bounds or a smaller SD."
            )
        per_unit = concentration / (upper - lower)
        return with_origin(Beta(below * per_unit, above * per_unit, lower, upper), statement)

    @staticmethod
    def from_quantiles(quantiles: Mapping[float, float], lower: float = 0.0, upper: float = 1.0) -> Beta:
        """The distribution with two given quantiles, or the nearest to more by least squares.

        Parameters
        ----------
        quantiles : mapping
            ``{probability: value}``, such as ``{0.05: 0.5, 0.95: 0.9}``.
        lower, upper : float, default 0 and 1
        """
        bounds = _bounds(lower, upper)
        return match_quantiles(lambda mean, sd: Beta.from_mean_sd(mean, sd, *bounds), quantiles, bounds)


def gamma_matching(mean: float, sd: float) -> Gamma:
    """`Gamma.from_mean_sd` without the origin, which a search would word at every step."""
    return Gamma(shape=(mean / sd) ** 2, rate=mean / sd / sd)


def lognormal_matching(mean: float, sd: float) -> LogNormal:
    """The same for `LogNormal.from_mean_sd`."""
    variance = math.log1p((sd / mean) ** 2)
    return LogNormal(mu=math.log(mean) - variance / 2, sigma=math.sqrt(variance))


def _bounds(lower: float, upper: float) -> tuple[float, float]:
    lower, upper = non_negative(lower, "lower"), positive(upper, "upper")
    if lower >= upper:
        raise BayesrelError(f"lower is {exact(lower)} and upper is {exact(upper)}; give the smaller first.")
    return lower, upper


FAMILIES: dict[str, type[Family]] = {kind.family: kind for kind in (Gamma, LogNormal, Uniform, Beta)}
