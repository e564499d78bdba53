"""What happened in each row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import option_name
from bayesrel.core.text import listed
from bayesrel.core.validate import Integers
from bayesrel.reading.columns.repeats import without_repeats
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.options import column_option, means_option
from bayesrel.reading.values.cells import as_cell, folded, is_number, tidy
from bayesrel.reading.values.vocabulary import (
    ENDS_OUTAGE,
    EVERYDAY,
    FLAGS,
    LIFE_WORDS,
    LOG_WORDS,
    MAY_BE_UPKEEP,
    Meaning,
    matches,
    words,
)

_MOST_WORDS, _MOST_KINDS = 1000, 30


@dataclass(frozen=True)
class Language:
    """The words of a log or of life data: its status column's role, and its name for an end."""

    role: str
    end_name: str
    known: Mapping[str, Meaning]

    @property
    def meanings(self) -> dict[str, Meaning]:
        """What the user may say that a word means."""
        possible = sorted({*self.known.values(), Meaning.IGNORE})
        return {self.name(meaning): meaning for meaning in possible}

    def name(self, meaning: Meaning) -> str:
        """A meaning as the user writes it."""
        return self.end_name if meaning == Meaning.END else meaning.name.lower()

    def plain_meaning(self, cell: str) -> Meaning | None:
        """The meaning of a word that has it in any column. A lone letter may be the name of a mode."""
        word = words(cell)
        return self.known.get(word) if len(word) > 1 and word not in EVERYDAY else None


LOG = Language("event", "end", LOG_WORDS)
LIVES = Language("status", "suspension", LIFE_WORDS)


def status_role(sheet: Sheet, language: Language) -> str | None:
    """Which role tells failures from the rest: the language's own, ``failed``, ``censored`` or none."""
    present = [role for role in (language.role, "failed", "censored") if role in sheet]
    roles = [role for role in present if role in sheet.named] or present
    if len(roles) > 1:
        raise BayesrelError(
            f"{sheet.name}: columns {listed(map(sheet.header, roles))} could each tell which rows are "
            f"failures. Choose one, as in {column_option(roles[0], sheet.header(roles[0]))}."
        )
    for role in set(present) - set(roles):
        del sheet.roles[role]
    return roles[0] if roles else None


def read_events(sheet: Sheet, language: Language) -> Integers:
    """Each row's `Meaning`. With nothing to say otherwise, a row is a failure.

    A word that has none is UNKNOWN, for `refuse_unknown` once the rows to use are chosen.
    """
    given = _given_meanings(sheet, language)
    if status_role(sheet, language) is None:
        _adopt_status_column(sheet, language, given)
    events = np.full(len(sheet.rows), Meaning.FAILURE.value)
    if role := status_role(sheet, language):
        meanings = {cell: _meaning(sheet, role, cell, language, given) for cell in dict.fromkeys(sheet.cells(role))}
        unsaid = [cell for cell in meanings if folded(cell) not in given]
        if language is LOG:
            meanings |= _outages_ended(sheet, role, meanings, unsaid)
        events = _by_row(sheet, role, meanings, language)
        _doubt_replacements(sheet, role, {cell: meanings[cell] for cell in unsaid})
        said = set(map(folded, meanings))
        given = {word: meaning for word, meaning in given.items() if word not in said}
    if "mode" in sheet:
        events = _with_modes(sheet, events, language, given)
    for key in list(sheet.spare):
        if (found := _given_in(sheet, key, given)) or (
            language is LOG and role is None and (found := _routine_among_repairs(sheet, key))
        ):
            sheet.use(key, "type")
            events = _overridden(sheet, key, events, found, language)
    _doubt_unused_meanings(sheet)
    return without_repeats(sheet, events)


def _outages_ended(sheet: Sheet, role: str, meanings: Mapping[str, Meaning], unsaid: list[str]) -> dict[str, Meaning]:
    """Where each system has a repair for each failure, but perhaps its last, the repairs are no further failures."""
    repairs = {cell for cell in unsaid if words(cell) in ENDS_OUTAGE}
    failures = {cell for cell, meaning in meanings.items() if meaning == Meaning.FAILURE} - repairs
    if not (repairs and failures):
        return {}
    systems, open_outages = sheet.cells("system") if "system" in sheet else [""] * len(sheet.rows), Counter[str]()
    for (system, cell), count in Counter(zip(systems, sheet.cells(role), strict=True)).items():
        open_outages[system] += count * ((cell in failures) - (cell in repairs))
    ended = sum(map(sheet.cells(role).count, repairs))
    if not set(open_outages.values()) <= {0, 1} or ended < max(2, 2 * open_outages.total()):
        return {}
    sheet.notes.append(f"each {min(repairs).strip()!r} ends the outage of a failure, and is not a second one")
    return dict.fromkeys(sorted(repairs), Meaning.IGNORE)


