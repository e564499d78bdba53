"""What every model and every posterior must offer."""

import dataclasses
import functools
import pickle

import numpy as np
import pytest

import bayesrel as br
from bayesrel.engines.arviz_gateway import groups_of
from bayesrel.models.model import MODELS
from bayesrel.models.modified.model import DriftingModified
from tests.contract.models import EVERY, EXACT

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
every_model = pytest.mark.parametrize("name", EVERY)
quick_models = pytest.mark.parametrize("name", EXACT)


@functools.cache
def solved(name):
    return EVERY[name].posterior()


def horizon_of(model):
    return 0.3 * model.spec.latest_age


def test_no_model_is_left_out():
    assert {type(model) for model in EVERY.values()} == set(MODELS.values()) - {
        DriftingModified
    }  # it has no PyMC model


@every_model
def test_the_summary_agrees_with_the_draws(name):
    posterior = solved(name)
    draws = posterior.draws(20_000, seed=1)
    rows = {row["quantity"]: row for row in posterior.summary().to_records()}
    assert set(posterior.model.spec.headline) <= rows.keys() & set(draws)
    for quantity in (rows.keys() & set(draws)) - {"change_point", "drift", "clumping"}:
        shares = [(draws[quantity] <= rows[quantity][limit]).mean() for limit in ("lower", "median", "upper")]
        assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.012)


@every_model
def test_a_forecast_is_a_distribution_and_spares_are_its_quantile(name):
    posterior = solved(name)
    forecast, spares = (
        posterior.forecast(horizon_of(posterior.model)),
        posterior.spares(horizon_of(posterior.model), 0.95),
    )
    assert forecast.cdf(spares - 1) < 0.95 <= forecast.cdf(spares)
    counts = np.arange(forecast.quantile(1 - 1e-5) + 1)
    assert forecast.pmf(counts).sum() == pytest.approx(1, abs=2e-5)
    assert forecast.pmf(counts) @ counts == pytest.approx(forecast.mean, rel=1e-3)


@every_model
def test_a_saved_result_opens_whole(name, tmp_path):
    posterior = solved(name)
    posterior.save(tmp_path / "result.json")
    loaded = br.load_result(tmp_path / "result.json")
    assert type(loaded) is type(posterior)
    assert (loaded.summary().rows, loaded.cautions) == (posterior.summary().rows, posterior.cautions)
    assert loaded.model.prior == posterior.model.prior


@quick_models
def test_the_workflow_takes_it(name):
    posterior, horizon = solved(name), horizon_of(EVERY[name])
    rows = posterior.sensitivity(horizon).to_records()
    assert rows[0]["forecast"] == posterior.forecast(horizon).median
    assert {"as stated", "twice the spread", "reference prior"} <= {row["prior"] for row in rows}
    intervals = br.compare(posterior).intervals[posterior.model.spec.headline[0]]
    assert len(intervals) >= 3
    assert intervals["posterior"].estimate in intervals[posterior.model.classical().label]
    assert 0.02 < br.predictive_check(posterior).p_value < 1
    assert pickle.loads(pickle.dumps(posterior)).summary().rows == posterior.summary().rows


@pytest.mark.parametrize("name", ["fleet", "log-linear", "intervals"])
def test_the_report_takes_it(name, tmp_path):
    br.write_report(solved(name), tmp_path / "report.html", horizon=horizon_of(EVERY[name]))
    page = (tmp_path / "report.html").read_text()
    assert all(words in page for words in ("expect about", "Sensitivity", "svg"))


@pytest.mark.parametrize("name", [name for name, model in EXACT.items() if not isinstance(model.data, br.LifeData)])
def test_repairable_systems_have_an_mtbf_a_wait_and_a_back_test(name):
    posterior = solved(name)
    error = 2e-3 if "lattice" in posterior.mtbf().interval().method else 1e-5
    assert posterior.mtbf().median == pytest.approx(1 / posterior.intensity().median, rel=error)
    assert posterior.probability_mtbf_meets(posterior.mtbf().quantile(0.2)) == pytest.approx(0.8, abs=error)
    wait = posterior.time_to_failure().interval()
    assert posterior.forecast(wait.estimate).pmf(0) == pytest.approx(
        0.5, abs=0.012 if "simulated" in wait.method else 1e-4
    )
    assert all(row["bayes"] for row in br.backtest(posterior.model).to_records())


@every_model
def test_arviz_gets_every_group(name):
    groups = groups_of(solved(name).to_arviz(50))
    wanted = {"posterior", "log_likelihood", "log_prior", "observed_data", "posterior_predictive", "prior"}
    assert wanted <= groups.keys()
    assert {"mtbf", "b10"} & set(groups["posterior"])
    assert all(np.isfinite(each).all() for group in ("log_likelihood", "log_prior") for each in groups[group].values())


@every_model
def test_a_prior_of_the_wrong_kind_is_refused(name):
    model = EVERY[name]
    other = EXACT["power law" if isinstance(model.data, br.LifeData) else "weibull"].prior
    with pytest.raises(br.BayesrelError, match="The prior is a"):
        dataclasses.replace(model, prior=other)
