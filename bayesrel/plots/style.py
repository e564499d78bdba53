"""What the figures share. Nothing here touches matplotlib's global settings."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar, cast
from weakref import WeakSet

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.results import Interval
from bayesrel.core.text import label, number, percent, printable
from bayesrel.core.validate import Floats
from bayesrel.engines.shared_settings import load_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

F = TypeVar("F", bound=Callable[..., object])

# Okabe and Ito's colours, which stay apart for colour-blind readers.
POSTERIOR, CLASSICAL, FORECAST, PRIOR, DATA = "#0072B2", "#D55E00", "#009E73", "#7f7f7f", "#222222"
DRIFTING = "#CC79A7"
SERIES = (POSTERIOR, CLASSICAL, FORECAST, DRIFTING, "#E69F00", "#56B4E9", PRIOR, "#8c6d31", "#5e3c99")
_TICKS = ((0.8, range(1, 10)), (1.9, (1, 2, 5)), (2.8, (1, 3)), (math.inf, (1,)))  # by the decades shown
_LONGEST_UPRIGHT = 32  # characters; a low figure would cut off the unit of a longer label
FIGURE_SIZE = (7.0, 3.8)
AXIS_LABELS = {
    "beta": "Shape β",
    "eta": "η",
    "lambda": "λ",
    "intensity": "Failure intensity",
    "mtbf": "MTBF",
    "b10": "B10 life",
    "mttf": "MTTF",
    "hazard": "Cumulative hazard",
    "forecast": "Failures to come",
}
_drawn_before: WeakSet[object] = WeakSet()  # a user's own artists may be labelled in mathematics


def takes(*kinds: type) -> Callable[[F], F]:
    """Make a figure refuse, by name, a first argument that it cannot draw."""

    def decorate(draw: F) -> F:
        @functools.wraps(draw)
        def checked(*arguments: object, **keywords: object) -> object:
            if arguments and not isinstance(arguments[0], kinds):
                wanted = " or ".join(kind.__name__ for kind in kinds)
                raise BayesrelError(
                    f"{draw.__name__} draws a {wanted}, not a {type(arguments[0]).__name__}; see its help."
                )
            return draw(*arguments, **keywords)

        return cast(F, checked)

    return decorate


def axes(ax: Axes | None) -> Axes:
    """The given Axes, or those of a new figure."""
    if ax is None:
        load_matplotlib()
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
    _drawn_before.update(ax.get_children())
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def finish(ax: Axes, xlabel: str, ylabel: str, legend: str = "best") -> Axes:
    """Label the axes, and add a legend if anything has a label. A unit's dollar signs are shown as they are."""
    if len(ylabel) > _LONGEST_UPRIGHT:
        ylabel = ylabel.replace(" (", "\n(")
    ax.set(xlabel=_without_maths(xlabel), ylabel=_without_maths(ylabel))
    for handle, text in zip(*ax.get_legend_handles_labels(), strict=True):
        if not any(
            part in _drawn_before for part in (handle.get_children() if isinstance(handle, tuple) else [handle])
        ):
            handle.set_label(_without_maths(text))
    if type(ax.xaxis.get_major_locator()).__name__ == "AutoLocator" and max(map(abs, ax.get_xlim())) >= 1e4:
        ax.locator_params(axis="x", nbins=max(int(ax.figure.bbox.width / ax.figure.dpi), 3))  # long numbers need room
    if ax.get_legend_handles_labels()[0]:
        ax.legend(edgecolor="none", framealpha=0.8, fontsize="small", loc=legend)  # type: ignore[call-overload]
    return ax


def axis_label(quantity: str, units: Mapping[str, str]) -> str:
    """A quantity's name on an axis, with its unit if it has one."""
    name = AXIS_LABELS.get(quantity) or literal(label(quantity))
    return f"{name} ({units[quantity]})" if quantity in units else name


def literal(text: str, longest: int = 40) -> str:
    """A user's words as a label that shows them as they are: not as mathematics, and not hidden."""
    text = printable(" ".join(text.split()))
    text = _without_maths(text if len(text) <= longest else text[: longest - 1] + "…")
    return " " + text if text.startswith("_") else text


def _without_maths(text: str) -> str:
    return re.sub(r"(?<!\\)\$", r"\\$", text)


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high) - math.log10(low)
    axis.set_major_locator(
        LogLocator(subs=next(subs for most, subs in _TICKS if decades <= most), numticks=None if decades < 3 else 6)
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.set_minor_formatter(NullFormatter())


def band(ax: Axes, x: Floats, intervals: Sequence[Interval], colour: str, name: str) -> None:
    """A curve of estimates inside the band of their limits."""
    estimate, lower, upper = np.array([(each.estimate, *each) for each in intervals]).T
    ax.plot(x, estimate, color=colour, label=f"{name}, with {percent(intervals[0].level)} limits")
    ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0)


def interval_rows(
    ax: Axes, rows: Mapping[str, Interval], xlabel: str, colours: Sequence[str] = (POSTERIOR,), linear: bool = False
) -> Axes:
    """One labelled row an interval, the first on top, on a logarithmic axis if they span decades."""
    shown = [x for each in rows.values() for x in (each.estimate, *each) if math.isfinite(x)]
    positive = [x for x in shown if x > 0]
    logarithmic = not linear and len(positive) == len(shown) > 0 and max(shown) > 30 * min(shown)
    for k, each in enumerate(rows.values()):
        colour = colours[min(k, len(colours) - 1)]
        if each.lower == math.inf:
            ax.text(0.98, k, "never reached", color=colour, ha="right", va="center", transform=ax.get_yaxis_transform())
            continue
        ax.plot([each.lower, min(each.upper, max(shown))], [k, k], color=colour, linewidth=2.2, solid_capstyle="butt")
        ax.plot(each.estimate, k, "o", color=colour, markersize=8, markeredgecolor="white")
        if each.upper == math.inf:
            ax.plot(max(shown), k, ">", color=colour)
    ax.set_yticks(range(len(rows)), [literal(name) for name in rows])
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", alpha=0.25)
    if not shown:
        ax.set_xticks([])
    if logarithmic:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)
    return finish(ax, f"{xlabel}, with {percent(next(iter(rows.values())).level)} limits", "")
