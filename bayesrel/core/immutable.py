"""Objects that check their arguments as they are built, and never change afterwards."""

from __future__ import annotations

import copy
import inspect
from dataclasses import FrozenInstanceError
from typing import ClassVar, NoReturn, TypeVar


class Immutable:
    """Each annotated attribute can be set once, which the constructor does."""

    __fields: ClassVar[set[str]]

    def __init_subclass__(cls) -> None:
        cls.__fields = _declared(cls)

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self) or name not in self.__fields:
            raise FrozenInstanceError(f"cannot assign to field {name!r}")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> NoReturn:
        raise FrozenInstanceError(f"cannot delete field {name!r}")


Kind = TypeVar("Kind", bound=Immutable)


def _declared(kind: type) -> set[str]:
    return {name for base in kind.__mro__ for name in inspect.get_annotations(base)}


def changed(original: Kind, **fields: object) -> Kind:
    """A copy with other values in some fields, which are not checked again."""
    other = copy.copy(original)
    state = vars(other)
    for cached in state.keys() - _declared(type(original)):
        del state[cached]
    state |= fields
    return other
