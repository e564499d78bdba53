"""What is known before a demonstration test, as weighted points."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats, positive
from bayesrel.data.clock import Clock, unit_named
from bayesrel.distributions.distribution import Distribution
from bayesrel.distributions.families import Beta, Gamma
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.priors import PowerLawPrior, Prior
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.engines.problem import Values
from bayesrel.models.growth.projection import Projection
from bayesrel.models.life.covariates.belief import StressBelief
from bayesrel.models.life.covariates.design import Conditions
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.models.posterior import Posterior
from bayesrel.models.powerlaw.specification import PowerLawBelief
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.shape_scale import PowerCurve, exact_prior
from bayesrel.models.weibull.belief import LifeBelief, SurvivalBelief
from bayesrel.models.weibull.posterior import SurvivalPosterior, WeibullPosterior

Source = Posterior | Prior | Projection | Distribution | Mapping[float, float] | None
_STEPS, _DRAWS, _FACTORS, _FAR = 500, 100_000, 200, 1e-9


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Values of the intensity, or of the cumulative hazard at an age; under an unknown curve, `by` any time of test."""

    weights: Floats
    rates: Floats
    by: Callable[[float], Floats] | None = None


def _cells(cdf: Callable[[Floats], Floats], limits: Floats, required: float) -> Unknowns:
    """Narrow cells over the belief and about the requirement, which is an edge of two of them."""
    low, high = np.sort(limits.clip(required * 1e-9, required * 1e9))
    edges = np.unique(
        [*np.geomspace(low, high, _STEPS), *np.geomspace(required / 300, required * 30, _STEPS // 2), required]
    )
    weights = np.diff(cdf(edges), prepend=0, append=1)
    rates = np.concatenate([edges[:1], np.sqrt(edges[1:] * edges[:-1]), edges[-1:]])
    return Unknowns(weights[weights > 1e-15], rates[weights > 1e-15])


def clock_of(source: object, unit: str | None) -> Clock:
    """The clock of what is known, with the unit of the question if it names none. Two units are refused."""
    model = source.model if isinstance(source, Posterior) else source
    data, prior = getattr(model, "data", None), source if isinstance(source, Prior) else getattr(model, "prior", None)
    clock, unit = data.clock if data is not None else Clock(), unit_named(unit)
    whose, known = ("data are", clock.unit) if clock.unit else ("prior is", prior.unit if prior else None)
    if unit and known and unit.casefold() != known.casefold():
        raise BayesrelError(
            f"{option_name('unit')} is {unit}, and the {whose} in {known}. Nothing is converted for you: state the "
            f"question in {known}, and leave {option_name('unit')} out."
        )
    return replace(clock, unit=known or unit)


def about_mtbf(source: Source, required: float, age: float | None) -> Unknowns | None:
    """The intensity. Stated quantiles of the MTBF are met by a gamma on it."""
    tails = np.array([_FAR, 1 - _FAR])
    intensity: Distribution
    if isinstance(source, RepairablePosterior):
        intensity = source.intensity(age)
    elif isinstance(source, PowerLawPrior):
        belief = PowerLawBelief(exact_prior(source.beta, source.eta), PowerCurve(source.at), source.at, 0.0)
        intensity = belief.intensity(age)
    elif age is not None:
        raise BayesrelError(
            f"{option_name('age')} has no bearing on an MTBF without a posterior or a prior; leave it out."
        )
    elif source is None:
        return None
    elif isinstance(source, Mapping):
        intensity = Gamma.from_quantiles(
            {1 - p: 1 / positive(value, "A quantile of the MTBF") for p, value in source.items()}
        )
    elif isinstance(source, Distribution | Projection):
        mtbf = source.posterior_mtbf() if isinstance(source, Projection) else source
        return _cells(lambda rates: 1 - mtbf.cdf(1 / rates), 1 / mtbf.quantile(tails).clip(1e-300), required)
    else:
        raise BayesrelError(
            f"A {type(source).__name__} says nothing of an MTBF; give a belief about a repairable system."
        )
    return _cells(intensity.cdf, intensity.quantile(tails), required)


def _hazards_by(belief: SurvivalBelief, values: Values, log_scale: Floats, factors: Floats, time: float) -> Floats:
    return belief.hazards(values, log_scale, time * factors[:, None])[:, 0].clip(1e-300, 1e300)


def acceleration_of(source: Source, acceleration: float | Distribution | None, test: Conditions | None) -> Floats:
    """Equally likely values of the factor by which the test is quicker than use."""
    if test is not None and acceleration is not None:
        raise BayesrelError(f"Give {option_name('test')} or {option_name('acceleration')}, not both.")
    if test is not None:
        if not isinstance(getattr(source, "belief", None), StressBelief):
            raise BayesrelError(f"{option_name('test')} cannot be used here; it needs {option_name('covariates')}.")
        acceleration = cast(LifePosterior, source).acceleration(test)
    if isinstance(acceleration, Distribution):
        return acceleration.quantile((np.arange(_FACTORS) + 0.5) / _FACTORS).clip(1e-100)
    return np.array([1.0 if acceleration is None else positive(acceleration, option_name("acceleration"))])


def about_reliability(
    source: Source, required: float, age: float, beta: float | None, factors: Floats, test: Conditions | None
) -> tuple[Unknowns | None, float]:
    """The cumulative hazard at an age, and the shape that a classical plan takes as known."""
    if isinstance(source, SurvivalPosterior | WeibullPrior):
        if beta is not None:
            raise BayesrelError(f"{option_name('beta')} is given, but the belief has its own; leave it out.")
        if isinstance(source, WeibullPrior):
            belief: SurvivalBelief = LifeBelief(exact_prior(source.beta, source.scale), PowerCurve(source.at), None)
        else:
            belief = source.belief
        size = _DRAWS if isinstance(belief, LifeBelief) else _DRAWS // 10  # the others have no more points
        rng = np.random.default_rng(0)
        values, log_scale = belief.joint.draw(size, rng)
        in_use, factors = partial(_hazards_by, belief, values, log_scale, np.ones(size)), rng.choice(factors, size)
        if test is not None and isinstance(belief, StressBelief):  # the same data tell of the life and of the factor
            factors = belief.acceleration(values, belief.design.conditions(belief.design.values(test, "test")))
        rates, by = in_use(age), partial(_hazards_by, belief, values, log_scale, factors)
        if isinstance(source, WeibullPosterior | WeibullPrior):
            shape = source.beta.median
        else:  # the slope on Weibull paper before that age
            shape = float(np.median(np.log(rates / in_use(age / 2)))) / math.log(2)
        return Unknowns(np.full(size, 1 / size), rates, by), max(float(shape), 0.01)
    if isinstance(source, EffectPrior):
        raise BayesrelError(
            f"The prior states effects, so it needs {option_name('covariates')}, with the use and the test."
        )
    if isinstance(source, Posterior | Prior | Projection):
        raise BayesrelError(
            f"A {type(source).__name__} says nothing of a reliability at an age; give a belief about lives."
        )
    if beta is None:
        raise BayesrelError(
            f"A test of another length than the age needs the Weibull shape; give {option_name('beta')}."
        )
    shape = positive(beta, option_name("beta"))
    if source is None:
        return None, shape
    believed = Beta.from_quantiles(source) if isinstance(source, Mapping) else source
    if believed.cdf(1.0) < 1 - 1e-9:
        raise BayesrelError("The belief puts the reliability above 1; give a Beta or a Uniform within 0 to 1.")
    limits = -np.log(believed.quantile(np.array([_FAR, 1 - _FAR])).clip(1e-300, 1 - 1e-15))
    return _cells(lambda rates: 1 - believed.cdf(np.exp(-rates)), limits, required), shape
