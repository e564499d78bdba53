"""Forecasts and estimates by Bayes and by maximum likelihood: when does a prior help?"""

import math

import numpy as np

import bayesrel as br
from tests.calibration.study import BETA, END, life_data, rates, repair_data


def count_coverage(kind, failures, runs, rng):
    """The 90 % forecast for as long again as was observed, with no prior."""

    def trial(rng):
        if kind == "Weibull survivors":
            model = br.Weibull(life_data("censored", failures, rng))
            age, running = model.data.lower.max(), model.data.n_units - model.data.n_failures
            horizon, outcome = age / 2, rng.binomial(running, -math.expm1(-1.25 * (age / END) ** 2))
        else:
            data, lambda_ = repair_data(kind, failures, rng)
            model, horizon, outcome = br.PowerLaw(data), data.end, rng.poisson(lambda_ * data.end**BETA * (2**BETA - 1))
        posterior, fit = model.posterior(), model.classical()
        return {
            "Bayes": lambda: outcome in posterior.forecast(horizon).interval(),
            "plug-in MLE": lambda: outcome in fit.forecast(horizon).interval(),
        }

    return rates(trial, runs, rng)


def mtbf_error(kind, failures, runs, rng):
    """The root mean square error of the log of the MTBF at the end, the coverage, and the conflicts found.

    A good prior has an SD of 25 % on β and 35 % on η, and is off by as much as it admits. A vague one has
    100 % on both. A wrong one is as sure as the good one, of 0.6 times β and a third of η.
    """

    def trial(rng):
        data, lambda_ = repair_data("time-terminated", failures, rng)
        truth, fit = END ** (1 - BETA) / lambda_ / BETA, br.PowerLaw(data).classical()
        if kind == "MLE":
            return {
                "error": lambda: math.log(END / data.n_failures / fit.beta_mle / truth) ** 2,
                "coverage": lambda: truth in fit.mtbf(),
            }
        shapes, offsets = ((1, 1), (1, 1)) if kind == "vague prior" else ((16, 8), (0.6, 1 / 3))
        if kind == "good prior":
            offsets = shapes / rng.gamma(shapes)
        beta, eta = (
            br.Gamma(shape=shape, rate=shape / mean)
            for shape, mean in zip(shapes, np.multiply(offsets, (BETA, failures)), strict=True)
        )
        posterior = br.PowerLaw(
            data, None if kind == "no prior" else br.PowerLawPrior(beta=beta, eta=eta, at=END)
        ).posterior()
        mtbf = posterior.mtbf().interval()
        found = {"error": lambda: math.log(mtbf.estimate / truth) ** 2, "coverage": lambda: truth in mtbf}
        return found | (
            {"conflict warned": lambda: posterior.conflict.found, "or tension": lambda: posterior.conflict.suspected}
            if posterior.conflict
            else {}
        )

    found = rates(trial, runs, rng)
    return found | {"error": math.sqrt(found["error"])}
