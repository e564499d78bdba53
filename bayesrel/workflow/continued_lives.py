"""How newer life data go on from older ones. Units have no names, so they are followed by their lots and ages."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Mapping

import numpy as np

from bayesrel.core.text import exact
from bayesrel.core.validate import Floats
from bayesrel.data.life import LifeData
from bayesrel.models.spans import NEW, Spans
from bayesrel.workflow.continuation import Change, Continuation, no_continuation, require_mostly_kept, rounded_ages

_FOLLOWED, _CANDIDATES = 0.8, 4  # the share of running units that must be found again; the oldest ages tried
Ending = tuple[str, float, float]  # a unit's lot, and the two limits of its life


def _groups(data: LifeData) -> list[str]:
    """Each row's lot, or its covariates."""
    if data.lots or not data.covariates:
        return list(data.lots or [""] * len(data.counts))
    columns = [
        [each if isinstance(each, str) else exact(each) for each in column.tolist()]
        for column in data.covariates.values()
    ]
    return [", ".join(values) for values in zip(*columns, strict=True)]


def _endings(data: LifeData, groups: list[str]) -> Counter[Ending]:
    """The units that have failed or left service."""
    lower, upper, found = rounded_ages(data.lower).tolist(), rounded_ages(data.upper).tolist(), Counter[Ending]()
    for row in np.flatnonzero(~data.running & (data.counts > 0)).tolist():
        found[groups[row], lower[row], upper[row]] += int(data.counts[row])
    return found


def _cohorts(data: LifeData, groups: list[str], later: float = 0.0) -> dict[tuple[str, float], list[int]]:
    """The rows that are running, by their lot and the age that they will have."""
    ages, found = rounded_ages(data.age_now + later).tolist(), defaultdict(list)
    for row in np.flatnonzero(data.running).tolist():
        found[groups[row], ages[row]].append(row)
    return found


def _time_passed(old: LifeData, new: LifeData) -> float:
    """The one further age by which most of the running units are found again."""
    before, after = (np.unique(each.age_now[each.running]) for each in (old, new))
    if not len(after):
        return float(np.where(new.failed, new.upper, new.lower).max() - before.min())
    tried = np.unique(np.subtract.outer(after[-_CANDIDATES:], before[-_CANDIDATES:])).tolist()
    if old.lots and new.lots:
        oldest = [
            {lot: each.age_now[row] for row, lot in enumerate(each.lots or ()) if each.running[row]}
            for each in (old, new)
        ]
        if gains := Counter(round(oldest[1][lot] - age, 9) for lot, age in oldest[0].items() if lot in oldest[1]):
            tried = [float(gains.most_common(1)[0][0])]
    found, ages = rounded_ages(after), old.age_now[old.running]
    return max(tried, key=lambda gain: (int(old.counts[old.running] @ np.isin(rounded_ages(ages + gain), found)), gain))


