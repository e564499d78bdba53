"""The analysis of life data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.choosing import as_sudden_death, life_model, name_of
from bayesrel.analysis.question import LifeQuestion
from bayesrel.core.errors import (
    BayesrelError,
    Caution,
    InsufficientDataError,
    caution,
    collected_cautions,
    if_supported,
)
from bayesrel.core.interface import option, option_name
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.table import Cell, Table
from bayesrel.core.text import chance, number
from bayesrel.core.validate import Floats, fraction
from bayesrel.data.life import LifeData
from bayesrel.distributions.distribution import Distribution
from bayesrel.engines.draws import point_joint
from bayesrel.models.life.fit import CurveFit
from bayesrel.models.life.model import Life
from bayesrel.models.life.posterior import ALLOWS_WEIBULL, LifePosterior
from bayesrel.models.posterior import Posterior, is_external
from bayesrel.models.specification import PriorOrPosterior
from bayesrel.models.weibull.curves import LifeCurve
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.likelihood import require_spread
from bayesrel.models.weibull.mle import LikelihoodFit, fixed_shape_test
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.nonparametric import interval_fit_test
from bayesrel.models.weibull.regression import RegressionFit
from bayesrel.models.weibull.specification import WeibullSpec
from bayesrel.models.weibull.sudden_death import SuddenDeathPlan, plan_sudden_death
from bayesrel.workflow.checking import PredictiveCheck, predictive_check
from bayesrel.workflow.comparison import Comparison, compare

FLEXIBLE = "flexible"
_POOR_FIT = 0.1
T = TypeVar("T")


@dataclass(frozen=True)
class Estimate:
    """A B-life or a reliability, by Bayes and by the first classical fit. With no failures that has only a `floor`."""

    argument: float
    bayes: Distribution | None
    classical: Interval | None
    floor: float | None


class LifeAnalysis(Analysis):
    """The posterior of lives beside the fits of IEC 61649."""

    question_type = LifeQuestion
    model: Weibull | Life
    _question: LifeQuestion
    _parts: ClassVar[tuple[str, ...]] = (
        *("posterior", "fits", "line", "hazard_line", "printed", "advice", "flexible", "_doubts", "b10", "b_life"),
        *("reliability", "comparison", "answer", "running", "checks", "rivals", "modes", "engines", "robust"),
    )

    def _model_of(self, data: LifeData) -> Weibull | Life:
        asked = self._question
        if asked.sudden_death is not None:
            if data.lots or data.covariates:
                other = option_name("lots" if data.lots else "covariates")
                raise BayesrelError(f"{option_name('sudden_death')} cannot be used with {other}.")
            data = as_sudden_death(data, asked.sudden_death)
        return life_model(data, asked, has_flexible=True)

    def _work_out(self) -> None:
        super()._work_out()
        if self._question.checks:
            _ = self.predictive_check

    @property
    def _has_rival(self) -> bool:  # type: ignore[override]
        return isinstance(self.model, Weibull) and self.model.beta is None and "model" not in self.options

    @cached_property
    def _solutions(self) -> tuple[Posterior | None, Posterior | None]:
        is_in_doubt = name_of(self.model) == FLEXIBLE and not self._given and not self.model.data.covariates
        if is_in_doubt and not self._if_flexible(self.model.spec.exact):
            self.model = self.weibull
        return super()._solutions

    def _if_flexible(self, solve: Callable[[], T]) -> T | None:
        try:
            return solve()
        except InsufficientDataError as error:
            caution("no-flexible", f"The flexible model steps back to the Weibull. {error}")
            return None

    @cached_property
    def weibull(self) -> Weibull:
        """The standard's model, whose classical fits stand beside any other."""
        return self.model if isinstance(self.model, Weibull) else Weibull(self.model.data, self.model.prior)

    @cached_property
    def flexible(self) -> LifePosterior | None:
        """The flexible model's posterior, unless another model or a β is stated."""
        if self.posterior is None or name_of(self.model) == FLEXIBLE:
            return self.posterior
        if not self._has_rival or is_external(self.posterior):
            return None
        return self._if_flexible(Life(self.model.data, self.model.prior).posterior)

    @property
    def posteriors(self) -> Mapping[str, Posterior]:
        """That of `model`, and the flexible model's."""
        return {**super().posteriors, **({FLEXIBLE: self.flexible} if self.flexible else {})}

    @property
    def leading(self) -> Any:
        """The posterior that forecasts lead with."""
        return self.flexible or self.posterior

    def worded(self, found: Caution) -> Caution:
        """Where the flexible model answers for a Weibull that fits poorly, there is nothing to advise."""
        if found.code != "poor-fit" or not self.flexible:
            return found
        return Caution(found.code, f"{found.message.partition('. ')[0]}. So the answer is the flexible model's.")

    def _leader(self) -> str:
        return name_of(self.leading.model if self.leading else self.model)

    @cached_property
    def interval_test(self) -> HypothesisTest | None:
        """For failures within intervals, the test of the fitted curve against the nonparametric estimate."""
        if not (self.model.data.has_intervals and (fit := self.classical)):
            return None

        def log_reliability(ages: Floats) -> Floats:
            return np.log1p(-fit.cdf(ages).clip(max=1 - 1e-16))

        free = round(fit.aic / 2 + fit.log_likelihood)
        return if_supported(partial(interval_fit_test, fit.data, log_reliability, free, self.level), "no-fit-test")

    @cached_property
    def _doubts(self) -> tuple[Caution, ...]:
        found, test = super()._doubts, self.interval_test
        found += tuple(each for each in (self.flexible.cautions if self.flexible else ()) if each not in found)
        if any(each.code == "poor-fit" for each in found):
            return found
        name = "Weibull" if self.classical is self.mle else name_of(self.model)
        if test and test.p_value < _POOR_FIT:
            why = f"the numbers failed between inspections contradict it (p = {number(test.p_value, 2)})"
        elif self.flexible and self.flexible.weights["weibull"] < ALLOWS_WEIBULL:
            why = f"beside other curves its probability is {chance(self.flexible.weights['weibull'])}"
        else:
            return found
        cure = f"Look at the plot, and try {option('model', FLEXIBLE)}."
        return (*found, caution("poor-fit", f"The {name} distribution fits poorly: {why}. {cure}"))

    @cached_property
    def running(self) -> Distribution | None:
        """The remaining life of one unit at the age asked."""
        age = self._question.running
        return self.leading.remaining_life(age) if age is not None and self.leading else None

    @property
    def running_probability(self) -> float | None:
        """That it fails within the horizon, at the usage asked, and before any warranty ends."""
        asked = self.options
        if self.running is None or "horizon" not in asked:
            return None
        left = max(asked.get("warranty", math.inf) - asked["running"], 0)
        return self.running.cdf(min(asked["horizon"] * asked.get("usage", 1), left))

    @cached_property
    def predictive_check(self) -> PredictiveCheck | None:
        """Whether the model would produce data like these. It is worked out when first read."""
        check = partial(predictive_check, self.posterior, level=self.level, seed=self.seed)
        return if_supported(check, "no-fit-test") if self.posterior else None

    def _mle(self) -> LikelihoodFit:
        """With a fixed β this part includes the test of that β, so it needs data that could estimate one."""
        model, method = self.weibull, self._question.method
        if model.prior and model.beta is None and not model.data.n_failures:
            raise InsufficientDataError(
                "There are no failures, so there is no classical fit to set beside the posterior."
            )
        if model.beta is not None and model.data.n_failures:
            require_spread(model.data)
        return model.classical(method=method)

    @cached_property
    def mle(self) -> LikelihoodFit | None:
        """The Weibull by maximum likelihood."""
        return if_supported(self._mle, "no-mle")

    @cached_property
    def classical(self) -> Any:
        """The model's curve by maximum likelihood; for the flexible model, the Weibull."""
        return (
            self.mle if name_of(self.model) in ("weibull", FLEXIBLE) else if_supported(self.model.classical, "no-mle")
        )

    @cached_property
    def line(self) -> RegressionFit | None:
        """The rank regression."""
        direction = self._question.direction if self.weibull.beta is None else "x-on-y"
        fit = partial(self.weibull.regression, ranks=self._question.ranks, direction=direction, seed=self.seed)
        return if_supported(fit, "no-regression")

    @cached_property
    def hazard_line(self) -> RegressionFit | None:
        """The line of the hazard plot."""
        return if_supported(partial(self.weibull.hazard_regression, seed=self.seed), "no-regression")

    @cached_property
    def weibayes(self) -> WeibullFit | None:
        """The fit for a known β."""
        return None if self.weibull.beta is None else if_supported(self.weibull.weibayes, "no-weibayes")

    @cached_property
    def fits(self) -> list[Any]:
        """The classical fits that stand beside the posterior, the one to trust first."""
        mle, line, weibayes = self.mle, self.line, self.weibayes
        found = [fit for fit in (None if self.model.data.has_intervals and mle else weibayes, mle, line) if fit]
        if self.classical is not mle:
            found = [self.classical] if self.classical else []
        if not found and not self.posterior:
            self.weibull.classical(method=self._question.method)  # raises, with the reason and the cure
            raise InsufficientDataError("These data support no estimate. Give β or a prior.")
        return found

    def _printed(self) -> dict[str, HypothesisTest | Interval]:
        fit, level = self.weibull.classical(method="iec"), self.level
        return {
            "fit_test": fit.fit_test(level),
            "beta": fit.beta_interval(level),
            "eta": fit.eta_interval(level),
            "b10": fit.b_life(level=level, side="lower"),
        }

    @cached_property
    def printed(self) -> dict | None:
        """The standard's own test and limits."""
        return if_supported(self._printed, "no-iec-procedures")

    @cached_property
    def advice(self) -> str:
        """Which method the standard would trust."""
        return self.weibull.advice()

    def _estimate(self, method: str, argument: float) -> Estimate:
        """Put one question, by its method's name, to the posterior and to the fit."""
        fit, classical, floor = next(iter(self.fits), None), None, None
        if fit:
            classical = if_supported(partial(getattr(fit, method), argument, level=self.level), "no-limits")
            if not (classical and fit.data.n_failures):
                floor = getattr(fit, method)(argument, level=self.level, side="lower").lower
        return Estimate(argument, self.posterior and getattr(self.posterior, method)(argument), classical, floor)

    @cached_property
    def b10(self) -> Estimate | None:
        """The B10 life."""
        return self._estimate("b_life", 0.1)

    @cached_property
    def sudden_death(self) -> SuddenDeathPlan | None:
        """What testing in groups saved."""
        size = self.options.get("sudden_death")
        if not (size and (fit := self.weibayes or self.mle or self.line)):
            return None
        return plan_sudden_death(self.model.data.n_failures, size, beta=fit.beta)

    @cached_property
    def fraction(self) -> float | None:
        """The fraction failed that is asked about."""
        share = self._question.fraction
        return None if share is None else fraction(share, option_name("fraction"))

    @cached_property
    def b_life(self) -> Estimate | None:
        """The life for that fraction, or for the one that a sudden-death test is about."""
        share = self.fraction or (self.sudden_death.fraction if self.sudden_death else None)
        return self._estimate("b_life", share) if share else None

    @cached_property
    def reliability(self) -> Estimate | None:
        """The reliability at the age asked."""
        return None if (age := self._question.age) is None else self._estimate("reliability", age)

    @cached_property
    def comparison(self) -> Comparison | None:
        """Bayes beside classical."""
        if self.posterior is None or self.fits:
            return self.posterior and compare(self.posterior, *self.fits, level=self.level)
        with collected_cautions():  # the missing fits have been explained
            return compare(self.posterior, level=self.level)

    def _plug_in_belief(self) -> PriorOrPosterior | None:
        spec, fit = self.weibull.spec, self.classical or self.weibayes
        if isinstance(fit, CurveFit):
            return replace(fit.belief, other_modes=cast(WeibullSpec, spec).other_modes)
        if not (fit and spec.data.n_failures):
            return None
        return spec.belief(point_joint(fit.beta, fit.beta * (math.log(spec.at) - fit.log_eta)))

    @cached_property
    def shape_test(self) -> HypothesisTest | None:
        """Whether the data bear out a known β."""
        if not (self.mle and self.mle.beta_fixed):
            return None
        return if_supported(partial(fixed_shape_test, self.mle, self.level), "no-shape-test")

    @cached_property
    def checks(self) -> list[HypothesisTest]:
        """The tests of fit."""
        tests = [test for fit in (self.mle, self.line) if fit for test in fit.tests(self.level)]
        return [*tests, *filter(None, [self.shape_test, self.interval_test])]

    @cached_property
    def rivals(self) -> dict[str, LifeCurve | None]:
        """Other distributions, by maximum likelihood or regression."""
        model, criterion, kind = self.weibull, self._question.three_parameter, self._question.mixture
        return {
            "lognormal": if_supported(model.lognormal, "no-lognormal") if self.mle else None,
            "three_parameter": criterion
            and if_supported(partial(model.three_parameter, method=criterion), "no-threshold"),
            "mixture": kind and if_supported(partial(model.mixture, kind), "degenerate-fit"),
        }

    @cached_property
    def modes(self) -> Table | None:
        """Each mode's fit, if every failure has a mode and there are several."""
        try:
            several = len(self.model.data.mode_names) > 1
        except BayesrelError:
            return None
        return self.weibull.by_mode().summary(self.level) if several else None

    def _cells(self) -> dict[str, Cell]:
        posterior, age = self.posterior, self._question.age
        found = {name: each for name, each in posterior.quantities.items() if name != "mttf"}
        if self.running:
            found["remaining"] = self.running
        if self.fraction:
            found["b_life"] = posterior.b_life(self.fraction)
        if age is not None:
            found["reliability"] = posterior.reliability(age)
        row: dict[str, Cell] = {name: each.interval(self.level) for name, each in found.items()}
        return row if self.running_probability is None else row | {"probability_failing": self.running_probability}
