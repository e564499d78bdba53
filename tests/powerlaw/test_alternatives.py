import numpy as np
import pytest
from scipy import integrate, stats

import bayesrel as br
from tests.support import codes

MODELS = {
    "constant": ({"rate": 0.4}, lambda t: 0.4),
    "power-law": ({"lambda_": 4, "beta": 0.6}, lambda t: 2.4 * t**-0.4),
    "log-linear": ({"rate": 0.1, "slope": 0.003}, lambda t: 0.1 * np.exp(0.003 * t)),
    "logarithmic": ({"rate": 3, "decay": 0.03}, lambda t: 3 / (1 + 0.03 * t)),
    "segments": ({"lambda_": 4, "beta_1": 0.5, "beta_2": 2}, lambda t: 2 * t**-0.5 if t <= 400 else 160 * t / 400**2),
}


def simulated(kind, **design):
    phases = [400] if kind == "segments" else []
    return br.simulate(kind, phases=phases, **{"end": 1000, "seed": 1, **design}, **MODELS[kind][0]), phases


@pytest.mark.parametrize("kind", MODELS)
def test_simulation_follows_the_intensity(kind):
    data, _ = simulated(kind, n_systems=20)
    edges = np.linspace(0, 1000, 11)
    expected = 20 * np.array([integrate.quad(MODELS[kind][1], age, age + 100)[0] for age in edges[:-1]])
    assert stats.chi2.sf(((np.histogram(data.times, edges)[0] - expected) ** 2 / expected).sum(), 10) > 0.01
    assert data.times.tolist() == simulated(kind, n_systems=20)[0].times.tolist()


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("grouped", [False, True])
def test_maximum_likelihood_recovers_the_parameters(kind, grouped):
    data, phases = simulated(kind, n_systems=200)
    if grouped:
        edges = np.linspace(0, 1000, 21)
        data = br.GroupedCounts(edges[1:], np.histogram(data.times, edges)[0], n_systems=200)
    fit = br.Alternative(data, kind, phases=phases).classical()
    assert fit.parameters == pytest.approx(MODELS[kind][0], rel=0.06)
    assert fit.forecast(100, new_systems=1).mean == pytest.approx(integrate.quad(MODELS[kind][1], 0, 100)[0], rel=0.04)


def test_the_shared_description_gives_the_power_laws_own_answer():
    data = br.load_example("iec61710_b5")
    fit, own = br.Alternative(data, "power-law").classical(), br.PowerLaw(data).classical()
    assert fit.parameters == pytest.approx({"lambda_": own.lambda_mle, "beta": own.beta_mle}, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(
        np.log(own.lambda_mle * own.beta_mle * data.times ** (own.beta_mle - 1)).sum() - 17
    )
    counts = br.load_example("iec61164_a2")
    assert br.Alternative(counts, "constant").classical().log_likelihood == pytest.approx(
        stats.poisson.logpmf(counts.counts, 10.4).sum()
    )


@pytest.mark.parametrize("kind", MODELS)
def test_the_ranking_picks_the_true_model(kind):
    assert br.rank_models(simulated(kind, n_systems=3)[0]).best == {"segments": "change point"}.get(kind, kind)


def test_an_unknown_change_point_is_found():
    assert br.Alternative(simulated("segments", n_systems=5)[0], "segments").classical().parameters[
        "change_point"
    ] == pytest.approx(400, abs=10)


def test_an_estimate_at_its_limit_and_an_empty_phase_are_named():
    assert codes(br.Alternative(simulated("log-linear")[0], "logarithmic").classical()) == {"estimate-at-limit"}
    with pytest.raises(br.InsufficientDataError, match="from age 50"):
        br.Alternative(br.FailureHistory([1, 2, 3, 4], end=99), "segments", phases=[50]).classical()
    with pytest.raises(br.BayesrelError, match="'rate', 'slope'"):
        br.simulate("log-linear", rate=1, end=1)


@pytest.mark.slow
def test_loo_agrees_with_aic():
    data, _ = simulated("segments")
    ranking = br.rank_models(data, loo=True, horizon=100, engine="exact")
    table = ranking.to_frame().set_index("model")
    assert table["elpd_loo"].drop("drifting").idxmax() == ranking.best == "change point"
    for name, posterior in ranking.posteriors.items():
        assert posterior.forecast(100).mean == pytest.approx(ranking.fits[name].forecast(100).mean, rel=0.06)
    rate = ranking.posteriors["constant"].summary().to_records()[0]
    assert (rate["lower"], rate["upper"]) == pytest.approx(
        stats.gamma.ppf([0.05, 0.95], data.n_failures) / 1000, rel=0.01
    )
    assert not br.predictive_check(ranking.posteriors["change point"]).rejected
    assert br.predictive_check(ranking.posteriors["constant"]).rejected


def test_the_predictive_check_tells_a_wrong_model_and_unlike_systems():
    assert br.predictive_check(br.PowerLaw(simulated("segments")[0]).posterior()).p_value < 0.01
    check = br.predictive_check(br.PowerLaw(simulated("power-law", n_systems=9, spread=0.4)[0]).posterior())
    assert check.system_p_value < 0.01 < check.p_value


def test_the_backtest_is_a_forecast_from_the_earlier_log(c33):
    [row] = br.backtest(c33, [5000]).to_frame().to_dict("records")
    earlier = br.PowerLaw(br.FailureHistory(c33.data.times[:19], end=5000), c33.prior)
    assert (row["observed"], row["bayes_upper"]) == (11, earlier.posterior().forecast(3690).quantile(0.95))
    beta = earlier.classical().beta_mle
    assert row["plug_in_log_score"] == pytest.approx(stats.poisson.logpmf(11, 19 * ((8690 / 5000) ** beta - 1)))
    assert br.backtest(br.PowerLaw(br.load_example("iec61164_a2")), [610]).to_frame()["observed"].tolist() == [14]


def test_a_falling_log_linear_intensity_seen_late():
    times = 900 - 20 * np.log1p((np.arange(200) + 0.5) / 200 * np.expm1(-5))
    fit = br.Alternative(br.FailureHistory(times, start=900, end=1000), "log-linear").classical()
    assert (fit.parameters["slope"], fit.forecast(10).mean) == pytest.approx((-0.05, 0.534), rel=0.002)
