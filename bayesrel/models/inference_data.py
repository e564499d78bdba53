"""Draws as the groups that ArviZ works on."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.engines.arviz_gateway import Dataset, dataset
from bayesrel.engines.problem import Choice, Normal, Values, line_of
from bayesrel.models.specification import Specification

_PRIOR_DRAWS = 1000


def named_draws(spec: Specification, values: Values, log_scale: Floats) -> dict[str, Floats]:
    """The parameters, the scale and the derived quantities, by name."""
    return {
        **values,
        spec.scale_name: np.exp(log_scale),
        **spec.in_plain_units(values),
        **spec.named(values, log_scale),
    }


def groups_from(
    spec: Specification, values: Values, log_scale: Floats, chains: int, rng: np.random.Generator
) -> dict[str, Dataset]:
    """Every group that follows from draws of the posterior, which come chain after chain."""
    groups = {"posterior": _parameters(spec, named_draws(spec, values, log_scale), chains)}
    groups["log_prior"] = _parameters(spec, _log_priors(spec, {**values, spec.scale_name: np.exp(log_scale)}), chains)
    groups |= _observations(spec, values, log_scale, chains, rng)
    if spec.problem.is_proper:
        values, log_scale = spec.problem.draw_prior(_PRIOR_DRAWS, rng)
        groups["prior"] = _parameters(spec, named_draws(spec, values, log_scale), 1)
        groups["prior_predictive"] = _observations(spec, values, log_scale, 1, rng)["posterior_predictive"]
    return groups


def _by_chain(draws: np.ndarray, chains: int) -> np.ndarray:
    return draws.reshape(chains, -1, *draws.shape[1:])


def _parameters(spec: Specification, named: Mapping[str, Floats], chains: int) -> Dataset:
    group = dataset({name: _by_chain(draws, chains) for name, draws in named.items() if draws.ndim == 1})
    for name, prior in spec.parameters.items():
        if isinstance(prior, Normal) and prior.dim:
            group = group.merge(dataset({name: _by_chain(named[name], chains)}, {prior.dim: prior.labels}))
    return group


def _log_priors(spec: Specification, named: Mapping[str, Floats]) -> dict[str, Floats]:
    densities = {}
    for name, prior in {**spec.parameters, spec.scale_name: spec.problem.scale}.items():
        if not isinstance(prior, Choice):
            line = line_of(prior)
            densities[name] = line.log_density(line.point_of(named[name])) - np.log(line.stretch(named[name]))
    return densities


def _observations(
    spec: Specification, values: Values, log_scale: Floats, chains: int, rng: np.random.Generator
) -> dict[str, Dataset]:
    groups: dict[str, Dataset] = {}
    for each in spec.pointwise(values, log_scale, rng):
        coords = {each.dimension: each.labels}
        found = {
            "observed_data": dataset({each.name: each.observed}, coords, sampled=False),
            "posterior_predictive": dataset({each.name: _by_chain(each.replicated, chains)}, coords),
        }
        if each.log_likelihood is not None:
            found["log_likelihood"] = dataset({each.name: _by_chain(each.log_likelihood, chains)}, coords)
        groups |= {name: groups[name].merge(group) if name in groups else group for name, group in found.items()}
    return groups
