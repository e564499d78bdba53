"""Whether systems share one shape (IEC 61710, 7.7)."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bayesrel.core.errors import BayesrelError, InsufficientDataError, caution
from bayesrel.core.results import HypothesisTest, chi_square_test, decide
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, fraction
from bayesrel.data.history import FailureHistory
from bayesrel.models.powerlaw.classical.conditioning import free_failures

_VERDICTS = {"kept": "The data do not contradict a common shape β.", "rejected": "The systems differ in their shape β."}


def require_fleet(data: object) -> None:
    """Refuse anything but the failure times of two or more systems."""
    if not isinstance(data, FailureHistory) or data.n_systems < 2:
        raise BayesrelError(
            f"A fleet is the failure times of two or more systems, and the data are {data}. Give a system column."
        )


def shape_statistics(data: FailureHistory) -> tuple[Floats, Floats]:
    """Each system's M and S: its free failures, and their sum of ``ln(end / time)``."""
    free = free_failures(data)
    count = np.bincount(free.system, minlength=data.n_systems) * 1.0
    return count, np.bincount(free.system, -np.log(free.fraction), data.n_systems) * 1.0


def shape_test(data: FailureHistory, *, level: float = 0.9) -> HypothesisTest:
    """Test whether systems have the same β: an F test for two, and a chi-square test for more.

    Parameters
    ----------
    data : FailureHistory
    level : float, default 0.9
        One less the size of the test.

    Examples
    --------
    >>> import bayesrel as br
    >>> round(br.shape_test(br.load_example("iec61710_b5")).statistic, 2)
    0.83
    """
    require_fleet(data)
    level = fraction(level, "level")
    if not data.observation.from_new:
        raise InsufficientDataError("The test of equal shapes needs every system observed from new without gaps.")
    count, log_sum = shape_statistics(data)
    informative = log_sum > 0
    if informative.sum() < 2:
        raise InsufficientDataError(
            "The test of equal shapes needs at least 2 systems with a failure before the end of their observation; "
            f"the data have {informative.sum()}."
        )
    if not informative.all():
        silent = listed(np.array(data.names)[~informative], most=5)
        caution("systems-left-out", f"The test of equal shapes leaves out {silent}: no failure before their end.")
    m, s = count[informative], log_sum[informative]
    if len(m) == 2:
        f = s[0] * m[1] / (s[1] * m[0])
        below, above = special.fdtr(*2 * m, f), special.fdtrc(*2 * m, f)
        critical = special.fdtri(*2 * m, (1 + math.copysign(level, below - above)) / 2)
        return decide("Equal shapes (F)", f, critical, 2 * min(below, above), level, **_VERDICTS)
    degrees = len(m) - 1
    y = float(2 * m.sum() * math.log(s.sum() / m.sum()) - 2 * m @ np.log(s / m))
    statistic = y / (1 + ((1 / (2 * m)).sum() - 1 / (2 * m.sum())) / (3 * degrees))
    return chi_square_test("Equal shapes (chi-square)", statistic, degrees, level, **_VERDICTS)
