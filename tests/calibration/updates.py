"""A year of simulated data is saved, and then updated month by month."""

import numpy as np

import bayesrel as br
from bayesrel.workflow.review import reviewed

KINDS = ("a fleet's log", "lives")
SYSTEMS, UNITS, MONTHS = 8, 5000, 3


def history(kind, monthly, factor, rng):
    """A function from a month to the data as they stand then. After month 12 the rate is multiplied by a factor."""

    def slowed(ages):
        return np.where(ages > 12, 12 + (ages - 12) / factor, ages)

    if kind == "lives":
        lives = slowed(rng.exponential(UNITS / monthly, UNITS))
        failed = np.sort(lives)
        return lambda month: br.LifeData(
            [*failed[failed <= month], month],
            failed=[1] * (failed <= month).sum() + [0],
            counts=[1] * (failed <= month).sum() + [(failed > month).sum()],
        )
    span = 12 + factor * MONTHS
    times = {f"P{k}": slowed(rng.uniform(0, span, rng.poisson(span * monthly / SYSTEMS))) for k in range(SYSTEMS)}
    return lambda month: br.FailureHistory.from_systems(
        {name: each[each <= month] for name, each in times.items()}, end=month
    )


def review(data_at, month):
    data = data_at(month)
    posterior = (br.Weibull if isinstance(data, br.LifeData) else br.PowerLaw)(data).posterior()
    return reviewed(posterior, (posterior, None), data_at(month + 1), "", {}, [])


def surprises(kind, monthly, runs, rng):
    found = []
    for _ in range(runs):
        doubled = history(kind, monthly, 2, rng)
        reviews = [review(doubled, 12 + month) for month in range(MONTHS)]
        caught = [each.surprise and each.happened > each.expected.median for each in reviews]
        found.append([review(history(kind, monthly, 1, rng), 12).surprise, caught[0], any(caught)])
    return dict(zip(("false alarms", "doubled: caught in 1 month", "in 3 months"), np.mean(found, axis=0), strict=True))
