"""From declared options to a command's flags, and from the flags' text back to those options."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Annotated, Any, get_args, get_origin

import typer

from bayesrel.analysis.question import PriorChoice
from bayesrel.cli.reading import number_or_name, numbers_by_name, texts_by_name
from bayesrel.core.interface import flags_offered, option_name
from bayesrel.core.options import Option, Options, declarations
from bayesrel.core.validate import whole

groups_given: ContextVar[Sequence[Options]] = ContextVar("groups_given", default=())


def _periods(text: str) -> int | str:
    found = number_or_name(text)
    return whole(found, "--periods") if isinstance(found, float) else text


def _modified(texts: list[str]) -> object:
    if len(texts) == 1 and "=" not in texts[0]:
        return number_or_name(texts[0])
    return {name: number_or_name(text) for name, text in texts_by_name(texts, "--modified", "P-101=2025-03-01").items()}


# The options of a question that Python takes in richer types: what the flag takes, and what reads it.
_WRITTEN: dict[str, tuple[Any, Callable[[Any], object]]] = {
    **dict.fromkeys(("prior", "q", "q_maintenance"), (str, str)),
    **dict.fromkeys(("cost", "maintenance_every"), (str, number_or_name)),
    "periods": (str, _periods),
    "new_units": (int, int),
    "usage": (float, float),
    "until": (list[str], functools.partial(numbers_by_name, flag="--until", example="P-101=180")),
    "modified": (list[str], _modified),
    "phase": (list[float], list),
    "covariates": (list[str], list),
    "use": (list[str], functools.partial(texts_by_name, flag="--use", example="celsius=40")),
    "effects": (list[str], functools.partial(texts_by_name, flag="--effect", example="'celsius=p5=0.6,p95=0.9'")),
}


def _flag(name: str, kind: Any, option: Option) -> Any:
    names = (option.flag or "--" + name.replace("_", "-")).split()
    return Annotated[kind, typer.Option(*names, metavar=option.metavar, help=option.help, rich_help_panel=option.panel)]


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each `Option` among its parameters, and for each in its groups of `Options`.

    A flag that two groups declare belongs to the later.
    """
    signature = inspect.signature(command, eval_str=True)
    parameters: dict[str, inspect.Parameter] = {}
    groups: dict[str, type] = {}
    owners: dict[str, str] = {}
    for name, parameter in signature.parameters.items():
        kind = parameter.annotation
        if isinstance(kind, type) and issubclass(kind, Options):
            groups[name] = kind
            for field, (own, option) in declarations(kind).items():
                written = _WRITTEN[field][0] | None if issubclass(kind, PriorChoice) and field in _WRITTEN else own
                owners[field], flag = name, _flag(field, written, option)
                parameters[field] = parameter.replace(
                    name=field, kind=parameter.KEYWORD_ONLY, default=getattr(kind, field), annotation=flag
                )
        elif get_origin(kind) is Annotated and isinstance(get_args(kind)[1], Option):
            parameters[name] = parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=_flag(name, *get_args(kind)))
        else:
            parameters[name] = parameter.replace(kind=parameter.KEYWORD_ONLY)

    @functools.wraps(command)
    def spread(**arguments: Any) -> None:
        values: dict[str, dict[str, Any]] = {name: {} for name in groups}
        for field, name in owners.items():
            if (value := arguments.pop(field)) is not None and value != []:
                is_written = issubclass(groups[name], PriorChoice) and field in _WRITTEN
                values[name][field] = _WRITTEN[field][1](value) if is_written else value
        built = {name: kind(**values[name]) for name, kind in groups.items()}
        groups_given.set(list(built.values()))
        flags_offered.set([option_name(name) for name in parameters])
        command(**arguments, **built)

    spread.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
    spread.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return spread
