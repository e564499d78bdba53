"""Fitting a distribution to a token grid, and the error of that fit (IEC 61710, Tables C.4 and C.5)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from scipy import special

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, caution, collected_cautions
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import chance, exact, number
from bayesrel.core.validate import Floats, frozen, one_of
from bayesrel.distributions.families import Beta, Uniform, gamma_matching, lognormal_matching
from bayesrel.distributions.matching import best_member
from bayesrel.distributions.prior_distribution import Family, PriorDistribution, with_origin
from bayesrel.distributions.tokens import PlacedTokens, bin_name, grid_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method = Literal["bins", "cdf", "likelihood", "moments"]
FamilyName = Literal["gamma", "lognormal", "beta"]
METHODS: tuple[Method, ...] = get_args(Method)
FAMILY_NAMES: tuple[FamilyName, ...] = get_args(FamilyName)
TOLERABLE_ERROR = 0.05

# Each takes the elicited probabilities and the fitted CDF at the edges.
_COSTS: dict[str, Callable[[Floats, Floats], float]] = {
    "bins": lambda elicited, cdf: ((elicited - np.diff(cdf)) ** 2).sum(),
    "cdf": lambda elicited, cdf: ((elicited.cumsum() - cdf[1:]) ** 2).sum(),
    "likelihood": lambda elicited, cdf: -special.xlogy(elicited, np.maximum(np.diff(cdf), 1e-300)).sum(),
}


@dataclass(frozen=True, repr=False, eq=False)
class GridFit(Tabular):
    """A distribution beside the tokens it stands for. As a table, the error bin by bin.

    Attributes
    ----------
    grid : TokenGrid
    distribution : Gamma, LogNormal or Beta
    method : str
    fitted : ndarray
        The distribution's probability for each bin.
    cautions : tuple of Caution
    """

    grid: PlacedTokens
    distribution: PriorDistribution
    method: str
    fitted: Floats
    cautions: tuple[Caution, ...] = ()

    @property
    def errors(self) -> Floats:
        """Each bin's elicited probability less its fitted one."""
        return self.grid.probabilities - self.fitted

    @property
    def mean_absolute_error(self) -> float:
        """The mean size of the errors. IEC 61710 calls about 0.05 tolerable."""
        return float(abs(self.errors).mean())

    @property
    def error_sd(self) -> float:
        """The standard deviation of the errors, with divisor n − 1."""
        return float(self.errors.std(ddof=1)) if len(self.errors) > 1 else 0.0

    @property
    def outside(self) -> float:
        """The fitted probability that lies outside the grid."""
        return max(1 - float(self.fitted.sum()), 0.0)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the tokens and the fitted curve. See `bayesrel.plots.plot_grid_fit`."""
        return door.plot_grid_fit(self, ax=ax)

    def _table(self) -> Table:
        grid = self.grid
        columns = (grid.edges[:-1], grid.edges[1:], grid.tokens, grid.probabilities, self.fitted, self.errors)
        return Table(
            ("lower", "upper", "tokens", "elicited", "fitted", "error"),
            list(zip(*columns, strict=True)),
            f"{grid_title(grid)}, against {self.distribution} (method: {self.method})",
            [
                f"Mean absolute error {number(self.mean_absolute_error, 3)}; "
                f"SD of the errors {number(self.error_sd, 3)}; outside the grid {number(round(self.outside, 6), 2)}."
            ],
        )


@dataclass(frozen=True, repr=False)
class FitComparison(Tabular):
    """Rival fits to one grid, the least mean absolute error first.

    Attributes
    ----------
    fits : tuple of GridFit
    refusals : tuple of str
        Why any fit is missing.
    """

    fits: tuple[GridFit, ...]
    refusals: tuple[str, ...]

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the tokens and the rival curves. See `bayesrel.plots.plot_grid_fit`."""
        return door.plot_grid_fit(self, ax=ax)

    def _table(self) -> Table:
        rows = [
            (
                fit.distribution.family,
                fit.method,
                fit.distribution.mean,
                *fit.distribution.interval(),
                fit.mean_absolute_error,
                fit.error_sd,
                ", ".join(found.code for found in fit.cautions),
            )
            for fit in self.fits
        ]
        columns = ("family", "method", "mean", "lower", "upper", "mean_absolute_error", "error_sd", "cautions")
        notes = ("Lower and upper are the 5 % and 95 % points.", *self.refusals)
        return Table(columns, rows, f"{grid_title(self.fits[0].grid)}: every fit, best first", notes)


def scored(grid: PlacedTokens, distribution: PriorDistribution, method: str) -> GridFit:
    """Set a distribution against a grid."""
    fit = GridFit(grid, distribution, method, frozen(np.diff(distribution.cdf(grid.edges))))
    return replace(fit, cautions=tuple(_cautions(fit)))


