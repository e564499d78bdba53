"""The exact engine: the scale is integrated out, in closed form where it is conjugate, and the rest by quadrature."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import special

from bayesrel.core.errors import InsufficientDataError
from bayesrel.core.validate import Floats
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.engines.draws import Draws
from bayesrel.engines.joint import AS_IT_IS, SCALE_NAME, Formula, JointDistribution, Nodes, Stretch
from bayesrel.engines.marginals import Marginal, Quantity
from bayesrel.engines.pieces import Piece
from bayesrel.engines.problem import Choice, ContinuousPrior, LikelihoodAndPriors, Values
from bayesrel.engines.quadrature import MOST_NODES, Grid, alternating_signs, mesh, not_converged, patterns
from bayesrel.engines.scale import GammaScale, PointScale, TabulatedScale

MOST_DIMENSIONS = 3
_NEGLIGIBLE = 1e-12


class ExactJoint(JointDistribution):
    """The posterior of a problem. A mixture prior is solved for each combination of components."""

    engine = "exact"
    method = "equal tails, exact"

    def __init__(self, problem: LikelihoodAndPriors) -> None:
        kernel, scale = problem.kernel, problem.scale
        if scale is None and kernel.conjugate and not kernel.failures:
            raise InsufficientDataError(
                "There are no failures, so without a prior the data cannot bound the failure rate. Give a prior."
            )
        self.problem, self._names = problem, [*problem.parameters, SCALE_NAME]
        scales: Sequence[tuple[float, PriorDistribution | None]] = scale.parts if scale else [(1.0, None)]
        self.conjugate = kernel.conjugate and all(isinstance(part, Gamma | None) for _, part in scales)
        components = [_components(prior) for prior in problem.parameters.values()]
        self._layout = [*map(len, components), len(scales)]
        self.pieces, logs = [], []
        for combination, (share, part) in itertools.product(itertools.product(*components), scales):
            named = dict(zip(problem.parameters, (each for _, each in combination), strict=True))
            fixed = {name: each for name, each in named.items() if isinstance(each, float)}
            free = {name: each for name, each in named.items() if not isinstance(each, float)}
            self.pieces.append(Piece(kernel, free, fixed, part, self.conjugate))
            logs.append(math.log(share) + sum(math.log(weight) for weight, _ in combination))
        self.dimensions = len(self.pieces[0].free)
        self.grids = [_proper_grid(piece) for piece in self.pieces]
        evidence = np.add(
            logs, [piece.log_constant + grid.log_integral for piece, grid in zip(self.pieces, self.grids, strict=True)]
        )
        self.log_evidence = float(np.logaddexp.reduce(evidence))
        self._log_weights = evidence - self.log_evidence
        self.weights = np.exp(self._log_weights)
        self._nodes: dict[tuple[int, ...], Nodes] = {}

    def marginal(self, name: str, stretch: Stretch = AS_IT_IS) -> Continuous:
        """The distribution of one parameter."""
        if isinstance(prior := self.problem.parameters[name], Choice):
            return Draws(
                stretch.forward(np.array(prior.options)), method=self.method, weights=self.component_weights(name)
            )
        return Marginal(
            self, list(zip(self.weights, self.pieces, self.grids, strict=True)), name, stretch, self.log_moment
        )

    def quantity(self, formula: Formula) -> Quantity:
        """The distribution of a function of the parameters and the scale."""
        return Quantity(self, formula, self.log_moment)

    def nodes(self, halvings: tuple[int, ...] | None = None) -> Nodes:
        """The nodes, with each axis halved so many times. One more entry makes them flat."""
        halvings = (0,) * self.dimensions if halvings is None else halvings
        if halvings not in self._nodes:
            is_flat = len(halvings) > self.dimensions
            self._nodes[halvings] = self._flat(halvings) if is_flat else self._refined(halvings)
        return self._nodes[halvings]

    def _refined(self, halvings: tuple[int, ...]) -> Nodes:
        parts = []
        for piece, grid, share in zip(self.pieces, self.grids, self.weights, strict=True):
            if self.dimensions > 1 and share < _NEGLIGIBLE:
                continue
            grid = grid.refined(halvings)
            weights, points, kept = share * grid.weights, mesh([axis.points for axis in grid.axes]), None
            if self.dimensions > 1:
                kept = np.flatnonzero(weights >= min(_NEGLIGIBLE, weights.max()))
                weights, points = weights[kept], [column[kept] for column in points]
            values = piece.values_at(points)
            errors = alternating_signs(grid.log_terms.shape, kept) * weights
            parts.append(Nodes(values, weights, errors, piece.scale_given(values, weights)))
        return _joined(parts)

    def _flat(self, halvings: tuple[int, ...]) -> Nodes:
        """The scale at equal steps of its normal score, at every node."""
        outer, is_fine = self.nodes(halvings[:-1]), self.dimensions < 2 and self.conjugate
        reach, steps = (6.5, 26) if is_fine else (5.4, 16)
        scores = np.linspace(-reach, reach, steps * 2 ** halvings[-1] + 1)
        if len(scores) * len(outer.weights) > 3 * MOST_NODES:
            raise not_converged()
        weights = np.outer(outer.weights, special.softmax(-(scores**2) / 2))
        row, column = np.nonzero(weights > (1e-16 if is_fine else 1e-10))
        assert not isinstance(outer.scale, PointScale)
        log_scales = outer.scale.quantiles(special.ndtr(scores)[None])[row, column]
        # The patterns with the scale's axis follow those without it, after the one of that axis alone.
        signs, alternating = np.sign(outer.error_weights[:, row]), 1.0 - 2 * (column & 1)
        signs = np.vstack([signs, alternating, signs * alternating])
        assert len(signs) == len(patterns(len(halvings)))
        kept = weights[row, column] / weights[row, column].sum()
        return Nodes(
            {name: each[row] for name, each in outer.values.items()}, kept, signs * kept, PointScale(log_scales)
        )

    def few_points(self, most: int) -> Nodes:
        """Gauss and Hermite's rule in the normal scores of each parameter, given those before it."""
        count = self.dimensions + 1
        likely = np.flatnonzero(self.weights > 1e-6)
        order = int(np.clip((most / len(likely)) ** (1 / count), 3, 15))
        scores, shares = special.roots_hermitenorm(order)
        probabilities = np.column_stack(mesh([special.ndtr(scores)] * count)).clip(1e-9, 1 - 1e-9)
        weights = np.prod(mesh([shares / shares.sum()] * count), axis=0)
        probabilities, weights = probabilities[weights > 1e-8], weights[weights > 1e-8]
        parts = []
        for k in likely.tolist():
            values, log_scales = self._at_probabilities(k, probabilities)
            parts.append(Nodes(values, self.weights[k] * weights, np.empty((0, len(weights))), PointScale(log_scales)))
        return _joined(parts)

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Values, Floats]:
        """Independent draws."""
        counts, order = rng.multinomial(size, self.weights), rng.permutation(size)
        parts = [self._drawn(k, count, rng) for k, count in enumerate(counts.tolist()) if count]
        values = {name: np.concatenate([part[0][name] for part in parts])[order] for name in self.problem.parameters}
        return values, np.concatenate([part[1] for part in parts])[order]

    def _drawn(self, k: int, count: int, rng: np.random.Generator) -> tuple[Values, Floats]:
        return self._at_probabilities(k, rng.random((count, self.dimensions + 1)), rng)

    def _at_probabilities(
        self, k: int, probabilities: Floats, rng: np.random.Generator | None = None
    ) -> tuple[Values, Floats]:
        piece, count = self.pieces[k], len(probabilities)
        values = piece.values_at(self.grids[k].points_at(probabilities[:, :-1]), count)
        scale = piece.scale_given(values, np.full(count, 1 / count))
        if rng and isinstance(scale, GammaScale):  # much quicker than its quantiles
            return values, scale.log_unit + np.log(rng.standard_gamma(scale.size).clip(1e-300))
        return values, scale.quantiles(probabilities[:, -1:])[:, 0]

    def log_moment(self, formula: Formula, order: int) -> float:
        """The log of a raw moment. If its mass lies far from the posterior's, it has a quadrature of its own."""
        if self.dimensions < 2:
            return self._tilted(formula, order)
        nodes = self.nodes()
        assert not isinstance(nodes.scale, PointScale)
        with np.errstate(all="ignore"):
            given = nodes.scale.log_moment(order * formula.powers(nodes.values, len(nodes.weights)))
            logs = np.log(nodes.weights) + order * formula.log_factor(nodes.values) + given
            logs[np.isnan(logs) & (nodes.weights < 1e-9)] = -np.inf
            total = float(special.logsumexp(logs))
            shares = np.exp(logs - total)
        errors = abs(np.sign(nodes.error_weights) @ shares)
        if shares[nodes.weights < 1e-9].sum() < 1e-4 and errors.max() < 3e-3:
            return total
        # A moment that will not settle is carried by a far tail, and is as good as infinite.
        with suppress(InsufficientDataError):
            return self._tilted(formula, order)
        return math.inf

    def _tilted(self, formula: Formula, order: int) -> float:
        logs = []
        for piece, grid, log_weight in zip(self.pieces, self.grids, self._log_weights, strict=True):
            if (tilted := piece.grid(formula, order)) is None:
                return math.inf
            logs.append(log_weight + tilted.log_integral - grid.log_integral)
        return float(np.logaddexp.reduce(logs))

    def component_weights(self, name: str) -> Floats:
        """The probability of each component of the prior on a parameter, or on the scale."""
        axis = self._names.index(name)
        return np.moveaxis(self.weights.reshape(self._layout), axis, 0).reshape(self._layout[axis], -1).sum(axis=1)


