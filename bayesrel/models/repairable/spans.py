"""The spans that repairable systems have run, and those that they will."""

from __future__ import annotations

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import positive, whole
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.data.history import FailureHistory, in_service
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


def future_spans(
    data: RepairData, horizon: float, system: object = None, new_systems: int | None = None, retiring: bool = True
) -> Spans:
    """The next `horizon` of each system that a forecast is about, at its usage and, if `retiring`, until it leaves."""
    further = positive(horizon, "horizon")
    if system is not None and new_systems is not None:
        raise BayesrelError(f"Both {option_name('system')} and {option_name('new_systems')} are given; ask about one.")
    if new_systems is not None:
        usual = data.clock.usual_usage
        return Spans.of(0, usual * further, whole(new_systems, option_name("new_systems")))
    if isinstance(data, GroupedCounts):
        if system is not None:
            raise BayesrelError(f"{option_name('system')} is {system!r}, but grouped counts name none; leave it out.")
        return Spans.of(data.end, further, data.n_systems)
    places = places_in_service(data, system)
    clock, lengths = data.clock, np.full(len(places), further)
    if clock.usage:
        lengths *= [clock.usage[data.names[place]] for place in places]
    if clock.retiring and retiring:
        lengths = lengths.clip(
            max=[clock.retiring.get(data.names[place], np.inf) for place in places] - data.ends[places]
        )
    return Spans(data.ends[places], lengths, np.ones(len(places)), np.array(places))


def places_in_service(data: FailureHistory, system: object = None) -> list[int]:
    """The place of the system named, or else of every system that has not retired."""
    if system is None:
        if len(data.retired) == data.n_systems:
            raise InsufficientDataError(
                "Every system is retired, so no failure is to come. Ask about new systems instead."
            )
        return np.flatnonzero(in_service(data)).tolist() if data.retired else list(range(data.n_systems))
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
