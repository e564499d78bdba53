"""Overhaul, replacement and demonstration, against closed forms and simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayesrel as br
from bayesrel.core.immutable import changed
from bayesrel.report.decisions import policy_document
from tests.contract.models import EXACT, LOG
from tests.support import EXAMPLES

WEARING = br.simulate(lambda_=2e-6, beta=2, end=[500, 1500, 2500, 3000], seed=1)
LIVES = br.load_example("iec61649_b1")


def test_with_a_known_shape_the_overhaul_has_a_closed_form():
    prior = br.PowerLawPrior(beta=br.Uniform(1.99999, 2.00001), eta=br.Gamma(shape=2, rate=1), at=1000)
    posterior = br.PowerLaw(WEARING, prior).posterior()
    policy = br.overhaul(posterior, repair_cost=1, overhaul_cost=5, life=4000)
    eta = (2 + WEARING.n_failures) / (1 + ((WEARING.ends / 1000) ** 2).sum())
    age = 1000 * math.sqrt(5 / eta)
    assert (policy.age, policy.cost_rate, policy.cost_rate_without) == pytest.approx(
        (age, 10 / age, eta * 16 / 4000), rel=1e-4
    )
    assert policy.good_ages == pytest.approx(age * (1.05 + np.array([-1, 1]) * math.sqrt(1.05**2 - 1)), rel=1e-4)
    assert policy.overdue == tuple(
        name for name, end in zip(WEARING.names[::-1], WEARING.ends[::-1], strict=True) if end > age
    )


def test_overhaul_that_does_not_pay_is_the_headline(command):
    text = command("overhaul", EXAMPLES / "iec61164_a1.csv", "--end", 1000, "--repair-cost", 1, "--overhaul-cost", 5)[1]
    assert "Overhaul probably does not pay" in text or "Do not overhaul" in text
    policy = br.overhaul(EXACT["constant"].posterior(), repair_cost=1, overhaul_cost=5)
    assert (policy.age, policy.classical_age, policy.probability_never, policy.saving) == (math.inf, math.inf, 1, 0)


@pytest.mark.parametrize(
    "model",
    [br.Fleet(WEARING, spread=br.Uniform(0, 0.5)), br.DriftingPowerLaw(WEARING), br.Alternative(WEARING, "log-linear")],
)
def test_other_models_give_a_like_overhaul(model, tmp_path):
    found, plain = (
        br.overhaul(each.posterior(), repair_cost=1, overhaul_cost=5) for each in (model, br.PowerLaw(WEARING))
    )
    assert plain.good_ages[0] < found.age < plain.good_ages[1]


@pytest.mark.parametrize("cost", [0.002, 5, 300])
def test_minimal_repair_has_the_power_laws_overhaul_whatever_the_life(cost):
    plain = br.overhaul(br.PowerLaw(WEARING).posterior(), repair_cost=1, overhaul_cost=cost)
    posterior = br.ImperfectRepair(WEARING, q=1).posterior()
    short, long = (br.overhaul(posterior, repair_cost=1, overhaul_cost=cost, life=life) for life in (700, 1e5))
    assert short.age == long.age
    assert (long.age, long.cost_rate, *long.good_ages) == pytest.approx(
        (plain.age, plain.cost_rate, *plain.good_ages), rel=0.03
    )


def test_perfect_repair_needs_no_dear_overhaul():
    data = br.simulate("kijima-2", lambda_=1e-4, beta=2, q=0, end=1000, n_systems=6, seed=1)
    assert br.overhaul(br.ImperfectRepair(data, q=0).posterior(), repair_cost=1, overhaul_cost=2).age == math.inf


@pytest.mark.slow
def test_maintenance_is_due_by_the_time_since_the_last():
    truth = {"lambda_": 1e-3, "beta": 2, "q": 1, "q_maintenance": 0}
    data = br.simulate("kijima-2", **truth, maintenance_every=100, end=[910, 390, 570], seed=1)
    policy = br.overhaul(br.ImperfectRepair(data, q=1, q_maintenance=0).posterior(), repair_cost=1, overhaul_cost=1)
    assert policy.age == pytest.approx(1e-3**-0.5, rel=0.15)
    due = next(each for each in policy_document(policy, 0.9).sections if each.title == "Due now").blocks[0]
    assert due.to_records() == [{"system": "2", "since_maintenance": 90}, {"system": "3", "since_maintenance": 70}]


def test_a_plan_that_is_dearer_within_the_life_says_so():
    policy = br.overhaul(br.PowerLaw(WEARING).posterior(), repair_cost=1, overhaul_cost=5, life=700)
    more = round(100 * (policy.cost_rate / policy.cost_rate_without - 1))
    assert f"costs {more} % more" in " ".join(policy_document(policy, 0.9).answer)


def test_each_system_of_a_fleet_has_its_own_age():
    counts = {"A": 6, "B": 40, "C": 18, "D": 25}
    times = np.concatenate([1000 * np.sqrt((np.arange(n) + 0.5) / n) for n in counts.values()])
    data = br.FailureHistory(times, systems=np.repeat(list(counts), list(counts.values())), end=1000, retired=["D"])
    prior = br.PowerLawPrior(beta=br.Uniform(1.9999, 2.0001), eta=br.Gamma(shape=1e6, rate=5e4), at=1000)
    posterior = br.Fleet(data, prior, spread=br.Uniform(0.4999, 0.5001)).posterior()
    policy = br.overhaul(posterior, repair_cost=1, overhaul_cost=15)
    ages = np.array([1000 * math.sqrt(15 * (1 + 4 / 20) / (4 + counts[name])) for name in "BCA"])
    document = policy_document(policy, 0.9)
    rows = document.values["systems"]
    assert [(row["name"], row["overdue"]) for row in rows] == [("B", True), ("C", True), ("A", False)]
    assert [row["age"] for row in rows] == pytest.approx(ages, rel=1e-3)
    assert [row["saving"] for row in rows] == pytest.approx((1 - ages / 1000).clip(0), abs=1e-3)
    assert (policy.overdue, policy.n_overdue, document.table) == (("B", "C"), 2, policy.systems)
    assert document.answer[0].startswith("Overhaul B first")


@pytest.mark.parametrize("kind", ["power law", "fleet", "kijima"])
def test_a_system_that_retires_too_soon_is_not_overdue(kind):
    times = np.tile(1000 * np.sqrt((np.arange(20) + 0.5) / 20), 4)
    data = br.FailureHistory(times, systems=np.repeat(list("ABCD"), 20), end=1000)
    # With 20 (t / 1000)² failures by age t, an overhaul at 1000 spares 0.04 for each hour left: 5 in 125 hours.
    data = changed(data, clock=replace(data.clock, retiring={"A": 1100, "B": 1160, "C": 3000}))
    prior = br.PowerLawPrior(beta=br.Uniform(1.9999, 2.0001), eta=br.Gamma(shape=1e6, rate=5e4), at=1000)
    model = {
        "power law": br.PowerLaw(data, prior),
        "fleet": br.Fleet(data, prior, spread=br.Uniform(0.001, 0.002)),
        "kijima": br.ImperfectRepair(data, prior, q=1),
    }[kind]
    policy = br.overhaul(model.posterior(), repair_cost=1, overhaul_cost=5)
    assert (sorted(policy.overdue), policy.n_overdue) == (["B", "C", "D"], 3)
    assert ["('A')" in each.message for each in policy.cautions if each.code == "retires-too-soon"] == [True]
    if policy.systems:
        savings = {row["name"]: row["saving"] for row in policy.systems.to_records()}
        until_it_retires = (0.04 * 160 - 5) / (20 * (1.16**2 - 1))
        assert savings == pytest.approx({"A": 0, "B": until_it_retires, "C": 0.5, "D": 0.5}, abs=1e-3)
        assert list(savings)[-1] == "A"


def test_a_demonstration_takes_a_unit_that_agrees():
    prior = br.PowerLawPrior(beta=br.Uniform(0.5, 1), eta=br.Gamma(shape=9, rate=1), at=1000, unit="hours")
    assert br.demonstrate(mtbf=10, unit="d").clock.unit == "days"
    assert br.demonstrate(prior, mtbf=10, unit="hrs").clock.unit == "hours"
    for belief in (prior, br.PowerLaw(WEARING, prior).posterior()):
        with pytest.raises(br.BayesrelError, match="unit is days, and the prior is in hours"):
            br.demonstrate(belief, mtbf=10, unit="days")


def test_a_small_fleet_of_like_systems_has_the_power_laws_age_though_its_mean_is_infinite():
    posteriors = br.Fleet(WEARING).posterior(), br.PowerLaw(WEARING).posterior()
    pooled, plain = (br.overhaul(each, repair_cost=1, overhaul_cost=5).age for each in posteriors)
    assert posteriors[0].quantities["eta"].mean == np.inf
    assert pooled == pytest.approx(plain, rel=0.01)


def test_replacement_against_draws_and_numerical_integration(tmp_path):
    posterior = br.Weibull(LIVES).posterior()
    policy, fit = br.replacement(posterior, failure_cost=6, replacement_cost=1), br.Weibull(LIVES).classical()

    def rate(age, beta, eta):
        survival = np.exp(-((np.linspace(0, age, 201)[:, None] / eta) ** beta))
        return np.mean((6 - 5 * survival[-1]) / integrate.simpson(survival, dx=age / 200, axis=0))

    draws = posterior.draws(20_000)
    for found, parameters, error in [
        (policy.age, (draws.beta.values, draws.eta.values), 5e-3),
        (policy.classical_age, (fit.beta, fit.eta), 1e-4),
    ]:
        assert found == pytest.approx(optimize.minimize_scalar(rate, bounds=(5, 100), args=parameters).x, rel=error)
    assert policy.cost_rate == pytest.approx(rate(policy.age, draws.beta.values, draws.eta.values), rel=5e-3)
    br.write_report(policy, tmp_path / "report.html")
    assert "Replace at age" in (tmp_path / "report.html").read_text()


def test_a_part_that_does_not_wear_runs_to_failure():
    policy = br.replacement(br.Weibull(LIVES, beta=0.8).posterior(), failure_cost=6, replacement_cost=1)
    assert (policy.age, policy.probability_never) == (math.inf, 1)


def test_classical_plans():
    plan = br.demonstrate(mtbf=500, failures=2, level=0.8)
    assert plan.time == pytest.approx(250 * stats.chi2.ppf(0.8, 6))
    assert (plan.probability_pass_at(500), plan.probability_pass) == pytest.approx(
        (0.2, stats.poisson.cdf(2, plan.time / 1000))
    )
    # The success run: 22 units without a failure show 90 % at 90 %.
    assert br.demonstrate(reliability=0.9, age=100, units=22, beta=2).time == pytest.approx(
        100 * (math.log(0.1) / math.log(0.9) / 22) ** 0.5
    )


def test_a_gamma_belief_has_a_closed_form_and_the_risks_follow_a_simulation(as_json):
    gamma = br.Gamma.from_quantiles({0.95: 1 / 250, 0.5: 1 / 600})
    test = as_json(
        "demonstrate",
        "--mtbf",
        500,
        "--level",
        0.8,
        "--failures",
        2,
        "--belief",
        "p5=250,p50=600",
        "--report",
        "r.html",
    )["test"]
    assert test["time"] == pytest.approx(500 * stats.gamma.ppf(0.8, gamma.shape + 2) - gamma.rate, rel=2e-4)
    rng = np.random.default_rng(1)
    rates = gamma.sample(400_000, seed=rng)
    passed, met = rng.poisson(rates * test["time"]) <= 2, rates < 1 / 500
    found = test["probability_pass"], test["consumer_risk"], test["producer_risk"]
    assert found == pytest.approx((passed.mean(), 1 - met[passed].mean(), met[~passed].mean()), abs=3e-3)


def test_a_beta_belief_on_a_reliability_is_conjugate():
    plan = br.demonstrate(br.Beta(8, 1), reliability=0.9, age=100, units=10, beta=1)
    assert plan.time == pytest.approx(10 * (math.log(0.1) / math.log(0.9) - 8), rel=1e-3)


def test_lives_so_far_shorten_the_test():
    plan = br.demonstrate(EXACT["weibull"].posterior(), reliability=0.9, age=28, units=40)
    draws = EXACT["weibull"].posterior().draws(200_000, seed=5)
    weights = np.exp(-40 * (plan.time / draws.eta) ** draws.beta)
    assert np.average(draws.b10 > 28, weights=weights) == pytest.approx(0.9, abs=0.01)


def test_a_belief_that_suffices_and_one_that_will_fail(command):
    posterior = br.PowerLaw(LOG).posterior()
    assert br.demonstrate(posterior, mtbf=15).time == 0
    assert "test-probably-failed" in [each.code for each in br.demonstrate(posterior, mtbf=50).cautions]
    assert "No test is needed" in command("demonstrate", EXAMPLES / "iec61164_a1.csv", "--end", 1000, "--mtbf", 15)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["overhaul", EXAMPLES / "iec61164_a1.csv", "--repair-cost", 0, "--overhaul-cost", 1], "--repair-cost is 0"),
        (["replace", EXAMPLES / "iec61649_b1.csv", "--failure-cost", 1, "--replacement-cost", 2], "never pays"),
        (["demonstrate"], "either --mtbf or --reliability"),
        (["demonstrate", "--reliability", 0.9, "--age", 5, "--units", 3], "give --beta"),
        (["demonstrate", "--reliability", 0.9, "--age", 5, "--units", 3, "--beta", 2, "--failures", 3], "at most 2"),
        (["demonstrate", "--mtbf", 5, "--end", 7], "--end cannot be used"),
    ],
)
def test_refusals(command, arguments, message):
    status, _, error = command(*arguments)
    assert status == 2
    assert message in error


def test_a_demonstration_starts_from_a_growth_projection(as_json):
    log, fixes = EXAMPLES / "simulated_growth.csv", EXAMPLES / "simulated_effectiveness.csv"
    test = as_json("demonstrate", log, "--effectiveness", fixes, "--mtbf", 60, "--failures", 5)["test"]
    mtbfs = br.project_growth(br.read_failures(log), br.read_effectiveness(fixes)).posterior_mtbf().values
    just_passed = stats.poisson.pmf(5, test["time"] / mtbfs)
    assert np.average(mtbfs > 60, weights=just_passed) == pytest.approx(0.9, abs=1e-3)
    assert test["probability_pass"] == pytest.approx(stats.poisson.cdf(5, test["time"] / mtbfs).mean(), abs=1e-3)
