"""Every option of every command, under every model."""

import random

import pytest

from tests.crossings.catalogue import SAMPLING, with_models
from tests.crossings.identities import IDENTITIES, check, result

CROSSINGS = with_models()
QUICK = random.Random(0).sample([each for each in CROSSINGS if not SAMPLING & set(each[2])], 20)


@pytest.mark.parametrize(
    ("command", "model", "names"),
    [pytest.param(*each, marks=[] if each in QUICK else [pytest.mark.crossing], id=str(each)) for each in CROSSINGS],
)
def test_an_option_is_refused_by_name_or_changes_the_answer(command, model, names):
    check(command, model, names, [random.Random(f"{model}{names}").choice(IDENTITIES)])


@pytest.mark.parametrize(
    ("special", "within"),
    [({"model": "kijima-1", "q": 1}, 0.02), ({"model": "kijima-2", "q": 1}, 0.02)],
)
def test_a_special_case_is_its_simpler_model(special, within):
    asked = {"horizon": 400, "periods": 2, "warranty": 1300, "new_units": 2, "until": {"P2": 100}, "nth": 3}
    plain, found = result("analyze", asked), result("analyze", asked | special)
    for key in ("mean", "sd"):
        assert found["forecast"][key] == pytest.approx(plain["forecast"][key], rel=within)
    waits = [each["bayes"]["time_to_failure"]["median"] for each in (found, plain)]
    assert waits[0] == pytest.approx(waits[1], rel=within)
