"""Every model's schedules and waits against a simulator that shares no code with them.

A figure must be within 4 standard errors. Where the forecast is simulated too, its own error is added.
"""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import bayesrel as br
from bayesrel.models.schedule import Schedule
from tests.schedule import simulator

RUNS, ERRORS = 20_000, 4
EDGES, NTH = np.array([0, 10, 25, 45.0]), 4
ENDS = {"a": 100, "b": 85, "c": 60, "d": 40, "e": 70}
PRIOR = br.PowerLawPrior(beta=br.Gamma(shape=30, rate=18), eta=br.Gamma(shape=3, rate=0.3), at=100)
QUESTIONS = {
    "plain": {},
    "usage and until": {"usage": {"a": 0.4, "c": 2}, "until": {"a": 30, "b": 7}},
    "a subset that all leaves": {"systems": ["b", "d"], "until": {"b": 12, "d": 35}},
    "new units under warranty": {"usage": 1.5, "new_units": [2, 0, 1], "warranty": 90},
}


def log(**more):
    """Five systems of their own ages and rates, one retired."""
    rng, scales = np.random.default_rng(1), (14, 5, 20, 10, 8)
    times = [
        end * rng.random(rng.poisson(scale * (end / 100) ** 1.6)) ** (1 / 1.6)
        for end, scale in zip(ENDS.values(), scales, strict=True)
    ]
    systems = np.repeat(list(ENDS), [len(each) for each in times])
    return br.FailureHistory(np.concatenate(times), systems=systems, end=ENDS, retired=["e"], **more)


MODELS = {
    "power law": (br.PowerLaw(log(), PRIOR), simulator.PowerLaw),
    "log-linear": (br.Alternative(log(), "log-linear"), simulator.LogLinear),
    "modified": (br.ModifiedPowerLaw(log(), PRIOR, modified={"a": 30, "c": 50, "d": 55}), simulator.Modified),
    "fleet": (br.Fleet(log(), PRIOR), simulator.Fleet),
}


@cache
def posterior_of(model):
    return model.posterior()


def require_agreement(world, posterior, question, nth=NTH, own_runs=np.inf):
    who = {name: value for name, value in question.items() if name not in ("warranty", "maintenance_every")}
    data, error = posterior.model.data, ERRORS * np.sqrt(1 / RUNS + 1 / own_runs)
    times = world.play(simulator.units_of(data, EDGES, **who), EDGES[-1], nth, question.get("warranty", np.inf))
    future = posterior.belief.future(Schedule.of(data, EDGES[-1], EDGES[1:], **question))
    for start, end in pairwise(EDGES):
        counts, totals = ((times > start) & (times <= end)).sum(axis=1), (times <= end).sum(axis=1)
        assert future.between(start, end).mean == pytest.approx(counts.mean(), abs=error * counts.std())
        so_far = future.between(0, end)
        for p in 0.05, 0.5, 0.95:
            count, slack = so_far.quantile(p), error * np.sqrt(p * (1 - p))
            assert (totals < count).mean() - slack <= p <= (totals <= count).mean() + slack
    if nth:
        wait, waits = future.wait(nth), times[:, nth - 1]
        for time in np.quantile(waits[waits < np.inf], [0.1, 0.5, 0.95]):
            share = (waits <= time).mean()
            assert wait.cdf(time) == pytest.approx(share, abs=error * np.sqrt(share * (1 - share)))
        if not isinstance(world, simulator.Fleet):  # whose search takes seconds, through that same CDF
            assert (waits < wait.median).mean() - error / 2 <= 0.5 <= (waits <= wait.median).mean() + error / 2


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("name", MODELS)
def test_minimal_repair(name, question):
    posterior = posterior_of(MODELS[name][0])
    require_agreement(MODELS[name][1](posterior, RUNS), posterior, QUESTIONS[question])


LIVES = br.Weibull(
    br.LifeData(
        [22, 35, 48, 51, 66, 80, 0, 20, 45, 70, 95, 60],
        failed=[True] * 6 + [False] * 6,
        counts=[1] * 6 + [2, 9, 6, 5, 3, 4],
        retired=[False] * 11 + [True],
    )
)


@pytest.mark.parametrize("question", [{}, {"usage": 2.5}, {"usage": 1.5, "new_units": [6, 0, 9], "warranty": 60}])
def test_lives(question):
    posterior = posterior_of(LIVES)
    require_agreement(simulator.Lives(posterior, RUNS), posterior, question, nth=0)


SEEN = {"a": 22, "b": 30, "c": 22, "d": 14, "e": 22}
MAINTAINED = log(maintenance={name: np.arange(every, ENDS[name], every) for name, every in SEEN.items()})
KIJIMA = {kind: br.ImperfectRepair(MAINTAINED, PRIOR, kind=kind) for kind in ("kijima-1", "kijima-2")}


@pytest.mark.parametrize(
    ("kind", "every", "question"),
    [
        ("kijima-1", None, "usage and until"),
        ("kijima-1", 15, "new units under warranty"),
        ("kijima-1", "never", "a subset that all leaves"),
        ("kijima-2", None, "new units under warranty"),
        ("kijima-2", 15, "usage and until"),
        ("kijima-2", "never", "plain"),
    ],
)
def test_imperfect_repair(kind, every, question):
    """At 15, some are overdue now. With no interval each keeps its own, and a new one has the fleet's median."""
    posterior, intervals = posterior_of(KIJIMA[kind]), SEEN | {None: 22}
    if every:
        intervals = dict.fromkeys(intervals, np.inf if every == "never" else every)
    world = simulator.Kijima(posterior, RUNS, intervals)
    require_agreement(world, posterior, QUESTIONS[question] | {"maintenance_every": every}, own_runs=RUNS)
