"""Coverage of the classical 90 % intervals."""

import math
from functools import cache, partial

import bayesrel as br
from tests.calibration.study import BETA, END, life_data, rates, repair_data, seed_from


def power_law_coverage(kind, failures, runs, rng):
    def trial(rng):
        data, lambda_ = repair_data(kind, failures, rng)
        fit, end = br.PowerLaw(data).classical(), data.end

        def later_failure(nth):
            return (end**BETA + rng.gamma(nth) / lambda_) ** (1 / BETA) in fit.next_failure(nth)

        return {
            "β": lambda: BETA in fit.beta_interval(),
            "λ": lambda: lambda_ in fit.lambda_interval(),
            "MTBF and intensity at the end": lambda: end ** (1 - BETA) / lambda_ / BETA in fit.mtbf(),
            "the same at 3 times the end": lambda: (3 * end) ** (1 - BETA) / lambda_ / BETA in fit.mtbf(3 * end),
            "cumulative MTBF": lambda: end ** (1 - BETA) / lambda_ in fit.cumulative_mtbf(),
            "next failure": partial(later_failure, 1),
            "fifth failure from now": partial(later_failure, 5),
        }

    return rates(trial, runs, rng)


def fleet_interval_coverage(kind, failures, runs, rng):
    """Twenty unlike systems."""

    def trial(rng):
        data = br.simulate(lambda_=failures / 20, beta=BETA, end=1, n_systems=20, spread=0.5, seed=seed_from(rng))
        return {
            "common β": lambda: BETA in br.Fleet(data).classical().beta_interval(),
            "mean cumulative function at the end": lambda: (
                (found := br.mean_cumulative(data, ages=[1])).lower[0] < failures / 20 < found.upper[0]
            ),
        }

    return rates(trial, runs, rng)


def weibull_coverage(kind, failures, runs, rng):
    """The limits for the reliability at the true B10 are those for B10 turned round, but for Fisher's and the IEC's."""
    b10 = END * (-math.log(0.9)) ** 0.5
    questions = {
        "β": lambda fit: 2 in fit.beta_interval(),
        "η": lambda fit: END in fit.eta_interval(),
        "B10": lambda fit: b10 in fit.b_life(),
        "reliability": lambda fit: 0.9 in fit.reliability(b10),
    }

    def trial(rng):
        data = life_data(kind, failures, rng)
        model = br.Weibull(data)
        fits = {
            method: cache(partial(model.classical, method=method)) for method in ("likelihood-ratio", "fisher", "iec")
        }
        fits["pivotal"] = cache(model.regression)
        asked = {
            f"{method}, {name}": lambda fit=fit, question=question: question(fit())
            for method, fit in fits.items()
            for name, question in questions.items()
            if name != "reliability" or method in ("fisher", "iec")
        }
        return asked | {
            "likelihood-ratio, MTTF": lambda: END * math.gamma(1.5) in fits["likelihood-ratio"]().mttf_interval(),
            "WeiBayes, η": lambda: END in br.Weibull(data, beta=2).weibayes().eta_interval(),
        }

    return rates(trial, runs, rng)


def reference_coverage(kind, failures, runs, rng):
    def trial(rng):
        if kind.endswith("terminated"):
            data, lambda_ = repair_data(kind, failures, rng)
            posterior, truths = (
                br.PowerLaw(data).posterior(),
                {"β": BETA, "MTBF": data.end ** (1 - BETA) / lambda_ / BETA},
            )
        else:
            posterior, truths = (
                br.Weibull(life_data(kind, failures, rng)).posterior(),
                {"β": 2, "B10": END * (-math.log(0.9)) ** 0.5},
            )
        found = (posterior.quantities[name] for name in posterior.model.spec.headline)
        return {
            name: partial(bool, abs(each.cdf(truth) - 0.5) < 0.45)
            for (name, truth), each in zip(truths.items(), found, strict=True)
        }

    return rates(trial, runs, rng)
