"""What methods such as ``.plot()`` and ``.save()`` call in the layers above their own, by way of `core.door`."""

from bayesrel.plots.checks import plot_backtest, plot_predictive_check, plot_ranking
from bayesrel.plots.classical import plot_expected_observed, plot_mean_cumulative
from bayesrel.plots.decisions import plot_demonstration, plot_policy
from bayesrel.plots.elicitation import plot_grid_fit
from bayesrel.plots.fleet import plot_forest
from bayesrel.plots.forecast import plot_forecast
from bayesrel.plots.groups import plot_groups
from bayesrel.plots.growth import plot_plan, plot_projection
from bayesrel.plots.posterior import plot_comparison, plot_feedback, plot_posterior
from bayesrel.plots.schedule import plot_schedule
from bayesrel.plots.track import plot_track_record
from bayesrel.plots.weibull import plot_probability
from bayesrel.report.results import as_dict, as_text
from bayesrel.workflow.carrying import carried_prior, new_system_prior
from bayesrel.workflow.scheduling import ScheduleForecast, costs_given
from bayesrel.workflow.sensitivity import sensitivity_table
from bayesrel.workflow.storage import save_result

__all__ = [
    "ScheduleForecast",
    "as_dict",
    "as_text",
    "carried_prior",
    "costs_given",
    "new_system_prior",
    "plot_backtest",
    "plot_comparison",
    "plot_demonstration",
    "plot_expected_observed",
    "plot_feedback",
    "plot_forecast",
    "plot_forest",
    "plot_grid_fit",
    "plot_groups",
    "plot_mean_cumulative",
    "plot_plan",
    "plot_policy",
    "plot_posterior",
    "plot_predictive_check",
    "plot_probability",
    "plot_projection",
    "plot_ranking",
    "plot_schedule",
    "plot_track_record",
    "save_result",
    "sensitivity_table",
]
