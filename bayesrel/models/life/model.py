"""Lives under a named curve, or under several averaged by their evidence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import either, option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import one_of, same_length
from bayesrel.data.life import LifeData
from bayesrel.elicitation.effects import EffectPrior, StatedEffects
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.models.life.covariates.design import Conditions, Design, Laws, Opinions
from bayesrel.models.life.covariates.specification import StressSpec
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
    prior : WeibullPrior or EffectPrior, optional
        What it says of β, and of a B-life or a fraction failed, holds under every curve. With covariates it is
        about the life at `use`.
    kind : {"flexible", "weibull", "lognormal", "log-logistic", "limited"}, default "flexible"
        ``"limited"`` is a Weibull by which only a share of the units can fail.
    lots : sequence of str or False, optional
        Each row's lot, which gets its own factor on the hazard. By default the data's, if they have several.
    covariates : sequence or mapping of str, optional
        Those of the data's that life depends on, each as ``"COLUMN"`` or ``"COLUMN=LAW"``; by default all. The laws
        are ``arrhenius`` (or ``arrhenius:F``, with the unit), ``power``, ``linear`` and ``category``. With covariates
        the flexible model averages the Weibull and the lognormal, and lets the law bend beyond the test.
    use : mapping, optional
        A value for each covariate: the conditions that lives, reliabilities and forecasts are for.
    effects : mapping of distributions, fits, grids or str, optional
        Beliefs by covariate, or by ``"column:level"``: an activation energy in eV, an exponent, or a ratio of lives.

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
    covariates: Laws | None = None
    use: Conditions | None = None
    effects: Opinions | None = None

    def _take_effects_from(self, record: EffectPrior) -> Mapping[str, object]:
        """Gives the provenance, which names the effects that it covers if there are others."""
        if twice := record.effects.keys() & (self.effects or {}).keys():
            raise BayesrelError(f"The prior record states the effect of {listed(twice)} too; give it once.")
        covers = {"covers": ", ".join(record.effects)} if self.effects and record.provenance else {}
        object.__setattr__(self, "effects", {**record.effects, **(self.effects or {})})
        object.__setattr__(self, "prior", record.life)
        return {**record.provenance, **covers}

    def _with_covariates(self, kind: str, provenance: Mapping[str, object]) -> StressSpec:
        is_named = self.data.reading is not None and "lots" in self.data.reading.columns
        if self.lots is not False and (self.lots is not None or is_named):
            raise BayesrelError(
                f"{option_name('lots')} cannot be used with {option_name('covariates')}; make the lots a covariate."
            )
        design = Design.of(self.data, self.covariates, self.effects)
        use = None if self.use is None else design.values(self.use, "use")
        if self.prior and use:
            design = replace(design, origin=design.conditions(use))
        spec = StressSpec(self.data, self.prior, kind, None, design, use)
        # Grids are fitted once, and a saved result needs none of their files.
        object.__setattr__(self, "effects", StatedEffects(spec.opinions, provenance) or None)
        return spec

    def _specified(self) -> LifeSpec:
        provenance = self.effects.provenance if isinstance(self.effects, StatedEffects) else {}
        if isinstance(self.prior, EffectPrior):
            provenance = self._take_effects_from(self.prior)
        has_some = self.covariates or (self.covariates is None and getattr(self.data, "covariates", None))
        if has_some and isinstance(self.data, LifeData):
            return self._with_covariates(one_of(self.kind, "kind", KINDS), provenance)
        if self.use or self.effects:
            given = option_name("use") if self.use else either("--effect, or a prior on effects,", "effects")
            raise BayesrelError(f"{given} cannot be used here; it needs {option_name('covariates')}.")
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
        if isinstance(self.spec, StressSpec):
            return self.spec.fit()
        if self.kind in ("flexible", "weibull"):
            return fit_likelihood(self.data, None, "likelihood-ratio")
        return fit_curve(self.data, *KINDS[self.kind])
