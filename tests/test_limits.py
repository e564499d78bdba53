"""A count past a limit is refused before anything of its size is allocated."""

import pytest

from bayesrel.core.errors import BayesrelError
from bayesrel.data.life import LifeData
from bayesrel.models.alternative.simulation import simulate
from bayesrel.models.weibull.printed import fit_test
from bayesrel.models.weibull.sudden_death import first_failures

# No machine grants this much, so a missing check fails at once and does not fill the memory.
HUGE = 10**15


def test_the_standards_test_of_fit():
    with pytest.raises(BayesrelError, match="at most 2,000,000 failures, and the data have 1,000,000,000,000,001"):
        fit_test(LifeData([10, 20], counts=[HUGE, 1]), 0.9)


def test_sudden_death_groups():
    assert first_failures(LifeData([10, 20], counts=[2, 1])).tolist() == [10, 10, 20]
    with pytest.raises(BayesrelError, match="1,000,000,000,000,001 sudden-death groups; the limit"):
        first_failures(LifeData([10, 20], counts=[HUGE, 1]))


@pytest.mark.parametrize("stop", [{"end": 1e-30}, {"failures": 1}])
def test_simulated_systems(stop):
    with pytest.raises(BayesrelError, match="1,000,000,000,000,000 systems; the limit"):
        simulate(lambda_=1, beta=1, n_systems=HUGE, **stop)
