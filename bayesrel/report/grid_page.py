"""The token grid as one HTML page that an expert fills in and saves, with no server or network."""

from __future__ import annotations

import math
from importlib import resources
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import PathLike, write_text
from bayesrel.core.interface import either
from bayesrel.core.text import exact
from bayesrel.core.validate import positive, require_each, vector, whole

MOST_TOKENS = 100
MOST_BINS = 40
BLANK_BINS = 8


def write_grid_page(
    path: PathLike,
    *,
    quantity: str = "beta",
    edges: ArrayLike | None = None,
    tokens: int = 20,
    at: float | None = None,
    question: str | None = None,
) -> None:
    """Write a page on which an expert places tokens, and saves them as a file for `read_grid`.

    Parameters
    ----------
    path : str or path
        The HTML file to write.
    quantity : str, default "beta"
        What is judged: ``"beta"`` or ``"eta"`` of the power law, or any other name.
    edges : array_like, optional
        The limits of the bins, which the expert may change; the last may be infinite. By default they
        are blank, so that the page suggests no value.
    tokens : int, default 20
        How many tokens to place.
    at : float, optional
        The age by which ``"eta"`` counts failures.
    question : str, optional
        Your own words, in place of the standard question and its explanation.

    Examples
    --------
    >>> write_grid_page("eta.html", quantity="eta", at=10_000)  # doctest: +SKIP
    """
    import jinja2

    if not isinstance(quantity, str) or not quantity.strip():
        raise BayesrelError(f"quantity is {quantity!r}; give 'beta', 'eta' or a name of your own.")
    quantity = quantity.strip().lower() if quantity.strip().lower() in ("beta", "eta") else quantity
    if whole(tokens, "tokens", least=2) > MOST_TOKENS:
        raise BayesrelError(f"tokens is {tokens}; give at most {MOST_TOKENS}. The custom is 20.")
    age = None if at is None else positive(at, "at")
    if quantity == "eta" and age is None and not question:
        raise BayesrelError(f"eta counts failures up to an age; give that age with {either('--at T', 'at=T')}.")
    limits = [""] * (BLANK_BINS + 1) if edges is None else _limits(edges)

    folder = resources.files("bayesrel.report.templates")
    html, css, script = (folder.joinpath(f"grid.{kind}").read_text("utf-8") for kind in ("html", "css", "js"))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(html).render(
        quantity=quantity,
        question=question,
        at="" if age is None else exact(age),
        age="" if age is None else f"{age:,.12g}".replace(",", "\u202f"),
        tokens=int(tokens),
        share=f"{100 / int(tokens):.3g}",
        bins=list(pairwise(limits)),
        blank=edges is None,
        most_bins=MOST_BINS,
        css=css,
        script=script,
    )
    write_text(path, page)


def _limits(edges: ArrayLike) -> list[str]:
    values = vector(edges, "edges")
    if not 3 <= len(values) <= MOST_BINS + 1:
        raise BayesrelError(f"edges has {len(values)} values; give 3 to {MOST_BINS + 1}, such as 0, 1, 2, inf.")
    rising = np.append(values[0] >= 0, values[1:] > values[:-1])
    require_each(rising, values, "edges", "give limits that start at 0 or above, and increase")
    return ["" if value == math.inf else exact(value) for value in values.tolist()]
