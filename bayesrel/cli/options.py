"""Arguments and flags that several commands share."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.validate import whole
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.specs import opinion_from
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.imperfect.model import ImperfectRepair
from bayesrel.models.model import Model, P
from bayesrel.report.bayes import Engine, solve
from bayesrel.workflow.choosing import ModelName


def flag(metavar: str | None, text: str, panel: str | None = None, *names: str) -> Any:
    """An option, with the word that stands for its value and the help panel that it goes in."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def switch(name: str, text: str, panel: str | None = None) -> Any:
    """An option that takes no value."""
    return typer.Option(name, help=text, rich_help_panel=panel)


OUTPUT, MORE = "Output", "More questions"

Data = Annotated[Path, typer.Argument(metavar="DATA", help="A CSV, TSV, xlsx, xls or ods file.", show_default=False)]
PriorName = Annotated[
    str | None,
    flag(
        "FILE|NAME", "A prior record, or the name of one that ships. By default the reference prior.", None, "--prior"
    ),
]
Horizon = Annotated[float | None, flag("S", "Forecast the failures in this further time.", None, "--horizon")]
Level = Annotated[float, flag("L", "The level of every interval and test.", None, "--level")]
Seed = Annotated[int, flag("N", "The seed of everything random.", None, "--seed")]
Draws = Annotated[int | None, flag("N", "Draws to keep from each NUTS chain; implies NUTS.", None, "--draws")]
ModelFlag = Annotated[ModelName, flag(None, "The model of the failures over age.", None, "--model")]
Q = Annotated[str | None, flag("SPEC", "With a Kijima model, the share of age that a repair keeps.", MORE, "--q")]
QMaintenance = Annotated[str | None, flag("SPEC", "The same for a preventive action.", MORE, "--q-maintenance")]
EngineName = Annotated[
    Engine | None,
    flag(None, "Quadrature, NUTS, or both with their agreement. By default exact, where it applies.", None, "--engine"),
]
Sensitivity = Annotated[bool, switch("--sensitivity", "Show the answer under other priors.", MORE)]
Json = Annotated[bool, switch("--json", "Print one JSON object.", OUTPUT)]
Save = Annotated[Path | None, flag("FILE", "Save the posterior: .json if exact, .nc if sampled.", OUTPUT, "--save")]
Csv = Annotated[Path | None, flag("FILE.csv", "Write the main table.", OUTPUT, "--csv")]


def prior_named(name: str | None) -> Any:
    """The prior that --prior names, if any."""
    return None if name is None else load_prior(name)


def sampler_options(seed: int, draws: int | None) -> SamplerOptions:
    """The sampler's options. It shows progress only to a person at a terminal."""
    options: SamplerOptions = {"seed": whole(seed, "seed", least=0), "progress": sys.stderr.isatty()}
    return options if draws is None else options | {"draws": draws}


def with_shares(model: Model[P], **specs: str | None) -> Model[P]:
    """A Kijima model with the opinions that --q and --q-maintenance give."""
    if not isinstance(model, ImperfectRepair):
        refuse_unused("without a Kijima model", **specs)
        return model
    return cast(Model[P], replace(model, **{name: share_named(spec) for name, spec in specs.items() if spec}))  # type: ignore[arg-type]


def share_named(spec: str) -> float | PriorDistribution:
    """A share from 0 to 1 that a flag gives: as a number, or as any SPEC."""
    with suppress(ValueError):
        return float(spec)
    return opinion_from(spec, "q", "beta", bounds=(0, 1))


def solve_as_asked(
    model: Model[P], engine: Engine | None, seed: int, draws: int | None, save: Path | None
) -> tuple[P | None, P | None]:
    """Solve by the engine named; or else exactly, unless the model or another flag calls for sampling."""
    if engine == "exact":
        refuse_unused("with the exact engine", draws=draws)
    samples = model.spec.needs_sampling or draws is not None or (save is not None and save.suffix.lower() == ".nc")
    if engine is None and not samples and not model.spec.kernel.conjugate:
        with suppress(InsufficientDataError):  # NUTS may cope where a rule of several dimensions will not settle
            return model.posterior(), None
        samples = True
    return solve(model, engine or ("nuts" if samples else "exact"), sampler_options(seed, draws))


def refuse_unused(reason: str, **flags: object) -> None:
    """Refuse flags that would have no effect, rather than ignore them."""
    given = ["--" + name.replace("_", "-") for name, value in flags.items() if value is not None and value is not False]
    if given:
        raise BayesrelError(f"{', '.join(given)} cannot be used {reason}.")
