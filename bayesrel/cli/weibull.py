"""``bayesrel weibull``: life data of items that are not repaired."""

from __future__ import annotations

from typing import Annotated

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import TableFlags
from bayesrel.cli.scheduling import SCHEDULE, ScheduleFlags
from bayesrel.core.errors import BayesrelError
from bayesrel.core.immutable import changed
from bayesrel.data.life import LifeData
from bayesrel.models.weibull.mixtures import Kind
from bayesrel.models.weibull.mle import Bounds
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.ranks import Ranks
from bayesrel.models.weibull.regression import Direction
from bayesrel.models.weibull.sudden_death import first_failures
from bayesrel.models.weibull.threshold import Criterion
from bayesrel.reading import read_life_data
from bayesrel.reading.life import ReturnsAt, read_life_groups
from bayesrel.report.groups import life_groups_document
from bayesrel.report.weibull import WeibullQuestions, weibull_document

_CLASSICAL = "Classical methods"


def weibull(
    data: o.Data,
    prior: o.PriorName = None,
    beta: Annotated[float | None, o.flag("B", "A known shape, for WeiBayes. Every Weibull fit keeps it.")] = None,
    horizon: o.Horizon = None,
    mode: Annotated[str | None, o.flag("M", "Analyse this failure mode, with the others as suspensions.")] = None,
    engine: o.EngineName = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    draws: o.Draws = None,
    method: Annotated[
        Bounds, o.flag(None, "The limits of the maximum-likelihood fit.", _CLASSICAL)
    ] = "likelihood-ratio",
    ranks: Annotated[Ranks, o.flag(None, "The median ranks of the regression.", _CLASSICAL)] = "benard",
    direction: Annotated[
        Direction, o.flag(None, "The direction of the regression; X is the age.", _CLASSICAL)
    ] = "x-on-y",
    three_parameter: Annotated[
        Criterion | None, o.flag(None, "Also fit a threshold, by this criterion.", _CLASSICAL)
    ] = None,
    mixture: Annotated[Kind | None, o.flag(None, "Also fit two unlabelled modes.", _CLASSICAL)] = None,
    sudden_death: Annotated[
        int | None, o.flag("SIZE", "The times are the first failures of groups of this size.", _CLASSICAL)
    ] = None,
    age: Annotated[float | None, o.flag("T", "Give the reliability at this age.", o.MORE)] = None,
    fraction: Annotated[float | None, o.flag("P", "Give the life by which this fraction has failed.", o.MORE)] = None,
    returns_at: Annotated[
        ReturnsAt, o.flag(None, "When in its period a Nevada chart's return failed.", "Reading the file")
    ] = "interval",
    by: Annotated[
        str | None, o.flag("COLUMN", "Analyse each value of this column apart, and compare two.", o.MORE)
    ] = None,
    usage: Annotated[float | None, o.flag("NUMBER", "Operating time per unit of the horizon.", SCHEDULE)] = None,
    sensitivity: o.Sensitivity = False,
    save: o.Save = None,
    csv: o.Csv = None,
    *,
    plan: ScheduleFlags,
    show: OutputFlags,
    table: TableFlags,
) -> None:
    """Fit the Weibull distribution to life data, by the methods of IEC 61649 and by Bayes."""
    with reporting([data, prior], level, show, save, csv) as run:
        if plan.cost_column:
            raise BayesrelError(f"--cost is {plan.cost!r}; for life data give one figure.")
        if by is not None:
            classical = {
                "method": method != "likelihood-ratio",
                "ranks": ranks != "benard",
                "direction": direction != "x-on-y",
            }
            o.refuse_unused(
                "with --by", three_parameter=three_parameter, mixture=mixture, sudden_death=sudden_death, **classical
            )
            o.refuse_unused("with --by", engine=engine, draws=draws, age=age, save=save, sensitivity=sensitivity)
            o.refuse_unused("with --by", usage=usage, **vars(plan))
            parts = read_life_groups(data, by, returns_at=returns_at, **table.options)
            models = {
                name: Weibull(part if mode is None else part.only_mode(mode), o.prior_named(prior), beta=beta)
                for name, part in parts.items()
            }
            run.document = life_groups_document(models, by, horizon, 0.1 if fraction is None else fraction, level)
            assert run.document.table
            run.write(csv, run.document.table.to_csv)
            return
        lives = read_life_data(data, returns_at=returns_at, **table.options)
        if sudden_death is not None:
            if (lives.lower != lives.upper).any() or lives.entry.any():
                raise BayesrelError(
                    f"With --sudden-death, {data} must list each group's first failure and nothing else."
                )
            o.refuse_unused("with --sudden-death", mode=mode)
            groups = LifeData.from_sudden_death(first_failures(lives), sudden_death)
            lives = changed(groups, clock=lives.clock, cautions=lives.cautions, reading=lives.reading)
        model = Weibull(lives if mode is None else lives.only_mode(mode), o.prior_named(prior), beta=beta)
        posterior, sampled = o.solve_as_asked(model, engine, seed, draws, save)
        ask = WeibullQuestions(
            level=level,
            horizon=horizon,
            seed=seed,
            schedule=plan.questions(horizon, usage=usage),
            sensitivity=sensitivity,
            method=method,
            ranks=ranks,
            direction=direction,
            age=age,
            fraction=fraction,
            three_parameter=three_parameter,
            mixture=mixture,
            group_size=sudden_death,
        )
        run.document = weibull_document(model, posterior, sampled, ask)
        run.keep(posterior, level, save, csv)
