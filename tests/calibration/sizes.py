"""How often each test rejects a true hypothesis at 10 %, and the conflict check a true prior."""

from functools import partial

import numpy as np

import bayesrel as br
from bayesrel.models.powerlaw.classical.trend import trend_methods
from bayesrel.models.weibull.mle import fixed_shape_test
from tests.calibration.study import BETA, END, life_data, rates, repair_data, seed_from


def power_law_sizes(kind, failures, runs, rng):
    def trial(rng):
        steady, data = repair_data(kind, failures, rng, beta=1)[0], repair_data(kind, failures, rng)[0]
        trends = {
            f"trend, {method}": partial(lambda m: br.trend_test(steady, m).rejected, method)
            for method in trend_methods(steady)
        }
        return {"fit": lambda: br.PowerLaw(data).classical().fit_test().rejected, **trends}

    return rates(trial, runs, rng)


def fleet_sizes(kind, failures, runs, rng):
    """`kind` is the number of systems."""
    systems = int(kind.split()[0])

    def trial(rng):
        data = br.simulate(
            lambda_=failures / systems / 0.8, beta=BETA, end=np.linspace(0.5, 1, systems), seed=seed_from(rng)
        )
        return {
            "equal shapes": lambda: br.shape_test(data).rejected,
            "equal scales": lambda: br.scale_test(data).rejected,
        }

    return rates(trial, runs, rng)


def weibull_sizes(kind, failures, runs, rng):
    def trial(rng):
        data = life_data(kind, failures, rng)
        return {
            "Mann–Scheuer–Fertig": lambda: br.Weibull(data).classical().fit_test().rejected,
            "r²": lambda: br.Weibull(data).regression().fit_test().rejected,
            "fixed shape": lambda: fixed_shape_test(br.Weibull(data, beta=2).classical(), 0.9).rejected,
        }

    return rates(trial, runs, rng)


def bayesian_check_sizes(kind, failures, runs, rng):
    """The truth is drawn from the prior. The conflict check makes two tests at 1 %, so up to 2 % is due."""
    beta_prior = br.Gamma.from_mean_sd(1.5, 0.4)

    def trial(rng):
        beta, factor = beta_prior.sample(1, seed=seed_from(rng))[0], rng.gamma(6, 1 / 6)
        if kind.endswith("lives"):
            ages = END * (rng.standard_exponential(2 * failures) / (0.7 * factor)) ** (1 / beta)
            data = br.LifeData(ages.clip(max=END), failed=ages < END)
            if kind == "inspected lives":
                edges = np.array([0, 0.1 * END, 0.5 * END, END, np.inf])
                data = br.LifeData.from_intervals(edges[:-1], edges[1:], counts=np.histogram(ages, edges)[0])
            prior = br.WeibullPrior(beta=beta_prior, hazard=br.Gamma(shape=6, rate=6 / 0.7), at=END)
            return {"prior–data conflict": lambda: br.Weibull(data, prior).spec.checked()[0].found}
        prior = br.PowerLawPrior(beta=beta_prior, eta=br.Gamma(shape=6, rate=6 / failures), at=END)
        posterior = br.PowerLaw(repair_data(kind, failures * factor, rng, beta)[0], prior).posterior()
        return {
            "prior–data conflict": lambda: posterior.conflict.found,
            "predictive check": lambda: br.predictive_check(posterior).rejected,
        }

    return rates(trial, runs, rng)
