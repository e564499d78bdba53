"""``bayesrel analyze``, ``fleet`` and ``weibull``: each reads its data, and shows what `analyze` makes of them."""

from __future__ import annotations

import signal
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from bayesrel.analysis.analyze import analyze as analysis_of
from bayesrel.analysis.groups import analyzed_groups, useful_workers
from bayesrel.analysis.question import FleetQuestion, LifeQuestion, LogQuestion
from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, Run, reporting
from bayesrel.cli.reading import LifeFlags, LogFlags
from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.options import Option, Options, handed_on
from bayesrel.core.validate import whole
from bayesrel.data.records import AnyData
from bayesrel.reading import read_covariates
from bayesrel.report.groups import groups_document
from bayesrel.report.results import analysis_document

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
        if groups.by:
            named = table.read_groups(data, groups.by, question.covariates)
            _show_groups(run, named, asked, asked.get("model", "Weibull"), groups, csv)
        else:
            _show(run, table.read(data, question.covariates), asked, save, csv)


def _of_log(
    data: Path, asked: dict[str, Any], groups: GroupFlags, save: o.Save, csv: o.Csv, show: OutputFlags, log: LogFlags
) -> None:
    with reporting(
        [data, log, *map(asked.get, ("prior", "q", "q_maintenance"))], asked.get("level", 0.9), show, save=save, csv=csv
    ) as run:
        if columns := asked.get("covariates", ()):
            asked["covariates"] = read_covariates(
                data, columns, assets=log.assets, assets_sheet=log.assets_sheet, **log.options
            )
        has_wait = "nth" in asked or not (groups.by or asked.get("model") == "fleet")
        reading: dict[str, Any] = {"covariates": columns, "looks_ahead": has_wait or "horizon" in asked}
        if isinstance(asked.get("cost"), str):
            reading["cost"] = asked["cost"]
        if groups.by:
            named = log.read_groups(data, groups.by, **reading)
            _show_groups(run, named, asked, asked.get("model", "power-law"), groups, csv)
        else:
            _show(run, log.read(data, **reading), asked, save, csv)


def _show(run: Run, data: AnyData, asked: dict[str, Any], save: o.Save, csv: o.Csv) -> None:
    if save is not None and save.suffix.lower() == ".nc":
        asked.setdefault("engine", "nuts")
    analysis = analysis_of(data, **asked)
    run.document = analysis_document(analysis)
    if analysis.posterior:
        run.write(save, analysis.save)
    table = run.document.table or (csv and analysis.posterior and analysis.posterior.summary(analysis.level))
    if table:
        run.write(csv, table.to_csv)


def _show_groups(
    run: Run, named: Mapping[str, Any], asked: dict[str, Any], model: str, flags: GroupFlags, csv: o.Csv
) -> None:
    from concurrent.futures import ProcessPoolExecutor

    processes = 1 if flags.workers is None else min(whole(flags.workers, "--workers"), useful_workers(len(named)))
    # Ctrl-C reaches the workers too, and each would print a traceback.
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with nullcontext() if processes == 1 else ProcessPoolExecutor(processes, initializer=ignore_ctrl_c) as executor:
        groups = analyzed_groups(named, asked, executor, progress=sys.stderr.isatty())
    errors = [row[-1] for row in groups.rows.rows if row[-1]]
    if len(errors) == len(named):
        raise BayesrelError(f"No group could be analysed. The first: {errors[0] if errors else 'there are none.'}")
    if errors:
        caution("groups-failed", f"{len(errors):,} of {len(named):,} groups could not be analysed; their rows say why.")
    run.document = groups_document(groups, model, " and ".join(flags.by or ()))
    run.write(csv, groups.table.to_csv)
