"""The Weibull distribution of IEC 61649, with its classical and Bayesian solutions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from bayesrel.core.validate import positive
from bayesrel.data.life import LifeData, without_new_units
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.models.life.curves import LognormalCurve
from bayesrel.models.life.fit import fit_curve
from bayesrel.models.model import Model
from bayesrel.models.weibull.advice import advise
from bayesrel.models.weibull.curves import LifeCurve
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.mixtures import Kind, ModeFits, fit_mixture, fit_modes
from bayesrel.models.weibull.mle import Bounds, LikelihoodFit, fit_likelihood, fit_weibayes
from bayesrel.models.weibull.posterior import WeibullPosterior
from bayesrel.models.weibull.ranks import Ranks
from bayesrel.models.weibull.regression import Direction, RegressionFit, fit_hazard, fit_ranks
from bayesrel.models.weibull.specification import WeibullSpec
from bayesrel.models.weibull.threshold import Criterion, fit_threshold


@dataclass(frozen=True, repr=False, eq=False)
class Weibull(Model[WeibullPosterior], saved_as=WeibullSpec.name):
    """Lives of items that are not repaired, with the fraction failed ``1 - exp(-(t / η) ** β)``.

    Parameters
    ----------
    data : LifeData
    prior : WeibullPrior, optional
        By default the reference prior, which leaves the answer to the data.
    beta : float, optional
        A known shape. Every Weibull fit keeps it, and it takes the place of the prior on β.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.Weibull(br.load_example("iec61649_b1")).classical(method="iec").beta_interval()
    2.091 (90 %: 1.34 to 2.742; IEC 61649 (Bain and Engelhardt))
    """

    posterior_type = WeibullPosterior
    data: LifeData
    prior: WeibullPrior | None = None
    beta: float | None = field(default=None, kw_only=True)

    def _specified(self) -> WeibullSpec:
        if self.beta is not None:
            object.__setattr__(self, "beta", positive(self.beta, "beta"))
        return WeibullSpec(self.data, self.prior, self.beta)

    def classical(self, *, method: Bounds = "likelihood-ratio") -> LikelihoodFit:
        """The maximum-likelihood fit (9.6), under any censoring.

        Parameters
        ----------
        method : {"likelihood-ratio", "fisher", "iec"}, default "likelihood-ratio"
            How limits are found. ``"iec"`` is the standard's own, for 10 or more failures singly censored.
        """
        return fit_likelihood(self.data, self.beta, method)

    def regression(
        self, *, ranks: Ranks = "benard", direction: Direction = "x-on-y", seed: int | None = 0
    ) -> RegressionFit:
        """The median rank regression (7.2).

        Parameters
        ----------
        ranks : {"benard", "exact"}, default "benard"
        direction : {"x-on-y", "y-on-x"}, default "x-on-y"
            X is the log of the age.
        seed : int, default 0
            For the simulated limits and critical r².
        """
        return fit_ranks(self.data, self.beta, ranks, direction, seed)

    def hazard_regression(self, *, seed: int | None = 0) -> RegressionFit:
        """The line of the hazard plot (7.3).

        Parameters
        ----------
        seed : int, default 0
        """
        return fit_hazard(self.data, self.beta, seed)

    def weibayes(self) -> WeibullFit:
        """The fit for a known `beta`, with or without failures (12)."""
        return fit_weibayes(self.data, self.beta)

    def three_parameter(self, *, method: Criterion = "regression") -> LifeCurve:
        """The fit with a threshold t₀ before which nothing fails (8.5).

        Parameters
        ----------
        method : {"regression", "likelihood"}, default "regression"
            The best r², or a local maximum of the likelihood.
        """
        return replace(fit_threshold(without_new_units(self.data), self.beta, method), data=self.data)

    def by_mode(self) -> ModeFits:
        """One fit for each labelled failure mode (E.4)."""
        return fit_modes(self.data, self.beta)

    def mixture(self, kind: Kind = "mixture") -> LifeCurve:
        """The fit of two modes that carry no labels (Annex G).

        Parameters
        ----------
        kind : {"mixture", "competing-risks", "combined"}, default "mixture"
            Each unit has one of the two modes; each has both; or each has the second, and a share the first too.
        """
        return replace(fit_mixture(without_new_units(self.data), self.beta, kind), data=self.data)

    def lognormal(self) -> LifeCurve:
        """The lognormal by maximum likelihood, for comparison."""
        return fit_curve(self.data, LognormalCurve())

    def advice(self) -> str:
        """Which method the standard would trust for these data (11 and 14), in one sentence."""
        return advise(self.data, self.beta)
