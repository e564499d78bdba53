"""Schedules, on invented data."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel.core.immutable import changed
from bayesrel.data.clock import Clock
from bayesrel.models.spans import Spans
from tests.calibration.schedules import schedule_coverage
from tests.contract.models import EXACT, FLEET, FLEET_PRIOR, INSPECTED, LIFE_PRIOR
from tests.support import EXAMPLES

ORDERS = 'Asset,Date,Cost / A,2024-03-01,"$1,200.00" / '
ORDERS += "A,2024-11-05,800 / B,2024-07-09, / B,2025-02-01,400 / A,2025-06-01,2000"
REGISTER = (
    "Asset,Installed,Retired,Hours per day / A,2023-01-01,,24 / B,2024-01-01,2026-03-01,8 / C,2024-01-01,2025-01-01,4"
)


@pytest.fixture
def plant(table):
    return table(ORDERS, "orders.csv"), table(REGISTER, "assets.csv")


def read(plant, **options):
    return br.read_failures(plant[0], assets=plant[1], end="2026-01-01", **{"unit": "days", **options})


@pytest.mark.parametrize("name", EXACT)
def test_one_period_is_the_forecast_and_means_add(name):
    posterior = EXACT[name].posterior()
    horizon = 0.3 * posterior.model.spec.latest_age
    rows, forecast = posterior.schedule(horizon, 3).to_records(), posterior.forecast(horizon)
    assert (rows[-1]["total_lower"], rows[-1]["total_upper"]) == tuple(forecast.interval())
    assert sum(row["mean"] for row in rows) == pytest.approx(
        forecast.mean, rel=0.02 if "drifting" in name or "kijima" in name else 1e-4
    )


def test_usage_subsets_retirements_and_new_units_against_draws():
    posterior, ends = br.PowerLaw(FLEET, FLEET_PRIOR).posterior(), FLEET.ends
    draws = posterior.draws(200_000)
    options = {"systems": ["s0", "s1"], "usage": {"s0": 2}, "until": {"s1": 15}, "new_units": [3, 1], "warranty": 150}
    ends = dict(zip(FLEET.names, ends, strict=True))
    spans = [
        (ends["s0"] + 20, min(ends["s0"] + 40, 150), 1),
        (ends["s1"] + 10, ends["s1"] + 15, 1),
        (10, 20, 3),
        (0, 10, 1),
    ]
    expected = sum(count * draws.eta * ((b / 100) ** draws.beta - (a / 100) ** draws.beta) for a, b, count in spans)
    assert posterior.schedule(20, 2, **options).to_records()[1]["mean"] == pytest.approx(expected.mean(), rel=3e-3)


def test_a_warranty_against_draws():
    posterior = br.Weibull(INSPECTED, LIFE_PRIOR).posterior()
    draws = posterior.draws(200_000)

    def survival(age):
        return np.exp(-((age / draws.eta) ** draws.beta))

    expected = 14 * (survival(90) - survival(95)) / survival(80) + 50 * (1 - survival(20))
    found = posterior.schedule(20, 2, warranty=95, new_units=50).to_records()[1]["mean"]
    assert found == pytest.approx(expected.mean(), rel=3e-3)


def test_binned_spans_keep_their_exposure():
    rng = np.random.default_rng(1)
    spans = Spans.of(rng.uniform(0, 1, 10_000) ** 3, rng.uniform(0.01, 0.1, 10_000))
    for beta in (0.4, 1, 3):
        found, expected = (each.weights @ (each.end**beta - each.start**beta) for each in (spans.binned(), spans))
        assert found == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(("unit", "day"), [("days", 1), ("hours", 24)])
def test_usage_turns_dates_into_operating_time(plant, unit, day, tmp_path):
    data = read(plant, usage="Hours per day", unit=unit)
    assert (data.unit, data.ends.tolist()) == ("hours", pytest.approx([1096 * 24, 731 * 8, 366 * 4]))
    posterior = br.PowerLaw(
        data, br.PowerLawPrior(beta=br.Uniform(0.9999, 1.0001), eta=br.Gamma(shape=2, rate=1), at=1e4)
    ).posterior()
    hours = 100 * 24 + 59 * 8  # B retires on 1 March
    assert posterior.forecast(100 * day).mean == pytest.approx(posterior.eta.mean * hours / 1e4, rel=1e-3)
    assert posterior.schedule(100 * day).total.mean == pytest.approx(posterior.forecast(100 * day).mean)
    posterior.save(tmp_path / "result.json")
    assert br.load_result(tmp_path / "result.json").forecast(100 * day).mean == posterior.forecast(100 * day).mean


def test_a_part_of_a_log_is_budgeted_with_its_own_costs(table):
    rows = "system,time,mode,cost / A,1,seal,10 / A,2,motor,900 / B,3,seal, / B,4,seal,20 / A,5,seal,30 / B,6,motor,700"
    data = br.read_failures(table(rows), end=10, cost="cost")
    assert (data.system("B").costs, data.until(2.5).costs) == ((None, 20, 700), (10, 900))
    seals = br.PowerLaw(data.only_mode("seal")).posterior().schedule(5).to_records()[0]
    assert seals["cost_mean"] == pytest.approx(20 * seals["mean"])
    assert br.read_failures(data.to_frame(), cost="cost").system("B").costs == (None, 20, 700)


def test_dated_periods_and_a_budget(plant, as_json, tmp_path):
    assert read(plant, cost="Cost").costs == (1200, 800, None, 400, 2000)
    flags = ["--assets", plant[1], "--end", "2026-01-01", "--unit", "days", "--horizon", 365, "--periods", "quarter"]
    found = as_json("analyze", plant[0], *flags, "--cost", "Cost", "--csv", "periods.csv", "--report", "report.html")
    assert [(row["first_day"], row["last_day"], row["end"]) for row in found["schedule"][1::2]] == [
        ("2026-04-01", "2026-06-30", 181),
        ("2026-10-01", "2026-12-31", 365),
    ]
    assert found["budget"]["mean"] == pytest.approx(1100 * found["forecast"]["mean"], rel=1e-6)
    assert "cost-missing" in [each["code"] for each in found["warnings"]]
    assert (tmp_path / "periods.csv").read_text().count("\n") == 5
    assert "figure is left out" not in (tmp_path / "report.html").read_text()
    flat = as_json("analyze", plant[0], *flags, "--cost", 10)
    assert flat["budget"]["upper"] == 10 * flat["forecast"]["upper"]


def test_medians_stand_in_for_an_infinite_mean(command):
    """Two systems and no prior cannot rule out a new one that is ever so much worse."""
    schedule = br.Fleet(br.load_example("iec61710_b5")).posterior().schedule(400, 2, new_units=2, cost=100)
    rows, ax = schedule.to_records(), schedule.plot()
    assert rows[0]["mean"] == np.inf
    assert [bar.get_height() for bar in ax.patches] == [row["median"] for row in rows]
    assert "median" in ax.get_legend_handles_labels()[1]
    flags = ["--horizon", "400", "--periods", "2", "--new-units", "2", "--cost", "100"]
    status, out, _ = command("fleet", EXAMPLES / "iec61710_b5.csv", *flags)
    assert (status, "∞" in out) == (0, False)
    assert "too long for a mean" in " ".join(out.split())


def test_a_period_in_which_nothing_runs():
    schedule = br.PowerLaw(FLEET).posterior().schedule(20, 2, systems="s0", until={"s0": 5}, cost=[1, 2, 4])
    assert [schedule.to_records()[1][name] for name in ("mean", "upper", "cost_upper")] == [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"warranty": 10}, "past the limit of 10"),
        ({"systems": []}, "Nothing runs"),
        ({"cost": 0}, "cost is 0"),
        ({"cost": [5, 0]}, "at least 3 costs"),
        ({"periods": "month"}, "unit of time"),
        ({"periods": 10**9}, "over 1,000 periods"),
        ({"new_units": [1, 2]}, "one for each"),
        ({"until": {"nobody": 1}}, "no system 'nobody'"),
        ({"waranty": 1}, "no argument 'waranty'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.PowerLaw(FLEET).posterior().schedule(20, **options)


@pytest.mark.parametrize(("kind", "runs"), [("plant", 200), ("warranty", 60)])
@pytest.mark.slow
def test_the_intervals_cover(kind, runs):
    found = schedule_coverage(kind, 100, runs, np.random.default_rng(1))
    assert found == pytest.approx(dict.fromkeys(found, 0.91), abs=3 * (0.09 / runs) ** 0.5)
    assert len(found) >= 2


def test_systems_of_different_ages_are_not_summed_by_age(plant):
    assert br.plots.plot_cumulative(br.PowerLaw(FLEET).posterior(), 20).get_ylabel() == "Mean failures a system"
    assert (
        br.plots.plot_cumulative(br.PowerLaw(read(plant)).posterior(), 200).get_xlabel()
        == "Time from 2026-01-01 (calendar days)"
    )


def test_a_wait_follows_the_retirements_ahead():
    data = br.simulate(lambda_=0.05, beta=1.2, end=300, n_systems=3, seed=1)
    retiring = changed(data, clock=Clock(retiring={"1": 310, "2": 320}))
    posterior = br.PowerLaw(retiring).posterior()
    wait = posterior.time_to_failure(20).median
    assert posterior.forecast(wait).cdf(19) == pytest.approx(0.5, abs=1e-6)
    assert wait > 2 * br.PowerLaw(data).posterior().time_to_failure(20).median
    all_leave = br.PowerLaw(changed(data, clock=Clock(retiring=dict.fromkeys(data.names, 310)))).posterior()
    assert all_leave.time_to_failure(20).median == all_leave.time_to_failure(1).mean == np.inf


def test_calendar_periods_do_not_depend_on_the_unit(table):
    log = table("system,date / A,2024-03-02 / A,2024-11-20 / A,2025-06-09 / A,2026-01-30")
    tables = [
        br.PowerLaw(br.read_failures(log, start_date="2024-01-01", end="2026-06-15", unit=unit))
        .posterior()
        .schedule(horizon, "quarter")
        .to_records()
        for unit, horizon in (("days", 365.25), ("months", 12), ("years", 1))
    ]
    for rows in tables:
        assert [row["first_day"] for row in rows[1:]] == ["2026-07-01", "2026-10-01", "2027-01-01", "2027-04-01"]
        assert [row["mean"] for row in rows] == pytest.approx([row["mean"] for row in tables[0]], rel=1e-6)


def test_a_usage_puts_the_horizon_on_another_clock():
    lives = br.LifeData([100, 200, 300], failed=[1, 1, 0], counts=[1, 1, 50], unit="hours")
    clock = br.Weibull(lives).posterior().schedule(12, usage=30).future.schedule.clock
    assert clock.further(12) == "a further calendar time of 12 (360 hours of use)"


def test_too_many_new_units_are_refused_by_name(c33):
    with pytest.raises(br.BayesrelError, match=r"new_units is 1,000,000,000,000; the limit is 1,000,000,000"):
        c33.posterior().schedule(10, 2, new_units=10**12)
