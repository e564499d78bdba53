"""Saved results: exact ones as JSON, sampled ones as netCDF with the same JSON as an attribute."""

from __future__ import annotations

import json
import math
import tomllib
from dataclasses import asdict, fields, is_dataclass
from pathlib import Path
from typing import Any

import tomli_w

from bayesrel.core.errors import BayesrelError, Caution, collected_cautions
from bayesrel.core.files import PathLike, read_bytes, replacing, require_format, write_text
from bayesrel.core.version import VERSION
from bayesrel.data.records import Record, data_from, data_record, plain
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.library import prior_from
from bayesrel.elicitation.priors import prior_record
from bayesrel.elicitation.records import distribution_from, distribution_record
from bayesrel.engines.arviz_gateway import groups_of
from bayesrel.engines.sampling import Diagnostics
from bayesrel.models.model import MODELS, free_draws, sampled_result
from bayesrel.models.posterior import Modelled, Posterior, Run, with_cautions

FORMAT = 3
_ATTRIBUTE = "bayesrel"
_DISTRIBUTION = "distribution"
_HDF5 = b"\x89HDF"
_LARGEST_RESULT = 2_000_000_000


def save_result(posterior: Posterior, path: PathLike) -> None:
    """Write a posterior with all that is needed to rebuild it."""
    model, diagnostics = posterior.model, posterior.diagnostics
    suffix = ".nc" if diagnostics else ".json"
    if Path(path).suffix.lower() != suffix:
        raise BayesrelError(
            f"Cannot save a result of the {posterior.engine} engine as {path}; end the name in {suffix}."
        )
    record = {
        "format": FORMAT,
        "written_by": f"bayesrel {VERSION}",
        "model": model.spec.name,
        "engine": posterior.engine,
        "unit": model.data.unit,
        "summary": posterior.summary().to_records(),
        "cautions": [asdict(found) for found in posterior.cautions],
        "diagnostics": diagnostics and asdict(diagnostics),
        # As TOML text, since a record may hold dates and infinities.
        "prior": model.prior and tomli_w.dumps(prior_record(model.prior)),
        "options": _options_of(model),
        "data": data_record(model.data),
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


def _options_of(model: Modelled) -> Record:
    """A model's arguments besides its data and prior."""

    def written(value: object) -> object:
        if isinstance(value, PriorDistribution):
            return {_DISTRIBUTION: tomli_w.dumps(distribution_record(value))}
        return {key: written(entry) for key, entry in value.items()} if hasattr(value, "items") else value

    assert is_dataclass(model)
    return {
        each.name: written(getattr(model, each.name)) for each in fields(model) if each.name not in ("data", "prior")
    }


def _option_from(value: object, path: PathLike) -> object:
    if isinstance(value, dict) and isinstance(value.get(_DISTRIBUTION), str):
        return distribution_from(tomllib.loads(value[_DISTRIBUTION]), str(path))
    return {key: _option_from(entry, path) for key, entry in value.items()} if isinstance(value, dict) else value


def load_result(path: PathLike) -> Any:
    """Load a posterior that its ``save`` method, or ``--save``, wrote.

    An exact result is computed again from the data and prior in the file. A sampled one has its own draws.

    Parameters
    ----------
    path : str or path
    """
    content = read_bytes(path, _LARGEST_RESULT)
    try:
        groups = None
        if content.startswith(_HDF5):
            import xarray as xr

            with xr.open_datatree(path, engine="h5netcdf") as tree:
                content, groups = tree.attrs[_ATTRIBUTE], groups_of(tree.load())
        record = json.loads(content)
        require_format(record.get("format"), FORMAT, path)
        prior = record["prior"] and prior_from(tomllib.loads(record["prior"]), path)
        options = {name: _option_from(value, path) for name, value in record["options"].items()}
        model = MODELS[record["model"]](data=data_from(record["data"]), prior=prior, **options)
        stored = [Caution(**found) for found in record["cautions"]]
        with collected_cautions():
            if groups is None:
                posterior = model.posterior()
            else:
                checks: Record = {
                    name: math.inf if value is None else value for name, value in record["diagnostics"].items()
                }
                run = Run(Diagnostics(**checks), groups)
                posterior = sampled_result(model, free_draws(model.spec, groups["posterior"]), run, stored)
        return with_cautions(posterior, stored)
    except BayesrelError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OSError, RecursionError) as error:
        raise BayesrelError(
            f"{path} is not a result saved by bayesrel, or is damaged ({type(error).__name__}: {error}). "
            "Give a file written by .save() or --save."
        ) from None
