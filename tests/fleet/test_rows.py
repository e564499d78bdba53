import numpy as np
import pytest

import bayesrel as br
from bayesrel.core.immutable import changed

ENDS = dict(zip("ABCDEF", [300.0, 500.0, 650.0, 800.0, 900.0, 1000.0], strict=True))
TIMES = {
    name: np.sort(end * np.random.default_rng(k).random(count) ** 0.7)
    for k, ((name, end), count) in enumerate(zip(ENDS.items(), [2, 9, 3, 20, 6, 11], strict=True))
}
DATA = br.FailureHistory.from_systems(TIMES, end=ENDS)


@pytest.fixture(scope="module")
def posterior():
    return br.Fleet(DATA).posterior()


@pytest.mark.parametrize(
    ("who", "further"),
    [
        ({}, [400] * 6),
        ({"warranty": 700}, [400, 200, 50, 0, 0, 0]),
        ({"until": {"B": 100, "D": 0}}, [400, 100, 400, 0, 400, 400]),
        ({"usage": {"A": 2, "F": 0}}, [800, 400, 400, 400, 400, 0]),
        ({"systems": ["E", "B"], "usage": 0.5}, [0, 200, 0, 0, 200, 0]),
        ({"system": "C"}, [0, 0, 400, 0, 0, 0]),
    ],
)
def test_each_row_takes_the_schedule(posterior, who, further):
    rows = sorted(posterior.systems(400, **who).to_records(), key=lambda row: row["name"])
    draws, rng = posterior.draws(40_000, seed=1), np.random.default_rng(1)
    beta, eta, size = (column.to_numpy()[:, None] for column in (draws.beta, draws.eta, draws.spread**-2))
    past, until = ((ages / posterior.at) ** beta for ages in (DATA.ends, DATA.ends + further))
    counts = rng.poisson(
        rng.gamma(size + [len(each) for each in TIMES.values()]) / (size / eta + past) * (until - past)
    )
    assert [row["forecast_mean"] for row in rows] == pytest.approx(counts.mean(axis=0), rel=0.025)
    assert [row["forecast_upper"] for row in rows] == pytest.approx(np.quantile(counts, 0.95, axis=0), abs=1)
    total = posterior.schedule(400, **who).total.mean
    assert sum(row["forecast_mean"] for row in rows) == pytest.approx(total, rel=1e-4)


def test_new_units_have_the_last_row_and_the_retired_no_forecast():
    posterior = br.Fleet(changed(DATA, retired=("D",))).posterior()
    *serving, retired, new = posterior.systems(400, new_units=3).to_records()
    assert (retired["name"], retired["forecast_mean"]) == ("D", None)
    assert (new["name"], new["eta"], new["failures"], new["retired"]) == ("new units", None, None, None)
    draws = posterior.draws(40_000, seed=1)
    assert new["forecast_mean"] == pytest.approx(3 * (draws.eta * (400 / posterior.at) ** draws.beta).mean(), rel=0.02)
    total = posterior.schedule(400, new_units=3).total.mean
    assert sum(row["forecast_mean"] for row in [*serving, new]) == pytest.approx(total, rel=1e-4)
    assert [row["forecast_mean"] for row in posterior.systems(400, new_systems=3).to_records()[:5]] == [0] * 5


def test_a_schedule_that_the_rows_cannot_take_is_refused(posterior):
    with pytest.raises(br.BayesrelError, match="warranty is for a forecast"):
        posterior.systems(warranty=700)
    with pytest.raises(br.BayesrelError, match="maintenance_every needs"):
        posterior.systems(400, maintenance_every=50)
