"""Every difference between ArviZ 0.23 (InferenceData) and ArviZ 1 (DataTree)."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from bayesrel.core.validate import Floats
from bayesrel.engines.shared_settings import changing_settings, load_matplotlib

Dataset: TypeAlias = Any  # xarray's
InferenceData: TypeAlias = Any  # or a DataTree
Library: TypeAlias = Any
_USUAL_SETTINGS = {"stats.ic_scale": "log", "stats.module": "base", "data.sample_dims": ("chain", "draw")}


@cache
def _arviz() -> Library:
    load_matplotlib()
    with changing_settings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing a major refactor", FutureWarning)
        import arviz

    return arviz


@contextmanager
def _usual_arviz() -> Iterator[Library]:
    """ArviZ without those of the user's settings that would change its figures."""
    az = _arviz()
    with (
        changing_settings(),
        az.rc_context({key: _USUAL_SETTINGS[key] for key in _USUAL_SETTINGS if key in az.rcParams}),
    ):
        yield az


def _uses_datatree() -> bool:
    return not _arviz().__version__.startswith("0.")


def pymc() -> Library:
    """The PyMC module, imported without ArviZ's notice of its next version."""
    _arviz()
    import pymc

    return pymc


def dataset(
    variables: Mapping[str, np.ndarray], coords: Mapping[str, Sequence[object]] | None = None, sampled: bool = True
) -> Dataset:
    """One group. Arrays have chain and draw first if `sampled`, then as many of `coords` as they need."""
    import xarray as xr

    leading = ("chain", "draw") if sampled else ()
    dims = (*leading, *(coords or {}))
    group = xr.Dataset({name: (dims[: np.ndim(values)], values) for name, values in variables.items()})
    labels = {dim: np.arange(group.sizes[dim]) for dim in leading} | dict(coords or {})
    return group.assign_coords({dim: np.asarray(values) for dim, values in labels.items() if dim in group.dims})


def inference_data(groups: Mapping[str, Dataset]) -> InferenceData:
    """Datasets by group, as the container that the installed ArviZ works on."""
    import xarray as xr

    return xr.DataTree.from_dict(dict(groups)) if _uses_datatree() else _arviz().InferenceData(**groups)


def groups_of(idata: InferenceData) -> dict[str, Dataset]:
    """The reverse of `inference_data`, for either container."""
    if hasattr(idata, "children"):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def r_hat_and_ess(draws: Floats) -> tuple[float, float, float]:
    """Rank-normalised R-hat, and bulk and tail effective sample size, of a (chain, draw) array."""
    with _usual_arviz() as az, np.errstate(all="ignore"):
        found = az.rhat(draws), az.ess(draws), az.ess(draws, method="tail", prob=(0.05, 0.95))
    r_hat, bulk, tail = (np.asarray(value).item() for value in found)
    # Chains that never moved give NaN, which must count as a failure.
    return (r_hat, bulk, tail) if np.isfinite([r_hat, bulk, tail]).all() else (np.inf, 0.0, 0.0)


def monte_carlo_error(draws: Floats, probability: float | None = None) -> float:
    """The Monte Carlo standard error of the mean, or of a quantile, of a (chain, draw) array."""
    options = {"method": "mean"} if probability is None else {"method": "quantile", "prob": probability}
    with _usual_arviz() as az:
        return np.asarray(az.mcse(draws, **options)).item()


def leave_one_out(log_likelihood: Floats) -> tuple[Floats, list[str]]:
    """PSIS-LOO of a (chain, draw, cell) array: each cell's expected log predictive density, and ArviZ's warnings."""
    cells = dataset({"cells": log_likelihood}, {"cell": range(log_likelihood.shape[2])})
    idata = inference_data({"posterior": dataset({"total": log_likelihood.sum(axis=2)}), "log_likelihood": cells})
    with _usual_arviz() as az, warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        loo = az.loo(idata, pointwise=True)
    terms = loo.elpd_i if _uses_datatree() else loo.loo_i
    messages = [" ".join(str(found.message).split()) for found in issued if found.category is UserWarning]
    return np.asarray(terms), list(dict.fromkeys(messages))
