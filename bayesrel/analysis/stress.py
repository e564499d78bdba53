"""The analysis of lives with covariates."""

from __future__ import annotations

from functools import cached_property
from typing import Any, cast

from bayesrel.analysis.choosing import name_of
from bayesrel.analysis.lives import FLEXIBLE, Estimate, LifeAnalysis
from bayesrel.core.errors import Caution, collected_cautions, if_supported, quietly
from bayesrel.core.results import HypothesisTest
from bayesrel.core.table import Table
from bayesrel.models.life.covariates.specification import StressSpec
from bayesrel.models.life.model import Life
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.models.posterior import is_external, varied
from bayesrel.models.specification import PriorOrPosterior


class StressAnalysis(LifeAnalysis):
    """The effects, and lives by level and in use. The standard's fits would pool the levels, so there are none."""

    model: Life
    mle = line = hazard_line = weibayes = printed = modes = interval_test = None
    advice = ""
    _parts = (
        *("posterior", "fits", "flexible", "_doubts", "b10", "b_life", "reliability", "effects", "levels"),
        *("other_family", "comparison", "answer", "running", "checks", "engines", "robust"),
    )

    @property
    def spec(self) -> StressSpec:
        """The model's specification."""
        return cast(StressSpec, self.model.spec)

    @property
    def _has_rival(self) -> bool:  # type: ignore[override]
        return name_of(self.model) == "weibull" and "model" not in self.options and "horizon" in self.options

    @cached_property
    def _solutions(self) -> Any:
        self.spec.require_enough()  # with no posterior there is no classical fit either
        return super()._solutions

    @cached_property
    def flexible(self) -> LifePosterior | None:
        """The flexible model's posterior, if it is named or leads a forecast."""
        if self.posterior is None or name_of(self.model) == FLEXIBLE:
            return self.posterior
        return self._under(FLEXIBLE) if self._has_rival else None

    def _under(self, kind: str) -> LifePosterior | None:
        if self.posterior is None or is_external(self.posterior):
            return None
        spec = cast(StressSpec, (model := varied(self.model, kind=kind)).spec)
        if (joint := quietly(spec.exact)) is None:
            return None
        # The doubts about the data and the law are those of the model that was asked for.
        return LifePosterior(model, spec.belief(joint), self.posterior.conflict, self.posterior.doubts)

    @cached_property
    def _doubts(self) -> tuple[Caution, ...]:
        return self.posterior.cautions if self.posterior else ()

    @cached_property
    def classical(self) -> Any:
        """The maximum-likelihood fit; for the flexible model, the Weibull's."""
        if not self.spec.carried:
            return if_supported(self.model.classical, "no-mle")
        return quietly(self.model.classical)

    @cached_property
    def fits(self) -> list[Any]:
        """The same."""
        if self.posterior is None:
            self.spec.exact()  # raises, with the reason and the cure
        return [self.classical] if self.classical else []

    @cached_property
    def b10(self) -> Estimate | None:
        """The B10 life at the conditions of use."""
        return self._estimate("b_life", 0.1) if self.spec.use else None

    @cached_property
    def b_life(self) -> Estimate | None:
        """The life for the fraction asked, at the conditions of use."""
        return self._estimate("b_life", self.fraction) if self.fraction and self.spec.use else None

    @cached_property
    def effects(self) -> Table:
        """Each covariate's."""
        return self.posterior.effects(self.level)

    @cached_property
    def levels(self) -> Table:
        """The life at each level."""
        return self.posterior.levels(self.fraction or 0.1, level=self.level)

    @cached_property
    def other_family(self) -> LifePosterior | None:
        """For a life in use, the lognormal's posterior beside the Weibull's, and the Weibull's beside any other."""
        name = name_of(self.model)
        if not self.spec.use or name == FLEXIBLE:
            return None
        with collected_cautions():
            return self._under("lognormal" if name == "weibull" else "weibull")

    @cached_property
    def checks(self) -> list[HypothesisTest]:
        """The tests of the law."""
        return self.classical.tests(self.level) if self.classical else []

    @cached_property
    def rivals(self) -> dict[str, Any]:
        """None is fitted without the covariates."""
        return dict.fromkeys(("lognormal", "three_parameter", "mixture"))

    def _plug_in_belief(self) -> PriorOrPosterior | None:
        return self.classical and self.classical.belief
