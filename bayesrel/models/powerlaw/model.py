"""The power law of IEC 61710, with its three solutions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.core.errors import if_supported
from bayesrel.core.validate import Floats
from bayesrel.data.grouped import RepairData
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.likelihood import Likelihood
from bayesrel.models.model import ShapeScaleModel
from bayesrel.models.powerlaw.classical.fit import ClassicalFit, Procedure, fit_classical
from bayesrel.models.powerlaw.posterior import PowerLawBelief, PowerLawPosterior
from bayesrel.models.repairable.cells import cells_of
from bayesrel.models.repairable.spans import expected_in_spans, likelihood_of, require_repair_data


@dataclass(frozen=True, repr=False, eq=False)
class PowerLaw(ShapeScaleModel[PowerLawPosterior]):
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

    _prior_type = PowerLawPrior
    _belief_type = PowerLawBelief
    _posterior_type = PowerLawPosterior
    data: RepairData
    prior: PowerLawPrior | None = None

    def __post_init__(self) -> None:
        require_repair_data(self.data)
        super().__post_init__()

    def classical(self, *, method: Procedure = "corrected") -> ClassicalFit:
        """The classical fit of IEC 61710 clause 7. The prior plays no part.

        Parameters
        ----------
        method : {"corrected", "iec", "iec61164"}, default "corrected"
            ``"iec"`` follows the printed text even where it is wrong. ``"iec61164"`` does too, and takes
            that standard's interval for β after a failure-terminated test.
        """
        return fit_classical(self.data, method)

    @property
    def _latest_age(self) -> float:
        return self.data.end

    @property
    def _ends_at_failure(self) -> bool:
        return self.data.termination == "failure"

    @cached_property
    def _likelihood(self) -> Likelihood:
        return likelihood_of(self.data, self._at)

    def _rivals(self) -> list[Any]:
        fit = if_supported(self.classical, "no-classical-fit")
        return [fit] if fit else []

    def _predictive_groups(self, beta: Floats, log_scale: Floats, rng: np.random.Generator) -> dict[str, Any]:
        at, betas, log_etas = self._at, beta.ravel(), log_scale.ravel()

        def log_intensity_sum(ages: Floats) -> Floats:
            return len(ages) * (log_etas + np.log(betas / at)) + (betas - 1) * np.log(ages / at).sum()

        return cells_of(self.data).groups(expected_in_spans(at, betas, log_etas), log_intensity_sum, beta.shape, rng)
