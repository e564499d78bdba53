"""What a Weibull prior implies, in lives."""

from __future__ import annotations

import math

from bayesrel.core.errors import collected_cautions
from bayesrel.core.results import Interval
from bayesrel.core.text import counted
from bayesrel.data.life import LifeData
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.engines.counts import Forecast
from bayesrel.models.shape_scale import PowerCurve, exact_prior
from bayesrel.models.spans import Spans
from bayesrel.models.specification import PriorOrPosterior
from bayesrel.models.weibull.belief import LifeBelief
from bayesrel.models.weibull.model import Weibull

UNITS = 20


def life_scenarios(
    prior: WeibullPrior, age: float, units: int, level: float
) -> tuple[Forecast, dict[str, dict[str, Interval]]]:
    """The failures among some new units by an age, and the beliefs under the prior and after none, few and many."""

    def intervals(belief: PriorOrPosterior) -> dict[str, Interval]:
        return {name: belief.quantities[name].interval(level) for name in ("beta", "eta", "b10")}

    before = LifeBelief(exact_prior(prior.beta, prior.scale), PowerCurve(prior.at), None)
    failures, scenarios = before.forecast(Spans.of(0, age, units)), {"prior": intervals(before)}
    few, many = failures.interval(level)
    with collected_cautions():
        for count in sorted({0, min(max(int(few), 1), units), min(max(int(many), 2), units)}):
            data = LifeData.from_intervals([0, age], [age, math.inf], counts=[count, units - count])
            scenarios[f"after {counted(count, 'failure')}"] = intervals(Weibull(data, prior).posterior().belief)
    return failures, scenarios
