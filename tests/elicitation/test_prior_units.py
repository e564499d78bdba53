"""A prior's unit: kept, stored, and held against that of the data."""

import tomllib
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.core.immutable import changed
from bayesrel.data.clock import Clock
from tests.support import codes

FROZEN = Path(__file__).parents[1] / "frozen"
BETA, SCALE = br.Uniform(0.5, 2), br.Gamma(shape=2, rate=0.5)
STATED = ("prior", "--beta", "uniform(0.5, 2)", "--eta", "gamma(shape=2, rate=0.5)", "--at", 100)


def prior(unit=None, at=100):
    return br.PowerLawPrior(beta=BETA, eta=SCALE, at=at, unit=unit)


def history(unit=None):
    return br.FailureHistory.from_systems({"A": [10, 40, 70], "B": [25, 90]}, end=100, unit=unit)


def dated(unit):
    return changed(history(), clock=Clock(unit, calendar=True))


def test_every_constructor_takes_a_unit():
    priors = [
        prior("Hrs"),
        prior("h").restated(BETA, SCALE),
        br.PowerLawPrior.from_mtbf(beta=BETA, mtbf={0.05: 10, 0.95: 900}, at=100, unit="h"),
        br.WeibullPrior(beta=BETA, hazard=SCALE, at=100, unit="h"),
        br.WeibullPrior.from_fraction_failed(beta=BETA, fraction={0.05: 0.01, 0.95: 0.2}, at=100, unit="h"),
        br.WeibullPrior.from_b_life(beta=br.Uniform(1.5, 3), life={0.05: 20, 0.95: 45}, unit="h"),
    ]
    assert {each.unit for each in priors} == {"hours"}
    assert prior().unit is None
    assert prior("hours") != prior("days")


@pytest.mark.parametrize(("unit", "version"), [(None, 1), ("km", 2)])
def test_only_a_record_with_a_unit_has_format_2(tmp_path, unit, version):
    prior(unit).save(tmp_path / "p.toml")
    record = tomllib.loads((tmp_path / "p.toml").read_text())
    assert (record["format"], record.get("unit")) == (version, unit)
    assert br.load_prior(tmp_path / "p.toml") == prior(unit)


def test_the_frozen_prior_record_of_format_2():
    found = br.load_prior(FROZEN / "prior_2.toml")
    assert found.digest == (FROZEN / "prior_2.sha256").read_text().strip()
    assert (found.at, found.unit, found.hazard) == (5000, "hours", br.Gamma(shape=2, rate=20))


def test_a_record_written_by_hand(tmp_path):
    (tmp_path / "p.toml").write_text(
        'format = "1"\nmodel = "Power-Law"\nat = "100"\nunit = "hrs"\n'
        'beta = {family = "uniform", lower = 0.5, upper = 2}\neta = {family = "gamma", shape = 2, rate = 0.5}\n'
    )
    assert br.load_prior(tmp_path / "p.toml").digest == prior("hours").digest


@pytest.mark.parametrize("model", [br.PowerLaw, br.Fleet])
def test_a_prior_in_hours_with_dates_in_days_is_refused(model):
    with pytest.raises(br.BayesrelError, match=r"in hours, and the data are in calendar days.*read the dates in hours"):
        model(dated("days"), prior("hours"))


def test_a_life_prior_in_another_unit_is_refused():
    with pytest.raises(br.BayesrelError, match=r"Restate the prior's age, 5000 hours, in km\.$"):
        br.Weibull(br.LifeData([3, 5], unit="km"), br.load_prior(FROZEN / "prior_2.toml"))


@pytest.mark.parametrize("data", [dated("hours"), history("hours"), history()])
def test_a_unit_that_fits_changes_no_number(data):
    posterior = br.PowerLaw(data, prior("hours")).posterior()
    assert posterior.summary().rows == br.PowerLaw(history(), prior()).posterior().summary().rows
    assert codes(posterior) == set()


@pytest.mark.parametrize(
    ("data_unit", "prior_unit", "at", "doubted"),
    [
        ("days", None, 1001, True),
        ("days", None, 9.9, True),
        ("days", None, 1000, False),
        ("days", None, 10, False),
        ("days", "days", 2400, False),
        (None, None, 2400, False),
    ],
)
def test_a_far_age_with_no_unit_is_doubted(data_unit, prior_unit, at, doubted):
    posterior = br.PowerLaw(history(data_unit), prior(prior_unit, at)).posterior()
    assert ("prior-unit-assumed" in codes(posterior)) == doubted


def test_a_fleet_doubts_it_too():
    posterior = br.Fleet(history("days"), prior(at=2400)).posterior()
    assert "prior-unit-assumed" in codes(posterior)


@pytest.mark.parametrize(("data_unit", "prior_unit"), [("km", None), (None, "km")])
def test_a_saved_result_hands_its_unit_to_the_next_prior(command, as_json, data_unit, prior_unit):
    br.PowerLaw(history(data_unit), prior(prior_unit)).posterior().save("result.json")
    assert as_json("prior", "--from", "result.json")["prior"]["unit"] == "km"
    status, _, err = command("prior", "--from", "result.json", "--unit", "miles")
    assert status == 2
    assert "The units given are km and miles" in err


def test_the_flag_sets_the_unit_and_cannot_relabel_a_record(command):
    assert command(*STATED, "--unit", "hrs", "--robust", 0.1, "-o", "p.toml")[0] == 0
    assert br.load_prior("p.toml").unit == "hours"
    assert "--unit cannot be used here" in command("prior", "p.toml", "--unit", "days")[2]
