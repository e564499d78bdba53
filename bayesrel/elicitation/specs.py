"""A SPEC: an opinion as a statement, as quantiles, or as a file of token grids."""

from __future__ import annotations

from bayesrel.distributions.families import Beta, Gamma, LogNormal
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.fitting import FamilyName
from bayesrel.elicitation.grid import read_grids
from bayesrel.elicitation.pooling import pool
from bayesrel.elicitation.statements import is_statement, parse_distribution, parse_quantiles, states_quantiles


def through_quantiles(spec: str, family: FamilyName, bounds: tuple[float, float] | None = None) -> PriorDistribution:
    """The member of a family with the quantiles that text such as ``p5=1, p95=9`` states."""
    quantiles = parse_quantiles(spec)
    if family == "beta":
        return Beta.from_quantiles(quantiles, *bounds or ())
    return (LogNormal if family == "lognormal" else Gamma).from_quantiles(quantiles)


def opinion_from(spec: str, family: FamilyName, bounds: tuple[float, float] | None = None) -> PriorDistribution:
    """The distribution that a SPEC gives. Quantiles and grids take this family, and several experts are pooled."""
    if is_statement(spec):
        return parse_distribution(spec)
    if states_quantiles(spec):
        return through_quantiles(spec, family, bounds)
    fits = [grid.fit(family=family, bounds=bounds).distribution for grid in read_grids(spec)]
    return fits[0] if len(fits) == 1 else pool(fits)
