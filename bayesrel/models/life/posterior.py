"""The posterior of lives under any curve."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.results import Interval, tail_probabilities
from bayesrel.core.table import Table
from bayesrel.core.text import label, percent, rounded
from bayesrel.data.life import LifeData
from bayesrel.distributions.distribution import Continuous
from bayesrel.engines.draws import Draws
from bayesrel.models.fleet.members import GammaMixtures
from bayesrel.models.life.belief import CurvesBelief
from bayesrel.models.life.covariates.belief import StressBelief
from bayesrel.models.life.covariates.design import Conditions
from bayesrel.models.life.covariates.tables import effects_table, levels_table
from bayesrel.models.life.curves import WeibullCurve
from bayesrel.models.weibull.fit import log_hazard_of
from bayesrel.models.weibull.posterior import SurvivalPosterior

ALLOWS_WEIBULL = 0.04  # a tenth of its prior weight
_LOT_POINTS = 400


@dataclass(frozen=True, repr=False, eq=False)
class LifePosterior(SurvivalPosterior):
    """The posterior from `Life.posterior` or `Life.sample`. Its lives and reliabilities are an average lot's."""

    belief: CurvesBelief

    @property
    def weights(self) -> Mapping[str, float]:
        """The probability of each curve: for the flexible model ``weibull``, ``unlike_units`` and ``weak_share``."""
        nodes = self.belief.joint.nodes()
        which = nodes.values.get("curve", 0 * nodes.weights)
        return {curve.name: float(nodes.weights[which == k].sum()) for k, curve in enumerate(self.belief.shapes.curves)}

    def _if_weak(self, name: str) -> Continuous | None:
        values, joint = self.belief.described.get(name), self.belief.joint
        if values is None or (weights := joint.nodes().weights[values > 0]).sum() < 1e-3:
            return None
        return Draws(values[values > 0], None, joint.method, weights / weights.sum())

    @property
    def weak_share(self) -> Continuous | None:
        """The share of units that are weak, if there is such a share; None if that is ruled out or not modelled."""
        return self._if_weak("weak_share") or self._if_weak("share")

    def lots(self, level: float = 0.9) -> Table:
        """Each lot's factor on the hazard, the worst first; no rows if the model has no lots.

        `probability_worse` is that its factor is above 1, and is a half where the lots are alike.

        Parameters
        ----------
        level : float, default 0.9
        """
        columns, lots = ("name", "units", "failures", "factor", "probability_worse"), self.belief.lots
        if lots is None:
            return Table(columns, [], "There are no lots")
        nodes = self.belief.points(_LOT_POINTS)
        shapes, means = self.belief.lot_gammas(nodes)
        shapes[nodes.values["lots_differ"] == 0], means[nodes.values["lots_differ"] == 0] = 1e6, 1
        factors = GammaMixtures(nodes.weights, shapes, np.log(means / shapes))
        found = np.column_stack([factors.quantiles(p) for p in (0.5, *tail_probabilities(level))])
        limits = np.where(abs(found - 1) < 4e-3, 1, found).tolist()  # that narrow gamma stands for exactly 1
        intervals = [Interval(median, low, high, level, self.belief.joint.method) for median, low, high in limits]
        worse = factors.probability_above(np.zeros(len(means))).clip(0, 1)
        units, failures = (
            np.bincount(lots.of_rows, cast(LifeData, self.model.data).counts),
            lots.likelihood.lot_failures,
        )
        rows = [
            (
                lots.names[k],
                round(units[k]),
                round(failures[k]),
                intervals[k],
                float(worse[k]),
            )
            for k in np.lexsort((-(nodes.weights @ means), -worse.round(3))).tolist()
        ]
        note = "A factor multiplies the hazard of an average lot; where a share is weak, mostly that share's."
        return Table(columns, rows, f"Each lot, the worst first: medians with {percent(level)} limits", [note])

    @property
    def _stressed(self) -> StressBelief:
        if not isinstance(self.belief, StressBelief):
            raise BayesrelError("This model has no covariates; give the data some.")
        return self.belief

    def effects(self, level: float = 0.9) -> Table:
        """Each covariate's effect on the log of the life, and in the engineer's terms.

        Parameters
        ----------
        level : float, default 0.9
        """
        return effects_table(self._stressed, level)

    def levels(self, fraction: float = 0.1, *, level: float = 0.9) -> Table:
        """A B-life at each level of the covariates in the data, and with `use` its acceleration factor.

        Parameters
        ----------
        fraction : float, default 0.1
        level : float, default 0.9
        """
        return levels_table(self._stressed, fraction, level)

    def acceleration(self, test: Conditions) -> Continuous:
        """The distribution of the life in use over that under other conditions.

        Parameters
        ----------
        test : mapping
            A value for each covariate.
        """
        belief, design = self._stressed, self._stressed.design
        x = design.conditions(design.values(test, "test"))
        return belief.distribution(belief.acceleration(belief.joint.nodes().values, x))

    def prior_by_curve(self, level: float = 0.9) -> Table:
        """What the prior alone says under each curve, beside the Weibull that it was stated for; no rows with none.

        The shape is the slope on Weibull paper over the last tenfold rise of the hazard before the prior's age.

        Parameters
        ----------
        level : float, default 0.9
        """
        shapes, rows = self.belief.shapes, []
        if self.model.prior:
            nodes, fraction = self.model.spec.prior_joint().nodes(), shapes.placing.fraction
            for curve in [WeibullCurve(), *(each for each in shapes.curves if each.name != "weibull")]:
                law = shapes.placing.at_rows(curve, nodes.values, nodes.log_unit)
                with np.errstate(all="ignore"):
                    top = (
                        law.logs(law.log_age)[0]
                        if fraction is None
                        else np.full(law.log_age.shape, log_hazard_of(fraction))
                    )
                    ages = law.ages_at(top - [math.log(10), 0])
                    stated = ages[:, 1] if fraction else -np.expm1(-np.exp(top[:, 0]))
                found = (math.log(10) / np.log(ages[:, 1] / ages[:, 0]), stated)
                rows.append((label(curve.name), *(Draws(each).interval(level) for each in found)))
        stated_name = f"b{100 * shapes.placing.fraction:g}" if shapes.placing.fraction else "fraction_failed"
        return Table(("curve", "shape", stated_name), rows, f"The prior under each curve, with {percent(level)} limits")

    def conclusion(self, level: float = 0.9) -> str:
        """What the data suggest, in plain words; empty for a distribution that was named.

        Parameters
        ----------
        level : float, default 0.9
        """
        weights, share = self.weights, self.weak_share
        if "limited" in weights and share:
            return f"Only about {_in_percent(share.interval(level))} of units can fail."
        if len(weights) == 1 or isinstance(self.belief, StressBelief):
            return ""
        if weights["weibull"] >= ALLOWS_WEIBULL:
            return "The data allow one Weibull."
        if weights["unlike_units"] > weights["weak_share"]:
            return "The data suggest that the units are unlike, so that the frail go first and the hazard flattens."
        half, oldest = self._if_weak("weak_median"), self.belief.shapes.oldest
        if not (share and half and share.quantile(0.9) < 0.9 and half.median < oldest):
            return "The data suggest two ways of failing, so that no one Weibull holds at all ages."
        age = self.model.data.clock.amount(min(1.5 * half.median, oldest), 2)
        weak = f"about {_in_percent(share.interval(level))} of units are weak"
        return f"The data suggest that {weak}, and that most of those have failed by age {age}."


def _in_percent(share: Interval) -> str:
    estimate, lower, upper = (rounded(100 * each, 2) for each in (share.estimate, *share))
    return f"{estimate} % ({percent(share.level)} interval: {lower} to {upper} %)"
