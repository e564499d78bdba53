import math

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.support import codes


def test_c33(c33):
    posterior = c33.posterior()
    forecast = posterior.forecast(6000)
    assert forecast.mean == pytest.approx(18.24, abs=0.02)  # as printed
    assert (forecast.mean, forecast.sd, posterior.beta.mean) == pytest.approx(
        (18.2559501, 5.64935791, 0.910898321), rel=1e-7
    )
    assert (posterior.spares(6000, 0.95), forecast.pmf(range(60)).argmax()) == (28, 17)
    assert codes(posterior) == {"prior-shuts-out"}


def test_c33_with_its_failure_free_hours(c33):
    forecast = br.PowerLaw(br.FailureHistory(c33.data.times, end=10_000), c33.prior).posterior().forecast(6000)
    assert (forecast.mean, forecast.quantile(0.95)) == (pytest.approx(15.49, abs=0.005), 25)


def test_c32_and_its_conflict():
    with pytest.warns(br.BayesrelWarning, match="expected far more"):
        posterior = br.PowerLaw(br.load_example("iec61710_c6"), br.load_prior("iec61710_c32")).posterior()
    assert (posterior.beta.mean, posterior.eta.mean) == pytest.approx((0.346271487, 69.4688353), rel=1e-7)
    assert posterior.lambda_.mean == pytest.approx(2.48, abs=0.005)
    assert 1e-41 < posterior.conflict.count_p_value < 1e-39


def test_conflict_probabilities_against_closed_forms():
    times = np.linspace(0.5, 1, 12)
    prior = br.PowerLawPrior(beta=br.Gamma(shape=20, rate=40), eta=br.Gamma(shape=3, rate=0.2), at=1)
    posterior = br.PowerLaw(br.FailureHistory(times, end=1), prior).posterior()
    assert posterior.conflict.count_p_value == pytest.approx(2 * stats.nbinom.cdf(12, 3, 0.2 / 1.2))
    assert posterior.conflict.shape_p_value == pytest.approx(
        2 * stats.betaprime.cdf(-np.log(times).sum() / 40, 12, 20), rel=1e-3
    )
    assert "came later" in posterior.cautions[0].message


def test_a_robust_prior_gives_way_to_the_data():
    stated, data = br.load_prior("iec61710_c32"), br.load_example("iec61710_c6")
    posterior = br.PowerLaw(
        data, br.PowerLawPrior(beta=stated.beta, eta=br.robust(stated.eta), at=stated.at)
    ).posterior()
    assert posterior.eta.mean == pytest.approx(52.3, abs=0.1)


def test_the_reference_prior_gives_the_classical_exact_interval():
    model = br.PowerLaw(br.load_example("iec61164_a1"))
    assert tuple(model.posterior().beta.interval(0.95)) == pytest.approx(tuple(model.classical().beta_interval(0.95)))


def test_forecasts_for_one_system_the_fleet_and_new_systems():
    data = br.load_example("iec61710_b5")
    posterior = br.PowerLaw(data).posterior()
    assert posterior.forecast(500).mean == pytest.approx(
        sum(posterior.forecast(500, system=name).mean for name in "AB")
    )
    assert posterior.forecast(500, new_systems=3).mean == pytest.approx(3 * posterior.expected_failures(500).mean)
    with pytest.raises(br.BayesrelError, match="no system 'C'"):
        posterior.forecast(500, system="C")


def test_waits_and_requirements_against_simulation(c33):
    posterior, rng = c33.posterior(), np.random.default_rng(1)
    values, log_eta = posterior.belief.joint.draw(400_000, rng)
    beta = values["beta"]
    waits = 1e4 * (0.869**beta + rng.gamma(4, size=len(beta)) / np.exp(log_eta)) ** (1 / beta) - 8690
    wait = posterior.time_to_failure(4)
    assert (wait.mean, wait.sd, wait.median) == pytest.approx((waits.mean(), waits.std(), np.median(waits)), rel=0.006)
    assert wait.cdf(1000) == pytest.approx(1 - posterior.forecast(1000).cdf(3))
    mtbf = 8690 / (np.exp(log_eta) * beta * 0.869**beta)
    assert posterior.probability_mtbf_meets(300) == pytest.approx((mtbf >= 300).mean(), abs=0.003)
    assert br.PowerLaw(c33.data).posterior().time_to_failure().mean == math.inf


