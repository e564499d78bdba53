"""Any curve by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError, caution
from bayesrel.core.results import HypothesisTest, Interval, tail_probabilities
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.peaks import Peak, climb
from bayesrel.engines.problem import Values
from bayesrel.models.life.belief import CurvesBelief, Shapes
from bayesrel.models.life.curves import HazardCurve
from bayesrel.models.life.law import Law, Placing
from bayesrel.models.life.likelihood import LifeLikelihood
from bayesrel.models.life.solver import CurveProblem
from bayesrel.models.weibull.curves import LifeCurve, Logs
from bayesrel.models.weibull.fit import log_hazard_of
from bayesrel.models.weibull.likelihood import latest_age, require_spread

_LOG_BETAS = np.linspace(-3, 4, 29)[:, None]
_AT_EDGE = 9.0  # a further parameter's log, beyond which the curve is a simpler one


def rough_weibull(likelihood: LifeLikelihood, at: float) -> tuple[float, float]:
    """A β and a log cumulative hazard at an age that suit the data, with an interval's failures at its middle."""
    logs, beta = likelihood.log_ages - math.log(at), np.exp(_LOG_BETAS)
    middles = np.logaddexp(logs[likelihood.lower], logs[likelihood.upper]) - math.log(2)
    timed, within = likelihood.timed_counts.sum(axis=0), likelihood.within.sum(axis=0)
    failures, log_sum = timed.sum() + within.sum(), timed @ logs[likelihood.timed] + within @ middles
    hazards = np.exp((beta * logs).clip(-600, 600))
    exposure = hazards @ likelihood.exposed.sum(axis=0)
    exposure = (exposure + (np.exp((beta * middles).clip(max=600)) - hazards[:, likelihood.lower]) @ within).clip(
        1e-300
    )
    heights = failures * (_LOG_BETAS[:, 0] - np.log(exposure)) + beta[:, 0] * log_sum - _LOG_BETAS[:, 0] ** 2 / 4
    best = int(np.where(exposure > 1e-300, heights, -np.inf).argmax())
    return float(beta[best, 0]), math.log(max(failures, 0.5) / exposure[best])


@dataclass(frozen=True, repr=False, eq=False)
class CurveFit(LifeCurve):
    """A curve by maximum likelihood, from `Life.classical`. Its limits are normal on the log scale."""

    _shapes: Shapes
    _values_at: Callable[[Floats], tuple[Values, Floats]]
    _peak: Peak

    @property
    def belief(self) -> CurvesBelief:
        """The estimates taken as certain, for the package's own use."""
        return CurvesBelief(SampledJoint(*self._values_at(np.tile(self._peak.point, (2, 1)))), self._shapes, None)

    def _intervals(self, level: float, fraction: float | None = None, age: float | None = None) -> dict[str, Interval]:
        peak, tails = self._peak, special.ndtri(tail_probabilities(level))
        steps = 0.05 * np.linalg.cholesky(np.linalg.inv(peak.curvature)).T
        steps /= np.maximum(abs(steps).max(axis=1, keepdims=True), 0.05) / 0.05
        lengths = np.sqrt(np.einsum("ij,jk,ik->i", steps, peak.curvature, steps))
        points = peak.point + np.vstack([0 * steps[0], steps, -steps])
        law = self._shapes.law(self._shapes.curves[0], *self._values_at(points))
        found, intervals = law.described(), {}
        if fraction is not None:
            found["life"] = law.ages_at(np.full(law.log_age.shape, log_hazard_of(fraction)))[:, 0]
        if age is not None:
            found["hazard"] = np.exp(law.logs(math.log(age))[0][:, 0])
        for name, values in found.items():
            logs = values if name == "mu" else np.log(values.clip(1e-300, 1e300))
            spread = np.linalg.norm(np.subtract(*logs[1:].reshape(2, -1)) / (2 * lengths))
            limits = logs[0] + spread * tails
            with np.errstate(over="ignore"):
                lower, upper = (limits if name == "mu" else np.exp(limits)).tolist()
            if values[0] == math.inf:
                lower = upper = math.inf
            intervals[name] = Interval(
                float(values[0]), lower, min(upper, 1) if name == "share" else upper, level, "Fisher matrix"
            )
        return intervals

    def b_life(self, fraction: float = 0.1, *, level: float = 0.9) -> Interval:
        """The age by which a fraction has failed; infinite if so many never do."""
        return self._intervals(level, fraction)["life"]

    def reliability(self, age: float, *, level: float = 0.9) -> Interval:
        """The probability of surviving to an age."""
        hazard = self._intervals(level, age=age)["hazard"]
        estimate, lower, upper = (math.exp(-x) for x in (hazard.estimate, hazard.upper, hazard.lower))
        return Interval(estimate, lower, upper, level, hazard.method)

    def estimates(self, at: float | None, level: float) -> dict[str, Interval]:
        """The parameters and B10 by name. None of them depends on `at`."""
        return {"b10" if name == "life" else name: each for name, each in self._intervals(level, 0.1).items()}

    def tests(self, level: float) -> list[HypothesisTest]:
        """It has none of its own."""
        return []


def _log_likelihood(problem: CurveProblem, likelihood: LifeLikelihood, points: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return likelihood.terms(problem.placing.at_rows(problem.curve, *problem.values_at(points)[:2]))[0][:, 0]


def _values_at(problem: CurveProblem, points: Floats) -> tuple[Values, Floats]:
    return problem.values_at(points)[:2]


def logs_at(law: Law, ages: Floats) -> Logs:
    """The logs of the reliability and of the density, under a law of one row."""
    log_hazards, log_slopes = (each[0] for each in law.logs(np.log(ages.clip(1e-300))))
    hazards = np.exp(log_hazards) * (ages > 0)
    return -hazards, log_slopes - np.log(ages) - hazards


def fit_curve(data: LifeData, curve: HazardCurve) -> CurveFit:
    """Maximise the likelihood, from each of the curve's starts."""
    free = 2 + len(curve.priors)
    if data.n_failures < free - 1:
        raise InsufficientDataError(
            f"The {curve.name} fit needs at least {free - 1} failures; the data have {data.n_failures}."
        )
    require_spread(data)
    at, likelihood = latest_age(data), LifeLikelihood.of(data)
    priors, guess = {"beta": None, **curve.priors}, rough_weibull(likelihood, at)
    problem = CurveProblem(curve, Placing(at), likelihood, priors, None, (guess[0], min(guess[1], 1.5)), False)
    function = partial(_log_likelihood, problem, likelihood)
    peak = max((climb(function, start, 1e-7) for start in problem.starts()), key=lambda each: each.height)
    cautions, is_at_edge = list(data.cautions), free > 2 and peak.point[1:-1].min() < -_AT_EDGE
    if is_at_edge:
        message = f"The {curve.name} fit runs to its limit, where every unit can fail: it is the Weibull."
        cautions.append(caution("estimate-at-limit", message))
    elif not peak.is_settled or abs(peak.point[0]) > _AT_EDGE:
        raise InsufficientDataError(f"The {curve.name} distribution has no maximum-likelihood estimate for these data.")
    law = problem.placing.at_rows(curve, *problem.values_at(peak.point[None])[:2])
    parameters = {
        name: float(each[0]) for name, each in sorted(law.described().items(), key=lambda pair: pair[0] != "mu")
    }
    shapes, height = Shapes([curve], problem.placing, at), float(function(peak.point[None])[0])
    logs, values_at = partial(logs_at, law), partial(_values_at, problem)
    return CurveFit(data, curve.name, parameters, height, tuple(cautions), logs, free, shapes, values_at, peak)
