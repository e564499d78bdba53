"""A user's units and names are shown as they are, never as mathematics."""

import io

import pytest
from matplotlib.figure import Figure

import bayesrel as br
from bayesrel import plots

ODD = "k$_$"
LOG = br.FailureHistory.from_systems({ODD: [3, 9, 14, 17, 19], "B": [5, 11, 16, 18]}, end=20, unit=ODD)
MODEL, LIVES = br.PowerLaw(LOG), br.Weibull(br.LifeData([3, 9, 14, 17, 19], unit=ODD))
FIGURES = {
    "plot_duane": lambda: [MODEL.classical()],
    "plot_cumulative": lambda: [MODEL.posterior(), 5],
    "plot_posterior": lambda: [MODEL.posterior(), "mtbf"],
    "plot_plan": lambda: [br.plan_growth(1, MODEL.posterior())],
    "plot_probability": lambda: [LIVES.classical()],
    "plot_schedule": lambda: [MODEL.posterior().schedule(6, 3)],
}


@pytest.mark.parametrize("name", FIGURES)
def test_dollar_signs_in_a_unit(name):
    ax = getattr(plots, name)(*FIGURES[name](), ax=Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert r"k\$_\$" in ax.get_xlabel() + ax.get_ylabel()


def test_the_users_own_mathematics_is_kept():
    ax = Figure().subplots()
    ax.plot([1, 2], label=r"$\beta$")
    assert plots.plot_duane(MODEL.classical(), ax=ax).get_legend().get_texts()[0].get_text() == r"$\beta$"
