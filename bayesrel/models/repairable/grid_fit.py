"""Maximum likelihood, with profile limits, for a power law that has one or two more parameters.

Those may give the likelihood several maxima, so they are searched over their whole range.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import Caution, InsufficientDataError, caution
from bayesrel.core.results import HypothesisTest, Interval, decide
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import label, number, percent
from bayesrel.core.validate import Floats, fraction
from bayesrel.data.grouped import RepairData
from bayesrel.engines.counts import Forecast
from bayesrel.engines.draws import SampledJoint
from bayesrel.engines.joint import SCALE, Formula
from bayesrel.engines.problem import Values
from bayesrel.engines.quadrature import mesh
from bayesrel.models.posterior import Modelled
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.repairable.specification import Repairable
from bayesrel.models.schedule import Schedule

Axes = Mapping[str, Callable[[Floats], Floats]]  # each further parameter, as a rising function on 0 to 1
_LOG_BETAS = (-4.0, 3.5)
_POINTS = {1: 81, 2: 19}
_RIVAL_WITHIN = 2.0  # of log-likelihood


@dataclass(frozen=True)
class Hypothesis:
    """A value of one parameter to test, and what it would mean. At an end of its range the test is one-sided."""

    parameter: str
    place: float
    meaning: str


@dataclass(frozen=True, eq=False)
class _Surface:
    """The likelihood with η at its best, in ln β and the places of the other parameters on their axes."""

    spec: Repairable
    axes: Axes

    def values(self, log_beta: Floats, places: Floats) -> Values:
        return {
            "beta": np.exp(log_beta),
            **{name: to(row) for (name, to), row in zip(self.axes.items(), places, strict=True)},
        }

    def heights(self, log_beta: Floats, places: Floats) -> Floats:
        n = self.spec.kernel.failures
        with np.errstate(all="ignore"):
            terms = self.spec.kernel.terms(self.values(log_beta, places))
            heights = terms.log_factor + n * (math.log(n / self.spec.at) - 1 - terms.log_exposure)
        return np.nan_to_num(heights, nan=-1e300, posinf=-1e300, neginf=-1e300)

    def profile(self, places: Floats) -> tuple[Floats, Floats]:
        """The best ln β at each column of places, by Newton's method, and the height there."""
        log_beta, offsets = np.zeros(places.shape[1]), np.array([[-1e-3], [0], [1e-3]])
        for _ in range(30):
            below, middle, above = self.heights((log_beta + offsets).ravel(), np.tile(places, 3)).reshape(3, -1)
            step = (5e-4 * (above - below) / (2 * middle - below - above).clip(1e-9)).clip(-0.8, 0.8)
            moved = (log_beta + step).clip(*_LOG_BETAS)
            if abs(moved - log_beta).max() < 1e-5:
                break
            log_beta = moved
        return log_beta, middle

    def grid(self, box: Floats) -> tuple[Floats, Floats, Floats]:
        """Places over a box, a row an axis, with their profile."""
        places = np.array(mesh([np.linspace(low, high, _POINTS[len(box)] if low < high else 1) for low, high in box]))
        return places, *self.profile(places)

    def peaks(self, box: Floats) -> list[tuple[float, Floats]]:
        """Each maximum's height and point, with ln β first; the highest first."""
        from scipy.ndimage import maximum_filter

        places, log_beta, heights = self.grid(box)
        shaped = heights.reshape([_POINTS[len(box)] if low < high else 1 for low, high in box])
        starts = np.flatnonzero(shaped == maximum_filter(shaped, 3))
        found: list[tuple[float, Floats]] = []
        for k in starts[np.argsort(-heights[starts])][:4]:
            best = optimize.minimize(
                lambda point: -self.heights(point[:1], point[1:, None])[0],
                np.append(log_beta[k], places[:, k]),
                jac="3-point",
                bounds=[_LOG_BETAS, *box],
                options={"ftol": 1e-14, "gtol": 1e-7},
            )
            if all(abs(best.x - point).max() > 0.05 for _, point in found):
                found.append((-float(best.fun), best.x))
        return sorted(found, key=lambda peak: -peak[0])


