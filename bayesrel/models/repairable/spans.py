"""The spans that repairable systems have run."""

from __future__ import annotations

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.models.likelihood import Likelihood, Windows
from bayesrel.models.spans import Spans


def require_repair_data(data: object) -> None:
    """Refuse anything but the data of repairable systems."""
    if not isinstance(data, RepairData):
        raise BayesrelError(
            f"data is a {type(data).__name__}; give FailureHistory(times, end=...), GroupedCounts(...) "
            "or read_failures(file or DataFrame)."
        )


def spans_observed(data: RepairData) -> Spans:
    """Every window of observation."""
    if isinstance(data, FailureHistory):
        seen = data.observation
        return Spans(seen.start, seen.end - seen.start, np.ones(len(seen.end)), seen.system)
    return Spans.of(0, data.end, data.n_systems)


def likelihood_of(data: RepairData, at: float) -> Likelihood:
    """The sufficient statistics, relative to age `at`."""
    exposure = Windows.over(spans_observed(data), at)
    if isinstance(data, GroupedCounts):
        groups = Windows.of(data.starts, data.edges - data.starts, at, data.counts)
        return Likelihood(data.n_failures, 0.0, exposure, groups)
    stopped = data.observation.shares_stop or (data.n_systems == 1 and data.termination == "failure")
    return Likelihood(data.n_failures, float(np.log(at / data.times).sum()), exposure, stopped=stopped)


def count_in_service(data: RepairData) -> int:
    """How many systems have not retired."""
    return data.n_systems - (len(data.retired) if isinstance(data, FailureHistory) else 0)