def _routine_among_repairs(sheet: Sheet, key: int) -> dict[str, Meaning]:
    """In a column that names repairs, words such as ``inspect`` are no failures."""
    distinct = dict.fromkeys(sheet.cells(key)[:_MOST_WORDS])
    if len(distinct) > _MOST_KINDS or not any(LOG.plain_meaning(cell) == Meaning.FAILURE for cell in distinct):
        return {}
    found = {cell: Meaning.IGNORE for cell in dict.fromkeys(sheet.cells(key)) if matches("<routine>", cell)}
    if found:
        said = [cell.strip() for cell in found]
        sheet.doubt(
            "meaning-assumed",
            f"in column {sheet.header(key)!r}, {listed(said)} were taken for routine work, and not for failures. If "
            f"so, give {means_option(dict.fromkeys(said, 'ignore'))}; if not, "
            f"{column_option('ignore', sheet.header(key))}.",
        )
    return found


def refuse_unknown(sheet: Sheet, events: Integers, language: Language) -> None:
    """Refuse the first word that has no meaning."""
    unknown = np.flatnonzero(events == Meaning.UNKNOWN)
    if not len(unknown):
        return
    row, role = int(unknown[0]), status_role(sheet, language)
    column = role if role and sheet.cells(role)[row].strip() not in sheet.meanings else sheet.also_used["type"]
    cells = sheet.cells(column)
    if not cells[row].strip():
        sheet.refuse(column, row, f"does not say what happened. Write failure or {language.end_name}.")
    strange = list(dict.fromkeys(cells[row].strip() for row in unknown.tolist() if cells[row].strip()))
    if len(set(cells)) <= 2 and all(is_number(cell) or words(cell) in FLAGS for cell in cells[:_MOST_WORDS]):
        _refuse_codes(sheet, column, row, language)
    cure = means_option(dict.fromkeys(strange[:4], "MEANING")) + (" and so on" if strange[4:] else "")
    problem = f"does not say what happened. Give {cure}, where MEANING is one of {', '.join(language.meanings)}."
    if len(strange) > 1 and "mode" not in sheet:
        problem += f" If such words name kinds of failure, give {column_option('mode', sheet.header(column))}."
    sheet.refuse(column, row, problem)


def _refuse_codes(sheet: Sheet, column: str | int, row: int, language: Language) -> NoReturn:
    codes = sorted({cell.strip() for cell in sheet.cells(column)})
    cures = [
        f"If {failure} is a failure, give "
        + means_option({code: "failure" if code == failure else language.end_name for code in codes})
        for failure in codes
    ]
    sheet.refuse(column, row, f"could mean a failure or not, since programs differ. {'. '.join(cures)}.")


def _given_meanings(sheet: Sheet, language: Language) -> dict[str, Meaning]:
    choices = language.meanings | dict.fromkeys(("end", "suspension", "right"), Meaning.END)
    given = {}
    for word, meaning in sheet.options.get("means", {}).items():
        if (name := str(meaning).strip().lower()) not in choices:
            raise BayesrelError(
                f"{option_name('means')} gives {word!r} the meaning {meaning!r}; "
                f"choose one of {', '.join(language.meanings)}."
            )
        given[folded(as_cell(word))] = choices[name]
    return given


def _adopt_status_column(sheet: Sheet, language: Language, given: Mapping[str, Meaning]) -> None:
    """A column with a strange header is the status if it tells failures from ends, and says nothing else.

    In life data, one that has such a word for survivors among other words names the modes.
    """
    found, causes = [], []
    for key in sheet.spare:
        distinct = set(sheet.cells(key))
        if len(distinct) <= _MOST_WORDS:
            meanings = {given.get(folded(cell), language.known.get(words(cell))) for cell in distinct}
            is_plain = any(folded(cell) in given or language.plain_meaning(cell) is not None for cell in distinct)
            is_plain = is_plain or (len(distinct) == 2 and set(map(words, distinct)) in ({"f", "s"}, {"f", "c"}))
            if is_plain and None not in meanings and {Meaning.FAILURE, Meaning.END} <= meanings:
                found.append(key)
            elif len(distinct) <= _MOST_KINDS and Meaning.END in map(language.plain_meaning, distinct):
                causes.append(key)
    is_free = language is LIVES and "mode" not in sheet and not found and not given
    if is_free and len(causes) == 1 and matches("<speaks_of_failure>", sheet.headers[causes[0]]):
        sheet.spare.remove(causes[0])
        sheet.roles["mode"] = causes[0]
    if len(found) > 1:
        raise BayesrelError(
            f"{sheet.name}: columns {listed(map(sheet.header, found))} could each tell which rows are failures. "
            f"Choose one, as in {column_option(language.role, sheet.header(found[0]))}."
        )
    if found:
        sheet.spare.remove(found[0])
        sheet.roles[language.role] = found[0]


