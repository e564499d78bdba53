"""The lives of items that are not repaired."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.core.errors import BayesrelError, Caution
from bayesrel.core.immutable import changed
from bayesrel.core.text import counted, exact
from bayesrel.core.validate import Floats, Integers, frozen, require_each, same_length, vector, whole, whole_vector
from bayesrel.data.base import Data, kept, mode_named

if TYPE_CHECKING:
    import pandas as pd


class LifeData(Data):
    """Failures and suspensions of items that are not repaired. A row may stand for many units.

    Parameters
    ----------
    times : array_like
        Each row's age at failure or suspension. A suspension at 0 is a new unit: it is in forecasts alone.
    failed : array_like of bool, optional
        True for a failure, False for a suspension. By default all failed.
    counts : array_like of int, optional
        The units in each row. By default one.
    entry : array_like, optional
        The age at which each row came under observation, still working. By default 0.
    modes : sequence of str, optional
        Each row's failure mode; empty for a suspension.
    retired : array_like of bool, optional
        Suspensions that are out of service, which forecasts leave out. By default none.
    age_now : array_like, optional
        Each row's present age, where a suspension has run on unobserved. By default the age last seen.
    covariates : mapping of array_like, optional
        Each row's stress, supplier or the like, by name: numbers, or the names of levels. `Life` uses them.
    unit : str, optional
        The unit of the ages, such as ``"hours"``.
    cautions : iterable of Caution, optional
        Doubts about the data, to be repeated by every analysis.

    Attributes
    ----------
    lower, upper : ndarray
        Each row's life lies between these: equal for a failure time, `upper` infinite for a suspension.
    counts, entry, retired, age_now : ndarray
    modes : tuple of str or None
    covariates : mapping of ndarray, or None
    lots : tuple of str or None
        Each row's lot, if they were read: a chart's shipments, or a column.
    failed_at_zero : int
        The units that a table had as failed at age 0. They are in no row, and forecasts for new units allow for them.
    other_modes : LifeData or None
        For the data of one mode, the same units with the failures of the others.
    reading : Reading or None
        How the table was read, if the data came from one.
    cautions : tuple of Caution

    Examples
    --------
    >>> LifeData([12, 30, 50], failed=[True, True, False], counts=[1, 1, 400])
    <2 failures among 402 units>
    """

    lower: Floats
    upper: Floats
    counts: Integers
    entry: Floats
    modes: tuple[str, ...] | None
    retired: NDArray[np.bool_]
    age_now: Floats
    other_modes: LifeData | None = None
    lots: tuple[str, ...] | None = None
    failed_at_zero: int = 0
    covariates: Mapping[str, np.ndarray] | None

    def __init__(
        self,
        times: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        modes: Sequence[str] | None = None,
        retired: ArrayLike | None = None,
        age_now: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        unit: str | None = None,
        cautions: Iterable[Caution] = (),
    ) -> None:
        ages = upper = vector(times, "times")
        if failed is not None:
            flags = vector(failed, "failed")
            same_length(times=ages, failed=flags)
            require_each((flags == 0) | (flags == 1), flags, "failed", "give True or False")
            upper = frozen(np.where(flags == 1, ages, np.inf))
        valid = (ages >= 0) & (ages < np.inf) & (upper > 0)
        require_each(valid, ages, "times", "an age must be finite, and a failure's above 0")
        super().__init__(unit, cautions)
        _store(self, ages, upper, counts, entry, modes, retired, age_now)
        self.covariates = _checked_covariates(covariates, ages)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        modes: Sequence[str] | None = None,
        retired: ArrayLike | None = None,
        age_now: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        unit: str | None = None,
        cautions: Iterable[Caution] = (),
    ) -> LifeData:
        """Build life data from inspections, where each life is known to lie in an interval.

        Parameters
        ----------
        lower : array_like
            The last age at which each row was seen working; 0 if it had failed when first inspected.
        upper : array_like
            The first age at which it was seen failed: infinity if never, `lower` if the time is known.
        counts, entry, modes, retired, age_now, covariates, unit, cautions
            As for the class.
        """
        low, high = vector(lower, "lower"), vector(upper, "upper")
        same_length(lower=low, upper=high)
        require_each((low >= 0) & (low < np.inf), low, "lower", "give a finite age, 0 or more")
        require_each((high >= low) & (high > 0), high, "upper", "give an age above 0 and no less than lower")
        data = cls.__new__(cls)
        Data.__init__(data, unit, cautions)
        _store(data, low, high, counts, entry, modes, retired, age_now)
        data.covariates = _checked_covariates(covariates, low)
        return data

    @classmethod
    def from_sudden_death(cls, times: ArrayLike, group_size: int, *, unit: str | None = None) -> LifeData:
        """Build life data from groups that each stopped at their first failure (IEC 61649, 13).

        Parameters
        ----------
        times : array_like
            The first failure of each group.
        group_size : int
            The units in each group. All but one are suspended at that failure.
        unit : str, optional
            As for the class.
        """
        ages, size = vector(times, "times"), whole(group_size, "group_size", least=2)
        failed, counts = np.repeat([1, 0], len(ages)), np.repeat([1, size - 1], len(ages))
        return cls(np.tile(ages, 2), failed=failed, counts=counts, unit=unit)

    def to_frame(self) -> pd.DataFrame:
        """The rows, with `lower`, `upper`, `count`, `entry`, `retired`, `age_now`, any `mode` and covariates."""
        import pandas as pd

        lives = {"lower": self.lower, "upper": self.upper, "count": self.counts, "entry": self.entry}
        modes = {} if self.modes is None else {"mode": self.modes}
        return pd.DataFrame(
            {**lives, "retired": self.retired, "age_now": self.age_now, **modes, **(self.covariates or {})}
        )

    def only_mode(self, mode: str) -> LifeData:
        """The data of one failure mode: failures of the others become retired suspensions (IEC 61649, E.4).

        Lives are then those of this mode alone. A posterior's forecast allows for the units that the others remove.

        Parameters
        ----------
        mode : str
            One of the `modes`, in any letter case.
        """
        return only_failures(self, np.array(self.modes) == mode_named(mode, self.mode_names))

    @property
    def running(self) -> NDArray[np.bool_]:
        """Which rows are suspensions that are still in service."""
        return ~self.failed & ~self.retired & (self.counts > 0)

    @property
    def mode_names(self) -> list[str]:
        """The failure modes, in order of appearance. Every failure must have one."""
        if self.modes is None:
            raise BayesrelError("These data have no failure modes; add a mode column.")
        rows = np.flatnonzero(self.failed & (self.counts > 0))
        for row in rows:
            if not self.modes[row]:
                raise BayesrelError(f"The failure at {exact(self.upper[row])} has no mode; give every failure one.")
        return list(dict.fromkeys(self.modes[row] for row in rows))

    @cached_property
    def has_intervals(self) -> bool:
        """Whether any failure is known only to lie within an interval."""
        return bool((self.failed & (self.lower < self.upper) & (self.counts > 0)).any())

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Which rows are failures, at a known time or within an interval."""
        return self.upper < np.inf

    @cached_property
    def n_failures(self) -> int:
        """The number of units that failed."""
        return int(self.counts[self.failed].sum())

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self.counts.sum())

    def __str__(self) -> str:
        return f"{counted(self.n_failures, 'failure')} among {counted(self.n_units, 'unit')}"


