"""Before and after: whether a modification helped."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats, keyed, non_negative
from bayesrel.data.clock import SECONDS
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.families import LogNormal
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.pooling import as_distribution
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.model import Model
from bayesrel.models.modified.specification import ModifiedSpec
from bayesrel.models.repairable.grid_fit import Hypothesis, ProfileFit, fit_on_grid
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.repairable.spans import require_repair_data, spans_observed

When = float | str | dt.date
_FACTOR = LogNormal(mu=0, sigma=1)


@dataclass(frozen=True, repr=False, eq=False)
class ModifiedPowerLaw(Model[RepairablePosterior], saved_as=ModifiedSpec.name):
    """The power law, with a ``factor`` on a system's intensity once it is modified. Below 1, the modification helped.

    Ageing is estimated with it, so it is not taken for the effect. Forecasts include it, and new systems have it from
    the start.

    Parameters
    ----------
    data : FailureHistory
    prior : PowerLawPrior, optional
        On unmodified systems. By default the reference prior.
    modified : age or date, or a mapping of those by system
        When it was made. A system that a mapping leaves out was never modified. A date, such as ``"2025-03-01"``,
        needs dated data.
    factor : distribution, optional
        The prior on the factor. By default ``LogNormal(mu=0, sigma=1)``: 90 % between 0.2 and 5.
    """

    posterior_type = RepairablePosterior
    data: FailureHistory
    prior: PowerLawPrior | None = None
    _: KW_ONLY
    modified: When | Mapping[str, When]
    factor: PriorDistribution = _FACTOR

    def _specified(self) -> ModifiedSpec:
        require_repair_data(self.data)
        if not isinstance(self.data, FailureHistory):
            raise InsufficientDataError("A modification needs failure times, and these are grouped counts.")
        given, ages = keyed(self.modified), np.full(self.data.n_systems, np.inf)
        for name, when in (given if isinstance(given, Mapping) else dict.fromkeys(self.data.names, given)).items():
            ages[self.data.place_of(name)] = _age(self.data, str(name), when)
        object.__setattr__(
            self,
            "modified",
            {name: age for name, age in zip(self.data.names, ages.tolist(), strict=True) if age < np.inf},
        )
        object.__setattr__(self, "factor", as_distribution(self.factor, "factor"))
        spec = ModifiedSpec(self.data, self.prior, ages, self.factor)
        for side, spans in zip(("before", "after"), spec.curve.split(spans_observed(self.data)), strict=True):
            if not len(spans.start):
                raise InsufficientDataError(
                    f"Nothing was observed {side} the modification; check {option_name('modified')}."
                )
        return spec

    def classical(self) -> ProfileFit:
        """The maximum-likelihood fit, and the test of no effect. The priors play no part."""
        return fit_on_grid(self, self._specified(), {"factor": _factor_at}, (Hypothesis("factor", 0.5, "no effect"),))


def _factor_at(places: Floats) -> Floats:
    return np.exp(16 * (places - 0.5))


def _age(data: FailureHistory, name: str, when: When) -> float:
    if not isinstance(when, str | dt.date):
        return non_negative(when, option_name("modified"))
    clock = data.clock
    if name not in clock.installed:
        raise BayesrelError(f"{option_name('modified')} is {str(when)!r}, but the data are not dated; give an age.")
    try:
        seconds = (dt.datetime.fromisoformat(str(when)) - clock.installed[name]).total_seconds()
    except (ValueError, TypeError):
        raise BayesrelError(f"{option_name('modified')} is {str(when)!r}; write a date like 2025-03-01.") from None
    return max(seconds, 0) / SECONDS[str(clock.periods.unit)] * clock.usage.get(name, 1.0)
