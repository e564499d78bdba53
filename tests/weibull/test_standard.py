"""The worked examples of IEC 61649. Figures are as printed unless marked."""

import math

import numpy as np
import pytest
from scipy import stats

import bayesrel as br

ANNEX_B = br.Weibull(br.load_example("iec61649_b1"))


def test_annex_b_likelihood():
    fit = ANNEX_B.classical(method="iec")
    assert (fit.beta, *fit.beta_interval(), fit.fit_test().statistic) == pytest.approx(
        (2.091, 1.34, 2.742, 0.36), abs=0.005
    )
    assert (fit.eta, *fit.eta_interval()) == pytest.approx((83.8, 70, 108), abs=0.5)
    assert fit.mttf == pytest.approx(fit.eta * math.gamma(1 + 1 / fit.beta))
    # Computed: the annex mislabels its B10 figures.
    assert (fit.b_life().estimate, fit.b_life(side="lower").lower) == pytest.approx((28.56, 20.38), abs=0.005)
    assert [fit.reliability(age, side="lower").lower for age in (32.46, 50, 100)] == pytest.approx(
        [0.800, 0.623, 0.119], abs=6e-4
    )


def test_annex_b_regression():
    fit = ANNEX_B.regression()
    assert (fit.beta, fit.r_squared, fit.eta / 100) == pytest.approx((1.423, 0.939, 1.133), abs=5e-4)
    assert (fit.b_life().estimate / 10, fit.fit_test().critical) == pytest.approx((2.329, 0.896), abs=0.002)  # computed
    assert "prefers rank regression" in ANNEX_B.advice()


def test_table_e1_both_ways():
    model = br.Weibull(br.load_example("iec61649_e1"))
    x_on_y, y_on_x = model.regression(), model.regression(direction="y-on-x")
    assert (x_on_y.beta, x_on_y.r_squared, y_on_x.beta) == pytest.approx((0.8997, 0.9824, 0.8839), abs=5e-5)
    assert x_on_y.eta == pytest.approx(168.42, abs=0.005)
    # Rounding the slope to four places, as the table does, moves η by up to 0.05.
    assert y_on_x.eta == pytest.approx(170.15, abs=0.05)


def test_exact_ranks_and_beta_binomial_limits():
    fit = br.Weibull(br.load_example("iec61649_e1")).regression(ranks="exact")
    first = fit.points().to_records()[0]
    assert [first[key] for key in ("fraction_lower", "fraction", "fraction_upper")] == pytest.approx(
        [1 - p**0.1 for p in (0.95, 0.5, 0.05)]
    )
    assert fit.cdf(first["age_upper"]) == pytest.approx(first["fraction_upper"])


def test_table_e3_suspensions_and_hazard():
    model = br.Weibull(br.load_example("iec61649_e3"))
    assert (model.regression().beta, model.regression().eta) == pytest.approx((0.8127, 407.55), rel=6e-5)
    assert model.regression().points().to_frame()["rank"].tolist()[:2] == pytest.approx([1, (8 * 1 + 12) / 9])
    assert (model.hazard_regression().beta, model.hazard_regression().r_squared) == pytest.approx(
        (0.729, 0.973), abs=5e-4
    )


def test_table_e6_modes():
    data = br.load_example("iec61649_e6")
    shapes = [br.Weibull(data.only_mode(mode)).hazard_regression().beta for mode in ("Welding", "erosion")]
    assert shapes == pytest.approx([2.98, 5.70], abs=0.005)  # computed: the printed 3.59 and 6.53 do not follow
    modes = br.Weibull(data).by_mode()
    assert 1 - modes.cdf(1e6) == pytest.approx(math.prod(fit.reliability(1e6).estimate for fit in modes.fits.values()))


def test_the_weibayes_case_study():
    fit = br.Weibull(br.load_example("iec61649_weibayes"), beta=5).weibayes()
    assert fit.eta == pytest.approx(3468, abs=0.5)
    assert fit.eta_interval(1 - math.exp(-1), side="lower").lower == pytest.approx(fit.eta)
    assert fit.reliability(1000).upper == 1


def test_weibayes_with_failures():
    fit = br.Weibull(br.LifeData([400, 650, 800], failed=[1, 1, 0], counts=[1, 1, 3]), beta=2).weibayes()
    total = 400**2 + 650**2 + 3 * 800**2
    assert fit.eta == pytest.approx(math.sqrt(total / 2))
    assert tuple(fit.eta_interval()) == pytest.approx(np.sqrt(2 * total / stats.chi2.ppf([0.95, 0.05], [6, 4])))


def test_sudden_death():
    assert [br.plan_sudden_death(5, size, beta=2).fraction for size in (4, 8)] == pytest.approx(
        [0.1591, 0.0830], abs=5e-5
    )
    lives, plan = np.random.default_rng(1).weibull(2, (50_000, 5, 8)), br.plan_sudden_death(5, 8, beta=2)
    assert plan.unit_time_saving == pytest.approx(1 - lives.min(axis=2).mean() / lives.mean(), abs=0.003)
    assert plan.duration_saving == pytest.approx(
        1 - lives.min(axis=2).max(axis=1).mean() / lives.max(axis=(1, 2)).mean(), abs=0.003
    )
    firsts = br.Weibull(br.LifeData(lives[0].min(axis=1))).classical()
    whole = br.Weibull(br.LifeData.from_sudden_death(lives[0].min(axis=1), 8)).classical()
    assert whole.b_life(plan.fraction).estimate == pytest.approx(firsts.b_life(0.5).estimate)
