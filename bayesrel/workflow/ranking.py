"""The power law ranked against its rivals."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from scipy import special

from bayesrel.core.errors import Caution, InsufficientDataError, caution, collected_cautions
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import number
from bayesrel.data.grouped import RepairData
from bayesrel.engines.arviz_gateway import leave_one_out
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.alternative.means import KINDS
from bayesrel.models.alternative.model import Alternative
from bayesrel.models.alternative.results import AlternativeFit, AlternativePosterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOSE = 2.0


@dataclass(frozen=True, repr=False, eq=False)
class Ranking(Tabular):
    """Rival models, the lowest AIC first.

    Attributes
    ----------
    fits : mapping
        The maximum-likelihood fits by name.
    posteriors : mapping
        The sampled posteriors by name; empty without LOO.
    conclusion : str
    cautions : tuple of Caution
        ArviZ's warnings and the sampler's, each with its model's name.
    """

    fits: Mapping[str, AlternativeFit]
    posteriors: Mapping[str, AlternativePosterior]
    conclusion: str
    cautions: tuple[Caution, ...]
    _result: Table

    @property
    def best(self) -> str:
        """The name of the model with the lowest AIC."""
        return next(iter(self.fits))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the fitted curves on the data. See `bayesrel.plots.plot_ranking`."""
        from bayesrel.plots.checks import plot_ranking

        return plot_ranking(self, ax=ax)

    def _table(self) -> Table:
        return self._result


def rank_models(
    data: RepairData,
    *,
    phases: Sequence[float] = (),
    horizon: float | None = None,
    loo: bool = False,
    level: float = 0.9,
    **options: Unpack[SamplerOptions],
) -> Ranking:
    """Rank the power law with a constant, a log-linear and a logarithmic intensity, and a change point.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    phases : sequence of float, optional
        Known ages of change, which add a power law in those segments.
    horizon : float, optional
        Adds each model's forecast: a plug-in, or with `loo` the posterior's.
    loo : bool, default False
        Also sample every model, and add ArviZ's leave-one-out score over slices of age.
    level : float, default 0.9
    **options
        For the sampler, as for `PowerLaw.sample`.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.rank_models(br.simulate("log-linear", rate=1, slope=0.04, end=100, seed=1)).best
    'log-linear'
    """
    models = [Alternative(data, kind) for kind in KINDS] + (
        [Alternative(data, "segments", phases=phases)] if len(phases) else []
    )
    found, notes = [], []
    for model in models:
        try:
            with collected_cautions() as issued:
                found.append(model.classical())
            notes += [each.message for each in issued]
        except InsufficientDataError as error:
            notes.append(str(error))
    if not found:
        raise InsufficientDataError(notes[0])
    fits = {fit.model._name: fit for fit in sorted(found, key=lambda fit: fit.aic)}
    aic = np.array([fit.aic for fit in fits.values()])
    columns: dict[str, Any] = {
        "model": list(fits),
        "log_likelihood": [fit.log_likelihood for fit in fits.values()],
    }
    columns |= {"aic": aic, "aic_difference": (aic - aic[0]).round(10), "weight": special.softmax(-aic / 2)}
    posteriors, cautions = _sampled(fits, columns, options) if loo else ({}, [])
    if horizon is not None:
        columns["forecast"] = [each.forecast(horizon).interval(level) for each in (posteriors or fits).values()]
        notes += [] if loo else ["The forecasts are plug-ins, so their limits are too narrow."]
    conclusion = _conclusion(dict(zip(fits, aic - aic[0], strict=True)))
    rows = list(zip(*columns.values(), strict=True))
    table = Table(
        list(columns),
        rows,
        "Rival models; a lower AIC is better" + ", and a higher ELPD" * loo,
        [conclusion, *notes, *map(str, cautions)],
    )
    return Ranking(fits, posteriors, conclusion, tuple(cautions), table)


def _sampled(
    fits: Mapping[str, AlternativeFit], columns: dict[str, Any], options: SamplerOptions
) -> tuple[dict[str, AlternativePosterior], list[Caution]]:
    """Sample each model, and add the LOO columns."""
    posteriors, scores, cautions = {}, [], []
    for name, fit in fits.items():
        with collected_cautions() as issued:
            posteriors[name] = fit.model.sample(**options)
        terms, messages = leave_one_out(posteriors[name].idata)
        scores.append(terms)
        cautions += [caution(each.code, f"The {name} model: {each.message}") for each in issued]
        cautions += [caution("loo-unreliable", f"The {name} model, from ArviZ: {message}") for message in messages]
    best = max(scores, key=np.sum)
    columns["elpd_loo"] = [terms.sum() for terms in scores]
    columns["loo_difference"] = [(best - terms).sum() for terms in scores]
    columns["loo_difference_se"] = [math.sqrt(len(terms)) * (best - terms).std() for terms in scores]
    return posteriors, cautions


def _conclusion(differences: Mapping[str, float]) -> str:
    if len(differences) == 1:
        return f"There are too few failures to rank models; only the {next(iter(differences))} one could be fitted."
    best, *close = (name for name, difference in differences.items() if difference <= _CLOSE)
    sentence = f"The {best} model fits best" + (
        f", but the data hardly tell it from: {', '.join(close)}" if close else ""
    )
    behind = differences.get("power-law", 0)
    return sentence + (f"; the power law is {number(behind, 3)} behind in AIC." if behind > _CLOSE else ".")
