"""A modification of some systems: whose MTBF is given, whether systems differ, and the drifting figure beside it."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.engines.problem import Choice
from bayesrel.models.drifting import specification
from bayesrel.models.modified.model import drifting_beside
from bayesrel.models.schedule import Schedule
from tests.contract.models import GROUPED, LOG

HALF = {"s0": 300.0, "s1": 400.0, "s2": 500.0, "s3": 600.0}
ALL = {f"s{k}": 500.0 for k in range(8)}


def fleet(seed=1, modified=HALF, factor=0.2, scales=(1,) * 8, eta=40):
    """Eight systems watched to age 1000, with β = 1.5."""
    rng, times, names = np.random.default_rng(seed), [], []
    for k, scale in enumerate(scales):
        ages = 1000 * rng.random(rng.poisson(eta * scale)) ** (1 / 1.5)
        ages = ages[(ages < modified.get(f"s{k}", np.inf)) | (rng.random(len(ages)) < factor)]
        times += sorted(ages)
        names += [f"s{k}"] * len(ages)
    return br.FailureHistory(times, systems=names, end=dict.fromkeys(ALL, 1000))


def codes(posterior):
    return {each.code for each in posterior.cautions}


def test_the_mtbf_is_that_of_the_system_named(tmp_path):
    models = {name: br.ModifiedPowerLaw(fleet(), modified=HALF, system=name) for name in (None, "s1", "s7")}
    usual, modified, unmodified = (model.posterior() for model in models.values())
    assert 1000 / 60 in unmodified.mtbf().interval(0.99)
    assert 5000 / 60 in usual.mtbf().interval(0.99)
    assert modified.mtbf(401).median == pytest.approx(usual.mtbf(401).median)
    assert modified.mtbf(399).median == pytest.approx(unmodified.mtbf(399).median)
    assert modified.expected_failures(399).mean == pytest.approx(unmodified.expected_failures(399).mean)
    assert unmodified.probability_mtbf_meets(40) < 0.001 < 0.999 < usual.probability_mtbf_meets(40)
    assert unmodified.forecast(100, new_systems=1).mean == pytest.approx(usual.forecast(100, new_systems=1).mean)
    fits = models[None].classical().estimates(), models["s7"].classical().estimates()
    assert fits[1]["mtbf"].estimate == pytest.approx(fits[0]["mtbf"].estimate * fits[0]["factor"].estimate)
    assert tuple(fits[1]["mtbf"]) == pytest.approx(tuple(unmodified.mtbf().interval()), rel=0.02)
    assert [model.spec.mtbf_age for model in models.values()] == [
        "of a modified system at age 1000",
        "of system 's1' (modified from age 400) at age 1000",
        "of system 's7' (not modified) at age 1000",
    ]
    assert "'s7' (not modified)" in unmodified.summary().notes[-1]
    unmodified.save(tmp_path / "saved.json")
    assert br.load_result(tmp_path / "saved.json").mtbf().median == pytest.approx(unmodified.mtbf().median)
    with pytest.raises(br.BayesrelError, match="no system 's9'"):
        br.ModifiedPowerLaw(fleet(), modified=HALF, system="s9")


def test_the_system_named_leaves_the_likelihood_alone():
    specs = [br.ModifiedPowerLaw(fleet(), modified=HALF, system=name).spec for name in (None, "s1", "s7")]
    values = {"beta": np.array([1.5]), "factor": np.array([0.2])}
    for spec in specs:
        total = spec.log_intensities(spec.cells, values).sum()
        assert total == pytest.approx(spec.kernel.slopes(values).item())


def test_systems_that_differ_only_by_the_modification_are_alike():
    assert "systems-differ" in codes(br.PowerLaw(fleet()).posterior())
    assert "systems-differ" not in codes(br.ModifiedPowerLaw(fleet(), modified=HALF).posterior())
    unlike = fleet(scales=(1, 1, 1, 1, 0.4, 1, 1, 2))
    assert "systems-differ" in codes(br.ModifiedPowerLaw(unlike, modified=HALF).posterior())


def test_the_test_of_equal_scales_keeps_its_size():
    ages = {"s0": 100.0}
    logs = (fleet(seed, ages, scales=(1, 1)).only_systems(["s0", "s1"]) for seed in range(100))
    p_values = [br.ModifiedPowerLaw(log, modified=ages).spec.scale_test(0.9).p_value for log in logs]
    assert 0.04 <= np.mean(np.array(p_values) < 0.2) <= 0.3


def test_where_the_test_of_equal_scales_applies():
    assert br.PowerLaw(fleet()).spec.scale_test(0.8).critical == br.scale_test(fleet(), level=0.8).critical
    few = br.FailureHistory([3, 5], systems=["a", "b"], end=9)
    assert [br.PowerLaw(data).spec.scale_test(0.9) for data in (LOG, GROUPED, few)] == [None] * 3
    assert br.ModifiedPowerLaw(few, modified=4).spec.scale_test(0.9) is None
    assert br.ModifiedPowerLaw(fleet().only_systems(["s0", "s1"]), modified={"s0": 0}).spec.scale_test(0.9) is None


@pytest.mark.parametrize(
    ("modified", "factor", "eta", "prior"),
    [
        (HALF, 0.2, 40, br.LogNormal(mu=0, sigma=1)),
        (ALL, 0.05, 4000, br.LogNormal(mu=0, sigma=1)),
        (HALF, 0.0, 5, br.LogNormal(mu=0, sigma=1)),
        (ALL, 0.9, 20, br.Uniform(0.1, 1)),
        (HALF, 0.5, 10, br.Gamma(shape=2, rate=4)),
    ],
)
def test_without_drift_or_clumps_it_is_the_modified_power_law(monkeypatch, modified, factor, eta, prior):
    monkeypatch.setattr(specification, "DRIFT", Choice((0.0,)))
    monkeypatch.setattr(specification, "CLUMPING", Choice((1.0,)))
    trend = br.PowerLawPrior(beta=br.LogNormal(mu=0.3, sigma=0.5), eta=br.Gamma(shape=2, rate=2 / eta), at=1000)
    model = br.ModifiedPowerLaw(
        fleet(2, modified, factor, eta=eta), trend, modified=modified, factor=prior, system="s7"
    )
    found, exact = drifting_beside(model), model.posterior()
    for name in ("factor", "beta", "mtbf"):
        assert tuple(found.quantities[name].interval()) == pytest.approx(
            tuple(exact.quantities[name].interval()), rel=0.04
        )
    for who in ({"system": "s0"}, {"system": "s7"}, {"new_units": 2}):
        one, other = (each.belief.future(Schedule.of(model.data, 300, 3, **who)) for each in (found, exact))
        for times in (0, 300), (100, 200):
            assert one.between(*times).mean == pytest.approx(other.between(*times).mean, rel=0.02)
            assert one.between(*times).sd == pytest.approx(other.between(*times).sd, rel=0.03)


def test_with_drift_and_clumps_it_agrees_with_weighted_prior_draws():
    trend = br.PowerLawPrior(beta=br.LogNormal(mu=0.4, sigma=0.2), eta=br.Gamma(shape=10, rate=4), at=1000)
    data = fleet(3, factor=0.4, eta=2.5)
    found = drifting_beside(br.ModifiedPowerLaw(data, trend, modified=HALF))
    values, log_scale = found.model.spec.problem.draw_prior(60_000, np.random.default_rng(0))
    beta, ratio, edges = values["beta"], values["clumping"].clip(1 + 1e-6), np.linspace(0, 1, 13)
    levels = log_scale[:, None] + values["drift"][:, None] * (values["wander"] @ found.belief.curve.basis.T)
    cuts, ages = np.array([HALF.get(name, 1000) for name in data.names]) / 1000, data.times / 1000
    logs = len(ages) * np.log(beta) + beta * np.log(ages).sum()
    for k in range(12):
        cut = cuts.clip(edges[k], edges[k + 1])
        for later, (start, end) in enumerate([(edges[k], cut), (cut, edges[k + 1])]):
            if np.any(end > start):
                rise = (end ** beta[:, None] - start ** beta[:, None]).sum(axis=1)
                n = ((edges.searchsorted(ages) == k + 1) & ((ages > cuts[data.system_index]) == later)).sum()
                mean = np.exp(levels[:, k]) * rise * values["factor"] ** later
                logs += stats.nbinom.logpmf(n, mean / (ratio - 1), 1 / ratio) - n * np.log(rise)
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    assert found.probability_drift == pytest.approx(weights @ (values["drift"] > 0), abs=0.02)
    assert found.probability_clumping == pytest.approx(weights @ (values["clumping"] > 1), abs=0.02)
    assert found.quantities["factor"].mean == pytest.approx(weights @ values["factor"], rel=0.03)


@pytest.mark.parametrize("modified", [HALF, ALL])
def test_the_modification_is_not_taken_for_drift(modified, tmp_path):
    model = br.ModifiedPowerLaw(fleet(modified=modified), modified=modified)
    found, plain = drifting_beside(model), model.posterior()
    assert found.probability_plain > 0.5
    for name in ("s0", "s7"):
        one, other = found.forecast(200, system=name), plain.forecast(200, system=name)
        assert one.mean == pytest.approx(other.mean, rel=0.04)
        assert tuple(one.interval()) == pytest.approx(tuple(other.interval()), abs=1)
    found.save(tmp_path / "saved.json")
    assert br.load_result(tmp_path / "saved.json").forecast(200).mean == pytest.approx(found.forecast(200).mean)


def test_beside_any_other_model_stands_the_plain_drifting_one():
    found = drifting_beside(br.Alternative(LOG, "log-linear"))
    assert found.probability_plain == br.DriftingPowerLaw(LOG).posterior().probability_plain


def test_a_backtest_knows_who_is_modified_though_they_enter_after_the_cut():
    data, late = fleet(), ("s0", "s7")
    names = np.array(data.names)[data.system_index]
    seen = (data.times > 800) | ~np.isin(names, late)
    data = br.FailureHistory(data.times[seen], systems=names[seen], start=dict.fromkeys(late, 800), end=1000)
    row = br.backtest(br.ModifiedPowerLaw(data, modified=HALF, system="s7"), [700]).to_frame().iloc[0]
    ages = {name: age for name, age in HALF.items() if name not in late}
    draws = br.ModifiedPowerLaw(data.until(700), modified=ages).posterior().draws(20_000)
    means = draws.eta * (1 + draws.factor) * (4 * (10 / 7) ** draws.beta - 3 - (8 / 7) ** draws.beta)
    assert row["bayes_log_score"] == pytest.approx(np.log(stats.poisson.pmf(row["observed"], means).mean()), abs=0.02)
    assert row["drifting_log_score"] == pytest.approx(row["bayes_log_score"], abs=0.4)