def _store(
    data: LifeData,
    lower: Floats,
    upper: Floats,
    counts: ArrayLike | None,
    entry: ArrayLike | None,
    modes: Sequence[str] | None,
    retired: ArrayLike | None,
    age_now: ArrayLike | None,
) -> None:
    """Check the columns, and set them on data that are being built."""
    units = frozen(np.ones(len(lower), dtype=np.int64)) if counts is None else whole_vector(counts, "counts")
    entered = frozen(np.zeros(len(lower))) if entry is None else vector(entry, "entry")
    gone = np.zeros(len(lower), dtype=bool) if retired is None else vector(retired, "retired") != 0
    now = lower if age_now is None else vector(age_now, "age_now")
    same_length(times=lower, counts=units, entry=entered, retired=gone, age_now=now)
    if modes is not None:
        same_length(times=lower, modes=modes)
    if not units.any():
        raise BayesrelError("There are no units; give at least one failure or suspension.")
    if not lower.any() and not ((upper < np.inf) & (units > 0)).any():
        raise BayesrelError("Every unit is at age 0; give at least one that has run.")
    if entry is not None:
        # A unit found failed at its first inspection was working when it entered.
        lower = frozen(np.where((lower == 0) & (upper < np.inf), entered, lower))
        valid = (entered >= 0) & (entered <= lower) & (entered < upper)
        require_each(valid, entered, "entry", "give an age from 0 up to the last one seen working")
    if age_now is not None:
        valid = (upper < np.inf) | ((now >= lower) & (now < np.inf))
        require_each(valid, now, "age_now", "give a finite age, no less than the one last seen")
    data.lower, data.upper, data.counts, data.entry = lower, upper, units, entered
    data.retired, data.age_now = frozen(gone), lower if age_now is None else now
    data.modes = None if modes is None else tuple(map(str, modes))


