"""Saved results: exact ones as JSON, sampled ones as netCDF with the same JSON as an attribute."""

from __future__ import annotations

import json
import math
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

from bayesrel.core.errors import BayesrelError, Caution, collected_cautions
from bayesrel.core.files import PathLike, read_bytes, replacing, require_format, write_text
from bayesrel.core.table import Table
from bayesrel.core.version import VERSION
from bayesrel.data.records import Record, data_from, data_record, plain
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.effects import StatedEffects, effects_record
from bayesrel.elicitation.library import prior_from
from bayesrel.elicitation.priors import prior_record
from bayesrel.elicitation.records import distribution_from, distribution_record
from bayesrel.engines.arviz_gateway import groups_of
from bayesrel.engines.sampling import Diagnostics
from bayesrel.models.model import MODELS, free_draws, sampled_result
from bayesrel.models.posterior import Modelled, Posterior, SamplerRun, solved, with_cautions
from bayesrel.workflow.recipe import Recipe
from bayesrel.workflow.review import track_table

FORMAT = 3
_ATTRIBUTE = "bayesrel"
_DISTRIBUTION, _RECORD, _GROUPS = "distribution", "effects_record", "groups"
_HDF5 = b"\x89HDF"
_LARGEST_RESULT = 2_000_000_000


@dataclass(frozen=True, eq=False)
class Saved:
    """What a file holds: one posterior, or the models of `groups`; and how it was made."""

    path: PathLike
    recipe: Recipe
    posterior: Posterior | None
    groups: Mapping[str, Modelled]

    @property
    def model(self) -> Modelled:
        """The posterior's, or the first group's."""
        return self.posterior.model if self.posterior else next(iter(self.groups.values()))


def _model_record(model: Modelled) -> Record:
    assert is_dataclass(model)
    options = {each.name: getattr(model, each.name) for each in fields(model) if each.name not in ("data", "prior")}
    return {
        "model": model.spec.name,
        "unit": model.data.unit,
        # As TOML text, since a record may hold dates and infinities.
        "prior": model.prior and tomli_w.dumps(prior_record(model.prior)),
        "options": _written(options),
        "data": data_record(model.data),
    }


def _opening(recipe: Recipe) -> Record:
    return {"format": FORMAT, "written_by": f"bayesrel {VERSION}", "made": _written(vars(recipe))}


def _require_suffix(path: PathLike, suffix: str, what: str) -> None:
    if Path(path).suffix.lower() != suffix:
        raise BayesrelError(f"Cannot save {what} as {path}; end the name in {suffix}.")


def save_groups(models: Mapping[str, Modelled], rows: Table, recipe: Recipe, path: PathLike) -> None:
    """Write each group's model, and the table of their answers."""
    _require_suffix(path, ".json", "groups")
    groups = {name: _model_record(model) for name, model in models.items()}
    record = _opening(recipe) | {"model": _GROUPS, "summary": rows.to_records(), "groups": groups}
    write_text(path, json.dumps(plain(record), allow_nan=False) + "\n")


def save_result(posterior: Posterior, path: PathLike, recipe: Recipe | None = None) -> None:
    """Write a posterior with all that is needed to rebuild it."""
    diagnostics, reading = posterior.diagnostics, posterior.model.data.reading
    _require_suffix(path, ".nc" if diagnostics else ".json", f"a result of the {posterior.engine} engine")
    record = _opening(recipe or (Recipe(reading.options, reading.inputs) if reading else Recipe())) | {
        "engine": posterior.engine,
        "summary": posterior.summary().to_records(),
        "cautions": [asdict(found) for found in posterior.cautions],
        "diagnostics": diagnostics and asdict(diagnostics),
        **_model_record(posterior.model),
    }
    text = json.dumps(plain(record), allow_nan=False)
    if not diagnostics:
        write_text(path, text + "\n")
        return
    import xarray as xr

    tree = xr.DataTree.from_dict(groups_of(posterior.idata))
    tree.attrs[_ATTRIBUTE] = text
    with replacing(path) as scratch:
        tree.to_netcdf(scratch, engine="h5netcdf")


