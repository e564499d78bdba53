"""Bayesian reliability analysis: from an expert's token grid to a forecast, beside the classical answer.

The names here and in `bayesrel.plots` are the public interface. Everything else may change.
"""

from bayesrel import plots
from bayesrel.core.errors import BayesrelError, BayesrelWarning, Caution, InsufficientDataError
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.version import VERSION as __version__
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.elicitation.distribution import Distribution
from bayesrel.elicitation.families import Beta, Gamma, LogNormal, Uniform
from bayesrel.elicitation.grid import TokenGrid, read_grid, read_grids
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import pool, robust
from bayesrel.elicitation.prior_distribution import Mixture
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.fleet.batch import analyze_groups
from bayesrel.fleet.model import Fleet
from bayesrel.fleet.posterior import FleetPosterior
from bayesrel.fleet.scales import scale_test
from bayesrel.fleet.shapes import shape_test
from bayesrel.growth.planning import plan_growth
from bayesrel.growth.projection import project_growth
from bayesrel.inference.comparison import compare, compare_engines
from bayesrel.inference.counts import Forecast
from bayesrel.powerlaw.alternatives.model import Alternative
from bayesrel.powerlaw.alternatives.ranking import rank_models
from bayesrel.powerlaw.alternatives.simulation import simulate
from bayesrel.powerlaw.checking import backtest, predictive_check
from bayesrel.powerlaw.classical.mcf import mean_cumulative
from bayesrel.powerlaw.classical.trend import trend_test
from bayesrel.powerlaw.feedback import feedback
from bayesrel.powerlaw.model import PowerLaw
from bayesrel.powerlaw.posterior import PowerLawPosterior
from bayesrel.reading import read_covariates, read_effectiveness, read_failures, read_life_data
from bayesrel.reading.examples import load_example
from bayesrel.report.grid_page import write_grid_page
from bayesrel.report.results import load_result, write_report
from bayesrel.weibull.model import Weibull
from bayesrel.weibull.posterior import WeibullPosterior
from bayesrel.weibull.sudden_death import plan_sudden_death

__all__ = [
    "Alternative",
    "BayesrelError",
    "BayesrelWarning",
    "Beta",
    "Caution",
    "Distribution",
    "FailureHistory",
    "Fleet",
    "FleetPosterior",
    "Forecast",
    "Gamma",
    "GroupedCounts",
    "HypothesisTest",
    "InsufficientDataError",
    "Interval",
    "LifeData",
    "LogNormal",
    "Mixture",
    "PowerLaw",
    "PowerLawPosterior",
    "PowerLawPrior",
    "TokenGrid",
    "Uniform",
    "Weibull",
    "WeibullPosterior",
    "WeibullPrior",
    "__version__",
    "analyze_groups",
    "backtest",
    "compare",
    "compare_engines",
    "feedback",
    "load_example",
    "load_prior",
    "load_result",
    "mean_cumulative",
    "plan_growth",
    "plan_sudden_death",
    "plots",
    "pool",
    "predictive_check",
    "project_growth",
    "rank_models",
    "read_covariates",
    "read_effectiveness",
    "read_failures",
    "read_grid",
    "read_grids",
    "read_life_data",
    "robust",
    "scale_test",
    "shape_test",
    "simulate",
    "trend_test",
    "write_grid_page",
    "write_report",
]
