"""Every pair of one command's options."""

import random

import pytest

from tests.crossings.catalogue import SAMPLING, with_each_other
from tests.crossings.identities import IDENTITIES, check

PAIRS = with_each_other()
# NUTS takes up to minutes over a pair, and so does a small fleet with a covariate. CI has a few of those.
COSTLY = [each for each in PAIRS if SAMPLING & set(each[2]) or (each[0] == "fleet" and "covariates" in each[2])]
LEFT_OUT = random.Random(0).sample(COSTLY, len(COSTLY) - 12)


@pytest.mark.parametrize(
    ("command", "model", "names"),
    [
        pytest.param(*each, marks=pytest.mark.exhaustive if each in LEFT_OUT else pytest.mark.crossing, id=str(each))
        for each in PAIRS
    ],
)
def test_a_pair_is_refused_by_name_or_each_changes_the_answer(command, model, names):
    is_slow = {"alternatives", "phase", *SAMPLING} & set(names)
    check(command, model, names, [] if is_slow else [random.Random(str(names)).choice(IDENTITIES)])
