"""Every pair of one command's options."""

import random

import pytest

from tests.crossings.catalogue import SAMPLING, with_each_other
from tests.crossings.identities import IDENTITIES, check


@pytest.mark.crossing
@pytest.mark.parametrize(
    ("command", "model", "names"), [pytest.param(*each, id=str(each)) for each in with_each_other()]
)
def test_a_pair_is_refused_by_name_or_each_changes_the_answer(command, model, names):
    is_slow = {"alternatives", "phase", *SAMPLING} & set(names)
    check(command, model, names, [] if is_slow else [random.Random(str(names)).choice(IDENTITIES)])
