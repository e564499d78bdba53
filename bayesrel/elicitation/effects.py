"""What experts believe of the effects of covariates on life."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import PathLike
from bayesrel.core.table import Table, Tabular
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import SUMMARY_COLUMNS, summary_cells
from bayesrel.distributions.prior_distribution import PriorDistribution
from bayesrel.elicitation.pooling import Opinion, as_distribution
from bayesrel.elicitation.priors import prior_record
from bayesrel.elicitation.records import distribution_record, write_record
from bayesrel.elicitation.specs import opinion_from
from bayesrel.elicitation.weibull_prior import WeibullPrior

FORMAT_WITH_EFFECTS = 3


def effect_opinion(opinion: Opinion | str, name: str, quantity: str) -> PriorDistribution:
    """The distribution that an opinion on an effect stands for. A ratio of lives takes a lognormal."""
    if isinstance(opinion, str):
        return opinion_from(opinion, quantity, "lognormal" if quantity == "life_ratio" else "gamma")
    return as_distribution(opinion, f"The effect of {name!r}")


@dataclass(frozen=True, repr=False)
class EffectPrior(Tabular):
    """Beliefs about the effects of covariates, as a prior for `Life` that can be kept as a record.

    Parameters
    ----------
    effects : mapping of distributions, fits or grids
        By covariate, or ``"column:level"``: an activation energy in eV, an exponent, or a ratio of lives.
    life : WeibullPrior, optional
        A prior on the life at the conditions of use.
    provenance : mapping, optional
        Anything to keep with the record; by custom ``who``, ``when`` and ``why``.

    Examples
    --------
    >>> from bayesrel import Uniform
    >>> EffectPrior({"celsius": Uniform(0.6, 0.9)}).effects["celsius"].mean
    0.75
    """

    model = "effects"

    effects: Mapping[str, PriorDistribution]
    life: WeibullPrior | None = None
    provenance: Mapping[str, object] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.effects, Mapping) or not self.effects:
            raise BayesrelError(f"effects is {self.effects!r}; give a distribution for a covariate, by its name.")
        if not isinstance(self.life, WeibullPrior | None):
            raise BayesrelError("Effects go with a prior on lives; give one on a B-life or a fraction failed, or none.")
        effects = {str(name): as_distribution(each, f"The effect of {name!r}") for name, each in self.effects.items()}
        object.__setattr__(self, "effects", effects)

    @property
    def digest(self) -> str:
        """The SHA-256 of the record's content, to show that it has not changed."""
        return hashlib.sha256(json.dumps(effects_record(self, False), sort_keys=True, default=str).encode()).hexdigest()

    def save(self, path: PathLike) -> None:
        """Write it as a TOML record, atomically. `load_prior` reads it.

        Parameters
        ----------
        path : str or path
        """
        write_record(effects_record(self), path)

    def _table(self) -> Table:
        rows = [(name, *summary_cells(each, 0.9)) for name, each in self.effects.items()]
        notes = [f"{name}: {each}" for name, each in (*self.effects.items(), *self.provenance.items())]
        return Table(("effect", *SUMMARY_COLUMNS), rows, "Prior on the effects, as stated, with 90 % limits", notes)


class StatedEffects(dict[str, PriorDistribution]):
    """A model's beliefs about its effects, which carry the provenance of the record that they came from."""

    def __init__(self, effects: Mapping[str, PriorDistribution], provenance: Mapping[str, object]) -> None:
        super().__init__(effects)
        self.provenance = provenance

    @property
    def prior(self) -> EffectPrior:
        """The same as a record."""
        return EffectPrior(self, provenance=self.provenance)


def effects_record(prior: EffectPrior, errors: bool = True) -> Record:
    """The prior as plain data."""
    record: Record = {"format": FORMAT_WITH_EFFECTS, "model": prior.model}
    record |= {"provenance": prior.provenance} if prior.provenance else {}
    record["effects"] = {name: distribution_record(each, errors) for name, each in prior.effects.items()}
    return record | ({"life": prior_record(prior.life, errors)} if prior.life else {})
