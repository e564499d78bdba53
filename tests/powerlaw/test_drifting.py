"""The drifting power law, on simulated data."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.engines.problem import Choice
from bayesrel.models.drifting import specification
from bayesrel.models.drifting.curve import SliceExposures
from bayesrel.models.spans import Spans
from tests.calibration.drifting import broken_log
from tests.contract.models import FLEET, GROUPED, LOG, LOGNORMAL, PRIOR

WINDOWS = br.FailureHistory([150, 220, 390, 990, 1100, 1350], windows=[(100, 400), (900, 1400)])
BOUNDED = br.PowerLawPrior(beta=br.robust(br.Gamma(shape=9, rate=12)), eta=br.Uniform(20, 55), at=1000)


def only(monkeypatch, drift, clumping):
    monkeypatch.setattr(specification, "DRIFT", Choice(drift))
    monkeypatch.setattr(specification, "CLUMPING", Choice(clumping))


def write(table, data):
    return table(" / ".join(["time", *map(str, data.times)]))


@pytest.mark.parametrize(
    ("data", "prior"),
    [
        (LOG, PRIOR),
        (GROUPED, LOGNORMAL),
        (FLEET, PRIOR),
        (WINDOWS, PRIOR),
        (LOG, BOUNDED),
        (br.FailureHistory([], end=50), PRIOR),
    ],
)
def test_with_no_drift_and_no_clumps_it_is_annex_c(monkeypatch, data, prior):
    only(monkeypatch, (0.0,), (1.0,))
    found, plain = br.DriftingPowerLaw(data, prior).posterior(), br.PowerLaw(data, prior).posterior()
    for name in ("beta", "eta", "mtbf"):
        assert plain.quantities[name].cdf(found.quantities[name].quantile([0.05, 0.5, 0.95])) == pytest.approx(
            [0.05, 0.5, 0.95], abs=0.006
        )
    counts = plain.forecast(data.end).quantile([0.05, 0.5, 0.95])
    assert found.forecast(data.end).cdf(counts) == pytest.approx(plain.forecast(data.end).cdf(counts), abs=0.006)


def test_against_weighted_draws_from_the_prior():
    counts = br.GroupedCounts([1, 2, 3, 4], [2, 9, 1, 4])
    prior = br.PowerLawPrior(beta=br.Gamma(shape=16, rate=16), eta=br.Gamma(shape=8, rate=0.5), at=4)
    rng, size = np.random.default_rng(1), 400_000
    drift, ratio = (each.sample(size, seed=rng)[:, None] for each in (specification.DRIFT, specification.CLUMPING))
    ages = (np.arange(20) + 0.5) / 16  # four points in each interval, and in the next
    distances = abs(ages - ages[:, None])
    paths = rng.multivariate_normal(np.zeros(20), 0.45 * np.exp(-distances) + 0.2 * np.exp(-10 * distances), size)
    levels = paths.reshape(size, 5, 4).mean(axis=2)
    levels -= levels[:, :4].mean(axis=1, keepdims=True)
    means = (
        rng.gamma(8, 2, (size, 1))
        * np.diff((np.arange(6) / 4) ** rng.gamma(16, 1 / 16, (size, 1)))
        * np.exp(drift * levels)
    )
    ratio = ratio.clip(1 + 1e-7)
    law = stats.nbinom(means / (ratio - 1), 1 / ratio)
    weights = law.pmf([2, 9, 1, 4, 0])[:, :4].prod(axis=1)
    posterior = br.DriftingPowerLaw(counts, prior).posterior()
    assert posterior.probability_plain == pytest.approx(
        np.average((drift == 0) & (ratio < 1.1), 0, weights).item(), abs=0.01
    )
    for count in (1, 4, 9):
        assert posterior.forecast(1).cdf(count) == pytest.approx(
            np.average(law.cdf(count)[:, 4], weights=weights), abs=0.015
        )


def test_units_do_not_matter_and_slices_hardly_do(monkeypatch):
    data = broken_log("drift", 200, np.random.default_rng(5))[0]
    forecast = br.DriftingPowerLaw(data).posterior().forecast(0.3)
    counts = forecast.quantile([0.05, 0.5, 0.95])
    scaled = br.DriftingPowerLaw(br.FailureHistory(data.times * 1e7, end=1e7)).posterior().forecast(3e6)
    assert scaled.cdf(counts) == pytest.approx(forecast.cdf(counts), abs=1e-6)
    monkeypatch.setattr(specification, "SLICES", 24)
    assert br.DriftingPowerLaw(data).posterior().forecast(0.3).cdf(counts) == pytest.approx(
        forecast.cdf(counts), abs=0.08
    )


def test_a_young_system_meets_the_levels_that_older_ones_saw():
    rng = np.random.default_rng(0)
    old = {f"old {k}": [*rng.uniform(0, 120, 24), *rng.uniform(40, 60, 30)] for k in range(10)}
    data = br.FailureHistory.from_systems(
        old | {"young": rng.uniform(0, 40, 8)}, end=dict.fromkeys(old, 120) | {"young": 40}
    )
    posterior = br.DriftingPowerLaw(data).posterior()
    assert posterior.forecast(20, system="young").mean == pytest.approx(34, rel=0.1)
    assert posterior.probability_drift > 0.5 > posterior.probability_plain


def test_a_million_failures_in_ten_thousand_systems():
    ends = np.random.default_rng(1).uniform(500, 1500, 10_000)
    posterior = br.DriftingPowerLaw(br.simulate(lambda_=0.2, beta=0.9, end=ends, seed=1)).posterior()
    assert posterior.probability_drift < 0.01
    assert 0.2 * ((ends + 100) ** 0.9 - ends**0.9).sum() in posterior.forecast(100).interval(0.99)
    assert "posterior-rough" not in [found.code for found in posterior.cautions]


def test_interpolated_exposures():
    ends, beta = np.random.default_rng(1).uniform(0.1, 1, 500), np.geomspace(0.2, 6, 100)
    edges = np.linspace(0, 1, 5)
    expected = np.diff((np.minimum(ends[:, None], edges) ** beta[:, None, None]).sum(axis=1))
    assert np.exp(SliceExposures.of(Spans.of(0, ends), edges, 1).logs(beta)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", ["drift", "clumps", "change point"])
def test_it_covers_where_the_power_law_does_not(kind):
    rng = np.random.default_rng(1)
    trials = [broken_log(kind, 100, rng) for _ in range(80)]
    drifting, plain = (
        np.mean([came in model(data).posterior().forecast(0.3).interval() for data, came in trials])
        for model in (br.DriftingPowerLaw, br.PowerLaw)
    )
    assert drifting > max(0.8, plain + 0.05)


def test_it_leads_where_the_data_speak_against_the_plain_model(as_json, command, table):
    path = write(table, broken_log("clumps", 300, np.random.default_rng(1))[0])
    found = as_json("analyze", path, "--end", 1, "--horizon", 0.3)
    plain = br.PowerLaw(br.read_failures(path, end=1)).posterior()
    assert found["forecast"]["upper"] == plain.forecast(0.3).quantile(0.95) < found["drifting"]["forecast"]["upper"]
    assert "DriftingPowerLaw" in next(each.message for each in plain.cautions if each.code == "drift-or-clumps")
    text = " ".join(command("analyze", path, "--end", 1, "--horizon", 0.3)[1].split())
    assert f"A stock of {found['drifting']['forecast']['spares']} spares" in text
    assert "That is by the drifting power law" in text
    chosen = as_json("analyze", path, "--end", 1, "--horizon", 0.3, "--model", "drifting")
    assert chosen["forecast"] == chosen["drifting"]["forecast"] == found["drifting"]["forecast"]


def test_annex_c_leads_otherwise(as_json, table):
    found = as_json(
        "analyze", write(table, br.load_example("iec61710_c8")), "--prior", "iec61710_c33", "--horizon", 6000
    )
    assert (found["drifting"]["leads"], found["forecast"]["spares"]) == (False, 26)


def test_batches_take_the_model():
    (row,) = br.analyze_groups({"a": LOG}, model="drifting", horizon=500, progress=False).to_records()
    assert row["spares"] == br.DriftingPowerLaw(LOG).posterior().spares(500)


def test_the_back_test_of_a_folder(as_json, table, tmp_path):
    write(table, LOG)
    table("just / words", "notes.txt")
    found = as_json("backtest", tmp_path, "--cut", 0.5, "--horizon", 0.25)
    cut = LOG.times.max() / 2
    came = ((LOG.times > cut) & (LOG.times <= 1.5 * cut)).sum()
    expected = np.log(br.DriftingPowerLaw(LOG.until(cut)).posterior().forecast(cut / 2).pmf(came))
    assert (found["overall"]["forecasts"], found["overall"]["drifting_score"]) == (1, pytest.approx(expected))
    assert "log-left-out" in [each["code"] for each in found["warnings"]]
    assert br.backtest_logs({"counts": GROUPED}).to_records()[-1]["forecasts"] == 3
