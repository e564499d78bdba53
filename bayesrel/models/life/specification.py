"""Lives under any curve, as the engines and the workflow see them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.core.errors import Caution, InsufficientDataError, caution
from bayesrel.core.text import chance
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.data.records import data_digest
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.priors import what_was_stated
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.engines.draws import WeightedJoint
from bayesrel.engines.joint import Formula, JointDistribution
from bayesrel.engines.lattice import doubt_roughness
from bayesrel.engines.problem import Choice, ContinuousPrior, Kernel, Normal, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.conflict import Conflict
from bayesrel.models.life.belief import CurvesBelief, Lots, Shapes, expected_in_cells
from bayesrel.models.life.curves import KINDS, WEAK_BETA, HazardCurve
from bayesrel.models.life.fit import rough_weibull
from bayesrel.models.life.law import Placing
from bayesrel.models.life.likelihood import LifeLikelihood
from bayesrel.models.life.observed import ObservedLives
from bayesrel.models.life.solver import LOT_SPREAD, LOTS_DIFFER, CurveProblem, solve
from bayesrel.models.spans import Cells
from bayesrel.models.specification import Pointwise, Specification
from bayesrel.models.weibull.likelihood import imputed_likelihood, maximise, require_spread
from bayesrel.models.weibull.specification import WeibullSpec

BEND, BENT = Normal(-0.3, 0.6), Choice((0.0, 1.0), (3, 1))
LOTS_PLAINLY_DIFFER = 0.9
_FEWEST_EFFECTIVE = 500
_OUTWEIGH_A_PRIOR = 30  # failures


@dataclass(frozen=True, eq=False)
class LifeSpec(Specification):
    """Lives under the curves of one `kind`. `lot_names` has each row's lot, if lots may differ."""

    name = "life"
    prior_type = WeibullPrior
    times = ("eta", "b10", "median_life")
    no_fit_code = "no-mle"

    data: LifeData
    kind: str
    lot_names: tuple[str, ...] | None

    def __post_init__(self) -> None:
        _ = self.plain  # it checks the data and the prior

    @cached_property
    def plain(self) -> WeibullSpec:
        """The standard's model of the same data."""
        return WeibullSpec(self.data, self.prior, None)

    @property
    def curves(self) -> Mapping[HazardCurve, float]:
        """The curves, with their prior weights."""
        return KINDS[self.kind]

    @property
    def label(self) -> str:
        """The model's name."""
        return f"{self.kind} life model"

    @property
    def headline(self) -> tuple[str, ...]:
        """The shape and the B10 life."""
        return "sigma" if self.kind == "lognormal" else "beta", "b10"

    @property
    def latest_age(self) -> float:
        """The greatest age that the data mention."""
        return self.plain.latest_age

    @cached_property
    def at(self) -> float:
        """The prior's age. With none it is the oldest, unless only one or two units come anywhere near that."""
        if self.prior:
            return self.prior.at
        data, latest = self.plain.data, self.plain.latest_age
        ages = np.where(data.failed, data.upper, data.lower)
        oldest = ages.argpartition(-3)[-3:] if len(ages) > 3 else np.arange(len(ages))
        third = np.sort(ages[oldest].repeat(data.counts[oldest].clip(max=3)))[-3:].min(initial=math.inf)
        return min(latest, 3 * float(third)) or latest

    @cached_property
    def kernel(self) -> Kernel:
        """The Weibull's likelihood, from which chains start."""
        return imputed_likelihood(self.plain.data, self.at, 1.0, 1.0)

    @property
    def beta_prior(self) -> PriorDistribution | None:
        """The stated prior on β, or else the curves' own."""
        if self.prior:
            return self.prior.beta
        return WEAK_BETA if self.kind == "flexible" else self.shapes.curves[0].beta_prior

    @cached_property
    def shapes(self) -> Shapes:
        """The curves, and how they are placed."""
        stated = what_was_stated(self.prior) if self.prior else None
        fraction = stated[0].share if stated and stated[0].name == "life" else None
        return Shapes(list(self.curves), Placing(self.at, self.prior is not None, fraction), self.plain.latest_age)

    @cached_property
    def lots(self) -> Lots | None:
        """The lots, if they may differ."""
        if self.lot_names is None:
            return None
        places = {name: place for place, name in enumerate(dict.fromkeys(self.lot_names))}
        of_rows = np.array([places[name] for name in self.lot_names])
        return Lots(tuple(places), of_rows, LifeLikelihood.of(self.data, of_rows))

    @cached_property
    def likelihood(self) -> LifeLikelihood:
        """The likelihood under any curve."""
        return self.lots.likelihood if self.lots else LifeLikelihood.of(self.data)

    def _priors_of(self, curve: HazardCurve) -> dict[str, ContinuousPrior]:
        own = {"beta": self.beta_prior, **curve.priors}
        return own | {"lot_spread": LOT_SPREAD, **curve.lot_priors} if self.lots else own

    @cached_property
    def parameters(self) -> dict[str, ContinuousPrior | Choice]:
        """The priors besides that on the scale."""
        priors: dict[str, ContinuousPrior | Choice] = {}
        for curve in self.shapes.curves:
            priors |= self._priors_of(curve)
        if len(weights := tuple(self.curves.values())) > 1:
            priors |= {"bend": BEND, "bent": BENT, "curve": Choice(tuple(map(float, range(len(weights)))), weights)}
        return priors | {"lots_differ": LOTS_DIFFER} if self.lots else priors

    @property
    def derived(self) -> Mapping[str, Formula]:
        """No life is a power of the scale; see `named`."""
        return {}

    def named(self, values: Values, log_scale: Floats) -> dict[str, Floats]:
        """The curve's own parameters, and the B10 life."""
        described = self.shapes.described(values, log_scale) if len(self.shapes.curves) == 1 else {}
        return described | {"b10": self.shapes.life(values, log_scale, 0.1)}

    @property
    def notes(self) -> list[str]:
        """What the quantities are."""
        notes = ["B10 is the age by which 10 % have failed" + (", in an average lot." if self.lots else ".")]
        if self.prior:
            notes.append("β is the shape that a Weibull fitted to the failures up to the prior's age would have.")
        elif self.kind == "flexible":
            notes.append("β is the shape of the first failures.")
        return [*notes, *self.data.clock.notes("Lives are")]

    @property
    def slices(self) -> Cells:
        """The failures by slice of age."""
        return self.plain.slices

    @property
    def form(self) -> Hashable:
        """The numbers go into the PyMC model as constants."""
        return self.kind, self.shapes.placing, data_digest(self.data), self.lot_names

    @property
    def sampler_defaults(self) -> SamplerOptions:
        """Some curves' parameters are tied together along bent ridges."""
        return {"target_accept": 0.97, "tune": 1000} if self.kind in ("flexible", "limited") else {}

    def require_enough(self) -> None:
        """Without a prior, refuse data that say nothing of the spread of lives."""
        super().require_enough()
        if self.prior is None:
            require_spread(self.data)
            if self.beta_prior is None:
                self.plain.require_enough()
                if self.data.n_failures < 2:
                    raise InsufficientDataError(
                        f"Without a prior the {self.label} needs at least 2 failures. Give a prior."
                    )
            elif self.data.has_intervals:
                maximise(self.data, 1.0)

    @cached_property
    def _solution(self) -> WeightedJoint:
        scale, guess = self.problem.scale, rough_weibull(self.likelihood, self.at)
        leads = self.prior is None or self.data.n_failures >= _OUTWEIGH_A_PRIOR
        if self.prior and not leads:
            guess = self.prior.beta.median, math.log(self.prior.scale.median)
        is_sheared = leads and len(self.shapes.curves) > 1 and (scale is None or scale.support[1] == math.inf)
        if len(self.shapes.curves) == 1 and self.kind != "weibull":
            guess = guess[0], min(guess[1], 1.5)
        problems = {
            CurveProblem(
                curve, self.shapes.placing, self.likelihood, self._priors_of(curve), scale, guess, is_sheared
            ): weight
            for curve, weight in self.curves.items()
        }
        return solve(problems, self.parameters)

    def _solved(self) -> JointDistribution:
        return self._solution

    def belief(self, joint: JointDistribution) -> CurvesBelief:
        """What follows from a distribution of the parameters."""
        return CurvesBelief(joint, self.shapes, self.lots, self.plain.other_modes)

    def solution_doubts(self) -> list[Caution]:
        """Whether few points carry the posterior."""
        return doubt_roughness(self._solution.effective_size, _FEWEST_EFFECTIVE, self.kind)

    def belief_doubts(self, joint: JointDistribution) -> list[Caution]:
        """Whether the lots differ."""
        nodes = joint.nodes()
        if not self.lots or (differ := float(nodes.weights @ nodes.values["lots_differ"])) < LOTS_PLAINLY_DIFFER:
            return []
        message = (
            f"The lots differ, with probability {chance(differ)}. The {self.kind} model's forecast allows for that."
        )
        return [caution("lots-differ", message)]

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The Weibull's check, which is the stricter."""
        return self.plain.prior_conflict()

    @cached_property
    def _observed(self) -> ObservedLives:
        return ObservedLives.of(self.data, self.shapes.at_origin, self.lots, tuple(self.curves.values()))

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe each unit's life. The curve, and the lots' factors, are summed out."""
        self._observed.observe(build, variables)

    def completed(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> Values:
        """Each draw's curve, bend and whether lots differ, from their distribution given the rest."""
        if self.parameters.keys() <= values.keys():
            return values
        drawn = self._observed.choices(self.likelihood, values, log_scale, rng) | {
            "bent": BENT.sample(len(log_scale), seed=rng)
        }
        return {**values, **{name: each for name, each in drawn.items() if name in self.parameters}}

    def pointwise(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> list[Pointwise]:
        """The lives, and the failures in each slice of age given its time at risk."""
        cells = self.slices
        counts = rng.poisson(expected_in_cells(self.shapes.at_origin, cells, values, log_scale).clip(max=1e17))
        by_slice = Pointwise("failures", cells.dimension, cells.labels, cells.counts, counts, None)
        return [self._observed.pointwise(values, log_scale, rng), by_slice]
