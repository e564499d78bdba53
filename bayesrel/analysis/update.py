"""A saved result in place of its files, and the same analysis on newer data."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from bayesrel.analysis.analysis import OF_A_SCHEDULE, Analysis, Answer, completed
from bayesrel.analysis.analyze import kind_and_question
from bayesrel.analysis.choosing import chosen_prior
from bayesrel.analysis.groups import GroupAnalysis, analysis_of_group, analyzed_groups, recipe_of_groups
from bayesrel.analysis.question import FleetQuestion, LifeQuestion, LogQuestion, PriorChoice
from bayesrel.core.errors import BayesrelError, InsufficientDataError, caution, collected_cautions
from bayesrel.core.files import PathLike
from bayesrel.core.interface import option_name
from bayesrel.core.options import declarations
from bayesrel.core.table import Table
from bayesrel.core.text import listed
from bayesrel.data.life import LifeData
from bayesrel.data.reading import Reading
from bayesrel.data.records import AnyData, Record
from bayesrel.elicitation.priors import Prior
from bayesrel.models.fleet.model import Fleet
from bayesrel.models.life.model import Life
from bayesrel.models.posterior import Modelled, Posterior, is_external, varied
from bayesrel.reading import Source, read_covariates, read_failure_groups, read_failures, read_life_data
from bayesrel.reading.account import collected_readings
from bayesrel.reading.life import read_life_groups
from bayesrel.reading.options import TableOptions
from bayesrel.workflow.continuation import no_continuation
from bayesrel.workflow.recipe import OF_THE_MODEL
from bayesrel.workflow.review import Review, reviewed
from bayesrel.workflow.storage import Saved, load_saved

_OF_LOGS = ("end", "start", "between", "n_systems", "wide", "assets", "assets_sheet", "mode", "usage", "cost", "as_of")
_OF_LIVES = ("returns_at", "lots", "covariates", "units", "end", "as_of")
_OF_THE_FORECAST = {"horizon", "level", "system", "new_systems", "mode", "use", *OF_A_SCHEDULE} - {"periods"}
_IN_THE_DATA = ("mode", "sudden_death")  # a saved model's data are those that these made


def saved_question(saved: Saved, changed: Mapping[str, Any]) -> Record:
    """The saved question with its prior, and some other options."""
    prior = {"prior": saved.model.prior} if saved.model.prior else {}
    effects = {"effects": getattr(saved.model, "effects", None)}
    if "prior" in changed and not isinstance(chosen_prior(PriorChoice(prior=changed["prior"])), Prior):
        effects = {"effects": None}  # no prior, or one that states effects itself
    kept = {**saved.recipe.question, **effects}
    return {name: value for name, value in (kept | prior | dict(changed)).items() if value is not None}


def asked_again(saved: Saved, changed: Mapping[str, Any]) -> Analysis:
    """The analysis of a saved result's own data, with nothing worked out yet."""
    posterior, question = cast(Posterior, saved.posterior), saved_question(saved, changed)
    question = {name: value for name, value in question.items() if name not in _IN_THE_DATA or name in changed}
    is_same_model = all(saved.recipe.question.get(name) == changed[name] for name in OF_THE_MODEL & changed.keys())
    subject: Posterior | AnyData = saved.model.data
    if is_same_model and (posterior.diagnostics or not saved.recipe.chooses_model):
        subject, question = posterior, {name: value for name, value in question.items() if name not in OF_THE_MODEL}
    kind, asked = kind_and_question(subject, question)
    analysis = kind(subject, asked)
    analysis.recipe = replace(saved.recipe, chooses_model=subject is not posterior)
    return analysis


def groups_asked_again(saved: Saved, changed: Mapping[str, Any]) -> GroupAnalysis:
    """The same for saved groups."""
    question = {
        name: value
        for name, value in saved_question(saved, changed).items()
        if name not in _IN_THE_DATA or name in changed
    }
    groups = analyzed_groups({name: model.data for name, model in saved.groups.items()}, question, None, progress=False)
    return replace(groups, recipe=saved.recipe)


def update(saved: PathLike, data: Source | AnyData, /, **changes: Any) -> Any:
    """Repeat a saved analysis on newer data, and judge its forecast, as the command ``update`` does.

    Parameters
    ----------
    saved : str or path
        What an analysis's or a posterior's ``save`` wrote.
    data : str, path, DataFrame, or data
        The whole history, not only the new part. A table is read as the saved one was.
    **changes
        The options of the reading or of the question that are to differ, such as a later `end`. None takes one away.

    Returns
    -------
    Analysis
        Its `update` has what was `expected`, what `happened`, the `p_value`, and the `changes` to the saved period.
        Saved groups give a table with ``save``, and each group's in ``updates``.
    """
    return updated(load_saved(saved), data, changes)


