"""Retired systems count in the fit, and in no forecast."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from bayesrel.core.errors import collected_cautions
from bayesrel.report.results import analysis_document
from tests.support import BruteForce

TIMES = {"old": [5, 12, 20, 31, 38, 44, 52, 57, 63, 69, 75], "A": [30, 71, 95], "B": [18, 55]}
ENDS = {"old": 80, "A": 100, "B": 60}
PRIOR = br.PowerLawPrior(beta=br.Uniform(0.5, 2), eta=br.Gamma(shape=2, rate=0.4), at=100)
QUIET = {"seed": 1, "progress": False, "draws": 500}


def history(*retired):
    return br.FailureHistory.from_systems(TIMES, end=ENDS, retired=retired)


def future(beta, horizon):
    return sum(((ENDS[name] + horizon) / 100) ** beta - (ENDS[name] / 100) ** beta for name in "AB")


def test_the_forecast_the_stock_and_the_wait_against_brute_force():
    posterior = br.PowerLaw(history("old"), PRIOR).posterior()
    windows = [(0, end) for end in ENDS.values()]
    brute = BruteForce(np.concatenate([*TIMES.values()]), windows, 100, lambda beta: 0, (0.5, 2), 2, 0.4)
    cumulative = np.array([brute.count_cdf(count, lambda beta: future(beta, 30)) for count in range(12)])
    assert posterior.forecast(30).cdf(range(12)) == pytest.approx(cumulative, abs=1e-7)
    assert posterior.spares(30) == cumulative.searchsorted(0.9)
    assert posterior.time_to_failure(2).cdf(30) == pytest.approx(1 - cumulative[1], abs=1e-7)
    assert posterior.summary() == br.PowerLaw(history(), PRIOR).posterior().summary()


def test_the_plug_in_forecasts():
    fit = br.PowerLaw(history("old")).classical()
    mean = fit.lambda_mle * 100**fit.beta_mle * future(fit.beta_mle, 30)
    assert fit.forecast(30).cdf(3) == pytest.approx(stats.poisson.cdf(3, mean))
    assert br.Alternative(history("old"), "constant").classical().forecast(30).mean == pytest.approx(2 * 30 * 16 / 240)


def test_a_retired_system_is_refused_by_name():
    model = br.PowerLaw(history("old"))
    with pytest.raises(br.BayesrelError, match="'old' was retired at age 80"):
        analysis_document(br.analyze(model.posterior(), system="old"))


def test_a_retired_system_has_no_classical_next_failure():
    with pytest.raises(br.InsufficientDataError, match="retired"):
        br.PowerLaw(history("old").system("old")).classical().next_failure()


@pytest.mark.parametrize(
    ("retired", "whose"),
    [((), "among the 3 systems ("), (("old",), "among the 2 systems in service"), ("AB", "of the one system in")],
)
def test_the_report_says_whose_failures_it_counts(retired, whose):
    model = br.PowerLaw(history(*retired))
    document = analysis_document(br.analyze(model.posterior(), horizon=30))
    assert whose in document.answer[0]
    assert document.values["data"]["retired"] == len(retired)


def test_with_all_retired_only_new_systems_have_a_forecast(tmp_path):
    posterior = br.PowerLaw(history(*TIMES), PRIOR).posterior()
    for question in (posterior.forecast, posterior.spares, posterior.time_to_failure):
        with pytest.raises(br.InsufficientDataError, match="Every system is retired"):
            question(3)
    assert posterior.forecast(100, new_systems=2).mean == pytest.approx(2 * posterior.eta.mean)
    with collected_cautions() as issued:
        values = br.analyze(posterior, horizon=30, sensitivity=True, alternatives=True).to_dict()
    assert [each.code for each in issued].count("no-forecast") == 1
    assert (values["forecast"], values["bayes"]["time_to_failure"]) == (None, None)
    assert values["sensitivity"][0]["beta"] == posterior.beta.median
    assert values["alternatives"]
    br.write_report(posterior, tmp_path / "report.html", horizon=30)
    assert "left out" not in (tmp_path / "report.html").read_text()


def test_the_classical_table_of_systems_puts_the_retired_last():
    rows = br.Fleet(history("old")).classical().to_records()
    assert [(row["system"], row["retired"]) for row in rows] == [("A", False), ("B", False), ("old", True)]


@pytest.mark.nuts
@pytest.mark.slow
def test_a_fleet_ranks_and_forecasts_those_in_service():
    whole, posterior = (br.Fleet(data, PRIOR).sample(**QUIET) for data in (history(), history("old")))
    worst, *others = whole.systems(30).to_records()
    assert worst["name"] == "old"
    no_forecast = dict.fromkeys(("forecast", "forecast_lower", "forecast_upper", "forecast_mean"))
    expected = [*(row | {"retired": False} for row in others), worst | no_forecast | {"retired": True}]
    assert posterior.systems(30).to_records() == expected
    assert posterior.forecast(30).mean == pytest.approx(sum(whole.forecast(30, system=name).mean for name in "AB"))
    with pytest.raises(br.BayesrelError, match="'old' was retired"):
        posterior.forecast(30, system="old")
    assert {label.get_text() for label in posterior.plot(ax=Figure().subplots()).get_yticklabels()} == {"A", "B"}
    answer = " ".join(analysis_document(br.analyze(posterior, horizon=30)).answer)
    assert "among the 2 systems in service" in answer
    assert f"The worst system in service is {others[0]['name']!r}" in answer


@pytest.mark.nuts
@pytest.mark.slow
def test_the_report_on_a_fleet_that_is_all_retired(tmp_path):
    br.write_report(br.Fleet(history(*TIMES), PRIOR).sample(**QUIET), tmp_path / "report.html", horizon=30)
    page = (tmp_path / "report.html").read_text()
    assert "Every system is retired" in page
    assert "a new system" in page
    assert "The worst system" not in page