def _written(value: object) -> object:
    if isinstance(value, StatedEffects) and value.provenance:
        return {_RECORD: tomli_w.dumps(effects_record(value.prior))}
    if isinstance(value, PriorDistribution):
        return {_DISTRIBUTION: tomli_w.dumps(distribution_record(value))}
    return {key: _written(entry) for key, entry in value.items()} if hasattr(value, "items") else value


def _option_from(value: object, path: PathLike) -> Any:
    if isinstance(value, dict) and isinstance(value.get(_RECORD), str):
        prior = prior_from(tomllib.loads(value[_RECORD]), path)
        return StatedEffects(prior.effects, prior.provenance)
    if isinstance(value, dict) and isinstance(value.get(_DISTRIBUTION), str):
        return distribution_from(tomllib.loads(value[_DISTRIBUTION]), str(path))
    return {key: _option_from(entry, path) for key, entry in value.items()} if isinstance(value, dict) else value


def load_result(path: PathLike) -> Any:
    """Load a posterior that its ``save`` method, or ``--save``, wrote.

    An exact result is computed again from the data and prior in the file. A sampled one has its own draws. Saved
    groups give their posteriors by name.

    Parameters
    ----------
    path : str or path
    """
    saved = load_saved(path)
    with collected_cautions():
        return saved.posterior or {name: solved(model) for name, model in saved.groups.items()}


def is_saved(path: Path) -> bool:
    """Whether a file is named as a result is, and so is no table."""
    return path.suffix.lower() in (".json", ".nc")


def _model_from(record: Record, path: PathLike) -> Any:
    prior = record["prior"] and prior_from(tomllib.loads(record["prior"]), path)
    return MODELS[record["model"]](data=data_from(record["data"]), prior=prior, **_option_from(record["options"], path))


def _recipe_from(record: Record, path: PathLike) -> Recipe:
    recipe = Recipe(**_option_from(record.get("made", {}), path))
    for track in recipe.track.values():
        track_table(track)
    if {"prior", "q", "q_maintenance"} & {name for name, value in recipe.question.items() if isinstance(value, str)}:
        raise ValueError("its question names a file")
    return replace(recipe, reading=recipe.reading and dict(recipe.reading), by=list(map(str, recipe.by)))


def load_saved(path: PathLike) -> Saved:
    """All that a file holds."""
    content = read_bytes(path, _LARGEST_RESULT)
    try:
        groups = None
        if content.startswith(_HDF5):
            import xarray as xr

            with xr.open_datatree(path, engine="h5netcdf") as tree:
                content, groups = tree.attrs[_ATTRIBUTE], groups_of(tree.load())
        record = json.loads(content)
        require_format(record.get("format"), FORMAT, path)
        recipe = _recipe_from(record, path)
        if record["model"] == _GROUPS:
            return Saved(path, recipe, None, {name: _model_from(each, path) for name, each in record["groups"].items()})
        model = _model_from(record, path)
        stored = [Caution(**found) for found in record["cautions"]]
        with collected_cautions():
            if groups is None:
                posterior = model.posterior()
            else:
                checks: Record = {
                    name: math.inf if value is None else value for name, value in record["diagnostics"].items()
                }
                run = SamplerRun(Diagnostics(**checks), groups)
                posterior = sampled_result(model, free_draws(model.spec, groups["posterior"]), run, stored)
        return Saved(path, recipe, with_cautions(posterior, stored), {})
    except BayesrelError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OSError, RecursionError) as error:
        raise BayesrelError(
            f"{path} is not a result saved by bayesrel, or is damaged ({type(error).__name__}: {error}). "
            "Give a file written by .save() or --save."
        ) from None
