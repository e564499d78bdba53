"""What must hold for any data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br

logs = st.lists(
    st.tuples(st.integers(1, 999), st.sampled_from("ABC")), min_size=4, max_size=40, unique_by=lambda row: row[0]
)
units = st.floats(-6, 9).map(lambda power: 10**power)


def answers(rows, unit=1.0, windows=((0, 1000),)):
    times, systems = zip(*rows, strict=True)
    data = br.FailureHistory(unit * np.array(times), systems=systems, windows=unit * np.array(windows))
    model = br.PowerLaw(data, br.PowerLawPrior(beta=br.Uniform(0.3, 2), eta=br.Gamma(shape=2, rate=0.3), at=700 * unit))
    posterior, fit = model.posterior(), model.classical()
    forecast = posterior.forecast(400 * unit)
    times = posterior.mtbf().median, *fit.mtbf(), fit.mtbf(2000 * unit).upper
    return (
        posterior.beta.mean,
        forecast.mean,
        forecast.cdf(3),
        fit.beta,
        br.trend_test(data).p_value,
        *np.divide(times, unit),
    )


@given(logs, units)
def test_the_unit_of_time_changes_nothing(rows, unit):
    assert answers(rows, unit) == pytest.approx(answers(rows), rel=1e-7, abs=1e-12)


@given(logs, st.randoms())
def test_the_order_of_rows_changes_nothing(rows, random):
    assert answers(random.sample(rows, len(rows))) == pytest.approx(answers(rows), rel=1e-7, abs=1e-12)


@given(logs, st.integers(1, 999))
def test_splitting_a_window_changes_nothing(rows, cut):
    assert answers(rows, windows=[(cut, 1000), (0, cut)]) == answers(rows)


@given(logs, st.integers(1, 999))
def test_nor_does_handing_a_window_to_another_system(rows, cut):
    times = [time for time, _ in rows]
    split = br.FailureHistory(
        times, systems=[time > cut for time in times], windows={False: [(0, cut)], True: [(cut, 1000)]}
    )
    whole, parts = (br.PowerLaw(data).posterior() for data in (br.FailureHistory(times, end=1000), split))
    assert (parts.beta.median, parts.mtbf().median) == pytest.approx((whole.beta.median, whole.mtbf().median), rel=1e-7)


@given(logs, st.floats(1, 3000))
def test_probabilities_sum_to_one_and_match_the_moments(rows, horizon):
    data = br.FailureHistory([time for time, _ in rows], end=1000)
    forecast = br.PowerLaw(data, br.load_prior("iec61710_c33")).posterior().forecast(horizon)
    counts = np.arange(1500)
    pmf = forecast.pmf(counts)
    assert (pmf.sum(), pmf @ counts, pmf @ (counts - forecast.mean) ** 2) == pytest.approx(
        (1, forecast.mean, forecast.sd**2), rel=1e-7
    )
    assert forecast.quantile(0.9) == pmf.cumsum().searchsorted(0.9)


@given(logs, units)
def test_weibull_answers_scale_with_the_unit(rows, unit):
    def lives(scale):
        model = br.Weibull(
            br.LifeData(
                [scale * time for time, _ in rows], failed=[k < 3 or row[1] != "A" for k, row in enumerate(rows)]
            )
        )
        return (
            np.array([*model.classical().b_life(), model.posterior().b_life().median, model.regression().eta]) / scale
        )

    assert lives(unit) == pytest.approx(lives(1.0), rel=1e-6)
