"""What the studies share. All their data are simulated."""

import math
import zlib
from collections import defaultdict
from contextlib import suppress

import numpy as np

import bayesrel as br
from bayesrel.core.errors import collected_cautions

SIZES = (5, 10, 30, 100)
END, BETA = 1000.0, 0.7
KINDS = ("time-terminated", "failure-terminated", "five systems", "unequal ends", "windows", "grouped")


def rates(trial, runs, rng):
    """How often each of a trial's questions is answered yes, among the runs whose data allow an answer.

    `trial(rng)` gives {name: function}; a function may raise InsufficientDataError, and so may the trial.
    """
    outcomes = defaultdict(list)
    for _ in range(runs):
        with collected_cautions(), suppress(br.InsufficientDataError):
            for name, question in trial(rng).items():
                with suppress(br.InsufficientDataError):
                    outcomes[name] += [question()]
    return {name: float(np.mean(found)) for name, found in outcomes.items() if len(found) > runs / 2}


def seeded(study, *arguments):
    with collected_cautions():
        return study(*arguments, np.random.default_rng(zlib.crc32(repr((study.__name__, arguments)).encode())))


def seed_from(rng):
    return int(rng.integers(2**31))


def repair_data(kind, failures, rng, beta=BETA):
    """Data of one kind with about so many failures, and the λ behind them."""
    ends = {"five systems": [END] * 5, "unequal ends": END * np.linspace(0.2, 1, 5)}.get(kind, [END])
    windows = [(0, 0.2 * END), (0.5 * END, END)]
    exposure = sum(b**beta - a**beta for a, b in windows) if kind == "windows" else sum(end**beta for end in ends)
    lambda_ = failures / exposure
    stop = {"failures": failures} if kind == "failure-terminated" else {"end": ends}
    data = br.simulate(lambda_=lambda_, beta=beta, seed=seed_from(rng), **stop)
    if kind == "windows":
        data = br.FailureHistory(
            data.times[(data.times <= windows[0][1]) | (data.times > windows[1][0])], windows=windows
        )
    if kind == "grouped":
        edges = END * np.linspace(0, 1, 7)
        data = br.GroupedCounts(edges[1:], np.histogram(data.times, edges)[0])
    return data, lambda_


def life_data(kind, failures, rng, beta=2.0):
    """Lives with η = 1000: all failed, or half of them suspended at the median."""
    ages = END * rng.weibull(beta, failures if kind == "complete" else 2 * failures)
    stop = math.inf if kind == "complete" else END * math.log(2) ** (1 / beta)
    return br.LifeData(ages.clip(max=stop), failed=ages < stop)
