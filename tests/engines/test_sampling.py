"""NUTS against the exact engine. Each new form of prior costs a compilation, so forms are few."""

import numpy as np
import pytest
from matplotlib import pyplot as plt
from scipy import stats

import bayesrel as br
from bayesrel.engines.arviz_gateway import _arviz, _uses_datatree, groups_of, pymc
from tests.support import codes

pytestmark = pytest.mark.nuts
GAMMAS = br.PowerLawPrior(beta=br.Gamma(shape=4, rate=4), eta=br.Gamma(shape=2, rate=0.2), at=1000)
QUIET = {"seed": 1, "progress": False}


def assert_engines_agree(model):
    sampled = model.sample(**QUIET)
    assert sampled.diagnostics.converged, sampled.diagnostics
    assert (found := br.compare_engines(model.posterior(), sampled)).agree, found
    return sampled


def test_the_printed_forecast_of_c33(c33):
    forecast = assert_engines_agree(c33).forecast(6000)
    assert forecast.mean == pytest.approx(18.24, abs=0.2)
    assert forecast.quantile(0.95) == 28


def test_c32():
    assert codes(assert_engines_agree(br.PowerLaw(br.load_example("iec61710_c6"), br.load_prior("iec61710_c32")))) == {
        "prior-data-conflict",
        "drift-or-clumps",
    }


@pytest.mark.parametrize(
    "data",
    [
        br.load_example("iec61710_b3"),
        br.load_example("iec61710_b5"),
        br.load_example("iec61164_a2"),
        br.FailureHistory([], end=2000),
        br.FailureHistory([150, 150, 990], windows=[(100, 400), (900, 1400)]),
        br.simulate(lambda_=2000, beta=0.6, end=700, seed=1),
    ],
    ids=["fleet", "unequal ends", "grouped", "no failures", "windows", "100,000 failures"],
)
@pytest.mark.slow
def test_every_kind_of_data(data):
    sampled = assert_engines_agree(br.PowerLaw(data, GAMMAS))
    assert groups_of(sampled.idata)["observed_data"]["failures"].sum() == data.n_failures


@pytest.mark.slow
def test_the_reference_prior_and_its_missing_moments():
    sampled = assert_engines_agree(br.PowerLaw(br.FailureHistory([200, 500, 700, 750], end=1000)))
    assert sampled.forecast(1e5).mean == np.inf


@pytest.mark.slow
def test_a_mixture_of_every_family():
    beta = br.Mixture([br.Beta(4, 4, 0.1, 1.2), br.LogNormal(mu=-0.3, sigma=0.4)])
    eta = br.robust(br.pool([br.Gamma.from_mean_sd(40, 10), br.Gamma.from_mean_sd(70, 20)]))
    model = br.PowerLaw(br.load_example("iec61164_a1"), br.PowerLawPrior(beta=beta, eta=eta, at=1000))
    weights = [
        result.expert_weights().to_frame()["posterior"].tolist()
        for result in (assert_engines_agree(model), model.posterior())
    ]
    assert weights[0] == pytest.approx(weights[1], abs=0.02)


@pytest.mark.slow
def test_a_scaled_beta_with_a_lognormal_scale_against_a_grid():
    times = np.array([100.0, 400, 450, 900])
    prior = br.PowerLawPrior(beta=br.Beta(2, 3, 0.2, 2), eta=br.LogNormal(mu=2, sigma=0.5), at=1000)
    sampled = br.PowerLaw(br.FailureHistory(times, end=1000), prior).sample(**QUIET)
    eta, beta = np.linspace(0.01, 60, 6000), np.linspace(0.2, 2, 2000)
    on_eta = stats.lognorm.pdf(eta, 0.5, scale=np.exp(2)) * stats.poisson.pmf(4, eta)
    on_beta = stats.beta.pdf(beta, 2, 3, 0.2, 1.8) * beta**4 * np.prod(times / 1000) ** beta
    assert sampled.eta.mean == pytest.approx(np.average(eta, weights=on_eta), rel=0.02)
    assert sampled.beta.mean == pytest.approx(np.average(beta, weights=on_beta), rel=0.02)
    assert not sampled.conflict.found


def test_a_seed_repeats_a_run_and_a_short_run_is_flagged(c33):
    first, second = (c33.sample(draws=30, **QUIET) for _ in range(2))
    assert first.beta.mean == second.beta.mean
    assert "sampler-not-converged" in codes(first)


def test_arviz_takes_the_result_as_it_is(c33):
    az, idata = _arviz(), c33.sample(draws=500, **QUIET).idata
    assert list(az.summary(idata).index) == ["beta", "eta", "mtbf"]
    assert 0.5 < getattr(az.loo(idata), "p" if _uses_datatree() else "p_loo") < 3
    az.plot_trace(idata)
    (az.plot_ppc_dist if _uses_datatree() else az.plot_ppc)(idata)
    plt.close("all")


def test_the_pointwise_log_likelihood_sums_to_the_whole(c33):
    groups, times = groups_of(c33.sample(draws=20, **QUIET).idata), c33.data.times
    beta, eta = (float(groups["posterior"][name][0, 0]) for name in ("beta", "eta"))
    whole = np.log(eta * beta * (times / 1e4) ** beta / times).sum() - eta * 0.869**beta
    assert float(groups["log_likelihood"]["failures"][0, 0].sum()) == pytest.approx(whole)


@pytest.mark.slow
def test_a_user_can_extend_the_model(c33):
    pm = pymc()
    with c33.to_pymc() as model:
        pm.Poisson("another_system", model["eta"], observed=25)
    point = {"beta_interval__": 0.0, "eta_log__": np.log(30.0)}
    added = model.compile_logp()(point) - c33.to_pymc().compile_logp()(point)
    assert added == pytest.approx(stats.poisson.logpmf(25, 30))


def test_a_sampled_result_survives_netcdf(c33, tmp_path):
    sampled = c33.sample(draws=100, **QUIET)
    sampled.save(tmp_path / "r.nc")
    loaded = br.load_result(tmp_path / "r.nc")
    assert (loaded.diagnostics, loaded.cautions, loaded.beta.mean) == (
        sampled.diagnostics,
        sampled.cautions,
        sampled.beta.mean,
    )
    assert all(group.equals(groups_of(loaded.idata)[name]) for name, group in groups_of(sampled.idata).items())
