import pytest

from tests.support import EXAMPLES


@pytest.mark.parametrize("fraction", [0, 1])
def test_a_fraction_at_either_bound_is_refused(command, fraction):
    status, _, err = command("weibull", EXAMPLES / "iec61649_b1.csv", "--fraction", fraction)
    assert status == 2
    assert f"--fraction is {fraction}; give a fraction between 0 and 1" in err
