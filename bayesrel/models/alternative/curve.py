"""A mean function as a curve that is 1 at the reference age, and its likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.engines.joint import Formula, OfValues
from bayesrel.engines.problem import Terms, Values
from bayesrel.engines.pymc_terms import Tensor
from bayesrel.models.alternative.means import MeanFunction
from bayesrel.models.powerlaw.classical.mcf import failure_steps
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.spans import Spans

CHANGE_POINT = "change_point"
_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class AlternativeCurve:
    """The mean function works in ages relative to `end`, as its parameters do. `phases` are known ages of change."""

    mean: MeanFunction
    end: float
    at: float
    phases: tuple[float, ...]

    def arguments(self, values: Mapping[str, Tensor]) -> tuple[list[Tensor], list[Tensor]]:
        """The mean function's values and knots, as columns."""
        knots = [values[CHANGE_POINT][..., None]] if CHANGE_POINT in values else list(self.phases)
        return [values[each.variable][..., None] for each in self.mean.parameters], [knot / self.end for knot in knots]

    def _in_blocks(
        self, method: Callable[..., Floats], weights: Floats, ages: Sequence[Floats], values: Values
    ) -> Iterator[tuple[Floats, Floats]]:
        """A method at each row of values and some of the ages (columns), with those ages' weights."""
        rows = len(next(iter(values.values()), [0]))
        step = max(_CELLS_AT_ONCE // rows, 1)
        for first in range(0, len(weights), step):
            block = slice(first, first + step)
            with np.errstate(all="ignore"):
                found = method(*(each[block] / self.end for each in ages), *self.arguments(values))
            yield np.broadcast_to(found, (rows, len(weights[block]))), weights[block]

    def _summed(self, method: Callable[..., Floats], weights: Floats, ages: Sequence[Floats], values: Values) -> Floats:
        total = np.zeros(len(next(iter(values.values()), [0])))
        for terms, counts in self._in_blocks(method, weights, ages, values):
            total += np.einsum("nk,k->n", terms, counts)
        return total

    def _log_rise(self, spans: Spans, values: Values) -> Floats:
        blocks = self._in_blocks(self.mean.log_rise, spans.weights, (spans.start, spans.end), values)
        sums = [
            logs[:, 0] + np.log(counts) if len(counts) == 1 else special.logsumexp(logs, axis=1, b=counts)
            for logs, counts in blocks
        ]
        return np.logaddexp.reduce(sums)

    def log_height(self, values: Values) -> Floats:
        """The log of the mean function at the reference age."""
        return self._log_rise(Spans.of(0, self.at), values)

    def exposure(self, spans: Spans) -> OfValues:
        """The log of the weighted rise over spans."""
        return partial(self._exposure, spans.merged())

    def _exposure(self, spans: Spans, values: Values) -> Floats:
        return self._log_rise(spans, values) - self.log_height(values)

    def log_intensity(self, ages: Floats, counts: Floats | None = None) -> OfValues:
        """The sum of the logs of the slope at some ages, each taken so many times."""
        return partial(self._log_intensity, ages, np.ones(len(ages)) if counts is None else counts)

    def _log_intensity(self, ages: Floats, counts: Floats, values: Values) -> Floats:
        logs = self._summed(partial(self.mean.log_intensity, xp=np), counts, (ages,), values)
        return logs - counts.sum() * (math.log(self.end) + self.log_height(values))

    def log_counts(self, data: GroupedCounts, values: Values) -> Floats:
        """The same for counts in intervals: the sum of the logs of the rises."""
        seen = data.counts > 0
        logs = self._summed(self.mean.log_rise, data.counts[seen] * 1.0, (data.starts[seen], data.edges[seen]), values)
        return logs - data.n_failures * self.log_height(values)

    @property
    def scale(self) -> Formula:
        """The mean function's own scale, in the data's unit of time."""
        return Formula(self._log_scale_factor)

    def _log_scale_factor(self, values: Values) -> Floats:
        parameters = [values[each.variable] for each in self.mean.parameters]
        return self.mean.log_unit_factor(parameters, self.end) - self.log_height(values)


@dataclass(frozen=True, eq=False)
class AlternativeLikelihood:
    """The likelihood of any mean function. No knot lies between two neighbours among `knots`."""

    curve: AlternativeCurve
    data: RepairData
    knots: Floats
    conjugate = True

    @property
    def failures(self) -> int:
        """N."""
        return self.data.n_failures

    @cached_property
    def _parts(self) -> tuple[OfValues, OfValues]:
        exposure = self.curve.exposure(spans_observed(self.data))
        if isinstance(self.data, GroupedCounts):
            return partial(self.curve.log_counts, self.data), exposure
        steps, counts, _ = failure_steps(self.data)
        return self.curve.log_intensity(*self.curve.mean.summarised(steps, counts, self.knots)), exposure

    def terms(self, values: Values) -> Terms:
        """The likelihood as the engines take it."""
        with np.errstate(invalid="ignore"):
            factor, exposure = (part(values) for part in self._parts)
        is_sound = np.isfinite(factor) & np.isfinite(exposure)
        return Terms(np.where(is_sound, factor, -np.inf), np.where(is_sound, exposure, 0.0))