@dataclass(frozen=True, repr=False, eq=False)
class ProfileFit(Tabular):
    """A maximum-likelihood fit with profile limits, from ``classical`` of `ImperfectRepair` or `ModifiedPowerLaw`.

    Attributes
    ----------
    model : the model
    log_likelihood : float
        The full one: the sum of the log intensities, less the exposure.
    rival : mapping or None
        The parameters and ``log_likelihood`` of a second maximum, if one is within 2 of the first.
    cautions : tuple of Caution
    """

    model: Modelled
    log_likelihood: float
    rival: Mapping[str, float] | None
    cautions: tuple[Caution, ...]
    _surface: _Surface
    _point: Floats
    _hypotheses: tuple[Hypothesis, ...]
    label = "MLE"

    @property
    def data(self) -> RepairData:
        """What was fitted."""
        return self._surface.spec.data

    @cached_property
    def belief(self) -> FailureProcess:
        """The estimates taken as certain, for the package's own use."""
        spec, twice = self._surface.spec, np.tile(self._point[:, None], 2)
        values = self._surface.values(twice[0], twice[1:])
        belief = spec.belief(
            SampledJoint(values, math.log(spec.kernel.failures) - spec.kernel.terms(values).log_exposure)
        )
        assert isinstance(belief, FailureProcess)
        return belief

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates, with the scale as ``lambda_``."""
        nodes = self.belief.joint.nodes()
        found = {name: float(column[0]) for name, column in nodes.values.items()}
        return {"lambda_": math.exp(nodes.log_unit[0] - found["beta"] * math.log(self._surface.spec.at)), **found}

    @property
    def aic(self) -> float:
        """Akaike's criterion; less is better."""
        return 2 * (len(self._point) + 1 - self.log_likelihood)

    def forecast(self, horizon: float, *, system: str | None = None, new_systems: int | None = None) -> Forecast:
        """The plug-in forecast, whose intervals are too narrow. The arguments are a posterior's."""
        return self.belief.future(Schedule.of(self.data, horizon, system=system, new_systems=new_systems)).total

    def estimates(self, at: float | None = None, level: float = 0.9) -> dict[str, Interval]:
        """The parameters, intensity and MTBF with likelihood-ratio limits; and η, if `at` is the model's age."""
        if (level := fraction(level, "level")) not in self._limits:
            self._limits[level] = self._on_contour(level)
        return {
            name: found for name, found in self._limits[level].items() if name != "eta" or at == self._surface.spec.at
        }

    @cached_property
    def _limits(self) -> dict[float, dict[str, Interval]]:
        return {}

    def _on_contour(self, level: float) -> dict[str, Interval]:
        surface, spec = self._surface, self._surface.spec
        floor, n = self.log_likelihood - special.ndtri((1 + level) / 2) ** 2 / 2, spec.kernel.failures
        box = np.tile([0.0, 1.0], (len(surface.axes), 1))
        for _ in range(3):
            places, log_beta, heights = surface.grid(box)
            inside = np.column_stack([places[:, heights > floor], self._point[1:]])
            margins = np.diff(box) / (_POINTS[len(box)] - 1) * [-1, 1]
            box = (np.column_stack([inside.min(axis=1), inside.max(axis=1)]) + margins).clip(0, 1)
        places, log_beta = np.column_stack([places, self._point[1:]]), np.append(log_beta, self._point[0])
        heights = np.append(heights, self.log_likelihood)
        limits = {
            name: to(_crossings(row, heights - floor))
            for (name, to), row in zip(surface.axes.items(), places, strict=True)
        }
        places = places[:, heights > floor]
        log_beta = log_beta[heights > floor]
        room = (heights - floor)[heights > floor]
        sides = [_beta_limit(surface, places, log_beta, room, floor, side) for side in (-1, 1)]
        limits["beta"] = np.exp([sides[0].min(), sides[1].max()])
        log_betas = (sides[0] + np.outer(np.linspace(0, 1, 15), sides[1] - sides[0])).ravel()
        tiled = np.tile(places, 15)
        values, room = surface.values(log_betas, tiled), (surface.heights(log_betas, tiled) - floor).clip(1e-12) / n
        # At each point η may move until the rest of the room is used up.
        ratios = -np.real([special.lambertw(-np.exp(-1 - room), branch) for branch in (0, -1)])
        log_etas = np.log(n * ratios) - spec.kernel.terms(values).log_exposure
        mtbf = spec.derived["mtbf"]
        formulas = {"eta": SCALE, "mtbf": mtbf, "intensity": Formula(lambda each: -mtbf.log_factor(each))}
        for name, formula in formulas.items():
            with np.errstate(over="ignore", divide="ignore"):
                found = np.exp(formula.log_factor(values) + formula.powers(values, len(room)) * log_etas)
            low, high, middle = np.nanmin(found), np.nanmax(found), np.nanmedian(found)
            limits[name] = np.array([low if low > 1e-9 * middle else 0, high if high < 1e9 * middle else np.inf])
        best = {name: quantity.median for name, quantity in self.belief.quantities.items()}
        return {
            name: Interval(best[name], float(limits[name][0]), float(limits[name][1]), level, "likelihood ratio")
            for name in best
            if name in limits
        }

    def tests(self, level: float = 0.9) -> list[HypothesisTest]:
        """The likelihood-ratio tests of the model's special cases."""
        found = []
        for each in self._hypotheses:
            box = np.array([[each.place] * 2 if name == each.parameter else [0.0, 1.0] for name in self._surface.axes])
            statistic = min(max(2 * (self.log_likelihood - self._surface.peaks(box)[0][0]), 0), 1e300)
            share = 0.5 if each.place in (0, 1) else 1
            p_value = share * special.chdtrc(1, statistic) if statistic > 1e-8 else 1.0
            critical = special.chdtri(1, min((1 - level) / share, 1))
            verdicts = {
                "kept": f"The data do not contradict {each.meaning}.",
                "rejected": f"The data reject {each.meaning}.",
            }
            found.append(decide(each.meaning.capitalize(), statistic, critical, p_value, level, **verdicts))
        return found

    def _table(self) -> Table:
        rows = [(name, found.estimate, *found) for name, found in self.estimates().items()]
        notes = [f"Log-likelihood {number(self.log_likelihood, 7)}; AIC {number(self.aic, 6)}."]
        title = f"Maximum likelihood: {self._surface.spec.label}, with {percent(0.9)} profile limits"
        return Table(("quantity", "estimate", "lower", "upper"), rows, title, notes)


