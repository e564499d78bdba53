"""A costly, smooth function of the parameters at very many nodes, from its values at a few."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from weakref import WeakKeyDictionary

import numpy as np

from bayesrel.core.validate import Floats, Integers
from bayesrel.engines.joint import Nodes
from bayesrel.engines.scale import PointScale

_DEGREES = (3, 5, 7)
_MOST_TERMS, _NODES_A_TERM, _NODES_AT_ONCE = 350, 5, 4096
_layouts: WeakKeyDictionary[Nodes, tuple[Floats, Floats, Integers]] = WeakKeyDictionary()


def some_nodes(nodes: Nodes, rows: Integers) -> Nodes:
    """These of some flat nodes, to evaluate a function at."""
    values = {name: column[rows] for name, column in nodes.values.items()}
    return Nodes(values, nodes.weights[rows], np.empty((0, len(rows))), PointScale(nodes.log_unit[rows]))


def interpolated(function: Callable[[Nodes], Floats], nodes: Nodes, tolerances: Sequence[float]) -> Floats:
    """Some functions (rows) at flat nodes (columns), from polynomials that are fitted at a sample of them.

    The fit serves only if each errs by less than its tolerance, as a share of its SD: at those nodes, at others, and
    where it is highest. If no degree will do, the functions are computed at every node.
    """
    points, stakes, shuffled = _laid_out(nodes)
    for degree in _DEGREES:
        terms = math.comb(len(points) + degree, degree)
        if terms > min(_MOST_TERMS, len(stakes) / (3 * _NODES_A_TERM)):
            break
        sample = shuffled[: _NODES_A_TERM * terms]
        known = function(some_nodes(nodes, sample))
        if not np.isfinite(known).all():
            break
        used, allowed = sample[: 3 * terms], (tolerances * known.std(axis=1) / 2 + 1e-12)[:, None]
        design, targets = _monomials(points[:, sample], degree), known[:, : len(used)] * stakes[used]
        coefficients = np.linalg.lstsq((design[:, : len(used)] * stakes[used]).T, targets.T)[0].T
        if (abs(coefficients @ design - known) * stakes[sample] <= allowed).all():
            blocks = np.array_split(points, 1 + len(stakes) // _NODES_AT_ONCE, axis=1)
            fitted = np.hstack([coefficients @ _monomials(block, degree) for block in blocks])
            highest = fitted.argmax(axis=1)
            if (abs(fitted[:, highest] - function(some_nodes(nodes, highest))) * stakes[highest] <= allowed).all():
                return fitted
    return function(nodes)


def _laid_out(nodes: Nodes) -> tuple[Floats, Floats, Integers]:
    """The nodes' coordinates (rows) within ±1, how much each node matters, and a sample by that."""
    if nodes not in _layouts:
        points = np.vstack([nodes.log_unit, *(column.T for column in nodes.values.values())])
        points = points[np.ptp(points, axis=1) > 0]
        points -= points.mean(axis=1, keepdims=True)
        # The fourth root spreads the sample twice as wide as the posterior, and lets faint nodes err by more.
        stakes = (nodes.weights / nodes.weights.max()) ** 0.25
        sample = np.random.default_rng(0).choice(len(stakes), _NODES_A_TERM * _MOST_TERMS, p=stakes / stakes.sum())
        _layouts[nodes] = points / abs(points).max(axis=1, keepdims=True), stakes, sample
    return _layouts[nodes]


def _monomials(points: Floats, degree: int) -> Floats:
    """Every product (rows) of at most so many of the coordinates."""
    products = np.ones((math.comb(len(points) + degree, degree), points.shape[1]))
    row_of: dict[tuple[int, ...], int] = {(): 0}
    for count in range(1, degree + 1):
        for factors in combinations_with_replacement(range(len(points)), count):
            row = row_of[factors] = len(row_of)
            np.multiply(products[row_of[factors[:-1]]], points[factors[-1]], out=products[row])
    return products
