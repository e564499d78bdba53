import math

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from tests.support import codes

INF = math.inf
KINDS = {
    "many survivors": br.LifeData([12, 30, 41, 50], failed=[1, 1, 1, 0], counts=[1, 1, 1, 90_000]),
    "late entry": br.LifeData([30, 45, 60, 70, 90, 95], failed=[1, 1, 0, 1, 1, 0], entry=[0, 20, 20, 50, 10, 60]),
    "decades": br.LifeData.from_intervals([2, 30, 500], [30, 500, 9000]),
    "everything": br.LifeData.from_intervals(
        [0, 5, 9, 12, 20], [5, 9, 9, 30, INF], counts=[2, 3, 1, 4, 6], entry=[0, 0, 3, 6, 0]
    ),
}


def log_likelihood(data, life):
    with np.errstate(all="ignore"):
        terms = np.where(
            data.lower == data.upper, life.logpdf(data.lower), np.log(life.sf(data.lower) - life.sf(data.upper))
        )
    return data.counts @ (terms - life.logsf(data.entry))


def maximum(function, start):
    return optimize.minimize(
        lambda x: -function(*x), start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-11}
    )


@pytest.mark.parametrize("kind", KINDS)
def test_estimates_and_both_kinds_of_limit_against_scipy(kind):
    data = KINDS[kind]
    fit = br.Weibull(data).classical()

    def height(log_beta, log_b10):
        beta = math.exp(log_beta)
        return log_likelihood(data, stats.weibull_min(beta, scale=math.exp(log_b10) / (-math.log(0.9)) ** (1 / beta)))

    ours = np.log([fit.beta, fit.b_life().estimate])
    best = maximum(height, ours + 0.2)
    assert (*ours, fit.log_likelihood) == pytest.approx((*best.x, -best.fun), abs=2e-4)
    for limit in fit.b_life():
        along = optimize.minimize_scalar(
            lambda x, limit=limit: -height(x, math.log(limit)), bounds=ours[0] + np.array([-1.5, 1.5])
        )
        assert 2 * (along.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)
    steps = 1e-3 * np.eye(2)
    hessian = [
        [sum(s * t * height(*ours + s * u + t * v) for s in (-1, 1) for t in (-1, 1)) / 4e-6 for u in steps]
        for v in steps
    ]
    fisher = br.Weibull(data).classical(method="fisher")
    widths = np.log([fisher.beta_interval().upper, fisher.b_life().upper]) - ours
    assert widths == pytest.approx(1.644854 * np.sqrt(np.diag(-np.linalg.inv(hessian))), rel=2e-3)


@pytest.mark.parametrize("kind", ["late entry", "everything"])
def test_the_lognormal_against_scipy(kind):
    fit = br.Weibull(KINDS[kind]).lognormal()
    best = maximum(lambda mu, sigma: log_likelihood(KINDS[kind], stats.lognorm(sigma, scale=math.exp(mu))), [3, 1])
    assert (*fit.parameters.values(), fit.log_likelihood) == pytest.approx((*best.x, -best.fun), rel=1e-5)


@pytest.mark.parametrize("method", ["likelihood-ratio", "fisher", "iec"])
@pytest.mark.parametrize("age", [1e-9, 1e9])
def test_limits_far_beyond_the_data_stay_in_range(method, age):
    fit = br.Weibull(br.load_example("iec61649_b1")).classical(method=method)
    found = fit.reliability(age)
    assert 0 <= found.lower <= found.estimate <= found.upper <= 1
    assert 0 < fit.b_life(1e-12).lower < fit.b_life(1e-12).upper


@pytest.mark.parametrize("beta", [0.1, 100])
@pytest.mark.parametrize("eta", [1e-6, 1e12])
def test_extreme_shapes_and_units(beta, eta):
    standard = np.random.default_rng(1).standard_exponential(25)
    plain, model = br.Weibull(br.LifeData(standard)), br.Weibull(br.LifeData(eta * standard ** (1 / beta)))
    for limits in (
        lambda m: m.classical().b_life(),
        lambda m: m.regression().b_life(),
        lambda m: m.posterior().b_life().interval(),
    ):
        assert (np.array(limits(model)) / eta) ** beta == pytest.approx(np.array(limits(plain)), rel=1e-6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (br.LifeData([310, 655, 900], failed=[0, 0, 1]), "no failure is earlier than the longest time"),
        (br.LifeData.from_intervals([10], [20], counts=[5]), "one age lies in every interval"),
        (br.LifeData([5], failed=[0]), "at least 1 failure"),
        (br.LifeData.from_intervals([0, 0], [5, 9]), "ever seen working"),
        (br.LifeData.from_intervals([0, 5, 0, 9], [5, INF, 9, INF], counts=[5, 1, 1, 5]), "towards 0"),
    ],
)
def test_data_without_an_estimate_name_the_cause(data, message):
    with pytest.raises(br.InsufficientDataError, match=message):
        br.Weibull(data).classical()


