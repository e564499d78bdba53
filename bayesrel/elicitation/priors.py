"""Priors of whole models: a distribution for the shape, one for the scale, and the age they refer to."""

from __future__ import annotations

import copy
import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import PathLike
from bayesrel.core.table import Table, Tabular
from bayesrel.core.text import exact, label
from bayesrel.core.validate import finite, positive, whole
from bayesrel.data.clock import Clock, unit_named
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import SUMMARY_COLUMNS, summary_cells
from bayesrel.distributions.families import Gamma
from bayesrel.distributions.prior_distribution import PriorDistribution, grid_fits
from bayesrel.distributions.tokens import QUANTITIES, grid_title, quantity_of
from bayesrel.elicitation.implied import Quantiles, Stated, quantiles_of, statement_of
from bayesrel.elicitation.pooling import Opinion, as_distribution
from bayesrel.elicitation.records import FORMAT, distribution_from, distribution_record, write_record

# A record with no unit keeps the older format, and so its digest.
FORMAT_WITH_UNIT = 2


@dataclass(frozen=True, init=False, repr=False)
class Prior(Tabular):
    """Independent priors on a shape β and on a scale: the cumulative intensity or hazard at age `at`."""

    model: ClassVar[str]
    scale_name: ClassVar[str]
    beta: PriorDistribution
    scale: PriorDistribution
    at: float
    unit: str | None
    provenance: Mapping[str, object] = field(compare=False)

    def __init__(
        self, beta: Opinion, scale: Opinion, at: float, unit: str | None, provenance: Mapping[str, object] | None
    ) -> None:
        if not isinstance(provenance, Mapping | None):
            raise BayesrelError(f"provenance is {provenance!r}; give a mapping, such as {{'who': ..., 'why': ...}}.")
        object.__setattr__(self, "beta", as_distribution(beta, "beta"))
        object.__setattr__(self, "scale", as_distribution(scale, self.scale_name))
        object.__setattr__(self, "at", positive(at, "at"))
        object.__setattr__(self, "unit", unit_named(unit))
        object.__setattr__(self, "provenance", copy.deepcopy(dict(provenance or {})))
        self._check_grids_were_about_this()

    def _check_grids_were_about_this(self) -> None:
        for name, distribution in self.distributions.items():
            for _, grid in grid_fits(distribution):
                if quantity_of(grid) in QUANTITIES and quantity_of(grid) != name:
                    raise BayesrelError(
                        f"{grid_title(grid)} is about {grid.quantity} but is given for {name}; swap them."
                    )
                if name != "beta" and grid.at not in (None, self.at):
                    raise BayesrelError(
                        f"{grid_title(grid)} is about age {exact(grid.at or 0)}, but at is {exact(self.at)}. "
                        "Use the age that the expert was asked about."
                    )

    @property
    def digest(self) -> str:
        """The SHA-256 of the record's content, provenance included, to show that it has not changed."""
        text = json.dumps(prior_record(self, errors=False), sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()

    def save(self, path: PathLike) -> None:
        """Write the prior as a TOML record, atomically. `load_prior` reads it.

        Parameters
        ----------
        path : str or path
        """
        write_record(prior_record(self), path)

    @property
    def distributions(self) -> dict[str, PriorDistribution]:
        """The two distributions, by the names of their parameters."""
        return {"beta": self.beta, self.scale_name: self.scale}

    def stated_and_implied(self) -> Table | None:
        """For a prior on an MTBF, a B-life or a fraction failed: the quantiles stated, beside those that it has."""
        if not (found := what_was_stated(self)):
            return None
        stated, quantiles = found
        rows = list(
            zip(quantiles, quantiles.values(), stated.implied(self.beta, self.scale, quantiles).tolist(), strict=True)
        )
        return Table(
            ("probability", "stated", "implied"), rows, f"The {stated.label}, as stated and as the prior has it"
        )

    def widened(self) -> Self:
        """The prior with twice the spread: of what was stated, if that was an MTBF or a B-life."""
        beta, found = self.beta.widened(), statement_of(self.provenance, self.at)
        if found is None or found[0].name == "fraction":
            return self.restated(beta, self.scale.widened())
        stated, quantiles = found
        middle = np.interp(0.5, list(quantiles), np.log(list(quantiles.values())))
        return self.restated(
            beta, stated.matched(beta, {p: value**2 / math.exp(middle) for p, value in quantiles.items()})[0]
        )

    def restated(self, beta: PriorDistribution, scale: PriorDistribution) -> Self:
        """A prior of the same model, age and unit with other distributions, and no provenance."""
        parts: Record = {"beta": beta, self.scale_name: scale}
        return type(self)(**parts, at=self.at, unit=self.unit)

    def _table(self) -> Table:
        parts = self.distributions.items()
        return Table(
            ("parameter", *SUMMARY_COLUMNS),
            [(name, *summary_cells(part, 0.9)) for name, part in parts],
            f"Prior ({self.model}) at age {Clock(self.unit).amount(self.at)}, with 90 % limits",
            [
                *(
                    f"{label(name)}: {part}" + (f", from: {part.origin.method}" if part.origin else "")
                    for name, part in parts
                ),
                *(f"{key}: {value}" for key, value in self.provenance.items() if not isinstance(value, Mapping)),
            ],
        )


def prior_record(prior: Prior, errors: bool = True) -> Record:
    """A prior as plain data; with `errors`, also those of its fits to grids."""
    record: Record = {"format": FORMAT_WITH_UNIT if prior.unit else FORMAT, "model": prior.model, "at": prior.at}
    if prior.unit:
        record["unit"] = prior.unit
    if prior.provenance:
        record["provenance"] = prior.provenance
    return record | {name: distribution_record(part, errors) for name, part in prior.distributions.items()}


class PowerLawPrior(Prior):
    """A prior for the power law.

    Parameters
    ----------
    beta : distribution, fit or grid
        The shape: below 1 failures thin out with age, above 1 they crowd.
    eta : distribution, fit or grid
        The expected number of failures of one system by age `at`.
    at : float
        The age that `eta` refers to. It need not be the end of observation.
    unit : str, optional
        The unit of `at`, such as ``"hours"``. A model then refuses data in another unit.
    provenance : mapping, optional
        Anything to keep with the record; by custom ``who``, ``when`` and ``why``.

    Examples
    --------
    >>> from bayesrel import Uniform
    >>> PowerLawPrior(beta=Uniform(0.5, 1), eta=Gamma.from_mean_sd(30, 20), at=10_000).eta
    Gamma(shape=2.25, rate=0.075)
    """

    model = "power-law"
    scale_name = "eta"

    def __init__(
        self,
        *,
        beta: Opinion,
        eta: Opinion,
        at: float,
        unit: str | None = None,
        provenance: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(beta, eta, at, unit, provenance)

    @property
    def eta(self) -> PriorDistribution:
        """The prior on the expected number of failures by age `at`."""
        return self.scale

    @classmethod
    def from_mtbf(
        cls,
        *,
        beta: Opinion,
        mtbf: Opinion | Quantiles,
        at: float,
        unit: str | None = None,
        provenance: Mapping[str, object] | None = None,
    ) -> Self:
        """The prior under which the MTBF at age `at` has the quantiles that an expert stated.

        Parameters
        ----------
        beta : distribution, fit or grid
        mtbf : distribution, fit, grid or mapping
            A mapping is ``{probability: MTBF}`` for two or more probabilities, such as ``{0.05: 100, 0.95: 900}``.
        at : float
        unit : str, optional
            The unit of `at` and of the MTBF.
        provenance : mapping, optional
        """
        shape, at = as_distribution(beta, "beta"), positive(at, "at")
        eta, stated = Stated("mtbf", at).matched(shape, mtbf)
        return cls(beta=shape, eta=eta, at=at, unit=unit, provenance={**(provenance or {}), **stated})

    def conjugate_update(self, failures: int, log_sum: float, *, n_systems: int = 1) -> PowerLawPrior:
        """The posterior from summary figures, for gamma priors and systems observed to exactly `at`.

        This is the update of IEC 61710, C.3.2. With the failure times at hand, use `PowerLaw`.

        Parameters
        ----------
        failures : int
            N, the number of failures.
        log_sum : float
            S, the sum of ``ln(at / time)`` over them.
        n_systems : int, default 1
        """
        beta, eta = self.beta, self.eta
        if not (isinstance(beta, Gamma) and isinstance(eta, Gamma)):
            raise BayesrelError(f"The priors {beta} and {eta} are not both gammas; use PowerLaw(data, prior).")
        count, total = whole(failures, "failures", least=0), finite(log_sum, "log_sum")
        if not 0 <= total <= (math.inf if count else 0):
            raise BayesrelError(f"log_sum is {exact(total)} for {count} failures; sum ln(at / time) over them.")
        return self.restated(
            Gamma(shape=beta.shape + count, rate=beta.rate + total),
            Gamma(shape=eta.shape + count, rate=eta.rate + whole(n_systems, "n_systems")),
        )


def what_was_stated(prior: Prior) -> tuple[Stated, dict[float, float]] | None:
    """For a prior on an MTBF, a B-life or a fraction failed: that quantity, and the quantiles stated."""
    return statement_of(prior.provenance, prior.at) or _statement_in_format_1(prior)


def _statement_in_format_1(prior: Prior) -> tuple[Stated, dict[float, float]] | None:
    """Those records keep the opinion, and name the B-life in the scale's origin."""
    origin = prior.scale.parts[0][1].origin
    share = re.match(r"B([\d.]+) life", origin.method if origin else "")
    for name in ("life", "fraction"):
        if record := prior.provenance.get(f"stated_{name}"):
            return Stated(name, prior.at, float(share[1]) / 100 if share else 0.1), quantiles_of(
                distribution_from(record, "provenance")
            )
    return None
