"""Simulation-based calibration: with the truth drawn from the prior, its posterior CDF is uniform."""

from functools import partial

import numpy as np
from scipy import stats

import bayesrel as br
from bayesrel.core.errors import collected_cautions
from bayesrel.models.drifting.curve import DriftingCurve
from bayesrel.models.drifting.specification import CLUMPING, DRIFT, SLICES
from tests.calibration.study import END, seed_from

BETA_PRIOR = br.Gamma.from_mean_sd(1.0, 0.35)
ETA = br.Gamma(shape=3, rate=0.6)
HAZARD = br.Gamma(shape=3, rate=6)


def power_law(beta, rng):
    scale = ETA.sample(1, seed=rng)[0]
    data = br.simulate(lambda_=scale / END**beta, beta=beta, end=[400, 1500], seed=seed_from(rng))
    model = br.PowerLaw(data, br.PowerLawPrior(beta=BETA_PRIOR, eta=ETA, at=END))
    return model, {"beta": beta, "eta": scale, "mtbf": 1500 / (scale * beta * 1.5**beta)}


def weibull(beta, rng, inspected=False):
    scale = HAZARD.sample(1, seed=rng)[0]
    ages, stops = END * (rng.standard_exponential(15) / scale) ** (1 / beta), rng.uniform(300, 2000, 15)
    data = br.LifeData(np.minimum(ages, stops), failed=ages < stops)
    if inspected:
        lower = np.minimum(ages // 400 * 400, 1600)
        data = br.LifeData.from_intervals(lower, np.where(ages < 1600, lower + 400, np.inf))
    truths = {"beta": beta, "eta": END * scale ** (-1 / beta), "b10": END * (-np.log(0.9) / scale) ** (1 / beta)}
    return br.Weibull(data, br.WeibullPrior(beta=BETA_PRIOR, hazard=HAZARD, at=END)), truths


def fleet(beta, rng):
    scale, spread, ends = ETA.sample(1, seed=rng)[0], rng.gamma(2, 1 / 3), np.linspace(400, 1500, 6)
    data = br.simulate(lambda_=scale / END**beta, beta=beta, end=ends, spread=spread, seed=seed_from(rng))
    return br.Fleet(data, br.PowerLawPrior(beta=BETA_PRIOR, eta=ETA, at=END)), {
        "beta": beta,
        "eta": scale,
        "spread": spread,
    }


def log_linear(beta, rng):
    scale, slope = ETA.sample(1, seed=rng)[0], rng.normal(0, 5) / END
    data = br.simulate(
        "log-linear", rate=scale * slope / np.expm1(slope * END), slope=slope, end=END, n_systems=3, seed=seed_from(rng)
    )
    return br.Alternative(data, "log-linear", br.PowerLawPrior(beta=BETA_PRIOR, eta=ETA, at=END)), {
        "slope": slope,
        "eta": scale,
    }


def drifting(beta, rng):
    """The model's own curve gives the levels' covariance; a test holds that against its definition."""
    prior = br.PowerLawPrior(beta=BETA_PRIOR, eta=br.Gamma(shape=3, rate=0.05), at=END)
    edges = np.linspace(0, END, SLICES + 1)
    scale, drift, ratio = (each.sample(1, seed=rng)[0] for each in (prior.eta, DRIFT, CLUMPING))
    levels = drift * DriftingCurve(END, edges).basis @ rng.standard_normal(SLICES - 1)
    means = scale * np.diff((edges / END) ** beta) * np.exp(levels)
    cells = np.repeat(
        np.arange(SLICES), rng.poisson(means if ratio == 1 else rng.gamma(means / (ratio - 1), ratio - 1))
    )
    times = rng.uniform(edges[cells] ** beta, edges[cells + 1] ** beta) ** (1 / beta)
    truths = {"beta": beta, "eta": scale, "mtbf": END / (scale * beta * np.exp(levels[-1]))}
    return br.DriftingPowerLaw(br.FailureHistory(times, end=END), prior), truths


def repaired(beta, rng, kind):
    scale, q = ETA.sample(1, seed=rng)[0], rng.random()
    data = br.simulate(kind, lambda_=scale / END**beta, beta=beta, q=q, end=[400, 1000, 1500], seed=seed_from(rng))
    return br.ImperfectRepair(data, br.PowerLawPrior(beta=BETA_PRIOR, eta=ETA, at=END), kind=kind), {
        "beta": beta,
        "eta": scale,
        "q": q,
    }


def modified(beta, rng):
    scale, factor = ETA.sample(1, seed=rng)[0], rng.lognormal()
    before, after = (
        br.simulate(lambda_=each * scale / END**beta, beta=beta, end=1500, seed=seed_from(rng)).times
        for each in (1, factor)
    )
    data = br.FailureHistory([*before[before <= 700], *after[after > 700]], end=1500)
    return br.ModifiedPowerLaw(data, br.PowerLawPrior(beta=BETA_PRIOR, eta=ETA, at=END), modified=700), {
        "beta": beta,
        "factor": factor,
    }


MODELS = {"power law": power_law, "Weibull": weibull, "inspected Weibull": partial(weibull, inspected=True)}
MODELS |= {"fleet": fleet, "log-linear": log_linear, "drifting": drifting}
MODELS |= {kind: partial(repaired, kind=kind) for kind in ("kijima-1", "kijima-2")} | {"modified": modified}
SAMPLED = ("power law", "Weibull")
CASES = [*((model, "exact") for model in MODELS), *((model, "NUTS") for model in SAMPLED)]


def posterior_ranks(model, engine, runs, rng):
    """For each quantity, the coverage of its 90 % interval and the Kolmogorov–Smirnov p-value of its ranks."""
    ranks = []
    for _ in range(runs):
        built, truths = MODELS[model](BETA_PRIOR.sample(1, seed=rng)[0], rng)
        with collected_cautions():
            posterior = (
                built.posterior() if engine == "exact" else built.sample(draws=500, seed=seed_from(rng), progress=False)
            )
        ranks.append([posterior.quantities[name].cdf(truth) for name, truth in truths.items()])
    return {
        name: (float((abs(column - 0.5) < 0.45).mean()), float(stats.kstest(column, "uniform").pvalue))
        for name, column in zip(truths, np.array(ranks).T, strict=True)
    }
