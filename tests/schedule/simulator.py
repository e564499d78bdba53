"""The future played event by event, once for each of a posterior's draws. It imports nothing of the package."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Unit:
    """A system or an item. A new one has no name. `enters` and `leaves` are times from now."""

    name: str | None
    age: float
    usage: float
    enters: float = 0.0
    leaves: float = np.inf


def units_of(data, edges, *, usage=1.0, until=None, systems=None, new_units=0):
    """Who runs, from the words that a schedule is given."""
    by_name, usual = (usage, 1.0) if isinstance(usage, dict) else ({}, usage)
    if hasattr(data, "names"):
        units = [
            Unit(name, end, by_name.get(name, usual), leaves=(until or {}).get(name, np.inf))
            for name, end in zip(data.names, data.ends, strict=True)
            if name in (systems or data.names) and name not in data.retired
        ]
    else:
        running = (data.upper == np.inf) & ~data.retired
        units = [Unit("survivor", age, usual) for age in np.repeat(data.lower[running], data.counts[running])]
    return units + [Unit(None, 0.0, usual, time) for time in np.repeat(edges[:-1], new_units)]


class PowerLaw:
    """Repairs leave a system as old as it was."""

    def __init__(self, posterior, runs):
        self.data, self.at, self.runs = posterior.model.data, posterior.at, runs
        self.draws = {name: column.to_numpy() for name, column in posterior.draws(runs, seed=1).items()}
        self.rng = np.random.default_rng(2)

    def scale(self, unit):
        return self.draws["eta"]

    def next_failure(self, unit, scale, age):
        beta = self.draws["beta"]
        return self.at * ((age / self.at) ** beta + self.rng.exponential(size=self.runs) / scale) ** (1 / beta)

    def failures(self, unit):
        """Without end, the age at each run's next event, and whether that is a failure."""
        scale, age = self.scale(unit), unit.age
        while True:
            age = self.next_failure(unit, scale, age)
            yield age, True

    def play(self, units, horizon, nth, warranty=np.inf):
        """The times from now of the failures, a row a run, sorted, and filled with infinity.

        Each unit runs past the horizon and its own `nth` failure, unless it leaves.
        """
        columns = []
        for unit in units:
            count = np.zeros(self.runs)
            for age, failed in self.failures(unit):
                time = unit.enters + (age - unit.age) / unit.usage
                is_in = (time < unit.leaves) & (age <= warranty)
                columns.append(np.where(is_in & failed, time, np.inf))
                count += failed
                if not (is_in & ((time < horizon) | (count < nth))).any():
                    break
        return np.sort(np.column_stack(columns), axis=1)


class LogLinear(PowerLaw):
    """A falling intensity may have no further failure."""

    def scale(self, unit):
        return self.draws["rate"]

    def next_failure(self, unit, scale, age):
        slope = self.draws["slope"]
        with np.errstate(divide="ignore"):
            return np.log((np.exp(slope * age) + self.rng.exponential(size=self.runs) * slope / scale).clip(0)) / slope


class Modified(PowerLaw):
    """A failure that would come after the modification is drawn again from there, with the factor."""

    def __init__(self, posterior, runs):
        super().__init__(posterior, runs)
        self.modified = {None: 0.0, **posterior.model.modified}

    def next_failure(self, unit, scale, age):
        modified = self.modified.get(unit.name, np.inf)
        before = super().next_failure(unit, scale, age)
        after = super().next_failure(unit, scale * self.draws["factor"], np.maximum(age, modified))
        return np.where(before < modified, before, after)


class Fleet(PowerLaw):
    """Each system keeps its own η, drawn from the fleet's gamma and its own record."""

    def scale(self, unit):
        size, seen = self.draws["spread"] ** -2, 0
        if unit.name is not None:
            seen = (self.data.system_index == self.data.names.index(unit.name)).sum()
        return self.rng.gamma(size + seen) / (size / self.draws["eta"] + (unit.age / self.at) ** self.draws["beta"])


class Kijima(PowerLaw):
    """Repairs and maintenance take off virtual age. `every` gives a unit's operating time between actions, by name."""

    def __init__(self, posterior, runs, every):
        super().__init__(posterior, runs)
        self.kind, self.every = posterior.model.kind, every

    def _after(self, virtual, gap, failed):
        q = np.where(failed, self.draws["q"], self.draws.get("q_maintenance", np.nan))
        return virtual + q * gap if self.kind == "kijima-1" else q * (virtual + gap)

    def failures(self, unit):
        actions, failures = list(self.data.maintenance.get(unit.name, ())), []
        if unit.name is not None:
            failures = self.data.times[self.data.system_index == self.data.names.index(unit.name)]
        virtual = last = 0.0  # as the last event left them
        for age, failed in sorted([(age, True) for age in failures] + [(age, False) for age in actions]):
            virtual, last = self._after(virtual, age - last, failed), age
        every, age = self.every[unit.name], unit.age
        due = max(max(actions, default=0) + every, age)
        while True:
            failure = last + self.next_failure(unit, self.scale(unit), virtual + age - last) - virtual
            failed, age = failure < due, np.minimum(failure, due)
            virtual, last, due = self._after(virtual, age - last, failed), age, np.where(failed, due, due + every)
            yield age, failed


class Lives(PowerLaw):
    """An item fails once."""

    def failures(self, unit):
        eta, beta = self.draws["eta"], self.draws["beta"]
        yield eta * ((unit.age / eta) ** beta + self.rng.exponential(size=self.runs)) ** (1 / beta), True
