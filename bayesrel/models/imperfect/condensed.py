"""Many windows of virtual age as a few moments, from which the exposure follows at any β, to about ten digits."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.validate import Floats

STEEPEST = 200  # the greatest β that the bins are fine enough for
_STEP, _MOMENTS = 0.04, 5
# The depth of an age is the log of the greatest over it. Bins widen with depth, as its powers fade.
_DEPTHS = np.expm1(_STEP * np.arange(320)) / STEEPEST


@dataclass(frozen=True, eq=False)
class Condensed:
    """Taylor's coefficients in β of ``Σ end ** β − start ** β``, a column for each bin of depth that is in use.

    `log_sum` is the sum of the logs of the ends that are failures, and `latest` the greatest log of an end.
    """

    log_sum: float
    latest: float
    depths: Floats
    coefficients: Floats

    @classmethod
    def of(cls, starts: Floats, lengths: Floats, is_failure: NDArray[np.bool_]) -> Condensed:
        """Those of some windows."""
        ends = starts + lengths
        log_ends, coefficients = np.log(ends[ends > 0]), np.zeros((_MOMENTS, len(_DEPTHS)))
        latest = float(log_ends.max())
        for sign, depths in ((1.0, latest - log_ends), (-1.0, latest - np.log(starts[starts > 0]))):
            bins = (np.log(1 + STEEPEST * depths) / _STEP + 0.5).astype(np.int64)
            offsets, powers = _DEPTHS[bins] - depths, np.full(len(bins), sign)
            for order in range(_MOMENTS):
                coefficients[order] += np.bincount(bins, powers, len(_DEPTHS)) / math.factorial(order)
                powers *= offsets
        used = coefficients.any(axis=0)
        return cls(float(log_ends[is_failure[ends > 0]].sum()), latest, _DEPTHS[used], coefficients[:, used])

    def log_exposure(self, beta: Floats) -> Floats:
        """The log of that sum at each β."""
        by_order = np.einsum("ib,kb->ik", np.exp(-np.outer(beta, self.depths)), self.coefficients)
        return beta * self.latest + np.log((by_order * beta[:, None] ** np.arange(_MOMENTS)).sum(axis=1))
