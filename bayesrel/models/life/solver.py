"""The posterior of lives on the lattice: each curve's points, weighted together by their evidence."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.distributions.families import LogNormal
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.draws import WeightedJoint
from bayesrel.engines.lattice import Lattice, settle, uniforms
from bayesrel.engines.problem import Choice, ContinuousPrior, Priors, Values, line_of
from bayesrel.engines.pymc_terms import Tensor
from bayesrel.engines.scale import log_scale_at
from bayesrel.models.life.curves import HazardCurve
from bayesrel.models.life.law import Law, Placing
from bayesrel.models.life.likelihood import LifeLikelihood

LOT_SPREAD, LOTS_DIFFER = LogNormal(mu=-1, sigma=0.8), Choice((0.0, 1.0))
_FIRST_POINTS, _WANTED, _MOST_ROUNDS = 1500, 2000, 14
_TYPICAL_AGES = 6
# A block of points should fit the processor's cache, yet be worth a call when the ages are very many.
_TERMS_AT_ONCE, _FEWEST_AT_ONCE, _MOST_AT_ONCE = 200_000, 6, 500


def log_reference(law: Law) -> Tensor:
    """With no expert, the log of the prior density of the level, which is flat unless the life's is."""
    if not (law.curve.is_flat_in_life or law.design):
        return 0.0
    log_hazard, log_slope = law.logs(law.log_age)
    return log_hazard - log_slope


@dataclass(frozen=True, eq=False)
class CurveProblem:
    """One curve's posterior density on the real lines of its parameters. The last line is the scale's.

    `guess` is a rough β and log of the scale. If it `is_sheared`, the scale's line is that of the failures expected in
    the data instead, which the data fix whatever the other parameters are. `effects` has rough values of any.
    """

    curve: HazardCurve
    placing: Placing
    likelihood: LifeLikelihood
    priors: Mapping[str, ContinuousPrior]
    scale: PriorDistribution | None
    guess: tuple[float, float]
    is_sheared: bool
    effects: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def _typical(self) -> tuple[Floats, Floats]:
        """A few logs of ages that hold most of the exposure, and weights under which the rough Weibull has hazard 1."""
        logs = self.likelihood.log_ages
        shares = self.likelihood.exposed.sum(axis=0).clip(1e-9) * np.exp(self.guess[0] * (logs - logs.max()))
        steps = (np.arange(_TYPICAL_AGES) + 0.5) / _TYPICAL_AGES
        typical = logs[(shares.cumsum() / shares.sum()).searchsorted(steps)]
        return typical, self.guess[0] * (math.log(self.placing.at) - typical) - math.log(_TYPICAL_AGES)

    def values_at(self, points: Floats) -> tuple[Values, Floats, Floats]:
        """The parameters, the log of the scale, and the scale's own point."""
        values = {
            name: line_of(prior).value_at(x) for (name, prior), x in zip(self.priors.items(), points.T, strict=False)
        }
        own, line = points[:, -1], line_of(self.scale)
        if self.is_sheared:
            ages, weights = self._typical
            law = self.placing.at_rows(self.curve, values, np.full(len(points), self.guess[1]))
            own = own + self.guess[1] - np.logaddexp.reduce(law.logs(ages)[0] + weights, axis=1)
        return values, log_scale_at(own, line.lower, line.upper), own

    def _both(self, points: Floats) -> Floats:
        """The log densities with lots alike and with lots that differ (columns)."""
        values, log_scale, own = self.values_at(points)
        law = self.placing.at_rows(self.curve, values, log_scale)
        alike, lots = self.likelihood.terms(law, values["lot_spread"][:, None] if "lot_spread" in values else None)
        lines = zip((*self.priors.values(), self.scale), (*points.T[:-1], own), strict=True)
        alike = alike + sum(line_of(prior).log_density(x) for prior, x in lines)[:, None]  # type: ignore[index]
        alike = alike if self.scale else alike + log_reference(law)
        if lots is None:
            return alike
        return np.hstack([alike, alike + lots.log_gain]) + np.log(LOTS_DIFFER.probabilities)

    def log_densities(self, points: Floats) -> Floats:
        """The same, for any number of points."""
        step = min(_MOST_AT_ONCE, max(_TERMS_AT_ONCE // len(self.likelihood.log_ages), _FEWEST_AT_ONCE))
        with np.errstate(all="ignore"):
            blocks = [self._both(points[first : first + step]) for first in range(0, len(points), step)]
        both = np.vstack(blocks)
        return np.where(both < np.inf, both, -np.inf)

    def log_density(self, points: Floats) -> Floats:
        """Whether lots differ or not."""
        return np.logaddexp.reduce(self.log_densities(points), axis=1)

    def starts(self) -> list[Floats]:
        """Points to climb from."""
        line, found = line_of(self.scale), []
        scale = self.guess[1] if line.upper == math.inf else line.point_of(np.exp([self.guess[1]])).clip(-3, 3).item()
        for start in self.curve.starts:
            values = {
                "lot_spread": 0.3,
                "lot_reach": 0.5,
                **self.effects,
                **start,
                "beta": self.guess[0] * start.get("beta", 1),
            }
            point = [
                line_of(prior).point_of(np.array([values[name] * 1.0])).item() for name, prior in self.priors.items()
            ]
            found.append(np.array([*np.clip(point, -5, 5), scale]))
        return found


def solve(problems: Mapping[CurveProblem, float], parameters: Priors, count: int | None = None) -> WeightedJoint:
    """The posterior over some curves with prior weights, from so many points of each at first.

    What a curve or the data leave open keeps its prior.
    """
    is_one = len(problems) == 1
    wanted = count // 3 if count else _WANTED * (3 if is_one else 1)
    first = count or _FIRST_POINTS * (8 if is_one else 1)

    def lattice(problem: CurveProblem, weight: float) -> Lattice:
        return Lattice(lambda points: problem.log_density(points) + math.log(weight), problem.starts(), first)

    lattices = [lattice(*each) for each in problems.items()]
    parts = []
    for place, (problem, each, weights) in enumerate(
        zip(problems, lattices, settle(lattices, wanted, _MOST_ROUNDS), strict=True)
    ):
        points, weights = each.points[weights > 1e-9], weights[weights > 1e-9]
        if not len(points):
            continue
        with np.errstate(all="ignore"):
            values, log_scale, _ = problem.values_at(points)
        known = {**values, "curve": np.full(len(points), place * 1.0)}
        shares = dict(zip(parameters, uniforms(len(points), len(parameters) + 8)[:, 8:].T, strict=True))
        if "lots_differ" in parameters:
            both = problem.log_densities(points)
            known["lots_differ"] = (shares["lots_differ"] < np.exp(both[:, 1] - np.logaddexp(*both.T))) * 1.0
        whole = {
            name: known[name] if name in known else value_at(prior, shares[name]) for name, prior in parameters.items()
        }
        parts.append((whole, log_scale, weights))
    joined = {name: np.concatenate([part[0][name] for part in parts]) for name in parameters}
    log_scale, weights = (np.concatenate([part[k] for part in parts]) for k in (1, 2))
    return WeightedJoint(joined, log_scale, {**parameters, "scale": next(iter(problems)).scale}, weights=weights)


def value_at(prior: ContinuousPrior | Choice, shares: Floats) -> Floats:
    """The values of a proper prior at these cumulative probabilities."""
    if isinstance(prior, Choice):
        return np.array(prior.options)[prior.probabilities.cumsum()[:-1].searchsorted(shares)]
    assert prior is not None
    return prior.quantile(shares)
