"""Life against stress."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed, number
from bayesrel.core.validate import Floats
from bayesrel.models.life.covariates.belief import StressBelief
from bayesrel.models.life.covariates.covariate import Covariate, named_loosely
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.models.powerlaw.classical.mcf import thinned
from bayesrel.plots.style import CLASSICAL, DATA, FORECAST, POSTERIOR, PRIOR, axes, band, finish, plain_log_ticks, takes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(LifePosterior)
def plot_life_stress(
    posterior: LifePosterior, covariate: str | None = None, *, level: float = 0.9, ax: Axes | None = None
) -> Axes:
    """Draw the B10 and the median life against a stress, on the scale on which its law is a line, out to the use.

    The other covariates are held at their conditions of use, or amid the data, and the ages are moved there.

    Parameters
    ----------
    posterior : the posterior of a `Life` with covariates
    covariate : str, optional
        By default the first that is a number.
    level : float, default 0.9
    ax : Axes, optional
    """
    belief = posterior.belief
    stresses = (
        {each.name: each for each in belief.design.effects if not each.level}
        if isinstance(belief, StressBelief)
        else {}
    )
    name = next(iter(stresses), None) if covariate is None else named_loosely(covariate, stresses)
    if name is None or not isinstance(belief, StressBelief):
        raise BayesrelError(f"There is no such stress to draw; the model's are {listed(stresses) or 'none'}.")
    design, data, stress, ax = belief.design, belief.data, stresses[name].covariate, axes(ax)
    place, values = design.effects.index(stresses[name]), design.columns[name]
    held, use = (
        design.origin if belief.shapes.use is None else belief.shapes.use,
        getattr(posterior.model.spec, "use", None),
    )
    ends = np.append(values[design.used], [use[name]] if use else [])
    grid = np.linspace(*_with_margin(ends, stress), 25)
    x = np.tile(held, (len(grid), 1))
    x[:, place] = stress.x(grid)
    for fraction, colour, title in ((0.5, FORECAST, "median life"), (0.1, POSTERIOR, "B10 life")):
        band(ax, grid, [each.interval(level) for each in belief.lives(x, fraction)], colour, title)
    others = (held - design.x) * (np.arange(len(held)) != place)
    ages = np.where(data.failed, data.upper, data.lower) * np.exp(
        others @ [each.median for each in belief.effects.values()]
    )
    for rows, mark, colour, title in ((data.failed, "o", DATA, "failures"), (~data.failed, "^", PRIOR, "suspensions")):
        if (shown := rows & design.used).any():
            ax.plot(
                thinned(values[shown]), thinned(ages[shown]), mark, color=colour, markersize=4, alpha=0.7, label=title
            )
    if use:
        ax.axvline(use[name], color=CLASSICAL, linestyle="--", linewidth=1, label="use")
    ax.set_yscale("log")
    ax.set_xlim(grid[0], grid[-1])
    _scale_of_law(ax, stress)
    plain_log_ticks(ax.yaxis)
    ax.grid(alpha=0.25)
    unit = f" ({stress.scale.symbol}, Arrhenius scale)" if stress.scale else ""
    return finish(ax, name + unit, data.clock.titled("Life"))


def _with_margin(values: Floats, stress: Covariate) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    margin = 0.05 * (high - low) or 0.1 * abs(high) or 1.0
    least = stress.scale.zero if stress.scale else 0 if stress.law == "power" else -np.inf
    return max(low - margin, low - 0.1 * (low - least)), high + margin


def _scale_of_law(ax: Axes, stress: Covariate) -> None:
    if stress.law == "power":
        low, high = ax.get_xlim()
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)
        if high < 5 * low:
            ax.set_xticks(ticks := np.unique([float(f"{each:.2g}") for each in np.geomspace(low, high, 9)[1:-1]]))
            ax.set_xticklabels(list(map(number, ticks)))
    elif stress.scale:
        zero = stress.scale.zero
        ax.set_xscale(
            "function",
            functions=(lambda t: -1 / np.maximum(t - zero, 1e-9), lambda x: zero - 1 / np.minimum(x, -1e-9)),
        )
