"""The prior on the scale under which an MTBF, a B-life or a fraction failed is what an expert stated."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.solve import log_root
from bayesrel.core.text import number
from bayesrel.core.validate import Floats
from bayesrel.data.records import Record
from bayesrel.distributions.families import Gamma, gamma_matching
from bayesrel.distributions.matching import best_member, ordered_quantiles
from bayesrel.distributions.prior_distribution import Mixture, PriorDistribution, with_origin
from bayesrel.elicitation.pooling import Opinion, as_distribution
from bayesrel.elicitation.records import distribution_record

Quantiles = Mapping[float, float]
MATCHED_AT = (0.05, 0.25, 0.5, 0.75, 0.95)
CLOSE_ENOUGH = 0.03
_PARTS = 3


def averaging_nodes(distribution: PriorDistribution) -> tuple[Floats, Floats]:
    """Values and weights that average a smooth, bounded function over a prior."""
    normal = np.linspace(-7, 7, 561)
    weights = np.exp(-(normal**2) / 2)
    parts = distribution.parts
    values = np.concatenate([part.quantile(special.ndtr(normal)) for _, part in parts])
    return np.maximum(values, 1e-300), np.concatenate([share * weights / weights.sum() for share, _ in parts])


@dataclass(frozen=True)
class Stated:
    """The ``mtbf``, the ``fraction`` failed, or the ``life`` to `share` failed, given the scale at the age `at`."""

    name: str
    at: float
    share: float = 0.1

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return {"mtbf": "MTBF", "fraction": "fraction failed"}.get(self.name) or f"B{100 * self.share:g} life"

    def _scales(self, values: Floats, betas: Floats) -> Floats:
        """The scale that gives each value (rows) at each β."""
        with np.errstate(over="ignore", divide="ignore"):
            if self.name == "mtbf":
                return np.outer(self.at / values, 1 / betas).clip(max=1e250)
            if self.name == "life":
                return (-math.log1p(-self.share) * np.power.outer(self.at / values, betas)).clip(max=1e250)
            return np.outer(-np.log1p(-values.clip(max=1 - 1e-16)), np.ones(len(betas)))

    def cdf(self, beta: PriorDistribution) -> Callable[[Callable[[Floats], Floats], Floats], Floats]:
        """Its CDF at some values, given that of the scale."""
        betas, weights = (np.ones(1), np.ones(1)) if self.name == "fraction" else averaging_nodes(beta)

        def given(scale_cdf: Callable[[Floats], Floats], values: Floats) -> Floats:
            below = scale_cdf(self._scales(values, betas)) @ weights
            return below if self.name == "fraction" else 1 - below

        return given

    def implied(self, beta: PriorDistribution, scale: PriorDistribution, quantiles: Quantiles) -> Floats:
        """Its quantiles under a prior, at the probabilities of those stated."""
        cdf = self.cdf(beta)

        def solve(p: float, near: float) -> float:
            return log_root(lambda x: cdf(scale.cdf, np.exp([x]))[0] - p, math.log(near), 0.05, reach=200)

        return np.exp([solve(p, near) for p, near in quantiles.items()])

    def matched(self, beta: PriorDistribution, opinion: Opinion | Quantiles) -> tuple[PriorDistribution, Record]:
        """The prior on the scale, expert by expert, and the statement as provenance."""
        provenance: Record = {}
        if isinstance(opinion, Mapping):
            quantiles, scale = opinion, self._scale_for(beta, opinion)
        else:
            stated = as_distribution(opinion, self.name)
            parts = [self._scale_for(beta, quantiles_of(part)) for _, part in stated.parts]
            scale = Mixture(parts, stated.weights, stated.names) if isinstance(stated, Mixture) else parts[0]
            quantiles, provenance = quantiles_of(stated), {f"stated_{self.name}": distribution_record(stated)}
        probabilities, values, _ = ordered_quantiles(quantiles)
        listing = {
            "quantity": self.name,
            "share": self.share,
            "probabilities": probabilities.tolist(),
            "values": values.tolist(),
        }
        return scale, provenance | {"stated": listing}

    def _scale_for(self, beta: PriorDistribution, quantiles: Quantiles) -> PriorDistribution:
        """A gamma if one will do, or else a mixture of three."""
        probabilities, values, words = ordered_quantiles(quantiles)
        statement, cdf = f"{self.label} {words}", self.cdf(beta)
        if self.name == "fraction" and values[-1] >= 1:
            raise BayesrelError(f"The fraction failed reaches {values[-1]:g}; give fractions below 1 (0.1 for 10 %).")
        typical = self._scales(values[[0, -1]], np.array([beta.median]))[:, 0]
        tails = probabilities[[0, -1]] if self.name == "fraction" else 1 - probabilities[[0, -1]]
        guess = Gamma.from_quantiles(dict(zip(tails.tolist(), typical.tolist(), strict=True)))
        gamma = best_member(
            gamma_matching, lambda each: ((cdf(each.cdf, values) - probabilities) ** 2).sum(), guess.mean, guess.sd
        )
        if gamma is None or gamma.sd < 0.01 * guess.sd / guess.mean * gamma.mean:
            raise BayesrelError(
                f"The {statement} are tighter than the doubt about β ({beta}) allows. Widen them, or narrow the prior "
                "on β."
            )

        def miss(scale: PriorDistribution) -> float:
            return float(
                abs(self.implied(beta, scale, dict(zip(probabilities, values, strict=True))) / values - 1).max()
            )

        found: PriorDistribution = gamma
        if miss(gamma) > CLOSE_ENOUGH / 2:
            found = min(
                gamma,
                _mixture(
                    lambda each: special.ndtri(cdf(each, values).clip(1e-9, 1 - 1e-9)) - special.ndtri(probabilities),
                    gamma,
                ),
                key=miss,
            )
        if (worst := miss(found)) > CLOSE_ENOUGH:
            message = (
                f"The prior misses one of the {statement} by {number(100 * worst, 2)} %: with this doubt about β "
                f"({beta}) they cannot all hold. Show the expert the stated and the implied figures."
            )
            caution("quantiles-not-met", message)
        return with_origin(found, statement)


def quantiles_of(distribution: PriorDistribution) -> dict[float, float]:
    """Those that stand for an opinion."""
    return {p: float(f"{distribution.quantile(p):.6g}") for p in MATCHED_AT}


def _mixture(residuals: Callable[[Callable[[Floats], Floats]], Floats], start: Gamma) -> Mixture:
    """Gammas spread about one, with a slight pull back to their start that keeps the mixture smooth."""
    spread, offsets = math.sqrt(special.polygamma(1, start.shape)), np.linspace(-1, 1, _PARTS)
    first = np.concatenate(
        [
            math.log(start.median) + 0.8 * spread * offsets,
            np.full(_PARTS, math.log(1.5 * start.shape)),
            -abs(offsets) / 2,
        ]
    )

    def parameters(point: Floats) -> tuple[Floats, Floats, Floats]:
        log_means, log_shapes, log_weights = point.reshape(3, _PARTS)
        return (
            np.exp(log_shapes.clip(-3, 9)),
            np.exp(log_shapes.clip(-3, 9) - log_means.clip(-200, 200)),
            special.softmax(log_weights.clip(-6, 6)),
        )

    def errors(point: Floats) -> Floats:
        shapes, rates, weights = parameters(point)
        with np.errstate(over="ignore"):
            return np.append(
                residuals(lambda x: special.gammainc(shapes, x[..., None] * rates) @ weights), 0.004 * (point - first)
            )

    shapes, rates, weights = parameters(optimize.least_squares(errors, first, max_nfev=60).x)
    parts = [Gamma(shape=shape, rate=rate) for shape, rate in zip(shapes.tolist(), rates.tolist(), strict=True)]
    return Mixture(parts, weights.tolist(), [f"part {k + 1}" for k in range(_PARTS)])


def statement_of(provenance: Mapping[str, object], at: float) -> tuple[Stated, dict[float, float]] | None:
    """What a prior was stated on, and the quantiles stated, if its record says so."""
    listing: Record | object = provenance.get("stated")
    if isinstance(listing, dict) and listing.keys() == {"quantity", "share", "probabilities", "values"}:
        return Stated(listing["quantity"], at, listing["share"]), dict(
            zip(listing["probabilities"], listing["values"], strict=True)
        )
    return None
