"""The figure of two groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.weibull.posterior import SurvivalPosterior
from bayesrel.plots.style import SERIES, axes, band, finish, literal, takes
from bayesrel.plots.weibull import plot_probability
from bayesrel.workflow.groups import GroupComparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(GroupComparison)
def plot_groups(comparison: GroupComparison, *, ax: Axes | None = None) -> Axes:
    """Draw two groups in their own colours: lives on Weibull paper, and repairable systems by their MTBF over age.

    Parameters
    ----------
    comparison : result of `compare` on two posteriors
    ax : Axes, optional
    """
    level = comparison.ratio.level
    lives = [each for each in comparison.posteriors if isinstance(each, SurvivalPosterior)]
    if lives:
        return plot_probability(*lives, names=comparison.names, level=level, ax=ax)
    ax = axes(ax)
    for name, posterior, colour in zip(comparison.names, comparison.posteriors, SERIES, strict=False):
        assert isinstance(posterior, RepairablePosterior)
        belief = posterior.belief.sketch()
        ages = belief.age * np.geomspace(0.05, 1, 25)
        band(ax, ages, [belief.mtbf(age).interval(level) for age in ages], colour, literal(name))
    ax.set_ylim(bottom=0)
    clock = comparison.posteriors[0].model.data.clock
    return finish(ax, clock.titled("Age"), clock.titled("MTBF"))
