"""Reports on token grids and priors, and the prior's section of other reports."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bayesrel import plots
from bayesrel.core.errors import collected_cautions
from bayesrel.core.results import in_words
from bayesrel.core.table import Table
from bayesrel.core.text import counted, label, number
from bayesrel.data.clock import Clock
from bayesrel.data.records import Record
from bayesrel.distributions.prior_distribution import PriorDistribution, grid_fits, opinions_of
from bayesrel.distributions.tokens import PlacedTokens, grid_title
from bayesrel.elicitation.effects import EffectPrior, effects_record
from bayesrel.elicitation.fitting import TOLERABLE_ERROR, FitComparison, GridFit, compare_fits, scored
from bayesrel.elicitation.priors import PowerLawPrior, Prior, prior_record
from bayesrel.elicitation.records import distribution_from, distribution_record
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.report.document import Block, Document, Figure, distribution_values
from bayesrel.workflow.feedback import feedback


def elicitation_document(
    fits: Sequence[GridFit], rivals: Sequence[FitComparison], pooled: PriorDistribution | None, level: float
) -> Document:
    """One or more experts' fits, with the rival fits if asked for, and their pool."""
    document = Document("Elicitation", counted(len(fits), "token grid"))
    experts = []
    for k, fit in enumerate(fits):
        document.answer.append(
            f"{grid_title(fit.grid)} is fitted by {fit.distribution}, with median "
            f"{in_words(fit.distribution.interval(level))}. {_verdict(fit)}"
        )
        others = rivals[k] if rivals else None
        document.add(
            grid_title(fit.grid),
            fit,
            others,
            more=partial(_fit_figure, fit, others),
            asked=len(fits) == 1 or bool(rivals),
        )
        experts.append(
            _fit_values(fit, level) | ({"fits": [_fit_values(f, level) for f in others.fits]} if others else {})
        )
    if len(fits) > 1:
        rows = [
            (
                fit.grid.expert or None,
                fit.grid.quantity or None,
                fit.distribution.interval(level),
                fit.mean_absolute_error,
            )
            for fit in fits
        ]
        document.main = Table(("expert", "quantity", "median", "mean_absolute_error"), rows, "Each grid's fit")
        document.add("The experts", document.main, leads=True)
    if pooled is None and len(fits) > 1:  # they are about several quantities
        document.values = dict.fromkeys(experts[0]) | {"experts": experts, "unit": None}
        return document
    if pooled is None:
        document.values = experts[0] | {"experts": experts, "unit": None}
        return document
    document.answer.append(f"Their pool has median {in_words(pooled.interval(level))}.")
    figure = Figure(
        "Each expert, and the pool.", partial(plots.plot_pool, pooled, label=fits[0].grid.quantity or "Value")
    )
    document.add("The pool", f"Pool: {pooled}", figure, asked=True)
    document.values = dict.fromkeys(experts[0]) | {
        "distribution": distribution_record(pooled),
        "summary": distribution_values(pooled, level),
        "experts": experts,
        "unit": None,
    }
    return document


def _verdict(fit: GridFit) -> str:
    error = f"mean absolute error is {number(fit.mean_absolute_error, 3)}"
    if round(fit.mean_absolute_error, 2) <= TOLERABLE_ERROR and not fit.cautions:
        return f"The fit is tolerable: its {error}."
    fault = "see the warning" if fit.cautions else "about 0.05 is customary"
    sound = (each for each in compare_fits(fit.grid, None).fits if not each.cautions)
    better = next(
        (each for each in sound if fit.cautions or each.mean_absolute_error < fit.mean_absolute_error - 1e-3), None
    )
    cure = f" The {better.distribution.family} by the method {better.method!r} fits better." if better else ""
    return f"The fit is poor: its {error}; {fault}.{cure}"


def _fit_values(fit: GridFit, level: float) -> Record:
    distribution = distribution_record(fit.distribution)
    return {
        "expert": fit.grid.expert,
        "quantity": fit.grid.quantity,
        "method": fit.method,
        "distribution": {key: value for key, value in distribution.items() if key != "origin"},
        "summary": distribution_values(fit.distribution, level),
        "mean_absolute_error": fit.mean_absolute_error,
        "error_sd": fit.error_sd,
        "outside": fit.outside,
        "bins": fit.to_records(),
    }


def _fit_figure(fit: GridFit, rivals: FitComparison | None) -> list[Block]:
    return [Figure("The tokens, and the curves fitted to them.", (rivals or fit).plot), _testimony(fit.grid, "")]


def _testimony(grid: PlacedTokens, about: str) -> str | None:
    speaker = ", ".join(part for part in (grid.expert or "The expert", about, grid.date) if part)
    return f"{speaker}: “{grid.reasons}”" if grid.reasons else None


