"""Priors and observations as variables of a PyMC model."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError
from bayesrel.distributions.families import Beta, Gamma
from bayesrel.distributions.prior_distribution import Family, Mixture, PriorDistribution
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.problem import Choice, ContinuousPrior, Normal
from bayesrel.engines.shared_settings import double_precision

Tensor: TypeAlias = Any  # PyTensor's variables, or NumPy's arrays in code that serves both
PymcModel: TypeAlias = Any


@dataclass(frozen=True)
class Builder:
    """Adds variables to the PyMC model that is open.

    If it is `reusable`, numbers go in as ``pm.Data``, so that one compiled model serves all data and priors of a form.
    Users get constants: PyMC would draw a variable again from its prior if a trace lacked the data that it depends on.
    """

    reusable: bool

    @contextmanager
    def model(self) -> Iterator[PymcModel]:
        """Open a new model, which is no part of one that the user has open. One for NUTS is in 64 bits."""
        pm = pymc()
        with double_precision() if self.reusable else nullcontext(), pm.Model(model=None) as model:
            yield model

    def numbers(self, name: str, value: ArrayLike) -> Tensor:
        """A number or an array."""
        import pytensor.tensor as pt

        return pymc().Data(name, value) if self.reusable else pt.as_tensor_variable(np.asarray(value))

    def variable(self, name: str, prior: ContinuousPrior) -> Tensor:
        """A free variable with this prior, or for None one that is flat in its logarithm."""
        pm = pymc()
        transforms = pm.distributions.transforms
        if prior is None:
            return pm.CustomDist(
                name, logp=_flat_in_log, random=_no_prior_draws, support_point=_one, default_transform=transforms.log
            )
        if isinstance(prior, Normal):
            if prior.dim is None:
                return pm.Normal(name, prior.mean, prior.sd)
            pm.modelcontext(None).add_coord(prior.dim, prior.labels)
            return pm.Normal(name, prior.mean, prior.sd, shape=len(prior.labels), dims=prior.dim)
        if isinstance(prior, Family) and not isinstance(prior, Beta):
            kind, parameters = self._family(name, prior)
            return kind(name, **parameters)
        lower, upper = prior.support
        transform = transforms.log if upper == math.inf else transforms.Interval(lower, upper)
        if isinstance(prior, Beta):
            return pm.CustomDist(
                name, *self._parameters(name, prior).values(), dist=_scaled_beta, default_transform=transform
            )
        assert isinstance(prior, Mixture)
        components = [self._component(f"{name}_{k}", part) for k, (_, part) in enumerate(prior.parts)]
        if len(components) == 1:  # PyMC reads a lone component as a batch of them
            return pm.modelcontext(None).register_rv(components[0], name, default_transform=transform)
        return pm.Mixture(
            name, self.numbers(f"{name}_weights", np.array(prior.weights)), components, default_transform=transform
        )

    def observe(
        self,
        name: str,
        dim: str,
        labels: Sequence[object],
        observed: ArrayLike,
        log_likelihood: Tensor,
        replicate: Callable[..., Tensor],
        *parameters: Tensor,
    ) -> None:
        """An observed variable with a log-likelihood for each cell. ``replicate(*parameters)`` is its distribution.

        A cell holds more than the number that stands for it, such as its failures' ages, so other values are
        impossible.
        """
        pm, values = pymc(), np.asarray(observed)
        if self.reusable:  # NUTS needs the sum alone, which compiles sooner
            pm.Potential(name, log_likelihood.sum())
            return

        def dist(known: Tensor, terms: Tensor, *rest: Tensor) -> Tensor:
            return replicate(*rest[:-1])

        def logp(value: Tensor, known: Tensor, terms: Tensor, *rest: Tensor) -> Tensor:
            return pm.math.switch(pm.math.eq(value, known), terms, -np.inf)

        pm.modelcontext(None).add_coord(dim, labels)
        pm.CustomDist(name, values, log_likelihood, *parameters, dist=dist, logp=logp, observed=values, dims=dim)

    def sums(self, name: str, terms: Tensor, cells: ArrayLike, like: Tensor) -> Tensor:
        """The terms, along their last axis, added up in cells as many as those of `like`."""
        import pytensor.tensor as pt

        totals = pt.zeros((like.shape[0], *terms.shape[:-1]))
        return pt.inc_subtensor(totals[self.numbers(name, cells)], terms.T).T

    def _parameters(self, name: str, prior: Family) -> dict[str, Tensor]:
        return {key: self.numbers(f"{name}_{key}", value) for key, value in prior.parameters.items()}

    def _family(self, name: str, prior: Family) -> tuple[Tensor, dict[str, Tensor]]:
        pm, parameters = pymc(), self._parameters(name, prior)
        if isinstance(prior, Gamma):
            return pm.Gamma, {"alpha": parameters["shape"], "beta": parameters["rate"]}
        return {"lognormal": pm.LogNormal, "uniform": pm.Uniform}[prior.family], parameters

    def _component(self, name: str, prior: Family) -> Tensor:
        if isinstance(prior, Beta):
            return pymc().CustomDist.dist(*self._parameters(name, prior).values(), dist=_scaled_beta)
        kind, parameters = self._family(name, prior)
        return kind.dist(**parameters)


def summed_out(terms: Tensor, log_priors: Tensor) -> tuple[Tensor, Tensor]:
    """From a row of cells' log-likelihoods for each value of a discrete parameter, those with it summed out.

    Each cell is given those before it. The second result is each value's probability given all, as a column.
    """
    import pytensor.tensor as pt
    from pytensor.gradient import disconnected_grad

    so_far = log_priors[:, None] + terms.cumsum(axis=1)
    shift = disconnected_grad(so_far.max(axis=0))  # keeps the gradient from overflowing
    shares = pt.exp(so_far - shift)
    totals = shift + pt.log(shares.sum(axis=0))
    return totals - pt.concatenate([pt.zeros(1), totals[:-1]]), (shares[:, -1] / shares[:, -1].sum())[:, None]


def _flat_in_log(value: Tensor) -> Tensor:
    return -pymc().math.log(value)


def _one(variable: Tensor, size: Tensor) -> Tensor:
    return pymc().math.constant(1.0, dtype="float64")


def _no_prior_draws(rng: object = None, size: object = None) -> NoReturn:
    raise BayesrelError("The reference prior is improper, so nothing can be drawn from it. Give a prior.")


def _scaled_beta(a: Tensor, b: Tensor, lower: Tensor, upper: Tensor, size: Tensor) -> Tensor:
    return lower + (upper - lower) * pymc().Beta.dist(a, b, size=size)


def form_of(priors: Iterable[ContinuousPrior | Choice]) -> Hashable:
    """What a compiled model depends on in its priors, apart from their ``pm.Data``."""
    return tuple(map(_form, priors))


def _form(prior: ContinuousPrior | Choice) -> Hashable:
    if isinstance(prior, PriorDistribution):
        bounds = prior.support if isinstance(prior, Beta | Mixture) else None
        return prior.family, *(part.family for _, part in prior.parts), bounds
    if isinstance(prior, Normal):
        return prior.mean, prior.sd, len(prior.labels)
    return type(prior).__name__
