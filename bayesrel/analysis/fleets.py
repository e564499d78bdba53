"""The analysis of repairable systems that differ."""

from __future__ import annotations

from functools import cached_property, partial

from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.choosing import chosen_prior
from bayesrel.analysis.question import FleetQuestion
from bayesrel.core.errors import InsufficientDataError, if_supported, quietly
from bayesrel.core.results import HypothesisTest
from bayesrel.core.table import Cell, Table
from bayesrel.data.history import FailureHistory
from bayesrel.engines.counts import Forecast
from bayesrel.models.fleet.classical import SeparateScalesFit
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.fleet.ranking import systems_table
from bayesrel.models.posterior import Posterior
from bayesrel.models.powerlaw.classical.scales import scale_test
from bayesrel.models.powerlaw.classical.shapes import shape_test
from bayesrel.models.schedule import Schedule


class FleetAnalysis(Analysis):
    """The classical tests and fit and, unless those alone are asked for, the partially pooled posterior."""

    question_type = FleetQuestion
    model: Fleet
    _question: FleetQuestion

    def _model_of(self, data: FailureHistory) -> Fleet:
        asked = self._question
        if asked.classical:
            return Fleet(data)
        return Fleet(data, chosen_prior(asked), own_shapes=asked.own_shapes, covariates=asked.covariates or {})

    _parts = ("systems", "answer", "new_system", "_doubts", "engines", "robust")

    @cached_property
    def _solutions(self) -> tuple[Posterior | None, Posterior | None]:
        return (None, None) if self._question.classical else super()._solutions

    @cached_property
    def schedule(self) -> Schedule | None:
        """Who runs until the horizon."""
        return None if self._question.classical else super().schedule

    def _work_out(self) -> None:
        if not any([self.posterior, self.checks, self.classical]):
            raise InsufficientDataError(
                f"There are too few failures to compare the systems ({self.model.data}). Give a prior."
            )
        if not self._question.classical:
            super()._work_out()

    @cached_property
    def classical(self) -> SeparateScalesFit | None:
        """The fit with one β, and a scale for each system."""
        return if_supported(self.model.classical, "no-classical-fit")

    @cached_property
    def shape_test(self) -> HypothesisTest | None:
        """Whether the systems share a β."""
        return if_supported(partial(shape_test, self.model.data, level=self.level), "no-shape-test")

    @cached_property
    def scale_test(self) -> HypothesisTest | None:
        """Whether they fail at one rate."""
        return if_supported(partial(scale_test, self.model.data, level=self.level), "no-scale-test")

    @property
    def checks(self) -> list[HypothesisTest]:
        """Those of the two tests that the data support."""
        return [test for test in (self.scale_test, self.shape_test) if test]

    @cached_property
    def systems(self) -> Table | None:
        """Each system's η, and its part of the forecast."""
        return self.posterior and systems_table(self.posterior, self.schedule, self.level)

    @cached_property
    def new_system(self) -> Forecast | None:
        """The failures of one new system in the horizon, at the usage and within the warranty asked."""
        if not self.posterior or self._question.horizon is None:
            return None
        who = self._who() | {"until": None, "new_systems": 1}
        if not isinstance(who["usage"], int | float):
            who["usage"] = None
        total = self.posterior.belief.future(Schedule.of(self.model.data, self._question.horizon, **who)).total
        return total if self._has_summary(total) else None

    def _cells(self) -> dict[str, Cell]:
        fit = quietly(self.model.classical)
        found = {name: self.posterior.quantities[name].interval(self.level) for name in ("beta", "spread", "mtbf")}
        return {"beta_mle": fit and fit.beta_mle, **found}
