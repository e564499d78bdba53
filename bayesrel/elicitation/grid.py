"""An expert's token grid (IEC 61710, C.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import counted, exact, listed
from bayesrel.core.validate import Floats, positive, require_each, vector
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.fitting import FamilyName, FitComparison, GridFit, Method, compare_fits, fit_grid, scored
from bayesrel.reading import TableOptions, read_grid_rows
from bayesrel.reading.grids import MOST_BINS

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.core.files import PathLike


@dataclass(frozen=True, repr=False)
class TokenGrid(Tabular):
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

    edges: Sequence[float]
    tokens: Sequence[float]
    _: KW_ONLY
    expert: str = ""
    date: str = ""
    reasons: str = ""
    quantity: str = ""
    at: float | None = None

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
            raise BayesrelError(f"{self._title} holds no tokens; place some in its bins.")
        vars(self).update(
            edges=tuple(edges.tolist()),
            tokens=tuple(tokens.tolist()),
            at=None if self.at is None else positive(self.at, "at"),
            **{name: str(getattr(self, name)) for name in ("expert", "date", "reasons", "quantity")},
        )

    @property
    def probabilities(self) -> Floats:
        """Each bin's share of the tokens."""
        return np.array(self.tokens) / sum(self.tokens)

    def fit(
        self,
        method: Method = "bins",
        *,
        family: FamilyName = "gamma",
        bounds: tuple[float, float] | None = None,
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

    @property
    def _title(self) -> str:
        return f"The grid of {self.expert!r}" if self.expert else "The grid"

    @property
    def _bin_names(self) -> list[str]:
        return [
            f"over {exact(lower)}" if upper == np.inf else f"{exact(lower)} to {exact(upper)}"
            for lower, upper in zip(self.edges[:-1], self.edges[1:], strict=True)
        ]

    def _table(self) -> Table:
        rows = list(zip(self.edges[:-1], self.edges[1:], self.tokens, strict=True))
        return Table(("lower", "upper", "tokens"), rows, self._title)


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
    return [TokenGrid(**asdict(rows)) for rows in read_grid_rows(source, **options)]


def read_grid(source: PathLike | pd.DataFrame, **options: Unpack[TableOptions]) -> TokenGrid:
    """Read one expert's token grid.

    Parameters
    ----------
    source, **options
        As for `read_grids`.
    """
    grids = read_grids(source, **options)
    if len(grids) > 1:
        experts = listed(grid.expert for grid in grids)
        raise BayesrelError(f"The table holds the grids of {experts}; read them with read_grids, and pool them.")
    return grids[0]
