import typer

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


def test_greek_letters_become_names_on_a_narrow_console():
    assert "β, η and λ ≥ 1 in 温".encode("ascii", SPELL_OUT) == b"beta, eta and lambda >= 1 in \\u6e29"


def test_every_commands_help_ends_with_an_example():
    for name, each in typer.main.get_command(app).commands.items():
        assert each.epilog.startswith(f"Example: bayesrel {name}")


def test_tables_that_forecast_the_fleet_say_so_when_one_system_was_asked_for(command):
    fleet = ("analyze", EXAMPLES / "iec61710_b5.csv", "--horizon", 100, "--sensitivity", "--alternatives")
    assert command(*fleet, "--new-systems", 1)[1].count("The forecasts in this table") == 2
    assert "The forecasts in this table" not in command(*fleet)[1]
