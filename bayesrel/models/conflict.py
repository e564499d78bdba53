"""Prior–data conflict: whether the prior would have expected these data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from bayesrel.core.errors import Caution, caution
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import counted, number
from bayesrel.core.validate import Floats
from bayesrel.engines.counts import Forecast, count_log_pmf, count_tail
from bayesrel.engines.joint import Average, JointDistribution, Nodes, OfValues
from bayesrel.models.likelihood import Likelihood, Windows, truncated_exponential

THRESHOLD = 0.01
MILD_THRESHOLD = 0.05
CountGiven = Callable[[Nodes], tuple[Floats, Floats]]  # at each node, the log odds and log probability of a count


@dataclass(frozen=True, repr=False)
class Conflict(Tabular):
    """How surprising the data are under the prior, as two-sided tail probabilities.

    Attributes
    ----------
    count_p_value : float
        Of the number of failures.
    shape_p_value : float or None
        Of their ages, given their number. None if the ages say nothing about β.
    """

    count_p_value: float
    shape_p_value: float | None

    def _p_values(self) -> dict[str, float | None]:
        return {"number of failures": self.count_p_value, "their ages, given the number": self.shape_p_value}

    @property
    def found(self) -> bool:
        """Whether any probability is below 0.01."""
        return any(p is not None and p < THRESHOLD for p in self._p_values().values())

    @property
    def suspected(self) -> bool:
        """Whether any is below 0.05, as one sound prior in ten would have it."""
        return any(p is not None and p < MILD_THRESHOLD for p in self._p_values().values())

    def _table(self) -> Table:
        rows = list(self._p_values().items())
        verdict = "The data contradict the prior." if self.found else "The data are in keeping with the prior."
        if self.suspected and not self.found:
            verdict = "The data strain the prior."
        return Table(
            ("statistic", "p_value"),
            rows,
            "Prior–data conflict",
            [f"{verdict} The thresholds are {THRESHOLD} and {MILD_THRESHOLD}."],
        )


def _verdict(
    failures: int, count_tails: tuple[float, float], age_tails: tuple[float, float] | None
) -> tuple[Conflict, list[Caution]]:
    """The result and its cautions, from the probabilities of (as few, as many) and (as late, as early)."""
    result = Conflict(
        min(2 * float(min(count_tails)), 1.0), None if age_tails is None else min(2 * float(min(age_tails)), 1.0)
    )
    findings, threshold = [], THRESHOLD if result.found else MILD_THRESHOLD
    if result.count_p_value < threshold:
        amount = "more" if count_tails[0] < count_tails[1] else "fewer"
        amount = f"far {amount}" if result.found else amount
        findings.append(f"it expected {amount} than {counted(failures, 'failure')} ({_p(result.count_p_value)})")
    if age_tails and result.shape_p_value is not None and result.shape_p_value < threshold:
        timing = "later" if age_tails[0] < age_tails[1] else "earlier"
        findings.append(f"the failures came {timing} than its β allows ({_p(result.shape_p_value)})")
    if not findings:
        return result, []
    if not result.found:
        message = (
            f"The data strain the prior: {', and '.join(findings)}. That "
            "befalls one sound prior in ten; ask the expert again."
        )
        return result, [caution("prior-data-tension", message)]
    message = (
        f"The data contradict the prior: {', and '.join(findings)}. The posterior is a compromise that neither "
        "supports. Check the units and the prior's age, and compare a robust prior or none."
    )
    return result, [caution("prior-data-conflict", message)]


def _p(value: float) -> str:
    return f"p = {number(value, 2)}" if value > 1e-7 else "p < 1e-07"


def count_conflict(prior: JointDistribution, log_exposure: OfValues, count: int) -> tuple[Conflict, list[Caution]]:
    """Check only the count of a Poisson process against a prior."""
    return _verdict(count, _count_tails(prior, _count_given(log_exposure, count), count), None)


def simulated_conflict(predicted: Forecast, count: int) -> tuple[Conflict, list[Caution]]:
    """The same, given the count that a prior predicts."""
    as_few = predicted.cdf(count)
    return _verdict(count, (max(as_few, 1e-4), max(1 - as_few + predicted.pmf(count), 1e-4)), None)


def _count_given(log_exposure: OfValues, count: int) -> CountGiven:
    @cache  # the checks of the count and of the ages mostly settle on the same nodes
    def given(nodes: Nodes) -> tuple[Floats, Floats]:
        odds = log_exposure(nodes.values) + nodes.log_unit
        return odds, count_log_pmf(nodes, odds, np.array([count]))[:, 0]

    return given


def _count_tails(prior: JointDistribution, given: CountGiven, count: int) -> tuple[float, float]:
    def tails(nodes: Nodes) -> Floats:
        odds, log_pmf = given(nodes)
        as_few = count_tail(nodes, odds, count)
        as_many = 1 - as_few + np.exp(log_pmf)
        if nodes.weights @ as_many < 1e-6:  # the complement has lost its digits
            as_many = count_tail(nodes, odds, count - 1, upper=True)
        return np.array([as_few, as_many]).T

    few, many = _average(prior)(tails)
    return few, many


def _average(prior: JointDistribution) -> Average:
    return Average(prior, flat=not prior.conjugate, rtol=0.02, atol=1e-7)


def poisson_conflict(prior: JointDistribution, data: Likelihood) -> tuple[Conflict, list[Caution]]:
    """Check the count of a power-law process, and the ages given the count, against a prior."""
    count, given = data.failures, _count_given(data.exposure.log_exposure_of, data.failures)

    def age_tails(nodes: Nodes) -> Floats:
        given_count = given(nodes)[1] + np.log(nodes.weights)
        weights = np.exp(given_count - given_count.max())
        relevant = weights > 1e-12
        tails = np.zeros((len(weights), 2))
        ratio = weights[relevant] / weights.sum() / nodes.weights[relevant]
        tails[relevant] = (ratio * _age_tails_given_beta(data, nodes.values["beta"][relevant])).T
        return tails

    few, many = _count_tails(prior, given, count)
    lone_at_end = count == 1 and data.groups is None and data.log_sum + data.exposure.log_end.max() < 1e-12
    if not count or lone_at_end or (data.groups is not None and len(data.groups.weights) < 2):
        return _verdict(count, (few, many), None)
    late, early = _average(prior)(age_tails)
    return _verdict(count, (few, many), (late, early))


def _age_tails_given_beta(data: Likelihood, beta: Floats) -> tuple[Floats, Floats]:
    """The two tails of ``Σ ln(latest age / t)``, as the gamma with its mean and variance.

    That is exact for systems observed from new to one end, and approximate otherwise.
    """
    latest, count = float(data.exposure.log_end.max()), data.failures
    if data.groups is not None:
        observed, mean, variance = _grouped_statistic(data.groups, beta)
    else:
        observed = max(data.log_sum + count * latest, 0.0)
        mean, variance = _log_age_moments(data.exposure, beta.clip(1e-100))
    shape = (count - data.stopped) * mean**2 / variance
    scaled = observed * mean / variance
    late = special.gammainc(shape, scaled)
    return late, 1 - late


def _log_age_moments(exposure: Windows, beta: Floats) -> tuple[Floats, Floats]:
    if len(exposure.weights) == 1:
        _, mean, variance = truncated_exponential(np.minimum(beta * exposure.log_ratio[0], 700))
        return mean / beta, variance / beta**2
    # The moments vary slowly with β, so a few dozen evaluations serve any number of nodes.
    knots = np.geomspace(beta.min(), beta.max(), 40)
    means, variances = np.array([exposure.log_age_moments(knot) for knot in knots]).T
    logs = np.log([exposure.log_end.max() - means, variances])
    mean, variance = (np.exp(np.interp(np.log(beta), np.log(knots), values)) for values in logs)
    return mean, variance


def _grouped_statistic(groups: Windows, beta: Floats) -> tuple[float, Floats, Floats]:
    """A grouped failure is scored by its interval's midpoint."""
    latest = groups.log_end.max()
    scores = latest - groups.log_end - np.log((1 + np.exp(-groups.log_ratio)) / 2)
    shares = np.exp(groups.log_each(beta) - beta[:, None] * latest)
    mean = shares @ scores
    variance = (shares * (scores - mean[:, None]) ** 2).sum(axis=1)
    return float(groups.weights @ scores), mean, np.maximum(variance, 1e-4 * mean**2)
