import math

import numpy as np
import pytest

import bayesrel as br
from tests.calibration.growth import growth_test, projection_coverage
from tests.support import EXAMPLES, codes


def standard_example():
    """Invented times with the summary of IEC 61164 A.3.1: T = 4000, 13 A failures, 32 of 16 B modes, β = 0.7472."""
    logs = np.linspace(1, 16, 16)
    first = 4000 * np.exp(-logs / logs.sum() * 15 / 0.7472)
    modes = [f"B{k}" for k in range(16)]
    return br.FailureHistory(
        [*first, *[3990] * 16, *np.linspace(100, 3900, 13)], modes=modes * 2 + ["A"] * 13, end=4000
    )


@pytest.mark.parametrize(("effectiveness", "mtbf"), [(0, 88.9), (0.6, 121.3), (0.8, 138.1)])
def test_the_three_projections_of_iec_61164(effectiveness, mtbf):
    projection = br.project_growth(standard_example(), effectiveness)
    assert (projection.mtbf, projection.demonstrated_mtbf) == pytest.approx((mtbf, 88.9), abs=0.05)
    assert projection.growth_potential_mtbf == pytest.approx(4000 / (13 + 32 * (1 - effectiveness)))
    assert projection.modes().to_frame()["share"].sum() == pytest.approx(1)
    assert projection.sensitivity([0.8]).rows[0][1] == pytest.approx(138.1, abs=0.05)


def test_the_extended_model_with_one_effectiveness_a_mode():
    times, modes = np.array([5, 9, 20, 30, 44, 60, 75, 90.0]), ["BC1", "BD1", "bc1", "A", "BD2", "B1", "BD3", "A"]
    projection = br.project_growth(br.FailureHistory(times, modes=modes, end=100), {"BD1": 0.5, "B2": 0.7, "BD3": 0.9})
    demonstrated, beta = 8 * 7 / np.log(100 / times).sum() / 100, 2 / np.log(100 / times[[1, 4, 6]]).sum()
    assert projection.intensity == pytest.approx(demonstrated - 0.04 + (1 + 0.3 + 0.1) / 100 + 3 * beta * 0.7 / 100)
    assert projection.mtbf in projection.posterior_mtbf().interval()
    assert {"few-failures"} == codes(projection)


@pytest.mark.parametrize(
    "kind",
    [
        "gamma 0.3, 2 a mode, fixed after",
        "Pareto, 0.5 a mode, fixed after",
        "gamma 0.3, 2 a mode, fixed half at once",
        "gamma 0.3, 2 a mode, fixed two phases",
    ],
)
def test_the_interval_covers(kind):
    assert projection_coverage(kind, 100, 100, np.random.default_rng(1))["covered"] == pytest.approx(0.9, abs=0.09)


def test_new_modes_against_the_modes_that_were_missed():
    rng, expected, true = np.random.default_rng(1), [], []
    for _ in range(40):
        data, _, missed = growth_test("lognormal", 1, "after", 150, rng)
        expected.append(br.project_growth(data, 0.7).new_modes(0.5).mean)
        true.append(-np.expm1(-0.5 * missed).sum())
    assert np.mean(expected) == pytest.approx(np.mean(true), rel=0.08)


def test_a_plan_from_a_projection_and_a_requirement(as_json):
    projection = br.project_growth(br.load_example("simulated_growth"), 0.7)
    target = 1.1 * projection.posterior_mtbf().median
    plan = br.plan_growth(target, projection)
    assert plan.probability_met(plan.start) == pytest.approx(projection.probability_mtbf_meets(target))
    assert plan.probability_met(plan.start + plan.further_time.quantile(0.6)) == pytest.approx(0.6, abs=1e-3)
    assert 0 < plan.probability_never < 0.4
    path = EXAMPLES / "simulated_growth.csv"
    assert (
        as_json("plan", path, "--effectiveness", 0.7, "--target", target)["plan"]["probability_never"]
        == plan.probability_never
    )
    met = as_json("growth", path, "--effectiveness", 0.7, "--requirement", target)["bayes"]["requirement"]
    assert met["probability"] == projection.probability_mtbf_meets(target)


