"""Regression on lives by Newton's method, at a cost in proportion to the rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.engines.arithmetic import NUMPY
from bayesrel.engines.peaks import Peak
from bayesrel.models.life.curves import HazardCurve

STANDARD = {"beta": np.ones(1), "level": np.zeros(1)}
_STEP, _MOST_STEPS, _FLAT = 1e-3, 80, 1e-6


@dataclass(frozen=True, eq=False)
class Regression:
    """The log-likelihood in ``(β, γ)``, where a curve of steepness 1 is read at ``z = β (ln t − offset) − γ · x``.

    In those it is concave, without late entry. Each matrix has a row for each age, whose product with them is z.
    """

    curve: HazardCurve
    seen: Floats
    units: Floats  # last seen working at each, or with a minus sign entering there
    timed: Floats  # of those, the failures at that very age
    lower: Floats
    upper: Floats
    has_lower: NDArray[np.bool_]
    within: Floats
    log_ages_failed: float

    @classmethod
    def of(cls, curve: HazardCurve, data: LifeData, rows: NDArray[np.bool_], x: Floats, offsets: Floats) -> Regression:
        """That of some rows. `x` and `offsets` have every row, and `x` any column of ones."""

        def matrix(ages: Floats, chosen: NDArray[np.bool_]) -> Floats:
            return np.column_stack([np.log(ages[chosen].clip(1e-300)) - offsets[chosen], -x[chosen]])

        seen, entered, counts = rows & (data.lower > 0), rows & (data.entry > 0), data.counts * 1.0
        timed, within = counts * (data.lower == data.upper), rows & data.failed & (data.lower < data.upper)
        return cls(
            curve,
            np.vstack([matrix(data.lower, seen), matrix(data.entry, entered)]),
            np.append(counts[seen], -counts[entered]),
            np.append(timed[seen], np.zeros(entered.sum())),
            matrix(np.where(data.lower > 0, data.lower, data.upper), within),
            matrix(data.upper, within),
            data.lower[within] > 0,
            counts[within],
            float(timed[seen] @ np.log(data.lower[seen])),
        )

    def _read(self, z: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The cumulative hazard, and the log of its slope with two derivatives."""
        log_hazards, logs = self.curve.logs(NUMPY, z + np.array([[0], [_STEP], [-_STEP]]), STANDARD)
        bends = (logs[1] + logs[2] - 2 * logs[0]) / _STEP**2
        return np.exp(log_hazards[0]), logs[0], (logs[1] - logs[2]) / (2 * _STEP), bends

    def at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient, and minus its Hessian."""
        hazards, logs, rises, bends = self._read(self.seen @ point)
        slopes, failures = self.units * np.exp(logs), self.timed.sum()
        height = self.timed @ logs - self.units @ hazards + failures * np.log(point[0]) - self.log_ages_failed
        gradient = (self.timed * rises - slopes) @ self.seen
        curvature = (self.seen.T * (slopes * rises - self.timed * bends)) @ self.seen
        gradient[0] += failures / point[0]
        curvature[0, 0] += failures / point[0] ** 2
        if len(self.within):
            low, high = self._read(self.lower @ point), self._read(self.upper @ point)
            gaps = (high[0] - self.has_lower * low[0]).clip(1e-300, 500)
            early, late, odds = self.has_lower * np.exp(low[1]), np.exp(high[1].clip(max=300)), 1 / np.expm1(gaps)
            moves, pulls = self.upper * late[:, None] - self.lower * early[:, None], self.within * odds
            height += self.within @ np.log(-np.expm1(-gaps))
            gradient += pulls @ moves
            curvature += (moves.T * pulls) @ (moves * (1 + odds)[:, None])
            curvature += (self.lower.T * (pulls * early * low[2])) @ self.lower
            curvature -= (self.upper.T * (pulls * late * high[2])) @ self.upper
        is_sound = np.isfinite(height) and np.isfinite(curvature).all()
        return float(height) if is_sound else -np.inf, gradient, curvature

    def _start(self) -> Floats:
        """Least squares on the failures, moved until as many are expected as were seen."""
        failed, weights = np.vstack([self.seen, self.upper]), np.append(self.timed, self.within)
        failed, weights = failed[weights > 0], weights[weights > 0]
        x, ridge = -failed[:, 1:], 1e-3 * np.eye(failed.shape[1] - 1)
        slopes = np.linalg.solve((x.T * weights) @ x + ridge, (x.T * weights) @ failed[:, 0])
        point = np.append(1, slopes) / np.sqrt(weights @ (failed[:, 0] - x @ slopes) ** 2 / weights.sum() + 0.2)
        expected = self.units.clip(0) @ np.exp((self.seen @ point).clip(max=300)) + self.within.sum()
        ones = np.linalg.solve((x.T * weights) @ x + 1e-6 * ridge, x.T @ weights)
        return point + np.append(0, ones) * np.log(expected / weights.sum())

    def peak(self) -> Peak:
        """The maximum. One that is not settled lies at infinity, and its height is the limit, if that is finite."""
        with np.errstate(all="ignore"):
            point = self._start()
            height, gradient, curvature = self.at(point)
            for _ in range(_MOST_STEPS if height > -np.inf else 0):
                bends, axes = np.linalg.eigh(curvature)
                step = axes @ (gradient @ axes / abs(bends).clip(1e-12))
                if gradient @ step < 1e-11 * max(1, abs(height) / 1e3):
                    return Peak(point, height, curvature, bool(bends[0] > _FLAT))
                for stride in min(1, 30 / abs(step).max()) * 0.5 ** np.arange(30):
                    if (tried := self.at(point + stride * step))[0] > height:
                        point, (height, gradient, curvature) = point + stride * step, tried
                        break
                else:
                    return Peak(point, height, curvature, bool(bends[0] > _FLAT and gradient @ step < 1e-6))
        return Peak(point, height, curvature, False)
