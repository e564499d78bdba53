"""The power law ranked against its rivals."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import methodcaller
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np
from scipy import special

from bayesrel.core import door
from bayesrel.core.errors import BayesrelError, Caution, InsufficientDataError, caution, collected_cautions
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import number
from bayesrel.core.validate import Floats, generator, one_of, positive
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.engines.arviz_gateway import leave_one_out
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.alternative.classical import AlternativeFit
from bayesrel.models.alternative.means import KINDS
from bayesrel.models.alternative.model import Alternative
from bayesrel.models.drifting.ranked import DriftingFit
from bayesrel.models.imperfect.ages import Rule
from bayesrel.models.imperfect.model import ImperfectRepair
from bayesrel.models.posterior import ForecastOf, Posterior
from bayesrel.models.repairable.grid_fit import ProfileFit
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.repairable.specification import Repairable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Ranked = AlternativeFit | DriftingFit | ProfileFit
_MOST_REPAIRS = 20_000
_CLOSE = 2.0
_LOO_DRAWS = 8000


@dataclass(frozen=True, repr=False, eq=False)
class Ranking(Tabular):
    """Rival models, the lowest AIC first.

    Attributes
    ----------
    fits : mapping
        The maximum-likelihood fits by name.
    posteriors : mapping
        The posteriors by name; empty without LOO.
    conclusion : str
    cautions : tuple of Caution
        ArviZ's warnings and the sampler's, each with its model's name.
    """

    fits: Mapping[str, Ranked]
    posteriors: Mapping[str, Posterior]
    conclusion: str
    cautions: tuple[Caution, ...]
    _result: Table

    @property
    def best(self) -> str:
        """The name of the model with the lowest AIC."""
        return next(iter(self.fits))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the fitted curves on the data. See `bayesrel.plots.plot_ranking`."""
        return door.plot_ranking(self, ax=ax)

    def _table(self) -> Table:
        return self._result


def rank_models(
    data: RepairData,
    *,
    phases: Sequence[float] = (),
    horizon: float | None = None,
    loo: bool = False,
    engine: Literal["nuts", "exact"] = "nuts",
    level: float = 0.9,
    **options: Unpack[SamplerOptions],
) -> Ranking:
    """Rank the power law with other curves, a change point, drift and imperfect repair.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    phases : sequence of float, optional
        Known ages of change, which add a power law in those segments.
    horizon : float, optional
        Adds each model's forecast: a plug-in, or with `loo` the posterior's.
    loo : bool, default False
        Also solve every model, and add ArviZ's leave-one-out score over slices of age.
    engine : {"nuts", "exact"}, default "nuts"
        For `loo`. The exact engine is several times quicker; with it a model that needs sampling is still sampled.
    level : float, default 0.9
    **options
        For the sampler, as for `PowerLaw.sample`.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.rank_models(br.simulate("log-linear", rate=1, slope=0.04, end=100, seed=1)).best
    'log-linear'
    """
    ranking = ranked(data, (), phases, loo, one_of(engine, "engine", ("nuts", "exact")), options)
    if horizon is None:
        return ranking
    return with_forecasts(ranking, methodcaller("forecast", positive(horizon, "horizon")), level)


def ranked(
    data: RepairData, others: Sequence[Any], phases: Sequence[float], loo: bool, engine: str, options: SamplerOptions
) -> Ranking:
    """The usual rivals, and some `others` that need more than the data, such as the age of a modification."""
    models = [*others, *(Alternative(data, kind) for kind in KINDS)]
    if len(phases):
        models.append(Alternative(data, "segments", phases=phases))
    if isinstance(data, FailureHistory) and data.observation.from_new and data.n_failures <= _MOST_REPAIRS:
        models += [ImperfectRepair(data, kind=rule) for rule in get_args(Rule)]
    found: dict[str, Ranked] = {}
    notes = []
    for model in models:
        try:
            with collected_cautions() as issued:
                found[model.spec.label] = model.classical()
            notes += [each.message for each in issued if each.code != "rival-maximum"]
        except InsufficientDataError as error:
            notes.append(str(error))
    if not found:
        raise InsufficientDataError(notes[0])
    if "power-law" in found:
        with collected_cautions():
            found["drifting"] = DriftingFit.beside(data, found["power-law"].log_likelihood)
    fits = dict(sorted(found.items(), key=lambda entry: entry[1].aic))
    aic = np.array([fit.aic for fit in fits.values()])
    if others:
        notes.append("Only the modified power law knows of the modification; the others explain the data without it.")
    columns: dict[str, Sequence[Cell]] = {
        "model": list(fits),
        "log_likelihood": [fit.log_likelihood for fit in fits.values()],
    }
    columns |= {
        "aic": aic.tolist(),
        "aic_difference": (aic - aic[0]).round(10).tolist(),
        "weight": special.softmax(-aic / 2).tolist(),
    }
    posteriors, cautions = _scored(fits, columns, engine, options) if loo else ({}, [])
    conclusion = _conclusion(dict(zip(fits, aic - aic[0], strict=True)))
    rows = list(zip(*columns.values(), strict=True))
    title = "Rival models; a lower AIC is better" + (", and a higher ELPD" if loo else "")
    table = Table(list(columns), rows, title, [conclusion, *notes, *map(str, cautions)])
    return Ranking(fits, posteriors, conclusion, tuple(cautions), table)


