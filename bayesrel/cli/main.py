"""The ``bayesrel`` command."""

from __future__ import annotations

import atexit
import copy
import errno
import gc
import io
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, Any, TypeVar

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from bayesrel.cli.analyze import analyze, fleet, weibull
from bayesrel.cli.backtest import backtest
from bayesrel.cli.console import SPELL_OUT
from bayesrel.cli.demo import demo
from bayesrel.cli.demonstrate import demonstrate
from bayesrel.cli.elicit import elicit
from bayesrel.cli.flags import with_flags
from bayesrel.cli.grid import grid
from bayesrel.cli.growth import growth
from bayesrel.cli.maintenance import overhaul, replace
from bayesrel.cli.output import command_line
from bayesrel.cli.plan import plan
from bayesrel.cli.prior import prior
from bayesrel.cli.update import update
from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import on_command_line
from bayesrel.core.text import printable
from bayesrel.core.version import VERSION

T = TypeVar("T")


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_switches(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_switches(super().get_params(ctx))


def _with_bare_switches(parameters: list[T]) -> list[T]:
    """Typer would show ``<bool>`` after each switch, even its own --help, as if it took a value."""
    for parameter in parameters:
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
    return parameters


app = typer.Typer(cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_EXAMPLES: dict[Callable[..., None], str] = {
    demo: "",
    grid: "--quantity ratio --quantity eta --at 20000 --unit hours -o questions.html",
    elicit: "iec61710_c3_eta_grid.csv --all",
    prior: "simulated_design.csv simulated_workshop.csv -o prior.toml",
    analyze: "iec61710_c8.csv --prior iec61710_c33 --horizon 6000 --report report.html",
    update: "june.json orders.csv --end 2026-08-01 --save july.json",
    backtest: "logs",
    growth: "simulated_growth.csv --effectiveness 0.7",
    plan: "iec61164_a1.csv --end 1000 --target 50",
    fleet: "simulated_fleet.csv --horizon 2000",
    weibull: "simulated_warranty.csv --horizon 6 --periods 6",
    overhaul: "simulated_fleet.csv --repair-cost 1 --overhaul-cost 2",
    replace: "iec61649_b1.csv --failure-cost 6 --replacement-cost 1",
    demonstrate: "--mtbf 500 --failures 2 --level 0.8",
}
for command, example in _EXAMPLES.items():
    epilog = f"Example: bayesrel {command.__name__} {example}".strip()
    app.command(cls=_Command, epilog=epilog)(with_flags(command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bayesrel {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Bayesian reliability analysis: from an expert's tokens to a forecast, beside the classical answer."""


def _with_only(name: str) -> typer.Typer:
    """The app with the one command named, since making every command's flags takes longer than most analyses."""
    named = [each for each in app.registered_commands if getattr(each.callback, "__name__", None) == name]
    one = copy.copy(app)
    one.registered_commands = named or app.registered_commands
    return one


def run(arguments: Sequence[str]) -> None:
    """Run one command. It returns on success, and raises BayesrelError or SystemExit otherwise."""
    command_line.set(arguments)
    token = on_command_line.set(True)
    try:
        _with_only(arguments[0] if arguments else "")(list(arguments), prog_name="bayesrel", obj=run)
    except SystemExit as stop:
        if stop.code:
            raise
    finally:
        on_command_line.reset(token)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and give its status: 2 for bad input, 3 for a surprise, 1 for a closed pipe."""
    if arguments is None:  # the process is ours, and collecting PyMC's objects as it ends would take a second
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow code page must not turn β into a crash
            stream.reconfigure(errors=SPELL_OUT)
    try:
        run(sys.argv[1:] if arguments is None else arguments)
        print(end="", flush=True)  # Output that cannot be written must fail here, not as Python exits.
    except BayesrelError as error:
        return _refuse(str(error))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _drop_unwritable_output()
        return 1
    except OSError as error:
        _drop_unwritable_output()
        return _refuse(_described(error))
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    return 0


def _refuse(message: str) -> int:
    with suppress(OSError):
        print(printable(f"Error: {message}"), file=sys.stderr)
    return 2


def _described(error: OSError) -> str:
    reason = error.strerror or error
    if error.filename is not None:
        return f"Cannot use {error.filename}: {reason}. Check the name and the folder."
    if error.errno == errno.ENOSPC:
        return f"Cannot write the output: {reason}. Make room, or send it elsewhere."
    return f"Input or output failed: {reason}."


def _drop_unwritable_output() -> None:
    """Python would try to write it again as it exits, and complain."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
