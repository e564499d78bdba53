"""What an analysis can be asked. Each option is a keyword of `analyze`, and a flag of the same name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from bayesrel.core.files import PathLike
from bayesrel.core.options import Option, Options
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.pooling import Opinion
from bayesrel.elicitation.priors import Prior
from bayesrel.models.fleet.covariates import Covariates
from bayesrel.models.life.covariates.design import Conditions, Laws, Opinions
from bayesrel.models.life.curves import Kind as LifeKind
from bayesrel.models.modified.model import When
from bayesrel.models.powerlaw.classical.fit import Procedure
from bayesrel.models.schedule import Periods
from bayesrel.models.weibull.mixtures import Kind
from bayesrel.models.weibull.mle import Bounds
from bayesrel.models.weibull.ranks import Ranks
from bayesrel.models.weibull.regression import Direction
from bayesrel.models.weibull.threshold import Criterion

Engine = Literal["exact", "nuts", "both"]
LogModel = Literal[
    "power-law", "drifting", "kijima-1", "kijima-2", "constant", "log-linear", "logarithmic", "segments", "fleet"
]
MORE, _SCHEDULE, _CLASSICAL = "More questions", "Schedule and budget", "Classical methods"
STRESS = "Covariates"
_KIJIMA, _DATA, _HORIZON = "a Kijima model", "data, not a model", "{horizon}"
LEVEL = Option("L", "The level of every interval and test.")
SEED = Option("N", "The seed of everything random.")


@dataclass(frozen=True, kw_only=True)
class PriorChoice(Options):
    """The prior."""

    prior: Annotated[
        Prior | EffectPrior | PathLike | None,
        Option(
            "FILE|NAME",
            "A prior record, or the name of one that ships. By default the reference prior.",
            needs="a posterior that is still to be fitted",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class LogModelChoice(PriorChoice):
    """Which model of repairable systems to fit."""

    model: Annotated[LogModel, Option(None, "The model of the failures over age.", needs="a failure log")] = "power-law"
    q: Annotated[
        Opinion | float | str | None,
        Option("SPEC", "With a Kijima model, the share of age that a repair keeps.", MORE, _KIJIMA),
    ] = None
    q_maintenance: Annotated[
        Opinion | float | str | None,
        Option(
            "SPEC",
            "The same for a preventive action.",
            MORE,
            f"{_KIJIMA}, and preventive actions in the log or planned",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class StressChoice(PriorChoice):
    """What life depends on."""

    covariates: Annotated[
        Laws | None,
        Option(
            "COLUMN[=LAW]",
            "A column that life depends on, by arrhenius (or arrhenius:F), power, linear or category. Repeatable.",
            STRESS,
            "life data",
            "--covariate",
        ),
    ] = None
    use: Annotated[
        Conditions | None,
        Option("COLUMN=VALUE", "The conditions that the answer is for. Repeatable.", STRESS, "{covariates}"),
    ] = None
    effects: Annotated[
        Opinions | None,
        Option(
            "COLUMN=SPEC",
            "A belief about an effect: in eV, as an exponent, or as a ratio of lives. Repeatable.",
            STRESS,
            "{covariates}",
            "--effect",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class LifeModelChoice(StressChoice):
    """Which model of lives to fit."""

    model: Annotated[
        LifeKind | None,
        Option(
            None,
            "The distribution of lives. By default the Weibull, with the flexible model leading a forecast.",
            needs=_DATA,
        ),
    ] = None
    beta: Annotated[
        float | None,
        Option(
            "B",
            "A known shape, for WeiBayes. Every Weibull fit keeps it.",
            needs="the Weibull, with no lots or covariates",
        ),
    ] = None
    mode: Annotated[
        str | None, Option("M", "Only this failure mode, with the others as suspensions.", needs="data with modes")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Question(PriorChoice):
    """What every analysis can be asked."""

    horizon: Annotated[
        float | None, Option("S", "Forecast the failures in this further time.", needs="a posterior")
    ] = None
    level: Annotated[float, LEVEL] = 0.9
    seed: Annotated[int, SEED] = 0
    engine: Annotated[
        Engine | None,
        Option(
            None,
            "Quadrature, NUTS, or both with their agreement. By default exact, where it applies.",
            needs="a posterior that is still to be fitted",
        ),
    ] = None
    draws: Annotated[int | None, Option("N", "Draws to keep from each NUTS chain; implies NUTS.", needs="NUTS")] = None
    sensitivity: Annotated[bool, Option(None, "Show the answer under other priors.", MORE, "one posterior")] = False
    periods: Annotated[
        Periods | None,
        Option(
            "N|WORD",
            "Cut the horizon into N periods, or for dated data by week, month, quarter or year.",
            _SCHEDULE,
            _HORIZON,
        ),
    ] = None
    warranty: Annotated[float | None, Option("AGE", "Count only the failures up to this age.", _SCHEDULE, _HORIZON)] = (
        None
    )
    new_units: Annotated[
        int | Sequence[int] | None,
        Option("N", "So many new units enter at the start of each period.", _SCHEDULE, _HORIZON),
    ] = None
    cost: Annotated[
        float | Sequence[float] | str | None,
        Option("COLUMN|NUMBER", "What a failure costs, for a budget.", _SCHEDULE, _HORIZON),
    ] = None
    usage: Annotated[
        float | Mapping[str, float] | None,
        Option("NUMBER", "Operating time per unit of the horizon.", _SCHEDULE, _HORIZON),
    ] = None
    until: Annotated[
        Mapping[str, float] | None,
        Option("NAME=S", "A system runs only this much longer. Repeatable.", _SCHEDULE, _HORIZON),
    ] = None
    maintenance_every: Annotated[
        float | str | None,
        Option(
            "T|never",
            "With a Kijima model, preventive maintenance at this interval. By default it goes on as in the log.",
            _SCHEDULE,
            _KIJIMA,
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class LogQuestion(Question, LogModelChoice):
    """What an analysis of repairable systems that are taken as alike can be asked."""

    method: Annotated[
        Procedure,
        Option(None, "'iec' follows the printed procedures even where they are wrong.", needs="the plain power law"),
    ] = "corrected"
    requirement: Annotated[
        float | None, Option("MTBF", "Give the probability that the MTBF is at least this.", MORE)
    ] = None
    age: Annotated[float | None, Option("T", "Give the MTBF, and judge the requirement, at this age.", MORE)] = None
    nth: Annotated[int | None, Option("R", "Predict the R-th failure from now, not the next.", MORE)] = None
    system: Annotated[str | None, Option("NAME", "Answer for this system alone.", MORE, _HORIZON)] = None
    new_systems: Annotated[int | None, Option("N", "Forecast for so many new systems instead.", MORE, _HORIZON)] = None
    modified: Annotated[
        When | Mapping[str, When] | None,
        Option(
            "WHEN",
            "Estimate the effect of a modification at this date or age; or NAME=WHEN, repeated.",
            MORE,
            "the plain power law",
        ),
    ] = None
    checks: Annotated[bool, Option(None, "Add the predictive check and the back-test.", MORE)] = False
    alternatives: Annotated[bool, Option(None, "Rank other models with the power law, by AIC.", MORE)] = False
    loo: Annotated[bool, Option(None, "Rank them by leave-one-out too.", MORE)] = False
    phase: Annotated[
        Sequence[float] | None,
        Option("T", "A known age of change, for segments and the ranking. Repeatable.", MORE, "the model 'segments'"),
    ] = None


@dataclass(frozen=True, kw_only=True)
class FleetQuestion(Question):
    """What an analysis of systems that differ can be asked."""

    covariates: Annotated[
        Covariates | None,
        Option(
            "COLUMN", "A column that scales a system's intensity. Repeatable.", needs="a posterior", flag="--covariate"
        ),
    ] = None
    own_shapes: Annotated[bool, Option(None, "Give each system its own β too.", needs="a posterior")] = False
    classical: Annotated[bool, Option(None, "The classical tests and fit alone.")] = False


@dataclass(frozen=True, kw_only=True)
class LifeQuestion(Question, LifeModelChoice):
    """What an analysis of life data can be asked."""

    method: Annotated[Bounds, Option(None, "The limits of the maximum-likelihood fit.", _CLASSICAL)] = (
        "likelihood-ratio"
    )
    ranks: Annotated[Ranks, Option(None, "The median ranks of the regression.", _CLASSICAL)] = "benard"
    direction: Annotated[
        Direction, Option(None, "The direction of the regression; X is the age.", _CLASSICAL, "an unknown β")
    ] = "x-on-y"
    three_parameter: Annotated[
        Criterion | None, Option(None, "Also fit a threshold, by this criterion.", _CLASSICAL)
    ] = None
    mixture: Annotated[Kind | None, Option(None, "Also fit two unlabelled modes.", _CLASSICAL)] = None
    sudden_death: Annotated[
        int | None, Option("SIZE", "The times are the first failures of groups of this size.", _CLASSICAL, _DATA)
    ] = None
    age: Annotated[float | None, Option("T", "Give the reliability at this age.", MORE)] = None
    fraction: Annotated[float | None, Option("P", "Give the life by which this fraction has failed.", MORE)] = None
    running: Annotated[
        float | None,
        Option("AGE", "Give the remaining life of one unit at this age, and its chance within the horizon.", MORE),
    ] = None
    checks: Annotated[bool, Option(None, "Add the predictive check.", MORE)] = False
