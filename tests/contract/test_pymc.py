"""Every model as a PyMC model: beside the exact engine, and in PyMC's and ArviZ's own workflow."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel.engines.arviz_gateway import groups_of, pymc
from tests.contract.models import EVERY, EXACT, LOG, PRIOR

pytestmark = [pytest.mark.nuts, pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")]
pm = pymc()
QUICK = {"mode": "FAST_COMPILE"}


@pytest.mark.parametrize(
    "name",
    [
        "lognormal scale",
        "covariate",
        "logarithmic",
        "segments",
        "intervals",
        "drifting",
        "maintained",
        "flexible",
        "lognormal lives",
        "limited",
        "flexible lots",
    ],
)
@pytest.mark.slow
def test_nuts_agrees_with_the_exact_engine(name, tmp_path):
    model = EVERY[name]
    exact, sampled = model.posterior(), model.sample(seed=1, draws=1500, progress=False)
    assert br.compare_engines(exact, sampled).agree
    horizon = 0.3 * model.spec.latest_age
    middle = exact.forecast(horizon).median
    assert sampled.forecast(horizon).cdf(middle) == pytest.approx(exact.forecast(horizon).cdf(middle), abs=0.025)
    sampled.save(tmp_path / "result.nc")
    assert br.load_result(tmp_path / "result.nc").summary().rows == sampled.summary().rows


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.slow
def test_pymcs_own_functions_work_on_it(name):
    model = EVERY[name]
    ours = model.posterior().to_arviz(15)
    expected = groups_of(ours)
    with model.to_pymc() as built:
        (observed,) = built.observed_RVs
        prior = groups_of(pm.sample_prior_predictive(20, random_seed=1, compile_kwargs={**QUICK}))
        again = groups_of(
            pm.sample_posterior_predictive(ours, random_seed=1, progressbar=False, compile_kwargs={**QUICK})
        )
        terms = pm.compute_log_likelihood(ours, extend_inferencedata=False, progressbar=False, compile_kwargs={**QUICK})
    wanted = expected["log_likelihood"][observed.name]
    assert (
        again["posterior_predictive"][observed.name].dims
        == prior["prior_predictive"][observed.name].dims
        == wanted.dims
    )
    if (
        name != "change point" and "drifting" not in name and "flexible" not in name
    ):  # PyMC sums their discrete parameters out
        np.testing.assert_allclose(terms[observed.name], wanted, rtol=1e-7, atol=1e-8)


def test_pymc_sums_over_the_change_points():
    model = EVERY["change point"]
    built, knots = model.to_pymc(), np.array(model.spec.parameters["change_point"].options)
    point = {"beta_1_log__": np.log(0.8), "beta_2_log__": np.log(0.5), "eta_log__": np.log(50)}
    at_knot, early = 50 * (knots / 1000) ** 0.5, LOG.times[:, None] <= knots
    beta = np.where(early, 0.8, 0.5)
    each = np.log(at_knot * beta * (LOG.times[:, None] / knots) ** beta / LOG.times[:, None]).sum(axis=0) - 50
    found = built.compile_logp(built["failures"], mode="FAST_COMPILE")(point)
    assert found == pytest.approx(np.logaddexp.reduce(each) - np.log(len(knots)))


def test_rival_models_share_their_cells():
    import arviz as az

    names = ("power law", "constant", "log-linear", "segments")
    table = az.compare({name: EXACT[name].posterior().to_arviz() for name in names})
    assert table.index[-1] == "constant"


@pytest.mark.parametrize("name", ["weibull", "intervals", "power law"])
def test_loo_pit(name):
    import arviz as az

    idata = EXACT[name].posterior().to_arviz(300)
    (variable,) = groups_of(idata)["log_likelihood"]
    found = (
        az.loo_pit(idata, var_names=variable)[variable] if hasattr(idata, "children") else az.loo_pit(idata, y=variable)
    )
    assert 0.25 < float(np.mean(found)) < 0.9


@pytest.mark.slow
def test_nothing_leaks_into_an_open_model():
    with pm.Model() as mine:
        br.PowerLaw(LOG, PRIOR).to_pymc()
        br.PowerLaw(LOG).sample(draws=100, seed=1, progress=False)
    assert not mine.named_vars


@pytest.mark.slow
def test_draws_of_an_extended_model_come_back(tmp_path):
    import nutpie

    model = br.PowerLaw(LOG, PRIOR)
    with model.to_pymc() as extended:
        pm.Poisson("on_a_rig", extended["eta"], observed=80)
    back = model.from_draws(nutpie.sample(nutpie.compile_pymc_model(extended), seed=1, chains=2, progress_bar=False))
    shape, rate = PRIOR.eta.shape + 52 + 80, PRIOR.eta.rate + 2
    assert back.eta.mean == pytest.approx(shape / rate, rel=0.01)
    assert "external-draws" in [found.code for found in back.cautions]
    br.write_report(back, tmp_path / "report.html", horizon=100)
    assert "your own PyMC model" in (tmp_path / "report.html").read_text()
    with pytest.raises(br.BayesrelError, match="no posterior draws of 'scaled_slope'"):
        EXACT["log-linear"].from_draws(back.idata)
