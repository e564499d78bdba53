"""Finding the member of a family that best matches what an expert said."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import TypeVar

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.text import exact, number, percent
from bayesrel.core.validate import Floats, fraction, positive
from bayesrel.distributions.prior_distribution import Family, with_origin

F = TypeVar("F", bound=Family)
_REACH = 12.0  # the search stays within this many natural logs of the first guess


def best_member(make: Callable[[float, float], F], cost: Callable[[F], float], mean: float, sd: float) -> F | None:
    """The ``make(mean, sd)`` of least cost, or None if the cost keeps falling towards an extreme.

    The search is relative to the first guess, so the answer does not depend on the unit.
    """

    def member(offsets: Floats) -> F:
        return make(mean * math.exp(offsets[0] * min(sd / mean, 1)), sd * math.exp(offsets[1]))

    def total(offsets: Floats) -> float:
        try:
            return min(cost(member(offsets)), 1e300) if abs(offsets).max() < _REACH else 1e300
        except BayesrelError:  # no member has this mean and SD
            return 1e300

    def descend(start: Floats) -> optimize.OptimizeResult:
        simplex = start + np.array([[0, 0], [0.2, 0], [0, -0.2]])
        options = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-13, "maxfev": 2000}
        return optimize.minimize(total, start, method="Nelder-Mead", options=options)

    # A lumpy grid gives the cost several minima, so descend from the best few points of a lattice.
    lattice = np.array(list(product(np.linspace(-1.5, 1.5, 13), np.linspace(-2, 1, 7))))
    best = min(map(descend, sorted(lattice, key=total)[:4]), key=lambda found: found.fun)
    settled = best.success and best.fun < 1e300 and abs(best.x).max() < _REACH - 1
    return member(best.x) if settled else None


def match_quantiles(
    make: Callable[[float, float], F],
    quantiles: Mapping[float, float],
    bounds: tuple[float, float] = (0.0, math.inf),
    through: Callable[[Floats, Floats], F] | None = None,
) -> F:
    """The member whose cumulative probabilities are nearest to the stated ones. `through` meets two outright."""
    probabilities, values, statement = ordered_quantiles(quantiles)
    if values[0] <= bounds[0] or values[-1] >= bounds[1]:
        raise BayesrelError(f"The {statement} must lie between {exact(bounds[0])} and {exact(bounds[1])}.")
    found: F | None
    if through:
        found = through(probabilities[[0, -1]], values[[0, -1]])
        mean, sd = found.mean, found.sd
    else:
        mean = float(values.mean())
        sd = min(np.ptp(values) / np.ptp(special.ndtri(probabilities)), (bounds[1] - bounds[0]) / 4)
    if not through or len(values) > 2:
        found = best_member(make, lambda f: float(((f.cdf(values) - probabilities) ** 2).sum()), mean, sd)
    return checked_match(found, None if found is None else found.cdf(values), probabilities, statement)


def ordered_quantiles(quantiles: Mapping[float, float]) -> tuple[Floats, Floats, str]:
    """Stated quantiles as probabilities, values, and words."""
    if not isinstance(quantiles, Mapping) or len(quantiles) < 2:
        raise BayesrelError(f"quantiles is {quantiles!r}; give two or more, such as {{0.05: 10, 0.95: 60}}.")
    pairs = sorted((fraction(p, "A probability"), positive(x, "A quantile")) for p, x in quantiles.items())
    statement = "quantiles " + ", ".join(f"{percent(p)}: {exact(x)}" for p, x in pairs)
    probabilities, values = np.array(pairs).T
    if (np.diff(values) <= 0).any():
        raise BayesrelError(f"The {statement} do not rise; a higher probability needs a higher value.")
    return probabilities, values, statement


def checked_match(found: F | None, reached: Floats | None, stated: Floats, statement: str) -> F:
    """The match, refused if two quantiles are not met, and with a caution if more are met badly."""
    miss = math.inf if reached is None else float(abs(reached - stated).max())
    if found is None or (len(stated) == 2 and miss > 1e-6):
        raise BayesrelError(f"No distribution of this family has the {statement}. Revise them, or the family.")
    if miss > 0.05:
        caution(
            "quantiles-not-met",
            f"{found} misses one of the {statement} by a probability of {number(miss, 2)}. "
            "Show it to the expert, or try another family.",
        )
    return with_origin(found, statement)
