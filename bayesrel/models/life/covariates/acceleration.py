"""The acceleration of a test that is planned from beliefs alone."""

from __future__ import annotations

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.data.life import laws_by_column
from bayesrel.engines.arithmetic import NUMPY
from bayesrel.engines.draws import Draws
from bayesrel.engines.lattice import uniforms
from bayesrel.models.life.covariates.covariate import CATEGORY, Covariate, Effect
from bayesrel.models.life.covariates.design import (
    Conditions,
    Laws,
    Opinions,
    effect_example,
    stated_effects,
    values_given,
)

_POINTS = 20_000


def believed_acceleration(covariates: Laws, effects: Opinions, use: Conditions | None, test: Conditions) -> Draws:
    """The life in use over that in the test, under stated effects."""
    laws = laws_by_column(covariates)
    if use is None or any(law is None or law.lower() == CATEGORY for law in laws.values()):
        raise BayesrelError(
            f"With no data, {option_name('test')} needs {option_name('use')}, and each covariate's law: "
            "arrhenius, power or linear."
        )
    given = [
        values_given([Covariate(name, "linear") for name in laws], *each) for each in ((use, "use"), (test, "test"))
    ]
    columns = {name: np.array([each[name] for each in given]) for name in laws}
    stresses = [Covariate.of(name, law, columns[name]) for name, law in laws.items()]
    priors, logs = stated_effects(stresses, laws, effects), np.zeros(_POINTS)
    for stress, shares in zip(stresses, uniforms(_POINTS, len(stresses)).T, strict=True):
        effect = Effect(stress, None, None, priors.get((stress.name, None)))
        if effect.prior is None:
            raise BayesrelError(
                f"With no data, the effect of {stress.name!r} must be stated: {effect_example(effect)}."
            )
        stress.doubt_unit()
        logs += effect.slope(NUMPY, effect.prior.quantile(shares)) * np.subtract(*stress.x(columns[stress.name]))
    return Draws(np.exp(logs))
