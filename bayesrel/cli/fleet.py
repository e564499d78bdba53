"""``bayesrel fleet``: systems that are not alike."""

from __future__ import annotations

from typing import Annotated, cast

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags
from bayesrel.cli.scheduling import ScheduleFlags
from bayesrel.data.history import FailureHistory
from bayesrel.models.fleet.model import Fleet
from bayesrel.reading import read_covariates
from bayesrel.report.bayes import Questions
from bayesrel.report.fleet import fleet_document


def fleet(
    data: o.Data,
    prior: o.PriorName = None,
    horizon: o.Horizon = None,
    covariate: Annotated[
        list[str] | None, o.flag("COLUMN", "A column that scales a system's intensity. Repeatable.")
    ] = None,
    own_shapes: Annotated[bool, o.switch("--own-shapes", "Give each system its own β too.")] = False,
    classical: Annotated[bool, o.switch("--classical", "The classical tests and fit alone.")] = False,
    engine: o.EngineName = None,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    draws: o.Draws = None,
    sensitivity: o.Sensitivity = False,
    save: o.Save = None,
    csv: o.Csv = None,
    *,
    plan: ScheduleFlags,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Test whether systems differ, and pool them partially: rank the worst, and forecast each."""
    with reporting([data, log.assets, prior], level, show, save, csv) as run:
        if classical:
            o.refuse_unused(
                "with --classical",
                prior=prior,
                horizon=horizon,
                covariate=covariate,
                own_shapes=own_shapes,
                draws=draws,
                engine=engine,
                sensitivity=sensitivity,
                save=save,
            )
        covariates = read_covariates(data, covariate, assets=log.assets, **log.options) if covariate else {}
        history = cast(
            FailureHistory, log.read(data, covariates=covariate or (), cost=plan.cost_column)
        )  # Fleet refuses counts
        model = Fleet(history, o.prior_named(prior), own_shapes=own_shapes, covariates=covariates)
        posterior, sampled = (None, None) if classical else o.solve_as_asked(model, engine, seed, draws, save)
        ask = Questions(
            level=level, horizon=horizon, seed=seed, sensitivity=sensitivity, schedule=plan.questions(horizon)
        )
        run.document = fleet_document(model, posterior, sampled, ask)
        run.keep(posterior, level, save, None)
        if csv is not None:
            table = run.document.table or (posterior.systems(horizon, level=level) if posterior else model.classical())
            run.write(csv, table.to_csv)
