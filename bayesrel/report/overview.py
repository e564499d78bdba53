"""The one table of a summary: a row for each model and method, the one that leads first."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.choosing import name_of
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import label, percent
from bayesrel.distributions.distribution import Distribution
from bayesrel.models.posterior import Posterior
from bayesrel.report.document import Deferred, Document, Section
from bayesrel.workflow.comparison import Comparison

_STANDARDS = {"power-law": "power law (IEC 61710)", "weibull": "Weibull"}


def add_overview(
    document: Document, analysis: Analysis, comparison: Comparison, others: Mapping[str, Posterior] | None = None
) -> None:
    """Make it the main table. `others` are posteriors that stand beside the analysis's own."""
    document.main = Deferred(partial(_table, analysis, comparison, others or {}))
    document.sections.insert(0, Section("Side by side", [document.main], leads=True))


def _table(analysis: Analysis, comparison: Comparison, others: Mapping[str, Posterior]) -> Table:
    spec, level, own = analysis.model.spec, analysis.level, name_of(analysis.model)
    names = [name for name in dict.fromkeys([spec.headline[0], spec.headline[-1]]) if name in comparison.intervals]
    rows: dict[str, dict[str, Cell]] = {}

    def count(forecast: Distribution | None) -> dict[str, Cell]:
        return {"failures": forecast.interval(level), "spares": int(forecast.quantile(level))} if forecast else {}

    for model, posterior in sorted(
        {**analysis.posteriors, **others}.items(), key=lambda pair: pair[0] != analysis.leader
    ):
        # Another model's shape is not the same quantity.
        shown = [name for name in names if name in posterior.quantities and (model == own or name != "beta")]
        forecast = analysis.forecasts.get(model)
        rows[f"Bayes, {_STANDARDS.get(model, model)}"] = count(forecast.total if forecast else None) | {
            name: posterior.quantities[name].interval(level) for name in shown
        }
    if robust := analysis.robust:
        title = f"{_STANDARDS.get(own, own).partition(' (')[0]}, robust prior"
        rows[title] = count(robust.get("forecast")) | {name: robust[name].interval(level) for name in names}
    sources = dict.fromkeys(source for name in names for source in comparison.intervals[name])
    classical = [source for source in sources if source not in ("prior", "posterior")]
    for source in [*classical, *["prior"] * ("prior" in sources)]:
        found: dict[str, Cell] = {name: comparison.intervals[name].get(source) for name in names}
        rows["the prior alone" if source == "prior" else source] = found | count(
            analysis.plug_in if [source] == classical[:1] else None
        )
    columns = [*(("failures", "spares") if analysis.forecasts else ()), *names]
    notes = [
        f"{note} " for name in names if name in spec.times for note in spec.data.clock.notes(f"The {label(name)} is")
    ]
    notes += ["An effect is on the log of the life. "] * any(name.startswith("effect of") for name in names)
    notes += ["The classical forecast takes its estimates as certain."] * bool(analysis.plug_in and classical)
    table = [(name, *map(row.get, columns)) for name, row in rows.items()]
    return Table(
        ("by", *columns),
        table,
        f"Each method, with {percent(level)} limits",
        ["".join(notes).strip()] if notes else [],
    )
