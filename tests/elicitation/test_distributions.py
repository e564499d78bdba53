import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.elicitation.statements import parse_distribution, parse_quantiles

PAIRS = [
    (br.Gamma(shape=2.25, rate=0.075), stats.gamma(2.25, scale=1 / 0.075)),
    (br.LogNormal(mu=-0.3, sigma=0.6), stats.lognorm(0.6, scale=np.exp(-0.3))),
    (br.Uniform(0.5, 1), stats.uniform(0.5, 0.5)),
    (br.Beta(0.7, 3, 0.2, 1.5), stats.beta(0.7, 3, 0.2, 1.3)),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_families_agree_with_scipy(ours, theirs):
    p = np.array([0.01, 0.3, 0.95])
    x = theirs.ppf(p)
    assert ours.quantile(p) == pytest.approx(x)
    assert ours.cdf(x) == pytest.approx(p)
    assert ours.pdf(x) == pytest.approx(theirs.pdf(x))
    assert (ours.mean, ours.sd) == pytest.approx((theirs.mean(), theirs.std()))
    assert (ours.cdf(-1), ours.pdf(-1)) == (0, 0)
    assert stats.kstest(ours.sample(2000, seed=1), theirs.cdf).pvalue > 0.01


def test_a_mixture_is_the_weighted_sum():
    mixture = br.Mixture([pair[0] for pair in PAIRS[1:]], [1, 2, 1])
    assert mixture.cdf(0.7) == pytest.approx(np.average([pair[1].cdf(0.7) for pair in PAIRS[1:]], weights=[1, 2, 1]))
    assert mixture.cdf(mixture.quantile(0.2)) == pytest.approx(0.2)
    assert mixture.sample(200_000, seed=1).std() == pytest.approx(mixture.sd, rel=0.02)


def test_the_surprise_range_of_annex_c():
    assert br.Gamma.from_mean_range(30, 5, 85) == br.Gamma(shape=2.25, rate=0.075)


@pytest.mark.parametrize("family", [br.Gamma, br.LogNormal, br.Beta])
@pytest.mark.parametrize("values", [(0.2, 0.7), (1e-5, 0.3), (0.5, 0.501)])
def test_two_quantiles_are_met(family, values):
    assert family.from_quantiles({0.05: values[0], 0.9: values[1]}).quantile([0.05, 0.9]) == pytest.approx(
        values, rel=1e-6
    )


def test_quantiles_that_cannot_be_met_say_so():
    with pytest.warns(br.BayesrelWarning, match="quantiles-not-met"):
        br.Gamma.from_quantiles({0.2: 1, 0.5: 9.5, 0.6: 9.6, 0.8: 100})
    with pytest.raises(br.BayesrelError, match="do not rise"):
        br.Gamma.from_quantiles({0.05: 5, 0.95: 1})


@pytest.mark.parametrize("distribution", [pair[0] for pair in PAIRS[:3]])
def test_widening_doubles_the_spread_about_the_mean(distribution):
    wide = distribution.widened()
    assert (wide.mean, wide.sd) == pytest.approx((distribution.mean, 2 * distribution.sd))


@pytest.mark.parametrize(
    "text",
    [
        "gamma(shape=2.25, rate=0.075)",
        "Gamma(mean=30, sd=20)",
        "gamma(mean=30, range=(5, 85))",
        "gamma(shape=2.25, scale=13.3333333)",
        "gamma(p5=6.13414, p95=68.5893)",
    ],
)
def test_statements(text):
    assert parse_distribution(text).parameters == pytest.approx({"shape": 2.25, "rate": 0.075}, rel=1e-4)


@pytest.mark.parametrize(
    "text", ["gamma(2, 3)", "normal(0, 1)", "gamma(shape=-1, rate=1)", "uniform(1, 0.5)", "gamma(shape=open('x'))"]
)
def test_bad_statements_are_refused_with_their_text(text):
    with pytest.raises(br.BayesrelError) as error:
        parse_distribution(text)
    assert text in str(error.value)


def test_quantile_statements():
    assert parse_quantiles("p2_5=1, p95=9") == {0.025: 1, 0.95: 9}


@pytest.mark.parametrize(
    ("family", "quantiles"), [(br.Gamma, {0.01: 1e-3, 0.99: 1e3}), (br.LogNormal, {0.45: 1, 0.55: 3})]
)
def test_very_wide_quantiles_are_met(family, quantiles):
    assert family.from_quantiles(quantiles).quantile(list(quantiles)) == pytest.approx(list(quantiles.values()))
