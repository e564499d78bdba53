"""Checks of arguments. Each returns the value in the form that calculations use."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence, Sized
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import exact, listed

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]
Numbers = Sequence[float] | NDArray[np.number]
Name = TypeVar("Name", bound=str)
Array = TypeVar("Array", bound=np.ndarray)


def finite(value: Any, name: str) -> float:
    """A finite number."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        shown = value if isinstance(value, float) else repr(value)
        raise BayesrelError(f"{name} is {shown}; give a finite number.")
    return result


def positive(value: object, name: str) -> float:
    """A finite number above zero."""
    result = finite(value, name)
    if result <= 0:
        raise BayesrelError(f"{name} is {exact(result)}; give a number above 0.")
    return result


def non_negative(value: object, name: str) -> float:
    """A finite number, zero or more."""
    result = finite(value, name)
    if result < 0:
        raise BayesrelError(f"{name} is {exact(result)}; give 0 or more.")
    return result


def fraction(value: object, name: str) -> float:
    """A number strictly between 0 and 1, such as a level."""
    result = finite(value, name)
    if not 0 < result < 1:
        raise BayesrelError(f"{name} is {exact(result)}; give a fraction between 0 and 1 (0.9 for 90 %).")
    return result


def whole(value: object, name: str, least: int = 1) -> int:
    """A whole number, `least` or more."""
    result = finite(value, name)
    if result != int(result) or result < least:
        raise BayesrelError(f"{name} is {exact(result)}; give a whole number, {least} or more.")
    return value if isinstance(value, int) else int(result)


def one_of(value: Name, name: str, options: Collection[str]) -> Name:
    """One of a few named options."""
    if not isinstance(value, str) or value not in options:
        raise BayesrelError(f"{name} is {value!r}; choose one of {listed(options, most=20)}.")
    return value


def keyed(value: Any) -> Any:
    """A pandas Series as a mapping by its index; anything else as it is."""
    return value.to_dict() if hasattr(value, "to_dict") and getattr(value, "ndim", None) == 1 else value


def generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    """A random generator; unpredictable if the seed is None."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(None if seed is None else whole(seed, "seed", least=0))


def vector(values: ArrayLike, name: str) -> Floats:
    """A read-only copy of a flat sequence of numbers. Infinities pass; NaN does not."""
    if hasattr(values, "columns"):
        raise BayesrelError(f"{name} is a table; give one column, or read it with read_failures or read_life_data.")
    try:
        if np.ma.is_masked(values):
            raise ValueError("some are masked")
        given = np.asarray(values)
        if given.dtype.kind in "mMc":
            raise ValueError(f"they are of type {given.dtype}; convert them to numbers in one unit")
        result = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError) as error:
        raise BayesrelError(f"{name} must be a sequence of numbers: {error}.") from None
    if result.ndim != 1:
        raise BayesrelError(f"{name} has shape {result.shape}; give a flat sequence of numbers.")
    require_each(~np.isnan(result), result, name, "give a number, or leave the entry out")
    return frozen(result)


def whole_vector(values: ArrayLike, name: str) -> Integers:
    """A read-only copy of a sequence of counts."""
    result = vector(values, name)
    valid = (result >= 0) & (result < 2**53) & (result == np.floor(result))
    require_each(valid, result, name, "give a whole number, 0 or more")
    return frozen(result.astype(np.int64))


def require_each(valid: NDArray[np.bool_], values: np.ndarray, name: str, cure: str) -> None:
    """Refuse the first entry that is not valid, naming its place and value."""
    if not valid.all():
        place = int(np.argmin(valid))
        raise BayesrelError(f"{name}[{place}] is {exact(values[place])}; {cure}.")


def same_length(**sequences: Sized) -> None:
    """Refuse sequences that should pair up entry by entry and do not."""
    if len({len(values) for values in sequences.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in sequences.items())
        raise BayesrelError(f"The lengths differ: {lengths}. Give one entry of each for every row.")


def frozen(array: Array) -> Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array
