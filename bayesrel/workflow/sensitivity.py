"""How the answer moves under other defensible priors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions, quietly
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import label, percent
from bayesrel.distributions.families import Beta
from bayesrel.distributions.prior_distribution import Mixture, PriorDistribution, grid_fits, holder_of, opinions_of
from bayesrel.elicitation.fitting import METHODS, Method, fit_grid
from bayesrel.elicitation.pooling import VAGUE, pool, robust
from bayesrel.elicitation.priors import Prior
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.posterior import ForecastOf, Modelled, Posterior, is_external, solved, varied
from bayesrel.models.powerlaw.model import PowerLaw

STATED = "as stated"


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
    def under(prior: Callable[[], Prior | None]) -> Modelled:
        return varied(model, prior=prior())

    for which, prior in _rival_priors(model.prior):
        yield which, partial(under, prior)
    for which, arguments in model.spec.variants.items():
        yield which, partial(varied, model, **arguments)
    if isinstance(model, Fleet):
        yield "complete pooling", partial(PowerLaw, model.data, model.prior)


def _rival_priors(prior: Prior | None) -> Iterator[tuple[str, Callable[[], Prior | None]]]:
    if prior is None:
        return
    parts = (prior.beta, prior.scale)

    def changed(change: Callable[[PriorDistribution], PriorDistribution]) -> Callable[[], Prior]:
        return lambda: prior.restated(*map(change, parts))

    used = {fitted.origin.method for part in parts for fitted, _ in grid_fits(part) if fitted.origin}
    for method in METHODS:
        if used and used != {method}:
            yield f"grids fitted by {method}", changed(partial(_refitted, method=method))
    pooled = [opinions for part in parts if (opinions := opinions_of(part))]
    pools = [[name for name in dict.fromkeys(map(holder_of, opinions.names)) if name != VAGUE] for opinions in pooled]
    for name in dict.fromkeys(name for names in pools if len(names) > 1 for name in names):
        yield f"{name} alone", changed(partial(_among, keep=name.__eq__))
    if any(VAGUE in opinions.names for opinions in pooled):
        yield "no vague component", changed(partial(_among, keep=VAGUE.__ne__))
    yield "twice the spread", prior.widened
    yield "reference prior", lambda: None


def under_robust_prior(posterior: Posterior) -> Posterior | None:
    """The same analysis with a vague component in both parameters, unless the prior has one."""
    prior = posterior.model.prior
    if prior is None or any(isinstance(part, Mixture) and VAGUE in part.names for part in (prior.beta, prior.scale)):
        return None
    wary = prior.restated(robust(prior.beta), robust(prior.scale))
    return quietly(varied(posterior.model, prior=wary).posterior)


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
