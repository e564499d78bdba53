"""What every analysis has, whatever its model."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar

from bayesrel.analysis.choosing import name_of
from bayesrel.analysis.question import Question
from bayesrel.core import door
from bayesrel.core.errors import (
    BayesrelError,
    Caution,
    InsufficientDataError,
    caution,
    collected_cautions,
    if_supported,
    quietly,
)
from bayesrel.core.files import PathLike
from bayesrel.core.interface import on_command_line, option_name
from bayesrel.core.options import given, refuse_unused
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.table import Cell, Table
from bayesrel.core.validate import fraction, one_of, whole
from bayesrel.data.records import AnyData, Record
from bayesrel.distributions.distribution import Distribution, summary_cells
from bayesrel.engines.counts import Forecast
from bayesrel.engines.sampling import SamplerOptions
from bayesrel.models.posterior import Modelled, Posterior, is_external
from bayesrel.models.schedule import Schedule, ScheduleOptions
from bayesrel.models.specification import PriorOrPosterior
from bayesrel.workflow.comparison import EngineComparison, compare_engines
from bayesrel.workflow.costs import Costs
from bayesrel.workflow.recipe import Recipe, question_to_keep
from bayesrel.workflow.review import Review
from bayesrel.workflow.scheduling import ScheduleForecast, costs_given
from bayesrel.workflow.sensitivity import sensitivity_table, under_robust_prior
from bayesrel.workflow.storage import save_result

Subject = AnyData | Modelled | Posterior
_PRIOR_IN_DOUBT = ("prior-data-conflict", "prior-data-tension", "prior-shuts-out")
OF_A_SCHEDULE = {"periods", "cost", "warranty", "new_units", "usage", "until", "maintenance_every"}


@dataclass(frozen=True, eq=False)
class Answer:
    """What an analysis leads with: its first sentence, and its table by period.

    Attributes
    ----------
    model : str
        The model that leads, such as ``"power-law"`` or ``"drifting"``.
    forecast : Forecast or None
        Its failures over the horizon; None if there is no horizon, or the data support no forecast.
    schedule : result of a posterior's ``schedule``, or None
        The same by period, if more than a plain horizon was asked.
    budget : Interval or None
        Their cost, if a failure's is known.
    """

    model: str
    forecast: Forecast | None
    schedule: ScheduleForecast | None
    budget: Interval | None


class Analysis(ABC):
    """Everything that a command prints, from `analyze`. It prints as that command does.

    A part that the data cannot support is None, and a caution says why.

    Attributes
    ----------
    model : the model that was asked for
    cautions : tuple of Caution
        Every doubt about the data, the prior, the fit and the answer.
    update : None, or from `update` how the last forecast did
        It has `expected`, `happened`, `p_value`, `surprise`, and the tables `changes`, `moved` and `worse`. It prints,
        and plots, as the track record.
    """

    question_type: ClassVar[type[Question]]
    _parts: ClassVar[tuple[str, ...]]  # those that `completed` works out, in the order of their cautions
    _has_rival = False  # whether another model may lead
    cautions: tuple[Caution, ...] = ()
    update: Review | None = None

    def __init__(self, subject: Subject, question: Question) -> None:
        self._question, self._given = question, subject if isinstance(subject, Posterior) else None
        self.level, self.seed = fraction(question.level, option_name("level")), question.seed
        whole(self.seed, option_name("seed"), least=0)
        if isinstance(subject, Posterior):
            subject = subject.model
        self.model: Modelled = self._model_of(subject) if isinstance(subject, AnyData) else subject
        reading = self.model.data.reading
        made = (reading.options, reading.inputs) if reading else (None, {})
        self.recipe = Recipe(*made, chooses_model=isinstance(subject, AnyData))

    @abstractmethod
    def _model_of(self, data: Any) -> Modelled: ...

    @property
    def options(self) -> Mapping[str, Any]:
        """The options that were given."""
        return given(self._question)

    @cached_property
    def _solutions(self) -> tuple[Posterior | None, Posterior | None]:
        """By the engine named; or else exactly, unless the model or the question calls for sampling."""
        if self._given:
            return self._given, None
        model, engine, question = self.model, self._question.engine, self._question
        options: SamplerOptions = {"seed": self.seed, "progress": on_command_line.get() and sys.stderr.isatty()}
        if engine != "exact" and question.draws is not None:
            options["draws"] = question.draws
        if engine is None:
            engine = "nuts" if model.spec.needs_sampling or "draws" in options else "exact"
            if engine == "exact" and not model.spec.kernel.conjugate:
                with suppress(
                    InsufficientDataError
                ):  # NUTS may cope where a rule of several dimensions will not settle
                    return model.posterior(), None
                engine = "nuts"
        one_of(engine, option_name("engine"), ("exact", "nuts", "both"))
        sample = partial(model.sample, **options)
        posterior = if_supported(sample if engine == "nuts" else model.posterior, "no-posterior")
        return posterior, sample() if posterior and engine == "both" else None

    @property
    def posterior(self) -> Any:
        """The posterior of `model`."""
        return self._solutions[0]

    @property
    def sampled(self) -> Posterior | None:
        """With both engines, the posterior by NUTS."""
        return self._solutions[1]

    @cached_property
    def engines(self) -> EngineComparison | None:
        """With both engines, how well they agree."""
        return compare_engines(self.posterior, self.sampled, level=self.level) if self.sampled else None

    @property
    def posteriors(self) -> Mapping[str, Posterior]:
        """That of `model`, and of any that stands beside it, by name."""
        return {name_of(self.model): self.posterior} if self.posterior else {}

    @property
    @abstractmethod
    def classical(self) -> Any:
        """The maximum-likelihood fit."""

    @property
    @abstractmethod
    def checks(self) -> list[HypothesisTest]:
        """The classical tests that apply."""

    @cached_property
    def _doubts(self) -> tuple[Caution, ...]:
        if self.posterior:
            return self.posterior.cautions
        return (*self.model.spec.fit_doubts(), *self.model.spec.slow_doubts())

    def _who(self) -> ScheduleOptions:
        """What the question says of the future, whatever its horizon."""
        asked = self._question
        return {"usage": asked.usage, "until": asked.until, "warranty": asked.warranty}

    @cached_property
    def _is_plain(self) -> bool:
        """Whether nothing is asked of the horizon but its total."""
        return not (OF_A_SCHEDULE & self.options.keys() or self._costs)

    @cached_property
    def _costs(self) -> Costs | None:
        cost, data = self._question.cost, self.model.data
        if isinstance(cost, str) and getattr(data, "costs", None) is None:
            raise BayesrelError(f"{option_name('cost')} is {cost!r}, but these data have no costs; give one figure.")
        return costs_given(data, None if isinstance(cost, str) else cost)

    def _if_supported(self, compute: Any) -> Any:
        """A schedule is what the user came for, so failing to make one is an error."""
        return if_supported(compute, "no-forecast") if self._is_plain else compute()

    @cached_property
    def schedule(self) -> Schedule | None:
        """Who runs until the horizon. Every forecast of the analysis takes it."""
        asked = self._question
        if asked.horizon is None:
            return None
        periods, who = 1 if asked.periods is None else asked.periods, self._who() | {"new_units": asked.new_units}
        return self._if_supported(partial(Schedule.of, self.model.data, asked.horizon, periods, **who))

    def _total_under(self, belief: PriorOrPosterior) -> Forecast:
        assert self.schedule
        return belief.future(self.schedule).total

    def _total_of(self, posterior: Posterior) -> Forecast:
        return self._total_under(posterior.belief)

    def _forecast_of(self, posterior: Posterior) -> ScheduleForecast:
        assert self.schedule
        forecast = ScheduleForecast(posterior, self.level, posterior.belief.future(self.schedule), self._costs)
        _ = forecast.future.cautions, forecast.total.interval(self.level), forecast.total.quantile(self.level)
        return forecast

    @cached_property
    def _own_forecast(self) -> ScheduleForecast | None:
        if self.schedule is None:
            return None
        if self.posterior is None:
            caution("no-forecast", "A forecast needs a posterior, and there is none; see the other warnings.")
            return None
        return self._if_supported(partial(self._forecast_of, self.posterior))

    @cached_property
    def forecasts(self) -> Mapping[str, ScheduleForecast]:
        """The forecast of each of the `posteriors` that has one."""
        found = {
            name: self._own_forecast
            if posterior is self.posterior
            else if_supported(partial(self._forecast_of, posterior), "no-forecast")
            for name, posterior in (self.posteriors.items() if self._own_forecast else ())
        }
        return {name: each for name, each in found.items() if each and self._has_summary(each.total)}

    def _has_summary(self, distribution: Distribution) -> bool:
        return bool(if_supported(partial(summary_cells, distribution, self.level), "no-forecast"))

    def _plug_in_belief(self) -> PriorOrPosterior | None:
        """The classical estimates, taken as certain."""
        return None

    @cached_property
    def plug_in(self) -> Forecast | None:
        """The forecast that takes the classical estimates as certain. It is worked out when first read."""
        belief = self._plug_in_belief() if self.forecasts else None
        forecast = quietly(partial(self._total_under, belief)) if belief else None
        return forecast if forecast and quietly(partial(summary_cells, forecast, self.level)) else None

    def _leader(self) -> str:
        return name_of(self.model)

    def worded(self, found: Caution) -> Caution:
        """A model's caution, with the advice that suits this analysis."""
        return found

    @property
    def leader(self) -> str:
        """The name of the model that leads, whether or not a forecast was asked for."""
        return self._leader() if self._leader() in self.posteriors else name_of(self.model)

    @cached_property
    def answer(self) -> Answer:
        """What the analysis leads with."""
        name = self._leader() if self._leader() in self.forecasts else name_of(self.model)
        if (forecast := self.forecasts.get(name)) is None:
            return Answer(name, None, None, None)
        return Answer(name, forecast.total, None if self._is_plain else forecast, forecast.budget)

    @cached_property
    def robust(self) -> Mapping[str, Distribution] | None:
        """Where the prior is in doubt, the headline quantities and the forecast under a robust one."""
        posterior = self.posterior
        if (
            not posterior
            or is_external(posterior)
            or not any(each.code in _PRIOR_IN_DOUBT for each in posterior.doubts)
        ):
            return None
        if (other := under_robust_prior(posterior)) is None:
            return None
        found: dict[str, Distribution] = {name: other.quantities[name] for name in self.model.spec.headline}
        if self.forecasts:
            found["forecast"] = self._total_of(other)
        return found if all(self._has_summary(each) for each in found.values()) else None

    @cached_property
    def sensitivity(self) -> Table:
        """The answer under other priors. It is worked out when first read."""
        if self.posterior is None:
            raise InsufficientDataError("There is no posterior, so no prior to vary; give one.")
        return sensitivity_table(self.posterior, self._total_of if self.schedule else None, self.level, self.seed)

    def _work_out(self) -> None:
        for part in self._parts:
            getattr(self, part)
        if self._question.sensitivity and self.posterior:
            _ = self.sensitivity

    @abstractmethod
    def _cells(self) -> dict[str, Cell]:
        """Its own part of its row among groups."""

    def __repr__(self) -> str:
        return door.as_text(self)

    def to_dict(self) -> Record:
        """The same values as the command's ``--json`` gives."""
        return door.as_dict(self)

    def save(self, path: PathLike) -> None:
        """Write the posterior with its data, prior and question, atomically. `load_result` and `update` read it.

        Parameters
        ----------
        path : str or path
            A ``.json`` file for an exact result, a ``.nc`` (netCDF) file for a sampled one.
        """
        if self.posterior is None:
            raise BayesrelError(f"There is no posterior to write to {path}; give a prior.")
        question = {"level": self.level, "seed": self.seed, **question_to_keep(self.options, self.model)}
        if "model" not in question and name_of(self.model) == "fleet" and self.recipe.chooses_model:
            question["model"] = "fleet"
        save_result(self.posterior, path, replace(self.recipe, question=question))


