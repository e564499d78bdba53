"""Lives with covariates, as the engines and the workflow see them."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, caution, quietly
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed, number
from bayesrel.core.validate import Floats
from bayesrel.data.records import data_digest
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.arithmetic import NUMPY
from bayesrel.engines.draws import WeightedJoint
from bayesrel.engines.joint import JointDistribution
from bayesrel.engines.lattice import uniforms
from bayesrel.engines.problem import Choice, ContinuousPrior, Normal, Values
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.conflict import Conflict
from bayesrel.models.life.belief import Shapes
from bayesrel.models.life.covariates.belief import StressBelief, shown_without_use
from bayesrel.models.life.covariates.conflict import EffectConflict, two_sided
from bayesrel.models.life.covariates.covariate import Effect
from bayesrel.models.life.covariates.design import Conditions, Design
from bayesrel.models.life.covariates.fit import CovariateFit, Estimates, fit_covariates, median_slopes
from bayesrel.models.life.curves import KINDS, HazardCurve, WeibullCurve
from bayesrel.models.life.fit import rough_weibull
from bayesrel.models.life.likelihood import LifeLikelihood
from bayesrel.models.life.solver import CurveProblem, solve, value_at
from bayesrel.models.life.specification import LifeSpec
from bayesrel.models.specification import PriorOrPosterior
from bayesrel.models.weibull.specification import WeibullSpec

LAW_BEND = Normal(0.0, 0.5)
_WORK, _FEWEST_POINTS, _MOST_POINTS = 2.5e6, 2000, 30_000  # the first is points times ages
_HEADLINE_EFFECTS, _PRIOR_POINTS = 3, 2000


@dataclass(frozen=True, eq=False)
class StressSpec(LifeSpec):
    """Lives whose logarithm is linear in a `design`. `use` has the conditions that lives are given for."""

    design: Design
    use: Conditions | None

    def __post_init__(self) -> None:
        if self.kind == "limited":
            raise BayesrelError(f"{option_name('covariates')} cannot be used with the limited model; choose another.")
        if self.prior and self.use is None:
            raise BayesrelError(
                f"With covariates the prior is about the life in use, so {option_name('prior')} needs "
                f"{option_name('use')}."
            )
        WeibullSpec(self.data, self.prior, None)  # it checks the prior

    @cached_property
    def curves(self) -> Mapping[HazardCurve, float]:
        """The flexible model has the two families of accelerated tests."""
        if self.kind != "flexible":
            return KINDS[self.kind]
        return dict.fromkeys([*KINDS["weibull"], *KINDS["lognormal"]], 0.5)

    @cached_property
    def use_x(self) -> Floats | None:
        """The conditions of use."""
        return None if self.use is None else self.design.conditions(self.use)

    @property
    def where(self) -> str:
        """The same, to follow a quantity's name."""
        return f" at {self.design.in_words(self.use)}" if self.use else ""

    @property
    def _stated(self) -> list[Effect]:
        return [effect for effect in self.design.effects if effect.prior]

    @cached_property
    def _rough(self) -> dict[HazardCurve, Estimates | None]:
        """Each curve's fit with the stated effects at their medians. With priors on all there may be none."""
        fits = {curve: partial(Estimates.of, self.data, self.design, curve, self._stated) for curve in self.curves}
        is_proper = self.prior is not None and len(self._stated) == len(self.design.effects)
        return {curve: quietly(fit) if is_proper else fit() for curve, fit in fits.items()}

    @cached_property
    def _rough_slopes(self) -> Floats:
        found = next(iter(self._rough.values()))
        return found.slopes(found.peak.point[None])[0] if found else median_slopes(self.design, self._stated)

    @cached_property
    def plain(self) -> WeibullSpec:
        """The standard's model of the ages that the units would have reached at the origin."""
        data, design = self.data, self.design
        factors = np.exp((design.origin - design.x) @ self._rough_slopes)
        ages = {name: getattr(data, name) * factors for name in ("lower", "upper", "entry", "age_now")}
        return WeibullSpec(
            changed(data, **ages, counts=data.counts * design.used, covariates=None, other_modes=None), self.prior, None
        )

    @property
    def latest_age(self) -> float:
        """The age in use that the greatest wear in the data stands for."""
        shift = 0 if self.use_x is None else (self.use_x - self.design.origin) @ self._rough_slopes
        return self.plain.latest_age * math.exp(shift)

    @property
    def label(self) -> str:
        """The model's name."""
        return f"{self.kind} life model with covariates"

    @property
    def headline(self) -> tuple[str, ...]:
        """The first effects, and the B10 life in use."""
        effects = [effect.key for effect in (*self._stated, *self.design.effects)]
        shape = [] if self.kind == "flexible" or effects else [super().headline[0]]
        return *shape, *list(dict.fromkeys(effects))[:_HEADLINE_EFFECTS], *(["b10"] if self.use else [])

    @property
    def beta_prior(self) -> PriorDistribution | None:
        """The stated prior on β, if there is one."""
        return self.prior.beta if self.prior else None

    @cached_property
    def shapes(self) -> Shapes:
        """The curves, placed at the design's origin."""
        plain = super().shapes
        return replace(plain, placing=replace(plain.placing, design=self.design), use=self.use_x)

    @cached_property
    def likelihood(self) -> LifeLikelihood:
        """The likelihood under any curve."""
        return LifeLikelihood.under(self.data, self.design)

    def _priors_of(self, curve: HazardCurve) -> dict[str, ContinuousPrior]:
        return {"beta": self.beta_prior, **{effect.parameter: effect.prior for effect in self.design.effects}}

    @cached_property
    def parameters(self) -> dict[str, ContinuousPrior | Choice]:
        """With no prior on the life in use, the flexible model's law may bend beyond the test."""
        may_bend = self.kind == "flexible" and self.prior is None and self.design.may_bend.any()
        return super().parameters | ({"law_bend": LAW_BEND} if may_bend else {})

    def named(self, values: Values, log_scale: Floats) -> dict[str, Floats]:
        """The curve's own parameters, the effects, and the B10 life in use."""
        found = {each.key: each.slope(NUMPY, values[each.parameter]) for each in self.design.effects}
        if self.use:
            return super().named(values, log_scale) | found
        return found | (shown_without_use(self.shapes.described(values, log_scale)) if len(self.curves) == 1 else {})

    @property
    def notes(self) -> list[str]:
        """What the quantities are."""
        where = [f"Lives are at {self.design.in_words(self.use)}."] if self.use else []
        return ["An effect is a slope of the log of the life.", *where, *self.data.clock.notes("Lives are")]

    @property
    def form(self) -> Hashable:
        """The numbers go into the PyMC model as constants."""
        design = self.design
        return (
            self.kind,
            self.at,
            self.shapes.placing.fraction,
            data_digest(self.data),
            design.effects,
            design.origin.tobytes(),
        )

    @property
    def sampler_defaults(self) -> SamplerOptions:
        """A life in use is tied to the effects along a ridge."""
        return {"target_accept": 0.95, "tune": 1000}

    @property
    def opinions(self) -> Mapping[str, PriorDistribution]:
        """The stated effects."""
        return {effect.name: effect.prior for effect in self.design.effects if effect.prior}

    def with_opinions(self, change: Callable[[PriorDistribution], PriorDistribution] | None) -> dict[str, object]:
        """The model's argument under which each stated effect is changed, or there is none."""
        return {"effects": change and {name: change(prior) for name, prior in self.opinions.items()}}

    def require_enough(self) -> None:
        """Refuse data that leave an effect, or without a prior the scatter, unbounded."""
        _ = self._rough

    @cached_property
    def _solution(self) -> WeightedJoint:
        effects, problems = self.design.effects, {}
        start = {
            each.parameter: float(each.value(slope)) for each, slope in zip(effects, self._rough_slopes, strict=True)
        }
        for curve, weight in self.curves.items():
            if self.prior is None and (found := self._rough[curve]):
                values, level = found.values_at(found.peak.point[None], self.at)
                guess, start = (
                    (values["beta"].item(), level.item()),
                    {each.parameter: values[each.parameter].item() for each in effects},
                )
            elif self.prior and self._rough[curve] is None:
                guess = self.prior.beta.median, math.log(self.prior.scale.median)
            else:
                beta, log_scale = rough_weibull(LifeLikelihood.of(self.plain.data), self.at)
                guess = beta, min(log_scale, 1.5)
            priors, scale = self._priors_of(curve), self.problem.scale
            problems[CurveProblem(curve, self.shapes.placing, self.likelihood, priors, scale, guess, False, start)] = (
                weight
            )
        points = np.clip(_WORK / len(self.likelihood.log_ages), _FEWEST_POINTS, _MOST_POINTS) / len(problems)
        return solve(problems, self.parameters, max(int(points), _FEWEST_POINTS))

    def belief(self, joint: JointDistribution) -> StressBelief:
        """What follows from a distribution of the parameters."""
        return StressBelief(joint, self.shapes, None, data=self.data)

    def prior_belief(self) -> PriorOrPosterior:
        """What follows from the stated priors. An effect with none is left out of the summary."""
        return _PriorBelief(self._prior_joint, self.shapes, None, data=self.data, has_life=self.prior is not None)

    @cached_property
    def _prior_joint(self) -> WeightedJoint:
        priors = {**self.parameters, "scale": self.problem.scale}
        shares = dict(zip(priors, uniforms(_PRIOR_POINTS, len(priors)).T, strict=True))
        values = {
            name: value_at(prior, shares[name]) if prior else np.ones(_PRIOR_POINTS) for name, prior in priors.items()
        }
        return WeightedJoint(values, np.log(values.pop("scale")), priors, weights=np.ones(_PRIOR_POINTS))

    def fit(self, curve: HazardCurve | None = None) -> CovariateFit:
        """The maximum-likelihood fit, by default of the first curve."""
        return fit_covariates(self.data, self.design, curve or next(iter(self.curves)), self.use_x)

    @cached_property
    def _freed(self) -> dict[Effect, Estimates | None]:
        """For each stated effect a fit in which it is free, if the data can estimate it."""
        fit = partial(Estimates.of, self.data, self.design, next(iter(self.curves)))
        whole = quietly(fit) if self._stated else None
        return {
            effect: whole or quietly(partial(fit, [each for each in self._stated if each != effect]))
            for effect in self._stated
        }

    @property
    def carried(self) -> list[Effect]:
        """The effects that rest on their priors alone."""
        return [effect for effect, found in self._freed.items() if found is None]

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """Each estimate, taken as normal, against what its prior predicts."""
        believed, effects = self._prior_joint.nodes(), {}
        for effect, found in self._freed.items():
            if found:
                slope, error = (each[self.design.effects.index(effect)] for each in found.with_error(found.slopes))
                effects[effect.name] = two_sided(slope, error, effect.slope(NUMPY, believed.values[effect.parameter]))
        life, shape = self._life_conflict() if self.prior else (1.0, None)
        conflict = EffectConflict(life, shape, effects)
        return conflict, conflict.cautions

    def _life_conflict(self) -> tuple[float, float | None]:
        """The stated life in use, carried by the stated effects to where the failures are."""
        found = quietly(partial(Estimates.of, self.data, self.design, WeibullCurve(), self._stated))
        if found is None:
            raise InsufficientDataError(
                "The prior on the life in use is not checked: the data give no fit of their own."
            )
        believed, design = self._prior_joint.nodes(), self.design
        amid = np.average(design.x, axis=0, weights=self.data.counts * self.data.failed)
        x = np.where([effect.prior is not None for effect in design.effects], amid, design.origin)
        lives = math.log(self.at) - believed.log_unit / believed.values["beta"]
        lives = lives + self.belief(self._prior_joint).shifts(believed.values, x[None])[:, 0]
        life, shape = (
            found.with_error(partial(found.log_lives, x=x)),
            found.with_error(lambda points: np.log(points[:, 0])),
        )
        return two_sided(*life, lives), two_sided(*shape, np.log(believed.values["beta"]))

    def prior_doubts(self) -> list[Caution]:
        """Whether a prior alone carries an effect."""
        if not self.carried:
            return []
        names = listed(effect.name for effect in self.carried)
        message = (
            f"The data cannot estimate the effect of {names}, so the prior carries it, and every life under "
            "other conditions."
        )
        return [caution("prior-carries-effect", message)]

    def fit_doubts(self) -> list[Caution]:
        """Whether a unit was assumed, a level has no failures, or the data speak against the law."""
        found = [doubt for each in self.design.covariates for doubt in each.doubt_unit()]
        if self.design.unbounded:
            names = listed(effect.name for effect in self.design.unbounded)
            message = (
                f"There are no failures at {names}, so that effect has only a lower bound, and those units are "
                "not in the fit."
            )
            found.append(caution("level-without-failures", message))
        fit = quietly(self.fit)
        if rejected := [test for test in (fit.tests(0.9) if fit else ()) if test.rejected]:
            why = " ".join(f"{test.conclusion[:-1]} (p = {number(test.p_value, 2)})." for test in rejected)
            found.append(
                caution("law-doubtful", f"{why} Lives beyond the tested levels may be far off; look at the plots.")
            )
        return found

    def slow_doubts(self) -> list[Caution]:
        """Whether the Weibull suits the ages, once the effects are taken out."""
        return self.plain.slow_doubts() if self.kind == "weibull" and not self._stated else []


@dataclass(frozen=True, eq=False, kw_only=True)
class _PriorBelief(StressBelief):
    has_life: bool

    @cached_property
    def quantities(self) -> Mapping[str, Any]:
        """Only what has a prior."""
        unstated = {effect.key for effect in self.design.effects if effect.prior is None}
        if not self.has_life:
            return {effect.key: each for effect, each in self.effects.items() if effect.key not in unstated}
        return {name: each for name, each in super().quantities.items() if name not in unstated}
