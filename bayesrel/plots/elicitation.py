"""Figures of token grids and pooled opinions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import number
from bayesrel.core.validate import Floats
from bayesrel.distributions.prior_distribution import PriorDistribution, opinions_of
from bayesrel.elicitation.fitting import METHODS, FitComparison, GridFit
from bayesrel.elicitation.pooling import VAGUE
from bayesrel.plots.style import AXIS_LABELS, DATA, SERIES, axes, finish, literal, takes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(GridFit, FitComparison)
def plot_grid_fit(fit: GridFit | FitComparison, *, ax: Axes | None = None) -> Axes:
    """Draw the tokens, as a histogram with their counts, under the fitted curve or its rivals.

    Parameters
    ----------
    fit : result of `TokenGrid.fit` or `TokenGrid.fit_all`
        Of many fits, the gamma by each method and the best of each other family are drawn.
    ax : Axes, optional
    """
    fits = [fit] if isinstance(fit, GridFit) else _telling(fit.fits)
    ax, grid = axes(ax), fits[0].grid
    edges, names = np.array(grid.edges), [number(tokens) for tokens in grid.tokens]
    if edges[-1] == math.inf:
        edges[-1], names[-1] = edges[-2] + max(np.diff(edges[:-1]), default=1.0), f"{names[-1]} (open)"
    heights = grid.probabilities / np.diff(edges)
    bars = ax.bar(edges[:-1], heights, np.diff(edges), align="edge", color="#dde3e8", edgecolor="white", label="tokens")
    if len(names) <= 30:
        ax.bar_label(bars, names, fontsize="small", color="#555555", padding=2)
    x = np.linspace(edges[0], max(edges[-1], *(each.distribution.quantile(0.99) for each in fits)), 500)[1:]
    curves = [each.distribution.pdf(x) for each in fits]
    for each, curve, colour in zip(fits, curves, cycle(SERIES)):
        family = each.distribution.family
        label = f"{family}, {each.method} (error {each.mean_absolute_error:.3f})"
        ax.plot(x, curve, "-" if family == "gamma" or len(fits) == 1 else "--", color=colour, label=label)
    ax.set(
        ylim=(0, (1.3 + 0.07 * len(fits)) * max(heights.max(), _visible_peak(curves))),
        yticks=[],
        title=literal(grid.expert),
    )
    return finish(ax, AXIS_LABELS.get(grid.quantity) or literal(grid.quantity, 80) or "Value", "Density", "upper right")


def _telling(fits: Sequence[GridFit]) -> list[GridFit]:
    gammas = sorted((f for f in fits if f.distribution.family == "gamma"), key=lambda f: METHODS.index(f.method))
    best_other = {f.distribution.family: f for f in reversed(fits) if f.distribution.family != "gamma"}
    return [*gammas, *best_other.values()]


def _visible_peak(curves: Sequence[Floats]) -> float:
    """The height to show: all but a spike at the edge."""
    return max(float(curve[8:-8].max()) for curve in curves)


@takes(PriorDistribution)
def plot_pool(pooled: PriorDistribution, *, label: str = "Value", ax: Axes | None = None) -> Axes:
    """Draw each expert's distribution and their pool, to show where they disagree.

    Parameters
    ----------
    pooled : result of `pool` or `robust`
    label : str, optional
        The name of the quantity.
    ax : Axes, optional
    """
    opinions = opinions_of(pooled) if isinstance(pooled, PriorDistribution) else None
    if opinions is None:
        raise BayesrelError(f"{pooled} is not a pool; give the result of pool or robust.")
    ax, parts = axes(ax), dict(zip(opinions.names, opinions.components, strict=True))
    ends = np.array([part.quantile([0.002, 0.995]) for name, part in parts.items() if name != VAGUE or len(parts) == 1])
    x = np.linspace(0.8 * ends.min(), ends.max(), 500)
    curves = [part.pdf(x) for part in (*parts.values(), pooled)]
    for name, weight, curve, colour in zip(parts, opinions.weights, curves, cycle(SERIES)):
        ax.plot(x, curve, color=colour, linewidth=1.2, label=f"{literal(name)} (weight {number(weight, 2)})")
        ax.fill_between(x, curve, color=colour, alpha=0.1, linewidth=0)
    ax.plot(x, curves[-1], color=DATA, linewidth=2.2, label="pool")
    ax.set(ylim=(0, 1.4 * _visible_peak(curves)), yticks=[])
    return finish(ax, AXIS_LABELS.get(label) or literal(label, 80), "Density", "upper right")
