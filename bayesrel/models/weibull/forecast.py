"""Failures among the units still running: one Bernoulli trial each, averaged over the parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.engines.counts import Forecast
from bayesrel.engines.joint import Joint, Nodes
from bayesrel.engines.sums import SumForecast, alike
from bayesrel.models.likelihood import Windows
from bayesrel.models.spans import Spans

MOST_AGES = 400


def survivor_forecast(joint: Joint, spans: Spans, at: float, method: str = "") -> Forecast:
    """The number of units that fail within their spans. It cannot exceed their number.

    A unit last seen working at age a fails between s and t with probability ``[R(s) − R(t)] / R(a)``.
    """
    unseen = spans.start - (spans.start if spans.since is None else spans.since)
    kind = alike(np.column_stack([np.log(spans.end), np.log(spans.length), unseen / spans.end]), MOST_AGES)
    units = np.bincount(kind, spans.weights)
    start, length, unseen = (
        np.bincount(kind, spans.weights * each) / units for each in (spans.start, spans.length, unseen)
    )
    late = unseen > 0
    trials = _Trials(
        Windows.of(start, length, at, units),
        late.tolist(),
        Windows.of((start - unseen).clip(0)[late], unseen[late], at),
    )
    return SumForecast(joint, trials, units.sum(), method)


@dataclass(frozen=True, eq=False)
class _Trials:
    future: Windows
    ran_unseen: list[bool]
    unseen: Windows

    def __call__(self, nodes: Nodes) -> Iterator[tuple[Floats, int]]:
        """For each kind of unit, its chance of failing at each node, and the number of them."""
        betas, which = np.unique(nodes.values["beta"], return_inverse=True)

        def hazard(log_exposure: Floats) -> Floats:
            return np.exp((nodes.log_unit + log_exposure[which]).clip(-200, 5))

        future, unseen = self.future.log_each(betas).T, iter(self.unseen.log_each(betas).T)
        for log_exposure, units, ran_unseen in zip(future, self.future.weights, self.ran_unseen, strict=True):
            still_working = np.exp(-hazard(next(unseen))) if ran_unseen else 1.0
            yield still_working * -np.expm1(-hazard(log_exposure)), round(units)
