"""The figure of a fleet."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.results import Interval
from bayesrel.core.text import counted
from bayesrel.core.validate import whole
from bayesrel.models.fleet.posterior import FleetPosterior
from bayesrel.models.powerlaw.classical.scales import exposure_by_system, failures_by_system
from bayesrel.models.repairable.spans import count_in_service
from bayesrel.plots.style import CLASSICAL, DATA, axes, interval_rows, takes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@takes(FleetPosterior)
def plot_forest(posterior: FleetPosterior, *, most: int = 25, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw the worst systems' shrunken η, beside what their own failures say and the fleet's mean.

    Parameters
    ----------
    posterior : FleetPosterior
    most : int, default 25
        How many systems to show. Retired ones are left out.
    level : float, default 0.9
    ax : Axes, optional
    """
    data = posterior.belief.likelihood.data
    serving = count_in_service(data)
    if not serving:
        raise InsufficientDataError(
            "Every system is retired, so there is none to rank. The table of systems lists them."
        )
    ax, ranked = axes(ax), posterior.systems(level=level).rows[: min(whole(most, "most"), serving)]
    rows = {str(row[0]): cell for row in ranked if isinstance(cell := row[3], Interval)}
    alone = failures_by_system(data) / exposure_by_system(data, posterior.beta.median, posterior.at)
    fleet = posterior.eta.interval(level)
    ax.axvspan(*fleet, color=DATA, alpha=0.08, linewidth=0)
    ax.axvline(fleet.estimate, color=DATA, linewidth=0.8, label="fleet mean")
    own = alone[[data.place_of(name) for name in rows]]
    ax.plot(own, np.arange(len(rows)), "x", color=CLASSICAL, markersize=5, label="own failures alone", zorder=3)
    if len(rows) < data.n_systems:
        worst = f"worst {len(rows)} of " if len(rows) < serving else ""
        systems = counted(serving, "system") + (" in service" if data.retired else "")
        ax.set_title(f"The {worst}{systems}", fontsize="medium")
    return interval_rows(ax, rows, f"Expected failures by age {data.clock.amount(posterior.at)}", linear=True)
