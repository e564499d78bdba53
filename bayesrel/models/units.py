"""Whether a prior and its data measure age alike."""

from __future__ import annotations

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.text import number
from bayesrel.data.clock import SECONDS, Clock
from bayesrel.elicitation.priors import Prior

_FAR = 10


def require_one_unit(prior: Prior | None, clock: Clock) -> None:
    """Refuse a prior and data that name different units."""
    if prior is None or prior.unit is None or clock.unit is None or prior.unit.casefold() == clock.unit.casefold():
        return
    cure = f"Restate the prior's age, {Clock(prior.unit).amount(prior.at)}, in {clock.label}"
    if prior.unit in SECONDS and clock.unit in SECONDS:
        other = f"read the dates in {prior.unit}" if clock.calendar else f"give the data's ages in {prior.unit}"
        cure += f", or {other}. Nothing is converted for you, since operating time is not calendar time"
    raise BayesrelError(f"The prior is in {prior.unit}, and the data are in {clock.label}. {cure}.")


def doubts_about_unit(prior: Prior | None, clock: Clock, greatest_age: float) -> list[Caution]:
    """A prior with no unit, about an age far from those of the data, may be in another unit."""
    if prior is None or prior.unit is not None or clock.unit is None:
        return []
    if prior.at <= _FAR * greatest_age and greatest_age <= _FAR * prior.at:
        return []
    message = (
        f"The prior names no unit, so its age, {number(prior.at, 6)}, was taken to be in {clock.label}. That is far "
        f"from the data's greatest age, {clock.amount(greatest_age)}. Check it, and give the prior its unit."
    )
    return [caution("prior-unit-assumed", message)]
