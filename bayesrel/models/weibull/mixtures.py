"""Several failure modes: labelled (IEC 61649, E.4) or not (Annex G)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import Caution, InsufficientDataError, caution, collected_cautions
from bayesrel.core.table import Table
from bayesrel.core.text import counted, percent
from bayesrel.core.validate import Floats, one_of
from bayesrel.data.life import LifeData
from bayesrel.models.weibull.curves import LifeCurve, Logs, log_likelihood, weibull_logs
from bayesrel.models.weibull.fitted import FittedLife
from bayesrel.models.weibull.likelihood import middle_ages
from bayesrel.models.weibull.mle import LikelihoodFit, fit_likelihood

Kind = Literal["mixture", "competing-risks", "combined"]
ENOUGH_FAILURES = 20
_NAMES = {
    "mixture": "two-Weibull mixture",
    "competing-risks": "two competing risks",
    "combined": "mixture with competing risks",
}
_STEEPEST = 4.0  # a component this many natural logs steeper than the single fit has collapsed on a few ages


@dataclass(frozen=True, repr=False, eq=False)
class ModeFits(FittedLife):
    """One fit for each labelled failure mode, from `Weibull.by_mode`.

    Attributes
    ----------
    data : LifeData
    fits : mapping
        Each mode's maximum-likelihood fit, with the other modes as suspensions.
    refusals : mapping
        The reason for each mode that has no fit.
    """

    data: LifeData
    fits: Mapping[str, LikelihoodFit]
    refusals: Mapping[str, str]
    label = "all modes"

    def _log_survival(self, ages: Floats) -> Floats:
        if self.refusals:
            mode, reason = next(iter(self.refusals.items()))
            raise InsufficientDataError(f"The modes cannot be combined, since {mode!r} has no fit. {reason}")
        return np.sum([np.log1p(-fit.cdf(ages)) for fit in self.fits.values()], axis=0)

    def summary(self, level: float = 0.9) -> Table:
        """The fits as a table."""
        rows = [
            (mode, fit.data.n_failures, fit.beta_interval(level), fit.eta_interval(level), fit.b_life(level=level))
            for mode, fit in self.fits.items()
        ]
        notes = self.data.clock.notes("η and B10 are")
        notes += [f"{mode}: {reason}" for mode, reason in self.refusals.items()]
        notes += [
            f"{mode}: {found}"
            for mode, fit in self.fits.items()
            for found in fit.cautions
            if found not in self.data.cautions
        ]
        return Table(
            ("mode", "failures", "beta", "eta", "b10"), rows, f"Each mode alone, with {percent(level)} limits", notes
        )

    def _table(self) -> Table:
        return self.summary()


def fit_modes(data: LifeData, beta: float | None) -> ModeFits:
    """Fit each labelled mode."""
    fits, refusals = {}, {}
    for mode in data.mode_names:
        try:
            with collected_cautions():
                fits[mode] = fit_likelihood(data.only_mode(mode), beta, "likelihood-ratio")
        except InsufficientDataError as error:
            refusals[mode] = str(error)
    return ModeFits(data, fits, refusals)


def _combined_logs(kind: Kind, one: tuple[float, float], two: tuple[float, float], odds: float, ages: Floats) -> Logs:
    first, second = weibull_logs(*one, ages), weibull_logs(*two, ages)
    both = first[0] + second[0], np.logaddexp(first[1] + second[0], second[1] + first[0])
    if kind == "competing-risks":
        return both
    weak = first if kind == "mixture" else both
    share, rest = special.log_expit([odds, -odds])
    return np.logaddexp(share + weak[0], rest + second[0]), np.logaddexp(share + weak[1], rest + second[1])


def fit_mixture(data: LifeData, beta: float | None, kind: Kind) -> LifeCurve:
    """Two unlabelled modes by maximum likelihood, from many starts."""
    name = _NAMES[one_of(kind, "kind", get_args(Kind))]
    free = 4 if kind == "competing-risks" else 5
    if beta is not None:
        free -= 2
    if data.n_failures <= free:
        raise InsufficientDataError(
            f"A fit of the {name} needs at least {free + 1} failures; the data have {data.n_failures}."
        )
    with collected_cautions():
        single = fit_likelihood(data, beta, "fisher")

    def components(point: Floats) -> tuple[tuple[float, float], tuple[float, float], float]:
        """The point is relative to the single fit, so the search does not depend on the unit or the shape."""
        one, two = (
            (single.beta * math.exp(point[k]), single.log_eta + float(point[k + 1]) / single.beta) for k in (0, 2)
        )
        return one, two, float(point[4])

    def cost(point: Floats) -> float:
        return min(-log_likelihood(data, partial(_combined_logs, kind, *components(point))) / data.n_failures, 1e100)

    shapes = (0.0, 0.0) if beta else (-4.0, _STEEPEST)
    bounds = [shapes, (-40.0, 40.0), shapes, (-40.0, 40.0), (0.0, 0.0) if kind == "competing-risks" else (-20.0, 20.0)]
    options = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": 300}
    runs = sorted(
        (
            optimize.minimize(cost, start.clip(*np.array(bounds).T), method="L-BFGS-B", bounds=bounds, options=options)
            for start in _starts(data, single)
        ),
        key=lambda run: run.fun,
    )
    faults = [_fault(run.x, -run.fun * data.n_failures - single.log_likelihood) for run in runs]
    if "" not in faults:
        raise InsufficientDataError(
            f"The fit of the {name} is degenerate: {faults[0]}. Keep one Weibull distribution, or label the modes."
        )
    best = runs[faults.index("")]
    one, two, odds = components(best.x)
    if kind != "combined" and one[1] > two[1]:
        one, two, odds = two, one, -odds
    parameters = {"beta_1": one[0], "eta_1": math.exp(one[1]), "beta_2": two[0], "eta_2": math.exp(two[1])}
    if kind != "competing-risks":
        parameters["weight_1"] = float(special.expit(odds))
    cautions = [*data.cautions, *_cautions(data, name, faults[0])]
    logs = partial(_combined_logs, kind, one, two, odds)
    return LifeCurve(data, name, parameters, log_likelihood(data, logs), tuple(cautions), logs, free)


def _starts(data: LifeData, single: LikelihoodFit) -> list[Floats]:
    """Split the failures at several ages, and put one component on each side."""
    order = np.flatnonzero(data.failed)[middle_ages(data)[data.failed].argsort()]
    heights = single.beta * (np.log(middle_ages(data)[order]) - single.log_eta)
    shares = data.counts[order].cumsum() / data.n_failures
    starts = []
    for split in (0.15, 0.3, 0.5, 0.7, 0.9):
        early, late = np.interp([0.6 * split, split + 0.6 * (1 - split)], shares, heights)
        odds = special.logit(split * data.n_failures / data.n_units)
        starts += [[0.7, early, 0.7, max(late, 0), odds], [-0.5, early + 1, 1, late, odds], [-0.7, -odds, 1, late, 0]]
    return list(np.array(starts))


def _fault(point: Floats, gain: float) -> str:
    """What makes a maximum degenerate; empty if nothing does."""
    if max(point[0], point[2]) > _STEEPEST - 0.01:
        return "one component collapses onto a single age, as it can on tied times or a lone failure"
    if gain < 1e-3:
        return "it is no better than one Weibull distribution"
    if min(point[0], point[2]) < -3.99 or max(abs(point[1]), abs(point[3])) > 39.9:
        return "one component has run off beyond the data"
    return ""


def _cautions(data: LifeData, name: str, fault: str) -> list[Caution]:
    found = []
    if data.n_failures < ENOUGH_FAILURES:
        message = (
            f"The fit of the {name} rests on {counted(data.n_failures, 'failure')}; "
            f"the standard asks for {ENOUGH_FAILURES}."
        )
        found.append(caution("few-failures", message))
    if fault:
        message = f"The likeliest fit of the {name} is degenerate ({fault}); the best sound one is given."
        found.append(caution("degenerate-fit", message))
    return found