def test_a_plan_puts_prototypes_on_one_clock():
    log = br.load_example("iec61164_a1")
    three = br.FailureHistory(log.times / 3, systems=np.arange(52) % 3, end=1000 / 3)
    for solve in (br.PowerLaw.posterior, br.PowerLaw.classical):
        found, expected = (br.plan_growth(50, solve(br.PowerLaw(data))) for data in (three, log))
        assert (found.start, found.further_time.median) == pytest.approx((1000, expected.further_time.median))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phases": [5000]}, "within the test"),
        ({"fixed_at": {"BD99": 10}}, "dated for 'BD99'"),
        ({"fixed_at": {"B1": 1e-3}}, "before it first"),
    ],
)
def test_impossible_dates_of_fixes_are_refused(options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.project_growth(standard_example(), 0.7, **options)


def test_several_systems_share_one_clock():
    one = standard_example()
    two = br.FailureHistory(one.times / 2, systems=np.arange(45) % 2, modes=one.modes, end=2000)
    assert br.project_growth(two, 0.6).mtbf == pytest.approx(121.3, abs=0.05)


@pytest.mark.parametrize(
    ("effectiveness", "message"),
    [
        (1.2, "1.2"),
        ({"B0": 0.5}, "no effectiveness for mode 'BD15'"),
        ({"B3": -0.1}, "'B3' is -0.1"),
        (br.Gamma(shape=1, rate=2), "can pass 1"),
    ],
)
def test_bad_effectiveness_is_refused_by_name(effectiveness, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.project_growth(standard_example(), effectiveness)


def test_bad_modes_are_refused():
    with pytest.raises(br.BayesrelError, match="at 7 has the mode 'seal'"):
        br.project_growth(br.FailureHistory([3, 7], modes=["A", "seal"]), 0.7)
    with pytest.raises(br.InsufficientDataError, match="at least 2"):
        br.project_growth(br.FailureHistory([3, 7], modes=["A", "B1"]), 0.7)


def test_a_plan_from_parameters():
    plan = br.plan_growth(100, lambda_=1, beta=0.5, hours_per_week=100, downtime=4)
    assert (plan.further_time.median, plan.failures.median, plan.weeks.median) == pytest.approx((2500, 50, 27))
    assert (plan.probability_met(2400), plan.probability_met(2600)) == (0, 1)
    never = br.plan_growth(100, lambda_=1, beta=1.1)
    assert (never.further_time.median, codes(never)) == (math.inf, {"target-may-not-be-reached"})


def test_a_plan_from_data_goes_on_from_their_end():
    model = br.PowerLaw(br.load_example("iec61164_a1"))
    plan, fit = br.plan_growth(50, model.posterior()), model.classical()
    assert plan.probability_met(1000 + plan.further_time.quantile(0.8)) == pytest.approx(0.8, abs=0.005)
    assert br.plan_growth(50, fit).further_time.median == pytest.approx(
        (fit.lambda_ * fit.beta * 50) ** (1 / (1 - fit.beta)) - 1000
    )
    assert br.plan_growth(10, fit).further_time.median == 0


@pytest.mark.parametrize("ends", [[1000] * 4, [1000, 700, 400, 900]])
def test_a_prior_is_about_one_of_the_systems_on_test(ends):
    prior = br.PowerLawPrior(beta=br.Uniform(0.4, 0.7), eta=br.Gamma(shape=30, rate=1), at=1000)
    posterior = br.PowerLaw(br.simulate(lambda_=1, beta=0.5, end=ends, seed=1), prior).posterior()
    plan = br.plan_growth(70, posterior)
    for total, age in [(800, 200), (sum(ends), 1000), (sum(ends) + 2000, 1500)]:
        assert plan.probability_met(total) == pytest.approx(posterior.probability_mtbf_meets(70, age), abs=1e-6)
    assert plan.probability_met(sum(ends) + plan.further_time.quantile(0.9)) == pytest.approx(0.9, abs=0.005)


def test_a_plan_takes_a_unit_that_agrees():
    assert "10 days" in br.plan_growth(10, lambda_=1, beta=0.5, unit="days").summary().title
    fit = br.PowerLaw(br.FailureHistory([5, 20, 60, 150], end=200, unit="hours")).classical()
    with pytest.raises(br.BayesrelError, match="unit is days, and the data are in hours"):
        br.plan_growth(10, fit, unit="days")


def test_draws_without_growth_are_kept():
    prior = br.PowerLawPrior(beta=br.Uniform(0.4, 1.2), eta=br.Gamma(shape=9, rate=1), at=1000)
    plan = br.plan_growth(500, prior)
    assert plan.probability_never == pytest.approx(0.25, abs=0.005)
    assert br.plan_growth(10, prior).probability_never == 0
    assert plan.further_time.quantile(0.8) == plan.further_time.mean == math.inf


def test_a_target_met_by_a_deteriorating_system_will_be_lost():
    plan = br.plan_growth(0.01, br.PowerLaw(br.load_example("iec61710_b6")).posterior())
    assert (plan.further_time.median, codes(plan)) == (0, {"target-will-be-lost"})


def test_modes_may_have_any_name_with_their_class_beside_the_effectiveness():
    data = br.load_example("simulated_growth")
    names = {mode: f"part {k}" for k, mode in enumerate(dict.fromkeys(data.modes))}
    renamed = br.FailureHistory(data.times, end=data.end, modes=[names[mode] for mode in data.modes])
    table = {name: "A" if mode == "A" else 0.7 for mode, name in names.items()}
    assert br.project_growth(renamed, table).mtbf == pytest.approx(br.project_growth(data, 0.7).mtbf)
    with pytest.raises(br.BayesrelError, match="'part 0', whose class is not known"):
        br.project_growth(renamed, 0.7)
