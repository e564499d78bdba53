"""What follows from a distribution of the drifting power law."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.core.text import chance
from bayesrel.core.validate import Floats, Integers
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.counts import Forecast, NegativeBinomials
from bayesrel.engines.joint import SCALE
from bayesrel.models.drifting.curve import DriftingCurve
from bayesrel.models.repairable.process import FailureProcess, expected_counts
from bayesrel.models.spans import Cells, Spans

AGAINST_PLAIN = 0.24  # the data have halved its odds, from a prior probability of 0.39
_TAIL = 0.03
_BANDWIDTH, _BIN = 0.3, 0.3  # in SDs of the log of the mean, within a component


@dataclass(frozen=True, eq=False)
class DriftingBelief(FailureProcess):
    """Points of the trend, the levels, the drift and the clumping."""

    curve: DriftingCurve

    @cached_property
    def quantities(self) -> Mapping[str, Continuous]:
        """The trend's β and η, the drift and the clumping, and the intensity and MTBF at the default age."""
        joint = self.joint
        return {
            "beta": joint.marginal("beta"),
            "eta": joint.quantity(SCALE),
            "drift": joint.marginal("drift"),
            "clumping": joint.marginal("clumping"),
            "intensity": self.intensity(),
            "mtbf": self.mtbf(),
        }

    def probability(self, *, drifts: bool | None = None, clumps: bool | None = None) -> float:
        """The probability that the intensity does, or does not, drift, and that failures clump."""
        nodes = self.joint.nodes()
        holds = np.ones(len(nodes.weights), dtype=bool)
        if drifts is not None:
            holds &= (nodes.values["drift"] > 0) == drifts
        if clumps is not None:
            holds &= (nodes.values["clumping"] > 1) == clumps
        return min(float(nodes.weights[holds].sum()), 1.0)

    @property
    def probability_plain(self) -> float:
        """The probability of neither."""
        return self.probability(drifts=False, clumps=False)

    @property
    def speaks_against_plain(self) -> bool:
        """Whether the plain power law should give way."""
        return self.probability_plain < AGAINST_PLAIN

    @property
    def reason(self) -> str:
        """Why it should, as the start of a sentence."""
        signs = {
            "the failure rate wanders": self.probability(drifts=True),
            "failures come in clumps": self.probability(clumps=True),
        }
        shown = " and ".join(sign for sign, p in signs.items() if p > 0.9) or " or ".join(signs)
        suffices = f"the probability that the plain power law suffices is {chance(self.probability_plain)}"
        return f"In these data {shown}: {suffices}"

    @cached_property
    def _components(self) -> Integers:
        values = self.joint.nodes().values
        return np.unique(values["drift"] + 1j * values["clumping"], return_inverse=True)[1]

    def forecast(self, spans: Spans) -> Forecast:
        """The number of failures in spans to come.

        With many failures the points' counts would not overlap. So each point's log mean is spread by a kernel that
        keeps its component's mean and variance, and neighbours are merged into one negative binomial.
        """
        nodes, which = self.joint.nodes(), self._components
        exposure, weights = self.curve.exposure(spans), nodes.weights
        logs = (exposure(nodes.values) + nodes.log_unit).clip(-200, 200)

        def average(terms: Floats, groups: Integers) -> Floats:
            return np.bincount(groups, weights * terms) / np.bincount(groups, weights)

        centres = average(logs, which)[which]
        sds = np.sqrt(average((logs - centres) ** 2, which))[which].clip(1e-9)
        bands = (_BANDWIDTH * sds).clip(max=0.4) ** 2
        means = np.exp(centres + (logs - centres) * np.sqrt(1 - bands / sds**2) + bands / 2)
        places = np.round((logs - centres) / np.minimum(_BIN * sds, 0.4)).clip(-499, 499)
        bins = np.unique(1000 * which + places, return_inverse=True)[1]
        mean = average(means, bins)
        excess = average(
            (nodes.values["clumping"] - 1) * means + (means - mean[bins]) ** 2 + np.expm1(bands) * means**2, bins
        )
        known = {name: each for name, each in nodes.values.items() if name != "ahead"}
        exact = float(weights @ np.exp((exposure(known) + nodes.log_unit).clip(-200, 200)))
        shares = np.bincount(bins, weights) * 1.0
        # What the points miss of the mean lies in the far tail, so it is put back there.
        is_far = mean >= np.quantile(mean, 1 - _TAIL, weights=shares, method="inverted_cdf")
        stretch = np.where(is_far, max(float(1 + (exact - shares @ mean) / (shares @ (mean * is_far))), 0.3), 1)
        return NegativeBinomials(shares, mean * stretch, excess * stretch**2, f"predictive, {self.joint.method}")

    def expected(self, cells: Cells, size: int, rng: np.random.Generator) -> Floats:
        """Draws of the Poisson mean of each cell, with its clumping."""
        values, log_scale = self.joint.draw(size, rng)
        return with_clumps(expected_counts(self.curve, cells.spans, values, log_scale), values["clumping"], rng)


def with_clumps(means: Floats, clumping: Floats, rng: np.random.Generator) -> Floats:
    """Gammas about which Poisson counts have these means (a row a draw), and this ratio of variance to mean."""
    excess = (clumping[:, None] - 1).clip(1e-12)
    return rng.gamma(means.clip(max=1e17) / excess, excess)
