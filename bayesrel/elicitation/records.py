"""Distributions as plain data, for prior records and JSON."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import asdict, fields, replace
from typing import cast

import tomli_w

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.files import PathLike, write_text
from bayesrel.core.text import listed
from bayesrel.core.validate import one_of
from bayesrel.data.records import Record
from bayesrel.distributions.families import FAMILIES
from bayesrel.distributions.prior_distribution import Family, Mixture, Origin, PriorDistribution, opinions_of
from bayesrel.distributions.tokens import PlacedTokens
from bayesrel.elicitation.fitting import scored
from bayesrel.elicitation.grid import TokenGrid

FORMAT = 1
_FIT_ERRORS = ("mean_absolute_error", "error_sd")


def write_record(record: Record, path: PathLike) -> None:
    """Write a record as TOML."""
    try:
        text = tomli_w.dumps(record)
    except TypeError as error:
        raise BayesrelError(f"The provenance cannot be saved ({error}); use text, numbers and dates.") from None
    write_text(path, text)


def distribution_record(distribution: PriorDistribution, errors: bool = True) -> Record:
    """A distribution with its origin. Fit errors are there for people; they follow from the rest."""
    record: Record = {"family": distribution.family}
    if isinstance(distribution, Family):
        record |= distribution.parameters
    if isinstance(distribution, Mixture):
        record["components"] = [
            {"name": name, "weight": weight, **distribution_record(part, errors)}
            for name, (weight, part) in zip(distribution.names, distribution.parts, strict=True)
        ]
    if origin := distribution.origin:
        record["origin"] = {"method": origin.method}
        if origin.grid:
            record["origin"]["grid"] = _grid_record(origin.grid, distribution if errors else None)
        if origin.pooled:
            record["origin"]["pooled"] = distribution_record(origin.pooled, errors)
    return record


def _grid_record(grid: PlacedTokens, fitted: PriorDistribution | None) -> Record:
    record = {name: value for name, value in asdict(grid).items() if value}
    if fitted is not None:
        with collected_cautions():
            fit = scored(grid, fitted, "given")
        record |= {name: getattr(fit, name) for name in _FIT_ERRORS}
    return record


def distribution_from(record: object, place: str) -> PriorDistribution:
    """The reverse of `distribution_record`. `place` names the table for messages."""
    if not isinstance(record, Mapping):
        raise BayesrelError(f"{place} is {record!r}; make it a table with a family and its parameters.")
    family = named_option(record.get("family", ""), f"family in [{place}]", [*FAMILIES, Mixture.family])
    names = ("components",) if family == Mixture.family else FAMILIES[family].parameter_names
    require_keys(record, f"[{place}]", ("family", *names), ("origin",))
    distribution: PriorDistribution
    if family == Mixture.family:
        distribution = _mixture_from(_tables(record["components"], f"{place}.components"), place)
    else:
        try:
            distribution = FAMILIES[family](**{name: record[name] for name in names})
        except BayesrelError as error:
            raise BayesrelError(f"in [{place}], {error}") from None
    return replace(distribution, origin=_origin_from(record["origin"], place)) if "origin" in record else distribution


def _mixture_from(parts: list[Record], place: str) -> Mixture:
    bare = [{key: value for key, value in part.items() if key not in ("name", "weight")} for part in parts]
    for part in parts:
        require_keys(part, f"[[{place}.components]]", ("weight",), part)
    return Mixture(
        [distribution_from(part, f"{place}.components") for part in bare],
        [part["weight"] for part in parts],
        [part.get("name", f"component {k + 1}") for k, part in enumerate(parts)],
    )


def _origin_from(record: Record, place: str) -> Origin:
    require_keys(record, f"[{place}.origin]", ("method",), ("grid", "pooled"))
    grid, pooled = None, None
    if "grid" in record:
        known = [field.name for field in fields(TokenGrid)]
        require_keys(record["grid"], f"[{place}.origin.grid]", known[:2], (*known[2:], *_FIT_ERRORS))
        grid = TokenGrid(**{name: value for name, value in record["grid"].items() if name in known})
    if "pooled" in record:
        pooled = opinions_of(distribution_from(record["pooled"], f"{place}.origin.pooled"))
    return Origin(str(record["method"]), grid, pooled)


def _tables(value: object, place: str) -> list[Record]:
    if not isinstance(value, list) or not all(isinstance(entry, Mapping) for entry in value):
        raise BayesrelError(f"{place} is {value!r}; write each entry as a table [[{place}]].")
    return value


def named_option(value: object, name: str, options: Collection[str]) -> str:
    """One of a few lower-case options, written in any letter case."""
    if isinstance(value, str) and value.strip().lower() in options:
        return value.strip().lower()
    return one_of(cast(str, value), name, options)


def require_keys(record: object, place: str, needed: Collection[str], optional: Collection[str] = ()) -> None:
    """Refuse a table that lacks a key, or has one that would be ignored."""
    if not isinstance(record, Mapping):
        raise BayesrelError(f"{place} is {record!r}; make it a table with {listed(needed)}.")
    if unknown := [key for key in record if key not in needed and key not in optional]:
        raise BayesrelError(
            f"{place} has the unknown key {listed(unknown)}; its keys are {listed([*needed, *optional])}."
        )
    if missing := [key for key in needed if key not in record]:
        raise BayesrelError(f"{place} lacks {listed(missing)}; add it.")
