import json
import pickle
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.data.records import data_record, plain
from bayesrel.distributions.prior_distribution import grid_fits

FROZEN = Path(__file__).parents[1] / "frozen"


@pytest.mark.parametrize(
    "model",
    [
        br.PowerLaw(br.load_example("iec61710_c6"), br.load_prior("iec61710_c32")),
        br.PowerLaw(br.load_example("iec61710_b5")),
        br.PowerLaw(br.load_example("iec61710_b6")),
        br.PowerLaw(br.FailureHistory.from_systems({"A": [1, 3], "none": [], "B": [2, 7]}, end="last")),
        br.PowerLaw(br.FailureHistory([1, 2, 8], windows=[(0, 3), (6, None)])),
        br.Weibull(br.load_example("iec61649_e6"), beta=3),
        br.PowerLaw(br.FailureHistory([1, 2, 8], end=9, retired=["1"], maintenance={"1": [4]}, unit="km")),
        br.Weibull(br.LifeData([1, 2, 8], failed=[1, 1, 0], age_now=[1, 2, 11], unit="km")),
    ],
)
def test_an_exact_result_survives_json(model, tmp_path):
    posterior = model.posterior()
    posterior.save(tmp_path / "r.json")
    loaded = br.load_result(tmp_path / "r.json")
    assert loaded.summary().rows == posterior.summary().rows
    assert (loaded.cautions, loaded.model.prior, str(loaded.model.data)) == (
        posterior.cautions,
        model.prior,
        str(model.data),
    )
    assert plain(data_record(loaded.model.data)) == plain(data_record(model.data))


def test_newer_foreign_and_misnamed_files_are_refused(c33, tmp_path):
    (tmp_path / "new.json").write_text(json.dumps({"format": 4}))
    with pytest.raises(br.BayesrelError, match=r"new\.json has format 4"):
        br.load_result(tmp_path / "new.json")
    for content in (b"[1]", b'{"format": 1}', b"\x80\x04pickle", b"\x89HDF broken"):
        (tmp_path / "other").write_bytes(content)
        with pytest.raises(br.BayesrelError, match="not a result"):
            br.load_result(tmp_path / "other")
    with pytest.raises(br.BayesrelError, match=r"\.json"):
        c33.posterior().save(tmp_path / "r.nc")


@pytest.mark.parametrize(
    "name",
    [
        "1_power_law",
        "1_grouped",
        "1_weibull",
        "2_plant",
        "2_lives",
        "2_fleet",
        "2_segments",
        "2_drifting",
        "2_maintained",
        "2_modified",
        "2_costs",
        "3_mode",
    ],
)
def test_frozen_exact_results_give_the_figures_they_were_saved_with(name):
    path = FROZEN / f"result_{name}.json"
    found = plain(br.load_result(path).summary().to_records())
    for row, saved in zip(found, json.loads(path.read_text())["summary"], strict=True):
        assert row == {key: pytest.approx(x, rel=1e-6) if isinstance(x, float) else x for key, x in saved.items()}


def test_frozen_results_of_format_2_keep_their_calendar():
    plant, lives = (br.load_result(FROZEN / f"result_2_{name}.json").model.data for name in ("plant", "lives"))
    assert (plant.retired, plant.unit, str(plant.clock.installed["new"].date())) == (("gone",), "days", "2024-01-21")
    assert (plant.maintenance["new"].tolist(), plant.reading.columns["time"]) == ([7], "Date")
    assert (lives.age_now.max(), lives.unit) == (3, "months")


def test_a_frozen_result_keeps_its_usage_and_costs():
    data = br.load_result(FROZEN / "result_2_costs.json").model.data
    assert (data.costs, data.clock.usage) == ((1200, 800, None, 400, 2000), {"A": 24, "B": 8, "C": 4})
    assert (data.clock.period_unit, data.clock.retiring) == ("days", {"B": 790 * 8})


def test_a_frozen_result_of_format_3_keeps_the_other_modes():
    others = br.load_result(FROZEN / "result_3_mode.json").model.data.other_modes
    assert (others.mode_names, others.n_failures) == (["wear"], 3)


def test_a_frozen_result_of_format_3_keeps_its_lots():
    result = br.load_result(FROZEN / "result_3_lots.json")
    assert (result.model.kind, result.lots().rows[0][:3]) == ("flexible", ("2025-09", 500, 55))


def test_the_frozen_record_and_result_of_format_3_keep_their_effects():
    prior, result = br.load_prior(FROZEN / "prior_3.toml"), br.load_result(FROZEN / "result_3_accelerated.json")
    assert prior.digest == (FROZEN / "prior_3.sha256").read_text().strip()
    assert list(result.model.effects.values()) == list(prior.effects.values())
    assert result.b_life().median == pytest.approx(18_000, rel=0.03)


def test_the_frozen_sampled_result_of_format_1():
    result = br.load_result(FROZEN / "result_1_sampled.nc")
    assert (result.engine, result.diagnostics.draws, result.diagnostics.seed) == ("nuts", 25, 1)
    assert result.model.prior == br.load_prior("iec61710_c33")
    assert result.beta.mean == pytest.approx(0.91, abs=0.03)


def test_the_frozen_prior_record_of_format_1():
    prior = br.load_prior(FROZEN / "prior_1.toml")
    assert prior.digest == (FROZEN / "prior_1.sha256").read_text().strip()
    assert [part.family for part in prior.beta.components] == ["gamma", "lognormal", "beta", "uniform"]
    assert [grid.expert for _, grid in grid_fits(prior.eta)] == ["first", "second"]


def test_results_can_cross_between_processes(c33):
    posterior, lives = c33.posterior(), br.Weibull(br.load_example("iec61649_b1"))
    results = [
        posterior,
        posterior.mtbf(),
        posterior.forecast(9),
        br.plan_growth(400, posterior),
        lives.posterior(),
        lives.lognormal(),
    ]
    shown = [repr(result) for result in results]
    assert [repr(result) for result in pickle.loads(pickle.dumps(results))] == shown
