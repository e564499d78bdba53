"""The analysis of life data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.choosing import as_sudden_death, chosen_prior, life_model
from bayesrel.analysis.question import LifeQuestion
from bayesrel.core.errors import BayesrelError, InsufficientDataError, collected_cautions, if_supported
from bayesrel.core.interface import option_name
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.table import Cell, Table
from bayesrel.core.validate import fraction
from bayesrel.data.life import LifeData
from bayesrel.distributions.distribution import Distribution
from bayesrel.engines.draws import point_joint
from bayesrel.models.specification import Belief
from bayesrel.models.weibull.curves import LifeCurve
from bayesrel.models.weibull.fit import WeibullFit
from bayesrel.models.weibull.likelihood import require_spread
from bayesrel.models.weibull.mle import LikelihoodFit, fixed_shape_test
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.regression import RegressionFit
from bayesrel.models.weibull.sudden_death import SuddenDeathPlan, plan_sudden_death
from bayesrel.workflow.comparison import Comparison, compare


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
    model: Weibull
    _question: LifeQuestion
    _parts = (
        *("posterior", "fits", "hazard_line", "printed", "advice", "_doubts", "b10", "b_life", "reliability"),
        *("comparison", "answer", "checks", "rivals", "modes", "engines", "robust"),
    )

    def _model_of(self, data: LifeData) -> Weibull:
        asked = self._question
        if asked.sudden_death is None:
            return life_model(data, asked)
        return Weibull(as_sudden_death(data, asked.sudden_death), chosen_prior(asked), beta=asked.beta)

    def _mle(self) -> LikelihoodFit:
        """With a fixed β this part includes the test of that β, so it needs data that could estimate one."""
        model, method = self.model, self._question.method
        if model.prior and model.beta is None and not model.data.n_failures:
            raise InsufficientDataError(
                "There are no failures, so there is no classical fit to set beside the posterior."
            )
        if model.beta is not None and model.data.n_failures:
            require_spread(model.data)
        return model.classical(method=method)

    @cached_property
    def classical(self) -> LikelihoodFit | None:
        """The maximum-likelihood fit."""
        return if_supported(self._mle, "no-mle")

    @cached_property
    def line(self) -> RegressionFit | None:
        """The rank regression."""
        direction = self._question.direction if self.model.beta is None else "x-on-y"
        fit = partial(self.model.regression, ranks=self._question.ranks, direction=direction, seed=self.seed)
        return if_supported(fit, "no-regression")

    @cached_property
    def hazard_line(self) -> RegressionFit | None:
        """The line of the hazard plot."""
        return if_supported(partial(self.model.hazard_regression, seed=self.seed), "no-regression")

    @cached_property
    def weibayes(self) -> WeibullFit | None:
        """The fit for a known β."""
        return None if self.model.beta is None else if_supported(self.model.weibayes, "no-weibayes")

    @cached_property
    def fits(self) -> list[WeibullFit]:
        """The classical fits that stand beside the posterior, the one to trust first."""
        mle, line, weibayes = self.classical, self.line, self.weibayes
        found = [fit for fit in (None if self.model.data.has_intervals and mle else weibayes, mle, line) if fit]
        if not found and not self.posterior:
            self.model.classical(method=self._question.method)  # raises, with the reason and the cure
            raise InsufficientDataError("These data support no estimate. Give β or a prior.")
        return found

    def _printed(self) -> dict[str, HypothesisTest | Interval]:
        fit, level = self.model.classical(method="iec"), self.level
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
        return self.model.advice()

    def _estimate(self, method: str, argument: float) -> Estimate:
        """Put one question, by its method's name, to the posterior and to the fit."""
        fit, classical, floor = next(iter(self.fits), None), None, None
        if fit:
            classical = if_supported(partial(getattr(fit, method), argument, level=self.level), "no-limits")
            if not (classical and fit.data.n_failures):
                floor = getattr(fit, method)(argument, level=self.level, side="lower").lower
        return Estimate(argument, self.posterior and getattr(self.posterior, method)(argument), classical, floor)

    @cached_property
    def b10(self) -> Estimate:
        """The B10 life."""
        return self._estimate("b_life", 0.1)

    @cached_property
    def sudden_death(self) -> SuddenDeathPlan | None:
        """What testing in groups saved."""
        size = self.options.get("sudden_death")
        if not (size and self.fits):
            return None
        return plan_sudden_death(self.model.data.n_failures, size, beta=self.fits[0].beta)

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

    def _plug_in_belief(self) -> Belief | None:
        spec, fit = self.model.spec, self.classical or self.weibayes
        if not (fit and spec.data.n_failures):
            return None
        return spec.belief(point_joint(fit.beta, fit.beta * (math.log(spec.at) - fit.log_eta)))

    @cached_property
    def shape_test(self) -> HypothesisTest | None:
        """Whether the data bear out a known β."""
        if not (self.classical and self.classical.beta_fixed):
            return None
        return if_supported(partial(fixed_shape_test, self.classical, self.level), "no-shape-test")

    @cached_property
    def checks(self) -> list[HypothesisTest]:
        """The tests of fit."""
        tests = [test for fit in (self.classical, self.line) if fit for test in fit.tests(self.level)]
        return [*tests, *filter(None, [self.shape_test])]

    @cached_property
    def rivals(self) -> dict[str, LifeCurve | None]:
        """Other distributions, by maximum likelihood or regression."""
        model, criterion, kind = self.model, self._question.three_parameter, self._question.mixture
        return {
            "lognormal": if_supported(model.lognormal, "no-lognormal") if self.classical else None,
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
        return self.model.by_mode().summary(self.level) if several else None

    def _cells(self) -> dict[str, Cell]:
        posterior, age = self.posterior, self._question.age
        found = {name: posterior.quantities[name] for name in ("beta", "eta", "b10")}
        if self.fraction:
            found["b_life"] = posterior.b_life(self.fraction)
        if age is not None:
            found["reliability"] = posterior.reliability(age)
        return {name: each.interval(self.level) for name, each in found.items()}
