"""The likelihood of lives under any curve, any censoring and late entry, at a cost that does not grow with the rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.core.immutable import changed
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.life import LifeData
from bayesrel.engines.arithmetic import Arithmetic, log_fraction
from bayesrel.engines.pymc_terms import Tensor
from bayesrel.engines.sums import alike
from bayesrel.models.life.covariates.design import Design
from bayesrel.models.life.law import Law

_MOST_EXACT, _BINS, _MOST_INTERVALS = 64, 14, 150
_MOST_EXPECTED = 1e12  # failures; beyond, what the lots give back of the exposure would be lost in rounding
_NEWBORN = -700.0  # stands for the log of age 0


@dataclass(frozen=True, eq=False)
class LotTerms:
    """The log of what the lots' factors add to the likelihood, and for each lot (last axis) its factor's gamma."""

    log_gain: Tensor
    shape: Tensor
    mean: Tensor


@dataclass(frozen=True, eq=False)
class LifeLikelihood:
    """The data as weights, a row a lot, on a few logs of ages.

    Attributes
    ----------
    log_ages : ndarray
    exposed : ndarray
        The units last seen working at each, less those that entered there.
    timed, timed_counts : ndarray
        The places of the failures at known ages, and their numbers.
    lower, upper, within : ndarray
        The places of the two ends of each interval of failure, and the numbers in it.
    x : ndarray or None
        With covariates, the conditions at each age.
    """

    log_ages: Floats
    exposed: Floats
    timed: Integers
    timed_counts: Floats
    lower: Integers
    upper: Integers
    within: Floats
    x: Floats | None = None

    @classmethod
    def of(cls, data: LifeData, lots: Integers | None = None, condensed: bool = True) -> LifeLikelihood:
        """The weights of some data. Many ages are `condensed` to few that give almost the same sums."""
        lots = np.zeros(len(data.counts), dtype=np.int64) if lots is None else lots
        n_lots, counts, used = int(lots.max()) + 1, data.counts * 1.0, data.counts > 0

        def tallied(
            ages: Floats, rows: np.ndarray, edges: Floats | None = None
        ) -> tuple[Floats, Floats, Floats | None]:
            rows = np.flatnonzero(rows)
            return _tallied(np.log(ages[rows]), counts[rows], lots[rows], n_lots, edges, condensed)

        seen, seen_counts, edges = tallied(data.lower, used & (data.lower > data.entry))
        entered, entered_counts, _ = tallied(data.entry, used & (data.lower > data.entry) & (data.entry > 0), edges)
        timed, timed_counts, _ = tallied(data.lower, used & (data.lower == data.upper))
        rows = used & data.failed & (data.lower < data.upper)
        lower, upper, within = _intervals(
            data.lower[rows], data.upper[rows], counts[rows], lots[rows], n_lots, condensed
        )
        parts = [seen, entered, timed, lower, upper]
        log_ages, places = np.concatenate(parts), np.arange(sum(map(len, parts)))
        if condensed:
            log_ages, places = np.unique(log_ages, return_inverse=True)
        of_seen, of_entered, of_timed, of_lower, of_upper = np.split(
            places, np.cumsum([len(each) for each in parts[:-1]])
        )
        exposed = np.zeros((n_lots, len(log_ages)))
        exposed[:, of_seen] = seen_counts
        exposed[:, of_entered] -= entered_counts
        return cls(log_ages, exposed, of_timed, timed_counts, of_lower, of_upper, within)

    @classmethod
    def under(cls, data: LifeData, design: Design) -> LifeLikelihood:
        """The same with covariates. Each level's ages are condensed apart, and freely varying conditions not at all."""
        if design.levels is None:
            counts = data.counts * design.used
            whole, ran = cls.of(changed(data, counts=counts), condensed=False), data.lower > data.entry
            within = data.failed & (data.lower < data.upper)
            kinds = (ran, ran & (data.entry > 0), data.lower == data.upper, within, within)
            return replace(whole, x=np.vstack([design.x[rows & (counts > 0)] for rows in kinds]))
        levels = [design.levels == place for place in range(design.levels.max() + 1)]
        parts = [cls.of(changed(data, counts=data.counts * rows)) for rows in levels]
        sizes = [len(part.log_ages) for part in parts]
        joined = {
            name: np.concatenate([getattr(part, name) for part in parts], axis=-1)
            for name in ("log_ages", "exposed", "timed_counts", "within")
        }
        for name in ("timed", "lower", "upper"):
            joined[name] = np.concatenate([getattr(part, name) + sum(sizes[:k]) for k, part in enumerate(parts)])
        return cls(**joined, x=design.x[[rows.argmax() for rows in levels]].repeat(sizes, axis=0))

    @property
    def lot_failures(self) -> Floats:
        """Each lot's failures."""
        return self.timed_counts.sum(axis=1) + self.within.sum(axis=1)

    def _hazards(self, xp: Arithmetic, log_hazards: Tensor) -> tuple[Tensor, Tensor]:
        """At the ages, and within the intervals."""
        hazards = xp.exp(xp.minimum(log_hazards, 300)) * (self.log_ages > _NEWBORN)
        return hazards, xp.maximum(hazards[..., self.upper] - hazards[..., self.lower], 1e-300)

    def terms(self, law: Law, lot_spread: Tensor = None) -> tuple[Tensor, LotTerms | None]:
        """The log-likelihood if lots are alike, and given their coefficient of variation what their factors add."""
        xp, (log_hazards, log_slopes) = law.xp, law.at(self.x).logs(self.log_ages)
        hazards, rises = self._hazards(xp, log_hazards)
        exposure, total = xp.total(hazards * self.exposed.sum(axis=0)), 0
        if len(self.timed):
            total += xp.total((log_slopes[..., self.timed] - self.log_ages[self.timed]) * self.timed_counts.sum(axis=0))
        if len(self.lower):
            failing = xp.total(log_fraction(xp, xp.log(rises)) * self.within.sum(axis=0))
            total += failing
        total -= xp.where((exposure >= 0) & (exposure < _MOST_EXPECTED), exposure, np.inf)
        if lot_spread is None:
            return total, None
        own = law.of_lots(self.log_ages)
        own_hazards, own_rises = (hazards, rises) if own is None else self._hazards(xp, own[0])
        timed_shares = xp.exp(xp.minimum(((log_slopes if own is None else own[1]) - log_slopes)[..., self.timed], 0))
        exposures, size = xp.maximum(own_hazards @ self.exposed.T, 0), 1 / xp.maximum(lot_spread, 1e-3) ** 2
        shares = xp.minimum(own_rises / rises, 1)
        shape, mean = self._factors(xp, size, exposures, rises, shares, timed_shares)
        # The gamma only places each factor's peak and gives its width. Its height is the true likelihood's, since far
        # from a factor of 1 the gamma's would make a peak that is not there.
        width = xp.gammaln(shape) + shape - shape * xp.log(shape)
        gain = xp.total(size * (xp.log(size * mean) - mean) - xp.gammaln(size) + (1 - mean) * exposures + width)
        if len(self.timed):
            lot, cell = np.nonzero(self.timed_counts)
            share = timed_shares[..., cell]
            gain += xp.total(self.timed_counts[lot, cell] * xp.log(1 - share + share * mean[..., lot]))
        if len(self.lower):
            lot, cell = np.nonzero(self.within)
            share = shares[..., cell]
            in_lot = xp.maximum(rises[..., cell] * (1 - share + share * mean[..., lot]), 1e-300)
            gain += xp.total(self.within[lot, cell] * xp.log(-xp.expm1(-in_lot))) - failing
        return total, LotTerms(gain, shape, mean)

    def _factors(
        self, xp: Arithmetic, size: Tensor, exposures: Tensor, rises: Tensor, shares: Tensor, timed_shares: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The shape and mean of a gamma for each lot's factor, whose prior has the shape `size`.

        A factor f multiplies the likelihood by about ``(1 − share + share f) ** failures · exp(−f exposure)``, where
        fewer failures with one share stand for the lot's, with the same sum of shares and of their squares.
        """
        kinds = [each for each in ((shares, self.within), (timed_shares, self.timed_counts)) if each[1].size]
        first, second = (sum(each**power @ counts.T for each, counts in kinds) + 1e-9 for power in (1, 2))
        failures, share, rate = first**2 / second, xp.clip(second / first, 1e-6, 1), size + exposures
        if len(self.lower):  # a unit that failed within an interval had run about half of it
            whole = xp.minimum(rises, 500)
            rate += (shares * (1 - whole / xp.expm1(whole))) @ self.within.T
        rest = 1 - share
        middle = (size + failures) * share - rate * rest
        root = xp.sqrt(middle**2 + 4 * rate * share * size * rest)
        mean = xp.where(
            middle > 0, (middle + root) / (2 * rate * share), 2 * size * rest / xp.maximum(root - middle, 1e-300)
        )
        return size + failures * (share * mean / (rest + share * mean)) ** 2, mean


def _by_lot(cells: Integers, size: int, counts: Floats, lots: Integers, n_lots: int) -> Floats:
    return np.bincount(lots * size + cells if n_lots > 1 else cells, counts, n_lots * size).reshape(n_lots, size) * 1.0


def _tallied(
    logs: Floats, counts: Floats, lots: Integers, n_lots: int, edges: Floats | None, condensed: bool
) -> tuple[Floats, Floats, Floats | None]:
    """Logs of ages with each lot's weights on them, and the edges of the bins if there are any.

    Each bin is replaced by Gauss's two points, which keep its first three moments.
    """
    if not condensed or not len(logs):
        return logs, _by_lot(np.arange(len(logs)), len(logs), counts, lots, n_lots), None
    sample = np.unique(logs[:: max(len(logs) // 2000, 1)])
    if edges is None and len(sample) <= _MOST_EXACT:
        distinct, which = np.unique(logs, return_inverse=True)
        if len(distinct) <= _MOST_EXACT:
            return distinct, _by_lot(which, len(distinct), counts, lots, n_lots), None
    if edges is None:  # by rank, by the log of the age and by the age, so that no bin is wide where it matters
        least, most, steps = logs.min(), logs.max(), np.arange(1, _BINS) / _BINS
        by_age = most + np.log(steps[1::2] + (1 - steps[1::2]) * np.exp(least - most))
        edges = np.unique([*sample[(steps * len(sample)).astype(int)], *(least + (most - least) * steps[::2]), *by_age])
    # With so few edges, counting is several times quicker than searching.
    bins, size = (logs > edges[:, None]).sum(axis=0, dtype=np.uint8).astype(np.int64), len(edges) + 1
    totals = np.bincount(bins, counts, size).clip(1e-300)
    means = np.bincount(bins, counts * logs, size) / totals
    gaps = logs - means[bins]
    squares = counts * gaps * gaps
    variances = (np.bincount(bins, squares, size) / totals).clip(1e-24)
    lean = np.bincount(bins, squares * gaps, size) / totals / variances / 2
    half = np.sqrt(lean**2 + variances)
    units, moments = (_by_lot(bins, size, each, lots, n_lots) for each in (counts, counts * gaps))
    later = (moments + units * (half - lean)) / (2 * half)
    used = np.tile(totals > 1e-300, 2)
    return np.append(means + lean - half, means + lean + half)[used], np.hstack([units - later, later])[:, used], edges


def _intervals(
    lower: Floats, upper: Floats, counts: Floats, lots: Integers, n_lots: int, condensed: bool
) -> tuple[Floats, Floats, Floats]:
    """The logs of the ends of the distinct intervals, with near neighbours merged if they are many."""
    if not len(lower):
        return lower, upper, np.empty((n_lots, 0))
    ends, widths = np.log(upper), np.log1p(-lower / upper)
    kind = np.arange(len(lower))
    if condensed:
        near, which = np.unique((ends + 1j * widths).round(3 if len(lower) > 5000 else 12), return_inverse=True)
        kind = alike(np.column_stack([near.real, near.imag / 4, (near.imag == 0) * 1e3]), _MOST_INTERVALS)[which]
    units = np.bincount(kind, counts)
    ends, widths = (np.bincount(kind, counts * each) / units for each in (ends, widths))
    with np.errstate(divide="ignore"):
        starts = (ends + np.log(-np.expm1(widths))).clip(_NEWBORN)
    return starts.round(13), ends.round(13), _by_lot(kind, len(units), counts, lots, n_lots)
