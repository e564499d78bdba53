"""A report as one self-contained HTML page."""

from __future__ import annotations

import base64
import io
import platform
import re
import warnings
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from bayesrel.core.errors import BayesrelError, Caution, collected_cautions
from bayesrel.core.files import PathLike, write_text
from bayesrel.core.table import Tabular, table_html
from bayesrel.core.text import printable
from bayesrel.core.version import VERSION, today
from bayesrel.engines.shared_settings import changing_settings, load_matplotlib
from bayesrel.report.document import Block, Detail, Document, Figure
from bayesrel.report.terminal import split_cautions

_MOST_ROWS = 200
_LIBRARIES = ("numpy", "scipy", "pymc", "nutpie", "arviz")


def write_page(document: Document, cautions: Sequence[Caution], path: PathLike) -> list[Caution]:
    """Write the page. Returns all its cautions, since its extra checks may add some."""
    import jinja2

    date = today()
    sections = sorted(document.sections, key=lambda section: not section.leads)
    with collected_cautions() as later:
        contents = [(section.title, [*section.blocks, *section.more()]) for section in sections]
    wide = [block for _, blocks in contents for block in blocks if isinstance(block, Figure) and not block.narrow]
    opening = wide[:1]
    contents = [
        (title, [block for block in blocks if not any(block is each for each in opening)]) for title, blocks in contents
    ]
    details = [sentence for sentence in document.answer if isinstance(sentence, Detail)]
    contents.insert(min(len(contents), 1), ("In more detail", [" ".join(details)] if details else []))
    found = list(dict.fromkeys([*cautions, *later]))
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    versions = {"bayesrel": VERSION, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    page = environment.get_template("report.html").render(
        document=document,
        opening=list(_rendered(opening)),
        cautions=split_cautions(document, found),
        sections=[(title, shown) for title, blocks in contents if (shown := list(_rendered(blocks)))],
        inputs=document.inputs | {"Versions": ", ".join(f"{name} {number}" for name, number in versions.items())},
        date=date,
    )
    write_text(path, printable(re.sub(r"(?<=\d) %", "\u00a0%", page)))
    return found


def _rendered(blocks: Sequence[Block]) -> Iterator[dict[str, Any]]:
    for block in blocks:
        if isinstance(block, str):
            yield {"kind": "text", "text": block}
        elif isinstance(block, Tabular):
            yield {"kind": "table", "html": table_html(block.to_table(), _MOST_ROWS)}
        elif isinstance(block, Figure):
            try:
                yield {"kind": "figure", "figure": block, "svg": _svg(block)}
            except BayesrelError as error:
                yield {"kind": "text", "text": f"A figure is left out ({block.caption}) {error}"}


def _svg(figure: Figure) -> str:
    """The figure as base64 for an ``<img>``, inside which nothing can run."""
    load_matplotlib()
    import matplotlib
    from matplotlib.figure import Figure as Canvas

    buffer = io.BytesIO()
    with (
        changing_settings(),
        matplotlib.rc_context({"font.size": 9, "svg.hashsalt": "bayesrel", "text.usetex": False}),
        collected_cautions(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables carry the same names
        canvas = Canvas(figsize=(3.7 if figure.narrow else 7.6, figure.height), layout="constrained")
        figure.draw(ax=canvas.subplots())
        canvas.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return base64.b64encode(buffer.getvalue()).decode()
