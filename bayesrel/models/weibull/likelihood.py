"""Life data as the likelihood that the power law uses, plus a term for failures within intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import Interval, Side, tail_probabilities
from bayesrel.core.solve import log_root
from bayesrel.core.text import exact
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.engines.problem import Terms, Values
from bayesrel.engines.rows import condensed
from bayesrel.models.likelihood import Likelihood, Windows, inner
from bayesrel.models.profile import OfParameters, Profile, shape_mle
from bayesrel.models.spans import Spans

_IMPUTED = 25
_LOG_SHAPES = np.linspace(-6, 8, 29)


def latest_age(data: LifeData) -> float:
    """The greatest age that the data mention."""
    return float(np.where(data.failed, data.upper, data.lower)[data.counts > 0].max())


def timed_likelihood(data: LifeData, at: float) -> Likelihood:
    """The failures at known times, and every unit's time seen working."""
    return _of_rows(data.entry, data.lower, data.counts, data.lower == data.upper, at)


def imputed_likelihood(data: LifeData, at: float, beta: float, hazard: float) -> Likelihood:
    """The same, with each interval's failures spread over it as a Weibull with this hazard at `at` would.

    It serves to check a prior, never for the answer.
    """
    within = data.failed & (data.lower < data.upper)
    shares = (np.arange(_IMPUTED) + 0.5)[:, None] / _IMPUTED
    lower, upper = data.lower[within], data.upper[within]
    below = (lower / upper) ** beta
    width = (np.exp((math.log(hazard) + beta * np.log(upper / at)).clip(-300, 300)) * (1 - below)).clip(1e-200)
    ages = upper * (below + (1 - below) * -np.log1p(shares * np.expm1(-width)) / width) ** (1 / beta)
    rest = data.entry[~within], data.lower[~within], data.counts[~within], data.failed[~within]
    spread = np.broadcast_arrays(
        data.entry[within], ages.clip(np.nextafter(lower, np.inf) + 1e-300), data.counts[within] / _IMPUTED, True
    )
    entry, end, counts, failed = (np.append(one, other) for one, other in zip(rest, spread, strict=True))
    return _of_rows(entry, end, counts, failed, at)


def _of_rows(entry: Floats, end: Floats, counts: np.ndarray, failed: np.ndarray, at: float) -> Likelihood:
    keep = (counts > 0) & (end > entry)
    rows = slice(None) if keep.all() else keep
    exposure, failures = Windows.of(entry[rows], (end - entry)[rows], at, counts[rows]), (counts * failed)[rows]
    return Likelihood(round(failures.sum()), -inner(failures, exposure.log_end), exposure)


def middle_ages(data: LifeData) -> Floats:
    """Each row's age, with a failure within an interval put at its middle."""
    return np.where(data.failed, (data.lower + data.upper) / 2, data.lower)


def interval_windows(data: LifeData, at: float) -> Windows:
    """The intervals within which failures are known to lie, weighted by their counts."""
    rows = data.failed & (data.lower < data.upper)
    return Windows.over(Spans.of(data.lower[rows], (data.upper - data.lower)[rows], data.counts[rows]), at)


def log_fraction_failed(log_hazard: Floats) -> Floats:
    """``ln(1 − exp(−hazard))``, which keeps its digits for any hazard."""
    return np.where(log_hazard < -35, log_hazard, np.log(-np.expm1(-np.exp(log_hazard.clip(-35, 35)))))


@dataclass(frozen=True, eq=False)
class IntervalLikelihood:
    """The likelihood of life data in which some failures lie within intervals."""

    timed: Likelihood
    intervals: Windows
    conjugate = False

    @property
    def failures(self) -> int:
        """The failures at known times."""
        return self.timed.failures

    def terms(self, values: Values) -> Terms:
        """The likelihood as the engines take it."""
        timed, logs, counts = self.timed.terms(values), self.intervals.log_each(values["beta"]), self.intervals.weights
        # As if each failure within an interval had come half-way through it.
        exposure = np.logaddexp(timed.log_exposure, special.logsumexp(logs, axis=1, b=counts / 2))
        guess = math.log(self.failures + counts.sum()) - exposure
        # Only what is left of each term beside its log hazard dies away, as condensing needs.
        positions, weights = condensed(logs, counts)
        remainder = partial(_within_intervals, positions, weights, float(counts.sum()))
        return Terms(timed.log_factor + logs @ counts, timed.log_exposure, remainder, guess)


def _within_intervals(positions: Floats, weights: Floats, failures: float, log_scales: Floats) -> Floats:
    total = failures * log_scales
    for position, weight in zip(positions.T, weights.T, strict=True):
        log_hazards = log_scales + position[:, None]
        total += weight[:, None] * (log_fraction_failed(log_hazards) - log_hazards)
    return total


