"""What every command does with its result."""

from __future__ import annotations

import hashlib
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from bayesrel.cli import options as o
from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.text import printable
from bayesrel.core.validate import fraction
from bayesrel.models.posterior import Posterior
from bayesrel.reading.account import collected_readings
from bayesrel.report.document import Document
from bayesrel.report.page import write_page
from bayesrel.report.terminal import print_json, print_summary

command_line: ContextVar[Sequence[str]] = ContextVar("command_line", default=())


@dataclass(frozen=True)
class OutputFlags:
    """How to show any result."""

    as_json: o.Json = False
    verbose: Annotated[bool, o.switch("--verbose", "Print every sentence and table.", o.OUTPUT)] = False
    report: Annotated[Path | None, o.flag("FILE.html", "Write a report.", o.OUTPUT)] = None
    title: Annotated[str | None, o.flag("TEXT", "The title of the summary and the report.", o.OUTPUT)] = None


@dataclass
class Run:
    """A command's document, and the files that it is to write once all has gone well."""

    document: Document | None = None
    files: dict[Path, Callable[[Path], None]] = field(default_factory=dict)

    def write(self, path: Path | None, writer: Callable[[Path], None]) -> None:
        """Have a file written, if one was asked for."""
        if path is not None:
            self.files[path] = writer

    def keep(self, posterior: Posterior | None, level: float, save: Path | None, csv: Path | None) -> None:
        """Have the posterior saved, and its schedule or else its summary exported, if either was asked for."""
        if posterior is not None:
            self.write(save, posterior.save)
            table = self.document.table if self.document else None
            self.write(csv, lambda path: (table or posterior.summary(level)).to_csv(path))
        elif save or csv:
            raise BayesrelError(f"There is no posterior to write to {save or csv}; give a prior.")


@contextmanager
def reporting(
    inputs: Sequence[Path | str | None], level: float, show: OutputFlags, *outputs: Path | None
) -> Iterator[Run]:
    """Gather the block's cautions, then write its files and print its document."""
    fraction(level, "--level")
    report, as_json = show.report, show.as_json
    if report is not None and report.suffix.lower() not in (".html", ".htm"):
        raise BayesrelError(f"--report is {report}; end the name with .html. A browser prints the page to PDF.")
    sources = [Path(name) for name in inputs if name is not None and _is_file(name)]
    _check_outputs(sources, [path for path in (report, *outputs) if path is not None])
    run = Run()
    with collected_cautions() as cautions, collected_readings() as readings:
        yield run
    document = run.document
    assert document is not None
    document.readings, document.heading = readings, show.title
    for path, writer in run.files.items():
        writer(path)
    if report is not None:
        digests = {f"SHA-256 of {path.name}": hashlib.sha256(path.read_bytes()).hexdigest() for path in sources}
        document.inputs = {"Command": shlex.join(["bayesrel", *command_line.get()]), **digests, **document.inputs}
        cautions = write_page(document, cautions, report)
    if as_json:
        print_json(document, cautions)
    else:
        print_summary(document, cautions, show.verbose)
    for path in [*run.files, *([report] if report else [])]:
        print(printable(f"Wrote {path}"), file=sys.stderr if as_json else sys.stdout)


def _is_file(name: Path | str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:  # a long statement is no file name
        return False


def _check_outputs(sources: list[Path], outputs: list[Path]) -> None:
    """Refuse, before any work, an output that cannot be written or would destroy another file of the run."""
    taken = [path.resolve() for path in sources]
    for path in outputs:
        if path.resolve() in taken:
            raise BayesrelError(f"{path} is named twice, and writing it would destroy the other; choose another name.")
        if not path.resolve().parent.is_dir():
            raise BayesrelError(f"Cannot write {path}: the folder {path.parent} does not exist. Make it first.")
        taken.append(path.resolve())
