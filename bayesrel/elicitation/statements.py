"""Distributions written as text, such as ``gamma(mean=30, sd=20)``."""

from __future__ import annotations

import ast
import re
from contextlib import suppress
from typing import Any

from bayesrel.core.errors import BayesrelError
from bayesrel.core.validate import positive
from bayesrel.data.records import Record
from bayesrel.distributions.families import FAMILIES, Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution

_FORMS = (
    "gamma(shape=2.25, rate=0.075), gamma(mean=30, sd=20), gamma(mean=30, range=(5, 85)), "
    "gamma(p5=10, p95=60), uniform(0.5, 1), lognormal(mu=0, sigma=0.5) or beta(a=2, b=3, lower=0, upper=1)"
)


def is_statement(text: str) -> bool:
    """Whether the text has the form ``name(...)``, unlike a file's name."""
    return re.fullmatch(r"\s*[\w-]+\s*\(.*\)\s*", text, re.DOTALL) is not None


def states_quantiles(text: str) -> bool:
    """Whether the text has the form ``p5=...``."""
    return re.match(r"\s*p[\d_]+\s*=", text, re.IGNORECASE) is not None


def _parse_call(text: str) -> tuple[str, list[object], Record]:
    """Split ``name(1, key=2)`` into its name, arguments and keywords. Nothing is evaluated."""
    try:
        call = ast.parse(text.strip(), mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
            keywords = {str(keyword.arg).lower(): ast.literal_eval(keyword.value) for keyword in call.keywords}
            if len(keywords) == len(call.keywords):
                return call.func.id.lower(), [ast.literal_eval(value) for value in call.args], keywords
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    raise _not_understood(text)


def _take_quantiles(keywords: Record) -> dict[float, float]:
    """Remove percentiles from keywords and return them: ``p5=10`` is ``{0.05: 10}``, ``p2_5`` is 2.5 %."""
    names = [name for name in keywords if re.fullmatch(r"p\d+(_\d+)?", name)]
    return {float(name[1:].replace("_", ".")) / 100: keywords.pop(name) for name in names}


def parse_distribution(text: str) -> PriorDistribution:
    """The distribution that the text states."""
    name, arguments, keywords = _parse_call(text)
    if name not in FAMILIES:
        raise _not_understood(text)
    family: Any = FAMILIES[name]
    try:
        if arguments:
            return family(*arguments, **keywords)
        if quantiles := _take_quantiles(keywords):
            return family.from_quantiles(quantiles, **keywords)
        if set(keywords) == {"mean", "range"}:
            return family.from_mean_range(keywords["mean"], *keywords["range"])
        if family is Gamma and set(keywords) == {"shape", "scale"}:
            return Gamma(shape=keywords["shape"], rate=1 / positive(keywords["scale"], "scale"))
        return family.from_mean_sd(**keywords) if "mean" in keywords else family(**keywords)
    except (TypeError, AttributeError):
        raise _not_understood(text) from None
    except BayesrelError as error:
        raise BayesrelError(f"In {text}: {error}") from None


def _not_understood(text: str) -> BayesrelError:
    return BayesrelError(f"{text!r} is not a distribution that bayesrel knows. Write it as {_FORMS}.")


def parse_quantiles(text: str) -> dict[float, float]:
    """The quantiles that text such as ``p5=100, p95=900`` states."""
    with suppress(BayesrelError):
        _, arguments, keywords = _parse_call(f"quantiles({text})")
        if (quantiles := _take_quantiles(keywords)) and not arguments and not keywords:
            return quantiles
    raise BayesrelError(f"{text!r} does not state quantiles. Write two or more, such as 'p5=100, p95=900'.")
