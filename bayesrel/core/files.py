"""Writing files whole or not at all, and checking the format version of stored ones."""

from __future__ import annotations

import errno
import hashlib
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bayesrel.core.errors import BayesrelError

PathLike = str | os.PathLike[str]
_CHUNK_BYTES = 1 << 20


def check_outputs(sources: Iterable[PathLike], outputs: Iterable[PathLike]) -> None:
    """Refuse, before any work, an output that cannot be written or would destroy another file of the run."""
    taken = [Path(path).resolve() for path in sources]
    for path in outputs:
        if (target := _replaceable(path)) in taken:
            raise BayesrelError(f"{path} is named twice, and writing it would destroy the other; choose another name.")
        if not target.parent.is_dir():
            raise BayesrelError(f"Cannot write {path}: the folder {Path(path).parent} does not exist. Make it first.")
        taken.append(target)


def _replaceable(path: PathLike) -> Path:
    """The file that a path leads to, if there is none yet or nothing forbids replacing it."""
    try:
        found = Path(path).stat()
    except (FileNotFoundError, NotADirectoryError):
        return Path(os.path.realpath(path))
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    if not stat.S_ISREG(found.st_mode):
        raise BayesrelError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if _is_stream(Path(path), found):
        raise BayesrelError(
            f"Cannot write {path}: it is an open stream, whose content would be lost. Name another file."
        )
    if not found.st_mode & 0o222 or not os.access(path, os.W_OK):
        raise BayesrelError(f"Cannot write {path}: it is read-only. Make it writable, or choose another name.")
    return Path(path).resolve()


def _is_stream(path: Path, found: os.stat_result) -> bool:
    """Whether a file takes this process's own output, or is named by its descriptor, as in ``/dev/fd/3``."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(found, os.fstat(descriptor)):
                return True
    folder = path.parent.resolve()
    if re.fullmatch(r"/dev/fd|/proc/.+/fd", folder.as_posix()):
        return True
    return path.is_symlink() and _is_stream(folder / path.readlink(), found)


def _unwritable(path: PathLike, error: Exception) -> BayesrelError:
    cures = {errno.ENAMETOOLONG: "Choose a shorter name.", errno.ELOOP: "Remove the link, or choose another name."}
    cure = cures.get(getattr(error, "errno", 0), "Choose a folder that exists and is writable.")
    return BayesrelError(f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. {cure}")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = _replaceable(path)
    scratch = target.parent / f".bayesrel-{secrets.token_hex(6)}.part"
    try:
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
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


def checksum(path: Path) -> str:
    """A file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
