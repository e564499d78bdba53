"""Judging the columns that are left out by what they would do to the answer.

Each role that a column's values allow is tried: the table is read again with the very options that would be advised.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesrel.core.errors import BayesrelError, collected_cautions
from bayesrel.core.interface import either, option
from bayesrel.core.text import capitalised, listed, rounded
from bayesrel.data.history import FailureHistory
from bayesrel.data.life import LifeData
from bayesrel.reading.account import unrecorded_readings
from bayesrel.reading.columns.events import LIVES, Language, status_role
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.options import column_option
from bayesrel.reading.trials.guesses import MOST_KINDS, Column, Guess, guesses, register_guesses
from bayesrel.reading.trials.rough import Rough, rough_fit
from bayesrel.reading.values.vocabulary import Meaning

_MOST_TRIED, _MOST_LOOKED_AT, _MOST_OFFERED = 2000, 1000, 3
_NONSENSE = {"end-missing", "one-row-systems", "meaning-unused", "failed-at-zero"}
_MATERIAL, _MATERIAL_IF_LIKELY = 0.05, 0.01
_SIGNIFICANT, _UNLIKE = 0.01, 1.3  # a probability, and a ratio of lives


class _Trials:
    """Other readings of one table, or of a sample of its rows."""

    def __init__(self, sheet: Sheet, register: Sheet | None) -> None:
        self.sheet, self._register, self.is_sampled = sheet, register, len(sheet.rows) > _MOST_TRIED
        whole, self.refusal = sheet.whole or sheet, ""
        self.table = self._sample() if self.is_sampled else whole if len(whole.rows) <= _MOST_TRIED else sheet

    def _sample(self) -> Sheet:
        """Whole systems, or else rows at equal steps."""
        whole, step = self.sheet, len(self.sheet.rows) // _MOST_TRIED + 1
        rows = [*range(0, len(whole.rows) - 1, step), len(whole.rows) - 1]
        if "system" in whole and len(names := list(dict.fromkeys(whole.cells("system")))) >= step:
            chosen = set(names[::step])
            rows = [row for row, name in enumerate(whole.cells("system")) if name in chosen]
        return whole.take(rows)

    @cached_property
    def _assets(self) -> Sheet | None:
        if self._register is None or not self.is_sampled:
            return self._register
        names = set(map(str.strip, self.table.cells("system")))
        return self._register.take(
            [row for row, name in enumerate(self._register.cells("system")) if name.strip() in names]
        )

    def read(self, guess: Guess, key: int = 0, **more: Any) -> LifeData | FailureHistory | None:
        """The data under a guess about a column, unless they are refused."""
        assert self.sheet.read_again
        options: dict[str, Any] = {**self.sheet.options, "strict": False}
        options |= {name: {**options.get(name, {}), **pairs} for name, pairs in guess.options.items()}
        if assets := self._assets:
            more["assets"] = replace(assets, headers=assets.headers | ({key: guess.header} if guess.header else {}))
        try:
            with collected_cautions(), unrecorded_readings():
                data = self.sheet.read_again(self.table, **more, **options)
        except BayesrelError as error:
            self.refusal = self.refusal or str(error)
            return None
        return data if isinstance(data, LifeData | FailureHistory) else None

    @cached_property
    def as_read(self) -> LifeData | FailureHistory | None:
        """The data with no guess."""
        if (data := self.read(Guess(""))) is None and self.is_sampled:  # the sample has parted a start from its end
            self.table, self.is_sampled, self._assets, self.refusal = self.sheet, False, self._register, ""
            return self.read(Guess(""))
        return data

    @cached_property
    def answer(self) -> Rough:
        """The rough answer from those."""
        assert self.as_read
        return rough_fit(self.as_read)

    def that_matter(self, tried: Iterable[Guess], key: int) -> list[tuple[Guess, Rough]]:
        """The guesses that give sound data, and another answer."""
        found = []
        for guess in tried:
            if self.as_read and (data := self.read(guess, key)) and data.n_failures:
                share = _MATERIAL_IF_LIKELY if guess.is_strong or guess.finds_ends else _MATERIAL
                new = {each.code for each in data.cautions} - {each.code for each in self.as_read.cautions}
                if (guess.is_strong or not new & _NONSENSE) and (other := rough_fit(data)).differs_from(
                    self.answer, share
                ):
                    found.append((guess, other))
        return sorted(found, key=lambda pair: not pair[0].is_strong)[:_MOST_OFFERED]


def judge_columns(sheet: Sheet, language: Language, failed: NDArray[np.bool_], register: Sheet | None = None) -> None:
    """Doubt each unused column that would change the answer, or refuse if the evidence is strong.

    `failed` marks the rows that count as failures.
    """
    if sheet.read_again is None:
        return
    if status_role(sheet, language) is None:
        _doubt_ends_left_out(sheet, language, failed)
    if not (sheet.spare or (register and register.spare)):
        return
    trials = _Trials(sheet, register)
    for key in sheet.spare:
        cells = [cell.strip() for cell in trials.table.cells(key)]
        column = Column(sheet, key, cells, _distinct(sheet, key, failed))
        tried = list(guesses(column, language))
        found = trials.that_matter(tried, key)
        clauses = [f"If {guess.premise}, {other}: {guess.cure}." for guess, other in found]
        clauses += _as_covariate(trials, column) if language is LIVES else []
        if tried and trials.as_read is None and trials.refusal:
            _refuse_with_cure(trials, column, tried)
        if clauses:
            _object(trials, column, clauses, [guess for guess, _ in found])
        elif ends := [guess for guess in tried if guess.is_strong and guess.finds_ends]:
            raise BayesrelError(
                f"{sheet.name}: column {column.name!r} was not used. If {ends[0].premise}, {ends[0].cure}."
            )
    for key in register.spare if register else ():
        assert register
        cells = [cell.strip() for cell in register.cells(key)[:_MOST_TRIED]]
        column = Column(register, key, cells, list(filter(None, cells)))
        if found := trials.that_matter(register_guesses(column), key):
            clauses = [f"If {guess.premise}, {other}: {guess.cure}." for guess, other in found]
            _object(trials, column, clauses, [guess for guess, _ in found])


def _refuse_with_cure(trials: _Trials, column: Column, tried: Sequence[Guess]) -> None:
    """A log that is refused as one system's may be sound as that of several."""
    refusal = trials.refusal
    for guess in tried:
        if "system" in guess.options.get("columns", ()) and trials.read(guess):
            raise BayesrelError(f"{refusal} If column {column.name!r} is the system, {guess.cure}.")


