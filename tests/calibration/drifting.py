"""Forecasts where the power law is true, and where it is not."""

import numpy as np

import bayesrel as br

KINDS = ("power law", "drift", "clumps", "change point")
HORIZON = 0.3


def broken_log(kind, failures, rng):
    """A log to age 1 with about so many failures, and the count that came in the next 0.3.

    None of the departures is the drifting model's own: a plain random walk of SD 1, bursts of three failures on
    average, and a rate that is halved or doubled at one age.
    """
    edges = np.linspace(0, 1 + HORIZON, 261)
    means = np.diff(edges ** rng.choice([0.6, 1, 1.6]))
    if kind == "drift":
        means *= np.exp(rng.normal(0, 200**-0.5, 260).cumsum())
    if kind == "change point":
        means[rng.integers(60, 180) :] *= rng.choice([0.5, 2])
    means *= failures / means[:200].sum()
    cells = np.repeat(np.arange(260), rng.poisson(means / (3 if kind == "clumps" else 1)))
    if kind == "clumps":
        cells = cells.repeat(rng.geometric(1 / 3, len(cells)))
    times = edges[cells] + 0.005 * rng.random(len(cells))
    return br.FailureHistory(times[times <= 1], end=1), int((times > 1).sum())


def drifting_coverage(kind, failures, runs, rng):
    found = []
    for data, came in (broken_log(kind, failures, rng) for _ in range(runs)):
        if data.n_failures > 2:
            plain, drifting = br.PowerLaw(data).posterior(), br.DriftingPowerLaw(data).posterior()
            forecasts = plain.forecast(HORIZON), drifting.forecast(HORIZON)
            leads = any(each.code in ("poor-fit", "drift-or-clumps") for each in plain.cautions)
            gain = np.diff(np.log([max(each.pmf(came), 1e-300) for each in forecasts])).item()
            found.append([*(came in each.interval() for each in forecasts), leads, gain])
    return dict(
        zip(("power law covers", "drifting covers", "drifting leads", "gain"), np.mean(found, axis=0), strict=True)
    )
