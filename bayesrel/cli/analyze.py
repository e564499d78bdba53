"""``bayesrel analyze``: the power law for a failure log."""

from __future__ import annotations

import signal
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from typing import Annotated, Any, cast

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags, number_or_name, texts_by_name
from bayesrel.cli.scheduling import ScheduleFlags
from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.table import Table
from bayesrel.core.validate import whole
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.models.modified.model import ModifiedPowerLaw, When
from bayesrel.models.powerlaw.classical.fit import Procedure
from bayesrel.report.bayes import RepairQuestions
from bayesrel.report.fleet import batch_document
from bayesrel.report.groups import add_pair
from bayesrel.report.repairable import repairable_document
from bayesrel.workflow.batch import analyze_groups, clock_of, useful_workers
from bayesrel.workflow.choosing import model_named

_BATCH = "Many groups"


def analyze(
    data: o.Data,
    prior: o.PriorName = None,
    horizon: o.Horizon = None,
    model: o.ModelFlag = "power-law",
    engine: o.EngineName = None,
    method: Annotated[
        Procedure, o.flag(None, "'iec' follows the printed procedures even where they are wrong.")
    ] = "corrected",
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    draws: o.Draws = None,
    requirement: Annotated[
        float | None, o.flag("MTBF", "Give the probability that the MTBF is at least this.", o.MORE)
    ] = None,
    age: Annotated[float | None, o.flag("T", "Give the MTBF, and judge the requirement, at this age.", o.MORE)] = None,
    nth: Annotated[int | None, o.flag("R", "Predict the R-th failure from now, not the next.", o.MORE)] = None,
    system: Annotated[str | None, o.flag("NAME", "Forecast for this system alone.", o.MORE)] = None,
    new_systems: Annotated[int | None, o.flag("N", "Forecast for so many new systems.", o.MORE)] = None,
    q: o.Q = None,
    q_maintenance: o.QMaintenance = None,
    modified: Annotated[
        list[str] | None,
        o.flag("WHEN", "Estimate the effect of a modification at this date or age; or NAME=WHEN, repeated.", o.MORE),
    ] = None,
    sensitivity: o.Sensitivity = False,
    checks: Annotated[bool, o.switch("--checks", "Add the predictive check and the back-test.", o.MORE)] = False,
    alternatives: Annotated[
        bool, o.switch("--alternatives", "Rank other models with the power law, by AIC.", o.MORE)
    ] = False,
    loo: Annotated[bool, o.switch("--loo", "Rank them by leave-one-out too.", o.MORE)] = False,
    phase: Annotated[
        list[float] | None, o.flag("T", "A known age of change, for segments and the ranking. Repeatable.", o.MORE)
    ] = None,
    by: Annotated[
        str | None, o.flag("COLUMN", "Analyse each value of this column apart, one row each.", _BATCH)
    ] = None,
    workers: Annotated[int | None, o.flag("N", "Processes to share the groups among.", _BATCH)] = None,
    save: o.Save = None,
    csv: o.Csv = None,
    *,
    plan: ScheduleFlags,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Fit the power law to a failure log: posterior, forecast and the classical answer."""
    asked: dict[str, Any] = {
        "requirement": requirement,
        "age": age,
        "system": system,
        "new_systems": new_systems,
    }
    asked |= {"sensitivity": sensitivity, "checks": checks, "alternatives": alternatives, "loo": loo}
    with reporting([data, log.assets, prior], level, show, save, csv) as run:
        belief = o.prior_named(prior)
        if model != "power-law":
            o.refuse_unused(f"with --model {model}", method=method != "corrected")
        if by is not None:
            others = {
                "engine": engine not in (None, "exact"),
                "draws": draws,
                "method": method != "corrected",
                "nth": nth,
                "phase": phase,
                "save": save,
                "q": q,
                "q_maintenance": q_maintenance,
                "modified": modified,
            }
            o.refuse_unused("with --by", **asked, **others, **vars(plan))
            groups = log.read_groups(data, by)
            rows = _batch(workers, groups, model=model, prior=belief, horizon=horizon, level=level)
            run.document = batch_document(rows, model, by, belief, clock_of(groups))
            if len(groups) == 2 and not any(row[-1] for row in rows.rows):
                models = {
                    name: model_named(model, each, belief)
                    for name, each in groups.items()
                    if isinstance(each, RepairData)
                }
                add_pair(run.document, models, 0.1, level)
            run.write(csv, rows.to_csv)
            return
        o.refuse_unused("without --by", workers=workers)
        is_scheduled = any(value is not None for value in vars(plan).values())
        if is_scheduled:
            o.refuse_unused("in a schedule, which takes --new-units", new_systems=new_systems)
        schedule = plan.questions(horizon, systems=[system] if is_scheduled and system else None)
        chosen = model_named(model, log.read(data, cost=plan.cost_column), belief, phase or ())
        chosen = o.with_shares(chosen, q=q, q_maintenance=q_maintenance)
        if modified:
            o.refuse_unused("with --modified", model=model != "power-law", method=method != "corrected")
            chosen = ModifiedPowerLaw(
                cast(FailureHistory, chosen.data), belief, modified=_when(modified)
            )  # it refuses counts
        posterior, sampled = o.solve_as_asked(chosen, engine, seed, draws, save)
        ask = RepairQuestions(
            level=level,
            horizon=horizon,
            seed=seed,
            schedule=schedule,
            method=method,
            nth=1 if nth is None else nth,
            phases=phase or (),
            **asked,
        )
        run.document = repairable_document(chosen, posterior, sampled, ask)
        run.keep(posterior, level, save, csv)


def _when(given: list[str]) -> When | dict[str, When]:
    if len(given) == 1 and "=" not in given[0]:
        return number_or_name(given[0]) or 0.0
    return {
        name: number_or_name(text) or 0.0
        for name, text in texts_by_name(given, "--modified", "P-101=2025-03-01").items()
    }


def _batch(workers: int | None, groups: Mapping[str, Any], **keywords: Any) -> Table:
    from concurrent.futures import ProcessPoolExecutor

    processes = 1 if workers is None else min(whole(workers, "--workers"), useful_workers(len(groups)))
    # Ctrl-C reaches the workers too, and each would print a traceback.
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with nullcontext() if processes == 1 else ProcessPoolExecutor(processes, initializer=ignore_ctrl_c) as executor:
        rows = analyze_groups(groups, executor=executor, progress=sys.stderr.isatty(), **keywords)
    errors = [row[-1] for row in rows.rows if row[-1]]
    if len(errors) == len(rows.rows):
        raise BayesrelError(f"No group could be analysed. The first: {errors[0] if errors else 'there are none.'}")
    if errors:
        caution(
            "groups-failed", f"{len(errors):,} of {len(rows.rows):,} groups could not be analysed; their rows say why."
        )
    return rows
