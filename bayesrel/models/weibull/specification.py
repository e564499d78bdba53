"""The likelihood of Weibull life data, and its checks."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import (
    BayesrelError,
    Caution,
    InsufficientDataError,
    caution,
    collected_cautions,
    if_supported,
    quietly,
)
from bayesrel.core.immutable import changed
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.distributions.families import Uniform
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.engines.joint import Formula, JointDistribution
from bayesrel.engines.problem import Kernel, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.likelihood import Likelihood
from bayesrel.models.repairable.process import expected_counts
from bayesrel.models.shape_scale import PowerCurve, ShapeScale
from bayesrel.models.spans import Cells
from bayesrel.models.specification import Fit, Pointwise
from bayesrel.models.weibull.belief import LifeBelief, life_formula
from bayesrel.models.weibull.fit import log_hazard_of
from bayesrel.models.weibull.likelihood import (
    IntervalLikelihood,
    imputed_likelihood,
    interval_windows,
    latest_age,
    maximise,
    timed_likelihood,
)
from bayesrel.models.weibull.mle import LikelihoodFit, fit_likelihood, fit_weibayes, fixed_shape_test
from bayesrel.models.weibull.predictive import Units, slices_of
from bayesrel.models.weibull.regression import fit_ranks

_FEWEST_FOR_SHAPE = 3
_PINNED = 1e-10  # a known β is the limit of a narrow prior, so both engines need no special case


@dataclass(frozen=True, eq=False)
class WeibullSpec(ShapeScale):
    """Lives whose cumulative hazard by age t is ``hazard * (t / at) ** β``. β may be `known`."""

    name = "weibull"
    label = "Weibull distribution"
    headline = ("beta", "b10")
    prior_type = WeibullPrior
    times = ("eta", "b10", "mttf")
    no_fit_code = "no-mle"
    data: LifeData
    known: float | None

    def __post_init__(self) -> None:
        if not isinstance(self.data, LifeData):
            raise BayesrelError(
                f"data is a {type(self.data).__name__}; give LifeData(times, failed=...) or read_life_data(file). "
                "The log of a repairable system belongs to PowerLaw."
            )
        super().__post_init__()

    @cached_property
    def latest_age(self) -> float:
        """The greatest age that the data mention."""
        return latest_age(self.data)

    @property
    def beta_prior(self) -> PriorDistribution | None:
        """The prior on β."""
        if self.known is None:
            return super().beta_prior
        return Uniform(self.known * (1 - _PINNED), self.known * (1 + _PINNED))

    @cached_property
    def kernel(self) -> Kernel:
        """The likelihood."""
        if not self.data.has_intervals:
            return self.timed
        return IntervalLikelihood(timed_likelihood(self.data, self.at), interval_windows(self.data, self.at))

    @cached_property
    def timed(self) -> Likelihood:
        """The data, with failures within intervals spread over them as the prior's medians would."""
        if not self.data.has_intervals:
            return timed_likelihood(self.data, self.at)
        beta = self.beta_prior.median if self.beta_prior else 1.0
        return imputed_likelihood(self.data, self.at, beta, self.prior.scale.median if self.prior else 1.0)

    @property
    def ends_at_failure(self) -> bool:
        """Whether the greatest age is a failure's."""
        return bool((self.data.upper == self.latest_age).any())

    @property
    def derived(self) -> Mapping[str, Formula]:
        """η and the B10 life."""
        return {"eta": life_formula(self.at, 0.0), "b10": life_formula(self.at, log_hazard_of(0.1))}

    @property
    def notes(self) -> list[str]:
        """What the lives mean."""
        meaning = "η is the age by which 63.2 % have failed, and B10 the age for 10 %."
        return [meaning, *self.data.clock.notes("η, B10 and MTTF are")]

    @cached_property
    def slices(self) -> Cells:
        """The failures by slice of age."""
        return slices_of(self.data)

    @property
    def form(self) -> Hashable:
        """Whether there are intervals."""
        return self.data.has_intervals

    def belief(self, joint: JointDistribution) -> LifeBelief:
        """What follows from a distribution of β and the hazard."""
        return LifeBelief(joint, PowerCurve(self.at), self.known, self.other_modes)

    def other_modes(self) -> list[LifeBelief]:
        """The posterior of each mode that the data set aside, with no prior."""
        return self._other_modes

    @cached_property
    def _other_modes(self) -> list[LifeBelief]:
        whole, beliefs = self.data.other_modes, []
        for mode in whole.mode_names if whole else ():
            assert whole
            part = changed(whole.only_mode(mode), other_modes=None)
            # Too few failures to tell a shape stand for a constant hazard.
            for spec in [WeibullSpec(part, None, known) for known in (None, 1.0)][
                part.n_failures < _FEWEST_FOR_SHAPE :
            ]:
                if joint := quietly(spec.exact):
                    beliefs.append(spec.belief(joint))
                    break
            else:
                raise InsufficientDataError(
                    f"The mode {mode!r} removes units too, and its data give no estimate of how many."
                )
        return beliefs

    def require_enough(self) -> None:
        """Refuse intervals that, without a prior, push β or the life to infinity."""
        super().require_enough()
        data = self.data
        if data.has_intervals and self.prior is None:
            maximise(data, self.known)
            bracketed = (data.failed & (data.lower > 0) & (data.counts > 0)).any()
            # Units inspected once each bound β through their fractions failed, if those differ enough.
            if self.known is None and not bracketed and data.entry.any():
                raise InsufficientDataError(
                    "Without a prior these data do not bound β: no unit was seen both working and failed. Give a prior."
                )

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe each unit's life."""
        Units.of(self.data, self.at).observe(build, variables["beta"], variables["hazard"])

    def pointwise(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> list[Pointwise]:
        """The lives, and the failures in each slice of age given its time at risk."""
        cells = self.slices
        counts = rng.poisson(expected_counts(PowerCurve(self.at), cells.spans, values, log_scale).clip(max=1e17))
        lives = Units.of(self.data, self.at).pointwise(values["beta"], log_scale, rng)
        return [lives, Pointwise("failures", cells.dimension, cells.labels, cells.counts, counts, None)]

    def _mle(self) -> LikelihoodFit | None:
        return if_supported(partial(fit_likelihood, self.data, self.known, "likelihood-ratio"), "no-mle")

    def _line(self) -> Fit | None:
        return if_supported(partial(fit_ranks, self.data, self.known, "benard", "x-on-y", 0), "no-regression")

    def other_fits(self) -> list[Fit]:
        """The regression and, for a known β, WeiBayes."""
        fits: list[Fit | None] = [self._line()]
        if self.known is not None and not self.data.has_intervals:
            fits.append(fit_weibayes(self.data, self.known))
        return [fit for fit in fits if fit]

    def slow_doubts(self) -> list[Caution]:
        """Whether a test of fit rejects the distribution at 10 %, or the data reject a known β."""
        with collected_cautions():
            mle = self._mle()
            rejected = [test.name for fit in (mle, self._line()) if fit for test in fit.tests(0.9) if test.rejected]
            shape = (
                if_supported(partial(fixed_shape_test, mle, 0.9), "no-shape-test") if mle and mle.beta_fixed else None
            )
        doubts = []
        if rejected:
            message = f"The Weibull distribution is rejected at 10 % by the test of {' and of '.join(rejected)}."
            doubts.append(caution("poor-fit", f"{message} Look at the plot, and at other modes or distributions."))
        if shape and shape.rejected:
            doubts.append(caution("shape-contradicted", shape.conclusion))
        return doubts