def _meaning(sheet: Sheet, role: str, cell: str, language: Language, given: Mapping[str, Meaning]) -> Meaning:
    if folded(cell) in given:
        return given[folded(cell)]
    word = "" if tidy(cell).startswith("-") else words(cell)
    if word not in FLAGS:
        return language.known.get(word, Meaning.UNKNOWN)
    if role == language.role and not matches("<flags_failure>", sheet.header(role)):
        return Meaning.UNKNOWN
    # Among 0, 1 and 2, or 1 and 2, nothing is known about 1.
    if any(
        is_number(other) and words(other) not in FLAGS and folded(other) not in given
        for other in set(sheet.cells(role))
    ):
        return Meaning.UNKNOWN
    return Meaning.FAILURE if FLAGS[word] == (role != "censored") else Meaning.END


def _by_row(sheet: Sheet, column: str | int, meanings: Mapping[str, Meaning], language: Language) -> Integers:
    """Each row's meaning, UNKNOWN for a word that has none here. The meanings go into the sheet's account."""
    cells = sheet.cells(column)
    codes = dict.fromkeys(cells, Meaning.UNKNOWN.value)
    for cell, meaning in meanings.items():
        codes[cell] = meaning.value
        if meaning != Meaning.UNKNOWN:
            sheet.meanings[cell.strip()] = language.name(meaning)
    return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))


def _given_in(sheet: Sheet, key: int, given: Mapping[str, Meaning]) -> dict[str, Meaning]:
    """The cells of a column that the user gave a meaning. A number counts only in a column of a few codes."""
    distinct = dict.fromkeys(sheet.cells(key) if given else ())
    found = {cell: given[folded(cell)] for cell in distinct if folded(cell) in given}
    are_codes = all(map(is_number, found))
    return {} if are_codes and (len(distinct) > len(given) + 2 or "type" in sheet.also_used) else found


def _overridden(sheet: Sheet, key: int, events: Integers, found: Mapping[str, Meaning], language: Language) -> Integers:
    """Once some words are said to be failures, the others cannot be taken for failures too."""
    said = _by_row(sheet, key, found, language)
    if Meaning.FAILURE not in found.values():
        said[said == Meaning.UNKNOWN] = Meaning.FAILURE
    return np.where(events == Meaning.FAILURE, said, events)


def _with_modes(sheet: Sheet, events: Integers, language: Language, given: Mapping[str, Meaning]) -> Integers:
    """Heed words such as ``Censored`` among the names of the modes."""
    found = {}
    for cell in dict.fromkeys(sheet.cells("mode")):
        if folded(cell) in given:
            found[cell] = given[folded(cell)]
        elif (meaning := language.plain_meaning(cell)) in (Meaning.END, Meaning.START, Meaning.RETIRED):
            found[cell] = meaning
    if not found:
        return events
    said = _by_row(sheet, "mode", found, language)
    said[said == Meaning.UNKNOWN] = Meaning.FAILURE
    if role := status_role(sheet, language):
        problem = f"contradicts column {sheet.header(role)!r}, by which this row is a failure. Correct one of them."
        sheet.require((events != Meaning.FAILURE) | (said != Meaning.END), "mode", problem)
    return np.where(events == Meaning.FAILURE, said, events)


def _doubt_replacements(sheet: Sheet, role: str, meanings: Mapping[str, Meaning]) -> None:
    failures = [cell.strip() for cell, meaning in meanings.items() if meaning == Meaning.FAILURE]
    doubtful = [cell for cell in failures if words(cell) in MAY_BE_UPKEEP | ENDS_OUTAGE]
    if doubtful and any(re.match("f|break", words(cell)) for cell in failures):
        sheet.doubt(
            "meaning-assumed",
            f"in column {sheet.header(role)!r}, {doubtful[0]!r} was read as a failure too. If it is, give "
            f"{means_option({doubtful[0]: 'failure'})}; if it is preventive, "
            f"{means_option({doubtful[0]: 'maintenance'})}. If it ends an outage, "
            f"{means_option({doubtful[0]: 'ignore'})}.",
        )


def _doubt_unused_meanings(sheet: Sheet) -> None:
    heeded = set(map(folded, sheet.meanings))
    if unused := [word for word in sheet.options.get("means", {}) if folded(as_cell(word)) not in heeded]:
        sheet.doubt(
            "meaning-unused", f"no row says {listed(unused)}, which {option_name('means')} names. Check the spelling."
        )
