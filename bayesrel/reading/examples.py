"""The data of the standards' worked examples."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from bayesrel.core.validate import one_of
from bayesrel.reading import read_failures, read_life_data

FOLDER = Path(__file__).parents[1] / "data" / "examples"
_ENDS = {"iec61164_a1": 1000, "iec61710_c6": 20_200}
_REPAIRABLE = ("iec61710_b1", "iec61710_b3", "iec61710_b5", "iec61710_b6", "iec61710_c6", "iec61710_c8")
_GROWTH = ("iec61164_a1", "iec61164_a2", "simulated_growth", "simulated_fleet")
_LIVES = ("iec61649_b1", "iec61649_e1", "iec61649_e3", "iec61649_e6", "iec61649_weibayes")


def load_example(name: str) -> Any:
    """Load a data set that ships with the package.

    Parameters
    ----------
    name : str
        The standard and its table: ``iec61710_b1``, ``_b3``, ``_b5``, ``_b6``, ``_c6``, ``_c8``;
        ``iec61164_a1``, ``_a2``; ``iec61649_b1``, ``_e1``, ``_e3``, ``_e6``, ``_weibayes``. Or invented
        data: ``simulated_growth``, ``simulated_fleet``.

    Returns
    -------
    FailureHistory, GroupedCounts or LifeData

    Examples
    --------
    >>> load_example("iec61164_a1")
    <52 failures of 1 system, time-terminated at age 1000>
    """
    path = FOLDER / f"{one_of(name, 'name', (*_REPAIRABLE, *_GROWTH, *_LIVES))}.csv"
    return read_life_data(path) if name in _LIVES else read_failures(path, end=_ENDS.get(name))
