"""Imperfect repair as the engines and the workflow see it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.core.errors import Caution, InsufficientDataError, caution
from bayesrel.core.text import counted, number, percent
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.families import Uniform
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.exact import ExactJoint
from bayesrel.engines.joint import Formula, JointDistribution
from bayesrel.engines.problem import Choice, Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.conflict import Conflict, simulated_conflict
from bayesrel.models.imperfect.ages import FAILURE, Gaps, Rule
from bayesrel.models.imperfect.belief import RepairBelief, VirtualCurve
from bayesrel.models.imperfect.routine import Routine
from bayesrel.models.repairable.cells import cell_of_each_failure
from bayesrel.models.repairable.specification import Repairable
from bayesrel.models.spans import Cells, Spans
from bayesrel.models.specification import PriorOrPosterior

ANY_SHARE = Uniform(0, 1)
_MOST_PAIRS = 2_000_000
_UNDECIDED = 0.7  # the width of a 90 % interval on q; the prior's is 0.9


@dataclass(frozen=True, eq=False)
class RepairSpec(Repairable):
    """The power law in virtual age, of which a repair keeps the share q."""

    name = "imperfect-repair"
    headline = ("beta", "q", "mtbf")
    data: FailureHistory
    rule: Rule
    q: PriorDistribution
    q_maintenance: PriorDistribution | None
    system: str | None = None

    @property
    def label(self) -> str:
        """The model's name."""
        return "Kijima I" if self.rule == "kijima-1" else "Kijima II"

    @cached_property
    def kernel(self) -> Gaps:
        """The likelihood."""
        return Gaps.of(self.data, self.rule, self.at)

    @cached_property
    def curve(self) -> VirtualCurve:
        """The curve for an η of 1."""
        if self.system is not None:
            place = np.array([self.data.place_of(self.system)])
            return VirtualCurve(self.kernel, place, place)
        serving = in_service(self.data)
        return VirtualCurve(self.kernel, np.arange(len(serving)), np.flatnonzero(serving | ~serving.any()))

    @cached_property
    def routine(self) -> Routine:
        """The maintenance that the log shows."""
        return Routine.seen_in(self.data)

    @property
    def parameters(self) -> dict[str, PriorDistribution | None]:
        """The priors besides that on η."""
        priors = {"beta": self.beta_prior, "q": self.q}
        return priors | {"q_maintenance": self.q_maintenance or ANY_SHARE} if self.kernel.has_maintenance else priors

    @property
    def derived(self) -> Mapping[str, Formula]:
        """The MTBF now."""
        return {"mtbf": self.curve.now(-1.0)}

    @property
    def mtbf_age(self) -> str:
        """When the MTBF applies."""
        return "now" if self.system is None else f"of system {self.system} now"

    @property
    def notes(self) -> list[str]:
        """What the quantities are."""
        clock = self.data.clock
        whose = "the mean of the systems in service" if self.system is None else f"those of system {self.system}"
        return [
            f"q is the share of {self._age_kept} that a repair keeps: 1 is minimal repair, 0 as new. η is the expected "
            f"failures by age {clock.amount(self.at)} if repairs were minimal. Intensity and MTBF are {whose} now.",
            *clock.notes("The MTBF is", "the intensity"),
        ]

    @property
    def _age_kept(self) -> str:
        return "the age gained since the last one" if self.rule == "kijima-1" else "the system's age"

    @property
    def form(self) -> Hashable:
        """Whether there are preventive actions."""
        return self.kernel.has_maintenance

    @property
    def variants(self) -> Mapping[str, Mapping[str, object]]:
        """The other rule, and no opinion on q."""
        other = {"the other Kijima rule": {"kind": "kijima-2" if self.rule == "kijima-1" else "kijima-1"}}
        return other if self.q == ANY_SHARE else {**other, "no opinion on q": {"q": ANY_SHARE}}

    def require_enough(self) -> None:
        """Without a prior, two failures can always be made to come at one virtual age, which leaves β unbounded."""
        if self.prior is None and self.data.n_failures < 3:
            raise InsufficientDataError(
                f"Without a prior the {self.label} model needs at least 3 failures. Give a prior."
            )

    def belief(self, joint: JointDistribution) -> RepairBelief:
        """What follows from a distribution of the parameters."""
        return RepairBelief(joint, self.curve, self.latest_age, 0.0, self.q_maintenance, self.routine)

    def log_intensities(self, cells: Cells, values: Values) -> Floats:
        """The sum of the logs of the curve's slope at each cell's failures."""
        gaps, beta = self.kernel, values["beta"][:, None]
        places = np.flatnonzero(gaps.is_failure)
        logs = np.log(beta / self.at) + (beta - 1) * np.log(gaps.ages_in(places, gaps.length[places], values))
        sums = np.zeros((len(cells.labels), len(beta)))
        np.add.at(sums, self._cell_of_failures(cells), logs.T)
        return sums.T

    def _cell_of_failures(self, cells: Cells) -> Integers:
        """In the order of the gaps."""
        return cell_of_each_failure(self.data, cells)[np.lexsort((self.data.times, self.data.system_index))]

    def observe(self, build: Builder, variables: Mapping[str, Tensor]) -> None:
        """Observe the cells. Each virtual age is a sum of earlier gaps, times powers of the q."""
        math, gaps, cells, beta, eta = pymc().math, self.kernel, self.cells, variables["beta"], variables["eta"]
        later, amounts, repairs, actions = self._terms_of_ages()
        logs = build.numbers("repairs", repairs) * math.log(variables["q"])
        if gaps.has_maintenance:
            logs += build.numbers("actions", actions) * math.log(variables["q_maintenance"])
        lengths, counts = build.numbers("lengths", gaps.length), self.counts_in_pymc(build)
        ages = build.sums("gap_of_term", build.numbers("amounts", amounts) * math.exp(logs), later, lengths) + 1e-300
        pieces = [gaps.pieces(spans) for spans in cells.spans]
        places, offsets, spans, _ = (np.concatenate(column) for column in zip(*pieces, strict=True))
        starts = ages[build.numbers("gap_of_piece", places)] + build.numbers("offsets", offsets)
        rises = (starts + build.numbers("piece_lengths", spans)) ** beta - starts**beta
        means = eta * build.sums(
            "cell_of_piece", rises, np.arange(len(pieces)).repeat([len(each[0]) for each in pieces]), counts
        )
        log_ages = math.log((ages + lengths)[build.numbers("failed", np.flatnonzero(gaps.is_failure))])
        log_sums = build.sums("cell_of_failure", log_ages, self._cell_of_failures(cells), counts)
        self.observe_counts(
            build, means, counts * math.log(eta * beta / build.numbers("at", self.at * 1.0)) + (beta - 1) * log_sums
        )

    def _terms_of_ages(self) -> tuple[Integers, Floats, Floats, Floats]:
        """For each term: the gap whose virtual age has it, its amount, and its powers of q and of `q_maintenance`."""
        gaps, places = self.kernel, np.arange(len(self.kernel.length))
        is_repair = (gaps.kind == FAILURE) * 1.0
        if self.rule == "kijima-1":
            amounts = [gaps.earlier(gaps.length * each) for each in (is_repair, 1 - is_repair)]
            repairs = np.repeat([1.0, 0.0], len(places))
            return np.tile(places, 2), np.concatenate(amounts), repairs, 1 - repairs
        ranks = places - gaps.firsts
        if ranks.sum() > _MOST_PAIRS:
            raise InsufficientDataError(
                "These systems have too many events each for a PyMC model; use the exact engine."
            )
        later = places.repeat(ranks)
        earlier = gaps.firsts[later] + np.arange(len(later)) - (ranks.cumsum() - ranks)[later]
        repairs = gaps.earlier(is_repair)[later] - gaps.earlier(is_repair)[earlier]
        return later, gaps.length[earlier], repairs, later - earlier - repairs

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The check of the count, among new systems simulated from the prior."""
        return simulated_conflict(self.prior_belief().forecast(Spans.of(0, self.data.ends)), self.data.n_failures)

    def fit_doubts(self) -> list[Caution]:
        """Whether the systems are alike, whether failures were tied, and whether the MTBF now misleads."""
        doubts = [] if self.kernel.has_maintenance else super().fit_doubts()
        if self.kernel.ties:
            message = (
                f"{counted(self.kernel.ties, 'failure')} came at the very age of the repair before, and got half the "
                "shortest gap. If those are second parts in one repair, count each repair once."
            )
            doubts.append(caution("failures-tied", message))
        if (self.data.observation.stopped_by_failure & in_service(self.data))[self.curve.members].any():
            message = (
                "Observation ends at a repair, which has just changed the failure rate, so the MTBF now may be far "
                "from the wait for the next failure. Go by that wait and the forecast, or give the true end."
            )
            doubts.append(caution("just-repaired", message))
        return doubts

    def bayes_factors(self) -> dict[str, float]:
        """How much better minimal repair and perfect repair predict the data than the prior on q does."""
        factors = {}
        for name, q in (("minimal", 1.0), ("perfect", 0.0)):
            fixed = ExactJoint(replace(self.problem, parameters={**self.parameters, "q": Choice((q,))}))
            factors[name] = math.exp(min(fixed.log_evidence - self._exact.log_evidence, 700))
        return factors

    def findings(self, belief: PriorOrPosterior, level: float) -> tuple[list[str], Record]:
        """How much a repair removes, and the evidence for the two extremes."""
        q, factors = belief.quantities["q"], self.bayes_factors()
        lower, upper = q.interval(0.9)
        is_open, removal = upper - lower > _UNDECIDED, f"removes {_removed(q, level)} of {self._age_kept}."
        sentences = [f"A repair {removal}"]
        if is_open:
            why = " With β near 1, age hardly matters." if 1 in belief.quantities["beta"].interval(0.9) else ""
            sentences = [f"These data cannot tell how much a repair helps: it {removal}{why}"]
        if "q_maintenance" in belief.quantities:
            sentences.append(f"A preventive action removes {_removed(belief.quantities['q_maintenance'], level)}.")
        sentences.append(" ".join(_evidence(f"{name} repair", factor) for name, factor in factors.items()))
        return sentences, {"bayes_factors": factors, "cannot_tell": bool(is_open)}


def _removed(kept: Continuous, level: float) -> str:
    found = kept.interval(level)
    middle, low, high = (round(100 * (1 - share)) for share in (found.estimate, found.upper, found.lower))
    return f"{middle} % ({percent(level)} interval: {low} to {high} %)"


def _evidence(hypothesis: str, factor: float) -> str:
    if 1 / 3 < factor < 3:
        return f"The data speak neither for nor against {hypothesis}."
    odds = max(factor, 1 / max(factor, 1e-300))
    shown = "over 1000" if odds > 1000 else number(odds, 2)
    return f"The data speak {'for' if factor > 1 else 'against'} {hypothesis}, by {shown} to 1."