def fit_grid(grid: PlacedTokens, method: Method, family: FamilyName, bounds: tuple[float, float] | None) -> GridFit:
    """Fit one family by one method."""
    one_of(method, "method", METHODS)
    make = _maker(grid, one_of(family, "family", FAMILY_NAMES), bounds)
    elicited, edges = grid.probabilities, np.array(grid.edges)
    used = np.flatnonzero(elicited)
    if len(used) == 1:
        raise InsufficientDataError(
            f"{grid_title(grid)} has all its tokens in one bin, {bin_name(grid, used[0])}, which does not fix a "
            "spread. Split that bin into finer bins and ask again."
        )
    if method == "moments" and edges[used[-1] + 1] == math.inf:
        raise InsufficientDataError(
            f"{grid_title(grid)} has tokens in the open bin {bin_name(grid, -1)}, which has no midpoint. "
            "Close the bin, or use a method other than moments."
        )
    midpoints = (edges[:-1] + np.where(edges[1:] < math.inf, edges[1:], 2 * edges[:-1])) / 2
    if bounds:
        midpoints = midpoints.clip(max=bounds[1])
    mean = float(elicited @ midpoints)
    sd = math.sqrt(elicited @ (midpoints - mean) ** 2)
    found: Family | None
    if method == "moments":
        found = make(mean, sd)
    else:
        found = best_member(make, lambda member: _COSTS[method](elicited, member.cdf(edges)), mean, sd)
        # Any narrow enough curve splits two neighbouring bins in the right ratio.
        if found is None or used[-1] - used[0] == 1 or _within_two_bins(found.cdf(edges)):
            raise InsufficientDataError(
                f"{grid_title(grid)} does not fix the spread of a {family} by the method {method!r}, as when the "
                "tokens fill just two bins. Ask again with finer bins, or use the method 'moments'."
            )
    return scored(grid, with_origin(found, method, grid), method)


def compare_fits(grid: PlacedTokens, bounds: tuple[float, float] | None) -> FitComparison:
    """Fit every family by every method, keeping the reasons for those that fail."""
    fits, refusals = [], []
    with collected_cautions():
        for family, method in product(FAMILY_NAMES, METHODS):
            try:
                fits.append(fit_grid(grid, method, family, bounds if family == "beta" else None))
            except InsufficientDataError as error:
                refusals.append(str(error))
    if not fits:
        raise InsufficientDataError(refusals[0])
    return FitComparison(tuple(sorted(fits, key=lambda fit: fit.mean_absolute_error)), tuple(dict.fromkeys(refusals)))


def _within_two_bins(cdf: Floats) -> bool:
    return bool((cdf[2:] - cdf[:-2]).max() > 1 - 1e-7)


def _maker(
    grid: PlacedTokens, family: FamilyName, bounds: tuple[float, float] | None
) -> Callable[[float, float], Family]:
    if family != "beta":
        if bounds is not None:
            raise BayesrelError(f"bounds is {bounds}, but a {family} has none; use the family 'beta'.")
        return gamma_matching if family == "gamma" else lognormal_matching
    used = np.flatnonzero(grid.tokens)
    if bounds is None:
        if grid.edges[used[-1] + 1] == math.inf:
            raise InsufficientDataError(f"{grid_title(grid)} has tokens in its open bin; give bounds to fit a beta.")
        bounds = grid.edges[0], max(edge for edge in grid.edges if edge < math.inf)
    lower, upper = Uniform(*bounds).support
    if lower >= grid.edges[used[0] + 1] or upper <= grid.edges[used[-1]]:
        raise BayesrelError(
            f"The bounds {exact(lower)} to {exact(upper)} leave out a bin that holds tokens; widen them."
        )
    return partial(Beta.from_mean_sd, lower=lower, upper=upper)


def _cautions(fit: GridFit) -> list[Caution]:
    grid, found = fit.grid, []
    curve = f"{fit.distribution}" + (f", fitted to the grid of {grid.expert!r}," if grid.expert else "")
    ignored = [
        f"{number(100 * fit.fitted[k], 2)} % to the bin {bin_name(grid, int(k))} "
        f"(which holds {number(100 * grid.probabilities[k], 2)} % of the tokens)"
        for k in np.flatnonzero(fit.fitted < grid.probabilities / 10)
    ]
    if ignored:
        gives = ", ".join(ignored[:3]) + (f" and as little to {len(ignored) - 3} more" if ignored[3:] else "")
        message = f"{curve} gives {gives}. Compare the other methods; 'likelihood' respects the tails."
        found.append(caution("fit-ignores-tokens", message))
    if fit.mean_absolute_error > 2 * TOLERABLE_ERROR:
        error = number(fit.mean_absolute_error, 2)
        found.append(caution("fit-error-large", f"{curve} has a mean absolute error of {error}. Try another family."))
    if fit.outside > 0.1:
        message = f"{curve} puts {chance(fit.outside)} outside the grid. Ask the expert whether that is plausible."
        found.append(caution("fit-outside-grid", message))
    return found
