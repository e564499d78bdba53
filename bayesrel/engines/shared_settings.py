"""Settings that the whole process shares: the warning filters, PyTensor's flags and matplotlib's.

Each library changes them by saving, setting and restoring. When two threads overlap, the second saves what the first
has set, and restores that for good.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_turn = threading.RLock()


@contextmanager
def changing_settings() -> Iterator[None]:
    """Be the one thread that changes any of them. The warning filters are put back afterwards."""
    with _turn, warnings.catch_warnings():
        yield
