"""Reports on groups that are analysed apart."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from bayesrel.core.errors import collected_cautions, if_supported
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import counted, percent
from bayesrel.models.posterior import Modelled, Posterior
from bayesrel.report.document import Document, Figure, interval_values, outcome_values
from bayesrel.workflow.groups import GroupComparison, compare_groups


def add_groups(document: Document, comparison: GroupComparison) -> None:
    """Open the answer with which of two groups is better."""
    document.values["comparison"] = {
        **{
            name: getattr(comparison, name)
            for name in ("names", "quantity", "probability_better", "classical_ratio", "common_beta")
        },
        "ratio": interval_values(comparison.ratio),
        "tests": [outcome_values(test) for test in comparison.tests],
    }
    document.answer[:0] = [
        comparison.conclusion,
        *(
            f"Classically: {test.conclusion[0].lower()}{test.conclusion[1:-1]} (p = {test.p_value:.2g})."
            for test in comparison.tests[:1]
        ),
    ]
    document.add("The two groups", comparison, Figure("Both groups.", comparison.plot, height=4))


def add_pair(document: Document, models: Mapping[str, Modelled], fraction: float, level: float) -> None:
    """The same for any number of groups: nothing, unless exactly two have a posterior."""
    document.values["comparison"] = None
    if len(models) == 2:
        with collected_cautions():
            first, second = (if_supported(model.posterior, "no-posterior") for model in models.values())
        if first and second:
            one, other = models
            add_groups(document, compare_groups(first, second, (one, other), None, fraction, level))


def life_groups_document(
    models: Mapping[str, Modelled], by: str, horizon: float | None, fraction: float, level: float
) -> Document:
    """A row for each group of lives, and the comparison if there are two."""
    rows: list[tuple[Cell, ...]] = []
    for name, model in models.items():
        cells: list[Cell] = [None] * 4
        with collected_cautions() as issued:
            posterior: Posterior | None = if_supported(model.posterior, "no-posterior")
            if posterior:
                forecast = (
                    None if horizon is None else if_supported(partial(posterior.forecast, horizon), "no-forecast")
                )
                cells = [
                    *(posterior.quantities[each].interval(level) for each in ("beta", "eta", "b10")),
                    forecast.interval(level) if forecast else None,
                ]
                _ = posterior.cautions
        said = ", ".join(dict.fromkeys(each.code for each in issued)) if posterior else issued[-1].message
        rows.append((name, model.data.n_failures, *cells[: 3 if horizon is None else 4], said or None))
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