def _checked_covariates(given: Mapping[str, ArrayLike] | None, times: Floats) -> dict[str, np.ndarray] | None:
    if given is not None and not hasattr(given, "items"):
        raise BayesrelError(f"covariates is {given!r}; give each one's column by name, as in {{'celsius': [80, 120]}}.")
    found = {}
    for name, column in given.items() if given is not None else ():
        values = np.asarray(column)
        if values.dtype.kind not in "iuf" and values.ndim == 1:
            values = np.char.strip(values.astype(str))
            if (is_blank := np.isin(values, ("", "nan", "None", "<NA>"))).any():
                raise BayesrelError(f"{name}[{is_blank.argmax()}] is blank; give every row a level.")
        else:
            values = vector(values, str(name))
            require_each(np.isfinite(values), values, str(name), "give every row a finite number")
        same_length(**{"times": times, f"the covariate {name}": values})
        found[str(name)] = frozen(values)
    return found or None


def _covariates_in(data: LifeData, keep: NDArray[np.bool_]) -> dict[str, np.ndarray] | None:
    return {name: frozen(column[keep]) for name, column in data.covariates.items()} if data.covariates else None


def laws_by_column(covariates: Sequence[str] | Mapping[str, str | None]) -> dict[str, str | None]:
    """Covariates that are each written ``COLUMN`` or ``COLUMN=LAW``, or are such a mapping already."""
    if isinstance(covariates, Mapping):
        return {str(name): law for name, law in covariates.items()}
    found: dict[str, str | None] = {}
    for text in [covariates] if isinstance(covariates, str) else covariates:
        name, sign, law = (part.strip() for part in str(text).rpartition("="))
        if (name if sign else law) in found:
            raise BayesrelError(f"The covariate {name or law!r} is given twice; give it one law.")
        found |= {name: law} if sign else {law: None}
    return found


def only_failures(data: LifeData, own: NDArray[np.bool_], keep_modes: bool = False) -> LifeData:
    """The failures in some rows, with the others as retired suspensions and kept as the `other_modes`."""
    others, modes = data.failed & ~own & (data.counts > 0), data.modes or [""] * len(own)
    rest = _failing(data, others, [mode or "other" for mode in modes]) if others.any() else None
    return changed(_failing(data, own, data.modes if keep_modes else None), other_modes=rest)


def _failing(data: LifeData, own: NDArray[np.bool_], modes: Sequence[str] | None) -> LifeData:
    own = own & data.failed
    keep = own | ~data.failed | (data.lower > 0)  # another mode's failure before the first inspection says nothing
    part = LifeData.from_intervals(
        data.lower[keep],
        np.where(own, data.upper, np.inf)[keep],
        counts=data.counts[keep],
        entry=data.entry[keep],
        modes=None if modes is None else np.where(own, modes, "")[keep].tolist(),
        retired=(data.retired | (data.failed & ~own))[keep],
        age_now=np.where(data.failed, data.lower, data.age_now)[keep],
        covariates=_covariates_in(data, keep),
        cautions=data.cautions,
    )
    return changed(
        part, failed_at_zero=data.failed_at_zero, clock=data.clock, reading=data.reading, lots=kept(data.lots, keep)
    )


def has_run(data: LifeData) -> NDArray[np.bool_]:
    """Which rows are evidence about the life: all but the suspensions at age 0."""
    return data.failed | (data.lower > 0)


def without_new_units(data: LifeData) -> LifeData:
    """The data less their suspensions at age 0, for methods that would count those as units on test."""
    keep = has_run(data)
    if keep.all():
        return data
    columns = ("lower", "upper", "counts", "entry", "retired", "age_now")
    labels = {name: kept(getattr(data, name), keep) for name in ("modes", "lots")}
    return changed(
        data,
        covariates=_covariates_in(data, keep),
        **labels,
        **{name: frozen(getattr(data, name)[keep]) for name in columns},
    )
