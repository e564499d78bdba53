"""The model of IEC 61710 C.3.3 as a user of PyMC would write it. It prints the median of beta."""

import sys

import numpy as np
import pymc as pm

if __name__ == "__main__":
    ratios = np.loadtxt(sys.argv[1], skiprows=1) / 10_000
    with pm.Model():
        beta, eta = pm.Uniform("beta", 0.5, 1), pm.Gamma("eta", 2.25, 0.075)
        pm.Potential("likelihood", pm.math.log(eta * beta * ratios**beta).sum() - eta * ratios[-1] ** beta)
        trace = pm.sample(draws=2000, tune=600, chains=4, cores=2, random_seed=1, progressbar=False)
    print(float(trace.posterior["beta"].median()))
