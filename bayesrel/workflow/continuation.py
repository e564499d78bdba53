"""How newer data go on from older ones: who ran for how long, what failed, and what was corrected."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.table import Cell
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory, in_service
from bayesrel.data.records import AnyData
from bayesrel.models.spans import NEW, Spans

CHANGE_COLUMNS = ("change", "name", "age", "count", "was")
Change = tuple[Cell, ...]


@dataclass(frozen=True, eq=False)
class Continuation:
    """The `spans` of age that the covered units went on to run, and each span's name and failures.

    If units cannot be followed there are no spans, and `unnamed` has all the new failures.
    """

    spans: Spans | None
    names: list[str]
    failures: Floats
    changes: list[Change] = field(default_factory=list)
    unnamed: int = 0

    @property
    def happened(self) -> int:
        """The failures among the covered units."""
        return int(self.failures.sum()) + self.unnamed


def no_continuation(reason: str) -> BayesrelError:
    """The refusal of data that do not go on from the saved ones."""
    return BayesrelError(
        f"The new data do not continue the saved ones: {reason}. Give their whole history, or analyse them afresh."
    )


def require_same_kind(old: AnyData, new: AnyData) -> None:
    """Refuse another kind of data, or another unit."""
    if type(old) is not type(new):
        raise no_continuation(f"those were {old}, and these are {new}")
    if old.clock.label != new.clock.label and old.unit and new.unit:
        raise no_continuation(f"those were in {old.clock.label}, and these are in {new.clock.label}")


def require_mostly_kept(lost: int, of: int) -> None:
    """Corrections touch a few failures. More are another data set, or only the latest month."""
    if lost > max(of / 2, 1):
        raise no_continuation(f"{lost:,} of the {of:,} saved failures are not in them")


def rounded_ages(ages: Floats) -> Floats:
    """Ages to eight digits, so that those which are worked out from dates agree."""
    scale = 10.0 ** (7 - np.floor(np.log10(np.clip(ages, 1e-200, 1e200))))
    return np.where(ages < math.inf, np.round(ages.clip(max=1e200) * scale) / scale, ages)


def continued_counts(old: GroupedCounts, new: GroupedCounts, limit: float) -> Continuation:
    """The intervals after the saved ones."""
    size = len(old.edges)
    if new.end < old.end:
        raise no_continuation(f"they end at {new.clock.amount(new.end)}, before {old.clock.amount(old.end)}")
    if not np.array_equal(new.edges[:size], old.edges) or new.n_systems != old.n_systems:
        raise no_continuation("their intervals or their number of systems differ")
    pairs = zip(old.edges.tolist(), new.counts.tolist(), old.counts.tolist(), strict=False)
    changes: list[Change] = [("changed", None, end, now, was) for end, now, was in pairs if now != was]
    require_mostly_kept(int((old.counts - new.counts[:size]).clip(0).sum()), old.n_failures)
    later = (new.edges > old.end) & (new.edges <= limit)
    length = float(new.edges[later].max(initial=old.end)) - old.end
    return Continuation(Spans.of(old.end, length, old.n_systems), [""], np.array([new.counts[later].sum()]), changes)


def continued_log(old: FailureHistory, new: FailureHistory, asked: Mapping[str, object]) -> Continuation:
    """Each system in service goes on from its saved end. New systems count if the forecast had some."""
    places = {name: place for place, name in enumerate(new.names)}
    _require_same_systems(old, new, places)
    limit, windows = float(asked.get("warranty", math.inf)), new.windows  # type: ignore[arg-type]
    ends = dict(zip(old.names, old.ends.tolist(), strict=True))
    covered = {name: old.place_of(name) for name in np.array(old.names)[in_service(old)].tolist() if name in places}
    if "system" in asked:
        covered = {name: place for name, place in covered.items() if name == str(asked["system"])}
    known_until = {name: ends.get(name, _age_when_saved(old, new, name)) for name in new.names}
    if "new_units" in asked:
        covered |= {name: NEW for name in new.names if name not in ends and not known_until[name]}
    starts = np.array([known_until[name] for name in covered])
    lengths = [
        sum(max(min(end, limit) - max(start, known_until[name]), 0) for start, end in windows[name]) for name in covered
    ]
    is_old = rounded_ages(new.times) <= rounded_ages(np.array(list(known_until.values())))[new.system_index]
    later = np.bincount(new.system_index, ~is_old & (new.times <= limit), new.n_systems)
    spans = Spans.of(starts, np.array(lengths), 1.0, list(covered.values())) if covered else None
    changes = _changed_failures(old, new, is_old)
    changes += [("gone", name, end, 0, "a system") for name, end in ends.items() if name not in places]
    changes += [
        ("changed", name, float(new.ends[places[name]]), 0, f"observed to {old.clock.amount(end)}")
        for name, end in ends.items()
        if name in places and new.ends[places[name]] < end * (1 - 1e-7)
    ]
    changes += [
        ("added", name, age, 0, "no such system") for name, age in known_until.items() if age and name not in ends
    ]
    return Continuation(spans, list(covered), later[[places[name] for name in covered]] * 1.0, changes)


def _require_same_systems(old: FailureHistory, new: FailureHistory, places: Mapping[str, int]) -> None:
    missing = [name for name in old.names if name not in places]
    if 2 * len(missing) > old.n_systems:
        raise no_continuation(f"they lack the systems {listed(missing, 4)}")
    shared = [name for name in old.names if name in places]
    gains = new.ends[[places[name] for name in shared]] - old.ends[list(map(old.place_of, shared))] * (1 - 1e-7)
    if old.clock.today and new.clock.today and new.clock.today < old.clock.today:
        raise no_continuation(f"they end on {new.clock.today.date()}, before {old.clock.today.date()}")
    if 2 * (gains < 0).sum() > len(gains):
        raise no_continuation(f"they end earlier, at {new.clock.amount(new.end)} against {old.clock.amount(old.end)}")


def _age_when_saved(old: FailureHistory, new: FailureHistory, name: str) -> float:
    """That of a system which the saved data lack: 0, unless its dates show that it was in service then."""
    installed, then, now = new.clock.installed.get(name), old.clock.today, new.clock.today
    if not (installed and then and now) or installed >= then or name in new.retired:
        return float(new.ends[new.place_of(name)]) * (
            name in new.retired and bool(installed and then and installed < then)
        )
    return float(new.ends[new.place_of(name)]) * ((then - installed) / (now - installed))


def _changed_failures(old: FailureHistory, new: FailureHistory, is_old: np.ndarray) -> list[Change]:
    """Those of the saved period that differ. One gone and one added, of one system, are one that was changed."""
    has_modes, has_costs = bool(old.modes and new.modes), bool(old.costs and new.costs)

    def entries(data: FailureHistory, keep: np.ndarray) -> Counter[tuple]:
        columns = (
            np.array(data.names)[data.system_index].tolist(),
            rounded_ages(data.times).tolist(),
            data.modes if has_modes and data.modes else [""] * len(keep),
            data.costs if has_costs and data.costs else [None] * len(keep),
        )
        return Counter(entry for entry, kept in zip(zip(*columns, strict=True), keep, strict=True) if kept)

    before, after = entries(old, np.ones(old.n_failures, dtype=bool)), entries(new, is_old)
    moments = [Counter(entry[:2] for entry in each.elements()) for each in (before, after)]
    require_mostly_kept((moments[0] - moments[1]).total(), old.n_failures)
    by_system: dict[str, tuple[list[tuple], list[tuple]]] = {}
    for side, differing in enumerate((before - after, after - before)):
        for entry in sorted(differing.elements(), key=lambda entry: (entry[:2] not in moments[1 - side], entry[1])):
            by_system.setdefault(entry[0], ([], []))[side].append(entry)
    changes: list[Change] = []
    for name, (gone, added) in sorted(by_system.items()):
        for was, now in zip_longest(gone, added):
            if was is None or now is None:
                changes.append(("gone" if was else "added", name, (was or now)[1], 1, None))
            else:
                differences = [
                    f"{label} {one}"
                    for label, one, other in zip(("age", "mode", "cost"), was[1:], now[1:], strict=True)
                    if one != other
                ]
                changes.append(("changed", name, now[1], 1, ", ".join(differences)))
    return changes