def test_every_method_keeps_a_fixed_shape():
    model = br.Weibull(br.load_example("iec61649_e6"), beta=2.5)
    fits = (
        model.classical(),
        model.classical(method="fisher"),
        model.regression(),
        model.hazard_regression(),
        model.weibayes(),
        *model.by_mode().fits.values(),
    )
    assert {x for fit in fits for x in (fit.beta, *fit.beta_interval())} == {2.5}
    assert (model.posterior().beta.median, model.three_parameter().parameters["beta"]) == (2.5, 2.5)
    assert model.classical().eta == pytest.approx(model.weibayes().eta)
    two_lives = br.LifeData(np.concatenate([np.linspace(1, 3, 12), np.linspace(20, 60, 12)]))
    parameters = br.Weibull(two_lives, beta=2.5).mixture().parameters
    assert (parameters["beta_1"], parameters["beta_2"]) == (2.5, 2.5)


@pytest.mark.parametrize("method", ["regression", "likelihood"])
@pytest.mark.parametrize("threshold", [300, -10])
def test_three_parameters(method, threshold):
    ages = threshold + 100 * stats.weibull_min.ppf((np.arange(1, 201) - 0.3) / 200.4, 3)
    fit = br.Weibull(br.LifeData(ages)).three_parameter(method=method)
    truth = (
        (3, 100, threshold)
        if method == "regression"
        else np.array(stats.weibull_min.fit(ages, 3, loc=threshold, scale=100))[[0, 2, 1]]
    )
    assert list(fit.parameters.values())[:3] == pytest.approx(truth, rel=1e-3)


def test_three_parameters_caution_or_refuse():
    assert codes(br.Weibull(br.load_example("iec61649_e1")).three_parameter()) == {"few-failures", "plot-not-curved"}
    with pytest.raises(br.InsufficientDataError, match="β below 1"):
        br.Weibull(br.LifeData(5 + np.random.default_rng(1).weibull(0.5, 40))).three_parameter(method="likelihood")


@pytest.mark.parametrize("kind", ["mixture", "competing-risks", "combined"])
def test_unlabelled_modes_are_recovered(kind):
    rng = np.random.default_rng(2)
    scale = 250 if kind == "competing-risks" else 100  # enough units must live to meet the late mode
    early, late, weak = scale * rng.weibull(0.9, 2000), 300 * rng.weibull(5, 2000), rng.random(2000) < 0.4
    both = np.minimum(early, late)
    ages = {"mixture": np.where(weak, early, late), "competing-risks": both, "combined": np.where(weak, both, late)}[
        kind
    ]
    fit = br.Weibull(br.LifeData(ages.clip(max=400), failed=ages < 400)).mixture(kind)
    truth = {"beta_1": 0.9, "eta_1": scale, "beta_2": 5, "eta_2": 300} | (
        {} if kind == "competing-risks" else {"weight_1": 0.4}
    )
    assert fit.parameters == pytest.approx(truth, rel=0.2)
    assert fit.cdf(fit.quantile(0.3)) == pytest.approx(0.3)
    assert fit.cdf(150) == pytest.approx((ages <= 150).mean(), abs=0.015)


def test_a_mixture_on_tied_times_names_its_collapse():
    data = br.LifeData([3, 10, 12, 30, 30], failed=[1, 1, 1, 1, 0], counts=[1, 6, 4, 8, 60])
    with pytest.warns(br.BayesrelWarning, match="collapses onto a single age"):
        assert br.Weibull(data).mixture().parameters["beta_1"] < 50


def test_advice():
    assert "WeiBayes if β is known" in br.Weibull(br.load_example("iec61649_e3")).advice()
    assert "either will do" in br.Weibull(br.LifeData(np.random.default_rng(1).weibull(2, 80))).advice()
    assert "use maximum likelihood" in br.Weibull(KINDS["decades"]).advice()
