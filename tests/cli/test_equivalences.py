"""Two ways of putting one question get one answer, whatever the model. The log is simulated."""

import numpy as np
import pandas as pd
import pytest

ANALYSES = {
    "power law": "analyze",
    "drifting": "analyze --model drifting",
    "log-linear": "analyze --model log-linear",
    "kijima": "analyze --model kijima-2",
    "fleet": "fleet",
}
SCHEDULE = "--horizon 400 --periods 2 --warranty 1500 --new-units 2 --until P1=150 --cost cost"
IN_THOUSANDTHS = "--horizon 4e5 --periods 2 --warranty 15e5 --new-units 2 --until P1=15e4 --cost cost"
# Each file, asked with its flags, must answer as log.csv does with the last.
EQUIVALENTS = {
    "another unit": ("thousandths.csv", IN_THOUSANDTHS, SCHEDULE),
    "dates": ("dated.csv", f"--unit days {SCHEDULE}", SCHEDULE),
    "one mode": ("seals.csv", SCHEDULE, f"--mode seal {SCHEDULE}"),
    "one site": ("north.csv", SCHEDULE, f"--where site=north {SCHEDULE}"),
    "usage": ("log.csv", "--horizon 200 --usage 2", "--horizon 400"),
}


def simulated_log():
    rng, rows = np.random.default_rng(3), []
    for k, end in enumerate([900, 1200, 1500, 700, 1400, 1000]):
        system, site = f"P{k}", "north" if k < 4 else "south"
        for time in np.unique(np.ceil(end * rng.random(rng.poisson((end / 400) ** 1.8)) ** (1 / 1.8))):
            rows.append((system, time, "failure", rng.choice(["seal", "bearing"]), site, round(rng.lognormal(5, 0.5))))
        rows.append((system, end, "end", "", site, ""))
    return pd.DataFrame(rows, columns=["system", "time", "event", "mode", "site", "cost"])


@pytest.fixture
def logs(tmp_path):
    log = simulated_log()
    ages = pd.to_timedelta(log.time, unit="D")
    installed = pd.Timestamp("2026-01-01") - ages.groupby(log.system).transform("max")
    tables = {
        "log": log,
        "thousandths": log.assign(time=1000 * log.time),
        "dated": log.drop(columns="time").assign(installed=installed, date=installed + ages),
        "seals": log[log["mode"] != "bearing"],
        "north": log[log.site == "north"],
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)


def figures(result):
    found = [result["forecast"][key] for key in ("lower", "median", "upper", "spares")]
    found += [result["forecast"][key] or np.inf for key in ("mean", "sd")]  # JSON has null for an infinite moment
    return [*found, result["budget"]["upper"]] if result.get("budget") else found


@pytest.mark.parametrize("equivalent", EQUIVALENTS)
@pytest.mark.parametrize("analysis", ANALYSES)
def test_the_forecast_is_the_same(logs, as_json, analysis, equivalent):
    command, (file, flags, plain_flags) = ANALYSES[analysis].split(), EQUIVALENTS[equivalent]
    expected = figures(as_json(*command, "log.csv", *plain_flags.split()))
    assert figures(as_json(*command, file, *flags.split())) == pytest.approx(expected, rel=1e-3)
