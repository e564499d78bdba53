"""Forecasts of lives by the Weibull and by the flexible model, where the Weibull holds and where it does not."""

import numpy as np

import bayesrel as br
from bayesrel.core.immutable import changed

# Lives of about 1, of which a quarter have failed when the forecast is made.
KINDS = {
    "Weibull": lambda rng, n: rng.weibull(rng.choice([0.7, 1.5, 3]), n),
    "lognormal": lambda rng, n: rng.lognormal(0, 1, n),
    "a second mode": lambda rng, n: np.minimum(4 * rng.weibull(0.8, n), rng.weibull(4, n)),
}
CHARTS = {"lots alike": 1, "one lot with four times the weak share": 4, "one lot with four times the hazard": -4}
SHIPMENTS, BAD_LOT = 18, 15


def leading(data):
    """The posterior that an analysis leads with, and whether it stepped back to the Weibull."""
    try:
        return br.Life(data).posterior(), False
    except br.InsufficientDataError:
        return br.Weibull(data).posterior(), True


def scored(data, came, **future):
    flexible, steps_back = leading(data)
    forecasts = [posterior.schedule(**future).total for posterior in (br.Weibull(data).posterior(), flexible)]
    gain = np.diff(np.log([max(each.pmf(came), 1e-6) for each in forecasts])).item()
    return [*(came in each.interval() for each in forecasts), gain, steps_back]


def life_coverage(kind, failures, runs, rng):
    found = []
    for _ in range(runs):
        *others, lives = np.split(KINDS[kind](rng, 4000 + 4 * failures), [4000])
        cut, end = np.quantile(others, [0.25, 0.55])
        if (lives <= cut).sum() > 1:
            data = br.LifeData(lives.clip(max=cut), failed=lives <= cut)
            found.append(scored(data, int(((lives > cut) & (lives <= end)).sum()), horizon=end - cut))
    return dict(zip(("Weibull covers", "flexible covers", "gain", "steps back"), np.mean(found, axis=0), strict=True))


def simulated_chart(rng, bad=1, units=2000):
    """Monthly shipments in which 3 % are weak, and their returns in the next year, within a warranty of two.

    One recent lot has `bad` times the weak share or, if that is negative, so many times the whole hazard.
    """
    rows, came = [], 0
    for lot in range(SHIPMENTS):
        factor, age = bad if lot == BAD_LOT else 1, SHIPMENTS - lot
        lives = 600 * rng.weibull(1.3, units) / max(-factor, 1) ** (1 / 1.3)
        lives = np.minimum(
            lives, np.where(rng.random(units) < 0.03 * abs(factor), 3.2 * rng.weibull(1.4, units), np.inf)
        )
        returns = np.bincount(np.ceil(lives[lives <= age]).astype(int), minlength=age + 1)
        rows += [(k - 1, k, returns[k], lot) for k in range(1, age + 1)] + [(age, np.inf, units - returns.sum(), lot)]
        came += int(((lives > age) & (lives <= min(age + 12, 24))).sum())
    lower, upper, counts, lots = zip(*rows, strict=True)
    return changed(br.LifeData.from_intervals(lower, upper, counts=counts), lots=tuple(map(str, lots))), came


def chart_coverage(kind, units, runs, rng):
    found = []
    for data, came in (simulated_chart(rng, CHARTS[kind], units) for _ in range(runs)):
        posterior, steps_back = leading(data)
        warns = any(each.code == "lots-differ" for each in posterior.cautions)
        found.append([came in posterior.schedule(12, warranty=24).total.interval(), warns, steps_back])
    return dict(zip(("flexible covers", "lots-differ", "steps back"), np.mean(found, axis=0), strict=True))
