"""The Weibull distribution of IEC 61649, with its classical and Bayesian solutions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError, if_supported
from bayesrel.core.validate import Floats, positive
from bayesrel.data.life import LifeData, without_new_units
from bayesrel.distributions.families import Uniform
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.exact import ExactJoint
from bayesrel.engines.joint import Priors
from bayesrel.engines.pymc_terms import log_likelihood, window_terms
from bayesrel.models.likelihood import Likelihood
from bayesrel.models.model import ShapeScaleModel
from bayesrel.models.weibull.advice import advise
from bayesrel.models.weibull.curves import LifeCurve, fit_lognormal
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.likelihood import (
    imputed_likelihood,
    interval_windows,
    latest_age,
    maximise,
    timed_likelihood,
)
from bayesrel.models.weibull.mixtures import Kind, ModeFits, fit_mixture, fit_modes
from bayesrel.models.weibull.mle import Bounds, LikelihoodFit, fit_likelihood, fit_weibayes
from bayesrel.models.weibull.posterior import WeibullBelief, WeibullPosterior
from bayesrel.models.weibull.predictive import predictive_groups
from bayesrel.models.weibull.ranks import Ranks
from bayesrel.models.weibull.regression import Direction, RegressionFit, fit_hazard, fit_ranks
from bayesrel.models.weibull.threshold import Criterion, fit_threshold

_PINNED = 1e-10  # a known β is the limit of a narrow prior, so both engines need no special case


@dataclass(frozen=True, repr=False, eq=False)
class Weibull(ShapeScaleModel[WeibullPosterior]):
    """Lives of items that are not repaired, with the fraction failed ``1 - exp(-(t / η) ** β)``.

    Parameters
    ----------
    data : LifeData
    prior : WeibullPrior, optional
        By default the reference prior, which leaves the answer to the data.
    beta : float, optional
        A known shape. Every Weibull fit keeps it, and it takes the place of the prior on β.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.Weibull(br.load_example("iec61649_b1")).classical(method="iec").beta_interval()
    2.091 (90 %: 1.34 to 2.742; IEC 61649 (Bain and Engelhardt))
    """

    _prior_type = WeibullPrior
    _belief_type = WeibullBelief
    _posterior_type = WeibullPosterior
    data: LifeData
    prior: WeibullPrior | None = None
    beta: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.data, LifeData):
            raise BayesrelError(
                f"data is a {type(self.data).__name__}; give LifeData(times, failed=...) or read_life_data(file). "
                "The log of a repairable system belongs to PowerLaw."
            )
        if self.beta is not None:
            vars(self).update(beta=positive(self.beta, "beta"))
        super().__post_init__()

    def classical(self, *, method: Bounds = "likelihood-ratio") -> LikelihoodFit:
        """The maximum-likelihood fit (9.6), under any censoring.

        Parameters
        ----------
        method : {"likelihood-ratio", "fisher", "iec"}, default "likelihood-ratio"
            How limits are found. ``"iec"`` is the standard's own, for 10 or more failures singly censored.
        """
        return fit_likelihood(self.data, self.beta, method)

    def regression(
        self, *, ranks: Ranks = "benard", direction: Direction = "x-on-y", seed: int | None = 0
    ) -> RegressionFit:
        """The median rank regression (7.2).

        Parameters
        ----------
        ranks : {"benard", "exact"}, default "benard"
        direction : {"x-on-y", "y-on-x"}, default "x-on-y"
            X is the log of the age.
        seed : int, default 0
            For the simulated limits and critical r².
        """
        return fit_ranks(self.data, self.beta, ranks, direction, seed)

    def hazard_regression(self, *, seed: int | None = 0) -> RegressionFit:
        """The line of the hazard plot (7.3).

        Parameters
        ----------
        seed : int, default 0
        """
        return fit_hazard(self.data, self.beta, seed)

    def weibayes(self) -> WeibullFit:
        """The fit for a known `beta`, with or without failures (12)."""
        return fit_weibayes(self.data, self.beta)

    def three_parameter(self, *, method: Criterion = "regression") -> LifeCurve:
        """The fit with a threshold t₀ before which nothing fails (8.5).

        Parameters
        ----------
        method : {"regression", "likelihood"}, default "regression"
            The best r², or a local maximum of the likelihood.
        """
        return replace(fit_threshold(without_new_units(self.data), self.beta, method), data=self.data)

    def by_mode(self) -> ModeFits:
        """One fit for each labelled failure mode (E.4)."""
        return fit_modes(self.data, self.beta)

    def mixture(self, kind: Kind = "mixture") -> LifeCurve:
        """The fit of two modes that carry no labels (Annex G).

        Parameters
        ----------
        kind : {"mixture", "competing-risks", "combined"}, default "mixture"
            Each unit has one of the two modes; each has both; or each has the second, and a share the first too.
        """
        return replace(fit_mixture(without_new_units(self.data), self.beta, kind), data=self.data)

    def lognormal(self) -> LifeCurve:
        """The lognormal by maximum likelihood, for comparison."""
        return fit_lognormal(self.data)

    def advice(self) -> str:
        """Which method the standard would trust for these data (11 and 14), in one sentence."""
        return advise(self.data, self.beta)

    @property
    def _priors(self) -> Priors:
        beta, scale = super()._priors
        return beta if self.beta is None else Uniform(self.beta * (1 - _PINNED), self.beta * (1 + _PINNED)), scale

    @property
    def _options(self) -> dict[str, Any]:
        return {"beta": self.beta}

    @cached_property
    def _latest_age(self) -> float:
        return latest_age(self.data)

    @property
    def _ends_at_failure(self) -> bool:
        return bool((self.data.upper == self._latest_age).any())

    @cached_property
    def _likelihood(self) -> Likelihood:
        if not self.data.has_intervals:
            return timed_likelihood(self.data, self._at)
        beta, hazard = (prior.median if prior else 1.0 for prior in self._priors)
        return imputed_likelihood(self.data, self._at, beta, hazard)

    @property
    def _form(self) -> bool:
        return self.data.has_intervals

    @property
    def _has_exact_solution(self) -> bool:
        return super()._has_exact_solution and not self.data.has_intervals

    def _exact_joint(self) -> ExactJoint:
        if self.data.has_intervals:
            raise InsufficientDataError(
                "The exact engine needs failure times, and these data have intervals. Sample the model instead: "
                ".sample() in Python, --engine nuts on the command line."
            )
        return super()._exact_joint()

    def _twin(self) -> ExactJoint | None:
        data = self.data
        if data.has_intervals and self.prior is None:
            maximise(data, self.beta)  # refuses data that push β or the life to infinity
            bracketed = (data.failed & (data.lower > 0) & (data.counts > 0)).any()
            if self.beta is None and not (bracketed and ((data.entry == 0) & (data.lower > 0)).any()):
                raise InsufficientDataError(
                    "Without a prior these data do not bound β: no unit was followed from new and seen both working "
                    "and failed. Give a prior."
                )
        return super()._exact_joint() if super()._has_exact_solution else None

    def _pymc_log_likelihood(self, beta: Any, scale: Any) -> Any:
        total = log_likelihood(timed_likelihood(self.data, self._at), beta, scale)
        if self.data.has_intervals:
            math = pymc().math
            logs, counts = window_terms("intervals", interval_windows(self.data, self._at), beta)
            total += (counts * math.log1mexp(-scale * math.exp(logs))).sum()
        return total

    def _rivals(self) -> list[Any]:
        fits: list[Any] = [if_supported(self.classical, "no-mle"), if_supported(self.regression, "no-regression")]
        if self.beta is not None and not self.data.has_intervals:
            fits.append(self.weibayes())
        return [fit for fit in fits if fit]

    def _predictive_groups(self, beta: Floats, log_scale: Floats, rng: np.random.Generator) -> dict[str, Any]:
        return predictive_groups(self.data, self._at, beta, log_scale, rng)
