"""The contract of every model: data and a prior, solved by either engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar, Unpack, cast

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats
from bayesrel.data.records import AnyData
from bayesrel.elicitation.priors import Prior
from bayesrel.engines.arviz_gateway import Dataset, InferenceData, groups_of
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.joint import SCALE_NAME
from bayesrel.engines.problem import Choice, Normal, line_of
from bayesrel.engines.pymc_terms import Builder, PymcModel, form_of
from bayesrel.engines.sampling import SamplerOptions, diagnose, run_nuts, sampler_cautions
from bayesrel.models.posterior import EXTERNAL, Modelled, Posterior, SamplerRun
from bayesrel.models.specification import Fit, Specification

P = TypeVar("P", bound=Posterior, covariant=True)
MODELS: dict[str, type] = {}  # by the name in saved results


class Model(ABC, Generic[P]):
    """Data and a prior. Building one computes nothing.

    A subclass is a frozen dataclass whose fields are its arguments, which is all that saving it needs.
    """

    posterior_type: ClassVar[type[Posterior]]

    if TYPE_CHECKING:
        data: AnyData
        prior: Prior | None

    def __init_subclass__(cls, saved_as: str | None = None) -> None:
        if saved_as:
            MODELS[saved_as] = cls

    def __post_init__(self) -> None:
        _ = self.spec  # building it checks the arguments

    @abstractmethod
    def _specified(self) -> Specification: ...

    @cached_property
    def spec(self) -> Specification:
        """The specification, for the package's own use."""
        return self._specified()

    def posterior(self) -> P:
        """The posterior without sampling: the scale is integrated out, and the rest found by quadrature."""
        belief = self.spec.belief(self.spec.exact())
        conflict, cautions = self.spec.checked()
        doubts = (*cautions, *self.spec.solution_doubts(), *self.spec.belief_doubts(belief.joint))
        return cast(P, self.posterior_type(self, belief, conflict, doubts))

    def sample(self, **options: Unpack[SamplerOptions]) -> P:
        """The posterior by NUTS. It adds ``idata``, for ArviZ, and ``diagnostics``.

        The first call in a process compiles the model, which takes some seconds.

        Other Parameters
        ----------------
        draws : int, default 2000
            Draws kept from each chain.
        tune : int, default 600
        chains : int, default 4
        target_accept : float, default 0.9
        seed : int, optional
        progress : bool, default True
            Whether to show a progress bar.
        """
        spec = self.spec
        spec.require_enough()
        spec.twin()  # refuses an improper posterior
        form = type(spec), form_of([*spec.parameters.values(), spec.problem.scale]), spec.form
        trace = run_nuts(
            self._pymc(Builder(reusable=True)), form, spec.problem.start, **spec.sampler_defaults | options
        )
        run = SamplerRun(trace.diagnostics, {"sample_stats": trace.statistics})
        return cast(P, sampled_result(self, trace.draws, run, trace.cautions))

    @abstractmethod
    def classical(self) -> Fit:
        """The maximum-likelihood fit. The prior plays no part."""

    def to_pymc(self) -> PymcModel:
        """A new ``pymc.Model`` with an observed variable, to extend, sample and check as you like.

        Its free variables are named as in the posterior's draws. `from_draws` brings a trace of it back.
        """
        return self._pymc(Builder(reusable=False))

    def from_draws(self, idata: InferenceData) -> P:
        """The posterior in a trace of `to_pymc`, which may have been extended, for forecasts and reports.

        Parameters
        ----------
        idata : InferenceData or DataTree
            Its group ``posterior`` must hold this model's free variables.
        """
        groups = groups_of(idata) if hasattr(idata, "posterior") else {}
        draws = free_draws(self.spec, groups.get("posterior", {}))
        statistics = {name: groups[name] for name in ("sample_stats",) if name in groups}
        divergences = statistics["sample_stats"].get("diverging") if statistics else None
        checks = diagnose(draws, 0 if divergences is None else int(divergences.sum()), 0)
        message = (
            "The draws come from your own PyMC model. Whatever it adds is in the posterior and its forecasts, and is "
            "not in the prior shown, the classical fit or the checks."
        )
        cautions = [caution(EXTERNAL, message), *sampler_cautions(checks)]
        return cast(P, sampled_result(self, draws, SamplerRun(checks, statistics), cautions))

    def _pymc(self, build: Builder) -> PymcModel:
        spec = self.spec
        with build.model() as model:
            priors = {name: prior for name, prior in spec.parameters.items() if not isinstance(prior, Choice)}
            priors[spec.scale_name] = spec.problem.scale
            spec.observe(build, {name: build.variable(name, prior) for name, prior in priors.items()})
        return model

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.data}; {'with a prior' if self.spec.is_informed else 'reference prior'}>"


def free_draws(spec: Specification, group: Dataset) -> dict[str, Floats]:
    """The (chain, draw, ...) arrays of a model's parameters in a trace, checked."""
    priors = {**spec.parameters, spec.scale_name: spec.problem.scale}
    needed = {name: prior for name, prior in priors.items() if not isinstance(prior, Choice)}
    if missing := [name for name in needed if name not in group]:
        raise BayesrelError(f"The trace has no posterior draws of {listed(missing)}; sample this model's to_pymc().")
    draws = {name: group[name].transpose("chain", "draw", ...).values for name in priors if name in group}
    for name, prior in needed.items():
        shape, line = (len(prior.labels),) if isinstance(prior, Normal) and prior.dim else (), line_of(prior)
        if draws[name].shape[2:] != shape or not ((draws[name] >= line.lower) & (draws[name] <= line.upper)).all():
            raise BayesrelError(f"The trace's {name!r} has a shape or values that this model's {name} cannot have.")
    return draws


def sampled_result(
    model: Modelled, draws: Mapping[str, Floats], run: SamplerRun, cautions: Sequence[Caution]
) -> Posterior:
    """The posterior that (chain, draw, ...) arrays make."""
    spec = model.spec
    values = {name: array.reshape(-1, *array.shape[2:]) for name, array in draws.items()}
    log_scale = np.log(values.pop(spec.scale_name))
    whole = spec.completed(values, log_scale, np.random.default_rng([run.diagnostics.seed, 2]))
    twin = None if any(found.code == EXTERNAL for found in cautions) else spec.twin()
    joint = SampledJoint(
        whole, log_scale, {**spec.parameters, SCALE_NAME: spec.problem.scale}, twin.log_moment if twin else None
    )
    conflict, doubts = spec.checked()
    return model.posterior_type(
        model, spec.belief(joint), conflict, (*doubts, *spec.belief_doubts(joint), *cautions), run
    )
