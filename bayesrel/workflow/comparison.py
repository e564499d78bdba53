"""Bayes beside the classical answer, and one engine beside the other."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast, overload

import numpy as np

from bayesrel.core import door
from bayesrel.core.errors import (
    BayesrelError,
    Caution,
    InsufficientDataError,
    caution,
    collected_cautions,
    if_supported,
)
from bayesrel.core.results import HypothesisTest, Interval, figures
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import capitalised, label, percent
from bayesrel.data.records import AnyData, data_digest
from bayesrel.engines.arviz_gateway import monte_carlo_error
from bayesrel.engines.draws import Draws
from bayesrel.models.posterior import Modelled, Posterior, is_external, require_posterior, solved, varied
from bayesrel.models.specification import Fit, PriorOrPosterior
from bayesrel.workflow.groups import GroupComparison, compare_groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_STANDARD_ERRORS = 4.0


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """Prior, posterior and classical estimates side by side.

    Attributes
    ----------
    intervals : mapping
        ``intervals[quantity][source]`` is an `Interval`; the sources are ``"prior"``, ``"posterior"``
        and the classical fits.
    prior_effect : str
        How much the prior moved the answer, in plain words.
    tests : tuple of HypothesisTest
        The classical tests that apply.
    units : mapping
        The unit of each quantity that has one.
    """

    intervals: Mapping[str, Mapping[str, Interval]]
    prior_effect: str
    tests: tuple[HypothesisTest, ...]
    _level: float
    _notes: tuple[str, ...]
    units: Mapping[str, str]

    def plot(self, quantity: str = "beta", *, ax: Axes | None = None) -> Axes:
        """Draw one quantity's intervals. See `bayesrel.plots.plot_comparison`."""
        return door.plot_comparison(self, quantity, ax=ax)

    def _table(self) -> Table:
        table = self.estimates_table()
        return replace(table, notes=[*table.notes, self.prior_effect, *map(str, self.tests)])

    def estimates_table(self) -> Table:
        """The intervals, without the tests."""
        sources = list(dict.fromkeys(source for found in self.intervals.values() for source in found))
        rows = [(name, *map(found.get, sources)) for name, found in self.intervals.items()]
        title = f"Bayes (medians) beside classical, with {percent(self._level)} limits"
        return Table(
            ("quantity", *sources), rows, title, [*self._notes, f"Limits. {' '.join(map(self._methods, sources))}"]
        )

    def _methods(self, source: str) -> str:
        by_method: dict[str, list[str]] = {}
        for name, found in self.intervals.items():
            if source in found:
                by_method.setdefault(found[source].method, []).append(label(name))
        used = [
            method + (f" ({', '.join(names)})" if len(by_method) > 1 else "") for method, names in by_method.items()
        ]
        return f"{capitalised(source)}: {'; '.join(used)}."


@overload
def compare(posterior: Posterior, *others: Fit, level: float = ...) -> Comparison: ...
@overload
def compare(
    posterior: Posterior,
    other: Posterior,
    /,
    *,
    names: tuple[str, str] = ...,
    age: float | None = ...,
    fraction: float = ...,
    level: float = ...,
) -> GroupComparison: ...
def compare(  # type: ignore[misc]
    posterior: Posterior,
    *others: Fit | Posterior,
    names: tuple[str, str] = ("first", "second"),
    age: float | None = None,
    fraction: float = 0.1,
    level: float = 0.9,
) -> Comparison | GroupComparison:
    """Set a posterior beside its prior and the classical answer, or beside another group's posterior.

    Parameters
    ----------
    posterior : Posterior
    *others
        Classical fits of the same data; by default, those of the model that the data support. Or one other posterior.
    names : (str, str), optional
        The two groups'.
    age : float, optional
        The age at which to compare two MTBFs. By default the greatest that both groups have reached.
    fraction : float, default 0.1
        The fraction failed at which to compare two lives.
    level : float, default 0.9

    Examples
    --------
    >>> import bayesrel as br
    >>> model = br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33"))
    >>> br.compare(model.posterior(), model.classical()).intervals["beta"]["posterior"]
    0.9292 (90 %: 0.7651 to 0.9942; equal tails, exact)
    """
    require_posterior(posterior, "posterior")
    if len(others) == 1 and isinstance(others[0], Posterior):
        return compare_groups(posterior, others[0], names, age, fraction, level)
    return _beside_classical(posterior, cast(Sequence[Fit], others), level)


def _beside_classical(posterior: Posterior, classical: Sequence[Fit], level: float) -> Comparison:
    model = posterior.model
    for fit in classical:
        if not hasattr(fit, "estimates"):
            raise BayesrelError(f"A {type(fit).__name__} is not a classical fit; give model.classical().")
        _require_same_data(model.data, fit.data)
    fits = list(classical) or _own_fits(model)
    names = list(posterior.quantities)
    sources = {"prior": _prior_intervals(model, names, level), "posterior": _intervals(posterior.belief, names, level)}
    for fit in fits:
        source = fit.label if fit.label not in sources else f"{fit.label} {len(sources) - 1}"
        sources[source] = fit.estimates(posterior.at, level)
    intervals = {name: {source: found[name] for source, found in sources.items() if name in found} for name in names}
    tests = tuple(test for fit in fits for test in fit.tests(level))
    return Comparison(
        intervals, _prior_effect(posterior, level), tests, level, tuple(model.spec.notes), model.spec.units
    )


