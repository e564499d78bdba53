"""The one way into an analysis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayesrel.analysis.analysis import Analysis, Subject, completed
from bayesrel.analysis.fleets import FleetAnalysis
from bayesrel.analysis.lives import LifeAnalysis
from bayesrel.analysis.logs import LogAnalysis
from bayesrel.analysis.question import Question
from bayesrel.analysis.stress import StressAnalysis
from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.options import declarations
from bayesrel.data.life import LifeData
from bayesrel.data.records import AnyData
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.life.covariates.specification import StressSpec
from bayesrel.models.model import Model
from bayesrel.models.posterior import Posterior

_SUBJECTS = {LogAnalysis: "a failure log", FleetAnalysis: "the fleet model", LifeAnalysis: "life data"}


def analyze(subject: Subject, /, **question: Any) -> Analysis:
    """Fit, check and answer, as the commands ``analyze``, ``fleet`` and ``weibull`` do.

    Parameters
    ----------
    subject : data, a model or a posterior
        Data get the model that the question chooses: by default the power law for a log, and the Weibull for lives.
    **question
        The command's flags, by the same names: `horizon`, `prior`, `model` (``"fleet"`` too), `periods`, `cost`,
        `new_units`, `requirement` and so on. `until`, `use`, `effects` and a fleet's `covariates` are mappings.
        An option that would have no effect is refused.

    Examples
    --------
    >>> import bayesrel as br
    >>> analysis = br.analyze(br.load_example("iec61710_c8"), prior="iec61710_c33", horizon=6000)
    >>> analysis.answer.model, analysis.answer.forecast.median
    ('power-law', 18)
    """
    kind, asked = kind_and_question(subject, question)
    return completed(kind(subject, asked))


def kind_and_question(subject: Subject, options: Mapping[str, Any]) -> tuple[type[Analysis], Question]:
    """The kind of analysis that suits a subject, and the options as its question."""
    if not isinstance(subject, AnyData | Model | Posterior):
        raise BayesrelError(
            f"The subject is a {type(subject).__name__}; give data, a model or a posterior. "
            "read_failures and read_life_data read a table."
        )
    model = subject.model if isinstance(subject, Posterior) else subject
    kind: type[Analysis] = LifeAnalysis if isinstance(getattr(model, "data", model), LifeData) else LogAnalysis
    if kind is LogAnalysis and (isinstance(model, Fleet) or (model is subject and options.get("model") == "fleet")):
        kind, options = (
            FleetAnalysis,
            {name: value for name, value in options.items() if (name, value) != ("model", "fleet")},
        )
    for name in options.keys() - declarations(kind.question_type).keys():
        others = [words for other, words in _SUBJECTS.items() if name in declarations(other.question_type)]
        if not others:
            raise BayesrelError(f"An analysis has no option {name!r}; see the help of analyze.")
        raise BayesrelError(
            f"{option_name(name)} cannot be used with {_SUBJECTS[kind]}; it needs {' or '.join(others)}."
        )
    if (isinstance(model, LifeData) and model.covariates) or isinstance(getattr(model, "spec", None), StressSpec):
        kind = StressAnalysis
    return kind, kind.question_type(**options)