def continued_lives(old: LifeData, new: LifeData, asked: Mapping[str, object]) -> Continuation:
    """Each running unit is taken to have run the same further time. Where that does not fit, none is followed."""
    groups, new_groups = _groups(old), _groups(new)
    if old.lots and 2 * len({*old.lots} - {*new_groups}) > len({*old.lots}):
        raise no_continuation("they have other lots")
    if old.clock.today and new.clock.today and new.clock.today < old.clock.today:
        raise no_continuation(f"they end on {new.clock.today.date()}, before {old.clock.today.date()}")
    before, after = _endings(old, groups), _endings(new, new_groups)
    gone, added = before - after, after - before
    require_mostly_kept(sum(count for ending, count in gone.items() if ending[2] < math.inf), old.n_failures)
    changes = [_change("gone", ending, count) for ending, count in gone.items()]
    if not old.running.any():
        return Continuation(None, [], np.empty(0), changes)
    if (passed := _time_passed(old, new)) < 0:
        raise no_continuation(f"their units are younger, by {old.clock.amount(-passed)}")
    limit, later = float(asked.get("warranty", math.inf)), _cohorts(new, new_groups)  # type: ignore[arg-type]
    waiting: dict[str, deque[Ending]] = defaultdict(deque)
    for ending in sorted(added, key=lambda ending: ending[:2]):
        waiting[ending[0]].append(ending)
    rows, ends, failures, lost = list[int](), list[float](), list[int](), Counter[tuple[str, float]]()
    for (group, age), own in sorted(_cohorts(old, groups, passed).items()):
        again = later.pop((group, age), [])
        missing = int(old.counts[own].sum() - new.counts[again].sum())
        seen, end = float(old.lower[own].min()), float(new.lower[again].max()) if again else age
        failed, missing = _explained(waiting[group], added, seen, end, missing, limit)
        lost[group, float(old.age_now[own[0]])] += missing
        rows += own
        ends += [end] * len(own)
        failures += [failed] + [0] * (len(own) - 1)
    if sum(map(abs, lost.values())) > (1 - _FOLLOWED) * old.counts[old.running].sum() + added.total():
        unnamed = new.n_failures - old.n_failures
        return Continuation(None, [], np.empty(0), changes, max(unnamed, 0))
    changes += _late_and_lost(+added, lost, passed, set(old.lots or ()))
    starts = old.lower[rows]
    spans = Spans.of(starts, (np.minimum(ends, limit) - starts).clip(0), old.counts[rows], rows)
    names = [groups[row] if old.lots else "" for row in rows]
    if "new_units" in asked and new.lots:
        lots = np.array(new_groups)
        for lot in dict.fromkeys(each for each in new_groups if each not in {*(old.lots or ())}):
            own_rows = lots == lot
            spans = Spans.joined(
                [spans, Spans.of(0, min(new.lower[own_rows].max(), limit), new.counts[own_rows].sum(), NEW)]
            )
            names, failures = (
                [*names, lot],
                [*failures, int(new.counts[own_rows & (new.upper <= min(limit, 1e300))].sum())],
            )
    return Continuation(spans, names, np.array(failures, dtype=float), changes)


def _explained(
    waiting: deque[Ending], added: Counter[Ending], seen: float, end: float, missing: int, limit: float
) -> tuple[int, int]:
    """Give a cohort's missing units the earliest endings within its span: its failures, and those still missing."""
    failed, seen, end = 0, *_widened(seen, end)
    while waiting and missing > 0:
        _, lower, upper = ending = waiting[0]
        if (lower if upper == math.inf else upper) > end:
            break
        if lower >= seen and (lower < upper or lower > seen * (1 + 2e-7)):
            taken = min(missing, added[ending])
            added[ending], missing, failed = (
                added[ending] - taken,
                missing - taken,
                failed + taken * (upper <= min(limit, 1e300)),
            )
            if added[ending]:
                break
        waiting.popleft()
    return failed, missing


def _widened(seen: float, end: float) -> tuple[float, float]:
    return seen * (1 - 1e-7), end * (1 + 1e-7)


def _late_and_lost(
    added: Counter[Ending], lost: Counter[tuple[str, float]], passed: float, lots: set[str]
) -> list[Change]:
    """Endings that no new unit is old enough for were reported late. They explain running units that are missing."""
    changes = []
    for ending, count in sorted(added.items(), key=lambda pair: pair[0][:2]):
        group, lower, upper = ending
        if group in lots or (not lots and (lower if upper == math.inf else upper) > passed):
            changes.append(_change("added", ending, count))
            for key in (key for key in lost if key[0] == group and key[1] >= lower and lost[key] > 0):
                lost[key], count = max(lost[key] - count, 0), max(count - lost[key], 0)
    return changes + [
        ("gone" if count > 0 else "added", group or None, age, abs(count), "running")
        for (group, age), count in lost.items()
        if count
    ]


def _change(kind: str, ending: Ending, count: int) -> Change:
    group, lower, upper = ending
    return (
        kind,
        group or None,
        lower if upper == math.inf else upper,
        count,
        "out of service" if upper == math.inf else None,
    )


def exposure_of(data: LifeData) -> Spans:
    """The ages that the units have been seen to run."""
    ages: Floats = np.where(data.failed, (data.lower + np.where(data.failed, data.upper, 0)) / 2, data.lower)
    return Spans.of(data.entry, ages - data.entry, data.counts).only(ages > data.entry)
