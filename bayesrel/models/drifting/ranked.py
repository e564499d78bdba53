"""The drifting power law as an entry among maximum-likelihood fits."""

from __future__ import annotations

from dataclasses import dataclass

from bayesrel.core.errors import Caution
from bayesrel.core.table import Table, Tabular
from bayesrel.data.grouped import RepairData
from bayesrel.engines.counts import Forecast
from bayesrel.models.drifting.belief import DriftingBelief
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.drifting.specification import DriftingSpec


@dataclass(frozen=True, repr=False, eq=False)
class DriftingFit(Tabular):
    """The drifting power law in a ranking. Its levels, drift and clumping are integrated out, not maximised.

    Attributes
    ----------
    model : DriftingPowerLaw
    posterior : DriftingPosterior
    log_likelihood : float
        The power law's greatest, plus the log of the Bayes factor over it.
    """

    model: DriftingPowerLaw
    posterior: DriftingPosterior
    log_likelihood: float

    @classmethod
    def beside(cls, data: RepairData, plain_log_likelihood: float) -> DriftingFit:
        """The entry that goes with the power law's fit."""
        model = DriftingPowerLaw(data)
        posterior = model.posterior()
        assert isinstance(model.spec, DriftingSpec)
        return cls(model, posterior, plain_log_likelihood + model.spec.log_evidence_over_plain)

    @property
    def data(self) -> RepairData:
        """What was fitted."""
        return self.model.data

    @property
    def belief(self) -> DriftingBelief:
        """The posterior's."""
        return self.posterior.belief

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The posterior's."""
        return self.posterior.cautions

    @property
    def parameters(self) -> dict[str, float]:
        """The posterior medians."""
        return {name: self.posterior.quantities[name].median for name in ("beta", "eta", "drift", "clumping")}

    @property
    def aic(self) -> float:
        """Akaike's criterion, with the power law's two parameters."""
        return 2 * (2 - self.log_likelihood)

    def forecast(self, horizon: float, *, system: str | None = None, new_systems: int | None = None) -> Forecast:
        """The posterior's forecast."""
        return self.posterior.forecast(horizon, system=system, new_systems=new_systems)

    def _table(self) -> Table:
        return self.posterior.summary()
