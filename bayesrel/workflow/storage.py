"""Saved results: exact ones as JSON, sampled ones as netCDF with the same JSON as an attribute."""

from __future__ import annotations

import json
import math
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from bayesrel.core.errors import BayesrelError, Caution, collected_cautions
from bayesrel.core.files import PathLike, read_bytes, replacing, require_format, write_text
from bayesrel.core.version import VERSION
from bayesrel.data.records import data_from, data_record, plain
from bayesrel.elicitation.library import prior_from
from bayesrel.elicitation.priors import prior_record
from bayesrel.engines.arviz_gateway import groups_of
from bayesrel.engines.sampling import Diagnostics

if TYPE_CHECKING:
    from bayesrel.models.posterior import Posterior

FORMAT = 2
_ATTRIBUTE = "bayesrel"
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
        "model": model._prior_type.model,
        "engine": posterior.engine,
        "unit": model.data.unit,
        "summary": posterior.summary().to_records(),
        "cautions": [asdict(found) for found in posterior.cautions],
        "diagnostics": diagnostics and asdict(diagnostics),
        # As TOML text, since a record may hold dates and infinities.
        "prior": model.prior and tomli_w.dumps(prior_record(model.prior)),
        "options": model._options,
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


def read_result(path: PathLike, models: Mapping[str, Any]) -> Any:
    """Rebuild a saved posterior, given the model class for each kind of prior."""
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
        model = models[record["model"]](data_from(record["data"]), prior, **record["options"])
        cautions = tuple(Caution(**found) for found in record["cautions"])
        with collected_cautions():
            if groups is None:
                return replace(model.posterior(), cautions=cautions)
            checks: Any = {name: math.inf if value is None else value for name, value in record["diagnostics"].items()}
            return model._from_groups(groups, Diagnostics(**checks), model._checked()[0], cautions, model._twin())
    except BayesrelError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OSError, RecursionError) as error:
        raise BayesrelError(
            f"{path} is not a result saved by bayesrel, or is damaged ({type(error).__name__}: {error}). "
            "Give a file written by .save() or --save."
        ) from None