def _components(prior: ContinuousPrior | Choice) -> Sequence[tuple[float, ContinuousPrior | float]]:
    if isinstance(prior, Choice):
        return list(zip(prior.probabilities.tolist(), map(float, prior.options), strict=True))
    return prior.parts if isinstance(prior, PriorDistribution) else [(1.0, prior)]


def _joined(parts: list[Nodes]) -> Nodes:
    if len(parts) == 1:
        return parts[0]
    values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
    scale: GammaScale | TabulatedScale | PointScale
    if isinstance(parts[0].scale, TabulatedScale):
        scale = TabulatedScale.joined([part.scale for part in parts if isinstance(part.scale, TabulatedScale)])
    else:
        log_units = np.concatenate([part.log_unit for part in parts])
        sizes = [part.size for part in parts if part.size is not None]
        scale = GammaScale(log_units, np.concatenate(sizes)) if sizes else PointScale(log_units)
    errors = np.hstack([part.error_weights for part in parts])
    return Nodes(values, np.concatenate([part.weights for part in parts]), errors, scale)


def _proper_grid(piece: Piece) -> Grid:
    if grid := piece.grid():
        return grid
    if None in piece.free.values():
        raise InsufficientDataError(
            "Without a prior these data do not bound β: the posterior is improper. That happens with a lone failure "
            "at the end, with all counts in the first or last interval, and with no system observed from new. "
            "Give a prior."
        )
    if piece.scale_prior is None and not piece.conjugate:
        raise InsufficientDataError("Without a prior these data do not bound the failure rate. Give a prior.")
    raise InsufficientDataError(
        f"The prior {', '.join(map(str, piece.free.values()))} is too diffuse to integrate: much of it lies beyond "
        "1e-300 or 1e13. Give a prior that an engineer could believe, or none."
    )
