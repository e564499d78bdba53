"""Whether the data bear out what was said of the effects, and of the life in use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from scipy import special

from bayesrel.core.errors import Caution, caution
from bayesrel.core.text import number
from bayesrel.core.validate import Floats
from bayesrel.models.conflict import MILD_THRESHOLD, THRESHOLD, Conflict


@dataclass(frozen=True, repr=False)
class EffectConflict(Conflict):
    """How surprising the estimates are. `count_p_value` is of the life in use, and 1 with no prior on that.

    Attributes
    ----------
    effect_p_values : mapping
        Of each stated effect that the data can estimate.
    """

    effect_p_values: Mapping[str, float] = field(default_factory=dict)

    def _p_values(self) -> dict[str, float | None]:
        effects: dict[str, float | None] = {f"effect of {name}": p for name, p in self.effect_p_values.items()}
        if self.shape_p_value is None:
            return effects
        return {"life in use": self.count_p_value, "β": self.shape_p_value, **effects}

    @property
    def cautions(self) -> list[Caution]:
        """One for all that is in doubt."""
        threshold = THRESHOLD if self.found else MILD_THRESHOLD
        doubted = " and the ".join(
            f"{name} (p = {number(max(p, 1e-7), 2)})"
            for name, p in self._p_values().items()
            if p is not None and p < threshold
        )
        if self.found:
            message = (
                f"The data contradict the prior on the {doubted}. The posterior is a compromise that neither supports."
            )
            return [caution("prior-data-conflict", f"{message} Check the units and the law, and compare no prior.")]
        message = (
            f"The data strain the prior on the {doubted}. That befalls one sound prior in twenty; ask the expert again."
        )
        return [caution("prior-data-tension", message)] if self.suspected else []


def two_sided(estimate: Floats, error: Floats, believed: Floats) -> float:
    """The probability of an estimate so far out, given equally likely values of the truth."""
    below = float(special.ndtr((estimate - believed) / error).mean())
    return min(2 * below, 2 - 2 * below, 1.0)
