"""Whether the law holds over the levels tested, by likelihood ratio."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.results import HypothesisTest, chi_square_test
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.life import LifeData
from bayesrel.engines.peaks import Peak
from bayesrel.models.life.covariates.design import Design
from bayesrel.models.life.covariates.newton import Regression
from bayesrel.models.life.curves import HazardCurve

_SHARES = 5  # of the rows, which stand for levels if conditions vary freely
_FEWEST_FOR_SHAPE = 3


def law_tests(
    data: LifeData, design: Design, curve: HazardCurve, predictor: Floats, height: float, level: float
) -> list[HypothesisTest]:
    """The tests that the data allow, each at half the size. `height` is the log-likelihood under the law."""
    groups, each_level = design.groups(predictor, _SHARES), (1 + level) / 2
    failures = np.bincount(groups[design.used], (data.counts * data.failed)[design.used])
    offsets = predictor + np.mean((np.log(data.upper) - predictor)[design.used & data.failed])

    def peak(chosen: Integers, further: Floats | None = None) -> Peak:
        """With a free scale for each of some groups."""
        dummies = (groups[:, None] == chosen) * 1.0
        x = dummies if further is None else np.column_stack([dummies, further])
        rows: NDArray[np.bool_] = dummies.any(axis=1)
        return Regression.of(curve, data, rows, x, offsets).peak()

    tests, are_levels = [], design.levels is not None
    standardised = (design.x - design.origin) / [effect.spread for effect in design.effects]
    # A level with no failures gains nothing from a finite scale, and adds 0 to the free log-likelihood.
    failing, degrees = np.flatnonzero(failures), len(failures) - 1 - are_levels * len(design.effects)
    spare = failures.sum() - len(failing) - (not are_levels) * len(design.effects)
    if degrees > 0 and spare > 1 and (free := peak(failing, None if are_levels else standardised)).point[0] < 1e3:
        bartlett = (spare - 1 + degrees / 2) / failures.sum()
        tests.append(
            chi_square_test(
                "The law, against a free scale at each level",
                2 * (free.height - height) * min(bartlett, 1),
                degrees,
                each_level,
                kept="The levels' lives are in keeping with the law.",
                rejected="The levels' lives do not follow the law.",
            )
        )
    own = {place: peak(np.array([place])) for place in np.flatnonzero(failures >= _FEWEST_FOR_SHAPE).tolist()}
    shaped = np.array([place for place, each in own.items() if each.is_settled])
    if len(shaped) > 1:
        spares, gain = failures[shaped] - 1, sum(own[place].height for place in shaped) - peak(shaped).height
        bartlett = (
            spares.sum()
            / failures[shaped].sum()
            / (1 + ((1 / spares).sum() - 1 / spares.sum()) / (3 * len(shaped) - 3))
        )
        tests.append(
            chi_square_test(
                "One shape, against one for each level",
                2 * gain * bartlett,
                len(shaped) - 1,
                each_level,
                kept="The levels may share one shape.",
                rejected="The levels' shapes differ, as they do when the stress changes the way of failing.",
            )
        )
    return tests
