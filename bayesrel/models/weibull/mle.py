"""Maximum likelihood under any censoring (IEC 61649, 9 and 10), and WeiBayes (12)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, get_args

import numpy as np
from scipy import special

from bayesrel.core.errors import Caution, InsufficientDataError, caution, if_supported
from bayesrel.core.results import HypothesisTest, Interval, Side, chi_square_test, tail_probabilities
from bayesrel.core.solve import exp
from bayesrel.core.text import counted, number
from bayesrel.core.validate import fraction, one_of
from bayesrel.data.life import LifeData, without_new_units
from bayesrel.models.weibull import printed
from bayesrel.models.weibull.fit import OfShapeAndLife, WeibullFit
from bayesrel.models.weibull.likelihood import LifeProfile, latest_age, maximise, timed_likelihood

Bounds = Literal["likelihood-ratio", "fisher", "iec"]
ENOUGH_FAILURES = 10


@dataclass(frozen=True, repr=False, eq=False)
class LikelihoodFit(WeibullFit):
    """The maximum-likelihood fit, from `Weibull.classical`.

    Attributes
    ----------
    method : str
        How its limits are found.
    log_likelihood : float
    """

    method: Bounds
    log_likelihood: float
    _profile: LifeProfile

    label = "MLE"

    @property
    def aic(self) -> float:
        """Akaike's criterion; less is better."""
        estimated = 1 if self.beta_fixed else 2
        return 2 * (estimated - self.log_likelihood)

    def fit_test(self, level: float = 0.9) -> HypothesisTest:
        """The standard's test of fit, by Mann, Scheuer and Fertig (9.5)."""
        return printed.fit_test(without_new_units(self.data), fraction(level, "level"))

    @property
    def _notes(self) -> list[str]:
        return [f"Log-likelihood {number(self.log_likelihood, 6)}."]

    @property
    def _of_tested_units(self) -> LikelihoodFit:
        """The standard's formulae depend on the number of units on test."""
        return replace(self, data=without_new_units(self.data))

    def _limits(self, log_quantity: OfShapeAndLife, level: float, side: Side) -> Interval:
        profile, log_at = self._profile, math.log(self._profile.at)
        limits = profile.fisher_interval if self.method == "fisher" else profile.interval
        estimate = exp(log_quantity(self.beta, self.log_eta))
        return limits(lambda beta, log_scale: log_quantity(beta, log_at - log_scale / beta), estimate, level, side)

    def _beta_limits(self, level: float, side: Side) -> Interval:
        if self.method == "iec":
            return printed.beta_limits(self._of_tested_units, level, side)
        if self.method == "fisher":
            return super()._beta_limits(level, side)
        return self._profile.beta_interval(self.beta, level, side)

    def _life_limits(self, log_hazard: float, level: float, side: Side) -> Interval:
        if self.method == "iec":
            return printed.life_limits(self._of_tested_units, log_hazard, level, side)
        return super()._life_limits(log_hazard, level, side)

    def _hazard_limits(self, log_age: float, level: float, side: Side) -> Interval:
        if self.method == "iec":
            return printed.hazard_limits(self._of_tested_units, log_age, level, side)
        return super()._hazard_limits(log_age, level, side)

    def tests(self, level: float) -> list[HypothesisTest]:
        """The tests of fit that the method has and the data support."""
        test = if_supported(partial(self.fit_test, level), "no-iec-procedures")
        return [test] if test else []


def fixed_shape_test(fit: WeibullFit, level: float) -> HypothesisTest:
    """Whether the data bear out the fixed β."""
    free = maximise(fit.data, None)
    statistic = 2 * (free.peak(free.beta)[1] - free.peak(fit.beta)[1])
    verdicts = {
        "kept": f"The data do not contradict β = {number(fit.beta)}.",
        "rejected": f"The data contradict β = {number(fit.beta)}; on their own they give {number(free.beta)}.",
    }
    return chi_square_test("Fixed shape (likelihood ratio)", statistic, 1, level, **verdicts)


def fit_likelihood(data: LifeData, beta: float | None, method: Bounds) -> LikelihoodFit:
    """Maximise the likelihood."""
    if one_of(method, "method", get_args(Bounds)) == "iec":
        printed.require_single_censoring(without_new_units(data))
        if beta is not None:
            raise InsufficientDataError("The standard's own limits assume that β is estimated, and it is fixed here.")
    profile = maximise(data, beta)
    log_scale, height = profile.peak(profile.beta)
    log_at, timed = math.log(profile.at), profile.data
    log_likelihood = height + timed.log_sum - timed.failures * log_at
    cautions = list(data.cautions)
    if beta is None and data.n_failures < ENOUGH_FAILURES:
        message = (
            f"Maximum likelihood rests on {counted(data.n_failures, 'failure')}; below {ENOUGH_FAILURES} its β runs "
            "high and its limits are somewhat too narrow."
        )
        cautions.append(caution("few-failures", message))
    log_eta = log_at - log_scale / profile.beta
    return LikelihoodFit(data, profile.beta, log_eta, profile.fixed, tuple(cautions), method, log_likelihood, profile)


@dataclass(frozen=True, repr=False, eq=False)
class WeiBayesFit(WeibullFit):
    """The fit with a known β, from `Weibull.weibayes`. With no failures, `eta` is a 63.2 % lower limit."""

    label = "WeiBayes"

    def _limits(self, log_quantity: OfShapeAndLife, level: float, side: Side) -> Interval:
        r, tails = self.data.n_failures, tail_probabilities(level, side)
        rises = log_quantity(self.beta, self.log_eta + 1) > log_quantity(self.beta, self.log_eta)
        short, long = tails if rises else (1 - tails[1], 1 - tails[0])
        if not r and side == "both":  # only one side has a limit, so it takes the whole risk
            short = 1 - level
        gammas = [special.gammainccinv(r + 1, short), special.gammainccinv(r, long) if r else 0.0]
        with np.errstate(divide="ignore"):
            log_etas = self.log_eta + np.log(max(r, 1) / np.array(gammas)) / self.beta
        lower, upper = sorted(exp(log_quantity(self.beta, log_eta)) for log_eta in log_etas)
        return Interval(exp(log_quantity(self.beta, self.log_eta)), lower, upper, level, "chi-square")


def fit_weibayes(data: LifeData, beta: float | None) -> WeibullFit:
    """Estimate η for a known β."""
    if beta is None:
        raise InsufficientDataError("WeiBayes needs a known shape; give beta.")
    if data.has_intervals:
        return fit_likelihood(data, beta, "likelihood-ratio")
    at, cautions = latest_age(data), list[Caution](data.cautions)
    log_exposure = timed_likelihood(data, at).exposure.log_exposure(np.array([beta])).item()
    if math.isinf(log_exposure):
        raise InsufficientDataError("No unit ran at all after its entry; check the entry ages.")
    if not data.n_failures:
        message = "With no failures the WeiBayes η is not an estimate but a 63.2 % lower limit."
        cautions.append(caution("no-failures", message))
    log_eta = math.log(at) + (log_exposure - math.log(max(data.n_failures, 1))) / beta
    return WeiBayesFit(data, beta, log_eta, True, tuple(cautions))
