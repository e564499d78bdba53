"""How a result was made, as plain data. Nothing in it is ever run."""

from __future__ import annotations

import datetime as dt
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayesrel.data.records import Record
from bayesrel.models.posterior import Modelled

# A result has these resolved in its model, so it needs none of the files that they may have named.
_IN_THE_MODEL = ("prior", "effects", "q", "q_maintenance")
OF_THE_MODEL = frozenset(
    {
        *_IN_THE_MODEL,
        "model",
        "modified",
        "covariates",
        "use",
        "own_shapes",
        "beta",
        "mode",
        "sudden_death",
        "engine",
        "draws",
    }
)


@dataclass(frozen=True)
class Recipe:
    """The options of a reading and of a question.

    Attributes
    ----------
    reading : mapping or None
        The reader's keywords; None if they are not known.
    inputs : mapping
        Each file's SHA-256, by its name.
    question : mapping
    chooses_model : bool
        Whether the question chose the model. If not, the result's own model is given the new data.
    by : sequence of str
        The columns that made groups.
    track : mapping
        Each group's earlier forecasts with their outcomes; with no groups, under the empty name.
    """

    reading: Mapping[str, Any] | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)
    question: Mapping[str, Any] = field(default_factory=dict)
    chooses_model: bool = False
    by: Sequence[str] = ()
    track: Mapping[str, Sequence[Record]] = field(default_factory=dict)


def question_to_keep(options: Mapping[str, Any], model: Modelled) -> Record:
    """A question with no file in it. The prior is the result's own."""
    kept = {name: _as_data(value) for name, value in options.items() if name not in _IN_THE_MODEL}
    stated = {name: getattr(model, name) for name in _IN_THE_MODEL[1:] if options.get(name) is not None}
    effects = getattr(model, "effects", None)  # also those that came in the prior
    return kept | stated | ({"effects": effects} if effects else {})


def _as_data(value: object) -> object:
    if hasattr(value, "items"):
        return {str(key): _as_data(each) for key, each in value.items()}
    if isinstance(value, dt.date | os.PathLike):
        return str(value)
    if isinstance(value, float) and value == math.inf:
        return "never"
    return value if isinstance(value, str) or not hasattr(value, "__iter__") else [_as_data(each) for each in value]