def with_forecasts(ranking: Ranking, forecast: ForecastOf, level: float) -> Ranking:
    """The ranking with a column of each model's forecast: its posterior's, or else a plug-in."""
    table, rows, refusals = ranking.to_table(), [], []
    for row, (name, fit) in zip(table.rows, ranking.fits.items(), strict=True):
        is_plug_in = name not in ranking.posteriors and not isinstance(fit, DriftingFit)
        posterior = ranking.posteriors.get(name) or RepairablePosterior(fit.model, fit.belief, None, ())
        try:
            found = forecast(posterior).interval(level)
            rows.append((*row, replace(found, method="plug-in, equal tails") if is_plug_in else found))
        except BayesrelError as error:
            rows.append((*row, None))
            refusals.append(error)
    if len(refusals) == len(rows):
        raise InsufficientDataError(f"No rival model gives this forecast. {refusals[0]}")
    notes = [*table.notes, *dict.fromkeys(f"Where there is no forecast: {error}" for error in refusals)]
    if not ranking.posteriors:
        notes.append("But for the drifting model's, the forecasts are plug-ins, so their limits are too narrow.")
    return replace(ranking, _result=Table([*table.columns, "forecast"], rows, table.title, notes))


def _scored(
    fits: Mapping[str, Ranked], columns: dict[str, Sequence[Cell]], engine: str, options: SamplerOptions
) -> tuple[dict[str, Posterior], list[Caution]]:
    """Solve each model, and add the LOO columns."""
    posteriors, scores, cautions = {}, [], []
    for name, fit in fits.items():
        with collected_cautions() as issued:
            samples = engine == "nuts" or fit.model.spec.needs_sampling
            posteriors[name] = fit.model.sample(**options) if samples else fit.model.posterior()
        terms, messages = leave_one_out(_by_slice(posteriors[name], options.get("seed", 0)))
        scores.append(terms)
        cautions += [
            caution(each.code, f"The {name} model: {each.message}") for each in issued if each.code != "systems-differ"
        ]
        cautions += [caution("loo-unreliable", f"The {name} model, from ArviZ: {message}") for message in messages]
    best = max(scores, key=np.sum)
    columns["elpd_loo"] = [float(terms.sum()) for terms in scores]
    columns["loo_difference"] = [(best - terms).sum() for terms in scores]
    columns["loo_difference_se"] = [math.sqrt(len(terms)) * (best - terms).std() for terms in scores]
    return posteriors, cautions


def _by_slice(posterior: Posterior, seed: int | None) -> Floats:
    """The log-likelihood of each slice of age, as a (chain, draw, slice) array."""
    spec, joint, rng = posterior.model.spec, posterior.belief.joint, generator(seed)
    assert isinstance(spec, Repairable)
    checks = posterior.diagnostics
    values, log_scale = (joint.nodes().values, joint.nodes().log_unit) if checks else joint.draw(_LOO_DRAWS, rng)
    terms = spec.in_cells(spec.slices, values, log_scale, rng).log_likelihood
    assert terms is not None
    return terms.reshape(checks.chains if checks else 4, -1, terms.shape[1])


def _conclusion(differences: Mapping[str, float]) -> str:
    if len(differences) == 1:
        return f"There are too few failures to rank models; only the {next(iter(differences))} one could be fitted."
    best, *close = (name for name, difference in differences.items() if difference <= _CLOSE)
    rivals = (
        f", but the data hardly tell it from its nearest {'rivals' if close[1:] else 'rival'} ({', '.join(close)})"
        if close
        else ""
    )
    sentence = f"The {best} model fits best{rivals}"
    behind = differences.get("power-law", 0)
    return sentence + (f"; the power law is {number(behind, 3)} behind in AIC." if behind > _CLOSE else ".")
