"""The preventive maintenance that a log shows, as intervals to carry on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.core.errors import Caution, caution
from bayesrel.core.interface import option, option_name
from bayesrel.core.text import counted, rounded
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.clock import Clock
from bayesrel.data.history import FailureHistory
from bayesrel.models.spans import NEW

_LATEST = 7  # the intervals that count, so that a change of routine is followed
_SAME_VISIT = 0.1  # of the mean interval
_LAPSED = 2.5  # intervals without an action, so that one missed visit is not the end


@dataclass(frozen=True, eq=False)
class Routine:
    """Each system's interval between preventive actions and its time `since` the last, and a new system's interval.

    An infinite interval is no maintenance. It `is_assumed` if it was read from a log that has actions.
    """

    every: Floats
    since: Floats
    usual: float
    clock: Clock
    is_assumed: bool = False

    @classmethod
    def seen_in(cls, data: FailureHistory) -> Routine:
        """Each system's median interval, or with under two actions the fleet's; but none where it has lapsed."""
        own, last, longest = np.full(data.n_systems, np.nan), np.zeros(data.n_systems), np.zeros(data.n_systems)
        for name, ages in data.maintenance.items():
            place, gaps = data.place_of(name), np.diff(np.unique(ages))
            last[place] = ages.max(initial=0)
            if len(gaps := gaps[gaps > _SAME_VISIT * last[place] / max(len(ages), 1)][-_LATEST:]):
                own[place], longest[place] = np.median(gaps), gaps.max()
        since, has_own = data.ends - last, ~np.isnan(own)
        if not last.any():
            return cls(np.full(data.n_systems, np.inf), since, math.inf, data.clock)
        every = np.where(has_own, own, np.median(own[has_own] if has_own.any() else last[last > 0]))
        goes_on = since <= np.maximum(_LAPSED * every, longest)
        kept = goes_on & (last > 0)
        usual = float(np.median(every[kept])) if 2 * kept.sum() >= (last > 0).sum() else math.inf
        return cls(np.where(goes_on, np.where(last > 0, every, usual), np.inf), since, usual, data.clock, True)

    def at_interval(self, every: float) -> Routine:
        """One interval for all, from each system's last action."""
        return replace(self, every=np.full(len(self.every), every), usual=every, is_assumed=False)

    def of(self, systems: Integers) -> tuple[Floats, Floats]:
        """These systems' intervals, and the time until each one's next action, which is at once if it is late."""
        every = np.where(systems == NEW, self.usual, self.every[systems])
        return every, (every - (systems != NEW) * self.since[systems]).clip(0)

    def cautions(self, systems: Integers) -> tuple[Caution, ...]:
        """Say what was assumed about these systems' future."""
        if not self.is_assumed:
            return ()
        (every, due), name = self.of(systems), option_name("maintenance_every")
        message = f"Preventive maintenance has lapsed in the log, and is taken not to resume. Give {name} to plan some."
        if len(kept := every[every < np.inf]):
            least, most = rounded(float(kept.min()), 3), self.clock.amount(float(kept.max()), 3)
            interval = most if least == rounded(float(kept.max()), 3) else f"{least} to {most}"
            lapsed, late = int(((every == np.inf) & (systems != NEW)).sum()), int((due < 1e-9 * kept.min()).sum())
            others = f", except on {counted(lapsed, 'system')} with none of late" if lapsed else ""
            at_once = f" It is due on {counted(late, 'system')}, and taken to be done at once." if late else ""
            message = (
                f"Preventive maintenance is taken to go on as in the log, every {interval}{others}.{at_once} "
                f"Give {name} for another interval, or {option('maintenance_every', 'never')} to stop it."
            )
        return (caution("maintenance-assumed", message),)
