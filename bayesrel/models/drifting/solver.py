"""The drifting power law's posterior, on a fixed lattice of weighted points.

For each pair of drift and clumping, Laplace's method gives a normal approximation to the levels, at every β of a grid.
The lattice is mapped through that approximation, and each point is weighted by the true density over the approximate
one. Nothing is random.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.validate import Floats, Integers
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.distributions.reals import Reals
from bayesrel.engines.draws import WeightedJoint
from bayesrel.engines.lattice import normal_scores
from bayesrel.engines.problem import Choice, line_of
from bayesrel.models.drifting.curve import SliceExposures
from bayesrel.models.likelihood import Likelihood

POINTS = 3000
_FEWEST_POINTS, _MOST_ROUNDS = 24, 25
_GRID = np.sinh(np.linspace(-2.9, 2.9, 34))  # the edges of the cells of β, in its SDs
_LOGISTIC_SD = 0.62  # a logistic of this scale covers a unit normal, and a gamma's log


def components(drift: Choice, clumping: Choice) -> tuple[Floats, Floats, Floats]:
    """Every pair of drift and clumping, the plain one first, and its prior probability."""
    drifts, clumpings = np.meshgrid(drift.options, clumping.options)
    return drifts.ravel(), clumpings.ravel(), np.outer(clumping.probabilities, drift.probabilities).ravel()


def log_clumped(counts: Floats | Integers, log_means: Floats, clumping: Floats) -> Floats:
    """The log of ``count! · probability``, for counts whose variance is `clumping` (a row each) times their mean."""
    means = np.exp(log_means.clip(-300, 300))
    logs = counts * log_means - means
    if (rows := clumping > 1).any():
        ratio = clumping[rows, None]
        sizes = means[rows] / (ratio - 1)
        logs[rows] = (
            special.gammaln(sizes + counts)
            - special.gammaln(sizes)
            - sizes * np.log(ratio)
            + counts * np.log1p(-1 / ratio)
        )
    return logs


def _slope_and_curvature(counts: Floats, log_means: Floats, clumping: Floats) -> tuple[Floats, Floats]:
    """Of `log_clumped` in the log of the mean. The curvature is kept positive."""
    means = np.exp(log_means.clip(-200, 200))
    slopes, curvatures, rows = counts - means, means.copy(), clumping > 1
    ratio = clumping[rows, None]
    sizes = means[rows] / (ratio - 1)
    slopes[rows] = sizes * (special.digamma(sizes + counts) - special.digamma(sizes) - np.log(ratio))
    bend = sizes**2 * (special.zeta(2, sizes) - special.zeta(2, sizes + counts)) - slopes[rows]
    curvatures[rows] = np.maximum(bend, 0.4 * means[rows] / ratio)
    return slopes, curvatures.clip(1e-10)


def _log_as_normal(prior: PriorDistribution | None) -> tuple[float, float]:
    """The mean and precision of the log of a quantity under its prior, roughly."""
    if prior is None:
        return 0.0, 0.0
    low, middle, high = np.log(prior.quantile(np.array([0.07, 0.5, 0.93])).clip(1e-300))
    return middle, (2.95 / (high - low)) ** 2


def _log_density_of_log(prior: PriorDistribution, logs: Floats) -> Floats:
    line, values = prior.reals, np.exp(logs)
    return line.log_density(line.point_of(values)) + logs - np.log(line.stretch(values))


@dataclass(frozen=True, eq=False)
class Factor:
    """An unknown factor on the slices where `applies` is 1. Its log is one more normal score, beside the levels'."""

    prior: PriorDistribution
    applies: Floats

    @cached_property
    def centre_and_sd(self) -> tuple[float, float]:
        """Of its log under the prior, roughly."""
        centre, precision = _log_as_normal(self.prior)
        return centre, precision**-0.5

    def at(self, scores: Floats) -> tuple[Floats, Floats]:
        """Its values at some scores, and the log of its prior's density over the normal one."""
        (centre, sd), (lowest, highest) = self.centre_and_sd, self.prior.support
        values = np.exp(logs := centre + sd * scores)
        inside, log_ratio = (values > lowest) & (values < highest), np.full(len(scores), -np.inf)
        log_ratio[inside] = _log_density_of_log(self.prior, logs[inside]) + scores[inside] ** 2 / 2
        return values, log_ratio


@dataclass(frozen=True, eq=False)
class _Laplace:
    """For each component (first axis): the cells of β with their probabilities, and the levels given β."""

    edges: Floats
    shares: Floats
    targets: Floats
    curvatures: Floats
    covariance: Floats
    log_total: Floats
    log_evidence: Floats


