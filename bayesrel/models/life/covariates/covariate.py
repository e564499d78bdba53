"""One covariate: its law, and the effects that it has on the log of the life."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import exact, listed
from bayesrel.core.validate import Floats, one_of
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.arithmetic import Arithmetic
from bayesrel.engines.pymc_terms import Tensor

KELVIN_PER_EV = 11604.518
CATEGORY = "category"
# What an engineer states of each law's effect.
QUANTITY_OF_LAW = {
    "arrhenius": "activation_energy",
    "power": "exponent",
    "linear": "life_ratio",
    CATEGORY: "life_ratio",
}
_LIKE_KELVIN = 250
_UNIT_CURE = "Give its law as arrhenius:C, arrhenius:F or arrhenius:K."


class Scale(NamedTuple):
    """A scale of temperature, and the words of a header that name it."""

    symbol: str
    zero: float
    per_kelvin: float
    words: str


SCALES = {
    "c": Scale("°C", -273.15, 1.0, "c|degc|tempc|celsius|centigrade|℃"),
    "f": Scale("°F", -459.67, 1.8, "f|degf|tempf|fahrenheit|℉"),
    "k": Scale("K", 0.0, 1.0, "k|degk|tempk|kelvins?"),
}


@dataclass(frozen=True)
class Covariate:
    """A column with its law. A temperature has a `scale`, which may be `assumed`; a category has `levels`."""

    name: str
    law: str
    scale: Scale | None = None
    is_assumed: bool = False
    levels: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, law: str | None, values: np.ndarray) -> Covariate:
        """The covariate that a column makes under a law, written as ``power`` or ``arrhenius:F``."""
        is_number = values.dtype.kind == "f"
        kind, _, unit = (law or ("linear" if is_number else CATEGORY)).lower().partition(":")
        kind = one_of(kind.strip(), f"The law of {name!r}", QUANTITY_OF_LAW)
        if unit and kind != "arrhenius":
            raise BayesrelError(f"The law of {name!r} is {law!r}; only arrhenius takes a unit.")
        if kind == CATEGORY:
            return cls(name, kind, levels=tuple(dict.fromkeys(as_texts(values).tolist())))
        if not is_number:
            raise BayesrelError(f"{name!r} holds text, such as {str(values[0])!r}; the {kind} law needs numbers.")
        if kind != "arrhenius":
            return cls(name, kind)
        if unit:
            return cls(name, kind, SCALES[one_of(unit.strip(" °"), f"The unit of {name!r}", SCALES)])
        header = re.findall(r"[a-z℃℉]+", name.lower())
        named = [each for each in SCALES.values() if any(re.fullmatch(each.words, word) for word in header)]
        if len(named) != 1 and values.min() >= _LIKE_KELVIN:
            raise BayesrelError(
                f"{name!r} names no unit, and its values from {exact(values.min())} could be in any. {_UNIT_CURE}"
            )
        return cls(name, kind, named[0] if len(named) == 1 else SCALES["c"], len(named) != 1)

    def doubt_unit(self) -> list[Caution]:
        """A caution if the unit was assumed."""
        message = f"{self.name!r} names no unit, and was taken as °C. {_UNIT_CURE}"
        return [caution("temperature-unit-assumed", message)] if self.is_assumed else []

    def x(self, values: Floats) -> Floats:
        """A number on the law's own scale."""
        if self.scale:
            if values.min() <= self.scale.zero:
                raise BayesrelError(
                    f"{self.name!r} is {self.in_words(float(values.min()))}, which is not above absolute zero. "
                    f"Correct it, or check the unit. {_UNIT_CURE}"
                )
            return KELVIN_PER_EV * self.scale.per_kelvin / (values - self.scale.zero)
        if self.law == "power" and values.min() <= 0:
            raise BayesrelError(
                f"{self.name!r} is {exact(float(values.min()))}, and a power law needs a stress above 0. "
                "Use the linear law."
            )
        return np.log(values) if self.law == "power" else values

    def value(self, given: object, option: str) -> float | str:
        """A value that the user gave, as a number or as one of the levels."""
        if self.law == CATEGORY:
            text = exact(given) if isinstance(given, int | float) else str(given)
            if (level := named_loosely(text, self.levels)) is None:
                raise BayesrelError(f"{option}: {self.name!r} has no level {text!r}; give {listed(self.levels)}.")
            return level
        try:
            if np.isfinite(number := float(given)):  # type: ignore[arg-type]
                return number
        except (TypeError, ValueError):
            pass
        raise BayesrelError(f"{option}: {self.name!r} is {given!r}; give a number, in the column's own unit.")

    def in_words(self, value: float | str) -> str:
        """A value with its unit."""
        return value if isinstance(value, str) else exact(value) + (f" {self.scale.symbol}" if self.scale else "")


@dataclass(frozen=True)
class Effect:
    """A slope of the log of the life: on a number's `x`, or on a category's `level` against its `base`.

    The engines' `parameter` is what the engineer states, if there is a `prior`. With none it is the ratio of lives
    over one `spread` of x, whose prior is flat in its logarithm.
    """

    covariate: Covariate
    level: str | None
    base: str | None
    prior: PriorDistribution | None
    spread: float = 1.0
    parameter: str = ""

    @property
    def name(self) -> str:
        """The column, and any level."""
        return self.covariate.name if self.level is None else f"{self.covariate.name}: {self.level}"

    @property
    def key(self) -> str:
        """Its name among a posterior's quantities and draws. netCDF allows no slash there."""
        return f"effect of {self.name}".replace("/", " per ")

    def x(self, values: np.ndarray) -> Floats:
        """What it is the slope on."""
        return self.covariate.x(values) if self.level is None else (as_texts(values) == self.level) * 1.0

    def slope(self, xp: Arithmetic, value: Tensor) -> Tensor:
        """The slope, from the engines' parameter."""
        if self.prior is None:
            return xp.log(value) / self.spread
        return {"arrhenius": value, "power": -value}.get(self.covariate.law, xp.log(value))

    def as_stated(self, slope: Floats) -> Floats:
        """A slope in the engineer's terms: eV, an exponent, or a ratio of lives."""
        return {"arrhenius": slope, "power": -slope}.get(self.covariate.law, np.exp(slope.clip(-700, 700)))

    def value(self, slope: Floats) -> Floats:
        """The engines' parameter, from the slope."""
        return np.exp(slope * self.spread) if self.prior is None else self.as_stated(slope)


def as_texts(values: np.ndarray) -> np.ndarray:
    """A column as the names of levels."""
    if values.dtype.kind != "f":
        return values
    distinct, which = np.unique(values, return_inverse=True)
    return np.array(list(map(exact, distinct)))[which]


def named_loosely(wanted: str, known: Iterable[str]) -> str | None:
    """The one name that is written so: exactly, in any case, or without its punctuation or a unit in brackets."""
    for spell in (str, str.casefold, _letters, lambda name: _letters(re.sub(r"[(\[].*", "", name))):
        if len(found := [name for name in known if spell(name) == spell(wanted.strip())]) == 1:
            return found[0]
    return None


def _letters(name: str) -> str:
    return re.sub(r"[\s_°()\[\]]", "", name).casefold()
