"""The nonparametric estimate of a life (Turnbull, 1976), and a test of fit for data with intervals.

Both maximise one likelihood, which is concave in the cumulative hazard of each span of age, and allows for late entry.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import HypothesisTest, chi_square_test
from bayesrel.core.text import counted
from bayesrel.core.validate import Floats, Integers, fraction
from bayesrel.data.life import LifeData

_MOST_AGES = 100
_MOST_SPANS, _FEWEST_IN_SPAN = 10, 5
_INSTANT = 1e-12  # the hazard of the interval that stands for a known failure time


def turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """The ages by which the estimated fraction failed has risen, and that fraction.

    If the failures' limits take over 100 values, ages are first rounded to 100 of them. With late entry the fraction
    is of those that reach the first entry.
    """
    failed = data.failed & (data.counts > 0)
    if not failed.any():
        return np.empty(0), np.empty(0)
    upper = data.upper[failed]
    lower = np.where(data.lower == data.upper, np.nextafter(data.lower, 0), data.lower)
    ends = np.unique(np.append(lower[failed], upper))
    ages = _thinned(ends)
    if len(ages) == len(ends):
        entered, seen = ages.searchsorted(data.entry), ages.searchsorted(lower, "right") - 1
        last = ages.searchsorted(upper)
    else:
        entered, seen, last = (((ages[:-1] + ages[1:]) / 2).searchsorted(each) for each in (data.entry, lower, upper))
        holding = ages.searchsorted((lower[failed] + upper) / 2).clip(1, len(ages) - 1)
        is_narrow = seen[failed] == last
        seen[failed], last = np.where(is_narrow, holding - 1, seen[failed]), np.where(is_narrow, holding, last)
    size, seen = len(ages), seen.clip(0)
    arrivals, departures = (np.bincount(each, data.counts, size + 1) for each in (np.minimum(entered, seen), seen))
    survivors = (arrivals - departures).cumsum()[: size - 1]
    pairs, counts = _merged(seen[failed], last, data.counts[failed])
    spans = np.arange(size - 1)
    covers = (pairs[0][:, None] <= spans) & (spans < pairs[1][:, None])
    used = covers.any(axis=0)
    shared = (counts / covers.sum(axis=1)) @ covers[:, used]
    likelihood = _Likelihood(survivors[used], covers[:, used] * 1.0, counts)
    hazards = likelihood.maximum(shared / (survivors[used] + counts @ covers[:, used]))
    rises = hazards > 1e-7 * hazards.cumsum()
    total = np.where(survivors[used] > 0, hazards, np.inf).cumsum()  # all fail in a span that none is known to survive
    shown = (rises | (total == np.inf)) & np.append(True, total[:-1] < np.inf)
    return ages[1:][used][shown], -np.expm1(-total[shown])


def interval_fit_test(
    data: LifeData, log_reliability: Callable[[Floats], Floats], n_parameters: int, level: float
) -> HypothesisTest:
    """Test a curve, fitted by maximum likelihood, against one whose hazard has a free factor in each span of age.

    There are up to 10 spans, each expecting 5 failures or more. With one for each inspection, the rival is the
    nonparametric estimate. `log_reliability` is asked only about finite ages above 0.
    """
    level, failed = fraction(level, "level"), data.failed & (data.counts > 0)

    def hazard(ages: Floats) -> Floats:
        values = np.zeros(len(ages))
        values[ages > 0] = -log_reliability(ages[ages > 0])
        if not np.isfinite(values).all():
            raise InsufficientDataError("The fit gives some of the ages no chance, so it cannot be tested.")
        return values

    (lower, upper), counts = _merged(data.lower[failed], data.upper[failed], data.counts[failed])
    before, after, is_timed = hazard(lower), hazard(upper), lower == upper
    edges = _edges(data, hazard) if failed.any() else np.empty(0)
    limits = np.concatenate([[0], hazard(edges), [np.inf]])

    def by_span(start: Floats, end: Floats) -> Floats:
        return (np.minimum(end[:, None], limits[1:]) - np.maximum(start[:, None], limits[:-1])).clip(0)

    within = by_span(before, after)
    is_timed |= ~within.any(axis=1)
    within[is_timed, edges.searchsorted(upper[is_timed])] = _INSTANT
    degrees = int(np.linalg.matrix_rank(within / within.sum(axis=1, keepdims=True))) - n_parameters if len(edges) else 0
    if degrees < 1 or data.n_failures < _FEWEST_IN_SPAN * (n_parameters + 1):
        raise InsufficientDataError(
            f"A test of fit needs {_FEWEST_IN_SPAN} failures in each of {n_parameters + 1} spans of age, and the data "
            f"have {counted(data.n_failures, 'failure')}; more failures or more inspections would allow one."
        )
    likelihood = _Likelihood(data.counts @ by_span(hazard(data.entry), hazard(data.lower)), within, counts)
    fitted = np.ones(len(edges) + 1)
    return chi_square_test(
        f"Likelihood ratio over {len(fitted)} spans of age",
        2 * (likelihood(likelihood.maximum(fitted)) - likelihood(fitted)),
        degrees,
        level,
        kept="The failures are spread over the ages as the fitted curve allows.",
        rejected="The failures are not spread over the ages as the fitted curve says.",
    )


def _thinned(ages: Floats) -> Floats:
    """Some of these ordered ages, the first and last among them, and more of the early ones."""
    if len(ages) <= _MOST_AGES:
        return ages
    return ages[np.unique((np.linspace(0, 1, _MOST_AGES) ** 2 * (len(ages) - 1)).round().astype(int))]


def _merged(lower: Floats | Integers, upper: Floats | Integers, counts: Integers) -> tuple[Floats, Floats]:
    """The distinct pairs of limits, as two rows, and the units that have each."""
    pairs, which = np.unique(lower + 1j * upper, return_inverse=True)
    return np.array([pairs.real, pairs.imag]), np.bincount(which, counts) * 1.0


def _edges(data: LifeData, hazard: Callable[[Floats], Floats]) -> Floats:
    """The ages that part the spans, by the failures expected. Parting by those seen would reject too often."""
    ages = _thinned(np.unique(data.upper[data.failed & (data.counts > 0)]))[:-1]
    entered, left = hazard(data.entry), hazard(data.lower)
    # A failure within an interval lived through about half of a small hazard, and never more than 1 on average.
    left[data.failed] += -np.expm1((left[data.failed] - hazard(data.upper[data.failed])) / 2)
    so_far = [data.counts @ (np.minimum(left, reached) - entered).clip(0) for reached in [*hazard(ages), np.inf]]
    sizes, edges = np.diff(so_far, prepend=0).tolist(), ages.tolist()
    # Where intervals overlap, fine spans cannot be told apart, and would only cost degrees of freedom.
    most = min(_MOST_SPANS, max(5, round(data.n_failures ** (1 / 3))))
    while edges and (len(sizes) > most or min(sizes) < _FEWEST_IN_SPAN):
        least = int(np.argmin(sizes))
        first = least - (least == len(edges) or (least > 0 and sizes[least - 1] < sizes[least + 1]))
        sizes[first : first + 2] = [sizes[first] + sizes[first + 1]]
        del edges[first]
    return np.array(edges)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """The log-likelihood of a factor on each span's hazard.

    `survived` is the hazard that units are known to have lived through in each span. `within` has a row for each
    kind of failure, with the hazard of its interval in each span, and `counts` their numbers.
    """

    survived: Floats
    within: Floats
    counts: Floats

    def __call__(self, factors: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(self.counts @ np.log(-np.expm1(-self.within @ factors)) - self.survived @ factors)

    def maximum(self, factors: Floats) -> Floats:
        """The best factors, by Newton's steps that keep them from falling below 0."""
        value = self(factors)
        for _ in range(200):
            odds = 1 / np.expm1((self.within @ factors).clip(max=100))
            slope = (self.counts * odds) @ self.within - self.survived
            weighted = self.within * np.sqrt(self.counts * odds * (1 + odds))[:, None]
            curvature = weighted.T @ weighted
            scale = np.sqrt(curvature.diagonal() + 1e-6 * self.survived**2 / self.counts.sum() + 1e-100)
            root = linalg.cholesky(curvature / np.outer(scale, scale) + 1e-7 * np.eye(len(scale)))
            target = root @ (scale * factors) + linalg.solve_triangular(root, slope / scale, trans="T")
            step = optimize.nnls(root, target, maxiter=100 * len(scale))[0] / scale - factors
            promised = slope @ step
            if promised < 1e-9 + 1e-13 * abs(value):
                return factors
            for length in 0.5 ** np.arange(50):
                if (reached := self(factors + length * step)) > value + length * promised / 3:
                    break
            factors, value = factors + length * step, reached
        raise InsufficientDataError("The nonparametric estimate did not settle for these data.")
