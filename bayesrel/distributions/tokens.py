"""Tokens in bins: what a distribution remembers of the grid that it was fitted to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import exact
from bayesrel.core.validate import Floats


@dataclass(frozen=True, repr=False)
class PlacedTokens(Tabular):
    """The content of a `TokenGrid`, which adds the checks and the fitting."""

    edges: Sequence[float]
    tokens: Sequence[float]
    _: KW_ONLY
    expert: str = ""
    date: str = ""
    reasons: str = ""
    quantity: str = ""
    at: float | None = None

    @property
    def probabilities(self) -> Floats:
        """Each bin's share of the tokens."""
        return np.array(self.tokens) / sum(self.tokens)

    def _table(self) -> Table:
        rows = list(zip(self.edges[:-1], self.edges[1:], self.tokens, strict=True))
        return Table(("lower", "upper", "tokens"), rows, grid_title(self))


def grid_title(grid: PlacedTokens) -> str:
    """The grid as the subject of a sentence."""
    return f"The grid of {grid.expert!r}" if grid.expert else "The grid"


def bin_name(grid: PlacedTokens, place: int) -> str:
    """The range of one bin, in words."""
    lower, upper = grid.edges[:-1][place], grid.edges[1:][place]
    return f"over {exact(lower)}" if upper == math.inf else f"{exact(lower)} to {exact(upper)}"


EFFECT_QUANTITIES = ("activation_energy", "exponent", "life_ratio")
QUANTITIES = ("beta", "eta", "mtbf", "b10", "fraction_failed", "hazard", "effectiveness", "q", *EFFECT_QUANTITIES)


def quantity_of(grid: PlacedTokens) -> str:
    """What a grid is about, as a prior names it: a Weibull ``shape`` is ``beta``."""
    name = grid.quantity.strip().lower()
    return "beta" if name == "shape" else name
