"""The worked examples of IEC 61710 Annex B and IEC 61164 A.2. Figures are as printed unless marked."""

import pytest

import bayesrel as br
from bayesrel.models.powerlaw.classical.pivots import mtbf_multiplier


def fit(name, method="corrected"):
    return br.PowerLaw(br.load_example(name)).classical(method=method)


def near(*figures, digits):
    """Equal to the figures as rounded to so many decimals."""
    return pytest.approx(figures, abs=0.6 * 10**-digits)


def test_b2_one_system():
    found, printed = fit("iec61710_b1"), fit("iec61710_b1", "iec")
    assert (found.beta, found.lambda_, *found.beta_interval()) == near(0.38, 2.17, 0.27, 0.55, digits=2)
    assert (found.fit_test().statistic, *printed.intensity(450)) == near(0.063, 0.011, 0.031, digits=3)
    assert (printed.next_failure().lower,) == near(488.93, digits=2)
    # The annex reads F(44, 4) from a table; 0.01 there moves this limit by 0.03.
    assert printed.next_failure(2).lower == pytest.approx(504.68, abs=0.03)
    assert (printed.next_failure().estimate,) == near(521.5, digits=1)
    assert found.trend().startswith("Reliability growth")
    # Computed: the printed upper limits, 690.30 and 845.30, do not follow from the printed formulas.
    uppers = printed.next_failure().upper, printed.next_failure(2).upper, found.next_failure(2).upper
    assert (found.next_failure().estimate, *uppers) == near(524.94, 689.50, 843.44, 843.42, digits=2)


def test_b3_five_systems():
    found = fit("iec61710_b3")
    assert (found.case, found.trend().startswith("No trend")) == ("1b", True)
    assert (found.beta, *found.beta_interval()) == near(1.13, 0.64, 2.13, digits=2)
    assert (found.fit_test().statistic, found.lambda_ * 1000) == near(0.115, 0.316, digits=3)
    assert tuple(fit("iec61710_b3", "iec").intensity(1000)) == pytest.approx((3.46e-4, 23.7e-4), rel=0.004)


def test_b4_two_populations():
    data = br.load_example("iec61710_b5")
    test = br.shape_test(data)
    assert (test.statistic, test.rejected) == (pytest.approx(0.83, abs=0.005), False)
    limits = [1000 * x for name in "AB" for x in br.PowerLaw(data.system(name)).classical(method="iec").intensity(2500)]
    assert tuple(limits) == near(1.02, 4.80, 0.81, 5.38, digits=2)


def test_b5_grouped():
    found, test = fit("iec61710_b6"), fit("iec61710_b6").fit_test()
    assert (found.beta, found.lambda_, *found.beta_interval(), test.statistic) == near(
        2.08, 0.57, 1.67, 2.49, 9.62, digits=2
    )
    assert test.critical == pytest.approx(10.645, abs=0.001)
    intensity = fit("iec61710_b6", "iec").intensity(11, level=0.899)  # the annex rounds the normal quantile to 1.64
    assert (intensity.estimate, *intensity) == pytest.approx((15.74, 12.34, 21.74), abs=0.011)
    assert found.trend().startswith("Deterioration")


def test_a21_time_terminated():
    found = fit("iec61164_a1")
    assert (found.beta, found.lambda_, found.beta_interval().lower) == near(0.5623, 1.0694, 0.4491, digits=4)
    assert (br.trend_test(found.data).statistic, found.fit_test().statistic) == near(-3.713, 0.038, digits=3)
    assert (found.mtbf().estimate, *found.mtbf()) == pytest.approx((34.2, 24.2, 48.1), abs=0.1)


def test_a22_failure_terminated():
    model = br.PowerLaw(br.FailureHistory(br.load_example("iec61164_a1").times))
    found = model.classical()
    assert (br.trend_test(found.data).statistic, found.fit_test().statistic) == near(-3.764, 0.041, digits=3)
    assert (found.mtbf().estimate, *found.mtbf()) == near(33.5, 24.3, 46.7, digits=1)
    assert tuple(model.classical(method="iec61164").beta_interval()) == pytest.approx((0.4646, 0.7347), abs=1e-4)
    assert (found.beta, *found.beta_interval()) == near(0.5594, 0.4458, 0.7080, digits=4)  # limits computed


def test_a23_grouped():
    found = fit("iec61164_a2")
    assert (found.beta, found.lambda_) == near(0.5777, 0.9615, digits=4)
    assert (found.fit_test().statistic, *found.beta_interval()) == near(
        2.175, 0.408, 0.747, digits=3
    )  # limits computed
    assert (found.mtbf().estimate, *found.mtbf()) == near(33.3, 20.9, 45.7, digits=1)  # limits computed
    assert (br.trend_test(found.data).statistic,) == near(14.73, digits=2)  # computed


@pytest.mark.parametrize(
    ("failures", "row"),
    [
        (3, (0.175, 6.49, 0.1712, 4.746)),
        (5, (0.281, 3.613, 0.3174, 3.254)),
        (8, (0.381, 2.608, 0.4251, 2.463)),
        (10, (0.428, 2.317, 0.4706, 2.216)),
        (15, (0.508, 1.947, 0.5459, 1.891)),
        (20, (0.561, 1.765, 0.594, 1.726)),
        (30, (0.629, 1.576, 0.6551, 1.553)),
        (60, (0.726, 1.369, 0.7422, 1.36)),
        (100, (0.783, 1.273, 0.7938, 1.267)),
    ],
)
def test_the_multiplier_tables(failures, row):
    found = [mtbf_multiplier(failures, p, timed, p > 0.5) for timed in (True, False) for p in (0.05, 0.95)]
    assert found == pytest.approx(row, rel=0.001, abs=0.001)  # a unit in the last place printed


def test_the_misprinted_multipliers():
    assert (mtbf_multiplier(16, 0.95, False, True), mtbf_multiplier(24, 0.95, False, True)) == near(
        1.850, 1.641, digits=3
    )


@pytest.mark.parametrize(
    ("free", "printed"), [(3, 0.154), (5, 0.160), (10, 0.167), (20, 0.172), (60, 0.173), (500, 0.173)]
)
def test_the_critical_values_of_table_1(free, printed):
    data = br.FailureHistory(range(1, free + 1), end=free + 1)
    assert br.PowerLaw(data).classical().fit_test().critical == pytest.approx(printed, abs=0.002)
