"""The parts that reports on the power law and on life data share."""

from __future__ import annotations

import math
from dataclasses import asdict, fields
from functools import partial

from bayesrel import plots
from bayesrel.analysis.analysis import Analysis
from bayesrel.core.results import in_words
from bayesrel.core.table import Table
from bayesrel.core.text import label
from bayesrel.data.records import Record
from bayesrel.elicitation.effects import StatedEffects, effects_record
from bayesrel.elicitation.priors import Prior
from bayesrel.engines.sampling import Diagnostics
from bayesrel.models.posterior import Posterior, is_external
from bayesrel.report.document import Block, Detail, Document, Figure, distribution_values
from bayesrel.report.priors import prior_details, prior_section, prior_values
from bayesrel.workflow.comparison import Comparison


def add_prior(document: Document, prior: Prior | None, effects: StatedEffects | None = None) -> None:
    """The prior's section, values and digest."""
    if prior or not effects:
        document.add("The prior", more=partial(prior_section, prior))
    if effects:
        stated = effects.prior
        document.add("The prior on the effects", more=lambda: [stated, *prior_details(stated)])
        document.values["effect_priors"] = effects_record(stated)["effects"]
    document.values["prior"] = prior_values(prior)
    if prior:
        document.inputs["Prior digest"] = prior.digest


def posterior_values(posterior: Posterior, level: float) -> Record:
    """A posterior for JSON."""
    return {
        "engine": posterior.engine,
        "at": posterior.at,
        **{name: distribution_values(quantity, level) for name, quantity in posterior.quantities.items()},
        "conflict": posterior.conflict and asdict(posterior.conflict),
        "expert_weights": posterior.expert_weights().to_records(),
        "diagnostics": posterior.diagnostics and diagnostics_values(posterior.diagnostics),
    }


def unsampled_values(seed: int) -> Record:
    """The keys of a sampler's checks, for exact results of models that programs have known as sampled."""
    return dict.fromkeys(each.name for each in fields(Diagnostics)) | {
        "divergences": 0,
        "chains": 0,
        "draws": 0,
        "seed": seed,
        "converged": True,
    }


def diagnostics_values(checks: Diagnostics) -> Record:
    """A sampler's checks for JSON."""
    return asdict(checks) | {"converged": checks.converged}


def shown_summary(posterior: Posterior, level: float) -> Table:
    """The summary; with medians alone if some mean does not exist, since readers take an ∞ for a fault."""
    table = posterior.summary(level)
    if not any(math.inf in row[1:3] for row in table.rows):
        return table
    rows = [(name, median, lower, upper) for name, _, _, lower, median, upper in table.rows]
    return Table(("quantity", "median", "lower", "upper"), rows, table.title, table.notes[:-1])


def add_comparison(document: Document, analysis: Analysis, comparison: Comparison) -> None:
    """Bayes beside classical."""
    posterior, level = analysis.posterior, analysis.level
    weights = posterior.expert_weights()
    document.values["comparison"] = {"prior_effect": comparison.prior_effect, "rows": comparison.to_records()}

    def figures() -> list[Block]:
        names = [name for name in posterior.model.spec.headline if posterior.quantities[name].sd]
        return [
            *(Figure(f"{label(n)} by each method.", partial(comparison.plot, n), True, 1.8) for n in names),
            *(
                Figure(
                    f"The posterior of {label(n)}.", partial(plots.plot_posterior, posterior, n, level=level), True, 2.4
                )
                for n in names
                if posterior.quantities[n].interval(level).upper < math.inf
            ),
            shown_summary(posterior, level),
        ]

    document.add(
        "Bayes beside classical", comparison.estimates_table(), weights if weights.rows else None, more=figures
    )


def add_sampler(document: Document, analysis: Analysis) -> None:
    """The sampler's diagnostics and, with both engines, their agreement."""
    sampled, agreement = analysis.sampled, analysis.engines
    if checks := (sampled or analysis.posterior).diagnostics:
        document.inputs["Sampler seed"] = str(checks.seed)
        document.add("The sampler", checks, agreement)
        passed = f"NUTS {'converged' if checks.converged else 'did not converge'}"
        agrees = f", and {'agrees' if agreement.agree else 'disagrees'} with the exact engine" if agreement else ""
        document.answer.append(f"{passed}{agrees}.")
    if sampled and agreement:
        document.values["nuts"] = posterior_values(sampled, analysis.level)
        rows = agreement.to_records()
        document.values["engines"] = {"agree": agreement.agree, "largest": agreement.largest, "rows": rows}


def add_sensitivity(document: Document, analysis: Analysis) -> None:
    """The answer under other priors: always on the page, and elsewhere if asked for."""
    spec, level = analysis.model.spec, analysis.level
    if found := analysis.robust:
        document.values["robust"] = {name: distribution_values(each, level) for name, each in found.items()}
        words = {name: in_words(each.interval(level), spec.units.get(name, "")) for name, each in found.items()}
        *parts, last = (f"{'a forecast of' if name == 'forecast' else label(name)} {words[name]}" for name in words)
        document.answer.append(
            Detail(f"A robust prior, which allows that the expert is wrong, gives {', '.join(parts)} and {last}.")
        )

    def blocks() -> list[Block]:
        table = analysis.sensitivity
        document.values["sensitivity"] = table.to_records()
        shown = table.columns[-1] if any(row[-1] for row in table.rows) else spec.headline[-1]
        figure = partial(plots.plot_sensitivity, table, shown)
        return [table, Figure("The answer under each prior.", figure, height=0.9 + 0.25 * len(table.rows))]

    if "sensitivity" in analysis.options:
        document.add("Sensitivity", *blocks(), asked=True)
    elif (spec.is_informed or spec.variants) and not is_external(analysis.posterior):
        document.add("Sensitivity", more=blocks)
