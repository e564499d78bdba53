"""NUTS through nutpie: sample, and check the chains."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from bayesrel.core.errors import BayesrelError, Caution, caution
from bayesrel.core.interface import either, option, option_name
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import counted, number
from bayesrel.core.validate import Floats, fraction, whole
from bayesrel.engines.arviz_gateway import dataset, groups_of, r_hat_and_ess
from bayesrel.engines.compiling import compiled_form, data_of, suits_c

if TYPE_CHECKING:
    from nutpie.sample import CompiledModel
    from pymc import Model
    from xarray import Dataset

MOST_R_HAT = 1.01
LEAST_ESS = 400
_LEAST_DRAWS = 10
_MOST_VALUES = 300_000_000  # 2.4 GB a copy
_POINTWISE_CELLS = 1000  # the most that a model adds to a draw, for its log-likelihood and its predictions
_STATISTICS = {"diverging": "diverging", "energy": "energy", "depth": "tree_depth", "logp": "lp"}
_STATISTICS |= {"n_steps": "n_steps", "step_size": "step_size", "mean_tree_accept": "acceptance_rate"}


class SamplerOptions(TypedDict, total=False):
    """The keywords of every ``sample`` method."""

    draws: int
    tune: int
    chains: int
    target_accept: float
    seed: int | None
    progress: bool


@dataclass(frozen=True, repr=False)
class Diagnostics(Tabular):
    """Whether the sampler can be trusted.

    Attributes
    ----------
    r_hat : float
        The largest over the parameters. It should not pass 1.01.
    ess : float
        The least effective sample size, in the bulk or the tails. It should reach 400.
    divergences : int
        There should be none.
    chains, draws : int
        The chains, and the draws kept from each.
    seed : int
        The seed that repeats the run.
    """

    r_hat: float
    ess: float
    divergences: int
    chains: int
    draws: int
    seed: int

    @property
    def converged(self) -> bool:
        """Whether all three checks pass."""
        return self.r_hat <= MOST_R_HAT and self.ess >= LEAST_ESS and not self.divergences

    def _table(self) -> Table:
        row = (self.r_hat, round(self.ess), self.divergences, self.converged)
        title = f"NUTS: {self.chains} chains of {self.draws:,} draws, seed {self.seed}"
        return Table(("r_hat", "ess", "divergences", "converged"), [row], title)


@dataclass(frozen=True)
class Trace:
    """A run's draws by variable, as (chain, draw, ...) arrays, with its statistics and verdict."""

    draws: Mapping[str, Floats]
    statistics: Dataset
    diagnostics: Diagnostics
    cautions: tuple[Caution, ...]

    def generator(self) -> np.random.Generator:
        """A generator for predictive draws, which the run's seed fixes."""
        return np.random.default_rng([self.diagnostics.seed, 1])


def run_nuts(
    model: Model,
    form: Hashable,
    start: Callable[[np.random.Generator], Floats],
    *,
    draws: int = 2000,
    tune: int = 600,
    chains: int = 4,
    target_accept: float = 0.9,
    seed: int | None = None,
    progress: bool = True,
) -> Trace:
    """Sample a PyMC model.

    Models with an equal `form` must differ only in their ``pm.Data``, which must hold the observed values too,
    and in the lengths of their dims. `start` gives a chain's first point:
    the free variables in order, unconstrained.
    """
    seed = secrets.randbelow(2**31) if seed is None else whole(seed, "seed", least=0)
    draws, tune = whole(draws, "draws", least=_LEAST_DRAWS), whole(tune, "tune", least=_LEAST_DRAWS)
    chains, target_accept = whole(chains, "chains", least=2), fraction(target_accept, "target_accept")
    parameters, data = len(start(np.random.default_rng(0))), data_of(model)
    _require_room(draws, tune, chains, parameters)
    compiled = compiled_form(model, form, suits_c(data, parameters, chains * (tune + draws)))
    groups = _sample(
        compiled.bound(data, lambda chain_seed: start(np.random.default_rng(chain_seed))),
        draws=draws,
        tune=tune,
        chains=chains,
        target_accept=target_accept,
        cores=compiled.cores,
        seed=seed % 2**64,
        progress_bar=progress,
    )
    values = {variable.name: groups["posterior"][variable.name].values for variable in model.free_RVs}
    _require_complete(values, chains, draws)
    statistics = dataset({ours: groups["sample_stats"][theirs].values for theirs, ours in _STATISTICS.items()})
    diagnostics = diagnose(values, int(statistics["diverging"].values.sum()), seed)
    return Trace(values, statistics, diagnostics, tuple(sampler_cautions(diagnostics)))