def updated(saved: Saved, source: Source | AnyData, changes: Mapping[str, Any]) -> Analysis | GroupAnalysis:
    """The same, given what was loaded."""
    if saved.posterior and is_external(saved.posterior):
        raise BayesrelError(f"{saved.path} holds draws from your own PyMC model, which cannot be run again here.")
    reading, asked = _sorted_out(saved, changes)
    if isinstance(source, AnyData) and (reading or saved.groups):
        raise BayesrelError(f"{listed(reading) or 'An update of groups'} needs a table to read; give the file.")
    question = saved_question(saved, asked)
    with collected_readings() as readings:
        new = source if isinstance(source, AnyData) else _read(saved, source, reading, question)
    is_same_forecast = "horizon" in saved.recipe.question and not _OF_THE_FORECAST & asked.keys()
    if isinstance(new, Mapping):
        return _updated_groups(saved, new, question, readings[0], is_same_forecast)
    subject: Modelled | AnyData = new
    if not saved.recipe.chooses_model and not (OF_THE_MODEL - {"prior", "engine", "draws"}) & asked.keys():
        subject, question = _with_data(saved.model, new, question)
    if saved.posterior and saved.posterior.diagnostics and not saved.recipe.chooses_model:
        question.setdefault("engine", "nuts")
    kind, again = kind_and_question(subject, question)
    analysis = kind(subject, again)
    with collected_cautions():
        before = asked_again(saved, _as_a_forecast(saved))
        _ = before.posteriors, before.leader
    with collected_cautions() as issued:
        analysis.update = _review(before, analysis, saved.recipe.track.get("", ()), is_same_forecast)
    analysis.recipe = replace(analysis.recipe, track={"": analysis.update.track})
    return completed(analysis, issued)


def _as_a_forecast(saved: Saved) -> Record:
    """With any horizon, the model leads that would have led a forecast."""
    return {} if "horizon" in saved.recipe.question else {"horizon": saved.model.spec.latest_age / 100}


def _sorted_out(saved: Saved, changes: Mapping[str, Any]) -> tuple[Record, Record]:
    """The options for the reader, and those for the question. A column of costs or of covariates is for both."""
    are_lives = isinstance(saved.model.data, LifeData)
    of_reading = {*TableOptions.__annotations__, *(_OF_LIVES if are_lives else _OF_LOGS)}
    of_question = {
        name for kind in ([LifeQuestion] if are_lives else [LogQuestion, FleetQuestion]) for name in declarations(kind)
    }
    if unknown := [name for name in changes if name not in of_reading | of_question]:
        raise BayesrelError(
            f"{option_name(unknown[0])} cannot be used with {'life data' if are_lives else 'a failure log'}."
        )
    reading = {name: value for name, value in changes.items() if name in of_reading}
    if not isinstance(reading.get("cost", ""), str):
        reading["cost"] = None
    return reading, {
        name: value for name, value in changes.items() if name not in reading or name in ("cost", "covariates")
    }


def _read(saved: Saved, source: Source, changed: Record, question: Record) -> Any:
    """The new table, as the saved one was read. A fleet's covariates are read again into the question."""
    kept, by = dict(saved.recipe.reading or {}), saved.recipe.by
    kept.pop("as_of", None)
    if isinstance(kept.get("assets"), str) and "assets" not in changed:
        kept["assets"] = _register(kept["assets"], saved.path, source)
    options = {name: value for name, value in (kept | changed).items() if value is not None}
    for name in {"columns", "means"} & kept.keys() & changed.keys():
        options[name] = {**kept[name], **(changed[name] or {})}
    again = "" if saved.recipe.reading is not None else _options_to_give_again(saved, changed)
    if not options.keys() <= {*TableOptions.__annotations__, *_OF_LOGS, *_OF_LIVES}:
        raise BayesrelError(f"{saved.path} is damaged: it has options of reading that there are not.")
    try:
        if isinstance(saved.model.data, LifeData):
            found: Any = read_life_groups(source, by, **options) if by else read_life_data(source, **options)
        else:
            if names := list(question.get("covariates") or getattr(saved.model, "covariates", ())):
                table = {
                    name: each for name, each in options.items() if name not in _OF_LOGS or name.startswith("assets")
                }
                question["covariates"] = read_covariates(source, names, **table)
                options["columns"] = {**options.get("columns", {}), "covariates": names}
            found = read_failure_groups(source, by, **options) if by else read_failures(source, **options)
    except BayesrelError as error:
        later = (
            f" The saved {option_name('end')} is {kept['end']}; give the new one."
            if "end" in kept.keys() - changed.keys()
            else ""
        )
        raise BayesrelError(f"{error}{later} {again}".strip()) from None
    if again:
        caution("options-not-saved", again)
    return found


def _register(name: str, saved: PathLike, source: Source) -> Path:
    """Beside the new data, where it was, or beside the saved result."""
    near = [Path(source).parent / Path(name).name] if isinstance(source, str | os.PathLike) else []
    for path in (*near, Path(name), Path(saved).parent / name, Path(saved).parent / Path(name).name):
        if name and path.is_file():
            return path
    raise BayesrelError(
        f"The saved register {name or 'was a DataFrame, and'} is not found; give {option_name('assets')}."
    )


