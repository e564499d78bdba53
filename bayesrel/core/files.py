"""Writing files whole or not at all, and checking the format version of stored ones."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesrel.core.errors import BayesrelError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise BayesrelError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    scratch = target.with_name(f".bayesrel-{secrets.token_hex(6)}.part")
    try:
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise BayesrelError(
            f"Cannot write {path}: {error.strerror or error}. Choose a folder that exists and is writable."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    """Write text atomically."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(encoding, errors="backslashreplace"))


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Read a file of at most `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BayesrelError(f"Cannot read {path}: {reason}. Check the name and the folder.") from None
    if too_large or len(content) > limit:
        raise BayesrelError(f"{path} is larger than the limit of {limit / 1e6:g} MB. Is it the right file?")
    return content


def require_format(found: object, newest: int, source: object) -> None:
    """Refuse a stored file whose format version is missing or newer than this release reads."""
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise BayesrelError(f"{source}: format is {found!r}; the file must state format = {newest}.")
    if found > newest:
        raise BayesrelError(
            f"{source} has format {found}, and this bayesrel reads up to format {newest}. Upgrade bayesrel."
        )
