"""Priors and the shared likelihood as terms of a PyMC model.

Numbers go in as ``pm.Data``, so that one compiled model serves all data and priors of the same form.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.distributions.families import Beta, Gamma
from bayesrel.distributions.prior_distribution import Family, Mixture, PriorDistribution
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.joint import Priors
from bayesrel.models.likelihood import Likelihood, Windows

_FROM_NEW = 1e100  # stands for an infinite ln(end / start), whose gradient would be NaN
_LOG_SCALE = Gamma(shape=1, rate=1)


def prior_variable(name: str, prior: PriorDistribution | None) -> Any:
    """A free variable with this prior, or for None one that is flat in its logarithm."""
    pm = pymc()
    if prior is None:
        variable = pm.HalfFlat(name)
        pm.Potential(f"{name}_reference_prior", -pm.math.log(variable))
        return variable
    if isinstance(prior, Family) and not isinstance(prior, Beta):
        kind, parameters = _family(name, prior)
        return kind(name, **parameters)
    lower, upper = prior.support
    transforms = pm.distributions.transforms
    transform = transforms.log if upper == math.inf else transforms.Interval(lower, upper)
    if isinstance(prior, Beta):
        return pm.CustomDist(name, *_data(name, prior).values(), dist=_scaled_beta, default_transform=transform)
    assert isinstance(prior, Mixture)
    components = [_component(f"{name}_{k}", part) for k, (_, part) in enumerate(prior.parts)]
    if len(components) == 1:  # PyMC reads a lone component as a batch of them
        return pm.modelcontext(None).register_rv(components[0], name, default_transform=transform)
    weights = pm.Data(f"{name}_weights", np.array(prior.weights))
    return pm.Mixture(name, weights, components, default_transform=transform)


def _data(name: str, prior: Family) -> dict[str, Any]:
    return {key: pymc().Data(f"{name}_{key}", value) for key, value in prior.parameters.items()}


def _family(name: str, prior: Family) -> tuple[Any, dict[str, Any]]:
    pm, data = pymc(), _data(name, prior)
    if isinstance(prior, Gamma):
        return pm.Gamma, {"alpha": data["shape"], "beta": data["rate"]}
    return {"lognormal": pm.LogNormal, "uniform": pm.Uniform}[prior.family], data


def _component(name: str, prior: Family) -> Any:
    if isinstance(prior, Beta):
        return pymc().CustomDist.dist(*_data(name, prior).values(), dist=_scaled_beta)
    kind, parameters = _family(name, prior)
    return kind.dist(**parameters)


def _scaled_beta(a: Any, b: Any, lower: Any, upper: Any, size: Any) -> Any:
    return lower + (upper - lower) * pymc().Beta.dist(a, b, size=size)


def form_of(*priors: PriorDistribution | None) -> Hashable:
    """What a compiled model depends on in its priors, apart from their ``pm.Data``."""
    return tuple(
        prior
        and (
            prior.family,
            *(part.family for _, part in prior.parts),
            isinstance(prior, Beta | Mixture) and prior.support,
        )
        for prior in priors
    )


def window_terms(name: str, windows: Windows, beta: Any) -> tuple[Any, Any]:
    """Each window's ``ln((end/at)^β − (start/at)^β)``, and its weight."""
    pm = pymc()
    # A weightless row stands in for none, so that the arrays are never empty.
    rows = windows if len(windows.weights) else Windows.of(0, 1, 1, 0)
    log_end = pm.Data(f"{name}_log_end", rows.log_end)
    log_ratio = pm.Data(f"{name}_log_ratio", np.minimum(rows.log_ratio, _FROM_NEW))
    return beta * log_end + pm.math.log1mexp(-beta * log_ratio), pm.Data(f"{name}_weights", rows.weights)


def log_likelihood(data: Likelihood, beta: Any, scale: Any) -> Any:
    """The shared log-likelihood, up to a constant. Its cost does not grow with the number of failures."""
    pm = pymc()
    logs, weights = window_terms("exposure", data.exposure, beta)
    failures = pm.Data("n_failures", float(data.failures))
    total = failures * pm.math.log(scale) - scale * (weights * pm.math.exp(logs)).sum()
    if data.groups is None:
        return total + failures * pm.math.log(beta) - beta * pm.Data("log_sum", data.log_sum)
    logs, counts = window_terms("groups", data.groups, beta)
    return total + (counts * logs).sum()


def starting_point(data: Likelihood, priors: Priors, rng: np.random.Generator) -> Floats:
    """A chain's start for (β, scale), unconstrained: a plausible β, and a scale that matches the count."""
    beta_prior, scale_prior = (prior or _LOG_SCALE for prior in priors)
    beta = beta_prior._quantile(rng.uniform(0.3, 0.8, 1))
    log_rate = np.logaddexp(data.exposure.log_exposure(beta), -math.log(scale_prior.mean) if priors[1] else -math.inf)
    scale = np.exp((math.log(data.failures + 1) - log_rate).clip(-600, 600))
    if scale_prior.support[1] < math.inf:
        scale = scale.clip(*scale_prior.quantile([0.01, 0.99]))
    return np.concatenate([beta_prior.reals.point_of(beta), scale_prior.reals.point_of(scale)])
