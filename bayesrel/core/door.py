"""The one way up the layers: each name of `bayesrel.conveniences`, fetched when a method asks for it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayesrel.conveniences import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):  # Python's own questions, which come while the package is still being imported
            raise AttributeError(name)
        from bayesrel import conveniences

        return getattr(conveniences, name)
