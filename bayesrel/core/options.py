"""Options, each declared once with what it needs. One that is given and that nothing reads is refused."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, get_args, get_type_hints

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import either, option_name

_READ = "_read"
_DECLARED: dict[type, dict[str, Any]] = {}


@dataclass(frozen=True)
class Option:
    """The note on a field of `Options`, from which its flag is made.

    Attributes
    ----------
    metavar : str or None
        The word that stands for its value; None for a switch or a choice.
    help : str
    panel : str or None
        Its heading in the help.
    needs : str
        What it has no effect without. A word in braces is another option.
    flag : str or None
        The flag, if it is not the field's name.
    """

    metavar: str | None
    help: str
    panel: str | None = None
    needs: str = ""
    flag: str | None = None


class Options:
    """The base of a dataclass of options. It notes which of them are read, for `refuse_unused`."""

    needs: ClassVar[str] = ""  # for those that state no need of their own

    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            state = object.__getattribute__(self, "__dict__")
            if name in state:
                state.setdefault(_READ, set()).add(name)
            return object.__getattribute__(self, name)


def declarations(kind: Any) -> dict[str, tuple[Any, Option]]:
    """Each option's type and note, by name."""
    if kind not in _DECLARED:
        hints = get_type_hints(kind, include_extras=True)
        _DECLARED[kind] = {each.name: get_args(hints[each.name]) for each in fields(kind)}
    return _DECLARED[kind]


def given(options: Options) -> dict[str, Any]:
    """Those that differ from their defaults. Looking at them here does not use them."""
    state, kind = vars(options), type(options)
    defaults = {name: getattr(kind, name) for name in declarations(kind)}
    return {
        name: state[name]
        for name, default in defaults.items()
        if state[name] is not default and not (isinstance(state[name], str | int | float) and state[name] == default)
    }


def handed_on(options: Options) -> dict[str, Any]:
    """The same, for a function that will itself refuse those that it does not use."""
    return {name: getattr(options, name) for name in given(options)}


def unused(options: Options) -> list[str]:
    """The names of those that are given and have not been read."""
    return [name for name in given(options) if name not in vars(options).get(_READ, ())]


class _Names(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return option_name(name)


def refusal(kind: type[Options], names: Iterable[str], context: str = "here") -> BayesrelError:
    """The error for options that would have no effect."""
    sentences = []
    for name in names:
        option = declarations(kind)[name][1]
        needs = (option.needs or kind.needs).format_map(_Names())
        cure = f"; it needs {needs}" if needs else "; leave it out"
        sentences.append(
            f"{either((option.flag or option_name(name)).split()[0], name)} cannot be used {context}{cure}."
        )
    return BayesrelError(" ".join(sentences))


def refuse_unused(options: Options) -> None:
    """Refuse the options that nothing used, rather than ignore them."""
    if names := unused(options):
        raise refusal(type(options), names)
