"""The analysis of repairable systems that are taken as alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast

from bayesrel.analysis.analysis import Analysis, Subject
from bayesrel.analysis.choosing import log_model, name_of
from bayesrel.analysis.question import LogQuestion
from bayesrel.core.errors import Caution, InsufficientDataError, if_supported, quietly
from bayesrel.core.interface import option_name
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.table import Cell
from bayesrel.core.validate import whole
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.draws import point_joint
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.imperfect.model import ImperfectRepair
from bayesrel.models.modified.model import ModifiedPowerLaw, drifting_beside
from bayesrel.models.posterior import Modelled, Posterior, is_external, solved, varied, with_model
from bayesrel.models.powerlaw.classical.fit import ClassicalFit
from bayesrel.models.powerlaw.classical.trend import trend_test
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.repairable.specification import Repairable
from bayesrel.models.schedule import Schedule, ScheduleOptions
from bayesrel.models.specification import PriorOrPosterior
from bayesrel.workflow.backtesting import Backtest, backtest
from bayesrel.workflow.checking import PredictiveCheck, predictive_check
from bayesrel.workflow.comparison import Comparison, compare
from bayesrel.workflow.ranking import Ranking, ranked, with_forecasts

DRIFTING = "drifting"


class LogAnalysis(Analysis):
    """The chosen model beside its classical fit and, for a forecast, beside the drifting power law."""

    question_type = LogQuestion
    _question: LogQuestion
    _parts = (
        *("posterior", "classical", "_require_estimate", "checks", "comparison", "classical_tests", "next_failure"),
        *("findings", "at_age", "requirement", "wait", "answer", "_doubts", "ranking", "engines", "robust"),
    )

    def __init__(self, subject: Subject, question: LogQuestion) -> None:
        super().__init__(subject, question)
        if isinstance(self.model, ImperfectRepair | ModifiedPowerLaw) and question.system is not None:
            # In these models the systems' MTBFs differ.
            self.model = varied(self.model, system=question.system)
            self._given = self._given and with_model(self._given, self.model)
        self._has_rival = isinstance(self.model, PowerLaw)

    def _model_of(self, data: RepairData) -> Modelled:
        asked = self._question
        phases = asked.phase or () if asked.model == "segments" else ()
        model = log_model(data, asked, phases, plans_maintenance="maintenance_every" in self.options)
        if isinstance(model, PowerLaw) and asked.modified is not None:
            return ModifiedPowerLaw(cast(FailureHistory, data), model.prior, modified=asked.modified)
        return model

    @property
    def data(self) -> RepairData:
        """The model's."""
        return cast(RepairData, self.model.data)

    def _work_out(self) -> None:
        super()._work_out()
        if self._question.checks:
            _ = self.predictive_check, self.backtest

    @cached_property
    def classical(self) -> Any:
        """The maximum-likelihood fit."""
        model = self.model
        fit = partial(model.classical, method=self._question.method) if isinstance(model, PowerLaw) else model.classical
        return if_supported(fit, "no-classical-fit")

    @property
    def _require_estimate(self) -> None:
        if self.classical is None and self.posterior is None:
            solved(self.model, self.seed)  # raises, with the reason and the cure
            raise InsufficientDataError("These data support no estimate. Give a prior.")

    @cached_property
    def fit_tests(self) -> list[HypothesisTest]:
        """The classical fit's own tests."""
        return self.classical.tests(self.level) if self.classical else []

    @cached_property
    def scale_test(self) -> HypothesisTest | None:
        """Whether the systems fail at one rate."""
        return cast(Repairable, self.model.spec).scale_test(self.level)

    @property
    def checks(self) -> list[HypothesisTest]:
        """The classical tests that apply."""
        return [*self.fit_tests, *filter(None, [self.scale_test])]

    @cached_property
    def classical_tests(self) -> dict[str, HypothesisTest | None]:
        """For the standard's fit, its tests of fit and of trend."""
        if not isinstance(self.classical, ClassicalFit):
            return {}
        return {
            "fit_test": if_supported(partial(self.classical.fit_test, self.level), "no-fit-test"),
            "trend_test": if_supported(partial(trend_test, self.data, level=self.level), "no-trend-test"),
        }

    @cached_property
    def comparison(self) -> Comparison | None:
        """Bayes beside classical."""
        return self.posterior and compare(self.posterior, *filter(None, [self.classical]), level=self.level)

    @cached_property
    def findings(self) -> tuple[list[str], Record]:
        """What the model's own parameters say."""
        return self.model.spec.findings(self.posterior.belief, self.level) if self.posterior else ([], {})

    @cached_property
    def at_age(self) -> Mapping[str, Continuous] | None:
        """The intensity and the MTBF at the age asked."""
        if (age := self._question.age) is None or self.posterior is None:
            return None
        return {"intensity": self._as_maintained.intensity(age), "mtbf": self._as_maintained.mtbf(age)}

    @cached_property
    def _as_maintained(self) -> RepairablePosterior:
        """The posterior, with the maintenance to come that the question states."""
        if not (isinstance(self.model, ImperfectRepair) and "maintenance_every" in self.options):
            return self.posterior
        every = Schedule.of(self.data, None, **self._who()).maintenance_every
        return replace(self.posterior, belief=self.posterior.belief.maintained(every))

    @cached_property
    def requirement(self) -> float | None:
        """The probability that the MTBF meets the one asked."""
        if (least := self._question.requirement) is None or self.posterior is None:
            return None
        return self._as_maintained.probability_mtbf_meets(least, self._question.age)

    @cached_property
    def nth(self) -> int:
        """The failure from now that the waits are for."""
        return 1 if self._question.nth is None else whole(self._question.nth, option_name("nth"))

    @cached_property
    def next_failure(self) -> Interval | None:
        """The standard's age of that failure, which knows nothing of a schedule."""
        if not isinstance(self.classical, ClassicalFit):
            return None
        if {"new_systems", "until", "warranty", "new_units"} & self.options.keys() or self.data.clock.retiring:
            return None
        return if_supported(partial(self.classical.next_failure, self.nth, level=self.level), "no-next-failure")

    def _who(self) -> ScheduleOptions:
        asked = self._question
        who = super()._who() | {"system": asked.system, "new_systems": asked.new_systems}
        return who | {"maintenance_every": asked.maintenance_every} if isinstance(self.model, ImperfectRepair) else who

    def _wait(self) -> Interval:
        if self._own_forecast:
            future = self._own_forecast.future
        else:
            future = self.posterior.belief.future(self.schedule or Schedule.of(self.data, None, **self._who()))
            _ = future.cautions
        return future.wait(self.nth).interval(self.level)

    @cached_property
    def wait(self) -> Interval | None:
        """The time from now until that failure."""
        _ = self.nth
        return self.posterior and if_supported(self._wait, "no-forecast")

    @cached_property
    def drifting(self) -> DriftingPosterior | None:
        """The drifting power law for the same data and prior. It cannot say what other maintenance would do."""
        if isinstance(self.posterior, DriftingPosterior):
            return self.posterior
        if not self._own_forecast or is_external(self.posterior) or "maintenance_every" in self.options:
            return None
        return if_supported(partial(drifting_beside, self.model), "no-posterior")

    @property
    def posteriors(self) -> Mapping[str, Posterior]:
        """That of `model` and, for a forecast, the drifting power law's."""
        return {**super().posteriors, **({DRIFTING: self.drifting} if self.drifting else {})}

    def _leader(self) -> str:
        is_doubted = any(found.code in ("drift-or-clumps", "poor-fit") for found in self._doubts)
        is_rough = is_doubted and self.drifting and any(each.code == "posterior-rough" for each in self.drifting.doubts)
        return DRIFTING if self._has_rival and is_doubted and not is_rough else name_of(self.model)

    def worded(self, found: Caution) -> Caution:
        """The advice to use the drifting model is idle where that leads, or has failed."""
        if found.code not in ("drift-or-clumps", "poor-fit") or not (self._has_rival and self.drifting):
            return found
        then = "So the power law's figures are too sure" + (
            ", and the drifting forecast leads." * (self.leader == DRIFTING) or "."
        )
        return Caution(found.code, f"{found.message.partition('. ')[0]}. {then}")

    def _plug_in_belief(self) -> PriorOrPosterior | None:
        if not isinstance(fit := self.classical, ClassicalFit):
            return fit and fit.belief
        estimates = point_joint(fit.beta_mle, fit.solution.profile.best_log_scale(fit.beta_mle))
        return PowerLaw(self.data).spec.belief(estimates)

    @cached_property
    def predictive_check(self) -> PredictiveCheck | None:
        """Whether the model would produce data like these. It is worked out when first read."""
        return self.posterior and predictive_check(self.posterior, level=self.level, seed=self.seed)

    @cached_property
    def backtest(self) -> Backtest | None:
        """Forecasts from the earlier data, beside what happened. It is worked out when first read."""
        if self.posterior is None or is_external(self.posterior):
            return None
        return if_supported(partial(backtest, self.model, level=self.level, seed=self.seed), "no-backtest")

    @cached_property
    def ranking(self) -> Ranking | None:
        """The rival models, if they were asked for."""
        asked = self._question
        return if_supported(self._ranked, "no-ranking") if any([asked.alternatives, asked.loo, asked.phase]) else None

    def _ranked(self) -> Ranking:
        asked, engine = self._question, "nuts" if self.posterior and self.posterior.diagnostics else "exact"
        own = [varied(self.model, prior=None)] if isinstance(self.model, ModifiedPowerLaw) else []
        ranking = ranked(self.data, own, asked.phase or (), asked.loo, engine, {"seed": self.seed, "progress": False})
        if not self.forecasts:
            return ranking
        return if_supported(partial(with_forecasts, ranking, self._total_of, self.level), "no-forecast") or ranking

    def _cells(self) -> dict[str, Cell]:
        level, quantities, fit = self.level, self.posterior.quantities, quietly(self.model.classical)
        row: dict[str, Cell] = {
            "beta_mle": getattr(fit, "beta_mle", None) or getattr(fit, "parameters", {}).get("beta"),
            **{name: quantities[name].interval(level) if name in quantities else None for name in ("beta", "mtbf")},
            **{name: quantities[name].interval(level) for name in ("q", "factor") if name in quantities},
        }
        if self.at_age:
            row["mtbf_at_age"] = self.at_age["mtbf"].interval(level)
        if self.requirement is not None:
            row["probability_met"] = self.requirement
        if "nth" in self.options:
            row["time_to_failure"] = self.wait
        return row
