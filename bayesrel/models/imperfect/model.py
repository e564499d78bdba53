"""Imperfect repair: Kijima's two models of virtual age."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import get_args

import numpy as np

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, one_of
from bayesrel.data.history import FailureHistory
from bayesrel.distributions.families import Uniform
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.grid import TokenGrid
from bayesrel.elicitation.pooling import Opinion, as_distribution
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.models.imperfect.ages import Rule
from bayesrel.models.imperfect.specification import ANY_SHARE, RepairSpec
from bayesrel.models.model import Model
from bayesrel.models.repairable.grid_fit import Hypothesis, ProfileFit, fit_on_grid
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.repairable.spans import require_repair_data

_EXTREMES = (Hypothesis("q", 1.0, "minimal repair"), Hypothesis("q", 0.0, "perfect repair"))


@dataclass(frozen=True, repr=False, eq=False)
class ImperfectRepair(Model[RepairablePosterior], saved_as=RepairSpec.name):
    """Repairs that keep only the share q of a system's age; 1 is minimal repair, and 0 makes it as new.

    The intensity is the power law's at the virtual age. Preventive actions in the data have their own share,
    ``q_maintenance``. Forecasts start from each system's virtual age, carry on the maintenance seen, and are
    simulated with a fixed seed.

    Parameters
    ----------
    data : FailureHistory
        Observed from new, without gaps.
    prior : PowerLawPrior, optional
        On β, and on the expected failures if repairs were minimal. By default the reference prior.
    kind : {"kijima-1", "kijima-2"}, default "kijima-2"
        A repair acts on the age gained since the last one, or on all of it.
    q, q_maintenance : distribution, grid or float, optional
        Opinions within 0 to 1; by default uniform. With no preventive action in the data, `q_maintenance` is for those
        planned.
    system : str, optional
        Whose intensity and MTBF the results give. By default the mean of those in service.

    Examples
    --------
    >>> import bayesrel as br
    >>> data = br.simulate("kijima-2", lambda_=1e-4, beta=2.5, q=0.4, end=200, n_systems=40, seed=1)
    >>> round(br.ImperfectRepair(data).posterior().quantities["q"].median, 2)
    0.48
    """

    posterior_type = RepairablePosterior
    data: FailureHistory
    prior: PowerLawPrior | None = None
    _: KW_ONLY
    kind: Rule = "kijima-2"
    q: Opinion | float = ANY_SHARE
    q_maintenance: Opinion | float | None = None
    system: str | None = None

    def _specified(self) -> RepairSpec:
        require_repair_data(self.data)
        if not isinstance(self.data, FailureHistory):
            raise InsufficientDataError(
                "Grouped counts hide when repairs were made; imperfect repair needs failure times."
            )
        if not self.data.observation.from_new:
            late = [name for name, spans in self.data.windows.items() if len(spans) > 1 or spans[0][0] > 0]
            raise InsufficientDataError(
                f"System {listed(late, 4)} was not observed from new without gaps, so its virtual age is unknown. "
                "Leave such systems out; or, if each was as new when observation began, count its ages from then."
            )
        q = _share(self.q, "q")
        maintenance = None if self.q_maintenance is None else _share(self.q_maintenance, "q_maintenance")
        object.__setattr__(self, "q", q)
        object.__setattr__(self, "q_maintenance", maintenance)
        if self.system is not None:
            object.__setattr__(self, "system", self.data.names[self.data.place_of(self.system)])
            if self.system in self.data.retired:
                raise BayesrelError(
                    f"{option_name('system')} is {self.system!r}, which was retired and has no MTBF now; "
                    "name one in service."
                )
        return RepairSpec(self.data, self.prior, one_of(self.kind, "kind", get_args(Rule)), q, maintenance, self.system)

    def classical(self) -> ProfileFit:
        """The maximum-likelihood fit, over all q from 0 to 1. The priors play no part."""
        spec = self._specified()
        return fit_on_grid(self, spec, dict.fromkeys(list(spec.parameters)[1:], _crowded_at_zero), _EXTREMES)


def _crowded_at_zero(places: Floats) -> Floats:
    """The likelihood can rise steeply there."""
    return np.clip(places, 0, 1) ** 3


def _share(opinion: Opinion | float, name: str) -> PriorDistribution:
    if isinstance(opinion, int | float) and 0 <= opinion <= 1:
        return Uniform(max(opinion - 1e-6, 0), min(opinion + 1e-6, 1))  # a known share is the limit of a narrow opinion
    fitted = opinion.fit(family="beta") if isinstance(opinion, TokenGrid) else opinion
    found = None if isinstance(fitted, int | float) else as_distribution(fitted, name)
    if found is None or found.support[1] > 1:
        raise BayesrelError(
            f"{option_name(name)} is {opinion}, which leaves 0 to 1; give a share, or a Beta or Uniform within that."
        )
    return found
