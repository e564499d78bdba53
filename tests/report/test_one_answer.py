"""A summary is one answer on one screen. The data are simulated, or the standards' own."""

import re

import numpy as np
import pytest

import bayesrel as br
from tests.support import EXAMPLES, codes


@pytest.mark.parametrize(
    "words",
    [
        "analyze iec61710_c8.csv --prior iec61710_c33 --horizon 6000",
        "fleet simulated_fleet.csv --horizon 1000",
        "weibull iec61649_b1.csv --horizon 10 --age 30",
        "weibull simulated_warranty.csv --horizon 6 --warranty 12 --cost 80",
        "weibull simulated_accelerated.csv --covariate Temperature=arrhenius --covariate Supplier",
        "overhaul simulated_fleet.csv --model fleet --repair-cost 1 --overhaul-cost 2",
        "growth simulated_growth.csv --effectiveness 0.7",
    ],
)
def test_an_ordinary_answer_fits_a_screen(command, words):
    verb, name, *flags = words.split()
    status, out, _ = command(verb, EXAMPLES / name, *flags)
    assert (status, len(out.splitlines()) <= 30) == (0, True), out


def test_where_another_model_leads_the_standards_figures_are_a_row():
    rng = np.random.default_rng(1)
    times = np.concatenate([rng.uniform(0, 800, 15), rng.uniform(800, 900, 40)])
    with pytest.warns(br.BayesrelWarning):
        analysis = br.analyze(br.FailureHistory(times, end=900), horizon=100)
    text = str(analysis)
    assert {"poor-fit", "drift-or-clumps"} <= codes(analysis)
    assert (analysis.answer.model, text.count("Warning:"), "DriftingPowerLaw" in text) == ("drifting", 1, False)
    assert "MTBF" not in text.partition("Each method")[0]
    standard = analysis.posterior.forecast(100).interval()
    assert re.search(rf"IEC 61710\) +{standard.estimate} \({standard.lower} to {standard.upper}\)", text)


def test_the_reserve_is_the_cost_of_the_spares():
    schedule = br.PowerLaw(br.load_example("iec61164_a1")).posterior().schedule(500, cost=80)
    assert schedule.reserve == 80 * schedule.total.quantile(0.9)


@pytest.mark.parametrize(
    ("name", "verb", "by", "horizon", "shows_both"),
    [
        ("simulated_fleet.csv", "analyze", "site", 500, False),
        ("simulated_accelerated.csv", "weibull", "Supplier", 3000, True),
    ],
)
def test_groups_show_the_standards_forecast_only_where_it_differs(command, name, verb, by, horizon, shows_both):
    out = command(verb, EXAMPLES / name, "--by", by, "--horizon", horizon)[1]
    header = next(line for line in out.splitlines() if line.startswith("group ")).split()
    assert ("answer" in header, "forecast" in header) == (True, shows_both)
