"""Loading prior records, from a file or from the library that ships with the package."""

from __future__ import annotations

import codecs
import tomllib
from pathlib import Path
from typing import Any

from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.files import PathLike, read_bytes, require_format
from bayesrel.core.text import listed
from bayesrel.core.validate import one_of
from bayesrel.data.records import Record
from bayesrel.elicitation.effects import FORMAT_WITH_EFFECTS, EffectPrior
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.elicitation.records import FORMAT, distribution_from, require_keys
from bayesrel.elicitation.weibull_prior import WeibullPrior

_KINDS: dict[str, type[PowerLawPrior | WeibullPrior]] = {kind.model: kind for kind in (PowerLawPrior, WeibullPrior)}
_LARGEST_RECORD = 10_000_000


def library_files() -> dict[str, Path]:
    """The library's records and grids, by file name."""
    package = Path(__file__).parents[1]
    # A wheel carries the library inside the package; a checkout keeps it at the top level.
    folder = package / "priors" if (package / "priors").is_dir() else package.parent / "priors"
    return {path.name: path for path in sorted(folder.iterdir()) if path.suffix in (".toml", ".csv")}


def load_prior(source: PathLike) -> Any:
    """Load a prior record.

    Parameters
    ----------
    source : str or path
        A TOML file, or the name of a prior that ships with the package: ``"iec61710_c32"`` or
        ``"iec61710_c33"``.

    Returns
    -------
    PowerLawPrior, WeibullPrior or EffectPrior
        Whichever the record holds.

    Examples
    --------
    >>> load_prior("iec61710_c33").beta
    Uniform(lower=0.5, upper=1)
    """
    path = Path(source)
    if not path.is_file():
        shipped = {file.stem: file for file in library_files().values() if file.suffix == ".toml"}
        if str(source) not in shipped:
            raise BayesrelError(f"There is no prior file {source}. Name a TOML record, or one of {listed(shipped)}.")
        path = shipped[str(source)]
    try:
        record = tomllib.loads(_decode(read_bytes(path, _LARGEST_RECORD), source))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise BayesrelError(f"{source} is not a TOML prior record: {error}. `bayesrel prior` writes one.") from None
    return prior_from(record, source)


def prior_from(record: Record, source: object) -> Any:
    """The prior that a record describes."""
    version, model = record.get("format"), record.get("model", "")
    if isinstance(version, str) and version.strip().isdecimal():
        version = int(version)
    if isinstance(model, str):
        model = model.lower()
    # A record that states no format is told to state the one that every release reads.
    require_format(version, FORMAT if version is None else FORMAT_WITH_EFFECTS, source)
    try:
        if model == EffectPrior.model:
            require_keys(record, "the record", ("format", "model", "effects"), ("life", "provenance"))
            for name in record.keys() - {"format", "model"}:
                require_keys(record[name], f"[{name}]", (), record[name])
            effects = {name: distribution_from(each, f"effects.{name}") for name, each in record["effects"].items()}
            life = prior_from(record["life"], "[life]") if "life" in record else None
            return EffectPrior(effects, life, record.get("provenance", {}))
        kind = _KINDS[one_of(model, "model", _KINDS)]
        require_keys(record, "the record", ("format", "model", "at", "beta", kind.scale_name), ("unit", "provenance"))
        parts: Record = {name: distribution_from(record[name], name) for name in ("beta", kind.scale_name)}
        return kind(**parts, at=record["at"], unit=record.get("unit"), provenance=record.get("provenance"))
    except BayesrelError as error:
        raise BayesrelError(f"{source}: {error}") from None


def _decode(content: bytes, source: object) -> str:
    """The text of a record in any encoding that Notepad marks."""
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        # Notepad's "ANSI". Only names and notes can be affected, since keys and numbers are ASCII.
        line = content.count(b"\n", 0, error.start) + 1
        text = content.decode("cp1252", errors="replace")
        caution(
            "encoding-assumed",
            f"{source}, line {line}, is not UTF-8 and was read as Windows-1252. If names or notes look wrong, "
            "save the record as UTF-8.",
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")
