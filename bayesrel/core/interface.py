"""Options as the user writes them: flags on the command line, and keywords in Python."""

from __future__ import annotations

import shlex
from collections.abc import Collection
from contextvars import ContextVar

on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)
flags_offered: ContextVar[Collection[str]] = ContextVar("flags_offered", default=())  # by the command in hand
_FLAG_NAMES = {"covariates": "covariate", "effects": "effect", "columns": "column", "n_systems": "systems"}


def either(command_line: str, python: str) -> str:
    """Whichever wording suits the interface in use."""
    return command_line if on_command_line.get() else python


def option_name(name: str) -> str:
    """An option's name alone."""
    return either("--" + _FLAG_NAMES.get(name, name).replace("_", "-"), name)


def option(name: str, value: object) -> str:
    """An option with its value."""
    flag = option_name(name) if value is True else f"{option_name(name)} {shlex.quote(str(value))}"
    return either(flag, f"{name}={value!r}")


def pairs_option(name: str, pairs: dict[str, str]) -> str:
    """An option that is a mapping in Python, and a repeated ``KEY=VALUE`` on the command line."""
    flags = " ".join(option(name, f"{key}={value}") for key, value in pairs.items())
    return either(flags, f"{name}={pairs!r}")


def of_analyze(flags: str, python: str) -> str:
    """Advice to use flags of ``analyze``, with that command's name where the one in hand lacks them."""
    return either(flags if flags.split()[0] in flags_offered.get() else f"`bayesrel analyze {flags}`", python)
