"""What the power law and the Weibull model share: one likelihood, solved by either engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar, Unpack

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, caution, if_supported
from bayesrel.core.validate import Floats
from bayesrel.data.records import data_digest
from bayesrel.elicitation.priors import Prior
from bayesrel.engines.arviz_gateway import dataset, inference_data, pymc
from bayesrel.engines.draws import SampledJoint, draw_prior, prior_joint
from bayesrel.engines.exact import ExactJoint, is_conjugate
from bayesrel.engines.joint import Joint, Priors
from bayesrel.engines.pymc_terms import form_of, log_likelihood, prior_variable, starting_point
from bayesrel.engines.sampling import Diagnostics, SamplerOptions, run_nuts
from bayesrel.models.conflict import Conflict, poisson_conflict
from bayesrel.models.likelihood import Likelihood
from bayesrel.models.posterior import Posterior
from bayesrel.models.units import doubts_about_unit, require_one_unit

P = TypeVar("P", bound=Posterior)
_PRIOR_DRAWS = 1000
_ENOUGH_FAILURES = 10


@dataclass(frozen=True, repr=False, eq=False)
class ShapeScaleModel(ABC, Generic[P]):
    """Data and a prior. Building one computes nothing."""

    _prior_type: ClassVar[type[Prior]]
    _belief_type: ClassVar[Any]
    _posterior_type: ClassVar[Any]
    data: Any
    prior: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.prior, self._prior_type | None):
            given = f"a {self.prior.model} prior" if isinstance(self.prior, Prior) else repr(self.prior)
            raise BayesrelError(
                f"prior is {given}; give a {self._prior_type.model} prior ({self._prior_type.__name__}, or a record "
                "read by load_prior), or none."
            )
        require_one_unit(self.prior, self.data.clock)

    def posterior(self) -> P:
        """The exact posterior: the scale in closed form, the shape by quadrature."""
        return self._result(self._exact_joint(), *self._checked())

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
        twin = self._twin()
        trace = run_nuts(self.to_pymc(), (type(self), form_of(*self._priors), self._form), self._start, **options)
        beta, scale = trace.draws["beta"], trace.draws[self._prior_type.scale_name]
        rng = trace.generator()
        groups = {"posterior": dataset(trace.draws), "sample_stats": trace.statistics}
        groups |= self._predictive_groups(beta, np.log(scale), rng)
        beta_prior, scale_prior = self._priors
        if beta_prior and scale_prior:
            beta, log_scale = (values[None] for values in draw_prior(beta_prior, scale_prior, _PRIOR_DRAWS, rng))
            groups["prior"] = dataset({"beta": beta, self._prior_type.scale_name: np.exp(log_scale)})
            groups["prior_predictive"] = self._predictive_groups(beta, log_scale, rng)["posterior_predictive"]
        conflict, cautions = self._checked()
        return self._from_groups(groups, trace.diagnostics, conflict, [*cautions, *trace.cautions], twin)

    def to_pymc(self) -> Any:
        """A new ``pymc.Model`` of the prior and the likelihood, to extend and sample as you like.

        Its free variables are ``beta`` and the prior's other parameter (``eta`` or ``hazard``).
        """
        pm = pymc()
        with pm.Model() as model:
            beta = prior_variable("beta", self._priors[0])
            scale = prior_variable(self._prior_type.scale_name, self._priors[1])
            pm.Potential("likelihood", self._pymc_log_likelihood(beta, scale))
        return model

    @property
    def _at(self) -> float:
        return self.prior.at if self.prior else self._latest_age

    @property
    def _priors(self) -> Priors:
        return (self.prior.beta, self.prior.scale) if self.prior else (None, None)

    @property
    def _options(self) -> dict[str, Any]:
        """The arguments, besides data and prior, that rebuild the model."""
        return {}

    def _prior_joint(self) -> Joint:
        beta, scale = self._priors
        assert beta and scale
        return prior_joint(beta, scale)

    def _prior_belief(self) -> Any:
        return self._belief_type(self._prior_joint(), self._at, self._latest_age)

    @property
    def _form(self) -> Any:
        """What a compiled model depends on in the data, apart from its ``pm.Data``."""
        return self._likelihood.groups is None

    @property
    def _has_exact_solution(self) -> bool:
        return self.prior is None or is_conjugate(self.prior.scale)

    def _solved(self, seed: int | None = 0) -> P:
        """The exact posterior if there is one, or else a sampled one."""
        return self.posterior() if self._has_exact_solution else self.sample(seed=seed, progress=False)

    def _exact_joint(self) -> ExactJoint:
        return ExactJoint(self._likelihood, *self._priors)

    def _twin(self) -> ExactJoint | None:
        """The exact solution, if any. Building it also refuses an improper posterior, which NUTS would not."""
        return self._exact_joint() if self._has_exact_solution else None

    def _checked(self) -> tuple[Conflict | None, list[Caution]]:
        found = self.prior and if_supported(
            lambda: poisson_conflict(self._prior_joint(), self._likelihood), "conflict-not-checked"
        )
        conflict, cautions = found or (None, [])
        return conflict, [*self.data.cautions, *cautions, *self._prior_cautions()]

    def _prior_cautions(self) -> Iterator[Caution]:
        yield from doubts_about_unit(self.prior, self.data.clock, self._latest_age)
        if self.prior and (digest := self.prior.provenance.get("data_digest")) and digest == data_digest(self.data):
            message = "The prior was made from these very data, so they count twice and the intervals are too narrow."
            yield caution("data-counted-twice", f"{message} Give only the failures that came later.")
        if self._priors[0] is not None:
            return
        if not (self._likelihood.exposure.log_ratio == np.inf).any():
            yield caution(
                "posterior-cut-off",
                "Nothing was observed from new, so without a prior the posterior is strictly improper at β = 0. The "
                "data make that region negligible and it is left out, but some means do not exist. A prior on β "
                "removes the doubt.",
            )
        if self.data.n_failures < _ENOUGH_FAILURES and self._ends_at_failure:
            yield caution(
                "reference-prior-runs-high",
                f"With no prior, under {_ENOUGH_FAILURES} failures and observation that ends at one of them, the "
                "posterior's β runs high. Give a prior or the true end, or prefer the exact classical "
                "or pivotal limits.",
            )

    def _from_groups(
        self,
        groups: Mapping[str, Any],
        diagnostics: Diagnostics,
        conflict: Conflict | None,
        cautions: Sequence[Caution],
        twin: ExactJoint | None,
    ) -> P:
        beta, scale = (groups["posterior"][name].values for name in ("beta", self._prior_type.scale_name))
        joint = SampledJoint(beta, np.log(scale), self._priors, twin)
        return self._result(joint, conflict, cautions, inference_data(groups), diagnostics)

    def _result(
        self,
        joint: Joint,
        conflict: Conflict | None,
        cautions: Sequence[Caution],
        idata: Any = None,
        diagnostics: Diagnostics | None = None,
    ) -> P:
        return self._posterior_type(
            joint, self._at, self._latest_age, self, tuple(cautions), conflict, idata, diagnostics
        )

    def _pymc_log_likelihood(self, beta: Any, scale: Any) -> Any:
        return log_likelihood(self._likelihood, beta, scale)

    def _start(self, rng: np.random.Generator) -> Floats:
        return starting_point(self._likelihood, self._priors, rng)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.data}; {'with a prior' if self.prior else 'reference prior'}>"

    @property
    @abstractmethod
    def _ends_at_failure(self) -> bool: ...

    @property
    @abstractmethod
    def _latest_age(self) -> float: ...

    @property
    @abstractmethod
    def _likelihood(self) -> Likelihood: ...

    @abstractmethod
    def _rivals(self) -> list[Any]:
        """The classical fits that a comparison shows by default."""

    @abstractmethod
    def _predictive_groups(self, beta: Floats, log_scale: Floats, rng: np.random.Generator) -> dict[str, Any]:
        """The groups observed_data, posterior_predictive and log_likelihood, for (chain, draw) arrays."""
