"""The roles that an unused column's values allow, each as the options that would give it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations

import numpy as np

from bayesrel.core.interface import either, pairs_option
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats
from bayesrel.reading.columns.events import LIVES, LOG, Language, status_role
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.values.cells import folded, to_number
from bayesrel.reading.values.dates import is_date
from bayesrel.reading.values.vocabulary import FLAGS, Meaning, matches, says_none, words

MOST_KINDS = 30


@dataclass(frozen=True)
class Guess:
    """A `premise` such as "it is the count", and the options that follow from it.

    If the evidence `is_strong`, a material difference is refused rather than doubted. A register's column has no
    options, and gets a new `header`. It `finds_ends` if the values look like a status.
    """

    premise: str
    options: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    is_strong: bool = False
    header: str | None = None
    finds_ends: bool = False

    @property
    def cure(self) -> str:
        """What the user is to do."""
        if self.header:
            return f"head it {self.header!r}"
        return "give " + either(" ", ", ").join(pairs_option(name, dict(each)) for name, each in self.options.items())


@dataclass(frozen=True, eq=False)
class Column:
    """An unused column: its `cells` in a sample of the rows, and the `values` that its failures have in all."""

    sheet: Sheet
    key: int
    cells: Sequence[str]
    values: Sequence[str]

    @property
    def name(self) -> str:
        """What an option calls it."""
        header = self.sheet.headers[self.key]
        return header if header and list(self.sheet.headers.values()).count(header) == 1 else str(self.key)

    def is_headed(self, pattern: str) -> bool:
        """Whether its header fits a pattern of the vocabulary."""
        return matches(pattern, self.sheet.headers[self.key])

    @cached_property
    def numbers(self) -> Floats | None:
        """Those of the cells that are not empty, if all are numbers."""
        filled = [cell for cell in self.cells if cell and not says_none(cell)]
        for mark in ".,":
            if filled and not np.isnan(to_number(filled[0], mark)):
                read = {cell: to_number(cell, mark) for cell in set(filled)}
                if not np.isnan(values := np.array(list(map(read.__getitem__, filled)))).any():
                    return values
        return None

    @cached_property
    def names_rows(self) -> bool:
        """Whether it holds serial or claim numbers, or the like: whole, all different, and close together."""
        if self.numbers is None:
            return len(set(self.cells)) > max(0.9 * len(self.cells), 3) and not is_date(self.cells[0])
        numbers = self.numbers[np.isfinite(self.numbers)]
        fewest = len(numbers) * (0.75 if self.is_headed("<identifier>") else 0.9)
        if len(numbers) < 3 or (numbers % 1).any() or len(np.unique(numbers)) < fewest:
            return False
        is_series = (np.diff(numbers) == np.diff(numbers)[0]).all() and len(numbers) > 3
        return is_series or bool(np.ptp(numbers) < 0.1 * numbers.min()) or self.is_headed("<identifier>")


def guesses(column: Column, language: Language) -> Iterator[Guess]:
    """Every reading that is worth a trial."""
    sheet, is_log = column.sheet, language is LOG
    if (
        status_role(sheet, language) is None
        and len(column.values) > 1
        and all(words(each) in language.known for each in column.values)
    ):
        yield Guess(f"it is the {language.role}", {"columns": {language.role: column.name}}, finds_ends=True)
    yield from (said := list(_by_words(column, language)))
    is_row_number = column.is_headed("id|<row_number>") and sheet.counts_rows(column.key)
    if said or is_row_number or column.is_headed("<remarks>") or not column.values:
        return
    if status_role(sheet, language) is None:
        yield from _as_status(column, language)
    if column.names_rows:
        return
    if (
        column.numbers is not None
        and _may_count(column.numbers, is_log)
        and not {"count", "failures"} & sheet.roles.keys()
    ):
        yield Guess("it is the count", {"columns": {"count": column.name}})
    if is_log and "system" not in sheet and 1 < len(set(column.cells)) < len(column.cells):
        yield Guess("it is the system", {"columns": {"system": column.name}})
    if ("time" in sheet or "lower" in sheet) and (column.numbers is not None or is_date(column.values[0])):
        yield from _as_age(column, is_log)


def _by_words(column: Column, language: Language) -> Iterator[Guess]:
    """Words that say that some failures are survivors or upkeep, and kinds of order."""
    texts = [cell for cell in column.values if column.numbers is None and not is_date(cell)]
    has_status = status_role(column.sheet, language) is not None
    stops = (
        [] if has_status else [each for each in texts if language.plain_meaning(each) in (Meaning.END, Meaning.START)]
    )
    survivors = [each for each in texts if matches("<says_survivor>", each)]
    upkeep = [each for each in texts if matches("<says_upkeep>", each) and not matches(r".*\d pm\b.*", each)]
    for said, meaning in ((stops or survivors, language.end_name), (upkeep, "maintenance")):
        if said := said[:MOST_KINDS]:
            premise = f"rows that say {listed(said, 2)} are no failures"
            yield Guess(
                premise, {"means": dict.fromkeys(said, meaning)}, said[0] in stops, finds_ends=said[0] not in upkeep
            )
    if language is LOG and not (stops or survivors or upkeep) and _sorts_orders(column, texts):
        for kind in sorted(texts, key=column.cells.count, reverse=True)[:2]:
            yield Guess(f"only {kind!r} is a failure", {"where": {column.name: kind}})


def _sorts_orders(column: Column, texts: list[str]) -> bool:
    if not 1 < len(texts) <= MOST_KINDS:
        return False
    if any(LOG.plain_meaning(each) == Meaning.FAILURE for each in texts):
        return not all(LOG.plain_meaning(each) == Meaning.FAILURE for each in texts) and not column.is_headed(
            "<remarks>"
        )
    if not column.is_headed("<order_type>") and not all(matches(r"z?[pc]m ?\d\d?", each) for each in texts):
        return False
    if "system" not in column.sheet or not column.is_headed("type|kind|category"):
        return True
    pairs = {
        pair
        for pair in zip(column.sheet.cells("system"), column.sheet.cells(column.key), strict=True)
        if pair[1].strip()
    }
    return len(pairs) > len({system for system, _ in pairs})


def _as_status(column: Column, language: Language) -> Iterator[Guess]:
    values, name = list({folded(each): each for each in column.values}.values()), column.name
    if len(values) == 2 and all(words(each) in FLAGS for each in values) and all(column.cells):
        true = max(values, key=lambda each: FLAGS[words(each)])
        yield Guess(f"{true} marks a failure", {"columns": {"failed": name}}, finds_ends=True)
        yield Guess(f"{true} marks none", {"columns": {"censored": name}}, finds_ends=True)
    elif (
        column.numbers is None
        and column.is_headed("<speaks_of_failure>|<speaks_of_units>")
        and min(map(len, values)) > 1
    ):
        return
    elif 1 < len(values) + (not all(column.cells)) <= 3 and (column.numbers is None or abs(column.numbers).max() < 10):
        for value in values:
            said = {each: language.end_name if each == value else "failure" for each in values}
            options = {"columns": {language.role: name}, "means": said}
            is_closing = language is LOG and _closes_each_system(column, value)
            options = options if all(column.cells) else {"means": {value: language.end_name}}
            yield Guess(
                f"{value!r} marks {'an end' if language is LOG else 'a survivor'}",
                options,
                is_closing,
                finds_ends=is_closing,
            )


def _closes_each_system(column: Column, value: str) -> bool:
    if "system" not in column.sheet:
        return False
    cells = [cell.strip() for cell in column.sheet.cells(column.key)]
    last = dict(zip(column.sheet.cells("system"), cells, strict=True))
    return len(last) > 2 and set(last.values()) == {value} and cells.count(value) == len(last)


def _may_count(numbers: Floats, is_log: bool) -> bool:
    """Counts start low. A few high levels are a stress, and in a log failures at one time are few."""
    if not np.isfinite(numbers).all() or (numbers % 1).any() or numbers.min() < 0 or numbers.max() < 2:
        return False
    if is_log:
        return bool(numbers.min() <= 1 and np.median(numbers) <= 3)
    least, most = float(numbers.min()), float(numbers.max())
    return least <= 2 or (least <= 0.5 * most and len(np.unique(numbers)) > len(numbers) / 2)


def _as_age(column: Column, is_log: bool) -> Iterator[Guess]:
    """The reader itself refuses an end that varies within a system or comes before a failure, and the like."""
    sheet, name = column.sheet, column.name
    is_timed = (
        column.numbers is not None
        and column.is_headed("<speaks_of_time>")
        and "time" in sheet.roles.keys() - sheet.named
    )
    if is_timed and not is_date(sheet.cells("time")[0]):
        yield Guess("it is the time", {"columns": {"time": name}}, is_strong=True)
    if is_log:
        is_meter = is_timed or column.is_headed("<speaks_of_now>")
        for role, is_strong in (("end", is_meter), ("start", False)):
            if role not in sheet:
                yield Guess(f"it is each system's {role}", {"columns": {role: name}}, is_strong)
    elif (
        is_timed
        or len(set(column.cells)) > min(len(column.cells) / 2, 5)
        or {"0", "", "inf"} & set(map(folded, column.cells))
    ):
        if "entry" not in sheet:
            yield Guess("it is the age at entry", {"columns": {"entry": name}}, is_timed)
        if status_role(sheet, LIVES) is None and "time" in sheet:
            for lower, upper in permutations((sheet.header("time"), name)):
                yield Guess("the two bracket each failure", {"columns": {"lower": lower, "upper": upper}}, is_timed)


def register_guesses(column: Column) -> Iterator[Guess]:
    """The same for a column of the register."""
    if column.values and (is_date(column.values[0]) or (column.numbers is not None and not column.names_rows)):
        meanings = {"end": "age when the log was closed", "retired": "retirement"}
        for role, meaning in meanings.items():
            is_likely = column.numbers is None or role == "end"
            if role not in column.sheet and is_likely and (role == "end") == all(column.cells):
                is_strong = role == "end" and column.is_headed("<speaks_of_time>|<speaks_of_now>")
                yield Guess(f"it is each asset's {meaning}", header=role, is_strong=is_strong)
