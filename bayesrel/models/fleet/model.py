"""Partial pooling: each system has its own scale, drawn from the fleet's gamma distribution."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.validate import Floats
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.pooling import as_distribution
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.draws import SampledJoint, draw_prior
from bayesrel.engines.pymc_terms import form_of, prior_variable, window_terms
from bayesrel.engines.sampling import SamplerOptions, run_nuts
from bayesrel.models.conflict import poisson_conflict
from bayesrel.models.fleet.classical import (
    SeparateScalesFit,
    exposure_by_system,
    failures_by_system,
    fit_separate_scales,
)
from bayesrel.models.fleet.covariates import Covariates, Design
from bayesrel.models.fleet.posterior import LEAST_VARIANCE, FleetPosterior
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.shapes import require_fleet
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.units import doubts_about_unit

MOST_OWN_SHAPES = 2000
_SPREAD = Gamma(shape=2, rate=3)
_SHAPE_SPREAD = Gamma(shape=2, rate=8)


@dataclass(frozen=True, repr=False, eq=False)
class Fleet:
    """Systems that follow the power law but are not alike.

    The systems' own η integrate out, so with a common β only three parameters are sampled, however large
    the fleet.

    Parameters
    ----------
    data : FailureHistory
        Two or more systems.
    prior : PowerLawPrior, optional
        On the common β and on the fleet's mean η. By default the reference prior.
    own_shapes : bool, default False
        Give each system its own β too, lognormal about the fleet's.
    covariates : mapping, optional
        ``{covariate: {system: value}}``: numbers or categories that scale the intensity.
    spread : distribution, optional
        The prior on the coefficient of variation of the systems' η. By default ``Gamma(shape=2, rate=3)``.
    """

    data: FailureHistory
    prior: PowerLawPrior | None = None
    _: KW_ONLY
    own_shapes: bool = False
    covariates: Covariates = field(default_factory=dict)
    spread: PriorDistribution = _SPREAD

    def __post_init__(self) -> None:
        require_fleet(self.data)
        if self.own_shapes and self.data.n_systems > MOST_OWN_SHAPES:
            raise BayesrelError(
                f"own_shapes takes at most {MOST_OWN_SHAPES:,} systems, not {self.data.n_systems:,}; use a common β."
            )
        vars(self).update(spread=as_distribution(self.spread, "spread"))
        self._pooled, self._design  # noqa: B018  (building them checks the prior and the covariates)

    def classical(self) -> SeparateScalesFit:
        """The classical fit with a common β and an unrelated scale for each system."""
        return fit_separate_scales(self.data, self._pooled._at)

    def to_pymc(self) -> Any:
        """A new ``pymc.Model``, with the systems' own η integrated out.

        Its free variables are ``beta``, ``eta`` and ``spread``; with covariates ``effects``; and with own
        shapes ``shape_spread`` and ``shape_offsets``.
        """
        import pytensor.tensor as pt

        pm, seen, at, counts = pymc(), self.data.observation, self._pooled._at, failures_by_system(self.data)
        sizes, repeats = np.unique(counts, return_counts=True)
        with pm.Model() as model:
            beta, eta = map(prior_variable, ("beta", "eta"), self._pooled._priors)
            size = 1 / (prior_variable("spread", self.spread) ** 2 + LEAST_VARIANCE)
            failures, log_sums = pm.Data("failures_by_system", counts), pm.Data("log_sums", self._log_sums)
            log_mean, by_window = pt.log(eta), beta
            if self._design.columns:
                effects = pm.Normal("effects", 0, 1, shape=len(self._design.columns))
                log_mean += (pm.Data("design", self._design.matrix) * effects).sum(axis=1)
            owner = pm.Data("owner", seen.system) if self._has_gaps else slice(None)
            if self.own_shapes:
                beta *= pt.exp(
                    prior_variable("shape_spread", _SHAPE_SPREAD) * pm.Normal("shape_offsets", shape=len(counts))
                )
                by_window = beta[owner]
            logs, weights = window_terms("exposure", Windows.of(seen.start, seen.end - seen.start, at), by_window)
            exposure = weights * pt.exp(logs)
            if self._has_gaps:
                exposure = pt.inc_subtensor(pt.zeros_like(failures)[owner], exposure)
            each = failures * (pt.log(beta) + log_mean) - beta * log_sums
            each -= (size + failures) * pt.log1p(pt.exp(log_mean) * exposure / size)
            distinct = pm.Data("distinct_counts", sizes)
            ways = pt.gammaln(size + distinct) - pt.gammaln(size) - distinct * pt.log(size)
            pm.Potential("likelihood", each.sum() + (pm.Data("repeats", repeats * 1.0) * ways).sum())
        return model

    def sample(self, **options: Unpack[SamplerOptions]) -> FleetPosterior:
        """The posterior by NUTS. It takes the options of `PowerLaw.sample`, with a higher `target_accept`."""
        self._pooled._twin()  # refuses data that need a prior
        effects, shapes = len(self._design.columns), self.own_shapes * self.data.n_systems

        def start(rng: np.random.Generator) -> Floats:
            spread = self.spread.reals.point_of(self.spread._quantile(rng.uniform(0.2, 0.6, 1)))
            own = [math.log(0.15), *rng.uniform(-0.5, 0.5, shapes)] if shapes else []
            return np.concatenate([self._pooled._start(rng), spread, rng.uniform(-0.1, 0.1, effects), own])

        form = Fleet, form_of(*self._pooled._priors, self.spread), effects, shapes, self._has_gaps
        # Few systems leave the spread open, and η then has a funnel that takes small steps.
        defaults: SamplerOptions = {"target_accept": 0.99 if self.data.n_systems < 20 else 0.95}
        if self.data.n_systems > 500:  # a large fleet mixes well, and its draws cost more
            defaults["draws"] = 1000
        trace = run_nuts(self.to_pymc(), form, start, **defaults | options)
        doubts = [*self._conflict_cautions(), *doubts_about_unit(self.prior, self.data.clock, self.data.end)]
        return FleetPosterior(self, (*self.data.cautions, *doubts, *trace.cautions), trace)

    @cached_property
    def _pooled(self) -> PowerLaw:
        return PowerLaw(self.data, self.prior)

    @cached_property
    def _design(self) -> Design:
        return Design.of(self.covariates, self.data.names)

    @cached_property
    def _log_sums(self) -> Floats:
        return (
            np.bincount(self.data.system_index, np.log(self._pooled._at / self.data.times), self.data.n_systems) * 1.0
        )

    @property
    def _has_gaps(self) -> bool:
        return len(self.data.observation.end) > self.data.n_systems

    def _conflict_cautions(self) -> list[Caution]:
        """The pooled check, with the prior's scale widened by the chance of an unusual set of systems."""
        if self.prior is None:
            return []
        rng, exposure = (
            np.random.default_rng(0),
            exposure_by_system(self.data, self.prior.beta.median, self.data.end),
        )
        beta, log_eta = draw_prior(self.prior.beta, self.prior.eta, 20_000, rng)
        size = (
            exposure.sum() ** 2
            / (exposure @ exposure)
            / (self.spread.sample(len(beta), seed=rng) ** 2 + LEAST_VARIANCE)
        )
        widened = SampledJoint(beta, log_eta + np.log(rng.gamma(size, 1 / size).clip(1e-300)))
        return poisson_conflict(widened, self._pooled._likelihood)[1]

    def __repr__(self) -> str:
        return f"<Fleet: {self.data}>"
