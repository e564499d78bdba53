"""Forecasts for fleets of unlike systems, by partial and by complete pooling."""

import numpy as np

import bayesrel as br
from bayesrel.core.errors import collected_cautions
from tests.calibration.study import seed_from

SYSTEMS, BETA, ETA, SPREAD = 30, 1.3, 20, 0.6


def fleet_coverage(runs, rng):
    """The coverage of the 90 % forecast for as long again, as (partial, complete) pooling."""
    hits = {"one system": [], "a new system": [], "the fleet": []}
    for _ in range(runs):
        etas, ends = rng.gamma(SPREAD**-2, ETA * SPREAD**2, SYSTEMS), rng.uniform(0.3, 1, SYSTEMS)
        times = {
            k: end * (1 - rng.random(rng.poisson(eta * end**BETA))) ** (1 / BETA)
            for k, (eta, end) in enumerate(zip(etas, ends, strict=True))
        }
        data = br.FailureHistory.from_systems(times, end=dict(enumerate(ends)))
        with collected_cautions():
            posteriors = (
                br.Fleet(data).sample(draws=500, seed=seed_from(rng), progress=False),
                br.PowerLaw(data).posterior(),
            )
        outcomes = rng.poisson(etas * ((ends + 1) ** BETA - ends**BETA))
        new = rng.poisson(rng.gamma(SPREAD**-2, ETA * SPREAD**2, SYSTEMS))
        for name, whom, seen in [
            *(("one system", {"system": k}, outcomes[k : k + 1]) for k in range(SYSTEMS)),
            ("a new system", {"new_systems": 1}, new),
            ("the fleet", {}, [outcomes.sum()]),
        ]:
            intervals = [posterior.forecast(1, **whom).interval() for posterior in posteriors]
            hits[name] += [[count in interval for interval in intervals] for count in seen]
    return {name: tuple(np.mean(found, axis=0).tolist()) for name, found in hits.items()}


def ranking_hits(runs, rng):
    """How often each model ranks first on its own data, with 150 to 250 failures."""
    models = {
        "constant": {"rate": 0.2},
        "power-law": {"lambda_": 3, "beta": 0.6},
        "log-linear": {"rate": 0.03, "slope": 0.003},
        "logarithmic": {"rate": 1.5, "decay": 0.03},
        "change point": {"lambda_": 2, "beta_1": 0.5, "beta_2": 2, "phases": [400]},
    }
    return {
        name: float(
            np.mean(
                [
                    br.rank_models(
                        br.simulate(name.replace("change point", "segments"), end=1000, seed=seed_from(rng), **truth)
                    ).best
                    == name
                    for _ in range(runs)
                ]
            )
        )
        for name, truth in models.items()
    }
