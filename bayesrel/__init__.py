"""Bayesian reliability analysis: from an expert's token grid to a forecast, beside the classical answer.

The names here and in `bayesrel.plots` are the public interface. Everything else may change.
"""

from bayesrel import plots
from bayesrel.analysis.analysis import Analysis
from bayesrel.analysis.analyze import analyze
from bayesrel.analysis.groups import analyze_groups
from bayesrel.analysis.update import update
from bayesrel.core.errors import BayesrelError, BayesrelWarning, Caution, InsufficientDataError
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.version import VERSION as __version__
from bayesrel.data.grouped import GroupedCounts
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.decisions.demonstration import demonstrate
from bayesrel.decisions.maintenance import overhaul, replacement
from bayesrel.decisions.planning import plan_growth
from bayesrel.distributions.distribution import Distribution
from bayesrel.distributions.families import Beta, Gamma, LogNormal, Uniform
from bayesrel.distributions.prior_distribution import Mixture
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.grid import TokenGrid, read_grid, read_grids
from bayesrel.elicitation.library import load_prior
from bayesrel.elicitation.pooling import pool, robust
from bayesrel.elicitation.priors import PowerLawPrior
from bayesrel.elicitation.weibull_prior import WeibullPrior
from bayesrel.engines.counts import Forecast
from bayesrel.models.alternative.model import Alternative
from bayesrel.models.alternative.simulation import simulate
from bayesrel.models.drifting.model import DriftingPowerLaw
from bayesrel.models.drifting.posterior import DriftingPosterior
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.fleet.posterior import FleetPosterior
from bayesrel.models.growth.projection import project_growth
from bayesrel.models.imperfect.model import ImperfectRepair
from bayesrel.models.life.model import Life
from bayesrel.models.life.posterior import LifePosterior
from bayesrel.models.modified.model import ModifiedPowerLaw
from bayesrel.models.posterior import Posterior
from bayesrel.models.powerlaw.classical.mcf import mean_cumulative
from bayesrel.models.powerlaw.classical.scales import scale_test
from bayesrel.models.powerlaw.classical.shapes import shape_test
from bayesrel.models.powerlaw.classical.trend import trend_test
from bayesrel.models.powerlaw.model import PowerLaw
from bayesrel.models.powerlaw.posterior import PowerLawPosterior
from bayesrel.models.repairable.posterior import RepairablePosterior
from bayesrel.models.weibull.model import Weibull
from bayesrel.models.weibull.posterior import WeibullPosterior
from bayesrel.models.weibull.sudden_death import plan_sudden_death
from bayesrel.reading import read_covariates, read_effectiveness, read_failures, read_life_data
from bayesrel.reading.examples import load_example
from bayesrel.report.grid_page import write_grid_page
from bayesrel.report.results import write_report
from bayesrel.workflow.backtesting import backtest
from bayesrel.workflow.checking import predictive_check
from bayesrel.workflow.comparison import compare, compare_engines
from bayesrel.workflow.feedback import feedback
from bayesrel.workflow.ranking import rank_models
from bayesrel.workflow.storage import load_result
from bayesrel.workflow.track_record import backtest_logs

__all__ = [
    "Alternative",
    "Analysis",
    "BayesrelError",
    "BayesrelWarning",
    "Beta",
    "Caution",
    "Distribution",
    "DriftingPosterior",
    "DriftingPowerLaw",
    "EffectPrior",
    "FailureHistory",
    "Fleet",
    "FleetPosterior",
    "Forecast",
    "Gamma",
    "GroupedCounts",
    "HypothesisTest",
    "ImperfectRepair",
    "InsufficientDataError",
    "Interval",
    "Life",
    "LifeData",
    "LifePosterior",
    "LogNormal",
    "Mixture",
    "ModifiedPowerLaw",
    "Posterior",
    "PowerLaw",
    "PowerLawPosterior",
    "PowerLawPrior",
    "RepairablePosterior",
    "TokenGrid",
    "Uniform",
    "Weibull",
    "WeibullPosterior",
    "WeibullPrior",
    "__version__",
    "analyze",
    "analyze_groups",
    "backtest",
    "backtest_logs",
    "compare",
    "compare_engines",
    "demonstrate",
    "feedback",
    "load_example",
    "load_prior",
    "load_result",
    "mean_cumulative",
    "overhaul",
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
    "replacement",
    "robust",
    "scale_test",
    "shape_test",
    "simulate",
    "trend_test",
    "update",
    "write_grid_page",
    "write_report",
]
