"""Settings that the whole process shares: the warning filters, PyTensor's flags and matplotlib's.

Each library changes them by saving, setting and restoring. When two threads overlap, the second saves what the first
has set, and restores that for good.
"""

from __future__ import annotations

import importlib.util
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_turn = threading.RLock()


@contextmanager
def changing_settings() -> Iterator[None]:
    """Be the one thread that changes any of them. The warning filters are put back afterwards."""
    with _turn, warnings.catch_warnings():
        yield


@contextmanager
def double_precision() -> Iterator[None]:
    """Have PyTensor work in 64 bits, whatever the user's flags. nutpie hands compiled code its numbers unchecked."""
    import pytensor

    with changing_settings(), pytensor.config.change_flags(floatX="float64", warn_float64="ignore"):
        yield


def load_matplotlib() -> None:
    """Import matplotlib, heeding MPLBACKEND only if that backend is installed. Jupyter sets it for all it starts."""
    with _turn:
        if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
            return
        del os.environ["MPLBACKEND"]
        try:
            import matplotlib
        finally:
            os.environ["MPLBACKEND"] = backend
        module = backend.removeprefix("module://")
        with suppress(ImportError, ValueError):
            if module == backend or importlib.util.find_spec(module):
                matplotlib.rcParams["backend"] = backend
