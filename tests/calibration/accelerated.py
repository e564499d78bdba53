"""Simulated accelerated tests at three temperatures, of which the coolest has few failures."""

import numpy as np
from scipy import stats

import bayesrel as br

# The family, the log of the life's scatter, and the bend of the law.
KINDS = {
    "Weibull": ("weibull", stats.gumbel_l(scale=0.5), 0),
    "lognormal": ("lognormal", stats.norm(scale=0.7), 0),
    "a bent law": ("weibull", stats.gumbel_l(scale=0.5), 0.25),
}
CELSIUS, USE = np.array([100, 120, 150]), 50


def log_life(celsius, bend):
    x = 11604.518 * (1 / (celsius + 273.15) - 1 / 393.15)
    return 0.6 * x + bend * x**2


def use_coverage(kind, failures, runs, rng):
    (family, scatter, bend), found = KINDS[kind], []
    celsius, truth = CELSIUS.repeat(max(failures // 2, 3)), np.exp(log_life(USE, bend) + scatter.ppf(0.1))
    for _ in range(runs):
        lives = np.exp(log_life(celsius, bend) + scatter.rvs(len(celsius), random_state=rng))
        data = br.LifeData(lives.clip(max=1.2), failed=lives < 1.2, covariates={"celsius": celsius})
        model = br.Life(data, kind=family, covariates=["celsius=arrhenius"], use={"celsius": USE})
        try:
            posterior, fit = model.posterior(), model.classical()
        except br.InsufficientDataError:
            continue
        warns = any(each.code == "law-doubtful" for each in posterior.doubts)
        found.append([truth in posterior.b_life().interval(), truth in fit.b_life(), warns])
    return dict(zip(("Bayes covers", "MLE covers", "law-doubtful"), np.mean(found, axis=0), strict=True))
