"""The ``bayesrel`` command."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from bayesrel.cli.analyze import analyze
from bayesrel.cli.demo import demo
from bayesrel.cli.elicit import elicit
from bayesrel.cli.fleet import fleet
from bayesrel.cli.grid import grid
from bayesrel.cli.growth import growth
from bayesrel.cli.output import command_line
from bayesrel.cli.plan import plan
from bayesrel.cli.prior import prior
from bayesrel.cli.weibull import weibull
from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import printable
from bayesrel.core.version import VERSION

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (demo, grid, elicit, prior, analyze, growth, plan, fleet, weibull):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bayesrel {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Bayesian reliability analysis: from an expert's tokens to a forecast, beside the classical answer."""


def run(arguments: Sequence[str]) -> None:
    """Run one command. It returns on success, and raises BayesrelError or SystemExit otherwise."""
    command_line.set(arguments)
    try:
        app(list(arguments), prog_name="bayesrel")
    except SystemExit as stop:
        if stop.code:
            raise


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and give its exit status: 0, or 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow code page must not turn β into a crash
            stream.reconfigure(errors="backslashreplace")
    try:
        run(sys.argv[1:] if arguments is None else arguments)
    except BayesrelError as error:
        print(printable(f"Error: {error}"), file=sys.stderr)
        return 2
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    return 0
