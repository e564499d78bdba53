"""Figures of results. Each function takes an optional Axes and returns the one it drew on.

Importing this loads no matplotlib; drawing does.
"""

from bayesrel.plots.checks import plot_backtest, plot_predictive_check, plot_ranking
from bayesrel.plots.classical import plot_duane, plot_expected_observed, plot_intensity, plot_mean_cumulative, plot_mtbf
from bayesrel.plots.decisions import plot_demonstration, plot_policy
from bayesrel.plots.elicitation import plot_grid_fit, plot_pool
from bayesrel.plots.fleet import plot_forest
from bayesrel.plots.forecast import plot_cumulative, plot_forecast, plot_forecast_cdf
from bayesrel.plots.groups import plot_groups
from bayesrel.plots.growth import plot_plan, plot_projection
from bayesrel.plots.lots import plot_lots
from bayesrel.plots.posterior import plot_comparison, plot_feedback, plot_posterior, plot_sensitivity
from bayesrel.plots.schedule import plot_schedule
from bayesrel.plots.stress import plot_life_stress
from bayesrel.plots.track import plot_track_record
from bayesrel.plots.weibull import plot_hazard, plot_probability

__all__ = [
    "plot_backtest",
    "plot_comparison",
    "plot_cumulative",
    "plot_demonstration",
    "plot_duane",
    "plot_expected_observed",
    "plot_feedback",
    "plot_forecast",
    "plot_forecast_cdf",
    "plot_forest",
    "plot_grid_fit",
    "plot_groups",
    "plot_hazard",
    "plot_intensity",
    "plot_life_stress",
    "plot_lots",
    "plot_mean_cumulative",
    "plot_mtbf",
    "plot_plan",
    "plot_policy",
    "plot_pool",
    "plot_posterior",
    "plot_predictive_check",
    "plot_probability",
    "plot_projection",
    "plot_ranking",
    "plot_schedule",
    "plot_sensitivity",
    "plot_track_record",
]