def _sample(compiled: CompiledModel, **settings: float | None) -> dict[str, Dataset]:
    import nutpie

    try:
        # Left to block, nutpie swallows Ctrl-C and returns what it has, padded with NaN.
        sampler = nutpie.sample(compiled, blocking=False, save_warmup=False, **settings)
        try:
            return groups_of(sampler.wait())
        except BaseException:
            with suppress(RuntimeError, ValueError):  # it may have finished already
                sampler.cancel()
            raise
    except RuntimeError as error:
        reason = " ".join(str(error).partition("Stack backtrace")[0].split())
        raise BayesrelError(f"NUTS could not run ({reason}). Check that the prior allows the data.") from None


def _require_complete(values: Mapping[str, Floats], chains: int, draws: int) -> None:
    for name, array in values.items():
        complete = np.isfinite(array).all(axis=tuple(range(2, array.ndim))).sum()
        if array.shape[:2] != (chains, draws) or complete < chains * draws:
            raise BayesrelError(
                f"NUTS gave {complete:,} finite draws of {name}, not the {chains * draws:,} asked for. Run it again; "
                "if this repeats, give a narrower prior."
            )


def _require_room(draws: int, tune: int, chains: int, parameters: int) -> None:
    most = _MOST_VALUES // (parameters + _POINTWISE_CELLS)
    if chains * (tune + draws) <= most:
        return
    room = most // chains - tune
    if room >= _LEAST_DRAWS:
        cure = f"Give {option('draws', room)} or fewer."
    else:
        cure = either("Fit a model with fewer parameters.", "Lower chains or tune, or fit fewer parameters.")
    raise BayesrelError(
        f"{option_name('draws')} is {draws:,}, after {tune:,} to tune, in each of {chains:,} chains. To fit in memory, "
        f"a model of {counted(parameters, 'parameter')} may take {most:,} in all. {cure}"
    )


def diagnose(values: Mapping[str, Floats], divergences: int, seed: int) -> Diagnostics:
    """The convergence checks of (chain, draw, ...) arrays."""
    chains, draws = next(iter(values.values())).shape[:2]
    columns = [column for array in values.values() for column in np.moveaxis(array.reshape(chains, draws, -1), 2, 0)]
    checks = np.array([r_hat_and_ess(column) for column in columns])
    return Diagnostics(float(checks[:, 0].max()), float(checks[:, 1:].min()), divergences, chains, draws, seed)


def sampler_cautions(found: Diagnostics) -> list[Caution]:
    """A caution for each check that failed."""
    cautions = []
    if found.r_hat > MOST_R_HAT or found.ess < LEAST_ESS:
        message = (
            f"NUTS has not converged: R-hat is {number(found.r_hat)} (at most {MOST_R_HAT}) and the effective sample "
            f"size {found.ess:.0f} (at least {LEAST_ESS}). Do not use these figures; take more draws."
        )
        cautions.append(caution("sampler-not-converged", message))
    if found.divergences:
        message = (
            f"NUTS had {counted(found.divergences, 'divergence')} in {found.chains * found.draws:,} draws, so it may "
            "have missed part of the posterior. Raise target_accept, or use the exact engine if it applies."
        )
        cautions.append(caution("sampler-divergences", message))
    return cautions
