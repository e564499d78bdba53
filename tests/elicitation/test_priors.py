import datetime
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br
from bayesrel.distributions.prior_distribution import grid_fits
from tests.support import LIBRARY, TWO_EXPERTS


@pytest.fixture
def grids(tmp_path):
    (tmp_path / "grids.csv").write_text(TWO_EXPERTS)
    return br.read_grids(tmp_path / "grids.csv")


def test_the_conjugate_update_of_c32():
    prior = br.PowerLawPrior(
        beta=br.Gamma(shape=6.7956, rate=22.2816), eta=br.load_prior("iec61710_c32").eta, at=20_000
    )
    after = prior.conjugate_update(52, 146.4683)
    assert (after.beta.mean, after.eta.mean) == pytest.approx((0.3484, 69.7085), abs=1e-4)
    assert after.eta.mean / 20_000**after.beta.mean == pytest.approx(2.2117, abs=1e-3)


def test_pools(grids):
    first, second = (grid.fit().distribution for grid in grids)
    linear = br.pool(grids, {"second": 3, "first": 1})
    assert (linear.names, linear.weights) == (("first", "second"), (0.25, 0.75))
    product = br.pool(grids, [1, 3], method="log")
    x = np.array([0.3, 0.5, 0.9])
    assert np.ptp(product.pdf(x) / (first.pdf(x) ** 0.25 * second.pdf(x) ** 0.75)) < 1e-12
    assert br.robust(linear, 0.2).weights == pytest.approx((0.2, 0.6, 0.2))
    with pytest.raises(br.BayesrelError, match="gammas only"):
        br.pool([first, br.Uniform(0, 1)], method="log")
    with pytest.raises(br.BayesrelError, match="'first', 'second'"):
        br.pool(grids, {"third": 1})


def test_a_statement_on_mtbf_is_met_in_simulation():
    prior = br.PowerLawPrior.from_mtbf(beta=br.Uniform(0.4, 0.9), mtbf={0.05: 100, 0.95: 900}, at=5000)
    mtbf = 5000 / prior.beta.sample(400_000, seed=1) / prior.eta.sample(400_000, seed=2)
    assert np.quantile(mtbf, [0.05, 0.95]) == pytest.approx([100, 900], rel=0.01)
    with pytest.raises(br.BayesrelError, match="tighter"):
        br.PowerLawPrior.from_mtbf(beta=br.Uniform(0.2, 1), mtbf={0.05: 100, 0.95: 110}, at=5000)


def test_statements_on_lives_are_met_in_simulation():
    prior = br.WeibullPrior.from_b_life(beta=br.Uniform(1.5, 3), life={0.1: 200, 0.9: 700})
    b10 = prior.at * (-np.log(0.9) / prior.hazard.sample(400_000, seed=1)) ** (1 / prior.beta.sample(400_000, seed=2))
    assert np.quantile(b10, [0.1, 0.9]) == pytest.approx([200, 700], rel=0.01)
    wide = br.WeibullPrior.from_b_life(beta=br.Uniform(4, 6), life={0.05: 100, 0.95: 2000})
    assert wide.hazard.shape == pytest.approx(0.213, abs=0.001)
    failed = br.WeibullPrior.from_fraction_failed(beta=prior.beta, fraction={0.05: 0.02, 0.95: 0.4}, at=100)
    assert -np.expm1(-failed.hazard.quantile([0.05, 0.95])) == pytest.approx([0.02, 0.4], rel=1e-6)


@pytest.mark.parametrize("method", ["linear", "log"])
def test_a_pooled_record_keeps_all_its_provenance(grids, tmp_path, method):
    grids = [replace(grid, reasons='Line one\n"two" <b>', date="2024-05-01") for grid in grids]
    provenance = {"who": "Équipe", "when": datetime.date(2024, 5, 2)}
    prior = br.PowerLawPrior(
        beta=br.pool(grids, method=method), eta=br.robust(br.Gamma.from_mean_sd(9, 3)), at=10, provenance=provenance
    )
    prior.save(tmp_path / "p.toml")
    loaded = br.load_prior(tmp_path / "p.toml")
    assert (loaded, loaded.digest, loaded.provenance) == (prior, prior.digest, provenance)
    assert [grid for _, grid in grid_fits(loaded.beta)] == grids
    assert "mean_absolute_error" in (tmp_path / "p.toml").read_text(encoding="utf-8")


numbers = st.floats(1e-3, 1e3)
families = st.one_of(
    st.builds(br.Gamma, shape=numbers, rate=numbers),
    st.builds(br.LogNormal, mu=st.floats(-9, 9), sigma=st.floats(0.01, 3)),
    st.builds(lambda low, width: br.Uniform(low, low + width), numbers, numbers),
    st.builds(br.Beta, numbers, numbers),
)
distributions = families | st.builds(br.Mixture, st.tuples(families, families), st.tuples(numbers, numbers))


@given(distributions, distributions, numbers, st.text())
def test_any_record_survives_a_round_trip(tmp_path_factory, beta, hazard, at, why):
    prior, path = (
        br.WeibullPrior(beta=beta, hazard=hazard, at=at, provenance={"why": why}),
        tmp_path_factory.getbasetemp() / "any.toml",
    )
    prior.save(path)
    assert (br.load_prior(path), br.load_prior(path).digest) == (prior, prior.digest)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_records_saved_by_notepad_open(tmp_path, encoding):
    text = LIBRARY["iec61710_c33.toml"].read_text().replace("The expert", "Thé expert")
    (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    prior = br.load_prior(tmp_path / "p.toml")
    assert prior == br.load_prior("iec61710_c33")
    assert prior.provenance["who"].startswith("Thé")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 4", "p.toml has format 4"),
        ("format = 1", "", "format = 1"),
        ("rate =", "scale =", "unknown key 'scale'"),
        ("shape = 2.25", "shape = -2", r"\[eta\], shape is -2"),
        ('"uniform"', '"normal"', "'normal'"),
        ("at = 10000.0", "at = ", "not a TOML"),
    ],
)
def test_bad_records_are_refused_by_name(tmp_path, old, new, message):
    (tmp_path / "p.toml").write_text(LIBRARY["iec61710_c33.toml"].read_text().replace(old, new))
    with pytest.raises(br.BayesrelError, match=message):
        br.load_prior(tmp_path / "p.toml")


def test_a_grid_for_another_question_is_refused(grids):
    with pytest.raises(br.BayesrelError, match="about eta"):
        br.PowerLawPrior(beta=replace(grids[0], quantity="eta"), eta=grids[1], at=1)
    with pytest.raises(br.BayesrelError, match="age 500"):
        br.PowerLawPrior(beta=grids[0], eta=replace(grids[1], at=500), at=1000)
