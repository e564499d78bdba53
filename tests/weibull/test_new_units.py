"""Suspensions at age 0 change no estimate, and are in the forecast."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesrel as br
from bayesrel import plots
from bayesrel.report.results import analysis_document

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
AGES = np.sort(100 * np.random.default_rng(3).weibull(6, 30))


def lives(new):
    """Thirty failures and ten survivors, after so many new units."""
    rows = slice(0 if new else 1, None)
    return br.LifeData(
        [0, *AGES, 130][rows],
        failed=[0, *[1] * 30, 0][rows],
        counts=[new, *[1] * 30, 10][rows],
        modes=["", *"AB" * 15, ""][rows],
    )


@pytest.mark.parametrize(
    "result",
    [
        lambda model: model.posterior(),
        lambda model: model.classical(),
        lambda model: model.classical(method="fisher"),
        lambda model: model.classical(method="iec"),
        lambda model: model.regression(),
        lambda model: model.regression(ranks="exact").points(),
        lambda model: model.hazard_regression(),
        lambda model: model.lognormal(),
        lambda model: model.mixture(),
        lambda model: model.three_parameter(),
        lambda model: model.three_parameter(method="likelihood"),
        lambda model: model.by_mode(),
        lambda model: br.Weibull(model.data, beta=3).weibayes(),
    ],
)
def test_no_estimate_changes(result):
    found, expected = (result(br.Weibull(lives(new))) for new in (500, 0))
    assert repr(found) == repr(expected)


def test_the_standards_test_and_reliability_do_not_change():
    found, expected = (br.Weibull(lives(new)).classical(method="iec") for new in (500, 0))
    assert (found.fit_test(), found.reliability(80)) == (expected.fit_test(), expected.reliability(80))


def test_a_negative_threshold_gives_new_units_no_credit():
    ages = 100 * (-np.log1p(-(np.arange(60) + 0.5) / 60)) ** (1 / 8) - 40
    found, expected = (
        br.Weibull(data).three_parameter(method="likelihood")
        for data in (br.LifeData([0, *ages], failed=[0, *[1] * 60], counts=[500, *[1] * 60]), br.LifeData(ages))
    )
    assert expected.parameters["threshold"] < 0
    assert (found.parameters, found.log_likelihood) == (expected.parameters, expected.log_likelihood)


def test_a_new_unit_is_not_one_observed_from_new():
    data = br.LifeData([0, 5, 7, 9], failed=[0, 1, 1, 1], entry=[0, 2, 2, 2])
    with pytest.raises(br.InsufficientDataError, match="observed from new"):
        br.Weibull(data).hazard_regression()


def test_the_plotted_points_do_not_change():
    found, expected = (plots.plot_probability(lives(new), ax=Figure().subplots()).lines for new in (500, 0))
    assert [line.get_xydata().tolist() for line in found] == [line.get_xydata().tolist() for line in expected]


@pytest.mark.parametrize("part", [lambda data: data, lambda data: data.only_mode("A")])
def test_new_units_are_in_the_forecast(part):
    fit, without = (br.Weibull(part(lives(new))).classical() for new in (500, 0))
    assert fit.forecast(60).mean == pytest.approx(without.forecast(60).mean + 500 * fit.cdf(60))


def test_predictive_groups_do_not_change():
    values, log_scale = {"beta": np.array([3.0, 4.0])}, np.array([0.1, 0.4])
    found, expected = (
        br.Weibull(lives(new)).spec.pointwise(values, log_scale, np.random.default_rng(0)) for new in (500, 0)
    )
    assert found[0].log_likelihood.tolist() == expected[0].log_likelihood.tolist()
    assert found[1].replicated.tolist() == expected[1].replicated.tolist()


def test_the_report(tmp_path):
    posterior = br.Weibull(lives(500)).posterior()
    document = analysis_document(br.analyze(posterior, horizon=50))
    assert "among the 510 units still running" in document.answer[0]
    br.write_report(posterior, tmp_path / "report.html", horizon=50)
    assert "left out" not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("warranty", "whose"), [(100, "500 units still running below it"), (200, "510 units still running (")]
)
def test_the_answer_counts_only_the_units_under_warranty(warranty, whose):
    analysis = br.analyze(br.Weibull(lives(500)).posterior(), horizon=50, warranty=warranty)
    assert f"among the {whose}" in analysis_document(analysis).answer[0]
