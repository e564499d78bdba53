"""From rows of interval ends and failures to grouped counts."""

from __future__ import annotations

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import exact
from bayesrel.data.grouped import GroupedCounts
from bayesrel.reading.dates import ages, given_age
from bayesrel.reading.log import Request
from bayesrel.reading.sheet import Sheet


def grouped_counts(sheet: Sheet, request: Request) -> GroupedCounts:
    """The counts in a sheet that has ``end`` and ``failures``, added up over its systems."""
    if request.between:
        raise BayesrelError(f"{sheet.name} holds grouped counts, not times; leave out between.")
    ends, failures = ages(sheet, "end"), sheet.counts("failures")
    sheet.require(ends > 0, "end", "ends an interval at age 0; give each interval's end, not its start.")
    edges, interval = np.unique(ends, return_inverse=True)
    systems = sheet.names("system") if "system" in sheet else [""] * len(ends)
    seen: dict[tuple[str, int], int] = {}
    once = [seen.setdefault(pair, row) == row for row, pair in enumerate(zip(systems, interval, strict=True))]
    sheet.require(once, "end", "is there twice. Add the two counts, or name each row's system.")
    n_systems = len(set(systems))
    shared = np.bincount(interval)[interval] == n_systems
    sheet.require(shared, "end", "is not an end for every system; count them all in the same intervals.")
    if "start" in sheet:
        follows = ages(sheet, "start") == np.append(0.0, edges)[interval]
        sheet.require(follows, "start", "leaves a gap or an overlap; intervals follow one another from 0.")

    for what, given, age in (("start", request.start, 0.0), ("end", request.end, edges[-1])):
        if given is not None and (given == "last" or (given_age(sheet, given, what) != age).any()):
            raise BayesrelError(
                f"{what} is {given}, but the counts in {sheet.name} {what} at {exact(age)}. Leave it out; "
                "a last interval with no failures is a row with 0."
            )
    stated = {n_systems} if "system" in sheet else set()
    if "systems" in sheet:
        sizes = sheet.counts("systems")
        steady = (sizes == sizes[0]) & (sizes > 0)
        sheet.require(steady, "systems", "cannot be used; the same systems must be observed throughout.")
        stated.add(int(sizes[0]))
    if request.n_systems is not None:
        stated.add(request.n_systems)
    if len(stated) > 1:
        sizes_given = " and as ".join(sorted(map(str, stated)))
        raise BayesrelError(f"{sheet.name}: the number of systems is given as {sizes_given}; give one.")
    totals = np.bincount(interval, weights=failures)
    return GroupedCounts(edges, totals, n_systems=stated.pop() if stated else 1, cautions=sheet.cautions)
