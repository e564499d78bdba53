"""Lives with covariates, against SciPy, closed forms and simulation. All data are simulated."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bayesrel as br
from tests.calibration.accelerated import use_coverage
from tests.support import EXAMPLES, codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
FILE = EXAMPLES / "simulated_accelerated.csv"
LAWS, USE = ["Temperature=arrhenius", "Supplier"], {"Temperature": 60, "Supplier": "A"}
HEATED = br.read_life_data(FILE, covariates=LAWS)
FAMILIES = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "log-logistic": stats.logistic}
ROUGH_ROOT = np.array([[0.07, 0, 0], [-0.14, 0.21, 0], [0, 0, 0.08]])  # of the posterior in the first test


def loaded(loads, seed=0, stop=np.inf, slope=-2.0, **more):
    lives = 100 * np.asarray(loads, dtype=float) ** slope * np.random.default_rng(seed).weibull(2, len(loads))
    return br.LifeData(lives.clip(max=stop), failed=lives < stop, covariates={"load": loads, **more})


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_fit_is_scipys_under_every_kind_of_censoring(kind):
    rng, family = np.random.default_rng(1), FAMILIES[kind]
    load, counts, way = rng.uniform(1, 3, 120), rng.integers(1, 4, 120), np.arange(120) % 5
    lives = np.exp(4 - 1.5 * np.log(load) + 0.6 * family.rvs(size=120, random_state=rng))
    lower, upper = lives * np.array([1, 0.7, 0, 0.8, 1])[way], lives * np.array([1, 1.4, 1.3, np.inf, 1])[way]
    entry = 0.5 * lives * (way == 4)

    def minus_log_likelihood(p):
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high, start = ((np.log(t) - p[0] - p[1] * np.log(load)) / np.exp(p[2]) for t in (lower, upper, entry))
            timed = family.logpdf(low) - p[2] - np.log(lower)
            terms = np.where(lower == upper, timed, np.log(family.sf(low) - family.sf(high))) - family.logsf(start)
        return -terms @ counts

    best = optimize.minimize(minus_log_likelihood, [4, -1, 0], method="Nelder-Mead", tol=1e-10)
    data = br.LifeData.from_intervals(lower, upper, counts=counts, entry=entry, covariates={"load": load})
    model = br.Life(data, kind=kind, covariates=["load=power"], use={"load": 0.5})
    fit, b10 = model.classical(), np.exp(best.x[0] + best.x[1] * np.log(0.5) + np.exp(best.x[2]) * family.ppf(0.1))
    assert_allclose([fit.log_likelihood, fit.effects()["load"].estimate], [-best.fun, best.x[1]], rtol=1e-6)
    assert_allclose([fit.b_life().estimate, fit.cdf(b10)], [b10, 0.1], rtol=1e-4)
    points = best.x + stats.t.ppf(stats.qmc.Sobol(3, seed=0).random(8192), 5) @ ROUGH_ROOT
    logs = -minus_log_likelihood(points.T[:, :, None]) + best.fun
    weights = np.exp(np.nan_to_num(logs, nan=-np.inf)) / stats.t.pdf(
        (points - best.x) @ np.linalg.inv(ROUGH_ROOT), 5
    ).prod(axis=1)
    lives = np.exp(points[:, 0] + points[:, 1] * np.log(0.5) + np.exp(points[:, 2]) * family.ppf(0.1))
    limits = np.quantile(lives, [0.05, 0.95], weights=weights, method="inverted_cdf")
    assert_allclose(tuple(model.posterior().b_life().interval()), limits, rtol=0.02)


@pytest.mark.parametrize("loads", [[1, 2, 4] * 4, np.linspace(1, 4, 70)], ids=["levels", "varying freely"])
def test_complete_lognormal_lives_give_students_t(loads):
    data = loaded(loads)
    line = stats.linregress(np.log(loads), np.log(data.lower))
    effect = br.Life(data, kind="lognormal", covariates=["load=power"]).posterior().effects().rows[0][2]
    assert_allclose(
        tuple(effect), stats.t.interval(0.9, len(loads) - 2, line.slope, line.stderr), atol=0.02 * line.stderr
    )


@pytest.mark.parametrize("count", [12, 20, 30])
def test_many_covariates_give_students_t_too(count):
    rng = np.random.default_rng(count)
    x, names = rng.normal(size=(200, count)), [f"x{k}" for k in range(count)]
    logs = 0.2 * x.sum(axis=1) + rng.normal(size=200)
    posterior = br.Life(
        br.LifeData(np.exp(logs), covariates=dict(zip(names, x.T, strict=True))), kind="lognormal"
    ).posterior()
    design = np.column_stack([x, np.ones(200)])
    slopes, squares = np.linalg.lstsq(design, logs, rcond=None)[:2]
    error = np.sqrt(squares[0] / (199 - count) * np.linalg.inv(design.T @ design)[0, 0])
    assert_allclose(
        tuple(posterior.effects().rows[0][2]), stats.t.interval(0.9, 199 - count, slopes[0], error), atol=0.1 * error
    )
    assert "posterior-rough" not in codes(posterior)


def test_a_test_at_one_stress_is_carried_by_the_prior():
    data, belief = loaded([2] * 15), br.Uniform(1.9, 2.1)
    with pytest.raises(br.InsufficientDataError, match=r"'load' is the same in every row.*effects="):
        br.Life(data, covariates=["load=power"])
    posterior = br.Life(
        data, kind="weibull", covariates=["load=power"], use={"load": 1}, effects={"load": belief}
    ).posterior()
    assert "prior-carries-effect" in codes(posterior)
    assert_allclose(tuple(posterior.acceleration({"load": 2}).interval()), 2 ** np.array([1.91, 2.09]), rtol=2e-3)
    assert "The prior alone carries the effect of 'load'" in " ".join(str(br.analyze(posterior)).split())


def test_the_unit_of_a_temperature_changes_nothing():
    celsius, found = HEATED.covariates["Temperature (°C)"], []
    for name, law, values in [
        ("celsius", "arrhenius", celsius),
        ("Temp_F", "arrhenius", 1.8 * celsius + 32),
        ("T", "arrhenius:K", celsius + 273.15),
        ("heat", "arrhenius", celsius),
    ]:
        data = br.LifeData(HEATED.lower, failed=HEATED.failed, covariates={name: values})
        model = br.Life(data, kind="weibull", covariates={name: law})
        found.append(model.classical().effects()[name].estimate)
        assert ("temperature-unit-assumed" in codes(model.posterior())) == (name == "heat")
    assert_allclose(found, found[0], rtol=1e-7)


@pytest.mark.parametrize(
    ("columns", "arguments", "message"),
    [
        ({"c": [-300, 20, 40]}, {"covariates": ["c=arrhenius"]}, "-300 °C, which is not above absolute zero"),
        ({"t": [300, 350, 400]}, {"covariates": ["t=arrhenius"]}, "names no unit.*arrhenius:K"),
        ({"v": [0, 1, 2]}, {"covariates": ["v=power"]}, "'v' is 0, and a power law"),
        ({"v": [1, 2, 3], "w": [2, 4, 6]}, {}, "'v', 'w' change together"),
        ({"s": list("aab")}, {"use": {"s": "c"}}, "no level 'c'; give 'a', 'b'"),
        ({"s": list("aab")}, {"covariates": ["s=power"]}, "holds text"),
        ({"v": [1, 2, 3]}, {"covariates": ["v=eyring"]}, "The law of 'v'"),
        ({"v": [1, 2, 3]}, {"effects": {"v": "p5=1,p95=2"}}, "depends on its law"),
        ({"v": [1, 2, 3], "s": list("aba")}, {"use": {"v": 1}}, "no value for 's'"),
        ({"v": [1, 2, 3]}, {"kind": "limited"}, "limited"),
        ({"v": [1, 2, 3]}, {"lots": list("ab") * 6}, "lots cannot be used with covariates"),
        ({"v": [1, 2, np.nan]}, {}, "v"),
        ({"s": ["a", "b", " "]}, {}, r"s\[2\] is blank"),
    ],
)
def test_refusals(columns, arguments, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.Life(
            br.LifeData(np.arange(1, 13), covariates={name: each * 4 for name, each in columns.items()}), **arguments
        )


@pytest.mark.parametrize(
    ("cell", "column", "message"),
    [
        ("", "Supplier", "row 4, column 'Supplier': an empty cell"),
        ("", "Temperature (°C)", "row 4, column 'Temperature .*an empty cell"),
        ("hot", "Temperature (°C)", "row 4.*'hot' is not a number"),
        ("failed", "Status", "'Status' is the status"),
    ],
)
def test_a_bad_cell_is_refused_by_its_place(tmp_path, cell, column, message):
    frame = pd.read_csv(FILE, dtype=str)
    frame.loc[2, column] = cell
    frame.to_csv(tmp_path / "bad.csv", index=False)
    with pytest.raises(br.BayesrelError, match=message):
        br.read_life_data(tmp_path / "bad.csv", covariates=[column])


def test_failures_at_one_level_alone_do_not_bound_the_effect():
    model = br.Life(loaded([0.1, 4] * 10, stop=50), kind="weibull", covariates=["load=power"])
    with pytest.raises(br.InsufficientDataError, match="do not bound the effect of 'load'"):
        model.posterior()


def test_a_category_with_no_failures_gets_a_bound():
    lives = 100 * np.random.default_rng(0).weibull(1, 2000)
    data = br.LifeData(
        [*lives, 50], failed=[1] * 2000 + [0], counts=[1] * 2000 + [30], covariates={"make": ["a"] * 2000 + ["b"]}
    )
    posterior = br.Life(data, kind="weibull").posterior()
    beta, eta = stats.weibull_min.fit(lives, floc=0)[::2]
    assert posterior.effects().rows[0][3].lower == pytest.approx(50 / eta * (30 / np.log(10)) ** (1 / beta), rel=0.02)
    assert "level-without-failures" in codes(posterior)
    assert br.analyze(posterior).to_dict()["effects"][0]["median"] is None
    with pytest.raises(br.InsufficientDataError, match="no failures at 'b'"):
        posterior.forecast(10)


@pytest.mark.parametrize("use", [None, 1.5])
@pytest.mark.parametrize("loads", [[1, 2, 3] * 60, np.linspace(1, 3, 180)], ids=["levels", "varying freely"])
def test_each_survivor_is_forecast_with_its_own_wear(loads, use):
    data = loaded(loads, stop=20)
    posterior = br.Life(data, kind="weibull", covariates=["load=power"], use={"load": use or 1}).posterior()
    draws, own = posterior.draws(20_000), np.asarray(loads)[~data.failed]
    beta, eta, slope = (draws[name].to_numpy()[:, None] for name in ("beta", "eta", "effect of load"))
    so_far = 20 / (eta * (own / (use or 1)) ** slope)
    ahead = 15 / eta if use else 0.75 * so_far
    expected = -np.expm1(so_far**beta - (so_far + ahead) ** beta).sum(axis=1).mean()
    asked = posterior if use else br.Life(data, kind="weibull", covariates=["load=power"]).posterior()
    assert asked.forecast(15).mean == pytest.approx(expected, rel=0.01)


def test_a_life_in_general_needs_the_conditions():
    posterior = br.Life(HEATED, covariates=LAWS).posterior()
    for question in (
        posterior.b_life,
        lambda: posterior.reliability(10),
        lambda: posterior.schedule(10, new_units=5).total,
    ):
        with pytest.raises(br.BayesrelError, match="needs the conditions: use="):
            question()


def test_a_row_of_the_levels_is_the_answer_for_that_use():
    table = br.Life(HEATED, kind="lognormal", covariates=LAWS).posterior().levels(0.2)
    alone = br.Life(HEATED, kind="lognormal", covariates=LAWS, use={"Temperature": 105, "Supplier": "A"}).posterior()
    assert table.rows[0][:2] == ("105 °C, Supplier A", 14)
    assert_allclose(tuple(table.rows[0][3]), tuple(alone.b_life(0.2).interval()), rtol=1e-4)


def test_a_wrong_law_and_a_changing_shape_are_doubted():
    loads, rng = np.repeat([1, 3, 9], 25), np.random.default_rng(2)
    assert "law-doubtful" not in codes(br.Life(loaded(loads, 1), kind="weibull", covariates=["load=power"]).posterior())
    assert "law-doubtful" in codes(br.Life(loaded(loads), kind="weibull", covariates=["load=linear"]).posterior())
    steeper = br.LifeData(rng.weibull(loads) / loads, covariates={"load": loads})
    assert br.Life(steeper, covariates=["load=power"]).classical().tests(0.9)[1].rejected


def test_a_wrong_belief_is_contradicted_and_varied():
    asked = {"covariates": LAWS, "use": USE}
    assert not br.analyze(HEATED, effects={"Temperature": "p5=0.6,p95=0.9"}, **asked).cautions
    analysis = br.analyze(HEATED, effects={"Temperature": "p5=0.2,p95=0.3"}, **asked)
    assert "prior-data-conflict" in codes(analysis)
    assert analysis.robust["b10"].median > 3 * analysis.posterior.b_life().median
    rows = {row[0]: row[-1] for row in analysis.sensitivity.rows}
    assert rows["reference prior"] == br.analyze(HEATED, **asked).posterior.b_life().interval()


@pytest.mark.parametrize(("lives", "is_wrong"), [({0.05: 3e4, 0.95: 2e5}, False), ({0.05: 300, 0.95: 900}, True)])
def test_a_prior_on_life_is_about_the_use(lives, is_wrong):
    prior = br.WeibullPrior.from_b_life(beta=br.Uniform(1, 4), life=lives)
    posterior = br.Life(HEATED, prior, kind="weibull", covariates=LAWS, use=USE).posterior()
    assert posterior.conflict.found == is_wrong
    assert_allclose(tuple(br.compare(posterior).intervals["b10"]["prior"]), list(lives.values()), rtol=0.1)
    with pytest.raises(br.BayesrelError, match="prior needs use"):
        br.Life(HEATED, prior, covariates=LAWS)


def test_a_record_and_a_result_keep_a_grid(tmp_path):
    grid = br.TokenGrid([0.4, 0.6, 0.8, 1, 1.2], [2, 8, 8, 2], quantity="activation_energy", expert="first")
    br.EffectPrior({"Temperature": grid}).save(tmp_path / "prior.toml")
    posterior = br.analyze(HEATED, prior=tmp_path / "prior.toml", covariates=LAWS, use=USE).posterior
    posterior.save(tmp_path / "result.json")
    loaded_again = br.load_result(tmp_path / "result.json")
    assert loaded_again.b_life().interval() == posterior.b_life().interval()
    assert loaded_again.model.effects["Temperature (°C)"].origin.grid.expert == "first"
    with pytest.raises(br.BayesrelError, match="about activation_energy, but the power law"):
        br.Life(HEATED, br.load_prior(tmp_path / "prior.toml"), covariates=["Temperature=power"])


def test_doubt_about_the_acceleration_lengthens_a_demonstration():
    asked, factor = {"reliability": 0.9, "age": 40_000, "units": 20, "beta": 2}, br.LogNormal(mu=np.log(50), sigma=0.5)
    plain, sure, unsure = (br.demonstrate(**asked, acceleration=each).time for each in (None, 50, factor))
    assert sure == pytest.approx(plain / 50)
    assert unsure > 1.2 * sure
    assert np.mean(0.9 ** (20 * (unsure * factor.sample(10**6, seed=0) / 40_000) ** 2)) == pytest.approx(0.1, abs=1e-3)


def test_a_pass_under_stress_shows_the_requirement_in_use():
    posterior = br.Life(HEATED, kind="weibull", covariates=LAWS, use=USE | {"Temperature": 95}).posterior()
    age, test = posterior.b_life().quantile(0.3), USE | {"Temperature": 105}
    time, draws = br.demonstrate(posterior, reliability=0.9, age=age, units=30, test=test).time, posterior.draws(40_000)
    quicker = np.exp(draws["effect of Temperature (°C)"] * 11604.518 * (1 / 368.15 - 1 / 378.15))
    passes = np.exp(-30 * (time * quicker / draws.eta) ** draws.beta)
    assert np.average(draws.b10 > age, weights=passes) == pytest.approx(0.9, abs=0.015)


def test_the_figures_draw_each_level_and_reach_the_use():
    from matplotlib.figure import Figure

    posterior = br.Life(HEATED, kind="weibull", covariates=LAWS, use=USE).posterior()
    assert len(br.plots.plot_probability(posterior, ax=Figure().subplots()).get_legend().get_texts()) == 7
    line = br.plots.plot_life_stress(posterior, ax=Figure().subplots()).lines[1]
    assert np.exp(np.interp(60, line.get_xdata(), np.log(line.get_ydata()))) == pytest.approx(
        posterior.b_life().median, rel=0.01
    )


@pytest.mark.slow
def test_the_interval_in_use_covers():
    assert 0.85 < use_coverage("Weibull", 30, 200, np.random.default_rng(0))["Bayes covers"] < 0.95


@pytest.mark.slow
@pytest.mark.nuts
def test_the_flexible_model_by_nuts():
    model = br.Life(HEATED, covariates=LAWS, use=USE)
    exact, sampled = model.posterior(), model.sample(seed=1, progress=False)
    assert br.compare_engines(exact, sampled).agree
    assert sampled.weights["weibull"] == pytest.approx(exact.weights["weibull"], abs=0.03)


def test_who_stated_an_effect_reaches_the_saved_result_the_update_and_every_report(tmp_path):
    said = {"who": "the invented test laboratory", "when": datetime.date(2026, 1, 5)}
    prior = br.EffectPrior({"Temperature": br.Uniform(0.5, 1)}, provenance=said)
    br.analyze(HEATED, prior=prior, covariates=LAWS, use=USE).save(tmp_path / "first.json")
    again = br.update(tmp_path / "first.json", HEATED)
    again.save(tmp_path / "second.json")
    posterior = br.load_result(tmp_path / "second.json")
    assert posterior.model.effects.provenance == said
    for result in (again, br.replacement(posterior, failure_cost=5, replacement_cost=1)):
        br.write_report(result, tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text("utf-8")
        assert said["who"] in page
        assert "No prior was given" not in page


@pytest.mark.parametrize("from_data", [True, False])
def test_an_update_takes_another_prior_on_the_effects(from_data, tmp_path):
    old, new = (br.EffectPrior({"Temperature": br.Uniform(0.5, top)}, provenance={"why": str(top)}) for top in (1, 2))
    asked = {"prior": old, "covariates": LAWS, "use": USE}
    (br.analyze(HEATED, **asked) if from_data else br.Life(HEATED, **asked).posterior()).save(tmp_path / "first.json")
    effects = br.update(tmp_path / "first.json", HEATED, prior=new).model.effects
    assert (list(effects.values()), effects.provenance) == ([br.Uniform(0.5, 2)], {"why": "2"})
    life = br.WeibullPrior.from_b_life(beta=br.Gamma.from_mean_sd(2, 1), life={0.05: 1e3, 0.95: 1e6})
    assert list(br.update(tmp_path / "first.json", HEATED, prior=life).model.effects.values()) == [br.Uniform(0.5, 1)]
    assert br.update(tmp_path / "first.json", HEATED, prior=None).model.effects is None
