"""The part of a specification that the models of repairable systems share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayesrel.core.errors import Caution, InsufficientDataError
from bayesrel.core.results import HypothesisTest
from bayesrel.core.validate import Floats
from bayesrel.data.grouped import RepairData
from bayesrel.data.history import FailureHistory
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.joint import Formula
from bayesrel.engines.problem import Values
from bayesrel.engines.pymc_terms import Builder, Tensor
from bayesrel.models.conflict import Conflict, count_conflict
from bayesrel.models.likelihood import Windows
from bayesrel.models.powerlaw.classical.scales import EqualScales
from bayesrel.models.powerlaw.doubts import doubt_pooling
from bayesrel.models.repairable.cells import cells_of, slices_of
from bayesrel.models.repairable.process import Curve, expected_counts, intensity_formula
from bayesrel.models.repairable.spans import require_repair_data, spans_observed
from bayesrel.models.spans import Cells
from bayesrel.models.specification import Pointwise, Specification

FAILURES = "failures"
_WORTH_SIMULATING = 0.1


@dataclass(frozen=True, eq=False)
class Repairable(Specification):
    """Failures whose expected number by age is the scale η times a curve."""

    prior_type = PowerLawPrior
    times = ("mtbf", "change_point")
    data: RepairData

    def __post_init__(self) -> None:
        require_repair_data(self.data)
        super().__post_init__()

    @property
    @abstractmethod
    def curve(self) -> Curve:
        """One system's expected failures by age, for an η of 1."""

    @property
    def latest_age(self) -> float:
        """The greatest age observed."""
        return self.data.end

    @property
    def derived(self) -> Mapping[str, Formula]:
        """The MTBF at that age."""
        return {"mtbf": intensity_formula(self.curve, self.latest_age, -1.0)}

    @property
    def notes(self) -> list[str]:
        """What η and the MTBF refer to."""
        clock = self.data.clock
        return [
            f"η is one system's expected failures by age {clock.amount(self.at)}; "
            f"intensity and MTBF are one system's at age {clock.amount(self.latest_age)}.",
            *clock.notes("The MTBF is", "the intensity"),
        ]

    @cached_property
    def slices(self) -> Cells:
        """The observation by slice of age."""
        return slices_of(self.data)

    @cached_property
    def cells(self) -> Cells:
        """The cells of the observed variable."""
        return cells_of(self.data)

    def pointwise(self, values: Values, log_scale: Floats, rng: np.random.Generator) -> list[Pointwise]:
        """The failures in each cell."""
        return [self.in_cells(self.cells, values, log_scale, rng)]

    def in_cells(self, cells: Cells, values: Values, log_scale: Floats, rng: np.random.Generator) -> Pointwise:
        """The failures in any cells of the observation."""
        means = expected_counts(self.curve, cells.spans, values, log_scale)
        if cells.times is None:
            terms = special.xlogy(cells.counts, means) - special.gammaln(cells.counts + 1)
        else:
            terms = np.outer(log_scale, cells.counts) + self.log_intensities(cells, values)
        return Pointwise(
            FAILURES, cells.dimension, cells.labels, cells.counts, rng.poisson(means.clip(max=1e18)), terms - means
        )

    def log_intensities(self, cells: Cells, values: Values) -> Floats:
        """The sum of the logs of the curve's slope at each cell's failures (columns)."""
        return np.column_stack([self.curve.log_intensity(ages)(values) for ages in cells.times or ()])

    @property
    def mtbf_age(self) -> str:
        """When the MTBF applies, as words that follow it."""
        return f"at age {self.data.clock.amount(self.latest_age)}"

    def prior_conflict(self) -> tuple[Conflict, list[Caution]]:
        """The check of the count."""
        return count_conflict(self.prior_joint(), self.curve.exposure(spans_observed(self.data)), self.data.n_failures)

    def equal_scales(self, data: FailureHistory) -> EqualScales:
        """What the systems' counts should be if they are alike."""
        return EqualScales.of(data)

    @cached_property
    def _scales(self) -> EqualScales | None:
        if isinstance(self.data, FailureHistory) and self.data.n_systems > 1:
            with suppress(InsufficientDataError):
                return self.equal_scales(self.data)
        return None

    def scale_test(self, level: float) -> HypothesisTest | None:
        """The test that the systems fail at one rate; None for counts, one system or too few failures."""
        return self._scales.test(level) if self._scales else None

    def fit_doubts(self) -> list[Caution]:
        """Whether the systems are alike."""
        may_differ = self._scales and self._scales.rough_p_value < _WORTH_SIMULATING
        return doubt_pooling(self.scale_test(0.9)) if may_differ else []

    def counts_in_pymc(self, build: Builder) -> Tensor:
        """Each cell's failures."""
        return build.numbers("failures_in_cell", self.cells.counts * 1.0)

    def rises_in_pymc(self, build: Builder, name: str, cells: Cells, beta: Tensor, like: Tensor) -> Tensor:
        """The plain power law's exposure in each cell."""
        spans, cell = cells.flat()
        rises = pymc().math.exp(Windows.of(spans.start, spans.length, self.at).log_each_in_pymc(build, name, beta))
        return build.sums(f"cell_of_{name}", build.numbers(f"{name}_weights", spans.weights) * rises, cell, like)

    def log_slopes_in_pymc(self, build: Builder, beta: Tensor, counts: Tensor) -> Tensor:
        """The sum of the logs of its slope at each cell's failures."""
        log_sums = build.numbers("log_sums", [np.log(ages / self.at).sum() for ages in self.cells.times or ()])
        return counts * (pymc().math.log(beta) - build.numbers("log_at", np.log(self.at))) + (beta - 1) * log_sums

    def observe_counts(self, build: Builder, means: Tensor, log_intensities: Tensor | None) -> None:
        """Observe the cells, given each one's expected count and, for failure times, their summed log intensity."""
        pm, cells = pymc(), self.cells
        if log_intensities is None:
            terms = pm.logp(pm.Poisson.dist(means), build.numbers("counts", cells.counts))
        else:
            terms = log_intensities - means
        build.observe(FAILURES, cells.dimension, cells.labels, cells.counts, terms, pm.Poisson.dist, means)
