"""What follows from weighted points of the parameters of lives."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name, pairs_option
from bayesrel.core.validate import Floats, Integers, positive
from bayesrel.distributions.distribution import Continuous, Distribution
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import Draws, SampledJoint
from bayesrel.engines.joint import Nodes
from bayesrel.engines.lattice import evenly_chosen
from bayesrel.engines.problem import Values
from bayesrel.models.future import Future, require_no_maintenance
from bayesrel.models.life.curves import HazardCurve
from bayesrel.models.life.law import Law, Placing
from bayesrel.models.life.likelihood import LifeLikelihood
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import NEW, Cells, Spans
from bayesrel.models.weibull.belief import LifeBelief, SurvivalBelief
from bayesrel.models.weibull.competing import Incidence
from bayesrel.models.weibull.fit import log_hazard_of
from bayesrel.models.weibull.forecast import Survivors, condensed

FORECAST_POINTS, _MOST_KINDS = 2000, 100


@dataclass(frozen=True, eq=False)
class Lots:
    """The lots' names, each row's place among them, and the likelihood with a row of weights for each."""

    names: tuple[str, ...]
    of_rows: Integers
    likelihood: LifeLikelihood


@dataclass(frozen=True, eq=False)
class Shapes:
    """The curves of a model, how they are placed, and the age beyond which the hazard may bend.

    With covariates its lives are those at the conditions of `use`, and `oldest` is an age at the design's origin.
    """

    curves: Sequence[HazardCurve]
    placing: Placing
    oldest: float
    use: Floats | None = None

    @property
    def lacks_use(self) -> bool:
        """Whether lives depend on conditions that have not been given."""
        return self.placing.design is not None and self.use is None

    def require_use(self) -> None:
        """Refuse a question about life in general, where it depends on the conditions."""
        if self.placing.design and self.use is None:
            example = pairs_option("use", {each.name: "VALUE" for each in self.placing.design.covariates})
            raise BayesrelError(f"With {option_name('covariates')}, this question needs the conditions: {example}.")

    def law(self, curve: HazardCurve, values: Values, log_scale: Floats) -> Law:
        """One curve's law at some rows."""
        return self.placing.at_rows(curve, values, log_scale).at(None if self.use is None else self.use[None])

    def laws(self, values: Values, log_scale: Floats) -> Iterator[tuple[Integers, Law]]:
        """Each curve's rows, and its law at them."""
        which = values.get("curve", np.zeros(len(log_scale)))
        for place, curve in enumerate(self.curves):
            if len(rows := np.flatnonzero(which == place)):
                yield rows, self.law(curve, {name: each[rows] for name, each in values.items()}, log_scale[rows])

    @property
    def at_origin(self) -> Shapes:
        """The same under the conditions for which the curves are placed."""
        return replace(self, use=self.placing.design.origin) if self.placing.design else self

    def hazards(self, values: Values, log_scale: Floats, ages: Floats, factors: Floats | None = None) -> Floats:
        """The cumulative hazard at some ages (columns), each in a lot with these factors if they are given.

        Each row may have its own ages.
        """
        self.require_use()
        found = np.empty((len(log_scale), ages.shape[-1]))
        with np.errstate(all="ignore"):
            for rows, law in self.laws(values, log_scale):
                own, asked = None if factors is None else factors[rows], ages[rows] if ages.ndim > 1 else ages
                logs = np.log(asked.clip(1e-300))
                hazards = _in_lots(law, logs, own)
                if "bend" in values and (logs > math.log(self.oldest) + law.shift).any():
                    start, power = self._bend_starts(law), _power(values)[rows, None]
                    last = _in_lots(law, start, own).clip(1e-300)
                    ratios = np.log(hazards.clip(1e-300) / last)
                    hazards = np.where(
                        logs > start, last * (1 + np.expm1((power * ratios).clip(max=300)) / power), hazards
                    )
                found[rows] = hazards * (asked > 0)
        return found

    def _bend_starts(self, law: Law) -> Floats:
        """The log of the age past which neither the data nor an expert say anything."""
        return np.maximum(math.log(self.oldest) + law.shift, law.log_age)

    def ages_at(self, values: Values, log_scale: Floats, hazards: Floats) -> Floats:
        """The ages at which each row reaches its cumulative hazards (columns); infinite where it never does."""
        self.require_use()
        found = np.empty(hazards.shape)
        with np.errstate(all="ignore"):
            for rows, law in self.laws(values, log_scale):
                logs = np.log(hazards[rows])
                if "bend" in values:
                    power, last = _power(values)[rows, None], law.logs(self._bend_starts(law))[0]
                    straight = np.log1p((power * np.expm1(logs - last)).clip(-1)) / power
                    logs = np.where(logs > last, last + straight, logs)
                found[rows] = law.ages_at(logs)
        return found

    def described(self, values: Values, log_scale: Floats) -> dict[str, Floats]:
        """The parameters as textbooks have them, with 0 under a curve that has no such one. A stated β stays."""
        found: dict[str, Floats] = {}
        for rows, law in self.laws(values, log_scale):
            for name, each in law.described().items():
                found.setdefault(name, np.zeros(len(log_scale)))[rows] = each
        return found | {"beta": values["beta"]} if self.placing.are_stated else found

    def life(self, values: Values, log_scale: Floats, fraction: float) -> Floats:
        """The age by which a fraction has failed."""
        return self.ages_at(values, log_scale, np.full((len(log_scale), 1), math.exp(log_hazard_of(fraction))))[:, 0]


