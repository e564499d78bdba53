"""One analysis mapped over groups, a row each."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, cast

from bayesrel.analysis.analysis import Analysis, row_of
from bayesrel.analysis.analyze import kind_and_question
from bayesrel.analysis.choosing import chosen_prior
from bayesrel.analysis.lives import LifeAnalysis
from bayesrel.analysis.question import FleetQuestion, LifeQuestion, LogQuestion, PriorChoice, Question
from bayesrel.core.errors import BayesrelError, caution, collected_cautions, if_supported
from bayesrel.core.files import PathLike
from bayesrel.core.interface import either, on_command_line, option, option_name
from bayesrel.core.options import declarations, refusal, unused
from bayesrel.core.table import Cell, Table, Tabular
from bayesrel.core.text import listed, percent
from bayesrel.core.validate import fraction, positive
from bayesrel.data.clock import Clock
from bayesrel.data.grouped import RepairData
from bayesrel.data.life import LifeData
from bayesrel.data.reading import Reading
from bayesrel.data.records import AnyData
from bayesrel.elicitation.effects import EffectPrior
from bayesrel.elicitation.priors import Prior
from bayesrel.reading import Source, read_failure_groups
from bayesrel.reading.account import collected_readings
from bayesrel.workflow.groups import GroupComparison, compare_groups
from bayesrel.workflow.recipe import Recipe, question_to_keep
from bayesrel.workflow.review import Review
from bayesrel.workflow.storage import save_groups

Group = tuple[str, AnyData | BayesrelError]
MOST_IN_FULL = 100  # groups; the checks and the rival model take ten times as long as the rest of a row
_CHUNK = 50
_BY_SYSTEM = ("until", "modified")
_OF_READING = ("usage", "cost", "mode")


class _Outcome(NamedTuple):
    """A group's row, its table by period, and the options that it did not use."""

    row: dict[str, Cell]
    periods: Table | None = None
    unused: Sequence[str] = ()


@dataclass(frozen=True, repr=False, eq=False)
class GroupAnalysis(Tabular):
    """A row for each group; the same by period, if periods were asked; and for two groups, which is better."""

    rows: Table
    periods: Mapping[str, Table]
    comparison: GroupComparison | None
    level: float
    prior: Prior | None
    clock: Clock
    named: Mapping[str, AnyData]  # those that were analysed
    question: Mapping[str, Any]
    recipe: Recipe = field(default_factory=Recipe)
    updates: Mapping[str, Review] = field(default_factory=dict)

    def save(self, path: PathLike) -> None:
        """Write every group's data, with the prior and the question, atomically."""
        with collected_cautions():
            models = {name: analysis_of_group(data, self.question).model for name, data in self.named.items()}
        question = question_to_keep(
            {name: each for name, each in self.question.items() if each is not None}, next(iter(models.values()))
        )
        save_groups(models, self.rows, replace(self.recipe, question=question, chooses_model=True), path)

    def _table(self) -> Table:
        return self.table

    @property
    def table(self) -> Table:
        """The rows, or if there are periods a row for each group and period."""
        if not self.periods:
            return self.rows
        first = next(iter(self.periods.values()))
        rows = [(name, *row) for name, table in self.periods.items() for row in table.rows]
        errors = [f"{row[0]}: {row[-1]}" for row in self.rows.rows if row[-1]]
        return Table(("group", *first.columns), rows, first.title, [*first.notes, *errors])


