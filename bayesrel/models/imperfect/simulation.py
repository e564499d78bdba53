"""A belief about imperfect repair, run forward with a fixed seed: counts, waits and expectations.

A future that has too many events to finish counts as infinitely many failures from then on. So it moves no quantile
below it, and leaves no mean that is too low. If more than a few are like that, the question is refused.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.validate import Floats, Integers
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.counts import SimulatedCounts
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import JointDistribution
from bayesrel.engines.problem import Values
from bayesrel.models.imperfect.ages import Gaps
from bayesrel.models.imperfect.paths import MOST_EVENTS, Paths
from bayesrel.models.imperfect.routine import Routine
from bayesrel.models.spans import NEW

Failures = tuple[Integers, Floats]  # the future that each is in, and its time from now
METHOD = "equal tails, simulated"
MOST_UNITS, MOST_IN_ALL = 20_000, 500_000  # in one future: systems, and their events
_FEWEST_FUTURES, _MOST_FUTURES, _USUAL_WORK = 500, 20_000, 5_000_000
_PATHS_AT_ONCE = 1 << 16
_EARLY = 200  # about so many of each future's failures keep their times, for the waits
_UNFINISHED = 0.02  # the share of the futures that may be
_ROWS, _REPEATS, _WORK_OF_A_STAGE = 1000, 32, 200_000  # for an expectation given the parameters


class TooFarError(InsufficientDataError):
    """The simulation can only go to about `reach`, in the question's own terms."""

    def __init__(self, reach: float) -> None:
        super().__init__(
            f"That is too far to simulate: one system would have over {MOST_EVENTS:,} failures or preventive actions, "
            f"or all together over {MOST_IN_ALL:,}."
        )
        self.reach = reach