def _own_fits(model: Modelled) -> list[Fit]:
    fit = if_supported(model.classical, model.spec.no_fit_code)
    return [*([fit] if fit else []), *model.spec.other_fits()]


def _require_same_data(one: AnyData, other: AnyData) -> None:
    if one is not other and data_digest(one) != data_digest(other):
        raise BayesrelError(f"The two results are of different data ({one}; {other}). Fit both to the same.")


def _intervals(belief: PriorOrPosterior, names: list[str], level: float) -> dict[str, Interval]:
    return {name: belief.quantities[name].interval(level) for name in names if name in belief.quantities}


def _prior_intervals(model: Modelled, names: list[str], level: float) -> dict[str, Interval]:
    try:
        return _intervals(model.spec.prior_belief(), names, level) if model.spec.is_informed else {}
    except BayesrelError as error:
        caution("prior-not-summarised", str(error))
        return {}


def _prior_effect(posterior: Posterior, level: float) -> str:
    """Measured against the reference prior, so that the choice of estimator plays no part."""
    if not posterior.model.spec.is_informed:
        return "No prior was given: the reference prior leaves the answer to the data."
    if is_external(posterior):
        return "The draws come from your own model, so the prior's effect is not measured."
    try:
        with collected_cautions():
            alone = solved(varied(posterior.model, prior=None, **posterior.model.spec.with_opinions(None)))
    except InsufficientDataError:
        return "These data give no answer without a prior, so the answer rests on the prior."
    spec, moves = posterior.model.spec, []
    for name in spec.headline:
        before, after = (belief.quantities[name].interval(level) for belief in (alone, posterior))
        start, end = (figures(each.estimate, *each)[0] for each in (before, after))
        move = f"leaves {label(name)} at {end}" if start == end else f"moves {label(name)} from {start} to {end}"
        moves.append(f"{move} {spec.units.get(name, '')}".rstrip() + _change_of_width(before, after))
    return f"Against the same analysis with no prior, the prior {' and '.join(moves)}."


def _change_of_width(before: Interval, after: Interval) -> str:
    if not (0 < before.lower < before.upper < math.inf and after.upper < math.inf):
        return ""
    widening = round(100 * ((after.upper - after.lower) / (before.upper - before.lower) - 1))
    return f" (interval {abs(widening)} % {'wider' if widening > 0 else 'narrower'})" if widening else ""


@dataclass(frozen=True, repr=False, eq=False)
class EngineComparison(Tabular):
    """NUTS against the exact engine, in Monte Carlo standard errors.

    Attributes
    ----------
    largest : float
        The largest difference. Up to about 3 is chance.
    cautions : tuple of Caution
    """

    largest: float
    cautions: tuple[Caution, ...]
    _rows: list[tuple[Cell, ...]]

    @property
    def agree(self) -> bool:
        """Whether every difference is within four standard errors."""
        return self.largest <= MOST_STANDARD_ERRORS

    def _table(self) -> Table:
        verdict = f"The engines {'agree' if self.agree else 'disagree'}"
        note = f"{verdict}: the largest difference is {self.largest:.1f} Monte Carlo standard errors."
        columns = ("quantity", "statistic", "exact", "nuts", "standard_error", "difference")
        return Table(columns, self._rows, "NUTS against exact; the difference is in standard errors", [note])


def compare_engines(exact: Posterior, sampled: Posterior, *, level: float = 0.9) -> EngineComparison:
    """Check a sampled posterior against the exact one.

    It compares the mean of β, and each headline quantity's median and limits. Other means are left
    out because those of skewed quantities, such as λ, converge slowly.

    Parameters
    ----------
    exact, sampled : Posterior
        ``model.posterior()`` and ``model.sample()``.
    level : float, default 0.9
    """
    require_posterior(exact, "exact")
    require_posterior(sampled, "sampled")
    if exact.diagnostics or not sampled.diagnostics or exact.model.prior != sampled.model.prior:
        raise BayesrelError("Give model.posterior() first and model.sample() second, both of one model.")
    _require_same_data(exact.model.data, sampled.model.data)
    rows: list[tuple[Cell, ...]] = []
    differences = []
    points = {"mean": None, "lower": (1 - level) / 2, "median": 0.5, "upper": (1 + level) / 2}
    for name in dict.fromkeys(each for each in ("beta", "eta", *exact.model.spec.headline) if each in exact.quantities):
        truth, draws = exact.quantities[name], sampled.quantities[name]
        assert isinstance(draws, Draws)
        if not draws.values.std():  # a fixed shape
            continue
        for statistic, p in points.items():
            if p is not None or name == "beta":
                want, got = (truth.mean, draws.mean) if p is None else (truth.quantile(p), draws.quantile(p))
                error = monte_carlo_error(draws.values.reshape(sampled.diagnostics.chains, -1), p)
                differences.append((got - want) / error if error > 0 else math.inf)
                rows.append((name, statistic, want, got, error, round(differences[-1], 2)))
    largest = float(np.abs(differences).max())
    message = f"NUTS differs from the exact engine by {largest:.1f} Monte Carlo standard errors. Trust the exact one."
    cautions = [] if largest <= MOST_STANDARD_ERRORS else [caution("engines-disagree", message)]
    return EngineComparison(largest, tuple(cautions), rows)
