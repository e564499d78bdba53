"""The model checks in the report on life data."""

from __future__ import annotations

from functools import partial

from bayesrel import plots
from bayesrel.core.errors import BayesrelError, if_supported
from bayesrel.core.results import HypothesisTest
from bayesrel.core.table import Cell, Table, tests_table
from bayesrel.core.text import number
from bayesrel.models.weibull.curves import LifeCurve
from bayesrel.models.weibull.fit import b10_of
from bayesrel.models.weibull.mixtures import Kind
from bayesrel.models.weibull.mle import LikelihoodFit, fixed_shape_test
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.regression import RegressionFit
from bayesrel.models.weibull.threshold import Criterion
from bayesrel.report.document import Document, Figure, outcome_values


def add_checks(
    document: Document,
    model: Weibull,
    mle: LikelihoodFit | None,
    line: RegressionFit | None,
    hazard: RegressionFit | None,
    level: float,
    three_parameter: Criterion | None,
    mixture: Kind | None,
) -> dict[str, LifeCurve | None]:
    """The tests of fit, the rival distributions, and each labelled mode. Give the rivals."""
    tests = _tests(document, mle, line, level)
    rivals = _rivals(model, mle, three_parameter, mixture)
    modes = _modes(model, level)
    rows: list[tuple[Cell, ...]] = [("Weibull", mle.log_likelihood, mle.aic, b10_of(mle), "")] if mle else []
    document.values |= dict.fromkeys(rivals) | {"modes": modes and modes.to_records()}
    for key, curve in rivals.items():
        if curve:
            scores = {"log_likelihood": curve.log_likelihood, "aic": curve.aic, "b10": curve.quantile(0.1)}
            document.values[key] = {**curve.parameters, **scores}
            parameters = ", ".join(f"{name} {number(value)}" for name, value in curve.parameters.items())
            rows.append((curve.name, *scores.values(), parameters))
    columns = ("distribution", "log_likelihood", "aic", "b10", "parameters")
    units = model.data.clock.notes("B10 and the parameters are for ages")
    curves = [curve for curve in (mle, *rivals.values()) if curve]
    document.add(
        "Model checks",
        tests_table(tests, "Tests of fit") if tests else None,
        Table(columns, rows, "Rival distributions; a lower AIC is better", units) if rows else None,
        modes,
        Figure("The rival distributions.", partial(plots.plot_probability, *curves, level=None), True, 3.4)
        if curves
        else None,
        Figure("The hazard plot.", partial(plots.plot_hazard, hazard), True, 3.4) if hazard else None,
        asked=bool(three_parameter or mixture),
    )
    return rivals


def _tests(
    document: Document, mle: LikelihoodFit | None, line: RegressionFit | None, level: float
) -> list[HypothesisTest]:
    tests = [test for fit in (mle, line) if fit for test in fit.tests(level)]
    if mle and mle.beta_fixed and (shape := if_supported(partial(fixed_shape_test, mle, level), "no-shape-test")):
        tests.append(shape)
        document.values["mle"]["shape_test"] = outcome_values(shape)
    return tests


def _rivals(
    model: Weibull, mle: LikelihoodFit | None, three_parameter: Criterion | None, mixture: Kind | None
) -> dict[str, LifeCurve | None]:
    rivals: dict[str, LifeCurve | None] = dict.fromkeys(("lognormal", "three_parameter", "mixture"))
    if mle:
        rivals["lognormal"] = if_supported(model.lognormal, "no-lognormal")
    if three_parameter:
        rivals["three_parameter"] = if_supported(partial(model.three_parameter, method=three_parameter), "no-threshold")
    if mixture:
        rivals["mixture"] = if_supported(partial(model.mixture, mixture), "degenerate-fit")
    return rivals


def _modes(model: Weibull, level: float) -> Table | None:
    """Each mode's fit, if every failure has a mode and there are several."""
    try:
        several = len(model.data.mode_names) > 1
    except BayesrelError:
        return None
    return model.by_mode().summary(level) if several else None
