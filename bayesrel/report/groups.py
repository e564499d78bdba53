"""Reports on groups that are analysed apart."""

from __future__ import annotations

from functools import partial

from bayesrel.analysis.groups import GroupAnalysis
from bayesrel.core.table import Table
from bayesrel.core.text import counted
from bayesrel.data.life import LifeData
from bayesrel.report.document import Document, Figure, attributes, interval_values, outcome_values
from bayesrel.report.priors import prior_section
from bayesrel.report.schedule import by_period
from bayesrel.report.update import add_reviews, add_tracks
from bayesrel.workflow.groups import GroupComparison

_MOST_REASONS = 20
_IN_THE_ANSWER = {"forecast": "answer", "spares": "answer_spares", "budget": "answer_budget"}


def add_groups(document: Document, comparison: GroupComparison) -> None:
    """Open the answer with which of two groups is better."""
    document.values["comparison"] = {
        **attributes(comparison, "names", "quantity", "probability_better", "classical_ratio", "common_beta"),
        "ratio": interval_values(comparison.ratio),
        "tests": [outcome_values(test) for test in comparison.tests],
    }
    document.answer.insert(0, comparison.conclusion)
    if comparison.tests:
        scales = comparison.tests[0]
        document.answer.insert(1, f"Classically, {scales.conclusion.lower().rstrip('.')} (p = {scales.p_value:.2g}).")
    document.add("The two groups", comparison, Figure("Both groups.", comparison.plot, height=4))


def groups_document(groups: GroupAnalysis) -> Document:
    """A row for each group, and the comparison if there are two."""
    table, rows, by = groups.rows, groups.rows.to_records(), " and ".join(groups.recipe.by)
    are_lives = any(isinstance(data, LifeData) for data in groups.named.values())
    model = groups.question.get("model") or ("Weibull" if are_lives else "power-law")
    for row in rows if groups.periods else ():
        row["schedule"] = groups.periods[row["group"]].to_records() if row["group"] in groups.periods else None
    values = {"groups": rows, "unit": groups.clock.unit, "comparison": None}
    document = Document(f"{model.capitalize()} analyses", f"{counted(len(rows), 'group')} by {by}", values=values)
    failed, warned = (sum(row[key] is not None for row in rows) for key in ("error", "warnings"))
    document.answer = [
        f"{len(rows) - failed:,} of {counted(len(rows), 'group')} were analysed, {warned:,} with a warning; "
        f"{failed:,} failed."
    ]
    if unended := sum(row.get("termination") not in ("time", None) for row in rows):
        document.answer.append(
            f"In {counted(unended, 'group')} no end was given, so observation ends at the last failure."
        )
    if groups.comparison:
        add_groups(document, groups.comparison)
    reasons = [f"{row['group']}: {row['error']}" for row in rows if row["error"]]
    notes = reasons[:_MOST_REASONS]
    if rest := reasons[_MOST_REASONS:]:
        notes.append(f"… and {len(rest):,} more; --csv or --json gives them all.")
    document.table = groups.table
    document.main = _shown(table, notes)
    document.add("The groups", document.main)
    if groups.periods:
        document.add("By period", by_period(groups.table, groups.level, ""), asked=True)
    document.inputs |= {"Prior digest": groups.prior.digest} if groups.prior else {}
    document.add("The prior", more=partial(prior_section, groups.prior))
    if groups.updates:
        add_reviews(document, groups.updates)
    add_tracks(document, groups.recipe.track)
    return document


def _shown(table: Table, reasons: list[str]) -> Table:
    """The rows as a person reads them: errors as notes, and no column that only repeats the answer."""
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    repeats = [name for name, twin in _IN_THE_ANSWER.items() if all(row.get(name) == row.get(twin) for row in rows)]
    shown = [name for name in table.columns if name not in ("error", *repeats)]
    return Table(shown, [[row[name] for name in shown] for row in rows], table.title, [*table.notes, *reasons])