def test_compare(c33):
    comparison = br.compare(c33.posterior(), c33.classical())
    row = comparison.to_frame().set_index("quantity").loc["beta"]
    assert (row["prior"], row["posterior"], row["classical"]) == pytest.approx((0.75, 0.9292, 1.1476), abs=1e-4)
    assert "β from 1.22 to 0.93" in comparison.prior_effect
    with pytest.raises(br.BayesrelError, match="different data"):
        br.compare(c33.posterior(), br.PowerLaw(br.load_example("iec61710_b1")).classical())
    assert (
        "rests on the prior"
        in br.compare(br.PowerLaw(br.FailureHistory([], end=9), c33.prior).posterior()).prior_effect
    )


def test_feedback(c33):
    feedback = br.feedback(c33.prior)
    few, many = stats.nbinom.ppf([0.05, 0.95], 2.25, 0.075 / 1.075).astype(int)
    assert list(feedback.scenarios) == ["prior", *(f"after {count} failures" for count in (0, few, many))]
    assert feedback.scenarios["after 0 failures"]["expected_failures"].estimate == pytest.approx(
        stats.gamma.median(2.25) / 1.075
    )
    assert feedback.worth == pytest.approx({"beta": 27, "eta": 2.25})


def test_sensitivity_rows_are_the_analyses_that_they_name():
    grids = [
        br.TokenGrid([0, 0.25, 0.5, 0.75, 1], tokens, expert=name)
        for name, tokens in {"a": [1, 5, 3, 1], "b": [0, 4, 10, 6]}.items()
    ]
    data, eta = br.load_example("iec61164_a1"), br.Gamma.from_mean_sd(50, 20)

    def solved(beta, eta=eta):
        return br.PowerLaw(data, br.PowerLawPrior(beta=beta, eta=eta, at=1000)).posterior()

    rows = solved(br.pool(grids)).sensitivity(200).to_frame().set_index("prior")
    expected = {
        "grids fitted by moments": solved(br.pool([grid.fit("moments") for grid in grids])),
        "b alone": solved(grids[1]),
        "twice the spread": solved(br.pool(grids).widened(), br.Gamma.from_mean_sd(50, 40)),
        "reference prior": br.PowerLaw(data).posterior(),
    }
    for name, posterior in expected.items():
        assert rows.loc[name, ["beta", "mtbf", "forecast_upper"]].tolist() == pytest.approx(
            [posterior.beta.median, posterior.mtbf().median, posterior.forecast(200).quantile(0.95)]
        )


def test_carrying_a_posterior_on_is_nearly_sequential_updating():
    data = br.load_example("iec61164_a1")
    first = br.PowerLaw(data.until(300)).posterior()
    with pytest.warns(br.BayesrelWarning, match="prior-approximated"):
        carried = first.as_prior(0)
    later = br.FailureHistory(data.times[data.times > 300], start=300, end=1000)
    whole, stepwise = br.PowerLaw(data).posterior(), br.PowerLaw(later, carried).posterior()
    assert tuple(stepwise.mtbf().interval()) == pytest.approx(tuple(whole.mtbf().interval()), rel=1e-6)
    assert first.as_prior(0.75).beta.sd == pytest.approx(2 * first.beta.sd)
    values, log_eta = first.belief.joint.draw(200_000, np.random.default_rng(1))
    beta = values["beta"]
    dropped = np.corrcoef(beta, log_eta + beta * math.log(10))[0, 1]
    assert f"correlation of {dropped:.2f}" in first.as_prior(at=3000).provenance["approximation"]


def test_failures_all_at_the_end_conflict_but_a_lone_last_one_says_nothing(c33):
    assert br.PowerLaw(br.FailureHistory([1e4] * 20, end=1e4), c33.prior).posterior().conflict.shape_p_value < 1e-9
    assert br.PowerLaw(br.FailureHistory([500]), c33.prior).posterior().conflict.shape_p_value is None


def test_a_strictly_improper_posterior_that_the_data_settle_says_so():
    times = 1000 * np.sqrt(0.25 + 0.75 * (np.arange(2000) + 0.5) / 2000)
    model = br.PowerLaw(br.FailureHistory(times, start=500, end=1000))
    assert codes(model.posterior()) == {"posterior-cut-off"}
    assert tuple(model.posterior().beta.interval()) == pytest.approx(tuple(model.classical().beta_interval()), rel=0.01)


def test_counting_the_same_data_twice_is_noticed(c33):
    assert "data-counted-twice" in codes(br.PowerLaw(c33.data, c33.posterior().as_prior()).posterior())


def test_few_failures_with_no_end_and_no_prior_get_a_caution():
    assert codes(br.PowerLaw(br.FailureHistory([20, 95, 210, 380])).posterior()) == {"reference-prior-runs-high"}
    assert codes(br.PowerLaw(br.FailureHistory([20, 95, 210, 380], end=500)).posterior()) == set()
