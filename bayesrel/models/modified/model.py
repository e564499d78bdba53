"""Before and after: whether a modification helped."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, cast

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import Floats, keyed, non_negative
from bayesrel.data.clock import SECONDS
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.families import LogNormal
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.pooling import as_distribution
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.model import Model
from bayesrel.models.modified.drifting import DriftingModifiedSpec
from bayesrel.models.modified.specification import Modified, ModifiedSpec
from bayesrel.models.posterior import Modelled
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
    system : str, optional
        Whose intensity, MTBF and expected failures to give: without the factor before its own modification. By default
        those of a system that is modified from new. It changes neither the fit nor a forecast.
    """

    posterior_type: ClassVar[type[RepairablePosterior]] = RepairablePosterior
    _spec_type: ClassVar[type[Modified]] = ModifiedSpec
    data: FailureHistory
    prior: PowerLawPrior | None = None
    _: KW_ONLY
    modified: When | Mapping[str, When]
    factor: PriorDistribution = _FACTOR
    system: str | None = None

    def _specified(self) -> Modified:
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
        object.__setattr__(self, "system", None if self.system is None else str(self.system))
        spec = self._spec_type(self.data, self.prior, ages, self.factor, self.system)
        for side, spans in zip(("before", "after"), spec.modification.split(spans_observed(self.data)), strict=True):
            if not len(spans.start):
                raise InsufficientDataError(
                    f"Nothing was observed {side} the modification; check {option_name('modified')}."
                )
        return spec

    def classical(self) -> ProfileFit:
        """The maximum-likelihood fit, and the test of no effect. The priors play no part."""
        spec = ModifiedSpec(self.data, self.prior, self._specified().ages, self.factor, self.system)
        return fit_on_grid(self, spec, {"factor": _factor_at}, (Hypothesis("factor", 0.5, "no effect"),))


@dataclass(frozen=True, repr=False, eq=False)
class DriftingModified(ModifiedPowerLaw, saved_as=DriftingModifiedSpec.name):
    """The modified power law with drift and clumps. It stands beside that model, and has no form in PyMC."""

    posterior_type = DriftingPosterior
    _spec_type = DriftingModifiedSpec


def drifting_model(model: Modelled) -> Modelled:
    """The drifting power law with the data and prior of any model of repairable systems, and its modification."""
    if isinstance(model, ModifiedPowerLaw):
        return DriftingModified(
            model.data, model.prior, modified=model.modified, factor=model.factor, system=model.system
        )
    return DriftingPowerLaw(cast(RepairData, model.data), cast(PowerLawPrior | None, model.prior))


def drifting_beside(model: Modelled) -> DriftingPosterior:
    """The posterior of `drifting_model`."""
    return cast(DriftingPosterior, drifting_model(model).posterior())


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
