"""Simulated failure histories."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed, number
from bayesrel.core.validate import Floats, finite, generator, non_negative, positive, require_each, vector, whole
from bayesrel.data.history import FailureHistory
from bayesrel.models.alternative.means import Kind, mean_function
from bayesrel.models.imperfect.ages import Rule
from bayesrel.models.imperfect.paths import simulate_repairs

MOST_FAILURES = 20_000_000
MOST_SYSTEMS = 5_000_000


def simulate(
    kind: Kind | Rule = "power-law",
    *,
    end: ArrayLike | None = None,
    failures: int | None = None,
    n_systems: int | None = None,
    spread: float = 0.0,
    phases: Sequence[float] = (),
    seed: int | None = None,
    **parameters: float,
) -> FailureHistory:
    """Simulate the failures of repairable systems, observed from new.

    Parameters
    ----------
    kind : {"power-law", "constant", "log-linear", "logarithmic", "segments", "kijima-1", "kijima-2"}
    end : float or array_like, optional
        The age at which observation ends: one for all systems, or one each.
    failures : int, optional
        Instead, observe each system until it has failed so often.
    n_systems : int, optional
        By default one, or as many as there are ends.
    spread : float, default 0
        How much the systems differ: the coefficient of variation of their gamma-distributed scales.
    phases : sequence of float, optional
        For ``"segments"``, the ages at which the exponent changes.
    seed : int, optional
    **parameters : float
        ``lambda_`` and ``beta`` for the power law; ``rate`` for a constant intensity; ``rate`` and
        ``slope`` for ``rate * exp(slope * age)``; ``rate`` and ``decay`` for ``rate / (1 + decay * age)``;
        ``lambda_``, ``beta_1``, ``beta_2``, ... for segments; ``lambda_``, ``beta`` and ``q`` for Kijima's, with
        ``maintenance_every`` and ``q_maintenance`` if there are preventive actions.

    Examples
    --------
    >>> simulate(lambda_=0.5, beta=0.7, failures=12, seed=1).n_failures
    12
    """
    if kind in ("kijima-1", "kijima-2"):
        if end is None or failures is not None or spread or len(phases):
            raise BayesrelError("Kijima's models are simulated to an end, with no spread and no phases.")
        return simulate_repairs(kind, _ends(end, n_systems), generator(seed), parameters)
    knots = checked_phases(kind, phases).tolist()
    if kind == "segments" and not knots:
        raise BayesrelError("phases is empty; give the ages at which the segments change.")
    curve, rng = mean_function(kind, len(knots)), generator(seed)
    names = [curve.scale_name, *(parameter.name for parameter in curve.parameters)]
    if set(parameters) != set(names):
        raise BayesrelError(
            f"The parameters given are {listed(parameters) or 'none'}; the {kind} model takes {listed(names)}."
        )
    if (end is None) == (failures is None):
        raise BayesrelError("Give either end or failures, to say when observation stops.")
    values = [(positive if each.positive else finite)(parameters[each.name], each.name) for each in curve.parameters]
    ends = _ends(1.0 if end is None else end, n_systems)
    count = len(ends)
    scales = np.full(count, positive(parameters[curve.scale_name], curve.scale_name))
    if variance := non_negative(spread, "spread") ** 2:
        scales *= rng.gamma(1 / variance, variance, count)
    with np.errstate(all="ignore"):
        heights = np.broadcast_to(curve.cumulative(ends, values, knots, np), count)
        expected = scales @ heights if failures is None else count * whole(failures, "failures")
        if not expected <= MOST_FAILURES:
            raise BayesrelError(f"That makes about {number(expected)} failures; the limit is {MOST_FAILURES:,}.")
        if failures is None:
            system = np.repeat(np.arange(count), rng.poisson(scales * heights))
            reached = (1 - rng.random(len(system))) * heights[system]
        else:
            system = np.repeat(np.arange(count), failures)
            reached = (rng.standard_exponential((count, failures)).cumsum(axis=1) / scales[:, None]).ravel()
        order = np.lexsort((reached, system))
        ages = curve.age_at(reached[order], values, knots).clip(1e-300)
    if failures is not None:
        if not np.isfinite(ages).all():
            raise BayesrelError(f"A simulated system never reaches {failures} failures under this model; give an end.")
        return FailureHistory(ages, systems=system + 1)
    return FailureHistory(ages.clip(max=ends[system]), systems=system + 1, end=dict(enumerate(ends.tolist(), 1)))


def _ends(end: ArrayLike, n_systems: int | None) -> Floats:
    ends = vector(end, "end")
    require_each((ends > 0) & (ends < np.inf), ends, "end", "give an age above 0")
    count = len(ends) if n_systems is None else whole(n_systems, "n_systems")
    if count > MOST_SYSTEMS:
        raise BayesrelError(f"That makes {count:,} systems; the limit is {MOST_SYSTEMS:,}. Simulate fewer at a time.")
    if len(ends) not in (1, count):
        raise BayesrelError(f"There are {len(ends)} ends for {count} systems; give one end, or one each.")
    return np.broadcast_to(ends, count)


def checked_phases(kind: Kind, phases: Sequence[float], end: float = np.inf) -> Floats:
    """The ages at which segments change, if they rise and lie within the observation."""
    knots = vector(phases, "phases")
    if len(knots) and kind != "segments":
        raise BayesrelError(f"phases is {phases}, but the {kind} model has none; use the kind 'segments'.")
    rising = (knots > np.append(0, knots[:-1])) & (knots < end)
    require_each(rising, knots, "phases", "give rising ages between 0 and the end of observation")
    return knots
