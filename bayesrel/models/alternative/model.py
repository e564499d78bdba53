"""One model for every mean function: by maximum likelihood, and in PyMC."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from scipy import optimize, special

from bayesrel.core.errors import InsufficientDataError, caution
from bayesrel.core.text import counted, exact
from bayesrel.core.validate import Floats
from bayesrel.data.grouped import GroupedCounts, RepairData
from bayesrel.engines.arviz_gateway import dataset, inference_data, pymc
from bayesrel.engines.pymc_terms import prior_variable
from bayesrel.engines.sampling import SamplerOptions, run_nuts
from bayesrel.models.alternative.means import Kind, MeanFunction, mean_function
from bayesrel.models.alternative.results import AlternativeFit, AlternativePosterior, Curves
from bayesrel.models.alternative.simulation import checked_phases
from bayesrel.models.powerlaw.classical.mcf import failure_steps, thinned
from bayesrel.models.repairable.cells import slices_of
from bayesrel.models.repairable.spans import distinct_spans, require_repair_data, spans_observed

LEAST_IN_SEGMENT = 3
_CANDIDATES = 25
# A change point fits noise far better than a smooth parameter does, so AIC charges it as three.
_CHANGE_POINT_COST = 3


@dataclass(frozen=True, repr=False, eq=False)
class Alternative:
    """Failures of repairable systems under a mean function of your choice.

    Parameters
    ----------
    data : FailureHistory or GroupedCounts
    kind : {"constant", "log-linear", "logarithmic", "segments", "power-law"}
        The intensity ``rate``; ``rate * exp(slope * age)`` (Cox and Lewis); ``rate / (1 + decay * age)``
        (Musa and Okumoto); a power law whose exponent changes; or the plain one.
    phases : sequence of float, optional
        For ``"segments"``, the known ages of change. Without them there is one unknown change point.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.Alternative(br.load_example("iec61164_a1"), "constant").classical().parameters
    {'rate': 0.052}
    """

    data: RepairData
    kind: Kind
    phases: Sequence[float] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        require_repair_data(self.data)
        vars(self).update(phases=tuple(checked_phases(self.kind, self.phases, self.data.end).tolist()))
        mean_function(self.kind, 0)

    def classical(self) -> AlternativeFit:
        """The maximum-likelihood fit. An unknown change point is the best of the gaps between failures."""
        self._require_enough()
        knots = self._knots
        if self._seeks_change:
            # Narrow down in rounds, since each candidate costs a maximisation.
            gaps = self._gaps
            while len(gaps) > _CANDIDATES:
                coarse = thinned(gaps, _CANDIDATES)
                best = int(np.argmax([self._maximum([knot])[1] for knot in coarse]))
                gaps = gaps[(gaps >= coarse[max(best - 1, 0)]) & (gaps <= coarse[min(best + 1, _CANDIDATES - 1)])]
            knots = gaps[:, None]
        runs = [self._maximum(row.tolist()) for row in knots]
        best = int(np.argmax([height for _, height in runs]))
        point, height = runs[best]
        values, chosen = self._values(point), knots[best].tolist()
        cautions = list(self.data.cautions)
        for parameter, found in zip(self._curve.parameters, point, strict=True):
            if abs(found) > 0.99 * parameter.reach or (parameter.name == "decay" and found < -9):
                message = f"In the {self._name} model {parameter.name} runs to its limit: this is no true maximum."
                cautions.append(caution("estimate-at-limit", message))
        eta = self.data.n_failures / self._terms(self._arrays, values, chosen, np)[1]
        curves = Curves(
            self._curve, self.data.end, np.array([eta]), np.array(values)[:, None], np.array(chosen)[:, None]
        )
        free = 1 + len(values) + _CHANGE_POINT_COST * self._seeks_change
        return AlternativeFit(self, curves, tuple(cautions), height + self._constant, free)

    def to_pymc(self) -> Any:
        """A new ``pymc.Model``, with weak priors on the curve and the reference prior on ``eta``.

        Its ages are in ends of observation, and ``eta`` is one system's expected failures by then. An
        unknown change point is summed out over up to 25 candidates.
        """
        import pytensor.tensor as pt
        from pytensor.gradient import disconnected_grad

        pm = pymc()
        with pm.Model() as model:
            values = [
                (pm.LogNormal if p.positive else pm.Normal)(p.name, p.centre, p.spread) for p in self._curve.parameters
            ]
            eta = prior_variable("eta", None)
            arrays = {name: pm.Data(name, array) for name, array in self._arrays.items()}
            knots = [pm.Data(f"knot_{k + 1}", column)[:, None] for k, column in enumerate(self._knots.T)]
            shape, exposure = self._terms(arrays, values, knots, pt)
            total = shape + arrays["counts"].sum() * pt.log(eta) - eta * exposure
            if knots:  # the shift keeps the gradient from overflowing
                shift = disconnected_grad(total.max())
                total = shift + pt.log(pt.exp(total - shift).sum())
            pm.Potential("likelihood", total)
        return model

    def sample(self, **options: Unpack[SamplerOptions]) -> AlternativePosterior:
        """The posterior by NUTS. It takes the options of `PowerLaw.sample`."""
        self._require_enough()
        curve, count = self._curve, self.data.n_failures

        def start(rng: np.random.Generator) -> Floats:
            point = [parameter.centre + rng.uniform(-0.3, 0.3) for parameter in curve.parameters]
            return np.append(
                point, np.log(count / self._terms(self._arrays, self._values(point), self._knots[0], np)[1])
            )

        trace = run_nuts(
            self.to_pymc(),
            (Alternative, self.kind, self._knots.shape[1], len(self._arrays)),
            start,
            **options,
        )
        shape, rng = trace.draws["eta"].shape, trace.generator()
        eta = trace.draws["eta"].ravel()
        values = np.array([trace.draws[parameter.name].ravel() for parameter in curve.parameters]).reshape(-1, len(eta))
        curves = Curves(curve, self.data.end, eta, values, self._draw_knots(eta, values, rng))
        groups = {
            "posterior": dataset(
                {name: draws.reshape(shape) for name, draws in curves.parameters(self._seeks_change).items()}
            )
        }
        groups |= {"sample_stats": trace.statistics} | slices_of(self.data).groups(
            curves.expected, curves.log_intensity_sum, shape, rng
        )
        return AlternativePosterior(
            self, curves, (*self.data.cautions, *trace.cautions), inference_data(groups), trace.diagnostics
        )

    @property
    def _name(self) -> str:
        return "change point" if self._seeks_change else self.kind

    @property
    def _seeks_change(self) -> bool:
        return self.kind == "segments" and not self.phases

    @cached_property
    def _curve(self) -> MeanFunction:
        return mean_function(self.kind, len(self.phases) + self._seeks_change)

    @cached_property
    def _gaps(self) -> Floats:
        """The places where the change could be, with enough failures on each side."""
        steps, counts, _ = failure_steps(self.data)
        before, least = counts.cumsum()[:-1], max(LEAST_IN_SEGMENT, self.data.n_failures // 20)
        places = steps[:-1] if isinstance(self.data, GroupedCounts) else (steps[:-1] + steps[1:]) / 2
        gaps = places[(before >= least) & (before <= self.data.n_failures - least)]
        if not len(gaps):
            raise InsufficientDataError(
                f"A change point needs at least {least} failures on each side, so {2 * least} in all."
            )
        return gaps / self.data.end

    @cached_property
    def _knots(self) -> Floats:
        """One row for each candidate set of knots."""
        return (
            thinned(self._gaps, _CANDIDATES)[:, None] if self._seeks_change else np.array([self.phases]) / self.data.end
        )

    @cached_property
    def _arrays(self) -> dict[str, Floats]:
        data, end = self.data, self.data.end
        start, stop, weights = distinct_spans(*spans_observed(data))
        steps, counts, _ = failure_steps(data)
        arrays = {
            "start": start / end,
            "end": stop / end,
            "weights": weights,
            "ages": steps / end,
            "counts": counts,
        }
        return arrays | ({"lower": data.starts / end} if isinstance(data, GroupedCounts) else {})

    def _terms(self, arrays: dict[str, Any], values: Sequence[Any], knots: Any, xp: Any) -> tuple[Any, Any]:
        """The log-likelihood is ``first + N ln(eta) − eta * second``, up to `_constant`."""
        curve = self._curve
        whole = curve.cumulative(xp.ones(1), values, knots, xp)
        if "lower" in arrays:
            logs = xp.log(xp.maximum(curve.rise(arrays["lower"], arrays["ages"], values, knots, xp), 1e-300))
        else:
            logs = curve.log_intensity(arrays["ages"], values, knots, xp)
        exposure = arrays["weights"] * curve.rise(arrays["start"], arrays["end"], values, knots, xp) / whole
        return (arrays["counts"] * (logs - xp.log(whole))).sum(axis=-1), exposure.sum(axis=-1)

    @property
    def _constant(self) -> float:
        data = self.data
        if isinstance(data, GroupedCounts):
            return float(data.n_failures * np.log(data.n_systems) - special.gammaln(data.counts + 1).sum())
        return float(-data.n_failures * np.log(data.end))

    def _values(self, point: Any) -> list[float]:
        return [
            float(np.exp(x) if parameter.positive else x)
            for parameter, x in zip(self._curve.parameters, point, strict=True)
        ]

    def _maximum(self, knots: list[float]) -> tuple[Floats, float]:
        n, parameters = self.data.n_failures, self._curve.parameters

        def cost(point: Floats) -> float:
            with np.errstate(all="ignore"):
                shape, exposure = self._terms(self._arrays, self._values(point), knots, np)
                value = 1 - shape / n - np.log(n / exposure)
            return float(value) if np.isfinite(value) else 1e10

        point = np.array([parameter.centre + 0.1 for parameter in parameters])
        if parameters:
            bounds = [(-parameter.reach, parameter.reach) for parameter in parameters]
            point = optimize.minimize(
                cost, point, jac="3-point", bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-8}
            ).x
        return point, -n * cost(point)

    def _draw_knots(self, eta: Floats, values: Floats, rng: np.random.Generator) -> Floats:
        """Each draw's knots, from their distribution given the rest."""
        if not self._seeks_change:
            return np.repeat(self._knots.T, len(eta), axis=1)
        blocks = np.array_split(np.arange(len(eta)), 1 + len(eta) * len(self._arrays["ages"]) // 10**6)
        logs = np.empty((len(self._knots), len(eta)))
        for k, row in enumerate(self._knots):
            for block in blocks:
                shape, exposure = self._terms(self._arrays, list(values[:, block, None]), row, np)
                logs[k, block] = shape - eta[block] * exposure
        return self._knots[(logs + rng.gumbel(size=logs.shape)).argmax(axis=0)].T

    def _require_enough(self) -> None:
        data, needed = self.data, len(self._curve.parameters) + 1
        if data.n_failures < needed:
            raise InsufficientDataError(
                f"The {self._name} model needs at least {counted(needed, 'failure')}; the data have {data.n_failures}."
            )
        if isinstance(data, GroupedCounts) and len(data.edges) < needed + self._seeks_change:
            raise InsufficientDataError(
                f"The {self._name} model needs at least {needed + self._seeks_change} intervals."
            )
        steps, counts, _ = failure_steps(data)
        for k in np.flatnonzero(np.bincount(np.searchsorted(self.phases, steps), counts, len(self.phases) + 1) == 0):
            raise InsufficientDataError(
                f"The phase from age {exact((0, *self.phases)[k])} has no failure; join it to a neighbour."
            )

    def __repr__(self) -> str:
        return f"<Alternative, {self._name}: {self.data}>"
