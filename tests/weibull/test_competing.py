"""The forecast of one mode among others, on simulated lives."""

import numpy as np
import pytest
from scipy import integrate

import bayesrel as br


def lives(size, seed=0):
    rng = np.random.default_rng(seed)
    shock, wear, age = 1500 * rng.weibull(1, size), 900 * rng.weibull(3, size), rng.uniform(300, 700, size)
    time = np.min([shock, wear, age], axis=0)
    modes = np.where(time == shock, "shock", np.where(time == wear, "wear", ""))
    return br.LifeData(time, failed=modes != "", modes=modes.tolist())


def test_a_mode_is_forecast_among_the_units_that_the_other_leaves():
    data = lives(20_000)
    shock, wear = (br.Weibull(data.only_mode(mode)) for mode in ("shock", "wear"))
    one, two = shock.classical(), wear.classical()

    def survival(age):
        return (1 - one.cdf(age)) * (1 - two.cdf(age))

    def chance(age):
        def density(t):
            return one.beta / t * (t / one.eta) ** one.beta * survival(t)

        return integrate.quad(density, age, age + 1000)[0] / survival(age)

    ages = np.linspace(300, 700, 21)
    expected = np.interp(data.lower[data.running], ages, [chance(age) for age in ages]).sum()
    forecasts = [model.posterior().forecast(1000) for model in (shock, wear)]
    assert forecasts[0].mean == pytest.approx(expected, rel=0.005)
    assert sum(each.mean for each in forecasts) < data.running.sum()
    assert sum(each.mean for each in forecasts) == pytest.approx(data.running.sum(), rel=0.02)


def test_its_periods_add_up_and_it_survives_saving(tmp_path):
    posterior = br.Weibull(lives(150).only_mode("shock")).posterior()
    rows = posterior.schedule(900, 3, new_units=20, warranty=1200).to_records()
    assert rows[-1]["total_mean"] == pytest.approx(posterior.schedule(900, 3, new_units=20, warranty=1200).total.mean)
    posterior.save(tmp_path / "shock.json")
    assert br.load_result(tmp_path / "shock.json").forecast(900).mean == posterior.forecast(900).mean


def test_many_ages_are_forecast_as_each_alone_would_be():
    data = lives(5000)
    fit, ages = br.Weibull(data).classical(), data.lower[data.running]
    assert fit.forecast(50).mean == pytest.approx((1 - (1 - fit.cdf(ages + 50)) / (1 - fit.cdf(ages))).sum(), rel=1e-5)


def test_a_choice_of_failures_in_the_reading_competes_too():
    data = lives(150)
    chosen = br.read_life_data(data.to_frame().drop(columns=["entry", "retired", "age_now"]), where={"mode": "shock"})
    assert br.Weibull(chosen).posterior().forecast(900).mean == pytest.approx(
        br.Weibull(data.only_mode("shock")).posterior().forecast(900).mean
    )
