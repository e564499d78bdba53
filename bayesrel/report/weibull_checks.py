"""The model checks in the report on life data."""

from __future__ import annotations

from functools import partial

from bayesrel import plots
from bayesrel.analysis.lives import LifeAnalysis
from bayesrel.core.table import Cell, Table, tests_table
from bayesrel.core.text import number
from bayesrel.models.weibull.fit import b10_of
from bayesrel.report.document import Document, Figure, attributes, outcome_values


def add_checks(document: Document, analysis: LifeAnalysis) -> None:
    """The tests of fit, the rival distributions, and each labelled mode."""
    mle, hazard, tests = analysis.mle, analysis.hazard_line, analysis.checks
    model, rivals, modes = analysis.model, analysis.rivals, analysis.modes
    if analysis.shape_test:
        document.values["mle"]["shape_test"] = outcome_values(analysis.shape_test)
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
    if "checks" in analysis.options:
        check = analysis.predictive_check
        document.values["checks"] = check and attributes(check, "p_value", "rejected")
        figure = check and Figure("The counts against those that the model produces.", check.plot)
        document.add("Predictive check", check, figure, asked=True)
    document.add(
        "Model checks",
        tests_table(tests, "Tests of fit") if tests else None,
        Table(columns, rows, "Rival distributions; a lower AIC is better", units) if rows else None,
        modes,
        Figure("The rival distributions.", partial(plots.plot_probability, *curves, level=None), True, 3.4)
        if curves
        else None,
        Figure("The hazard plot.", partial(plots.plot_hazard, hazard), True, 3.4) if hazard else None,
        asked=bool({"three_parameter", "mixture"} & analysis.options.keys()),
    )
