import io

import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

import bayesrel as br
from bayesrel import plots
from bayesrel.core.immutable import changed

GRID = br.TokenGrid([0, 0.2, 0.3, 0.4, 0.6, np.inf], [3, 6, 8, 3, 1], expert=r"_$\bad$ 5")
MODEL = br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33"))
LIVES = br.Weibull(br.load_example("iec61649_e3"))
FIGURES = {
    "plot_backtest": lambda: [br.backtest(MODEL)],
    "plot_comparison": lambda: [br.compare(MODEL.posterior()), "lambda"],
    "plot_cumulative": lambda: [MODEL.posterior(), 6000],
    "plot_demonstration": lambda: [br.demonstrate({0.05: 250, 0.5: 600}, mtbf=500, failures=2)],
    "plot_duane": lambda: [MODEL.classical()],
    "plot_expected_observed": lambda: [MODEL.classical()],
    "plot_feedback": lambda: [br.feedback(MODEL.prior)],
    "plot_forecast": lambda: [MODEL.posterior().forecast(1e6)],
    "plot_forecast_cdf": lambda: [MODEL.posterior().forecast(6000)],
    "plot_grid_fit": lambda: [GRID.fit_all()],
    "plot_groups": lambda: [br.compare(MODEL.posterior(), br.PowerLaw(br.load_example("iec61164_a1")).posterior())],
    "plot_life_stress": lambda: [
        br.Life(br.LifeData([9, 7, 5, 4, 2, 1], covariates={"load": [1, 1, 2, 2, 3, 3]})).posterior()
    ],
    "plot_track_record": lambda: [
        [{"until": "May", "level": 0.9, "happened": 9, "expected": {"lower": 1, "median": 3, "upper": 6}}]
    ],
    "plot_lots": lambda: [changed(br.LifeData([1, 2, 3]), lots=("a", "b", "a"))],
    "plot_hazard": lambda: [LIVES.hazard_regression()],
    "plot_intensity": lambda: [MODEL.classical()],
    "plot_mean_cumulative": lambda: [br.mean_cumulative(br.load_example("simulated_fleet"))],
    "plot_mtbf": lambda: [MODEL.posterior()],
    "plot_plan": lambda: [br.plan_growth(900, MODEL.prior)],
    "plot_policy": lambda: [br.replacement(LIVES.posterior(), failure_cost=6, replacement_cost=1)],
    "plot_pool": lambda: [br.robust(br.pool([GRID, br.Uniform(0.3, 0.9)]))],
    "plot_posterior": lambda: [MODEL.posterior(), "lambda"],
    "plot_predictive_check": lambda: [br.predictive_check(MODEL.posterior())],
    "plot_probability": lambda: [LIVES.classical(), LIVES.regression(), LIVES.lognormal(), LIVES.posterior()],
    "plot_projection": lambda: [br.project_growth(br.load_example("simulated_growth"), 0.7)],
    "plot_ranking": lambda: [br.rank_models(MODEL.data)],
    "plot_schedule": lambda: [MODEL.posterior().schedule(6000, 3)],
    "plot_sensitivity": lambda: [MODEL.posterior().sensitivity(), "mtbf"],
}


@pytest.fixture
def ax():
    return Figure().subplots()


def test_every_figure_is_tried():
    assert set(plots.__all__) - set(FIGURES) == {"plot_forest"}  # drawn by the fleet's report


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_draws_on_the_given_axes_and_returns_them(name, ax):
    settings = dict(plt.rcParams)
    assert getattr(plots, name)(*FIGURES[name](), ax=ax) is ax
    ax.figure.savefig(io.BytesIO())
    assert ax.get_xlabel()
    assert ax.has_data()
    assert dict(plt.rcParams) == settings


def test_the_bars_are_the_forecast():
    forecast = MODEL.posterior().forecast(6000)
    bars = forecast.plot().patches
    assert [bar.get_height() for bar in bars] == pytest.approx(
        [forecast.pmf(round(bar.get_center()[0])) for bar in bars]
    )
    plt.close("all")


def test_the_expected_ages_are_those_of_the_standard(ax):
    fit = br.PowerLaw(br.load_example("iec61710_b3")).classical()
    expected = fit.plot(ax=ax).lines[1].get_ydata()
    assert expected == pytest.approx((np.arange(1, 9) / (5 * fit.lambda_)) ** (1 / fit.beta))


def test_a_weibull_fit_is_straight_on_its_paper(ax):
    line = LIVES.classical().plot(ax=ax).lines[-1]
    x, y = ax.transData.transform(line.get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(1)
    assert "63.2" in [label.get_text() for label in ax.get_yticklabels()]


def test_blank_paper(ax):
    assert plots.plot_probability(ages=(10, 1e5), ax=ax).get_xlim() == (10, 1e5)
    assert ax.get_legend() is None


def test_an_experts_name_is_shown_and_not_read_as_mathematics(ax):
    legend = plots.plot_pool(br.pool([GRID, br.Uniform(0.3, 0.9)]), ax=ax).get_legend()
    assert legend.get_texts()[0].get_text().startswith(r" _\$\bad\$ 5")


@pytest.mark.parametrize("name", plots.__all__)
def test_a_figure_refuses_what_it_cannot_draw(name):
    with pytest.raises(br.BayesrelError, match="PowerLaw"):
        getattr(plots, name)(MODEL)
