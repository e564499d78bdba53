"""The growth projection's interval, against the true MTBF of simulated modes."""

import numpy as np

import bayesrel as br
from bayesrel.core.errors import collected_cautions
from tests.calibration.study import seed_from

RATES = {
    "gamma 0.3": lambda rng, size: rng.gamma(0.3, 1 / 0.3, size),
    "gamma 2": lambda rng, size: rng.gamma(2, 0.5, size),
    "lognormal": lambda rng, size: rng.lognormal(-0.72, 1.2, size),
    "Pareto": lambda rng, size: rng.pareto(2, size),
}
SETTINGS = [(law, "after") for law in RATES] + [("gamma 0.3", fixes) for fixes in ("half at once", "two phases")]
KINDS = {f"{law}, {each} a mode, fixed {fixes}": (law, each, fixes) for law, fixes in SETTINGS for each in (0.5, 2)}
EFFECTIVENESS = 0.7


def growth_test(law, each, fixes, modes, rng):
    """A test of length 1, its true intensity once the fixes are in, and the rates of the modes that it missed."""
    rates, other = each * RATES[law](rng, modes), 0.2 * each * modes
    times = rng.random(rng.poisson(other)).tolist()
    labels, counts = ["A"] * len(times), rng.poisson(rates)
    for k in np.flatnonzero(counts):
        own, at_once = np.sort(rng.random(counts[k])), fixes == "half at once" and k % 2
        fixed = own[0] if at_once else 0.5 if fixes == "two phases" and own[0] <= 0.5 else 1
        own = own[(own <= fixed) | (rng.random(len(own)) > EFFECTIVENESS)]
        times += own.tolist()
        labels += [f"{'BC' if at_once else 'BD'}{k}"] * len(own)
    intensity = other + rates @ (1 - EFFECTIVENESS * (counts > 0))
    return br.FailureHistory(times, modes=labels, end=1), intensity, rates[counts == 0]


def projection_coverage(kind, modes, runs, rng):
    hits = []
    for _ in range(runs):
        data, intensity, _ = growth_test(*KINDS[kind], modes, rng)
        try:
            with collected_cautions():
                projection = br.project_growth(data, EFFECTIVENESS, phases=[0.5] if "phases" in kind else ())
        except br.InsufficientDataError:
            continue
        hits.append(1 / intensity in projection.posterior_mtbf(seed=seed_from(rng)).interval())
    return {"covered": np.mean(hits)}