def analyze_groups(
    source: Source | Mapping[Any, AnyData],
    by: str | Sequence[str] | None = None,
    *,
    model: str | None = None,
    prior: Prior | None = None,
    horizon: float | None = None,
    level: float = 0.9,
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> Table:
    """Analyse every group of a table apart, such as every part number. Each row is what `analyze` gives for its group.

    A column that varies within a system, such as the mode, divides the failures, and each group keeps every
    system's exposure. A group that fails has the reason in its row and stops nothing. The result does not depend on
    the executor or its workers.

    Parameters
    ----------
    source : path or DataFrame of a failure log, or a mapping of any data by name
    by : str or sequence of str
        The columns that name the groups; not needed with a mapping.
    model, prior, horizon, level
        As for `analyze`, and the same for every group.
    executor : concurrent.futures.Executor, optional
        Such as a ``ProcessPoolExecutor``, or a Dask client's ``get_executor()``.
    progress : bool, default True
        Whether to show a progress bar.
    **options
        The rest of the question, as for `analyze`; with `periods` the table has a row for each group and period. And
        how to read the table, as for `read_failures`.
    """
    known = {name for kind in (LogQuestion, FleetQuestion, LifeQuestion) for name in declarations(kind)}
    if not isinstance(source, Mapping):
        known -= {name for name in _OF_READING if name != "cost" or isinstance(options.get(name), str)}
    reading = {name: value for name, value in options.items() if name not in known}
    if isinstance(source, Mapping) != (by is None) or (isinstance(source, Mapping) and reading):
        raise BayesrelError("Give a table with the column to split it by, or else a mapping of data alone.")
    question = {name: value for name, value in options.items() if name in known}
    question |= {"prior": prior, "horizon": horizon, "level": level} | ({} if model is None else {"model": model})
    with collected_readings() as readings:
        named = source if isinstance(source, Mapping) else read_failure_groups(source, by or "", **reading)
    table = analyzed_groups(named, question, executor, progress, compared=False).table
    return Table(table.columns, table.rows, table.title, [*table.notes, *map(str, readings)])


def analyzed_groups(
    named: Mapping[Any, AnyData | BayesrelError],
    options: Mapping[str, Any],
    executor: Executor | None,
    progress: bool,
    compared: bool = True,
) -> GroupAnalysis:
    """Put one question to every group."""
    from rich.console import Console
    from rich.progress import track

    groups = [(str(name), data) for name, data in named.items()]
    sound = [data for _, data in groups if isinstance(data, AnyData)]
    options = {**options, "prior": _checked_prior(options)}
    kind, question = kind_and_question(sound[0], options) if sound else (LifeAnalysis, LifeQuestion())
    if options.get("classical"):
        raise refusal(type(question), ["classical"], f"with {either('--by', 'groups')}")
    if options.get("engine") == "both":
        raise BayesrelError(
            f"{option('engine', 'both')} cannot be used with {either('--by', 'groups')}; choose one engine."
        )
    _require_known_systems(options, sound)
    level, in_full = question.level, len(groups) <= MOST_IN_FULL
    work = partial(_outcomes, kind=kind, question=question, in_full=in_full, as_flags=on_command_line.get())
    chunks, outcomes = [groups[first : first + _CHUNK] for first in range(0, len(groups), _CHUNK)], list[_Outcome]()
    with _results(executor, work, chunks) as results:
        console = Console(stderr=True)
        for chunk in track(results, "Groups", len(chunks), console=console, transient=True, disable=not progress):
            if idle := next((outcome.unused for outcome in chunk if outcome.unused), None):
                raise refusal(type(question), idle, f"here, or with {either('--by', 'groups')}")
            outcomes += chunk

    are_lives, rows = any(isinstance(data, LifeData) for data in sound), [outcome.row for outcome in outcomes]
    clocks = {Clock(data.unit, data.clock.calendar) for data in sound}
    clock = clocks.pop() if len(clocks) == 1 else Clock()
    notes = clock.notes("η and B-lives are" if are_lives else "Ends and MTBFs are")
    if not are_lives:
        notes.append("The MTBF is at each group's end. Termination by failure means that no end was given.")
    if any("answer" in row for row in rows):
        notes.append("The answer is the forecast of the model that leads, where the standard's is in doubt.")
    usual, robust = (None, "flexible") if are_lives else ("power-law", "drifting")
    if (
        not in_full
        and options.get("horizon") is not None
        and options.get("model", usual) == usual
        and "beta" not in options
    ):
        message = (
            f"With over {MOST_IN_FULL} groups the fit is not checked, and these forecasts are the standard's, which "
            f"can be too sure; {option('model', robust)} allows for that."
        )
        notes.append(caution("fit-not-checked", message).message)
    title, columns = f"Each group: posterior medians with {percent(level)} limits", _columns(rows, are_lives, options)
    comparison = None
    has_lives = "use" in options or not (are_lives and "covariates" in options)
    if compared and has_lives and len(groups) == 2 and not any("error" in row for row in rows):
        comparison = if_supported(partial(_compared, kind, question, groups), "no-comparison")
    return GroupAnalysis(
        Table(columns, [[row.get(name) for name in columns] for row in rows], title, notes),
        {name: outcome.periods for (name, _), outcome in zip(groups, outcomes, strict=True) if outcome.periods},
        comparison,
        level,
        getattr(options["prior"], "life", options["prior"]),
        clock,
        {
            name: data
            for (name, data), row in zip(groups, rows, strict=True)
            if isinstance(data, AnyData) and "error" not in row
        },
        options,
    )


def analysis_of_group(data: AnyData, options: Mapping[str, Any]) -> Analysis:
    """One group's analysis, with nothing worked out yet."""
    kind, question = kind_and_question(data, options)
    return kind(data, _for_group(question, data))


def recipe_of_groups(first: Reading, by: Sequence[str]) -> Recipe:
    """How groups were read, given the account of the whole table or of its first group."""
    options = dict(first.options or {})
    where = {name: each for name, each in options.pop("where", {}).items() if name not in by}
    return Recipe(options | ({"where": where} if where else {}), first.inputs, by=by)


def _checked_prior(options: Mapping[str, Any]) -> Prior | EffectPrior | None:
    """Read the prior once. What is wrong for every group alike is refused here, not in each row."""
    fraction(options.get("level", 0.9), option_name("level"))
    if options.get("horizon") is not None:
        positive(options["horizon"], option_name("horizon"))
    if not isinstance(prior := chosen_prior(PriorChoice(prior=options.get("prior"))), Prior | EffectPrior | None):
        raise BayesrelError(f"prior is a {type(prior).__name__}; give a PowerLawPrior or a WeibullPrior, or none.")
    return prior


def _require_known_systems(options: Mapping[str, Any], sound: Sequence[AnyData]) -> None:
    for name in _BY_SYSTEM:
        if isinstance(options.get(name), Mapping):
            known = {system for data in sound for system in getattr(data, "names", ())}
            if unknown := [system for system in options[name] if str(system) not in known]:
                raise BayesrelError(
                    f"{option_name(name)} names {listed(unknown)}, which is in no group; check the name."
                )


def _for_group(question: Question, data: object) -> Question:
    """The question, with only this group's systems in the options that name some."""
    for name in _BY_SYSTEM:
        if isinstance(by_system := vars(question).get(name), Mapping):
            own = {system: value for system, value in by_system.items() if str(system) in getattr(data, "names", ())}
            question = copy.copy(question)  # it shares the note of what is read
            vars(question)[name] = own or None
    return question


def _columns(rows: Sequence[Mapping[str, Cell]], are_lives: bool, options: Mapping[str, Any]) -> list[str]:
    """Those that every such table has, even if no group can fill them, and those that any row adds."""
    own = (
        ["failures", "beta", "eta", "b10"]
        if are_lives
        else ["systems", "failures", "end", "termination", "beta_mle", "beta", "mtbf"]
    )
    own = own[:1] if are_lives and "covariates" in options else own
    forecast = [] if options.get("horizon") is None else ["forecast", "spares"]
    names = dict.fromkeys(["group", *own, *forecast, *(name for row in rows for name in row)])
    return [*(name for name in names if name not in ("warnings", "error")), "warnings", "error"]


def _compared(kind: type[Analysis], question: Question, groups: Sequence[Group]) -> GroupComparison:
    with collected_cautions():  # the rows have them
        first, second = (kind(cast(AnyData, data), _for_group(question, data)).posterior for _, data in groups)
        _ = first.cautions, second.cautions
    asked = vars(question)
    age = None if issubclass(kind, LifeAnalysis) else asked.get("age")
    return compare_groups(
        first, second, (groups[0][0], groups[1][0]), age, asked.get("fraction") or 0.1, question.level
    )


def useful_workers(groups: int) -> int:
    """The most processes that so many groups can keep busy on the processors available."""
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(processors, math.ceil(groups / _CHUNK)))