def _crossings(places: Floats, room: Floats) -> Floats:
    """The outermost places on one axis at which the profile reaches 0."""
    points, which = np.unique(places, return_inverse=True)
    best = np.full(len(points), -np.inf)
    np.maximum.at(best, which, room)
    first, last = np.flatnonzero(best > 0)[[0, -1]]
    pairs = [max(first - 1, 0), first], [min(last + 1, len(points) - 1), last]
    return np.array([np.interp(0, best[pair], points[pair]) for pair in pairs])


def _beta_limit(surface: _Surface, places: Floats, log_beta: Floats, room: Floats, floor: float, side: int) -> Floats:
    """The ln β on one side at which each place's likelihood falls to the floor, by repeated parabolas."""
    distance = np.sqrt(2 * room / surface.spec.kernel.failures)
    for _ in range(6):
        drop = floor + room - surface.heights(log_beta + side * distance, places)
        distance *= (room / drop.clip(1e-12)).clip(0.25, 4) ** 0.45
    return log_beta + side * distance


def fit_on_grid(model: Modelled, spec: Repairable, axes: Axes, hypotheses: tuple[Hypothesis, ...]) -> ProfileFit:
    """Find the highest maximum, and any rival."""
    if spec.kernel.failures < len(axes) + 3:
        raise InsufficientDataError(
            f"The {spec.label} model needs at least {len(axes) + 3} failures; the data have {spec.kernel.failures}."
        )
    surface = _Surface(spec, axes)
    (height, point), *others = surface.peaks(np.tile([0.0, 1.0], (len(axes), 1)))
    cautions, rival = list(spec.data.cautions), None
    if not _LOG_BETAS[0] + 0.01 < point[0] < _LOG_BETAS[1] - 0.01:
        cautions.append(
            caution("estimate-at-limit", f"In the {spec.label} model β runs to its limit: this is no true maximum.")
        )
    if others and height - others[0][0] < _RIVAL_WITHIN:
        lower, place = others[0]
        rival = {name: float(column[0]) for name, column in surface.values(place[:1], place[1:, None]).items()}
        where = " and ".join(f"{label(name)} = {number(value, 3)}" for name, value in rival.items())
        message = (
            f"The likelihood has a second maximum at {where}, only "
            f"{number(height - lower, 2)} lower. Prefer the posterior."
        )
        cautions.append(caution("rival-maximum", message))
        rival["log_likelihood"] = lower
    return ProfileFit(model, height, rival, tuple(cautions), surface, point, hypotheses)
