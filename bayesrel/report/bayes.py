"""The parts that reports on the power law and on life data share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import Literal, TypeVar

from bayesrel import plots
from bayesrel.core.errors import if_supported
from bayesrel.core.results import in_words
from bayesrel.core.table import Table
from bayesrel.core.text import label
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import Distribution
from bayesrel.elicitation.priors import Prior
from bayesrel.engines.counts import Forecast
from bayesrel.engines.sampling import Diagnostics, SamplerOptions
from bayesrel.models.model import Model
from bayesrel.models.posterior import Modelled, Posterior, is_external
from bayesrel.models.powerlaw.classical.fit import Procedure
from bayesrel.report.document import Block, Document, Figure, distribution_values
from bayesrel.report.priors import prior_section, prior_values
from bayesrel.report.schedule import ScheduleQuestions
from bayesrel.workflow.comparison import Comparison, compare_engines
from bayesrel.workflow.scheduling import ScheduleForecast
from bayesrel.workflow.sensitivity import sensitivity_table, under_robust_prior

Engine = Literal["exact", "nuts", "both"]
_PRIOR_IN_DOUBT = ("prior-data-conflict", "prior-data-tension", "prior-shuts-out")
P = TypeVar("P", bound=Posterior)


@dataclass(frozen=True, kw_only=True)
class Questions:
    """What every analysis can be asked."""

    level: float = 0.9
    horizon: float | None = None
    sensitivity: bool = False
    seed: int = 0
    system: str | None = None
    new_systems: int | None = None
    schedule: ScheduleQuestions = field(default_factory=ScheduleQuestions)

    @property
    def whom(self) -> Record:
        """The keywords of ``forecast`` that say whom it is about; none for all in service."""
        chosen = {"system": self.system, "new_systems": self.new_systems}
        return {name: value for name, value in chosen.items() if value is not None}

    def scheduled(self, posterior: Posterior) -> ScheduleForecast | None:
        """The posterior's schedule, if one is asked for."""
        return None if self.horizon is None else self.schedule.of(posterior, self.horizon, self.level)

    def forecast(self, posterior: Posterior) -> Forecast:
        """The forecast that is asked for. The answer and every table beside it take theirs from here."""
        assert self.horizon is not None
        schedule = self.scheduled(posterior)
        return schedule.total if schedule else posterior.forecast(self.horizon, **self.whom)


@dataclass(frozen=True, kw_only=True)
class RepairQuestions(Questions):
    """What an analysis of repairable systems can be asked."""

    method: Procedure = "corrected"
    requirement: float | None = None
    age: float | None = None
    nth: int = 1
    checks: bool = False
    alternatives: bool = False
    loo: bool = False
    phases: Sequence[float] = ()


def solve(model: Model[P], engine: Engine, options: SamplerOptions) -> tuple[P | None, P | None]:
    """The posterior to report, if the data support one, and for both engines the sampled one too."""
    sample = partial(model.sample, **options)
    posterior = if_supported(sample if engine == "nuts" else model.posterior, "no-posterior")
    return posterior, sample() if posterior and engine == "both" else None


def raise_cautions(model: Modelled, posterior: Posterior | None) -> None:
    """Have a report carry its posterior's cautions, or without one the doubts about the model's fit."""
    if posterior:
        _ = posterior.cautions
    else:
        model.spec.fit_doubts()
        model.spec.slow_doubts()


def add_prior(document: Document, prior: Prior | None) -> None:
    """The prior's section, values and digest."""
    document.add("The prior", more=partial(prior_section, prior))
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


def add_comparison(document: Document, posterior: Posterior, comparison: Comparison, level: float) -> None:
    """Bayes beside classical."""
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
            ),
            shown_summary(posterior, level),
        ]

    document.add(
        "Bayes beside classical", comparison.estimates_table(), weights if weights.rows else None, more=figures
    )


def add_sampler(document: Document, posterior: Posterior, sampled: Posterior | None, level: float) -> None:
    """The sampler's diagnostics and, with both engines, their agreement."""
    checks = (sampled or posterior).diagnostics
    agreement = sampled and compare_engines(posterior, sampled, level=level)
    if checks:
        document.inputs["Sampler seed"] = str(checks.seed)
        document.add("The sampler", checks, agreement, asked=True)
    if sampled and agreement:
        document.values["nuts"] = posterior_values(sampled, level)
        rows = agreement.to_records()
        document.values["engines"] = {"agree": agreement.agree, "largest": agreement.largest, "rows": rows}


def _add_robust(document: Document, posterior: Posterior, ask: Questions) -> None:
    """Where the prior is in doubt, what a robust one gives."""
    if not any(found.code in _PRIOR_IN_DOUBT for found in posterior.doubts) or is_external(posterior):
        return
    if (other := under_robust_prior(posterior)) is None:
        return
    spec = posterior.model.spec
    found: dict[str, Distribution] = {name: other.quantities[name] for name in spec.headline}
    if document.values.get("forecast"):
        found["forecast"] = ask.forecast(other)
    document.values["robust"] = {name: distribution_values(each, ask.level) for name, each in found.items()}
    words = {name: in_words(each.interval(ask.level), spec.units.get(name, "")) for name, each in found.items()}
    *parts, last = (f"{'a forecast of' if name == 'forecast' else label(name)} {words[name]}" for name in words)
    document.answer.append(
        f"A robust prior, which allows that the expert is wrong, gives {', '.join(parts)} and {last}."
    )


def add_sensitivity(document: Document, posterior: Posterior, ask: Questions) -> None:
    """The answer under other priors: always on the page, and elsewhere if asked for."""
    if_supported(partial(_add_robust, document, posterior, ask), "no-forecast")

    def blocks() -> list[Block]:
        table = sensitivity_table(posterior, None if ask.horizon is None else ask.forecast, ask.level, ask.seed)
        document.values["sensitivity"] = table.to_records()
        shown = table.columns[-1] if any(row[-1] for row in table.rows) else posterior.model.spec.headline[-1]
        figure = partial(plots.plot_sensitivity, table, shown)
        return [table, Figure("The answer under each prior.", figure, height=0.9 + 0.25 * len(table.rows))]

    if ask.sensitivity:
        document.add("Sensitivity", *blocks(), asked=True)
    elif (posterior.model.prior or posterior.model.spec.variants) and not is_external(posterior):
        document.add("Sensitivity", more=blocks)
