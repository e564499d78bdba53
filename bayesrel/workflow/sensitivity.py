"""How the answer moves under other defensible priors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from operator import methodcaller
from typing import Any

from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions, quietly
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import label, percent
from bayesrel.distributions.families import Beta
from bayesrel.distributions.prior_distribution import Mixture, PriorDistribution, grid_fits, holder_of, opinions_of
from bayesrel.elicitation.fitting import METHODS, Method, fit_grid
from bayesrel.elicitation.pooling import VAGUE, pool, robust
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.posterior import ForecastOf, Modelled, Posterior, is_external, solved, varied
from bayesrel.models.powerlaw.model import PowerLaw

STATED = "as stated"
Change = Callable[[PriorDistribution], PriorDistribution]


@dataclass(frozen=True, repr=False)
class SensitivityTable(Table):
    """A table that knows the units of its columns, for its figure."""

    units: Mapping[str, str] = field(default_factory=dict)


def sensitivity_table(posterior: Posterior, forecast: ForecastOf | None, level: float, seed: int | None) -> Table:
    """One row a prior: the median and limits of each headline quantity."""
    if is_external(posterior):
        raise InsufficientDataError(
            "The draws come from your own PyMC model, which cannot be run again here under other priors. "
            "Use ArviZ's prior sensitivity on them, or the package's own model."
        )
    spec = posterior.model.spec
    names = [*spec.headline, *(["forecast"] if forecast else [])]
    rows: list[tuple[Cell, ...]] = []
    notes = [f"Medians with {percent(level)} limits."]
    for name in set(spec.headline) & set(spec.times):
        notes += spec.data.clock.notes(f"The {label(name)} is")
    if forecast:
        try:
            with collected_cautions():
                forecast(posterior)
        except InsufficientDataError as error:  # nothing is left to fail, under any prior
            notes.append(str(error))
            forecast = None
    for which, make in [(STATED, None), *_rival_models(posterior.model)]:
        try:
            with collected_cautions():
                rival = posterior if make is None else solved(make(), seed)
                intervals: list[Cell] = [
                    rival.quantities[name].interval(level) if name in rival.quantities else None
                    for name in spec.headline
                ]
                if "forecast" in names:
                    intervals.append(forecast(rival).interval(level) if forecast else None)
            rows.append((which, *intervals))
            if codes := [found.code for found in rival.doubts if found not in posterior.doubts]:
                notes.append(f"{which}: {', '.join(codes)}.")
        except BayesrelError as error:
            rows.append((which, *[None] * len(names)))
            notes.append(f"{which}: {error}")
    return SensitivityTable(("prior", *names), rows, "Sensitivity to the prior", notes, spec.units)


def _rival_models(model: Modelled) -> Iterator[tuple[str, Callable[[], Modelled]]]:
    spec = model.spec
    for which, change in _changes(_stated_parts(model)):
        yield which, partial(_restated, model, change)
    if spec.is_informed:
        wider = spec.with_opinions(methodcaller("widened"))
        yield "twice the spread", lambda: varied(model, prior=model.prior and model.prior.widened(), **wider)
        yield "reference prior", partial(varied, model, prior=None, **spec.with_opinions(None))
    for which, arguments in spec.variants.items():
        yield which, partial(varied, model, **arguments)
    if isinstance(model, Fleet):
        yield "complete pooling", partial(PowerLaw, model.data, model.prior)


def _stated_parts(model: Modelled) -> list[PriorDistribution]:
    return [*(model.prior.distributions.values() if model.prior else ()), *model.spec.opinions.values()]


def _restated(model: Modelled, change: Change) -> Modelled:
    prior = model.prior and model.prior.restated(change(model.prior.beta), change(model.prior.scale))
    return varied(model, prior=prior, **model.spec.with_opinions(change))


def _changes(parts: list[PriorDistribution]) -> Iterator[tuple[str, Change]]:
    used = {fitted.origin.method for part in parts for fitted, _ in grid_fits(part) if fitted.origin}
    for method in METHODS:
        if used and used != {method}:
            yield f"grids fitted by {method}", partial(_refitted, method=method)
    pooled = [opinions for part in parts if (opinions := opinions_of(part))]
    pools = [[name for name in dict.fromkeys(map(holder_of, opinions.names)) if name != VAGUE] for opinions in pooled]
    for name in dict.fromkeys(name for names in pools if len(names) > 1 for name in names):
        yield f"{name} alone", partial(_among, keep=name.__eq__)
    if any(VAGUE in opinions.names for opinions in pooled):
        yield "no vague component", partial(_among, keep=VAGUE.__ne__)


def under_robust_prior(posterior: Posterior) -> Posterior | None:
    """The same analysis with a vague component in all that was stated, unless the prior has one."""
    parts = _stated_parts(posterior.model)
    if not parts or any(isinstance(part, Mixture) and VAGUE in part.names for part in parts):
        return None
    return quietly(_restated(posterior.model, robust).posterior)


def _refitted(distribution: PriorDistribution, method: Method) -> PriorDistribution:
    if opinions := opinions_of(distribution):
        parts = {name: _refitted(part, method) for name, part in zip(opinions.names, opinions.components, strict=True)}
        return pool(parts, opinions.weights, method="linear" if isinstance(distribution, Mixture) else "log")
    for _, grid in grid_fits(distribution):
        family: Any = distribution.family
        bounds = distribution.support if isinstance(distribution, Beta) else None
        return fit_grid(grid, method, family, bounds).distribution
    return distribution


def _among(distribution: PriorDistribution, keep: Callable[[str], bool]) -> PriorDistribution:
    """The pool of some of its opinions; unchanged if it has all or none of them."""
    opinions = opinions_of(distribution)
    kept = [k for k, name in enumerate(opinions.names) if keep(holder_of(name))] if opinions else []
    if not opinions or len(kept) in (0, len(opinions.names)):
        return distribution
    return Mixture([opinions.components[k] for k in kept], [opinions.weights[k] for k in kept])
