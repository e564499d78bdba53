"""Simulation-based calibration: with the truth drawn from the prior, its posterior CDF is uniform."""

import numpy as np
from scipy import stats

import bayesrel as br
from bayesrel.core.errors import collected_cautions
from tests.calibration.study import END, seed_from

BETA_PRIOR = br.Gamma.from_mean_sd(1.0, 0.35)
SCALES = {"power law": br.Gamma(shape=3, rate=0.6), "Weibull": br.Gamma(shape=3, rate=6)}


def posterior_ranks(model, engine, runs, rng):
    """For each quantity, the coverage of its 90 % interval and the Kolmogorov–Smirnov p-value of its ranks."""
    ranks = []
    for _ in range(runs):
        beta, scale = (prior.sample(1, seed=seed_from(rng))[0] for prior in (BETA_PRIOR, SCALES[model]))
        if model == "power law":
            data = br.simulate(lambda_=scale / END**beta, beta=beta, end=[400, 1500], seed=seed_from(rng))
            built = br.PowerLaw(data, br.PowerLawPrior(beta=BETA_PRIOR, eta=SCALES[model], at=END))
            truths = {"beta": beta, "eta": scale, "mtbf": 1500 / (scale * beta * 1.5**beta)}
        else:
            ages, stops = END * (rng.standard_exponential(15) / scale) ** (1 / beta), rng.uniform(300, 2000, 15)
            built = br.Weibull(
                br.LifeData(np.minimum(ages, stops), failed=ages < stops),
                br.WeibullPrior(beta=BETA_PRIOR, hazard=SCALES[model], at=END),
            )
            truths = {
                "beta": beta,
                "eta": END * scale ** (-1 / beta),
                "b10": END * (-np.log(0.9) / scale) ** (1 / beta),
            }
        with collected_cautions():
            posterior = (
                built.posterior() if engine == "exact" else built.sample(draws=500, seed=seed_from(rng), progress=False)
            )
        ranks.append([posterior.quantities[name].cdf(truth) for name, truth in truths.items()])
    return {
        name: (float((abs(column - 0.5) < 0.45).mean()), float(stats.kstest(column, "uniform").pvalue))
        for name, column in zip(truths, np.array(ranks).T, strict=True)
    }
