"""The likelihood of a fleet whose systems each have a gamma-distributed η, which is integrated out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from bayesrel.core.validate import Floats, Integers
from bayesrel.data.history import FailureHistory
from bayesrel.engines.problem import Terms, Values
from bayesrel.engines.rows import condensed
from bayesrel.models.fleet.covariates import Design
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.scales import failures_by_system
from bayesrel.models.repairable.spans import spans_observed
from bayesrel.models.spans import Spans

LEAST_VARIANCE = 1e-6  # keeps the gamma's shape finite, and its log-gammas accurate, as the spread goes to 0
CONTRAST = "contrast"  # the exact engine's one combination of the covariates' effects
CELLS_IN_CACHE = 1 << 16
_CELLS_AT_ONCE = 1 << 21


def gamma_size(values: Values) -> Floats:
    """The shape of the gamma that the systems' η come from."""
    return 1 / (values["spread"] ** 2 + LEAST_VARIANCE)


def distinct_shapes(values: Values) -> tuple[Values, Integers | slice]:
    """Rows of values that differ in their systems' β, and which of them each row has."""
    if "shape_offsets" in values:
        return values, slice(None)
    betas, which = np.unique(values["beta"], return_inverse=True)
    return {"beta": betas}, which


@dataclass(frozen=True, eq=False)
class FleetLikelihood:
    """Given the parameters, system j's η is gamma with size ``k + N_j`` and rate ``k / mean_j + exposure_j``."""

    data: FailureHistory
    at: float
    design: Design
    conjugate = False

    @property
    def failures(self) -> int:
        """N."""
        return self.data.n_failures

    @cached_property
    def counts(self) -> Floats:
        """Each system's failures."""
        return failures_by_system(self.data)

    @cached_property
    def log_sums(self) -> Floats:
        """Each system's sum of ``ln(at / t)``."""
        return np.bincount(self.data.system_index, np.log(self.at / self.data.times), self.data.n_systems) * 1.0

    @cached_property
    def observed(self) -> Spans:
        """Every window, in the order of the systems."""
        return spans_observed(self.data)

    def effects(self, values: Values) -> Floats:
        """The covariates' effects, a row for each row of values."""
        if CONTRAST in values:
            return np.outer(values[CONTRAST], self.design.basis[0])
        return values["effects"] if "effects" in values else np.zeros((len(values["beta"]), 0))

    def log_factors(self, values: Values, systems: Integers) -> Floats:
        """The log of what covariates multiply these systems' mean η by."""
        return self.effects(values) @ self.design.matrix[systems].T

    def betas(self, values: Values, systems: Integers) -> Floats:
        """These systems' β: one column if they share it."""
        if "shape_offsets" not in values:
            return values["beta"][:, None]
        return values["beta"][:, None] * np.exp(values["shape_spread"][:, None] * values["shape_offsets"][:, systems])

    def log_exposures(self, values: Values, spans: Spans, groups: Integers) -> Floats:
        """The log of the spans' total exposure in each group (columns). `groups` rise from 0 by steps of at most 1."""
        values, which = distinct_shapes(values)
        windows, firsts = Windows.of(spans.start, spans.length, self.at), np.flatnonzero(np.diff(groups, prepend=-1))
        latest, blocks = np.maximum.reduceat(windows.log_end, firsts), []
        for rows in np.array_split(
            np.arange(len(values["beta"])), 1 + len(values["beta"]) * len(groups) // _CELLS_AT_ONCE
        ):
            beta = self.betas({name: column[rows] for name, column in values.items()}, spans.system)
            terms = spans.weights * np.exp(beta * (windows.log_end - latest[groups]))
            if not windows.from_new:
                terms *= -np.expm1(-beta * windows.log_ratio)
            blocks.append(
                np.log(np.add.reduceat(terms, firsts, axis=1))
                + (beta if beta.shape[1] == 1 else beta[:, firsts]) * latest
            )
        return np.concatenate(blocks)[which]

    def past(self, values: Values, systems: Integers) -> Floats:
        """The log of these systems' exposures. The systems must be in rising order."""
        spans = self.observed.only(np.isin(self.observed.system, systems))
        return self.log_exposures(values, spans, systems.searchsorted(spans.system))

    def terms(self, values: Values) -> Terms:
        """The likelihood as the engines take it, for a common β."""
        beta, size, everyone = values["beta"], gamma_size(values), np.arange(self.data.n_systems)
        effects = self.effects(values)
        _, first, which = np.unique(np.column_stack([beta, effects]), axis=0, return_index=True, return_inverse=True)
        distinct = {name: column[first] for name, column in values.items()}
        logs = self.past(distinct, everyone) + self.log_factors(distinct, everyone)
        few = condensed(logs, np.ones(1), self.counts, reach=np.pi, error=3e-4)
        positions, systems, failures = (each[which] for each in few)
        counts, repeats = np.unique(self.counts, return_counts=True)
        ways = special.gammaln(size[:, None] + counts) - special.gammaln(size)[:, None] - np.outer(np.log(size), counts)
        factor = self.failures * np.log(beta) - beta * self.log_sums.sum() + ways @ repeats
        factor += effects @ (self.counts @ self.design.matrix)
        remainder = partial(_remainder, positions - np.log(size)[:, None], size[:, None] * systems + failures)
        guess = np.log(self.failures + 1) - special.logsumexp(logs, axis=1)[which]
        return Terms(factor, np.full(len(beta), -np.inf), remainder, guess)

    def by_system(self, values: Values, log_eta: Floats, systems: Integers) -> tuple[Floats, Floats]:
        """Each draw's (rows) expected failures of systems like these, and their own log-likelihood."""
        size, counts, beta = gamma_size(values)[:, None], self.counts[systems], self.betas(values, systems)
        log_means = log_eta[:, None] + self.log_factors(values, systems)
        expected = np.exp(log_means + self.past(values, systems))
        terms = counts * (np.log(beta / size / self.at) + log_means) - (beta - 1) * self.log_sums[systems]
        terms += special.gammaln(size + counts) - special.gammaln(size) - (size + counts) * np.log1p(expected / size)
        return expected, terms


def _remainder(offsets: Floats, weights: Floats, log_eta: Floats) -> Floats:
    total, top = np.zeros(log_eta.shape), offsets.max(axis=1, keepdims=True)
    logs = log_eta + top
    # Beyond e^600 each term is its own logarithm.
    odds, beyond = np.exp(logs.clip(max=600)), (logs - 600).clip(0)
    shares = np.exp(offsets - top)[:, None]
    step = 1 + CELLS_IN_CACHE // (odds.shape[1] * offsets.shape[1])
    for rows in (slice(first, first + step) for first in range(0, len(odds), step)):
        total[rows] = -(np.log1p(odds[rows, :, None] * shares[rows]) @ weights[rows, :, None])[..., 0]
    return total - weights.sum(axis=1, keepdims=True) * beyond
