"""Reports on groups that are analysed apart."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from bayesrel.core.errors import collected_cautions, if_supported, quietly
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import counted, percent
from bayesrel.models.posterior import Modelled
from bayesrel.report.document import Document, Figure, attributes, interval_values, outcome_values
from bayesrel.workflow.groups import GroupComparison, compare_groups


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


def add_pair(document: Document, models: Mapping[str, Modelled], fraction: float, level: float) -> None:
    """The same for any number of groups: nothing, unless exactly two have a posterior."""
    document.values["comparison"] = None
    if len(models) == 2:
        first, second = (quietly(model.posterior) for model in models.values())
        if first and second:
            one, other = models
            add_groups(document, compare_groups(first, second, (one, other), None, fraction, level))


def life_groups_document(
    models: Mapping[str, Modelled], by: str, horizon: float | None, fraction: float, level: float
) -> Document:
    """A row for each group of lives, and the comparison if there are two."""
    rows = [_life_row(name, model, horizon, level) for name, model in models.items()]
    columns = ["group", "failures", "beta", "eta", "b10", *([] if horizon is None else ["forecast"]), "warnings"]
    clock = next(iter(models.values())).data.clock
    table = Table(
        columns, rows, f"Each group: posterior medians with {percent(level)} limits", clock.notes("η and B10 are")
    )
    document = Document(
        "Weibull analyses",
        f"{counted(len(rows), 'group')} by {by}",
        values={"groups": table.to_records(), "unit": clock.unit},
        main=table,
        table=table,
    )
    add_pair(document, models, fraction, level)
    document.add("The groups", table)
    return document


def _life_row(name: str, model: Modelled, horizon: float | None, level: float) -> list[Cell]:
    with collected_cautions() as issued:
        posterior = if_supported(model.posterior, "no-posterior")
        if posterior is None:
            return [name, model.data.n_failures, *[None] * (3 if horizon is None else 4), issued[-1].message]
        cells: list[Cell] = [posterior.quantities[each].interval(level) for each in ("beta", "eta", "b10")]
        if horizon is not None:
            forecast = if_supported(partial(posterior.forecast, horizon), "no-forecast")
            cells.append(forecast.interval(level) if forecast else None)
        codes = dict.fromkeys(each.code for each in (*posterior.cautions, *issued))
    return [name, model.data.n_failures, *cells, ", ".join(codes) or None]
