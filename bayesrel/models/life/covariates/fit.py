"""Lives with covariates by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import HypothesisTest, Interval, tail_probabilities
from bayesrel.core.table import Table
from bayesrel.core.text import counted, listed, number
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.engines.arithmetic import NUMPY
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.peaks import Peak
from bayesrel.engines.problem import Values
from bayesrel.models.life.belief import Shapes
from bayesrel.models.life.covariates.belief import StressBelief, shown_without_use
from bayesrel.models.life.covariates.checks import law_tests
from bayesrel.models.life.covariates.covariate import Effect
from bayesrel.models.life.covariates.design import Design, effect_example
from bayesrel.models.life.covariates.newton import STANDARD, Regression
from bayesrel.models.life.curves import HazardCurve
from bayesrel.models.life.fit import CurveFit, logs_at
from bayesrel.models.life.law import Placing


@dataclass(frozen=True, eq=False)
class Estimates:
    """A regression's peak, with the `free` effects fitted and the others `held` at their priors' medians."""

    curve: HazardCurve
    design: Design
    free: list[int]
    held: Floats
    log_at: float
    peak: Peak

    @classmethod
    def of(cls, data: LifeData, design: Design, curve: HazardCurve, hold: Collection[Effect] = ()) -> Estimates:
        """Maximise the likelihood, or say which effect keeps it from having a maximum."""
        free = [place for place, effect in enumerate(design.effects) if effect not in hold]
        failures = int(data.counts[data.failed].sum())
        if failures < len(free) + 2:
            raise InsufficientDataError(
                f"A fit with {counted(len(free), 'effect')} to estimate needs at least {len(free) + 2} failures; the "
                f"data have {failures}. Leave a covariate out, or give priors."
            )
        held, spreads = median_slopes(design, hold), np.array([design.effects[place].spread for place in free])
        centred, failed = design.x - design.origin, data.failed & design.used
        log_at = float(np.log(data.upper[failed]).mean())
        x = np.column_stack([np.ones(len(centred)), centred[:, free] / spreads])
        peak = Regression.of(curve, data, design.used, x, log_at + centred @ held).peak()
        if not peak.is_settled:
            raise InsufficientDataError(_why_unsettled(design, free, peak))
        return cls(curve, design, free, held, log_at, peak)

    def slopes(self, points: Floats) -> Floats:
        """The effects (columns) at some points."""
        slopes = np.tile(self.held, (len(points), 1))
        slopes[:, self.free] = points[:, 2:] / points[:, :1] / [self.design.effects[k].spread for k in self.free]
        return slopes

    def log_lives(self, points: Floats, x: Floats) -> Floats:
        """The log of the age by which 63.2 % fail under some conditions."""
        return self.log_at + points[:, 1] / points[:, 0] + self.slopes(points) @ (x - self.design.origin)

    def values_at(self, points: Floats, at: float | None = None) -> tuple[Values, Floats]:
        """The engines' parameters, and the log of the cumulative hazard at an age at the origin."""
        effects = zip(self.design.effects, self.slopes(points).T, strict=True)
        z = points[:, 0] * (0 if at is None else math.log(at) - self.log_at) - points[:, 1]
        values = {"beta": points[:, 0]} | {effect.parameter: effect.value(slope) for effect, slope in effects}
        return values, self.curve.logs(NUMPY, z, STANDARD)[0]

    def with_error(self, function: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """A function of points at the peak, and its standard error."""
        steps = 1e-3 * np.linalg.cholesky(np.linalg.inv(self.peak.curvature)).T
        rises = function(self.peak.point + steps) - function(self.peak.point - steps)
        return function(self.peak.point[None])[0], np.linalg.norm(rises, axis=0) / 2e-3


def median_slopes(design: Design, stated: Collection[Effect]) -> Floats:
    """Those effects at their priors' medians, and 0 for the others."""
    return np.array(
        [each.slope(NUMPY, each.prior.median) if each in stated and each.prior else 0.0 for each in design.effects]
    )


def _why_unsettled(design: Design, free: list[int], peak: Peak) -> str:
    is_sound = np.isfinite(peak.curvature).all() and 0 < peak.point[0] < 1e3
    flattest = abs(np.linalg.eigh(peak.curvature)[1][2:, 0]) if is_sound else np.zeros(len(free))
    if not (loose := [design.effects[place] for place, share in zip(free, flattest, strict=True) if share > 0.1]):
        return "The failures do not show how lives scatter about the law, so there is no fit. Give a prior."
    return (
        f"The data do not bound the effect of {listed(each.name for each in loose)}: that takes failures at more "
        f"levels. State it: {effect_example(loose[0])}."
    )


@dataclass(frozen=True, repr=False, eq=False)
class CovariateFit(CurveFit):
    """Lives with covariates by maximum likelihood, from `Life.classical`. Its lives are those in use."""

    _estimates: Estimates

    @property
    def label(self) -> str:
        """The fit's name in tables and legends."""
        return "MLE"

    @property
    def belief(self) -> StressBelief:
        """The estimates taken as certain, for the package's own use."""
        return StressBelief(
            SampledJoint(*self._values_at(np.tile(self._peak.point, (2, 1)))), self._shapes, None, data=self.data
        )

    def effects(self, level: float = 0.9) -> dict[str, Interval]:
        """Each effect on the log of the life, by name."""
        slopes, errors = self._estimates.with_error(self._estimates.slopes)
        limits = slopes[:, None] + errors[:, None] * special.ndtri(tail_probabilities(level))
        return {
            effect.name: Interval(float(slope), *pair, level, "Fisher matrix")  # type: ignore[call-arg]
            for effect, slope, pair in zip(self._estimates.design.effects, slopes, limits.tolist(), strict=True)
        }

    def _intervals(self, level: float, fraction: float | None = None, age: float | None = None) -> dict[str, Interval]:
        if fraction is not None or age is not None:
            self._shapes.require_use()
        return super()._intervals(level, fraction, age)

    def _log_survival(self, ages: Floats) -> Floats:
        self._shapes.require_use()
        return super()._log_survival(ages)

    def estimates(self, at: float | None, level: float) -> dict[str, Interval]:
        """The parameters, the effects and, at the conditions of use, B10."""
        own = shown_without_use(self._intervals(level)) if self._shapes.lacks_use else super().estimates(at, level)
        effects = zip(self._estimates.design.effects, self.effects(level).values(), strict=True)
        return own | {effect.key: interval for effect, interval in effects}

    def tests(self, level: float) -> list[HypothesisTest]:
        """Those of the law and of a common shape, which share the size that the level allows."""
        found = self._estimates
        predictor = found.design.x @ found.slopes(found.peak.point[None])[0]
        return law_tests(self.data, found.design, found.curve, predictor, found.peak.height, level)

    def _table(self) -> Table:
        note = (
            f"Effects are on the log of the life. Log-likelihood {number(self.log_likelihood, 6)}; AIC "
            f"{number(self.aic, 6)}."
        )
        return Table(
            ("quantity", "estimate"), list(self.estimates(None, 0.9).items()), f"Fit of the {self.name}", [note]
        )


def fit_covariates(data: LifeData, design: Design, curve: HazardCurve, use: Floats | None) -> CovariateFit:
    """The fit that priors play no part in."""
    plain = replace(design, effects=tuple(replace(effect, prior=None) for effect in design.effects))
    found = Estimates.of(data, plain, curve)
    # The curve is placed at its own η, where every family keeps its digits.
    at = math.exp(found.log_lives(found.peak.point[None], design.origin)[0])
    shapes, values_at = Shapes([curve], Placing(at, design=plain), at, use), partial(found.values_at, at=at)
    law = shapes.law(curve, *values_at(found.peak.point[None]))
    parameters = {
        name: float(each[0]) for name, each in sorted(law.described().items(), key=lambda pair: pair[0] != "mu")
    }
    return CovariateFit(
        data,
        curve.name,
        shown_without_use(parameters) if use is None else parameters,
        found.peak.height,
        data.cautions,
        partial(logs_at, law),
        2 + len(design.effects),
        shapes,
        values_at,
        found.peak,
        found,
    )
