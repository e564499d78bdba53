"""Writing files whole or not at all, and checking the format version of stored ones."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bayesrel.core.errors import BayesrelError

PathLike = str | os.PathLike[str]
_CHUNK_BYTES = 1 << 20


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(path).resolve()
    scratch = target.parent / f".bayesrel-{secrets.token_hex(6)}.part"
    try:
        if target.exists() and not target.is_file():
            raise BayesrelError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        too_long = error.errno == errno.ENAMETOOLONG
        cure = "Choose a shorter name." if too_long else "Choose a folder that exists and is writable."
        raise BayesrelError(f"Cannot write {path}: {error.strerror or error}. {cure}") from None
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
            content = _read_within(file, limit)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BayesrelError(f"Cannot read {path}: {reason}. Check the name and the folder.") from None
    if content is None:
        raise BayesrelError(f"{path} is larger than the limit of {limit / 1e6:g} MB. Is it the right file?")
    return content


def _read_within(file: BinaryIO, limit: int) -> bytes | None:
    """The content, or None if it is past the limit. A read allocates all that it asks for."""
    size = os.fstat(file.fileno()).st_size
    if size > limit:
        return None
    chunks = [file.read(size)]
    while chunk := file.read(_CHUNK_BYTES):  # A pipe states no size.
        size += len(chunk)
        if size > limit:
            return None
        chunks.append(chunk)
    return b"".join(chunks)


def require_format(found: object, newest: int, source: object) -> None:
    """Refuse a stored file whose format version is missing or newer than this release reads."""
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise BayesrelError(f"{source}: format is {found!r}; the file must state format = {newest}.")
    if found > newest:
        raise BayesrelError(
            f"{source} has format {found}, and this bayesrel reads up to format {newest}. Upgrade bayesrel."
        )