@dataclass(frozen=True, eq=False)
class DriftProblem:
    """The counts in slices, with the power law's own likelihood for the ages within each."""

    plain: Likelihood
    counts: Floats
    exposures: SliceExposures
    basis: Floats
    beta: PriorDistribution
    scale: PriorDistribution | None
    drift: Choice
    clumping: Choice
    factor: Factor | None = None

    def solve(self, centre: float, width: float) -> tuple[WeightedJoint, float]:
        """The posterior, searched for from the plain one's centre and width on β's real line.

        The second result is the log of this model's evidence over the plain one's.
        """
        drifts, clumpings, priors = components(self.drift, self.clumping)
        log_priors = np.log(priors)
        with np.errstate(over="ignore", divide="ignore"):
            laplace = self._laplace(drifts, clumpings, centre, width)
            shares = special.softmax(log_priors + laplace.log_evidence)
            # The rare components make the tails, so they get more than their share.
            wanted = POINTS * np.sqrt(shares) / np.sqrt(shares).sum()
            sizes = np.where(shares > 1e-7, 8 * np.ceil(wanted.clip(_FEWEST_POINTS) / 8), 0).astype(int)
            sizes[0] = max(sizes[0], _FEWEST_POINTS)
            which = np.repeat(np.arange(len(sizes)), sizes)
            values, log_scale, log_weights = self._points(laplace, sizes, drifts, clumpings[which])
        log_weights += log_priors[which] - np.log(sizes[which])
        log_weights[np.isnan(log_weights)] = -np.inf
        if (total := np.logaddexp.reduce(log_weights)) == -np.inf:
            raise InsufficientDataError("The drifting model has no posterior: the prior shuts out what the data show.")
        weights = np.exp(log_weights - total)
        log_factor = total - np.logaddexp.reduce(log_weights[: sizes[0]]) + log_priors[0]
        kept = weights > 1e-16
        values |= {"drift": drifts[which], "clumping": clumpings[which]}
        joint = WeightedJoint(
            {name: each[kept] for name, each in values.items()},
            log_scale[kept],
            {"beta": self.beta, "scale": self.scale},
            weights=weights[kept],
        )
        return joint, float(log_factor)

    @property
    def _line(self) -> Reals:
        return self.beta.reals

    def _bases(self, drifts: Floats) -> Floats:
        """For each component, what each score (last axis) adds to the slices' log means. A factor's is the first."""
        bases = drifts[:, None, None] * self.basis
        if self.factor is None:
            return bases
        return np.insert(bases, 0, self.factor.centre_and_sd[1] * self.factor.applies, axis=2)

    def _given_beta(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """At points of β's line: β, the slices' log exposures, and the log density that the levels do not enter."""
        beta = self._line.value_at(points).clip(1e-6, 1e4)
        logs = self.exposures.logs(beta)
        within = self.plain.shape_term(beta) - np.einsum("nk,k->n", logs, self.counts)
        if self.factor:
            logs += self.factor.centre_and_sd[0] * self.factor.applies
        return beta, logs, within + self._line.log_density(points)

    def _laplace(self, drifts: Floats, clumpings: Floats, centre: float, width: float) -> _Laplace:
        count, slices = len(drifts), len(self.counts)
        design = np.insert(self._bases(drifts), 0, 1, axis=2)
        prior_mean, prior_precision = _log_as_normal(self.scale)
        precision = np.diag([prior_precision, *np.ones(design.shape[2] - 1)])
        pull = np.append(prior_precision * prior_mean, np.zeros(design.shape[2] - 1))
        centres, widths = np.full(count, centre), np.full(count, 1.5 * width)
        expected = special.softmax(self._given_beta(np.array([centre]))[1][0]) * (self.counts.sum() + 0.5)
        log_means = np.log(expected + np.outer(0.3 * (drifts > 0), self.counts - expected))
        for _ in range(_MOST_ROUNDS):
            slopes, curvatures = _slope_and_curvature(self.counts, log_means, clumpings)
            targets = log_means + slopes / curvatures
            weighted = design * curvatures[:, :, None]
            full = precision + weighted.transpose(0, 2, 1) @ design
            covariance = np.linalg.inv(full)
            edges = centres[:, None] + widths[:, None] * _GRID
            middles = (edges[:, 1:] + edges[:, :-1]) / 2
            _, logs, heights = self._given_beta(middles.ravel())
            logs = logs.reshape(count, -1, slices)
            means = ((targets[:, None] - logs) @ weighted + pull) @ covariance
            fitted = logs + means @ design.transpose(0, 2, 1)
            moves = fitted - log_means[:, None]
            heights = heights.reshape(middles.shape) + np.log(np.diff(edges))
            heights += (moves * (slopes[:, None] - moves * curvatures[:, None] / 2)).sum(axis=2)
            heights -= (prior_precision * (means[..., 0] - prior_mean) ** 2 + (means[..., 1:] ** 2).sum(axis=2)) / 2
            top = heights.max(axis=1, keepdims=True)
            shares = np.exp(heights - top)
            totals = shares.sum(axis=1)
            shares /= totals[:, None]
            change = np.einsum("cg,cgk->ck", shares, moves)
            found = (shares * middles).sum(axis=1)
            spread = np.sqrt((shares * ((middles - found[:, None]) ** 2 + np.diff(edges) ** 2 / 12)).sum(axis=1))
            is_placed = (abs(found - centres) < spread) & (spread > 0.4 * widths) & (spread < 1.5 * widths)
            if is_placed.all() and (change**2 * curvatures).sum(axis=1).max() < 0.1:
                break
            log_means, centres, widths = log_means + change.clip(-2, 1.5), found, spread
        evidence = top[:, 0] + np.log(totals) + log_clumped(self.counts, log_means, clumpings).sum(axis=1)
        log_total = np.log(np.exp(log_means).sum(axis=1)) + slopes.sum(axis=1) / curvatures.sum(axis=1)
        return _Laplace(
            edges, shares, targets, curvatures, covariance, log_total, evidence - np.linalg.slogdet(full)[1] / 2
        )

    def _points(
        self, laplace: _Laplace, sizes: Integers, drifts: Floats, clumping: Floats
    ) -> tuple[dict[str, Floats], Floats, Floats]:
        """The lattice's values and log scales, with the log of the true density over the approximate one."""
        used, bases = np.flatnonzero(sizes), self._bases(drifts)
        blocks = [slice(end - size, end) for end, size in zip(sizes[used].cumsum(), sizes[used], strict=True)]
        scores = np.vstack([normal_scores(int(sizes[c]), bases.shape[2] + 3) for c in used])
        points, log_weights = np.empty((2, len(scores)))
        for c, rows in zip(used, blocks, strict=True):
            points[rows], log_weights[rows] = _through_cells(
                laplace.edges[c], laplace.shares[c], special.ndtr(scores[rows, 0])
            )
        beta, logs, heights = self._given_beta(points)
        prior_mean, prior_precision = _log_as_normal(self.scale)
        wander = scores[:, 3:].copy()
        for c, rows in zip(used, blocks, strict=True):
            if drifts[c] or self.factor:
                covariance, basis = laplace.covariance[c], bases[c]
                pulls = (laplace.targets[c] - logs[rows]) * laplace.curvatures[c]
                means = (
                    np.column_stack([pulls.sum(axis=1) + prior_precision * prior_mean, pulls @ basis])
                    @ covariance[:, 1:]
                )
                root = np.linalg.cholesky(covariance[1:, 1:])
                wander[rows] = means + scores[rows, 3:] @ root.T
                log_weights[rows] += np.log(root.diagonal()).sum()
                logs[rows] += wander[rows] @ basis.T
        log_weights += heights + ((scores[:, 3:] ** 2).sum(axis=1) - (wander**2).sum(axis=1)) / 2
        # The data fix the total expected count, almost whatever the levels are.
        information, top = laplace.curvatures.sum(axis=1).repeat(sizes), logs.max(axis=1)
        likeliest = laplace.log_total.repeat(sizes) - top - np.log(np.exp(logs - top[:, None]).sum(axis=1))
        both = information + prior_precision
        log_scale, log_ratio = self._scales(
            (information * likeliest + prior_precision * prior_mean) / both, both**-0.5, scores[:, 1]
        )
        log_weights += log_ratio + log_clumped(self.counts, logs + log_scale[:, None], clumping).sum(axis=1)
        values = {"beta": beta, "wander": wander, "ahead": scores[:, 2]}
        if self.factor:
            factors, log_ratio = self.factor.at(wander[:, 0])
            values, log_weights = values | {"factor": factors, "wander": wander[:, 1:]}, log_weights + log_ratio
        return values, log_scale, log_weights

    def _scales(self, centres: Floats, sds: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """Log scales from a logistic within the prior's bounds, with the log of its density over the logistic's."""
        line, widths = line_of(self.scale), _LOGISTIC_SD * sds
        bounds = math.log(line.lower) if line.lower else -math.inf, math.log(line.upper)
        centres = centres.clip(*bounds)
        below, above = (special.expit((bound - centres) / widths) for bound in bounds)
        shares = below + (above - below) * special.ndtr(scores)
        logs = centres + widths * special.logit(shares)
        log_ratio = np.log(widths * (above - below) / (shares * (1 - shares)))
        return logs, log_ratio if self.scale is None else log_ratio + _log_density_of_log(self.scale, logs)


def _through_cells(edges: Floats, shares: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Points of a histogram at these cumulative probabilities, and minus the log of its density there."""
    shares = (shares + 1e-4) / (1 + 1e-4 * len(shares))
    cumulative = np.append(0, shares.cumsum())
    cell = (cumulative.searchsorted(probabilities) - 1).clip(0, len(shares) - 1)
    return np.interp(probabilities, cumulative, edges), np.log(np.diff(edges) / shares)[cell]