@contextmanager
def _results(
    executor: Executor | None, work: Callable[[list[Group]], list[_Outcome]], chunks: list[list[Group]]
) -> Iterator[Iterable[list[_Outcome]]]:
    """Each chunk's outcomes, in order. Leaving early, as on Ctrl-C, withdraws the chunks that have not begun."""
    if executor is None:
        yield map(work, chunks)
        return
    futures = []
    try:
        for chunk in chunks:
            futures.append(executor.submit(work, chunk))
        yield map(_awaited, futures, chunks)
    finally:
        for future in futures:
            future.cancel()


def _awaited(future: Future[list[_Outcome]], chunk: list[Group]) -> list[_Outcome]:
    try:
        return future.result()
    except Exception as error:  # a lost worker must not cost the other groups' results
        return [_Outcome({"group": name, "error": f"The worker failed: {error!r}"}) for name, _ in chunk]


def _outcomes(
    chunk: list[Group], kind: type[Analysis], question: Question, in_full: bool, as_flags: bool
) -> list[_Outcome]:
    on_command_line.set(as_flags)  # a worker has its own context
    outcomes, idle = [], None
    for name, data in chunk:
        row: dict[str, Cell] = {"group": name}
        try:
            if isinstance(data, BayesrelError):
                raise data
            if isinstance(data, RepairData):
                row |= {"systems": data.n_systems, "end": data.end, "termination": data.termination}
            row["failures"] = data.n_failures
            analysis = kind(data, _for_group(question, data))
            row["failures"] = analysis.model.data.n_failures
            cells, periods = row_of(analysis, in_full)
            idle = unused(question) if idle is None else idle
            outcomes.append(_Outcome(row | cells, periods, idle))
        except Exception as error:  # one group must stop nothing, whatever went wrong in it
            outcomes.append(_Outcome(row | {"error": str(error) if isinstance(error, BayesrelError) else repr(error)}))
    return outcomes
