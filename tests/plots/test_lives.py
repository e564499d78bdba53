import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesrel as br

CHART = """Ship month,Shipped,2025-07,2025-08,2025-09,2025-10,2025-11
2025-06,1000,9,12,8,5,2
2025-07,1000,,11,10,7,0
2025-08,1000,,,10,11,6
2025-09,500,,,,25,30
2025-10,1000,,,,,9
"""


@pytest.fixture(scope="module")
def posterior(tmp_path_factory):
    path = tmp_path_factory.mktemp("lots") / "chart.csv"
    path.write_text(CHART)
    return br.Life(br.read_life_data(path), kind="lognormal").posterior()


@pytest.mark.parametrize("from_data", [False, True])
def test_the_worst_lot_is_named_and_drawn_as_far_as_it_was_watched(posterior, from_data):
    ax = br.plots.plot_lots(posterior.model.data if from_data else posterior, ax=Figure().subplots())
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert (len(ax.lines), labels[0][:7], labels[-1]) == (5, "2025-09", "2 other lots")
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[0, 0], [1, 5], [2, 11], [2, 11]]), abs=1e-3)


def test_the_flexible_model_sees_the_same_bad_lot(posterior):
    flexible = br.Life(posterior.model.data).posterior()
    assert flexible.lots().rows[0][0] == "2025-09"
    assert flexible.reliability(2).median == pytest.approx(posterior.reliability(2).median, abs=0.01)


def test_data_without_lots_are_refused():
    with pytest.raises(br.BayesrelError, match="no lots"):
        br.plots.plot_lots(br.LifeData([1, 2]))


def test_a_life_posterior_has_the_band_on_probability_paper(posterior):
    ax = br.plots.plot_probability(br.Weibull(posterior.model.data).classical(), posterior, ax=Figure().subplots())
    [line] = [line for line in ax.lines if "limits" in line.get_label()]
    assert line.get_label() == "lognormal posterior, with 90 % limits"
    assert line.get_xdata().max() > 5
    assert np.interp(3, *line.get_data()) == pytest.approx(100 * (1 - posterior.reliability(3).median), rel=0.05)
