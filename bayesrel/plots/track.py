"""The track record of forecasts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import percent
from bayesrel.data.records import Record
from bayesrel.plots.style import CLASSICAL, DATA, FORECAST, axes, finish, literal, takes
from bayesrel.workflow.review import interval_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 7


@takes(list, tuple)
def plot_track_record(track: Sequence[Record], *, ax: Axes | None = None) -> Axes:
    """Draw each earlier forecast's interval, and what came.

    Parameters
    ----------
    track : the `track` of an analysis's `update`
    ax : Axes, optional
    """
    if not track:
        raise BayesrelError("There is no track record yet; update a saved result with data that go on from it.")
    ax, places = axes(ax), np.arange(len(track))
    median, lower, upper = np.array([(each.estimate, *each) for each in map(interval_in, track)]).T
    came = np.array([each["happened"] for each in track])
    ax.vlines(
        places, lower, upper, color=FORECAST, alpha=0.35, linewidth=10, label=f"{percent(track[-1]['level'])} interval"
    )
    ax.plot(places, median, "_", color=FORECAST, markersize=10, markeredgewidth=2)
    is_inside = (lower <= came) & (came <= upper)
    for chosen, colour, name in ((is_inside, DATA, "came"), (~is_inside, CLASSICAL, "a surprise")):
        if chosen.any():
            ax.plot(places[chosen], came[chosen], "o", color=colour, label=name)
    named = places[:: -(len(track) // _MOST_LABELS + 1)]
    ax.set_xticks(named, [literal(str(track[place]["until"])) for place in named])
    ax.set(xlim=(-0.6, len(track) - 0.4), ylim=(0, 1.3 * max(upper.max(), came.max(), 1)))
    ax.locator_params(axis="y", integer=True)
    return finish(ax, "Until", "Failures", "lower left")
