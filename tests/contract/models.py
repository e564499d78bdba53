"""One of every kind of model, on example or simulated data."""

import numpy as np

import bayesrel as br
from tests.support import EXAMPLES

LOG = br.load_example("iec61164_a1")
PRIOR = br.PowerLawPrior(beta=br.Uniform(0.3, 1.2), eta=br.Gamma.from_mean_sd(45, 20), at=1000)
LOGNORMAL = br.PowerLawPrior(beta=br.Gamma.from_mean_sd(0.7, 0.2), eta=br.LogNormal(mu=3.7, sigma=0.5), at=800)
FLEET_PRIOR = br.PowerLawPrior(beta=br.Gamma.from_mean_sd(1.3, 0.4), eta=br.Gamma.from_mean_sd(4, 2), at=100)
LIFE_PRIOR = br.WeibullPrior(beta=br.Uniform(1, 4), hazard=br.Gamma.from_mean_sd(0.5, 0.3), at=60)
GROUPED = br.GroupedCounts([200, 400, 600, 800, 1000], [20, 13, 5, 8, 6])
INSPECTED = br.LifeData.from_intervals([0, 20, 40, 60, 80], [20, 40, 60, 80, np.inf], counts=[1, 4, 6, 5, 14])


def simulated_fleet(systems=8, seed=3):
    rng = np.random.default_rng(seed)
    ends = {f"s{k}": float(end) for k, end in enumerate(rng.uniform(60, 120, systems).round())}
    counts = rng.poisson(rng.gamma(2.5, 2, systems) * (np.array([*ends.values()]) / 100) ** 1.4)
    names = np.repeat([*ends], counts)
    times = [ends[name] * rng.random() ** (1 / 1.4) for name in names]
    return br.FailureHistory(times, systems=names, end=ends)


FLEET = simulated_fleet()
REPAIRED = br.simulate("kijima-1", lambda_=6e-4, beta=2, q=0.3, end=[80, 100, 120] * 4, seed=1)
MAINTAINED = br.simulate(
    "kijima-2", lambda_=8e-4, beta=2, q=0.7, maintenance_every=40, q_maintenance=0.2, end=100, n_systems=6, seed=1
)
SITES = {"site": {name: "ab"[k % 2] for k, name in enumerate(FLEET.names)}}

HEATED = br.read_life_data(EXAMPLES / "simulated_accelerated.csv", covariates=["Temperature (°C)"])
IN_USE = {"covariates": ["Temperature=arrhenius"], "use": {"Temperature": 130}}
HEAT_PRIOR = br.WeibullPrior(beta=br.Uniform(1, 4), hazard=br.Gamma.from_mean_sd(0.5, 0.4), at=1000)

EXACT = {
    "power law": br.PowerLaw(LOG, PRIOR),
    "lognormal scale": br.PowerLaw(LOG, LOGNORMAL),
    "grouped": br.PowerLaw(GROUPED, PRIOR),
    "fleet": br.Fleet(FLEET, FLEET_PRIOR),
    "constant": br.Alternative(LOG, "constant", PRIOR),
    "log-linear": br.Alternative(LOG, "log-linear", PRIOR),
    "logarithmic": br.Alternative(GROUPED, "logarithmic", PRIOR),
    "segments": br.Alternative(LOG, "segments", PRIOR, phases=[400]),
    "drifting": br.DriftingPowerLaw(LOG, PRIOR),
    "drifting counts": br.DriftingPowerLaw(GROUPED, LOGNORMAL),
    "kijima-1": br.ImperfectRepair(REPAIRED, FLEET_PRIOR, kind="kijima-1"),
    "modified": br.ModifiedPowerLaw(FLEET, FLEET_PRIOR, modified={"s0": 30, "s1": 40, "s2": 50}),
    "weibull": br.Weibull(br.load_example("iec61649_b1"), LIFE_PRIOR),
    "intervals": br.Weibull(INSPECTED, LIFE_PRIOR),
    "flexible": br.Life(br.load_example("iec61649_b1"), LIFE_PRIOR),
    "lognormal lives": br.Life(INSPECTED, LIFE_PRIOR, kind="lognormal"),
}
COSTLY = {
    "covariate": br.Fleet(FLEET, FLEET_PRIOR, covariates=SITES, spread=br.Gamma.from_mean_sd(0.6, 0.3)),
    "limited": br.Life(br.load_example("iec61649_b1"), LIFE_PRIOR, kind="limited"),
    "log-logistic": br.Life(br.load_example("iec61649_b1"), LIFE_PRIOR, kind="log-logistic"),
    "flexible lots": br.Life(INSPECTED, LIFE_PRIOR, lots=["ab"[k % 2] for k in range(len(INSPECTED.counts))]),
    "accelerated": br.Life(HEATED, HEAT_PRIOR, kind="weibull", effects={"Temperature": "p5=0.5,p95=1"}, **IN_USE),
    "maintained": br.ImperfectRepair(MAINTAINED, FLEET_PRIOR),
    "change point": br.Alternative(LOG, "segments", PRIOR),
}
EVERY = EXACT | COSTLY