def _object(trials: _Trials, column: Column, clauses: list[str], found: Sequence[Guess]) -> None:
    sheet, sample = column.sheet, "in a sample of the rows, " * trials.is_sampled
    message = (
        f"column {column.name!r} was not used. {capitalised(sample + 'as read')}, {trials.answer}. {' '.join(clauses)}"
    )
    if sheet is not trials.sheet:
        message += " If not, delete it."
    elif not any(each.finds_ends for each in found):  # those are never to be ignored
        message += f" If it has no bearing, give {column_option('ignore', column.name)}."
    if any(each.is_strong for each in found):
        raise BayesrelError(f"{sheet.name}: {message}")
    sheet.doubt("column-ignored", message)


def _as_covariate(trials: _Trials, column: Column) -> list[str]:
    """A sentence, if lives differ by the column beyond chance. Many numbers are taken in thirds."""
    kinds = len(set(column.cells))
    if (
        kinds < 2
        or column.names_rows
        or column.is_headed("<remarks>|<speaks_of_failure>")
        or (kinds > MOST_KINDS and column.numbers is None)
    ):
        return []
    data = trials.read(Guess(""), covariates=[column.name])
    if not isinstance(data, LifeData) or not data.covariates or trials.as_read is None or data.n_failures < 3:
        return []
    [values], ages = data.covariates.values(), np.where(data.failed, data.upper, data.lower)
    groups = np.unique(values, return_inverse=True)[1]
    if groups.max() >= min(MOST_KINDS, len(groups) / 2):
        if column.numbers is None or abs(np.corrcoef(groups, ages.argsort().argsort())[0, 1]) > 0.95:
            return []  # it is the age in other terms
        groups = 3 * groups // (groups.max() + 1)
    if not data.failed.all() and not {*groups[data.failed]} & {*groups[~data.failed]}:
        return []  # it tells what became of a unit
    apart = rough_fit(data, groups)
    p_value = special.chdtrc(
        groups.max(), max(2 * (apart.height - trials.answer.height), 0) * (1 - 2 / data.n_failures)
    )
    lives = apart.times[np.bincount(groups, data.counts * data.failed) > 0]
    if p_value > _SIGNIFICANT or apart.times.max() < _UNLIKE * apart.times.min():
        return []
    cure = either(option("covariates", column.name), f"covariates={[column.name]!r}")
    span = (
        f"from {rounded(float(lives.min()))} to {rounded(float(lives.max()))}"
        if len(lives) > 1
        else f"{rounded(lives[0])} or more"
    )
    return [f"If life depends on it, B10 is {span} by its value: give {cure}."]


def _distinct(sheet: Sheet, key: int, rows: NDArray[np.bool_]) -> list[str]:
    cells = dict.fromkeys(compress(sheet.cells(key), rows.tolist()))
    return list(dict.fromkeys(islice(filter(None, map(str.strip, cells)), _MOST_LOOKED_AT)))


def _doubt_ends_left_out(sheet: Sheet, language: Language, failed: NDArray[np.bool_]) -> None:
    for key in sheet.ignored:
        values = _distinct(sheet, key, failed)
        if stops := [each for each in values if language.plain_meaning(each) in (Meaning.END, Meaning.START)]:
            sheet.doubt(
                "column-ignored",
                f"column {sheet.header(key)!r} was left out as asked, so its rows that say {listed(stops[:1])} count "
                f"as failures. If they are none, give {column_option(language.role, sheet.header(key))} instead.",
            )