def _options_to_give_again(saved: Saved, changed: Record) -> str:
    """What the data show of how they were read."""
    data = saved.model.data
    clock, reading, notes = data.clock, data.reading, " ".join(data.reading.notes) if data.reading else ""
    is_log = not isinstance(data, LifeData)
    shown = {
        "unit": bool(clock.installed),
        "assets": len(set(clock.installed.values())) > 1 and not (reading and "installed" in reading.columns),
        "start_date": len(set(clock.installed.values())) == 1,
        "start": is_log and not getattr(getattr(data, "observation", None), "from_new", True),
        "end": getattr(data, "termination", "") == "time" and not (reading and reading.counts.get("end")),
        "usage": bool(clock.usage),
        "cost": getattr(data, "costs", None) is not None,
        "where": "chose" in notes,
    }
    named = [option_name(name) for name, is_shown in shown.items() if is_shown and name not in changed]
    others = ", ".join(map(option_name, ("columns", "means")))
    return (
        f"{saved.path} does not say how its data were read, or what was asked. Give again "
        f"{', '.join([*named, option_name('horizon')])}, and any of {others} and the like; the new result "
        "will keep them."
    )


def _with_data(model: Modelled, data: AnyData, question: Record) -> tuple[Modelled, Record]:
    """A model that no question chose, with other data."""
    arguments: Record = {"data": data, "prior": chosen_prior(PriorChoice(prior=question.get("prior")))}
    if isinstance(model, Life):
        arguments["effects"] = question.get("effects")
    if isinstance(model, Fleet) and "covariates" in question:
        arguments["covariates"] = question["covariates"]
    if getattr(model.data, "other_modes", None) and isinstance(data, LifeData) and not data.other_modes:
        raise BayesrelError(
            f"The saved result is of one failure mode, and does not say which; give {option_name('mode')}."
        )
    kept = {name: value for name, value in question.items() if name not in OF_THE_MODEL - {"engine", "draws"}}
    return varied(model, **arguments), kept


def _review(before: Analysis, after: Analysis, track: Any, is_same_forecast: bool) -> Review:
    name = before.leader
    if name not in before.posteriors:
        raise InsufficientDataError("The saved data have no posterior, so there is no forecast to judge.")
    led, now = before.posteriors[name], after.posteriors.get(name)
    pair = (led, now) if now else (before.posterior, after.posterior)
    review = reviewed(led, pair, after.model.data, name, before.options, track)
    if not is_same_forecast:
        return review
    with collected_cautions():  # the saved forecast's doubts are past
        then = before.answer
    return replace(review, moved=_with_answers(review.moved, then, after.answer, review.level))


def _with_answers(moved: Table, before: Answer, now: Answer, level: float) -> Table:
    """What moved opens with the forecast and the budget, each for the horizon from its own day."""
    counts = [each.forecast and each.forecast.interval(level) for each in (before, now)]
    rows = [row for row in (("forecast", *counts), ("budget", before.budget, now.budget)) if all(row)]
    return Table(moved.columns, [*rows, *moved.rows], moved.title)


def _updated_groups(
    saved: Saved, named: Mapping[str, Any], question: Record, reading: Reading, is_same_forecast: bool
) -> GroupAnalysis:
    if 2 * len(saved.groups.keys() - named.keys()) > len(saved.groups):
        raise no_continuation(f"they lack the groups {listed(saved.groups.keys() - named.keys(), 4)}")
    groups, reviews, errors = analyzed_groups(named, question, None, progress=False), {}, {}
    old = {
        name: value for name, value in saved_question(saved, _as_a_forecast(saved)).items() if name not in _IN_THE_DATA
    }
    for name, model in saved.groups.items():
        try:
            if not isinstance(named.get(name), AnyData):
                raise BayesrelError("The new data have no such group, or could not be read for it.")
            with collected_cautions():
                pair = analysis_of_group(model.data, old), analysis_of_group(named[name], question)
                reviews[name] = _review(*pair, saved.recipe.track.get(name, ()), is_same_forecast)
        except BayesrelError as error:
            errors[name] = str(error)
    if not reviews:
        raise BayesrelError(f"No group could be updated. The first: {next(iter(errors.values()))}")
    if errors:
        caution("groups-failed", " ".join(f"{name!r}: {error}" for name, error in list(errors.items())[:5]))
    if changed := [name for name, review in reviews.items() if review.changes.rows]:
        caution("history-changed", f"The saved period has changes in {listed(changed)}.")
    track = {**saved.recipe.track, **{name: review.track for name, review in reviews.items()}}
    recipe = recipe_of_groups(reading, saved.recipe.by)
    return replace(groups, updates=reviews, recipe=replace(recipe, track=track))
