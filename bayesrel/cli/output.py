"""What every command does with its result."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from bayesrel.cli import options as o
from bayesrel.cli.flags import groups_given
from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.files import check_outputs, checksum
from bayesrel.core.options import Option, Options, given, refuse_unused
from bayesrel.core.text import printable
from bayesrel.core.validate import fraction
from bayesrel.reading.account import collected_readings
from bayesrel.report.document import Document
from bayesrel.report.page import write_page
from bayesrel.report.terminal import print_json, print_summary

_MAY_BE_FILES = ("assets", "prior", "q", "q_maintenance", "effectiveness", "belief", "earlier")
_OUTPUT_NEEDS = {"save": "a posterior", "csv": "a posterior, or one expert", "output": "a result"}
command_line: ContextVar[Sequence[str]] = ContextVar("command_line", default=())


@dataclass(frozen=True)
class OutputFlags(Options):
    """How to show any result."""

    as_json: o.Json = False
    verbose: Annotated[bool, Option(None, "Print every sentence and table.", o.OUTPUT)] = False
    report: Annotated[Path | None, Option("FILE.html", "Write a report.", o.OUTPUT)] = None
    title: Annotated[str | None, Option("TEXT", "The title of the summary and the report.", o.OUTPUT)] = None


@dataclass
class CommandOutput:
    """A command's document, and the files that it is to write once all has gone well."""

    document: Document | None = None
    files: dict[Path, Callable[[Path], None]] = field(default_factory=dict)

    def write(self, path: Path | None, writer: Callable[[Path], None]) -> None:
        """Have a file written, if one was asked for."""
        if path is not None:
            self.files[path] = writer


@contextmanager
def reporting(
    inputs: Sequence[object], level: float, show: OutputFlags, **outputs: Path | None
) -> Iterator[CommandOutput]:
    """Gather the block's cautions, refuse the flags that it did not use, then write its files and print."""
    fraction(level, "--level")
    report, as_json, verbose, title = show.report, show.as_json, show.verbose, show.title
    if report is not None and report.suffix.lower() not in (".html", ".htm"):
        raise BayesrelError(f"--report is {report}; end the name with .html. A browser prints the page to PDF.")
    named = [name for each in inputs for name in (_files_among(each) if isinstance(each, Options) else [each])]
    sources = [Path(name) for name in named if isinstance(name, str | Path) and _is_file(name)]
    check_outputs(sources, [path for path in (report, *outputs.values()) if path is not None])
    run = CommandOutput()
    with collected_cautions() as cautions, collected_readings() as readings:
        yield run
    for group in groups_given.get():
        refuse_unused(group)
    for flag, path in outputs.items():
        if path is not None and path not in run.files:
            raise BayesrelError(f"--{flag} cannot be used here; it needs {_OUTPUT_NEEDS[flag]}, to write to {path}.")
    document = run.document
    assert document is not None
    document.readings, document.heading = readings, title
    if report is not None:
        digests = {f"SHA-256 of {path.name}": checksum(path) for path in sources}
        document.inputs = {"Command": shlex.join(["bayesrel", *command_line.get()]), **digests, **document.inputs}
        cautions = write_page(document, cautions, report)
    for path, writer in run.files.items():  # a saved result comes last, so that no failure costs the one it replaces
        writer(path)
    if as_json:
        print_json(document, cautions)
    else:
        print_summary(document, cautions, verbose)
    for path in [*run.files, *([report] if report else [])]:
        print(printable(f"Wrote {path}"), file=sys.stderr if as_json else sys.stdout)


def _files_among(options: Options) -> list[object]:
    found = given(options)
    return [*(value for name, value in found.items() if name in _MAY_BE_FILES), *found.get("effects", {}).values()]


def _is_file(name: Path | str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:  # a long statement is no file name
        return False
