"""Lives under a named curve, or under several averaged by their evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.validate import one_of, same_length
from bayesrel.data.life import LifeData
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.models.life.curves import KINDS, Kind
from bayesrel.models.life.fit import CurveFit, fit_curve
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.models.life.specification import LifeSpec
from bayesrel.models.model import Model
from bayesrel.models.weibull.mle import LikelihoodFit, fit_likelihood

MOST_LOTS = 300


@dataclass(frozen=True, repr=False, eq=False)
class Life(Model[LifePosterior], saved_as=LifeSpec.name):
    """Lives of items that are not repaired, under a flexible model or a named distribution.

    The flexible model's forecasts hold on real data, where a single Weibull's are too sure. It averages a Weibull,
    units that are unlike, and a weak share that runs out, and lets the hazard bend beyond the oldest age seen.

    Parameters
    ----------
    data : LifeData
    prior : WeibullPrior, optional
        What it says of β, and of a B-life or a fraction failed, holds under every curve.
    kind : {"flexible", "weibull", "lognormal", "log-logistic", "limited"}, default "flexible"
        ``"limited"`` is a Weibull by which only a share of the units can fail.
    lots : sequence of str or False, optional
        Each row's lot, which gets its own factor on the hazard. By default the data's, if they have several.

    Examples
    --------
    >>> import bayesrel as br
    >>> round(br.Life(br.load_example("iec61649_b1"), kind="lognormal").classical().parameters["sigma"], 2)
    0.91
    """

    posterior_type = LifePosterior

    data: LifeData
    prior: WeibullPrior | None = None
    _: KW_ONLY
    kind: Kind = "flexible"
    lots: Sequence[str] | bool | None = None

    def _specified(self) -> LifeSpec:
        kind, names = one_of(self.kind, "kind", KINDS), getattr(self.data, "lots", None)
        if self.lots is False:
            names = None
        elif isinstance(self.lots, str) or (self.lots is True and names is None):
            raise BayesrelError(f"lots is {self.lots!r}; give each row's lot, or name the column to read_life_data.")
        elif self.lots is not None and self.lots is not True:
            object.__setattr__(self, "lots", names := tuple(map(str, self.lots)))
            same_length(times=self.data.counts, lots=names)
        if (count := len(set(names or ()))) > MOST_LOTS:
            raise BayesrelError(
                f"There are {count:,} lots, and the limit is {MOST_LOTS}; join some in {option_name('lots')}."
            )
        return LifeSpec(self.data, self.prior, kind, names if count > 1 else None)

    def classical(self) -> CurveFit | LikelihoodFit:
        """The maximum-likelihood fit, with lots alike; for the flexible model, the Weibull's."""
        if self.kind in ("flexible", "weibull"):
            return fit_likelihood(self.data, None, "likelihood-ratio")
        return fit_curve(self.data, *KINDS[self.kind])
