"""Failure data reduced to what the power law needs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.validate import Floats, positive, whole
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.models.likelihood import Likelihood, Windows


def require_repair_data(data: object) -> None:
    """Refuse anything but the data of repairable systems."""
    if not isinstance(data, RepairData):
        raise BayesrelError(
            f"data is a {type(data).__name__}; give FailureHistory(times, end=...), GroupedCounts(...) "
            "or read_failures(file or DataFrame)."
        )


def spans_observed(data: RepairData) -> tuple[Floats, Floats, Floats]:
    """The start and end of each window, and how many systems it stands for."""
    if isinstance(data, FailureHistory):
        seen = data.observation
        return seen.start, seen.end, np.ones(len(seen.end))
    return np.zeros(1), np.array([data.end]), np.array([float(data.n_systems)])


def distinct_spans(start: Floats, end: Floats, weights: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """The same spans with equal ones merged."""
    spans, which = np.unique(start + 1j * end, return_inverse=True)
    return spans.real.copy(), spans.imag.copy(), np.bincount(which, weights) * 1.0


def expected_in_spans(at: float, beta: Floats, log_eta: Floats) -> Callable[[Floats, Floats, Floats], Floats]:
    """The function that gives each draw's expected failures in weighted spans."""
    return lambda start, end, weights: np.exp(log_eta + Windows.of(start, end - start, at, weights).log_exposure(beta))


def likelihood_of(data: RepairData, at: float) -> Likelihood:
    """The sufficient statistics, relative to age `at`."""
    start, end, systems = spans_observed(data)
    exposure = Windows.distinct(start, end - start, at, systems)
    if isinstance(data, GroupedCounts):
        groups = Windows.of(data.starts, data.edges - data.starts, at, data.counts)
        return Likelihood(data.n_failures, 0.0, exposure, groups)
    stopped = data.observation.shares_stop or (data.n_systems == 1 and data.termination == "failure")
    return Likelihood(data.n_failures, float(np.log(at / data.times).sum()), exposure, stopped=stopped)


def ages_now(data: RepairData, system: object = None, new_systems: int | None = None) -> tuple[Floats, Floats]:
    """The ages of the systems that a forecast is about, and how many there are of each."""
    if system is not None and new_systems is not None:
        raise BayesrelError("Both system and new_systems are given; ask about one or the other.")
    if new_systems is not None:
        return np.zeros(1), np.array([float(whole(new_systems, "new_systems"))])
    if isinstance(data, GroupedCounts):
        if system is not None:
            raise BayesrelError(f"system is {system!r}, but grouped counts name no systems; leave it out.")
        return np.array([data.end]), np.array([float(data.n_systems)])
    ages = data.ends[places_in_service(data, system)]
    return ages, np.ones(len(ages))


def places_in_service(data: FailureHistory, system: object = None) -> list[int]:
    """The place of the system named, or else of every system that has not retired."""
    if system is None:
        if not count_in_service(data):
            raise InsufficientDataError(
                "Every system is retired, so no failure is to come. Ask about new systems instead."
            )
        return np.flatnonzero(in_service(data)).tolist()
    place = data.place_of(system)
    if data.names[place] in data.retired:
        raise BayesrelError(
            f"System {str(system)!r} was retired at age {data.clock.amount(data.ends[place])}, so it has no failures "
            "to come. Name one in service, or ask about new systems."
        )
    return [place]


def count_in_service(data: RepairData) -> int:
    """How many systems have not retired."""
    return data.n_systems - (len(data.retired) if isinstance(data, FailureHistory) else 0)


def future_windows(
    data: RepairData, horizon: float, at: float, system: object = None, new_systems: int | None = None
) -> Windows:
    """The next `horizon` of each system that a forecast is about."""
    further = positive(horizon, "horizon")
    ages, counts = ages_now(data, system, new_systems)
    return Windows.distinct(ages, further, at, counts)
