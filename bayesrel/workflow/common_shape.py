"""Two groups by maximum likelihood, with one β for both."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import HypothesisTest, chi_square_test
from bayesrel.core.text import counted
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.data.records import AnyData
from bayesrel.engines.problem import log_likelihood
from bayesrel.models.posterior import Posterior
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.specification import Specification
from bayesrel.models.weibull.model import Weibull

_PLAIN = ("power-law", "drifting", "weibull")
_SCALES = {"kept": "The data do not show a difference.", "rejected": "The groups differ."}
_SHAPES = {
    "kept": "The data allow one β for both.",
    "rejected": "The groups age differently, so the ratio changes with age.",
}


def classical_comparison(
    first: Posterior, second: Posterior, level: float
) -> tuple[float, float, tuple[HypothesisTest, ...]]:
    """The ratio and β with one β for both, and the tests of equal scales and, unless β is known, of equal shapes."""
    known = getattr(first.model, "beta", None)
    if any(each.model.spec.name not in _PLAIN for each in (first, second)) or known != getattr(
        second.model, "beta", None
    ):
        raise InsufficientDataError("The classical comparison of two groups is for the plain power law or Weibull.")
    if min(each.model.data.n_failures for each in (first, second)) < (fewest := 1 if known else 2):
        raise InsufficientDataError(
            f"The classical comparison needs at least {counted(fewest, 'failure')} in each group."
        )
    specs = _plain(first.model.data), _plain(second.model.data)
    pooled, point = _maximum(specs, known, (0, 0), (1, 1), [0.0, 0.0])
    common, point = _maximum(specs, known, (0, 0), (1, 2), [*point, point[1]])
    beta = known or math.exp(point[0])
    ratio = math.exp((point[2] - point[1]) / (beta if isinstance(first.model.data, LifeData) else 1))
    scales = chi_square_test("Equal scales", 2 * (common - pooled), 1, level, **_SCALES)
    if known:
        return ratio, beta, (scales,)
    separate, _ = _maximum(specs, known, (0, 3), (1, 2), [*point, point[0]])
    return ratio, beta, (scales, chi_square_test("Equal shapes", 2 * (separate - common), 1, level, **_SHAPES))


def _plain(data: AnyData) -> Specification:
    return Weibull(data).spec if isinstance(data, LifeData) else PowerLaw(data).spec


def _maximum(
    specs: tuple[Specification, Specification],
    known: float | None,
    shapes: tuple[int, int],
    scales: tuple[int, int],
    start: list[float],
) -> tuple[float, Floats]:
    """The greatest log-likelihood when each group takes its ln β and its log scale from these places in a point."""

    def cost(point: Floats) -> float:
        total = 0.0
        for spec, shape, scale in zip(specs, shapes, scales, strict=True):
            beta = np.array([known]) if known else np.exp(point[[shape]].clip(-5, 5))
            log_scale = point[scale] + beta * math.log(spec.at / specs[0].at)  # the point's is at the first's age
            with np.errstate(all="ignore"):
                height = log_likelihood(spec.kernel, {"beta": beta}, log_scale)[0]
            total -= float(np.nan_to_num(height, nan=-1e300, neginf=-1e300))
        return total

    simplex = start + 0.3 * np.eye(len(start) + 1, len(start), -1)
    options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 5000, "initial_simplex": simplex}
    found = optimize.minimize(cost, start, method="Nelder-Mead", options=options)
    return -found.fun, found.x
