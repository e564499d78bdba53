"""Tests of the power law's fit (IEC 61710, 7.3)."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.results import HypothesisTest, chi_square_test, decide
from bayesrel.core.text import exact
from bayesrel.core.validate import Floats, frozen
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.models.powerlaw.classical.conditioning import free_failures, require_free

LEAST_EXPECTED = 5
_SIMULATIONS = 100_000
_SETTLED_SIZE = 100  # beyond this the null law changes by less than the simulation's error
_CRITICAL_RANGE = 0.15, 0.178  # at 10 %, for any number of failures
_VERDICTS = {"kept": "The data do not contradict the power law.", "rejected": "The power law does not fit these data."}


def cramer_von_mises(data: FailureHistory, level: float, printed_beta: float | None = None) -> HypothesisTest:
    """The test on failure times. With `printed_beta`, one end serves all systems, as 7.3.1.1 prints it."""
    if not data.observation.from_new:
        raise InsufficientDataError(
            "The Cramér–von Mises test needs every system observed from new without gaps. "
            "Use the posterior predictive check."
        )
    if level > 0.9999:
        raise BayesrelError(f"level is {exact(level)}; the simulated Cramér–von Mises test reaches 0.9999 at most.")
    ratios = np.sort(free_failures(data).fraction if printed_beta is None else data.times / data.end)
    require_free(data, len(ratios), 3, "The Cramér–von Mises test")
    if ratios[0] == 1:
        raise InsufficientDataError("The Cramér–von Mises test needs a failure before its system's end.")
    statistic = float(_statistic(np.log(ratios), printed_beta))
    null = _null_law(min(len(ratios), _SETTLED_SIZE))
    p_value = (1 + len(null) - null.searchsorted(statistic)) / (1 + len(null))
    return decide("Cramér–von Mises", statistic, float(np.quantile(null, level)), p_value, level, **_VERDICTS)


def rejects_at_one_in_ten(data: FailureHistory) -> bool:
    """The Cramér–von Mises verdict at 10 %. It simulates only if the statistic is near the critical value."""
    if not data.observation.from_new or data.n_failures < 3:
        return False
    if data.n_systems == 1:
        ages = np.sort(data.times)
        ratios = (ages[:-1] if data.termination == "failure" else ages) / data.end
    else:
        ratios = np.sort(free_failures(data).fraction)
    if len(ratios) < 3 or ratios[0] == 1:
        return False
    statistic = float(_statistic(np.log(ratios)))
    if _CRITICAL_RANGE[0] <= statistic <= _CRITICAL_RANGE[1]:
        return cramer_von_mises(data, 0.9).rejected
    return statistic > _CRITICAL_RANGE[1]


def _statistic(log_ratios: Floats, beta: float | None = None) -> Floats:
    """C² of sorted log ratios, which run down the first axis."""
    m = len(log_ratios)
    fitted = np.exp(log_ratios * ((1 - m) / log_ratios.sum(axis=0) if beta is None else beta))
    return 1 / (12 * m) + ((fitted.T - (np.arange(m) + 0.5) / m) ** 2).sum(axis=-1)


@lru_cache(maxsize=128)
def _null_law(size: int) -> Floats:
    """The statistic's sorted values under the power law, which depend on the number of failures alone."""
    rng, batches = np.random.default_rng(size), 50
    # Sums of scaled exponentials are the logs of ordered uniforms, with no sorting.
    scales = -1 / np.arange(size, 0, -1)[:, None]
    logs = ((rng.standard_exponential((size, _SIMULATIONS // batches)) * scales).cumsum(axis=0) for _ in range(batches))
    return frozen(np.sort(np.concatenate([_statistic(batch[::-1]) for batch in logs])))


def chi_square(data: GroupedCounts, beta: float, level: float) -> HypothesisTest:
    """The test on grouped counts."""
    expected = data.n_failures * np.diff((data.edges / data.end) ** beta, prepend=0)
    return pearson("Chi-square", data, expected, 2, level, **_VERDICTS)


def pearson(
    name: str, data: GroupedCounts, expected: Floats, estimated: int, level: float, *, kept: str, rejected: str
) -> HypothesisTest:
    """Pearson's test, after merging neighbours from the first interval on until each expects five."""
    firsts, running = [0], 0.0
    for k, count in enumerate(expected):
        running += count
        if running >= LEAST_EXPECTED - 1e-9:
            firsts, running = [*firsts, k + 1], 0.0
    firsts.pop()  # what is left over joins the last full group
    degrees = len(firsts) - estimated
    if degrees < 1:
        raise InsufficientDataError(
            f"The {name.lower()} test needs {estimated + 1} intervals that expect {LEAST_EXPECTED} failures each, so "
            f"at least {(estimated + 1) * LEAST_EXPECTED} failures; these {data.n_failures} make {len(firsts)}."
        )
    seen, due = np.add.reduceat(data.counts, firsts), np.add.reduceat(expected, firsts)
    statistic = float(((seen - due) ** 2 / due).sum())
    return chi_square_test(name, statistic, degrees, level, kept=kept, rejected=rejected)
