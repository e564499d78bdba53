"""A questionnaire of token grids as one HTML page that an expert fills in and saves, with no server or network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import PathLike, write_text
from bayesrel.core.interface import either
from bayesrel.core.text import exact
from bayesrel.core.validate import positive, require_each, vector, whole
from bayesrel.report.questions import QUESTIONS, ExpertQuestion

MOST_TOKENS = 100
MOST_BINS = 40
BLANK_BINS = 8
_SCRIPTS = ("grid-implied.js", "grid.js", "grid-file.js")


def write_grid_page(
    path: PathLike,
    *,
    quantity: str | Sequence[str] = "beta",
    edges: ArrayLike | None = None,
    tokens: int = 20,
    at: float | None = None,
    question: str | None = None,
    equipment: str | None = None,
    unit: str | None = None,
) -> None:
    """Write a page on which an expert answers questions with tokens, and saves them as one CSV file.

    Parameters
    ----------
    path : str or path
        The HTML file to write.
    quantity : str or sequence of str, default "beta"
        What is judged, a question for each: ``"beta"`` or ``"ratio"``, ``"eta"``, ``"mtbf"``, ``"shape"``,
        ``"b10"``, ``"fraction_failed"``, ``"effectiveness"``, ``"q"``, or any other name.
    edges : array_like, optional
        With one quantity, the limits of the bins as the page shows them (in percent, if it asks in percent).
        The expert may change them; the last may be infinite. By default they are blank, so that the page
        suggests no value.
    tokens : int, default 20
        How many tokens to place on each question.
    at : float, optional
        The age that ``"eta"``, ``"mtbf"`` and ``"fraction_failed"`` refer to, and the length of the periods
        that ``"beta"`` and ``"ratio"`` compare.
    question : str, optional
        With one quantity, your own words in place of the standard question and its explanation.
    equipment : str, optional
        What the questions are about.
    unit : str, optional
        The unit of age, such as ``"hours"``.

    Examples
    --------
    >>> write_grid_page("pump.html", quantity=["ratio", "eta"], at=10_000, unit="hours")  # doctest: +SKIP
    """
    import jinja2

    names = _names(quantity)
    for setting, value in (("edges", edges), ("question", question)):
        if value is not None and len(names) > 1:
            raise BayesrelError(
                f"{either(f'--{setting}', setting)} applies to one quantity, and there are {len(names)}; "
                "leave it out, or write a page for each quantity."
            )
    if whole(tokens, "tokens", least=2) > MOST_TOKENS:
        raise BayesrelError(f"tokens is {tokens}; give at most {MOST_TOKENS}. The custom is 20.")
    age = None if at is None else positive(at, "at")
    equipment, unit = _words(equipment, "equipment"), _words(unit, "unit")
    span = "" if age is None else f"{age:,.12g} {unit}".strip()
    period = "period"
    if span:
        period = span if unit else f"period of {span}"
    questions = {name: _question(name, question, age=span, period=period, unit=unit or "time") for name in names}
    limits = [""] * (BLANK_BINS + 1) if edges is None else _limits(edges, questions[names[0]])

    folder = resources.files("bayesrel.report.templates")
    html, css, *scripts = (folder.joinpath(name).read_text("utf-8") for name in ("grid.html", "grid.css", *_SCRIPTS))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(html).render(
        questions=questions,
        standard=QUESTIONS,
        own_words=bool(question),
        equipment=equipment,
        unit=unit,
        period=period,
        at="" if age is None else exact(age),
        age=span,
        tokens=int(tokens),
        share=f"{100 / int(tokens):.3g}",
        bins=list(pairwise(limits)),
        blank=edges is None,
        most_bins=MOST_BINS,
        css=css,
        script="\n".join(scripts),
    )
    write_text(path, page)


def _names(quantity: str | Sequence[str]) -> list[str]:
    given = list(quantity) if isinstance(quantity, Sequence) and not isinstance(quantity, str) else [quantity]
    if not given or not all(isinstance(name, str) and name.strip() for name in given):
        raise BayesrelError(f"quantity is {quantity!r}; give {', '.join(QUESTIONS)} or a name of your own.")
    keys = [name.strip().lower() for name in given]
    for key in keys:
        if keys.count(key) > 1:
            raise BayesrelError(f"quantity has {key!r} twice; ask each question once.")
    if {"beta", "ratio"} <= set(keys):
        raise BayesrelError("beta and ratio are two ways to ask one question; give one of them.")
    return [key if key in QUESTIONS else name for key, name in zip(keys, given, strict=True)]


def _words(text: str | None, name: str) -> str:
    if text is not None and not isinstance(text, str):
        raise BayesrelError(f"{name} is {text!r}; give it as text.")
    return " ".join((text or "").split())


def _question(name: str, own: str | None, **words: str) -> ExpertQuestion:
    if name not in QUESTIONS:
        return ExpertQuestion(name, own or f"What do you believe {name} to be?")
    question = QUESTIONS[name].worded(**words)
    if own:
        return replace(question, ask=own, explain="")
    if question.needs_age and not words["age"]:
        raise BayesrelError(f"The question on {name} refers to an age; give it with {either('--at T', 'at=T')}.")
    return question


def _limits(edges: ArrayLike, question: ExpertQuestion) -> list[str]:
    values = vector(edges, "edges")
    if not 3 <= len(values) <= MOST_BINS + 1:
        raise BayesrelError(f"edges has {len(values)} values; give 3 to {MOST_BINS + 1}, such as 0, 1, 2, inf.")
    rising = np.append(values[0] >= 0, values[1:] > values[:-1])
    require_each(rising, values, "edges", "give limits that start at 0 or above, and increase")
    if question.scale == "percent":
        within = np.append(values[:-1] < 100, values[-1] <= 100 or values[-1] == math.inf)
        require_each(within, values, "edges", "give percentages that end at 100 or below")
    return ["" if value == math.inf else exact(value) for value in values.tolist()]
