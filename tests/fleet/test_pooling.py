import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.engines.arviz_gateway import groups_of, leave_one_out
from tests.calibration.fleets import fleet_coverage
from tests.support import codes

QUIET = {"seed": 1, "progress": False}


def fleet(systems, spread, seed=1, lambda_=4):
    return br.simulate(lambda_=lambda_, beta=1.4, end=np.linspace(0.5, 1, systems), spread=spread, seed=seed)


@pytest.mark.nuts
@pytest.mark.slow
def test_known_parameters_are_recovered():
    data = fleet(300, 0.6)
    posterior = br.Fleet(data).sample(**QUIET)
    assert posterior.diagnostics.converged
    for found, truth in [(posterior.beta, 1.4), (posterior.eta, 4), (posterior.spread, 0.6)]:
        assert truth in found.interval(0.99)
        assert found.sd < 0.1 * truth
    worst = posterior.systems(0.2).to_records()[0]
    assert worst["probability_worse"] > 0.99
    assert posterior.eta.median < worst["eta"] < worst["failures"] / worst["end"] ** 1.4
    assert worst["forecast_upper"] == posterior.forecast(0.2, system=worst["name"]).quantile(0.95)
    assert posterior.forecast(0.2).mean == pytest.approx(
        sum(posterior.forecast(0.2, system=name).mean for name in data.names)
    )
    size = 1 / posterior.spread.median**2
    assert posterior.forecast(1, new_systems=1).sd == pytest.approx(
        stats.nbinom.std(size, size / (size + posterior.eta.mean)), rel=0.04
    )


@pytest.mark.nuts
@pytest.mark.slow
def test_sparse_data_sample_without_divergences_and_suit_arviz():
    posterior = br.Fleet(fleet(41, 0.3, lambda_=1.6)).sample(**QUIET)
    assert posterior.diagnostics.converged
    assert br.Fleet(br.load_example("iec61710_b5")).sample(**QUIET).diagnostics.converged
    assert leave_one_out(groups_of(posterior.idata)["log_likelihood"]["failures"].values)[0].shape == (41,)


@pytest.mark.nuts
@pytest.mark.slow
def test_the_marginal_likelihood_with_gaps_shapes_and_covariates():
    windows = {"A": [(0, 2), (3, 5)], "B": [(1, 4)], "C": [(0, 5)]}
    data = br.FailureHistory([1, 4, 4.5, 2], systems=list("AAAB"), windows=windows)
    model = br.Fleet(data, own_shapes=True, covariates={"duty": {"A": 1, "B": 2, "C": 6}}).to_pymc()
    offsets, duty = np.array([0.5, -1, 0.2]), stats.zscore([1, 2, 6])
    logs = {"beta": 1.3, "eta": 2.0, "spread": 0.5, "shape_spread": 0.2}
    point = {f"{name}_log__": np.log(value) for name, value in logs.items()} | {
        "effects": np.array([0.3]),
        "shape_offsets": offsets,
    }
    expected = 0
    for name, beta, mean in zip("ABC", 1.3 * np.exp(0.2 * offsets), 2 * np.exp(0.3 * duty), strict=True):
        times, exposure = data.system(name).times / 5, sum((e / 5) ** beta - (s / 5) ** beta for s, e in windows[name])
        marginal = stats.gamma(4, scale=mean / 4).expect(
            lambda eta, n=times.size, x=exposure: eta**n * np.exp(-eta * x)
        )
        expected += np.log(marginal) + np.log(beta * times ** (beta - 1) / 5).sum()
    assert model.compile_logp(model["failures"])(point) == pytest.approx(expected, abs=1e-4)


@pytest.mark.nuts
@pytest.mark.slow
def test_covariates_and_own_shapes_are_recovered():
    rng = np.random.default_rng(2)
    coast, duty, betas = np.arange(60) % 2, rng.uniform(0, 10, 60), 1.2 * np.exp(0.3 * rng.standard_normal(60))
    etas = 8 * 2.0**coast * 1.1**duty * rng.gamma(16, 1 / 16, 60)
    times = {k: rng.random(rng.poisson(etas[k])) ** (1 / betas[k]) for k in range(60)}
    covariates = {"site": {k: "coast" if coast[k] else "inland" for k in times}, "duty": dict(enumerate(duty))}
    prior = br.PowerLawPrior(beta=br.Gamma(shape=4, rate=4), eta=br.Gamma(shape=2, rate=0.1), at=1)
    posterior = br.Fleet(
        br.FailureHistory.from_systems(times, end=1), prior, own_shapes=True, covariates=covariates
    ).sample(**QUIET)
    rows = posterior.summary(0.99).to_frame().set_index("quantity")
    for name, truth in {"shape_spread": 0.3, "site: coast against inland": 2, "duty, per unit": 1.1}.items():
        assert rows.loc[name, "lower"] < truth < rows.loc[name, "upper"]
    assert codes(posterior) == set()
    new = posterior.forecast(1, new_systems=1, covariates={"site": "coast", "duty": 5})
    assert new.mean == pytest.approx(16 * 1.1**5, rel=0.15)
    assert groups_of(posterior.idata)["posterior"]["effects"].shape == (4, 2000, 3)


@pytest.mark.nuts
@pytest.mark.slow
def test_partial_pooling_covers_where_complete_pooling_does_not():
    partial, complete = fleet_coverage(8, np.random.default_rng(1))["one system"]
    assert partial == pytest.approx(0.9, abs=0.05)
    assert complete < 0.75


def test_bad_fleets_are_refused():
    with pytest.raises(br.BayesrelError, match="two or more systems"):
        br.Fleet(br.load_example("iec61710_b1"))
    with pytest.raises(br.BayesrelError, match="no value for system 'B'"):
        br.Fleet(br.load_example("iec61710_b5"), covariates={"site": {"A": "x"}})


def test_the_classical_common_shape():
    data = fleet(30, 1.0)
    fit = br.Fleet(data).classical()
    assert fit.beta_mle == pytest.approx(data.n_failures / np.log(data.ends[data.system_index] / data.times).sum())
    ends = dict(zip(data.names, data.ends, strict=True))
    late = br.Fleet(
        br.FailureHistory(data.times, systems=np.array(data.names)[data.system_index], start=1e-12, end=ends)
    ).classical()
    assert (late.beta, *late.beta_interval()) == pytest.approx((fit.beta_mle, *fit.beta_interval()), rel=0.005)


@pytest.mark.parametrize("systems", [20, 400])
def test_unlike_scales_are_detected(systems):
    assert br.scale_test(fleet(systems, 0.8)).p_value < 0.01 < br.scale_test(fleet(systems, 0)).p_value


def test_equal_shapes_of_many_systems_is_bartletts_test():
    times = {
        name: np.random.default_rng(k).random(8) ** power
        for k, (name, power) in enumerate({"A": 1, "B": 2, "C": 5}.items())
    }
    # A sample of 2M + 1 values with the variance S / M has the same law.
    samples = [stats.zscore(np.arange(17), ddof=1) * np.sqrt(-np.log(own).mean()) for own in times.values()]
    test = br.shape_test(br.FailureHistory.from_systems(times, end=1))
    assert (test.statistic, test.p_value) == pytest.approx(tuple(stats.bartlett(*samples)))
