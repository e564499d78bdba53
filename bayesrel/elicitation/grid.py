"""An expert's token grid (IEC 61710, C.3)."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import counted, listed
from bayesrel.core.validate import positive, require_each, vector
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.distributions.tokens import PlacedTokens, grid_title
from bayesrel.elicitation.fitting import FamilyName, FitComparison, GridFit, Method, compare_fits, fit_grid, scored
from bayesrel.reading import TableOptions, read_grid_rows
from bayesrel.reading.grids import MOST_BINS, GridRows

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.core.files import PathLike


@dataclass(frozen=True, repr=False)
class TokenGrid(PlacedTokens):
    """Tokens that an expert placed in bins, in proportion to their belief.

    Parameters
    ----------
    edges : sequence of float
        The bins' edges, increasing: one more than there are bins. The last may be infinite.
    tokens : sequence of float
        The tokens in each bin.
    expert, date, reasons : str, optional
        Who placed them, when and why.
    quantity : str, optional
        What the grid is about, such as ``"beta"``.
    at : float, optional
        The age that the question named, for a grid on η.

    Examples
    --------
    >>> grid = TokenGrid(edges=[0, 0.2, 0.3, 0.4, 0.6, float("inf")], tokens=[3, 6, 8, 3, 0])
    >>> grid.fit("moments").distribution
    Gamma(shape=6.77778, rate=22.2222)
    """

    def __post_init__(self) -> None:
        edges, tokens = vector(self.edges, "edges"), vector(self.tokens, "tokens")
        if len(edges) != len(tokens) + 1:
            raise BayesrelError(
                f"There are {len(edges)} edges for {counted(len(tokens), 'bin')} of tokens; give one more edge "
                "than bins."
            )
        if len(tokens) > MOST_BINS:
            raise BayesrelError(f"The grid has {len(tokens):,} bins; join some, to at most {MOST_BINS:,}.")
        require_each(np.append(edges[0] >= 0, edges[1:] > edges[:-1]), edges, "edges", "edges rise, from 0 or more")
        require_each((tokens >= 0) & (tokens < np.inf), tokens, "tokens", "give a finite count, 0 or more")
        if not tokens.any():
            raise BayesrelError(f"{grid_title(self)} holds no tokens; place some in its bins.")
        object.__setattr__(self, "edges", tuple(edges.tolist()))
        object.__setattr__(self, "tokens", tuple(tokens.tolist()))
        if self.at is not None:
            object.__setattr__(self, "at", positive(self.at, "at"))
        for name in ("expert", "date", "reasons", "quantity"):
            object.__setattr__(self, name, str(getattr(self, name)))

    def fit(
        self, method: Method = "bins", *, family: FamilyName = "gamma", bounds: tuple[float, float] | None = None
    ) -> GridFit:
        """Fit a distribution to the tokens.

        Parameters
        ----------
        method : {"bins", "cdf", "likelihood", "moments"}, default "bins"
            Least squares on the bins' probabilities, least squares on the cumulative probabilities,
            maximum likelihood, or the mean and variance of the bins' midpoints.
        family : {"gamma", "lognormal", "beta"}, default "gamma"
        bounds : (float, float), optional
            The range of the ``"beta"`` family. By default, the outermost finite edges of the grid.
        """
        return fit_grid(self, method, family, bounds)

    def fit_all(self, *, bounds: tuple[float, float] | None = None) -> FitComparison:
        """Fit every family by every method, and rank them by mean absolute error.

        Parameters
        ----------
        bounds : (float, float), optional
            As for `fit`.
        """
        return compare_fits(self, bounds)

    def score(self, distribution: PriorDistribution) -> GridFit:
        """The fit error of a distribution that was found some other way.

        Parameters
        ----------
        distribution : Gamma, LogNormal, Uniform, Beta or Mixture
        """
        return scored(self, distribution, "given")


def read_grids(source: PathLike | pd.DataFrame, **options: Unpack[TableOptions]) -> list[TokenGrid]:
    """Read the token grids of one or more experts.

    Parameters
    ----------
    source : path or DataFrame
        A table of ``lower``, ``upper``, ``tokens`` and optionally ``expert``, or a file saved by the
        grid page.
    **options
        How to read the table, as for `read_failures`.
    """
    return [grid_of(rows) for rows in read_grid_rows(source, **options)]


def grid_of(rows: GridRows) -> TokenGrid:
    """The grid in a file's rows."""
    return TokenGrid(**{name: value for name, value in asdict(rows).items() if name not in ("unit", "equipment")})


def read_grid(source: PathLike | pd.DataFrame, **options: Unpack[TableOptions]) -> TokenGrid:
    """Read one expert's token grid.

    Parameters
    ----------
    source, **options
        As for `read_grids`.
    """
    grids = read_grids(source, **options)
    if len(grids) > 1:
        experts = listed(
            f"{grid.expert} {grid.quantity}".strip() if len({each.quantity for each in grids}) > 1 else grid.expert
            for grid in grids
        )
        raise BayesrelError(f"The table holds the grids of {experts}; read them with read_grids, and pool them.")
    return grids[0]
