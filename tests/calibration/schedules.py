"""Coverage of a schedule's intervals, with no prior."""

import numpy as np

import bayesrel as br
from tests.calibration.study import rates, seed_from

KINDS = ("plant", "warranty")


def plant(failures, rng):
    """Twelve systems of their own ages and usage, one of which leaves. Costs are lognormal, not the budget's gamma."""
    ends, usage = rng.uniform(0.3, 1, 12), rng.uniform(0.5, 1.5, 12)
    lambda_ = failures / (ends**1.4).sum()
    data = br.simulate(lambda_=lambda_, beta=1.4, end=ends, seed=seed_from(rng))
    times = np.minimum(np.linspace(0, 0.4, 5)[:, None], [0.15, *[1] * 11])
    counts = rng.poisson(lambda_ * np.diff(((ends + usage * times) ** 1.4).sum(axis=1)))
    options = {"usage": dict(zip(data.names, usage, strict=True)), "until": {data.names[0]: 0.15}}
    cost = rng.lognormal(7, 0.9, data.n_failures)
    return (
        br.PowerLaw(data).posterior().schedule(0.4, 4, cost=cost, **options),
        counts,
        rng.lognormal(7, 0.9, counts.sum()).sum(),
    )


def warranty(failures, rng):
    """Twelve monthly cohorts under a warranty of 12 months, and four more to come."""
    size, ages = 30 * failures, np.arange(12, -4, -1)
    months = np.ceil(75 * rng.weibull(1.5, (16, size // 12)))
    seen = months[:12] <= ages[:12, None]
    upper = np.where(seen, months[:12], np.inf)
    lower = np.where(seen, months[:12] - 1, ages[:12, None])
    rows, units = np.unique(np.column_stack([lower.ravel(), upper.ravel()]), axis=0, return_counts=True)
    posterior = br.Weibull(br.LifeData.from_intervals(*rows.T, counts=units)).posterior()
    counts = np.array([((months == ages[:, None] + k) & (months <= 12)).sum() for k in range(1, 5)])
    return posterior.schedule(4, 4, warranty=12, new_units=size // 12), counts, None


def schedule_coverage(kind, failures, runs, rng):
    def trial(rng):
        schedule, counts, cost = {"plant": plant, "warranty": warranty}[kind](failures, rng)
        questions = {
            "the last period": lambda: (
                counts[-1] in schedule.between(*(np.array([0.75, 1]) * (0.4 if cost is not None else 4))).interval()
            ),
            "the total": lambda: counts.sum() in schedule.total.interval(),
        }
        return questions if cost is None else questions | {"its cost": lambda: cost in schedule.budget}

    return rates(trial, runs, rng)