def completed(analysis: Analysis, earlier: Sequence[Caution] = ()) -> Analysis:
    """Work out every part, refuse any option that none of them used, and issue the cautions."""
    with collected_cautions() as issued:
        analysis._work_out()
    refuse_unused(analysis._question)
    issued[:0] = earlier
    for found in map(analysis.worded, issued):
        caution(found.code, found.message)
    analysis.cautions = tuple(
        dict.fromkeys(map(analysis.worded, [*analysis.model.data.cautions, *issued, *analysis._doubts]))
    )
    return analysis


def row_of(analysis: Analysis, in_full: bool) -> tuple[dict[str, Cell], Table | None]:
    """The analysis as one row among groups, and its table by period if that was asked for.

    Only the parts that the row shows are worked out. Unless it is `in_full`, those are the chosen model's alone.
    """
    with collected_cautions() as issued:
        if (posterior := analysis.posterior) is None:
            raise InsufficientDataError(issued[-1].message)
        row, own, periods = analysis._cells(), analysis._own_forecast, None
        if "horizon" in analysis.options:
            row |= _forecast_cells("forecast", "spares", "budget", own)
            leading = own
            if in_full and (analysis._has_rival or "modified" in analysis.options):  # some groups may be unmodified
                leading = analysis.forecasts.get(analysis.answer.model)
                row["model"] = analysis.answer.model
                row |= _forecast_cells("answer", "answer_spares", "answer_budget", leading)
            periods = leading.to_table() if leading and "periods" in analysis.options else None
        doubts = analysis._doubts if in_full else posterior.doubts
    row["warnings"] = ", ".join(dict.fromkeys(found.code for found in (*doubts, *issued))) or None
    return row, periods


def _forecast_cells(count: str, spares: str, budget: str, forecast: ScheduleForecast | None) -> dict[str, Cell]:
    if forecast is None:
        return {count: None, spares: None}
    cells: dict[str, Cell] = {
        count: forecast.total.interval(forecast.level),
        spares: forecast.total.quantile(forecast.level),
    }
    return cells | ({budget: forecast.budget} if forecast.budget else {})