@dataclass(frozen=True, eq=False)
class LifeProfile(Profile):
    """The likelihood of life data around its maximum. The scale is the cumulative hazard at age `at`."""

    at: float = 1.0
    intervals: Windows | None = None

    def _given(self, beta: float) -> tuple[float, float, Floats]:
        """The shape term, the log exposure and each interval's log hazard, at unit scale."""
        shape = np.array([beta])
        within = np.empty(0) if self.intervals is None else self.intervals.log_each(shape)[0]
        return self.data.shape_term(shape).item(), self.data.exposure.log_exposure(shape).item(), within

    def _height(self, log_scale: float, shape_term: float, log_exposure: float, within: Floats) -> float:
        height = shape_term + self.data.failures * log_scale - math.exp(min(log_scale + log_exposure, 700))
        if self.intervals is not None:
            height += float(self.intervals.weights @ log_fraction_failed(log_scale + within))
        return float(height)

    @property
    def failures(self) -> float:
        """The number of failures, timed or not."""
        return self.data.failures + (0 if self.intervals is None else float(self.intervals.weights.sum()))

    def peak(self, beta: float) -> tuple[float, float]:
        """The log of the scale that is most likely given β, and the log-likelihood there."""
        if self.intervals is None:
            return super().peak(beta)
        given, counts = self._given(beta), self.intervals.weights

        def excess(log_scale: float) -> float:
            pull = counts @ (1 / special.exprel(np.exp((log_scale + given[2]).clip(max=6.5))))
            return log_scale + given[1] - math.log(self.data.failures + pull)

        best = log_root(excess, math.log(self.failures) - given[1], 0.5, reach=1e12)
        return best, self._height(best, *given)

    def log_scale_after_drop(self, beta: float, best: float, drop: float, upward: bool) -> float:
        """Given β, the log of the scale at which the log-likelihood is `drop` below its peak."""
        if self.intervals is None:
            return super().log_scale_after_drop(beta, best, drop, upward)
        given, sign = self._given(beta), 1 if upward else -1
        floor = self._height(best, *given) - drop
        return best + sign * log_root(lambda x: floor - self._height(best + sign * x, *given), 0.0, 0.3, reach=1e12)

    def fisher_interval(self, log_quantity: OfParameters, estimate: float, level: float, side: Side) -> Interval:
        """Limits from the observed information, normal on the log scale (IEC 61649, 10.4)."""
        step, given = 1e-3, self._given(self.beta)
        best, top = self.peak(self.beta)
        # Along the ridge and across it the information matrix is diagonal.
        across = [(self.beta, best + s, self._height(best + s, *given)) for s in (-step, step)]
        along = [(beta, *self.peak(beta)) for beta in self.beta * np.exp([-step, step])]
        variance = sum(
            ((log_quantity(*high[:2]) - log_quantity(*low[:2])) / 2) ** 2 / (2 * top - low[2] - high[2])
            for low, high in ([across] if self.fixed else [across, along])
        )
        logs = [
            log_quantity(self.beta, best) + z * (math.sqrt(variance) or 1e-300)
            for z in special.ndtri(tail_probabilities(level, side))
        ]
        with np.errstate(over="ignore"):
            lower, upper = np.exp(logs).tolist()
        return Interval(estimate, lower, upper, level, "Fisher matrix")


def maximise(data: LifeData, beta: float | None) -> LifeProfile:
    """The likelihood at its maximum, over the scale alone if β is given."""
    if not data.n_failures:
        cure = " Give β, for WeiBayes, or a prior." if beta is None else ""
        raise InsufficientDataError(f"Maximum likelihood needs at least 1 failure, and there are none.{cure}")
    at = latest_age(data)
    timed, intervals = timed_likelihood(data, at), interval_windows(data, at) if data.has_intervals else None
    if not len(timed.exposure.weights):
        raise InsufficientDataError("No unit was ever seen working, so the data do not bound the life. Give a prior.")
    if beta is not None:
        return LifeProfile(timed, beta, True, at, intervals)
    require_spread(data)
    if intervals is None:
        return LifeProfile(timed, shape_mle(timed), False, at)
    profile = LifeProfile(timed, 1.0, False, at, intervals)

    def depth(log_beta: float) -> float:
        return -profile.peak(math.exp(log_beta))[1]

    best = int(np.argmin([depth(point) for point in _LOG_SHAPES]))
    if best in (0, len(_LOG_SHAPES) - 1):
        raise InsufficientDataError(
            f"There is no maximum-likelihood estimate: the intervals push β towards {'infinity' if best else 0}. "
            "Give β, or a prior."
        )
    found = optimize.minimize_scalar(depth, bounds=_LOG_SHAPES[[best - 1, best + 1]], options={"xatol": 1e-10})
    return LifeProfile(timed, math.exp(found.x), False, at, intervals)


def require_spread(data: LifeData) -> None:
    """Refuse data that one single life would explain, since they push β to infinity."""
    used = data.counts > 0
    working, failed = data.lower.max(where=used, initial=0), data.upper.min(where=used, initial=math.inf)
    if working <= failed:
        cause = (
            "one age lies in every interval" if data.has_intervals else "no failure is earlier than the longest time"
        )
        raise InsufficientDataError(
            f"These data cannot estimate β, because {cause} ({exact(float(failed))}). "
            "That takes WeiBayes, with a known β, or a prior."
        )
