"""A record typed by hand is the same prior as one that the package wrote."""

import re

import pytest

from bayesrel.core.errors import BayesrelError
from bayesrel.elicitation.library import load_prior

CLEAN = """
format = 1
model = "power-law"
at = 1e4
[beta]
family = "mixture"
components = [
    {family = "uniform", lower = 0.5, upper = 1.0, weight = 0.25},
    {family = "gamma", shape = 9.0, rate = 12.0, weight = 0.75},
]
[eta]
family = "gamma"
shape = 2.25
rate = 0.075
origin = {method = "moments", grid = {edges = [0.0, 20.0, 40.0, inf], tokens = [4.0, 5.0, 1.0], at = 1e4}}
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (path := tmp_path / "prior.toml").write_text(text)
        return load_prior(path)

    return load


def test_families_in_any_letter_case(load):
    text = CLEAN.replace("uniform", "UNIFORM").replace("gamma", "Gamma").replace("mixture", "Mixture")
    assert load(text).digest == load(CLEAN).digest


def test_numbers_in_quotes(load):
    text = re.sub(r"(\d+\.\d+|1e4|inf)", r'"\1"', CLEAN)
    assert 'shape = "2.25"' in text
    assert load(text).digest == load(CLEAN).digest


@pytest.mark.parametrize(("clean", "typed"), [('"uniform"', "'Flat'"), ("2.25", "'2,25'")])
def test_what_cannot_be_understood_is_named_as_it_was_typed(load, clean, typed):
    with pytest.raises(BayesrelError, match=typed):
        load(CLEAN.replace(clean, typed))
