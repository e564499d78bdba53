"""``bayesrel grid``: a page on which an expert places tokens."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import printable
from bayesrel.report.grid_page import write_grid_page


def grid(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")],
    quantity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="beta (the default), ratio, eta, mtbf, shape, b10, fraction_failed, effectiveness, q, "
            "activation_energy, exponent, life_ratio, or any other name. Repeat it for more questions.",
        ),
    ] = None,
    edges: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="The bins' limits, as 0,0.5,1,inf. By default the expert sets them."),
    ] = None,
    tokens: Annotated[int, typer.Option(metavar="N", help="How many tokens to place.")] = 20,
    at: Annotated[float | None, typer.Option(metavar="T", help="The age that the questions refer to.")] = None,
    question: Annotated[str | None, typer.Option(metavar="TEXT", help="The question, in your words.")] = None,
    equipment: Annotated[str | None, typer.Option(metavar="TEXT", help="What the questions are about.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="WORD", help="The unit of age, such as hours.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Write a questionnaire as a web page, to mail to an expert or to print."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise BayesrelError(f"The output is {str(output)!r}; end its name with .html, so that a browser opens it.")
    limits = None if edges is None else _edges(edges)
    write_grid_page(
        output,
        quantity=quantity or "beta",
        edges=limits,
        tokens=tokens,
        at=at,
        question=question,
        equipment=equipment,
        unit=unit,
    )
    if as_json:
        typer.echo(json.dumps({"schema": 1, "file": str(output), "warnings": []}))
    else:
        typer.echo(f"Wrote {printable(str(output))}. Send it to the expert, or print it.")
        typer.echo("The page saves a CSV file for 'bayesrel elicit' and 'bayesrel prior'.")


def _edges(text: str) -> list[float]:
    try:
        return [float(part) for part in re.split(r"[,;\s]+", text.strip())]
    except ValueError:
        raise BayesrelError(f"--edges is {text!r}; give numbers between commas, such as 0,0.5,1,inf.") from None
