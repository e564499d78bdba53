"""Failures known only as counts in successive intervals of age."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.text import counted
from bayesrel.core.validate import Floats, Integers, require_each, same_length, vector, whole, whole_vector
from bayesrel.data.base import Data
from bayesrel.data.history import FailureHistory

if TYPE_CHECKING:
    import pandas as pd


class GroupedCounts(Data):
    """Failure counts in intervals that follow one another from age 0.

    Parameters
    ----------
    edges : array_like
        The age at which each interval ends, increasing.
    counts : array_like
        The failures in each interval, over all systems.
    n_systems : int, default 1
        How many systems were observed throughout.
    unit : str, optional
        The unit of the ages, such as ``"hours"``.
    cautions : iterable of Caution, optional
        Doubts about the data, to be repeated by every analysis.

    Examples
    --------
    >>> GroupedCounts([200, 400, 600], [20, 13, 5])
    <38 failures of 1 system, counted in 3 intervals to age 600>
    """

    edges: Floats
    counts: Integers
    n_systems: int

    def __init__(
        self,
        edges: ArrayLike,
        counts: ArrayLike,
        *,
        n_systems: int = 1,
        unit: str | None = None,
        cautions: Iterable[Caution] = (),
    ) -> None:
        ends, failures = vector(edges, "edges"), whole_vector(counts, "counts")
        same_length(edges=ends, counts=failures)
        if not len(ends):
            raise BayesrelError("There are no intervals; give at least one end and its count.")
        rising = (ends > np.append(0.0, ends[:-1])) & (ends < np.inf)
        require_each(rising, ends, "edges", "each interval must end later than the last, and after 0")
        super().__init__(unit, cautions)
        self.edges, self.counts, self.n_systems = ends, failures, whole(n_systems, "n_systems")

    @property
    def n_failures(self) -> int:
        """The number of failures."""
        return int(self.counts.sum())

    @property
    def end(self) -> float:
        """The greatest age observed."""
        return float(self.edges[-1])

    @property
    def termination(self) -> str:
        """What ended observation: always ``"time"``."""
        return "time"

    @property
    def starts(self) -> Floats:
        """The age at which each interval starts."""
        return np.append(0.0, self.edges[:-1])

    def to_frame(self) -> pd.DataFrame:
        """The counts as a DataFrame that `read_failures` reads: `start`, `end`, `failures` and `systems`."""
        import pandas as pd

        return pd.DataFrame(
            {"start": self.starts, "end": self.edges, "failures": self.counts, "systems": self.n_systems}
        )

    def __str__(self) -> str:
        size = f"{counted(self.n_failures, 'failure')} of {counted(self.n_systems, 'system')}"
        return f"{size}, counted in {counted(len(self.edges), 'interval')} to age {self.clock.amount(self.end)}"


RepairData = FailureHistory | GroupedCounts
