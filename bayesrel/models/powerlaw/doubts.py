"""Doubts that the power law suits the data. A simulation is run only where the verdict is close."""

from __future__ import annotations

from contextlib import suppress

from bayesrel.core.errors import Caution, InsufficientDataError, caution, collected_cautions
from bayesrel.core.interface import either, of_analyze
from bayesrel.core.results import HypothesisTest
from bayesrel.core.text import number
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.models.powerlaw.classical.fit import fit_classical
from bayesrel.models.powerlaw.classical.goodness import rejects_at_one_in_ten

PLAINLY_DIFFERENT = 0.01


def doubt_fit(data: RepairData) -> list[Caution]:
    """A caution if the standard's test of fit rejects the power law at 10 %."""
    with suppress(InsufficientDataError):
        if isinstance(data, GroupedCounts):
            with collected_cautions():
                name, is_rejected = "chi-square", fit_classical(data, "corrected").fit_test().rejected
        else:
            name, is_rejected = "Cramér–von Mises", rejects_at_one_in_ten(data)
        if is_rejected:
            message = (
                f"The {name} test rejects the power law at 10 %, and this analysis assumes it. Forecast with "
                f"{of_analyze('--model drifting', 'DriftingPowerLaw')}, or compare others: "
                f"{of_analyze('--alternatives', 'rank_models')}."
            )
            return [caution("poor-fit", message)]
    return []


def doubt_pooling(scales: HypothesisTest | None) -> list[Caution]:
    """A caution if, by the test of equal scales, systems that are taken as alike plainly differ."""
    if scales is None or scales.p_value >= PLAINLY_DIFFERENT:
        return []
    message = (
        f"The systems plainly fail at different rates (p = {number(scales.p_value, 2)}), and this analysis treats "
        f"them as alike, so its intervals are too narrow. Use {either('`bayesrel fleet`', 'Fleet')}."
    )
    return [caution("systems-differ", message)]
