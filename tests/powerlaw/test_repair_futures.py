"""The future under imperfect repair, against a plain simulator and the power law's closed forms."""

import math
import random

import numpy as np
import pytest

import bayesrel as br
from bayesrel.core.errors import collected_cautions
from bayesrel.models.posterior import future_of
from bayesrel.models.schedule import Schedule
from bayesrel.models.spans import Spans
from tests.powerlaw.test_repairs import events, log_likelihood

TRUTH = {"lambda_": 1e-4, "beta": 2.5, "q": 0.8, "q_maintenance": 0.2}
LOG = br.simulate("kijima-2", **TRUTH, maintenance_every=50, end=[410, 330, 270, 30], seed=1)
WEARING = br.simulate(lambda_=1e-5, beta=2, end=[1000, 1000, 800, 600, 1000, 900], seed=1)


def plain_path(rng, fitted, history, every, length):
    """One system's failures and last intensity in a further operating time, event by event."""
    lambda_, beta, q, kept = (fitted[name] for name in TRUTH)
    virtual = last = serviced = 0
    for age, kind in history:
        virtual, last = (virtual + age - last) * {"pm": kept, "failure": q, "end": 1}[kind], age
        serviced = age if kind == "pm" else serviced
    now, due, times = 0, max(serviced + every - last, 0), []
    while True:
        wait = (virtual**beta + rng.expovariate(lambda_)) ** (1 / beta) - virtual
        if min(now + wait, due) >= length:
            return times, lambda_ * beta * (virtual + length - now) ** (beta - 1)
        if now + wait < due:
            now, virtual = now + wait, q * (virtual + wait)
            times.append(now)
        else:
            now, virtual, due = due, kept * (virtual + due - now), due + every


@pytest.fixture(scope="module")
def fit():
    return br.ImperfectRepair(LOG).classical()


@pytest.mark.parametrize(("given", "every"), [(None, 50), (20, 20), ("never", math.inf)])
def test_a_whole_schedule_and_its_waits(fit, given, every):
    usage, rng, futures = {"1": 2, "2": 0.5, "3": 1, "4": 1}, random.Random(1), []
    who = {"usage": usage, "until": {"3": 70}, "new_units": [0, 2], "warranty": 500, "maintenance_every": given}
    future, fitted = fit.belief.future(Schedule.of(LOG, 200, 2, **who)), fit.parameters
    units = [
        (events(LOG, name), 0, usage[name], 70 if name == "3" else 500 - end)
        for name, end in zip(LOG.names, LOG.ends, strict=True)
    ] + [([], 100, 1, 500)] * 2
    for _ in range(1500):
        times = [
            enters + time / rate
            for history, enters, rate, stay in units
            for time in plain_path(rng, fitted, history, every, stay)[0]
        ]
        futures.append(sorted(times) + [math.inf] * (400 - len(times)))
    futures = np.array(futures)
    for start, end in [(0, 100), (100, 200), (0, 200), (30, 150), (150, 450)]:
        counts = ((futures > start) & (futures <= end)).sum(axis=1)
        assert future.between(start, end).mean == pytest.approx(counts.mean(), abs=0.1 * counts.std())
        assert future.between(start, end).sd == pytest.approx(counts.std(), rel=0.07)
    in_horizon, in_all = int(future.total.median), int(np.median(np.isfinite(futures).sum(axis=1)))
    assert future.wait(in_horizon).cdf(200) == pytest.approx(future.total.sf(in_horizon - 1), abs=1e-12)
    for nth, time in [(3, np.median(futures[:, 2])), (in_all, 1e9)]:
        assert future.wait(nth).cdf(time) == pytest.approx((futures[:, nth - 1] <= time).mean(), abs=0.04)


def test_a_large_fleets_waits_come_from_the_paths_of_its_periods(fit):
    future = fit.belief.future(Schedule.of(LOG, 100, [30], new_systems=150))
    for time in (30, 100):
        count = future.between(0, time)
        assert future.wait(int(count.median)).cdf(time) == pytest.approx(count.sf(count.median - 1), abs=1e-12)


def test_ages_past_the_end_carry_the_systems_on(fit):
    rng, fitted = random.Random(1), fit.parameters
    with collected_cautions() as said:
        later, just_after = fit.belief.intensity(445), fit.belief.intensity(410.001)
    paths = [
        plain_path(rng, fitted, events(LOG, name), 50, 445 - end)[1]
        for name, end in zip(LOG.names, LOG.ends, strict=True)
        for _ in range(1000)
    ]
    assert later.median == pytest.approx(np.mean(paths), rel=0.02)
    assert just_after.median == pytest.approx(fit.belief.intensity(410).median, rel=0.01)
    assert {each.code for each in said} == {"maintenance-assumed"}
    new = np.mean([len(plain_path(rng, fitted, [], 50, 600)[0]) for _ in range(2000)])
    assert fit.belief.expected_failures(600).mean == pytest.approx(new, rel=0.02)
    assert fit.belief.forecast(Spans.of(0, 600)).mean == pytest.approx(new, rel=0.02)


