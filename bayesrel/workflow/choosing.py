"""The models of repairable systems by the names that commands and batches take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, cast, get_args

from bayesrel.core.validate import one_of
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.alternative.model import Alternative
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.imperfect.model import ImperfectRepair
from bayesrel.models.model import Model
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.posterior import RepairablePosterior

ModelName = Literal[
    "power-law", "drifting", "kijima-1", "kijima-2", "constant", "log-linear", "logarithmic", "segments"
]


def model_named(
    name: ModelName, data: RepairData, prior: PowerLawPrior | None, phases: Sequence[float] = ()
) -> Model[RepairablePosterior]:
    """The model of that name. Only segments take the `phases`."""
    one_of(name, "model", get_args(ModelName))
    if name == "power-law":
        return PowerLaw(data, prior)
    if name == "drifting":
        return DriftingPowerLaw(data, prior)
    if name in ("kijima-1", "kijima-2"):
        return ImperfectRepair(cast(FailureHistory, data), prior, kind=name)  # it refuses counts
    return Alternative(data, name, prior, phases=phases if name == "segments" else ())