def _in_lots(law: Law, log_ages: Floats, factors: Floats | None) -> Floats:
    hazards = np.exp(law.logs(log_ages)[0].clip(max=300))
    if factors is None:
        return hazards
    own = law.of_lots(log_ages)
    return hazards + (factors - 1) * (hazards if own is None else np.exp(own[0].clip(max=300)))


def _power(values: Values) -> Floats:
    """Beyond the oldest age the hazard is multiplied by the cumulative hazard's growth, to this power less 1."""
    power = 1 + values["bend"] * values["bent"]
    return np.where(abs(power) < 1e-9, 1e-9, power)


def _has_moment(values: Floats, weights: Floats, order: int) -> bool:
    """One that the last thousandth of the probability carries is as good as infinite."""
    is_far = values > np.quantile(values, 0.999, weights=weights, method="inverted_cdf")
    terms = weights * abs(values / (abs(values).max() or 1)) ** order
    return bool(terms[is_far].sum() <= 0.2 * terms.sum())


@dataclass(frozen=True, eq=False)
class CurvesBelief(SurvivalBelief):
    """A prior or a posterior of `Life`. Its lives and reliabilities are those of an average lot."""

    shapes: Shapes
    lots: Lots | None
    other_modes: Callable[[], Sequence[LifeBelief]] = tuple

    def distribution(self, values: Floats) -> Draws:
        """That of a quantity with these values at the points."""
        weights = self.joint.nodes().weights
        return Draws(values, partial(_has_moment, values, weights), self.joint.method, weights)

    @cached_property
    def described(self) -> dict[str, Floats]:
        """The curves' own parameters at each point."""
        return self.shapes.described(self.joint.nodes().values, self.joint.nodes().log_unit)

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The parameters that every curve of the model has, and the B10 life."""
        names = ["beta"] if len(self.shapes.curves) > 1 else self.described
        return {name: self.distribution(self.described[name]) for name in names} | {"b10": self.b_life(0.1)}

    def b_life(self, fraction: float) -> Continuous:
        """The age by which a fraction has failed."""
        nodes = self.joint.nodes()
        return self.distribution(self.shapes.life(nodes.values, nodes.log_unit, fraction))

    def hazards(self, values: Values, log_scale: Floats, ages: Floats) -> Floats:
        """The cumulative hazard at some ages (columns), for rows of the parameters."""
        return self.shapes.hazards(values, log_scale, ages)

    def _hazard(self, age: float) -> Floats:
        nodes = self.joint.nodes()
        return self.hazards(nodes.values, nodes.log_unit, np.array([positive(age, "age")]))[:, 0]

    def expected_failures(self, age: float) -> Continuous:
        """The cumulative hazard at an age."""
        return self.distribution(self._hazard(age))

    def reliability(self, age: float) -> Distribution:
        """The probability of surviving to an age."""
        return self.distribution(np.exp(-self._hazard(age)))

    def points(self, most: int) -> Nodes:
        """Equally likely points, chosen evenly in the order of their hazard beyond the data."""
        nodes = self.joint.nodes()
        if len(nodes.weights) <= most and not np.ptp(nodes.weights):
            return nodes
        order = self._order
        chosen = order[evenly_chosen(nodes.weights[order], most)]
        return SampledJoint({name: each[chosen] for name, each in nodes.values.items()}, nodes.log_unit[chosen]).nodes()

    @cached_property
    def _order(self) -> Integers:
        return (self._hazard(1.5 * self.shapes.oldest) - self._hazard(0.7 * self.shapes.oldest)).argsort(kind="stable")

    def lot_gammas(self, nodes: Nodes) -> tuple[Floats, Floats]:
        """The shape and mean of each lot's (columns) factor at some points, if the lots differ."""
        assert self.lots
        shapes, means = np.empty((2, len(nodes.weights), len(self.lots.names)))
        with np.errstate(all="ignore"):
            for rows, law in self.shapes.laws(nodes.values, nodes.log_unit):
                terms = self.lots.likelihood.terms(law, nodes.values["lot_spread"][rows, None])[1]
                assert terms
                shapes[rows], means[rows] = terms.shape, terms.mean
        return shapes, means

    def forecast(self, spans: Spans) -> Forecast:
        """How many new units fail within their spans."""
        return self._survivors(None).forecast(spans)

    def _survivors(self, schedule: Schedule | None, factors: Floats | None = None) -> Survivors:
        """With `factors`, a span's system is its lot."""
        nodes = self.points(FORECAST_POINTS)

        def hazards(ages: Floats, lots: Integers) -> Floats:
            return self.shapes.hazards(
                nodes.values, nodes.log_unit, ages, None if factors is None else factors[:, lots]
            )

        return Survivors(hazards, len(nodes.weights), schedule)

    def future(self, schedule: Schedule) -> Future:
        """The failures to come among the units that run, each in its own lot. New units come in new lots."""
        require_no_maintenance(schedule)
        if self.lots is None:
            schedule, others = condensed(schedule, _MOST_KINDS), self.other_modes()
            return Future(Incidence.of(self, others, schedule) if others else self._survivors(schedule), schedule)
        if self.other_modes():
            raise BayesrelError(f"One mode is not forecast by lots; leave out {option_name('lots')} or the mode.")
        known, rng, nodes = len(self.lots.names), np.random.default_rng(0), self.points(FORECAST_POINTS)
        is_new = schedule.now.system == NEW
        lots = np.where(is_new, known + is_new.cumsum() - 1, self.lots.of_rows[schedule.now.system])
        shapes, means = self.lot_gammas(nodes)
        sizes = np.repeat(nodes.values["lot_spread"][:, None].clip(1e-3) ** -2, is_new.sum(), axis=1)
        factors = np.hstack([rng.standard_gamma(shapes) * means / shapes, rng.standard_gamma(sizes) / sizes])
        factors[nodes.values["lots_differ"] == 0] = 1
        schedule = condensed(schedule, max(3 * _MOST_KINDS // known, 8), lots)
        return Future(self._survivors(schedule, factors), schedule)

    def expected(self, cells: Cells, size: int, rng: np.random.Generator) -> Floats:
        """Draws of the expected failures in each cell, given its time at risk."""
        return expected_in_cells(self.shapes.at_origin, cells, *self.joint.draw(size, rng))


def expected_in_cells(shapes: Shapes, cells: Cells, values: Values, log_scale: Floats) -> Floats:
    """Each draw's (rows) expected failures in each cell, given its time at risk."""
    columns = []
    for spans in (each.merged().binned() for each in cells.spans):
        rises = shapes.hazards(values, log_scale, spans.end) - shapes.hazards(values, log_scale, spans.start)
        columns.append(rises.clip(0) @ spans.weights)
    return np.column_stack(columns)