def test_minimal_repair_has_the_power_laws_limits_at_any_age():
    found, plain = br.ImperfectRepair(WEARING, q=1).posterior(), br.PowerLaw(WEARING).posterior()
    for age in (900, 1500):
        assert tuple(found.mtbf(age).interval()) == pytest.approx(tuple(plain.mtbf(age).interval()), rel=0.03)
    for age in (5, 30_000):
        assert found.expected_failures(age).median == pytest.approx(plain.expected_failures(age).median, rel=0.05)


@pytest.mark.parametrize("rule", ["kijima-1", "kijima-2"])
def test_very_frequent_failures_are_still_expected_rightly(rule):
    truth = {"lambda_": 1e-2, "beta": 2, "q": 0.999 if rule == "kijima-2" else 0.5}
    data = br.simulate(rule, **truth, end=400, seed=1)
    fit = br.ImperfectRepair(data, kind=rule).classical()
    counted = br.simulate(rule, **fit.parameters, end=900, n_systems=30, seed=2).n_failures / 30
    assert fit.belief.expected_failures(900).mean == pytest.approx(counted, rel=0.01)


@pytest.mark.parametrize(
    ("actions", "every", "usual"),
    [
        ({"A": [50, 100, 100.2, 200, 250, 300, 350], "B": range(80, 400, 80)}, [50, 80, 65], 65),
        ({"A": [50, 100, 150], "B": [50, 100]}, [math.inf] * 3, math.inf),
        ({"A": range(50, 400, 50)}, [50, math.inf, 50], 50),
        ({"A": range(50, 400, 50), "B": [380]}, [50, 50, 50], 50),
    ],
)
def test_the_maintenance_that_is_carried_on(actions, every, usual):
    ends, actions = {"A": 400, "B": 400, "C": 30}, {name: list(ages) for name, ages in actions.items()}
    data = br.FailureHistory([70, 190, 320], systems=list("ABA"), end=ends, maintenance=actions)
    routine = br.ImperfectRepair(data).spec.routine
    assert (*routine.every, routine.usual) == pytest.approx((*every, usual), rel=0.01)


def test_maintenance_is_said_to_be_assumed_unless_it_is_stated():
    posterior = br.ImperfectRepair(LOG).posterior()
    with pytest.warns(br.BayesrelWarning, match="every 50.*maintenance_every='never'.*maintenance-assumed"):
        posterior.forecast(100)
    assert future_of(posterior, 100, maintenance_every="never").cautions == ()


def test_too_much_is_refused_by_name():
    posterior = br.ImperfectRepair(WEARING).posterior()
    for ask, message in [
        (lambda: posterior.forecast(1e9), "horizon is 1e.09, and here its limit is about"),
        (lambda: posterior.time_to_failure(10**7), "nth is .* limit"),
        (lambda: posterior.mtbf(1e9), "age is 1e.09, and here its limit"),
        (lambda: posterior.schedule(10, new_units=10**6).total, "limit is 20,000; .* new_units"),
    ]:
        with pytest.raises(br.BayesrelError, match=message) as refusal:
            ask()
        assert not isinstance(refusal.value, br.InsufficientDataError)


def test_one_systems_intensity():
    fit = br.ImperfectRepair(LOG, system="2").classical()
    slope = plain_path(random.Random(1), fit.parameters, events(LOG, "2"), math.inf, 0)[1]
    assert fit.estimates()["mtbf"].estimate == pytest.approx(1 / slope)
    means = [br.ImperfectRepair(LOG, system=name).posterior().intensity().mean for name in LOG.names]
    assert np.mean(means) == pytest.approx(br.ImperfectRepair(LOG).posterior().intensity().mean, rel=1e-3)
    with pytest.raises(br.BayesrelError, match="no system 'Z'"):
        br.ImperfectRepair(LOG, system="Z")


@pytest.mark.parametrize("rule", ["kijima-1", "kijima-2"])
def test_a_long_log_has_the_same_likelihood(rule):
    data = br.simulate(rule, **TRUTH, maintenance_every=50, end=300, n_systems=80, seed=1)
    beta, q, kept = np.array([[0.05, 1, 2.5, 30, 2.5], [0.5, 0, 0.8, 1, 1e-4], [0.1, 0, 0.2, 0.5, 1]])
    terms = br.ImperfectRepair(data, kind=rule).spec.kernel.terms({"beta": beta, "q": q, "q_maintenance": kept})
    found = terms.log_factor - data.n_failures * math.log(300) - np.exp(terms.log_exposure)
    assert found == pytest.approx(log_likelihood(data, rule, 300**-beta, beta, q, kept), rel=1e-9)
