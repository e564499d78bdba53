"""Partial pooling: each system has its own scale, drawn from the fleet's gamma distribution."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.pooling import as_distribution
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.fleet.classical import SeparateScalesFit, fit_separate_scales
from bayesrel.models.fleet.covariates import Covariates, Design
from bayesrel.models.fleet.posterior import FleetPosterior
from bayesrel.models.fleet.specification import FleetSpec
from bayesrel.models.model import Model
from bayesrel.models.powerlaw.classical.shapes import require_fleet

MOST_OWN_SHAPES = 2000
_SPREAD = Gamma(shape=2, rate=3)


@dataclass(frozen=True, repr=False, eq=False)
class Fleet(Model[FleetPosterior], saved_as=FleetSpec.name):
    """Systems that follow the power law but are not alike.

    The systems' own η integrate out, so with a common β there are only three parameters, however large
    the fleet. `posterior` also takes one covariate that is a number or has two levels; more, or own shapes, need
    `sample`. The free variables of `to_pymc` are ``beta``, ``spread`` and ``eta``; with covariates ``effects``; and
    with own shapes ``shape_spread`` and ``shape_offsets``.

    Parameters
    ----------
    data : FailureHistory
        Two or more systems.
    prior : PowerLawPrior, optional
        On the common β and on the fleet's mean η. By default the reference prior.
    own_shapes : bool, default False
        Give each system its own β too, lognormal about the fleet's.
    covariates : mapping, optional
        ``{covariate: {system: value}}``: numbers or categories that scale the intensity.
    spread : distribution, optional
        The prior on the coefficient of variation of the systems' η. By default ``Gamma(shape=2, rate=3)``.
    """

    posterior_type = FleetPosterior
    data: FailureHistory
    prior: PowerLawPrior | None = None
    _: KW_ONLY
    own_shapes: bool = False
    covariates: Covariates = field(default_factory=dict)
    spread: PriorDistribution = _SPREAD

    def _specified(self) -> FleetSpec:
        require_fleet(self.data)
        if self.own_shapes and self.data.n_systems > MOST_OWN_SHAPES:
            raise BayesrelError(
                f"{option_name('own_shapes')} takes at most {MOST_OWN_SHAPES:,} systems, not "
                f"{self.data.n_systems:,}; use a common β."
            )
        object.__setattr__(self, "spread", as_distribution(self.spread, "spread"))
        return FleetSpec(
            self.data, self.prior, self.own_shapes, Design.of(self.covariates, self.data.names), self.spread
        )

    def classical(self) -> SeparateScalesFit:
        """The classical fit with a common β and an unrelated scale for each system."""
        return fit_separate_scales(self.data, self.spec.at)
