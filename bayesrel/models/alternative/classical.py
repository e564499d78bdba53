"""The maximum-likelihood fit of any mean function."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import Caution, caution
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number
from bayesrel.core.validate import Floats
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.engines.counts import Forecast, PoissonForecast
from bayesrel.engines.draws import SampledJoint, values_of
from bayesrel.engines.joint import Formula
from bayesrel.engines.problem import Values, log_likelihood
from bayesrel.models.alternative.curve import CHANGE_POINT, AlternativeLikelihood
from bayesrel.models.alternative.specification import CANDIDATES, AlternativeBelief, AlternativeSpec
from bayesrel.models.posterior import Modelled
from bayesrel.models.powerlaw.classical.mcf import thinned
from bayesrel.models.repairable.process import intensity_formula
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import Spans
from bayesrel.models.wald import wald_intervals

# A change point fits noise far better than a smooth parameter does, so AIC charges it as three.
_CHANGE_POINT_COST = 3


@dataclass(frozen=True, eq=False)
class _Search:
    """The likelihood at one change point, or at none, in the search's own coordinates."""

    spec: AlternativeSpec
    likelihood: AlternativeLikelihood
    knot: float | None

    @classmethod
    def at(cls, spec: AlternativeSpec, knot: float | None) -> _Search:
        knots = np.array(spec.phases if knot is None else [knot])
        return cls(spec, AlternativeLikelihood(spec.curve, spec.data, knots), knot)

    def values(self, points: Floats) -> Values:
        """The parameters at some points, a row each."""
        columns = zip(self.spec.curve.mean.parameters, points.T, strict=True)
        values = {each.variable: np.exp(column) if each.positive else column for each, column in columns}
        return values if self.knot is None else values | {CHANGE_POINT: np.full(len(points), self.knot)}

    def log_likelihood(self, points: Floats) -> Floats:
        """At points whose last entry is the log of η."""
        return log_likelihood(self.likelihood, self.values(points[:, :-1]), points[:, -1])

    def maximum(self) -> tuple[Floats, float]:
        """The best point, with the log of η last, and the log-likelihood there."""
        n, parameters = self.likelihood.failures, self.spec.curve.mean.parameters

        def with_best_scale(point: Floats) -> Floats:
            return np.append(point, math.log(n) - self.likelihood.terms(self.values(point[None])).log_exposure)

        def cost(point: Floats) -> float:
            terms = self.likelihood.terms(self.values(point[None]))
            return min(float((terms.log_exposure - terms.log_factor / n)[0]) - math.log(self.spec.data.end), 1e10)

        point = np.array([each.centre + 0.1 for each in parameters])
        if parameters:
            bounds = [(-each.reach, each.reach) for each in parameters]
            point = optimize.minimize(
                cost, point, jac="3-point", bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-8}
            ).x
        point = with_best_scale(point)
        return point, float(self.log_likelihood(point[None])[0])


@dataclass(frozen=True, repr=False, eq=False)
class AlternativeFit(Tabular):
    """A maximum-likelihood fit, from `Alternative.classical`.

    Attributes
    ----------
    model : Alternative
    log_likelihood : float
    cautions : tuple of Caution
    """

    model: Modelled
    log_likelihood: float
    cautions: tuple[Caution, ...]
    belief: AlternativeBelief
    _search: _Search
    _point: Floats
    label = "MLE"

    @property
    def data(self) -> RepairData:
        """What was fitted."""
        return self._search.spec.data

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates, named as `simulate` takes them."""
        return {name: float(f"{each.median:.14g}") for name, each in self.belief.parameters.items()}

    @property
    def aic(self) -> float:
        """Akaike's criterion; less is better. An unknown change point counts as three parameters."""
        parameters = len(self._point) + (_CHANGE_POINT_COST if self._search.spec.seeks_change else 0)
        return 2 * (parameters - self.log_likelihood)

    def forecast(self, horizon: float, *, system: str | None = None, new_systems: int | None = None) -> Forecast:
        """The plug-in forecast, whose intervals are too narrow. The arguments are a posterior's."""
        exposure = self.belief.curve.exposure(
            Schedule.of(self.data, horizon, system=system, new_systems=new_systems).whole
        )
        return PoissonForecast(self.belief.joint, exposure, "plug-in Poisson, equal tails")

    def estimates(self, at: float | None, level: float) -> dict[str, Interval]:
        """The intensity, the MTBF and the expected failures by age `at`, taking a change point as known."""
        curve, search = self.belief.curve, self._search
        formulas = {"eta": Formula(curve.exposure(Spans.of(0, at)))} if at else {}
        formulas |= {
            "intensity": intensity_formula(curve, self.data.end),
            "mtbf": intensity_formula(curve, self.data.end, -1.0),
        }

        def quantities(points: Floats) -> dict[str, Floats]:
            return {
                name: values_of(each, search.values(points[:, :-1]), points[:, -1]) for name, each in formulas.items()
            }

        return wald_intervals(search.log_likelihood, self._point, quantities, level)

    def tests(self, level: float) -> list[HypothesisTest]:
        """None: `predictive_check` tests these models."""
        return []

    def _table(self) -> Table:
        notes = [f"Log-likelihood {number(self.log_likelihood, 6)}; AIC {number(self.aic, 6)}."]
        notes += self.data.clock.notes("The parameters are for ages")
        title = f"Maximum likelihood: {self._search.spec.label}"
        return Table(("parameter", "estimate"), list(self.parameters.items()), title, notes)


def fit_alternative(model: Modelled, spec: AlternativeSpec) -> AlternativeFit:
    """Maximise the likelihood. An unknown change point is the best of the gaps between failures."""
    spec.require_estimable()
    searches = (
        [_Search.at(spec, knot) for knot in _likely_gaps(spec)] if spec.seeks_change else [_Search.at(spec, None)]
    )
    search, (point, height) = max(((each, each.maximum()) for each in searches), key=lambda found: found[1][1])
    cautions, data = list(spec.data.cautions), spec.data
    for parameter, found in zip(spec.curve.mean.parameters, point[:-1], strict=True):
        if abs(found) > 0.99 * parameter.reach or (parameter.name == "decay" and found < -9):
            message = f"In the {spec.label} model {parameter.name} runs to its limit: this is no true maximum."
            cautions.append(caution("estimate-at-limit", message))
    if isinstance(data, GroupedCounts):
        height += float(data.n_failures * np.log(data.n_systems) - special.gammaln(data.counts + 1).sum())
    twice = np.tile(point, (2, 1))
    belief = spec.belief(SampledJoint(search.values(twice[:, :-1]), twice[:, -1]))
    return AlternativeFit(model, height, tuple(cautions), belief, search, point)


def _likely_gaps(spec: AlternativeSpec) -> list[float]:
    """Narrow the candidates down in rounds, since each costs a maximisation."""
    gaps = spec.gaps
    while len(gaps) > CANDIDATES:
        coarse = thinned(gaps, CANDIDATES)
        best = int(np.argmax([_Search.at(spec, knot).maximum()[1] for knot in coarse]))
        gaps = gaps[(gaps >= coarse[max(best - 1, 0)]) & (gaps <= coarse[min(best + 1, CANDIDATES - 1)])]
    return gaps.tolist()
