"""A SPEC: an opinion as a statement, as quantiles, or as a file of token grids."""

from __future__ import annotations

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import listed
from bayesrel.distributions.families import Beta, Gamma, LogNormal
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.distributions.tokens import QUANTITIES, quantity_of
from bayesrel.elicitation.fitting import FamilyName
from bayesrel.elicitation.grid import TokenGrid, read_grids
from bayesrel.elicitation.pooling import pool
from bayesrel.elicitation.statements import is_statement, parse_distribution, parse_quantiles, states_quantiles


def through_quantiles(spec: str, family: FamilyName, bounds: tuple[float, float] | None = None) -> PriorDistribution:
    """The member of a family with the quantiles that text such as ``p5=1, p95=9`` states."""
    quantiles = parse_quantiles(spec)
    if family == "beta":
        return Beta.from_quantiles(quantiles, *bounds or ())
    return (LogNormal if family == "lognormal" else Gamma).from_quantiles(quantiles)


def grids_about(quantity: str, grids: list[TokenGrid], source: str) -> list[TokenGrid]:
    """Those of a file's grids that are about a quantity, or that name none that is known."""
    found = [grid for grid in grids if quantity_of(grid) == quantity or quantity_of(grid) not in QUANTITIES]
    if not found:
        about = listed(dict.fromkeys(map(quantity_of, grids)))
        raise BayesrelError(f"{source} is about {about} but is given for {quantity}; swap them, or ask for {quantity}.")
    return [grid for grid in found if quantity_of(grid) == quantity] or found


def opinion_from(
    spec: str, quantity: str, family: FamilyName, bounds: tuple[float, float] | None = None
) -> PriorDistribution:
    """The distribution that a SPEC gives. Quantiles and grids take this family, and several experts are pooled."""
    if is_statement(spec):
        return parse_distribution(spec)
    if states_quantiles(spec):
        return through_quantiles(spec, family, bounds)
    fits = [
        grid.fit(family=family, bounds=bounds).distribution for grid in grids_about(quantity, read_grids(spec), spec)
    ]
    return fits[0] if len(fits) == 1 else pool(fits)
