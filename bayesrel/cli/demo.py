"""``bayesrel demo``: the main job on the data of IEC 61710 Annex C."""

from __future__ import annotations

import contextlib
import io
import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import printable
from bayesrel.elicitation.library import library_files
from bayesrel.reading.examples import FOLDER
from bayesrel.report.terminal import in_brief

_STEPS = {
    "An expert's tokens become a distribution (Table C.2).": "elicit iec61710_c2_beta_grid.csv",
    "The annex's first example (C.3.2), whose prior the data contradict.": (
        "analyze iec61710_c6.csv --prior iec61710_c32.toml --end 20200 --horizon 5000"
    ),
    "Two statements become a prior record, with feedback for the expert (C.3.3).": (
        "prior --beta 'uniform(0.5, 1)' --eta 'gamma(mean=30, range=(5, 85))' --at 10000 -o demo-prior.toml"
    ),
    "The second example by both engines, with a report. NUTS first compiles, which takes some seconds.": (
        "analyze iec61710_c8.csv --prior demo-prior.toml --horizon 6000 --engine both --report demo-report.html"
    ),
}


def demo(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put the example files.")] = Path(
        "bayesrel-demo"
    ),
    as_json: o.Json = False,
) -> None:
    """Copy the example files to a folder and run the main job on them, showing each command."""
    run = context.obj
    _copy_examples(folder)
    results = []
    with contextlib.chdir(folder):
        for purpose, command in _STEPS.items():
            if as_json:
                with contextlib.redirect_stdout(io.StringIO()) as output:
                    run([*shlex.split(command), "--json"])
                results.append({"command": f"bayesrel {command}", "result": json.loads(output.getvalue())})
            else:
                typer.secho(f"\n# {purpose}\n$ bayesrel {command}", fg="cyan", bold=True)
                token = in_brief.set("--report" not in command)
                try:
                    run(shlex.split(command))
                finally:
                    in_brief.reset(token)
    report = folder / "demo-report.html"
    if as_json:
        print(json.dumps({"schema": 1, "steps": results, "report": str(report), "warnings": []}))
    else:
        print(printable(f"\nOpen {report} in a browser. The other example files are beside it."))


def _copy_examples(folder: Path) -> None:
    sources = [*library_files().values(), *sorted(FOLDER.glob("*.csv"))]
    try:
        for source in sources:
            if (copy := folder / source.name).exists() and copy.read_bytes() != source.read_bytes():
                raise BayesrelError(f"{copy} exists and differs from the example; choose another folder, or move it.")
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            (folder / source.name).write_bytes(source.read_bytes())
    except OSError as error:
        raise BayesrelError(f"Cannot copy the examples to {folder}: {error.strerror}. Choose another folder.") from None
