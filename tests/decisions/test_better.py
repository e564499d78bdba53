"""Two groups, and before and after, on simulated data."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.support import EXAMPLES

RNG = np.random.default_rng(1)
LIVES = [scale * RNG.weibull(2, 25) for scale in (150, 100)]
CONSTANT = br.PowerLawPrior(beta=br.Uniform(0.99999, 1.00001), eta=br.Gamma(shape=1, rate=1e-9), at=100)


def test_two_lives_against_draws_and_the_profile_likelihood():
    first, second = (br.Weibull(br.LifeData(each)).posterior() for each in LIVES)
    found = br.compare(first, second, names=("A", "B"))
    ratios = first.draws(100_000, seed=1).b10 / second.draws(100_000, seed=2).b10
    assert (found.ratio.lower, found.ratio.upper) == pytest.approx(ratios.quantile([0.05, 0.95]).tolist(), rel=0.01)
    assert found.probability_better == pytest.approx((ratios > 1).mean(), abs=0.005)
    beta = np.linspace(1, 3.5, 25_001)[:, None]

    def profile(times):
        return len(times) * (np.log(beta[:, 0]) - np.log((times**beta).mean(axis=1))) + beta[:, 0] * np.log(times).sum()

    apart, pooled = profile(LIVES[0]) + profile(LIVES[1]), profile(np.concatenate(LIVES))
    common = beta[apart.argmax(), 0]
    assert (found.common_beta, found.tests[0].statistic) == pytest.approx(
        (common, 2 * (apart.max() - pooled.max())), rel=1e-3
    )
    assert found.classical_ratio == pytest.approx(
        ((LIVES[0] ** common).mean() / (LIVES[1] ** common).mean()) ** (1 / common), rel=1e-3
    )
    points = [line for line in found.plot().lines if line.get_marker() == "o"]
    assert len({line.get_color() for line in points}) == 2


def test_two_constant_rates_have_an_f_ratio(tmp_path):
    logs = [br.simulate("constant", rate=rate, end=100, seed=1) for rate in (0.2, 0.4)]
    found = br.compare(*(br.PowerLaw(log, CONSTANT).posterior() for log in logs))
    first, second = (log.n_failures + 1 for log in logs)
    assert tuple(found.ratio) == pytest.approx(
        second / first * stats.f.ppf([0.05, 0.95], 2 * second, 2 * first), rel=3e-3
    )
    br.write_report(found, tmp_path / "report.html")
    assert "is better" in (tmp_path / "report.html").read_text()
    with pytest.raises(br.BayesrelError, match="two of one kind"):
        br.compare(found.posteriors[0], br.Weibull(br.LifeData(LIVES[0])).posterior())


def test_by_compares_two_groups(as_json, table):
    rows = [f"{time:.2f},{name}" for name, times in zip("AB", LIVES, strict=True) for time in times]
    found = as_json("weibull", table(" / ".join(["time,supplier", *rows])), "--by", "supplier", "--report", "r.html")
    assert [row["failures"] for row in found["groups"]] == [25, 25]
    assert found["comparison"]["classical_ratio"] > 1
    sites = as_json("analyze", EXAMPLES / "simulated_fleet.csv", "--by", "site")["comparison"]
    assert sites["tests"][0]["rejected"]


def modified_fleet(factor, seed):
    data, rng = br.simulate(lambda_=0.01, beta=1.6, end=100, n_systems=20, seed=seed), np.random.default_rng(seed)
    ages = dict(zip(data.names, rng.uniform(30, 70, 20).tolist(), strict=True))
    names = np.array(data.names)[data.system_index]
    kept = (data.times < [ages[name] for name in names]) | (rng.random(len(names)) < factor)
    return br.FailureHistory(data.times[kept], systems=names[kept], end=dict.fromkeys(ages, 100)), ages


def test_a_modification_is_told_from_ageing():
    data, ages = modified_fleet(0.5, 1)
    model = br.ModifiedPowerLaw(data, modified=ages)
    posterior = model.posterior()
    assert 0.5 in posterior.quantities["factor"].interval(0.95)
    assert 1.6 in posterior.quantities["beta"].interval(0.95)
    assert 20 * 0.5 * 0.01 * (130**1.6 - 100**1.6) in posterior.forecast(30).interval()
    assert model.classical().tests()[0].rejected
    assert model.classical().estimates()["factor"].lower == pytest.approx(
        posterior.quantities["factor"].quantile(0.05), rel=0.05
    )


def test_at_a_constant_rate_the_factor_is_an_f_ratio():
    data = br.simulate("constant", rate=0.4, end=100, seed=1)
    found = (
        br.ModifiedPowerLaw(data, CONSTANT, modified=50, factor=br.LogNormal(mu=0, sigma=15))
        .posterior()
        .quantities["factor"]
    )
    after, before = (data.times > 50).sum(), (data.times <= 50).sum() + 1
    assert found.median == pytest.approx(after / before * stats.f.median(2 * after, 2 * before), rel=1e-3)


def test_a_date_becomes_each_systems_age(as_json, table, command):
    rows = "system,installed,date / a,2020-01-01,2020-06-01 / a,2020-01-01,2020-09-01 / b,2020-07-01,2020-11-01 / "
    path = table(rows + "a,2020-01-01,2020-12-01 / b,2020-07-01,2021-08-01")
    data = br.read_failures(path, end="2022-01-01", unit="days")
    assert br.ModifiedPowerLaw(data, modified="2021-01-01").modified == {"a": 366, "b": 184}
    flags = ["--end", "2022-01-01", "--unit", "days", "--modified"]
    assert as_json("analyze", path, *flags, "2021-01-01", "--horizon", 100)["bayes"]["probability_helped"] > 0.5
    assert "Nothing was observed after" in command("analyze", path, *flags, "2023-01-01")[2]


def test_headlines_claim_no_more_than_the_data(command, table, tmp_path):
    br.WeibullPrior.from_b_life(beta=br.Uniform(1.5, 3), life=br.Gamma.from_mean_sd(2000, 900)).save(
        tmp_path / "prior.toml"
    )
    text = " ".join(
        command("weibull", table("time,status,count / 500,suspension,20"), "--prior", "prior.toml")[1].split()
    )
    assert "the prior's opinion" in text
    assert not any(words in text for words in ("wear out", "give a prior", "or a prior"))
    two = table(" / ".join(["time", *map(str, [*LIVES[0], *(3000 + 5 * LIVES[1])])]))
    text = " ".join(command("weibull", two, "--mixture", "mixture", "--age", 1000, "--report", "r.html")[1].split())
    assert "a reliability of 0.5 at age 1000" in text
    assert ">∞<" not in (tmp_path / "r.html").read_text()
