"""Another mean function as the engines and the workflow see it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.text import counted, exact
from bayesrel.core.validate import Floats
from bayesrel.data.grouped import GroupedCounts
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.families import LogNormal
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.exact import MOST_DIMENSIONS
from bayesrel.engines.joint import SCALE, Formula, JointDistribution, Stretch
from bayesrel.engines.problem import Choice, ContinuousPrior, Normal, Values, log_likelihood
from bayesrel.engines.pymc_terms import Builder, Tensor, summed_out
from bayesrel.models.alternative.curve import CHANGE_POINT, AlternativeCurve, AlternativeLikelihood
from bayesrel.models.alternative.means import Kind, mean_function
from bayesrel.models.powerlaw.classical.mcf import failure_steps, thinned
from bayesrel.models.repairable.process import FailureProcess
from bayesrel.models.repairable.specification import FAILURES, Repairable

LEAST_IN_SEGMENT = 3
CANDIDATES = 25


@dataclass(frozen=True, eq=False)
class AlternativeBelief(FailureProcess):
    """A prior, a posterior or an estimate of a mean function."""

    curve: AlternativeCurve

    @cached_property
    def parameters(self) -> dict[str, Continuous]:
        """The parameters in the data's unit of time, named as `simulate` takes them."""
        found = {self.curve.mean.scale_name: self.joint.quantity(self.curve.scale)}
        for each in self.curve.mean.parameters:
            found[each.name] = self.joint.marginal(each.variable, Stretch(1 / self.curve.end if each.per_time else 1.0))
        if CHANGE_POINT in self.joint.nodes().values:
            found[CHANGE_POINT] = self.joint.marginal(CHANGE_POINT)
        return found

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The parameters, then η, the intensity and the MTBF."""
        return self.parameters | {"eta": self.joint.quantity(SCALE), "intensity": self.intensity(), "mtbf": self.mtbf()}


@dataclass(frozen=True, eq=False)
class AlternativeSpec(Repairable):
    """A mean function of some kind, with weak priors on its curve."""

    name = "alternative"
    headline = ("eta", "mtbf")
    kind: Kind
    phases: tuple[float, ...]

    @property
    def seeks_change(self) -> bool:
        """Whether there is an unknown change point."""
        return self.kind == "segments" and not self.phases

    @property
    def label(self) -> str:
        """The kind of model."""
        return "change point" if self.seeks_change else self.kind

    @cached_property
    def curve(self) -> AlternativeCurve:
        """The curve for an η of 1."""
        mean = mean_function(self.kind, 1 if self.seeks_change else len(self.phases))
        return AlternativeCurve(mean, self.data.end, self.at, self.phases)

    @cached_property
    def gaps(self) -> Floats:
        """The ages at which the change could be, with enough failures on each side."""
        steps, counts, _ = failure_steps(self.data)
        before, least = counts.cumsum()[:-1], max(LEAST_IN_SEGMENT, self.data.n_failures // 20)
        places = steps[:-1] if isinstance(self.data, GroupedCounts) else (steps[:-1] + steps[1:]) / 2
        gaps = places[(before >= least) & (before <= self.data.n_failures - least)]
        if not len(gaps):
            raise InsufficientDataError(
                f"A change point needs at least {least} failures on each side, so {2 * least} in all."
            )
        return gaps

    @cached_property
    def parameters(self) -> dict[str, ContinuousPrior | Choice]:
        """Weak priors, but for a stated one on the plain power law's β."""
        priors: dict[str, ContinuousPrior | Choice] = {
            each.variable: LogNormal(mu=each.centre, sigma=each.spread)
            if each.positive
            else Normal(each.centre, each.spread)
            for each in self.curve.mean.parameters
        }
        if self.prior and "beta" in priors:
            priors["beta"] = self.prior.beta
        if self.seeks_change:
            priors[CHANGE_POINT] = Choice(tuple(self._knots.tolist()))
        return priors

    @property
    def _knots(self) -> Floats:
        return thinned(self.gaps, CANDIDATES) if self.seeks_change else np.array(self.phases)

    @cached_property
    def kernel(self) -> AlternativeLikelihood:
        """The likelihood."""
        return AlternativeLikelihood(self.curve, self.data, self._knots)

    @property
    def derived(self) -> Mapping[str, Formula]:
        """The scale and the rates of change in the data's unit of time, and the MTBF."""
        return {self.curve.mean.scale_name: self.curve.scale, **super().derived}

    def in_plain_units(self, values: Values) -> Values:
        """The parameters that are per unit of time."""
        return {
            each.name: values[each.variable] / self.data.end for each in self.curve.mean.parameters if each.per_time
        }

    @property
    def notes(self) -> list[str]:
        """What the quantities are, and how much of a prior applies."""
        notes = super().notes
        if self.prior and "beta" not in self.parameters:
            notes.append(f"The prior's opinion on η is used; that on β does not apply to the {self.label} model.")
        return notes

    @property
    def form(self) -> Hashable:
        """The kind, the number of knots, and whether the data are grouped."""
        return self.kind, len(self.phases), isinstance(self.data, GroupedCounts)

    @property
    def needs_sampling(self) -> str | None:
        """Why there is no exact posterior, if there is none."""
        if len(self.curve.mean.parameters) > MOST_DIMENSIONS:
            return f"The exact engine takes at most {MOST_DIMENSIONS} segments, and there are {len(self.phases) + 1}."
        return None

    def require_enough(self) -> None:
        """Without a prior, ask for as much as maximum likelihood does."""
        if self.prior is None:
            self.require_estimable()

    def require_estimable(self) -> None:
        """Refuse data that cannot fix every parameter."""
        data, needed = self.data, len(self.curve.mean.parameters) + 1
        if data.n_failures < needed:
            raise InsufficientDataError(
                f"The {self.label} model needs at least {counted(needed, 'failure')}; the data have {data.n_failures}."
            )
        intervals = needed + 1 if self.seeks_change else needed
        if isinstance(data, GroupedCounts) and len(data.edges) < intervals:
            raise InsufficientDataError(f"The {self.label} model needs at least {intervals} intervals.")
        steps, counts, _ = failure_steps(data)
        by_phase = np.bincount(np.searchsorted(self.phases, steps), counts, len(self.phases) + 1)
        if not by_phase.all():
            start = (0, *self.phases)[int(by_phase.argmin())]
            raise InsufficientDataError(f"The phase from age {exact(start)} has no failure; join it to a neighbour.")

    def belief(self, joint: JointDistribution) -> AlternativeBelief:
        """What follows from a distribution of the parameters."""
        return AlternativeBelief(joint, self.curve, self.latest_age, 1.0 if self.kind == "constant" else 0.0)

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe the cells. An unknown change point is summed out, each cell given those before it."""
        import pytensor.tensor as pt

        curve, cells, mean = self.curve, self.cells, self.curve.mean
        values = [variables[each.variable] for each in mean.parameters]
        knots = build.numbers("knots", self._knots / curve.end)
        bends = [knots[:, None]] if self.seeks_change else [knots[k] for k in range(len(self.phases))]
        for each in mean.parameters:
            if each.per_time and not build.reusable:
                pymc().Deterministic(each.name, variables[each.variable])
        scale = variables["eta"] / mean.cumulative(build.numbers("at", self.at / curve.end), values, bends, pt)
        (spans, cell), counts = cells.flat(), self.counts_in_pymc(build)
        start, end = build.numbers("start", spans.start / curve.end), build.numbers("end", spans.end / curve.end)
        rises = build.numbers("weights", spans.weights) * mean.rise(start, end, values, bends, pt)
        means = pt.maximum(scale * build.sums("cell_of_span", rises, cell, counts), 1e-300)
        if cells.times is None:
            terms = counts * pt.log(means) - pt.gammaln(counts + 1) - means
        else:
            summaries = [mean.summarised(ages, np.ones(len(ages)), self._knots) for ages in cells.times]
            # A first age that counts for nothing keeps the arrays from being empty.
            ages = np.concatenate([[curve.end], *(each for each, _ in summaries)])
            repeats = np.concatenate([[0], *(each for _, each in summaries)])
            owners = np.append(0, np.repeat(np.arange(len(summaries)), [len(each) for each, _ in summaries]))
            logs = mean.log_intensity(build.numbers("ages", ages / curve.end), values, bends, pt)
            terms = build.sums("cell_of_age", build.numbers("repeats", repeats) * logs, owners, counts)
            terms += counts * (pt.log(scale) - build.numbers("log_end", np.log(curve.end))) - means
        if self.seeks_change:
            terms, shares = summed_out(terms, pt.zeros_like(knots) - pt.log(knots.shape[0]))
            means = (shares * means).sum(axis=0)
        build.observe(FAILURES, cells.dimension, cells.labels, cells.counts, terms, pymc().Poisson.dist, means)

    def completed(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> Values:
        """Each draw's change point, from its distribution given the rest."""
        if not self.seeks_change or CHANGE_POINT in values:
            return values
        at_knots = ({**values, CHANGE_POINT: np.full(len(log_scale), knot)} for knot in self._knots)
        logs = np.array([log_likelihood(self.kernel, each, log_scale) for each in at_knots])
        return {**values, CHANGE_POINT: self._knots[(logs + rng.gumbel(size=logs.shape)).argmax(axis=0)]}