@dataclass(frozen=True, eq=False)
class Simulator:
    """What starts paths: the parameters, the systems' past, the maintenance to come and the prior on its effect."""

    joint: JointDistribution
    gaps: Gaps
    routine: Routine
    maintenance: PriorDistribution | None

    def drawn(self, count: int, rng: np.random.Generator) -> Values:
        """Parameters at the nodes, in proportion to their weights, which is much quicker than `Joint.draw`."""
        nodes = self.joint.nodes(None if self.joint.conjugate else (0,) * (self.joint.dimensions + 1))
        ranks = rng.permutation(count) + 0.5
        chosen = nodes.weights.cumsum().searchsorted(ranks / count)
        values = {name: column[chosen] for name, column in nodes.values.items()}
        etas = np.exp(nodes.log_unit[chosen])
        if nodes.size is not None:  # golden steps spread the scales evenly beside the other parameters
            etas *= special.gammaincinv(nodes.size[chosen], ranks * (math.sqrt(5) - 1) / 2 % 1)
        if "q_maintenance" not in values:
            values["q_maintenance"] = self.maintenance.sample(count, seed=rng) if self.maintenance else np.ones(count)
        return values | {"eta": etas.clip(1e-300)}

    def paths(self, systems: Integers, values: Values) -> Paths:
        """Each of these systems under each row of values, as it stands at its end."""
        gaps, is_known, count = self.gaps, systems != NEW, len(values["eta"])
        lasts, ages = gaps.lasts[systems], np.zeros((count, len(systems)))
        if is_known.any():
            ages[:, is_known] = gaps.ages_in(lasts[is_known], np.zeros(1), values)
        beta, eta, q, kept = (values[name].repeat(len(systems)) for name in ("beta", "eta", "q", "q_maintenance"))
        every, due = (np.tile(times / gaps.at, count) for times in self.routine.of(systems))
        since, (now, exposure) = np.tile(is_known * gaps.length[lasts], count), np.zeros((2, ages.size))
        return Paths(gaps.rule, beta, eta, q, kept, every, due, ages.ravel(), since, now, exposure)

    def failures_from_new(self, ages: Floats) -> Iterator[Floats]:
        """A new system's expected failures by each of some rising ages: two estimates (columns) at each row of values.

        They are cumulative intensities, which vary less than counts where failures are few, and not at all at q = 1.
        """
        rng, total, reached = np.random.default_rng(0), np.zeros((_ROWS, 2)), 0.0
        paths = self.paths(np.full(_REPEATS, NEW), self.drawn(_ROWS, rng))
        for age in ages.tolist():
            paths.exposure[:], is_lost = 0, np.isinf(total[:, 0]).repeat(len(paths.now) // _ROWS)
            paths.glide(age / self.gaps.at)
            steps = sum(len(paths.now) for _ in paths.run(np.where(is_lost, 0, age / self.gaps.at), rng))
            total = total + _halves(paths.exposure, paths.now < age / self.gaps.at, _ROWS, reached)
            yield total
            reached = age
            while steps > _WORK_OF_A_STAGE and len(paths.now) > 2 * _ROWS:  # long paths average themselves
                paths, steps = paths.only(np.arange(0, len(paths.now), 2)), steps // 2

    def failures_by(self, age: float) -> Floats:
        """The same at one age."""
        *_, found = self.failures_from_new(age * 2.0 ** np.arange(-12, 1))
        return found

    def intensities(self, systems: Integers, further: Floats, values: Values) -> Floats:
        """Two such estimates of the sum of these systems' intensities, after each has run a further time."""
        repeats, rows, rng = 2 * math.ceil(_REPEATS / 2 / len(systems)), len(values["eta"]), np.random.default_rng(1)
        until = np.tile(further / self.gaps.at, repeats * rows)
        paths = self.paths(np.tile(systems, repeats), values)
        for _ in paths.run(until, rng, 100 * MOST_IN_ALL):
            pass
        reached = float(np.where(paths.now < until, paths.now, np.inf).min()) * self.gaps.at
        return _halves(paths.intensity, paths.now < until, rows, reached) * len(systems) / self.gaps.at


def _halves(amounts: Floats, is_short: NDArray[np.bool_], rows: int, reached: float) -> Floats:
    is_lost = is_short.reshape(rows, -1).sum(axis=1) > 0
    if is_lost.mean() > _UNFINISHED:
        raise TooFarError(reached)
    return np.where(is_lost[:, None], np.inf, amounts.reshape(rows, 2, -1).mean(axis=2).clip(1e-300))


def expectation(halves: Floats, power: float = 1.0) -> Draws:
    """A power of the quantity that has two estimates in each row, less the spread that their noise would add."""
    means = halves.mean(axis=1)
    is_known = np.isfinite(means)
    logs, noise = np.log(means[is_known]), np.diff(np.log(halves[is_known])).var() / 4
    shrunk = np.exp(math.sqrt(max(1 - noise / max(logs.var(), 1e-300), 0)) * (logs - logs.max()))
    means[is_known] = shrunk * means[is_known].mean() / shrunk.mean()
    return Draws(means**power, method=METHOD)


class Counts(SimulatedCounts):
    """Simulated counts, of which a few may be infinite."""

    @property
    def sd(self) -> float:
        """The standard deviation, from chance and from the doubt about the parameters together."""
        return super().sd if self.mean < math.inf else math.inf


@dataclass(frozen=True, eq=False)
class Futures:
    """Single systems that each enter at a time from now, and run at a `usage` for an operating time of at most `stay`.

    The seed is fixed, so every question up to the `horizon` is answered from the very same paths.
    """

    simulator: Simulator
    systems: Integers
    enters: Floats
    usage: Floats
    stay: Floats
    horizon: float

    def _started(self, count: int) -> Iterator[tuple[Paths, np.random.Generator]]:
        values, step = self.simulator.drawn(count, np.random.default_rng(0)), _PATHS_AT_ONCE // len(self.systems)
        for first in range(0, count, step):
            some = {name: column[first : first + step] for name, column in values.items()}
            yield self.simulator.paths(self.systems, some), np.random.default_rng([1, first])

    @cached_property
    def _pace(self) -> Floats:
        return self.simulator.gaps.at / self.usage

    def _run_by(self, time: float) -> Floats:
        return np.minimum((time - self.enters).clip(0) * self.usage, self.stay) / self.simulator.gaps.at

    def _failures(
        self, paths: Paths, rng: np.random.Generator, time: float, most: float = math.inf
    ) -> Iterator[Failures]:
        """Run up to a time, giving the futures that have a failure and its time from now."""
        count = len(paths.now) // len(self.systems)
        for failed, run in paths.run(np.tile(self._run_by(time), count), rng, MOST_IN_ALL * count, most):
            future = failed // len(self.systems)
            unit = failed - future * len(self.systems)
            yield future, self.enters[unit] + run * self._pace[unit]

    def _complete_to(self, paths: Paths, time: float) -> Floats:
        """The time up to which each future is known; infinite if it got to that one."""
        run = paths.now.reshape(-1, len(self.systems))
        return np.where(run < self._run_by(time), self.enters + run * self._pace, np.inf).min(1)

    @cached_property
    def _trial(self) -> tuple[int, float]:
        """How many futures there is time for, and up to when failures are early. Too long a horizon ends here."""
        paths, rng = next(self._started(int(np.clip(MOST_UNITS // len(self.systems), 3, 24))))
        times = _joined(self._failures(paths, rng, self.horizon))[1]
        known = self._complete_to(paths, self.horizon)
        if np.isfinite(known).sum() > 2:
            raise TooFarError(float(known.min()) / 2)
        events, kept = len(times) + len(paths.now) + (paths.now / paths.every).sum(), _EARLY * len(known)
        early = np.partition(times, kept)[kept] if len(times) > kept else 0.0
        return _futures_for(max(events / len(known), 10 * len(self.systems))), early

    def run(self, edges: Floats) -> tuple[Floats, Failures]:
        """Each future's (rows) count between rising times up to the horizon; and the early ones, if there are many."""
        (count, early), cut = self._trial, np.empty(0)
        parts: list[Floats] = []
        firsts: list[Failures] = []
        for paths, rng in self._started(count):
            counts, done = np.zeros((len(paths.now) // len(self.systems), len(edges) + 1)), sum(map(len, parts))
            for future, times in self._failures(paths, rng, self.horizon):
                np.add.at(counts.reshape(-1), future * counts.shape[1] + edges.searchsorted(times, "right"), 1.0)
                if len(kept := np.flatnonzero(times < early)):
                    firsts.append((done + future[kept], times[kept]))
            known = self._complete_to(paths, self.horizon)
            if len(cut := np.append(cut, known[known < np.inf])) > _UNFINISHED * count:
                raise TooFarError(float(np.quantile(cut, 0.1)) / 2)
            parts.append(np.where(known[:, None] < edges[1:], np.inf, counts[:, 1:-1]))
        return np.concatenate(parts), _joined([] if (cut < early).any() else firsts)

    def waits(self, nth: int, early: Failures | None) -> Floats:
        """Each future's time of the `nth` failure. If that is not early, the paths run again until it comes."""
        count = self._trial[0] if early else _futures_for(nth + 10 * len(self.systems))
        if early and np.isfinite(waits := _nth_times(early, np.full(count, nth))[0]).all():
            return waits
        parts, cut = [], np.empty(0)
        for paths, rng in self._started(count):
            waits, reached = self._waits(paths, rng, nth)
            if len(cut := np.append(cut, reached)) > _UNFINISHED * count:
                raise TooFarError(float(np.quantile(cut, 0.1)) // 2)
            parts.append(waits)
        return np.concatenate(parts)

    def _waits(self, paths: Paths, rng: np.random.Generator, nth: int) -> tuple[Floats, Floats]:
        """Those times, and the failures that each unfinished future had got to."""
        units, last = len(self.systems), float((self.enters + self.stay / self.usage).max())
        waits, cut = np.full(len(paths.now) // units, np.inf), np.empty(0)
        open_ones, lacking = np.arange(len(waits)), np.full(len(waits), nth)
        time, most = self.horizon, math.inf
        if time == math.inf:
            time, most = float(self.simulator.gaps.at / self.usage.sum() / np.median(paths.eta)), nth
        while True:
            own, found = _nth_times(_joined(self._failures(paths, rng, time, most)), lacking)
            is_cut, lacking = self._complete_to(paths, time) < own, lacking - found
            waits[open_ones], cut = np.where(is_cut, np.inf, own), np.append(cut, nth - lacking[is_cut].clip(0))
            goes_on = (lacking > 0) & ~is_cut
            if not goes_on.any() or time >= min(last, 1e200):
                return waits, cut
            paths, open_ones, lacking = paths.only(goes_on.repeat(units)), open_ones[goes_on], lacking[goes_on]
            time, most = 2 * time, lacking.max()


def _joined(parts: Iterable[Failures]) -> Failures:
    futures, times = zip((np.empty(0, np.int64), np.empty(0)), *parts, strict=True)
    return np.concatenate(futures), np.concatenate(times)


def _nth_times(failures: Failures, nth: Integers) -> tuple[Floats, Integers]:
    """Each future's time of its own `nth` among some failures, infinite if it has too few; and how many it has."""
    future, times = failures
    found, own, order = np.bincount(future, minlength=len(nth)), np.full(len(nth), np.inf), times.argsort()
    order = order[future[order].astype(np.int16).argsort(kind="stable")]  # so short a key is sorted in one pass
    own[found >= nth] = times[order[(found.cumsum() - found + nth - 1)[found >= nth]]]
    return own, found


def _futures_for(events: float) -> int:
    return int(np.clip(_USUAL_WORK / events, _FEWEST_FUTURES, _MOST_FUTURES))
