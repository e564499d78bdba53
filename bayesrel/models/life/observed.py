"""Lives under any curve as an observed variable, for PyMC and ArviZ."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesrel.core.immutable import changed
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.engines.arithmetic import NUMPY, in_pytensor, log_fraction
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.problem import Values
from bayesrel.engines.pymc_terms import Builder, Tensor, summed_out
from bayesrel.models.life.belief import Lots, Shapes
from bayesrel.models.life.curves import HazardCurve
from bayesrel.models.life.law import Law
from bayesrel.models.life.likelihood import LifeLikelihood
from bayesrel.models.life.solver import LOTS_DIFFER, log_reference
from bayesrel.models.specification import Pointwise
from bayesrel.models.weibull.predictive import LIVES, UNIT, Units

_GRID = np.linspace(-14, 9, 231)  # logs of ages over the oldest, between which a replicated life is interpolated


@dataclass(frozen=True, eq=False)
class ObservedLives:
    """The cells of `units`, under curves with these prior `weights`. A cell's terms are those of an average lot."""

    units: Units
    shapes: Shapes
    lots: Lots | None
    weights: tuple[float, ...]

    @classmethod
    def of(cls, data: LifeData, shapes: Shapes, lots: Lots | None, weights: tuple[float, ...]) -> ObservedLives:
        """The cells that the Weibull has too, so that ArviZ can compare the two."""
        if design := shapes.placing.design:
            data = changed(data, counts=data.counts * design.used)
        return cls(Units.of(data, 1.0), shapes, lots, weights)

    def _terms(self, law: Law, entries: slice = slice(None)) -> Tensor:
        xp, data, rows = law.xp, self.units.data, self.units.rows[entries]
        law = law.at(law.design.x[rows]) if law.design else law

        def at(ages: Floats) -> tuple[Tensor, Tensor]:
            is_age = (ages > 0) & (ages < np.inf)
            logs = np.log(np.where(is_age, ages, self.shapes.oldest))
            log_hazards, log_slopes = law.logs(logs)
            return is_age * xp.exp(log_hazards), log_slopes - logs

        lower, upper = data.lower[rows], data.upper[rows]
        seen, log_rates = at(lower)
        terms = (lower == upper) * log_rates - seen
        if data.entry.any():
            terms += at(data.entry[rows])[0]
        if data.has_intervals:
            within = (lower < upper) & (upper < np.inf)
            terms += within * log_fraction(xp, xp.log(xp.maximum(xp.where(within, at(upper)[0] - seen, 1), 1e-300)))
        return self.units.units[entries] * terms

    def _log_gain_of_lots(self, law: Law, lot_spread: Tensor) -> Tensor:
        assert self.lots
        terms = self.lots.likelihood.terms(law, lot_spread)[1]
        assert terms
        return terms.log_gain

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Add the variable to the PyMC model that is open."""
        import pytensor.tensor as pt

        xp, (ages, entry, stop), placing = in_pytensor(), self.units.lives(), self.shapes.placing
        rows, like = [], pt.zeros(len(ages))
        for place, curve in enumerate(self.shapes.curves):
            law = placing.law(xp, curve, variables, pt.log(variables["hazard"]))
            cells = build.sums(f"cell_of_entry_{place}", self._terms(law), self.units.cell, like)
            if self.lots:
                alike, differ = np.log(LOTS_DIFFER.probabilities)
                gain = alike + xp.softplus(differ - alike + self._log_gain_of_lots(law, variables["lot_spread"]).sum())
                cells = pt.inc_subtensor(cells[0], gain)
            is_flat = (curve.is_flat_in_life or placing.design) and not placing.are_stated
            if is_flat and len(self.weights) > 1:  # it differs by curve, and so goes into the sum over them
                cells = pt.inc_subtensor(cells[0], log_reference(law).sum())
            elif is_flat:
                pymc().Potential("flat_in_life", log_reference(law).sum())
            rows.append(cells)
        terms, shares = (
            summed_out(pt.stack(rows), pt.log(np.array(self.weights))) if rows[1:] else (rows[0], pt.ones((1, 1)))
        )
        logs = math.log(self.shapes.oldest) + _GRID
        curves = pt.stack([self._hazards(curve, variables, logs) for curve in self.shapes.curves])
        shifts = like + (placing.design.shifts(xp, variables, self._x) if placing.design else 0)
        replicated = partial(_replicated, logs, entry, stop)
        build.observe(LIVES, UNIT, range(len(ages)), ages, terms, replicated, curves, shares[:, 0], shifts)

    @property
    def _x(self) -> Floats:
        """Each cell's conditions, which are its first unit's."""
        assert self.shapes.placing.design
        return self.shapes.placing.design.x[self.units.rows[np.diff(self.units.cell, prepend=-1) > 0]]

    def _hazards(self, curve: HazardCurve, variables: Mapping[str, Tensor], logs: Floats) -> Tensor:
        xp = in_pytensor()
        return self.shapes.placing.law(xp, curve, variables, xp.log(variables["hazard"])).logs(logs)[0]

    def choices(self, likelihood: LifeLikelihood, values: Values, log_scale: Floats, rng: np.random.Generator) -> dict:
        """Draws of the curve, and of whether lots differ, given the other parameters."""
        logs = []
        with np.errstate(all="ignore"):
            for curve, weight in zip(self.shapes.curves, self.weights, strict=True):
                law = self.shapes.placing.at_rows(curve, values, log_scale)
                alike = likelihood.terms(law)[0][:, 0] + math.log(weight)
                alike += 0 if self.shapes.placing.are_stated else np.ravel(log_reference(law))
                gain = self._log_gain_of_lots(law, values["lot_spread"][:, None])[:, 0] if self.lots else -np.inf
                logs += [alike, alike + gain]
        heights = (
            np.nan_to_num(logs, nan=-np.inf) + np.tile(np.log(LOTS_DIFFER.probabilities), len(self.weights))[:, None]
        )
        chosen = (heights + rng.gumbel(size=heights.shape)).argmax(axis=0)
        return {"curve": chosen // 2 * 1.0, "lots_differ": chosen % 2 * 1.0}

    def pointwise(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> Pointwise:
        """The same variable for some draws."""
        ages, entry, stop = self.units.lives()
        terms, step = np.zeros((len(ages), len(log_scale))), max(10**6 // len(log_scale), 1)
        with np.errstate(all="ignore"):
            for rows, law in self.shapes.laws(values, log_scale):
                for first in range(0, len(self.units.rows), step):
                    entries = slice(first, first + step)
                    np.add.at(terms, (self.units.cell[entries, None], rows), self._terms(law, entries).T)
        design, columns = self.shapes.placing.design, {name: each[:, None] for name, each in values.items()}
        factors = np.exp(design.shifts(NUMPY, columns, self._x)) if design else 1.0
        reached = self.shapes.hazards(values, log_scale, entry / factors)
        reached += rng.standard_exponential(reached.shape)
        lives = np.minimum(factors * self.shapes.ages_at(values, log_scale, reached), stop.clip(max=1e300))
        return Pointwise(LIVES, UNIT, range(len(ages)), ages, lives, terms.T)


def _replicated(logs: Floats, entry: Floats, stop: Floats, curves: Tensor, shares: Tensor, shifts: Tensor) -> Tensor:
    """Lives under one of the curves, each of which is given by its log hazards at some logs of ages."""
    import pytensor.tensor as pt

    pm = pymc()
    hazards = pt.exp(curves[pm.Categorical.dist(shares)])
    entered = pt.ceil((np.log(entry.clip(1e-300)) - shifts - logs[0]) / (logs[1] - logs[0]))
    start = hazards[pt.clip(entered, 0, len(logs) - 1).astype("int64")] * (entry > 0)
    reached = start + pm.Exponential.dist(pt.ones(len(entry)))
    passed = pt.clip((reached[:, None] - hazards[:-1]) / pt.maximum(hazards[1:] - hazards[:-1], 1e-300), 0, 1).sum(
        axis=1
    )
    return pt.minimum(pt.exp(shifts + logs[0] + passed * (logs[1] - logs[0])), stop)
