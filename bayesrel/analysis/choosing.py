"""From data and the options that choose a model to that model."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast, get_args

from bayesrel.analysis.question import LifeModelChoice, LogModel, LogModelChoice, PriorChoice
from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.core.interface import option_name
from bayesrel.core.validate import one_of
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import Opinion
from bayesrel.elicitation.specs import opinion_from
from bayesrel.models.alternative.model import Alternative
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.imperfect.model import ImperfectRepair
from bayesrel.models.life.model import Life
from bayesrel.models.model import Model
from bayesrel.models.posterior import Modelled
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.sudden_death import first_failures


def chosen_prior(choice: PriorChoice) -> Any:
    """The prior that is given or named, if any. Each model checks that it is of its own kind."""
    return load_prior(choice.prior) if isinstance(choice.prior, str | os.PathLike) else choice.prior


def log_model(
    data: RepairData, choice: LogModelChoice, phases: Sequence[float] = (), plans_maintenance: bool = False
) -> Model[RepairablePosterior]:
    """The model of repairable systems that is chosen. The `phases` are for segments."""
    name, prior = one_of(choice.model, option_name("model"), get_args(LogModel)), chosen_prior(choice)
    history = cast(FailureHistory, data)  # the models that need one refuse counts themselves
    if name == "power-law":
        return PowerLaw(data, prior)
    if name == "drifting":
        return DriftingPowerLaw(data, prior)
    if name == "fleet":
        return Fleet(history, prior)
    if name in ("kijima-1", "kijima-2"):
        has_actions = plans_maintenance or bool(getattr(data, "maintenance", None))
        share = _share(choice.q_maintenance) if has_actions else None
        model = ImperfectRepair(history, prior, kind=name, q_maintenance=share)
        return model if (q := _share(choice.q)) is None else replace(model, q=q)
    return Alternative(data, name, prior, phases=phases)


def _share(spec: Opinion | float | str | None) -> Opinion | float | None:
    if not isinstance(spec, str):
        return spec
    with suppress(ValueError):
        return float(spec)
    return opinion_from(spec, "q", "beta", bounds=(0, 1))


def life_model(data: LifeData, choice: LifeModelChoice, has_flexible: bool = False) -> Weibull | Life:
    """The model of lives that is chosen. Lots that were named are left to the flexible model, if one follows."""
    kind, prior = choice.model, chosen_prior(choice)
    data = data if choice.mode is None else data.only_mode(choice.mode)
    if data.covariates or choice.covariates:
        return Life(
            data, prior, kind=kind or "weibull", covariates=choice.covariates, use=choice.use, effects=choice.effects
        )
    names_lots = data.reading is not None and "lots" in data.reading.columns
    if kind in (None, "weibull") and not names_lots:
        return Weibull(data, prior, beta=choice.beta)
    return Weibull(data, prior) if kind is None and has_flexible else Life(data, prior, kind=kind or "weibull")


def as_sudden_death(data: LifeData, group_size: int) -> LifeData:
    """The lives that the first failures of groups stand for."""
    if (data.lower != data.upper).any() or data.entry.any():
        raise BayesrelError(
            f"With {option_name('sudden_death')}, the data must list each group's first failure and nothing else."
        )
    groups = LifeData.from_sudden_death(first_failures(data), group_size)
    return changed(groups, clock=data.clock, cautions=data.cautions, reading=data.reading)


def name_of(model: Modelled) -> str:
    """A model's name in answers, which is the one that chooses it."""
    return getattr(model, "kind", model.spec.name)
