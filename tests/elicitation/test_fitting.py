import math

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.support import LIBRARY, codes

BETA, ETA = (br.read_grid(LIBRARY[f"iec61710_{name}_grid.csv"]) for name in ("c2_beta", "c3_eta"))


@pytest.mark.parametrize(
    ("grid", "method", "shape", "rate"),
    [
        (BETA, "bins", 10.554, 32.869),
        (BETA, "cdf", 9.963, 31.822),
        (BETA, "likelihood", 10.059, 32.680),
        (BETA, "moments", 6.7778, 22.222),
        (ETA, "bins", 17.7567, 1 / 1447.40),
        (ETA, "cdf", 8.478, 3.2273e-4),
        (ETA, "likelihood", 2.9616, 1.0272e-4),
        (ETA, "moments", 2.3436, 8.0123e-5),
    ],
)
def test_the_grids_of_annex_c(grid, method, shape, rate):
    assert grid.fit(method).distribution.parameters == pytest.approx({"shape": shape, "rate": rate}, rel=6e-5)


def test_the_printed_fit_errors_of_tables_c4_and_c5():
    beta, eta = BETA.score(br.Gamma(shape=6.7956, rate=1 / 0.0448)), ETA.fit()
    assert (beta.mean_absolute_error, beta.error_sd) == pytest.approx((0.0511, 0.0725), abs=5e-5)
    assert (eta.mean_absolute_error, eta.error_sd) == pytest.approx((0.0605, 0.0749), abs=5e-5)
    assert eta.to_frame()["error"].sum() == pytest.approx(eta.outside)


def test_a_fit_that_ignores_tokens_says_so():
    assert codes(ETA.fit()) == {"fit-ignores-tokens"}
    assert codes(ETA.fit("likelihood")) == set()


@pytest.mark.parametrize("method", ["bins", "cdf", "likelihood", "moments"])
@pytest.mark.parametrize("family", ["gamma", "lognormal", "beta"])
def test_a_fit_depends_on_neither_the_unit_nor_the_number_of_tokens(method, family):
    scaled = br.TokenGrid(np.array(BETA.edges) * 1e7, np.array(BETA.tokens) * 5).fit(method, family=family)
    assert scaled.fitted == pytest.approx(BETA.fit(method, family=family).fitted, abs=1e-6)


@pytest.mark.parametrize("method", ["bins", "cdf", "likelihood"])
@pytest.mark.parametrize(("family", "truth"), [("gamma", stats.gamma(3)), ("lognormal", stats.lognorm(0.7, scale=2))])
def test_exact_tokens_with_an_open_bin_give_back_their_distribution(method, family, truth):
    edges = [0, 1, 2, 3.5, 5, math.inf]
    grid = br.TokenGrid(edges, np.diff(truth.cdf(edges)))
    assert grid.fit(method, family=family).distribution.mean == pytest.approx(truth.mean(), rel=1e-6)
    assert grid.fit_all().fits[0].distribution.family == family


@pytest.mark.parametrize(
    ("edges", "tokens", "method", "message"),
    [
        ([0, 1, 2, 3], [0, 15, 0], "moments", "one bin"),
        ([0, 1, 2, 3, 4], [0, 8, 12, 0], "bins", "two bins"),
        ([0, 1, 2, math.inf], [5, 0, 5], "likelihood", "does not fix"),
        ([0, 1, 2, math.inf], [5, 5, 5], "moments", "open bin"),
        ([0, 2, 1], [1, 1], "bins", r"edges\[2\] is 1"),
        ([0, 1, 2], [0, 0], "bins", "no tokens"),
        ([0, 1, 2], [1, 1, 1], "bins", "one more edge"),
        (range(1002), [1] * 1001, "bins", "at most 1,000"),
    ],
)
def test_grids_that_fix_no_distribution_are_refused(edges, tokens, method, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.TokenGrid(edges, tokens).fit(method)
