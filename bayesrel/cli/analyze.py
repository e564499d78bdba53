"""``bayesrel analyze``, ``fleet`` and ``weibull``: each reads its data, and shows what `analyze` makes of them."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from bayesrel.analysis.analysis import Analysis, completed
from bayesrel.analysis.analyze import analyze as analysis_of
from bayesrel.analysis.groups import GroupAnalysis, analyzed_groups, recipe_of_groups, useful_workers
from bayesrel.analysis.question import FleetQuestion, LifeQuestion, LogQuestion
from bayesrel.analysis.update import asked_again, groups_asked_again
from bayesrel.cli import options as o
from bayesrel.cli.output import CommandOutput, OutputFlags, reporting
from bayesrel.cli.reading import LifeFlags, LogFlags
from bayesrel.cli.saved import saved_of
from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.options import Option, Options, handed_on
from bayesrel.core.validate import whole
from bayesrel.data.life import LifeData
from bayesrel.data.records import AnyData
from bayesrel.reading import read_covariates
from bayesrel.reading.account import collected_readings
from bayesrel.report.groups import groups_document
from bayesrel.report.results import analysis_document
from bayesrel.workflow.storage import Saved, is_saved

_GROUPS = "Many groups"


@dataclass(frozen=True)
class GroupFlags(Options):
    """How to divide the data."""

    by: Annotated[
        list[str] | None, Option("COLUMN", "Analyse each value of this column apart, a row each. Repeatable.", _GROUPS)
    ] = None
    workers: Annotated[int | None, Option("N", "Processes to share the groups among.", _GROUPS, "{by}")] = None


def analyze(
    data: o.Data,
    *,
    question: LogQuestion,
    groups: GroupFlags,
    save: o.Save = None,
    csv: o.Csv = None,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Fit the power law to a failure log: posterior, forecast and the classical answer."""
    _of_log(data, handed_on(question), groups, save, csv, show, log)


def fleet(
    data: o.Data,
    *,
    question: FleetQuestion,
    groups: GroupFlags,
    save: o.Save = None,
    csv: o.Csv = None,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Test whether systems differ, and pool them partially: rank the worst, and forecast each."""
    _of_log(data, handed_on(question) | {"model": "fleet"}, groups, save, csv, show, log)


def weibull(
    data: o.Data,
    *,
    question: LifeQuestion,
    groups: GroupFlags,
    save: o.Save = None,
    csv: o.Csv = None,
    show: OutputFlags,
    table: LifeFlags,
) -> None:
    """Fit the Weibull distribution to life data, by the methods of IEC 61649 and by Bayes."""
    asked = handed_on(question)
    with reporting([data, question], asked.get("level", 0.9), show, save=save, csv=csv) as run:
        if is_saved(data):
            _show_saved(run, saved_of(data, lives=True), asked, save, csv)
        elif groups.by:
            _of_groups(run, partial(table.read_groups, data, groups.by, question.covariates), asked, groups, save, csv)
        else:
            _show(run, table.read(data, question.covariates), asked, save, csv)


def _of_log(
    data: Path, asked: dict[str, Any], groups: GroupFlags, save: o.Save, csv: o.Csv, show: OutputFlags, log: LogFlags
) -> None:
    with reporting(
        [data, log, *map(asked.get, ("prior", "q", "q_maintenance"))], asked.get("level", 0.9), show, save=save, csv=csv
    ) as run:
        if is_saved(data):
            _show_saved(run, saved_of(data, lives=False), asked, save, csv)
            return
        if columns := asked.get("covariates", ()):
            asked["covariates"] = read_covariates(
                data, columns, assets=log.assets, assets_sheet=log.assets_sheet, **log.options
            )
        has_wait = "nth" in asked or not (groups.by or asked.get("model") == "fleet")
        reading: dict[str, Any] = {"covariates": columns, "looks_ahead": has_wait or "horizon" in asked}
        if isinstance(asked.get("cost"), str):
            reading["cost"] = asked["cost"]
        if groups.by:
            _of_groups(run, partial(log.read_groups, data, groups.by, **reading), asked, groups, save, csv)
        else:
            _show(run, log.read(data, **reading), asked, save, csv)


def _show(run: CommandOutput, data: AnyData, asked: dict[str, Any], save: o.Save, csv: o.Csv) -> None:
    if save is not None and save.suffix.lower() == ".nc":
        asked.setdefault("engine", "nuts")
    show_analysis(run, analysis_of(data, **asked), save, csv)


def _show_saved(run: CommandOutput, saved: Saved, asked: dict[str, Any], save: o.Save, csv: o.Csv) -> None:
    if isinstance(asked.get("covariates"), list) and not isinstance(saved.model.data, LifeData):
        raise BayesrelError(f"--covariate cannot be used with {saved.path}; it needs the table that has the column.")
    if saved.groups:
        show_groups(run, groups_asked_again(saved, asked), save, csv)
    else:
        show_analysis(run, completed(asked_again(saved, asked)), save, csv)


def show_analysis(run: CommandOutput, analysis: Analysis, save: o.Save, csv: o.Csv) -> None:
    """Make an analysis the command's result."""
    run.document = analysis_document(analysis)
    table = run.document.table or (csv and analysis.posterior and analysis.posterior.summary(analysis.level))
    if table:
        run.write(csv, table.to_csv)
    if analysis.posterior:
        run.write(save, analysis.save)


def _of_groups(
    run: CommandOutput,
    read: Callable[[], Mapping[str, Any]],
    asked: dict[str, Any],
    flags: GroupFlags,
    save: o.Save,
    csv: o.Csv,
) -> None:
    from concurrent.futures import ProcessPoolExecutor

    with collected_readings() as readings:
        named = read()
    processes = 1 if flags.workers is None else min(whole(flags.workers, "--workers"), useful_workers(len(named)))
    # Ctrl-C reaches the workers too, and each would print a traceback.
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with nullcontext() if processes == 1 else ProcessPoolExecutor(processes, initializer=ignore_ctrl_c) as executor:
        groups = analyzed_groups(named, asked, executor, progress=sys.stderr.isatty())
    show_groups(run, replace(groups, recipe=recipe_of_groups(readings[0], flags.by or ())), save, csv)


def show_groups(run: CommandOutput, groups: GroupAnalysis, save: o.Save, csv: o.Csv) -> None:
    """Make groups the command's result."""
    errors, count = [row[-1] for row in groups.rows.rows if row[-1]], len(groups.rows.rows)
    if len(errors) == count:
        raise BayesrelError(f"No group could be analysed. The first: {errors[0] if errors else 'there are none.'}")
    if errors:
        caution("groups-failed", f"{len(errors):,} of {count:,} groups could not be analysed; their rows say why.")
    run.document = groups_document(groups)
    run.write(csv, groups.table.to_csv)
    run.write(save, groups.save)
