"""What follows from weighted points of the parameters, for lives with covariates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.solve import log_root
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.life import LifeData
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.arithmetic import NUMPY
from bayesrel.engines.problem import Values
from bayesrel.models.future import Future, require_no_maintenance
from bayesrel.models.life.belief import FORECAST_POINTS, CurvesBelief
from bayesrel.models.life.covariates.covariate import Effect
from bayesrel.models.life.covariates.design import MOST_LEVELS, Design, no_finite_effect
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import NEW
from bayesrel.models.weibull.forecast import Survivors, condensed

T = TypeVar("T")
_MOST_KINDS, _BOUND_POINTS = 400, 200


def shown_without_use(described: Mapping[str, T]) -> dict[str, T]:
    """Those of a curve's parameters that are the same under all conditions."""
    return {name: each for name, each in described.items() if name in ("beta", "sigma")}


@dataclass(frozen=True, eq=False)
class StressBelief(CurvesBelief):
    """Its lives and reliabilities are those at the conditions of use."""

    data: LifeData = field(kw_only=True)

    @property
    def design(self) -> Design:
        """The covariates."""
        assert self.shapes.placing.design
        return self.shapes.placing.design

    def at(self, x: Floats) -> StressBelief:
        """The same belief, about other conditions."""
        return replace(self, shapes=replace(self.shapes, use=x))

    def shifts(self, values: Values, x: Floats) -> Floats:
        """For rows of the parameters, the log of the life under some conditions (columns) over that at the origin."""
        columns = {name: each[:, None] for name, each in values.items()}
        return np.broadcast_to(self.design.shifts(NUMPY, columns, x), (len(values["beta"]), len(x)))

    def acceleration(self, values: Values, x: Floats) -> Floats:
        """For rows of the parameters, the life in use over that under other conditions."""
        self.shapes.require_use()
        return np.exp(np.subtract(*self.shifts(values, np.array([self.shapes.use, x])).T).clip(-300, 300))

    def lives(self, x: Floats, fraction: float) -> list[Continuous]:
        """The age by which a fraction has failed, under each of some conditions."""
        nodes, shapes = self.joint.nodes(), self.shapes.at_origin
        lives = shapes.life(nodes.values, nodes.log_unit, fraction)
        return [self.distribution(lives * np.exp(shifts)) for shifts in self.shifts(nodes.values, x).T]

    @cached_property
    def effects(self) -> dict[Effect, Continuous]:
        """Each effect on the log of the life."""
        values = self.joint.nodes().values
        return {each: self.distribution(each.slope(NUMPY, values[each.parameter])) for each in self.design.effects}

    @cached_property
    def predictor(self) -> Floats:
        """Each row's log life over that at the origin, by the median effects."""
        return (self.design.x - self.design.origin) @ np.array([each.median for each in self.effects.values()])

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The shape, the effects and, at the conditions of use, the lives. Rival curves have no shape in common."""
        described = self.described if len(self.shapes.curves) == 1 else {}
        found: dict[str, Continuous] = {
            name: self.distribution(each)
            for name, each in (shown_without_use(described) if self.shapes.lacks_use else described).items()
        }
        found |= {} if self.shapes.lacks_use else {"b10": self.b_life(0.1)}
        return found | {effect.key: each for effect, each in self.effects.items()}

    def least_effect(self, effect: Effect, level: float) -> float:
        """For a level with no failures, the effect under which it had the chance ``1 − level`` of having none."""
        design, data, nodes = self.design, self.data, self.points(_BOUND_POINTS)
        others = [each.x(design.columns[each.covariate.name]) for each in design.unbounded if each != effect]
        rows = (effect.x(design.columns[effect.covariate.name]) > 0) & ~np.any(others, axis=0) & (data.counts > 0)
        kinds, which = np.unique(np.column_stack([data.entry, data.lower, design.x])[rows], axis=0, return_inverse=True)
        shapes, factors = self.shapes.at_origin, np.exp(-self.shifts(nodes.values, kinds[:, 2:]))

        def excess(slope: float) -> float:
            start, end = (
                shapes.hazards(nodes.values, nodes.log_unit, ages * factors * math.exp(-slope)) for ages in kinds.T[:2]
            )
            return float(np.exp((start - end) @ np.bincount(which.ravel(), data.counts[rows])).mean()) - (1 - level)

        return log_root(excess, 0.0, 1.0, 50.0) if rows.any() else -math.inf

    @cached_property
    def _order(self) -> Integers:
        nodes, shapes = self.joint.nodes(), self.shapes.at_origin if self.shapes.lacks_use else self.shapes
        return shapes.life(nodes.values, nodes.log_unit, 0.3).argsort(kind="stable")

    def future(self, schedule: Schedule) -> Future:
        """Each unit runs on at its own covariates; or at the conditions of use, with the wear that it has had."""
        require_no_maintenance(schedule)
        design, rows, use = self.design, schedule.now.system, self.shapes.use
        if self.data.other_modes:
            raise BayesrelError(f"One mode is not forecast with {option_name('covariates')}; leave the mode out.")
        if (rows == NEW).any():
            self.shapes.require_use()
        for effect in design.unbounded:
            if effect.x(design.columns[effect.covariate.name])[rows[rows != NEW]].any():
                raise no_finite_effect(effect, "its units have no forecast")
        x = design.x[rows] if use is None else np.where((rows == NEW)[:, None], use, design.x[rows])
        cells = np.where(rows == NEW, -1, self._cells(x))
        cells = np.unique(cells, return_inverse=True)[1]
        units = np.bincount(cells, schedule.now.weights).clip(1e-300)
        means = np.eye(len(units))[:, cells] * schedule.now.weights @ x / units[:, None]
        schedule = condensed(schedule, max(_MOST_KINDS // len(units), 10), cells)
        nodes, now = self.points(FORECAST_POINTS), schedule.now
        so_far = np.exp(-self.shifts(nodes.values, means))[:, now.system]
        ahead = so_far if use is None else np.broadcast_to(np.exp(-self.shifts(nodes.values, use[None])), so_far.shape)

        def hazards(ages: Floats, kinds: Integers) -> Floats:
            past = np.minimum(ages, now.start[kinds])
            worn = past * so_far[:, kinds] + (ages - past) * ahead[:, kinds]
            return self.shapes.at_origin.hazards(nodes.values, nodes.log_unit, worn)

        survivors = Survivors(hazards, len(nodes.weights), schedule)
        return Future(survivors, replace(schedule, now=replace(now, system=np.arange(len(now.start)))))

    def _cells(self, x: Floats) -> Integers:
        """The distinct conditions; or if they are many, narrow ranges of the life that they give."""
        lives = x @ np.array([each.median for each in self.effects.values()])
        distinct, which = np.unique(lives, return_inverse=True)
        if len(distinct) <= MOST_LEVELS:
            return which
        return ((lives - distinct[0]) / (distinct[-1] - distinct[0]) * (MOST_LEVELS - 1)).astype(np.int64)
