"""Maximum likelihood, and likelihood-ratio limits, for the shared likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import Interval, Side, tail_probabilities
from bayesrel.core.solve import log_root
from bayesrel.models.likelihood import Likelihood, truncated_exponential

LOG_SHAPE_REACH = 18.0
OfParameters = Callable[[float, float], float]


def shape_mle(data: Likelihood) -> float:
    """The β that maximises the likelihood: where expected and observed mean log ages meet."""

    def excess(log_beta: float) -> float:
        beta, groups = math.exp(log_beta), data.groups
        observed = -data.log_sum
        if groups is not None:
            below = truncated_exponential(np.minimum(beta * groups.log_ratio, 700))[1]
            observed = float(groups.weights @ (groups.log_end - below / beta))
        return data.exposure.log_age_mean(beta) - observed / data.failures

    # For one window from new this guess is the answer, and otherwise it is a little low.
    gap = data.log_sum / data.failures + data.exposure.log_end.max() if data.groups is None else 1.0
    log_beta = log_root(excess, -math.log(gap) if gap > 0 else 0.0, 0.5, LOG_SHAPE_REACH)
    if math.isinf(log_beta):
        cause = (
            "no failure is earlier than the longest time" if log_beta > 0 else "the failures crowd at the very start"
        )
        raise InsufficientDataError(
            f"There is no maximum-likelihood estimate of β, because {cause}. Give a prior, or more data."
        )
    return math.exp(log_beta)


def log_beta_limit(cost: Callable[[float], float], best: float, z: float, step: float) -> float:
    """The ln β, on z's side of the best one, at which minus the log-likelihood has risen by z²/2."""
    if math.isinf(z):
        return z
    least = cost(best)

    def excess(log_beta: float) -> float:
        return math.copysign(math.sqrt(2 * max(cost(log_beta) - least, 0)), log_beta - best) - z

    return log_root(excess, best, step, LOG_SHAPE_REACH)


@dataclass(frozen=True, eq=False)
class Profile:
    """The likelihood around its maximum, for limits on any function of β and the log of the scale.

    A limit is the function's extreme on the contour where the log-likelihood has dropped by z²/2.
    With `fixed`, β is known and only the scale varies.
    """

    data: Likelihood
    beta: float
    fixed: bool = False

    def best_log_scale(self, beta: float) -> float:
        """The log of the scale that is most likely given β."""
        return math.log(self.data.failures) - self.data.exposure.log_exposure(np.array([beta])).item()

    def peak(self, beta: float) -> tuple[float, float]:
        """That scale, and the log-likelihood there."""
        log_scale = self.best_log_scale(beta)
        return log_scale, self.data.shape_term(np.array([beta])).item() + self.data.failures * (log_scale - 1)

    def log_scale_after_drop(self, beta: float, best: float, drop: float, upward: bool) -> float:
        """Given β, the log of the scale at which the log-likelihood is `drop` below its peak."""
        each = drop / self.data.failures
        if each < 1e-9:  # Lambert's W loses its digits at the branch point
            return best + math.sqrt(2 * each) * (1 if upward else -1)
        return best - 1 - each - special.lambertw(-math.exp(-1 - each), -1 if upward else 0).real

    def beta_interval(self, estimate: float, level: float, side: Side) -> Interval:
        """Limits for β."""
        lower, upper = (math.exp(self._log_beta_limit(special.ndtri(p))) for p in tail_probabilities(level, side))
        return Interval(estimate, lower, upper, level, "fixed" if self.fixed else "likelihood ratio")

    def interval(self, log_quantity: OfParameters, estimate: float, level: float, side: Side) -> Interval:
        """Limits for a positive quantity that, given β, moves one way with the scale."""
        logs = [self._log_limit(log_quantity, special.ndtri(p)) for p in tail_probabilities(level, side)]
        with np.errstate(over="ignore"):
            lower, upper = np.exp(logs).tolist()
        return Interval(estimate, lower, upper, level, "likelihood ratio")

    def _log_beta_limit(self, z: float) -> float:
        centre, step = math.log(self.beta), 1 / math.sqrt(self.data.failures + 1)
        return centre if self.fixed else log_beta_limit(lambda x: -self.peak(math.exp(x))[1], centre, z, step)

    def _log_limit(self, log_quantity: OfParameters, z: float) -> float:
        if math.isinf(z):
            return z
        sign, (centre, top) = math.copysign(1, z), self.peak(self.beta)
        upward = sign * (log_quantity(self.beta, centre + 1) - log_quantity(self.beta, centre)) > 0

        def inward(log_beta: float) -> float:
            beta = math.exp(log_beta)
            best, height = self.peak(beta)
            slack = max(z * z / 2 - (top - height), 0)
            return -sign * log_quantity(beta, self.log_scale_after_drop(beta, best, slack, upward))

        if self.fixed or z == 0:
            return -sign * inward(math.log(self.beta))
        ends = np.clip([self._log_beta_limit(-abs(z)), self._log_beta_limit(abs(z))], -LOG_SHAPE_REACH, LOG_SHAPE_REACH)
        # The contour of few data need not be convex, so scan it before closing in.
        scan = np.linspace(ends[0], ends[1], 9)
        values = [inward(point) for point in scan]
        best = int(np.argmin(values))
        bounds = scan[max(best - 1, 0)], scan[min(best + 1, 8)]
        closest = optimize.minimize_scalar(inward, bounds=bounds, options={"xatol": 1e-8 * (ends[1] - ends[0])})
        return -sign * min(closest.fun, values[best])
