import pytest
import typer

import bayesrel as br
from bayesrel.cli.console import SPELL_OUT
from bayesrel.cli.main import app
from tests.support import EXAMPLES

ANALYSIS = ("analyze", EXAMPLES / "iec61710_c8.csv", "--horizon", 6000)


def tables(text):
    return sum(line.startswith("---") for line in text.splitlines())


def test_one_table_is_printed_unless_more_are_asked_for(command):
    short, long = command(*ANALYSIS)[1], command(*ANALYSIS, "--verbose")[1]
    assert (tables(short), "--verbose" in short) == (1, True)
    assert tables(long) > 2
    assert "--verbose" not in long
    assert tables(command(*ANALYSIS, "--sensitivity")[1]) == 2


def test_details_and_absent_parts_wait_for_verbose(command):
    asked = ("analyze", EXAMPLES / "iec61710_b5.csv", "--horizon", 100)
    short, long = command(*asked)[1], command(*asked, "--verbose")[1]
    for words in ("The wait for", "Left out:", "interval for β"):
        assert (words in short, words in long) == (False, True)


def test_no_reliability_is_rounded_to_a_certainty(command):
    answer = command("weibull", EXAMPLES / "iec61649_weibayes.csv", "--beta", 3, "--age", 100)[1]
    assert "is at least 0.99996, with" in answer


def test_greek_letters_become_names_on_a_narrow_console():
    assert "β, η and λ ≥ 1 in 温".encode("ascii", SPELL_OUT) == b"beta, eta and lambda >= 1 in \\u6e29"


def test_every_commands_help_ends_with_an_example():
    for name, each in typer.main.get_command(app).commands.items():
        assert each.epilog.startswith(f"Example: bayesrel {name}")


@pytest.mark.parametrize(
    "whom",
    [
        (),
        ("--new-systems", 1),
        ("--system", "A"),
        ("--until", "A=10", "--new-units", 3, "--periods", 2),
        ("--warranty", 3000),
    ],
)
def test_every_table_forecasts_what_the_answer_does(as_json, whom):
    log = EXAMPLES / "iec61710_b5.csv"
    found = as_json("analyze", log, "--horizon", 1000, "--sensitivity", "--alternatives", *whom)
    answer, stated = found["forecast"], found["sensitivity"][0]
    assert (stated["forecast"], stated["forecast_upper"]) == (answer["median"], answer["upper"])
    ranked = {row["model"]: row for row in found["alternatives"]}
    assert ranked["drifting"]["forecast_upper"] == found["drifting"]["forecast"]["upper"]
    assert ranked["power-law"]["forecast"] == pytest.approx(answer["median"], rel=0.1, abs=1)


def test_planned_maintenance_is_forecast_by_the_models_that_know_it(as_json):
    asked = ("analyze", EXAMPLES / "iec61710_b5.csv", "--model", "kijima-2", "--q-maintenance", 0.1, "--horizon", 900)
    found = as_json(*asked, "--maintenance-every", 300, "--alternatives")
    model = br.ImperfectRepair(br.load_example("iec61710_b5"), q_maintenance=0.1)
    assert found["forecast"]["mean"] == model.posterior().schedule(900, maintenance_every=300).total.mean
    assert found["drifting"] is None
    assert all(row.get("forecast") is None for row in found["alternatives"])