def _effects_document(prior: EffectPrior, level: float, seed: int) -> Document:
    document = prior_document(prior.life, level, seed) if prior.life else Document("Prior", "effects of covariates")
    document.inputs["Prior digest"] = prior.digest
    record = json.loads(json.dumps(effects_record(prior), default=str))
    document.values |= {"prior": record | {"digest": prior.digest}, "unit": prior.life and prior.life.unit}
    document.answer += [
        f"The effect of {name} is stated as {in_words(each.interval(level))}." for name, each in prior.effects.items()
    ]
    document.add("The effects", prior, more=partial(prior_details, prior))
    return document


def prior_document(prior: Prior | EffectPrior, level: float, seed: int) -> Document:
    """A prior, and what it implies before any data."""
    if isinstance(prior, EffectPrior):
        return _effects_document(prior, level, seed)
    age = Clock(prior.unit).amount(prior.at)
    document = Document("Prior", f"{prior.model}, at age {age}", inputs={"Prior digest": prior.digest})
    document.values = {"prior": prior_values(prior), "unit": prior.unit}
    assert isinstance(prior, PowerLawPrior | WeibullPrior)
    implied, stated, clock = feedback(prior, level=level, seed=seed), prior.stated_and_implied(), Clock(prior.unit)
    table, name = implied.to_table(), label(implied.quantity)
    subject = "The B10 life" if implied.quantity == "b10" else f"The MTBF at age {age}"
    document.answer = [*implied.sentences, f"β is {in_words(prior.beta.interval(level))}."]
    if isinstance(prior, PowerLawPrior):
        document.answer.append(f"η is {in_words(prior.eta.interval(level))}.")
    document.answer.append(f"{subject} is {in_words(implied.scenarios['prior'][implied.quantity], clock.label)}.")
    document.add("The prior", prior, stated, more=partial(prior_details, prior), asked=stated is not None)
    document.main = Table(table.columns, table.rows, table.title, clock.notes(f"The {name} is"))
    document.add(
        "For the expert to accept or revise",
        document.main,
        Figure(
            "The failures that the prior predicts.", partial(plots.plot_forecast, implied.failures, level=level), True
        ),
        Figure(f"How a test would change the {name}.", implied.plot, True),
    )
    document.values["stated"] = stated.to_records() if stated else None
    failures = distribution_values(implied.failures, level)
    document.values["feedback"] = {"failures": failures, "worth": implied.worth, "scenarios": table.to_records()}
    return document


def prior_values(prior: Prior | None) -> Record | None:
    """A prior for JSON."""
    if prior is None:
        return None
    return prior_record(prior) | {
        "provenance": {k: str(v) for k, v in prior.provenance.items()},
        "digest": prior.digest,
    }


def prior_section(prior: Prior | None) -> list[Block]:
    """The prior of an analysis, with its provenance and fit error."""
    if prior is None:
        return [
            "No prior was given. The reference prior, flat in the logarithms of both parameters, leaves the "
            "answer to the data."
        ]
    return [prior, prior.stated_and_implied(), *prior_details(prior)]


def prior_details(prior: Prior | EffectPrior) -> list[Block]:
    """The grids and pools behind a prior."""
    with collected_cautions():
        fits = [
            (name, scored(replace(grid, quantity=name), fitted, fitted.origin.method if fitted.origin else ""))
            for name, part in _opinions(prior).items()
            for fitted, grid in grid_fits(part)
        ]
    rows = [
        (name, fit.grid.expert or None, fit.grid.date or None, fit.method, fit.mean_absolute_error, fit.error_sd)
        for name, fit in fits
    ]
    columns = ("parameter", "expert", "date", "method", "mean_absolute_error", "error_sd")
    notes = [f"{name}: {found}" for name, fit in fits for found in fit.cautions]
    blocks: list[Block] = [Table(columns, rows, "Token grids, and the error of their fits", notes)] if fits else []
    blocks += [_testimony(fit.grid, f"on {label(name)}") for name, fit in fits]
    blocks += [Figure(f"Tokens for {label(name)}, and the fit.", fit.plot, True, 2.4) for name, fit in fits]
    return blocks + [
        Figure(f"The opinions on {label(name)}.", partial(plots.plot_pool, part, label=name), True, 2.4)
        for name, part in _opinions(prior).items()
        if opinions_of(part)
    ]


def _opinions(prior: Prior | EffectPrior) -> dict[str, PriorDistribution]:
    """What the experts judged: effects, β and the scale, or what was stated in the scale's place."""
    if isinstance(prior, EffectPrior):
        return dict(prior.effects)
    for name in ("mtbf", "life", "fraction"):
        if record := prior.provenance.get(f"stated_{name}"):
            return {"beta": prior.beta, name: distribution_from(record, "provenance")}
    return prior.distributions
