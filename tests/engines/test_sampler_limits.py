"""Runs that NUTS must refuse."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel.engines.arviz_gateway import groups_of
from bayesrel.engines.sampling import run_nuts
from tests.support import EXAMPLES


@pytest.mark.parametrize(
    ("name", "cure"), [("draws", "Give draws=74250 or fewer"), ("tune", "Lower chains"), ("chains", "Lower chains")]
)
def test_a_run_too_long_for_memory(c33, name, cure):
    with pytest.raises(br.BayesrelError, match=f"10,000,000,000.* may take 299,401 in all. {cure}"):
        c33.sample(**{name: 10**10})


def test_the_limit_falls_with_the_number_of_parameters(c33):
    with pytest.raises(br.BayesrelError, match="99,000 parameters may take 3,000 in all"):
        run_nuts(c33.to_pymc(), "wide", lambda rng: np.zeros(99_000))


def test_the_command_names_its_flag(command):
    status, _, err = command("analyze", EXAMPLES / "iec61710_c8.csv", "--engine", "nuts", "--draws", 10**10)
    assert status == 2
    assert "Give --draws 74250 or fewer" in err


@pytest.mark.nuts
@pytest.mark.parametrize(
    "spoil",
    [
        lambda draws: draws.isel(draw=slice(15)),
        lambda draws: draws.isel(chain=slice(3)),
        lambda draws: draws.where(draws.draw < 15),
    ],
    ids=["short", "a chain lost", "NaN"],
)
def test_an_incomplete_trace(c33, monkeypatch, spoil):
    def spoiled(trace):
        groups = groups_of(trace)
        return groups | {"posterior": spoil(groups["posterior"])}

    monkeypatch.setattr("bayesrel.engines.sampling.groups_of", spoiled)
    with pytest.raises(br.BayesrelError, match="60 finite draws of beta, not the 80 asked for"):
        c33.sample(draws=20, seed=1, progress=False)
