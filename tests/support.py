"""What several test modules share."""

import numpy as np
from scipy import integrate, optimize, stats

from bayesrel.elicitation.library import library_files
from bayesrel.reading.examples import FOLDER as EXAMPLES

LIBRARY = library_files()
TWO_EXPERTS = (
    "expert,lower,upper,tokens\nfirst,0,0.25,1\nfirst,0.25,0.5,5\nfirst,0.5,0.75,3\nfirst,0.75,1,1\n"
    "second,0,0.25,0\nsecond,0.25,0.5,4\nsecond,0.5,0.75,10\nsecond,0.75,1,6\n"
)
__all__ = ["EXAMPLES", "LIBRARY", "TWO_EXPERTS", "BruteForce", "codes"]


def codes(result):
    """The codes of a result's cautions, or of a command's JSON warnings."""
    if isinstance(result, dict):
        return {warning["code"] for warning in result["warnings"]}
    return {caution.code for caution in result.cautions}


class BruteForce:
    """The posterior by adaptive quadrature and scipy.stats, sharing no code with the package."""

    def __init__(self, times, windows, at, log_prior, span, a, b):
        self.at, self.span, self.size = at, span, a + len(times)
        start, end = np.array(windows, dtype=float).T / at
        log_sum = np.log(at / np.asarray(times, dtype=float)).sum()
        self.rate = lambda beta: b + (end**beta - start**beta).sum()

        def log_density(beta):
            return log_prior(beta) + len(times) * np.log(beta) - beta * log_sum - self.size * np.log(self.rate(beta))

        peak = max(map(log_density, np.linspace(*span, 201)[1:-1]))
        self.density = lambda beta: np.exp(log_density(beta) - peak)
        self.total = self.integral(lambda beta: 1.0)

    def integral(self, function, upto=None):
        lower, upper = self.span[0], upto or self.span[1]
        points = np.linspace(lower, upper, 12)[1:-1]
        return integrate.quad(
            lambda beta: function(beta) * self.density(beta),
            lower,
            upper,
            points=points,
            epsabs=0,
            epsrel=1e-9,
            limit=400,
        )[0]

    def mean(self, function):
        return self.integral(function) / self.total

    def beta_quantile(self, p):
        return optimize.brentq(
            lambda x: self.integral(lambda beta: 1.0, x) / self.total - p, self.span[0] + 1e-9, self.span[1], xtol=1e-12
        )

    def scaled_cdf(self, value, factor):
        """P(eta * factor(beta) <= value)."""
        return self.mean(lambda beta: stats.gamma.cdf(value / factor(beta) * self.rate(beta), self.size))

    def count_cdf(self, count, exposure):
        return self.mean(
            lambda beta: stats.nbinom.cdf(count, self.size, self.rate(beta) / (self.rate(beta) + exposure(beta)))
        )
