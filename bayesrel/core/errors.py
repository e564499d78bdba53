"""Errors, which stop a calculation, and cautions, which qualify its result."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


class BayesrelError(ValueError):
    """Input that bayesrel cannot use. The message names the value, the place and the cure."""


class InsufficientDataError(BayesrelError):
    """The input is valid, but too little, or of the wrong kind, for the procedure asked for."""


class BayesrelWarning(UserWarning):
    """The Python warning that goes with every `Caution`."""


@dataclass(frozen=True)
class Caution:
    """Something to know before relying on a result.

    Attributes
    ----------
    code : str
        A stable name for programs to test, such as ``"prior-data-conflict"``.
    message : str
        The same for people. Its wording may change.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.message} [{self.code}]"


_collector: ContextVar[list[Caution] | None] = ContextVar("collector", default=None)


def caution(code: str, message: str) -> Caution:
    """Issue a caution as a Python warning, and return it for the result to keep."""
    issued = Caution(code, message)
    collector = _collector.get()
    if collector is None:
        warnings.warn(str(issued), BayesrelWarning, stacklevel=_depth_of_caller())
    elif issued not in collector:
        collector.append(issued)
    return issued


@contextmanager
def collected_cautions() -> Iterator[list[Caution]]:
    """Gather the cautions issued inside the block instead of warning. Safe across threads."""
    cautions: list[Caution] = []
    token = _collector.set(cautions)
    try:
        yield cautions
    finally:
        _collector.reset(token)


def if_supported(compute: Callable[[], T], code: str) -> T | None:
    """Compute one part of an analysis, or give None and a caution if the data cannot support it."""
    try:
        return compute()
    except InsufficientDataError as error:
        caution(code, str(error))
        return None


def quietly(compute: Callable[[], T]) -> T | None:
    """The same for a figure on the side, whose cautions are not the analysis's own."""
    with collected_cautions(), suppress(InsufficientDataError):
        return compute()
    return None


def _depth_of_caller() -> int:
    """The stack level, as `caution` counts it, of the first frame outside the package."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(("bayesrel.", "functools")):
        frame, depth = frame.f_back, depth + 1
    return depth
