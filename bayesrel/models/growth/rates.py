"""The rates of a test's failure modes, seen and unseen.

Time is in test lengths. The rates are a Poisson process with density ``c x^(α−1) exp(−b x)``. With α above 0 the modes
run out; below 0 they never do, as the standard assumes. The data say which.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats, Integers
from bayesrel.distributions.families import Beta
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.models.growth.modes import Effectiveness, mean_of

UNSTATED = Beta(a=3.5, b=1.5)  # the effectiveness of fixes during the test: 0.7, as experience has it, but loosely
_DRAWS, _CELLS, _STRATA = 20_000, 48, 8


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes that get a fix: their failures in all and after it, its time, and its effectiveness.

    Those that have the very object `common` as their effectiveness share one unknown value of it.
    """

    counts: Integers
    repeats: Integers
    fixed: Floats
    effectiveness: Sequence[Effectiveness]
    common: PriorDistribution | None


@dataclass(frozen=True, eq=False)
class RateDraws:
    """Draws of α and b, and of intensities at the end: that which stays after the fixes, and that of unseen modes.

    `effectiveness` is the mean of the delayed fixes', which later ones are taken to match.
    """

    alpha: Floats
    b: Floats
    log_c: Floats
    remaining: Floats
    unseen: Floats
    effectiveness: Floats

    def new_modes(self, further: float) -> Floats:
        """The expected number of modes first seen in a further time."""
        return np.exp(self.log_c + _log_found(self.alpha, self.b + 1, further))

    @property
    def floor(self) -> Floats:
        """The intensity if every unseen mode were found and fixed."""
        return self.remaining + (1 - self.effectiveness) * self.unseen

    def intensity_after(self, further: float) -> Floats:
        """The intensity after a further time in which new modes are fixed as they come."""
        return self.floor + self.effectiveness * self.unseen * (1 + further / (self.b + 1)) ** -(self.alpha + 1)

    def to_reach(self, intensity: float) -> tuple[Floats, Floats]:
        """The further time that brings it down to this, or infinity, and the failures expected on the way."""
        removable, rate = self.effectiveness * self.unseen, self.b + 1
        with np.errstate(all="ignore"):
            share = np.where(intensity > self.floor, (intensity - self.floor) / removable, 0).clip(max=1)
            further = rate * np.expm1(abs(np.log(share)) / (self.alpha + 1))
            found = removable * rate * abs(np.expm1(-self.alpha * np.log1p(further / rate)) / self.alpha)
            return further, np.where(further < np.inf, self.floor * further + found, np.inf)


def _log_found(alpha: Floats, b: Floats, time: float) -> Floats:
    """The log of the modes that a time finds, for c = 1: ``Γ(α + 1) (b^−α − (b + time)^−α) / α``."""
    span = np.log1p(time / b)
    return special.gammaln(alpha + 1) - alpha * np.log(b) + np.log(span * special.exprel(-alpha * span))


def _parameters(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """α and b on the unit square, where their priors are ``u (1 − u)`` and flat.

    So 1 + α is beta-prime(2, 2), and 1 / (1 + b) is Beta(½, ½).
    """
    return u / (1 - u) - 1, np.tan(np.pi / 2 * v) ** 2


def _log_density(modes: Modes, shares: Floats, u: Floats, v: Floats) -> Floats:
    alpha, b = _parameters(u[:, None], v)
    exposures = modes.fixed + (1 - shares) * (1 - modes.fixed)
    total = np.log(u * (1 - u))[:, None] - len(modes.counts) * _log_found(alpha, b, 1.0)
    log_rates = np.log(b[:, None] + exposures)
    total += special.gammaln(modes.counts + alpha).sum(axis=1, keepdims=True)
    total -= log_rates @ modes.counts + alpha * log_rates.sum(axis=1)
    return total + modes.repeats @ np.log((1 - shares).clip(1e-9))


def draw_rates(modes: Modes, other_failures: int, rng: np.random.Generator) -> RateDraws:
    """Draw from the posterior, found on a grid that closes in on its mass. Other modes have a constant rate."""
    shares_common = np.array([each is modes.common for each in modes.effectiveness])
    strata = _STRATA if (shares_common & (modes.fixed < 1)).any() else 1
    shares = np.tile([mean_of(each) for each in modes.effectiveness], (strata, 1))
    if modes.common and strata > 1:
        shares[:, shares_common] = modes.common.quantile((np.arange(strata) + 0.5) / strata)[:, None]
    box = np.array([[0.0, 1.0], [0.0, 1.0]])
    for _ in range(3):
        steps = np.diff(box)[:, 0] / _CELLS
        u, v = box[:, :1] + np.outer(steps, np.arange(_CELLS) + 0.5)
        logs = np.array([_log_density(modes, each, u, v) for each in shares])
        _, rows, columns = np.nonzero(logs > logs.max() - 12)
        box = (
            np.array([u[[rows.min(), rows.max()]], v[[columns.min(), columns.max()]]]) + np.outer(steps, [-1, 1])
        ).clip(0, 1)
    stratum, row, column = np.unravel_index(rng.choice(logs.size, _DRAWS, p=special.softmax(logs.ravel())), logs.shape)
    alpha, b = _parameters(*(np.array([u[row], v[column]]) + steps[:, None] * rng.uniform(-0.499, 0.499, (2, _DRAWS))))
    common = modes.common.quantile((stratum + rng.uniform(1e-9, 1, _DRAWS)) / strata) if modes.common else None
    log_c = np.log(rng.gamma(len(modes.counts), size=_DRAWS)) - _log_found(alpha, b, 1.0)
    unseen = rng.gamma(
        np.exp(log_c + special.gammaln(alpha + 1) - alpha * np.log(b + 1)) / (alpha + 1), (alpha + 1) / (b + 1)
    )
    remaining, delayed = rng.gamma(other_failures + 0.5, size=_DRAWS), np.zeros(_DRAWS)
    for members in _alike(modes):
        value, fixed = modes.effectiveness[members[0]], modes.fixed[members[0]]
        if value is modes.common:
            assert common is not None
            share: Floats | float = common
        else:
            share = value if isinstance(value, float) else value.sample(_DRAWS, seed=rng)
        size = modes.counts[members].sum() + len(members) * alpha
        remaining += (1 - share) * rng.gamma(size) / (b + fixed + (1 - share) * (1 - fixed))
        if value is not UNSTATED:
            delayed += share * len(members)
    return RateDraws(
        alpha, b, log_c, remaining, unseen, delayed / sum(each is not UNSTATED for each in modes.effectiveness)
    )


def _alike(modes: Modes) -> list[list[int]]:
    """Gammas add, so modes with one effectiveness and one time of fixing between them need one draw."""
    groups: dict[object, list[int]] = {}
    for k, (value, fixed) in enumerate(zip(modes.effectiveness, modes.fixed.tolist(), strict=True)):
        is_one_value = value is modes.common or isinstance(value, float)
        groups.setdefault((value, fixed) if is_one_value else k, []).append(k)
    return list(groups.values())
