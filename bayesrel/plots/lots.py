"""Each lot's returns against age."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.text import counted, number
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.life import LifeData, has_run
from bayesrel.models.life.model import Life
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.models.weibull.nonparametric import turnbull
from bayesrel.plots.style import CLASSICAL, DRIFTING, POSTERIOR, axes, finish, literal, takes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORST, _OTHERS = (CLASSICAL, POSTERIOR, DRIFTING), "#b8bdc4"
_MOST_LOTS = 200


@takes(LifePosterior, LifeData)
def plot_lots(result: LifePosterior | LifeData, *, ax: Axes | None = None) -> Axes:
    """Draw each lot's cumulative share failed against age, as far as it was watched, and name the worst three.

    The shares are nonparametric estimates. Of over 200 lots, 200 from the worst to the best are drawn.

    Parameters
    ----------
    result : posterior of `Life`, or LifeData with lots
        A posterior ranks the lots by their factors; data by their failures beyond those of all lots together.
    ax : Axes, optional
    """
    model = Life(result, lots=False) if isinstance(result, LifeData) else cast(Life, result.model)
    data, given = model.data, model.lots
    if (lots := given if isinstance(given, tuple) else data.lots) is None:
        raise BayesrelError(
            f"These data have no lots; read a Nevada chart, or name their column with {option_name('lots')}."
        )
    names, which = np.unique(lots, return_inverse=True)
    rows = [] if isinstance(result, LifeData) else result.lots().to_records()
    notes = {row["name"]: f": factor {number(row['factor'], 2)}" for row in rows}
    notes = notes or dict.fromkeys(names[np.argsort(-_excess(data, which), kind="stable")].tolist(), "")
    seen = has_run(data) & (data.counts > 0)
    watched = set(names[which[seen]].tolist())
    ranked = [name for name in notes if name in watched]
    worst, others = ranked[: len(_WORST)], ranked[len(_WORST) :]
    drawn = [others[k] for k in np.linspace(0, len(others) - 1, min(len(others), _MOST_LOTS - len(worst)), dtype=int)]
    ax = axes(ax)
    for k, name in enumerate([*worst, *drawn]):
        ages, shares = _curve(data, np.flatnonzero(seen & (which == names.searchsorted(name))))
        [line] = ax.step(ages, 100 * shares, where="post", color=_OTHERS, linewidth=1)
        if k < len(worst):
            line.set(color=_WORST[k], linewidth=2, zorder=6 - k, label=literal(name) + notes[name])
        elif k == len(worst):
            line.set_label(("" if drawn == others else f"{len(drawn)} of ") + counted(len(others), "other lot"))
    ax.set_xlim(left=0)
    ax.grid(alpha=0.25)
    return finish(ax, data.clock.titled("Age"), "Failed (%)")


def _last_ages(data: LifeData) -> Floats:
    return np.where(data.failed, data.upper, data.lower)


def _curve(data: LifeData, rows: Integers) -> tuple[Floats, Floats]:
    """The share failed among some rows, from their first entry to the last age at which one was seen."""
    lot = LifeData.from_intervals(data.lower[rows], data.upper[rows], counts=data.counts[rows], entry=data.entry[rows])
    ages, shares = turnbull(lot)
    return np.array([lot.entry.min(), *ages, _last_ages(lot).max()]), np.array([0, *shares, shares.max(initial=0)])


def _excess(data: LifeData, which: Integers) -> Floats:
    """Each lot's failures less those that the pooled estimate expects of it, in standard deviations."""
    ages, shares = turnbull(data)
    surviving = np.append(1.0, 1 - shares)
    hazard = np.append(0.0, (1 - surviving[1:] / surviving[:-1]).cumsum())
    left, entered = (hazard[ages.searchsorted(each, "right")] for each in (_last_ages(data), data.entry))
    expected = np.bincount(which, data.counts * (left - entered))
    return (np.bincount(which, data.counts * data.failed) - expected) / np.sqrt(expected + 1)
