"""The power law of IEC 61710, with its three solutions."""

from __future__ import annotations

from dataclasses import dataclass

from bayesrel.data.grouped import RepairData
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.model import Model
from bayesrel.models.powerlaw.classical.fit import ClassicalFit, Procedure, fit_classical
from bayesrel.models.powerlaw.posterior import PowerLawPosterior
from bayesrel.models.powerlaw.specification import PowerLawSpec


@dataclass(frozen=True, repr=False, eq=False)
class PowerLaw(Model[PowerLawPosterior], saved_as=PowerLawSpec.name):
    """Failures of repairable systems whose expected number by age t is ``η (t / at) ** β = λ t ** β``.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    prior : PowerLawPrior, optional
        By default the reference prior ``1 / (β η)``, which leaves the answer to the data; `at` is then
        the end of observation.

    Examples
    --------
    >>> import bayesrel as br
    >>> model = br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33"))
    >>> model.posterior().forecast(6000).interval()
    18 (90 %: 10 to 28; predictive, equal tails, exact)
    """

    posterior_type = PowerLawPosterior
    data: RepairData
    prior: PowerLawPrior | None = None

    def _specified(self) -> PowerLawSpec:
        return PowerLawSpec(self.data, self.prior)

    def classical(self, *, method: Procedure = "corrected") -> ClassicalFit:
        """The classical fit of IEC 61710 clause 7. The prior plays no part.

        Parameters
        ----------
        method : {"corrected", "iec", "iec61164"}, default "corrected"
            ``"iec"`` follows the printed text even where it is wrong. ``"iec61164"`` does too, and takes
            that standard's interval for β after a failure-terminated test.
        """
        return fit_classical(self.data, method)
