"""The model checks in the report on repairable systems."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from bayesrel import plots
from bayesrel.analysis.logs import LogAnalysis
from bayesrel.core.table import Table, tests_table
from bayesrel.core.text import counted, percent
from bayesrel.data.history import FailureHistory
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.models.powerlaw.classical.mcf import mean_cumulative
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.specification import Fit
from bayesrel.report.document import Block, Document, Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WITHIN_WINDOWS = (
    "Laplace's and the MIL-HDBK-189 test look within each system's own observation. With late entry they can miss a "
    "trend that β, which "
    "also compares old systems with young ones, shows."
)


def add_checks(document: Document, analysis: LogAnalysis) -> None:
    """The tests; the predictive checks on the page, and elsewhere if asked for; the rivals if asked for."""
    data, is_asked = analysis.data, "checks" in analysis.options
    table = tests_table(analysis.checks, "Classical tests") if analysis.checks else None
    if table and isinstance(data, FailureHistory) and not data.observation.from_new:
        table = replace(table, notes=[*table.notes, _WITHIN_WINDOWS])
    predictive = partial(_predictive_blocks, document, analysis)
    figures = partial(_classical_figures, analysis.classical, analysis.posterior, analysis.level)
    document.add(
        "Model checks",
        table,
        *(predictive() if is_asked else []),
        more=lambda: [*([] if is_asked else predictive()), *figures()],
        asked=is_asked,
    )
    if {"alternatives", "loo", "phase"} & analysis.options.keys():
        document.values["alternatives"] = None
    if ranking := analysis.ranking:
        rows = ranking.to_records()
        document.values["alternatives"] = [row | {"parameters": ranking.fits[row["model"]].parameters} for row in rows]
        document.answer.append(ranking.conclusion)
        document.add("Other models", ranking, Figure("Each model on the data.", ranking.plot, height=3.6), asked=True)


def _predictive_blocks(document: Document, analysis: LogAnalysis) -> list[Block]:
    if (check := analysis.predictive_check) is None:
        return []
    past = analysis.backtest
    document.values["checks"] = {
        "p_value": check.p_value,
        "system_p_value": check.system_p_value,
        "rejected": check.rejected,
        "backtest": past and past.to_records(),
    }
    return [
        analysis.posterior.conflict,
        past,
        f"Posterior predictive check. {check.conclusion}",
        Figure("The counts against those that the model produces.", check.plot, True, 2.7),
        past and Figure("Forecasts from the earlier data, and what happened.", past.plot, True, 2.7),
    ]


def _classical_figures(fit: Fit | None, posterior: RepairablePosterior | None, level: float) -> list[Block]:
    if not isinstance(fit, ClassicalFit):
        mtbf = posterior and partial(plots.plot_mtbf, posterior, level=level)
        return [Figure("The MTBF against age.", mtbf)] if mtbf else []

    def both_mtbfs(ax: Axes) -> None:
        plots.plot_mtbf(fit, level=level, ax=ax)
        if posterior:
            plots.plot_mtbf(posterior, level=level, ax=ax)

    def nonparametric(ax: Axes) -> None:
        plots.plot_mean_cumulative(mean_cumulative(fit.data, level=level), fit=fit, ax=ax)

    return [
        Figure("Expected against observed: a good fit follows the diagonal.", fit.plot, True, 2.7),
        Figure("Duane plot: a power law is a straight line.", partial(plots.plot_duane, fit), True, 2.7),
        Figure("The power law beside an estimate that assumes no model.", nonparametric, True, 2.7),
        Figure("The MTBF against age.", both_mtbfs, True, 2.7),
    ]


def track_record_document(scores: Table, folder: str, level: float) -> Document:
    """The back-test of a folder of logs, or of tables of lives."""
    *files, overall = scores.to_records()
    noun = scores.columns[0]
    document = Document(
        "Back-test", f"{counted(len(files), noun)} in {folder}", values={f"{noun}s": files, "overall": overall}
    )
    leading, standard, name = (
        ("drifting", "power_law", "power law") if noun == "log" else ("flexible", "weibull", "Weibull")
    )
    shares = [f"{100 * overall[f'{key}_covered']:.0f} %" for key in (leading, standard, "plug_in")]
    document.answer.append(
        f"Of {counted(overall['forecasts'], 'outcome')}, the {leading} model's {percent(level)} interval covered "
        f"{shares[0]}, the {name}'s {shares[1]} and the plug-in MLE's {shares[2]}."
    )
    document.add(f"Each {noun}", scores)
    return document
