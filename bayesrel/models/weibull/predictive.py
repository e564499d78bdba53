"""ArviZ's groups for life data."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData, has_run
from bayesrel.engines.arviz_gateway import dataset
from bayesrel.models.likelihood import Windows
from bayesrel.models.weibull.likelihood import interval_windows, log_fraction_failed, middle_ages, timed_likelihood

MOST_CELLS = 200
_SLICES = 10


def predictive_groups(
    data: LifeData, at: float, beta: Floats, log_scale: Floats, rng: np.random.Generator
) -> dict[str, Any]:
    """Counts by slice of age given the time at risk in each, and the log-likelihood by row or batch of rows."""
    betas, log_scales, ages = beta.ravel(), log_scale.ravel(), middle_ages(data)
    edges = np.linspace(0, 1, _SLICES + 1) * ages[data.counts > 0].max()
    means, observed = [], []
    for lower, upper in pairwise(edges):
        start, end = data.entry.clip(min=lower), ages.clip(max=upper)
        at_risk = Windows.distinct(start[end > start], (end - start)[end > start], at, data.counts[end > start])
        means.append(np.exp((log_scales + at_risk.log_exposure(betas)).clip(max=40)))
        observed.append(data.counts[data.failed & (ages > lower) & (ages <= upper)].sum())
    used = np.flatnonzero((data.counts > 0) & has_run(data))
    batches = np.array_split(used, min(len(used), MOST_CELLS))
    pointwise = np.stack([_log_likelihood(data, rows, at, betas, log_scales) for rows in batches], axis=-1)
    slices = {"slice": edges[1:].tolist()}
    return {
        "observed_data": dataset({"failures": np.array(observed)}, slices, sampled=False),
        "posterior_predictive": dataset({"failures": rng.poisson(np.array(means).T).reshape(*beta.shape, -1)}, slices),
        "log_likelihood": dataset(
            {"lives": pointwise.reshape(*beta.shape, -1)}, {"row": [rows[0] for rows in batches]}
        ),
    }


def _log_likelihood(data: LifeData, rows: Any, at: float, beta: Floats, log_scale: Floats) -> Floats:
    part = LifeData.from_intervals(data.lower[rows], data.upper[rows], counts=data.counts[rows], entry=data.entry[rows])
    timed, within = timed_likelihood(part, at), interval_windows(part, at)
    total = timed.shape_term(beta) + timed.log_sum + timed.failures * (log_scale - np.log(at))
    total -= np.exp((log_scale + timed.exposure.log_exposure(beta)).clip(max=700))
    return total + log_fraction_failed(within.log_each(beta) + log_scale[:, None]) @ within.weights
