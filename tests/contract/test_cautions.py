"""A result carries the same doubts in Python as on the command line."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel.models.powerlaw.classical.goodness import cramer_von_mises, rejects_at_one_in_ten

CLUMPED = [f"{age},," for age in [*range(10, 30), *range(900, 920)]]
UNLIKE = [f"{age},a," for age in range(20, 1000, 30)] + ["500,b,", "1000,a,end", "1000,b,end"]
TWO_MODES = [str(age) for age in [*range(10, 25), *range(1000, 1015)]]


@pytest.mark.parametrize(
    ("command_name", "rows", "code"),
    [("analyze", CLUMPED, "poor-fit"), ("analyze", UNLIKE, "systems-differ"), ("weibull", TWO_MODES, "poor-fit")],
)
def test_both_interfaces_warn(as_json, table, command_name, rows, code):
    if rows is UNLIKE:
        path = table(" / ".join(["time,system,event", *(row + "failure" * row.endswith(",") for row in rows)]))
    else:
        path = table(" / ".join(["time", *(row.rstrip(",") for row in rows)]))
    model = br.PowerLaw(br.read_failures(path)) if command_name == "analyze" else br.Weibull(br.read_life_data(path))
    in_python = {found.code: found.message for found in model.posterior().cautions}
    in_json = {found["code"]: found["message"] for found in as_json(command_name, path)["warnings"]}
    assert in_python[code].partition(". ")[0] == in_json[code].partition(". ")[0]  # the cure names a flag or a function


@pytest.mark.parametrize("failures", [3, 4, 6, 12, 40, 300])
def test_the_quick_verdict_on_the_fit_is_the_tests_own(failures):
    rng = np.random.default_rng(failures)
    logs = [br.FailureHistory(np.sort(rng.beta(2, 2, failures)), end=1) for _ in range(150)]
    assert [rejects_at_one_in_ten(log) for log in logs] == [cramer_von_mises(log, 0.9).rejected for log in logs]
