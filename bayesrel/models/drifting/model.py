"""The drifting power law."""

from __future__ import annotations

from dataclasses import dataclass

from bayesrel.data.grouped import RepairData
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.drifting.specification import DriftingSpec
from bayesrel.models.model import Model
from bayesrel.models.powerlaw.classical.fit import ClassicalFit, fit_classical


@dataclass(frozen=True, repr=False, eq=False)
class DriftingPowerLaw(Model[DriftingPosterior], saved_as=DriftingSpec.name):
    """The power law, with an intensity that may wander and failures that may clump, as far as the data show it.

    Its forecasts hold on real logs, where the plain power law's are too sure. With no drift and no clumps it is
    `PowerLaw`, prior included. The free variables of `to_pymc` are ``beta``, ``eta``, ``wander`` and ``ahead``.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    prior : PowerLawPrior, optional
        On the trend. By default the reference prior.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.DriftingPowerLaw(br.load_example("iec61164_a1")).posterior().probability_plain > 0.5
    True
    """

    posterior_type = DriftingPosterior
    data: RepairData
    prior: PowerLawPrior | None = None

    def _specified(self) -> DriftingSpec:
        return DriftingSpec(self.data, self.prior)

    def classical(self) -> ClassicalFit:
        """The classical fit of the plain power law, to set beside this model."""
        return fit_classical(self.data, "corrected")
