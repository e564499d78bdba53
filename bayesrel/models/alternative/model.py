"""One model for every mean function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from bayesrel.data.grouped import RepairData
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.alternative.classical import AlternativeFit, fit_alternative
from bayesrel.models.alternative.means import Kind, mean_function
from bayesrel.models.alternative.simulation import checked_phases
from bayesrel.models.alternative.specification import AlternativeSpec
from bayesrel.models.model import Model
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.repairable.spans import require_repair_data


@dataclass(frozen=True, repr=False, eq=False)
class Alternative(Model[RepairablePosterior], saved_as=AlternativeSpec.name):
    """Failures of repairable systems under a mean function of your choice.

    In `to_pymc`, ``eta`` is one system's expected failures by the prior's age, or else by the end of observation.
    ``slope`` and ``decay`` there are per end of observation, and are the free ``scaled_slope`` and ``scaled_decay``.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    kind : {"constant", "log-linear", "logarithmic", "segments", "power-law"}
        The intensity ``rate``; ``rate * exp(slope * age)`` (Cox and Lewis); ``rate / (1 + decay * age)``
        (Musa and Okumoto); a power law whose exponent changes; or the plain one.
    prior : PowerLawPrior, optional
        Its opinion on the expected failures by an age applies to every kind, and that on β to the plain power law.
        The curve's other parameters have weak priors.
    phases : sequence of float, optional
        For ``"segments"``, the known ages of change. Without them there is one unknown change point.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.Alternative(br.load_example("iec61164_a1"), "constant").classical().parameters
    {'rate': 0.052}
    """

    posterior_type = RepairablePosterior
    data: RepairData
    kind: Kind
    prior: PowerLawPrior | None = None
    _: KW_ONLY
    phases: Sequence[float] = ()

    def _specified(self) -> AlternativeSpec:
        require_repair_data(self.data)
        mean_function(self.kind, 0)
        phases = tuple(checked_phases(self.kind, self.phases, self.data.end).tolist())
        object.__setattr__(self, "phases", phases)
        return AlternativeSpec(self.data, self.prior, self.kind, phases)

    def classical(self) -> AlternativeFit:
        """The maximum-likelihood fit. The prior plays no part."""
        return fit_alternative(self, self._specified())

    def __repr__(self) -> str:
        return f"<Alternative, {self.spec.label}: {self.data}>"
